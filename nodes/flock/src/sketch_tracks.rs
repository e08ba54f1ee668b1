//! Strokes drawn on the picture, as tracks.

use std::sync::Arc;

use glam::{Vec2, vec2};
use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use teem_scene::random::Key;
use teem_scene::shapes::GOLDEN_ANGLE;
use teem_scene::{Clip, Trajectory, check_position_count};

pub fn node() -> NodeType {
    NodeType::new(
        "sketch_tracks",
        crate::FAMILY,
        "Adds a bird, or a small flock, along each stroke drawn in the Tracks tab.",
        cook,
    )
    .input(Port::of::<Clip>("clip", "Flat tracks to add to.").optional())
    .output(Port::of::<Clip>("clip", "With the sketched tracks."))
    .param(Param::rows(
        "strokes",
        &["stroke", "birds", "frame", "x", "y"],
        "Points in pixels. A stroke's first gives its birds, and the frame when they set out.",
    ))
    .param(
        Param::float("pace", 0.25, "How much of the picture's width they cross in a second.")
            .range(0.001, 100.0)
            .soft(0.05, 1.0),
    )
    .param(
        Param::float("spread", 0.04, "The distance between birds, as a share of the picture's height.")
            .range(0.0, 1.0)
            .soft(0.0, 0.15),
    )
    .param(Param::bool("keep_tracks", true, "Keeps the tracks that came in."))
    .param(Param::seed("Picks each bird's place in its flock."))
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let mut clip =
        cook.optional::<Clip>("clip").cloned().unwrap_or_else(|| Clip::new(30.0, Some(vec2(1920.0, 1080.0)), []));
    if !params.bool("keep_tracks") {
        clip.tracks.clear();
    }
    let (rows, mut number, mut positions) = (params.rows::<5>("strokes"), clip.next_number(), 0.0);
    for stroke in rows.chunk_by(|a, b| a[0] == b[0]) {
        let Some(size) = clip.picture else { fail!("strokes need flat tracks, and these are in 3D") };
        let [stroke_id, birds, start, ..] = stroke[0];
        let (birds, step) = (birds.clamp(1.0, 1e6) as u64, params.float("pace") * size.x / clip.fps as f32);
        let points: Vec<Vec2> = stroke.iter().map(|[.., x, y]| vec2(*x, *y)).collect();
        let length: f32 = points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        positions += f64::from(length / step + 1.0) * birds as f64;
        check_position_count(positions)?;
        let guide = paced(&points, step);
        let whole = 0..guide.frames.len();
        // A hand shakes, and a bird does not.
        let smooth: Vec<Vec2> =
            guide.frames.iter().map(|frame| guide.fit(&whole, *frame, 0.03 * size.x / step)[0].truncate()).collect();
        for bird in 0..birds {
            cook.monitor.check()?;
            let key = Key::new(params.seed(), "sketch").with(stroke_id.to_bits().into()).with(bird);
            let gap = if birds > 1 { params.float("spread") * size.y } else { 0.0 };
            let slot = Vec2::from_angle(bird as f32 * GOLDEN_ANGLE + key.signed() * 0.4)
                * (bird as f32).sqrt()
                * vec2(1.0, 0.6);
            let (mut track, delay) = (Trajectory::new(number), (key.with(1).unit() * gap * 2.0 / step).min(1e6) as i32);
            for (frame, place) in (0..).zip(&smooth) {
                let drift =
                    (key.with(2).in_cube().truncate() * (frame as f32 / clip.fps as f32 + 30.0) * 1.6).map(f32::sin);
                track.push(start as i32 + delay + frame, (place + (slot + drift * 0.3) * gap).extend(0.0), 0.0);
            }
            clip.tracks.push(Arc::new(track));
            number += 1;
        }
    }
    clip.check_span()?;
    clip.into_output()
}

/// A point for each frame, `step` apart along the line.
fn paced(points: &[Vec2], step: f32) -> Trajectory {
    let (mut guide, mut walked) = (Trajectory::default(), 0.0f64);
    guide.push(0, points[0].extend(0.0), 0.0);
    for pair in points.windows(2) {
        let length = f64::from(pair[0].distance(pair[1]));
        for frame in guide.frames.len() as i32..=((walked + length) / f64::from(step)) as i32 {
            let share = (f64::from(frame) * f64::from(step) - walked) / length;
            guide.push(frame, pair[0].lerp(pair[1], share as f32).extend(0.0), 0.0);
        }
        walked += length;
    }
    guide
}
