//! Corrects tracks by pins, in the manner of Buchanan and Fitzgibbon's interactive tracker: the cheapest way through
//! the sightings that passes every pin.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::{Vec3, vec3};
use graph_core::{Cook, Monitor, NodeResult, NodeType, Param, Port, fail};
use teem_scene::linking::{Detection, join};
use teem_scene::{Clip, Trajectory, median};

/// Costs, against a miss of one usual step.
const SWITCH: f32 = 2.0;
const UNSEEN_FRAME: f32 = 1.5;
const LONGEST_JUMP: i32 = 20;
/// A pin on nothing moves its track's own sighting if that is within this many times the snapping distance.
const NUDGE: f32 = 6.0;
/// Sightings tried in each frame, besides those of the pinned tracks.
const CANDIDATES: usize = 16;

pub fn node() -> NodeType {
    NodeType::new(
        "pin_tracks",
        crate::FAMILY,
        "Solves tracks again so that they pass through pins, clicked in the Tracks tab.",
        cook,
    )
    .input(Port::of::<Clip>("clip", "Flat tracks."))
    .output(Port::of::<Clip>("clip", "The corrected tracks."))
    .param(Param::rows(
        "pins",
        &["track", "frame", "x", "y"],
        "Where a track is in a frame, in pixels. Pins with one number are one animal.",
    ))
    .param(Param::rows("removed", &["frame", "x", "y"], "The track at each of these places is left out."))
    .param(
        Param::float(
            "snap",
            0.015,
            "How near a pin must be to a sighting to take it, as a share of the picture's height.",
        )
        .range(0.0, 1.0)
        .soft(0.0, 0.05),
    )
}

/// A track, and a sample of it.
type Sighting = (usize, usize);

#[derive(Clone, Copy)]
struct Stop {
    /// `None` for a pin on nothing.
    sighting: Option<Sighting>,
    seen: Detection,
}

struct Solver<'a> {
    tracks: &'a [Arc<Trajectory>],
    by_frame: BTreeMap<i32, Vec<Sighting>>,
    /// Those that a pin or a solved track has.
    taken: BTreeSet<Sighting>,
    pace: f32,
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, clip) = (cook.params, cook.input::<Clip>("clip")?);
    let (mut pins, removed) = (params.rows::<4>("pins"), params.rows::<3>("removed"));
    if pins.is_empty() && removed.is_empty() {
        return clip.clone().into_output();
    }
    let Some(size) = clip.picture else { fail!("pins need flat tracks, and these are in 3D") };
    let snap = params.float("snap") * size.y;
    // Of two pins in one frame, the later counts.
    pins.reverse();
    pins.sort_by_key(|[track, frame, ..]| (*track as i64, *frame as i32));
    pins.dedup_by_key(|[track, frame, ..]| (*track as i64, *frame as i32));

    let mut solver = Solver::new(&clip.tracks);
    let mut snapped = |[_, frame, x, y]: &[f32; 4]| solver.snap(*frame as i32, vec3(*x, *y, 0.0), snap);
    let mut animals: Vec<Vec<Stop>> =
        pins.chunk_by(|a, b| a[0] as i64 == b[0] as i64).map(|pins| pins.iter().map(&mut snapped).collect()).collect();
    let (mut tracks, mut names) = (Vec::new(), BTreeSet::new());
    for stops in &mut animals {
        solver.move_to_pins(stops, snap * NUDGE);
        tracks.push(solver.through(stops, cook.monitor)?);
    }
    tracks.extend(solver.leftovers(clip.longest_gap()));
    let mut fresh = clip.next_number()..;
    for track in &mut tracks {
        if track.name.is_empty() || !names.insert(track.name.clone()) {
            track.name = fresh.next().unwrap_or_default().to_string();
        }
    }
    for [frame, x, y] in removed {
        let miss = |track: &Trajectory| {
            Some(track.pose(frame.into(), i32::MAX)?.0.distance(vec3(x, y, 0.0))).filter(|miss| *miss <= snap)
        };
        match (0..tracks.len())
            .filter_map(|index| Some((miss(&tracks[index])?, index)))
            .min_by(|a, b| a.0.total_cmp(&b.0))
        {
            Some((_, index)) => drop(tracks.remove(index)),
            None => cook.warn(format!("there is no track to remove at {x:.0}, {y:.0} in frame {frame}")),
        }
    }
    let mut corrected = clip.clone();
    corrected.tracks = tracks.into_iter().map(Arc::new).collect();
    corrected.check_span()?;
    cook.note(corrected.summary());
    corrected.into_output()
}

