//! A preference for each allele, such that a genome's add up to its rating.
//!
//! Eq. 9 takes the mean rating of those who have an allele, which credits it with whatever it happened to come with.
//! Here all are fitted together, as a Gaussian process. That also says which are still uncertain.

use super::Locus;
use crate::random::Key;

/// The standard deviation of true ratings from 0 to 1, and of the noise in them.
const SIGNAL: f32 = 0.2;
const NOISE: f32 = 0.13;
/// Before any rating, how much a genome's mean visual quality is taken to add.
const QUALITY: f32 = 0.4;
/// How firmly: about as much as ten ratings.
const CONVICTION: f32 = 0.05;

/// By locus and allele.
pub struct Table(Vec<Vec<f32>>);

impl Table {
    pub fn of(&self, genome: &[u8]) -> f32 {
        self.0.iter().zip(genome).map(|(alleles, own)| alleles[usize::from(*own)]).sum()
    }
}

pub struct Preferences<'a> {
    loci: &'a [Locus],
    rated: Vec<(&'a [u8], f32)>,
    /// For each locus, how alike two alleles are by how far apart they are.
    likeness: Vec<Vec<f32>>,
    /// The lower Cholesky factor of the ratings' covariance.
    factor: Vec<Vec<f64>>,
}

/// An ordered locus is a sum of bumps of this width, as a share of its range.
const BUMP: f32 = 0.24;

impl<'a> Preferences<'a> {
    pub fn new(loci: &'a [Locus], rated: Vec<(&'a [u8], f32)>) -> Self {
        let likeness = |locus: &Locus| {
            let alike = |apart: usize| {
                if locus.is_ordered {
                    (-(apart as f32 / locus.alleles() as f32 / BUMP).powi(2) / 4.0).exp()
                } else {
                    f32::from(apart == 0)
                }
            };
            (0..locus.alleles()).map(|apart| alike(apart) * SIGNAL * SIGNAL / loci.len() as f32).collect::<Vec<f32>>()
        };
        let (likeness, mut factor): (Vec<_>, Vec<Vec<f64>>) = (loci.iter().map(likeness).collect(), Vec::new());
        for (own, _) in &rated {
            let covariance = |other: &[u8]| {
                own.iter()
                    .zip(other)
                    .zip(&likeness)
                    .map(|((a, b), alike)| f64::from(alike[usize::from(a.abs_diff(*b))]))
                    .sum::<f64>()
            };
            let mut row = Vec::new();
            for (above, (other, _)) in factor.iter().zip(&rated) {
                row.push((covariance(other) - dot(&row, above)) / above[row.len()]);
            }
            row.push((covariance(own) + f64::from(NOISE * NOISE) - dot(&row, &row)).sqrt());
            factor.push(row);
        }
        Self { loci, rated, likeness, factor }
    }

    /// What visual quality adds to a rating: the paper's assumption, until the ratings say otherwise.
    fn worth_of_quality(&self, mean_rating: f32) -> f32 {
        let quality = |genome: &[u8]| {
            self.loci.iter().zip(genome).map(|(locus, own)| locus.quality[usize::from(*own)]).sum::<f32>()
                / self.loci.len() as f32
        };
        let usual = self.rated.iter().map(|(genome, _)| quality(genome)).sum::<f32>() / self.rated.len().max(1) as f32;
        let deviations = self.rated.iter().map(|(genome, rating)| (quality(genome) - usual, rating - mean_rating));
        let (product, square) = deviations.fold((QUALITY * CONVICTION, CONVICTION), |sums, (own, rating)| {
            (sums.0 + own * rating, sums.1 + own * own)
        });
        product / square
    }

    /// With `doubt` at 0, the likeliest preferences. At 1, a draw from all that the ratings leave possible.
    pub fn draw(&self, doubt: f32, key: Key) -> Table {
        let normal = |key: Key| (key.with(1).signed() + key.with(2).signed() + key.with(3).signed()) * doubt;
        let (count, mean) = (
            self.loci.len() as f32,
            self.rated.iter().map(|(_, rating)| rating).sum::<f32>() / self.rated.len().max(1) as f32,
        );
        let quality = self.worth_of_quality(mean);
        let prior = |(at, locus): (usize, &Locus)| {
            let (key, usual) = (key.with(at as u64), locus.quality.iter().sum::<f32>() / locus.alleles() as f32);
            let whim = |allele: usize| {
                let bump = |at: u64| {
                    (-((allele as f32 + 0.5) / locus.alleles() as f32 - (at as f32 - 2.0) / 5.0).powi(2)
                        / (2.0 * BUMP * BUMP))
                        .exp()
                };
                let smooth = (0..10).map(|at| bump(at) * normal(key.with(at))).sum::<f32>()
                    / (0..10).map(|at| bump(at).powi(2)).sum::<f32>().sqrt();
                if locus.is_ordered { smooth } else { normal(key.with(allele as u64)) }
            };
            (0..locus.alleles())
                .map(|allele| {
                    (mean + quality * (locus.quality[allele] - usual)) / count + whim(allele) * SIGNAL / count.sqrt()
                })
                .collect()
        };
        let mut table = Table(self.loci.iter().enumerate().map(prior).collect());
        let mut weights = Vec::new();
        for (row, (genome, rating)) in self.factor.iter().zip(&self.rated) {
            let residual = rating - table.of(genome) - NOISE * normal(key.with(u64::MAX).with(weights.len() as u64));
            weights.push((f64::from(residual) - dot(&weights, row)) / row[weights.len()]);
        }
        for (at, row) in self.factor.iter().enumerate().rev() {
            weights[at] /= row[at];
            (0..at).for_each(|earlier| weights[earlier] -= row[earlier] * weights[at]);
        }
        for ((genome, _), weight) in self.rated.iter().zip(weights) {
            for ((alleles, own), alike) in table.0.iter_mut().zip(*genome).zip(&self.likeness) {
                alleles
                    .iter_mut()
                    .enumerate()
                    .for_each(|(allele, value)| *value += weight as f32 * alike[allele.abs_diff(usize::from(*own))]);
            }
        }
        table
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_allele_gets_no_credit_for_the_company_that_it_kept() {
        // Only the first locus matters, but the second mostly agrees with it. Eq. 9 would give the second 0.36.
        let loci = vec![Locus::new(vec![0.5; 2], false); 2];
        let genomes: Vec<[u8; 2]> =
            (0..200).map(|at| [at % 2, if at % 10 < 8 { at % 2 } else { 1 - at % 2 }]).collect();
        let rated = genomes.iter().map(|genome| (&genome[..], 0.2 + 0.6 * f32::from(genome[0]))).collect();
        let table = Preferences::new(&loci, rated).draw(0.0, Key::new(0, ""));
        let [first, second] = [[1, 0], [0, 1]].map(|genome| table.of(&genome) - table.of(&[0, 0]));
        assert!((first - 0.6).abs() < 0.02 && second.abs() < 0.02, "{first} and {second}");
    }
}
