//! Reads models with their materials and textures.

mod assemble;
mod gltf_in;
mod obj;
mod ply_mesh;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{Vec2, Vec3};
use graph_core::{Error, Result, fail, files};
use image::RgbaImage;
use rustc_hash::FxHashMap;
use teem_scene::Mesh;

pub use self::assemble::assemble;

pub const MODEL_EXTENSIONS: &[&str] = &["glb", "gltf", "obj", "ply"];
const MAX_BYTES: u64 = 1 << 30;
const MAX_TRIANGLES: usize = 5_000_000;
const MAX_TEXTURE: u32 = 2048;

/// Triangles with one material. A normal of zero is worked out later.
#[derive(Default)]
pub struct Part {
    pub mesh: Mesh,
    texture: Option<Arc<RgbaImage>>,
    is_cutout: bool,
}

impl Part {
    /// Cuts off ears, so that an L-shaped roof stays one.
    fn add_polygon(&mut self, corners: &[u32]) {
        let place = |corner: u32| self.mesh.vertices[corner as usize].position;
        let mut left = corners.to_vec();
        let normal: Vec3 = corners
            .windows(2)
            .map(|pair| (place(pair[0]) - place(corners[0])).cross(place(pair[1]) - place(corners[0])))
            .sum();
        let turn = |a: u32, b: u32, c: u32| (place(b) - place(a)).cross(place(c) - place(a)).dot(normal);
        while (4..=256).contains(&left.len()) {
            let three = |at: usize| [0, 1, 2].map(|step| left[(at + step) % left.len()]);
            let is_ear = |[a, b, c]: [u32; 3]| {
                let is_inside = |other: &u32| {
                    ![a, b, c].contains(other)
                        && [(a, b), (b, c), (c, a)].iter().all(|(from, to)| turn(*from, *to, *other) >= 0.0)
                };
                turn(a, b, c) > 0.0 && !left.iter().any(is_inside)
            };
            let Some(ear) = (0..left.len()).find(|at| is_ear(three(*at))) else { break };
            self.mesh.triangles.push(three(ear));
            left.remove((ear + 1) % left.len());
        }
        self.mesh.triangles.extend((2..left.len()).map(|at| [left[0], left[at - 1], left[at]]));
    }
}

/// Reads each texture once. One that cannot be read is left out, with a warning.
#[derive(Default)]
pub struct Loader {
    pub warnings: Vec<String>,
    textures: FxHashMap<PathBuf, Option<Arc<RgbaImage>>>,
}

impl Loader {
    fn texture(&mut self, read: Result<RgbaImage>) -> Option<Arc<RgbaImage>> {
        let image = read.map_err(|cause| self.warnings.push(format!("{cause}, so a texture is left out"))).ok()?;
        let (width, height) = (image.width().min(MAX_TEXTURE), image.height().min(MAX_TEXTURE));
        Some(Arc::new(if (width, height) == image.dimensions() {
            image
        } else {
            image::imageops::thumbnail(&image, width, height)
        }))
    }

    fn texture_file(&mut self, path: &Path) -> Option<Arc<RgbaImage>> {
        if !self.textures.contains_key(path) {
            let texture = self.texture(crate::read_image(path));
            self.textures.insert(path.into(), texture);
        }
        self.textures[path].clone()
    }
}

/// A file that a model names. Models made elsewhere have backslashes, other letter case, or their maker's own folder.
fn beside(model: &Path, name: &str) -> PathBuf {
    let (folder, name) = (files::folder_of(model), name.trim().replace('\\', "/"));
    let loosely = |name: &str| {
        name.split('/').try_fold(folder.clone(), |at, part| {
            let entries = || std::fs::read_dir(&at).ok().into_iter().flatten().flatten().map(|entry| entry.path());
            Some(at.join(part)).filter(|exact| exact.exists()).or_else(|| {
                entries().filter(|path| path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(part))).min()
            })
        })
    };
    let found = Some(folder.join(&name)).filter(|exact| exact.exists()).or_else(|| loosely(&name));
    found.or_else(|| loosely(name.rsplit('/').next()?)).unwrap_or_else(|| folder.join(name))
}

/// The file itself, or the models in a folder, in order of name.
pub fn list(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let entries = std::fs::read_dir(path).map_err(|cause| Error::in_file(path, cause))?.flatten();
    let shown = entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.')).map(|entry| entry.path());
    let mut models: Vec<PathBuf> =
        shown.filter(|file| MODEL_EXTENSIONS.contains(&files::extension(file).as_str()) && !file.is_dir()).collect();
    if models.is_empty() {
        fail!("{}: there is no GLB, glTF, OBJ or PLY file in this folder", path.display());
    }
    models.sort();
    Ok(models)
}

/// The materials, textures and buffers that a model names.
pub fn side_files(path: &Path) -> Vec<PathBuf> {
    let bytes = || files::read(path, MAX_BYTES).unwrap_or_default();
    match files::extension(path).as_str() {
        "obj" => obj::side_files(path),
        "ply" => ply_mesh::side_files(path, &bytes()),
        _ => gltf_in::side_files(path, &bytes()),
    }
}

pub fn read(path: &Path, loader: &mut Loader) -> Result<Vec<Part>> {
    let bytes = files::read(path, MAX_BYTES)?;
    let mut checked = || -> Result<Vec<Part>> {
        let mut parts = match files::extension(path).as_str() {
            "obj" => obj::read(path, loader)?,
            "ply" => ply_mesh::read(path, &bytes, loader)?,
            "glb" | "gltf" => gltf_in::read(path, &bytes, loader)?,
            _ => fail!("a model's name must end in .glb, .gltf, .obj or .ply"),
        };
        parts.retain(|part| !part.mesh.triangles.is_empty());
        for Mesh { vertices, triangles } in parts.iter().map(|part| &part.mesh) {
            if triangles.as_flattened().iter().any(|corner| *corner as usize >= vertices.len()) {
                fail!("a triangle uses a vertex that is not there");
            }
            if !vertices.iter().all(|vertex| {
                vertex.position.abs().cmplt(Vec3::splat(1e12)).all()
                    && vertex.uv.abs().cmplt(Vec2::splat(1e9)).all()
                    && vertex.color.is_finite()
            }) {
                fail!("a vertex has a value that is not a number, or is far too large");
            }
        }
        match parts.iter().map(|part| part.mesh.triangles.len()).sum::<usize>() {
            0 => fail!("it has no triangles"),
            count if count > MAX_TRIANGLES => fail!("it has {count} triangles, past the limit of {MAX_TRIANGLES}"),
            _ => Ok(parts),
        }
    };
    checked().map_err(|cause| Error::in_file(path, cause))
}
