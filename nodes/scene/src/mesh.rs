//! Triangle meshes.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
    pub uv: Vec2,
    /// Linear, and multiplied with the texture.
    pub color: Vec3,
    /// The whole part is the soft branch that it follows, and the rest how far along that it is. Zero is rigid.
    pub bend: f32,
}

impl Vertex {
    pub fn colored(position: Vec3, color: Vec3) -> Self {
        Self { position, color, ..Self::default() }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Mesh {
    #[serde(with = "crate::stored::bytes")]
    pub vertices: Vec<Vertex>,
    #[serde(with = "crate::stored::bytes")]
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// Adds a sheet of `rows` by `columns` quads with smooth normals. `vertex` takes coordinates from 0 to 1, and
    /// the front is the side from which the second runs anticlockwise of the first.
    pub fn add_sheet(&mut self, rows: u32, columns: u32, vertex: impl Fn(f32, f32) -> Vertex) {
        self.add_surface(rows, columns, false, vertex);
    }

    /// As [`Mesh::add_sheet`], but closed around the second coordinate.
    pub fn add_tube(&mut self, rows: u32, columns: u32, vertex: impl Fn(f32, f32) -> Vertex) {
        self.add_surface(rows, columns, true, vertex);
    }

    fn add_surface(&mut self, rows: u32, columns: u32, closed: bool, vertex: impl Fn(f32, f32) -> Vertex) {
        let (first, stride) = (self.vertices.len() as u32, columns + u32::from(!closed));
        for row in 0..=rows {
            self.vertices
                .extend((0..stride).map(|column| vertex(row as f32 / rows as f32, column as f32 / columns as f32)));
        }
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            let at = |down: u32, across: u32| first + (row + down) * stride + (column + across) % stride;
            for triangle in [[at(0, 0), at(1, 0), at(1, 1)], [at(0, 0), at(1, 1), at(0, 1)]] {
                let [a, b, c] = triangle.map(|corner| self.vertices[corner as usize].position);
                let normal = (b - a).cross(c - a);
                // Sheets that narrow to a point leave triangles with no area.
                if normal.length_squared() > 1e-16 {
                    triangle.iter().for_each(|corner| self.vertices[*corner as usize].normal += normal);
                    self.triangles.push(triangle);
                }
            }
        }
        self.vertices[first as usize..]
            .iter_mut()
            .for_each(|vertex| vertex.normal = vertex.normal.normalize_or(Vec3::Y));
    }

    /// Gives vertices in one place one normal, so that a pole or seam stays closed when the mesh is refined.
    pub fn weld(&mut self) {
        let place = |vertex: &Vertex| (vertex.position * 1e4).round().as_ivec3();
        let mut shared = rustc_hash::FxHashMap::<_, Vec3>::default();
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|corner| self.vertices[corner as usize]);
            let normal = (b.position - a.position).cross(c.position - a.position);
            [a, b, c].iter().for_each(|corner| *shared.entry(place(corner)).or_default() += normal);
        }
        for vertex in &mut self.vertices {
            vertex.normal = shared.get(&place(vertex)).and_then(|sum| sum.try_normalize()).unwrap_or(vertex.normal);
        }
    }

    pub fn bounds(&self) -> (Vec3, Vec3) {
        let positions = self.vertices.iter().map(|vertex| vertex.position);
        positions.fold((Vec3::MAX, Vec3::MIN), |(low, high), position| (low.min(position), high.max(position)))
    }
}
