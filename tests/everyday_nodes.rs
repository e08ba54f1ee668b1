use std::collections::HashSet;

use glam::{Vec3, Vec3Swizzles};
use graph_core::{Document, Node};
use serde_json::{Value, json};
use teem_scene::{Cell, Entities, Entity};

use crate::support::*;

fn meadow() -> (&'static str, Value) {
    ("scatter", json!({"species": "seagrass, boulder", "center": [0, 0], "size": [20, 20], "density": 4}))
}

fn rows(table: &Entities) -> Vec<Entity> {
    table.iter().collect()
}

fn with_input(mut document: Document, port: &str, source: &str, node: Option<(&str, Value)>) -> Document {
    if let Some((kind, params)) = node {
        let mut node = Node::new(kind, [0, 0]);
        node.params = serde_json::from_value(params).unwrap();
        document.nodes.insert("side".into(), node);
    }
    let last = document.nodes.get_mut(document.output.as_ref().unwrap()).unwrap();
    last.inputs.entry(port.into()).or_default().push(source.parse().unwrap());
    document
}

#[test]
fn filters_and_masks_keep_exactly_what_they_describe() {
    let all = entities(&chain(&[meadow()]));
    let boulder = all.library.index("boulder").unwrap();
    let check = |kind: &str, params: Value, keeps: &dyn Fn(&Entity) -> bool| {
        let expected: Vec<Entity> = all.iter().filter(keeps).collect();
        assert!(!expected.is_empty() && expected.len() < all.len());
        assert_eq!(rows(&entities(&chain(&[meadow(), (kind, params)]))), expected, "{kind}");
    };
    check("filter", json!({"attribute": "x", "test": ">=", "value": "2.5"}), &|row| row.position.x >= 2.5);
    check("filter", json!({"value": "rock"}), &|row| row.species == boulder);
    check("filter", json!({"attribute": "species", "test": "contains", "value": "grass", "invert": true}), &|row| {
        row.species == boulder
    });
    check("filter", json!({"attribute": "id", "value": all.ids[3].to_string()}), &|row| row.id == all.ids[3]);
    check("sphere_mask", json!({"center": [1, 0, 0], "radius": 4}), &|row| row.position.distance(Vec3::X) <= 4.0);
    check("box_mask", json!({"center": [0, 0, 0], "size": [4, 1, 100], "invert": true}), &|row| {
        row.position.x.abs() > 2.0
    });

    let sandbox = Sandbox::new();
    image::GrayImage::from_fn(2, 2, |x, y| image::Luma([255 * u8::from((x, y) == (1, 0))]))
        .save(sandbox.path("m.png"))
        .unwrap();
    let masked = chain(&[meadow(), ("image_mask", json!({"center": [0, 0], "size": [10, 10]}))]);
    let masked =
        with_input(masked, "image", "side.image", Some(("import_image", json!({"file": sandbox.path("m.png")}))));
    let top_right = |row: &Entity| (0.0..5.0).contains(&row.position.x) && (-5.0..0.0).contains(&row.position.z);
    assert_eq!(rows(&entities(&masked)), all.iter().filter(top_right).collect::<Vec<_>>());
}

#[test]
fn scatter_follows_terrain_and_keeps_what_was_there() {
    let scattered = |settings: &[&str]| {
        entities(&set(
            with_input(chain(&[meadow()]), "terrain", "side.terrain", Some(("terrain", json!({})))),
            settings,
        ))
    };
    let (base, ground) = (scattered(&[]), teem_scene::HeightField::hills(-20.0, 1.8, 18.0, 0.35, 1));
    assert!(
        (1500..1700).contains(&base.len()) && base.positions.iter().all(|place| place.y == ground.height(place.xz()))
    );
    let more = rows(&scattered(&["n0.size=31,23", "n0.density=5.5"]));
    assert!(base.iter().all(|row| more.contains(&row)));
}

#[test]
fn remove_overlaps_leaves_none_and_drops_nothing_needlessly() {
    let document = chain(&[meadow(), ("remove_overlaps", json!({"gap": 0.2}))]);
    let (all, kept) = (entities_at(&document, "n0"), entities(&document));
    for row in 0..all.len() {
        let near = |other: &usize| {
            kept.ids[*other] != all.ids[row]
                && kept.positions[*other].distance(all.positions[row]) < kept.radius(*other) + all.radius(row) + 0.2
        };
        assert_ne!((0..kept.len()).any(|other| near(&other)), kept.ids.contains(&all.ids[row]));
    }
}

