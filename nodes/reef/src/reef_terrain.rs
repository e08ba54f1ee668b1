use std::sync::Arc;

use glam::{UVec2, Vec2, vec2};
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use rayon::prelude::*;
use teem_scene::color::smoothstep;
use teem_scene::{Grid, HeightField};

const CELLS: u32 = 448;

pub fn node() -> NodeType {
    NodeType::new(
        "reef_terrain",
        crate::FAMILY,
        "A reef from -Z to +Z: a flat, a crest, spurs with grooves of sand, and a slope.",
        cook,
    )
    .output(Port::of::<HeightField>("terrain", "The seabed, centred on the origin."))
    .param(
        Param::floats("size", [70.0, 80.0], "Its extent along x and z.")
            .unit("m")
            .range(10.0, 2000.0)
            .soft(30.0, 200.0),
    )
    .param(
        Param::float("flat_depth", 2.2, "The depth of the flat behind the crest.")
            .unit("m")
            .range(0.2, 100.0)
            .soft(0.5, 6.0),
    )
    .param(Param::float("crest_depth", 1.2, "The depth of the crest.").unit("m").range(0.1, 100.0).soft(0.3, 5.0))
    .param(
        Param::float("foot_depth", 24.0, "The depth at the foot of the slope.")
            .unit("m")
            .range(1.0, 400.0)
            .soft(8.0, 60.0),
    )
    .param(
        Param::float("spur_spacing", 11.0, "The distance from one spur to the next.")
            .unit("m")
            .range(1.0, 200.0)
            .soft(4.0, 25.0),
    )
    .param(
        Param::float("spur_height", 2.0, "How far spurs stand above their grooves.")
            .unit("m")
            .range(0.0, 20.0)
            .soft(0.0, 5.0),
    )
    .param(Param::seed("Picks the shape."))
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let size = Vec2::from(params.floats("size"));
    let [flat, crest, foot, spacing, spur] =
        ["flat_depth", "crest_depth", "foot_depth", "spur_spacing", "spur_height"].map(|name| params.float(name));
    let [wander, knolls] = [(24.0, 0), (3.2, 1)]
        .map(|(wavelength, layer)| HeightField::hills(0.0, 1.0, wavelength, 0.5, params.seed() ^ layer << 40));
    let cell = |index: u32| {
        let share = vec2((index % CELLS) as f32, (index / CELLS) as f32) / (CELLS - 1) as f32;
        let place = share * size;
        let seaward = share.y + 0.05 * wander.height(place);
        let behind = flat + (crest - flat) * smoothstep(0.12, 0.24, seaward);
        let depth =
            behind + (foot - crest) * (0.38 * smoothstep(0.22, 0.72, seaward) + 0.62 * smoothstep(0.6, 1.02, seaward));
        let across = (place.x / spacing + 0.45 * wander.height(place * vec2(1.0, 0.7) + 99.0)) * std::f32::consts::TAU;
        let groove =
            smoothstep(0.25, 1.0, across.cos()) * smoothstep(0.25, 0.38, seaward) * smoothstep(1.0, 0.7, seaward);
        let lumps = knolls.height(place);
        let height = -depth - spur * groove + lumps * (1.0 - groove) * (0.12 * depth).clamp(0.25, 0.8);
        let lagoon = smoothstep(0.17, 0.02, seaward) + smoothstep(0.9, 1.02, seaward);
        (height, 0.7 + 0.5 * lumps - 1.7 * smoothstep(0.55, 0.95, groove) - 1.1 * lagoon)
    };
    let (heights, hardness): (Vec<f32>, Vec<f32>) = (0..CELLS * CELLS).into_par_iter().map(cell).unzip();
    let grid =
        Grid::new(UVec2::splat(CELLS), size / (CELLS - 1) as f32, heights)?.with_hardness(|index| hardness[index]);
    Ok(vec![Arc::new(HeightField::from_grid(grid, 0.3))])
}
