use glam::Vec3;
use graph_core::{Cook, NodeResult, NodeType, Param};

use crate::mask;

pub fn node() -> NodeType {
    mask::node("sphere_mask", "Keeps the entities inside a sphere.", cook, |node| {
        node.param(
            Param::floats("center", [30.0, -15.0, 30.0], "The middle of the sphere.").unit("m").soft(-100.0, 100.0),
        )
        .param(Param::float("radius", 15.0, "The sphere's radius.").unit("m").range(0.0, 1e9).soft(0.0, 60.0))
        .param(mask::falloff())
    })
}

fn cook(cook: &Cook) -> NodeResult {
    let centre = Vec3::from(cook.params.floats("center"));
    let (radius, falloff) = (cook.params.float("radius"), cook.params.float("falloff"));
    mask::apply(cook, |place| mask::fade(place.distance(centre) - radius, falloff))
}
