//! A closed path through time.

use glam::Vec3;
use graph_core::Data;

#[derive(Clone, Debug)]
pub struct Route {
    points: Vec<Vec3>,
    seconds: f32,
}

impl Route {
    /// A smooth loop through `points`, at least one, that takes `seconds` in all and as long for each leg.
    pub fn new(points: Vec<Vec3>, seconds: f32) -> Self {
        Self { points: if points.is_empty() { vec![Vec3::ZERO] } else { points }, seconds: seconds.max(1e-3) }
    }

    pub fn seconds(&self) -> f32 {
        self.seconds
    }

    /// Position and velocity, on a Catmull-Rom spline.
    pub fn at(&self, seconds: f64) -> (Vec3, Vec3) {
        let count = self.points.len();
        let along = (seconds / f64::from(self.seconds)).rem_euclid(1.0) as f32 * count as f32;
        let ([a, b, c, d], t) =
            ([count - 1, 0, 1, 2].map(|step| self.points[(along as usize + step) % count]), along.fract());
        let (linear, square, cubic) = (c - a, 2.0 * a - 5.0 * b + 4.0 * c - d, 3.0 * (b - c) + d - a);
        (
            b + 0.5 * t * (linear + t * (square + t * cubic)),
            0.5 * (linear + t * (2.0 * square + 3.0 * t * cubic)) * count as f32 / self.seconds,
        )
    }
}

impl Data for Route {
    fn type_name() -> &'static str {
        "route"
    }

    fn rows(&self) -> usize {
        self.points.len()
    }
}
