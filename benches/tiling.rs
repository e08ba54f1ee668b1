use std::process::Command;
use std::time::{Duration, Instant};

use graph_core::{Document, Evaluator, Link, Monitor, NodeError, Plan, Request, Value};

use crate::{Scores, cook, median, milliseconds, peak_memory, with};

pub const GRAPH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../benches/tiling.teem");
const PEER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/peers/blender_tiling.py");

pub fn workload(side: u32) -> Document {
    let catalog = teem_catalog::catalog();
    with(Document::load(GRAPH.as_ref(), &catalog).unwrap(), &catalog, &[("cubes", &format!("{side},{side},{side}"))])
}

/// The JSON that a program prints, with its peak `megabytes` added.
fn json_from(command: &Command) -> Option<Value> {
    let (output, megabytes) = peak_memory(command)?;
    let mut json: Value = serde_json::Deserializer::from_str(&output[output.find('{')?..]).into_iter().next()?.ok()?;
    json["megabytes"] = megabytes.into();
    Some(json)
}

/// Both sides run as fresh processes, in turn, three times. `PEER_PYTHON` is a Python that has `bpy`.
pub fn against_blender(scores: &mut Scores) {
    let (python, mut per_size) = (std::env::var("PEER_PYTHON").unwrap_or("python3".into()), Vec::new());
    for side in [26, 56] {
        let profile = |flags: &[&str]| {
            let mut teem = Command::new(env!("CARGO_BIN_EXE_teem"));
            json_from(
                teem.args(["profile", GRAPH, "--json", "--set", &format!("cubes={side},{side},{side}")]).args(flags),
            )
        };
        let rounds = [(); 3].map(|()| {
            let peer = json_from(Command::new(&python).args([PEER, &side.to_string()]));
            [
                peer,
                profile(&["--vary", "seed"]),
                profile(&["--vary", "filter_seed"]),
                profile(&["--vary", "seed", "--memory", "0"]),
            ]
        });
        let figure = |run: usize, field: &str| {
            rounds.iter().map(|round| round[run].as_ref()?[field].as_f64()).collect::<Option<Vec<_>>>().map(median)
        };
        per_size.extend(figure(1, "seconds"));
        for (what, run, [our_field, their_field], factor, unit, target) in [
            ("full re-cook", 1, ["seconds", "full_seconds"], 1e3, "ms", 10.0),
            ("filter edit", 2, ["seconds", "filter_edit_seconds"], 1e3, "ms", 15.0),
            ("peak memory with no cache", 3, ["megabytes"; 2], 1.0, "MB", 1.0),
        ] {
            let ours = figure(run, our_field).unwrap();
            scores.note(&format!("{side} a side, {what}: Teem"), ours * factor, unit);
            let Some(theirs) = figure(0, their_field) else {
                println!("SKIPPED Blender's side: it needs ../shared/peers and bpy; scripts/bench installs bpy");
                continue;
            };
            scores.note(&format!("{side} a side, {what}: Blender"), theirs * factor, unit);
            scores.at_least(&format!("{side} a side, {what}: Blender's over Teem's"), theirs / ours, "x", target);
        }
    }
    scores.at_most("the time for ten times the entities", per_size[1] / per_size[0], "x", 12.0);
}

pub fn synthesis(scores: &mut Scores) {
    let catalog = teem_catalog::catalog();
    let marine = catalog.preset(&Link::Builtin("marine".into())).unwrap();
    let run = |_| {
        let evaluator = Evaluator::default();
        cook(&evaluator, &marine, &catalog, "blocks");
        let before = evaluator.cached_bytes();
        let node = cook(&evaluator, &marine, &catalog, "synthesis").nodes.pop().unwrap();
        assert_eq!(node.rows, Some(54_432));
        (node.seconds * 1e3, (evaluator.cached_bytes() - before) as f64 / 1e6)
    };
    let (times, sizes): (Vec<f64>, Vec<f64>) = (0..21).map(run).unzip();
    scores.at_most("54,432 cubes from 6 colours", median(times), "ms", 1.0);
    scores.at_most("cache taken beyond the blocks", median(sizes), "MB", 1.0);
}

/// Nine variants cooked as the editor and `teem compare` cook them, against the same work timed piece by piece.
pub fn variants(scores: &mut Scores) {
    let (catalog, base) = (teem_catalog::catalog(), workload(26));
    let variant = |seed: u32| base.with_overrides(&[("filter_seed".into(), seed.into())].into(), &catalog).unwrap();
    let cook_variant = |evaluator: &Evaluator, seed: u32| {
        evaluator.evaluate(
            &Plan::new(&variant(seed), &catalog).unwrap(),
            &Request::new(["filter"]).on_branch(&seed.to_string()),
        )
    };
    let ratio = |_| {
        let apart = Evaluator::default();
        let shared = milliseconds(|| drop(cook(&apart, &base, &catalog, "randomizer")));
        let last_nodes: f64 = (1..=9).map(|seed| cook_variant(&apart, seed).nodes.pop().unwrap().seconds * 1e3).sum();
        drop(apart);
        let together = Evaluator::default();
        milliseconds(|| (1..=9).for_each(|seed| drop(cook_variant(&together, seed)))) / (shared + last_nodes)
    };
    scores.at_most(
        "nine variants over one shared cook plus nine of the last node",
        median((0..11).map(ratio)),
        "x",
        1.3,
    );
}

pub fn cancel(scores: &mut Scores) {
    let plan = Plan::new(&workload(80), &teem_catalog::catalog()).unwrap();
    let latency = |delay: u64| {
        let monitor = Monitor::default();
        let request = Request::new(["filter"]).watched_by(monitor.clone());
        std::thread::scope(|scope| {
            let cooking = scope.spawn(|| Evaluator::new(0).evaluate(&plan, &request).result("filter").err());
            std::thread::sleep(Duration::from_millis(delay));
            let start = Instant::now();
            monitor.cancel();
            (cooking.join().unwrap() == Some(NodeError::Cancelled)).then(|| start.elapsed().as_secs_f64() * 1e3)
        })
    };
    let worst = (1..=16).filter_map(|step| latency(step * 25)).reduce(f64::max).expect("some cooks are caught running");
    scores.at_most("the longest wait to stop a cook of 30 million entities", worst, "ms", 100.0);
}
