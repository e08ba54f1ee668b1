//! Octahedral blocks. A block is two pyramids on one cube face, with their tips at the two cube centres.

use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;
use graph_core::{Data, Memory};
use teem_scene::{Entities, Group};

/// The five block sets: the paper's LBlocks, UBlocks, FBlocks, GLBlocks and GFBlocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Set {
    Left,
    Up,
    Front,
    FloorLeft,
    FloorFront,
}

impl Set {
    pub const ALL: [Self; 5] = [Self::Left, Self::Up, Self::Front, Self::FloorLeft, Self::FloorFront];

    /// The set for a face across `axis` of a water or floor cube.
    pub fn of(axis: usize, floor: bool) -> Self {
        Self::ALL[if floor && axis != 1 { 3 + axis / 2 } else { axis }]
    }

    pub fn axis(self) -> usize {
        [0, 1, 2, 0, 2][self as usize]
    }

    pub fn is_floor(self) -> bool {
        matches!(self, Self::FloorLeft | Self::FloorFront)
    }
}

/// A block's shape, centred on its face.
#[derive(Clone, Copy)]
pub(crate) struct Octahedron {
    pub axis: usize,
    /// Half the cube's side.
    pub half: f32,
}

impl Octahedron {
    /// The least of eq. 1's dot products, with inward unit normals: the distance to the nearest face.
    /// A point is inside when this is positive.
    pub fn clearance(&self, point: Vec3) -> f32 {
        let across = point[(self.axis + 1) % 3].abs().max(point[(self.axis + 2) % 3].abs());
        (self.half - point[self.axis].abs() - across) * FRAC_1_SQRT_2
    }

    pub fn triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        let [tip, u, v] = [0, 1, 2].map(|turn| Vec3::AXES[(self.axis + turn) % 3] * self.half);
        let corners = [u + v, u - v, -u - v, v - u];
        (0..4).flat_map(move |side| [tip, -tip].map(|tip| [tip, corners[side], corners[(side + 1) % 4]]))
    }
}

/// Entities that are kept, moved and turned together, as runs of the block set's table.
#[derive(Clone)]
pub(crate) struct Formation {
    pub rows: Range<usize>,
    pub groups: Range<usize>,
    /// Its first group, kept here to save the tiler a look-up.
    pub extent: Group,
    pub has_swimmers: bool,
}

/// For each of the five sets, one block of each colour.
#[derive(Clone)]
pub struct BlockSet {
    pub(crate) cube_size: f32,
    pub(crate) colors: usize,
    /// The entities of every block, each about its own block's centre. On floor blocks y is height above the floor.
    pub(crate) table: Entities,
    pub(crate) blocks: Arc<[Vec<Formation>]>,
}

impl BlockSet {
    #[inline]
    pub(crate) fn block(&self, set: Set, color: usize) -> &[Formation] {
        &self.blocks[set as usize * self.colors + color]
    }

    pub(crate) fn rows_of(&self, set: Set, color: usize) -> impl Iterator<Item = usize> {
        self.block(set, color).iter().flat_map(|formation| formation.rows.clone())
    }

    pub(crate) fn shape(&self, set: Set) -> Octahedron {
        Octahedron { axis: set.axis(), half: self.cube_size / 2.0 }
    }
}

impl Data for BlockSet {
    fn type_name() -> &'static str {
        "blocks"
    }

    fn rows(&self) -> usize {
        self.blocks.len()
    }

    fn memory(&self, memory: &mut Memory) {
        self.table.memory(memory);
    }
}
