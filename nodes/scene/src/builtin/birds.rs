//! Birds with their wings spread. A bird's size is its wingspan, and the renderer beats the wings.

use std::f32::consts::{PI, TAU};

use glam::{Vec3, vec3};

use super::LEVELS;
use crate::color::{hex, smoothstep};
use crate::{Category, Mesh, Model, Motion, Species, Vertex};

/// Lengths are shares of the wingspan.
#[derive(Clone, Copy)]
struct Bird {
    name: &'static str,
    span: f32,
    /// From the shoulders to the tip of the bill, and to the end of the tail.
    neck: f32,
    tail: f32,
    girth: f32,
    chord: f32,
    /// From 0 for a broad hand with spread feathers, to 1 for a swept point.
    pointed: f32,
    /// The share of the time that it glides.
    glide: f32,
    /// Body, head, wing, wing tip and bill.
    colors: [u32; 5],
}

#[rustfmt::skip]
const BIRDS: [Bird; 6] = [
    Bird { name: "jackdaw", span: 0.7, neck: 0.17, tail: 0.33, girth: 0.048, chord: 0.2, pointed: 0.25, glide: 0.25, colors: [0x1c1d22, 0x43464e, 0x17181d, 0x121216, 0x101010] },
    Bird { name: "starling", span: 0.38, neck: 0.23, tail: 0.32, girth: 0.058, chord: 0.23, pointed: 0.95, glide: 0.35, colors: [0x1d2220, 0x221d28, 0x2b2620, 0x1c1916, 0xb89a30] },
    Bird { name: "pigeon", span: 0.66, neck: 0.17, tail: 0.33, girth: 0.062, chord: 0.2, pointed: 0.75, glide: 0.15, colors: [0x7c8392, 0x49505f, 0xa4aab6, 0x33363f, 0x303030] },
    Bird { name: "gull", span: 1.35, neck: 0.17, tail: 0.25, girth: 0.042, chord: 0.135, pointed: 0.9, glide: 0.6, colors: [0xf0f0ee, 0xf6f6f4, 0xb4bcc4, 0x18181a, 0xe0b020] },
    Bird { name: "goose", span: 1.6, neck: 0.33, tail: 0.24, girth: 0.056, chord: 0.17, pointed: 0.6, glide: 0.0, colors: [0x8d8274, 0x1b1a1a, 0x6a5f52, 0x2a2622, 0x181818] },
    Bird { name: "vulture", span: 1.75, neck: 0.12, tail: 0.27, girth: 0.04, chord: 0.19, pointed: 0.0, glide: 0.92, colors: [0x241d19, 0x7a3a30, 0x2e2621, 0x4a4642, 0xd8d0b8] },
];

pub fn all() -> Vec<Species> {
    let species = |bird: Bird| {
        let build = move || {
            let levels = (0..LEVELS).map(|level| mesh(&bird, level)).collect();
            Model { gloss: 0.08, glide: bird.glide, ..Model::new(levels, Motion::Fly) }
        };
        let mut species = Species::new(bird.name, Category::Bird, bird.span, build);
        (species.depth, species.survival) = (0.0, 1.0);
        species
    };
    BIRDS.map(species).into()
}

fn mesh(bird: &Bird, level: usize) -> Mesh {
    let ([body, head, wing, wing_tip, bill], mut mesh) = (bird.colors.map(hex), Mesh::default());
    let (rings, sides) = [(22, 8), (9, 5), (4, 4), (2, 3)][level];
    let rump = bird.tail * 0.72;
    mesh.add_tube(rings, sides, |along, around| {
        let z = bird.neck - along * (bird.neck + rump);
        let bulge = |centre: f32, half: f32| (1.0 - ((z - centre) / half).powi(2)).max(0.0);
        let skull = bulge(bird.neck - bird.girth * 1.25, bird.girth * 0.8).sqrt() * 0.56;
        let neck = 0.4 * smoothstep(0.0, bird.girth * 1.3, bird.neck - z) * (1.0 - along.powi(6));
        let radius = bird.girth * bulge(-0.04, 0.19).powf(0.7).max(skull).max(neck);
        let color = if bird.neck - z < bird.girth * 0.55 && level < 2 {
            bill
        } else {
            body.lerp(head, smoothstep(0.06, 0.11, z))
        };
        let (sin, cos) = (around * TAU).sin_cos();
        Vertex::colored(vec3(sin * radius, cos * radius - radius * 0.35, z), color)
    });
    let feathers = [6, 3, 1, 1][level];
    mesh.add_sheet(1, feathers, |along, across| {
        let (side, round) = (across * 2.0 - 1.0, 1.0 - 0.1 * (across * 2.0 - 1.0).powi(2));
        let position = vec3(side * (0.025 + 0.045 * along), 0.0, -0.1 - (bird.tail - 0.1) * along * round);
        Vertex::colored(position, body.lerp(wing, along))
    });
    let (spans, chords) = [(14, 10), (8, 2), (3, 1), (2, 1)][level];
    for side in [-1.0f32, 1.0] {
        mesh.add_sheet(spans, chords, |out, across| {
            // The left wing is walked backwards, so that both face up.
            let aft = if side < 0.0 { across } else { 1.0 - across };
            let hand = ((out - 0.45) / 0.55).max(0.0);
            let front = 0.06 + 0.03 * (out / 0.45).min(1.0) - (0.05 + 0.14 * bird.pointed) * hand * hand;
            let chord = bird.chord * (1.0 - (0.4 + 0.57 * bird.pointed) * hand.powf(2.4 - bird.pointed));
            let slot = if level == 0 { (aft * PI * 5.0).sin().abs() } else { 0.5 };
            let reach =
                0.5 * out - hand.powi(5) * (1.0 - bird.pointed) * (0.07 * (1.0 - slot) + 0.16 * (aft - 0.35).powi(2));
            let camber = 0.07 * chord * (aft.powf(0.6) * PI).sin();
            let color = wing.lerp(wing_tip, smoothstep(0.68, 0.9, out)) * (1.0 - 0.2 * aft);
            Vertex::colored(Vec3::new(side * reach, camber + 0.01, front - chord * aft), color)
        });
    }
    mesh
}
