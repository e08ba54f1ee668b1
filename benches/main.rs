//! Every benchmark, each with its target. `cargo bench -- NAME` runs those whose names contain NAME.

mod city;
mod crowd;
mod editor;
mod files;
mod flock;
mod raters;
mod reef;
mod tiling;

use std::process::Command;
use std::time::Instant;

use graph_core::{Catalog, Document, Edit, Evaluation, Evaluator, Plan, Request};

type Benchmark = fn(&mut Scores);

const BENCHMARKS: &[(&str, Benchmark)] = &[
    ("blender", tiling::against_blender),
    ("synthesis", tiling::synthesis),
    ("variants", tiling::variants),
    ("cancel", tiling::cancel),
    ("files", files::export_and_import),
    ("stream", files::stream),
    ("ecosystem", reef::ecosystem),
    ("detail", reef::detail),
    ("depth", flock::depth),
    ("tracking", flock::tracking),
    ("swimming", flock::swimming),
    ("schools", flock::schools),
    ("max-flow", crowd::max_flow),
    ("crowd frames", crowd::frames),
    ("crowd failures", crowd::failures),
    ("city", city::layout),
    ("saliency", city::saliency),
    ("raters", raters::compare),
    ("canvas", editor::canvas),
    ("spreadsheet", editor::spreadsheet),
    ("viewport", editor::viewport),
    ("slider", editor::slider),
];

#[derive(Default)]
struct Scores {
    missed: usize,
}

impl Scores {
    fn note(&self, what: &str, value: f64, unit: &str) {
        println!("{what:68} {value:10.3} {unit}");
    }

    fn at_most(&mut self, what: &str, value: f64, unit: &str, limit: f64) {
        self.judge(what, value, &format!("{unit:3} at most {limit}"), value <= limit);
    }

    fn at_least(&mut self, what: &str, value: f64, unit: &str, limit: f64) {
        self.judge(what, value, &format!("{unit:3} at least {limit}"), value >= limit);
    }

    fn judge(&mut self, what: &str, value: f64, target: &str, is_met: bool) {
        self.missed += usize::from(!is_met);
        self.note(what, value, &format!("{target}: {}", if is_met { "met" } else { "MISSED" }));
    }
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut sorted: Vec<f64> = values.into_iter().collect();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() / 2]
}

fn milliseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
}

/// What a program prints, and the most memory that it held, in MB. GNU time measures that.
fn peak_memory(program: &Command) -> Option<(String, f64)> {
    let mut timed = Command::new("/usr/bin/time");
    timed.args(["-f", "%M"]).arg(program.get_program()).args(program.get_args());
    let output = timed.current_dir(program.get_current_dir().unwrap_or(".".as_ref())).output().ok()?;
    let kibibytes: f64 = String::from_utf8(output.stderr).ok()?.lines().last()?.parse().ok()?;
    output.status.success().then(|| (String::from_utf8_lossy(&output.stdout).into(), kibibytes * 1024.0 / 1e6))
}

fn with(mut document: Document, catalog: &Catalog, settings: &[(&str, &str)]) -> Document {
    for (name, text) in settings {
        let value = document.setting(name, catalog).unwrap().0.parse(text).unwrap();
        document.apply(&Edit::Set { name: name.to_string(), value }, catalog).unwrap();
    }
    document
}

fn cook(evaluator: &Evaluator, document: &Document, catalog: &Catalog, node: &str) -> Evaluation {
    let evaluation = evaluator.evaluate(&Plan::new(document, catalog).unwrap(), &Request::new([node]));
    evaluation.result(node).unwrap();
    evaluation
}

fn main() -> std::process::ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let mut scores = Scores::default();
    for (name, run) in
        BENCHMARKS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|part| name.contains(part)))
    {
        println!("\n{name}");
        run(&mut scores);
    }
    u8::from(scores.missed > 0).into()
}
