//! Homes, shops, works and offices.

use glam::{Vec3, vec2, vec3};
use teem_scene::{Category, Species};

use super::kit::{GLASS, Kit, Windows, both, species};

const SLATE: u32 = 0x525a66;
const TILE: u32 = 0xa65a3c;
const STONE: u32 = 0xcfc7b4;
const SASH: Windows = Windows::new(2.8, 3.2, 0.42, 0.54);

/// Built from a number of storeys and a colour for its walls.
type Design = fn(&mut Kit, f32, u32);
type Variants = &'static [(u8, u32)];

pub fn all() -> Vec<Species> {
    let designs: [(&str, Design, Variants); 13] = [
        ("residence", residence, &[(4, 0xd9c9a6), (5, 0xc9b8a8)]),
        ("townhouse", townhouse, &[(3, 0x9c5238), (4, 0xd6b066), (3, 0x8fa3a8)]),
        ("terrace", terrace, &[(3, 0xb0705a)]),
        ("shops", shops, &[(3, 0xb9805e), (5, 0xd8d0bc), (4, 0x8a4f40)]),
        ("apartments", apartments, &[(6, 0xe0dad0), (9, 0xc79a72), (12, 0xb8bcc0)]),
        ("villa", villa, &[(2, 0xecdfc4), (2, 0xe0b79a)]),
        ("machiya", machiya, &[(2, 0xe4dcc8)]),
        ("rococo_house", rococo_house, &[(3, 0xe6bdb4), (4, 0xbcd0c0)]),
        ("steam_works", steam_works, &[(2, 0x84483a)]),
        ("gallery", gallery, &[(3, 0xeceae4)]),
        ("offices", offices, &[(7, 0xd0ccc2)]),
        ("glass_tower", glass_tower, &[(14, 0x4f7f9c), (20, 0x4a7078)]),
        ("deco_tower", deco_tower, &[(15, 0xc8b694)]),
    ];
    let variants = designs.into_iter().flat_map(|(name, design, variants)| {
        ('a'..).zip(variants).map(move |(letter, (storeys, color))| {
            let name = if variants.len() > 1 { format!("{name}_{letter}") } else { name.into() };
            (name, design, f32::from(*storeys), *color)
        })
    });
    variants
        .map(|(name, design, storeys, color)| {
            species(&name, Category::Building, move |kit| design(kit, storeys, color))
        })
        .collect()
}

fn chimneys(kit: &mut Kit, at: Vec3, apart: f32) {
    both(|side| kit.block(at + Vec3::X * side * apart / 2.0, vec3(0.8, 2.6, 1.5), 0x8c5a48));
}

/// A mansard with dormers to the front and back.
fn mansard(kit: &mut Kit, at: Vec3, width: f32, depth: f32, color: u32) {
    let plan = vec2(width, depth);
    kit.block(at, vec3(width + 0.7, 0.4, depth + 0.7), 0xe9e4d8);
    kit.taper(at + Vec3::Y * 0.4, plan, plan - 2.4, 2.7, color);
    kit.taper(at + Vec3::Y * 3.1, plan - 2.4, vec2((width - depth).max(1.0), 0.0), 1.2, color);
    let count = (width / 3.6) as u32;
    for x in (0..count).map(|index| (index as f32 - (count - 1) as f32 / 2.0) * 3.1) {
        kit.detail(at + vec3(x, 0.7, 0.0), vec3(1.4, 1.7, depth - 0.5), 0xe9e4d8);
        both(|side| {
            kit.window(
                at + vec3(x, 1.55, side * (depth - 0.5) / 2.0),
                Vec3::Z * side,
                vec2(0.9, 1.1),
                Windows::new(1.0, 1.0, 1.0, 1.0),
            )
        });
    }
    chimneys(kit, at + Vec3::Y * 2.6, width - 4.0);
}

