//! A scene indexed for drawing and picking. Made once for a scene, and shared by all its views.

use std::ops::Range;
use std::sync::Arc;

use glam::{Vec3, Vec3A};
use graph_core::Result;
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Cell, Entities, FORMS, Mesh, Model, Scene, color};

/// Neighbouring rows are nearly always near each other, so runs of rows serve as a bounding hierarchy.
const CLUSTER: usize = 128;

#[derive(Clone, Copy)]
pub(crate) struct Cluster {
    pub centre: Vec3,
    pub radius: f32,
    /// The greatest size of a member.
    pub largest: f32,
}

/// How one species is drawn, at size 1.
pub(crate) struct Body {
    pub model: Arc<Model>,
    pub centre: Vec3,
    pub radius: f32,
    /// For when it is too small to be more than a dot.
    pub mean_color: [u8; 3],
}

pub struct Stage {
    /// Tells it from every other stage, for renderers that keep its entities.
    pub(crate) identity: Arc<()>,
    pub(crate) scene: Scene,
    /// The scene's entities, followed by its dressing.
    pub(crate) table: Entities,
    pub(crate) clusters: Vec<Cluster>,
    /// By species and form, and `None` for those with no rows.
    pub(crate) bodies: Vec<Option<Body>>,
    bounds: (Vec3, Vec3),
}

/// Colours entities by one of their columns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tint {
    pub field: String,
    /// The values at the ends of the ramp. Names and ids have none, and get distinct colours.
    pub range: Option<(f64, f64)>,
}

impl Tint {
    pub fn new(table: &Entities, field: &str) -> Result<Self> {
        Ok(Self { field: field.into(), range: table.field(field)?.range() })
    }

    pub fn color(&self, cell: Cell) -> Vec3 {
        let shade = |key: Key| color::distinct(key.below(12)) * key.with(0).between(0.55, 1.0);
        match (cell, cell.number().zip(self.range)) {
            (_, Some((value, (low, high)))) => color::ramp(((value - low) / (high - low).max(1e-30)) as f32),
            (Cell::Text(text), _) => shade(Key::new(0, text)),
            (Cell::Id(id), _) => shade(Key::new(id, "")),
            _ => Vec3::splat(0.5),
        }
    }
}

impl Stage {
    pub fn new(scene: Scene) -> Self {
        // Only a table past the limit of rows or species cannot take its dressing.
        let drawn = scene.with_dressing().unwrap_or_else(|_| scene.entities.clone());
        let table = &drawn;
        let library = table.library.species();
        let cluster = |((positions, species), scales): ((&[Vec3], &[u16]), &[f32])| {
            let grow = |(low, high): (Vec3A, Vec3A), at: &Vec3| (low.min((*at).into()), high.max((*at).into()));
            let (low, high) = positions.iter().fold((Vec3A::MAX, Vec3A::MIN), grow);
            let largest = species
                .iter()
                .zip(scales)
                .map(|(species, scale)| library[usize::from(*species)].size * scale)
                .fold(0.0, f32::max);
            Cluster { centre: low.midpoint(high).into(), radius: low.distance(high) / 2.0 + largest * 1.3, largest }
        };
        let runs = table
            .positions
            .par_chunks(CLUSTER)
            .zip(table.species.par_chunks(CLUSTER))
            .zip(table.scales.par_chunks(CLUSTER));
        let clusters = runs.map(cluster).collect();

        let none = || vec![false; library.len() * FORMS];
        let mark = |mut present: Vec<bool>, row: usize| {
            present[body_index(table, row)] = true;
            present
        };
        let marked = (0..table.len()).into_par_iter().with_min_len(1 << 16).fold(none, mark);
        let present = marked.reduce(none, |a, b| a.iter().zip(b).map(|(a, b)| a | b).collect());
        let body = |(index, present): (usize, bool)| {
            let model = present.then(|| library[index / FORMS].model(index % FORMS).clone())?;
            let (centre, radius) = model.sphere();
            Some(Body { centre, radius, mean_color: mean_color(&model), model })
        };
        let bodies = present.into_par_iter().enumerate().map(body).collect();
        Self { identity: Arc::default(), clusters, bodies, bounds: scene.bounds(), scene, table: drawn }
    }

    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The scene's [`Scene::bounds`], worked out once.
    pub fn bounds(&self) -> (Vec3, Vec3) {
        self.bounds
    }

