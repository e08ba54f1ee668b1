//! Endless crowds, and textures from the same cubes.

use std::collections::{BTreeMap, BTreeSet};

use glam::{Vec2, Vec3Swizzles};
use graph_core::{Document, Evaluator, Link, Monitor, Plan, Request};
use serde_json::{Value, json};
use teem_scene::{Clip, Entities, Picture, median, quantile};

use crate::support::{Sandbox, chain, clip, clip_at, evaluate, set, shared};

fn preset(settings: &[&str]) -> Document {
    set((*teem_catalog::catalog().preset(&Link::Builtin("crowd".into())).unwrap()).clone(), settings)
}

fn places(table: &Entities) -> BTreeMap<u64, Vec2> {
    let places: BTreeMap<_, _> = table.iter().map(|person| (person.id, person.position.xz())).collect();
    assert_eq!(places.len(), table.len(), "an id is used twice");
    places
}

/// Every tenth frame at 25 a second.
fn film(clip: &Clip) -> Vec<BTreeMap<u64, Vec2>> {
    let frames = (clip.timeline().start..=clip.timeline().end).step_by((clip.fps * 0.4).round() as usize);
    frames
        .map(|frame| places(&clip.at(frame.into(), &Monitor::default()).unwrap()))
        .filter(|all| !all.is_empty())
        .collect()
}

fn speeds(film: &[BTreeMap<u64, Vec2>]) -> Vec<f32> {
    film.windows(2)
        .flat_map(|pair| pair[0].iter().filter_map(|(id, from)| Some(pair[1].get(id)?.distance(*from) / 0.4)))
        .collect()
}

fn gaps(film: &[BTreeMap<u64, Vec2>]) -> Vec<f32> {
    let nearest = |all: &BTreeMap<u64, Vec2>, id: &u64| {
        all.iter().filter(|other| other.0 != id).map(|other| other.1.distance(all[id])).reduce(f32::min)
    };
    film.iter().step_by(6).flat_map(|all| all.keys().filter_map(|id| nearest(all, id))).collect()
}

#[test]
fn a_crowd_is_as_dense_fast_and_close_as_its_example_and_nobody_vanishes() {
    // The densities are the mean head count over the area of the examples' convex hulls, or the ground trodden if less.
    for (name, columns, density) in [
        ("ucy_students003.txt", "frame,track,x,y", 0.160),
        ("eth_biwi_10fps.txt", "frame,track,x,y", 0.035),
        ("juelich_UNI_CORR_500_01.txt", "", 0.310),
    ] {
        let Some(file) = shared(&format!("crowds/{name}")) else { return };
        let document =
            preset(&[&format!("tracks={file}"), &format!("columns={columns}"), "fps=25", "tiles=4,4", "duration=30"]);
        let crowd = clip_at(&document, "tiler");
        let (real, made, (low, high)) =
            (film(&clip_at(&document, "tracks")), film(&crowd), crowd.animation.as_ref().unwrap().bounds().unwrap());
        let mean = |values: Vec<f32>| values.iter().sum::<f32>() / values.len() as f32;
        let ratios = [
            mean(made.iter().map(|all| all.len() as f32).collect()) / (high - low).xz().element_product() / density,
            mean(speeds(&made)) / mean(speeds(&real)),
            median(gaps(&made)).unwrap() / median(gaps(&real)).unwrap(),
        ];
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.15), "{name}: {ratios:?}");
        assert!(quantile(speeds(&made), 1.0).unwrap() < 1.6 * quantile(speeds(&real), 0.99).unwrap(), "{name}");
        assert!(quantile(gaps(&made), 0.0).unwrap() > 0.25, "{name}");
        for (own, other) in made.windows(2).flat_map(|pair| [(&pair[0], &pair[1]), (&pair[1], &pair[0])]) {
            for place in own.iter().filter(|(id, _)| !other.contains_key(id)).map(|(_, place)| place) {
                assert!(
                    (place - low.xz()).min(high.xz() - place).min_element() < 2.0,
                    "{name}: somebody vanished at {place}"
                );
            }
        }
    }
}

