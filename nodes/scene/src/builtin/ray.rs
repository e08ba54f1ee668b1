//! The eagle ray: a flat fish, so its skin is a picture from above.

use std::f32::consts::{PI, TAU};

use glam::{Vec3, vec2, vec3};

use super::LEVELS;
use super::fish_skin::{paint, spots};
use crate::color::hex;
use crate::shapes::stem;
use crate::{Category, Mesh, Model, Motion, Species, Vertex};

pub fn eagle_ray() -> Species {
    let build = || {
        let (dark, light) = (hex(0x1f2a3c), hex(0xe8eef2));
        // The right half of the picture is the pale underside.
        let skin = paint(|uv| if uv.x > 0.55 { light } else { dark.lerp(light, spots(uv, 26.0, 0.2)) });
        Model { texture: Some(skin), gloss: 0.3, ..Model::new((0..LEVELS).map(mesh).collect(), Motion::Flap) }
    };
    let mut species = Species::new("eagle_ray", Category::Fish, 1.8, build);
    (species.depth, species.survival, species.solitary) = (26.0, 0.55, true);
    species
}

fn mesh(level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    let (spans, chords) = [(20, 8), (10, 4), (4, 2), (2, 2)][level];
    for side in [1.0f32, -1.0] {
        mesh.add_sheet(spans, chords, |across, along| {
            let wing = (across * 2.0 - 1.0) * side;
            let out = wing.abs();
            let head = 0.09 * (-(out * 7.0).powi(2)).exp();
            let (front, back) = (0.33 - 0.3 * out.powf(1.6) + head, -0.1 + 0.13 * (out * PI / 2.0).sin().powf(0.7));
            let thickness =
                (0.008 * (1.0 - out) + 0.045 * (-(out * 4.0).powi(2)).exp()) * (along * PI).sin().max(0.0).sqrt();
            let position = vec3(wing * 0.48, side * thickness + 0.05 * out * out, front + (back - front) * along);
            let uv = if side > 0.0 { vec2(out * 0.48, position.z + 0.5) } else { vec2(0.8, 0.5) };
            Vertex { uv, ..Vertex::colored(position, Vec3::ONE) }
        });
    }
    if level < 3 {
        let path = |t: f32| vec3(0.01 * (t * TAU).sin(), 0.0, -0.07 - 0.43 * t);
        stem(&mut mesh, [5, 2, 1][level], path, |t| 0.009 * (1.0 - t) + 0.001, Vec3::splat(0.3));
    }
    mesh
}
