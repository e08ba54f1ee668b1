//! Section 2.2.2: a crowd as black dots on white, frame by frame.

use std::sync::Arc;

use glam::{IVec2, IVec3, Vec2};
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::Clip;

use crate::Volume;
use crate::texture::{Presence, check_voxel_count};
use crate::walks::example::{Walk, walks};

pub fn node() -> NodeType {
    NodeType::new("capture_crowd", crate::FAMILY, "Draws a crowd from above into a volume of space and time.", cook)
        .input(Port::of::<Clip>("clip", "Tracks on the ground."))
        .output(Port::of::<Volume>("volume", "For `texture_cubes`."))
        .param(Param::float("pixel", 0.25, "The side of a pixel.").unit("m").range(0.01, 100.0).soft(0.1, 1.0))
        .param(Param::float("fps", 2.5, "Frames a second.").range(0.1, 100.0).soft(1.0, 10.0))
        .param(
            Param::float("radius", 1.5, "The radius of a dot. Wider dots keep seams further from people.")
                .unit("px")
                .range(0.0, 16.0)
                .soft(0.0, 4.0),
        )
}

fn cook(cook: &Cook) -> NodeResult {
    let [pixel, fps, radius] = ["pixel", "fps", "radius"].map(|name| cook.params.float(name));
    let walks = walks(cook.input::<Clip>("clip")?, 1.0 / f64::from(fps))?;
    let places = walks.iter().flat_map(|walk| &walk.places);
    let (low, high) = places.fold((Vec2::MAX, Vec2::MIN), |(low, high), at| (low.min(*at), high.max(*at)));
    let extent = (((high - low) / pixel).floor() + 1.0).extend(walks.iter().map(Walk::end).max().unwrap_or(1) as f32);
    check_voxel_count(extent.as_dvec3())?;
    let (size, reach) = (extent.as_ivec3(), radius.ceil() as i32 + 1);
    let (mut voxels, mut presence) =
        (vec![[255; 4]; size.element_product() as usize], Presence { pixel, ..Presence::default() });
    let index = |voxel: IVec3| (voxel.x + size.x * (voxel.y + size.y * voxel.z)) as usize;
    for (track, walk) in walks.iter().enumerate() {
        cook.monitor.check()?;
        for (step, place) in walk.places.iter().enumerate() {
            let (at, frame) = ((place - low) / pixel, (walk.first + step) as i32);
            let velocity = walk.places[(step + 1).min(walk.places.len() - 1)] - walk.places[step.saturating_sub(1)];
            let own = at.as_ivec2();
            presence.agents.entry(index(own.extend(frame)) as u32).or_default().push((
                track as u32,
                at.fract(),
                velocity,
            ));
            let around = (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| own + IVec2::new(x, y)));
            for near in around.filter(|near| near.cmpge(IVec2::ZERO).all() && near.cmplt(size.truncate()).all()) {
                let light = if near == own {
                    0.0
                } else {
                    ((near.as_vec2() + 0.5).distance(at) - radius + 0.5).clamp(0.0, 1.0)
                };
                let voxel = &mut voxels[index(near.extend(frame))];
                let gray = voxel[0].min((light * 255.0) as u8);
                *voxel = [gray, gray, gray, 255];
            }
        }
    }
    cook.note(format!("{} x {} pixels over {} frames", size.x, size.y, size.z));
    Ok(vec![Arc::new(Volume { size, voxels: voxels.into(), fps: fps.into(), presence: Arc::new(presence) })])
}
