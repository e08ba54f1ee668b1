//! One step of life on the reef: competition and shade, growth, death and recruitment.
//!
//! Organisms are kept in strips along x, each sorted, so that neighbours are near in memory and strips step in parallel.
//! Effects on neighbours are sums of integers, so their order does not matter.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use glam::{Vec2, vec2};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{HeightField, Niche, Species};

use crate::environment::Sea;

/// Colonies interlock a little: they compete when nearer than this share of their radii together.
const CONTACT: f32 = 0.72;
/// Below this growth factor an organism shrinks.
const UPKEEP: f32 = 0.22;
/// Sizes as shares of a species' full radius.
const SETTLING_SIZE: f32 = 0.12;
const DYING_SIZE: f32 = 0.08;
/// Shallower than this dries out at low tide.
const LEAST_DEPTH: f32 = 0.05;
const DEPTH_STEPS: usize = 512;
const PATCH_SIZE: f32 = 3.5;
const FIXED_ONE: f32 = 4096.0;

#[derive(Clone, Copy)]
pub struct Organism {
    pub id: u64,
    pub place: Vec2,
    pub depth: f32,
    pub radius: f32,
    /// Its growth factor, out of any shade.
    pub factor: f32,
    pub age: u16,
    pub species: u16,
}

pub type Strips = Vec<Vec<Organism>>;

pub struct Habitat {
    pub floor: HeightField,
    pub low: Vec2,
    pub size: Vec2,
    /// Larvae for each square metre and step.
    recruitment: f32,
    key: Key,
    /// Each species' niche and full radius.
    kinds: Vec<(Niche, f32)>,
    /// The running total of the species' recruitment.
    shares: Vec<f32>,
    /// The growth factor of each species at each step of depth.
    factors: Vec<f32>,
    strip_width: f32,
    /// A strip is searched by bins along x.
    bins_per_metre: f32,
    last_bin: u32,
}

/// Steps are finest in the shallows, and reach 400 m.
fn depth_step(depth: f32) -> usize {
    ((depth.sqrt() * DEPTH_STEPS as f32 / 20.0) as usize).min(DEPTH_STEPS - 1)
}

impl Habitat {
    pub fn new(
        floor: HeightField,
        (low, size): (Vec2, Vec2),
        sea: Sea,
        species: &[Species],
        recruitment: f32,
        seed: u64,
    ) -> Self {
        let depths = (0..DEPTH_STEPS).map(|step| ((step as f32 + 0.5) * 20.0 / DEPTH_STEPS as f32).powi(2));
        let kinds: Vec<(Niche, f32)> = species.iter().map(|species| (species.niche, species.radius())).collect();
        let usual_radius = kinds.iter().map(|(_, radius)| radius).sum::<f32>() / kinds.len() as f32;
        let strip_width = (usual_radius * 1.5).max(size.max_element() / 4000.0).max(0.05);
        let bins_per_metre = 3.0 / strip_width;
        Self {
            factors: depths
                .flat_map(|depth| species.iter().map(move |species| sea.growth_factor(&species.niche, depth)))
                .collect(),
            strip_width,
            bins_per_metre,
            last_bin: (size.x * bins_per_metre) as u32,
            shares: kinds
                .iter()
                .scan(0.0, |total, (niche, _)| {
                    Some(std::mem::replace(total, *total + niche.recruitment) + niche.recruitment)
                })
                .collect(),
            key: Key::new(seed, "reef"),
            floor,
            low,
            size,
            recruitment,
            kinds,
        }
    }

    fn factors_at(&self, depth: f32) -> &[f32] {
        &self.factors[depth_step(depth) * self.kinds.len()..][..self.kinds.len()]
    }

    fn strip_count(&self) -> usize {
        (self.size.y / self.strip_width) as usize + 1
    }

    /// The depth at a place where something could live: on the map, and under water.
    fn depth_at(&self, place: Vec2) -> Option<f32> {
        let is_inside = place.cmpge(self.low).all() && place.cmple(self.low + self.size).all();
        (is_inside && self.floor.has_data(place))
            .then(|| -self.floor.height(place))
            .filter(|depth| *depth > LEAST_DEPTH)
    }

