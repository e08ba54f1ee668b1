//! `teem run`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use graph_core::{Catalog, Error, Evaluation, Plan, Request, files};
use teem_files::CsvWriter;

use super::job::{GraphArguments, Kitchen, output_name, parse_size, required};
use super::report::Report;
use super::{Failure, Outcome, wrong_call};
use crate::outputs::{self, Format, Shot};
use crate::text;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    graph: GraphArguments,
    /// Cook a variant saved in the graph
    #[arg(long, value_name = "NAME")]
    variant: Option<String>,
    /// The frame to cook [default: the timeline's first]
    #[arg(long, value_name = "N", allow_hyphen_values = true, conflicts_with = "frames")]
    frame: Option<i32>,
    /// A..B with both ends, or `all`. Gives one CSV with a frame column, and numbered PNG and GLB files
    #[arg(long, value_name = "A..B", allow_hyphen_values = true, value_parser = parse_frames)]
    frames: Option<Frames>,
    /// A .png, .glb or .csv file to write. With none, the graph's export nodes write theirs
    #[arg(long, value_name = "FILE")]
    out: Vec<PathBuf>,
    /// The size of pictures
    #[arg(long, default_value = "1280x720", value_parser = parse_size)]
    size: [u32; 2],
    /// Write each node's time and rows as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    /// Leave the graph out of PNG files
    #[arg(long)]
    no_graph: bool,
}

#[derive(Clone)]
enum Frames {
    All,
    Range(RangeInclusive<i32>),
}

fn parse_frames(text: &str) -> Result<Frames, String> {
    match text.split_once("..").and_then(|(first, last)| Some(first.parse().ok()?..=last.parse().ok()?)) {
        Some(range) if !range.is_empty() => Ok(Frames::Range(range)),
        None if text == "all" => Ok(Frames::All),
        _ => Err("write it as `all`, or like 0..47 with the lower frame first".into()),
    }
}

pub fn run(arguments: Arguments, catalog: &Catalog) -> Outcome {
    let formats =
        arguments.out.iter().map(|path| Format::of(path)).collect::<Result<Vec<_>, _>>().map_err(Failure::WrongCall)?;
    let document = arguments.graph.document(arguments.variant.as_deref(), catalog)?;
    let (plan, timeline) = (Plan::new(&document, catalog)?, document.timeline);
    let exports = if arguments.out.is_empty() { plan.exports() } else { Vec::new() };
    if !exports.is_empty() && arguments.frames.is_some() {
        return Err(wrong_call("export nodes write one frame; use --out with --frames"));
    }
    let output = if document.output.is_none() && !exports.is_empty() { None } else { Some(output_name(&document)?) };
    let mut request = Request::new(output.into_iter().chain(exports.clone()));
    if let Some(first) =
        exports.first().and_then(|export| plan.params(export)?.path("file")).filter(|_| !arguments.no_graph)
    {
        request.provenance = Some(outputs::embedded_graph(&document, first, catalog));
    }
    let frames = match arguments.frames.clone() {
        Some(Frames::All) => timeline.start..=timeline.end,
        Some(Frames::Range(range)) => range,
        None => arguments.frame.unwrap_or(timeline.start)..=arguments.frame.unwrap_or(timeline.start),
    };
    let is_sequence = arguments.frames.is_some();
    let bar = indicatif::ProgressBar::new(u64::from(frames.end().abs_diff(*frames.start())) + 1);
    if !is_sequence {
        bar.set_draw_target(indicatif::ProgressDrawTarget::hidden());
    }

    let (mut kitchen, mut total) = (Kitchen::default(), None::<Report>);
    let mut tables: Vec<Option<CsvWriter>> = arguments.out.iter().map(|_| None).collect();
    for frame in frames {
        let (evaluation, output) = kitchen.cook(&plan, &request.clone().at(frame))?;
        refuse_to_overwrite_inputs(&arguments.out, &evaluation)?;
        let report = Report::new(&evaluation, output.as_ref());
        match &mut total {
            Some(total) => total.add(report),
            None => total = Some(report),
        }
        for ((path, format), table) in arguments.out.iter().zip(&formats).zip(&mut tables) {
            let output = required(output.clone())?;
            if *format == Format::Csv {
                let writer = table.take().map_or_else(|| CsvWriter::create(path), Ok)?;
                table.insert(writer).append(
                    &outputs::scene_of(&output)?.entities,
                    is_sequence.then_some(frame),
                    &request.monitor,
                )?;
            } else {
                let graph = (!arguments.no_graph).then(|| outputs::embedded_graph(&document, path, catalog));
                let shot = Shot { size: arguments.size, seconds: timeline.seconds(frame), graph };
                let path = if is_sequence { numbered(path, &format!("{frame:04}")) } else { path.clone() };
                outputs::write(&path, &output, &shot, &request.monitor)?;
            }
        }
        let exported = evaluation.nodes.iter().filter(|node| exports.contains(&node.path));
        exported.filter_map(|node| node.note.as_ref()).for_each(|note| eprintln!("{note}"));
        bar.inc(1);
    }
    tables.into_iter().flatten().try_for_each(CsvWriter::finish)?;
    bar.finish_and_clear();

    let total = total.expect("a range of frames is never empty");
    if let Some(path) = &arguments.report {
        files::write_atomically(path, |out| out.write_all(total.to_json().as_bytes()))?;
    }
    eprintln!("cooked {} entities in {}", text::count(total.entities), text::duration(total.seconds));
    for (path, format) in arguments.out.iter().zip(formats) {
        eprintln!(
            "wrote {}",
            if is_sequence && format != Format::Csv { numbered(path, "####") } else { path.clone() }.display()
        );
    }
    Ok(())
}

/// `sea.png` becomes `sea.0007.png`.
fn numbered(path: &Path, frame: &str) -> PathBuf {
    path.with_extension(format!("{frame}.{}", path.extension().unwrap_or_default().to_string_lossy()))
}

fn refuse_to_overwrite_inputs(outputs: &[PathBuf], evaluation: &Evaluation) -> Outcome {
    let is_read = |output: PathBuf| {
        evaluation.files.iter().any(|(input, _)| input.canonicalize().is_ok_and(|input| input == output))
    };
    match outputs.iter().find(|output| output.canonicalize().is_ok_and(is_read)) {
        Some(both) => {
            Err(Failure::WrongCall(Error::in_file(both, "the graph reads this file, so it cannot also be the output")))
        }
        None => Ok(()),
    }
}
