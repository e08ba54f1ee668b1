use std::cell::RefCell;
use std::path::{Path, PathBuf};

use glam::{Vec2, Vec3};
use graph_core::{Error, Result, files};
use teem_scene::{Vertex, color};

use super::{Loader, MAX_BYTES, Part, beside};

/// The files that lines starting with `keyword` name.
fn named(path: &Path, keyword: &str) -> Vec<PathBuf> {
    let text = files::read_text(path, MAX_BYTES).map(|decoded| decoded.text).unwrap_or_default();
    text.lines()
        .filter_map(|line| line.trim().strip_prefix(keyword))
        .map(|rest| beside(path, without_options(rest)))
        .collect()
}

/// In `-s 2 2 1 brick.png` the name is the last word. Without options it may have spaces.
fn without_options(words: &str) -> &str {
    if words.trim().starts_with('-') { words.split_whitespace().last().unwrap_or_default() } else { words.trim() }
}

pub fn side_files(path: &Path) -> Vec<PathBuf> {
    let libraries = named(path, "mtllib ");
    libraries.iter().flat_map(|library| named(library, "map_Kd ")).chain(libraries.clone()).collect()
}

pub fn read(path: &Path, loader: &mut Loader) -> Result<Vec<Part>> {
    let (text, problems) = (files::read_text(path, MAX_BYTES)?.text, RefCell::new(Vec::new()));
    let materials = |name: &Path| {
        let library = beside(path, &name.to_string_lossy());
        let read = files::read_text(&library, MAX_BYTES).and_then(|decoded| {
            tobj::load_mtl_buf(&mut decoded.text.as_bytes()).map_err(|cause| Error::in_file(&library, cause))
        });
        let (mut materials, names) = read
            .map_err(|cause| problems.borrow_mut().push(format!("{cause}, so its materials are left out")))
            .unwrap_or_default();
        for name in materials.iter_mut().filter_map(|material| material.diffuse_texture.as_mut()) {
            *name = beside(&library, without_options(name)).to_string_lossy().into();
        }
        Ok((materials, names))
    };
    let options =
        tobj::LoadOptions { single_index: true, ignore_lines: true, ignore_points: true, ..Default::default() };
    let (models, materials) = tobj::load_obj_buf(&mut text.as_bytes(), &options, materials)
        .map_err(|cause| Error::new(format!("not a valid OBJ file: {cause}")))?;
    let (materials, mut parts) = (materials.unwrap_or_default(), Vec::new());
    loader.warnings.extend(problems.take());
    for mesh in models.into_iter().map(|model| model.mesh) {
        let material = mesh.material_id.and_then(|index| materials.get(index));
        let texture = material
            .and_then(|material| material.diffuse_texture.as_ref())
            .and_then(|file| loader.texture_file(Path::new(file)));
        let tint =
            material.and_then(|material| material.diffuse).filter(|_| texture.is_none()).map_or(Vec3::ONE, Vec3::from);
        let three = |values: &[f32], at: usize| {
            values.get(at * 3..at * 3 + 3).filter(|_| values.len() == mesh.positions.len()).map(Vec3::from_slice)
        };
        let vertex = |at: usize| Vertex {
            position: Vec3::from_slice(&mesh.positions[at * 3..]),
            normal: three(&mesh.normals, at).unwrap_or_default(),
            uv: mesh.texcoords.get(at * 2..at * 2 + 2).map_or(Vec2::ZERO, |uv| Vec2::new(uv[0], 1.0 - uv[1])),
            color: three(&mesh.vertex_color, at).map_or(tint, |own| color::from_srgb(own) * tint),
            bend: 0.0,
        };
        let (mut part, mut rest) = (Part { texture, ..Part::default() }, &mesh.indices[..]);
        part.mesh.vertices = (0..mesh.positions.len() / 3).map(vertex).collect();
        let mut sides = mesh.face_arities.iter().map(|sides| *sides as usize);
        while let Some(face) = rest.split_off(..sides.next().unwrap_or(3)) {
            part.add_polygon(face);
        }
        parts.push(part);
    }
    Ok(parts)
}
