//! An artist's journeys through the editor.

use egui::{Event, Key, Modifiers, PointerButton, pos2, vec2};
use graph_core::{Document, Link};
use serde_json::json;

use crate::pilot::Pilot;
use crate::support::*;

const PLAIN: Modifiers = Modifiers::NONE;
const CONTROL: Modifiers = Modifiers::COMMAND;
const CONTROL_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

/// A school, moved and thinned, laid out left to right.
fn small() -> Document {
    let mut document = chain(&[("exemplar", json!({})), ("transform", json!({})), ("density_filter", json!({}))]);
    document.nodes.values_mut().zip(0..).for_each(|(node, index)| node.position = [index * 330, 0]);
    document
}

fn wires(document: &Document) -> Vec<String> {
    document.wires().map(|(from, to)| format!("{from}>{to}")).collect()
}

#[test]
fn the_marine_pipeline_is_built_from_an_empty_canvas_undone_and_redone() {
    let sandbox = Sandbox::new();
    let mut pilot = Pilot::open(&sandbox, Document::default());
    pilot.add("exemplar", pos2(20.0, 630.0));
    pilot.drag(pilot.port("exemplar.entities", true), pilot.port("exemplar.entities", true) + vec2(26.0, 0.0));
    assert!(pilot.shows("block_fill") && !pilot.shows("cube_synthesis"), "only nodes that fit are offered");
    pilot.enter("block fill");
    pilot.extend("block_fill.blocks", "cube");
    pilot.extend("cube_synthesis.cubes", "tiler");
    pilot.extend("tiler.entities", "random");
    pilot.extend("randomizer.entities", "density");
    pilot.extend("density_filter.entities", "scene");
    for (kind, x) in [("ground_cover", 20.0), ("terrain", 330.0), ("camera", 850.0)] {
        pilot.add(kind, pos2(x, 800.0));
    }
    pilot.wire("terrain.terrain", "block_fill.floor");
    assert!(pilot.shows("gives height field, but `block_fill.floor` takes entities"));
    pilot.wire("density_filter.entities", "randomizer.entities");
    assert!(pilot.shows("cycle"));
    pilot.wire("ground_cover.entities", "block_fill.floor");
    pilot.wire("terrain.terrain", "tiler.terrain");
    pilot.wire("randomizer.entities", "camera.entities");
    pilot.wire("camera.camera", "scene.camera");
    pilot.wire("tiler.floor", "randomizer.floor");
    pilot.drag(pilot.port("tiler.floor", true), pilot.node("scene"));

    let (built, table) = (pilot.document(), pilot.entities());
    assert_eq!((built.nodes.len(), wires(&built).len(), built.output.as_deref()), (10, 12, Some("scene")));
    assert!(table.len() > 10_000 && table.iter().eq(entities(&built).iter()));
    assert!(pilot.editor().stage().unwrap().scene().floor.is_some());
    // Ten nodes and six more wires: one step for each gesture.
    (0..15).for_each(|_| pilot.key(CONTROL, Key::Z));
    assert_eq!(pilot.document().nodes.len(), 1);
    pilot.key(CONTROL, Key::Z);
    assert_eq!(pilot.document(), Document::default());
    (0..16).for_each(|_| pilot.key(CONTROL_SHIFT, Key::Z));
    assert_eq!((pilot.document(), pilot.entities().len()), (built, table.len()));
}

