//! How a species is drawn: a rough mesh, and what the renderer adds to it close up.

use std::sync::OnceLock;

use glam::{Quat, Vec2, Vec3};
use image::RgbaImage;
use serde::{Deserialize, Serialize};

use crate::{Mesh, Vertex};

/// How the renderer bends a model over time. It never changes an entity's position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Motion {
    Still,
    Swim,
    Flap,
    Sway,
    /// By its soft branches, if it has any.
    Living,
    /// Beats its wings, and glides.
    Fly,
    /// Swings its limbs by the `stride` and `step` attributes.
    Walk,
    /// Still, and with none of the grain of stone.
    Rigid,
}

/// What the alpha of a model's texture means.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Map {
    Plain,
    /// It is the parameter map: the surface moves along its normal by up to half this, either way.
    Relief(f32),
    /// The surface has holes where it is zero.
    Cutout,
}

/// Where one copy of a model's tip goes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TipNode {
    pub position: Vec3,
    /// Turns the tip's +Y to the way it points.
    pub rotation: Quat,
    pub scale: f32,
    /// As [`Vertex::bend`].
    pub bend: f32,
}

/// A small mesh that is stored once and drawn many times, like a polyp or a spine.
#[derive(Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tips {
    /// Fine and coarse.
    pub meshes: [Mesh; 2],
    pub nodes: Vec<TipNode>,
    /// How far each opens and closes, from 0 to 1.
    pub pulse: f32,
}

/// A soft branch's control points, from its root to its end.
pub type Chain = [Vec3; 4];

/// How a model's soft branches move, as a loop.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Track {
    pub seconds: f32,
    pub chains: usize,
    /// For each frame and chain, how far the three free control points are from rest: along the world's axes, at size 1.
    #[serde(with = "crate::stored::bytes")]
    pub offsets: Vec<[Vec3; 3]>,
}

/// The water and the springs that soft branches answer to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Softness {
    /// How hard a branch returns to its shape, per second squared.
    pub stiffness: f32,
    /// The peak velocity of the water's back and forth, in metres a second.
    pub surge: Vec3,
}

/// A species' look at size 1, facing +Z. Swimmers are centred; the rest have their base at the origin.
#[derive(Serialize, Deserialize)]
#[non_exhaustive]
pub struct Model {
    /// Levels of detail, finest first. With `refinements`, a base mesh and a coarser one.
    pub levels: Vec<Mesh>,
    /// In sRGB.
    #[serde(with = "crate::stored::image_if_any")]
    pub texture: Option<RgbaImage>,
    pub map: Map,
    pub motion: Motion,
    /// From 0, matt, to 1, like a mirror-sided fish.
    pub gloss: f32,
    /// The share of the time that a bird holds its wings still.
    pub glide: f32,
    /// How many times each edge of the base mesh is halved for the closest view.
    pub refinements: u32,
    pub tips: Tips,
    pub chains: Vec<Chain>,
    pub softness: Softness,
    /// The chains' motion in the surge alone.
    pub sway: Track,
    #[serde(skip)]
    pub(crate) extent: OnceLock<(Vec3, Vec3)>,
}

impl Model {
    pub fn new(levels: Vec<Mesh>, motion: Motion) -> Self {
        let (tips, chains, softness, sway) = Default::default();
        Self {
            levels,
            texture: None,
            map: Map::Plain,
            motion,
            gloss: 0.0,
            glide: 0.0,
            refinements: 0,
            tips,
            chains,
            softness,
            sway,
            extent: OnceLock::new(),
        }
    }

    /// The box around its finest level, worked out once.
    pub fn bounds(&self) -> (Vec3, Vec3) {
        *self.extent.get_or_init(|| self.levels[0].bounds())
    }

    /// The linear colour of its texture at a place, or white if it has none.
    pub fn texel(&self, uv: Vec2) -> Vec3 {
        let sample = |texture| image::imageops::sample_nearest(texture, uv.x.rem_euclid(1.0), uv.y.rem_euclid(1.0));
        let texel = self.texture.as_ref().and_then(sample);
        texel.map_or(Vec3::ONE, |texel| crate::color::from_srgb(Vec3::from_slice(&texel.0.map(f32::from)) / 255.0))
    }

    /// The centre and radius of a sphere around the model at rest.
    pub fn sphere(&self) -> (Vec3, f32) {
        let (low, high) = self.levels[0].bounds();
        let (centre, tip_length) = (
            low.midpoint(high),
            self.tips.meshes[0].vertices.iter().map(|vertex| vertex.position.length()).fold(0.0, f32::max),
        );
        let tips = self.tips.nodes.iter().map(|node| node.position.distance(centre) + node.scale * tip_length);
        (
            centre,
            self.levels[0]
                .vertices
                .iter()
                .map(|vertex| vertex.position.distance(centre))
                .chain(tips)
                .fold(0.0, f32::max),
        )
    }