#[test]
fn everybody_passes_unchanged_into_each_of_a_cubes_26_neighbours() {
    // Three cubes on each axis, across the weave's period. A disagreement would be a jump, a loss or a collision.
    let crowd = clip_at(
        &preset(&[
            "size=8",
            "cubes.seconds=4",
            "colors=4",
            "cubes.period=3,3",
            "tiles=5,5",
            "first_tile=-3,-2",
            "start=-6",
        ]),
        "tiler",
    );
    let at = |frame: i32| places(&crowd.at(frame.into(), &Monitor::default()).unwrap());
    let (mut before, mut crossings) = ([at(-2), at(-1)], 0);
    for now in (0..400).map(at) {
        for (id, place) in now.iter().filter(|(_, place)| (*place - Vec2::new(-4.0, 4.0)).abs().max_element() < 16.0) {
            let [older, old] = before.each_ref().map(|all| all[id]);
            assert!((place + older).distance(old * 2.0) < 0.03, "{id} lurches at {place}");
            crossings += usize::from((place / 8.0).floor() != (old / 8.0).floor());
        }
        assert!(quantile(gaps(std::slice::from_ref(&now)), 0.0).unwrap() > 0.25);
        before = [std::mem::take(&mut before[1]), now];
    }
    assert!(crossings > 200);
}

#[test]
fn a_window_cooked_alone_is_the_same_as_that_part_of_a_larger_cook() {
    let large = clip_at(&preset(&["tiles=6,5", "first_tile=-2,0", "size=10"]), "tiler");
    let window = clip_at(&preset(&["tiles=2,2", "first_tile=1,2", "size=10", "start=4000"]), "tiler");
    for frame in [0.0, 7.0, 333.0] {
        let [all, part] = [(&large, frame + 100_000.0), (&window, frame)]
            .map(|(clip, frame)| places(&clip.at(frame, &Monitor::default()).unwrap()));
        assert!(part.len() > 40 && part.iter().all(|(id, place)| all[id] == *place));
        assert!(
            all.iter()
                .all(|(id, place)| part.contains_key(id) || (place - Vec2::new(20.0, 30.0)).abs().max_element() > 9.0)
        );
    }
}

#[test]
fn a_foot_on_the_ground_stays_put() {
    let crowd = clip_at(&preset(&["tiles=2,2"]), "tiler");
    let [from, to] = [51.0, 52.0].map(|frame| crowd.at(frame, &Monitor::default()).unwrap());
    for row in 0..from.len() {
        let value = |table: &Entities, name: &str| table.attribute(name).unwrap().cell(row).number().unwrap() as f32;
        let stepped = (value(&to, "stride") - value(&from, "stride")).rem_euclid(1.0)
            * (value(&from, "step") + value(&to, "step"));
        assert!((stepped - from.positions[row].distance(to.positions[row])).abs() < 2e-3);
    }
}

