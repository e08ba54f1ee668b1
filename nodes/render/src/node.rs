//! The render node, and the finished pictures that it and the command line make.

use std::sync::{Arc, Mutex};

use graph_core::{Cook, NodeResult, NodeType, Param, Port, Result};
use image::RgbaImage;
use teem_scene::{Entities, Picture, Scene};

use crate::{Renderer, Stage, View};

/// The longest side of a picture, in pixels.
pub const MAX_SIDE: u32 = 8192;

pub fn node() -> NodeType {
    NodeType::new("render", "World", "Draws a scene through its camera.", cook)
        .input(Port::of::<Scene>("scene", "A scene, or entities to show in studio light.").or::<Entities>())
        .output(Port::of::<Picture>("image", "The picture."))
        .param(
            Param::ints("size", [1280, 720], "Width and height.")
                .unit("px")
                .range(1.0, MAX_SIDE.into())
                .soft(64.0, 3840.0),
        )
        .uses_time(|_| true)
}

fn cook(cook: &Cook) -> NodeResult {
    let scene = Scene::from_output(&cook.wires("scene")[0]).unwrap_or_else(Scene::empty);
    let size = cook.params.ints("size").map(|side| side as u32);
    Ok(vec![Arc::new(Picture(render_picture(scene, size, cook.seconds() as f32)?))])
}

/// A picture at final quality, through the scene's camera or one that shows everything.
pub fn render_picture(scene: Scene, size: [u32; 2], seconds: f32) -> Result<RgbaImage> {
    // Taken out while in use, never used under the lock: a worker that waits may steal another render.
    static IDLE: Mutex<Vec<Renderer>> = Mutex::new(Vec::new());
    let idle = IDLE.lock().ok().and_then(|mut idle| idle.pop());
    let mut renderer = idle.map_or_else(Renderer::new, Ok)?;
    let mut view = View::new(scene.camera_or_overview(size[0] as f32 / size[1] as f32), size);
    (view.seconds, view.clear_to_target) = (seconds, scene.camera.is_none());
    let (image, _) = renderer.render(&Stage::new(scene), &view, None)?;
    if let Ok(mut idle) = IDLE.lock() {
        idle.push(renderer);
    }
    Ok(image)
}
