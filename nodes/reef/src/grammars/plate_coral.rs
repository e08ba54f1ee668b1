use std::f32::consts::TAU;

use glam::{Vec3, Vec3Swizzles};
use graph_core::{NodeType, Param, Params};
use teem_scene::color::smoothstep;
use teem_scene::shapes::{GOLDEN_ANGLE, outward};
use teem_scene::{Category, Map, Vertex};

use super::growth::{Bend, Growth};
use super::{Grammar, maps};

static GRAMMAR: Grammar = Grammar {
    name: "plate_coral",
    help: "A plate coral: a table on a stalk, or a whorl of leaves.",
    category: Category::Coral,
    size: 2.0,
    build: [0.46, 0.7],
    colors: [0xb0a868, 0xc07868, 0xf0ecd0],
    niche: [0.16, 22.0, 0.15, 55.0, 0.8],
    stiffness: None,
    refinements: 2,
    grow,
    map: |_| (maps::paint(Vec3::splat(0.6), |at| maps::knobs(at, 36)), Map::Relief(0.012)),
};

pub fn node() -> NodeType {
    let own = [
        Param::int("tiers", 2, "Plates, one above another.").range(1.0, 10.0),
        Param::float("cup", 0.12, "How steeply a plate rises to its rim.").range(0.0, 1.5),
        Param::float("ruffle", 0.3, "How wavy the rim is.").range(0.0, 1.5),
        Param::int("nubs", 260, "Little upright branches on the largest plate.").range(0.0, 800.0),
    ];
    GRAMMAR.node(|cook| GRAMMAR.cook(cook), own)
}

fn grow(params: &Params, growth: &mut Growth) {
    let (tiers, cup, ruffle, color, tip) =
        (growth.many(params.int("tiers")), params.float("cup"), params.float("ruffle"), growth.color, growth.tip_color);
    let stalk = 0.2 / (1.0 + 5.0 * cup);
    for tier in 0..tiers {
        let (key, rank) = (growth.key.with(tier), tier as f32 / tiers as f32);
        let centre =
            outward(tier as f32 * GOLDEN_ANGLE + key.angle()) * 0.13 * rank.sqrt() + Vec3::Y * (stalk + 0.2 * rank);
        let [rings, sides] = growth.detail([3, 18], [1, 8]);
        let radius = 0.48 * (1.0 - 0.72 * rank);
        let wave = move |angle: f32, lobes: f32| (angle * lobes + key.with(lobes as u64).angle()).sin();
        let surface = move |out: f32, angle: f32| {
            let rim =
                radius * (1.0 + out * (0.09 * wave(angle, 2.0) + 0.07 * wave(angle, 3.0) + 0.05 * wave(angle, 7.0)));
            centre
                + outward(angle) * out * rim
                + Vec3::Y * radius * out * (cup * (1.0 + rank) * out.sqrt() + ruffle * 0.16 * out * wave(angle, 5.0))
        };
        growth.mesh.add_tube(rings, sides, |out, around| {
            let (out, place) = (out.powf(0.55), surface(out.powf(0.55), -around * TAU));
            let rim = smoothstep(0.8, 1.0, out) * if rings > 1 { 0.6 } else { 0.25 };
            Vertex { uv: place.xz(), ..Vertex::colored(place, color.lerp(tip, rim) * (0.45 + 0.55 * out)) }
        });
        let foot = centre.with_y(-0.1) * Vec3::new(0.3, 1.0, 0.3);
        growth.limb(
            growth.detail([2, 6], [1, 3]),
            Bend::default(),
            |t| foot.lerp(centre - Vec3::Y * 0.012, t),
            |t| (radius * (0.16 + 0.3 * t.powi(3) / (1.0 + 6.0 * cup)), color * 0.3),
        );
        let nubs = (growth.many(params.int("nubs")) as f32 * (radius / 0.48).powi(2)) as u64
            * u64::from(params.int("nubs") > 0);
        for nub in 0..nubs {
            let (out, angle) = (((nub as f32 + 0.5) / nubs as f32).sqrt() * 0.97, nub as f32 * GOLDEN_ANGLE);
            growth.tip(
                surface(out, angle),
                Vec3::Y + outward(angle) * out.powi(4),
                key.with(nub).between(0.028, 0.044) * (1.5 - 0.5 * growth.vigour),
                0.0,
            );
        }
    }
    growth.turned_tip([[2, 4], [1, 3]], |t| (0.42 * (1.0 - t * t), t - 0.15, (color * 0.7).lerp(tip, t * 0.7)));
}
