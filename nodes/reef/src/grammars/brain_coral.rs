use glam::{Vec3, vec3};
use graph_core::{NodeType, Param, Params};
use teem_scene::color::smoothstep;
use teem_scene::{Category, Map};

use super::growth::Growth;
use super::{Grammar, maps};

static GRAMMAR: Grammar = Grammar {
    name: "brain_coral",
    help: "A massive coral: a dome with winding ridges, or with lobes and small cups.",
    category: Category::Coral,
    size: 1.3,
    build: [0.5, 1.0],
    colors: [0xd8a448, 0xc88868, 0xf0e2b0],
    niche: [0.12, 70.0, 0.07, 200.0, 0.35],
    stiffness: None,
    refinements: 3,
    grow,
    map,
};

pub fn node() -> NodeType {
    let own = [
        Param::choice("skin", &["ridges", "cups"], "A maze of ridges, or a honeycomb of cups."),
        Param::int("pattern", 15, "How many ridges or cups there are across it.").range(4.0, 40.0),
        Param::float("relief", 0.03, "How deep the pattern is, as a share of the size.").range(0.0, 0.1),
        Param::float("height", 0.45, "Its height as a share of the size.").range(0.1, 1.0),
        Param::int("lobes", 0, "Smaller domes that bud from the first.").range(0.0, 16.0),
    ];
    GRAMMAR.node(|cook| GRAMMAR.cook(cook), own)
}

fn map(params: &Params) -> (image::RgbaImage, Map) {
    let (count, hollow) = (params.int("pattern"), vec3(0.26, 0.27, 0.2));
    let texture = match params.text("skin") {
        "ridges" => maps::paint(hollow, maps::maze(count as f32)),
        _ => maps::paint(hollow * 2.0, |at| {
            let [first, second] = maps::cells(at, count);
            smoothstep(0.6, 0.0, second - first)
        }),
    };
    (texture, Map::Relief(params.float("relief")))
}

fn grow(params: &Params, growth: &mut Growth) {
    let (height, lobes) = (
        params.float("height") * growth.key.between(0.85, 1.15),
        if params.int("lobes") > 0 { growth.many(params.int("lobes")) } else { 0 },
    );
    let shade = |growth: &Growth, place: Vec3, layer: u64| {
        growth.color.lerp(growth.tip_color, 0.2 + 0.15 * growth.lumps(place, 9.0, layer))
            * (0.35 + 0.65 * smoothstep(-0.05, 0.3, place.y))
    };
    let main = vec3(0.48, height * 0.85, 0.45) * if lobes > 0 { 0.78 } else { 1.0 };
    growth.dome(growth.detail(if lobes > 0 { [4, 9] } else { [6, 14] }, [3, 7]), 0.68, |growth, direction| {
        let place = direction * main * (1.0 + (0.04 + 0.07 * growth.vigour) * growth.lumps(direction, 3.0, 0))
            + Vec3::Y * height * 0.15;
        (place, shade(growth, place, 1))
    });
    for lobe in 0..lobes {
        let (key, up) = (growth.key.with(lobe), 0.95 - 0.9 * lobe as f32 / lobes as f32);
        let centre = (teem_scene::shapes::outward(lobe as f32 * 2.4 + key.signed() * 0.4) * (1.0 - up * up).sqrt()
            + Vec3::Y * up)
            * main
            * 0.88;
        let radii = vec3(1.0, key.with(1).between(1.0, 1.4), 1.0) * key.with(0).between(0.13, 0.2);
        growth.dome(growth.detail([4, 6], [2, 4]), 0.8, |growth, direction| {
            (centre + direction * radii, shade(growth, centre + direction * radii, 1) * (0.75 + 0.3 * direction.y))
        });
    }
}
