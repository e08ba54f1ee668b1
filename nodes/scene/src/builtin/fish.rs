//! Nineteen fish, as outlines and colour patterns.

use super::LEVELS;
use super::fish_body::{Fin, Shape, Tail};
use super::fish_skin::{Mark, Mark::*, Skin};
use crate::{Category, Model, Motion, Species};

const BLACK: u32 = 0x15161c;
const WHITE: u32 = 0xf4f4ee;
const YELLOW: u32 = 0xffd21e;

const SOLITARY: [&str; 7] =
    ["clownfish", "emperor_angelfish", "parrotfish", "coral_grouper", "pufferfish", "barracuda", "reef_shark"];

const fn tail(half_span: f32, fork: f32) -> Tail {
    Tail { half_span, fork, lopsided: 0.0 }
}

/// A long, rounded fin.
const fn soft(from: f32, to: f32, height: f32, peak: f32) -> Fin {
    Fin { from, to, height, peak, sharpness: 0.4, sweep: 0.55 }
}

/// A fin that comes to a point.
const fn sickle(from: f32, to: f32, height: f32, sweep: f32) -> Fin {
    Fin { from, to, height, peak: 0.3, sharpness: 1.5, sweep }
}

const PERCH: Shape = Shape {
    half_depth: 0.135,
    half_width: 0.058,
    deepest: 0.42,
    snout: 0.72,
    tail_from: 0.79,
    wrist: 0.036,
    tail: tail(0.13, 0.45),
    dorsal: &[soft(0.28, 0.7, 0.05, 0.25)],
    anal: &[soft(0.55, 0.69, 0.05, 0.3)],
    pectoral: 0.14,
};
const TORPEDO: Shape = Shape {
    half_depth: 0.088,
    half_width: 0.05,
    tail_from: 0.83,
    wrist: 0.018,
    tail: tail(0.115, 0.65),
    dorsal: &[sickle(0.36, 0.52, 0.06, 0.5)],
    anal: &[sickle(0.62, 0.74, 0.03, 0.6)],
    pectoral: 0.1,
    ..PERCH
};
const DISC: Shape = Shape {
    half_depth: 0.225,
    half_width: 0.05,
    deepest: 0.52,
    snout: 0.95,
    tail_from: 0.84,
    tail: tail(0.1, -0.12),
    dorsal: &[soft(0.28, 0.77, 0.085, 0.75)],
    anal: &[soft(0.5, 0.77, 0.085, 0.6)],
    ..PERCH
};

fn skin([back, flank, belly, fins]: [u32; 4], gloss: f32, marks: &'static [(Mark, u32)]) -> Skin {
    Skin { back, flank, belly, fins, marks, gloss }
}

/// `traits` are size, depth and survival.
fn fish(name: &str, [size, depth, survival]: [f32; 3], shape: Shape, skin: Skin) -> Species {
    let build = move || Model {
        texture: Some(skin.texture(&shape)),
        gloss: skin.gloss,
        ..Model::new((0..LEVELS).map(|level| shape.mesh(level)).collect(), Motion::Swim)
    };
    let mut species = Species::new(name, Category::Fish, size, build);
    (species.depth, species.survival, species.solitary) = (depth, survival, SOLITARY.contains(&name));
    species
}

