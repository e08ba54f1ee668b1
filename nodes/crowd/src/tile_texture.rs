use std::sync::Arc;

use glam::{IVec2, Vec2};
use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use image::RgbaImage;
use teem_scene::random::Key;
use teem_scene::{Entities, Entity, Library, Picture, facing};

use crate::TextureCubes;
use crate::people::{looks, on_ground};

const MAX_SIDE: i32 = 16_384;

pub fn node() -> NodeType {
    NodeType::new("tile_texture", crate::FAMILY, "One frame of an endless texture, from corner cubes.", cook)
        .input(Port::of::<TextureCubes>("cubes", "What to tile."))
        .output(Port::of::<Picture>("image", "To save, or to use as a mask."))
        .output(Port::of::<Entities>(
            "agents",
            "For a captured crowd, those that the cuts carried along. They can vanish at a seam.",
        ))
        .param(Param::ints("tiles", [10, 10], "How many cubes across and down.").range(1.0, 1024.0).soft(1.0, 30.0))
        .param(Param::ints("first_tile", [0, 0], "The cube at the top left.").range(-1e6, 1e6).soft(-10.0, 10.0))
        .param(Param::bool(
            "animated",
            true,
            "Follows the timeline, at the example's rate. Otherwise it holds the first frame.",
        ))
        .param(Param::seed("Picks the corners' colours."))
        .uses_time(|params| params.bool("animated"))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, cubes) = (cook.params, cook.input::<TextureCubes>("cubes")?);
    let [tiles, first] = ["tiles", "first_tile"].map(|name| IVec2::from(params.ints(name).map(|part| part as i32)));
    let (quilter, volume, size) = (&cubes.quilter, &cubes.quilter.volume, cubes.quilter.recipe.size);
    let pixels = tiles * size.x;
    if pixels.max_element() > MAX_SIDE {
        fail!("that would be {} x {} pixels, past the limit of {MAX_SIDE} on a side", pixels.x, pixels.y);
    }
    let frame = if size.z == 0 { 0 } else { (cook.seconds() * volume.fps + 1e-6).floor().clamp(-1e9, 1e9) as i32 };
    let (layer, moment) = (frame.div_euclid(size.z.max(1)), frame.rem_euclid(size.z.max(1)));
    let key = Key::new(params.seed(), "corners");
    let (made, library, mut agents) =
        (cubes.layer(first.extend(layer), tiles.into(), key, cook.monitor)?, Library::people(), Vec::new());
    let image = RgbaImage::from_fn(pixels.x as u32, pixels.y as u32, |x, y| {
        let pixel = IVec2::new(x as i32, y as i32);
        let (tile, voxel) = (pixel / size.x, (pixel % size.x).extend(moment));
        let source = volume.index(voxel) + made[(tile.x + tile.y * tiles.x) as usize][quilter.slot(voxel)];
        for (track, within, velocity) in volume.presence.agents.get(&(source as u32)).into_iter().flatten() {
            // One track in one patch is one person, whichever cube shows them.
            let from =
                glam::ivec3(source, source / volume.size.x, source / volume.size.x / volume.size.y) % volume.size;
            let patch = ((pixel + first * size.x).extend(frame) - from).to_array();
            let id = patch.into_iter().fold(key.with((*track).into()), |key, part| key.with(part as u64)).id();
            let position = on_ground(((pixel + first * size.x).as_vec2() + within) * volume.presence.pixel);
            let ((species, scale), rotation) = (looks(id, &library), facing(on_ground(velocity.normalize_or(Vec2::Y))));
            agents.push(Entity { id, species, group: id, position, rotation, scale });
        }
        volume.voxels[source as usize].into()
    });
    Ok(vec![Arc::new(Picture(image)), Arc::new(Entities::from_rows(&agents, library))])
}
