//! Writers, one for each format.

pub mod csv;
mod glb;
mod godot;
pub mod mp4;
pub mod ply;
pub mod png;
mod take;
mod usd;

use std::path::{Path, PathBuf};

use glam::{Quat, Vec2, Vec3, Vec3Swizzles, vec2};
use graph_core::{Error, Monitor, NodeResult, Result, fail, files};
use rustc_hash::FxHashMap;
use teem_scene::{Attribute, Column, Entities, HeightField, Mesh, Scene, Species, Vertex};

pub use self::glb::write_glb;

pub const SCENE_EXTENSIONS: &[&str] = &["glb", "usda", "usdz", "csv", "ply", "tscn"];

/// What the columns of a CSV or PLY are called.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    #[default]
    Teem,
    Houdini,
    /// A DataTable, in Unreal's own axes and centimetres.
    Unreal,
}

impl Style {
    pub fn named(name: &str) -> Self {
        match name {
            "houdini" => Self::Houdini,
            "unreal" => Self::Unreal,
            _ => Self::Teem,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ExportOptions {
    /// These two do not apply to GLB or Godot, which are always in metres with Y up.
    pub is_z_up: bool,
    pub metres_per_unit: f32,
    /// From 0, the finest, to 3.
    pub detail: u32,
    pub style: Style,
    /// A GLB node for each entity, in place of the instancing extension.
    pub plain_nodes: bool,
    /// The rate of the frame numbers.
    pub fps: f64,
}

impl Default for ExportOptions {
    fn default() -> Self {
        Self { is_z_up: false, metres_per_unit: 1.0, detail: 0, style: Style::Teem, plain_nodes: false, fps: 24.0 }
    }
}

impl ExportOptions {
    fn direction(&self, own: Vec3) -> Vec3 {
        if self.is_z_up { Vec3::new(own.x, -own.z, own.y) } else { own }
    }

    fn place(&self, own: Vec3) -> Vec3 {
        self.direction(own) / self.metres_per_unit
    }

    /// Meshes are turned upright too, so only a rotation's axis changes.
    fn rotation(&self, own: Quat) -> Quat {
        Quat::from_vec4(self.direction(own.xyz()).extend(own.w))
    }

    fn table(&self, table: &Entities) -> Entities {
        let mut moved = table.clone();
        if self.is_z_up || self.metres_per_unit != 1.0 {
            moved.positions = Column::from_fn(table.len(), |row| self.place(table.positions[row]));
            moved.rotations = Column::from_fn(table.len(), |row| self.rotation(table.rotations[row]));
        }
        moved
    }

    /// Each row's velocity in the file's space, from the attributes of [`with_velocities`].
    fn velocities(&self, table: &mut Entities) -> Column<Vec3> {
        let part = |name: &str, row: usize| {
            table.attribute(name).and_then(|values| values.cell(row).number()).unwrap_or(0.0) as f32
        };
        let all = Column::from_fn(table.len(), |row| self.place(VELOCITY.map(|name| part(name, row)).into()));
        table.attributes.retain(|(name, _)| !VELOCITY.contains(&name.as_str()));
        all
    }

    /// At its real size, in the file's space.
    fn mesh(&self, species: &Species, form: usize) -> Mesh {
        let mut mesh = species.model(form).at_detail(self.detail);
        mesh.vertices.iter_mut().for_each(|vertex| vertex.position *= species.size);
        self.placed(mesh)
    }

    fn placed(&self, mut mesh: Mesh) -> Mesh {
        for vertex in &mut mesh.vertices {
            (vertex.position, vertex.normal) =
                (self.place(vertex.position), self.direction(vertex.normal).normalize_or(Vec3::Y));
            vertex.color = vertex.color.clamp(Vec3::ZERO, Vec3::ONE);
        }
        mesh
    }
}

const VELOCITY: [&str; 3] = ["v_x", "v_y", "v_z"];

/// Adds `v_x` to `v_z`, from where the same ids are `seconds` later, or earlier if that is negative.
pub fn with_velocities(table: &Entities, other: &Entities, seconds: f32) -> Entities {
    let (mut moving, places): (_, FxHashMap<_, _>) =
        (table.clone(), other.ids.iter().zip(other.positions.iter()).collect());
    for (axis, name) in VELOCITY.into_iter().enumerate() {
        let speed = |row: usize| {
            places.get(&table.ids[row]).map_or(0.0, |to| (to[axis] - table.positions[row][axis]) / seconds)
        };
        moving.set_attribute(name, Attribute::Number(Column::from_fn(table.len(), speed)));
    }
    moving
}

/// Takes a scene, or one for each frame or region. The file appears only on [`SceneWriter::finish`].
pub trait SceneWriter {
    fn append(&mut self, scene: &Scene, frame: Option<i32>, monitor: &Monitor) -> NodeResult<()>;
    fn finish(self: Box<Self>, monitor: &Monitor) -> NodeResult<()>;
}

/// The writer that a file's extension asks for.
pub fn scene_writer(path: &Path, options: ExportOptions) -> Result<Box<dyn SceneWriter>> {
    let whole = |write, options| Box::new(take::Recorder::new(path, options, write));
    let native = ExportOptions { is_z_up: false, metres_per_unit: 1.0, ..options };
    Ok(match files::extension(path).as_str() {
        "csv" => Box::new(csv::CsvWriter::with_options(path, options)?),
        "ply" => Box::new(ply::PlyWriter::create(path, options)?),
        "glb" => whole(glb::write as take::Write, native),
        "tscn" => whole(godot::write, native),
        "usda" | "usdz" => whole(usd::write, options),
        _ => fail!("{}: the name must end in .{}", path.display(), SCENE_EXTENSIONS.join(", .")),
    })
}

pub fn write_scene(path: &Path, scene: &Scene, options: ExportOptions, monitor: &Monitor) -> NodeResult<()> {
    let mut writer = scene_writer(path, options)?;
    writer.append(scene, None, monitor)?;
    writer.finish(monitor)
}

/// Letters, digits and underscores, which are safe as a file's or a prim's name.
pub fn identifier(name: &str) -> String {
    let plain: String = name.chars().take(80).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if plain.starts_with(|c: char| c.is_ascii_alphabetic()) { plain } else { format!("n_{plain}") }
}

/// The name of the folder beside a file that holds its textures and meshes.
fn side_folder(path: &Path) -> String {
    format!("{}_files", identifier(&path.file_stem().unwrap_or_default().to_string_lossy()))
}

fn side_path(path: &Path, relative: &str) -> PathBuf {
    files::folder_of(path).join(relative)
}

/// Named after its content, so that writing one never changes what an older export refers to.
fn side_name(stem: &str, bytes: &[u8], extension: &str) -> String {
    format!("{stem}_{}.{extension}", &blake3::hash(bytes).to_hex()[..8])
}

/// Without its alpha, unless that cuts holes.
fn png_of(model: &teem_scene::Model) -> Result<Option<Vec<u8>>> {
    let Some(texture) = model.texture.clone().map(image::DynamicImage::from) else { return Ok(None) };
    let (texture, mut png) = (
        if model.map == teem_scene::Map::Cutout { texture } else { texture.to_rgb8().into() },
        std::io::Cursor::new(Vec::new()),
    );
    texture.write_to(&mut png, image::ImageFormat::Png).map_err(|cause| Error::new(cause.to_string()))?;
    Ok(Some(png.into_inner()))
}

/// The floor has no model, and no gloss.
fn roughness(model: Option<&teem_scene::Model>) -> f32 {
    0.9 - 0.6 * model.map_or(0.0, |model| model.gloss)
}

fn floor_mesh(floor: &HeightField, (low, high): (Vec3, Vec3)) -> Mesh {
    let (low, size) = (low.xz() - 5.0, high.xz() - low.xz() + 10.0);
    let (least, most) = floor.limits(low + size / 2.0, size.length());
    let finest = if least == most { Vec2::ONE } else { Vec2::splat(512.0) };
    let quads = (size / floor.grid().map_or(0.5, |grid| grid.cell().x)).ceil().clamp(Vec2::ONE, finest).as_uvec2();
    let mut mesh = Mesh::default();
    mesh.add_sheet(quads.y, quads.x, |along, across| {
        let place = low + size * vec2(across, along);
        Vertex::colored(
            Vec3::new(place.x, floor.height(place), place.y),
            floor.color() * (1.0 - 0.6 * floor.rock(place)),
        )
    });
    mesh
}

/// Appends a number in its shortest form that reads back exactly.
fn push_number(text: &mut Vec<u8>, number: f32) {
    text.extend(ryu::Buffer::new().format(if number.is_finite() { number } else { 0.0 }).as_bytes());
}

/// Formats rows in parallel and writes them in order, a bounded batch at a time.
fn write_rows(
    out: &mut dyn std::io::Write,
    len: usize,
    row: impl Fn(&mut Vec<u8>, usize) + Sync,
) -> std::io::Result<()> {
    use rayon::prelude::*;
    use teem_scene::CHUNK;
    (0..len).step_by(CHUNK * 16).try_for_each(|batch| {
        let format = |start: usize| {
            let mut text = Vec::with_capacity((len - start).min(CHUNK) * 64);
            (start..len.min(start + CHUNK)).for_each(|at| row(&mut text, at));
            text
        };
        let texts: Vec<Vec<u8>> =
            (batch..len.min(batch + CHUNK * 16)).into_par_iter().step_by(CHUNK).map(format).collect();
        texts.iter().try_for_each(|text| out.write_all(text))
    })
}
