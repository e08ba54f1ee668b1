use std::sync::Arc;

use glam::{Quat, Vec3Swizzles};
use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use teem_scene::{Camera, Entities, HeightField};

pub const ASPECT: f32 = 16.0 / 9.0;

pub fn node() -> NodeType {
    NodeType::new("camera", crate::WORLD, "The view for pictures: found for you, or set by hand.", cook)
        .input(Port::of::<Entities>("entities", "What to frame.").optional())
        .input(Port::of::<HeightField>("floor", "The camera is kept above this.").optional())
        .output(Port::of::<Camera>("camera", "The view."))
        .param(Param::choice(
            "framing",
            &["school", "ground", "all", "manual"], "A close view of a fine school near the floor, a view across the richest ground, a view of everything, or `position` and `target`.",
        ))
        .param(Param::float("distance", 4.0, "How far a view of the ground stands back.").unit("m").range(0.1, 1000.0).soft(0.5, 20.0))
.param(Param::floats("position", [0.0, -8.0, 20.0], "Where a manual camera is.").unit("m").soft(-100.0, 100.0))
        .param(
            Param::floats("target", [0.0, -10.0, 0.0], "What a manual camera looks at.").unit("m").soft(-100.0, 100.0),
        )
        .param(Param::float("fov", 50.0, "The vertical field of view.").unit("°").range(1.0, 150.0).soft(15.0, 100.0))
        .param(
            Param::float("orbit", 0.0, "How fast it circles its target as time passes.")
                .unit("°/s")
                .range(-3600.0, 3600.0)
                .soft(-45.0, 45.0),
        )
        .uses_time(|params| params.float("orbit") != 0.0)
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, floor) = (cook.params, cook.optional::<HeightField>("floor"));
    let manual = Camera::new(params.floats("position").into(), params.floats("target").into(), params.float("fov"));
    let subject = cook.optional::<Entities>("entities").filter(|_| params.text("framing") != "manual");
    let mut camera = match subject.and_then(|table| Some((table, table.bounds()?))) {
        None if manual.position == manual.target => fail!("`position` and `target` must differ"),
        None => manual,
        Some((table, bounds)) => {
            let close = (params.text("framing") == "school")
                .then(|| crate::school_view::find(table, bounds, floor, manual.fov_degrees));
            let distance = params.float("distance");
            let across = || crate::ground_view::find(table, bounds, floor?, manual.fov_degrees, distance);
            let close = close.flatten().or_else(|| across().filter(|_| params.text("framing") != "all"));
            let padded = (bounds.0 - table.radius(0), bounds.1 + table.radius(0));
            close.unwrap_or_else(|| Camera::overview(padded, manual.fov_degrees, ASPECT))
        }
    };
    let angle = (f64::from(params.float("orbit")) * cook.seconds() % 360.0).to_radians() as f32;
    if angle != 0.0 {
        camera.position = camera.target + Quat::from_rotation_y(angle) * (camera.position - camera.target);
    }
    if let Some(floor) = floor {
        camera.position.y = camera.position.y.max(floor.height(camera.position.xz()) + 0.2);
    }
    Ok(vec![Arc::new(camera)])
}
