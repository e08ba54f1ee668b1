//! City layouts.

use glam::{Vec2, Vec3Swizzles};
use graph_core::{Document, Edit, Link, Node};
use serde_json::json;
use teem_scene::{Category, Entities};

use crate::support::{Sandbox, entities, entities_at, evaluate, set, shared};

fn preset(name: &str, settings: &[&str]) -> Document {
    set((*teem_catalog::catalog().preset(&Link::Builtin(name.into())).unwrap()).clone(), settings)
}

/// With a node wired into one of the layout's inputs.
fn fed(mut document: Document, node: serde_json::Value, from: &str, to: &str) -> Document {
    document.nodes.insert("library".into(), Node::new("building_library", [0, 0]));
    document.nodes.insert("extra".into(), serde_json::from_value(node).unwrap());
    let wire =
        Edit::Connect { from: format!("extra.{from}").parse().unwrap(), to: format!("layout.{to}").parse().unwrap() };
    document.apply(&wire, &teem_catalog::catalog()).unwrap();
    document
}

/// Each building's corners, from its model's own vertices.
fn boxes(table: &Entities) -> Vec<(Vec2, Vec2)> {
    let bounds: Vec<_> = table.library.species().iter().map(|species| species.model(0).levels[0].bounds()).collect();
    let corners = |row: usize| {
        let (low, high) = bounds[usize::from(table.species[row])];
        let [a, b] = [low, high]
            .map(|corner| (table.positions[row] + table.rotations[row] * corner * table.species_of(row).size).xz());
        let size = ["size_x", "size_z"].map(|name| table.attribute(name).unwrap().cell(row).number().unwrap() as f32);
        assert!((a - b).abs().abs_diff_eq(size.into(), 0.01));
        (a.min(b), a.max(b))
    };
    (0..table.len()).map(corners).collect()
}

fn check(table: &Entities, count: usize, half_site: f32) {
    let all = boxes(table);
    assert_eq!(all.len(), count);
    for (row, (low, high)) in all.iter().enumerate() {
        assert!(low.abs().max(high.abs()).max_element() <= half_site + 0.01, "{low} is off the site");
        for (other, (other_low, other_high)) in all[..row].iter().enumerate() {
            let gap = (low - other_high).max(other_low - high).max_element();
            let is_landmark = table.species_of(other).name == "cathedral" && other < 2;
            let width = if is_landmark || table.group[row] == table.group[other] { 2.0 } else { 15.0 };
            assert!(gap > width - 0.005, "{count}: rows {other} and {row} are {gap} m apart");
        }
    }
}

#[test]
fn every_size_of_city_has_its_count_and_keeps_its_site_roads_and_landmarks() {
    let landmarks = json!({"type": "place", "params": {"species": "cathedral", "points": [[-13, 0, 21]], "yaw": 90}, "inputs": {"species": ["library.species"]}});
    let evaluator = graph_core::Evaluator::default();
    let cook = |document: &Document| {
        let plan = graph_core::Plan::new(document, &teem_catalog::catalog()).unwrap();
        evaluator
            .evaluate(&plan, &graph_core::Request::new(["layout"]))
            .result("layout")
            .unwrap()
            .unwrap()
            .get::<Entities>()
            .unwrap()
            .clone()
    };
    for (count, side) in [(6, 110), (15, 150), (30, 190), (70, 280), (120, 360), (5000, 2100)] {
        let free = preset("city", &[&format!("count={count}"), &format!("seed={count}"), "layout.generations=20"]);
        check(&cook(&free), count, f32::MAX);
        let table =
            cook(&fed(set(free, &[&format!("site={side},{side}")]), landmarks.clone(), "entities", "landmarks"));
        check(&table, count, side as f32 / 2.0);
        assert_eq!(
            (table.positions[0].to_array(), table.species_of(0).name.as_str()),
            ([-13.0, 0.0, 21.0], "cathedral")
        );
    }
    for pattern in ["row", "perimeter", "point_group", "mixed"] {
        check(
            &cook(&preset(
                "city",
                &["count=60", &format!("pattern={pattern}"), "layout.stagger=1", "layout.symmetry=0.5"],
            )),
            60,
            f32::MAX,
        );
    }
    let fitness = |generations: u32| {
        let plan = graph_core::Plan::new(
            &preset("city", &[&format!("layout.generations={generations}")]),
            &teem_catalog::catalog(),
        )
        .unwrap();
        let note = evaluator.evaluate(&plan, &graph_core::Request::new(["layout"])).nodes.pop().unwrap().note.unwrap();
        note["fitness ".len()..][..5].parse::<f32>().unwrap()
    };
    assert!(fitness(200) > fitness(0));
}

