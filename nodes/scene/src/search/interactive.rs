//! The next generation to show, from the ratings so far. It depends on nothing else, so a saved search goes on the same.

use super::art::{Network, pattern};
use super::preferences::{Preferences, Table};
use super::{Locus, POPULATION, child, next_generation};
use crate::random::Key;

/// Eq. 12's threshold: ratings that differ by less than this end the global search.
const CONVERGED: f32 = 0.11;
/// The surrogate stands in while its error (eq. 24) is under these, in the global and the local stage.
const TRUSTED: [f32; 2] = [0.22, 0.17];
const MOST_HIDDEN: usize = 14;
/// It hands back when the best that it has bred is less familiar than this.
const FAMILIAR: f32 = 0.55;
/// Only this many of the latest ratings are learnt from, which also lets a taste drift.
const MEMORY: usize = 400;

#[derive(Clone, Debug, PartialEq)]
pub struct Rated {
    pub genome: Vec<u8>,
    /// From 0 to 1.
    pub rating: f32,
}

/// What has been learnt of a taste: preferences for alleles, and an ART1 network for what their combinations add.
pub struct Model<'a> {
    loci: &'a [Locus],
    rated: Vec<&'a Rated>,
    preferences: Preferences<'a>,
    likeliest: Table,
    network: Network,
}

impl<'a> Model<'a> {
    pub fn new(loci: &'a [Locus], history: &'a [Vec<Rated>]) -> Self {
        let mut rated: Vec<&Rated> = history.iter().flatten().collect();
        rated.drain(..rated.len().saturating_sub(MEMORY));
        let preferences = Preferences::new(loci, rated.iter().map(|one| (&one.genome[..], one.rating)).collect());
        let (likeliest, mut network) = (preferences.draw(0.0, Key::new(0, "")), Network::default());
        rated.iter().for_each(|one| network.learn(pattern(loci, &one.genome), one.rating - likeliest.of(&one.genome)));
        Self { loci, rated, preferences, likeliest, network }
    }

    fn by(&self, table: &Table, genome: &[u8]) -> f32 {
        table.of(genome) + self.network.recall(&pattern(self.loci, genome))
    }

    /// The rating that it expects.
    pub fn predict(&self, genome: &[u8]) -> f32 {
        self.by(&self.likeliest, genome)
    }

    /// How like those already rated a genome is, from 0 to 1.
    pub fn familiarity(&self, genome: &[u8]) -> f32 {
        self.network.familiarity(&pattern(self.loci, genome))
    }

    /// Eq. 24: the root mean square of its errors.
    pub fn error(&self, rated: &[Rated]) -> f32 {
        (rated.iter().map(|one| (self.predict(&one.genome) - one.rating).powi(2)).sum::<f32>()
            / rated.len().max(1) as f32)
            .sqrt()
    }

    /// Of those rated near the top, the one that all the ratings together say is best.
    pub fn winner(&self) -> Option<&'a [u8]> {
        let top = self.rated.iter().map(|one| one.rating).fold(0.0, f32::max);
        let merit = |one: &Rated| self.predict(&one.genome) + 0.1 * one.rating;
        let contenders = self.rated.iter().filter(|one| one.rating > top - 0.3);
        contenders.max_by(|a, b| merit(a).total_cmp(&merit(b))).map(|one| &one.genome[..])
    }

    /// The locus whose alleles the ratings follow most closely (eq. 15 to 19).
    fn decisive_locus(&self) -> Option<usize> {
        let strength = |at: &usize| {
            let mut sums = vec![(0.0f32, 1.0f32); self.loci[*at].alleles()];
            let mean = self.rated.iter().map(|one| one.rating).sum::<f32>() / self.rated.len() as f32;
            for one in &self.rated {
                let (sum, count) = &mut sums[usize::from(one.genome[*at])];
                (*sum, *count) = (*sum + one.rating - mean, *count + 1.0);
            }
            (sums.iter().map(|(sum, count)| sum * sum / count).sum::<f32>() / sums.len() as f32).to_bits()
        };
        (0..self.loci.len()).filter(|at| self.loci[*at].alleles() > 1).max_by_key(strength)
    }
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Brood {
    pub genomes: Vec<Vec<u8>>,
    pub is_local: bool,
    /// The surrogate's error on the last generation, before it learnt from it, and the most that is trusted.
    pub error: Option<f32>,
    pub threshold: f32,
    /// The most generations that it rated in the user's place. Zero if it was not trusted.
    pub hidden_generations: usize,
}

/// A symmetric Latin hypercube: on each locus the alleles come up evenly, and each genome has its opposite.
fn first_generation(loci: &[Locus], key: Key) -> Vec<Vec<u8>> {
    let column = |(at, locus): (usize, &Locus)| {
        let (key, mut levels) = (key.with(at as u64), Vec::from_iter(0..POPULATION / 2));
        levels.sort_by_key(|level| key.with(*level as u64).id());
        let pair = |level: usize| {
            if key.with(level as u64 + 99).unit() < 0.5 {
                [level, POPULATION - 1 - level]
            } else {
                [POPULATION - 1 - level, level]
            }
        };
        levels
            .into_iter()
            .flat_map(pair)
            .map(|level| ((2 * level + 1) * locus.alleles() / (2 * POPULATION)) as u8)
            .collect::<Vec<u8>>()
    };
    let columns: Vec<_> = loci.iter().enumerate().map(column).collect();
    (0..POPULATION).map(|row| columns.iter().map(|column| column[row]).collect()).collect()
}

