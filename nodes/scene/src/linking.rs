//! Joins nameless detections into tracks by their motion.
//!
//! Each track is a constant-velocity Kalman filter, and each frame an optimal assignment. The clip is linked several
//! times, forwards and backwards. Each pass measures the noise for the next, and tells it how fast each detection was
//! moving, so nothing depends on the units or on a setting. Pieces that remain are joined end to start.

use glam::Vec3;
use graph_core::{Monitor, NodeResult};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::assignment::assign;
use crate::{Trajectory, median};

const PASSES: usize = 5;
const CANDIDATES: usize = 6;
/// Costs are negative log likelihoods. A link that costs more than a new track is not made.
const NEW_TRACK: f32 = 13.0;
const MISSED_FRAME: f32 = 0.35;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Detection {
    pub frame: i32,
    pub place: Vec3,
    /// Zero if it is not known.
    pub size: f32,
}

type Tree = RTree<GeomWithData<[f32; 3], usize>>;

fn tree(places: impl Iterator<Item = (usize, Vec3)>) -> Tree {
    RTree::bulk_load(places.map(|(index, place)| GeomWithData::new(place.to_array(), index)).collect())
}

/// Variances along one axis. Time is counted in the usual step between frames.
#[derive(Clone, Copy)]
struct Noise {
    position: f32,
    acceleration: f32,
    /// Of an animal about which nothing is known.
    velocity: f32,
}

#[derive(Clone, Copy)]
struct Filter {
    time: f32,
    place: Vec3,
    velocity: Vec3,
    /// The variance of position, its covariance with velocity, and the variance of velocity.
    spread: [f32; 3],
    size: f32,
}

impl Filter {
    fn ahead(&self, time: f32, noise: &Noise) -> Self {
        let (step, [xx, xv, vv], push) = (time - self.time, self.spread, noise.acceleration);
        let spread = [
            xx + step * (2.0 * xv + step * (vv + push * step / 3.0)),
            xv + step * (vv + push * step / 2.0),
            vv + push * step,
        ];
        Self { time, place: self.place + self.velocity * step, spread, ..*self }
    }

    fn corrected(&self, seen: &Detection, noise: &Noise) -> Self {
        let ([xx, xv, vv], miss) = (self.spread, seen.place - self.place);
        // A wild miss is more likely two animals seen as one than a swerve, so it is trusted less.
        let surprise = miss.length_squared() / (xx + noise.position);
        let total = xx + noise.position * (surprise / 9.0).max(1.0);
        Self {
            time: self.time,
            place: self.place + miss * xx / total,
            velocity: self.velocity + miss * xv / total,
            spread: [xx - xx * xx / total, xv - xx * xv / total, vv - xv * xv / total],
            size: self.size + (seen.size - self.size) * 0.3,
        }
    }
}

/// Student's t in the plane, whose tails allow for the odd swerve. `unit` is the variance of a well-known track.
fn surprise(miss: Vec3, variance: f32, unit: f32) -> f32 {
    4.0 * (miss.length_squared() / (6.0 * variance)).ln_1p() + (variance / unit).ln()
}

fn size_change(a: f32, b: f32) -> f32 {
    if a > 0.0 && b > 0.0 { 1.5 * (((a / b).ln() / 0.35).powi(2)).ln_1p() } else { 0.0 }
}

struct Linker<'a> {
    detections: &'a [Detection],
    /// Each frame's number and its detections.
    frames: Vec<(i32, Tree)>,
    step: f32,
    max_gap: f32,
    noise: Noise,
    /// Of each detection, where the last pass found one.
    velocities: Vec<Option<Vec3>>,
}

/// Tracks named 1, 2 and so on, in order of appearance. One may go unseen for up to `max_gap` frames.
pub fn link(mut detections: Vec<Detection>, max_gap: i32, monitor: &Monitor) -> NodeResult<Vec<Trajectory>> {
    detections.sort_by(|a, b| {
        a.frame
            .cmp(&b.frame)
            .then(a.place.to_array().partial_cmp(&b.place.to_array()).unwrap_or(std::cmp::Ordering::Equal))
    });
    let mut linker = Linker::new(&detections, max_gap);
    let mut chains = Vec::new();
    for pass in 0..PASSES {
        chains = linker.follow(if pass % 2 == 0 { 1.0 } else { -1.0 }, monitor)?;
        linker.learn(&chains);
    }
    let track = |(index, chain): (usize, &Vec<usize>)| {
        let mut track = Trajectory::new(index + 1);
        chain.iter().map(|at| detections[*at]).for_each(|seen| track.push(seen.frame, seen.place, seen.size));
        track
    };
    let pieces = chains.iter().enumerate().map(track).collect();
    let mut tracks = join(pieces, (linker.max_gap * linker.step) as i32, |_| [true; 2]);
    tracks.iter_mut().zip(1..).for_each(|(track, number): (_, u32)| track.name = number.to_string());
    Ok(tracks)
}

