use std::path::{Path, PathBuf};

use glam::{Vec2, Vec3};
use graph_core::{Result, fail};
use teem_scene::{Vertex, color};

use super::{Loader, Part, beside};
use crate::ply::Ply;

fn texture_of(ply: &Ply, path: &Path) -> Option<PathBuf> {
    ply.comments.iter().find_map(|comment| comment.strip_prefix("TextureFile ")).map(|name| beside(path, name))
}

pub fn side_files(path: &Path, bytes: &[u8]) -> Vec<PathBuf> {
    Ply::header(bytes).ok().and_then(|ply| texture_of(&ply, path)).into_iter().collect()
}

pub fn read(path: &Path, bytes: &[u8], loader: &mut Loader) -> Result<Vec<Part>> {
    let ply = Ply::read(bytes)?;
    let (Some(points), Some(faces)) = (ply.element("vertex"), ply.element("face")) else {
        fail!("it has no faces; `import_points` reads points")
    };
    let three = |names: [&str; 3]| names.iter().map(|name| points.find(&[name], false)).collect::<Option<Vec<_>>>();
    let (Some(places), Some(corners)) = (three(["x", "y", "z"]), faces.find(&["vertex_indices", "vertex_index"], true))
    else {
        fail!("it needs x, y and z on its vertices, and vertex_indices on its faces")
    };
    let (normals, colors) = (three(["nx", "ny", "nz"]), three(["red", "green", "blue"]));
    let uv = points.find(&["s", "u", "texture_u"], false).zip(points.find(&["t", "v", "texture_v"], false));
    // Large coordinates lose their detail as `f32`, and a model is centred anyway.
    let origin =
        [0, 1, 2].map(|axis| places[axis].values.first().copied().filter(|first| first.abs() > 1e4).unwrap_or(0.0));
    let vertex = |row: usize| Vertex {
        position: Vec3::from([0, 1, 2].map(|axis| (places[axis].values[row] - origin[axis]) as f32)),
        normal: normals
            .as_ref()
            .map_or(Vec3::ZERO, |parts| [0, 1, 2].map(|axis| parts[axis].values[row] as f32).into()),
        color: colors.as_ref().map_or(Vec3::ONE, |parts| {
            color::from_srgb([0, 1, 2].map(|at| (parts[at].values[row] / parts[at].full()) as f32).into())
        }),
        uv: uv.map_or(Vec2::ZERO, |(u, v)| Vec2::new(u.values[row] as f32, 1.0 - v.values[row] as f32)),
        bend: 0.0,
    };
    let mut part =
        Part { texture: texture_of(&ply, path).and_then(|file| loader.texture_file(&file)), ..Part::default() };
    part.mesh.vertices = (0..points.rows).map(vertex).collect();
    let mut corner_uvs = faces.find(&["texcoord"], true).map(|property| property.lists());
    for (row, face) in corners.lists().enumerate() {
        if face.iter().any(|corner| !(0.0..points.rows as f64).contains(corner)) {
            fail!("face {} uses a vertex that is not there", row + 1);
        }
        let mut face: Vec<u32> = face.iter().map(|corner| *corner as u32).collect();
        for (corner, uv) in
            face.iter_mut().zip(corner_uvs.as_mut().and_then(Iterator::next).unwrap_or_default().chunks_exact(2))
        {
            part.mesh.vertices.push(Vertex {
                uv: Vec2::new(uv[0] as f32, 1.0 - uv[1] as f32),
                ..part.mesh.vertices[*corner as usize]
            });
            *corner = part.mesh.vertices.len() as u32 - 1;
        }
        part.add_polygon(&face);
    }
    Ok(vec![part])
}
