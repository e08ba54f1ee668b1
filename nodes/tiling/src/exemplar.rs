//! Built-in exemplars: one school showing one behaviour.

use glam::{Vec3, vec3};
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::random::Key;
use teem_scene::spatial::Spheres;
use teem_scene::{Category, Entities, Entity, Library, facing};

pub fn node() -> NodeType {
    let behaviours = &["alignment", "aggregation", "milling", "escape", "hiding"];
    let names = Library::builtin_names;
    NodeType::new("exemplar", crate::FAMILY, "A built-in school that shows one behaviour.", cook)
        .input(Library::port())
        .output(Port::of::<Entities>("entities", "The school, about the origin."))
        .param(Param::choice(
            "behaviour",
            behaviours,
            "Swimming in step, balling up, circling, parting around a predator, or sheltering by a rock.",
        ))
        .param(Param::text("species", "fusilier", names(&[Category::Fish]), "The fish of the school."))
        .param(Param::int("count", 50, "Fish in the school.").range(1.0, 20_000.0).soft(1.0, 300.0))
        .param(
            Param::float("spacing", 1.25, "The usual distance between neighbours, in body lengths.")
                .range(1.0, 100.0)
                .soft(1.0, 3.0),
        )
        .param(
            Param::float("disorder", 7.0, "How far a fish's heading strays from the pattern.")
                .unit("°")
                .range(0.0, 180.0)
                .soft(0.0, 60.0),
        )
        .param(Param::text("predator", "barracuda", names(&[Category::Fish]), "What the school escapes from."))
        .param(Param::text(
            "shelter",
            "boulder",
            names(&[Category::Rock, Category::Plant]),
            "What the school hides by.",
        ))
        .param(Param::seed("Picks the fishes' places."))
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let library = Library::from_port(cook);
    let (behaviour, count) = (params.text("behaviour"), params.int("count") as u64);
    let species = library.index(params.text("species"))?;
    let size = library.species()[usize::from(species)].size;
    // The radius of a ball that gives each fish a cube of its spacing.
    let ball = size * params.float("spacing") * (count as f32 * 3.0 / (4.0 * std::f32::consts::PI)).cbrt();
    // Two exemplars that differ only in species or behaviour must not share ids.
    let key = Key::new(params.seed(), &format!("{behaviour} {species}"));

    let (mut rows, mut taken, mut other_radius) = (Vec::new(), Spheres::default(), 0.0);
    if let Some(role) = [("escape", "predator"), ("hiding", "shelter")].iter().find(|(name, _)| *name == behaviour) {
        let species = library.index(params.text(role.1))?;
        other_radius = library.species()[usize::from(species)].radius();
        taken.insert(Vec3::ZERO, other_radius * 1.15);
        let id = key.with(u64::MAX).id();
        rows.push(Entity { id, species, group: id, position: Vec3::ZERO, rotation: facing(Vec3::Z), scale: 1.0 });
    }
    for fish in (0..count).map(|index| key.with(index)) {
        cook.monitor.check()?;
        let scale = fish.with(10).between(0.82, 1.08);
        let lowest = if behaviour == "hiding" { size } else { f32::MIN };
        let place = taken.settle(position(behaviour, ball, other_radius, fish), size * scale * 0.52, lowest, fish);
        let stray = fish.with(11).in_ball()
            * vec3(1.0, 0.6, 1.0)
            * (params.float("disorder") / 2.0).min(89.0).to_radians().tan()
            * 2.0;
        let heading = heading(behaviour, place / ball, fish).normalize_or(Vec3::Z) + stray;
        rows.push(Entity {
            id: fish.id(),
            species,
            group: key.id(),
            position: place,
            rotation: facing(heading),
            scale,
        });
    }
    Entities::from_rows(&rows, library).into_one_formation().into_output()
}

/// A place in the pattern, whose volume is that of a ball of radius `ball`. `other` is the predator's or rock's radius.
fn position(behaviour: &str, ball: f32, other: f32, key: Key) -> Vec3 {
    let point = key.in_ball();
    let shell = |direction: Vec3, inner: f32, share: f32| {
        direction * (inner.powi(3) + key.unit() * ball.powi(3) / share).cbrt()
    };
    match behaviour {
        // Long and low, and gently bent along its path.
        "alignment" => (point * vec3(0.95, 0.72, 1.45) + Vec3::X * 0.25 * point.z * point.z) * ball,
        "aggregation" => point * ball,
        "milling" => {
            let (sin, cos) = key.with(3).angle().sin_cos();
            (vec3(cos, 0.0, sin) * (0.95 + 0.38 * point.x) + Vec3::Y * 0.8 * point.y) * ball
        }
        // A hollow in front of and around the predator, open behind it.
        "escape" => {
            let direction = key.on_sphere();
            shell(direction.with_z(direction.z.abs() * 1.3 - 0.3).normalize_or(Vec3::Z), other * 1.5, 0.65)
                * vec3(1.05, 0.75, 1.0)
        }
        _ => shell(
            key.on_sphere().abs() * vec3(key.with(4).signed().signum(), 1.0, key.with(5).signed().signum()),
            other * 1.2,
            0.5,
        ),
    }
}

/// The way a fish faces at `place`, given in radii of the school.
fn heading(behaviour: &str, place: Vec3, key: Key) -> Vec3 {
    let (outward, around) = (place.normalize_or_zero(), Vec3::Y.cross(place).normalize_or(Vec3::X));
    match behaviour {
        "alignment" => vec3(0.16 * place.z, 0.0, 1.0),
        "aggregation" => (key.with(6).on_sphere() - outward * 0.9 + Vec3::Z * 0.5) * vec3(1.0, 0.3, 1.0),
        "milling" => around,
        "escape" => (outward + Vec3::Z * 0.45) * vec3(1.0, 0.55, 1.0),
        _ => (around * key.with(6).signed().signum() - outward * 0.6).with_y(0.0),
    }
}
