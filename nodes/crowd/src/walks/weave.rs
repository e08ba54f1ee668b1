//! A crowd that repeats in space and time, woven from the example's walks.
//!
//! The parties of one size are chained end to start into one closed walk, which is wound many times around a torus of
//! space and time. Nobody on it begins or ends, so whatever is laid over it can keep everybody too.

use glam::{IVec2, Vec2};
use graph_core::{Monitor, NodeResult};
use rayon::prelude::*;
use teem_scene::color::smoothstep;
use teem_scene::random::Key;

use super::KEY_SECONDS;
use super::example::{Example, LARGEST_PARTY, Measures, Party};
use crate::people::{Gait, gaits};

/// A change of velocity or formation is spread over this many keys on each side.
const BLEND: i32 = 4;
const DRAWS: u64 = 4;
/// A chain keeps count of its visits in this many cells of space on a side, and of time.
const CELLS: [usize; 2] = [6, 3];
/// How many of the waiting parties are considered at each join.
const CHOICES: usize = 40;
const MOST_PASSES: usize = 400;

/// One person's part of a closed walk, for one period of time.
#[derive(Clone, Copy)]
pub struct Strand {
    /// The first of the `laps` strands that make up their closed walk.
    pub first: usize,
    pub laps: usize,
    /// Their party's first member is `member` closed walks earlier.
    pub member: usize,
    pub members: usize,
    /// How many periods of space the closed walk ends from where it began.
    pub winding: IVec2,
}

pub struct Weave {
    /// The period in space, in metres, and in time, in keys.
    pub side: f32,
    pub keys: usize,
    pub strands: Vec<Strand>,
    /// For each point, which is a strand at a key: its place within the period, and the period that it has reached.
    pub places: Vec<Vec2>,
    pub periods: Vec<IVec2>,
    pub gaits: Vec<Gait>,
}

/// How near two people come while their offset goes from `from` to `to`.
#[inline]
pub fn closest(from: Vec2, to: Vec2) -> Vec2 {
    from + (to - from) * (from.dot(from - to) / from.distance_squared(to).max(1e-9)).clamp(0.0, 1.0)
}

impl Weave {
    /// Also gives how many meetings could not be parted.
    pub fn new(
        example: &Example,
        count: usize,
        side: f32,
        keys: usize,
        key: Key,
        monitor: &Monitor,
    ) -> NodeResult<(Self, usize)> {
        let mut weave =
            Self { side, keys, strands: Vec::new(), places: Vec::new(), periods: Vec::new(), gaits: Vec::new() };
        let presence = |size: usize| {
            example.parties.iter().filter(|party| party.len() == size).map(|party| size * party[0].len()).sum::<usize>()
        };
        let (mut left, mut unspent) = (count, (1..=LARGEST_PARTY).map(presence).sum::<usize>());
        for size in (1..=LARGEST_PARTY).rev().filter(|size| presence(*size) > 0) {
            let laps = ((left * presence(size)) as f32 / (unspent * size) as f32).round() as usize;
            unspent -= presence(size);
            // A closed walk of one lap is too short to hide the drift that closes it.
            if laps > 1 || unspent == 0 {
                let parties: Vec<&Party> = example.parties.iter().filter(|party| party.len() == size).collect();
                weave.add(&parties, laps.max(1), key.with(size as u64));
                left = left.saturating_sub(laps * size);
            }
        }
        weave.part(&example.measures, example.measures.comfort, 6, monitor)?;
        let unparted = weave.part(&example.measures, example.measures.clearance, MOST_PASSES, monitor)?;
        for (place, period) in weave.places.iter_mut().zip(&mut weave.periods) {
            let whole = (*place / side).floor();
            (*place, *period) = (*place - whole * side, *period + whole.as_ivec2());
        }
        let walks = weave.strands.iter().enumerate().filter(|(index, strand)| *index == strand.first);
        weave.gaits = walks.flat_map(|(_, strand)| weave.gaits_of(strand)).collect();
        Ok((weave, unparted))
    }

