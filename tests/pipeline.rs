//! Packs, the disk cache, regions and farm jobs. `scripts/interop` checks the same things with other people's tools.

use std::fs;

use serde_json::{Value, json};

use crate::support::*;

const SEA: &str = "marine --set cubes=5,2,4";

fn sorted_lines(text: &str) -> Vec<&str> {
    let mut lines: Vec<&str> = text.lines().collect();
    lines.sort_unstable();
    lines
}

fn names_in(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let mut names: Vec<String> = fs::read_dir(sandbox.path(folder))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn a_pack_holds_side_files_and_the_files_of_variants() {
    let (maker, taker) = (Sandbox::new(), Sandbox::new());
    image::RgbImage::new(400, 200).save(maker.path("p.png")).unwrap();
    maker.write("p.txt", "0 0.1 0.8 0.1 0.1\n0 0.25 0.25 0.25 0.125\n1 0.75 0.5 0.125 0.0625\n");
    maker.write("other.txt", "0 0.5 0.5 0.25 0.125\n");
    maker.write("classes.txt", "fish\nshark\n");
    let mut graph: Value =
        serde_json::from_str(&chain(&[("import_photo", json!({"photo": "p.png"}))]).to_json()).unwrap();
    graph["variants"] = json!([{"name": "one", "overrides": {"n0.annotations": "other.txt"}}]);
    maker.write("g.teem", graph.to_string());
    maker.ok("pack g.teem --out g.teemz");
    taker.write("g.teemz", maker.read("g.teemz"));
    let wanted = ["", "--variant one"].map(|variant| {
        maker.ok(&format!("run g.teem {variant} --out a.csv"));
        (variant, maker.text("a.csv"))
    });
    assert!(wanted[0].1.contains("reef_shark") && wanted[1].1.lines().count() == 2);
    maker.fails(1, "pack g.teem --set n0.photo=gone.png --out h.teemz", "gone.png: file not found");
    drop(maker);
    for (variant, table) in wanted {
        taker.ok(&format!("run g.teemz {variant} --out a.csv"));
        assert_eq!(taker.text("a.csv"), table);
    }
}

#[test]
fn a_pack_cannot_write_outside_its_folder() {
    #[derive(serde::Serialize)]
    struct Pack {
        format: u32,
        graph: String,
        files: Vec<(String, serde_bytes::ByteBuf)>,
    }
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("in")).unwrap();
    let outside = sandbox.path("x.csv").display().to_string();
    let write = |format: u32, name: &str, export: &str| {
        let graph = chain(&[("exemplar", json!({})), ("export", json!({"file": export}))]).to_json();
        let pack = Pack { format, graph, files: vec![(name.into(), b"text".to_vec().into())] };
        sandbox.write("in/p.teemz", rmp_serde::to_vec_named(&pack).unwrap());
    };
    for name in ["../../../x.csv", "files/../../../../x.csv", &outside, "..\\x.csv", "C:x.csv", ""] {
        write(1, name, "a.csv");
        sandbox.fails(1, "run in/p.teemz", "outside its own folder");
    }
    for export in ["../x.csv", &outside, "files/../../../../x.csv"] {
        write(1, "files/a", export);
        sandbox.ok("run in/p.teemz");
        fs::remove_file(sandbox.path("in/x.csv")).unwrap();
    }
    assert!(!sandbox.path("x.csv").exists());
    write(2, "files/a", "a.csv");
    sandbox.fails(1, "run in/p.teemz", "newer Teem");
    sandbox.write("cut.teemz", &sandbox.read("in/p.teemz")[..60]);
    sandbox.fails(1, "run cut.teemz", "truncated");
}

