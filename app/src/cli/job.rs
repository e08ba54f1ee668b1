//! What the cooking commands share: opening a graph, applying `--set`, and cooking with warnings shown.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use graph_core::{
    Catalog, DiskCache, Document, Edit, Error, Evaluation, Evaluator, Output, Plan, Request, Timeline, Variant,
};

use super::report::Report;
use super::{Failure, Outcome, wrong_call};
use crate::variants;
use crate::workspace::{self, Opened};

#[derive(clap::Args)]
pub struct GraphArguments {
    /// A graph file, a pack, a PNG that Teem wrote, or a preset's name
    graph: String,
    /// Set an exposed parameter or node.parameter. A vector is 6,4,6
    #[arg(long = "set", value_name = "NAME=VALUE")]
    settings: Vec<String>,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

/// A bare name that is no file is a preset's.
pub fn open(graph: &str, catalog: &Catalog) -> Outcome<Opened> {
    let path = Path::new(graph);
    match workspace::find_preset(graph, catalog) {
        Ok(link) if !path.is_file() => Ok(Opened::preset(&link, catalog)?),
        Err(unknown) if !path.exists() && !graph.contains(['.', '/', '\\']) => Err(Failure::WrongCall(unknown)),
        _ => Ok(Opened::file(path, catalog)?),
    }
}

pub fn name_and_value<'a>(flag: &str, text: &'a str) -> Outcome<(&'a str, &'a str)> {
    let split = text.split_once('=').map(|(name, value)| (name.trim(), value));
    split.ok_or_else(|| wrong_call(format!("{flag} takes NAME=VALUE, not `{text}`")))
}

impl GraphArguments {
    /// The graph with its variant applied, and `--set` on top of that.
    pub fn document(&self, variant: Option<&str>, catalog: &Catalog) -> Outcome<Document> {
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|cause| Error::new(format!("cannot start {threads} threads: {cause}")))?;
        }
        let mut document = open(&self.graph, catalog)?.document;
        if let Some(name) = variant {
            let exists = document.variants.iter().any(|variant| variant.name == name);
            document =
                document.with_variant(name, catalog).map_err(if exists { Failure::Job } else { Failure::WrongCall })?;
        }
        for setting in &self.settings {
            let (name, text) = name_and_value("--set", setting)?;
            let value = document.setting(name, catalog).and_then(|(param, _)| param.parse(text));
            value
                .and_then(|value| document.apply(&Edit::Set { name: name.into(), value }, catalog))
                .map_err(Failure::WrongCall)?;
        }
        Ok(document)
    }
}

/// The variants of `--sweep` flags, and the axes that they came from.
pub fn sweep(
    document: &Document,
    catalog: &Catalog,
    sweeps: &[String],
    limit: usize,
) -> Outcome<(Vec<variants::Axis>, Vec<Variant>)> {
    let axis = |sweep: &String| {
        let (name, values) = name_and_value("--sweep", sweep)?;
        variants::axis(document, catalog, name, values).map_err(Failure::WrongCall)
    };
    let axes = sweeps.iter().map(axis).collect::<Outcome<Vec<_>>>()?;
    let swept = variants::sweep(&axes, limit).map_err(Failure::WrongCall)?;
    Ok((axes, swept))
}

#[derive(Clone, clap::Args, serde::Serialize, serde::Deserialize)]
pub struct CacheArguments {
    /// Keep results in this folder between runs. Several processes can share it
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    /// The most that it holds
    #[arg(long, value_name = "MB", default_value_t = 10_000, requires = "cache")]
    cache_limit: u32,
    /// The most that results take in memory [default: 2048, or 256 with --regions]
    #[arg(long, value_name = "MB")]
    memory: Option<u32>,
}

impl CacheArguments {
    pub fn absolute(self) -> Self {
        Self { cache: self.cache.map(|folder| std::path::absolute(&folder).unwrap_or(folder)), ..self }
    }

    /// Of many regions, none is wanted twice.
    pub fn kitchen(&self, is_streaming: bool) -> Outcome<Kitchen> {
        let usual = if is_streaming { 256 << 20 } else { Evaluator::DEFAULT_BUDGET };
        let mut evaluator = Evaluator::new(self.memory.map_or(usual, |megabytes| (megabytes as usize) << 20));
        if let Some(folder) = &self.cache {
            evaluator = evaluator.with_disk(DiskCache::open(
                folder,
                u64::from(self.cache_limit) * 1_000_000,
                teem_scene::CODEC,
            )?);
        }
        Ok(Kitchen { evaluator, warned: HashSet::new() })
    }
}

pub fn parse_size(text: &str) -> Result<[u32; 2], String> {
    let sides =
        text.split_once(['x', 'X']).and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]));
    let valid = sides.filter(|sides| sides.iter().all(|side| (1..=teem_render::MAX_SIDE).contains(side)));
    valid.ok_or_else(|| format!("write it like 1280x720, with each side from 1 to {}", teem_render::MAX_SIDE))
}

pub fn output_name(document: &Document) -> Outcome<String> {
    Ok(document.output.clone().ok_or_else(|| Error::new("the graph has no output node; choose one in the editor"))?)
}

/// The first frame of a job, and what is needed to cook the rest.
pub struct Opening {
    pub timeline: Timeline,
    pub frame: i32,
    pub evaluation: Evaluation,
    pub output: Option<Output>,
    pub report: Report,
}

/// Cooks with one cache, and shows each warning once.
#[derive(Default)]
pub struct Kitchen {
    evaluator: Evaluator,
    warned: HashSet<String>,
}

impl Kitchen {
    /// Cooks `frame`, or the first, on the timeline of the clip that the graph plays, if it follows one.
    pub fn cook_frame(
        &mut self,
        document: &Document,
        catalog: &Catalog,
        request: &Request,
        frame: Option<i32>,
    ) -> Outcome<Opening> {
        let plan = Plan::new(document, catalog)?;
        let (evaluation, output) = self.cook(&plan, &request.clone().at(frame.unwrap_or(document.timeline.start)))?;
        let timeline = document.timeline_given(evaluation.timeline);
        let (plan, frame, mut report) =
            (plan.on_timeline(timeline), frame.unwrap_or(timeline.start), Report::new(&evaluation, output.as_ref()));
        let (mut evaluation, mut output) = (evaluation, output);
        if timeline != document.timeline {
            (evaluation, output) = self.cook(&plan, &request.clone().at(frame))?;
            report.add(Report::new(&evaluation, output.as_ref()));
        }
        Ok(Opening { timeline, frame, evaluation, output, report })
    }

    /// Fails if any target does, and returns the first target's result.
    pub fn cook(&mut self, plan: &Plan, request: &Request) -> Outcome<(Evaluation, Option<Output>)> {
        let evaluation = self.evaluator.evaluate(plan, request);
        for node in &evaluation.nodes {
            let warnings = node.warnings.iter().map(|warning| format!("warning: node `{}`: {warning}", node.path));
            warnings.filter(|warning| self.warned.insert(warning.clone())).for_each(|warning| eprintln!("{warning}"));
        }
        let results = request.targets.iter().map(|target| evaluation.result(target)).collect::<Result<Vec<_>, _>>()?;
        Ok((evaluation, results.into_iter().next().flatten()))
    }
}

pub fn required(output: Option<Output>) -> Outcome<Output> {
    Ok(output.ok_or_else(|| Error::new("the graph's output node gives no result"))?)
}
