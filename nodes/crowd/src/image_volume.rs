use std::sync::Arc;

use glam::{IVec3, UVec2, Vec2};
use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use image::imageops::{FilterType, resize};
use teem_scene::{Footage, Picture, Reading};

use crate::Volume;
use crate::texture::check_voxel_count;

pub fn node() -> NodeType {
    NodeType::new("image_volume", crate::FAMILY, "Makes an image or a video the example for a texture.", cook)
        .input(Port::of::<Picture>("source", "An image, or a video.").or::<Footage>())
        .output(Port::of::<Volume>("volume", "For `texture_cubes`."))
        .param(
            Param::int("max_side", 256, "A larger source is shrunk to this.")
                .unit("px")
                .range(8.0, 8192.0)
                .soft(64.0, 1024.0),
        )
        .param(
            Param::int("frames", 96, "How many frames of a video, or of a drifting image, are taken.")
                .range(1.0, 10_000.0)
                .soft(1.0, 200.0),
        )
        .param(
            Param::floats(
                "drift",
                [0.0, 0.0],
                "How far an image slides right and down in a frame. At 0 the texture is still.",
            )
            .unit("px")
            .range(-16.0, 16.0)
            .soft(-2.0, 2.0),
        )
        .param(Param::float("fps", 24.0, "The rate of a drifting image's frames.").range(0.1, 1000.0).soft(1.0, 60.0))
}

fn cook(cook: &Cook) -> NodeResult {
    let (max_side, frames) = (cook.params.int("max_side") as u32, cook.params.int("frames") as u32);
    let shrunk = |size: UVec2| {
        (size.as_vec2() * (max_side as f32 / size.max_element() as f32).min(1.0)).round().as_uvec2().max(UVec2::ONE)
    };
    let mut voxels = Vec::new();
    let (size, fps) = if let Some(footage) = cook.optional::<Footage>("source") {
        let (size, mut pixels) = (shrunk(footage.size), Vec::new());
        check_voxel_count(size.extend(frames).as_dvec3())?;
        let mut reader = footage.read(Reading { first: 0, size, color: true })?;
        while voxels.len() < (size.element_product() * frames) as usize && reader.next(&mut pixels)? {
            cook.monitor.check()?;
            voxels.extend(pixels.chunks_exact(3).map(|pixel| [pixel[0], pixel[1], pixel[2], 255]));
        }
        if voxels.is_empty() {
            fail!("{} has no frames", footage.name);
        }
        (size, footage.fps)
    } else {
        let (Picture(image), drift) = (cook.input("source")?, Vec2::from(cook.params.floats("drift")));
        let (whole, frames) = (shrunk(image.dimensions().into()), if drift == Vec2::ZERO { 1 } else { frames });
        let (image, travel) = (resize(image, whole.x, whole.y, FilterType::CatmullRom), drift * (frames - 1) as f32);
        let size = whole.saturating_sub(travel.abs().ceil().as_uvec2());
        if size.min_element() == 0 {
            fail!("over {frames} frames the image would drift by more than its {} x {} pixels", whole.x, whole.y);
        }
        check_voxel_count(size.extend(frames).as_dvec3())?;
        for frame in 0..frames {
            cook.monitor.check()?;
            let corner = (travel.max(Vec2::ZERO) - drift * frame as f32).round().as_uvec2().min(whole - size);
            let places = (0..size.y).flat_map(|y| (0..size.x).map(move |x| corner + UVec2::new(x, y)));
            voxels.extend(places.map(|at| image.get_pixel(at.x, at.y).0));
        }
        (size, cook.params.float("fps").into())
    };
    let size: IVec3 = size.extend(voxels.len() as u32 / size.element_product()).as_ivec3();
    cook.note(format!("{} x {} pixels over {} frames", size.x, size.y, size.z));
    Ok(vec![Arc::new(Volume { size, voxels: voxels.into(), fps, presence: Arc::default() })])
}
