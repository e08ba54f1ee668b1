//! Lays a sample over one corner, edge, face or cube: each party that passes through gets a new walk there.
//!
//! An element owns the places that are nearer its centre than any other's of its kind: a box around a corner, an
//! octahedron around an edge, two pyramids on a face, or the cube. That region lies within those of the element's own
//! corners and edges, so what is in it depends on no other colour. A party enters and leaves just as it did before, and
//! keeps clear of everybody, so each layer leaves a whole crowd behind it.

use std::ops::{Range, RangeInclusive};

use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;
use teem_scene::color::smoothstep;
use teem_scene::random::Key;

use super::example::swerve;
use super::weave::closest;
use super::{CrowdCubes, KEY_SECONDS};
use crate::lattice::Element;

/// A stay of fewer steps than this is left as it is.
const LEAST_STEPS: usize = 5;
const TRIALS: usize = 18;
const SIDESTEPS: usize = 4;
const SEARCHED: u64 = 48;
/// As a share of a tile. Further, and a point could be taken for its copy in the next period.
const MOST_SHIFT: f32 = 0.3;
/// In metres, by one sample.
const MOST_CHANGE: f32 = 2.0;

/// Points of the weave, each with how far it is from its woven place.
pub type Sample = Vec<(u32, Vec2)>;

/// One person around an element, at every key from one before it starts to one after it ends.
pub struct Passage {
    pub strand: usize,
    pub points: Vec<usize>,
    /// From the element's centre.
    pub places: Vec<Vec2>,
}

pub struct Surroundings<'a> {
    cubes: &'a CrowdCubes,
    element: Element,
    /// Each party's members are together.
    pub passages: Vec<Passage>,
    shifts: FxHashMap<u32, Vec2>,
}

impl<'a> Surroundings<'a> {
    /// With the samples of the element's corners, edges and faces in place.
    pub fn new(cubes: &'a CrowdCubes, element: Element) -> Self {
        let (weave, mut shifts) = (&cubes.weave, FxHashMap::default());
        element.parts().for_each(|part| shifts.extend(cubes.sample(part).iter().copied()));
        let centre = element.phase.as_vec3() + element.spans().as_vec3() / 2.0;
        let (middle, start) = (centre.truncate() * cubes.tile, ((centre.z - 0.5) * cubes.keys as f32) as i32);
        let point = |strand: usize, key: i32| weave.later(strand * weave.keys, start + key);
        let woven = |point: usize| weave.shortest(weave.places[point] - middle);
        let passage = |strand: usize| {
            let points: Vec<usize> = (-1..=cubes.keys as i32 + 1).map(|key| point(strand, key)).collect();
            let places =
                points.iter().map(|at| woven(*at) + shifts.get(&(*at as u32)).copied().unwrap_or_default()).collect();
            Passage { strand, points, places }
        };
        // Somebody far off is not looked at again until they could have come near.
        let comes_near = |strand: usize| {
            let mut key = -1;
            while key <= cubes.keys as i32 + 1 {
                let outside =
                    woven(point(strand, key)).abs().max_element() - cubes.tile * (0.5 + MOST_SHIFT) - cubes.stride();
                if outside < 0.0 {
                    return true;
                }
                key += (outside / cubes.stride()) as i32 + 1;
            }
            false
        };
        let mut passages = Vec::new();
        for (leader, strand) in weave.strands.iter().enumerate().filter(|(_, strand)| strand.member == 0) {
            let members = || (0..strand.members).map(|member| leader + member * strand.laps);
            let party: Vec<Passage> =
                if members().any(comes_near) { members().map(passage).collect() } else { Vec::new() };
            if party
                .iter()
                .flat_map(|member| &member.places)
                .any(|place| place.abs().max_element() < cubes.tile / 2.0 + cubes.stride())
            {
                passages.extend(party);
            }
        }
        Self { cubes, element, passages, shifts }
    }

    /// How far a point is from its woven place.
    pub fn shift(&self, point: usize) -> Vec2 {
        self.shifts.get(&(point as u32)).copied().unwrap_or_default()
    }

