//! The one list of all nodes and built-in presets, and how each kind of result is shown.

use glam::{Quat, vec3};
use graph_core::{Catalog, Document, Monitor, Output};
use teem_reef::Reef;
use teem_scene::{Camera, Category, Clip, Entities, Entity, HeightField, Library, Picture, Route, Scene};
use teem_tiling::{BlockSet, CubeSet};

const PRESETS: &[(&str, &str)] = &[
    ("ocean", include_str!("../../../presets/ocean.teem")),
    ("marine", include_str!("../../../presets/marine.teem")),
    ("reef", include_str!("../../../presets/reef.teem")),
    ("anemone", include_str!("../../../presets/anemone.teem")),
    ("flock", include_str!("../../../presets/flock.teem")),
    ("murmuration", include_str!("../../../presets/murmuration.teem")),
    ("crowd", include_str!("../../../presets/crowd.teem")),
    ("city", include_str!("../../../presets/city.teem")),
    ("plaza", include_str!("../../../presets/plaza.teem")),
];

pub fn catalog() -> Catalog {
    let families = [
        teem_basics::nodes(),
        teem_files::nodes(),
        teem_tiling::nodes(),
        teem_reef::nodes(),
        teem_flock::nodes(),
        teem_crowd::nodes(),
        teem_city::nodes(),
        teem_render::nodes(),
    ];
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
    let of_route = |route: &Route| {
        let (mut scene, at) =
            (Scene::empty(), |step: u32| route.at(f64::from(route.seconds()) * f64::from(step) / 200.0).0);
        scene.lines =
            (0..200).map(|step| teem_scene::Line { ends: [at(step), at(step + 1)], color: glam::Vec3::ONE }).collect();
        scene
    };
    Scene::from_output(output)
        .or_else(|| output.get().map(BlockSet::preview))
        .or_else(|| output.get().map(CubeSet::preview))
        .or_else(|| output.get().map(|reef: &Reef| reef.preview()))
        .or_else(|| output.get().map(of_route))
        .or_else(|| output.get().and_then(teem_crowd::CrowdCubes::preview))
        .or_else(|| output.get().and_then(trails))
        .or_else(|| output.get().map(gallery))
        .or_else(|| output.get().map(|stock: &teem_city::Stock| gallery(stock.library())))
        .or_else(|| output.get().map(of_floor))
        .or_else(|| output.get().map(of_camera))
}

/// A result as a flat picture, for those that have no 3D form.
pub fn picture(output: &Output) -> Option<image::RgbaImage> {
    output.get().map(|Picture(image)| image.clone()).or_else(|| output.get().map(teem_crowd::Volume::middle_frame))
}

/// A clip's fullest frame, with the whole of each track as a line.
fn trails(clip: &Clip) -> Option<Scene> {
    let mut scene = Scene::new(clip.at(clip.fullest_frame().into(), &Monitor::default()).ok()?);
    let stride = clip.tracks.iter().map(|track| track.places.len()).sum::<usize>() / 100_000 + 1;
    for (index, run) in clip.runs() {
        let points: Vec<_> =
            clip.tracks[index].places[run].iter().step_by(stride).map(|place| clip.in_world(*place)).collect();
        let color = teem_scene::color::distinct(index % 12);
        scene.lines.extend(points.windows(2).map(|pair| teem_scene::Line { ends: [pair[0], pair[1]], color }));
    }
    scene.camera = Some(clip.camera()).filter(|_| clip.picture.is_some());
    Some(scene)
}

/// Every species side-on and at one size, in rows. A lone species shows each of its forms.
fn gallery(library: &Library) -> Scene {
    let shown: Vec<(u16, usize)> = match library.species() {
        [only] => (0..only.forms()).map(|form| (0, form)).collect(),
        all => (0..=u16::MAX).zip(all).map(|(index, species)| (index, species.forms() - 1)).collect(),
    };
    let columns = (shown.len() as f32 * 1.4).sqrt().ceil() as usize;
    let mut library = library.clone();
    let entity = |(place, (index, form)): (usize, (u16, usize))| {
        let mut species = library.species()[usize::from(index)].clone();
        let (category, is_grounded) = (species.category, species.category.is_grounded());
        let scale = if species.forms() > 1 {
            [0.27, 0.55, 0.9][form / 2]
        } else if category == Category::Building {
            0.72
        } else if is_grounded {
            0.9
        } else {
            1.05
        };
        let id =
            ((place as u64) << 32..).find(|id| species.form(*id, scale) == form).expect("each id has an even chance");
        species.size = 1.0;
        library.insert(species).ok();
        let position = vec3(
            (place % columns) as f32 * 1.25,
            if is_grounded { -0.45 } else { 0.0 } - (place / columns) as f32 * 0.95,
            0.0,
        );
        let rotation = match category {
            Category::Bird => Quat::from_rotation_y(0.3) * Quat::from_rotation_x(1.0),
            Category::Fish => Quat::from_rotation_y(1.4),
            Category::Building | Category::Person => Quat::from_rotation_x(0.25) * Quat::from_rotation_y(-0.45),
            _ => Quat::from_rotation_x(0.35),
        };
        Entity { id, species: index, group: id, position, rotation, scale }
    };
    let rows: Vec<Entity> = shown.into_iter().enumerate().map(entity).collect();
    let mut scene = Scene::new(Entities::from_rows(&rows, library.into()));
    let (low, high) = scene.bounds();
    scene.camera = Some(Camera::framing((low, high + glam::Vec3::Y * 0.3), vec3(0.0, -0.12, -1.0), 20.0, 16.0 / 9.0));
    scene
}
