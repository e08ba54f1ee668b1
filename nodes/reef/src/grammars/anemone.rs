use glam::{Vec3, vec3};
use graph_core::{NodeType, Param, Params};
use teem_scene::shapes::{GOLDEN_ANGLE, arc, outward};
use teem_scene::{Category, Map};

use super::growth::{Bend, Growth};
use super::{Grammar, maps};

static GRAMMAR: Grammar = Grammar {
    name: "anemone",
    help: "A sea anemone: a column, a disc and a crowd of soft tentacles.",
    category: Category::Coral,
    size: 0.8,
    build: [0.45, 1.0],
    colors: [0xc8b070, 0x78b890, 0xf070b0],
    niche: [0.22, 30.0, 0.16, 70.0, 0.3],
    stiffness: Some(70.0),
    refinements: 1,
    grow,
    map: |_| (maps::paint(Vec3::splat(0.85), |at| maps::knobs(at, 30)), Map::Relief(0.002)),
};

pub fn node() -> NodeType {
    let own = [
        Param::int("tentacles", 110, "How many tentacles.").range(8.0, 600.0).soft(30.0, 400.0),
        Param::float("length", 0.27, "A tentacle's length as a share of the size.").range(0.05, 0.6),
        Param::float("thickness", 0.017, "A tentacle's radius as a share of the size.").range(0.003, 0.05),
        Param::int("segments", 3, "Pieces along a tentacle. Raise it for close-ups.").range(2.0, 10.0),
    ];
    GRAMMAR.node(|cook| GRAMMAR.cook(cook), own)
}

fn grow(params: &Params, growth: &mut Growth) {
    let (color, tip, segments) = (growth.color, growth.tip_color, params.int("segments") as u32);
    let on_disc = |direction: Vec3| direction * vec3(0.3, 0.07, 0.3) + Vec3::Y * 0.15;
    growth.limb(
        growth.detail([3, 9], [1, 5]),
        Bend::default(),
        |t| Vec3::Y * (0.2 * t - 0.05),
        |t| (0.2 + 0.1 * t * t, tip * 0.55),
    );
    growth.dome(growth.detail([2, 9], [1, 5]), 0.5, |_, direction| (on_disc(direction), color * 0.35));
    let count = growth.many(params.int("tentacles"));
    let (stride, radius) = (
        if growth.is_coarse { count.div_ceil(28) } else { 1 },
        params.float("thickness") * (1.4 - 0.4 * growth.vigour),
    );
    for tentacle in 0..count {
        let (key, out, angle) = (
            growth.key.with(tentacle),
            ((tentacle as f32 + 0.5) / count as f32).sqrt(),
            tentacle as f32 * GOLDEN_ANGLE,
        );
        let root = on_disc(outward(angle) * out * 0.97 + Vec3::Y * (1.0 - out * out).sqrt() * 0.8);
        let path = arc(
            root,
            angle + key.signed() * 0.6,
            params.float("length") * key.with(0).between(0.8, 1.15),
            0.95 * out * out,
            key.with(1).between(-0.5, 0.9),
        );
        let bend = growth.chain(path);
        if tentacle % stride == 0 {
            let radius = radius * (stride as f32).sqrt() * if growth.is_coarse { 1.3 } else { 1.0 };
            growth.limb(growth.detail([segments, 3 + segments / 3], [1, 3]), bend, path, |t| {
                (radius * (1.1 - 0.3 * t), color * (0.3 + 0.8 * t))
            });
            growth.tip(path(1.0), path(1.0) - path(0.9), radius * 0.95, bend.at(1.0));
        }
    }
    growth.turned_tip([[4, 6], [1, 3]], |t| {
        ((1.0 - (t * 1.5 - 0.5).powi(2)).max(0.0).sqrt(), t * 2.2 - 0.9, color.lerp(tip, (t * 1.8).min(1.0)))
    });
}
