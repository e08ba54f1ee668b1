//! Cooks frames and regions of a graph into files: the work of `teem run`, and of each task on a farm.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use graph_core::{Catalog, Document, Error, Evaluation, Plan, Request, Value};
use serde::{Deserialize, Serialize};
use teem_files::{ExportOptions, Mp4Writer, SceneWriter, Style};

use super::job::{Kitchen, Opening, output_name, parse_size, required};
use super::report::Report;
use super::{Failure, Outcome, wrong_call};
use crate::outputs::{self, Format};

/// How files are written.
#[derive(Clone, clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Output")]
pub struct Finish {
    /// The size of pictures
    #[arg(long, default_value = "1280x720", value_parser = parse_size)]
    pub size: [u32; 2],
    /// The axis that points up in USD, PLY and CSV
    #[arg(long, default_value = "y", value_parser = ["y", "z"])]
    up: String,
    /// Their unit of length: m, cm, mm, or a number of metres
    #[arg(long, default_value = "m", value_parser = parse_unit)]
    unit: f32,
    /// The level of detail of meshes, from 0, the finest, to 3
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u32).range(..=3))]
    detail: u32,
    /// What the columns of a CSV or PLY are called. For Unreal, a CSV is a DataTable
    #[arg(long, default_value = "teem", value_parser = ["teem", "houdini", "unreal"])]
    style: String,
    /// In a GLB, a node for each entity in place of the instancing extension
    #[arg(long)]
    plain_nodes: bool,
}

fn parse_unit(text: &str) -> Result<f32, String> {
    let named =
        [("m", 1.0), ("cm", 0.01), ("mm", 0.001)].into_iter().find(|(name, _)| *name == text).map(|(_, metres)| metres);
    named
        .or(text.parse().ok())
        .filter(|metres| (1e-6..=1e6).contains(metres))
        .ok_or_else(|| "write it as m, cm, mm or a number of metres".into())
}