#[test]
fn buildings_stand_only_where_the_mask_is_bright() {
    let sandbox = Sandbox::new();
    image::GrayImage::from_fn(50, 50, |x, y| [if x < 20 && y < 30 { 0 } else { 255 }].into())
        .save(sandbox.path("site.png"))
        .unwrap();
    let mask = json!({"type": "import_image", "params": {"file": sandbox.path("site.png")}});
    let table = entities(&fed(preset("city", &["site=500,500"]), mask, "image", "mask"));
    check(&table, 120, 250.0);
    assert!(boxes(&table).iter().all(|(low, _)| low.x >= -50.0 || low.y >= 50.0));
}

#[test]
fn a_folder_of_real_models_makes_a_textured_city_without_its_road_tile() {
    let Some(folder) = shared("meshes/buildings") else { return };
    let table = entities(&preset("city", &[&format!("buildings={folder}")]));
    check(&table, 120, f32::MAX);
    assert!(
        (0..120).all(|row| table.species_of(row).name.starts_with("building")
            && table.species_of(row).model(0).texture.is_some())
    );
}

#[test]
fn a_small_site_and_a_broken_model_are_named() {
    let sandbox = Sandbox::new();
    sandbox.fails(1, "run city --set site=90,80 --out city.csv", "the site of 90 x 80 m holds");
    std::fs::create_dir(sandbox.path("houses")).unwrap();
    sandbox.write("houses/good.obj", "v 0 0 0\nv 9 0 0\nv 0 9 0\nv 0 0 9\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n");
    sandbox.ok("run city --set buildings=houses --set count=7 --out city.csv");
    assert_eq!(sandbox.text("city.csv").lines().count(), 8);
    sandbox.write("houses/torn.glb", b"glTF\x02\0\0\0\xff\x10\0\0\x10\0\0\0JSON{");
    sandbox.fails(1, "run city --set buildings=houses --out city.csv", "torn.glb");
}

#[test]
fn the_built_in_buildings_all_differ() {
    let document = crate::support::chain(&[("building_library", json!({}))]);
    let output = evaluate(&document, "n0").result("n0").unwrap().unwrap();
    let shape = |species: &teem_scene::Species| (species.model(0).levels[0].triangles.len(), species.size.to_bits());
    let all = output.get::<teem_scene::Library>().unwrap().species();
    assert!(all.iter().map(shape).collect::<std::collections::BTreeSet<_>>().len() >= 30);
}

#[test]
fn nobody_in_the_plaza_walks_through_a_building() {
    let document = preset("plaza", &["crowd.tiles=8,8", "crowd.first_tile=-4,-4"]);
    let (all, walls) = (entities(&document), boxes(&entities_at(&document, "city")));
    let people: Vec<_> =
        all.iter().filter(|one| all.library.species()[usize::from(one.species)].category == Category::Person).collect();
    assert!(people.len() > 100);
    assert!(people.iter().all(|one| {
        walls.iter().all(|(low, high)| (low - one.position.xz()).max(one.position.xz() - high).max_element() > 0.0)
    }));
}