fn residence(kit: &mut Kit, storeys: f32, color: u32) {
    let base = kit.walls(Vec3::ZERO, vec3(17.0, 4.0, 13.0), 0xb5ac9a, Windows::new(3.3, 4.0, 0.58, 0.7).arched());
    kit.detail(base, vec3(17.4, 0.3, 13.4), 0xe9e4d8);
    let top = kit.walls(base, vec3(17.0, 3.2 * (storeys - 1.0), 13.0), color, Windows::new(3.3, 3.2, 0.36, 0.62));
    kit.detail(base + vec3(0.0, 3.5, 6.8), vec3(16.0, 0.7, 0.6), 0x3a3a3c);
    mansard(kit, top, 17.0, 13.0, SLATE);
}

fn townhouse(kit: &mut Kit, storeys: f32, color: u32) {
    let top = kit.walls(Vec3::ZERO, vec3(8.6, 3.2 * storeys, 13.0), color, SASH);
    kit.gable(top, vec3(8.6, 4.6, 13.0), false, if storeys > 3.0 { SLATE } else { TILE }, color);
    for step in [0.0, 1.0, 2.0, 3.0] {
        kit.block(top + vec3(0.0, step * 1.4, 6.7), vec3(8.6 - step * 2.3, 1.4, 0.5), color);
    }
    kit.window(top + vec3(0.0, 1.9, 6.95), Vec3::Z, vec2(1.1, 1.7), SASH.arched());
    kit.door(Vec3::Z * 6.5, vec2(1.5, 2.6), 0x2c4a3c);
}

fn terrace(kit: &mut Kit, storeys: f32, color: u32) {
    for (x, color, height) in [(-6.0, color, 0.0), (0.0, 0xdfd3b8, 0.9), (6.0, 0x7f93a0, 0.3)] {
        let top = kit.walls(Vec3::X * x, vec3(6.0, 3.0 * storeys + height, 11.0), color, SASH);
        kit.gable(top, vec3(5.4, 3.0, 11.0), true, TILE, color);
        kit.block(top + vec3(2.2, 1.6, -1.0), vec3(0.8, 2.4, 1.2), 0x8c5a48);
        kit.door(vec3(x - 1.5, 0.0, 5.5), vec2(1.3, 2.4), 0x5a2a24);
    }
}

fn shops(kit: &mut Kit, storeys: f32, color: u32) {
    let width = 11.0 + storeys;
    let base = kit.walls(
        Vec3::ZERO,
        vec3(width, 4.0, 12.0),
        0x4a4642,
        Windows::new(4.6, 4.0, 0.82, 0.68).colored(0x55707e, 0x2a2826),
    );
    let top = kit.walls(base, vec3(width, 3.2 * (storeys - 1.0), 12.0), color, SASH);
    for (x, cloth) in [(-1.0, 0xa83a32), (0.0, 0x2f6a52), (1.0, 0xd0a03c)] {
        kit.taper(
            vec3(x * width / 3.0, 3.0, 6.0),
            vec2(width / 3.0 - 0.5, 2.6),
            vec2(width / 3.0 - 0.5, 0.0),
            0.9,
            cloth,
        );
    }
    kit.parapet(top, vec2(width, 12.0), STONE);
    kit.block(top + vec3(-3.0, 0.4, -2.0), vec3(3.0, 2.3, 3.4), color);
    kit.detail(top + vec3(3.0, 0.4, 1.5), vec3(2.2, 1.1, 1.5), 0xa8acb0);
}

fn apartments(kit: &mut Kit, storeys: f32, color: u32) {
    let top = kit.walls(Vec3::ZERO, vec3(16.0, 3.0 * storeys, 13.0), color, Windows::new(3.2, 3.0, 0.6, 0.5));
    for y in (1..storeys as u32).map(|storey| storey as f32 * 3.0).filter(|_| kit.level < 3).collect::<Vec<_>>() {
        both(|side| {
            kit.block(
                vec3(side * 4.8, y - 0.1, 0.0),
                vec3(5.6, 1.0, 15.0),
                if storeys > 8.0 { 0xeeece6 } else { 0xb5623e },
            )
        });
    }
    kit.block(vec3(0.0, 2.8, 6.9), vec3(3.4, 0.25, 1.2), 0x55585c);
    kit.parapet(top, vec2(16.0, 13.0), color);
    kit.block(top, vec3(5.0, 3.0, 4.5), 0xa9a7a0);
}

