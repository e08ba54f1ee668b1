use std::sync::Arc;

use glam::{Vec3, Vec3Swizzles};
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::{Camera, HeightField, Route};

pub fn node() -> NodeType {
    NodeType::new("camera_path", crate::WORLD, "A camera that travels along a route as time passes.", cook)
        .input(Port::of::<Route>("route", "Its way."))
        .input(Port::of::<Route>("target", "The way of what it looks at. Without one, it looks ahead.").optional())
        .input(Port::of::<HeightField>("floor", "The camera is kept above this.").optional())
        .output(Port::of::<Camera>("camera", "The view at this moment."))
        .param(Param::float("fov", 50.0, "The vertical field of view.").unit("°").range(1.0, 150.0).soft(15.0, 100.0))
        .param(
            Param::float("clearance", 0.5, "Its least height above the floor.")
                .unit("m")
                .range(0.0, 1000.0)
                .soft(0.0, 5.0),
        )
        .uses_time(|_| true)
}

fn cook(cook: &Cook) -> NodeResult {
    let (mut position, velocity) = cook.input::<Route>("route")?.at(cook.seconds());
    if let Some(floor) = cook.optional::<HeightField>("floor") {
        position.y = position.y.max(floor.height(position.xz()) + cook.params.float("clearance"));
    }
    let target =
        cook.optional::<Route>("target").map(|route| route.at(cook.seconds()).0).filter(|target| *target != position);
    let ahead = position + velocity.normalize_or(Vec3::NEG_Z) * 8.0;
    Ok(vec![Arc::new(Camera::new(position, target.unwrap_or(ahead), cook.params.float("fov")))])
}
