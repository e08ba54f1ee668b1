//! Splits a stage into the clusters that are drawn as models, and dots for those too small or too many.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Field, color};

use crate::volume::Sight;
use crate::{Stage, Tint};

/// A cluster whose largest member is smaller than this, in pixels, is only dots.
const LEAST_PIXELS: f32 = 1.5;
/// The most rows that are on the GPU as models at once.
pub const MAX_RESIDENT: usize = 1 << 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Dot {
    offset: Vec3,
    /// In sRGB.
    color: [u8; 4],
}

pub fn tint_of(tint: Option<(&Tint, Field)>, stage: &Stage, row: usize) -> Option<[u8; 3]> {
    tint.filter(|_| row < stage.scene.entities.len())
        .map(|(tint, field)| color::to_srgb_bytes(tint.color(field.cell(row))))
}

/// The clusters to draw as models, in order, and dots thinned evenly to `max_dots` for the rest.
pub fn split(
    stage: &Stage,
    sight: &Sight,
    tint: Option<(&Tint, Field)>,
    max_models: usize,
    max_dots: usize,
) -> (Vec<usize>, Vec<Dot>) {
    let seen = stage
        .clusters
        .iter()
        .enumerate()
        .filter(|(_, cluster)| sight.volume.touches(cluster.centre - sight.eye, cluster.radius));
    let mut seen: Vec<(usize, f32)> = seen
        .map(|(index, cluster)| {
            (index, sight.pixels(cluster.largest, cluster.centre.distance(sight.eye) - cluster.radius))
        })
        .collect();
    seen.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    let per_cluster = stage.rows_of(0).len().max(1);
    let (near, far) =
        seen.split_at(seen.partition_point(|(_, pixels)| *pixels >= LEAST_PIXELS).min(max_models / per_cluster));
    let stride = (far.len() * per_cluster).div_ceil(max_dots).max(1);
    let dot = |row: usize| {
        let [red, green, blue] = tint_of(tint, stage, row).unwrap_or(stage.body(row).mean_color);
        Dot { offset: stage.sphere(row).0 - sight.eye, color: [red, green, blue, 255] }
    };
    let thinned = |(cluster, _): &(usize, f32)| {
        stage.rows_of(*cluster).skip(Key::new(*cluster as u64, "").below(stride)).step_by(stride).map(dot)
    };
    let mut clusters: Vec<usize> = near.iter().map(|(cluster, _)| *cluster).collect();
    clusters.sort_unstable();
    (clusters, far.par_iter().flat_map_iter(thinned).collect())
}
