//! Six searches on equal budgets, against simulated raters. No search can see a rater's taste, only their noisy stars.

use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::search::{self, Locus, Model, POPULATION, Rated};

use crate::Scores;

const SEEDS: u64 = 24;
const GENERATIONS: usize = 20;
/// In shares of the scale, which is 0.4 of a star. Rounding to whole stars adds to it.
const NOISE: f32 = 0.1;
const TASTES: [&str; 6] = [
    "one ideal",
    "few genes matter",
    "pairs of genes",
    "two ideals",
    "against visual quality",
    "only exact combinations",
];

/// The shape of a city of six blocks, or of a graph with ten sliders.
fn loci(key: Key) -> Vec<Locus> {
    let shapes = if key.below(2) == 0 { [(4, false), (3, true), (6, false)].repeat(6) } else { vec![(9, true); 10] };
    let locus = |(at, (alleles, is_ordered)): (u64, (u64, bool))| {
        Locus::new((0..alleles).map(|allele| key.with(at).with(allele).unit()).collect(), is_ordered)
    };
    (0..).zip(shapes).map(locus).collect()
}

fn random(loci: &[Locus], key: Key) -> Vec<u8> {
    (0..).zip(loci).map(|(at, locus)| key.with(at).below(locus.alleles()) as u8).collect()
}

struct Rater {
    loci: Vec<Locus>,
    taste: usize,
    key: Key,
    /// The liking that gets the lowest and the highest rating.
    scale: [f32; 2],
}

impl Rater {
    fn new(taste: usize, seed: u64) -> Self {
        let key = Key::new(seed, "rater").with(taste as u64);
        let mut rater = Self { loci: loci(key), taste, key, scale: [0.0, 1.0] };
        let liking = |genome: &[u8]| rater.liking(genome);
        let low = teem_scene::quantile((0..2000).map(|draw| liking(&random(&rater.loci, key.with(draw + 50)))), 0.02)
            .unwrap();
        let climb = |start: u64| {
            search::optimize(
                &rater.loci,
                random(&rater.loci, key.with(start)),
                300,
                key.with(start),
                &Default::default(),
                liking,
            )
            .unwrap()
        };
        rater.scale = [low, (0..6).map(|start| liking(&climb(start))).fold(0.0, f32::max)];
        rater
    }

    fn liking(&self, genome: &[u8]) -> f32 {
        let key = |at: usize, purpose: u64| self.key.with(purpose).with(at as u64);
        let fit = |at: usize, ideal: u64| {
            let (locus, own) = (&self.loci[at], f32::from(genome[at]));
            if locus.is_ordered {
                1.0 - (own / (locus.alleles() - 1) as f32 - key(at, ideal).unit()).abs() * 1.5
            } else {
                key(at, ideal).with(genome[at].into()).unit()
            }
        };
        let (all, quality) = (|| 0..genome.len(), |at: usize| self.loci[at].quality[usize::from(genome[at])]);
        let ideal = |which: u64| all().map(|at| fit(at, which) * key(at, 9).between(0.3, 1.0)).sum::<f32>();
        let coarse =
            |at: usize| u64::from(genome[at % genome.len()]) * 3 / self.loci[at % genome.len()].alleles() as u64;
        match self.taste {
            0 => ideal(1) + 0.2 * all().map(quality).sum::<f32>(),
            1 => all().map(|at| fit(at, 1) * if at % 4 == 0 { 1.0 } else { 0.05 }).sum(),
            2 => all().map(|at| fit(at, 1).max(0.0) * fit((at + 3) % genome.len(), 1).max(0.0)).sum(),
            3 => ideal(1).max(ideal(2)),
            4 => 0.5 * ideal(1) + all().map(|at| 1.0 - quality(at)).sum::<f32>(),
            _ => all()
                .step_by(2)
                .map(|at| key(at, 3).with(coarse(at)).with(coarse(at + 1)).with(coarse(at + 2)).unit())
                .sum(),
        }
    }

    /// From 0 to 1, where 1 is the best genome that a long search without noise finds.
    fn satisfaction(&self, genome: &[u8]) -> f32 {
        (self.liking(genome) - self.scale[0]) / (self.scale[1] - self.scale[0])
    }

    fn rate(&self, genome: Vec<u8>, key: Key) -> Rated {
        let noise = (key.with(1).signed() + key.with(2).signed() + key.with(3).signed()) * NOISE;
        Rated { rating: ((self.satisfaction(&genome) + noise).clamp(0.0, 1.0) * 4.0).round() / 4.0, genome }
    }
}

/// The highest rated, and of those the latest.
fn favourite(history: &[Vec<Rated>]) -> &[u8] {
    &history.iter().flatten().max_by(|a, b| a.rating.total_cmp(&b.rating)).unwrap().genome
}

fn mutated(loci: &[Locus], mut genome: Vec<u8>, rate: f32, key: Key) -> Vec<u8> {
    for (at, (own, new)) in (0..).zip(genome.iter_mut().zip(random(loci, key.with(99)))) {
        *own = if key.with(at).unit() < rate { new } else { *own };
    }
    genome
}

