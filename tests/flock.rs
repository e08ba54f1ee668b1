//! Depth from flat tracks, pins, and schools that swim.

use glam::{Vec3, Vec3Swizzles, vec2};
use graph_core::{Document, Link, Monitor};
use serde_json::{Value, json};
use teem_scene::{Category, Clip, Entities, Scene, median};

use crate::pilot::Pilot;
use crate::support::{Sandbox, chain, clip, clip_at, evaluate, marine, set};

fn rebuilt(settings: Value) -> Document {
    let flock = json!({"count": 40, "duration": 6, "center": [0, 14, -30]});
    chain(&[("boids", flock), ("project_clip", json!({"sizes": false, "noise": 0.3})), ("reconstruct", settings)])
}

fn depth(clip: &Clip, place: Vec3) -> f32 {
    let camera = clip.camera();
    place.dot((camera.target - camera.position).normalize())
}

#[test]
fn the_global_method_recovers_much_of_the_depth_of_filmed_boids() {
    let document = rebuilt(json!({"speed": 8}));
    let (truth, found) = (clip_at(&document, "n0"), clip(&document));
    let (mut errors, mut flat) = (Vec::new(), Vec::new());
    for track in &found.tracks {
        let real = truth.tracks.iter().find(|real| real.name == track.name).unwrap();
        for (frame, place) in track.frames.iter().zip(&track.places) {
            flat.push(depth(&found, real.places[*frame as usize]).ln());
            errors.push(depth(&found, *place).ln() - flat.last().unwrap());
        }
    }
    let spread = |values: &[f32]| {
        let middle = median(values.iter().copied()).unwrap();
        values.iter().map(|value| (value - middle).abs()).sum::<f32>()
    };
    assert!(spread(&errors) < 0.7 * spread(&flat), "{}", spread(&errors) / spread(&flat));
}

#[test]
fn both_methods_stay_on_the_tracks_and_between_near_and_far() {
    for method in ["global", "thesis"] {
        let found = clip(&rebuilt(json!({"method": method, "near": 30, "far": 34})));
        let (flat, camera) = found.source.clone().unwrap();
        for (track, seen) in found.tracks.iter().zip(&flat.tracks) {
            assert_eq!(track.frames, seen.frames);
            for (place, pixel) in track.places.iter().zip(&seen.places) {
                let at = camera.project(*place, 16.0 / 9.0).unwrap();
                assert!((29.99..34.01).contains(&at.z), "{method}: {at}");
                assert!((vec2(1.0 + at.x, 1.0 - at.y) * vec2(960.0, 540.0)).distance(pixel.xy()) < 1.6);
            }
        }
    }
}

#[test]
fn the_least_of_tracks_give_finite_results() {
    let sandbox = Sandbox::new();
    let lone: String = (0..50).map(|frame| format!("{frame},7,{},300\n", 100 + frame * 9)).collect();
    let hovering: String = (0..50).map(|frame| format!("{frame},1,500,300\n{frame},2,500,300\n")).collect();
    for rows in ["5,1,100,100\n", "0,1,1,1\n4000,1,900,900\n", &lone, &hovering] {
        sandbox.write("few.csv", format!("frame,track,x,y\n{rows}"));
        for method in ["global", "thesis"] {
            sandbox.ok(&format!("run flock --set tracks=few.csv --set method={method} --frames all --out out.csv"));
            let text = sandbox.text("out.csv");
            assert!(text.lines().count() > rows.lines().count());
            assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
        }
    }
}

#[test]
fn motion_is_the_same_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    for job in ["flock --frames 100..102", "marine --set cubes=3,2,3 --frame 60"] {
        for threads in [1, 2] {
            sandbox.ok(&format!("run {job} --threads {threads} --out {threads}.csv"));
        }
        assert!(sandbox.read("1.csv").len() > 1000 && sandbox.read("1.csv") == sandbox.read("2.csv"), "{job}");
    }
}

#[test]
fn two_pins_undo_a_swap_of_identities() {
    // Two birds cross at frame 20, and the file has each bounce back.
    let sandbox = Sandbox::new();
    let row = |frame: i32, track: i32| {
        format!("{frame},{track},{},{}\n", 100 + frame * 10, 500 + track * (frame - 20).abs() * 8)
    };
    let rows: String = (0..=40).map(|frame| row(frame, 1) + &row(frame, -1).replacen(",-1,", ",2,", 1)).collect();
    let file = sandbox.write("swapped.csv", format!("frame,track,x,y\n{rows}"));
    let pins = json!({"pins": [[1, 2, 121, 645], [1, 38, 479, 355]]});
    let fixed = clip(&chain(&[("import_tracks", json!({"file": file})), ("pin_tracks", pins)]));
    let mut ends: Vec<_> =
        fixed.tracks.iter().map(|track| (track.places[0].y as i32, track.places[40].y as i32)).collect();
    ends.sort_unstable();
    assert_eq!(ends, [(340, 660), (660, 340)]);
}

