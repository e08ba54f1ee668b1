use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use glam::{UVec3, Vec2, Vec3, Vec3Swizzles};
use graph_core::{Document, Evaluator, Monitor, Plan, Request};
use serde_json::{Value, json};
use teem_crowd::measured::{Agents, Grid, Rules, Side};
use teem_scene::random::Key;
use teem_scene::{Clip, Entities};

use crate::flock::graph;
use crate::{Scores, cook, median, milliseconds};

/// A centre patch on noise, where every edge has some capacity. Teem's time includes building the grid; PyMaxflow's does not.
pub fn max_flow(scores: &mut Scores) {
    const SIDE: usize = 48;
    let pin = |at: usize| match (Vec3::new((at % SIDE) as f32, (at / SIDE % SIDE) as f32, (at / SIDE / SIDE) as f32)
        - 23.5)
        .length()
    {
        ..9.0 => Side::Source,
        23.0.. => Side::Sink,
        _ => Side::Free,
    };
    let (pins, errors): (Vec<Side>, Vec<i32>) =
        (0..SIDE.pow(3)).map(|at| (pin(at), Key::new(at as u64, "").below(100).pow(2) as i32)).unzip();
    let mut flow = 0;
    let ours = median([(); 5].map(|()| {
        milliseconds(|| flow = Grid::new(UVec3::splat(SIDE as u32), &pins, |a, b| errors[a] + errors[b]).solve())
    }));
    scores.note("max-flow on a 48^3 grid", ours, "ms");
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        Vec::from_iter(
            errors.iter().zip(&pins).flat_map(|(error, pin)| [*error, *pin as i32]).flat_map(i32::to_ne_bytes),
        ),
    )
    .unwrap();
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../benches/time_pymaxflow.py");
    let ran = std::env::var_os("MAXFLOW_PYTHON")
        .map(|python| Command::new(python).arg(script).arg(file.path()).arg(SIDE.to_string()).output().unwrap());
    let Some(printed) = ran.map(|ran| String::from_utf8(ran.stdout).unwrap()) else {
        return println!("SKIPPED: run scripts/bench to compare with PyMaxflow");
    };
    let (their_flow, theirs) = printed.trim().split_once(' ').unwrap();
    assert_eq!(their_flow, flow.to_string());
    scores.at_least("times faster than PyMaxflow, with the same flow", theirs.parse::<f64>().unwrap() / ours, "x", 1.0);
}

fn ours(cubes: Value, tiles: i32) -> Clip {
    let document = graph(&[
        ("simulate_crowd", json!({})),
        ("crowd_cubes", cubes),
        ("tile_crowd", json!({"tiles": [tiles, tiles]})),
    ]);
    cook(&Evaluator::default(), &document, &teem_catalog::catalog(), "tile_crowd")
        .result("tile_crowd")
        .unwrap()
        .unwrap()
        .get::<Clip>()
        .unwrap()
        .clone()
}

pub fn frames(scores: &mut Scores) {
    let (crowd, monitor) = (ours(json!({}), 66), Monitor::default());
    let (mut people, at) = (0, |frame: i32| crowd.at(frame.into(), &monitor).unwrap());
    scores.note("the first frame of 66 x 66 tiles, with its cubes", milliseconds(|| people = at(0).len()), "ms");
    [100_000, 200_000].into_iter().for_each(|frame| drop(at(frame)));
    let mut agents = Agents::new(
        people as u32,
        Rules { area: Vec2::splat((people as f32 * 1024.0 / 200.0).sqrt()), ..Rules::default() },
    );
    (0..30).for_each(|_| agents.step());
    let rounds = [(); 9].map(|()| {
        [
            milliseconds(|| (0..8).for_each(|_| agents.step())) / 8.0,
            milliseconds(|| (0..100).for_each(|frame| drop(at(frame)))) / 100.0,
        ]
    });
    let [step, frame] = [0, 1].map(|which| median(rounds.map(|round| round[which])));
    scores.note(&format!("a step of simulating {people} agents"), step, "ms");
    scores.note("a frame of as many, in playing at 25 a second", frame, "ms");
    scores.at_most("that frame, over that step", frame / step, "x", 0.1);
    // Each is reached from far away, so that nothing of the frame before can be used.
    let jump = |frame: i32| median([(); 9].map(|()| (at(200_000), milliseconds(|| drop(at(frame)))).1));
    scores.note("a jump to frame 100", jump(100), "ms");
    scores.at_most("a jump to frame 100,000, over that", jump(100_000) / jump(100), "x", 2.0);
}

const TILE: f32 = 8.0;
const TILES: usize = 12;
/// Frames to a cube, 0.4 s apart.
const FRAMES: usize = 32;

fn quilted(settings: Value) -> Vec<Vec<Vec2>> {
    let tiles = json!({"tiles": [TILES, TILES]});
    let mut document: Document = graph(&[
        ("simulate_crowd", json!({})),
        ("capture_crowd", json!({})),
        ("texture_cubes", settings),
        ("tile_texture", tiles),
    ]);
    document.timeline.fps = 2.5;
    let agents = json!({"type": "merge", "inputs": {"entities": ["tile_texture.agents"]}});
    document.nodes.insert("agents".into(), serde_json::from_value(agents).unwrap());
    let (plan, evaluator) = (Plan::new(&document, &teem_catalog::catalog()).unwrap(), Evaluator::default());
    let at = |frame: usize| {
        evaluator.evaluate(&plan, &Request::new(["agents"]).at(frame as i32)).result("agents").unwrap().unwrap()
    };
    (0..3 * FRAMES).map(|frame| places(at(frame).get().unwrap())).collect()
}

