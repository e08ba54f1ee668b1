//! Picking, pinning and sketching on the picture. Places are its pixels.

use glam::Vec2;
use teem_scene::{Clip, Trajectory};

use super::edits::{self, PINS, REMOVED, STROKES};
use super::trails::present;
use crate::editor::session::Session;

/// A track is known by a place that it passes, since its name can change when it is solved again.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub frame: i32,
    pub place: Vec2,
}

impl Anchor {
    /// The track nearest to it, within `reach`, and exactly where that is.
    pub fn track(self, clip: &Clip, reach: f32) -> Option<(&Trajectory, Self)> {
        let near = present(clip, self.frame).map(|(track, place)| (track, Self { place: place.truncate(), ..self }));
        let miss = |(_, found): &(&Trajectory, Self)| found.place.distance(self.place);
        near.filter(|found| miss(found) <= reach).min_by(|a, b| miss(a).total_cmp(&miss(b)))
    }

    pub fn of_pin(row: &[f32]) -> Self {
        Self { frame: row[1] as i32, place: Vec2::from_slice(&row[2..]) }
    }
}

fn next_number(rows: &[Vec<f32>]) -> f32 {
    rows.iter().map(|row| row[0]).fold(0.0, f32::max).floor() + 1.0
}

/// Pins the selected track at `at`, or with none starts a new one there.
pub fn pin(session: &mut Session, clip: &Clip, selected: Option<(&Trajectory, Anchor)>, at: Anchor, reach: f32) {
    let mut pins = edits::rows(session, PINS);
    let is_on = |track: &Trajectory, row: &[f32]| {
        Anchor::of_pin(row).track(clip, reach).is_some_and(|(other, _)| other.name == track.name)
    };
    let known = selected.and_then(|(track, _)| pins.iter().find(|row| is_on(track, row))).map(|row| row[0]);
    let number = known.unwrap_or_else(|| next_number(&pins));
    let row = |at: Anchor| vec![number, at.frame as f32, at.place.x, at.place.y];
    // A track's first pin needs another where the track was right: where it was picked, or else next to this frame.
    if let Some((track, anchor)) = selected.filter(|_| known.is_none()) {
        let beside = (0..track.frames.len())
            .filter(|index| track.frames[*index] != at.frame)
            .min_by_key(|index| (track.frames[*index] - anchor.frame).abs());
        pins.extend(
            beside.map(|index| row(Anchor { frame: track.frames[index], place: track.places[index].truncate() })),
        );
    }
    pins.retain(|other| other[..2] != row(at)[..2]);
    pins.push(row(at));
    edits::store(session, PINS, &pins);
}

pub fn remove_track(session: &mut Session, at: Anchor) {
    let mut removed = edits::rows(session, REMOVED);
    removed.push(vec![at.frame as f32, at.place.x, at.place.y]);
    edits::store(session, REMOVED, &removed);
}

pub fn add_stroke(session: &mut Session, points: &[Vec2], birds: u32, frame: i32) {
    let mut strokes = edits::rows(session, STROKES);
    let number = next_number(&strokes);
    strokes.extend(points.iter().map(|at| vec![number, birds as f32, frame as f32, at.x.round(), at.y.round()]));
    edits::store(session, STROKES, &strokes);
}

/// Removes the pin in this frame or the stroke that is under the pointer.
pub fn erase(session: &mut Session, at: Anchor, reach: f32) {
    let (mut pins, mut strokes) = (edits::rows(session, PINS), edits::rows(session, STROKES));
    let is_near = |place: &[f32]| Vec2::from_slice(place).distance(at.place) <= reach;
    let crosses = |pair: &&[Vec<f32>]| {
        let [from, to] = [&pair[0], &pair[1]].map(|row| Vec2::from_slice(&row[3..]));
        let share = ((at.place - from).dot(to - from) / from.distance_squared(to).max(1e-6)).clamp(0.0, 1.0);
        pair[0][0] == pair[1][0] && is_near(&from.lerp(to, share).to_array())
    };
    if let Some(index) = pins.iter().position(|row| row[1] as i32 == at.frame && is_near(&row[2..])) {
        pins.remove(index);
        edits::store(session, PINS, &pins);
    } else if let Some(number) = strokes.windows(2).find(crosses).map(|pair| pair[0][0]) {
        strokes.retain(|row| row[0] != number);
        edits::store(session, STROKES, &strokes);
    }
}
