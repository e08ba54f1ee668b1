use glam::Quat;
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::random::Key;
use teem_scene::{Category, Entities, Entity, Library};

pub fn node() -> NodeType {
    let names = Library::builtin_names(&[Category::Fish, Category::Plant, Category::Rock]);
    NodeType::new("place", crate::ENTITIES, "Puts one entity at each point, with handles to drag them.", cook)
        .input(Library::port())
        .output(Port::of::<Entities>("entities", "Each in a group of its own."))
        .param(Param::text("species", "boulder", names, "What to place."))
        .param(Param::points("points", "Where."))
        .param(Param::float("scale", 1.0, "A factor on the species' size.").range(0.001, 1000.0).soft(0.1, 3.0))
        .param(Param::float("yaw", 0.0, "The turn from facing +Z.").unit("°").soft(-180.0, 180.0))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, library) = (cook.params, Library::from_port(cook));
    let (species, points, key) =
        (library.index(params.text("species"))?, params.rows("points"), Key::new(0, params.text("species")));
    let (rotation, scale) = (Quat::from_rotation_y(params.float("yaw").to_radians()), params.float("scale"));
    // A point keeps its id while it is dragged.
    let id = |row: usize| key.with(row as u64).id();
    Entities::from_loners(points.len(), library, |row| Entity {
        id: id(row),
        species,
        group: id(row),
        position: points[row].into(),
        rotation,
        scale,
    })
    .into_output()
}
