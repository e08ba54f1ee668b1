//! All that a picture or an export needs, and pictures themselves.

use glam::{Vec3, vec3};
use graph_core::{Data, Memory, Output};
use image::RgbaImage;
use serde::{Deserialize, Serialize};

use crate::color::hex;
use crate::{Camera, Entities, HeightField, Library};

/// The water and the light.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Look {
    /// Without water, the scene stands in neutral studio light.
    pub water: bool,
    /// Without water, whether there is a sky and sun in place of the studio.
    pub sky: bool,
    /// How many specks drift in the water, from 0 to 1.
    pub particles: f32,
    /// The colour of open water seen level, in linear RGB.
    pub water_color: Vec3,
    /// The distance at which things are lost in the water, in metres.
    pub visibility: f32,
    /// The unit direction towards the sun.
    pub sun: Vec3,
    pub caustics: f32,
    pub exposure: f32,
}

impl Default for Look {
    fn default() -> Self {
        let sun = vec3(0.35, 0.85, 0.4).normalize();
        Self {
            water: false,
            sky: false,
            particles: 0.5,
            water_color: hex(0x1680b0),
            visibility: 45.0,
            sun,
            caustics: 1.0,
            exposure: 1.0,
        }
    }
}

/// A guide drawn in previews, and never exported.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub ends: [Vec3; 2],
    pub color: Vec3,
}

#[derive(Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scene {
    pub entities: Entities,
    /// Streets and the like: shown and exported with the models, but no part of the table.
    pub dressing: Option<Entities>,
    pub floor: Option<HeightField>,
    pub camera: Option<Camera>,
    pub look: Look,
    pub lines: Vec<Line>,
    /// See-through triangles with their colours: guides, like `lines`.
    pub panes: Vec<([Vec3; 3], Vec3)>,
}

impl Scene {
    pub fn new(entities: Entities) -> Self {
        Self {
            entities,
            dressing: None,
            floor: None,
            camera: None,
            look: Look::default(),
            lines: Vec::new(),
            panes: Vec::new(),
        }
    }

    pub fn empty() -> Self {
        Self::new(Entities::empty(Library::builtin()))
    }

    /// The entities, followed by the dressing.
    pub fn with_dressing(&self) -> graph_core::Result<Entities> {
        self.dressing
            .as_ref()
            .map_or_else(|| Ok(self.entities.clone()), |dressing| Entities::concatenate(&[&self.entities, dressing]))
    }

    /// A scene as it is, or a table alone in studio light.
    pub fn from_output(output: &Output) -> Option<Self> {
        output.get::<Self>().cloned().or_else(|| output.get::<Entities>().cloned().map(Self::new))
    }

    /// The box around what there is to see, with room for bodies.
    pub fn bounds(&self) -> (Vec3, Vec3) {
        let table = &self.entities;
        let sampled = (0..table.len()).step_by(table.len() / 1000 + 1);
        let body = sampled.map(|row| table.species_of(row).size * table.scales[row]).fold(0.0, f32::max);
        let entities = table.bounds().map(|(low, high)| (low - body / 2.0, high + body / 2.0));
        let guides = self.lines.iter().flat_map(|line| line.ends).map(|end| (end, end));
        entities.into_iter().chain(guides).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_else(|| {
            if let Some(((low, high), floor)) = self.floor.as_ref().and_then(|floor| Some((floor.extent()?, floor))) {
                let (deepest, highest) = floor.limits(low.midpoint(high), low.distance(high));
                return (vec3(low.x, deepest, low.y), vec3(high.x, highest, high.y));
            }
            let level = self.floor.as_ref().map_or(0.0, |floor| floor.height(glam::Vec2::ZERO));
            (vec3(-15.0, level, -15.0), vec3(15.0, level + 2.0, 15.0))
        })
    }

    /// The scene's camera, or one that shows everything.
    pub fn camera_or_overview(&self, aspect: f32) -> Camera {
        self.camera.unwrap_or_else(|| Camera::overview(self.bounds(), 40.0, aspect))
    }
}

impl Data for Scene {
    fn type_name() -> &'static str {
        "scene"
    }

    fn rows(&self) -> usize {
        self.entities.len()
    }

    fn memory(&self, memory: &mut Memory) {
        self.entities.memory(memory);
        self.dressing.iter().for_each(|dressing| dressing.memory(memory));
        self.floor.iter().for_each(|floor| floor.memory(memory));
    }
}

/// An image in sRGB.
#[derive(Clone)]
pub struct Picture(pub RgbaImage);

impl Data for Picture {
    fn type_name() -> &'static str {
        "image"
    }

    fn memory(&self, memory: &mut Memory) {
        memory.add(self.0.as_raw());
    }
}
