//! Buildings that stand alone in a square.

use glam::{Vec2, Vec3, vec2, vec3};
use teem_scene::{Category, Species};

use super::kit::{Kit, Windows, both, species};

const MARBLE: u32 = 0xe6e0d2;
const STONE: u32 = 0xb9b09c;
const COPPER: u32 = 0x62998a;
const LEAD: u32 = 0x5c646e;
const LACQUER: u32 = 0xa8362a;
const OAK: u32 = 0x4a3020;
const GOLD: u32 = 0xc9a13b;

type Design = fn(&mut Kit);

pub fn all() -> Vec<Species> {
    let designs: [(&str, Design); 10] = [
        ("palace", palace),
        ("cathedral", cathedral),
        ("basilica", basilica),
        ("baroque_church", baroque_church),
        ("mosque", mosque),
        ("pagoda", pagoda),
        ("temple", temple),
        ("museum", museum),
        ("gymnasium", gymnasium),
        ("pavilion", pavilion),
    ];
    let mut all = designs.map(|(name, design)| species(name, Category::Building, design));
    all.iter_mut().for_each(|species| species.solitary = true);
    all.into()
}

/// Columns under a pediment, facing front.
fn portico(kit: &mut Kit, at: Vec3, width: f32, height: f32, count: u32) {
    kit.columns(at + Vec3::Z * 1.8, width - 1.8, count, height * 0.06, height, MARBLE);
    kit.block(at + Vec3::Y * height, vec3(width, 1.2, 5.4), MARBLE);
    kit.gable(at + Vec3::Y * (height + 1.2), vec3(width, width * 0.18, 5.4), false, LEAD, MARBLE);
}

fn palace(kit: &mut Kit) {
    let (windows, ochre) = (Windows::new(3.2, 4.4, 0.4, 0.58), 0xdcc08a);
    let top = kit.walls(Vec3::Z * -8.0, vec3(30.0, 13.2, 13.0), ochre, windows);
    kit.taper(top, vec2(31.0, 14.0), vec2(30.0, 5.0), 3.4, LEAD);
    both(|side| {
        let wing = kit.walls(Vec3::X * side * 19.0, vec3(10.0, 13.2, 30.0), ochre, windows);
        kit.block(wing, vec3(10.8, 0.5, 30.8), MARBLE);
        kit.taper(wing, vec2(10.4, 30.4), vec2(3.0, 22.0), 4.0, LEAD);
    });
    portico(kit, Vec3::Z * 0.5, 14.0, 11.5, 6);
    let drum = kit.drum(top, 4.6, 7.0, MARBLE);
    kit.dome(drum, 4.8, 0.0, COPPER);
}

fn cathedral(kit: &mut Kit) {
    let lancets = |height: f32| Windows::new(4.4, height, 0.36, 0.66).arched().colored(0x3a3560, 0xcfc7b4);
    let nave = kit.walls(Vec3::Z * -1.0, vec3(11.0, 20.0, 40.0), STONE, lancets(10.0));
    kit.gable(nave, vec3(11.0, 7.5, 40.0), false, COPPER, STONE);
    let transept = kit.walls(Vec3::Z * -8.0, vec3(28.0, 20.0, 10.0), STONE, lancets(20.0));
    kit.gable(transept, vec3(28.0, 7.0, 10.0), true, COPPER, STONE);
    let aisles = kit.walls(Vec3::Z * -1.0, vec3(20.0, 9.0, 35.0), STONE, lancets(9.0));
    kit.taper(aisles, vec2(20.4, 35.4), vec2(11.0, 35.0), 3.0, COPPER);
    kit.lathe(transept + Vec3::Y * 6.0, &[(1.3, 0.0), (0.0, 13.0)], LEAD);
    both(|side| {
        let tower = kit.walls(vec3(side * 7.4, 0.0, 17.0), vec3(7.0, 33.0, 7.0), STONE, lancets(11.0));
        kit.taper(tower, Vec2::splat(6.2), Vec2::ZERO, 17.0, LEAD);
        for corner in [vec3(-3.1, 0.0, -3.1), vec3(-3.1, 0.0, 3.1), vec3(3.1, 0.0, -3.1), vec3(3.1, 0.0, 3.1)] {
            kit.taper(tower + corner, Vec2::splat(1.2), Vec2::ZERO, 5.0, STONE);
        }
        for z in [-18.0, 0.5, 5.0, 9.5] {
            kit.taper(vec3(side * 10.4, 0.0, z), vec2(2.2, 0.9), vec2(0.3, 0.5), 15.0, STONE);
        }
    });
    kit.door(Vec3::Z * 19.0, vec2(4.6, 8.0), OAK);
}

