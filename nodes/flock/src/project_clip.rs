use std::collections::BTreeMap;

use glam::{Vec2, Vec3, vec2};
use graph_core::{Cook, Data, NodeResult, NodeType, Param, Port, fail};
use teem_scene::random::Key;
use teem_scene::{Camera, Clip, Trajectory, check_position_count};

pub fn node() -> NodeType {
    NodeType::new("project_clip", crate::FAMILY, "Films a 3D clip: the flat tracks that a tracker would give.", cook)
        .input(Port::of::<Clip>("clip", "Motion in 3D."))
        .input(Port::of::<Camera>("camera", "Without one, it is at the origin with `fov` and `pitch`.").optional())
        .output(Port::of::<Clip>("clip", "What is in view, in pixels."))
        .param(
            Param::ints("size", [1920, 1080], "The picture's width and height.")
                .unit("px")
                .range(1.0, 1e6)
                .soft(64.0, 3840.0),
        )
        .param(crate::reconstruct::fov_param())
        .param(crate::reconstruct::pitch_param())
        .param(
            Param::float("noise", 0.0, "The standard deviation of errors in position.")
                .unit("px")
                .range(0.0, 1000.0)
                .soft(0.0, 4.0),
        )
        .param(Param::float("dropout", 0.0, "The share of sightings that are lost.").range(0.0, 1.0))
        .param(Param::bool("sizes", true, "Keeps each one's apparent size, as a tracker with boxes would."))
        .param(Param::seed("Picks the errors."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, clip) = (cook.params, cook.input::<Clip>("clip")?);
    if clip.picture.is_some() {
        fail!("this clip is flat already");
    }
    let (size, timeline) = (Vec2::from(params.floats("size")), clip.timeline());
    check_position_count(clip.rows() as f64 * (f64::from(timeline.end - timeline.start) + 1.0))?;
    let camera = cook.optional("camera").copied().unwrap_or_else(|| crate::reconstruct::camera(params, 1.0));
    let (focal, mut tracks) = (size.y / 2.0 / camera.tan_half_fov() * f32::from(params.bool("sizes")), BTreeMap::new());
    for frame in timeline.start..=timeline.end {
        cook.progress((frame - timeline.start) as f32 / (timeline.end - timeline.start + 1) as f32)?;
        let table = clip.at(frame.into(), cook.monitor)?;
        let names = table.field("track").or_else(|_| table.field("id"))?;
        for (row, id) in table.ids.iter().enumerate() {
            let key = Key::new(params.seed(), "projection").with(*id).with(frame as u64);
            let seen =
                camera.project(table.positions[row], size.x / size.y).filter(|at| at.x.abs().max(at.y.abs()) <= 1.0);
            let Some(Vec3 { x, y, z: depth }) = seen.filter(|_| key.unit() >= params.float("dropout")) else {
                continue;
            };
            let error = Vec2::from_angle(key.with(0).angle()) * (-2.0 * (1.0 - key.with(1).unit()).ln()).sqrt();
            let pixel = vec2(1.0 + x, 1.0 - y) * size / 2.0 + error * params.float("noise");
            let apparent = table.species_of(row).size * table.scales[row] * focal / depth;
            tracks.entry(*id).or_insert_with(|| Trajectory::new(names.cell(row))).push(
                frame,
                pixel.extend(0.0),
                apparent,
            );
        }
    }
    let mut flat = Clip::new(clip.fps, Some(size), tracks.into_values());
    flat.species = clip.species.clone();
    if flat.tracks.is_empty() {
        cook.warn("nothing is in the camera's view");
    }
    cook.note(flat.summary());
    flat.into_output()
}