    pub(crate) fn rows_of(&self, cluster: usize) -> Range<usize> {
        cluster * CLUSTER..self.table.len().min((cluster + 1) * CLUSTER)
    }

    /// The centre and radius of a sphere around an entity's model.
    pub fn sphere(&self, row: usize) -> (Vec3, f32) {
        let table = &self.table;
        let (body, size) = (self.body(row), table.species_of(row).size * table.scales[row]);
        (table.positions[row] + table.rotations[row] * body.centre * size, body.radius * size)
    }

    pub(crate) fn body_index(&self, row: usize) -> usize {
        body_index(&self.table, row)
    }

    pub(crate) fn body(&self, row: usize) -> &Body {
        self.bodies[self.body_index(row)].as_ref().expect("every species with rows has a body")
    }

    /// The row that a ray hits first or, failing that, the one it passes nearest within `slack` radians.
    pub fn pick(&self, origin: Vec3, direction: Vec3, slack: f32) -> Option<usize> {
        let table = &self.table;
        let floor = self.scene.floor.as_ref().and_then(|floor| floor.intersect(origin, direction, 1e4));
        // How far along the ray a sphere is, and by what angle the ray misses its centre.
        let passes = |centre: Vec3, radius: f32| {
            let along = (centre - origin).dot(direction);
            let aside = (centre - origin).reject_from_normalized(direction).length();
            let in_reach = along > -radius && floor.is_none_or(|floor| along - radius < floor);
            (in_reach && aside < radius + slack * along.max(0.0)).then(|| (along, aside / along.max(1e-6)))
        };
        let near = (0..self.clusters.len())
            .filter(|index| passes(self.clusters[*index].centre, self.clusters[*index].radius).is_some());
        let scored = near
            .flat_map(|cluster| self.rows_of(cluster))
            .filter(|row| *row < self.scene.entities.len())
            .filter_map(|row| {
                let (centre, radius) = self.sphere(row);
                let (along, miss) = passes(centre, radius)?;
                let (back, size) = (table.rotations[row].inverse(), table.species_of(row).size * table.scales[row]);
                match hit(
                    &self.body(row).model.levels[0],
                    back * (origin - table.positions[row]) / size,
                    back * direction,
                ) {
                    Some(distance) => Some((false, distance * size, row)),
                    None => (miss < slack + 0.4 * radius / along).then_some((true, miss, row)),
                }
            });
        scored.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(.., row)| row)
    }
}

fn body_index(table: &Entities, row: usize) -> usize {
    usize::from(table.species[row]) * FORMS + table.form_of(row)
}

/// The distance to the nearest triangle, by Möller and Trumbore's test.
fn hit(mesh: &Mesh, origin: Vec3, direction: Vec3) -> Option<f32> {
    let distance = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|corner| mesh.vertices[corner as usize].position);
        let (across, along) = (direction.cross(c - a), (origin - a).cross(b - a));
        let [u, v, t] =
            [(origin - a).dot(across), direction.dot(along), (c - a).dot(along)].map(|part| part / (b - a).dot(across));
        (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0).then_some(t)
    };
    mesh.triangles.iter().filter_map(distance).reduce(f32::min)
}

fn mean_color(model: &Model) -> [u8; 3] {
    let vertices = &model.levels[0].vertices;
    let color = |vertex: &teem_scene::Vertex| vertex.color * model.texel(vertex.uv);
    color::to_srgb_bytes(vertices.iter().map(color).sum::<Vec3>() / vertices.len() as f32)
}
