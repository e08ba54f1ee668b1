use std::f32::consts::TAU;

use glam::Vec3;
use graph_core::{NodeType, Param, Params};
use teem_scene::shapes::{Blade, GOLDEN_ANGLE, arc, outward};
use teem_scene::{Category, Map};

use super::growth::Growth;
use super::{Grammar, maps};

static GRAMMAR: Grammar = Grammar {
    name: "xenia",
    help: "Xenia: soft stalks, each with a crown of eight-armed polyps that pulse.",
    category: Category::Coral,
    size: 0.8,
    build: [0.45, 1.4],
    colors: [0xd888a0, 0xa090d0, 0xf0c8d0],
    niche: [0.15, 16.0, 0.25, 28.0, 0.7],
    stiffness: Some(90.0),
    refinements: 1,
    grow,
    map: |_| (maps::paint(Vec3::splat(0.7), |at| maps::knobs(at, 30)), Map::Relief(0.012)),
};

pub fn node() -> NodeType {
    let own = [
        Param::int("stalks", 8, "Stalks in a colony.").range(1.0, 24.0),
        Param::int("polyps", 10, "Polyps on each stalk.").range(1.0, 24.0),
        Param::float("pulse", 0.7, "How far the polyps close as they pulse.").range(0.0, 1.0),
    ];
    GRAMMAR.node(|cook| GRAMMAR.cook(cook), own)
}

fn grow(params: &Params, growth: &mut Growth) {
    let (stalks, polyps, color, tip) =
        (growth.many(params.int("stalks")), params.int("polyps") as u64, growth.color, growth.tip_color);
    for stalk in 0..stalks {
        let (key, out, angle) =
            (growth.key.with(stalk), (stalk as f32 / stalks as f32).sqrt(), stalk as f32 * GOLDEN_ANGLE);
        let path =
            arc(outward(angle) * 0.12 * out - Vec3::Y * 0.05, angle, key.between(0.28, 0.4), 0.5 * out, 0.4 * out);
        let bend = growth.chain(path);
        if growth.is_coarse {
            growth.limb(
                [2, 4],
                bend,
                |t| path(t * 1.45),
                |t| ([0.05, 0.08, 0.19][(t * 2.0) as usize] * 0.9, color.lerp(tip, t * 0.5)),
            );
            continue;
        }
        growth.limb([3, 5], bend, path, |t| (if t < 1.0 { 0.05 } else { 0.02 }, color * (0.4 + 0.6 * t)));
        for polyp in 0..polyps {
            let lean = 1.25 * ((polyp as f32 + 0.3) / polyps as f32).sqrt();
            let direction = ((path(1.0) - path(0.8)).normalize() * lean.cos()
                + outward(polyp as f32 * GOLDEN_ANGLE) * lean.sin())
            .normalize_or(Vec3::Y);
            let end = path(0.93) + direction * key.with(polyp).between(0.14, 0.2);
            growth.limb([1, 3], bend.fixed_at(1.0), |t| path(0.93).lerp(end, t), |_| (0.012, color));
            growth.tip(end, direction, 0.085, bend.at(1.0));
        }
    }
    growth.tips.pulse = params.float("pulse");
    for (mesh, rows) in growth.tips.meshes.iter_mut().zip([3, 1]) {
        for angle in (0..8).map(|arm| arm as f32 * TAU / 8.0) {
            let arm = Blade {
                side: outward(angle + TAU / 4.0),
                half_width: 0.16,
                widest: 0.55,
                ruffle: 0.0,
                colors: [color, tip],
            };
            arm.add(mesh, rows, 1, arc(Vec3::ZERO, angle, 1.0, 1.15, -0.4));
        }
    }
}
