use std::sync::Arc;

use glam::{Vec3, vec3};
use graph_core::{Cook, NodeResult, NodeType, Param, Params, Port, fail};
use teem_scene::{Camera, Category, Clip, Library};

use crate::birds;
use crate::depth::{Scale, Sightlines, global, thesis};

pub fn fov_param() -> Param {
    Param::float("fov", 40.0, "The camera's vertical field of view.").unit("°").range(1.0, 150.0).soft(10.0, 90.0)
}

pub fn pitch_param() -> Param {
    Param::float("pitch", 25.0, "How far the camera is tilted up.").unit("°").range(-90.0, 90.0)
}

/// At the origin, looking along -Z and tilted up.
pub fn camera(params: &Params, distance: f32) -> Camera {
    // Straight up or down, an upright camera would have no bearing.
    let (sin, cos) = params.float("pitch").clamp(-89.999, 89.999).to_radians().sin_cos();
    Camera::new(Vec3::ZERO, vec3(0.0, sin, -cos) * distance, params.float("fov"))
}

pub fn node() -> NodeType {
    let metres = |name: &str, help: &str| Param::float(name, 0.0, help).unit("m").range(0.0, 1e6).soft(0.0, 200.0);
    let weight = |name: &str, help: &str| Param::float(name, 1.0, help).range(0.0, 1000.0).soft(0.0, 4.0);
    NodeType::new("reconstruct", crate::FAMILY, "Gives flat tracks their depth, heading and banking.", cook)
        .input(Port::of::<Clip>("clip", "Tracks seen by one still camera. Tracks in 3D keep their places."))
        .input(Library::port())
        .output(Port::of::<Clip>("clip", "The flock in 3D, with the camera at the origin."))
        .param(Param::choice(
            "method",
            &["global", "thesis"],
            "Solves the whole clip at once, or frame by frame as the thesis does.",
        ))
        .param(birds::species_param())
        .param(fov_param())
        .param(pitch_param())
        .param(
            Param::float("speed", 0.0, "Their cruising speed. 0 finds it from the distance.")
                .or_auto()
                .unit("m/s")
                .range(0.0, 1e4)
                .soft(0.0, 25.0),
        )
        .param(
            metres("distance", "Their usual distance along the view. 0 finds it from their speed, or from their size.")
                .or_auto(),
        )
        .param(metres("near", "The least depth. 0 is a third of the distance."))
        .param(metres("far", "The greatest depth. 0 is three times the distance."))
        .param(weight("smoothness", "How much a change of velocity costs."))
        .param(weight("flocking", "How much it costs to fly unlike the flock."))
        .param(
            Param::float("separation", 0.5, "For the thesis: the share of separation in flocking, against cohesion.")
                .range(0.0, 1.0),
        )
        .param(weight("level_flight", "For global: how much climbing and diving cost. Lower it for insects or fish."))
        .param(weight("size_cue", "For global: how far apparent size is trusted, where the tracks have it."))
        .param(
            Param::float("steadying", 1.5, "How far a track may be moved in the picture to take out jitter.")
                .unit("px")
                .range(0.0, 1000.0)
                .soft(0.0, 10.0),
        )
        .param(
            Param::float("banking", 1.0, "How far birds roll into turns. 1 is a balanced turn.")
                .range(0.0, 10.0)
                .soft(0.0, 3.0),
        )
        .param(Param::seed("Picks the depths that the search starts from."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, flat) = (cook.params, cook.input::<Clip>("clip")?);
    let mut clip = flat.clone();
    clip.species = birds::species(cook)?;
    if let Some(picture) = flat.picture {
        let lines = Sightlines::new(flat, picture, camera(params, 1.0), params.float("steadying"), cook.monitor)?;
        let scale =
            Scale::new(&lines, clip.species.size, ["speed", "distance", "near", "far"].map(|name| params.float(name)));
        if scale.near >= scale.far {
            fail!("`near` must be less than `far`, but they are {} and {} m", scale.near, scale.far);
        }
        let depths = if params.text("method") == "thesis" {
            thesis::solve(&lines, &scale, clip.species.size, cook)?
        } else {
            global::solve(&lines, &scale, clip.species.category == Category::Bird, cook)?
        };
        for (run, depths) in lines.runs.iter().zip(depths) {
            let places = &mut Arc::make_mut(&mut clip.tracks[run.track]).places[run.samples.clone()];
            for ((place, ray), depth) in places.iter_mut().zip(&run.rays).zip(depths) {
                *place = ray * depth.clamp(scale.near, scale.far);
            }
        }
        cook.note(format!("about {:.0} m away at {:.1} m/s", scale.distance, scale.speed));
        (clip.picture, clip.source) = (None, Some((Arc::new(flat.clone()), camera(params, scale.distance))));
    }
    clip.orient(if clip.species.category == Category::Bird { params.float("banking") } else { 0.0 }, cook.monitor)?;
    clip.into_output()
}