    /// Whether a person at a key is in the element's region, with their clearance to spare.
    fn holds(&self, place: Vec2, at: usize) -> bool {
        let (cubes, spans) = (self.cubes, self.element.spans().as_vec3());
        let time = ((at as f32 - 1.0) / cubes.keys as f32 - 0.5).abs();
        let out = ((place.abs() + cubes.measures.clearance) / cubes.tile).extend(time);
        (out * spans).max_element() + (out * (Vec3::ONE - spans)).max_element() < 0.499
    }

    /// Gives new walks to all who can have them.
    pub fn renew(&mut self) -> Sample {
        let (key, mut sample, mut first) = (self.element.key(self.cubes.key), Sample::new(), 0);
        while let Some(leader) = self.passages.get(first) {
            let party = first..first + self.cubes.weave.strands[leader.strand].members;
            let is_inside =
                |at: usize| self.passages[party.clone()].iter().all(|member| self.holds(member.places[at], at));
            let inside: Vec<usize> = (0..leader.places.len()).filter(|at| is_inside(*at)).collect();
            for stay in inside.chunk_by(|a, b| a + 1 == *b).filter(|stay| stay.len() > LEAST_STEPS) {
                let stay = stay[0]..=stay[stay.len() - 1];
                let key = key.with(self.passages[first].points[*stay.start()] as u64);
                let (encounters, is_allowed) =
                    (self.encounters(&party, &stay), |changes: &Vec<Vec2>| self.allows(&party, &stay, changes));
                let trials =
                    self.trials(first, &stay, key).map(|changes| self.held(&party, &stay, changes)).filter(is_allowed);
                let Some(changes) = trials.filter_map(|changes| sidestepped(changes, &encounters)).find(is_allowed)
                else {
                    continue;
                };
                for member in &mut self.passages[party.clone()] {
                    for (at, change) in stay.clone().zip(&changes) {
                        let point = member.points[at];
                        member.places[at] += change;
                        let shift = self.shifts.entry(point as u32).or_default();
                        *shift += change;
                        sample.push((point as u32, *shift));
                    }
                }
            }
            first = party.end;
        }
        sample
    }

