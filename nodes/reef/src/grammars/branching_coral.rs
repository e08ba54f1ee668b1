use glam::{Quat, Vec3};
use graph_core::{NodeType, Param, Params};
use teem_scene::random::Key;
use teem_scene::shapes::{GOLDEN_ANGLE, outward};
use teem_scene::{Category, Map};

use super::growth::{Bend, Growth};
use super::{Grammar, maps};

static GRAMMAR: Grammar = Grammar {
    name: "branching_coral",
    help: "A branching coral: open like staghorn, or a tight head like cauliflower coral.",
    category: Category::Coral,
    size: 1.7,
    build: [0.42, 1.3],
    colors: [0xd8984a, 0x9078d8, 0xf4ecf8],
    niche: [0.17, 32.0, 0.22, 50.0, 1.3],
    stiffness: None,
    refinements: 1,
    grow,
    map: |_| (maps::paint(Vec3::splat(0.55), |at| maps::knobs(at, 40)), Map::Relief(0.01)),
};

pub fn node() -> NodeType {
    let own = [
        Param::int("stems", 10, "Stems that rise from the base.").range(1.0, 40.0),
        Param::int("forks", 3, "How many times a stem forks.").range(0.0, 4.0),
        Param::float("fork_angle", 32.0, "How far a branch turns from its parent.").unit("°").range(5.0, 80.0),
        Param::float("thickness", 0.026, "A stem's radius as a share of the size.").range(0.005, 0.1),
        Param::float("irregularity", 0.35, "How much branches differ in length.").range(0.0, 0.9),
    ];
    GRAMMAR.node(|cook| GRAMMAR.cook(cook), own)
}

struct Branch {
    from: Vec3,
    direction: Vec3,
    length: f32,
    radius: f32,
    forks_left: i64,
    key: Key,
}

fn grow(params: &Params, growth: &mut Growth) {
    let forks = (params.int("forks") - i64::from(growth.vigour < 0.25) - i64::from(growth.is_coarse)).max(0);
    let stems = growth.many(params.int("stems")).max(3.min(params.int("stems") as u64));
    let radius = params.float("thickness") * (1.7 - 0.7 * growth.vigour) * if growth.is_coarse { 1.45 } else { 1.0 };
    for stem in 0..stems {
        let (key, up) = (growth.key.with(stem), 1.0 - 0.8 * (stem as f32 + 0.3) / stems as f32);
        let direction =
            outward(stem as f32 * GOLDEN_ANGLE + growth.key.angle()) * (1.0 - up * up).sqrt() + Vec3::Y * up;
        let length = 0.56 / (0..=forks).map(|fork| 0.85f32.powi(fork as i32)).sum::<f32>();
        branch(
            params,
            growth,
            &Branch { from: direction * 0.02 - Vec3::Y * 0.04, direction, length, radius, forks_left: forks, key },
        );
    }
    let (body, tip) = (growth.color.lerp(growth.tip_color, 0.3), growth.tip_color);
    growth.turned_tip([[3, 5], [2, 4]], |t| ((1.0 - t * t * t).sqrt() * 1.05, t * 2.2 - 0.5, body.lerp(tip, t)));
}

fn branch(params: &Params, growth: &mut Growth, own: &Branch) {
    let to = own.from + own.direction * own.length * (1.0 + params.float("irregularity") * own.key.signed());
    let (color, tip, is_last) = (growth.color, growth.tip_color, own.forks_left == 0);
    // Dark in the middle of the colony, and pale where it grows.
    let shade = |place: Vec3, t: f32| {
        color.lerp(tip, if is_last { 0.3 * t } else { 0.0 }) * (0.3 + 2.0 * place.length()).min(1.0)
    };
    let end_radius = own.radius * if is_last && growth.is_coarse { 0.45 } else { 0.84 };
    let path = |t: f32| own.from.lerp(to, t * 1.08 - 0.08);
    growth.limb(growth.detail([1, 4], [1, 3]), Bend::default(), path, |t| {
        (own.radius + (end_radius - own.radius) * t, shade(path(t), t))
    });
    if is_last {
        return growth.tip(to, own.direction, end_radius, 0.0);
    }
    let axis = own.direction.cross(own.key.on_sphere()).normalize_or(Vec3::X);
    for (index, turn) in [-0.6, 1.0].into_iter().enumerate() {
        let direction = (Quat::from_axis_angle(axis, turn * params.float("fork_angle").to_radians()) * own.direction
            + Vec3::Y * 0.22)
            .normalize();
        let key = own.key.with(index as u64);
        branch(
            params,
            growth,
            &Branch {
                from: to,
                direction,
                length: own.length * 0.85,
                radius: end_radius,
                forks_left: own.forks_left - 1,
                key,
            },
        );
    }
}
