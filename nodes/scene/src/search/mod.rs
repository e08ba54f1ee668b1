//! Genetic search over genomes of small whole numbers: by a fitness function, or by a person's ratings.

mod art;
mod interactive;
mod preferences;

use graph_core::{Monitor, NodeResult};
use serde::{Deserialize, Serialize};

pub use self::interactive::{Brood, Model, Rated, breed};
use crate::random::Key;

/// The paper's settings.
pub const POPULATION: usize = 10;
const CROSSOVER: f32 = 0.75;
const MUTATION: f32 = 0.04;

/// One place in a genome.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Locus {
    /// For each allele, its visual quality from 0 to 1. At most 36 alleles.
    pub quality: Vec<f32>,
    /// Whether alleles with near numbers are alike.
    pub is_ordered: bool,
}

impl Locus {
    pub fn new(quality: Vec<f32>, is_ordered: bool) -> Self {
        Self { quality, is_ordered }
    }

    pub fn alleles(&self) -> usize {
        self.quality.len()
    }
}

/// What a node with a `genome` parameter can be bred over, and the genome that it used.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Genetics {
    pub loci: Vec<Locus>,
    pub genome: Vec<u8>,
}

impl Genetics {
    pub fn new(loci: Vec<Locus>, genome: Vec<u8>) -> Self {
        Self { loci, genome }
    }
}

/// A digit or letter for each allele.
pub fn spell(genome: &[u8]) -> String {
    genome.iter().filter_map(|allele| char::from_digit((*allele).into(), 36)).collect()
}

/// Nothing, unless it is a genome of these loci.
pub fn parse(text: &str, loci: &[Locus]) -> Option<Vec<u8>> {
    let allele = |(digit, locus): (char, &Locus)| {
        digit.to_digit(36).filter(|allele| (*allele as usize) < locus.alleles()).map(|allele| allele as u8)
    };
    (text.trim().len() == loci.len()).then(|| text.trim().chars().zip(loci).map(allele).collect()).flatten()
}

/// By tournaments of two, two-point crossover, and mutation. A local search moves ordered alleles only to the next.
fn child(loci: &[Locus], parents: &[(Vec<u8>, f32)], is_local: bool, key: Key) -> Vec<u8> {
    let parent = |key: Key| {
        let [a, b] = [0, 1].map(|draw| &parents[key.with(draw).below(parents.len())]);
        &if a.1 >= b.1 { a } else { b }.0
    };
    let mut genome = parent(key.with(1)).clone();
    if key.with(2).unit() < CROSSOVER {
        let [a, b] = [3, 4].map(|draw| key.with(draw).below(loci.len() + 1));
        genome[a.min(b)..a.max(b)].copy_from_slice(&parent(key.with(5))[a.min(b)..a.max(b)]);
    }
    // On a short genome the paper's rate would hardly ever act, and on a long one it would undo all progress.
    let changes = ((MUTATION * loci.len() as f32).clamp(1.0, 3.0) + key.with(6).unit()) as u64;
    for key in (0..changes).map(|change| key.with(7 + change)).filter(|_| !loci.is_empty()) {
        let at = key.below(loci.len());
        let next = (genome[at] + 2 * key.with(1).below(2) as u8).saturating_sub(1).min(loci[at].alleles() as u8 - 1);
        genome[at] = if is_local && loci[at].is_ordered { next } else { key.with(2).below(loci[at].alleles()) as u8 };
    }
    genome
}

/// The best of the parents and their children, fittest first.
fn next_generation(
    loci: &[Locus],
    parents: Vec<(Vec<u8>, f32)>,
    is_local: bool,
    key: Key,
    fitness: &impl Fn(&[u8]) -> f32,
) -> Vec<(Vec<u8>, f32)> {
    let children = (0..POPULATION).map(|index| child(loci, &parents, is_local, key.with(index as u64)));
    let mut all: Vec<_> =
        children.map(|genome| (fitness(&genome), genome)).map(|(fitness, genome)| (genome, fitness)).collect();
    all.extend(parents);
    all.sort_by(|a, b| b.1.total_cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    all.dedup_by(|a, b| a.0 == b.0);
    all.truncate(POPULATION);
    all
}

/// The fittest genome found from `start`: globally for the first half of the generations, and then locally.
pub fn optimize(
    loci: &[Locus],
    start: Vec<u8>,
    generations: usize,
    key: Key,
    monitor: &Monitor,
    fitness: impl Fn(&[u8]) -> f32,
) -> NodeResult<Vec<u8>> {
    let mut population = vec![(start.clone(), fitness(&start))];
    for generation in 0..generations {
        monitor.check()?;
        population =
            next_generation(loci, population, generation > generations / 2, key.with(generation as u64), &fitness);
    }
    Ok(population.swap_remove(0).0)
}
