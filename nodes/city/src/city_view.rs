use std::sync::Arc;

use glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::{Camera, Entities};

use crate::layout::site::Plot;

pub fn node() -> NodeType {
    NodeType::new("city_view", crate::FAMILY, "A camera over a city, or down one of its streets.", cook)
        .input(Port::of::<Entities>("buildings", "What to look at."))
        .output(Port::of::<Camera>("camera", "The view."))
        .param(Param::choice(
            "view",
            &["aerial", "street", "plan"],
            "From the air, from a street near the middle, or from straight above.",
        ))
        .param(
            Param::float("height", 1.7, "The eye's height in a street.").unit("m").range(0.1, 1000.0).soft(1.0, 30.0),
        )
}

fn cook(cook: &Cook) -> NodeResult {
    let table = cook.input::<Entities>("buildings")?;
    let plots: Vec<Plot> =
        (0..table.len()).map(|row| table.footprint(row)).map(|(centre, size)| Plot { centre, size }).collect();
    let corners = plots.iter().map(|plot| (plot.centre - plot.size / 2.0, plot.centre + plot.size / 2.0));
    let (low, high) = corners.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((Vec2::NEG_ONE, Vec2::ONE));
    let tall = teem_scene::quantile((0..table.len()).map(|row| table.species_of(row).size * table.scales[row]), 0.9)
        .unwrap_or(0.0);
    let (middle, size) = (low.midpoint(high), high - low);
    let around = |share: f32, height: f32| {
        [-0.5, 0.5]
            .map(|side| middle + size * share * side)
            .map(|at| vec3(at.x, 0.0, at.y) + Vec3::Y * f32::from(at.x > middle.x) * height)
    };
    let camera = match cook.params.text("view") {
        "plan" => Camera::framing(around(1.1, tall).into(), vec3(0.0, -1.0, -0.001), 25.0, 16.0 / 9.0),
        "aerial" => {
            let share = (tall * 8.0 / size.max_element()).clamp(0.55, 1.1).min(0.72 + 30.0 / table.len() as f32 * 0.1);
            // The near half looks larger, so the aim is a little short of the middle.
            let (direction, [low, high]) = (vec3(-0.45, -0.55, -0.85), around(share, tall * share * share));
            let short = direction.with_y(0.0) * (high - low).length() * -0.09;
            Camera::framing((low + short, high + short), direction, 30.0, 16.0 / 9.0)
        }
        _ => {
            // Of the lines that run north through the middle, one that is wide open and near the centre.
            let near = Plot { centre: middle, size: size.min(Vec2::splat(300.0)) };
            let plots: Vec<&Plot> = plots.iter().filter(|plot| plot.gap(near) < 0.0).collect();
            let clearance =
                |x: f32| plots.iter().map(|plot| (plot.centre.x - x).abs() - plot.size.x / 2.0).fold(12.0, f32::min);
            let lines = (-200..=200).map(|step| middle.x + near.size.x * step as f32 / 400.0);
            let merit = |x: &f32| clearance(*x) - (x - middle.x - 1.0).abs() * 0.02;
            let x = lines.max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(middle.x);
            let (eye, is_open) = (cook.params.float("height"), clearance(x) > 3.0);
            let position = if is_open {
                vec3(x + 1.5, eye, middle.y + near.size.y * 0.3)
            } else {
                vec3(high.x + 12.0, eye, high.y + 25.0)
            };
            let ahead = if is_open { Vec2::new(-0.16, -1.0) } else { (middle - position.xz()).normalize() };
            Camera::new(position, position + vec3(ahead.x, 0.2 - eye * 0.035, ahead.y) * 45.0, 52.0)
        }
    };
    Ok(vec![Arc::new(camera)])
}
