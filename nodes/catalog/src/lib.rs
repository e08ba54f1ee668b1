//! The one list of all nodes and built-in presets, and how each kind of result is shown.

use glam::{Quat, vec3};
use graph_core::{Catalog, Document, Output};
use teem_scene::{Camera, Entities, Entity, HeightField, Library, Scene};
use teem_tiling::{BlockSet, CubeSet};

const PRESETS: &[(&str, &str)] = &[("marine", include_str!("../../../presets/marine.teem"))];

pub fn catalog() -> Catalog {
    let families = [teem_basics::nodes(), teem_files::nodes(), teem_tiling::nodes(), teem_render::nodes()];
    PRESETS.iter().fold(Catalog::new(families.into_iter().flatten()), |catalog, (name, text)| {
        catalog.with_preset(name, Document::from_json(text).expect("built-in presets are valid"))
    })
}

/// A node's result as something to look at in 3D. Images have no such form.
pub fn preview(output: &Output) -> Option<Scene> {
    let of_floor = |floor: &HeightField| {
        let mut scene = Scene::empty();
        scene.floor = Some(floor.clone());
        scene
    };
    let of_camera = |camera: &Camera| {
        let mut scene = Scene::empty();
        let corner = |x: f32, y: f32| {
            camera.position + camera.ray(glam::vec2(x, y), 16.0 / 9.0) * camera.position.distance(camera.target)
        };
        let corners = [corner(-1.0, -1.0), corner(1.0, -1.0), corner(1.0, 1.0), corner(-1.0, 1.0)];
        let edges =
            (0..4).flat_map(|side| [[camera.position, corners[side]], [corners[side], corners[(side + 1) % 4]]]);
        scene.lines = edges.map(|ends| teem_scene::Line { ends, color: glam::Vec3::ONE }).collect();
        scene
    };
    Scene::from_output(output)
        .or_else(|| output.get().map(BlockSet::preview))
        .or_else(|| output.get().map(CubeSet::preview))
        .or_else(|| output.get().map(gallery))
        .or_else(|| output.get().map(of_floor))
        .or_else(|| output.get().map(of_camera))
}

/// Every species side-on and at one size, in rows.
fn gallery(library: &Library) -> Scene {
    let columns = (library.species().len() as f32 * 1.4).sqrt().ceil() as u16;
    let entity = |(index, species): (u16, &teem_scene::Species)| {
        let base = if species.category.is_grounded() { -0.45 } else { 0.0 };
        Entity {
            id: index.into(),
            species: index,
            group: index.into(),
            position: vec3(f32::from(index % columns) * 1.25, base - f32::from(index / columns) * 0.95, 0.0),
            rotation: Quat::from_rotation_y(if species.category.is_grounded() { 0.2 } else { 1.4 }),
            scale: if species.category.is_grounded() { 0.9 } else { 1.05 } / species.size,
        }
    };
    let rows: Vec<Entity> = (0..=u16::MAX).zip(library.species()).map(entity).collect();
    let mut scene = Scene::new(Entities::from_rows(&rows, library.clone().into()));
    scene.camera = Some(Camera::framing(scene.bounds(), vec3(0.0, -0.12, -1.0), 20.0, 16.0 / 9.0));
    scene
}