    /// The triangles in the closest view, with tips.
    pub fn full_triangles(&self) -> usize {
        (self.levels[0].triangles.len() << (2 * self.refinements))
            + self.tips.nodes.len() * self.tips.meshes[0].triangles.len()
    }

    /// The closest view as one mesh, for export. The renderer gets the same surface from `refine.wgsl`.
    pub fn detailed(&self) -> Mesh {
        self.at_detail(0)
    }

    /// As one mesh, from level 0, the closest view, to 3. A grown model loses a refinement at each, and at last its tips.
    pub fn at_detail(&self, level: u32) -> Mesh {
        let plain = || self.levels[(level as usize).min(self.levels.len() - 1)].clone();
        let mut mesh = if self.refinements == 0 || level > 2 {
            plain()
        } else {
            self.refined(1 << self.refinements.saturating_sub(level))
        };
        for node in self.tips.nodes.iter().filter(|_| level < 3) {
            let (tip, first) = (&self.tips.meshes[usize::from(level > 0)], mesh.vertices.len() as u32);
            let place = |vertex: &Vertex| Vertex {
                position: node.position + node.rotation * vertex.position * node.scale,
                normal: node.rotation * vertex.normal,
                ..*vertex
            };
            mesh.vertices.extend(tip.vertices.iter().map(place));
            mesh.triangles.extend(tip.triangles.iter().map(|triangle| triangle.map(|corner| corner + first)));
        }
        mesh
    }

    /// Each base triangle as a curved point-normal patch with `steps` pieces to an edge. A patch's edge depends only on
    /// that edge's two vertices, so neighbours meet with no crack.
    pub fn refined(&self, steps: u32) -> Mesh {
        let (base, mut mesh) = (&self.levels[0], Mesh::default());
        for triangle in &base.triangles {
            let (corners, first) = (triangle.map(|corner| base.vertices[corner as usize]), mesh.vertices.len() as u32);
            let weights = (0..=steps).flat_map(|row| {
                (0..=row).map(move |column| Vec3::new((steps - row) as f32, (row - column) as f32, column as f32))
            });
            mesh.vertices.extend(weights.map(|weights| self.displaced(on_patch(corners, weights / steps as f32))));
            mesh.triangles.extend(patch_triangles(steps).map(|triangle| triangle.map(|corner| corner + first)));
        }
        mesh
    }

    fn displaced(&self, vertex: Vertex) -> Vertex {
        let (Map::Relief(height), Some(map)) = (self.map, &self.texture) else { return vertex };
        let at = vertex.uv * Vec2::new(map.width() as f32, map.height() as f32) - 0.5;
        let (low, share) = (at.floor().as_ivec2(), at - at.floor());
        let texel = |x: i32, y: i32| {
            f32::from(
                map.get_pixel(
                    (low.x + x).rem_euclid(map.width() as i32) as u32,
                    (low.y + y).rem_euclid(map.height() as i32) as u32,
                )[3],
            )
        };
        let row = |y: i32| texel(0, y) + (texel(1, y) - texel(0, y)) * share.x;
        Vertex {
            position: vertex.position + vertex.normal * height * ((row(0) + (row(1) - row(0)) * share.y) / 255.0 - 0.5),
            ..vertex
        }
    }
}

/// The triangles of one patch, whose vertices are numbered row by row from its first corner.
pub fn patch_triangles(steps: u32) -> impl Iterator<Item = [u32; 3]> {
    let at = |row: u32, column: u32| row * (row + 1) / 2 + column;
    (0..steps).flat_map(move |row| {
        let upright = (0..=row).map(move |column| [at(row, column), at(row + 1, column), at(row + 1, column + 1)]);
        upright.chain((0..row).map(move |column| [at(row, column), at(row + 1, column + 1), at(row, column + 1)]))
    })
}

/// Vlachos et al.'s cubic patch, written as the flat triangle plus how far each control point leaves it.
fn on_patch([a, b, c]: [Vertex; 3], weights: Vec3) -> Vertex {
    let blend = |part: fn(&Vertex) -> Vec3| part(&a) * weights.x + part(&b) * weights.y + part(&c) * weights.z;
    let lift = |from: &Vertex, to: &Vertex, own: f32, other: f32| {
        -from.normal
            * (to.position - from.position).dot(from.normal)
            * (own * own * other + weights.element_product() / 2.0)
    };
    let edge =
        |from: &Vertex, to: &Vertex, own: f32, other: f32| lift(from, to, own, other) + lift(to, from, other, own);
    let bulge =
        edge(&a, &b, weights.x, weights.y) + edge(&b, &c, weights.y, weights.z) + edge(&c, &a, weights.z, weights.x);
    let rest = blend(|vertex| vertex.uv.extend(vertex.bend));
    Vertex {
        position: blend(|vertex| vertex.position) + bulge,
        normal: blend(|vertex| vertex.normal).normalize_or(Vec3::Y),
        uv: rest.truncate(),
        color: blend(|vertex| vertex.color),
        bend: rest.z,
    }
}
