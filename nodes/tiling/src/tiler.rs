//! Section 3.3: fills a region with cubes whose faces match.

use std::sync::Arc;

use glam::I64Vec3;
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::{Entities, HeightField};

use crate::CubeSet;
use crate::tiling::Tiling;

pub fn node() -> NodeType {
    let help = "Fills a region with matching cubes, from the surface down. A larger region keeps what was there.";
    NodeType::new("tiler", crate::FAMILY, help, cook)
        .input(Port::of::<CubeSet>("cubes", "The cubes to choose from."))
        .input(Port::of::<HeightField>("terrain", "The seabed. Without one it is flat.").optional())
        .output(Port::of::<Entities>("entities", "Everything in the region."))
        .output(Port::of::<HeightField>("floor", "The seabed that it stands on."))
        .param(
            Param::ints("cubes", [6, 3, 6], "Cubes along x, down from the top, and along z.")
                .range(1.0, 1e6)
                .soft(1.0, 24.0),
        )
        .param(
            Param::ints("origin", [0, 0, 0], "The region's top corner, counted in cubes. Level 0 is sea level.")
                .range(-1e5, 1e5)
                .soft(-12.0, 12.0),
        )
        .param(Param::bool("floor", true, "Makes the lowest layer of floor cubes, which follow the seabed."))
        .param(Param::bool("fit_terrain", true, "Raises or sinks the terrain to the middle of the lowest layer."))
        .param(Param::bool("under_water", true, "Leaves out whatever would be above sea level."))
        .param(Param::seed("Picks the colour of every face."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, blocks) = (cook.params, &cook.input::<CubeSet>("cubes")?.blocks);
    let size = I64Vec3::from(params.ints("cubes"));
    let low = I64Vec3::from(params.ints("origin")) - I64Vec3::Y * size.y;
    // The paper empties the lower half of a floor cube, which puts the ground at its middle.
    let level = (low.y as f32 + if params.bool("floor") { 0.5 } else { 0.0 }) * blocks.cube_size;
    let terrain = cook.optional::<HeightField>("terrain");
    let floor = match terrain.cloned() {
        Some(terrain) if !params.bool("fit_terrain") => terrain,
        Some(terrain) => terrain.at_level(level),
        None => HeightField::flat(level),
    };
    let tiling = Tiling {
        blocks,
        low,
        size,
        floor_cubes: params.bool("floor"),
        ground: (params.bool("floor") || terrain.is_some()).then_some(&floor),
        under_water: params.bool("under_water"),
        seed: params.seed(),
    };
    let entities = tiling.entities(cook)?;
    if entities.is_empty() && !blocks.table.is_empty() && tiling.under_water && low.y >= 0 {
        cook.warn("the region is above sea level, so it is empty; lower `origin` or turn off `under_water`");
    }
    entities.check()?;
    Ok(vec![Arc::new(entities), Arc::new(floor)])
}
