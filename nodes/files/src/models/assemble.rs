//! Makes a model's parts into one mesh with one texture, and adds its levels of detail.

use std::sync::Arc;

use glam::{IVec3, Quat, UVec2, Vec2, Vec3};
use graph_core::{Result, fail};
use image::{RgbaImage, imageops};
use rustc_hash::FxHashMap;
use teem_scene::{Map, Mesh, Model, Motion, Vertex};

use super::Part;

const ATLAS: u32 = 4096;
/// The most triangles in each coarser level.
const BUDGETS: [usize; 3] = [12_000, 3000, 800];

/// The model at size 1, turned by `turn`, and the length of its longest side as it was.
pub fn assemble(mut parts: Vec<Part>, turn: Quat, is_grounded: bool, motion: Motion) -> Result<(Model, f32)> {
    let (is_cutout, texture, mut mesh) =
        (parts.iter().any(|part| part.is_cutout && part.texture.is_some()), one_texture(&mut parts), Mesh::default());
    for part in parts {
        // Only the vertices that are used, since a stray one would stretch the footprint.
        let (own, mut moved) = (part.mesh, FxHashMap::default());
        for triangle in own.triangles {
            let triangle = triangle.map(|corner| {
                *moved.entry(corner).or_insert_with(|| {
                    let vertex = own.vertices[corner as usize];
                    mesh.vertices.push(Vertex {
                        position: turn * vertex.position,
                        normal: (turn * vertex.normal).normalize_or_zero(),
                        ..vertex
                    });
                    mesh.vertices.len() as u32 - 1
                })
            });
            mesh.triangles.push(triangle);
        }
    }
    let (low, high) = mesh.bounds();
    let (size, origin) =
        ((high - low).max_element(), if is_grounded { low.midpoint(high).with_y(low.y) } else { low.midpoint(high) });
    if size < 1e-12 {
        fail!("all its vertices are in one place");
    }
    // White with nothing else on it would glare.
    let is_bare = texture.is_none() && mesh.vertices.iter().all(|vertex| vertex.color == Vec3::ONE);
    for vertex in &mut mesh.vertices {
        (vertex.position, vertex.color) =
            ((vertex.position - origin) / size, vertex.color * if is_bare { 0.55 } else { 1.0 });
    }
    let mut levels =
        vec![if mesh.vertices.iter().any(|vertex| vertex.normal == Vec3::ZERO) { with_normals(&mesh) } else { mesh }];
    for budget in BUDGETS {
        let finer = &levels[levels.len() - 1];
        let mut tries =
            [96.0, 64.0, 44.0, 30.0, 20.0, 14.0, 10.0, 7.0].into_iter().map(|cells| clustered(finer, cells));
        let coarser =
            (finer.triangles.len() > budget).then(|| tries.find(|mesh| (1..=budget).contains(&mesh.triangles.len())));
        levels.push(coarser.flatten().unwrap_or_else(|| finer.clone()));
    }
    let mut model = Model::new(levels, motion);
    (model.texture, model.map) = (texture, if is_cutout { Map::Cutout } else { Map::Plain });
    Ok((model, size))
}