fn villa(kit: &mut Kit, storeys: f32, color: u32) {
    let shutters = Windows::new(3.2, 3.2, 0.38, 0.5).colored(GLASS, 0x4c6e58);
    let top = kit.walls(vec3(-1.5, 0.0, -1.5), vec3(11.0, 3.2 * storeys, 9.0), color, shutters);
    kit.taper(top, vec2(12.4, 10.4), vec2(3.0, 0.0), 2.5, TILE);
    let tower = kit.walls(vec3(5.0, 0.0, 2.0), vec3(4.4, 3.2 * storeys + 3.2, 4.4), color, shutters.arched());
    kit.taper(tower, vec2(5.6, 5.6), vec2(0.0, 0.0), 1.7, TILE);
    kit.columns(vec3(-2.2, 0.0, 5.4), 8.4, 4, 0.22, 2.9, 0xf0ece0);
    kit.taper(vec3(-2.2, 2.9, 3.0), vec2(9.8, 5.8), vec2(8.0, 0.0), 0.9, TILE);
}

fn machiya(kit: &mut Kit, _: f32, color: u32) {
    let lattice = Windows::new(1.3, 3.0, 0.72, 0.7).colored(0xb59a6a, 0x33261c);
    let base = kit.walls(Vec3::ZERO, vec3(9.5, 3.2, 11.5), 0x4a3526, lattice);
    kit.flared(base, vec2(11.5, 13.5), vec2(8.5, 9.5), 0.9, 0x4b4f55);
    let top =
        kit.walls(base, vec3(8.5, 3.4, 9.5), color, Windows::new(2.8, 3.4, 0.72, 0.3).colored(0x33261c, 0x4a3526));
    kit.flared(top, vec2(11.0, 12.0), vec2(7.0, 0.0), 2.8, 0x4b4f55);
}

fn rococo_house(kit: &mut Kit, storeys: f32, color: u32) {
    let tall = Windows::new(3.0, 3.7, 0.42, 0.64).arched().colored(GLASS, 0xf6f2ea);
    let top = kit.walls(Vec3::ZERO, vec3(15.0, 3.7 * storeys, 11.0), color, tall);
    mansard(kit, top, 15.0, 11.0, 0x6a9486);
    both(|side| {
        let turret = kit.drum(vec3(side * 7.0, 0.0, 5.0), 1.5, top.y + 1.5, 0xf2ece0);
        kit.dome(turret, 1.5, 1.0, 0x6a9486);
    });
    kit.columns(Vec3::Z * 6.3, 3.2, 2, 0.25, 3.6, 0xf6f2ea);
    kit.block(vec3(0.0, 3.6, 6.0), vec3(4.4, 0.9, 1.4), 0xf6f2ea);
}

fn steam_works(kit: &mut Kit, storeys: f32, color: u32) {
    let top = kit.walls(
        Vec3::X * -2.0,
        vec3(14.0, 4.2 * storeys, 13.0),
        color,
        Windows::new(3.4, 4.2, 0.55, 0.66).arched().colored(0x4a5a58, 0x3a2c26),
    );
    for x in [-4.67, 0.0, 4.67] {
        kit.gable(top + Vec3::X * x, vec3(4.4, 2.4, 13.0), false, 0x4a4c4e, color);
    }
    kit.lathe(vec3(7.0, 0.0, -4.0), &[(1.5, 0.0), (0.95, 23.0), (1.25, 23.4), (1.2, 24.0), (0.0, 23.8)], 0x6e3c30);
    let boiler = kit.drum(vec3(7.2, 0.0, 3.0), 2.1, 7.0, 0xa8703c);
    kit.dome(boiler, 2.1, 0.0, 0xa8703c);
    kit.block(vec3(7.1, 5.0, -0.5), vec3(0.7, 0.7, 6.0), 0x5f8f80);
}