impl Finish {
    fn options(&self, fps: f64) -> ExportOptions {
        let mut options = ExportOptions::default();
        (options.is_z_up, options.metres_per_unit, options.detail) = (self.up == "z", self.unit, self.detail);
        (options.style, options.plain_nodes, options.fps) = (Style::named(&self.style), self.plain_nodes, fps);
        options
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Frames {
    /// That frame, or the timeline's first.
    One(Option<i32>),
    All,
    Range(RangeInclusive<i32>),
}

pub fn parse_frames(text: &str) -> Result<Frames, String> {
    match text.split_once("..").and_then(|(first, last)| Some(first.parse().ok()?..=last.parse().ok()?)) {
        Some(range) if !range.is_empty() => Ok(Frames::Range(range)),
        None if text == "all" => Ok(Frames::All),
        _ => Err("write it as `all`, or like 0..47 with the lower frame first".into()),
    }
}

impl Frames {
    pub fn is_sequence(&self) -> bool {
        !matches!(self, Self::One(_))
    }
}

pub struct Work<'a> {
    pub frames: Frames,
    /// For each region, its parameters. Empty for the whole scene at once.
    pub regions: &'a [BTreeMap<String, Value>],
    pub outs: &'a [PathBuf],
    pub finish: &'a Finish,
    pub embeds_graph: bool,
}

enum Stream {
    Scene(Box<dyn SceneWriter>),
    Video(Mp4Writer),
}

/// `sea.png` becomes `sea.0007.png`.
pub fn numbered(path: &Path, part: &str) -> PathBuf {
    path.with_extension(format!("{part}.{}", path.extension().unwrap_or_default().to_string_lossy()))
}

/// Refuses what the formats cannot hold.
pub fn formats(outs: &[PathBuf], frames: &Frames, has_regions: bool) -> Outcome<Vec<Format>> {
    let formats =
        outs.iter().map(|path| Format::of(path)).collect::<Result<Vec<_>, _>>().map_err(Failure::WrongCall)?;
    if formats.contains(&Format::Mp4) && !frames.is_sequence() {
        return Err(wrong_call("a video needs frames; add --frames all, or a range like --frames 0..47"));
    }
    if has_regions && formats.iter().any(|format| !matches!(format, Format::Csv | Format::Ply)) {
        return Err(wrong_call("regions are joined only in CSV and PLY files"));
    }
    Ok(formats)
}

impl Work<'_> {
    pub fn perform(&self, document: &Document, catalog: &Catalog, kitchen: &mut Kitchen) -> Outcome<Report> {
        let (formats, is_sequence) =
            (formats(self.outs, &self.frames, !self.regions.is_empty())?, self.frames.is_sequence());
        let regions = self.regions.iter().map(|overrides| document.with_overrides(overrides, catalog));
        let mut regions: Vec<Document> = regions.collect::<Result<_, _>>()?;
        regions.extend(regions.is_empty().then(|| document.clone()));
        let (request, exports) = self.request(document, catalog)?;
        let first = match &self.frames {
            Frames::One(frame) => *frame,
            Frames::All => None,
            Frames::Range(range) => Some(*range.start()),
        };
        let Opening { timeline, frame: first, evaluation, output, report: mut total, .. } =
            kitchen.cook_frame(&regions[0], catalog, &request, first)?;
        let last = match &self.frames {
            Frames::One(_) => first,
            Frames::All => timeline.end,
            Frames::Range(range) => *range.end(),
        };
        let plans: Vec<Plan> = regions
            .iter()
            .map(|region| Ok(Plan::new(region, catalog)?.on_timeline(timeline)))
            .collect::<Outcome<_>>()?;
        let (options, monitor, parts) = (
            self.finish.options(timeline.fps),
            &request.monitor,
            (u64::from(last.abs_diff(first)) + 1) * plans.len() as u64,
        );
        let bar = if parts > 1 { indicatif::ProgressBar::new(parts) } else { indicatif::ProgressBar::hidden() };
        let (mut streams, mut opening): (Vec<Option<Stream>>, _) =
            (self.outs.iter().map(|_| None).collect(), Some((evaluation, output)));
        for frame in first..=last {
            let (mut entities, seconds) = (0, timeline.seconds(frame));
            for (region, plan) in plans.iter().enumerate() {
                let mut cook = |frame: i32| kitchen.cook(plan, &request.clone().at(frame).in_passing());
                let (evaluation, output) = match opening.take() {
                    Some(opening) => opening,
                    None => cook(frame)
                        .inspect(|(evaluation, output)| total.add(Report::new(evaluation, output.as_ref())))?,
                };
                refuse_to_overwrite_inputs(self.outs, &evaluation)?;
                let mut scene = formats
                    .iter()
                    .any(Format::holds_entities)
                    .then(|| Outcome::Ok(outputs::scene_of(&required(output.clone())?)?))
                    .transpose()?;
                if let Some(scene) = scene.as_mut().filter(|_| options.style == Style::Houdini && evaluation.uses_time)
                {
                    let step = if frame == timeline.end { -1 } else { 1 };
                    let other = outputs::scene_of(&required(cook(frame.saturating_add(step))?.1)?)?;
                    scene.entities =
                        teem_files::with_velocities(&scene.entities, &other.entities, timeline.seconds(step) as f32);
                }
                for ((path, format), stream) in self.outs.iter().zip(&formats).zip(&mut streams) {
                    let own = if is_sequence && format.is_one_for_each_frame() {
                        numbered(path, &format!("{frame:04}"))
                    } else {
                        path.clone()
                    };
                    if let Some(scene) = scene.as_ref().filter(|_| format.holds_entities()) {
                        let Stream::Scene(mut writer) = stream
                            .take()
                            .map_or_else(|| teem_files::scene_writer(&own, options).map(Stream::Scene), Ok)?
                        else {
                            continue;
                        };
                        writer.append(scene, is_sequence.then_some(frame), monitor)?;
                        if format.is_one_for_each_frame() && region + 1 == plans.len() {
                            writer.finish(monitor)?;
                        } else {
                            *stream = Some(Stream::Scene(writer));
                        }
                        continue;
                    }
                    let picture = outputs::picture_of(&required(output.clone())?, self.finish.size, seconds)?;
                    if *format == Format::Png {
                        teem_files::write_png(
                            &own,
                            &picture,
                            self.embeds_graph.then(|| outputs::embedded_graph(document, path, catalog)).as_deref(),
                        )?;
                    } else if let Stream::Video(mut video) = stream.take().map_or_else(
                        || Mp4Writer::create(path, picture.dimensions(), timeline.fps).map(Stream::Video),
                        Ok,
                    )? {
                        video.append(&picture)?;
                        *stream = Some(Stream::Video(video));
                    }
                }
                let exported = evaluation.nodes.iter().filter(|node| exports.contains(&node.path));
                exported.filter_map(|node| node.note.as_ref()).for_each(|note| eprintln!("{note}"));
                entities += total.entities;
                bar.inc(1);
            }
            total.entities = entities;
        }
        for stream in streams.into_iter().flatten() {
            match stream {
                Stream::Scene(writer) => writer.finish(monitor)?,
                Stream::Video(video) => video.finish()?,
            }
        }
        bar.finish_and_clear();
        Ok(total)
    }

    /// With no files named, the graph's own export nodes are cooked too.
    fn request(&self, document: &Document, catalog: &Catalog) -> Outcome<(Request, Vec<String>)> {
        let plan = Plan::new(document, catalog)?;
        let exports = if self.outs.is_empty() { plan.exports() } else { Vec::new() };
        if !exports.is_empty() && (self.frames.is_sequence() || !self.regions.is_empty()) {
            return Err(wrong_call("export nodes write one whole frame; use --out with --frames or --regions"));
        }
        let output = if document.output.is_none() && !exports.is_empty() { None } else { Some(output_name(document)?) };
        let mut request = Request::new(output.into_iter().chain(exports.clone()));
        let first = exports.first().and_then(|export| plan.params(export)?.path("file")).filter(|_| self.embeds_graph);
        request.provenance = first.map(|first| outputs::embedded_graph(document, first, catalog));
        Ok((request, exports))
    }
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
