use glam::{Vec3, Vec3Swizzles, vec3};
use graph_core::{NodeType, Param, Params};
use teem_scene::shapes::{Blade, GOLDEN_ANGLE, arc, outward};
use teem_scene::{Category, Map};

use super::growth::Growth;
use super::{Grammar, maps};

static GRAMMAR: Grammar = Grammar {
    name: "kelp",
    help: "Kelp: long soft stipes with wrinkled blades, each buoyed by a bladder.",
    category: Category::Plant,
    size: 2.6,
    build: [0.1, 10.0],
    colors: [0x8a7a24, 0x5f7a2c, 0xd8b848],
    niche: [0.2, 7.0, 0.25, 18.0, 0.15],
    stiffness: Some(12.0),
    refinements: 1,
    grow,
    map: |_| (maps::paint(Vec3::splat(0.7), maps::maze(14.0)), Map::Relief(0.004)),
};

pub fn node() -> NodeType {
    let own = [
        Param::int("stipes", 3, "Stems from one holdfast.").range(1.0, 10.0),
        Param::int("blades", 20, "Blades on each.").range(2.0, 60.0),
        Param::float("blade_length", 0.18, "A blade's length as a share of the size.").range(0.03, 0.5),
    ];
    GRAMMAR.node(|cook| GRAMMAR.cook(cook), own)
}

fn grow(params: &Params, growth: &mut Growth) {
    let (color, tip) = (growth.color, growth.tip_color);
    for stipe in 0..growth.many(params.int("stipes")) {
        let key = growth.key.with(stipe);
        let (height, lean) = (0.9 * 0.82f32.powi(stipe as i32), outward(key.angle()) * key.with(0).between(0.04, 0.16));
        let path =
            move |t: f32| lean * t.sqrt() + vec3(0.02 * (t * 6.0 + key.angle()).sin() * t, height * t - 0.02, 0.0);
        let bend = growth.chain(path);
        growth.limb(growth.detail([6, 3], [2, 3]), bend, path, |_| (0.004, color * 0.6));
        let blades = (params.int("blades") as u64).div_ceil(if growth.is_coarse { 2 } else { 1 });
        for blade in 0..blades {
            let (t, angle, key) =
                (0.12 + 0.88 * (blade + 1) as f32 / blades as f32, blade as f32 * GOLDEN_ANGLE, key.with(blade));
            let leaf = Blade {
                side: outward(angle + 1.5 + key.signed()),
                half_width: if growth.is_coarse { 0.03 } else { 0.02 },
                widest: 0.4,
                ruffle: 0.3,
                colors: [color, color.lerp(tip, 0.7)],
            };
            let (first, [rows, columns]) = (growth.mesh.vertices.len(), growth.detail([4, 1], [1, 1]));
            leaf.add(
                &mut growth.mesh,
                rows,
                columns,
                arc(
                    path(t),
                    angle,
                    params.float("blade_length") * key.with(0).between(0.7, 1.1),
                    0.5,
                    key.with(1).between(0.4, 1.8),
                ),
            );
            for vertex in &mut growth.mesh.vertices[first..] {
                (vertex.bend, vertex.uv) = (bend.at(t), (vertex.position.xz() + vertex.position.y) * 5.0);
            }
            growth.tip(path(t), outward(angle) + Vec3::Y * 1.8, 0.012, bend.at(t));
        }
    }
    growth.turned_tip([[3, 5], [2, 3]], |t| (0.55 * (t * std::f32::consts::PI).sin().max(0.0), t * 2.0, tip));
}