fn gallery(kit: &mut Kit, _: f32, color: u32) {
    let glazing = Windows::new(2.0, 4.2, 0.94, 0.92).colored(0x5a7f90, 0x2c2e30);
    let base = kit.walls(Vec3::ZERO, vec3(14.0, 4.2, 10.0), 0x2c2e30, glazing);
    kit.block(base + vec3(1.0, 0.0, 0.5), vec3(16.0, 4.6, 13.0), color);
    kit.window(base + vec3(4.0, 2.3, 7.0), Vec3::Z, vec2(8.0, 2.8), glazing);
    kit.block(base + vec3(-3.5, 4.6, -1.0), vec3(9.0, 3.8, 10.0), 0xa8643c);
    kit.taper(base + vec3(5.0, 4.6, 0.0), vec2(4.6, 4.6), vec2(0.0, 0.0), 2.6, 0x7fa8bc);
}

fn offices(kit: &mut Kit, storeys: f32, color: u32) {
    let base = kit.walls(
        Vec3::ZERO,
        vec3(15.0, 4.0, 11.5),
        0x3a3c40,
        Windows::new(2.5, 4.0, 0.9, 0.85).colored(0x55707e, 0x2a2c30),
    );
    both(|side| kit.columns(Vec3::Z * side * 6.4, 16.0, 5, 0.35, 4.0, color));
    let top = kit.walls(
        base,
        vec3(17.5, 3.4 * (storeys - 1.0), 14.0),
        color,
        Windows::new(1.75, 3.4, 0.94, 0.48).colored(0x3c5668, 0x55585c),
    );
    kit.parapet(top, vec2(17.5, 14.0), color);
    kit.block(top, vec3(8.0, 2.8, 5.0), 0x8e9296);
}

fn glass_tower(kit: &mut Kit, storeys: f32, color: u32) {
    let curtain = Windows::new(2.5, 3.4, 0.9, 0.86).colored(color, 0x9aa4ac);
    let base = kit.walls(Vec3::ZERO, vec3(17.0, 6.0, 16.0), STONE, Windows::new(4.2, 6.0, 0.75, 0.8));
    kit.parapet(base, vec2(17.0, 16.0), STONE);
    let body = kit.walls(base, vec3(15.0, 3.4 * (storeys - 5.0), 14.0), 0x7f929e, curtain);
    kit.parapet(body, vec2(15.0, 14.0), 0xb8bec4);
    let crown = kit.walls(body - Vec3::X * 2.0, vec3(10.0, 10.2, 11.0), 0x7f929e, curtain);
    kit.parapet(crown, vec2(10.0, 11.0), 0xb8bec4);
    kit.lathe(crown, &[(0.3, 0.0), (0.05, storeys * 0.5)], 0xd0d4d8);
}

fn deco_tower(kit: &mut Kit, storeys: f32, color: u32) {
    let mut top = Vec3::ZERO;
    for (side, share) in [(16.5, 0.4), (13.0, 0.33), (9.5, 0.2), (6.0, 0.13)] {
        let (foot, height) = (top, 3.3 * (storeys * share).round());
        top = kit.walls(
            foot,
            vec3(side, height, side),
            color,
            Windows::new(2.2, 3.3, 0.45, 0.7).colored(GLASS, 0x7c6c54),
        );
        for (x, z) in [(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)] {
            kit.detail(foot + vec3(x, 0.0, z) * (side - 0.5), vec3(0.9, height + 1.2, 0.9), 0xdccfb2);
        }
    }
    kit.taper(top, vec2(5.4, 5.4), vec2(0.4, 0.4), 6.0, 0x5f9484);
    kit.lathe(top + Vec3::Y * 6.0, &[(0.2, 0.0), (0.0, 5.0)], 0xc9a13b);
}
