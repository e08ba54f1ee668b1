//! Tracks and video on their way in.

use std::collections::BTreeMap;

use image::{GrayImage, Luma};
use serde_json::{Value, json};
use teem_scene::Clip;
use teem_scene::linking::{Detection, link};

use crate::support::{Sandbox, chain, clip, shared};

fn imported(sandbox: &Sandbox, text: impl AsRef<[u8]>, columns: &str) -> Clip {
    let file = sandbox.write("tracks.csv", text);
    clip(&chain(&[("import_tracks", json!({"file": file, "columns": columns}))]))
}

#[test]
fn inspect_agrees_with_the_known_counts_of_real_trackers_files() {
    let (Some(path), sandbox) = (shared("expected.json"), Sandbox::new()) else { return };
    let expected: BTreeMap<String, Value> = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let tracks: Vec<_> = expected.iter().filter(|(_, facts)| facts["kind"] == "tracks").collect();
    assert!(tracks.len() >= 11);
    for (name, facts) in tracks {
        let columns = facts["columns"].as_str().map_or(String::new(), |columns| format!("--columns {columns}"));
        let ran = sandbox.ok(&format!("inspect {} {columns} --json", shared(name).unwrap()));
        let found: Value = serde_json::from_str(&ran.out).unwrap();
        for key in ["kind", "tracks", "rows"] {
            assert_eq!(found[key], facts[key], "{name}: {key}");
        }
    }
}

#[test]
fn every_way_of_saving_the_same_tracks_reads_alike() {
    let sandbox = Sandbox::new();
    let plain = "frame,track,x,y\n0,1,10.5,20\n1,1,11.5,21\n2,1,12.5,22\n0,2,50,60\n2,2,52,62\n";
    let utf16: Vec<u8> = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let forms: [(&[u8], &str); 7] = [
        (&utf16, ""),
        (b"# by hand\r\nY;X;ID;Frame\r\n62;52;2;2\r\n21;11,5;1;1\r\n\r\n60;50;2;0\r\n22;12,5;1;2\r\n20;10,5;1;0\r\n", ""),
        (b"frame,x1,y1,x2,y2\n0,10.5,20,50,60\n1,11.5,21,nan,nan\n2,12.5,22,52,62\n", ""),
        (b"time,id,x,y\n0,1,10.5,20\n0.04,1,11.5,21\n0.08,1,12.5,22\n0,2,50,60\n0.08,2,52,62\n", ""),
        (b",y,x,mass,frame,particle\n0,20,10.5,9,0,1\n1,21,11.5,9,1,1\n2,22,12.5,9,2,1\n3,60,50,9,0,2\n4,62,52,9,2,2\n", ""),
        (b"1 a 0 10.5 20\n1 a 1 11.5 21\n1 a 2 12.5 22\n2 a 0 50 60\n2 a 2 52 62\n", "track,_,frame,x,y"),
        (b"frame,x,y\n0,10.5,20\n0,50,60\n1,11.5,21\n2,52,62\n2,12.5,22\n", ""),
    ];
    let content = |clip: Clip| -> Vec<_> {
        clip.tracks.iter().map(|track| (track.name.clone(), track.frames.clone(), track.places.clone())).collect()
    };
    let expected = content(imported(&sandbox, plain, ""));
    assert_eq!(expected[1], ("2".into(), vec![0, 2], vec![glam::vec3(50.0, 60.0, 0.0), glam::vec3(52.0, 62.0, 0.0)]));
    for (text, columns) in forms {
        assert_eq!(content(imported(&sandbox, text, columns)), expected, "{}", String::from_utf8_lossy(text));
    }
}

#[test]
fn unclear_tracks_are_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        ("", "tracks.csv"),
        ("frame,track,x,y\n", "tracks.csv"),
        ("0 1 9.0 6.0\n0 2 11.3 7.3\n10 1 9.2 6.1\n", "columns"),
        ("frame,track,x,y\n0,1,5,5\n1,1,five,5\n", "line 3"),
        ("frame,track,x,y\n0,1,5,5\n0,1,9,9\n", "2 places"),
        ("frame,track,x,y\n0,1,5,5\n900000000,1,9,9\n", "limit"),
    ] {
        sandbox.write("tracks.csv", text);
        sandbox.fails(1, "run flock --set tracks=tracks.csv --out flock.csv", cause);
    }
}