fn basilica(kit: &mut Kit) {
    let (brick, windows) = (0xc08a68, Windows::new(3.4, 5.5, 0.36, 0.55).arched());
    let body = kit.walls(Vec3::ZERO, vec3(28.0, 11.0, 28.0), brick, windows);
    kit.parapet(body, Vec2::splat(28.0), MARBLE);
    let crossing = kit.walls(body, vec3(15.0, 6.0, 15.0), brick, windows);
    let drum = kit.drum(crossing, 7.0, 2.6, MARBLE);
    kit.dome(drum, 7.2, 0.0, LEAD);
    kit.vault(body, vec3(11.0, 5.0, 28.4), LEAD, brick);
    both(|x| {
        both(|z| {
            let drum = kit.drum(body + vec3(x, 0.0, z) * 10.5, 2.7, 3.0, brick);
            kit.dome(drum, 2.9, 0.0, LEAD);
        });
        let apse = kit.drum(Vec3::X * x * 14.0, 5.0, 7.0, brick);
        kit.dome(apse, 5.1, 0.0, LEAD);
    });
    kit.door(Vec3::Z * 14.0, vec2(4.0, 6.0), OAK);
}

fn baroque_church(kit: &mut Kit) {
    let (cream, windows) = (0xeedcae, Windows::new(5.0, 7.5, 0.34, 0.55).arched().colored(0x33475a, 0xf6f2ea));
    let nave = kit.walls(Vec3::Z * -1.0, vec3(16.0, 15.0, 30.0), cream, windows);
    kit.gable(nave, vec3(16.0, 6.0, 30.0), false, 0xa65a3c, cream);
    let drum = kit.drum(nave - Vec3::Z * 7.0, 5.6, 10.0, cream);
    kit.dome(drum, 5.8, 0.3, COPPER);
    both(|side| {
        let tower = kit.walls(vec3(side * 9.0, 0.0, 12.0), vec3(6.0, 22.5, 6.0), cream, windows);
        kit.block(tower, vec3(6.8, 0.6, 6.8), MARBLE);
        let lantern = kit.walls(tower, vec3(4.4, 5.0, 4.4), MARBLE, windows);
        kit.dome(lantern, 2.2, 1.1, COPPER);
    });
    portico(kit, Vec3::Z * 14.5, 11.0, 9.0, 4);
}

fn mosque(kit: &mut Kit) {
    let (sand, turquoise) = (0xe4d4b0, 0x2f9aa8);
    let hall = kit.walls(
        Vec3::ZERO,
        vec3(26.0, 9.0, 24.0),
        sand,
        Windows::new(3.7, 9.0, 0.55, 0.66).arched().colored(0x27506e, 0xf2ece0),
    );
    kit.parapet(hall, vec2(26.0, 24.0), sand);
    let drum = kit.drum(hall, 6.4, 4.5, sand);
    kit.dome(drum, 6.4, 0.8, turquoise);
    kit.block(Vec3::Z * 12.5, vec3(10.0, 14.0, 3.0), turquoise);
    kit.door(Vec3::Z * 14.0, vec2(6.0, 11.0), 0x1f3c58);
    both(|x| {
        both(|z| {
            let foot = vec3(x * 15.5, 0.0, z * 13.5);
            kit.lathe(foot, &[(1.4, 0.0), (1.0, 20.0), (1.8, 21.0), (1.8, 22.0), (0.85, 22.1), (0.8, 28.0)], sand);
            kit.dome(foot + Vec3::Y * 28.0, 1.0, 1.0, turquoise);
        });
    });
}

