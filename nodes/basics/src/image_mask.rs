use glam::{Vec2, Vec3, Vec3Swizzles};
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::Picture;

use crate::mask;

pub fn node() -> NodeType {
    mask::node(
        "image_mask",
        "Keeps entities where an image, laid flat over the scene, is bright and opaque.",
        cook,
        |node| {
            node.input(Port::of::<Picture>("image", "Its right is +X and its bottom is +Z. Beyond it nothing stays."))
                .param(
                    Param::floats("center", [30.0, 30.0], "The middle of the image, as x and z.")
                        .unit("m")
                        .soft(-100.0, 100.0),
                )
                .param(
                    Param::floats("size", [60.0, 60.0], "The image's extent along x and z.")
                        .unit("m")
                        .range(0.001, 1e9)
                        .soft(1.0, 200.0),
                )
        },
    )
}

fn cook(cook: &Cook) -> NodeResult {
    let Picture(image) = cook.input("image")?;
    let (centre, size) = (Vec2::from(cook.params.floats("center")), Vec2::from(cook.params.floats("size")));
    let pixels = Vec2::new(image.width() as f32, image.height() as f32);
    mask::apply(cook, |place: Vec3| {
        let at = ((place.xz() - centre) / size + 0.5) * pixels;
        let pixel = image.get_pixel_checked(at.x as u32, at.y as u32).filter(|_| at.min_element() >= 0.0);
        // Painted masks are data, so their values are taken as they are, not as sRGB light.
        pixel.map_or(0.0, |pixel| {
            let [red, green, blue, alpha] = pixel.0.map(f32::from);
            (red + green + blue) * alpha / (3.0 * 255.0 * 255.0)
        })
    })
}