    /// The mean growth factor of all species at a place, or zero where nothing can live.
    pub fn quality(&self, place: Vec2) -> f32 {
        self.depth_at(place).map_or(0.0, |depth| self.factors_at(depth).iter().sum::<f32>() / self.kinds.len() as f32)
    }

    fn organism(&self, place: Vec2, depth: f32, species: usize, key: Key) -> Organism {
        // Individuals differ a little, which also breaks ties.
        let factor = self.factors_at(depth)[species] * key.with(3).between(0.85, 1.0);
        Organism {
            id: key.id(),
            place,
            depth,
            radius: self.kinds[species].1 * SETTLING_SIZE,
            factor,
            age: 0,
            species: species as u16,
        }
    }

    /// A larva at `place`, if it can settle there. Each species is commoner in some patches, near its parents.
    fn settle(&self, place: Vec2, key: Key) -> Option<Organism> {
        if self.floor.grid().is_some() && key.with(4).unit() > self.floor.rock(place) {
            return None;
        }
        let depth = self.depth_at(place)?;
        let patch = ((place + key.in_cube().truncate() * PATCH_SIZE * 0.3) / PATCH_SIZE).floor().as_i64vec2();
        let patch = self.key.with(patch.x as u64).with(patch.y as u64);
        let total = self.shares[self.shares.len() - 1];
        // Drawing again until the patch accepts is much quicker than weighing every species.
        let draw = |attempt: u64| {
            let draws = key.with(6 + attempt);
            let species = self.shares.partition_point(|share| *share <= draws.unit() * total);
            (species < self.shares.len()
                && draws.with(0).unit() < 0.08 + 0.92 * patch.with(species as u64).unit().powi(3))
            .then_some(species)
        };
        let species = (0..40).find_map(draw)?;
        Some(self.organism(place, depth, species, key)).filter(|larva| larva.factor > UPKEEP * 0.5)
    }

    fn larvae(&self, strip: usize, step: u32, density: f32) -> impl Iterator<Item = Organism> {
        let key = self.key.with(step.into()).with(strip as u64);
        let place = move |key: Key| {
            self.low
                + vec2(key.with(0).unit() * self.size.x, (strip as f32 + key.with(1).unit() * 0.999) * self.strip_width)
        };
        let count = (density * self.size.x * self.strip_width + key.unit()) as u64;
        (0..count).map(move |index| key.with(index)).filter_map(move |key| self.settle(place(key), key))
    }

    /// `density` random starts on each square metre, and `placed` ones with their species, if they have one.
    pub fn start(&self, density: f32, placed: &[(u64, Vec2, Option<usize>)]) -> Strips {
        let mut strips: Strips =
            (0..self.strip_count()).into_par_iter().map(|strip| self.larvae(strip, 0, density).collect()).collect();
        for (id, place, species) in placed.iter().copied() {
            let Some(depth) = self.depth_at(place) else { continue };
            let factors = self.factors_at(depth);
            let fittest = (0..factors.len()).max_by(|a, b| factors[*a].total_cmp(&factors[*b])).unwrap_or(0);
            let organism =
                Organism { id, ..self.organism(place, depth, species.unwrap_or(fittest), self.key.with(id)) };
            // Planted at twice a larva's size, so that it has a head start on them.
            strips[((place.y - self.low.y) / self.strip_width) as usize]
                .push(Organism { radius: organism.radius * 2.0, ..organism });
        }
        strips.par_iter_mut().for_each(|strip| strip.sort_by(|a, b| a.place.x.total_cmp(&b.place.x)));
        strips
    }

    /// Takes the reef from step `step - 1` to `step`.
    pub fn advance(&self, strips: &mut Strips, step: u32) {
        let (starts, burdens): (Vec<_>, Vec<Vec<[AtomicU32; 2]>>) = strips
            .par_iter()
            .map(|strip| (self.bin_starts(strip), strip.iter().map(|_| Default::default()).collect()))
            .unzip();
        (0..strips.len()).into_par_iter().for_each(|strip| self.compete(strips, strip, &starts, &burdens));
        strips.par_iter_mut().zip(burdens).enumerate().for_each(|(index, (strip, burdens))| {
            let mut burdens = burdens.into_iter();
            strip.retain_mut(|organism| {
                self.grow(organism, burdens.next().unwrap_or_default().map(|sum| sum.into_inner() as f32 / FIXED_ONE))
            });
            strip.extend(self.larvae(index, step, self.recruitment));
            strip.sort_by(|a, b| a.place.x.total_cmp(&b.place.x));
        });
    }

