//! The commands, against the contract in docs/command-line.md.

use serde_json::{Value, json};

use crate::support::*;

const SMALL: &str = "--set cubes=2,2,2";

#[test]
fn run_reports_every_node_and_writes_the_contract_header() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok(&format!("run marine {SMALL} --set tiler.seed=3 --out a/b.csv --report r.json")).out, "");
    let (table, report) = (sandbox.text("a/b.csv"), serde_json::from_str::<Value>(&sandbox.text("r.json")).unwrap());
    assert_eq!(table.lines().next(), Some("id,species,group,x,y,z,qx,qy,qz,qw,scale"));
    assert_eq!(report["entities"], table.lines().count() - 1);
    let tiler = report["nodes"].as_array().unwrap().iter().find(|node| node["name"] == "tiler").unwrap();
    assert!(tiler["type"] == "tiler" && tiler["cached"] == false && tiler["seconds"].as_f64() > Some(0.0));
    assert!(
        tiler["rows"].as_u64() > report["entities"].as_u64() && report["seconds"].as_f64() > tiler["seconds"].as_f64()
    );
}

#[test]
fn frames_give_one_table_and_numbered_pictures() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("run marine {SMALL} --set camera.orbit=90 --frames 2..3 --size 64x36 --out s.csv --out s.png"));
    let table = sandbox.text("s.csv");
    let rows_of = |frame: &str| table.lines().filter(|line| line.starts_with(frame)).count();
    assert!(table.starts_with("frame,id,") && rows_of("2,") > 0 && rows_of("2,") == rows_of("3,"));
    assert_ne!(sandbox.read("s.0002.png"), sandbox.read("s.0003.png"));
}

#[test]
fn profile_cooks_only_what_the_edit_reaches() {
    let sandbox = Sandbox::new();
    std::fs::copy(repository().join("benches/tiling.teem"), sandbox.path("t.teem")).unwrap();
    for (vary, expected) in [("seed", "tiler randomizer filter"), ("filter_seed", "filter")] {
        let ran = sandbox.ok(&format!("profile t.teem --set cubes=12,12,12 --vary {vary} --runs 2 --json"));
        let report: Value = serde_json::from_str(&ran.out).unwrap();
        let nodes = report["nodes"].as_array().unwrap();
        let cooked: Vec<_> =
            nodes.iter().filter(|node| node["cached"] == false).map(|node| node["name"].as_str().unwrap()).collect();
        assert_eq!(cooked.join(" "), expected);
        let tiled = nodes.iter().find(|node| node["name"] == "tiler").unwrap()["rows"].as_f64().unwrap();
        assert!((tiled / 12f64.powi(3) - 60.0).abs() < 2.0, "about 60 entities a cube, as in the peer's workload");
    }
}

#[test]
fn new_writes_the_preset_and_never_overwrites() {
    let sandbox = Sandbox::new();
    sandbox.ok("new marine mine.teem");
    assert_eq!(sandbox.text("mine.teem"), std::fs::read_to_string(repository().join("presets/marine.teem")).unwrap());
    sandbox.fails(1, "new marine mine.teem", "already exists");
    sandbox.fails(2, "new marina other.teem", "did you mean `marine`");
}