fn places(table: &Entities) -> Vec<Vec2> {
    table.positions.iter().map(|place| place.xz()).collect()
}

/// For each step, those well inside the region who cannot be matched to anybody within 2 m, which is past a sprint.
fn vanishings(film: &[Vec<Vec2>]) -> Vec<Vec<Vec2>> {
    let unmatched = |own: &Vec<Vec2>, other: &Vec<Vec2>| {
        let near = |place: &Vec2| {
            other
                .iter()
                .map(|to| to.distance(*place))
                .enumerate()
                .filter(|(_, far)| *far < 2.0)
                .map(|(at, far)| (at, far - 100.0))
                .collect()
        };
        let matched = teem_scene::assignment::assign(&own.iter().map(near).collect::<Vec<_>>(), other.len());
        let lost = own.iter().zip(matched).filter(|(_, to)| to.is_none()).map(|(place, _)| *place);
        lost.filter(|place| place.min(TILE * TILES as f32 - place).min_element() > 4.0).collect::<Vec<_>>()
    };
    film.windows(2).map(|pair| [unmatched(&pair[0], &pair[1]), unmatched(&pair[1], &pair[0])].concat()).collect()
}

/// Of who is in each half-metre square, with the same `lag` tiles along x and along z.
fn autocorrelation(people: &[Vec2], lag: usize) -> f64 {
    let (side, shift, mut counts) = (TILES * 16, lag * 16, BTreeMap::<(usize, usize), f64>::new());
    people
        .iter()
        .map(|place| place * 2.0)
        .for_each(|at| *counts.entry((at.x as usize, at.y as usize)).or_default() += 1.0);
    let mean = people.len() as f64 / (side * side) as f64;
    let shifted = |(x, z): &(usize, usize)| {
        [(x + shift, *z), (*x, z + shift)].map(|at| counts.get(&at).copied().unwrap_or(0.0)).iter().sum::<f64>()
    };
    let product =
        counts.iter().map(|(at, count)| count * shifted(at)).sum::<f64>() / (2 * side * (side - shift)) as f64;
    (product - mean * mean)
        / (counts.values().map(|count| count * count).sum::<f64>() / (side * side) as f64 - mean * mean)
}

/// The paper's two failures, on its own example of 200 agents. Also draws them, into `target/crowd-failures.png`.
pub fn failures(scores: &mut Scores) {
    let crowd = ours(json!({"size": TILE}), TILES as i32);
    let methods = [
        ("the paper's", quilted(json!({"face_samples": false, "search": 0, "core": 0.2}))),
        ("with face samples and search", quilted(json!({}))),
        (
            "people as data",
            (0..3 * FRAMES).map(|frame| places(&crowd.at(frame as f64 * 10.0, &Monitor::default()).unwrap())).collect(),
        ),
    ];
    const PANEL: u32 = 432;
    let mut sheet = image::RgbImage::from_pixel(3 * PANEL + 24, 2 * PANEL + 12, [120; 3].into());
    for (column, (name, film)) in (0..).zip(&methods) {
        let (lost, people) = (vanishings(film), film.iter().map(Vec::len).sum::<usize>() as f64);
        let rate = lost.iter().map(Vec::len).sum::<usize>() as f64 / people / 0.4 * 60.0;
        let mean = |phase: usize, lag: usize| {
            (0..3).map(|layer| autocorrelation(&film[layer * FRAMES + phase], lag)).sum::<f64>() / 3.0
        };
        scores.note(&format!("{name}: people to a tile"), people / (film.len() * TILES * TILES) as f64, "");
        let what = format!("{name}: vanishings a person a minute");
        if column < 2 {
            scores.note(&what, rate, "")
        } else {
            scores.at_most(&what, rate, "", 0.0)
        }
        for (lag, when, phase) in [(1, "at", 0), (1, "between", FRAMES / 2), (8, "at", 0), (8, "between", FRAMES / 2)] {
            scores.note(&format!("{name}: autocorrelation at {lag} tiles, {when} boundaries"), mean(phase, lag), "");
        }
        let mut dot = |row: u32, place: Vec2, radius: i32, color: [u8; 3]| {
            let at = (place * 4.5).as_ivec2();
            let around = (-radius..=radius)
                .flat_map(|y| (-radius..=radius).map(move |x| glam::ivec2(x, y)))
                .filter(|by| radius > 9 || by.length_squared() <= radius * radius + 1);
            let inside = around.map(|by| (at + by).as_uvec2()).filter(|at| at.max_element() < PANEL);
            inside
                .for_each(|at| sheet.put_pixel(at.x + column * (PANEL + 12), at.y + row * (PANEL + 12), color.into()));
        };
        (0..2).for_each(|row| dot(row, Vec2::ZERO, PANEL as i32, [255; 3]));
        film[FRAMES].iter().for_each(|place| dot(0, *place, 1, [20; 3]));
        film[FRAMES..FRAMES + 8].iter().flatten().for_each(|place| dot(1, *place, 0, [120; 3]));
        lost[FRAMES..FRAMES + 7].iter().flatten().for_each(|place| dot(1, *place, 1, [220, 30, 30]));
    }
    sheet.save(Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/crowd-failures.png")).unwrap();
}