/// The satisfaction with the method's pick after each ten ratings.
fn run(method: usize, rater: &Rater, seed: u64) -> Vec<f32> {
    let (loci, mut history) = (&rater.loci[..], Vec::<Vec<Rated>>::new());
    let (mut current, mut swarm): (Option<Rated>, Vec<[Vec<f32>; 2]>) = (None, Vec::new());
    let mut satisfactions = Vec::new();
    for generation in 0..GENERATIONS {
        let key = Key::new(seed, "search").with(generation as u64);
        let brood = (method == 5).then(|| search::breed(loci, &history, seed).genomes);
        let mut rated = Vec::new();
        for (slot, key) in (0..POPULATION).map(|slot| (slot, key.with(slot as u64))) {
            let crossed = |parent: &dyn Fn(Key) -> Vec<u8>, is_two_point: bool| {
                let (mut genome, other, [a, b]) =
                    (parent(key.with(1)), parent(key.with(2)), [3, 4].map(|draw| key.with(draw).below(loci.len() + 1)));
                let span = if key.with(5).unit() > 0.75 {
                    0..0
                } else if is_two_point {
                    a.min(b)..a.max(b)
                } else {
                    a..loci.len()
                };
                genome[span.clone()].copy_from_slice(&other[span]);
                mutated(loci, genome, 0.04, key.with(6))
            };
            let genome = match (method, history.last()) {
                (5, _) => brood.as_ref().unwrap()[slot].clone(),
                (0, _) | (_, None) => random(loci, key),
                // Roulette, one-point crossover, and no elite.
                (1, Some(last)) => {
                    let spin = |key: Key| {
                        (0..)
                            .map(|draw| (&last[key.with(draw).below(POPULATION)], key.with(draw).with(1).unit()))
                            .find(|(one, draw)| *draw < one.rating + 0.05)
                    };
                    crossed(&|key| spin(key).unwrap().0.genome.clone(), false)
                }
                // The paper's settings, with the best kept.
                (2, Some(_)) if slot == 0 => favourite(&history[generation - 1..]).to_vec(),
                (2, Some(last)) => crossed(
                    &|key| {
                        favourite(&[[0, 1].map(|draw| last[key.with(draw).below(POPULATION)].clone()).into()]).to_vec()
                    },
                    true,
                ),
                (3, _) => mutated(
                    loci,
                    current.as_ref().map_or(favourite(&history), |one| &one.genome).to_vec(),
                    2.0 / loci.len() as f32,
                    key,
                ),
                _ => {
                    swarm.extend((swarm.len() == slot).then(|| {
                        [
                            history[0][slot].genome.iter().map(|allele| f32::from(*allele)).collect(),
                            vec![0.0; loci.len()],
                        ]
                    }));
                    let (own, best) = (
                        history.iter().map(|all| &all[slot]).max_by(|a, b| a.rating.total_cmp(&b.rating)).unwrap(),
                        favourite(&history),
                    );
                    let [places, velocities] = &mut swarm[slot];
                    for (at, (place, velocity)) in places.iter_mut().zip(velocities).enumerate() {
                        let pull =
                            |to: u8, draw: u64| 1.5 * key.with(at as u64).with(draw).unit() * (f32::from(to) - *place);
                        *velocity = 0.72 * *velocity + pull(own.genome[at], 1) + pull(best[at], 2);
                        *place = (*place + *velocity).clamp(0.0, (loci[at].alleles() - 1) as f32);
                    }
                    places.iter().map(|place| place.round() as u8).collect()
                }
            };
            let one = rater.rate(genome, key.with(7));
            let heat = 0.2 * 0.85f32.powi(generation as i32);
            if generation > 0
                && current.as_ref().is_none_or(|now| key.with(8).unit() < ((one.rating - now.rating) / heat).exp())
            {
                current = Some(one.clone());
            }
            rated.push(one);
        }
        history.push(rated);
        let pick = if method == 5 { Model::new(loci, &history).winner().unwrap() } else { favourite(&history) };
        satisfactions.push(rater.satisfaction(pick));
    }
    satisfactions
}

pub fn compare(scores: &mut Scores) {
    let names = ["random", "simple GA", "plain interactive GA", "annealing", "particle swarm", "Teem"];
    let curves = |taste: usize| {
        let runs: Vec<[Vec<f32>; 6]> = (0..SEEDS)
            .into_par_iter()
            .map(|seed| (Rater::new(taste, seed), seed))
            .map(|(rater, seed)| std::array::from_fn(|method| run(method, &rater, seed)))
            .collect();
        let mean = |method: usize| {
            (0..GENERATIONS)
                .map(|at| runs.iter().map(|run| run[method][at]).sum::<f32>() / SEEDS as f32)
                .collect::<Vec<f32>>()
        };
        let slow = runs.iter().filter(|run| run[5][GENERATIONS / 2 - 1] < run[2][GENERATIONS - 1]).count();
        (std::array::from_fn::<_, 6, _>(mean), slow)
    };
    // The share of the budget after which Teem's mean stays at or above the plain interactive GA's best.
    let share = |curves: &[Vec<f32>; 6]| {
        let goal = curves[2].iter().copied().fold(0.0, f32::max);
        curves[5].iter().rposition(|own| *own < goal).map_or(1, |last| last + 2) as f64 / GENERATIONS as f64
    };
    let all: Vec<_> = (0..TASTES.len()).map(curves).collect();
    println!("satisfaction after {} ratings by {names:?}", GENERATIONS * POPULATION);
    for (taste, (curves, slow)) in TASTES.iter().zip(&all) {
        let last = curves.each_ref().map(|curve| format!("{:.2}", curve[GENERATIONS - 1])).join(" ");
        println!("{taste:25} {last}, ratings needed {:.2}, behind at half for {slow} of {SEEDS} raters", share(curves));
    }
    let mean = |method: usize| {
        (0..GENERATIONS)
            .map(|at| all.iter().map(|(curves, _)| curves[method][at]).sum::<f32>() / all.len() as f32)
            .collect()
    };
    scores.at_most(
        "all simulated raters: ratings needed, over the plain GA's",
        share(&std::array::from_fn(mean)),
        "x",
        0.5,
    );
}
