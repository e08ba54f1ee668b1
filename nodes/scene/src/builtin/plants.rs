//! Nine seaweeds and grasses. Coarser levels keep fewer, wider parts, so that a plant holds its bulk with distance.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::{Vec3, vec3};

use super::unit_levels;
use crate::color::{hex, smoothstep};
use crate::random::Key;
use crate::shapes::{Blade, GOLDEN_ANGLE, arc, blob, outward, stem};
use crate::{Category, Mesh, Model, Motion, Species, Vertex};

pub fn all() -> Vec<Species> {
    let plant = |name, [size, depth, survival, footprint]: [f32; 4], mesh: fn(usize) -> Mesh| {
        let build = move || {
            let mut levels = unit_levels(mesh);
            // A plant shades its own lower parts, and living tissue is duller than the paint it is mixed from.
            for vertex in levels.iter_mut().flat_map(|level| &mut level.vertices) {
                let grey = Vec3::splat(vertex.color.element_sum() / 3.0);
                vertex.color =
                    vertex.color.lerp(grey, 0.12) * (0.3 + 0.5 * smoothstep(0.0, 0.55, vertex.position.y * size));
            }
            Model { gloss: 0.08, ..Model::new(levels, Motion::Sway) }
        };
        let mut species = Species::new(name, Category::Plant, size, build);
        (species.depth, species.survival, species.footprint) = (depth, survival, footprint);
        species
    };
    vec![
        plant("giant_kelp", [4.2, 20.0, 0.85, 0.06], giant_kelp),
        plant("sargassum", [1.7, 12.0, 0.8, 0.14], sargassum),
        plant("oarweed", [1.4, 18.0, 0.85, 0.18], oarweed),
        plant("seagrass", [0.8, 10.0, 0.95, 0.2], seagrass),
        plant("feather_weed", [0.75, 22.0, 0.85, 0.25], feather_weed),
        plant("red_algae", [0.7, 35.0, 0.85, 0.3], red_algae),
        plant("sea_lettuce", [0.55, 6.0, 0.9, 0.35], sea_lettuce),
        plant("sea_grapes", [0.5, 15.0, 0.8, 0.3], sea_grapes),
        plant("peacock_weed", [0.5, 14.0, 0.8, 0.35], peacock_weed),
    ]
}

/// Keys for `counts[level]` parts, each with the factor on its width that makes up for those left out.
fn parts(name: &str, counts: [u64; 4], level: usize) -> impl Iterator<Item = (f32, Key, f32)> {
    let (key, count) = (Key::new(0, name), counts[level]);
    let widen = (counts[0] as f32 / count as f32).powf(0.7);
    (0..count).map(move |index| (index as f32, key.with(index), widen))
}

fn shades(root: u32, tip: u32, key: Key) -> [Vec3; 2] {
    [root, tip].map(|color| hex(color) * key.with(99).between(0.75, 1.2))
}

fn leaf(angle: f32, half_width: f32, widest: f32, ruffle: f32, colors: [Vec3; 2]) -> Blade {
    Blade { side: outward(angle + FRAC_PI_2), half_width, widest, ruffle, colors }
}

fn giant_kelp(level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    for (frond, key, _) in parts("kelp", [2, 2, 2, 2], level) {
        let height = 1.0 - 0.3 * frond;
        let stipe = move |t: f32| {
            vec3(
                0.03 * (t * 5.0 + frond * 3.0).sin() * t + (0.06 - 0.16 * frond) * t * t,
                t * height,
                0.03 * (t * 4.0 - frond).sin() * t,
            )
        };
        if level < 3 {
            stem(&mut mesh, [12, 6, 3][level], stipe, |_| 0.003, hex(0x6b5a1e));
        }
        let count = [26, 22, 14, 7][level];
        for index in 0..count {
            let (t, key) = (0.1 + 0.9 * (index as f32 + 1.0) / count as f32, key.with(index));
            let angle = index as f32 * GOLDEN_ANGLE;
            let path = arc(stipe(t), angle, key.between(0.12, 0.18), 0.45, key.with(1).between(0.6, 2.0));
            let half_width = 0.014 * (26.0 / count as f32).powf(0.8);
            let blade = leaf(angle + key.with(2).signed(), half_width, 0.4, 0.35, shades(0x7a6a1c, 0xc9a638, key));
            blade.add(&mut mesh, [7, 3, 2, 1][level], [2, 1, 1, 1][level], path);
        }
    }
    mesh
}

