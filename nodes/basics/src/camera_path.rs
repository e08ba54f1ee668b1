use std::sync::Arc;

use glam::{Vec3, Vec3Swizzles};
use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use teem_scene::{Camera, HeightField, Route};

pub fn node() -> NodeType {
    NodeType::new("camera_path", crate::WORLD, "A camera that travels a smooth loop as time passes.", cook)
        .input(Port::of::<HeightField>("floor", "The camera is kept above this.").optional())
        .output(Port::of::<Camera>("camera", "The view at this moment."))
        .output(Port::of::<Route>("route", "Its way, for fish to keep clear of."))
        .param(Param::points("points", "The places it passes through. Each leg takes as long."))
        .param(Param::points("targets", "What it looks at, in turn. With none, it looks where it is going."))
        .param(Param::float("duration", 20.0, "The time for one lap.").unit("s").range(0.1, 3600.0).soft(5.0, 60.0))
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
    let params = cook.params;
    let [points, targets] =
        ["points", "targets"].map(|name| Vec::from_iter(params.rows(name).into_iter().map(Vec3::from)));
    if points.is_empty() {
        fail!("add at least one of `points`");
    }
    let route = Route::new(points, params.float("duration"));
    let (mut position, velocity) = route.at(cook.seconds());
    if let Some(floor) = cook.optional::<HeightField>("floor") {
        position.y = position.y.max(floor.height(position.xz()) + params.float("clearance"));
    }
    let target = (!targets.is_empty()).then(|| Route::new(targets, route.seconds()).at(cook.seconds()).0);
    let ahead = position + velocity.normalize_or(Vec3::NEG_Z) * 8.0;
    let camera =
        Camera::new(position, target.filter(|target| *target != position).unwrap_or(ahead), params.float("fov"));
    Ok(vec![Arc::new(camera), Arc::new(route)])
}
