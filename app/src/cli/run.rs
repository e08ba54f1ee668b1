//! `teem run`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use graph_core::{Catalog, Error, Evaluation, Plan, Request, files};
use teem_files::{CsvWriter, Mp4Writer};

use super::job::{GraphArguments, Kitchen, Opening, output_name, parse_size, required};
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
    /// A..B with both ends, or `all`. Gives one MP4, one CSV with a frame column, and numbered PNG and GLB files
    #[arg(long, value_name = "A..B", allow_hyphen_values = true, value_parser = parse_frames)]
    frames: Option<Frames>,
    /// A .png, .glb, .csv or .mp4 file to write. With none, the graph's export nodes write theirs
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
    if formats.contains(&Format::Mp4) && arguments.frames.is_none() {
        return Err(wrong_call("a video needs frames; add --frames all, or a range like --frames 0..47"));
    }
    let plan = Plan::new(&document, catalog)?;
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
    let (is_sequence, mut kitchen) = (arguments.frames.is_some(), Kitchen::default());
    let range =
        arguments.frames.as_ref().and_then(|frames| if let Frames::Range(range) = frames { Some(range) } else { None });
    let first = range.map(|range| *range.start()).or(arguments.frame);
    let Opening { plan, timeline, frame: first, mut evaluation, mut output, report: mut total } =
        kitchen.cook_frame(&document, catalog, &request, first)?;
    let last = range.map_or(if is_sequence { timeline.end } else { first }, |range| *range.end());
    let bar = indicatif::ProgressBar::new(u64::from(last.abs_diff(first)) + 1);
    if !is_sequence {
        bar.set_draw_target(indicatif::ProgressDrawTarget::hidden());
    }

    let mut streams: Vec<(Option<CsvWriter>, Option<Mp4Writer>)> = arguments.out.iter().map(|_| (None, None)).collect();
    for frame in first..=last {
        if frame > first {
            (evaluation, output) = kitchen.cook(&plan, &request.clone().at(frame))?;
            total.add(Report::new(&evaluation, output.as_ref()));
        }
        refuse_to_overwrite_inputs(&arguments.out, &evaluation)?;
        for ((path, format), (table, video)) in arguments.out.iter().zip(&formats).zip(&mut streams) {
            let (output, seconds) = (required(output.clone())?, timeline.seconds(frame));
            match format {
                Format::Csv => {
                    let writer = table.take().map_or_else(|| CsvWriter::create(path), Ok)?;
                    table.insert(writer).append(
                        &outputs::scene_of(&output)?.entities,
                        is_sequence.then_some(frame),
                        &request.monitor,
                    )?;
                }
                Format::Mp4 => {
                    let picture = outputs::picture_of(&output, arguments.size, seconds)?;
                    let writer =
                        video.take().map_or_else(|| Mp4Writer::create(path, picture.dimensions(), timeline.fps), Ok)?;
                    video.insert(writer).append(&picture)?;
                }
                Format::Png | Format::Glb => {
                    let graph = (!arguments.no_graph).then(|| outputs::embedded_graph(&document, path, catalog));
                    let path = if is_sequence { numbered(path, &format!("{frame:04}")) } else { path.clone() };
                    outputs::write(&path, &output, &Shot { size: arguments.size, seconds, graph }, &request.monitor)?;
                }
            }
        }
        let exported = evaluation.nodes.iter().filter(|node| exports.contains(&node.path));
        exported.filter_map(|node| node.note.as_ref()).for_each(|note| eprintln!("{note}"));
        bar.inc(1);
    }
    for (table, video) in streams {
        table.map(CsvWriter::finish).or(video.map(Mp4Writer::finish)).transpose()?;
    }
    bar.finish_and_clear();

    if let Some(path) = &arguments.report {
        files::write_atomically(path, |out| out.write_all(total.to_json().as_bytes()))?;
    }
    eprintln!("cooked {} entities in {}", text::count(total.entities), text::duration(total.seconds));
    for (path, format) in arguments.out.iter().zip(formats) {
        eprintln!(
            "wrote {}",
            if is_sequence && matches!(format, Format::Png | Format::Glb) {
                numbered(path, "####")
            } else {
                path.clone()
            }
            .display()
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