    /// The point `keys` later on the same closed walk.
    #[inline]
    pub fn later(&self, point: usize, keys: i32) -> usize {
        let strand = &self.strands[(point as u32 / self.keys as u32) as usize];
        let first = strand.first * self.keys;
        let (at, len) = ((point - first) as i32 + keys, (strand.laps * self.keys) as i32);
        first + if (0..len).contains(&at) { at } else { at.rem_euclid(len) } as usize
    }

    /// The shortest offset that is the same on the torus.
    #[inline]
    pub fn shortest(&self, offset: Vec2) -> Vec2 {
        // Adding and taking away 1.5 * 2^23 rounds to a whole number, where `round` would be a call.
        offset - (offset / self.side + 12_582_912.0 - 12_582_912.0) * self.side
    }

    fn step(&self, point: usize) -> Vec2 {
        self.shortest(self.places[self.later(point, 1)] - self.places[point])
    }

    fn add(&mut self, parties: &[&Party], laps: usize, key: Key) {
        let (len, members) = (laps * self.keys, parties[0].len());
        let steps_of = |party: &&Party| {
            (1..party[0].len()).map(|at| centre(party, at).distance(centre(party, at - 1))).sum::<f32>()
        };
        let usual = parties.iter().map(steps_of).sum::<f32>()
            / parties.iter().map(|party| party[0].len() - 1).sum::<usize>() as f32;
        // The draw that is truest to the example's speed, and needs the least drift to close.
        let flaw = |chain: &Chain| {
            (chain.length() - usual * len as f32).abs() + 2.0 * self.shortest(chain.steps.iter().sum()).length()
        };
        let draws =
            (0..DRAWS).into_par_iter().map(|draw| Chain::new(parties, len, self.side, self.keys, key.with(draw)));
        let chain = draws.min_by(|a, b| flaw(a).total_cmp(&flaw(b))).expect("there are draws");
        let (reached, length) = (chain.steps.iter().sum::<Vec2>(), chain.length().max(1e-6));
        let (drift, winding) = (-self.shortest(reached) / length, (reached / self.side).round().as_ivec2());
        for (member, offsets) in chain.offsets.iter().enumerate() {
            let strand = Strand { first: self.strands.len(), laps, member, members, winding };
            self.strands.extend(std::iter::repeat_n(strand, laps));
            let mut place = (key.in_cube().truncate() * self.side).as_dvec2();
            for (step, offset) in chain.steps.iter().zip(offsets) {
                let period = (place / f64::from(self.side)).floor();
                self.places.push((place - period * f64::from(self.side)).as_vec2() + offset);
                self.periods.push(period.as_ivec2());
                // Drift goes with distance, so that those who stand stay still.
                place += (step + drift * step.length()).as_dvec2();
            }
        }
    }

    /// Bends walks apart until nobody comes much within `clearance` of another.
    fn part(&mut self, measures: &Measures, clearance: f32, passes: usize, monitor: &Monitor) -> NodeResult<usize> {
        let (mut near, mut unparted) = (Vec::new(), 0);
        for pass in 0..passes {
            monitor.check()?;
            let is_fresh = pass % 32 == 0 || unparted == 0;
            if is_fresh {
                self.slow_to(measures.top_speed * KEY_SECONDS as f32);
                near =
                    (0..self.keys).into_par_iter().flat_map_iter(|key| self.meetings(key, clearance + 0.3)).collect();
            }
            unparted = 0;
            for [a, b] in near.iter().copied() {
                let (from, steps) =
                    (self.shortest(self.places[b] - self.places[a]), [a, b].map(|point| self.step(point)));
                let gap = closest(from, from + steps[1] - steps[0]);
                if gap.length() < clearance {
                    unparted += usize::from(gap.length() < clearance * 0.88);
                    let push = gap.normalize_or(Vec2::from_angle(a as f32)) * (clearance * 1.08 - gap.length());
                    // Whoever is moving makes way. Later passes act more locally, to undo knots.
                    let [own, other] = steps.map(|step| step.length() + 0.02);
                    let width = if pass < MOST_PASSES / 4 { BLEND + 1 } else { BLEND - 1 };
                    self.bend(a, -push * own / (own + other), width);
                    self.bend(b, push * other / (own + other), width);
                }
            }
            if unparted == 0 && is_fresh {
                break;
            }
        }
        Ok(unparted)
    }

