//! Section 3.1: fills the five sets of octahedral blocks from exemplars.

use std::sync::Arc;

use glam::Vec3;
use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Category, Entities, Group, Library, check_entity_count};

use crate::blocks::{BlockSet, Formation, Octahedron, Set};
use crate::packing::{Placed, pack_schools, strew_patches};
use crate::school::{Member, School, schools};

pub fn node() -> NodeType {
    let help = "Packs exemplars into the octahedral blocks that cubes are cut from, with no two fish overlapping.";
    NodeType::new("block_fill", crate::FAMILY, help, cook)
        .input(Port::of::<Entities>("water", "Exemplars for open water. Each group is one school.").many().optional())
        .input(Port::of::<Entities>("floor", "Plants, rocks and fish that keep to the bottom.").many().optional())
        .input(Port::of::<Library>("species", "Replaces the traits of species with the same names.").optional())
        .output(Port::of::<BlockSet>("blocks", "Five sets, with one block of each colour."))
        .param(
            Param::int("colors", 6, "Different blocks in each set. More colours repeat less.")
                .range(1.0, 32.0)
                .soft(1.0, 12.0),
        )
        .param(Param::float("cube_size", 10.0, "The side of a cube.").unit("m").range(0.1, 10_000.0).soft(4.0, 30.0))
        .param(
            Param::float("schools", 2.0, "The mean number of schools in a water block.")
                .range(0.0, 64.0)
                .soft(0.0, 5.0),
        )
        .param(
            Param::floats(
                "spacing",
                [0.2, 6.0],
                "The least and greatest gap from a school to the nearest in its block.",
            )
            .unit("m")
            .range(0.0, 10_000.0)
            .soft(0.0, 10.0),
        )
        .param(
            Param::float("first_weight", 1.0, "How many times as often the first water exemplar is picked.")
                .range(0.0, 1000.0)
                .soft(0.0, 10.0),
        )
        .param(
            Param::float("floor_schools", 1.0, "The mean number of schools in a floor block.")
                .range(0.0, 64.0)
                .soft(0.0, 3.0),
        )
        .param(
            Param::float("patches", 6.0, "The mean number of patches of plants or rocks in a floor block.")
                .range(0.0, 256.0)
                .soft(0.0, 16.0),
        )
        .param(Param::choice("oversize", &["squeeze", "crop"], "What happens to a school that is wider than a block."))
        .param(Param::seed("Picks the schools and their places."))
}

/// The schools of one exemplar, and how often it is picked.
type Choice<'a> = (Vec<&'a School>, f32);

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let (water, floor) = (cook.many::<Entities>("water"), cook.many::<Entities>("floor"));
    let (cube_size, colors, spacing) =
        (params.float("cube_size"), params.int("colors") as usize, params.floats("spacing"));
    if water.is_empty() && floor.is_empty() {
        fail!("connect at least one exemplar to `water` or `floor`");
    }
    if spacing[0] >= spacing[1] {
        fail!("`spacing` is the least gap and then the greatest, so {} must be less than {}", spacing[0], spacing[1]);
    }
    // Joining takes each species' traits from the first table that has it.
    let traits = cook.optional::<Library>("species").map(|library| Entities::empty(Arc::new(library.clone())));
    let table = Entities::concatenate(&traits.iter().chain(water.iter().chain(&floor).copied()).collect::<Vec<_>>())?;

    let inner_radius = Octahedron { axis: 0, half: cube_size / 2.0 }.clearance(Vec3::ZERO);
    let (mut exemplars, mut next_row) = (Vec::new(), 0);
    for exemplar in water.iter().chain(&floor) {
        let rows = next_row..next_row + exemplar.len();
        next_row = rows.end;
        exemplars.push(schools(&table, rows, inner_radius, params.text("oversize") == "squeeze", cook)?);
    }
    let (water, floor) = exemplars.split_at(water.len());
    if water.iter().flatten().any(|school| school.has_grounded) {
        cook.warn("plants and rocks cannot float, so their groups are left out; wire them to `floor`");
    }
    let swimming = choices(water, params.float("first_weight"), |school| !school.has_grounded);
    let low_swimming = choices(floor, 1.0, |school| school.has_swimmers);
    let standing = choices(floor, 1.0, |school| !school.has_swimmers);

    let largest = exemplars.iter().flatten().map(|school| school.members.len()).max().unwrap_or(0);
    let most_per_color =
        3.0 * params.float("schools") + 2.0 * (params.float("floor_schools") + params.float("patches"));
    check_entity_count(largest as f64 * f64::from(most_per_color) * colors as f64)?;

    let fill = |index: usize| {
        cook.progress(index as f32 / (5 * colors) as f32)?;
        let (set, color) = (Set::ALL[index / colors], index % colors);
        let shape = Octahedron { axis: set.axis(), half: cube_size / 2.0 };
        let key = Key::new(params.seed(), "block").with(set as u64).with(color as u64);
        // Spreads a fractional mean evenly over the colours.
        let count = |name: &str| {
            let (mean, turn) = (f64::from(params.float(name)), (color + set as usize) as f64);
            ((turn + 1.0) * mean + 1e-3) as u64 - (turn * mean + 1e-3) as u64
        };
        let (pool, wanted) = if set.is_floor() { (&low_swimming, "floor_schools") } else { (&swimming, "schools") };
        let picked = pick(pool, count(wanted), key.with(0));
        let wanted = picked.len();
        let mut placed = pack_schools(picked, shape, set.is_floor(), spacing, key.with(1));
        let left_out = wanted - placed.len();
        if set.is_floor() {
            let is_solid = |member: &Member| table.species_of(member.row).category != Category::Plant;
            strew_patches(pick(&standing, count("patches"), key.with(2)), &mut placed, shape, is_solid, key.with(3));
        }
        Ok((placed, left_out))
    };
    let filled: Vec<(Vec<Placed>, usize)> = (0..5 * colors).into_par_iter().map(fill).collect::<NodeResult<_>>()?;
    let (filled, left_out): (Vec<_>, Vec<_>) = filled.into_iter().unzip();
    if let left_out @ 1.. = left_out.iter().sum::<usize>() {
        cook.warn(format!("{left_out} of the schools found no room in their blocks; lower `schools` or `spacing`, or raise `cube_size`"));
    }
    let blocks = assemble(&table, &filled, cube_size, colors);
    blocks.table.check()?;
    cook.note(format!("{} blocks hold {} entities", blocks.blocks.len(), blocks.table.len()));
    Ok(vec![Arc::new(blocks)])
}

