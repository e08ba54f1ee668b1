//! The paper's constructions, checked against independent ways of getting the same answer.

use std::collections::BTreeSet;

use glam::{I64Vec3, Vec3};
use graph_core::{Catalog, Data, Document, Evaluation, Evaluator, Memory, Plan, Request};
use teem_scene::Entities;
use teem_scene::random::Key;

use crate::CubeSet;
use crate::blocks::{Octahedron, Set};
use crate::cube_synthesis::Cube;
use crate::tiling::Tiling;

const SIZE: i64 = 4;

fn cook(colors: usize) -> Evaluation {
    let text = format!(
        r#"{{"format": 1, "nodes": {{
        "fish": {{"type": "exemplar"}},
        "weed": {{"type": "ground_cover"}},
        "blocks": {{"type": "block_fill", "params": {{"colors": {colors}}},
                   "inputs": {{"water": ["fish.entities"], "floor": ["weed.entities"]}}}},
        "cubes": {{"type": "cube_synthesis", "inputs": {{"blocks": ["blocks.blocks"]}}}},
        "tiler": {{"type": "tiler", "params": {{"cubes": [{SIZE}, {SIZE}, {SIZE}], "under_water": false}},
                  "inputs": {{"cubes": ["cubes.cubes"]}}}}}}}}"#
    );
    let plan = Plan::new(&Document::from_json(&text).unwrap(), &Catalog::new(crate::nodes())).unwrap();
    Evaluator::default().evaluate(&plan, &Request::new(["cubes", "tiler"]))
}

fn tiling(cubes: &CubeSet) -> Tiling<'_> {
    let (low, size) = (I64Vec3::NEG_Y * SIZE, I64Vec3::splat(SIZE));
    Tiling { blocks: &cubes.blocks, low, size, floor_cubes: true, ground: None, under_water: false, seed: 1 }
}

fn cube_at(cubes: &CubeSet, cell: I64Vec3) -> Cube {
    let floor = cell.y == -SIZE;
    cubes.cube(floor, |(axis, positive)| {
        let owner = cell + I64Vec3::AXES[axis] * i64::from(positive);
        tiling(cubes).face_key(Set::of(axis, floor), owner).below(cubes.blocks.colors)
    })
}

fn cells() -> impl Iterator<Item = I64Vec3> {
    (0..SIZE.pow(3)).map(|index| I64Vec3::new(index % SIZE, index / SIZE % SIZE - SIZE, index / SIZE / SIZE))
}

#[test]
fn containment_is_equation_1_with_inward_normals() {
    for axis in 0..3 {
        let shape = Octahedron { axis, half: 5.0 };
        for point in (0..2000).map(|index| Key::new(index, "point").in_cube() * 6.0) {
            let distances = shape.triangles().map(|[a, b, c]| {
                let normal = (b - a).cross(c - a).normalize();
                (normal * -normal.dot(a).signum()).dot(point - a)
            });
            assert!((distances.fold(f32::MAX, f32::min) - shape.clearance(point)).abs() < 1e-4);
        }
    }
}

#[test]
fn cubes_are_counted_and_numbered_as_in_the_paper() {
    // Table 3, with its misprint for n = 3 put right.
    for (colors, count) in [(2, 96), (3, 972), (4, 5120), (5, 18_750), (6, 54_432)] {
        assert_eq!(cook(colors).result("cubes").unwrap().unwrap().rows(), count);
    }
    let output = cook(6).result("cubes").unwrap().unwrap();
    let cubes = output.get::<CubeSet>().unwrap();
    // Right 5, left 4, back 3, front 2, down 1, up 0.
    let color = |(axis, positive): (usize, bool)| [[4, 5], [1, 0], [3, 2]][axis][usize::from(positive)];
    assert_eq!(cubes.cube(false, color).number, u64::from_str_radix("543210", 6).unwrap());
    assert_eq!(cubes.cube(true, color).number, u64::from_str_radix("54320", 6).unwrap());

    let (mut blocks, mut both) = (Memory::default(), Memory::default());
    cubes.blocks.memory(&mut blocks);
    cubes.blocks.memory(&mut both);
    cubes.memory(&mut both);
    assert_eq!(both.bytes(), blocks.bytes(), "the cube set shares all its columns with the blocks");
}

#[test]
fn adjacent_faces_match() {
    let output = cook(6).result("cubes").unwrap().unwrap();
    let cubes = output.get::<CubeSet>().unwrap();
    let color = |cell, face| cubes.colors(cube_at(cubes, cell)).find(|(other, _)| *other == face).unwrap().1;
    for (cell, axis) in cells().flat_map(|cell| (0..3).map(move |axis| (cell, axis))) {
        assert_eq!(color(cell, (axis, true)), color(cell + I64Vec3::AXES[axis], (axis, false)));
    }
}

#[test]
fn the_tiled_region_equals_its_cubes_pasted_side_by_side() {
    let evaluation = cook(5);
    let (cubes, tiled) = (evaluation.result("cubes").unwrap().unwrap(), evaluation.result("tiler").unwrap().unwrap());
    let (cubes, tiled) = (cubes.get::<CubeSet>().unwrap(), tiled.get::<Entities>().unwrap());
    let paste = |cell: I64Vec3| {
        cubes.contents(cube_at(cubes, cell)).map(move |(_, place)| (cell.as_vec3() + 0.5) * 10.0 + place)
    };
    let pasted: Vec<Vec3> = cells().flat_map(paste).collect();
    assert!(pasted.len() > 10_000);
    assert_eq!(pasted.len(), tiled.len());
    let mut near = teem_scene::spatial::Spheres::default();
    tiled.positions.iter().for_each(|place| near.insert(*place, 1e-3));
    assert!(pasted.iter().all(|place| near.touches(*place, 0.0)));
    assert_eq!(tiled.ids.iter().collect::<BTreeSet<_>>().len(), tiled.len());
}

#[test]
fn face_colours_have_no_period_along_any_axis() {
    let output = cook(6).result("cubes").unwrap().unwrap();
    let tiling = tiling(output.get::<CubeSet>().unwrap());
    for (set, axis) in Set::ALL.into_iter().flat_map(|set| (0..3).map(move |axis| (set, axis))) {
        if set.is_floor() && axis == 1 {
            continue;
        }
        let colors: Vec<usize> =
            (-2048..2048).map(|step| tiling.face_key(set, I64Vec3::AXES[axis] * step).below(6)).collect();
        for period in 1..=512 {
            let same = colors.iter().zip(&colors[period..]).filter(|(a, b)| a == b).count();
            // Chance is one in six, give or take 0.006.
            assert!((same as f32 / (4096 - period) as f32 - 1.0 / 6.0).abs() < 0.033, "{set:?} {axis} {period}");
        }
    }
}
