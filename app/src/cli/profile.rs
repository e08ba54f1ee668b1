//! `teem profile`: what an edit costs once everything has been cooked.

use std::time::Instant;

use graph_core::{Catalog, Edit, Plan, Request, Value};

use super::job::{CacheArguments, GraphArguments, output_name};
use super::report::Report;
use super::{Failure, Outcome, print, wrong_call};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  teem profile marine --set cubes=20,4,20 --vary filter_seed")]
pub struct Arguments {
    #[command(flatten)]
    graph: GraphArguments,
    /// The parameter to add 1 to before each run
    #[arg(long, value_name = "NAME")]
    vary: String,
    /// How many re-cooks to take the median of
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    runs: u32,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    cache: CacheArguments,
}

fn plus_one(value: &Value) -> Option<Value> {
    match value {
        Value::Array(parts) if !parts.is_empty() => parts.iter().map(plus_one).collect(),
        _ => Some((value.as_f64()? + 1.0).into()),
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

pub fn run(arguments: Arguments, catalog: &Catalog) -> Outcome {
    let (mut document, name) = (arguments.graph.document(None, catalog)?, &arguments.vary);
    let mut documents = vec![document.clone()];
    for _ in 0..arguments.runs {
        let (_, value) = document.setting(name, catalog).map_err(Failure::WrongCall)?;
        let value =
            plus_one(&value).ok_or_else(|| wrong_call(format!("--vary needs a number, and `{name}` is not one")))?;
        document.apply(&Edit::Set { name: name.clone(), value }, catalog).map_err(Failure::WrongCall)?;
        documents.push(document.clone());
    }

    let (mut kitchen, mut reports) = (arguments.cache.kitchen(false)?, Vec::new());
    for document in &documents {
        let start = Instant::now();
        let request = Request::new([output_name(document)?]).at(document.timeline.start);
        let (evaluation, output) = kitchen.cook(&Plan::new(document, catalog)?, &request)?;
        let seconds = start.elapsed().as_secs_f64();
        reports.push(Report { seconds, ..Report::new(&evaluation, output.as_ref()) });
    }
    let runs = &reports[1..];
    let mut report = Report { seconds: median(runs.iter().map(|run| run.seconds)), ..runs[runs.len() - 1].clone() };
    for (index, node) in report.nodes.iter_mut().enumerate() {
        node.seconds = median(runs.iter().map(|run| run.nodes[index].seconds));
    }
    print(&if arguments.json { report.to_json() } else { report.to_table() })
}
