//! Keyed randomness. A draw is a hash of what it is for, so it does not depend on order or on threads.

use glam::Vec3;

/// A position in a tree of hashes: start from a seed and a purpose, then narrow with ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(u64);

/// The SplitMix64 finaliser: a bijection in which every input bit reaches every output bit.
#[inline]
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

impl Key {
    pub fn new(seed: u64, purpose: &str) -> Self {
        purpose.bytes().fold(Self(0).with(seed), |key, byte| key.with(byte.into()))
    }

    #[inline]
    pub fn with(self, part: u64) -> Self {
        Self(mix(self.0.wrapping_add(0x9e37_79b9_7f4a_7c15) ^ part))
    }

    /// An identity with the top two bits clear: it fits a signed 64-bit column, with room to add a slot number.
    #[inline]
    pub fn id(self) -> u64 {
        self.0 >> 2
    }

    /// From 0 up to but not including 1.
    #[inline]
    pub fn unit(self) -> f32 {
        (self.0 >> 40) as i32 as f32 / (1 << 24) as f32
    }

    /// From -1 up to 1.
    #[inline]
    pub fn signed(self) -> f32 {
        self.unit() * 2.0 - 1.0
    }

    #[inline]
    pub fn between(self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.unit()
    }

    #[inline]
    pub fn below(self, count: usize) -> usize {
        (((self.0 >> 32) * count as u64) >> 32) as usize
    }

    pub fn angle(self) -> f32 {
        self.unit() * std::f32::consts::TAU
    }

    /// A point in the cube from -1 to 1.
    pub fn in_cube(self) -> Vec3 {
        Vec3::new(self.with(0).signed(), self.with(1).signed(), self.with(2).signed())
    }

    pub fn on_sphere(self) -> Vec3 {
        let (y, (sin, cos)) = (self.with(0).signed(), self.with(1).angle().sin_cos());
        let ring = (1.0 - y * y).sqrt();
        Vec3::new(ring * cos, y, ring * sin)
    }

    pub fn in_ball(self) -> Vec3 {
        self.on_sphere() * self.with(2).unit().cbrt()
    }

    /// A draw from 0 up to 1 for each id, in 32-bit arithmetic so that a loop over ids vectorises.
    #[inline(always)]
    pub fn unit_for(self, id: u64) -> f32 {
        let round = |bits: u32, factor: u32| (bits ^ (bits >> 16)).wrapping_mul(factor);
        let low = round(id as u32 ^ self.0 as u32, 0x85eb_ca6b);
        let bits = round(round(low ^ (id >> 32) as u32 ^ (self.0 >> 32) as u32, 0xc2b2_ae35), 0x85eb_ca6b);
        (bits >> 8) as i32 as f32 / (1 << 24) as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_for_consecutive_ids_and_seeds_are_uniform_and_independent() {
        let (first, second) = (Key::new(1, "test"), Key::new(2, "test"));
        let pairs: [&dyn Fn(u64) -> [f32; 2]; 3] = [
            &|id| [first.unit_for(id), first.unit_for(id + 1)],
            &|id| [first.unit_for(id), second.unit_for(id)],
            &|id| [first.with(id).unit(), second.with(id).unit()],
        ];
        for pair in pairs {
            let mut cells = [0.0f64; 100];
            for [a, b] in (0..100_000).map(|id| pair(id * 2)) {
                cells[(a * 10.0) as usize * 10 + (b * 10.0) as usize] += 1.0;
            }
            let chi_square: f64 = cells.iter().map(|count| (count - 1000.0).powi(2) / 1000.0).sum();
            // The 99.9th percentile for 99 degrees of freedom.
            assert!(chi_square < 148.2, "{chi_square}");
        }
    }
}
