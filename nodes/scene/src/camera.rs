//! An upright perspective camera.

use glam::{Mat4, Quat, Vec2, Vec3};
use graph_core::Data;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Camera {
    pub position: Vec3,
    pub target: Vec3,
    /// The vertical field of view.
    pub fov_degrees: f32,
}

impl Camera {
    pub fn new(position: Vec3, target: Vec3, fov_degrees: f32) -> Self {
        Self { position, target, fov_degrees }
    }

    /// Looks along `direction` from just far enough to see the whole box in a picture of this `aspect`.
    pub fn framing((low, high): (Vec3, Vec3), direction: Vec3, fov_degrees: f32, aspect: f32) -> Self {
        let (centre, half) = (low.midpoint(high), ((high - low) / 2.0).max(Vec3::splat(0.02)));
        let camera = Self::new(centre - direction, centre, fov_degrees);
        let (view_from_world, tan) = (camera.rotation().inverse(), camera.tan_half_fov() / 1.08);
        let needed = |corner: u32| {
            let sign = Vec3::from_array([1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 }));
            let point = view_from_world * (half * sign);
            point.z + (point.x.abs() / (tan * aspect)).max(point.y.abs() / tan)
        };
        Self { position: centre - camera.forward() * (0..8).map(needed).fold(0.05, f32::max), ..camera }
    }

    /// Frames a box from above and to one side.
    pub fn overview(bounds: (Vec3, Vec3), fov_degrees: f32, aspect: f32) -> Self {
        Self::framing(bounds, Vec3::new(-0.45, -0.4, -1.0), fov_degrees, aspect)
    }

    pub fn forward(&self) -> Vec3 {
        (self.target - self.position).normalize_or(Vec3::NEG_Z)
    }

    /// Turns view space, which looks along -Z, into the world.
    pub fn rotation(&self) -> Quat {
        crate::facing(-self.forward())
    }

    pub fn tan_half_fov(&self) -> f32 {
        (self.fov_degrees.to_radians() / 2.0).tan()
    }

    /// Maps offsets from the camera's position to clip space. Depth is reversed, and has no far plane.
    pub fn clip_from_offset(&self, aspect: f32) -> Mat4 {
        let near = (self.position.distance(self.target) * 0.002).clamp(0.002, 0.05);
        Mat4::perspective_infinite_reverse_rh(self.fov_degrees.to_radians(), aspect, near)
            * Mat4::from_quat(self.rotation().inverse())
    }

    /// The direction through a point of the picture, which runs from -1 to 1 rightwards and upwards.
    pub fn ray(&self, point: Vec2, aspect: f32) -> Vec3 {
        let tan = self.tan_half_fov();
        (self.rotation() * Vec3::new(point.x * tan * aspect, point.y * tan, -1.0)).normalize()
    }

    /// Where a place falls in the picture, with its distance along the view as z. `None` behind the camera.
    pub fn project(&self, place: Vec3, aspect: f32) -> Option<Vec3> {
        let view = self.rotation().inverse() * (place - self.position);
        let half_height = -view.z * self.tan_half_fov();
        (view.z < -1e-3).then(|| Vec3::new(view.x / (half_height * aspect), view.y / half_height, -view.z))
    }
}

impl Data for Camera {
    fn type_name() -> &'static str {
        "camera"
    }
}