#[test]
fn listings_come_from_the_declarations() {
    let sandbox = Sandbox::new();
    let page = std::fs::read_to_string(repository().join("docs/nodes.md")).unwrap();
    assert!(sandbox.ok("nodes").out == page, "run `teem nodes > docs/nodes.md`");
    let names = |list: &Value| {
        list.as_array().unwrap().iter().map(|item| item["name"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert!(names(&serde_json::from_str(&sandbox.ok("nodes --json").out).unwrap()).contains(&"tiler".into()));
    let presets: Value = serde_json::from_str(&sandbox.ok("presets --json").out).unwrap();
    for name in ["seed", "photo", "annotations", "cubes", "colors", "density", "filter_seed"] {
        assert!(
            names(&presets.as_array().unwrap().iter().find(|preset| preset["name"] == "marine").unwrap()["parameters"])
                .contains(&name.into()),
            "{name}"
        );
    }
}

#[test]
fn a_picture_carries_its_graph_without_absolute_paths() {
    let sandbox = Sandbox::new();
    let points = sandbox.write("points.csv", "x,y,z\n0,0,0\n1,0,0\n");
    sandbox.write("g.teem", chain(&[("import_points", json!({"file": points}))]).to_json());
    sandbox.ok("run g.teem --set n0.species=sardine --size 64x64 --out shots/a.png --out a.csv");
    let graph = teem_files::graph_in_png(&sandbox.path("shots/a.png")).unwrap().unwrap();
    assert!(graph.contains("\"../points.csv\""), "{graph}");
    sandbox.ok("run shots/a.png --out b.csv --out bare.png --size 8x8 --no-graph");
    assert_eq!(sandbox.text("a.csv"), sandbox.text("b.csv"));
    sandbox.fails(1, "run bare.png", "carries no Teem graph");
}

#[test]
fn compare_writes_a_sheet_whose_variants_can_be_run() {
    let sandbox = Sandbox::new();
    let ran = sandbox
        .ok(&format!("compare marine {SMALL} --sweep density=0.3;1 --sweep seed=1;2;3 --size 160x90 --out sheet.png"));
    assert!(ran.errors.contains("F: density 1  ·  seed 3"), "{}", ran.errors);
    let sheet = teem_files::read_image(&sandbox.path("sheet.png")).unwrap();
    assert!((sheet.width() / 160, sheet.height() / 120) == (3, 2));
    sandbox.ok("run sheet.png --variant B --out b.csv");
    sandbox.ok(&format!("run marine {SMALL} --set density=0.3 --set seed=2 --out same.csv"));
    assert_eq!(sandbox.text("b.csv"), sandbox.text("same.csv"));
    sandbox.fails(2, "run sheet.png --variant b2", "did you mean `B`");
}

#[test]
fn export_nodes_write_only_when_no_out_is_given() {
    let sandbox = Sandbox::new();
    let mut document = chain(&[
        ("exemplar", json!({})),
        ("render", json!({"size": [48, 32]})),
        ("export", json!({"file": "own.png"})),
    ]);
    document.output = Some("n0".into());
    sandbox.write("g.teem", document.to_json());
    sandbox.ok("run g.teem --out t.csv");
    assert!(!sandbox.path("own.png").exists());
    sandbox.ok("run g.teem");
    assert_eq!(teem_files::read_image(&sandbox.path("own.png")).unwrap().dimensions(), (48, 32));
}

#[test]
fn only_pictures_need_a_graphics_adapter() {
    let (sandbox, no_adapter) = (Sandbox::new(), [("WGPU_BACKEND", "none")]);
    assert_eq!(sandbox.run_with(&format!("run marine {SMALL} --out a.csv --out a.glb"), &no_adapter).status, 0);
    let ran = sandbox.run_with(&format!("run marine {SMALL} --out a.png"), &no_adapter);
    assert!(ran.status == 1 && ran.errors.contains("mesa-vulkan-drivers"), "{}", ran.errors);
}

#[test]
fn every_released_format_still_opens_whole() {
    let path = repository().join("tests/fixtures/format-1.teem");
    let catalog = teem_catalog::catalog();
    let document = graph_core::Document::load(&path, &catalog).unwrap();
    assert_eq!(
        document.relative_to(path.parent().unwrap(), &catalog).to_json(),
        std::fs::read_to_string(&path).unwrap()
    );
    assert!(entities(&document).len() > entities(&document.with_variant("sparse", &catalog).unwrap()).len());
}

#[test]
fn every_released_pack_node_port_and_parameter_is_still_there() {
    let (sandbox, catalog, fixtures) = (Sandbox::new(), teem_catalog::catalog(), repository().join("tests/fixtures"));
    let packed =
        graph_core::Document::unpack(&fixtures.join("format-1.teemz"), &sandbox.path("store"), &catalog).unwrap();
    assert!(
        entities(&packed).positions[..] == [[1.0, -2.0, 3.0].into()] && packed.to_json().contains("\"stars\": [5, 0]")
    );
    assert_eq!(entities_at(&packed, "birds").len(), 60);
    for line in std::fs::read_to_string(fixtures.join("interface-1.txt")).unwrap().lines() {
        let (name, members) = line.split_once(':').unwrap();
        let kind = catalog.types().find(|kind| kind.name == name).unwrap_or_else(|| panic!("{name} is gone"));
        for member in members.split_whitespace() {
            match member.split_at(1) {
                ("<", port) => kind.find_input(port).map(drop),
                (">", port) => kind.find_output(port).map(drop),
                _ => kind.find_param(member).map(drop),
            }
            .unwrap_or_else(|cause| panic!("{name}: {cause}"));
        }
    }
}
