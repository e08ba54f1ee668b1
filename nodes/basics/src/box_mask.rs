use glam::Vec3;
use graph_core::{Cook, NodeResult, NodeType, Param};

use crate::mask;

pub fn node() -> NodeType {
    mask::node("box_mask", "Keeps the entities inside a box.", cook, |node| {
        node.param(Param::floats("center", [30.0, -15.0, 30.0], "The middle of the box.").unit("m").soft(-100.0, 100.0))
            .param(
                Param::floats("size", [30.0; 3], "The box's extent along each axis.")
                    .unit("m")
                    .range(0.0, 1e9)
                    .soft(0.0, 100.0),
            )
            .param(mask::falloff())
    })
}

fn cook(cook: &Cook) -> NodeResult {
    let (centre, half) = (Vec3::from(cook.params.floats("center")), Vec3::from(cook.params.floats("size")) / 2.0);
    let falloff = cook.params.float("falloff");
    mask::apply(cook, |place| mask::fade(((place - centre).abs() - half).max(Vec3::ZERO).length(), falloff))
}