#[rustfmt::skip]
pub fn all() -> Vec<Species> {
    vec![
        fish("flagtail", [0.36, 12.0, 0.95], Shape { half_depth: 0.125, tail: tail(0.14, 0.55), ..PERCH },
            skin([0x4c6f86, 0xc3d3dc, WHITE, 0xd5dde0], 0.9, &[(Bars(0.81, 1.0, 2.5, 0.55), BLACK)])),
        fish("sardine", [0.25, 15.0, 0.95], TORPEDO,
            skin([0x1d5578, 0xcfdde4, WHITE, 0x8ea3ad], 1.0, &[(Stripe(0.35, 0.008), 0xd8c878), (Patch(0.24, 0.2, 0.01, 0.01), BLACK), (Patch(0.31, 0.2, 0.009, 0.009), BLACK), (Patch(0.38, 0.2, 0.008, 0.008), BLACK)])),
        fish("fusilier", [0.38, 18.0, 0.9], Shape { half_depth: 0.105, dorsal: const { &[soft(0.3, 0.72, 0.03, 0.15)] }, tail: tail(0.14, 0.7), ..TORPEDO },
            skin([YELLOW, 0x2f8fe8, 0xdbe8f5, YELLOW], 0.6, &[(Behind(0.68, 0.1), YELLOW), (Patch(0.05, 1.0, 0.2, 0.11), 0x2572d0)])),
        fish("bluestripe_snapper", [0.38, 25.0, 0.9], Shape { snout: 0.85, tail: tail(0.12, 0.25), ..PERCH },
            skin([0xe8b512, YELLOW, WHITE, YELLOW], 0.4, &[(Stripes(6.0, 0.36, 0.0), 0x33506e), (Stripes(6.0, 0.22, 0.0), 0x9fdcff)])),
        fish("anthias", [0.16, 28.0, 0.9], Shape { tail_from: 0.72, half_depth: 0.115, tail: tail(0.16, 0.72), dorsal: const { &[soft(0.22, 0.63, 0.065, 0.7)] }, anal: const { &[sickle(0.48, 0.62, 0.1, 0.9)] }, ..PERCH },
            skin([0xf2561d, 0xff8a3c, 0xffb07a, 0xff9d3a], 0.25, &[(Patch(0.16, -0.15, 0.07, 0.008), 0xc05ce0), (FinEdge(0.075), 0xe8508c)])),
        fish("green_chromis", [0.14, 10.0, 0.9], Shape { half_depth: 0.16, tail_from: 0.74, snout: 0.62, tail: tail(0.16, 0.68), dorsal: const { &[soft(0.24, 0.66, 0.05, 0.8)] }, anal: const { &[soft(0.5, 0.65, 0.06, 0.6)] }, ..PERCH },
            skin([0x2fbf9a, 0x7fe8d0, 0xd8f7ee, 0x8fe0e0], 0.6, &[])),
        fish("sergeant_major", [0.23, 8.0, 0.85], Shape { half_depth: 0.195, snout: 0.66, deepest: 0.48, dorsal: const { &[soft(0.26, 0.7, 0.07, 0.8)] }, anal: const { &[soft(0.54, 0.7, 0.08, 0.5)] }, ..PERCH },
            skin([0xf2d838, 0xdfe8e6, WHITE, 0x7d8c96], 0.4, &[(Bars(0.19, 0.77, 5.0, 0.42), BLACK)])),
        fish("clownfish", [0.13, 20.0, 0.75], Shape { half_depth: 0.17, half_width: 0.07, snout: 0.52, wrist: 0.06, tail: tail(0.12, -0.35), dorsal: const { &[soft(0.26, 0.5, 0.05, 0.4), soft(0.52, 0.72, 0.08, 0.5)] }, ..PERCH },
            skin([0xf0600a, 0xff7a14, 0xff9226, 0xff7a14], 0.25, &[(Band(0.22, 0.095, 0.0), BLACK), (Band(0.22, 0.07, 0.0), WHITE), (Band(0.5, 0.115, 0.1), BLACK), (Band(0.5, 0.09, 0.1), WHITE), (Band(0.78, 0.065, 0.0), BLACK), (Band(0.78, 0.04, 0.0), WHITE), (Band(0.99, 0.05, 0.0), BLACK), (FinEdge(0.06), BLACK)])),
        fish("blue_tang", [0.3, 22.0, 0.8], Shape { half_depth: 0.19, snout: 0.58, deepest: 0.42, tail: tail(0.13, 0.2), dorsal: const { &[soft(0.2, 0.78, 0.05, 0.7)] }, anal: const { &[soft(0.42, 0.78, 0.05, 0.6)] }, ..DISC },
            skin([0x1838d8, 0x2255f5, 0x3f78ff, 0x1c3fd0], 0.3, &[(Patch(0.5, 0.4, 0.36, 0.075), BLACK), (Patch(0.42, 0.36, 0.12, 0.04), 0x2255f5), (Patch(0.72, 0.0, 0.16, 0.05), BLACK), (Patch(0.96, 0.0, 0.2, 0.085), YELLOW), (FinEdge(0.035), BLACK)])),
        fish("yellow_tang", [0.2, 18.0, 0.8], Shape { snout: 1.3, half_depth: 0.21, deepest: 0.48, dorsal: const { &[soft(0.27, 0.76, 0.14, 0.55)] }, anal: const { &[soft(0.44, 0.76, 0.12, 0.5)] }, ..DISC },
            skin([0xffd400, 0xffe014, 0xffe84a, 0xffd91a], 0.2, &[(Patch(0.79, 0.0, 0.025, 0.008), WHITE)])),
        fish("raccoon_butterflyfish", [0.21, 16.0, 0.75], Shape { snout: 1.15, half_depth: 0.25, ..DISC },
            skin([0x8a6414, 0xf7b81c, YELLOW, 0xf7b81c], 0.2, &[(Stripes(11.0, 0.2, 0.7), 0xc4701a), (Band(0.2, 0.06, 0.3), WHITE), (Band(0.125, 0.085, 0.2), BLACK), (Patch(0.34, 0.55, 0.08, 0.07), BLACK), (Patch(0.81, 0.0, 0.035, 0.05), BLACK), (Band(0.96, 0.02, 0.0), BLACK)])),
        fish("pennant_coralfish", [0.25, 24.0, 0.8], Shape { snout: 1.2, half_depth: 0.215, dorsal: const { &[Fin { from: 0.3, to: 0.47, height: 0.27, peak: 0.45, sharpness: 2.0, sweep: 1.3 }, soft(0.47, 0.78, 0.07, 0.55)] }, ..DISC },
            skin([WHITE, WHITE, WHITE, YELLOW], 0.25, &[(Band(0.29, 0.13, 0.05), BLACK), (Band(0.62, 0.13, -0.55), BLACK), (Patch(0.09, 0.2, 0.02, 0.04), BLACK), (FinEdge(0.1), WHITE)])),
        fish("emperor_angelfish", [0.36, 30.0, 0.65], Shape { snout: 0.68, half_depth: 0.215, half_width: 0.06, tail: tail(0.1, -0.3), wrist: 0.05, ..DISC },
            skin([0x1b2fa8, 0x2448c8, 0x141c58, 0x1f38b0], 0.3, &[(Stripes(13.0, 0.36, 0.22), YELLOW), (Patch(0.02, -0.1, 0.07, 0.08), 0xd8e4f0), (Band(0.11, 0.05, 0.0), BLACK), (Patch(0.25, -0.25, 0.05, 0.12), BLACK), (Behind(0.84, 0.01), 0xffb814)])),
        fish("parrotfish", [0.5, 14.0, 0.7], Shape { snout: 0.5, half_depth: 0.145, half_width: 0.07, wrist: 0.055, tail_from: 0.82, tail: tail(0.12, 0.4), dorsal: const { &[soft(0.22, 0.74, 0.035, 0.5)] }, ..PERCH },
            skin([0x149c86, 0x2cc9b0, 0x7fe0c8, 0x2f9fe0], 0.3, &[(Spots(26.0, 0.3), 0xf08cb4), (Patch(0.1, -0.3, 0.08, 0.014), 0xff9a5c), (FinEdge(0.02), 0xe878b0)])),
        fish("coral_grouper", [0.6, 32.0, 0.6], Shape { half_depth: 0.14, half_width: 0.085, snout: 0.68, wrist: 0.055, tail_from: 0.82, tail: tail(0.11, -0.3), dorsal: const { &[soft(0.27, 0.55, 0.04, 0.4), soft(0.54, 0.74, 0.065, 0.5)] }, pectoral: 0.16, ..PERCH },
            skin([0xb02018, 0xe03c22, 0xf07040, 0xa82222], 0.2, &[(Spots(24.0, 0.2), 0x62d2ff)])),
        fish("pufferfish", [0.35, 20.0, 0.55], Shape { half_depth: 0.2, half_width: 0.18, snout: 0.5, deepest: 0.45, wrist: 0.04, tail: tail(0.09, -0.3), dorsal: const { &[soft(0.6, 0.69, 0.07, 0.5)] }, anal: const { &[soft(0.61, 0.69, 0.06, 0.5)] }, pectoral: 0.1, ..PERCH },
            skin([0x6b5a34, 0xb59e62, 0xf2ead0, 0xd9b84a], 0.15, &[(Spots(17.0, 0.26), 0x2a2216)])),
        fish("bigeye_trevally", [0.62, 20.0, 0.85], Shape { half_depth: 0.14, snout: 0.58, deepest: 0.38, tail: tail(0.17, 0.75), dorsal: const { &[sickle(0.3, 0.4, 0.04, 0.6), sickle(0.43, 0.76, 0.09, 0.9)] }, anal: const { &[sickle(0.5, 0.76, 0.075, 0.9)] }, pectoral: 0.2, ..TORPEDO },
            skin([0x4a6670, 0xb8c6c8, 0xe8eeee, 0x39464e], 1.0, &[(Patch(0.7, 0.0, 0.14, 0.007), 0x39464e), (Patch(0.2, 0.45, 0.009, 0.012), BLACK)])),
        fish("barracuda", [1.0, 16.0, 0.7], Shape { half_depth: 0.058, half_width: 0.04, snout: 0.9, deepest: 0.4, tail_from: 0.87, wrist: 0.022, tail: tail(0.09, 0.5), dorsal: const { &[sickle(0.37, 0.46, 0.05, 0.5), sickle(0.66, 0.76, 0.055, 0.6)] }, anal: const { &[sickle(0.67, 0.76, 0.05, 0.6)] }, pectoral: 0.08 },
            skin([0x35505c, 0xc2ced2, WHITE, 0x2f3a42], 0.9, &[(Bars(0.24, 0.82, 13.0, 0.35), 0x46565e), (Stripe(-0.8, 0.05), 0xe4eaea)])),
        fish("reef_shark", [1.7, 30.0, 0.6], Shape { half_depth: 0.075, half_width: 0.068, snout: 0.7, tail_from: 0.78, wrist: 0.017, tail: Tail { half_span: 0.16, fork: 0.68, lopsided: 0.45 }, dorsal: const { &[Fin { from: 0.31, to: 0.45, height: 0.105, peak: 0.5, sharpness: 1.0, sweep: 0.5 }, sickle(0.62, 0.69, 0.03, 0.8)] }, pectoral: 0.21, ..TORPEDO },
            skin([0x59646c, 0x7f8a90, WHITE, 0x5f6a72], 0.3, &[(Stripe(-0.85, 0.06), WHITE), (Bars(0.19, 0.25, 4.0, 0.2), 0x4a535a), (FinEdge(0.075), BLACK)])),
    ]
}
