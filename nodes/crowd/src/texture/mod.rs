//! The paper's method: corner cubes quilted from a volume of pixels, whose third axis is time.

pub mod flow;
pub mod quilt;

use std::sync::Arc;

use glam::{IVec3, Vec2};
use graph_core::{Data, Memory, Monitor, NodeResult, Result, fail};
use image::RgbaImage;
use rustc_hash::FxHashMap;
use teem_scene::random::Key;

use self::quilt::{Quilter, Recipe};
use crate::lattice::{Element, Store};

/// About 1 GB.
const MAX_VOXELS: f64 = 250e6;

pub fn check_voxel_count(size: glam::DVec3) -> Result<()> {
    if size.element_product() > MAX_VOXELS {
        fail!(
            "{:.0} x {:.0} pixels over {:.0} frames is past the limit of {MAX_VOXELS} in a volume",
            size.x,
            size.y,
            size.z
        );
    }
    Ok(())
}

/// Where the agents in a captured volume are: the second texture of the paper's section 4.4.
#[derive(Default)]
pub(crate) struct Presence {
    /// By voxel: a track's index, its place within the pixel, and its velocity.
    pub agents: FxHashMap<u32, Vec<(u32, Vec2, Vec2)>>,
    /// The side of a pixel, in metres.
    pub pixel: f32,
}

/// Pixels over time.
#[derive(Clone)]
pub struct Volume {
    pub(crate) size: IVec3,
    pub(crate) voxels: Arc<[[u8; 4]]>,
    pub(crate) fps: f64,
    pub(crate) presence: Arc<Presence>,
}

impl Volume {
    #[inline]
    pub(crate) fn index(&self, voxel: IVec3) -> i32 {
        voxel.x + self.size.x * (voxel.y + self.size.y * voxel.z)
    }

    pub fn middle_frame(&self) -> RgbaImage {
        let frame = &self.voxels[self.index(IVec3::Z * (self.size.z / 2)) as usize..];
        RgbaImage::from_fn(self.size.x as u32, self.size.y as u32, |x, y| {
            frame[(x + y * self.size.x as u32) as usize].into()
        })
    }
}

impl Data for Volume {
    fn type_name() -> &'static str {
        "volume"
    }

    fn rows(&self) -> usize {
        self.size.z as usize
    }

    fn memory(&self, memory: &mut Memory) {
        memory.add(&self.voxels);
    }
}

/// A set of corner cubes of a texture. A cube holds no colours, only where in the volume each voxel comes from.
pub struct TextureCubes {
    pub(crate) quilter: Quilter,
    cubes: Store<Vec<i32>>,
}

impl TextureCubes {
    pub(crate) fn new(volume: Volume, recipe: Recipe) -> Result<Self> {
        Ok(Self { quilter: Quilter::new(volume, recipe)?, cubes: Store::new(|cube| size_of_val(&cube[..])) })
    }

    /// For each of `tiles` from `first`, row by row, its cube's shifts into the volume. See [`Quilter::cube`].
    pub(crate) fn layer(
        &self,
        first: IVec3,
        tiles: [i32; 2],
        key: Key,
        monitor: &Monitor,
    ) -> NodeResult<Vec<Arc<Vec<i32>>>> {
        let cells = (0..tiles[1]).flat_map(|y| (0..tiles[0]).map(move |x| first + IVec3::new(x, y, 0)));
        let wanted: Vec<Element> =
            cells.map(|cell| Element::cube(cell, key, self.quilter.recipe.colors, IVec3::ONE)).collect();
        self.cubes.all(&wanted, monitor, |cube| self.quilter.cube(cube))
    }
}

impl Data for TextureCubes {
    fn type_name() -> &'static str {
        "texture cubes"
    }

    fn rows(&self) -> usize {
        self.quilter.recipe.colors.pow(8)
    }

    fn memory(&self, memory: &mut Memory) {
        self.quilter.volume.memory(memory);
    }
}
