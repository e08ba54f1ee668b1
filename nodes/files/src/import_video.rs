use std::sync::Arc;

use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::Footage;

use crate::{image_sequence, video};

pub const VIDEO_EXTENSIONS: &[&str] = &["mp4", "mov", "m4v", "avi", "mkv", "webm", "mpg", "mts", "wmv", "gif"];
/// With the images that a sequence can be made of.
pub const FOOTAGE_EXTENSIONS: &[&str] =
    &["mp4", "mov", "m4v", "avi", "mkv", "webm", "mpg", "mts", "wmv", "gif", "png", "jpg", "jpeg"];

pub fn node() -> NodeType {
    NodeType::new("import_video", crate::FAMILY, "Opens a video, or a sequence of numbered images.", cook)
        .output(Port::of::<Footage>("video", "Its frames, numbered from 0. None while no file is set."))
        .param(
            Param::file(
                "file",
                FOOTAGE_EXTENSIONS,
                "A video, any one of a series of numbered images, or their folder.",
            )
            .or_folder(),
        )
        .param(
            Param::float("fps", 0.0, "Frames a second. 0 takes it from the file, or 30 for images.")
                .or_auto()
                .range(0.0, 10_000.0)
                .soft(0.0, 120.0),
        )
        .runs_program(|params| params.path("file").is_some_and(|path| !image_sequence::is_one(path)))
        .side_files(|params| {
            params
                .path("file")
                .filter(|path| image_sequence::is_one(path))
                .map(image_sequence::members)
                .unwrap_or_default()
        })
}

fn cook(cook: &Cook) -> NodeResult {
    let Some(path) = cook.params.path("file") else { return Ok(vec![Arc::new(Footage::absent())]) };
    let (mut footage, warning) =
        if image_sequence::is_one(path) { image_sequence::open(path, 30.0)? } else { (video::open(path)?, None) };
    warning.into_iter().for_each(|warning| cook.warn(warning));
    footage.fps = cook.params.value("fps").as_f64().filter(|fps| *fps > 0.0).map_or(footage.fps, |fps| fps.max(0.001));
    cook.note(format!(
        "{} x {}, about {} frames at {:.2} a second",
        footage.size.x, footage.size.y, footage.frames, footage.fps
    ));
    Ok(vec![Arc::new(footage)])
}