impl<'a> Solver<'a> {
    fn new(tracks: &'a [Arc<Trajectory>]) -> Self {
        let mut by_frame = BTreeMap::<i32, Vec<Sighting>>::new();
        for (index, track) in tracks.iter().enumerate() {
            track
                .frames
                .iter()
                .enumerate()
                .for_each(|(at, frame)| by_frame.entry(*frame).or_default().push((index, at)));
        }
        let steps = tracks.iter().flat_map(|track| track.places.windows(2)).map(|pair| pair[0].distance(pair[1]));
        Self { tracks, by_frame, taken: BTreeSet::new(), pace: median(steps).unwrap_or(1.0).max(0.5) }
    }

    fn stop(&self, (track, at): Sighting) -> Stop {
        let own = &self.tracks[track];
        Stop {
            sighting: Some((track, at)),
            seen: Detection { frame: own.frames[at], place: own.places[at], size: own.sizes[at] },
        }
    }

    /// The free sightings in a frame, nearest first.
    fn around(&self, frame: i32, place: Vec3) -> Vec<Stop> {
        let free = self.by_frame.get(&frame).into_iter().flatten().filter(|sighting| !self.taken.contains(sighting));
        let mut stops: Vec<Stop> = free.map(|sighting| self.stop(*sighting)).collect();
        stops.sort_by(|a, b| a.seen.place.distance_squared(place).total_cmp(&b.seen.place.distance_squared(place)));
        stops
    }

    fn snap(&mut self, frame: i32, place: Vec3, reach: f32) -> Stop {
        let nearest =
            self.around(frame, place).first().copied().filter(|stop| stop.seen.place.distance(place) <= reach);
        self.taken.extend(nearest.and_then(|stop| stop.sighting));
        nearest.unwrap_or(Stop { sighting: None, seen: Detection { frame, place, size: 0.0 } })
    }

    fn move_to_pins(&mut self, pins: &mut [Stop], reach: f32) {
        for index in (0..pins.len()).filter(|index| pins[*index].sighting.is_none()).collect::<Vec<_>>() {
            let beside = [index.checked_sub(1), Some(index + 1)].map(|other| Some(pins.get(other?)?.sighting?.0));
            let Detection { frame, place, .. } = pins[index].seen;
            let near = self.around(frame, place).into_iter().filter(|stop| stop.seen.place.distance(place) <= reach);
            pins[index].sighting =
                near.filter_map(|stop| stop.sighting).find(|(track, _)| beside.contains(&Some(*track)));
            self.taken.extend(pins[index].sighting);
        }
    }

    /// Its own track's velocity just before it, or just after.
    fn velocity(&self, stop: &Stop, samples: isize) -> Option<Vec3> {
        let (track, at) = stop.sighting?;
        let other = self.stop((track, at.saturating_add_signed(samples).min(self.tracks[track].frames.len() - 1))).seen;
        (other.frame != stop.seen.frame)
            .then(|| (other.place - stop.seen.place) / (other.frame - stop.seen.frame) as f32)
    }

    fn cost(&self, from: &Stop, to: &Stop) -> f32 {
        if from.sighting.is_some_and(|(track, at)| to.sighting == Some((track, at + 1))) {
            return 0.0;
        }
        let frames = (to.seen.frame - from.seen.frame) as f32;
        let across = (to.seen.place - from.seen.place) / frames;
        let swerve = |velocity: Option<Vec3>| {
            velocity.map_or(across.length() * 0.5, |velocity| velocity.distance(across)) / self.pace
        };
        SWITCH
            + UNSEEN_FRAME * (frames - 1.0)
            + 2.0 * (swerve(self.velocity(from, -3)).powi(2) + swerve(self.velocity(to, 3)).powi(2))
    }

