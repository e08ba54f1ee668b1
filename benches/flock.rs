use graph_core::{Document, Evaluator, Link, Monitor};
use serde_json::{Value, json};
use teem_scene::metrics::{GroupMetrics, by_group};
use teem_scene::random::Key;
use teem_scene::{Category, Clip, Entities, Entity, Library, facing, quantile};

use crate::{Scores, cook, median, milliseconds, with};

/// Nodes named after their types, each feeding the next one's first input.
pub fn graph(nodes: &[(&str, Value)]) -> Document {
    let (catalog, mut graph) = (teem_catalog::catalog(), json!({"format": 1}));
    let declared = |name: &str| catalog.types().find(|kind| kind.name == name).unwrap();
    for (index, (kind, params)) in nodes.iter().enumerate() {
        graph["nodes"][kind] = json!({"type": kind, "params": params});
        if let Some((before, _)) = nodes[..index].last() {
            let from = format!("{before}.{}", declared(before).outputs[0].name);
            graph["nodes"][kind]["inputs"] = json!({&declared(kind).inputs[0].name: [from]});
        }
    }
    Document::from_json(&graph.to_string()).unwrap()
}

pub fn depth(scores: &mut Scores) {
    let catalog = teem_catalog::catalog();
    let solve = |birds: u32, frames: u32, method: &str| {
        let document = graph(&[
            ("boids", json!({"count": birds, "duration": frames / 30, "center": [0, 28, -60]})),
            ("project_clip", json!({"noise": 0.5})),
            ("reconstruct", json!({"method": method})),
        ]);
        median(
            [(); 3].map(|()| cook(&Evaluator::new(0), &document, &catalog, "reconstruct").nodes.pop().unwrap().seconds),
        )
    };
    let usual = solve(100, 300, "global");
    scores.at_most("100 birds over 300 frames", usual, "s", 1.0);
    scores.at_most("ten times the birds, over that", solve(1000, 300, "global") / usual, "x", 15.0);
    scores.at_most("ten times the frames, over that", solve(100, 3000, "global") / usual, "x", 15.0);
    scores.note("100 birds over 300 frames by the thesis's method", solve(100, 300, "thesis"), "s");
}

pub fn tracking(scores: &mut Scores) {
    for name in ["birds_soaring.mp4", "zebrafish_school_cam1.mp4"] {
        let file = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/video").join(name);
        if !file.exists() {
            println!("SKIPPED: ../shared/data/video/{name} is absent");
            continue;
        }
        let document = graph(&[("import_video", json!({"file": file})), ("track_video", json!({}))]);
        let cooked = cook(&Evaluator::new(0), &document, &teem_catalog::catalog(), "track_video");
        let output = cooked.result("track_video").unwrap().unwrap();
        let footage = output.get::<Clip>().unwrap().footage.clone().unwrap();
        let speed = f64::from(footage.frames) / footage.fps / cooked.nodes.last().unwrap().seconds;
        let what = format!("{name}, {} x {}: times faster than it plays", footage.size.x, footage.size.y);
        if footage.size.y <= 720 { scores.at_least(&what, speed, "x", 1.0) } else { scores.note(&what, speed, "x") }
    }
}

fn marine(settings: &[(&str, &str)], node: &str) -> graph_core::Output {
    let catalog = teem_catalog::catalog();
    let document = with((*catalog.preset(&Link::Builtin("marine".into())).unwrap()).clone(), &catalog, settings);
    cook(&Evaluator::default(), &document, &catalog, node).result(node).unwrap().unwrap()
}

pub fn swimming(scores: &mut Scores) {
    let output = marine(&[("cubes", "14,3,13"), ("swim.fps", "30")], "swim");
    let (clip, monitor) = (output.get::<Clip>().unwrap(), Monitor::default());
    let still = clip.at(0.0, &monitor).unwrap();
    let fish = (0..still.len()).filter(|row| still.species_of(*row).category == Category::Fish).count();
    assert!(fish >= 100_000, "{fish}");
    let all = milliseconds(|| (0..300).for_each(|frame| drop(clip.at(frame.into(), &monitor).unwrap())));
    scores.at_least(&format!("steps a second of {fish} fish, with the schools' simulation"), 300e3 / all, "", 30.0);
}

/// The marine paper's table 4. Each range runs from the 5th to the 95th percentile of the schools.
pub fn schools(_: &mut Scores) {
    let (catalog, monitor) = (teem_catalog::catalog(), Monitor::default());
    let of = |table: &Entities| -> Vec<GroupMetrics> {
        let mut swims = vec![false; table.groups.len()];
        (0..table.len())
            .for_each(|row| swims[table.group[row] as usize] = table.species_of(row).category == Category::Fish);
        let all = by_group(table, &monitor).unwrap().into_iter().zip(swims);
        all.filter(|(group, swims)| *swims && group.members >= 5).map(|(group, _)| group).collect()
    };
    let tiled = |node: &str| of(marine(&[("density", "0.7")], node).get().unwrap());
    let sizes: Vec<u32> = tiled("randomizer").iter().map(|school| school.members).take(100).collect();
    let boids = |(seed, count): (usize, &u32)| {
        let settings = json!({"count": count, "seed": seed, "species": "sardine", "duration": 5, "speed": 0.5, "spacing": 0.35, "sight": 1.0, "range": 1.5});
        let output = cook(&Evaluator::new(0), &graph(&[("boids", settings)]), &catalog, "boids")
            .result("boids")
            .unwrap()
            .unwrap();
        of(&output.get::<Clip>().unwrap().at(149.0, &monitor).unwrap())
    };
    let random = |(group, count): (usize, &u32)| {
        let key = Key::new(group as u64, "random");
        let fish = |key: Key| Entity {
            id: key.id(),
            species: 0,
            group: 0,
            position: key.in_ball() * 1.5,
            rotation: facing(key.with(9).on_sphere()),
            scale: 1.0,
        };
        of(&Entities::from_rows(
            &Vec::from_iter((0..*count).map(|index| fish(key.with(index.into())))),
            Library::builtin(),
        ))
    };
    let swum = of(&marine(&[], "swim").get::<Clip>().unwrap().at(200.0, &monitor).unwrap());
    for (name, schools) in [
        ("boids", sizes.iter().enumerate().flat_map(boids).collect()),
        ("random", sizes.iter().enumerate().flat_map(random).collect()),
        ("tiled", tiled("randomizer")),
        ("tiled, at density 0.7", tiled("filter")),
        ("tiled, after 8 s of swimming", swum),
    ] {
        let range = |value: fn(&GroupMetrics) -> f32| {
            [0.05, 0.95].map(|share| quantile(schools.iter().map(value), share).unwrap())
        };
        let ([near, far], [least, most]) =
            (range(|school| school.position_deviation), range(|school| school.orientation_degrees));
        println!(
            "{name:30} position deviation {near:.2} to {far:.2} m, orientation deviation {least:.0} to {most:.0} degrees"
        );
    }
}
