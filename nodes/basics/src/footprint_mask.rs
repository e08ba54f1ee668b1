use glam::{IVec2, Vec2, Vec3Swizzles};
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use rustc_hash::FxHashMap;
use teem_scene::Entities;

use crate::mask;

pub fn node() -> NodeType {
    mask::node(
        "footprint_mask",
        "Keeps entities off the ground that others stand on, as a crowd off buildings.",
        cook,
        |node| {
            node.input(Port::of::<Entities>("obstacles", "Each covers the box around its model, seen from above."))
                .param(
                    Param::float("margin", 0.4, "How far they keep from an obstacle.")
                        .unit("m")
                        .range(0.0, 1000.0)
                        .soft(0.0, 5.0),
                )
        },
    )
}

fn cook(cook: &Cook) -> NodeResult {
    let (obstacles, margin) = (cook.input::<Entities>("obstacles")?, cook.params.float("margin"));
    let boxes: Vec<(Vec2, Vec2)> = (0..obstacles.len())
        .map(|row| obstacles.footprint(row))
        .map(|(centre, size)| (centre, size / 2.0 + margin))
        .collect();
    // No box is wider than a cell, so each touches at most four.
    let side = boxes.iter().map(|(_, half)| half.max_element() * 2.0).fold(0.01, f32::max);
    let (cell, mut cells) = (|place: Vec2| (place / side).floor().as_ivec2(), FxHashMap::<IVec2, Vec<_>>::default());
    for (centre, half) in boxes {
        let (low, high) = (cell(centre - half), cell(centre + half));
        (low.y..=high.y).for_each(|z| {
            (low.x..=high.x).for_each(|x| cells.entry(IVec2::new(x, z)).or_default().push((centre, half)))
        });
    }
    mask::apply(cook, |place| {
        let mut near = cells.get(&cell(place.xz())).into_iter().flatten();
        f32::from(!near.any(|(centre, half)| (place.xz() - centre).abs().cmple(*half).all()))
    })
}