#[test]
fn masks_and_the_density_filter_make_nobody_flicker() {
    let shown = |filter: (&str, Value)| {
        let crowd = [
            ("simulate_crowd", json!({})),
            ("crowd_cubes", json!({"size": 10})),
            ("tile_crowd", json!({"tiles": [4, 4], "fps": 5})),
        ];
        let document = chain(&[&crowd[..], &[("play_clip", json!({})), filter]].concat());
        let (evaluator, timeline) = (Evaluator::default(), clip_at(&document, "n2").timeline());
        let plan = Plan::new(&document, &teem_catalog::catalog()).unwrap().on_timeline(timeline);
        let ids = |node: &str, frame: i32| -> BTreeSet<u64> {
            let output = evaluator.evaluate(&plan, &Request::new([node]).at(frame)).result(node).unwrap().unwrap();
            output.get::<Entities>().unwrap().ids.iter().copied().collect()
        };
        let mut histories = BTreeMap::<u64, Vec<bool>>::new();
        for (all, kept) in (0..=timeline.end).map(|frame| (ids("n3", frame), ids("n4", frame))) {
            all.iter().for_each(|id| histories.entry(*id).or_default().push(kept.contains(id)));
        }
        let seen = histories.values().filter(|history| history.contains(&true)).count();
        assert!(seen > 10 && seen < histories.len() * 9 / 10);
        // The most times that anybody appears, and that anybody changes.
        let most = |count: fn(&Vec<bool>) -> usize| histories.values().map(count).max().unwrap();
        (
            most(|all| all.chunk_by(|a, b| a == b).filter(|run| run[0]).count()),
            most(|all| all.chunk_by(|a, b| a == b).count() - 1),
        )
    };
    let mask =
        |crowds: &str| ("sphere_mask", json!({"center": [20, 0, 20], "radius": 9, "falloff": 6, "crowds": crowds}));
    assert_eq!(shown(("density_filter", json!({"formula": "product", "repel": [[20, 0, 20]]}))), (1, 0));
    assert_eq!([shown(mask("whole_way")), shown(mask("longest_stay"))], [(1, 0), (1, 2)]);
    assert!(shown(mask("each_frame")).0 > 1);
}

#[test]
fn an_example_that_is_too_small_or_short_is_told_what_would_fit() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        1,
        "run crowd --set size=50 --out crowd.csv",
        "a `size` of up to 32 and `seconds` up to 59.2 would fit",
    );
    for (frames, advice) in [(2, "1.2 s or more would fit"), (30, "at least 3 m long that lasts 4 s would fit")] {
        let rows: String = (0..frames).map(|frame| format!("{frame},1,{},0\n", frame as f32 * 0.05)).collect();
        sandbox.write("few.csv", format!("frame,track,x,y\n{rows}"));
        sandbox.fails(1, "run crowd --set tracks=few.csv --set fps=10 --out crowd.csv", advice);
    }
    let small = chain(&[
        ("simulate_crowd", json!({"area": [10, 10]})),
        ("capture_crowd", json!({})),
        ("texture_cubes", json!({})),
    ]);
    let refusal = evaluate(&small, "n2").result("n2").err().unwrap().to_string();
    assert!(refusal.contains("a `size` of up to 27"), "{refusal}");
}

#[test]
fn simulated_agents_die_out_of_bounds() {
    let crowd = clip(&chain(&[("simulate_crowd", json!({"area": [8, 8], "count": 30, "replace": false}))]));
    assert!(crowd.tracks.iter().all(|track| track.frames[0] == 0) && crowd.timeline().end < 599);
    assert!(crowd.tracks.iter().all(|track| (track.places.last().unwrap().xz() - 4.0).abs().max_element() > 3.6));
}

#[test]
fn a_texture_keeps_its_examples_colours_and_moves_only_if_that_does() {
    let sandbox = Sandbox::new();
    let spot = |x: u32, y: u32| teem_scene::random::Key::new((x / 5 * 99 + y / 5).into(), "").below(2) as u8 * 255;
    image::GrayImage::from_fn(90, 90, |x, y| [spot(x, y)].into()).save(sandbox.path("spots.png")).unwrap();
    for drift in [0.0, 1.0] {
        let document = chain(&[
            ("import_image", json!({"file": sandbox.path("spots.png")})),
            ("image_volume", json!({"drift": [drift, 0], "frames": 24})),
            ("texture_cubes", json!({"size": 16, "frames": 8})),
            ("tile_texture", json!({"tiles": [6, 4]})),
        ]);
        let plan = Plan::new(&document, &teem_catalog::catalog()).unwrap();
        let [first, later] = [0, 11].map(|frame| {
            let output =
                Evaluator::default().evaluate(&plan, &Request::new(["n3"]).at(frame)).result("n3").unwrap().unwrap();
            output.get::<Picture>().unwrap().0.clone()
        });
        let bright = first.pixels().filter(|pixel| pixel[0] == 255).count();
        assert!(first.dimensions() == (96, 64) && (1900..4200).contains(&bright), "{bright}");
        assert_eq!(first == later, drift == 0.0);
    }
}
