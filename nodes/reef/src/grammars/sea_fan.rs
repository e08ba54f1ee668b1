use glam::{Vec3, vec2, vec3};
use graph_core::{NodeType, Param, Params};
use teem_scene::color::smoothstep;
use teem_scene::{Category, Map, Vertex};

use super::growth::Growth;
use super::{Grammar, maps};

static GRAMMAR: Grammar = Grammar {
    name: "sea_fan",
    help: "A sea fan: ribs joined by a fine net, which bends as one.",
    category: Category::Coral,
    size: 1.5,
    build: [0.24, 4.0],
    colors: [0xe83830, 0xd04898, 0xffb070],
    niche: [0.0, 9.0, 0.14, 60.0, 0.25],
    stiffness: Some(70.0),
    refinements: 1,
    grow,
    map,
};

pub fn node() -> NodeType {
    let own = [
        Param::int("ribs", 9, "Main branches.").range(2.0, 24.0),
        Param::float("spread", 125.0, "The angle that the fan opens to.").unit("°").range(20.0, 200.0),
        Param::int("mesh", 22, "How many holes there are along it.").range(6.0, 48.0),
    ];
    GRAMMAR.node(|cook| GRAMMAR.cook(cook), own)
}

fn map(params: &Params) -> (image::RgbaImage, Map) {
    let net = |at| {
        let [first, second] = maps::cells(at, params.int("mesh"));
        smoothstep(0.3, 0.16, second - first)
    };
    (maps::paint(Vec3::ONE, net), Map::Cutout)
}

fn grow(params: &Params, growth: &mut Growth) {
    let (key, color, tip, spread) =
        (growth.key, growth.color, growth.tip_color, params.float("spread").to_radians() * (0.7 + 0.3 * growth.vigour));
    let surface = move |out: f32, side: f32| {
        let (sin, cos) = (side * spread / 2.0 * (0.55 + 0.45 * out)).sin_cos();
        let reach = out
            * (0.8 - 0.2 * side * side
                + 0.06 * (side * 7.0 + key.angle()).sin()
                + 0.04 * (side * 13.0 + key.with(0).angle()).sin());
        vec3(sin * reach, 0.06 + cos * reach, 0.07 * out * (side * 3.0 + key.with(1).angle()).sin())
    };
    let bend = growth.chain(|t| Vec3::Y * 0.86 * t);
    let [rows, columns] = growth.detail([4, 14], [2, 5]);
    growth.mesh.add_sheet(rows, columns, |out, across| {
        let place = surface(out, across * 2.0 - 1.0);
        Vertex {
            uv: vec2(across * 2.0, out * 0.9),
            bend: bend.at((place.y / 0.86).clamp(0.0, 1.0)),
            ..Vertex::colored(place, color.lerp(tip, 0.35 * out * out))
        }
    });
    let first = growth.mesh.vertices.len();
    let ribs = if growth.is_coarse { 0 } else { growth.many(params.int("ribs")) };
    growth.limb([1, 3], bend, |t| Vec3::Y * (0.2 * t - 0.08), |_| (0.018, color * 0.5));
    for rib in 0..ribs {
        let side = (rib as f32 + 0.5) / ribs as f32 * 2.0 - 1.0;
        let path = move |t: f32| surface(t * 0.95, side + 0.06 * (t * 7.0 + rib as f32).sin());
        growth.limb([4, 3], bend, path, |t| (0.011 * (1.05 - t), color * 0.7));
    }
    // Ribs bend by their height as the net does, and take a solid spot of its map.
    let solid = (0..64).map(|step| vec2(step as f32 / 256.0, 0.0)).min_by_key(|at| {
        let [first, second] = maps::cells(*at, params.int("mesh"));
        (second - first).to_bits()
    });
    for vertex in &mut growth.mesh.vertices[first..] {
        (vertex.bend, vertex.uv) = (bend.at((vertex.position.y / 0.86).clamp(0.0, 1.0)), solid.unwrap_or_default());
    }
}
