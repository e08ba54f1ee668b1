//! What one picture is asked to show, and the constants that the shaders get from it.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};
use teem_scene::{Camera, Scene};

use crate::volume::{Sight, Volume};

pub const SHADOW_TEXELS: u32 = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quality {
    /// No shadows or anti-aliasing, and coarser models: for moving about on a slow adapter.
    Draft,
    Final,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct View {
    pub camera: Camera,
    pub size: [u32; 2],
    pub seconds: f32,
    pub quality: Quality,
    pub grid: bool,
    /// Clears the water between a distant camera and its target, so that a whole scene can be looked over.
    pub clear_to_target: bool,
    /// Turns off culling and levels of detail, to check what they cost in looks.
    pub full_detail: bool,
    /// Leaves out the backdrop, for laying the picture over another.
    pub is_transparent: bool,
}

impl View {
    pub fn new(camera: Camera, size: [u32; 2]) -> Self {
        Self {
            camera,
            size,
            seconds: 0.0,
            quality: Quality::Final,
            grid: false,
            clear_to_target: false,
            full_detail: false,
            is_transparent: false,
        }
    }

    pub fn aspect(&self) -> f32 {
        self.size[0] as f32 / self.size[1] as f32
    }

    /// How many pixels a metre spans, a metre from the camera.
    pub(crate) fn focal_pixels(&self) -> f32 {
        self.size[1] as f32 / 2.0 / self.camera.tan_half_fov()
    }

    pub(crate) fn target_distance(&self) -> f32 {
        self.camera.position.distance(self.camera.target).max(0.01)
    }

    /// The distance that is left clear of water.
    fn clear_distance(&self, scene: &Scene) -> f32 {
        if self.clear_to_target { (self.target_distance() * 1.15 - scene.look.visibility * 0.4).max(0.0) } else { 0.0 }
    }

    fn is_submerged(&self, scene: &Scene) -> bool {
        scene.look.water && self.camera.position.y < -0.5
    }

    /// Nothing shows past this distance. From near the surface, things in the air can be seen.
    pub(crate) fn far(&self, scene: &Scene) -> f32 {
        if self.is_submerged(scene) { self.floor_reach(scene) } else { f32::MAX }
    }

    /// How far the floor is drawn. Out of water it fades away well past the target.
    pub(crate) fn floor_reach(&self, scene: &Scene) -> f32 {
        if scene.look.water {
            // From the air the water begins at the surface, and is seen aslant.
            self.clear_distance(scene) + self.camera.position.y.max(0.0) * 6.0 + scene.look.visibility * 1.15
        } else {
            self.target_distance() * if scene.look.sky { 6.0 } else { 3.0 } + if scene.look.sky { 2000.0 } else { 60.0 }
        }
    }

    pub(crate) fn sight(&self, scene: &Scene) -> Sight {
        let (volume, focal) = match self.quality {
            _ if self.full_detail => (Volume::EVERYTHING, 1e20),
            quality => {
                let coarseness = if quality == Quality::Final { 1.0 } else { 0.7 };
                (
                    Volume::new(self.camera.clip_from_offset(self.aspect()), self.far(scene)),
                    self.focal_pixels() * coarseness,
                )
            }
        };
        Sight { volume, eye: self.camera.position, focal, is_shadow: false, is_submerged: self.is_submerged(scene) }
    }

    /// Half the width of the square that has shadows.
    pub(crate) fn shadow_reach(&self) -> f32 {
        (self.target_distance() * 1.2).max((self.target_distance() * 3.0).clamp(2.5, 17.0))
    }

    /// From offsets from the camera to the sun's view of the ground ahead.
    pub(crate) fn shadow_from_offset(&self, sun: Vec3) -> Mat4 {
        let (reach, turn) = (self.shadow_reach(), teem_scene::facing(sun).inverse());
        let centre = self.camera.forward() * reach * 0.75;
        // Moving in whole texels keeps shadows from shimmering as the camera moves.
        let (texel, in_light) = (2.0 * reach / SHADOW_TEXELS as f32, turn * (self.camera.position + centre));
        let centre = turn * centre - in_light.map(|part| part.rem_euclid(texel));
        Mat4::orthographic_rh(-reach, reach, -reach, reach, -2.0 * reach, 2.0 * reach)
            * Mat4::from_translation(-centre)
            * Mat4::from_quat(turn)
    }
}

/// The `Frame` of `shaders/common.wgsl`. Positions reach the GPU as offsets from the camera, for precision.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Uniforms {
    clip_from_offset: Mat4,
    shadow_from_offset: Mat4,
    rays: [Vec4; 3],
    camera_and_time: Vec4,
    sun_and_caustics: Vec4,
    water_and_visibility: Vec4,
    clear_distance: f32,
    floor_reach: f32,
    exposure: f32,
    shadow_reach: f32,
    has_water: u32,
    grid_step: f32,
    has_sky: u32,
    focal_pixels: f32,
    paving: Vec4,
}

impl Uniforms {
    pub fn new(scene: &Scene, view: &View) -> Self {
        let (look, camera) = (&scene.look, &view.camera);
        let (turn, tan) = (camera.rotation(), camera.tan_half_fov());
        Self {
            clip_from_offset: camera.clip_from_offset(view.aspect()),
            shadow_from_offset: view.shadow_from_offset(look.sun),
            rays: [Vec3::X * tan * view.aspect(), Vec3::Y * tan, Vec3::NEG_Z].map(|axis| (turn * axis).extend(0.0)),
            camera_and_time: camera.position.extend(view.seconds),
            sun_and_caustics: look.sun.extend(look.caustics),
            water_and_visibility: look.water_color.extend(look.visibility),
            clear_distance: view.clear_distance(scene),
            floor_reach: view.floor_reach(scene),
            exposure: look.exposure,
            shadow_reach: view.shadow_reach(),
            has_water: look.water.into(),
            grid_step: if view.grid { crate::guides::grid_step(view) } else { 0.0 },
            has_sky: (look.sky && !look.water).into(),
            focal_pixels: view.focal_pixels(),
            paving: Vec4::X * scene.floor.as_ref().map_or(0.0, |floor| floor.paving()),
        }
    }
}
