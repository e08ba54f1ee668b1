//! An exemplar's formations, made ready to be placed in blocks.

use std::collections::BTreeMap;

use glam::Vec3;
use graph_core::{Cook, NodeResult, fail};
use teem_scene::Entities;
use teem_scene::random::Key;
use teem_scene::spatial::Spheres;

const MAX_MEMBERS: usize = 20_000;
/// Keeps bodies apart after the rounding of turning them and moving them far from the origin.
const MARGIN: f32 = 1.02;
/// A squeezed school takes this share of a block's inner radius, which leaves room for a second.
const SQUEEZED: f32 = 0.55;

#[derive(Clone, Copy)]
pub struct Member {
    /// The row of the joined exemplars.
    pub row: usize,
    pub offset: Vec3,
    pub radius: f32,
    pub grounded: bool,
}

pub struct School {
    pub members: Vec<Member>,
    pub radius: f32,
    pub half_height: f32,
    pub has_swimmers: bool,
    pub has_grounded: bool,
}

/// One school for each formation among `rows`, centred, with no two bodies overlapping.
pub fn schools(
    table: &Entities,
    rows: std::ops::Range<usize>,
    inner_radius: f32,
    squeeze: bool,
    cook: &Cook,
) -> NodeResult<Vec<School>> {
    let mut formations = BTreeMap::<u64, Vec<Member>>::new();
    for row in rows {
        let grounded = table.species_of(row).category.is_grounded();
        let members = formations.entry(table.group_of(row).formation).or_default();
        members.push(Member { row, offset: table.positions[row], radius: table.radius(row), grounded });
        if members.len() > MAX_MEMBERS {
            fail!("an exemplar has a group of more than {MAX_MEMBERS} entities; thin it or split it into groups");
        }
    }
    let prepare = |members: Vec<Member>| {
        cook.monitor.check()?;
        let school = School::arrange(members, 1.0);
        let body = school.members.iter().map(|member| member.radius).fold(0.0, f32::max);
        if body > inner_radius {
            cook.warn("an entity is larger than a block: it is placed, but may overlap others. Raise `cube_size`");
        }
        if !school.has_swimmers || school.radius <= inner_radius || school.members.len() == 1 {
            return Ok(school);
        }
        let cure = if squeeze { "squeezed" } else { "cropped" };
        let (width, room) = (school.radius * 2.0, inner_radius * 2.0);
        cook.warn(format!("a school {width:.1} m across is {cure} to fit a block of {room:.1} m. Raise `cube_size` to keep it as it is"));
        let spread = SQUEEZED * inner_radius / school.radius;
        Ok(if squeeze { School::arrange(school.members, spread) } else { school })
    };
    formations.into_values().map(prepare).collect()
}

impl School {
    fn arrange(mut members: Vec<Member>, spread: f32) -> Self {
        let has_grounded = members.iter().any(|member| member.grounded);
        let has_swimmers = members.iter().any(|member| !member.grounded);
        let anchors = || members.iter().filter(|member| member.grounded == has_grounded);
        let centre = (anchors().map(|member| member.offset.as_dvec3()).sum::<glam::DVec3>() / anchors().count() as f64)
            .as_vec3();
        for member in &mut members {
            member.offset = (member.offset - centre) * spread;
            member.offset.y *= f32::from(!member.grounded);
        }
        // Fixed things first, then large bodies, so that it is the small ones that give way.
        members.sort_by(|a, b| b.grounded.cmp(&a.grounded).then(b.radius.total_cmp(&a.radius)));
        let mut taken = Spheres::default();
        for (index, member) in members.iter_mut().enumerate() {
            if member.grounded {
                taken.insert(member.offset, member.radius);
            } else {
                let lowest = if has_grounded { member.radius } else { f32::MIN };
                member.offset =
                    taken.settle(member.offset, member.radius * MARGIN, lowest, Key::new(index as u64, "settle"));
            }
        }
        members.sort_by_key(|member| member.row);
        let extent = |measure: fn(Vec3) -> f32| {
            members.iter().map(|member| measure(member.offset) + member.radius * MARGIN).fold(0.0, f32::max)
        };
        Self {
            radius: extent(Vec3::length),
            half_height: extent(|offset| offset.y.abs()),
            has_swimmers,
            has_grounded,
            members,
        }
    }
}
