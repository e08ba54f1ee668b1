use glam::{Vec3, vec3};
use graph_core::{NodeType, Param, Params};
use teem_scene::shapes::{GOLDEN_ANGLE, outward};
use teem_scene::{Category, Map};

use super::growth::{Bend, Growth};
use super::{Grammar, maps};

static GRAMMAR: Grammar = Grammar {
    name: "urchin",
    help: "A sea urchin: a round shell set with spines.",
    category: Category::Coral,
    size: 0.36,
    build: [0.35, 1.0],
    colors: [0x2a1438, 0x5c1630, 0x9a6ac0],
    niche: [0.05, 120.0, 0.3, 22.0, 0.35],
    stiffness: None,
    refinements: 2,
    grow,
    map: |_| (maps::paint(Vec3::splat(0.4), |at| maps::knobs(at, 14)), Map::Relief(0.02)),
};

pub fn node() -> NodeType {
    let own = [
        Param::int("spines", 150, "How many spines.").range(10.0, 600.0),
        Param::float("shell", 0.18, "The shell's radius as a share of the size. The rest is spine.").range(0.05, 0.45),
    ];
    GRAMMAR.node(|cook| GRAMMAR.cook(cook), own)
}

fn grow(params: &Params, growth: &mut Growth) {
    let (shell, color, tip) = (params.float("shell"), growth.color, growth.tip_color);
    let on_shell = move |direction: Vec3| (direction * vec3(1.0, 0.8, 1.0) + Vec3::Y * 0.6) * shell;
    growth.dome(growth.detail([6, 10], [2, 5]), 0.8, |growth, direction| {
        (on_shell(direction * (1.0 + 0.08 * growth.lumps(direction, 2.0, 0))), color)
    });
    let count = if growth.is_coarse { 10 } else { growth.many(params.int("spines")) };
    for spine in 0..count {
        let (key, up) = (growth.key.with(spine), 1.0 - 1.25 * (spine as f32 + 0.5) / count as f32);
        let direction = outward(spine as f32 * GOLDEN_ANGLE) * (1.0 - up * up).sqrt() + Vec3::Y * up;
        let (aim, length) = (direction + key.in_ball() * 0.2, (0.5 - shell) * key.between(0.6, 1.05));
        if growth.is_coarse {
            growth.limb(
                [1, 3],
                Bend::default(),
                |t| on_shell(direction) + aim * length * t,
                |t| (0.05 * (1.0 - t), color),
            );
        }
        growth.tip(on_shell(direction * 0.9), aim, length, 0.0);
    }
    growth.turned_tip([[2, 4], [1, 3]], |t| (0.035 * (1.0 - t), t, color.lerp(tip, t * t)));
}