#[test]
fn the_disk_cache_is_reused_shared_limited_and_survives_damage() {
    let sandbox = Sandbox::new();
    let cooked = |job: &str, out: &str| {
        sandbox.ok(&format!("run {job} --cache c --out {out} --report {out}.json"));
        let report: Value = serde_json::from_str(&sandbox.text(&format!("{out}.json"))).unwrap();
        report["nodes"].as_array().unwrap().iter().filter(|node| node["cached"] == false).count()
    };
    for job in [SEA, "reef --set steps=3", "city --set count=6", "flock"] {
        assert!(cooked(job, "a.glb") > 2, "{job}");
        assert_eq!(cooked(job, "b.glb"), 0, "{job}");
        assert!(sandbox.read("a.glb") == sandbox.read("b.glb"), "{job}");
    }
    cooked(SEA, "clean.csv");
    for (index, name) in names_in(&sandbox, "c").iter().enumerate() {
        let mut bytes = sandbox.read(&format!("c/{name}"));
        let middle = bytes.len() / 2;
        if index % 2 == 0 {
            bytes.truncate(middle)
        } else {
            bytes[middle] ^= 1
        }
        sandbox.write(&format!("c/{name}"), bytes);
    }
    std::thread::scope(|scope| {
        let runs = ["1.csv", "2.csv", "3.csv"].map(|out| scope.spawn(move || (cooked(SEA, out), out)));
        let runs = runs.map(|run| run.join().unwrap());
        assert!(runs.iter().any(|(cooked, _)| *cooked > 2));
        assert!(runs.iter().all(|(_, out)| sandbox.read(out) == sandbox.read("clean.csv")));
    });
    assert_eq!(cooked(SEA, "4.csv"), 0);
    sandbox.write("c/notes.txt", "mine");
    sandbox.ok(&format!("run {SEA} --set seed=5 --cache c --cache-limit 1"));
    let bytes: usize = names_in(&sandbox, "c").iter().map(|name| sandbox.read(&format!("c/{name}")).len()).sum();
    assert!(bytes <= 1_000_004 && sandbox.text("c/notes.txt") == "mine", "{bytes}");
}

#[test]
fn regions_joined_equal_one_cook() {
    let sandbox = Sandbox::new();
    for job in [SEA, "crowd --set tiles=3,2 --frames 20..22"] {
        sandbox.ok(&format!("run {job} --out whole.csv"));
        sandbox.ok(&format!("run {job} --regions 3,2 --out parts.csv"));
        let (whole, parts) = (sandbox.text("whole.csv"), sandbox.text("parts.csv"));
        assert!(whole.lines().count() > 100 && sorted_lines(&whole) == sorted_lines(&parts), "{job}");
    }
    sandbox.fails(2, "run marine --regions 2,2 --frames 0..3 --out a.csv", "looks across regions");
    sandbox.fails(2, "run city --regions 2,2 --out a.csv", "one `tiler`");
}

#[test]
fn a_farm_job_equals_a_local_run() {
    let sandbox = Sandbox::new();
    for (folder, job, split, outs) in [
        ("regions", format!("{SEA} --regions 2,2"), "", ["a.csv", "a.ply"]),
        ("frames", "flock --frames 3..9 --size 64x48".into(), "--chunk 3", ["a.csv", "a.mp4"]),
    ] {
        let outs_flags = format!("--out {} --out {}", outs[0], outs[1]);
        sandbox.ok(&format!("run {job} {outs_flags}"));
        sandbox.ok(&format!("farm {job} {split} {outs_flags} --job {folder}"));
        sandbox.ok(&format!("task {folder} 1"));
        sandbox.fails(1, &format!("task {folder} gather"), "have not finished: 0, 2");
        assert!(!sandbox.ok(&format!("task {folder} all")).errors.contains("task 1 is done"));
        for out in outs {
            assert!(sandbox.read(out) == sandbox.read(&format!("{folder}/out/{out}")), "{folder}: {out}");
        }
    }
}

#[test]
fn the_names_of_variants_stay_text_in_jobs_and_file_names() {
    let sandbox = Sandbox::new();
    let names = ["=1+1", "a\"b", "$(x)", "{{x}}", "../x", "a'b", "A_B"];
    let mut graph: Value = serde_json::from_str(&chain(&[("exemplar", json!({}))]).to_json()).unwrap();
    graph["variants"] =
        (1..).zip(names).map(|(count, name)| json!({"name": name, "overrides": {"n0.count": count}})).collect();
    sandbox.write("g.teem", graph.to_string());
    for scheduler in ["openjd", "slurm"] {
        sandbox.ok(&format!("farm g.teem --variants --out a.csv --job {scheduler} --scheduler {scheduler}"));
        let scripts =
            names_in(&sandbox, scheduler).into_iter().filter(|name| !["job.json", "graph.teemz"].contains(&&name[..]));
        let scripts: String = scripts.map(|name| sandbox.text(&format!("{scheduler}/{name}"))).collect();
        assert!(scripts.contains("gather") && names.iter().all(|name| !scripts.contains(name)));
    }
    sandbox.ok("task slurm all");
    let index: Vec<Value> = serde_json::from_str(&sandbox.text("slurm/out/index.json")).unwrap();
    assert_eq!(names_in(&sandbox, "slurm/out").len(), names.len() + 1);
    for (at, (result, name)) in index.iter().zip(names).enumerate() {
        let file = result["files"][0].as_str().unwrap();
        assert!(result["variant"] == name && file.chars().all(|c| c.is_ascii_alphanumeric() || "._".contains(c)));
        assert_eq!(sandbox.text(&format!("slurm/out/{file}")).lines().count(), at + 2);
    }
}