#[test]
fn a_preset_is_saved_and_used_twice_in_another_graph() {
    let sandbox = Sandbox::new();
    let mut pilot = Pilot::open(&sandbox, small());
    pilot.drag(pilot.node("n0") - vec2(100.0, 40.0), pilot.node("n1") + vec2(0.0, 30.0));
    pilot.key(CONTROL, Key::G);
    pilot.key(PLAIN, Key::I);
    pilot.click(pilot.node("n0"));
    pilot.press("Expose count");
    pilot.key(PLAIN, Key::U);
    pilot.key(CONTROL_SHIFT, Key::G);
    pilot.enter("shoal");
    assert_eq!(pilot.document().nodes["shoal"].link, Some(Link::Library("shoal".into())));

    pilot.key(CONTROL, Key::N);
    pilot.press("Discard changes");
    pilot.add("shoal", pos2(100.0, 640.0));
    pilot.extend("shoal.entities", "merge");
    pilot.add("shoal", pos2(100.0, 780.0));
    pilot.wire("shoal_2.entities", "merge.entities");
    pilot.press("count");
    pilot.key(CONTROL, Key::A);
    pilot.enter("7");
    assert_eq!(pilot.entities().len(), 57);

    pilot.press("Detach");
    let preset = sandbox.text("home/presets/shoal.teem");
    sandbox.write(
        "home/presets/shoal.teem",
        preset.replace(r#""type": "exemplar","#, r#""type": "exemplar", "params": {"count": 20},"#),
    );
    pilot.wait_until("the link to follow its preset", |pilot| {
        pilot.editor().stage().unwrap().scene().entities.len() == 27
    });
}

#[test]
fn four_variants_are_swept_and_one_promoted() {
    let sandbox = Sandbox::new();
    let mut pilot = Pilot::open(&sandbox, marine(&["cubes=2,2,2"]));
    let whole = pilot.entities().len();
    for label in ["Variants", "Sweep…", "Choose a parameter", "density", "Make variants"] {
        pilot.press(label);
    }
    pilot.settle();
    assert!(["0.25", "0.5", "0.75", "1"].iter().all(|density| pilot.shows(&format!("density {density}"))));
    pilot.press("Promote B to be the base");
    pilot.press("Scene");
    let document = pilot.document();
    assert_eq!((&document.nodes["filter"].params["density"], document.variants.len()), (&json!(0.5), 3));
    assert!((pilot.entities().len() as f32 / whole as f32 - 0.5).abs() < 0.05);

    for label in ["Variants", "Edit A in the inspector", "Re-roll filter_seed"] {
        pilot.press(label);
    }
    assert_eq!(pilot.document().nodes, document.nodes, "only the variant changes");
    assert!(pilot.document().variants[0].overrides.contains_key("filter_seed"));
}

#[test]
fn nodes_are_moved_inserted_copied_renamed_bypassed_and_deleted() {
    let sandbox = Sandbox::new();
    let mut pilot = Pilot::open(&sandbox, small());
    let orders = pilot.editor().cooks_ordered();
    pilot.drag(pilot.node("n1"), pilot.node("n1") + vec2(0.0, 60.0));
    pilot.key(CONTROL, Key::J);
    assert!(pilot.document().nodes["n1"].position[1] > 40 && pilot.document().frames.len() == 1);
    assert_eq!(pilot.editor().cooks_ordered(), orders, "moving and framing order no cook");
    (0..2).for_each(|_| pilot.key(CONTROL, Key::Z));
    assert_eq!(pilot.document(), small());

    pilot.add("group_metrics", pilot.node("n0") + vec2(0.0, 110.0));
    pilot.drag(pilot.node("group_metrics"), pilot.node("n0").lerp(pilot.node("n1"), 0.5));
    assert_eq!(
        wires(&pilot.document())[..2],
        ["n0.entities>group_metrics.entities", "group_metrics.entities>n1.entities"]
    );
    pilot.key(PLAIN, Key::F2);
    pilot.enter("measure");
    assert!(pilot.document().nodes.contains_key("measure") && pilot.entities().attribute("members").is_some());
    pilot.key(PLAIN, Key::B);
    assert!(pilot.entities().attribute("members").is_none());
    pilot.key(PLAIN, Key::Delete);
    assert_eq!(wires(&pilot.document()), wires(&small()), "the wire is joined up again");

    pilot.key(CONTROL, Key::A);
    pilot.0.event(Event::Copy);
    pilot.0.step();
    let [egui::OutputCommand::CopyText(copied)] = &pilot.0.output().platform_output.commands[..] else {
        panic!("nothing was copied")
    };
    let mut other = Pilot::open(&Sandbox::new(), Document::default());
    other.send(Event::Paste(copied.clone()));
    assert_eq!((wires(&other.document()), other.entities().len()), (wires(&small()), entities(&small()).len()));

    pilot.click_with(pilot.port("n2.entities", false), PointerButton::Secondary);
    pilot.settle();
    assert!(pilot.shows("Out of date. node `n2`: input `entities` is not connected"));
}

#[test]
fn a_slider_drag_is_followed_and_is_one_undo_step() {
    let sandbox = Sandbox::new();
    let mut pilot = Pilot::open(&sandbox, marine(&["cubes=2,2,2"]));
    let (before, whole) = (pilot.document(), pilot.entities().len());
    let slider = pilot.place_of("density") - vec2(70.0, 0.0);
    pilot.drag(slider + vec2(30.0, 0.0), slider - vec2(20.0, 0.0));
    assert!(pilot.entities().len() < whole / 2);
    pilot.key(CONTROL, Key::Z);
    assert_eq!(pilot.document(), before);
}

#[test]
fn an_entity_is_picked_found_in_the_table_moved_and_deleted() {
    let sandbox = Sandbox::new();
    let mut pilot = Pilot::open(
        &sandbox,
        chain(&[("scatter", json!({"species": "pufferfish", "size": [12, 12], "density": 0.8}))]),
    );
    let before = pilot.entities();
    let (row, fish) = (90, before.row(90));
    let at = pilot.editor().locate_in_scene(fish.position).unwrap();
    pilot.press("Table");
    pilot.click(at);
    pilot.wait_until("the row", |pilot| pilot.shows(&format!("Row {row}")));

    pilot.drag(at, at - vec2(0.0, 50.0));
    let moved = pilot.entities().row(row);
    assert!(
        moved.id == fish.id
            && pilot.editor().locate_in_scene(moved.position).unwrap().distance(at - vec2(0.0, 50.0)) < 2.0
    );
    pilot.key(PLAIN, Key::Delete);
    assert_eq!((pilot.entities().len(), pilot.entities().row_of(fish.id)), (before.len() - 1, None));

    pilot.press("Filter");
    pilot.enter("x > 30, scale < 1");
    pilot.press("Sort by z");
    let kept: Vec<_> =
        pilot.entities().iter().enumerate().filter(|(_, row)| row.position.x > 30.0 && row.scale < 1.0).collect();
    let first = kept.iter().min_by(|a, b| a.1.position.z.total_cmp(&b.1.position.z)).unwrap().0;
    pilot.wait_until("the filter", |pilot| pilot.shows(&format!("{} of {} rows", kept.len(), before.len() - 1)));
    assert!(pilot.place_of(&format!("Row {first}")).y - pilot.place_of("Sort by z").y < 25.0);
}

#[test]
fn a_control_point_is_dragged_by_its_handle() {
    let sandbox = Sandbox::new();
    let mut pilot = Pilot::open(&sandbox, small());
    pilot.click(pilot.node("n2"));
    pilot.press("Add a point to repel");
    let point =
        |pilot: &Pilot| serde_json::from_value(pilot.document().nodes["n2"].params["repel"][0].clone()).unwrap();
    let at = pilot.editor().locate_in_scene(point(&pilot)).unwrap();
    pilot.drag(at, at + vec2(80.0, 30.0));
    assert!(pilot.editor().locate_in_scene(point(&pilot)).unwrap().distance(at + vec2(80.0, 30.0)) < 2.0);
}

#[test]
fn fish_are_marked_on_a_dropped_photo() {
    let sandbox = Sandbox::new();
    image::RgbImage::new(400, 400).save(sandbox.path("p.png")).unwrap();
    let mut pilot = Pilot::open(&sandbox, Document::default());
    pilot.drop_file(&sandbox.path("p.png"));
    pilot.press("Exemplar");
    let middle = pilot.place_of("The photo");
    pilot.wait_until("the photo", |pilot| !pilot.editor().is_loading());
    pilot.drag(middle, middle - vec2(80.0, 0.0));
    pilot.click(middle + vec2(60.0, 90.0));
    pilot.click(middle + vec2(60.0, -90.0));
    pilot.click_with(middle + vec2(60.0, -90.0), PointerButton::Secondary);
    let school = pilot.entities();
    assert!(school.len() == 2 && school.iter().all(|fish| (fish.rotation * glam::Vec3::Z).x < -0.99), "both swim left");
}

#[test]
fn a_dropped_picture_restores_its_graph_and_a_changed_file_cooks_again() {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", "x,y,z\n0,0,0\n");
    sandbox.write("g.teem", chain(&[("import_points", json!({"file": "p.csv"}))]).to_json());
    sandbox.ok("run g.teem --size 32x32 --out shot.png");
    let mut pilot = Pilot::open(&sandbox, Document::default());
    pilot.drop_file(&sandbox.write("new.teem", r#"{"format": 2}"#));
    assert!(pilot.shows("newer Teem"));
    pilot.drop_file(&sandbox.path("shot.png"));
    assert_eq!(pilot.entities().len(), 1);
    sandbox.write("p.csv", "x,y,z\n0,0,0\n1,1,1\n");
    pilot.wait_until("the new file", |pilot| pilot.editor().stage().unwrap().scene().entities.len() == 2);
}

#[test]
fn unsaved_work_is_prompted_for_and_recovered() {
    let sandbox = Sandbox::new();
    let mut pilot = Pilot::open(&sandbox, Document::default());
    pilot.drop_file(&sandbox.write("g.teem", small().to_json()));
    pilot.add("terrain", pos2(60.0, 900.0));
    let edited = pilot.document();
    pilot.key(CONTROL, Key::N);
    pilot.press("Cancel");
    assert!(!Pilot::open(&sandbox, Document::default()).shows("Recover"), "a running editor's work is not lost work");
    drop(pilot);

    let mut pilot = Pilot::open(&sandbox, Document::default());
    pilot.press("Recover");
    assert_eq!((pilot.document(), sandbox.text("g.teem")), (edited.clone(), small().to_json()));
    pilot.key(CONTROL, Key::N);
    pilot.press("Save");
    assert_eq!((pilot.document(), sandbox.text("g.teem")), (Document::default(), edited.to_json()));
    assert_eq!(std::fs::read_dir(sandbox.path("home/autosave")).unwrap().count(), 0);
}

#[test]
fn opening_a_graph_writes_nothing_until_asked() {
    let sandbox = Sandbox::new();
    let mut document = chain(&[("exemplar", json!({})), ("export", json!({"file": sandbox.path("out.csv")}))]);
    document.nodes.get_mut("n1").unwrap().position = [200, 0];
    let mut pilot = Pilot::open(&sandbox, document);
    pilot.click(pilot.node("n1"));
    assert!(!sandbox.path("out.csv").exists());
    pilot.press("Write the file");
    pilot.wait_until("the export", |pilot| pilot.shows("Wrote"));
    assert_eq!(sandbox.text("out.csv").lines().count(), 51);
}

#[test]
fn a_graph_that_would_run_a_program_waits_for_consent() {
    let sandbox = Sandbox::new();
    let path = sandbox.write("theirs.teem", chain(&[("import_video", json!({"file": "a.mp4"}))]).to_json());
    let mut pilot = Pilot::open(&sandbox, Document::default());
    for (answer, nodes) in [("Cancel", 0), ("Open it", 1)] {
        pilot.drop_file(&path);
        assert!(pilot.shows("runs ffmpeg") && pilot.document().nodes.is_empty());
        pilot.press(answer);
        assert_eq!(pilot.document().nodes.len(), nodes);
    }
    pilot.drop_file(&sandbox.write("theirs.teemz", ""));
    assert!(pilot.shows("copies its files") && !sandbox.path("home").exists());
}

#[test]
fn escape_stops_a_cook_and_marks_the_view() {
    let sandbox = Sandbox::new();
    let dense = ("scatter", json!({"size": [600, 600], "density": 6}));
    let mut document = chain(&[dense, ("remove_overlaps", json!({}))]);
    document.nodes.insert("small".into(), graph_core::Node::new("exemplar", [0, 200]));
    document.output = Some("small".into());
    let mut pilot = Pilot::open(&sandbox, document);
    pilot.click(pilot.node("n1"));
    pilot.key(PLAIN, Key::V);
    pilot.key(PLAIN, Key::Escape);
    assert_eq!(pilot.entities().len(), 50);
    assert!(pilot.shows("Out of date. The cook was stopped"));
}