    /// Each pair is settled by its larger member, which therefore need look no further than twice its own radius.
    fn compete(&self, strips: &Strips, strip: usize, starts: &[Vec<u32>], burdens: &[Vec<[AtomicU32; 2]>]) {
        let per_metre = self.strip_width.recip();
        let strip_at = |z: f32| (((z - self.low.y) * per_metre) as u32 as usize).min(strips.len() - 1);
        for (own, own_burden) in strips[strip].iter().zip(&burdens[strip]) {
            let reach = 2.0 * CONTACT * own.radius;
            let [west, east] = [-reach, reach].map(|offset| self.bin(own.place.x + offset));
            for row in strip_at(own.place.y - reach)..strip_at(own.place.y + reach) + 1 {
                let near = starts[row][west] as usize..starts[row][east + 1] as usize;
                for (other, burden) in strips[row][near.clone()].iter().zip(&burdens[row][near]) {
                    let contact = CONTACT * (own.radius + other.radius);
                    // One branch, seldom taken, is quicker than one for each condition.
                    let is_larger = (own.radius > other.radius) | ((own.radius == other.radius) & (own.id > other.id));
                    if (own.place.distance_squared(other.place) < contact * contact) & is_larger {
                        self.clash([own, other], [own_burden, burden], contact);
                    }
                }
            }
        }
    }

    fn bin(&self, x: f32) -> usize {
        (((x - self.low.x) * self.bins_per_metre) as u32).min(self.last_bin) as usize
    }

    /// Where each bin along a strip starts, and where the last one ends.
    fn bin_starts(&self, strip: &[Organism]) -> Vec<u32> {
        let mut starts = vec![0; self.last_bin as usize + 2];
        strip.iter().for_each(|organism| starts[self.bin(organism.place.x) + 1] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        starts
    }

    /// The weaker is crowded and the lower is shaded, each by how much of it the other covers.
    fn clash(&self, pair: [&Organism; 2], burdens: [&[AtomicU32; 2]; 2], contact: f32) {
        let overlap = contact - pair[0].place.distance(pair[1].place);
        let covered = pair.map(|organism| (overlap / (2.0 * CONTACT * organism.radius)).min(1.0));
        let strength = pair.map(|organism| organism.factor * organism.radius.sqrt());
        let top =
            pair.map(|organism| self.kinds[usize::from(organism.species)].0.height * organism.radius - organism.depth);
        for (effect, measure) in [strength, top].into_iter().enumerate() {
            let loser = usize::from(measure[1] <= measure[0]);
            burdens[loser][effect].fetch_add((covered[loser] * FIXED_ONE) as u32, Relaxed);
        }
    }

    /// Returns whether it lives on.
    fn grow(&self, organism: &mut Organism, [crowding, shade]: [f32; 2]) -> bool {
        let (niche, full) = &self.kinds[usize::from(organism.species)];
        let factor = organism.factor * (1.0 - 0.6 * shade.min(1.0));
        // The better the place, the larger it can get.
        let room = (1.0 - organism.radius / (full * (0.35 + 0.65 * factor))).max(0.0);
        let growth = niche.growth * (factor - UPKEEP) / (1.0 - UPKEEP)
            * if factor > UPKEEP { room * (1.0 - 3.0 * crowding).max(0.0) } else { 1.0 };
        organism.radius = (organism.radius + growth * full) * (1.0 - 0.45 * crowding.min(1.0));
        organism.age = organism.age.saturating_add(1);
        organism.radius > full * DYING_SIZE
            && f32::from(organism.age) < niche.lifespan * Key::new(organism.id, "").between(0.6, 1.4)
    }
}
