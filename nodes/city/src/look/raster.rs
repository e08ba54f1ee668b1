//! A small depth buffer, for asking what can be seen from a direction without a graphics driver.

use glam::{Affine3A, UVec2, Vec2, Vec3, Vec3Swizzles};
use teem_scene::Mesh;

pub struct Raster {
    pub size: UVec2,
    /// Each pixel's nearness, with the triangle that is there and the weights of its corners.
    pub pixels: Vec<Option<(f32, usize, Vec3)>>,
}

impl Raster {
    /// `to_pixels` gives x and y in pixels, and a z that grows towards the viewer.
    pub fn new(mesh: &Mesh, to_pixels: Affine3A, size: UVec2) -> Self {
        let mut pixels = vec![None::<(f32, usize, Vec3)>; size.element_product() as usize];
        let places: Vec<Vec3> =
            mesh.vertices.iter().map(|vertex| to_pixels.transform_point3(vertex.position)).collect();
        for (index, triangle) in mesh.triangles.iter().enumerate() {
            let [a, b, c] = triangle.map(|corner| places[corner as usize]);
            let area = (b - a).xy().perp_dot((c - a).xy());
            let (low, high) =
                ((a.min(b).min(c).xy() + 0.5).as_uvec2(), (a.max(b).max(c).xy() + 0.5).as_uvec2().min(size));
            for (x, y) in (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| (x, y))) {
                let [to_a, to_b, to_c] =
                    [a, b, c].map(|corner| corner.xy() - Vec2::new(x as f32 + 0.5, y as f32 + 0.5));
                let weights = Vec3::new(to_b.perp_dot(to_c), to_c.perp_dot(to_a), to_a.perp_dot(to_b)) / area;
                let (nearness, pixel) = (weights.dot(Vec3::new(a.z, b.z, c.z)), &mut pixels[(x + y * size.x) as usize]);
                if weights.cmpge(Vec3::splat(-1e-5)).all()
                    && nearness.is_finite()
                    && pixel.is_none_or(|(nearest, ..)| nearness > nearest)
                {
                    *pixel = Some((nearness, index, weights));
                }
            }
        }
        Self { size, pixels }
    }

    /// Whether nothing is more than `slack` in front of a place in pixels.
    pub fn shows(&self, place: Vec3, slack: f32) -> bool {
        let at = place.xy().as_uvec2().min(self.size - 1);
        self.pixels[(at.x + at.y * self.size.x) as usize].is_none_or(|(nearest, ..)| place.z + slack >= nearest)
    }
}
