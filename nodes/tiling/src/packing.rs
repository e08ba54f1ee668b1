//! Finding places for schools and patches inside one block.
//!
//! Each school gets a sphere of its own, wholly inside the block. Blocks do not overlap, so schools can later be
//! turned freely and still never run into each other.

use glam::{Quat, Vec3};
use teem_scene::random::Key;
use teem_scene::spatial::Spheres;

use crate::blocks::Octahedron;
use crate::school::{Member, School};

const RESTARTS: u64 = 16;
const ATTEMPTS: u64 = 96;

pub struct Placed<'a> {
    pub school: &'a School,
    pub pivot: Vec3,
    pub turn: Quat,
    /// Those that passed the containment test, with offsets turned.
    pub members: Vec<Member>,
}

impl<'a> Placed<'a> {
    fn new(school: &'a School, pivot: Vec3, shape: Octahedron, key: Key) -> Self {
        let turn = Quat::from_rotation_y(key.angle());
        let turned = school.members.iter().map(|member| Member { offset: turn * member.offset, ..*member });
        let members = turned.filter(|member| shape.clearance(pivot + member.offset) > 0.0).collect();
        Self { school, pivot, turn, members }
    }
}

/// Places as many of `schools` as fit, each from `spacing[0]` to `spacing[1]` metres from its nearest neighbour.
pub fn pack_schools<'a>(
    mut schools: Vec<&'a School>,
    shape: Octahedron,
    on_floor: bool,
    spacing: [f32; 2],
    key: Key,
) -> Vec<Placed<'a>> {
    schools.sort_by(|a, b| b.radius.total_cmp(&a.radius));
    let mut best: Vec<(&School, Vec3)> = Vec::new();
    for restart in 0..RESTARTS {
        let mut placed: Vec<(&School, Vec3)> = Vec::new();
        for (index, school) in schools.iter().enumerate() {
            let rest_height = if on_floor && !school.has_grounded { school.half_height * 1.1 } else { 0.0 };
            let reach = shape.half - school.radius * std::f32::consts::SQRT_2;
            let candidate = |attempt: u64| {
                let place = key.with(restart).with(index as u64).with(attempt).in_cube() * reach;
                let hover = if school.has_grounded { 0.0 } else { place.y.abs() * 0.6 };
                if on_floor { place.with_y(rest_height + hover) } else { place }
            };
            let fits = |pivot: &Vec3| {
                let gaps = placed.iter().map(|(other, place)| place.distance(*pivot) - other.radius - school.radius);
                shape.clearance(*pivot) >= school.radius
                    && gaps.reduce(f32::min).is_none_or(|gap| (spacing[0]..=spacing[1]).contains(&gap))
            };
            // A school that fills the block still gets the middle of an empty one.
            let middle = placed.is_empty().then_some(Vec3::Y * rest_height.min(shape.half / 2.0));
            placed.extend((0..ATTEMPTS).map(candidate).find(fits).or(middle).map(|pivot| (*school, pivot)));
        }
        if placed.len() > best.len() {
            best = placed;
        }
        if best.len() == schools.len() {
            break;
        }
    }
    let finish = |(index, (school, pivot))| Placed::new(school, pivot, shape, key.with(RESTARTS).with(index as u64));
    best.into_iter().enumerate().map(finish).collect()
}

/// Strews patches of plants and rocks over a floor block. They may mingle, but no two stand on one spot,
/// and nothing solid stands where a school swims.
pub fn strew_patches<'a>(
    patches: Vec<&'a School>,
    placed: &mut Vec<Placed<'a>>,
    shape: Octahedron,
    is_solid: impl Fn(&Member) -> bool,
    key: Key,
) {
    let (mut ground, mut swum) = (Spheres::default(), Spheres::default());
    for school in placed.iter() {
        swum.insert(school.pivot, school.school.radius);
        let standing = school.members.iter().filter(|member| member.grounded);
        standing.for_each(|member| ground.insert(school.pivot + member.offset, member.radius));
    }
    for (index, patch) in patches.into_iter().enumerate() {
        let key = key.with(index as u64);
        let candidates = (0..ATTEMPTS).map(|attempt| key.with(attempt).in_cube().with_y(0.0) * shape.half);
        let inside = candidates.filter(|pivot| shape.clearance(*pivot) > (patch.radius * 0.3).min(shape.half * 0.3));
        // The best of a few spreads patches out, and leaves some clumping.
        let room = |pivot: &Vec3| placed.iter().map(|other| other.pivot.distance(*pivot)).fold(f32::MAX, f32::min);
        let pivot = inside.take(3).max_by(|a, b| room(a).total_cmp(&room(b))).unwrap_or(Vec3::ZERO);
        let mut patch = Placed::new(patch, pivot, shape, key);
        patch.members.retain(|member| {
            let foot = pivot + member.offset;
            !(is_solid(member) && swum.touches(foot, member.radius)) && ground.claim(foot, member.radius * 0.8)
        });
        placed.push(patch);
    }
}