fn pagoda(kit: &mut Kit) {
    let mut top = kit.podium(Vec3::ZERO, vec3(17.0, 1.5, 17.0), STONE);
    for side in [12.0, 10.8, 9.6, 8.4, 7.2] {
        let eaves =
            kit.walls(top, vec3(side, 3.6, side), LACQUER, Windows::new(2.4, 3.6, 0.72, 0.55).colored(0xe8dcc0, OAK));
        top = kit.flared(
            eaves,
            Vec2::splat(side + 6.5),
            Vec2::splat(if side < 8.0 { 0.6 } else { side - 1.4 }),
            if side < 8.0 { 4.0 } else { 1.9 },
            0x40484e,
        );
    }
    kit.lathe(top, &[(0.5, 0.0), (0.2, 1.0), (0.6, 2.0), (0.2, 3.0), (0.45, 4.0), (0.0, 7.0)], GOLD);
}

fn temple(kit: &mut Kit) {
    let floor = kit.podium(Vec3::ZERO, vec3(32.0, 2.1, 22.0), MARBLE);
    let eaves =
        kit.walls(floor, vec3(24.0, 6.0, 14.0), LACQUER, Windows::new(3.4, 6.0, 0.72, 0.66).colored(0x7a5a2c, GOLD));
    both(|side| kit.columns(floor + Vec3::Z * side * 9.0, 27.0, 8, 0.42, 6.0, LACQUER));
    let attic = kit.flared(eaves, vec2(33.0, 23.0), vec2(22.0, 12.0), 2.6, 0xc8902c);
    kit.block(attic, vec3(21.5, 2.2, 11.5), 0x2f6a66);
    let ridge = kit.flared(attic + Vec3::Y * 2.2, vec2(28.0, 18.0), vec2(15.0, 0.4), 5.6, 0xc8902c);
    both(|side| kit.taper(ridge + Vec3::X * side * 7.2, vec2(1.2, 0.6), vec2(0.2, 0.2), 1.6, GOLD));
}

fn museum(kit: &mut Kit) {
    let floor = kit.podium(Vec3::ZERO, vec3(40.0, 1.8, 27.0), STONE);
    let top = kit.walls(floor - Vec3::Z * 2.5, vec3(38.0, 11.0, 20.0), MARBLE, Windows::new(4.2, 11.0, 0.36, 0.55));
    kit.parapet(top, vec2(38.0, 20.0), MARBLE);
    both(|side| kit.taper(top + vec3(side * 12.5, 0.4, 0.0), vec2(8.0, 14.0), vec2(0.0, 8.0), 2.4, 0x7fa8bc));
    let drum = kit.drum(top, 6.4, 3.0, MARBLE);
    kit.dome(drum, 6.0, 0.0, 0x7fa8bc);
    portico(kit, floor + Vec3::Z * 10.0, 22.0, 9.8, 8);
}

fn gymnasium(kit: &mut Kit) {
    let glazing = Windows::new(2.6, 3.5, 0.9, 0.8).colored(0x5a88a0, 0xd8dce0);
    let top = kit.walls(Vec3::ZERO, vec3(32.0, 7.0, 40.0), 0xd0d2d0, glazing);
    kit.vault(top, vec3(33.0, 9.0, 41.0), 0xc4cad0, 0x5a88a0);
    for z in [-20.5, -10.25, 0.0, 10.25, 20.5] {
        both(|side| kit.taper(vec3(side * 17.0, 0.0, z), vec2(3.4, 0.8), vec2(0.6, 0.8), 10.5, 0xc2542e));
    }
    kit.block(vec3(0.0, 3.6, 21.5), vec3(16.0, 0.5, 4.0), 0xc2542e);
}

fn pavilion(kit: &mut Kit) {
    let step = kit.drum(Vec3::ZERO, 8.6, 0.5, STONE);
    let floor = kit.drum(step, 7.6, 0.5, STONE);
    for turn in (0..10).map(|index| Vec2::from_angle(index as f32 * std::f32::consts::TAU / 10.0) * 6.2) {
        kit.drum(floor + vec3(turn.x, 0.0, turn.y), 0.42, 6.5, MARBLE);
    }
    let ring = kit.drum(floor + Vec3::Y * 6.5, 7.0, 1.3, MARBLE);
    kit.dome(ring, 6.2, 0.0, COPPER);
}
