use glam::Vec3;
use graph_core::{NodeType, Param, Params};
use teem_scene::shapes::{GOLDEN_ANGLE, arc, outward};
use teem_scene::{Category, Map};

use super::growth::{Bend, Growth};
use super::{Grammar, maps};

static GRAMMAR: Grammar = Grammar {
    name: "sponge",
    help: "A tube sponge: a clump of pitted, hollow tubes. It needs no light.",
    category: Category::Coral,
    size: 0.95,
    build: [0.3, 2.8],
    colors: [0xf0a020, 0x9a58d0, 0xffe8c0],
    niche: [0.0, 13.0, 0.12, 60.0, 0.4],
    stiffness: None,
    refinements: 2,
    grow,
    map: |_| (maps::paint(Vec3::splat(0.5), |at| 1.0 - maps::knobs(at, 36).powi(2)), Map::Relief(0.016)),
};

pub fn node() -> NodeType {
    let own = [
        Param::int("tubes", 7, "Tubes in a clump.").range(1.0, 20.0),
        Param::float("width", 0.075, "A tube's radius as a share of the size.").range(0.02, 0.35),
    ];
    GRAMMAR.node(|cook| GRAMMAR.cook(cook), own)
}

fn grow(params: &Params, growth: &mut Growth) {
    let (tubes, color, tip) = (growth.many(params.int("tubes")), growth.color, growth.tip_color);
    for tube in 0..tubes {
        let (key, out, angle) =
            (growth.key.with(tube), (tube as f32 / tubes as f32).sqrt(), tube as f32 * GOLDEN_ANGLE);
        let (width, height) =
            (params.float("width") * key.between(0.85, 1.2), (0.9 - 0.45 * out) * key.with(0).between(0.75, 1.1));
        let path = arc(outward(angle) * width * 1.4 * out - Vec3::Y * 0.06, angle, height, 0.6 * out, -0.5 * out);
        let [rows, sides] = growth.detail([3, 7], [1, 4]);
        let wall = move |t: f32| width * (0.6 + 0.55 * (t * 2.0).sin());
        growth.limb([rows, sides], Bend::default(), path, |t| {
            (wall(t), color.lerp(tip, 0.25 * t.powi(4)) * (0.35 + 0.65 * t))
        });
        if !growth.is_coarse {
            // The lip, and the dark throat below it.
            let throat = |t: f32| {
                [(wall(1.0), 1.0, 0.25), (wall(1.0) * 0.68, 1.0 + 0.15 * width / height, 0.3), (0.0, 0.8, -1.0)]
                    [(t * 2.0) as usize]
            };
            let (centre, side) = (path(1.0), (path(1.0) - path(0.98)).normalize());
            let reference = side.cross((path(1.0) - path(0.0)).normalize().any_orthonormal_vector()).normalize();
            growth.mesh.add_tube(2, sides, |t, around| {
                let ((radius, along, pale), (sin, cos)) = (throat(t), (around * std::f32::consts::TAU).sin_cos());
                let place =
                    centre + side * (along - 1.0) * height + (reference * cos + reference.cross(side) * sin) * radius;
                let uv = glam::vec2(
                    (around - 0.5).abs() * std::f32::consts::TAU * wall(0.5),
                    centre.distance(path(0.0)) + t * width,
                );
                teem_scene::Vertex {
                    uv,
                    ..teem_scene::Vertex::colored(place, if pale < 0.0 { Vec3::ZERO } else { color.lerp(tip, pale) })
                }
            });
        }
    }
}
