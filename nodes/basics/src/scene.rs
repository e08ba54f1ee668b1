use std::sync::Arc;

use glam::vec3;
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::{Camera, Entities, HeightField, Scene, color};

pub fn node() -> NodeType {
    NodeType::new("scene", crate::WORLD, "Puts entities, floor and camera under water and light.", cook)
        .input(Port::of::<Entities>("entities", "What lives in the scene.").optional())
        .input(Port::of::<HeightField>("floor", "The seabed.").optional())
        .input(Port::of::<Camera>("camera", "The view for pictures. Without it, one that shows everything.").optional())
        .input(
            Port::of::<Entities>("dressing", "Drawn and exported with the models, but no part of the table.")
                .optional(),
        )
        .output(Port::of::<Scene>("scene", "Ready to view, render or export."))
        .param(Param::bool("water", true, "Without water, the scene stands in studio light."))
        .param(Param::bool("sky", false, "Without water, a sky and sun in place of the studio."))
        .param(Param::color("water_color", [0.05, 0.42, 0.62], "The colour of open water."))
        .param(
            Param::float("visibility", 42.0, "The distance at which things are lost in the water.")
                .unit("m")
                .range(0.5, 100_000.0)
                .soft(10.0, 150.0),
        )
        .param(Param::float("sun_height", 62.0, "The sun's angle above the horizon.").unit("°").range(5.0, 90.0))
        .param(
            Param::float("sun_direction", 40.0, "The sun's bearing, from +Z towards +X.")
                .unit("°")
                .range(-360.0, 360.0)
                .soft(-180.0, 180.0),
        )
        .param(Param::float("caustics", 1.0, "The strength of rippling light.").range(0.0, 4.0).soft(0.0, 2.0))
        .param(Param::float("particles", 0.5, "How many specks drift in the water.").range(0.0, 1.0))
        .param(
            Param::float("exposure", 0.0, "Brightens or darkens the picture.")
                .unit("stops")
                .range(-10.0, 10.0)
                .soft(-2.0, 2.0),
        )
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let mut scene = cook.optional::<Entities>("entities").cloned().map_or_else(Scene::empty, Scene::new);
    (scene.floor, scene.camera) = (cook.optional("floor").cloned(), cook.optional("camera").copied());
    scene.dressing = cook.optional("dressing").cloned();
    let ((up, level), (x, z)) =
        (params.float("sun_height").to_radians().sin_cos(), params.float("sun_direction").to_radians().sin_cos());
    let look = &mut scene.look;
    (look.water, look.water_color) = (params.bool("water"), color::from_srgb(params.floats("water_color").into()));
    (look.visibility, look.sun) = (params.float("visibility"), vec3(x * level, up, z * level));
    (look.sky, look.particles) = (params.bool("sky"), params.float("particles"));
    (look.caustics, look.exposure) = (params.float("caustics"), params.float("exposure").exp2());
    Ok(vec![Arc::new(scene)])
}
