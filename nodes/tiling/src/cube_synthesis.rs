//! Section 3.2: the set of all cubes that the blocks can make.
//!
//! A cube is six references to half-blocks, and its number spells out those references (eq. 2). So the set of
//! n^6 water cubes and n^5 floor cubes is never copied out, and costs no memory beyond its blocks.

use std::sync::Arc;

use glam::Vec3;
use graph_core::{Data, Memory, NodeType, Port};

use crate::blocks::{BlockSet, Set};

pub fn node() -> NodeType {
    let help = "Makes every water cube and floor cube that can be cut from the blocks.";
    NodeType::new("cube_synthesis", crate::FAMILY, help, |cook| {
        let cubes = CubeSet { blocks: cook.input::<BlockSet>("blocks")?.clone() };
        cook.note(format!("{} water cubes and {} floor cubes", cubes.count(false), cubes.count(true)));
        Ok(vec![Arc::new(cubes)])
    })
    .input(Port::of::<BlockSet>("blocks", "The filled blocks."))
    .output(Port::of::<CubeSet>("cubes", "n^6 water cubes and n^5 floor cubes, for n colours."))
}

/// A face of a cube: its axis, and whether it is on the positive side.
pub(crate) type Face = (usize, bool);

/// Eq. 2's digits from most to least significant: right, left, back, front, down, up.
const DIGITS: [Face; 6] = [(0, true), (0, false), (2, false), (2, true), (1, false), (1, true)];

pub struct CubeSet {
    pub(crate) blocks: BlockSet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cube {
    pub floor: bool,
    pub number: u64,
}

/// A floor cube has no down face.
fn faces(floor: bool) -> impl DoubleEndedIterator<Item = Face> {
    DIGITS.into_iter().filter(move |face| !(floor && *face == (1, false)))
}

impl CubeSet {
    pub(crate) fn count(&self, floor: bool) -> u64 {
        (self.blocks.colors as u64).pow(faces(floor).count() as u32)
    }

    pub(crate) fn cube(&self, floor: bool, color: impl Fn(Face) -> usize) -> Cube {
        Cube {
            floor,
            number: faces(floor).fold(0, |number, face| number * self.blocks.colors as u64 + color(face) as u64),
        }
    }

    pub(crate) fn colors(&self, cube: Cube) -> impl Iterator<Item = (Face, usize)> {
        let base = self.blocks.colors as u64;
        faces(cube.floor)
            .rev()
            .scan(cube.number, move |left, face| Some((face, (std::mem::replace(left, *left / base) % base) as usize)))
    }

    /// A cube's entities, as rows of the blocks' table with positions about the cube's centre.
    pub(crate) fn contents(&self, cube: Cube) -> impl Iterator<Item = (usize, Vec3)> {
        let blocks = &self.blocks;
        self.colors(cube).flat_map(move |((axis, positive), color)| {
            let face_centre = Vec3::AXES[axis] * blocks.cube_size * if positive { 0.5 } else { -0.5 };
            let rows = blocks.rows_of(Set::of(axis, cube.floor), color).map(|row| (row, blocks.table.positions[row]));
            rows.filter(move |(_, place)| (place[axis] < 0.0) == positive)
                .map(move |(row, place)| (row, face_centre + place))
        })
    }
}

impl Data for CubeSet {
    fn type_name() -> &'static str {
        "cubes"
    }

    fn rows(&self) -> usize {
        (self.count(false) + self.count(true)) as usize
    }

    fn memory(&self, memory: &mut Memory) {
        self.blocks.memory(memory);
    }
}
