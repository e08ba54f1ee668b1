use graph_core::{Cook, Data, NodeResult, NodeType, Port, fail};
use teem_scene::Clip;

pub fn node() -> NodeType {
    NodeType::new("first_clip", crate::FAMILY, "Passes on the first clip that has tracks or a video.", cook)
        .input(Port::of::<Clip>("clips", "In order of preference.").many())
        .output(Port::of::<Clip>("clip", "That clip, or the last if all are empty."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (clips, has_content) = (cook.wires("clips"), |clip: &Clip| clip.rows() > 0 || clip.footage.is_some());
    let Some(first) = clips.iter().find(|clip| clip.get().is_some_and(has_content)).or(clips.last()) else {
        fail!("connect at least one clip")
    };
    Ok(vec![first.clone()])
}
