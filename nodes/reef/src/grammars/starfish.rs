use glam::{Vec3, vec3};
use graph_core::{NodeType, Param, Params};
use teem_scene::shapes::outward;
use teem_scene::{Category, Map};

use super::growth::{Bend, Growth};
use super::{Grammar, maps};

static GRAMMAR: Grammar = Grammar {
    name: "starfish",
    help: "A starfish: a disc and tapering arms, with a knobbly skin.",
    category: Category::Coral,
    size: 0.4,
    build: [0.4, 0.25],
    colors: [0x2a62e0, 0xe8502a, 0xffe0b0],
    niche: [0.02, 45.0, 0.3, 25.0, 0.3],
    stiffness: None,
    refinements: 2,
    grow,
    map: |params| (maps::paint(Vec3::splat(0.5), |at| maps::knobs(at, 22)), Map::Relief(params.float("knobs") * 0.04)),
};

pub fn node() -> NodeType {
    let own = [
        Param::int("arms", 5, "How many arms.").range(3.0, 16.0),
        Param::float("arm_width", 0.09, "An arm's radius at the disc, as a share of the size.").range(0.02, 0.2),
        Param::float("knobs", 0.5, "How knobbly the skin is.").range(0.0, 2.0),
    ];
    GRAMMAR.node(|cook| GRAMMAR.cook(cook), own)
}

fn grow(params: &Params, growth: &mut Growth) {
    let (arms, width, color, tip) = (
        params.int("arms") as u64,
        params.float("arm_width") * (1.2 - 0.2 * growth.vigour),
        growth.color,
        growth.tip_color,
    );
    growth.dome(growth.detail([3, 8], [1, 4]), 0.5, |_, direction| (direction * vec3(1.6, 1.25, 1.6) * width, color));
    for arm in 0..arms {
        let key = growth.key.with(arm);
        let (angle, length, curl) = (
            (arm as f32 + key.signed() * 0.12) * std::f32::consts::TAU / arms as f32,
            key.with(0).between(0.42, 0.5),
            key.with(1).signed() * 0.45,
        );
        let path = move |t: f32| {
            outward(angle + curl * t * t) * length * (t * 1.15).min(0.94 + 0.06 * t)
                + Vec3::Y * (width * 0.3 + 0.04 * t.powi(3))
        };
        growth.limb(growth.detail([5, 5], [1, 3]), Bend::default(), path, |t| {
            (if t < 1.0 { width * (1.0 - 0.7 * t) } else { 0.0 }, color.lerp(tip, 0.3 * t.powi(4)))
        });
        (1..7).map(|step| step as f32 / 8.0).for_each(|t| {
            growth.tip(
                path(t) + Vec3::Y * width * (0.85 - 0.6 * t),
                Vec3::Y,
                0.04 * params.float("knobs") * (1.2 - t),
                0.0,
            )
        });
    }
    growth.turned_tip([[2, 5], [1, 3]], |t| (0.6 * (1.0 - t * t), t, tip));
}
