//! Five reef rocks, each crusted with its own colours. They reach below their base, to sit well on a slope.

use std::f32::consts::{PI, TAU};

use fastnoise_lite::{FastNoiseLite, FractalType};
use glam::{Vec3, vec3};

use super::unit_levels;
use crate::color::{hex, smoothstep};
use crate::random::Key;
use crate::shapes::{blob, outward};
use crate::{Category, Mesh, Model, Motion, Species, Vertex};

pub fn all() -> Vec<Species> {
    let rock = |name: &'static str,
                [size, depth, survival, footprint]: [f32; 4],
                colors: [u32; 3],
                mesh: fn(&Stone, usize) -> Mesh| {
        let build = move || {
            let stone = Stone::new(name, colors);
            Model::new(unit_levels(|level| mesh(&stone, level)), Motion::Still)
        };
        let mut species = Species::new(name, Category::Rock, size, build);
        (species.depth, species.survival, species.footprint) = (depth, survival, footprint);
        species
    };
    vec![
        rock("boulder", [1.5, 25.0, 0.9, 0.5], [0x7f7a70, 0x6f8f3a, 0xc46f8f], boulder),
        rock("ledge", [1.9, 25.0, 0.85, 0.5], [0x9a7f5f, 0xd98a4a, 0x7f9a58], ledge),
        rock("pinnacle", [1.9, 30.0, 0.8, 0.33], [0x8a7f78, 0xa8688f, 0xe0a03c], pinnacle),
        rock("arch", [2.3, 28.0, 0.7, 0.5], [0x85705f, 0xc8504a, 0x5f9a7a], arch),
        rock("rubble", [1.2, 20.0, 0.95, 0.45], [0xb0a898, 0xd98fa0, 0x8f9a58], rubble),
    ]
}

struct Stone {
    noise: FastNoiseLite,
    /// Bare stone, and two things that grow on it.
    colors: [Vec3; 3],
}

impl Stone {
    fn new(name: &str, colors: [u32; 3]) -> Self {
        let mut noise = FastNoiseLite::with_seed(Key::new(0, name).below(1 << 20) as i32);
        noise.set_frequency(Some(1.0));
        noise.set_fractal_type(Some(FractalType::FBm));
        Self { noise, colors: colors.map(hex) }
    }

    fn noise(&self, place: Vec3) -> f32 {
        self.noise.get_noise_3d(place.x, place.y, place.z)
    }

    /// Roughens a point of a smooth form along its normal, and colours it.
    fn weather(&self, place: Vec3, normal: Vec3, depth: f32) -> Vertex {
        let (lumps, cracks) = (self.noise(place * 1.7), self.noise(place * 3.6 + 7.0).abs());
        let [stone, crust, sponge] = self.colors;
        let color = stone
            .lerp(crust, smoothstep(0.05, 0.3, self.noise(place * 2.6 + 20.0) + 0.25 * normal.y) * 0.85)
            .lerp(sponge, smoothstep(0.3, 0.42, self.noise(place * 4.0 - 11.0)) * 0.9);
        let pits = self.noise(place * 9.0 + 3.0);
        let shade = (0.5 + 0.5 * smoothstep(0.0, 0.25, cracks)) * (0.55 + 0.45 * smoothstep(-0.05, 0.2, place.y));
        Vertex::colored(
            place + normal * depth * (lumps + 0.7 * cracks.min(0.4) + 0.22 * pits),
            color * shade * (1.0 + 0.5 * pits),
        )
    }

    fn lump(&self, mesh: &mut Mesh, [rings, sides]: [u32; 2], centre: Vec3, radii: Vec3, depth: f32) {
        blob(mesh, rings, sides, |direction| self.weather(centre + direction * radii, direction, depth));
    }
}

fn boulder(stone: &Stone, level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    stone.lump(&mut mesh, [[36, 52], [16, 24], [7, 10], [4, 5]][level], Vec3::Y * 0.17, vec3(0.5, 0.38, 0.42), 0.1);
    mesh
}

fn ledge(stone: &Stone, level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    for (layer, radius) in [0.5, 0.44, 0.34, 0.22].into_iter().enumerate() {
        let centre = outward(layer as f32 * 2.2) * 0.08 + Vec3::Y * (0.01 + 0.105 * layer as f32);
        let detail = [[14, 44], [8, 20], [4, 9], [2, 5]][level];
        stone.lump(&mut mesh, detail, centre, vec3(radius, 0.075, radius * 0.8), 0.05);
    }
    mesh
}

fn pinnacle(stone: &Stone, level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    for (foot, height, radius) in
        [(Vec3::ZERO, 0.9, 0.24), (vec3(0.17, 0.0, 0.06), 0.55, 0.14), (vec3(-0.12, 0.0, -0.13), 0.36, 0.14)]
    {
        let [rings, sides] = [[48, 32], [20, 14], [7, 6], [3, 4]][level];
        blob(&mut mesh, rings, sides, |direction| {
            let up = 1.0 - direction.y.clamp(-1.0, 1.0).acos() / PI;
            let out = direction.with_y(0.0).normalize_or_zero();
            let girth = radius * (1.0 - up).powf(0.45) * (1.0 + 0.16 * (up * 15.0 * height).sin());
            stone.weather(foot + out * girth + Vec3::Y * (up * (height + 0.1) - 0.1), direction, 0.085)
        });
    }
    mesh
}

fn arch(stone: &Stone, level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    let [rings, sides] = [[64, 28], [28, 12], [10, 6], [5, 4]][level];
    mesh.add_tube(rings, sides, |along, around| {
        let ((rise, run), (sin, cos)) = ((along * (PI + 0.6) - 0.3).sin_cos(), (around * TAU).sin_cos());
        let normal = vec3(run * cos, rise * cos, sin);
        let girth = 0.09 + 0.08 * (1.0 - rise).powi(2).min(1.0) + 0.03 * along;
        stone.weather(vec3(run * 0.36, rise * 0.5, 0.0) + normal * girth * vec3(1.0, 1.0, 1.3), normal, 0.06)
    });
    mesh
}

fn rubble(stone: &Stone, level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    for index in 0..[13, 13, 8, 4][level] {
        let key = Key::new(index, "rubble");
        let (radius, spot) = (0.17 - 0.009 * index as f32, outward(index as f32 * 2.4) * 0.125 * (index as f32).sqrt());
        let detail = [[10, 14], [5, 8], [3, 5], [2, 4]][level];
        stone.lump(&mut mesh, detail, spot + Vec3::Y * radius * 0.4, (Vec3::ONE + key.in_cube() * 0.25) * radius, 0.04);
    }
    mesh
}
