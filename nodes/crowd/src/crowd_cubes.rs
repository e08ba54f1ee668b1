use std::sync::Arc;

use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use teem_scene::Clip;
use teem_scene::random::Key;

use crate::walks::example::Example;
use crate::walks::{CrowdCubes, KEY_SECONDS, Recipe};

const USUAL_PEOPLE: f32 = 24.0;
const LEAST_TILE: f32 = 3.0;
const USUAL_KEYS: usize = 32;
const LEAST_KEYS: usize = 10;
/// People in a period times its keys.
const MAX_POINTS: f32 = 4e6;

pub fn node() -> NodeType {
    let help = "Corner cubes of people who walk as an example does. Each is made when it is first needed.";
    NodeType::new("crowd_cubes", crate::FAMILY, help, cook)
        .input(Port::of::<Clip>("example", "Tracks on the ground, real or simulated."))
        .output(Port::of::<CrowdCubes>("cubes", "For `tile_crowd`."))
        .param(
            Param::float("size", 0.0, "The side of a cube. 0 picks one that holds about 24 people.")
                .or_auto()
                .unit("m")
                .range(0.0, 200.0)
                .soft(0.0, 30.0),
        )
        .param(
            Param::float("seconds", 0.0, "The length of a cube in time. 0 picks up to 12.8 s.")
                .or_auto()
                .unit("s")
                .range(0.0, 120.0)
                .soft(0.0, 30.0),
        )
        .param(crate::lattice::colors_param())
        .param(Param::float("density", 1.0, "A factor on the example's density.").range(0.01, 20.0).soft(0.1, 3.0))
        .param(
            Param::ints(
                "period",
                [8, 5],
                "How many cubes pass, in space and in time, before the crowd under the samples repeats.",
            )
            .range(3.0, 32.0),
        )
        .param(Param::float("variety", 1.0, "How far samples swing a walk aside. At 0 none are laid.").range(0.0, 2.0))
        .param(Param::seed("Picks the walks."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, example) = (cook.params, Example::new(cook.input::<Clip>("example")?)?);
    let (measures, pair) = (example.measures, 2.0 * KEY_SECONDS as f32);
    let (density, [across, period]) =
        (measures.density * params.float("density"), params.ints("period").map(|cubes| cubes as usize));
    // Walks are copied one by one, so a corridor need only be as long as a cube, and not as wide.
    let (most_tile, most_keys) =
        ((measures.extent.max_element() * 10.0).floor() / 10.0, (measures.seconds / pair + 1e-3) as usize * 2);
    let given = |name: &str| Some(params.float(name)).filter(|value| *value > 0.0);
    let usual_tile = (USUAL_PEOPLE / measures.density).sqrt().clamp(6.0, 24.0).round().min(most_tile);
    let tile = given("size").unwrap_or(usual_tile).max(LEAST_TILE);
    let keys = given("seconds")
        .map_or(USUAL_KEYS.min(most_keys), |seconds| (seconds / pair).round() as usize * 2)
        .max(LEAST_KEYS);
    let seconds = |keys: usize| keys as f64 * KEY_SECONDS;
    if tile > most_tile || keys > most_keys {
        let advice = if most_tile < LEAST_TILE || most_keys < LEAST_KEYS {
            format!("an example at least {LEAST_TILE} m long that lasts {} s would fit", seconds(LEAST_KEYS))
        } else {
            format!("a `size` of up to {most_tile} and `seconds` up to {:.1} would fit", seconds(most_keys))
        };
        fail!(
            "the example covers {:.1} x {:.1} m for {:.1} s, too little for a cube of {tile} m and {:.1} s; {advice}",
            measures.extent.x,
            measures.extent.y,
            measures.seconds,
            seconds(keys)
        );
    }
    if measures.top_speed * KEY_SECONDS as f32 > tile {
        fail!(
            "at {:.0} m/s a cube of {tile} m is crossed in one step; raise `size`, or check `unit` and `fps`",
            measures.top_speed
        );
    }
    let count = (density * (tile * across as f32).powi(2)).round().max(1.0);
    if count * (keys * period) as f32 > MAX_POINTS || density * tile * tile > 1000.0 {
        fail!(
            "{count} people over {:.0} s are too many for one period; lower `size`, `seconds`, `period` or `density`",
            seconds(keys * period)
        );
    }
    let (colors, variety, key) =
        (params.int("colors") as usize, params.float("variety"), Key::new(params.seed(), "walks"));
    let recipe = Recipe {
        tile,
        keys,
        period: glam::IVec3::new(across as i32, across as i32, period as i32),
        colors,
        count: count as usize,
        variety,
        key,
    };
    let (cubes, unparted) = CrowdCubes::new(&example, &recipe, cook.monitor)?;
    if unparted as f32 > count * (keys * period) as f32 * 1e-3 {
        cook.warn(format!(
            "at {density:.1} people a square metre, some pass within {:.2} m; lower `density`",
            measures.clearance
        ));
    }
    cook.note(format!(
        "cubes of {tile} m and {:.1} s; the example has {:.2} people a square metre, {:.2} m apart, at {:.2} m/s",
        seconds(keys),
        measures.density,
        measures.spacing,
        measures.speed
    ));
    Ok(vec![Arc::new(cubes)])
}