    /// Changes to a stay, boldest first. Each swings aside the old walk, or one of those found to fit its ends best.
    fn trials(
        &self,
        leader: usize,
        stay: &RangeInclusive<usize>,
        key: Key,
    ) -> impl Iterator<Item = Vec<Vec2>> + use<'a> {
        let (cubes, weave, old) = (self.cubes, &self.cubes.weave, self.passages[leader].places[stay.clone()].to_vec());
        let (steps, across) = (old.len() - 1, old[old.len() - 1] - old[0]);
        let way = move |start: usize, from: usize, to: usize| {
            weave.shortest(weave.places[weave.later(start, to as i32)] - weave.places[weave.later(start, from as i32)])
        };
        let misfit = |start: &usize| {
            let ends = way(*start, 0, 1).distance_squared(old[1] - old[0])
                + way(*start, steps - 1, steps).distance_squared(old[steps] - old[steps - 1]);
            (ends + 6.0 * way(*start, 0, steps).distance_squared(across) / (steps * steps) as f32).to_bits()
        };
        let mut starts: Vec<usize> = (0..SEARCHED).map(|index| key.with(index).below(weave.places.len())).collect();
        starts.sort_by_cached_key(misfit);
        (0..TRIALS).map(move |trial| {
            let start = starts[trial / 3];
            let (key, miss) = (key.with(trial as u64).with(1), across - way(start, 0, steps));
            let swing = Vec2::from_angle(key.angle())
                * key.with(1).between(0.5, 1.0)
                * cubes.variety
                * (1.0 - 0.8 * trial as f32 / TRIALS as f32);
            let along = across.normalize_or(Vec2::X) * length(&old);
            let swing = along * swing.x * 0.14 + along.perp() * swing.y * 0.2;
            let change = |at: usize| {
                let share = at as f32 / steps as f32;
                let followed =
                    if trial % 3 == 0 { old[0] + way(start, 0, at) + miss * share - old[at] } else { Vec2::ZERO };
                (followed + swing * 4.0 * share * (1.0 - share)).clamp_length_max(MOST_CHANGE * 0.85)
                    * envelope(at, steps)
            };
            (0..=steps).map(change).collect()
        })
    }

    /// Eases a change off where it would leave the region.
    fn held(&self, party: &Range<usize>, stay: &RangeInclusive<usize>, mut changes: Vec<Vec2>) -> Vec<Vec2> {
        for (step, at) in stay.clone().enumerate() {
            for _ in 0..SIDESTEPS {
                if self.passages[party.clone()].iter().all(|member| self.holds(member.places[at] + changes[step], at)) {
                    break;
                }
                (changes.iter_mut().enumerate()).for_each(|(other, change)| {
                    *change *= 1.0 - 0.6 * smoothstep(0.0, 5.0, 5.0 - other.abs_diff(step) as f32)
                });
            }
        }
        changes
    }

    /// The others who come near a stay, each with the gap to keep from a member at each step.
    fn encounters(&self, party: &Range<usize>, stay: &RangeInclusive<usize>) -> Vec<Encounter> {
        let (measures, mut encounters) = (&self.cubes.measures, Vec::new());
        let reach = MOST_CHANGE + measures.comfort;
        for other in self.passages[..party.start].iter().chain(&self.passages[party.end..]) {
            for member in &self.passages[party.clone()] {
                for (step, at) in (*stay.start()..*stay.end()).enumerate() {
                    let offsets = [at, at + 1].map(|at| other.places[at] - member.places[at]);
                    let gap = closest(offsets[0], offsets[1]).length();
                    // A step longer than a tile is one that wraps around the torus.
                    if gap < reach && other.places[at].distance(other.places[at + 1]) < self.cubes.tile {
                        encounters.push(Encounter {
                            step,
                            offsets,
                            keep: gap.clamp(measures.clearance, measures.comfort),
                        });
                    }
                }
            }
        }
        encounters
    }

    /// Whether a changed stay keeps to the region, and is still a walk like the example's.
    fn allows(&self, party: &Range<usize>, stay: &RangeInclusive<usize>, changes: &[Vec2]) -> bool {
        let (cubes, first) = (self.cubes, *stay.start());
        self.passages[party.clone()].iter().all(|member| {
            let old = &member.places[stay.clone()];
            let new: Vec<Vec2> = old.iter().zip(changes).map(|(place, change)| place + change).collect();
            let woven: Vec<Vec2> = stay.clone().map(|at| member.places[at] - self.shift(member.points[at])).collect();
            let is_near = |(at, place): (usize, &Vec2)| {
                self.holds(*place, first + at) && place.distance(woven[at]) < cubes.tile * MOST_SHIFT
            };
            changes.iter().all(|change| change.length() <= MOST_CHANGE)
                && (-0.3..0.17).contains(&(length(&new) / length(&woven) - 1.0))
                && new.iter().enumerate().all(is_near)
                && new.windows(2).all(|pair| pair[0].distance(pair[1]) < cubes.measures.top_speed * KEY_SECONDS as f32)
                && new
                    .windows(3)
                    .zip(old.windows(3))
                    .all(|(new, old)| swerve(new) <= swerve(old).max(cubes.measures.swerve))
        })
    }
}

struct Encounter {
    step: usize,
    /// From the member's old place to the other, at the step's start and end.
    offsets: [Vec2; 2],
    keep: f32,
}

/// How much of a change is felt at a key: none at a stay's ends.
fn envelope(at: usize, steps: usize) -> f32 {
    smoothstep(0.0, 2.5, at.min(steps - at) as f32)
}

/// Bends a change around the others, if a few sidesteps will do.
fn sidestepped(mut changes: Vec<Vec2>, encounters: &[Encounter]) -> Option<Vec<Vec2>> {
    let steps = changes.len() - 1;
    for _ in 0..SIDESTEPS {
        let mut is_clear = true;
        for Encounter { step, offsets, keep } in encounters {
            let gap = closest(offsets[0] - changes[*step], offsets[1] - changes[step + 1]);
            if gap.length_squared() < keep * keep * 0.999 {
                is_clear = false;
                let push = gap.normalize_or(Vec2::X) * (gap.length() - keep * 1.1);
                for (at, change) in changes.iter_mut().enumerate() {
                    *change +=
                        push * envelope(at, steps) * smoothstep(0.0, 4.5, 5.0 - (at as f32 - *step as f32 - 0.5).abs());
                }
            }
        }
        if is_clear {
            return Some(changes);
        }
    }
    None
}

fn length(places: &[Vec2]) -> f32 {
    places.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}
