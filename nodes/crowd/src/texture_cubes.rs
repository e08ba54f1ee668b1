use std::sync::Arc;

use glam::IVec3;
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::random::Key;

use crate::texture::quilt::Recipe;
use crate::{TextureCubes, Volume};

pub fn node() -> NodeType {
    let help = "Corner cubes quilted from a volume by graph cuts. Each is made when it is first needed.";
    NodeType::new("texture_cubes", crate::FAMILY, help, cook)
        .input(Port::of::<Volume>("volume", "The example."))
        .output(Port::of::<TextureCubes>("cubes", "For `tile_texture`."))
        .param(Param::int("size", 32, "The side of a cube.").unit("px").range(4.0, 256.0).soft(16.0, 128.0))
        .param(Param::int("frames", 32, "The length of a cube in time, unless the example is still.").range(4.0, 64.0))
        .param(crate::lattice::colors_param())
        .param(
            Param::float("extension", 0.5, "How much longer a corner sample is than a cube, for the overlap.")
                .range(0.1, 0.9),
        )
        .param(Param::int("trials", 4, "How many centre patches are cut. The cheapest cut is kept.").range(1.0, 16.0))
        .param(Param::bool("face_samples", true, "Lays a patch over each face. The paper has none."))
        .param(
            Param::int("search", 300, "How many more patches are looked through for the best fit. The paper has 0.")
                .range(0.0, 10_000.0)
                .soft(0.0, 1000.0),
        )
        .param(Param::float("core", 0.5, "The share of a patch's radius that is always kept.").range(0.0, 0.9))
        .param(Param::seed("Picks the samples."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, volume) = (cook.params, cook.input::<Volume>("volume")?.clone());
    let [side, frames, colors, trials, search] =
        ["size", "frames", "colors", "trials", "search"].map(|name| params.int(name));
    let recipe = Recipe {
        size: IVec3::new(side as i32, side as i32, if volume.size.z == 1 { 0 } else { frames as i32 }),
        colors: colors as usize,
        extension: params.float("extension"),
        trials: trials as usize,
        search: search as usize,
        face_samples: params.bool("face_samples"),
        core: params.float("core"),
        key: Key::new(params.seed(), "samples"),
    };
    Ok(vec![Arc::new(TextureCubes::new(volume, recipe)?)])
}
