//! Light and wave stress at a depth, and how well a species grows in them.

use std::f32::consts::{PI, TAU};

use teem_scene::Niche;

const GRAVITY: f32 = 9.81;
const SEAWATER_DENSITY: f32 = 1025.0;
/// A wave breaks when it is this share of the depth.
const BREAKING: f32 = 0.78;
/// The bed's roughness length in metres, for a reef.
const ROUGHNESS: f32 = 0.1;

#[derive(Clone, Copy)]
pub struct Sea {
    /// In metres and seconds.
    pub wave_height: f32,
    pub wave_period: f32,
    /// The diffuse attenuation of light, per metre.
    pub attenuation: f32,
}

impl Sea {
    /// The share of surface light.
    pub fn light(&self, depth: f32) -> f32 {
        (-self.attenuation * depth).exp()
    }

    /// Solves the dispersion relation w^2 = g k tanh(k d) by Newton's method, from Eckart's approximation.
    fn wave_number(&self, depth: f32) -> f32 {
        let deep = (TAU / self.wave_period).powi(2) / GRAVITY;
        (0..4).fold(deep / (deep * depth).tanh().sqrt(), |k, _| {
            let tanh = (k * depth).tanh();
            k - (k * tanh - deep) / (tanh + k * depth * (1.0 - tanh * tanh))
        })
    }

    /// The peak shear stress on the bed in pascals: linear wave theory, with Nielsen's friction factor.
    pub fn stress(&self, depth: f32) -> f32 {
        let height = self.wave_height.min(BREAKING * depth);
        let speed = PI * height / (self.wave_period * (self.wave_number(depth) * depth).min(40.0).sinh());
        let excursion = (speed * self.wave_period / TAU).max(1e-9);
        // The fit holds only while the water moves further than the bed is rough.
        let friction = (5.5 * (ROUGHNESS / excursion).powf(0.2) - 6.3).exp().min(0.3);
        0.5 * SEAWATER_DENSITY * friction * speed * speed
    }

    /// From 0 to 1. Each of its two factors is a half at the species' own threshold.
    pub fn growth_factor(&self, niche: &Niche, depth: f32) -> f32 {
        let fed = 1.0 / (1.0 + (niche.light_need / self.light(depth).max(1e-9)).powi(2));
        fed / (1.0 + (self.stress(depth) / niche.wave_tolerance).powi(2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waves_agree_with_values_worked_by_hand() {
        let sea = Sea { wave_height: 1.0, wave_period: 8.0, attenuation: 0.1 };
        // An 8 s wave is 99.9 m long in deep water, and 70.9 m long in 10 m.
        assert!((TAU / sea.wave_number(500.0) - 99.9).abs() < 0.1 && (TAU / sea.wave_number(10.0) - 70.9).abs() < 0.1);
        // There sinh(k d) = 1.007, so u = 0.390 m/s, the excursion is 0.497 m and the friction factor 0.0994.
        assert!((sea.stress(10.0) - 7.75).abs() < 0.05, "{}", sea.stress(10.0));
        assert!(sea.stress(1.3) > sea.stress(0.3) && sea.stress(1.3) > sea.stress(3.0), "it peaks where waves break");
        let niche = Niche { light_need: (-1.0f32).exp(), wave_tolerance: sea.stress(10.0), ..Niche::default() };
        assert!((sea.growth_factor(&niche, 10.0) - 0.25).abs() < 1e-4);
    }
}
