use std::sync::Arc;

use glam::Vec3;
use graph_core::{NodeType, Param, Port, fail};
use teem_scene::Route;

pub fn node() -> NodeType {
    NodeType::new("route", crate::WORLD, "A smooth loop through points, for a swimmer or a camera to follow.", |cook| {
        let points: Vec<Vec3> = cook.params.rows("points").into_iter().map(Vec3::from).collect();
        if points.len() < 2 {
            fail!("add at least two `points`");
        }
        Ok(vec![Arc::new(Route::new(points, cook.params.float("duration")))])
    })
    .output(Port::of::<Route>("route", "The loop."))
    .param(Param::points("points", "The places it passes through. Each leg takes as long."))
    .param(Param::float("duration", 10.0, "The time for one lap.").unit("s").range(0.1, 120.0).soft(2.0, 30.0))
}