    /// Shortens the steps that are longer than `longest`, and lengthens those around them.
    fn slow_to(&mut self, longest: f32) {
        for point in 0..self.places.len() {
            let excess = self.step(point) - self.step(point).clamp_length_max(longest);
            for keys in (0..BLEND).filter(|_| excess != Vec2::ZERO) {
                let ([before, after], share) =
                    ([-keys, keys + 1].map(|keys| self.later(point, keys)), 0.5 - keys as f32 / (2 * BLEND) as f32);
                self.places[before] += excess * share;
                self.places[after] -= excess * share;
            }
        }
    }

    /// The pairs of points at a key that come within `reach` before the next.
    fn meetings(&self, key: usize, reach: f32) -> Vec<[usize; 2]> {
        let all: Vec<_> = (key..self.places.len())
            .step_by(self.keys)
            .map(|point| (point, self.places[point], self.step(point)))
            .collect();
        let widest = reach + 2.0 * all.iter().map(|one| one.2.length()).fold(0.0, f32::max);
        let across =
            Some((self.side / widest).min((all.len() as f32).sqrt()) as i32).filter(|across| *across >= 3).unwrap_or(1);
        let (mut cells, mut pairs) = (vec![Vec::<(usize, Vec2, Vec2)>::new(); (across * across) as usize], Vec::new());
        let index = |cell: IVec2| cell.rem_euclid(IVec2::splat(across)).dot(IVec2::new(1, across)) as usize;
        for (a, place, step) in all {
            let cell = (place / self.side * across as f32 + across as f32).as_ivec2();
            for near in (0..across.min(3).pow(2)).map(|at| index(cell + IVec2::new(at % 3, at / 3) - 1)) {
                for (b, other, other_step) in &cells[near] {
                    let from = self.shortest(other - place);
                    pairs.extend(
                        (closest(from, from + other_step - step).length_squared() < reach * reach).then_some([a, *b]),
                    );
                }
            }
            cells[index(cell)].push((a, place, step));
        }
        pairs
    }

    /// Moves the step that starts at a point, and less and less of the walk around it.
    fn bend(&mut self, point: usize, by: Vec2, width: i32) {
        for keys in 1 - width..=width {
            let at = self.later(point, keys);
            self.places[at] += by * smoothstep(0.0, width as f32, width as f32 + 0.5 - (keys as f32 - 0.5).abs());
        }
    }

    fn gaits_of(&self, strand: &Strand) -> Vec<Gait> {
        let (first, len) = (strand.first * self.keys, strand.laps * self.keys);
        let moves: Vec<Vec2> =
            (first..first + len).map(|point| self.step(point).midpoint(self.step(self.later(point, -1)))).collect();
        let to_party = |at: usize| {
            let others = (0..strand.members).map(|member| first + at + member * len - strand.member * len);
            others.map(|other| self.shortest(self.places[other] - self.places[first + at])).sum()
        };
        gaits(&moves, KEY_SECONDS as f32, true, to_party)
    }
}

fn centre(party: &Party, key: usize) -> Vec2 {
    party.iter().map(|member| member[key]).sum::<Vec2>() / party.len() as f32
}

/// Parties end to start, as a loop: the steps of their centre, and each member's offset from it.
struct Chain {
    steps: Vec<Vec2>,
    offsets: Vec<Vec<Vec2>>,
}

