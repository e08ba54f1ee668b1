use std::process::Command;

use graph_core::{Evaluator, Monitor};
use serde_json::json;

use crate::tiling::{GRAPH, workload};
use crate::{Scores, cook, median, milliseconds, peak_memory};

pub fn export_and_import(scores: &mut Scores) {
    let (catalog, folder) = (teem_catalog::catalog(), tempfile::tempdir().unwrap());
    let output =
        cook(&Evaluator::default(), &workload(26), &catalog, "randomizer").result("randomizer").unwrap().unwrap();
    let scene = teem_catalog::preview(&output).unwrap();
    let path = |kind: &str| folder.path().join(format!("a.{kind}"));
    for kind in ["glb", "usda", "usdz", "ply", "csv"] {
        let write = || teem_files::write_scene(&path(kind), &scene, Default::default(), &Monitor::default()).unwrap();
        scores.at_most(
            &format!("write {} instances as {kind}", output.rows()),
            median((0..3).map(|_| milliseconds(write))),
            "ms",
            2000.0,
        );
    }
    for kind in ["csv", "ply"] {
        let graph = json!({"format": 1, "nodes": {"n": {"type": "import_points", "params": {"file": path(kind)}}}});
        let graph = graph_core::Document::from_json(&graph.to_string()).unwrap();
        let read = || assert_eq!(cook(&Evaluator::new(0), &graph, &catalog, "n").nodes[0].rows, Some(output.rows()));
        scores.at_most(
            &format!("read them back from {kind}"),
            median((0..3).map(|_| milliseconds(read))),
            "ms",
            2000.0,
        );
    }
}

/// This writes 5.4 GB to the temporary folder.
pub fn stream(scores: &mut Scores) {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_teem"));
    command.args([
        "run",
        GRAPH,
        "--set",
        "cubes=400,6,1000",
        "--regions",
        "8,20",
        "--out",
        "a.ply",
        "--report",
        "r.json",
    ]);
    let (_, megabytes) = peak_memory(command.current_dir(folder.path())).unwrap();
    let report: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path().join("r.json")).unwrap()).unwrap();
    scores.at_least("entities streamed to one PLY by region", report["entities"].as_f64().unwrap() / 1e6, "M", 100.0);
    scores.at_most("peak memory", megabytes, "MB", 1000.0);
}