fn sargassum(level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    for (index, key, _) in parts("sargassum", [6, 6, 5, 4], level) {
        let branch = arc(Vec3::ZERO, index * GOLDEN_ANGLE, 1.0 - 0.09 * index, 0.08 + 0.07 * index, -0.15);
        if level < 2 {
            stem(&mut mesh, 3, branch, |_| 0.003, hex(0x5a3a14));
        }
        for (_, leaf_key, widen) in parts("leaves", [44, 26, 10, 3], level) {
            let key = key.with(leaf_key.id());
            let (root, angle) = (branch(key.between(0.15, 1.0)), key.with(1).angle());
            let path = arc(root, angle, 0.085 * widen.sqrt(), key.with(2).between(0.4, 1.2), 0.5);
            leaf(angle, 0.011 * widen, 0.55, 0.2, shades(0x8a4f16, 0xd98f2b, key)).add(
                &mut mesh,
                [3, 2, 1, 1][level],
                1,
                path,
            );
            if level == 0 && key.with(3).unit() < 0.15 {
                blob(&mut mesh, 3, 4, |direction| {
                    Vertex::colored(root - outward(angle) * 0.018 + direction * 0.009, hex(0xe8b848))
                });
            }
        }
    }
    mesh
}

fn oarweed(level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    let stalk = arc(Vec3::ZERO, 0.0, 0.36, 0.05, 0.2);
    stem(&mut mesh, [4, 2, 1, 1][level], stalk, |t| 0.018 - 0.008 * t, hex(0x4a3c1a));
    for (index, key, widen) in parts("oarweed", [13, 12, 8, 5], level) {
        let angle = index * GOLDEN_ANGLE;
        let path = arc(
            stalk(1.0),
            angle,
            key.between(0.5, 0.72),
            key.with(1).between(0.05, 0.5),
            key.with(2).between(0.6, 2.2),
        );
        let blade = leaf(angle + 0.5 * key.with(3).signed(), 0.038 * widen, 0.4, 0.4, shades(0x4f5a1c, 0x8f9a34, key));
        blade.add(&mut mesh, [14, 6, 3, 2][level], [2, 1, 1, 1][level], path);
    }
    mesh
}

fn seagrass(level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    for (_, key, widen) in parts("seagrass", [56, 36, 18, 8], level) {
        let (root, angle) = (key.in_ball().with_y(0.0) * 0.3, key.with(3).angle());
        let path = arc(
            root,
            angle,
            key.with(4).between(0.5, 1.0),
            key.with(5).between(0.0, 0.25),
            key.with(6).between(0.2, 1.3),
        );
        let blade = leaf(angle + key.with(7).signed(), 0.013 * widen, 0.45, 0.0, shades(0x1f6a2a, 0x8fd14a, key));
        blade.add(&mut mesh, [6, 3, 2, 1][level], 1, path);
    }
    mesh
}

fn feather_weed(level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    for (index, key, widen) in parts("feather", [11, 10, 8, 6], level) {
        let angle = index * GOLDEN_ANGLE;
        let rib = arc(outward(angle) * 0.05, angle, key.between(0.7, 1.0), 0.06 * index, 0.8);
        let (side, colors) = (outward(angle + FRAC_PI_2 + 0.6 * key.with(1).signed()), shades(0x0f5a3c, 0x3fb878, key));
        let half_width = if level < 2 { 0.006 } else { 0.06 * widen };
        Blade { side, half_width, widest: 0.55, ruffle: 0.0, colors }.add(&mut mesh, [6, 3, 2, 1][level], 1, rib);
        let count = [22, 10, 0, 0][level];
        for (step, way) in (0..count).flat_map(|step| [(step, 1.0), (step, -1.0)]) {
            let t = 0.15 + 0.83 * step as f32 / count as f32;
            let (along, length) = ((rib(t + 0.02) - rib(t)).normalize(), 0.03 + 0.09 * (t * 2.9).sin());
            let colors = [colors[0].lerp(colors[1], t), colors[1]];
            let barb = Blade { side: along, half_width: 0.22 / count as f32, widest: 0.4, ruffle: 0.0, colors };
            barb.add(&mut mesh, 1, 1, |out| rib(t) + (side * way + along * 0.5) * length * out);
        }
    }
    mesh
}

