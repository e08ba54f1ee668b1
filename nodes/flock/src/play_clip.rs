use std::sync::Arc;

use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::{Camera, Clip, Entities};

pub fn node() -> NodeType {
    NodeType::new("play_clip", crate::FAMILY, "One frame of a clip, as entities for any other node.", cook)
        .input(Port::of::<Clip>("clip", "What to play."))
        .output(Port::of::<Entities>("entities", "Those present in the frame, each with its `track`."))
        .output(Port::of::<Camera>("camera", "The camera that filmed it, or else one that sees all of it."))
        .param(Param::choice(
            "moment",
            &["timeline", "frame", "fullest"],
            "Follows the timeline, which takes the clip's frames and rate; or holds at `frame`; or at the frame with the most in it.",
        ))
        .param(Param::int("frame", 0, "The frame to hold.").soft(0.0, 300.0))
        .uses_time(|params| params.text("moment") == "timeline")
}

fn cook(cook: &Cook) -> NodeResult {
    let clip = cook.input::<Clip>("clip")?;
    let (timeline, held) = (clip.timeline(), cook.params.int("frame"));
    let frame = match cook.params.text("moment") {
        "timeline" => {
            if clip.is_moving() {
                cook.claim_timeline(timeline);
            }
            cook.seconds() * clip.fps
        }
        "fullest" => clip.fullest_frame().into(),
        _ => {
            if !(timeline.start.into()..=timeline.end.into()).contains(&held) {
                cook.warn(format!("the clip runs from frame {} to {}", timeline.start, timeline.end));
            }
            held as f64
        }
    };
    let entities = clip.at(frame, cook.monitor)?;
    entities.check()?;
    Ok(vec![Arc::new(entities), Arc::new(clip.camera())])
}