impl Chain {
    fn new(parties: &[&Party], len: usize, side: f32, period: usize, key: Key) -> Self {
        // Every party is used once before any is used twice.
        let mut order: Vec<&Party> = parties.to_vec();
        (1..order.len()).for_each(|at| order.swap(at, key.with(at as u64).below(at + 1)));
        let (mut waiting, mut total) = (Vec::new(), 0);
        for party in order.into_iter().cycle() {
            let keys = (party[0].len() - 1).min(len - total);
            waiting.push((party, keys));
            total += keys;
            if total == len {
                break;
            }
        }
        let (mut chain, mut joins) =
            (Self { steps: Vec::new(), offsets: vec![Vec::new(); parties[0].len()] }, Vec::new());
        let (mut place, mut visits) = (Vec2::ZERO, vec![0.0f32; CELLS[0] * CELLS[0] * CELLS[1]]);
        let cell = |place: Vec2, key: usize| {
            let at = ((place / side).fract_gl() * CELLS[0] as f32).as_usizevec2() % CELLS[0];
            at.x + CELLS[0] * (at.y + CELLS[0] * (key % period * CELLS[1] / period))
        };
        while !waiting.is_empty() {
            // The next should carry on as the last was going, and lead where the chain has been least, to fill the torus evenly.
            let (moving, now) = (chain.steps.last().copied().unwrap_or_default(), chain.steps.len());
            let (usual, near) = (
                now as f32 / visits.len() as f32,
                key.with(now as u64).with(2).below(waiting.len().saturating_sub(CHOICES)),
            );
            let cost = |at: &usize| {
                let (party, keys) = waiting[*at];
                let crowding = [keys / 2, keys]
                    .map(|key| visits[cell(place + centre(party, key) - centre(party, 0), now + key)] - usual);
                (centre(party, 1) - centre(party, 0)).distance(moving)
                    + (crowding[0] + crowding[1]) / period as f32 * 0.25
            };
            let costs = (near..waiting.len().min(near + CHOICES)).map(|at| (cost(&at), at));
            let (party, keys) = waiting.swap_remove(costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, at)| at));
            (0..keys).for_each(|key| visits[cell(place + centre(party, key) - centre(party, 0), now + key)] += 1.0);
            place += centre(party, keys) - centre(party, 0);
            joins.push(chain.steps.len());
            chain.steps.extend((0..keys).map(|at| centre(party, at + 1) - centre(party, at)));
            let mut unplaced: Vec<&Vec<Vec2>> = party.iter().collect();
            for offsets in &mut chain.offsets {
                let was = offsets.last().copied().unwrap_or_default() + centre(party, 0);
                let nearest = (0..unplaced.len()).min_by_key(|at| unplaced[*at][0].distance_squared(was).to_bits());
                let member = unplaced.swap_remove(nearest.unwrap_or(0));
                offsets.extend((0..keys).map(|at| member[at] - centre(party, at)));
            }
        }
        std::iter::once(&mut chain.steps).chain(&mut chain.offsets).for_each(|values| smooth_joins(values, &joins));
        chain
    }

    fn length(&self) -> f32 {
        self.steps.iter().map(|step| step.length()).sum()
    }
}

/// Turns the jump before each of `joins` into a ramp, on a loop.
fn smooth_joins(values: &mut [Vec2], joins: &[usize]) {
    let len = values.len() as i32;
    let at = |join: usize, keys: i32| (join as i32 + keys).rem_euclid(len) as usize;
    let jumps: Vec<Vec2> = joins.iter().map(|join| values[*join] - values[at(*join, -1)]).collect();
    for (join, jump) in joins.iter().zip(jumps) {
        for keys in -BLEND..BLEND {
            values[at(*join, keys)] +=
                jump * (smoothstep(-BLEND as f32, BLEND as f32, keys as f32 + 0.5) - f32::from(keys >= 0));
        }
    }
}