/// Eq. 12: the mean distance of a generation's ratings from their mean.
fn spread(generation: &[Rated]) -> f32 {
    let mean = generation.iter().map(|one| one.rating).sum::<f32>() / generation.len() as f32;
    generation.iter().map(|one| (one.rating - mean).abs()).sum::<f32>() / (generation.len().max(2) - 1) as f32
}

pub fn breed(loci: &[Locus], history: &[Vec<Rated>], seed: u64) -> Brood {
    let (key, model) = (Key::new(seed, "breed").with(history.len() as u64), Model::new(loci, history));
    let Some((last, earlier)) = history.split_last().filter(|_| !model.rated.is_empty()) else {
        return Brood { genomes: first_generation(loci, key), ..Brood::default() };
    };
    let is_local =
        history.len() > 3 && history[history.len() - 2..].iter().all(|generation| spread(generation) < CONVERGED);
    let error = (!earlier.is_empty() && !last.is_empty()).then(|| Model::new(loci, earlier).error(last));
    let mut brood = Brood { is_local, error, threshold: TRUSTED[usize::from(is_local)], ..Brood::default() };
    let mut parents: Vec<(Vec<u8>, f32)> =
        model.rated.iter().map(|one| (one.genome.clone(), model.predict(&one.genome) + 0.2 * one.rating)).collect();
    parents.sort_by(|a, b| b.1.total_cmp(&a.1));
    parents.truncate(POPULATION);
    let split = model.decisive_locus().filter(|_| !is_local);
    for slot in 0..POPULATION {
        // Each one shown is bred for a different guess at the taste, so that what is still in doubt gets tried.
        let key = key.with(slot as u64);
        let taste =
            model.preferences.draw(if is_local { 0.6 } else { 0.9 } * (0.3 + slot as f32 / POPULATION as f32), key);
        // The search space is split at the decisive locus, and the last slot searches the half that is losing.
        let is_allowed = |genome: &[u8]| {
            let half = |genome: &[u8], at: usize| usize::from(genome[at]) * 2 / loci[at].alleles();
            split.filter(|_| slot + 1 == POPULATION).is_none_or(|at| half(genome, at) != half(&parents[0].0, at))
        };
        let fitness = |genome: &[u8]| model.by(&taste, genome) - f32::from(!is_allowed(genome));
        let rated = |genome: Vec<u8>| (fitness(&genome), genome);
        let children = (0..2 * POPULATION as u64).map(|index| child(loci, &parents, is_local, key.with(index + 100)));
        let mut population: Vec<_> = children.map(rated).map(|(fitness, genome)| (genome, fitness)).collect();
        population.sort_by(|a, b| b.1.total_cmp(&a.1));
        for hidden in (1..=MOST_HIDDEN).take_while(|_| error.is_some_and(|error| error <= brood.threshold)) {
            if model.familiarity(&population[0].0) < FAMILIAR {
                break;
            }
            population = next_generation(loci, population, is_local, key.with(hidden as u64 + 200), &fitness);
            brood.hidden_generations = brood.hidden_generations.max(hidden);
        }
        let is_new =
            |genome: &Vec<u8>| !brood.genomes.contains(genome) && model.rated.iter().all(|one| one.genome != *genome);
        let chosen = population.iter().position(|(genome, _)| is_new(genome)).unwrap_or(0);
        brood.genomes.push(population.swap_remove(chosen).0);
    }
    brood
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many generations the surrogate stood in for, after each of eight that were rated.
    fn search(rate: impl Fn(&[u8], Key) -> f32) -> (Vec<usize>, Vec<u8>) {
        let (loci, mut history, mut hidden) = (vec![Locus::new(vec![0.5; 9], true); 6], Vec::new(), Vec::new());
        for generation in 0..9 {
            let brood = breed(&loci, &history, 1);
            hidden.push(brood.hidden_generations);
            let rated = |(index, genome): (u64, Vec<u8>)| Rated {
                rating: rate(&genome, Key::new(generation, "").with(index)),
                genome,
            };
            history.push((0..).zip(brood.genomes).map(rated).collect());
        }
        (hidden, Model::new(&loci, &history).winner().unwrap().to_vec())
    }

    #[test]
    fn the_surrogate_stands_in_for_a_steady_taste_and_not_for_a_random_one() {
        let miss = |genome: &[u8]| {
            genome.iter().zip([1, 7, 4, 8, 2, 5]).map(|(own, ideal)| f32::from(own.abs_diff(ideal))).sum::<f32>()
        };
        let (hidden, winner) = search(|genome, _| 1.0 - miss(genome) / 30.0);
        assert!(hidden[..2] == [0, 0] && hidden[4..].iter().all(|count| *count > 0), "{hidden:?}");
        assert!(miss(&winner) <= 5.0, "{winner:?}");
        assert_eq!(search(|_, key| key.below(2) as f32).0, [0; 9]);
    }
}
