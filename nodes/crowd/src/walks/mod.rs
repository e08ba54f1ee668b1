//! Corner cubes that hold people and not pixels: a woven crowd, with samples laid over its corners, edges, faces and centres.

pub mod example;
mod renewal;
mod weave;

use std::sync::Arc;

use glam::{I64Vec2, IVec2, IVec3, Vec2};
use graph_core::{Data, Memory, Monitor, NodeResult};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Library, Line, Scene, color};

use self::example::{Example, Measures};
use self::renewal::{Sample, Surroundings};
use self::weave::Weave;
use crate::lattice::{Element, Store};
use crate::people::{Motion, Person, RESTING_SPEED, State, on_ground};
use crate::roster::Roster;

pub const KEY_SECONDS: f64 = 0.4;

/// Somebody's stay in a cube.
pub(crate) struct Visitor {
    strand: u32,
    /// The period of the weave that they are in, less the one that their closed walk has reached.
    period: IVec2,
}

/// A visitor at one key.
#[derive(Clone, Copy)]
struct Presence {
    /// From the cube's corner.
    places: [Vec2; 3],
    point: u32,
    visitor: u16,
    state: State,
}

pub(crate) struct Cube {
    visitors: Vec<Visitor>,
    /// Key by key, with where each key's start.
    presences: Vec<Presence>,
    starts: Vec<usize>,
}

impl Cube {
    pub fn touch(&self, key: usize) {
        self.presences[self.starts[key]..self.starts[key + 1]]
            .iter()
            .step_by(2)
            .for_each(|presence| _ = std::hint::black_box(presence.point));
    }

    pub fn count(&self, key: usize) -> usize {
        self.starts[key + 1] - self.starts[key]
    }
}

pub(crate) struct Recipe {
    pub tile: f32,
    /// Even, so that a cube's middle is at a key.
    pub keys: usize,
    pub period: IVec3,
    pub colors: usize,
    /// How many people there are in a period.
    pub count: usize,
    pub variety: f32,
    pub key: Key,
}

/// A set of corner cubes of people.
#[derive(Clone)]
pub struct CrowdCubes {
    pub(crate) tile: f32,
    pub(crate) keys: usize,
    period: IVec3,
    colors: usize,
    variety: f32,
    key: Key,
    measures: Measures,
    weave: Arc<Weave>,
    samples: Arc<Store<Sample>>,
    cubes: Arc<Store<Cube>>,
}

impl CrowdCubes {
    /// Also gives how many meetings could not be parted.
    pub(crate) fn new(example: &Example, recipe: &Recipe, monitor: &Monitor) -> NodeResult<(Self, usize)> {
        let Recipe { tile, keys, period, colors, count, variety, key } = *recipe;
        let (weave, unparted) =
            Weave::new(example, count, tile * period.x as f32, keys * period.z as usize, key, monitor)?;
        let samples = Arc::new(Store::new(|sample: &Sample| size_of_val(&sample[..])));
        let cubes = Arc::new(Store::new(|cube: &Cube| size_of_val(&cube.presences[..])));
        let (measures, weave) = (example.measures, Arc::new(weave));
        Ok((Self { tile, keys, period, colors, variety, key, measures, weave, samples, cubes }, unparted))
    }

    /// One cube's people at its start, with their ways as lines that rise with time.
    pub fn preview(&self) -> Option<Scene> {
        let (cube, library) =
            (self.cubes(&[IVec3::ZERO], self.key, &Monitor::default()).ok()?.pop()?, Library::people());
        let identities = self.identities(&cube, IVec3::ZERO, self.key);
        let people = |key: usize| self.people(&cube, IVec3::ZERO, &identities, key);
        let mut scene =
            Scene::new(Roster::new(&[cube.count(0)], |_| people(0), KEY_SECONDS as f32, &library).at(0.5, 0.0));
        let line = |key: usize, person: Person| Line {
            ends: [0, 1].map(|step| {
                on_ground(person.motion.places[1 + step])
                    .with_y((key + step) as f32 / self.keys as f32 * self.tile / 2.0)
            }),
            color: color::distinct(person.party as usize % 12),
        };
        scene.lines = (0..self.keys).flat_map(|key| people(key).map(move |person| line(key, person))).collect();
        Some(scene)
    }

    pub(crate) fn people_to_a_tile(&self) -> f64 {
        self.weave.strands.len() as f64 / f64::from(self.period.x.pow(2))
    }

    /// More than anybody covers between two keys, with their clearance.
    fn stride(&self) -> f32 {
        self.measures.top_speed * KEY_SECONDS as f32 + self.measures.clearance
    }

    fn sample(&self, element: Element) -> Arc<Sample> {
        self.samples.get(element, |element| self.make_sample(element))
    }

    fn make_sample(&self, element: Element) -> Sample {
        if self.variety > 0.0 { Surroundings::new(self, element).renew() } else { Sample::new() }
    }