impl<'a> Linker<'a> {
    fn new(detections: &'a [Detection], max_gap: i32) -> Self {
        let mut numbered = detections.iter().map(|seen| seen.place).enumerate();
        let frames: Vec<(i32, Tree)> = (detections.chunk_by(|a, b| a.frame == b.frame))
            .map(|frame| (frame[0].frame, tree(numbered.by_ref().take(frame.len()))))
            .collect();
        let step = median(frames.windows(2).map(|pair| (pair[1].0 - pair[0].0) as f32)).unwrap_or(1.0);
        let moves = frames.windows(2).flat_map(|pair| {
            let nearest = |from: &GeomWithData<[f32; 3], usize>| {
                let to = pair[1].1.nearest_neighbor(*from.geom())?;
                Some(detections[from.data].place.distance_squared(detections[to.data].place))
            };
            pair[0].1.iter().take(50).filter_map(nearest)
        });
        let usual = median(moves.filter(|squared| *squared > 0.0)).unwrap_or(1.0);
        Self {
            detections,
            frames,
            step,
            max_gap: (max_gap as f32 / step).max(1.0) + 1.0,
            noise: Noise { position: usual * 0.02, acceleration: usual * 0.02, velocity: usual * 1.5 },
            velocities: vec![None; detections.len()],
        }
    }

    /// One pass, with time running in `direction`. Each chain lists its detections in the order of frames.
    fn follow(&self, direction: f32, monitor: &Monitor) -> NodeResult<Vec<Vec<usize>>> {
        let (noise, mut chains, mut live) = (&self.noise, Vec::<Vec<usize>>::new(), Vec::<(usize, Filter)>::new());
        let unit = 2.0 * noise.position + noise.acceleration;
        let mut order: Vec<&(i32, Tree)> = self.frames.iter().collect();
        if direction < 0.0 {
            order.reverse();
        }
        for (frame, present) in order {
            monitor.check()?;
            let time = (frame - self.frames[0].0) as f32 / self.step * direction;
            // A lone detection is soon given up, and long gaps are left to `join`, which sees both sides.
            live.retain(|(chain, filter)| {
                time - filter.time <= self.max_gap.min(2.0 + chains[*chain].len().min(6) as f32)
            });
            let first = present.iter().map(|entry| entry.data).min().unwrap_or(0);
            let choices = |(_, filter): &(usize, Filter)| {
                let expected = filter.ahead(time, noise);
                let cost = |index: usize| {
                    let seen = &self.detections[index];
                    surprise(seen.place - expected.place, expected.spread[0] + noise.position, unit)
                        + size_change(seen.size, filter.size)
                        + MISSED_FRAME * (time - filter.time - 1.0)
                };
                let near = present.nearest_neighbor_iter(expected.place.to_array()).take(CANDIDATES);
                near.map(|entry| (entry.data - first, cost(entry.data) - NEW_TRACK))
                    .filter(|(_, cost)| *cost < 0.0)
                    .collect()
            };
            let matches = assign(&live.iter().map(choices).collect::<Vec<_>>(), present.size());
            let mut is_new = vec![true; present.size()];
            for ((chain, filter), column) in live.iter_mut().zip(matches).filter_map(|(track, to)| Some((track, to?))) {
                *filter = filter.ahead(time, noise).corrected(&self.detections[first + column], noise);
                chains[*chain].push(first + column);
                is_new[column] = false;
            }
            for index in (first..).zip(is_new).filter(|(_, is_new)| *is_new).map(|(index, _)| index) {
                let (Detection { place, size, .. }, known) = (self.detections[index], self.velocities[index]);
                let doubt = if known.is_some() { noise.velocity.min(3.0 * unit) } else { noise.velocity };
                let (velocity, spread) = (known.unwrap_or_default() * direction, [noise.position, 0.0, doubt]);
                live.push((chains.len(), Filter { time, place, velocity, spread, size }));
                chains.push(vec![index]);
            }
        }
        chains.iter_mut().for_each(|chain| chain.sort_unstable());
        Ok(chains)
    }

