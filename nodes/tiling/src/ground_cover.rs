//! A built-in exemplar for the floor: patches of plants or rocks.

use glam::{Quat, vec3};
use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use teem_scene::random::Key;
use teem_scene::spatial::Spheres;
use teem_scene::{Category, Entities, Entity, Library};

pub fn node() -> NodeType {
    let names = Library::builtin_names(&[Category::Plant, Category::Rock]);
    NodeType::new(
        "ground_cover",
        crate::FAMILY,
        "Patches of plants or rocks for floor blocks, one patch for each species.",
        cook,
    )
    .input(Library::port())
    .output(Port::of::<Entities>("entities", "The patches side by side, each one group."))
    .param(Param::text(
        "species",
        "seagrass",
        names,
        "Species, with commas between them. Repeat one to get more of it.",
    ))
    .param(
        Param::int("count", 16, "The most in one patch. Fewer are placed if they do not fit.")
            .range(1.0, 20_000.0)
            .soft(1.0, 100.0),
    )
    .param(Param::float("radius", 1.4, "The radius of a patch.").unit("m").range(0.01, 1000.0).soft(0.2, 5.0))
    .param(
        Param::floats("scale", [0.6, 1.25], "The scale at a patch's edge and at its middle.")
            .range(0.01, 100.0)
            .soft(0.2, 2.0),
    )
    .param(Param::seed("Picks places and sizes."))
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let library = Library::from_port(cook);
    let (radius, [edge_scale, middle_scale]) = (params.float("radius"), params.floats("scale"));
    let mut rows = Vec::new();
    for (patch, species) in library.indices(params.text("species"))?.into_iter().enumerate() {
        let kind = &library.species()[usize::from(species)];
        if !kind.category.is_grounded() {
            fail!("`{}` is not a plant or a rock", kind.name);
        }
        let (key, mut taken) = (Key::new(params.seed(), &kind.name).with(patch as u64), Spheres::default());
        let centre = vec3((patch % 4) as f32, 0.0, (patch / 4) as f32) * radius * 2.6;
        for plant in (0..params.int("count") as u64).map(|index| key.with(index)) {
            cook.monitor.check()?;
            let attempt = |key: Key| {
                let (out, (sin, cos)) = (key.unit().powf(0.6), key.with(0).angle().sin_cos());
                let scale = (middle_scale + (edge_scale - middle_scale) * out) * key.with(1).between(0.8, 1.2);
                (centre + vec3(cos, 0.0, sin) * out * radius, scale)
            };
            let mut attempts = (0..12).map(|index| attempt(plant.with(index)));
            if let Some((position, scale)) =
                attempts.find(|(place, scale)| taken.claim(*place, kind.radius() * scale * 0.8))
            {
                let rotation = Quat::from_rotation_y(plant.angle());
                rows.push(Entity { id: plant.id(), species, group: key.id(), position, rotation, scale });
            }
        }
    }
    Entities::from_rows(&rows, library).into_output()
}