fn frame(clip: &Clip, seconds: f64) -> Entities {
    clip.at(seconds * clip.fps, &Monitor::default()).unwrap()
}

#[test]
fn schools_travel_in_formation_and_keep_off_the_floor() {
    let document = marine(&["swim.fear=0"]);
    let (swimming, scene) =
        (clip_at(&document, "swim"), evaluate(&document, "scene").result("scene").unwrap().unwrap());
    let floor = scene.get::<Scene>().unwrap().floor.clone().unwrap();
    let [start, end] = [0.0, 8.0].map(|seconds| frame(&swimming, seconds));
    assert_eq!(start.ids[..], end.ids[..]);
    for (row, (from, to)) in start.positions.iter().zip(end.positions.iter()).enumerate() {
        match end.species_of(row).category {
            Category::Fish => assert!(from != to && to.y > floor.height(to.xz()) && to.y < 0.0, "{from} to {to}"),
            _ => assert_eq!(from, to),
        }
    }
    let [before, after] =
        [&start, &end].map(|table| teem_scene::metrics::by_group(table, &Monitor::default()).unwrap());
    let schools =
        || before.iter().zip(&after).filter(|(school, _)| school.members > 20 && school.orientation_degrees < 30.0);
    assert!(median(schools().map(|(from, to)| from.centre.distance(to.centre))).unwrap() > 1.5);
    for (from, to) in schools() {
        assert!((to.position_deviation / from.position_deviation - 1.0).abs() < 0.25 && to.orientation_degrees < 35.0);
    }
    // A frame does not depend on those asked for before it.
    assert_eq!(frame(&clip_at(&document, "swim"), 8.0).positions[..], end.positions[..]);
}

#[test]
fn fish_keep_further_from_a_predator_that_they_fear() {
    let nearest = |fear: f32| {
        let hunt = json!({"behaviour": "escape", "count": 80, "species": "sardine"});
        let swimming = clip(&chain(&[("exemplar", hunt), ("swim", json!({"fear": fear}))]));
        let gap = |seconds: i32| {
            let table = frame(&swimming, f64::from(seconds) / 4.0);
            let hunter = (0..table.len()).find(|row| table.species_of(*row).name == "barracuda").unwrap();
            let others = (0..table.len()).filter(|row| *row != hunter);
            others.map(|row| table.positions[row].distance(table.positions[hunter])).fold(f32::MAX, f32::min)
        };
        (4..16).map(gap).fold(f32::MAX, f32::min)
    };
    assert!(nearest(3.0) > 1.5 * nearest(0.0), "{} against {}", nearest(3.0), nearest(0.0));
}

#[test]
fn a_murmuration_is_many_copies_of_one_flock() {
    let preset = (*teem_catalog::catalog().preset(&Link::Builtin("murmuration".into())).unwrap()).clone();
    let table = frame(&clip_at(&set(preset, &["duration=2"]), "fly"), 1.5);
    assert!(table.len() > 3000 && (0..table.len()).all(|row| table.species_of(row).name == "starling"));
    assert!(table.bounds().unwrap().0.y > 0.0);
}

#[test]
fn a_flight_is_sketched_on_the_picture_and_corrected_by_a_pin() {
    let (sandbox, preset) = (Sandbox::new(), teem_catalog::catalog().preset(&Link::Builtin("flock".into())).unwrap());
    let mut pilot = Pilot::open(&sandbox, (*preset).clone());
    pilot.press("Tracks");
    pilot.settle();
    let on_screen = |pilot: &Pilot, pixel| pilot.editor().locate_in_footage(pixel).unwrap();
    pilot.press("Sketch");
    pilot.drag(on_screen(&pilot, vec2(300.0, 700.0)), on_screen(&pilot, vec2(1600.0, 400.0)));
    pilot.settle();
    let drawn = clip_at(&pilot.document(), "pins");
    assert!(drawn.tracks.len() == 1 && drawn.tracks[0].places[0].xy().distance(vec2(300.0, 700.0)) < 10.0);

    let pinned = drawn.tracks[0].places[30].xy() + vec2(0.0, 120.0);
    for (tool, frame, pixel) in [("Select", 5, drawn.tracks[0].places[5].xy()), ("Pin", 30, pinned)] {
        pilot.0.state_mut().go_to_frame(frame);
        pilot.press(tool);
        pilot.click(on_screen(&pilot, pixel));
        pilot.settle();
    }
    let fixed = clip_at(&pilot.document(), "pins");
    let passes = |frame: f64, pixel: glam::Vec2| fixed.tracks[0].pose(frame, 99).unwrap().0.xy().distance(pixel) < 3.0;
    assert!(passes(30.0, pinned) && passes(5.0, drawn.tracks[0].places[5].xy()));
}