fn choices(exemplars: &[Vec<School>], first_weight: f32, suits: fn(&School) -> bool) -> Vec<Choice<'_>> {
    let weights = std::iter::once(first_weight).chain(std::iter::repeat(1.0));
    let suitable = exemplars.iter().map(|schools| schools.iter().filter(|school| suits(school)).collect::<Vec<_>>());
    suitable.zip(weights).filter(|(schools, weight)| !schools.is_empty() && *weight > 0.0).collect()
}

fn pick<'a>(choices: &[Choice<'a>], count: u64, key: Key) -> Vec<&'a School> {
    let total: f32 = choices.iter().map(|(_, weight)| weight).sum();
    let one = |key: Key| {
        let mut left = key.unit() * total;
        let reached = |(_, weight): &&Choice| {
            left -= weight;
            left < 0.0
        };
        let (schools, _) = choices.iter().find(reached).or(choices.last())?;
        Some(schools[key.with(0).below(schools.len())])
    };
    (0..count).filter_map(|index| one(key.with(index))).collect()
}

/// Lays all blocks end to end in one table.
fn assemble(source: &Entities, filled: &[Vec<Placed>], cube_size: f32, colors: usize) -> BlockSet {
    let (mut rows, mut groups) = (Vec::<(&Placed, &Member, u32)>::new(), Vec::<Group>::new());
    let mut blocks = vec![Vec::new(); filled.len()];
    for (index, block) in filled.iter().enumerate() {
        for placed in block.iter().filter(|placed| !placed.members.is_empty()) {
            let (first_row, first_group, mut seen) = (rows.len(), groups.len(), Vec::new());
            for member in &placed.members {
                let old = source.group[member.row];
                let group = seen.iter().position(|other| *other == old).unwrap_or_else(|| {
                    seen.push(old);
                    seen.len() - 1
                });
                rows.push((placed, member, (first_group + group) as u32));
            }
            let radius = placed.members.iter().map(|member| member.offset.length() + member.radius).fold(0.0, f32::max);
            groups.extend((first_group..first_group + seen.len()).map(|key| Group {
                key: key as u64,
                formation: first_group as u64,
                pivot: placed.pivot,
                radius,
                half_height: placed.school.half_height.min(radius),
                grounded: Set::ALL[index / colors].is_floor().into(),
            }));
            let has_swimmers = placed.school.has_swimmers;
            blocks[index].push(Formation {
                rows: first_row..rows.len(),
                groups: first_group..groups.len(),
                extent: groups[first_group],
                has_swimmers,
            });
        }
    }
    let mut table = source.pick(rows.len(), |row| rows[row].1.row);
    table.ids = (0..rows.len() as u64).collect();
    table.group = rows.iter().map(|(.., group)| *group).collect();
    table.positions = rows.iter().map(|(placed, member, _)| placed.pivot + member.offset).collect();
    table.rotations =
        rows.iter().map(|(placed, member, _)| (placed.turn * source.rotations[member.row]).normalize()).collect();
    table.groups = groups.into();
    BlockSet { cube_size, colors, table, blocks: blocks.into() }
}