    fn learn(&mut self, chains: &[Vec<usize>]) {
        let between = |a: usize, b: usize| {
            let (a, b) = (&self.detections[a], &self.detections[b]);
            (b.place - a.place) * self.step / (b.frame - a.frame) as f32
        };
        self.velocities.fill(None);
        for chain in chains.iter().filter(|chain| chain.len() >= 4) {
            for (at, index) in chain.iter().enumerate() {
                self.velocities[*index] =
                    Some(between(chain[at.saturating_sub(2)], chain[(at + 2).min(chain.len() - 1)]));
            }
        }
        // A second difference over k steps has the variance 6 r + 2 k^3 q / 3 along an axis. Its median square in the
        // plane is 1.39 times that.
        let bend = |lag: usize| {
            let spans = chains.iter().flat_map(|chain| chain.windows(2 * lag + 1));
            let bends =
                spans.map(|span| (between(span[lag], span[2 * lag]) - between(span[0], span[lag])) * lag as f32);
            Some(median(bends.map(Vec3::length_squared))? / 1.39)
        };
        let speeds = self.velocities.iter().flatten().map(|velocity| velocity.length_squared());
        if let (Some(short), Some(long), Some(speed)) = (bend(1), bend(3), median(speeds)) {
            let least = (speed * 1e-3).max(self.noise.position * 1e-2);
            let acceleration = ((long - short) * 1.5 / 26.0).max(short / 100.0);
            let position = ((short - acceleration / 1.5) / 6.0).max(short / 30.0);
            // Real motion has far more sharp turns than a normal law with that median would give.
            self.noise = Noise {
                position: (position * 1.5).max(least),
                acceleration: (acceleration * 3.0).max(least),
                velocity: speed.max(short).max(least),
            };
        }
    }
}

/// Joins the ends of tracks to the starts of later ones that carry on their motion. `is_loose` says whether the start
/// and the end of the track with an index may be joined. The joined track keeps the earlier name.
pub fn join(pieces: Vec<Trajectory>, max_gap: i32, is_loose: impl Fn(usize) -> [bool; 2]) -> Vec<Trajectory> {
    let tip = |piece: &Trajectory, end: usize| {
        let count = piece.frames.len();
        let [outer, inner] = if end == 0 { [0, 4.min(count - 1)] } else { [count - 1, count.saturating_sub(5)] };
        let velocity = (piece.places[outer] - piece.places[inner]) / (piece.frames[outer] - piece.frames[inner]) as f32;
        let size = piece.sizes[outer].midpoint(piece.sizes[inner]);
        (Detection { frame: piece.frames[outer], place: piece.places[outer], size }, (count > 2).then_some(velocity))
    };
    let tips: Vec<[_; 2]> = pieces.iter().map(|piece| [tip(piece, 0), tip(piece, 1)]).collect();
    let steps = pieces.iter().flat_map(|piece| {
        (1..piece.frames.len()).map(|at| {
            piece.places[at].distance(piece.places[at - 1]) / (piece.frames[at] - piece.frames[at - 1]) as f32
        })
    });
    let pace = median(steps).unwrap_or(0.0).max(1e-9);
    let mut starts: Vec<usize> = (0..pieces.len()).filter(|piece| is_loose(*piece)[0]).collect();
    starts.sort_by_key(|piece| tips[*piece][0].0.frame);
    let choices = |piece: usize| {
        let (end, before) = tips[piece][1];
        let later = &starts[starts.partition_point(|other| tips[*other][0].0.frame <= end.frame)..];
        let soon =
            later.iter().take_while(|other| is_loose(piece)[1] && tips[**other][0].0.frame - end.frame <= max_gap);
        let cost = |other: &usize| {
            let (start, after) = tips[*other][0];
            let (gap, [before, after]) = ((start.frame - end.frame) as f32, [before.or(after)?, after.or(before)?]);
            let speed = (before.length() + after.length() + pace) / 3.0;
            // On any steady curve, the way across is the mean of the velocities at its ends.
            let slack = 0.3 * speed * (gap + 2.0) + 0.4 * end.size.min(start.size);
            let miss = (start.place - end.place).distance(before.midpoint(after) * gap) / slack;
            let turn = before.distance(after) / (speed * (0.7 + 0.06 * gap));
            let cost = miss * miss + turn * turn + 0.3 * size_change(start.size, end.size) + gap / max_gap as f32 - 3.0;
            (cost < 0.0).then_some((*other, cost))
        };
        soon.filter_map(cost).collect()
    };
    let next = assign(&(0..pieces.len()).map(choices).collect::<Vec<_>>(), pieces.len());
    let mut is_first = vec![true; pieces.len()];
    next.iter().flatten().for_each(|piece| is_first[*piece] = false);
    let whole = |first: usize| {
        let mut track = Trajectory::new(&pieces[first].name);
        for piece in std::iter::successors(Some(first), |piece| next[*piece]).map(|piece| &pieces[piece]) {
            track.frames.extend(&piece.frames);
            track.places.extend(&piece.places);
            track.sizes.extend(&piece.sizes);
        }
        track
    };
    (0..pieces.len()).filter(|piece| is_first[*piece]).map(whole).collect()
}