/// With several materials, each gets a cell of an atlas, holding as many repeats of its texture as it uses.
fn one_texture(parts: &mut [Part]) -> Option<RgbaImage> {
    let address = |part: &Part| part.texture.as_ref().map(Arc::as_ptr);
    let mut distinct = Vec::new();
    parts.iter().map(address).for_each(|own| distinct.extend(Some(own).filter(|own| !distinct.contains(own))));
    if distinct.len() == 1 {
        return parts[0].texture.as_deref().cloned();
    }
    let across = (distinct.len() as f32).sqrt().ceil() as u32;
    let side = (ATLAS / across).clamp(8, 1024);
    let (mut atlas, margin) =
        (RgbaImage::from_pixel(across * side, across * side, [255; 4].into()), (side / 64).max(1) as f32);
    for (cell, texture) in (0..).zip(distinct) {
        let mut own: Vec<&mut Part> = parts.iter_mut().filter(|part| address(part) == texture).collect();
        let uvs = own.iter().flat_map(|part| &part.mesh.vertices).map(|vertex| vertex.uv);
        let (low, high) = uvs.fold((Vec2::MAX, Vec2::MIN), |(low, high), uv| (low.min(uv), high.max(uv)));
        let (corner, scale) = (
            UVec2::new(cell % across, cell / across) * side,
            (side as f32 - 2.0 * margin) / (high - low).max(Vec2::splat(1e-3)),
        );
        if let Some(image) = &own[0].texture {
            let size = scale.ceil().as_uvec2().clamp(UVec2::ONE, image.dimensions().into());
            let image = imageops::thumbnail(&**image, size.x, size.y);
            for (x, y) in (0..side).flat_map(|y| (0..side).map(move |x| (x, y))) {
                let at = ((low + (Vec2::new(x as f32, y as f32) + 0.5 - margin) / scale).fract_gl() * size.as_vec2())
                    .as_uvec2()
                    .min(size - 1);
                let [red, green, blue, alpha] = image.get_pixel(at.x, at.y).0;
                atlas.put_pixel(
                    corner.x + x,
                    corner.y + y,
                    [red, green, blue, if own[0].is_cutout { alpha } else { 255 }].into(),
                );
            }
        }
        for vertex in own.iter_mut().flat_map(|part| &mut part.mesh.vertices) {
            let within =
                if texture.is_some() { (vertex.uv - low) * scale + margin } else { Vec2::splat(side as f32 / 2.0) };
            vertex.uv = (corner.as_vec2() + within) / atlas.width() as f32;
        }
    }
    Some(atlas)
}

/// Smooth, except where faces meet at more than 40 degrees.
fn with_normals(mesh: &Mesh) -> Mesh {
    let spot = |corner: u32| (mesh.vertices[corner as usize].position * 1e5).round().as_ivec3();
    let area = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|corner| mesh.vertices[corner as usize].position);
        (b - a).cross(c - a)
    };
    let (mut around, mut split, mut made) =
        (FxHashMap::<IVec3, Vec<Vec3>>::default(), Mesh::default(), FxHashMap::default());
    mesh.triangles.iter().for_each(|triangle| {
        triangle.iter().for_each(|corner| around.entry(spot(*corner)).or_default().push(area(triangle)))
    });
    for triangle in &mesh.triangles {
        let own = area(triangle).normalize_or(Vec3::Y);
        let triangle = triangle.map(|corner| {
            let (vertex, smooth) = (
                mesh.vertices[corner as usize],
                around[&spot(corner)].iter().take(64).filter(|other| other.dot(own) > 0.766 * other.length()),
            );
            let normal = vertex.normal.try_normalize().unwrap_or_else(|| smooth.sum::<Vec3>().normalize_or(own));
            *made.entry((corner, (normal * 1e3).as_ivec3())).or_insert_with(|| {
                split.vertices.push(Vertex { normal, ..vertex });
                split.vertices.len() as u32 - 1
            })
        });
        split.triangles.push(triangle);
    }
    split
}

/// Moves the vertices in each cube of a grid to their mean, and drops the triangles that vanish. Unlike collapsing
/// edges, this copes with the loose, split pieces of game models.
fn clustered(mesh: &Mesh, cells: f32) -> Mesh {
    let cell = |corner: u32| (mesh.vertices[corner as usize].position * cells).round().as_ivec3();
    let (mut sums, mut coarse, mut kept) =
        (FxHashMap::<IVec3, glam::Vec4>::default(), Mesh::default(), FxHashMap::default());
    (0..)
        .zip(&mesh.vertices)
        .for_each(|(corner, vertex)| *sums.entry(cell(corner)).or_default() += vertex.position.extend(1.0));
    for triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(cell);
        if a != b && b != c && c != a {
            let triangle = triangle.map(|corner| {
                *kept.entry(corner).or_insert_with(|| {
                    let sum = sums[&cell(corner)];
                    coarse.vertices.push(Vertex { position: sum.truncate() / sum.w, ..mesh.vertices[corner as usize] });
                    coarse.vertices.len() as u32 - 1
                })
            });
            coarse.triangles.push(triangle);
        }
    }
    coarse
}