#[test]
fn the_linker_follows_boids_through_crossings_noise_and_lost_sightings() {
    for seed in 1..=3 {
        let filmed = json!({"noise": 1.0, "dropout": 0.1, "sizes": false, "seed": seed});
        let truth =
            clip(&chain(&[("boids", json!({"count": 100, "duration": 5, "seed": seed})), ("project_clip", filmed)]));
        let (mut owners, mut detections) = (BTreeMap::new(), Vec::new());
        let spot = |frame: i32, place: glam::Vec3| (frame, place.to_array().map(f32::to_bits));
        for (owner, track) in truth.tracks.iter().enumerate() {
            for (at, (frame, place)) in track.frames.iter().zip(&track.places).enumerate() {
                owners.insert(spot(*frame, *place), (owner, at));
                detections.push(Detection { frame: *frame, place: *place, size: 0.0 });
            }
        }
        detections.sort_by_key(|seen| spot(seen.frame, seen.place));
        let (links, mut right) = (detections.len() - truth.tracks.len(), 0);
        for track in link(detections, 15, &Default::default()).unwrap() {
            let seen: Vec<_> =
                track.frames.iter().zip(&track.places).map(|(frame, place)| owners[&spot(*frame, *place)]).collect();
            right += seen.windows(2).filter(|pair| pair[1] == (pair[0].0, pair[0].1 + 1)).count();
        }
        assert!(links > 3000 && right as f64 >= 0.95 * links as f64, "seed {seed}: {right} of {links}");
    }
}

/// Two dark spots that cross at frame 20, over a sky that is brighter to the right.
fn film(sandbox: &Sandbox) {
    for frame in 0..40 {
        let spots =
            [-1.0, 1.0].map(|side| glam::vec2(40.0 + 6.0 * frame as f32, 90.0 + side * 3.0 * (20 - frame) as f32));
        let picture = GrayImage::from_fn(320, 180, |x, y| {
            let is_bird = spots.iter().any(|spot| spot.distance(glam::vec2(x as f32 + 0.5, y as f32 + 0.5)) < 4.0);
            Luma([if is_bird { 30 } else { 150 + (x / 4) as u8 }])
        });
        picture.save(sandbox.path(&format!("sky.{frame}.png"))).unwrap();
    }
}

#[test]
fn animals_in_numbered_images_keep_their_tracks_through_a_crossing() {
    let sandbox = Sandbox::new();
    film(&sandbox);
    let found =
        clip(&chain(&[("import_video", json!({"file": sandbox.path("sky.7.png")})), ("track_video", json!({}))]));
    assert_eq!(found.tracks.len(), 2);
    for track in &found.tracks {
        let (first, last) = (track.places[0], *track.places.last().unwrap());
        assert_eq!((track.frames[0], track.frames.last()), (0, Some(&39)));
        assert!((first.x - 40.0).abs() < 0.6 && ((last.y - first.y).abs() - 117.0).abs() < 1.0, "{first} to {last}");
    }
}

#[test]
fn a_video_is_written_and_a_broken_one_or_a_missing_ffmpeg_is_explained() {
    let sandbox = Sandbox::new();
    sandbox.ok("run flock --frames 0..5 --size 161x90 --out flock.mp4");
    let facts: Value = serde_json::from_str(&sandbox.ok("inspect flock.mp4 --json").out).unwrap();
    assert_eq!((&facts["frames"], &facts["fps"]), (&json!(6), &json!(30.0)));

    let whole = sandbox.read("flock.mp4");
    sandbox.write("cut.mp4", &whole[..200]);
    sandbox.fails(1, "run flock --set video=cut.mp4 --out flock.csv", "cut.mp4");
    for line in
        ["run flock --set video=flock.mp4 --out flock.csv", "run flock --frames 0..1 --size 64x36 --out flock.mp4"]
    {
        let ran = sandbox.run_with(line, &[("PATH", "")]);
        assert!(ran.status == 1 && ran.errors.contains("ffmpeg"), "{}", ran.errors);
    }
    assert_eq!(sandbox.read("flock.mp4"), whole);
}

#[test]
fn real_videos_give_about_as_many_tracks_as_they_have_animals() {
    for (name, animals) in [("birds_soaring.mp4", 11.0), ("zebrafish_school_cam1.mp4", 50.0)] {
        let Some(file) = shared(&format!("video/{name}")) else { return };
        let found = clip(&chain(&[("import_video", json!({"file": file})), ("track_video", json!({}))]));
        let (timeline, sightings) =
            (found.timeline(), found.tracks.iter().map(|track| track.frames.len()).sum::<usize>());
        let in_view = sightings as f32 / (timeline.end - timeline.start + 1) as f32;
        assert!((in_view / animals - 1.0).abs() < 0.2, "{name}: {in_view}");
        assert!(sightings / found.tracks.len() > 90.min(timeline.end as usize * 3 / 4), "{name}: {}", found.summary());
    }
}
