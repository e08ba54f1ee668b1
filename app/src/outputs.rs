//! Writing a graph's result in the format that a file name asks for.

use std::path::Path;

use graph_core::{Catalog, Document, Error, Monitor, NodeResult, Output, Result, fail, files};
use image::RgbaImage;
use teem_scene::Scene;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png,
    Glb,
    Csv,
    Mp4,
    Usd,
    Ply,
    Godot,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match files::extension(path).as_str() {
            "png" => Ok(Self::Png),
            "glb" => Ok(Self::Glb),
            "csv" => Ok(Self::Csv),
            "mp4" => Ok(Self::Mp4),
            "usda" | "usdz" => Ok(Self::Usd),
            "ply" => Ok(Self::Ply),
            "tscn" => Ok(Self::Godot),
            _ => fail!("{}: the name must end in .png, .mp4, .glb, .usda, .usdz, .csv, .ply or .tscn", path.display()),
        }
    }

    pub fn holds_entities(&self) -> bool {
        !matches!(self, Self::Png | Self::Mp4)
    }

    pub fn is_one_for_each_frame(&self) -> bool {
        matches!(self, Self::Png | Self::Ply | Self::Godot)
    }
}

/// The graph as a PNG at `path` carries it.
pub fn embedded_graph(document: &Document, path: &Path, catalog: &Catalog) -> String {
    document.without_absolute_paths(&files::folder_of(path), catalog).to_json()
}

pub fn scene_of(output: &Output) -> Result<Scene> {
    teem_catalog::preview(output)
        .ok_or_else(|| Error::new("the graph's output is an image or a video, and has no entities to write"))
}

/// An image as it is, or anything else rendered.
pub fn picture_of(output: &Output, size: [u32; 2], seconds: f64) -> Result<RgbaImage> {
    match teem_catalog::picture(output) {
        Some(image) => Ok(image),
        None => teem_render::render_picture(scene_of(output)?, size, seconds as f32),
    }
}

/// How a picture is made, if the file is one.
pub struct Shot {
    pub size: [u32; 2],
    pub seconds: f64,
    pub graph: Option<String>,
}

pub fn write(path: &Path, output: &Output, shot: &Shot, monitor: &Monitor) -> NodeResult<()> {
    match Format::of(path)? {
        Format::Png => {
            teem_files::write_png(path, &picture_of(output, shot.size, shot.seconds)?, shot.graph.as_deref())?
        }

        Format::Mp4 => fail!("{}: a video needs frames; use `teem run` with --frames", path.display()),
        _ => teem_files::write_scene(path, &scene_of(output)?, Default::default(), monitor)?,
    }
    Ok(())
}
