//! An ART1 network with fast learning. Each of its categories remembers the mean value of the patterns in it.

use super::Locus;

const VIGILANCE: f32 = 0.72;
const CHOICE: f32 = 0.5;

type Bits = Vec<u64>;

/// One bit for an unordered allele. An ordered one gets a bar and its complement, so that near values share most bits.
pub fn pattern(loci: &[Locus], genome: &[u8]) -> Bits {
    let (mut words, mut next) = (Vec::new(), 0usize);
    let mut push = |bit: bool| {
        words.extend(next.is_multiple_of(64).then_some(0));
        words[next / 64] |= u64::from(bit) << (next % 64);
        next += 1;
    };
    for (locus, own) in loci.iter().zip(genome.iter().map(|allele| usize::from(*allele))) {
        for allele in 0..locus.alleles() {
            match locus.is_ordered {
                true if allele > 0 => [own >= allele, own < allele].into_iter().for_each(&mut push),
                true => {}
                // Repeated, so that it counts for about as much as a bar.
                false => (0..4).for_each(|_| push(own == allele)),
            }
        }
    }
    words
}

fn shared(a: &Bits, b: &Bits) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum::<u32>() as f32
}

struct Category {
    prototype: Bits,
    sum: f32,
    count: f32,
}

#[derive(Default)]
pub struct Network(Vec<Category>);

impl Network {
    /// The first category by the choice function that passes the vigilance test.
    fn resonant(&self, input: &Bits) -> Option<usize> {
        let choice = |at: &usize| {
            shared(input, &self.0[*at].prototype) / (CHOICE + shared(&self.0[*at].prototype, &self.0[*at].prototype))
        };
        let passing =
            (0..self.0.len()).filter(|at| shared(input, &self.0[*at].prototype) >= VIGILANCE * shared(input, input));
        passing.max_by(|a, b| choice(a).total_cmp(&choice(b)))
    }

    pub fn learn(&mut self, input: Bits, value: f32) {
        match self.resonant(&input).map(|at| &mut self.0[at]) {
            Some(category) => {
                category.prototype.iter_mut().zip(input).for_each(|(kept, seen)| *kept &= seen);
                (category.sum, category.count) = (category.sum + value, category.count + 1.0);
            }
            None => self.0.push(Category { prototype: input, sum: value, count: 1.0 }),
        }
    }

    /// The value of its category, drawn towards zero while that has few members. Zero if it has none.
    pub fn recall(&self, input: &Bits) -> f32 {
        self.resonant(input).map_or(0.0, |at| self.0[at].sum / (self.0[at].count + 2.0))
    }

    /// How near it comes to passing the vigilance test of any category, from 0 to 1.
    pub fn familiarity(&self, input: &Bits) -> f32 {
        let best = self.0.iter().map(|category| shared(input, &category.prototype)).fold(0.0, f32::max);
        (best / shared(input, input).max(1.0) / VIGILANCE).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_patterns_share_a_category_whose_prototype_is_their_common_part() {
        let mut network = Network::default();
        for (bits, value) in [(0b1111_0000, 1.0), (0b1110_1000, 3.0), (0b0000_1111, -3.0)] {
            network.learn(vec![bits], value);
        }
        assert_eq!(network.0.iter().map(|category| category.prototype[0]).collect::<Vec<_>>(), [0b1110_0000, 0b1111]);
        assert_eq!([0b1110_0001, 0b0011_1100].map(|bits| network.recall(&vec![bits])), [1.0, 0.0]);
    }
}