    fn make_cube(&self, element: Element) -> Cube {
        let (mut around, weave) = (Surroundings::new(self, element), &self.weave);
        if self.variety > 0.0 {
            around.renew();
        }
        let place = |point: usize| weave.places[point] + around.shift(point);
        let (mut cube, mut known) =
            (Cube { visitors: Vec::new(), presences: Vec::new(), starts: vec![0] }, vec![None; around.passages.len()]);
        for key in 0..self.keys {
            for (passage, known) in around.passages.iter().zip(&mut known) {
                // Every cube finds the cell from the same numbers, so one on a boundary is in exactly one of them.
                let (point, period) = (passage.points[key + 1], self.period.truncate());
                let (own, cell) = (place(point), (place(point) / self.tile).floor().as_ivec2());
                if cell.rem_euclid(period) != element.phase.truncate() {
                    continue;
                }
                let period = -cell.div_euclid(period) - weave.periods[point];
                if known.is_none_or(|visitor: usize| cube.visitors[visitor].period != period) {
                    *known = Some(cube.visitors.len());
                    cube.visitors.push(Visitor { strand: (point / weave.keys) as u32, period });
                }
                let places = [0, 1, 2]
                    .map(|at| own - cell.as_vec2() * self.tile + weave.shortest(place(passage.points[key + at]) - own));
                let state = match places[0].distance(places[2]) / (2.0 * KEY_SECONDS as f32) {
                    ..RESTING_SPEED => State::Rest,
                    speed if speed > self.measures.fleeing_speed => State::Flee,
                    _ => State::Wander,
                };
                cube.presences.push(Presence {
                    places,
                    point: point as u32,
                    visitor: known.unwrap_or(0) as u16,
                    state,
                });
            }
            cube.starts.push(cube.presences.len());
        }
        cube.presences.shrink_to_fit();
        cube
    }

    /// The cubes at `cells`, whose corners get their colours from `key`.
    pub(crate) fn cubes(&self, cells: &[IVec3], key: Key, monitor: &Monitor) -> NodeResult<Vec<Arc<Cube>>> {
        let wanted: Vec<Element> =
            cells.par_iter().map(|cell| Element::cube(*cell, key, self.colors, self.period)).collect();
        let missing = self.cubes.missing(wanted.iter().copied());
        for dimension in 0..3 {
            let parts = missing.iter().flat_map(|cube| cube.parts()).filter(|part| part.dimension() == dimension);
            self.samples.all(&Vec::from_iter(self.samples.missing(parts)), monitor, |part| self.make_sample(part))?;
        }
        self.cubes.all(&wanted, monitor, |cube| self.make_cube(cube))
    }

    /// The id and party of each visitor to the cube at `cell`. Samples never change who is who, so an id needs no
    /// history: it comes from the strand and the period where the person was at time zero.
    pub(crate) fn identities(&self, cube: &Cube, cell: IVec3, key: Key) -> Vec<[u64; 2]> {
        let period = cell.div_euclid(self.period);
        let identity = |visitor: &Visitor| {
            let strand = &self.weave.strands[visitor.strand as usize];
            let (lap, laps) = (visitor.strand as i32 - strand.first as i32 - period.z, strand.laps as i32);
            let home: I64Vec2 = (period.truncate() + visitor.period).as_i64vec2()
                + strand.winding.as_i64vec2() * i64::from(lap.div_euclid(laps));
            let leader = strand.first - strand.member * strand.laps + lap.rem_euclid(laps) as usize;
            let party = key.with(leader as u64).with((home.x << 32).wrapping_add(home.y) as u64).id();
            [party + strand.member as u64, party]
        };
        cube.visitors.iter().map(identity).collect()
    }

    /// Those in the cube at `cell`, at one of its keys.
    #[inline]
    pub(crate) fn people<'a>(
        &'a self,
        cube: &'a Cube,
        cell: IVec3,
        identities: &'a [[u64; 2]],
        key: usize,
    ) -> impl Iterator<Item = Person> + 'a {
        let corner = cell.truncate().as_vec2() * self.tile;
        cube.presences[cube.starts[key]..cube.starts[key + 1]].iter().map(
            move |Presence { places: [before, own, after], point, visitor, state }| {
                let ([id, party], gait) = (identities[usize::from(*visitor)], self.weave.gaits[*point as usize]);
                Person {
                    id,
                    party,
                    motion: Motion { places: [before + corner, own + corner, after + corner], gait },
                    state: *state,
                }
            },
        )
    }
}

impl Data for CrowdCubes {
    fn type_name() -> &'static str {
        "crowd cubes"
    }

    fn rows(&self) -> usize {
        self.colors.pow(8) * self.period.element_product() as usize
    }

    fn memory(&self, memory: &mut Memory) {
        memory.add(&self.weave.places);
        memory.add(&self.weave.periods);
        memory.add(&self.weave.gaits);
    }
}
