//! Lines and see-through panes: block outlines, and the grid under a scene that has no floor.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec3Swizzles, vec3};

use crate::{Stage, View};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct GuideVertex {
    offset: Vec3,
    color: Vec3,
    opacity: f32,
}

/// A power of ten metres that suits the distance to the target.
pub fn grid_step(view: &View) -> f32 {
    10f32.powf((view.target_distance() / 3.0).log10().floor())
}

pub fn lines(stage: &Stage, view: &View) -> Vec<GuideVertex> {
    let vertex =
        |place: Vec3, color: Vec3, opacity: f32| GuideVertex { offset: place - view.camera.position, color, opacity };
    let mut vertices: Vec<_> =
        stage.scene.lines.iter().flat_map(|line| line.ends.map(|end| vertex(end, line.color, 0.7))).collect();
    if view.grid && stage.scene.floor.is_none() {
        const HALF: i32 = 30;
        let step = grid_step(view);
        let (middle, level) = ((view.camera.target.xz() / step).round(), stage.bounds().0.y);
        for (line, side, along_x) in
            (-HALF..=HALF).flat_map(|line| [(line, -1, true), (line, 1, true), (line, -1, false), (line, 1, false)])
        {
            let strength = if (line as f32 + middle[usize::from(along_x)]) % 10.0 == 0.0 { 0.16 } else { 0.05 };
            for (along, opacity) in [(0, strength * (1.0 - line.abs() as f32 / HALF as f32)), (side * HALF, 0.0)] {
                let (x, z) = if along_x { (along, line) } else { (line, along) };
                vertices.push(vertex(
                    vec3((middle.x + x as f32) * step, level, (middle.y + z as f32) * step),
                    Vec3::ONE,
                    opacity,
                ));
            }
        }
    }
    vertices
}

pub fn panes(stage: &Stage, view: &View) -> Vec<GuideVertex> {
    let corners = stage.scene.panes.iter().flat_map(|(corners, color)| corners.map(|corner| (corner, *color)));
    corners
        .map(|(corner, color)| GuideVertex { offset: corner - view.camera.position, color, opacity: 0.035 })
        .collect()
}
