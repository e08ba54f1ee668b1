use std::sync::Arc;

use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::{HeightField, color};

pub fn node() -> NodeType {
    NodeType::new("terrain", crate::WORLD, "A rolling seabed, or paved ground, with no edge.", cook)
        .output(Port::of::<HeightField>("terrain", "The height at every place."))
        .param(
            Param::float("depth", 20.0, "The mean depth at the origin. A tiler can set this to suit its region.")
                .unit("m")
                .range(-11_000.0, 11_000.0)
                .soft(0.0, 100.0),
        )
        .param(
            Param::float("relief", 1.8, "The most that hills rise or sink from the mean.")
                .unit("m")
                .range(0.0, 5000.0)
                .soft(0.0, 10.0),
        )
        .param(
            Param::float("wavelength", 18.0, "The usual distance between hills.")
                .unit("m")
                .range(0.1, 100_000.0)
                .soft(4.0, 100.0),
        )
        .param(Param::float("roughness", 0.35, "How strong the finer bumps are.").range(0.0, 1.0))
        .param(
            Param::floats("slope", [0.0, 0.0], "The rise for each metre along x and along z.")
                .range(-10.0, 10.0)
                .soft(-0.5, 0.5),
        )
        .param(Param::color("color", [0.84, 0.77, 0.6], "The colour of the sand."))
        .param(
            Param::float("paving", 0.0, "The side of a paving slab. 0 is sand.")
                .unit("m")
                .range(0.0, 100.0)
                .soft(0.0, 3.0),
        )
        .param(Param::seed("Picks the hills."))
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let [depth, relief, wavelength, roughness] =
        ["depth", "relief", "wavelength", "roughness"].map(|name| params.float(name));
    let hills = HeightField::hills(-depth, relief, wavelength, roughness, params.seed());
    let color = color::from_srgb(params.floats("color").into());
    Ok(vec![Arc::new(
        hills.with_slope(params.floats("slope").into()).with_color(color).with_paving(params.float("paving")),
    )])
}