    /// The stops after `from`, up to and with `to`, by dynamic programming.
    fn between(&self, from: Stop, to: Stop, monitor: &Monitor) -> NodeResult<Vec<Stop>> {
        let is_pinned = |stop: &Stop| {
            [from, to].iter().any(|end| end.sighting.map(|(track, _)| track) == stop.sighting.map(|(track, _)| track))
        };
        let inner = self.by_frame.range(from.seen.frame + 1..to.seen.frame).flat_map(|(frame, _)| {
            let share = (frame - from.seen.frame) as f32 / (to.seen.frame - from.seen.frame) as f32;
            let near = self.around(*frame, from.seen.place.lerp(to.seen.place, share)).into_iter().enumerate();
            near.filter(|(rank, stop)| *rank < CANDIDATES || is_pinned(stop)).map(|(_, stop)| stop)
        });
        // Each stop, the least cost of reaching it, and the stop before.
        let mut ways = vec![(from, 0.0, 0)];
        for stop in inner.chain([to]) {
            monitor.check()?;
            let recent = ways.partition_point(|(other, ..)| other.seen.frame < stop.seen.frame - LONGEST_JUMP);
            let earlier = (recent.saturating_sub(CANDIDATES)..ways.len())
                .chain([0])
                .filter(|index| ways[*index].0.seen.frame < stop.seen.frame);
            let best = earlier
                .map(|index| (ways[index].1 + self.cost(&ways[index].0, &stop), index))
                .min_by(|a, b| a.0.total_cmp(&b.0));
            ways.extend(best.map(|(cost, before)| (stop, cost, before)));
        }
        let back =
            std::iter::successors(Some(ways.len() - 1), |index| Some(ways[*index].2)).take_while(|index| *index > 0);
        let mut way: Vec<Stop> = back.map(|index| ways[index].0).collect();
        way.reverse();
        Ok(way)
    }

    /// Before its first pin and after its last, it keeps to the track that the pin is on.
    fn through(&mut self, pins: &[Stop], monitor: &Monitor) -> NodeResult<Trajectory> {
        let onward = |pin: &Stop, step: isize| -> Vec<Stop> {
            let next = |(track, at): &Sighting| {
                Some((*track, at.checked_add_signed(step).filter(|at| *at < self.tracks[*track].frames.len())?))
            };
            let sightings = std::iter::successors(pin.sighting, next).skip(1);
            sightings
                .take_while(|sighting| !self.taken.contains(sighting))
                .map(|sighting| self.stop(sighting))
                .collect()
        };
        let mut way: Vec<Stop> = onward(&pins[0], -1).into_iter().rev().chain([pins[0]]).collect();
        for pair in pins.windows(2) {
            way.extend(self.between(pair[0], pair[1], monitor)?);
        }
        way.extend(onward(&pins[pins.len() - 1], 1));
        let mut track = Trajectory::new(
            way.iter().find_map(|stop| stop.sighting).map_or("", |(track, _)| &self.tracks[track].name),
        );
        way.iter().for_each(|Stop { seen, .. }| track.push(seen.frame, seen.place, seen.size));
        self.taken.extend(way.iter().filter_map(|stop| stop.sighting));
        Ok(track)
    }

    /// What no pinned track took. When a pin undoes a swap, the other animal's two halves are among these, and rejoin.
    fn leftovers(&self, max_gap: i32) -> Vec<Trajectory> {
        let (mut pieces, mut cuts) = (Vec::new(), Vec::new());
        for (index, track) in self.tracks.iter().enumerate() {
            let free: Vec<usize> = (0..track.frames.len()).filter(|at| !self.taken.contains(&(index, *at))).collect();
            for run in free.chunk_by(|a, b| a + 1 == *b) {
                let mut piece = Trajectory::new(&track.name);
                run.iter().for_each(|at| piece.push(track.frames[*at], track.places[*at], track.sizes[*at]));
                pieces.push(piece);
                cuts.push([run[0] > 0, run[run.len() - 1] + 1 < track.frames.len()]);
            }
        }
        join(pieces, max_gap, |piece| cuts[piece])
    }
}