fn red_algae(level: usize) -> Mesh {
    fn fork(mesh: &mut Mesh, base: Vec3, direction: Vec3, depth: u32, level: usize, key: Key) {
        let is_last = depth == [5, 4, 2, 1][level];
        let tip = base
            + direction * 0.26 * 0.82f32.powi(depth as i32) * if is_last { [1.0, 1.6, 3.0, 3.6][level] } else { 1.0 };
        let side = direction.cross(key.on_sphere()).normalize_or(Vec3::X);
        let width = |t: f32| if is_last { [0.012, 0.02, 0.05, 0.09][level] * (0.4 + t) } else { 0.012 };
        let color = |place: Vec3| hex(0x7a1230).lerp(hex(0xff5f7e), place.length().min(1.0));
        mesh.add_sheet(1, 1, |t, across| {
            let place = base.lerp(tip, t) + side * (across * 2.0 - 1.0) * width(t);
            Vertex::colored(place, color(place))
        });
        for way in [-1.0f32, 1.0].into_iter().filter(|_| !is_last) {
            let key = key.with(way.to_bits().into());
            fork(
                mesh,
                tip,
                (direction + side * way * key.between(0.3, 0.6) + Vec3::Y * 0.1).normalize(),
                depth + 1,
                level,
                key,
            );
        }
    }
    let mut mesh = Mesh::default();
    for (index, key, _) in parts("red", [7, 7, 6, 4], level) {
        let direction = (Vec3::Y + outward(index * GOLDEN_ANGLE) * (0.15 + 0.16 * index)).normalize();
        fork(&mut mesh, Vec3::ZERO, direction, 0, level, key);
    }
    mesh
}

fn sea_lettuce(level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    for (index, key, widen) in parts("lettuce", [12, 11, 8, 5], level) {
        let angle = index * GOLDEN_ANGLE;
        let path = arc(Vec3::ZERO, angle, key.between(0.7, 1.0), 0.05 + 0.06 * index * widen, 0.7);
        let blade = leaf(angle, 0.22 * widen.sqrt(), 0.68, 0.3, shades(0x2f8f1f, 0xb4ee4a, key));
        blade.add(&mut mesh, [14, 6, 3, 2][level], [4, 2, 1, 1][level], path);
    }
    mesh
}

fn sea_grapes(level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    for (index, key, widen) in parts("grapes", [9, 9, 7, 4], level) {
        let angle = index * GOLDEN_ANGLE;
        let shoot = arc(outward(angle) * 0.1 * index.sqrt(), angle, key.between(0.55, 1.0), 0.04 * index, 0.3);
        let radius = if level < 2 { 0.015 } else { 0.075 * widen };
        stem(&mut mesh, [3, 2, 2, 1][level], shoot, |t| radius * (1.0 - 0.5 * t), hex(0x3f9f7a));
        let count = [18, 9, 0, 0][level];
        for bead in 0..count {
            let t = 0.2 + 0.8 * (bead + 1) as f32 / count as f32;
            let centre = shoot(t) + outward(bead as f32 * GOLDEN_ANGLE) * 0.045;
            let color = hex(0x2f7f4a).lerp(hex(0x9fdc8a), t);
            blob(&mut mesh, [4, 2][level], [5, 4][level], |direction| {
                Vertex::colored(centre + direction * [0.038, 0.06][level], color)
            });
        }
    }
    mesh
}

fn peacock_weed(level: usize) -> Mesh {
    let mut mesh = Mesh::default();
    for (index, key, widen) in parts("peacock", [9, 8, 6, 4], level) {
        let (angle, radius) = (index * GOLDEN_ANGLE, key.between(0.45, 0.7) * widen.powf(0.3));
        let (root, lean) = (outward(angle) * 0.09 * index.sqrt(), 0.15 + 0.08 * index);
        let (up, side) = ((Vec3::Y + outward(angle) * lean).normalize(), outward(angle + FRAC_PI_2));
        mesh.add_sheet([8, 4, 1, 1][level], [12, 6, 3, 2][level], |out, across| {
            let (sin, cos) = ((across - 0.5) * 1.9).sin_cos();
            let cup = -outward(angle) * (0.45 * sin * sin + 0.04 * (across * TAU * 2.5).sin() * out);
            let band = if level < 2 { 0.5 + 0.5 * (out * TAU * [4.0, 2.0][level]).cos() } else { 0.6 };
            let color = hex(0x7a4fa0).lerp(hex(0xd9b4e0), band * out);
            Vertex::colored(root + (up * cos + side * sin + cup) * radius * out, color)
        });
    }
    mesh
}
