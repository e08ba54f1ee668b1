//! Damaged files, files that claim to be huge, a kill or a full disk while writing, and a long day of edits.

use graph_core::{Edit, Evaluator, History, Plan, Request};
use serde_json::json;
use teem_scene::random::Key;

use crate::support::*;

#[test]
fn parsers_take_their_samples_and_survive_damage_and_past_findings() {
    let reader = teem_fuzz::Reader::default();
    let findings: Vec<_> =
        std::fs::read_dir(repository().join("tests/fixtures/findings")).into_iter().flatten().flatten().collect();
    for kind in teem_fuzz::kinds() {
        for sample in reader.samples(kind) {
            assert_eq!(reader.read(kind, &sample), Ok(()), "{kind}");
            for key in (0..40 * effort()).map(|seed| Key::new(seed, kind)) {
                let (mut bytes, at) = (sample.clone(), key.below(sample.len()));
                match key.with(0).below(4) {
                    0 => bytes.truncate(at),
                    1 => bytes[at] = key.with(1).id() as u8,
                    2 => drop(bytes.splice(at..at, *b"99999999999")),
                    _ => drop(bytes.remove(at)),
                }
                reader.read(kind, &bytes).ok();
            }
        }
    }
    for finding in findings {
        let kind =
            teem_fuzz::kinds().find(|kind| finding.file_name().to_string_lossy().starts_with(&format!("{kind}-")));
        reader.read(kind.unwrap(), &std::fs::read(finding.path()).unwrap()).ok();
    }
}

#[cfg(target_os = "linux")]
#[test]
fn small_files_that_claim_to_be_huge_are_refused_within_two_gigabytes() {
    let sandbox = Sandbox::new();
    let mut png = Vec::new();
    let mut writer = png::Encoder::new(&mut png, 60_000, 60_000).write_header().unwrap();
    writer.write_chunk(png::chunk::IDAT, &[0x78, 0x9c, 0x03, 0, 0, 0, 0, 1]).unwrap();
    drop(writer);
    let reader = teem_fuzz::Reader::default();
    let [ply, gltf] =
        ["model.ply", "model.gltf"].map(|kind| String::from_utf8(reader.samples(kind).remove(0)).unwrap());
    let mut tiff = reader.samples("grid.tif").remove(0);
    for tag in [[0, 1, 4, 0], [1, 1, 4, 0], [0x16, 1, 4, 0]] {
        let at = tiff.windows(4).position(|bytes| bytes == tag).unwrap();
        tiff[at + 8..at + 12].copy_from_slice(&90_000u32.to_le_bytes());
    }
    let cases: [(&str, &str, Vec<u8>, &str); 9] = [
        ("import_image", "a.png", png.clone(), "limit"),
        ("import_depth_map", "a.png", png, "at most"),
        ("import_depth_map", "a.tif", tiff, "at most"),
        (
            "import_depth_map",
            "a.asc",
            b"ncols 900000\nnrows 900000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2".into(),
            "at most",
        ),
        (
            "import_depth_map",
            "b.asc",
            b"ncols 8000\nnrows 8000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2".into(),
            "truncated",
        ),
        ("import_points", "a.ply", ply.replace("vertex 3", "vertex 4000000000").into(), "truncated"),
        ("import_models", "b.ply", ply.replace("\n3 0 1 2", "\n4000000000 0 1 2").into(), "truncated"),
        ("import_models", "a.gltf", gltf.replace("\"count\":3", "\"count\":4000000000").into(), "a.gltf"),
        ("import_tracks", "a.csv", b"frame,id,x,y\n0,1,1,1\n2000000000,1,2,2\n".into(), "frame"),
    ];
    for (kind, name, bytes, saying) in cases {
        sandbox.write("g.teem", chain(&[(kind, json!({"file": sandbox.write(name, bytes)}))]).to_json());
        let ran = sandbox.run_limited("ulimit -v 2000000", "run g.teem");
        assert!(ran.status == 1 && ran.errors.contains(name) && ran.errors.contains(saying), "{name}: {}", ran.errors);
    }
    let nested = "{\"format\":1,\"nodes\":{\"a\":{\"type\":\"subgraph\",\"graph\":".repeat(100_000);
    for (name, bytes) in [
        ("deep.teem", nested.into_bytes()),
        ("huge.teemz", b"\x93\x01\xa0\xdd\xff\xff\xff\xff".into()),
        ("deep.teemz", b"\x81\xa1a".repeat(100_000)),
    ] {
        sandbox.write(name, bytes);
        let ran = sandbox.run_limited("ulimit -v 2000000", &format!("run {name}"));
        assert!(ran.status == 1 && ran.errors.contains(name), "{name}: {}", ran.errors);
    }
}

/// A limit on file size kills a program in the middle of a write or, with its signal ignored, acts as a full disk.
#[cfg(target_os = "linux")]
#[test]
fn a_kill_or_a_full_disk_leaves_the_old_file_whole() {
    let sandbox = Sandbox::new();
    let runs = ["csv", "glb", "usda", "usdz", "ply", "tscn"].map(|kind| ("run marine --set cubes=2,2,2", kind));
    for (command, kind) in runs.into_iter().chain([("pack marine", "teemz")]) {
        let (name, line) = (format!("old.{kind}"), format!("{command} --out old.{kind}"));
        sandbox.write(&name, "precious");
        let files =
            || std::fs::read_dir(sandbox.path("")).unwrap().flatten().filter(|entry| entry.path().is_file()).count();
        let (before, full) = (files(), sandbox.run_limited("trap '' XFSZ; ulimit -f 2", &line));
        assert!(
            full.status == 1 && full.errors.contains("cannot write") && files() == before,
            "{kind}: {}",
            full.errors
        );
        assert_eq!(sandbox.run_limited("ulimit -c 0; ulimit -f 2", &line).status, -1, "{kind}");
        assert_eq!(sandbox.text(&name), "precious");
    }
}

/// As many edits as an hour has seconds.
#[test]
fn an_hour_of_edits_stays_within_the_cache_budget() {
    const BUDGET: usize = 8 << 20;
    let (catalog, evaluator, mut history) =
        (teem_catalog::catalog(), Evaluator::new(BUDGET), History::new(marine(&[])));
    let mut fullest = 0;
    for key in (0..3600).map(|step| Key::new(step, "hour")) {
        let name = ["tiler.seed", "randomizer.seed", "filter_seed"].get(key.below(4));
        match name.map(|name| Edit::Set { name: name.to_string(), value: key.with(0).below(50).into() }) {
            Some(edit) => history.apply(&edit, &catalog).unwrap(),
            None => history.undo(),
        }
        history.end_gesture();
        evaluator
            .evaluate(&Plan::new(history.document(), &catalog).unwrap(), &Request::new(["filter"]))
            .result("filter")
            .unwrap();
        fullest = fullest.max(evaluator.cached_bytes());
    }
    assert!((BUDGET * 9 / 10..=BUDGET).contains(&fullest), "{fullest}");
}
