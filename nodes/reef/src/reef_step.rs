use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::Entities;

use crate::Reef;

pub fn node() -> NodeType {
    NodeType::new("reef_step", crate::FAMILY, "A reef at one step of its growth, or following the timeline.", cook)
        .input(Port::of::<Reef>("reef", "From an ecosystem."))
        .output(Port::of::<Entities>("entities", "The organisms at that step."))
        .param(Param::bool("replay", false, "Follows the timeline, so that you can scrub through the growth."))
        .param(Param::float("steps_per_second", 6.0, "How fast a replay goes.").range(0.001, 10_000.0).soft(1.0, 48.0))
        .param(Param::float("grown", 1.0, "Without replay, how far through the steps to look.").range(0.0, 1.0))
        .uses_time(|params| params.bool("replay"))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, reef) = (cook.params, cook.input::<Reef>("reef")?);
    let step = if params.bool("replay") {
        cook.seconds() as f32 * params.float("steps_per_second")
    } else {
        params.float("grown") * reef.steps as f32
    };
    let step = (step.round() as u32).min(reef.steps);
    cook.note(format!("step {step} of {}", reef.steps));
    reef.at(step, cook.monitor)?.into_output()
}