#[test]
fn merge_gives_a_copy_new_ids_and_fills_in_attributes() {
    let moved = json!({"translate": [0, 0, 5], "rotate": [0, 90, 0], "scale": 2});
    let document = chain(&[
        ("exemplar", json!({})),
        ("transform", moved),
        ("set_attribute", json!({"name": "age", "value": 3})),
        ("merge", json!({})),
    ]);
    let table = entities(&with_input(document, "entities", "n0.entities", None));
    assert_eq!(table.ids.iter().collect::<HashSet<_>>().len(), 100);
    let (copy, original) = (table.row(0), table.row(50));
    assert!(copy.position.abs_diff_eq(
        Vec3::new(original.position.z, original.position.y, -original.position.x) * 2.0 + Vec3::Z * 5.0,
        1e-5
    ));
    assert!(copy.group != original.group && copy.scale == original.scale * 2.0);
    assert_eq!([0, 50].map(|row| table.field("age").unwrap().cell(row)), [Cell::Number(3.0), Cell::Number(0.0)]);
}

#[test]
fn attributes_pass_through_the_whole_tiling_pipeline() {
    let tag = json!({"name": "age", "value": 5, "spread": 2});
    let mut nodes = vec![("exemplar", json!({"count": 9})), ("set_attribute", tag)];
    nodes.extend(
        ["block_fill", "cube_synthesis", "tiler", "randomizer", "density_filter", "group_metrics"]
            .map(|kind| (kind, json!({}))),
    );
    let table = entities(&chain(&nodes));
    let ages: HashSet<String> = (0..table.len()).map(|row| table.field("age").unwrap().cell(row).to_string()).collect();
    let (youngest, oldest) = table.field("age").unwrap().range().unwrap();
    assert!(ages.len() == 9 && youngest >= 3.0 && oldest <= 7.0);
    assert_eq!(table.field("members").unwrap().range().unwrap().1, 9.0);
}

#[test]
fn hand_edits_follow_ids_through_a_recook() {
    let sparse = entities(&chain(&[meadow(), ("density_filter", json!({"density": 0.3}))]));
    let (moved, deleted) = (sparse.row(5), sparse.ids[9]);
    let edits = json!({"moved": {moved.id.to_string(): [0, 2, 0]}, "deleted": {deleted.to_string(): []}});
    for density in [0.3, 1.0] {
        let table = entities(&chain(&[
            meadow(),
            ("density_filter", json!({"density": density})),
            ("hand_edits", edits.clone()),
        ]));
        assert_eq!(
            (table.positions[table.row_of(moved.id).unwrap()], table.row_of(deleted)),
            (moved.position + Vec3::Y * 2.0, None)
        );
    }
}

#[test]
fn edited_species_reach_the_tiled_scene() {
    let giant = ("edit_species", json!({"species": "fusilier", "size": 0.5, "survival": 0.1}));
    let document = with_input(
        chain(&[("exemplar", json!({})), ("block_fill", json!({}))]),
        "species",
        "side.species",
        Some(giant),
    );
    let blocks = entities(&document);
    assert_eq!((blocks.species_of(0).size, blocks.species_of(0).survival), (0.5, 0.1));
}

#[test]
fn an_empty_table_passes_through_without_an_error() {
    let catalog = teem_catalog::catalog();
    let takes_table =
        catalog.types().filter(|kind| kind.inputs.first().is_some_and(|port| port.types[0] == "entities"));
    for kind in takes_table.filter(|kind| kind.inputs[1..].iter().all(|port| port.optional)) {
        assert!(entities(&chain(&[("import_photo", json!({})), (&kind.name, json!({}))])).is_empty(), "{}", kind.name);
    }
}

#[test]
fn a_camera_path_passes_through_its_points_on_time_and_keeps_off_the_floor() {
    let route = json!({"points": [[0, 5, 0], [10, 5, 0], [10, -50, 10]], "duration": 3});
    let floor = Some(("terrain", json!({"depth": 4, "relief": 0})));
    let document = with_input(chain(&[("route", route), ("camera_path", json!({}))]), "floor", "side.terrain", floor);
    let plan = graph_core::Plan::new(&document, &teem_catalog::catalog()).unwrap();
    for (second, place) in [(1, [10.0, 5.0, 0.0]), (2, [10.0, -3.5, 10.0]), (3, [0.0, 5.0, 0.0])] {
        let request = graph_core::Request::new(["n1"]).at(second * document.timeline.fps as i32);
        let output = graph_core::Evaluator::new(0).evaluate(&plan, &request).result("n1").unwrap().unwrap();
        let camera = output.get::<teem_scene::Camera>().unwrap();
        assert!(camera.position.abs_diff_eq(place.into(), 1e-4), "{camera:?}");
        assert!(second != 1 || camera.forward().y < -0.9, "it looks ahead, down the dive");
    }
}
