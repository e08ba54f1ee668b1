//! What the importers make of a file, without a graph.

use std::path::Path;

use graph_core::{Error, Monitor, NodeResult, files};
use serde_json::{Value, json};

use crate::delimited::Table;
use crate::ply::Ply;
use crate::{
    annotations, ascii_grid, coco, image_sequence, import_depth_map, outlines, points, read_image, tracks, video,
};

pub struct Inspection {
    /// An object with `kind` and its counts.
    pub facts: Value,
    pub warnings: Vec<String>,
}

/// The first 64 kB, which is enough to tell what a file is.
fn start_of(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    files::open(path)
        .ok()
        .and_then(|file| std::io::Read::read_to_end(&mut std::io::Read::take(file, 1 << 16), &mut start).ok());
    start
}

fn has_faces(path: &Path) -> bool {
    Ply::header(&start_of(path)).is_ok_and(|ply| ply.element("face").is_some_and(|faces| faces.rows > 0))
}

/// The type of the node that reads a file or folder, and its parameter for that.
pub fn reader_of(path: &Path) -> Option<(&'static str, &'static str)> {
    let (extension, start) = (files::extension(path), start_of(path));
    let kind = match extension.as_str() {
        _ if path.is_dir() => {
            if crate::models::list(path).is_ok() {
                "import_models"
            } else {
                "import_video"
            }
        }
        known if crate::VIDEO_EXTENSIONS.contains(&known) => "import_video",
        "ply" if !has_faces(path) => "import_points",
        known if crate::MODEL_EXTENSIONS.contains(&known) => "import_models",
        "tif" | "tiff" | "exr" => "import_depth_map",
        // A PNG's header gives its bit depth and then its colour type, where 0 is grey.
        "png" if start.get(24..26) == Some(&[16, 0]) => "import_depth_map",
        known if crate::IMAGE_EXTENSIONS.contains(&known) => return Some(("import_photo", "photo")),
        "json" | "xml" => return Some(("import_photo", "annotations")),
        "csv" | "tsv" | "txt" | "xyz" | "asc" => {
            let text: String = String::from_utf8_lossy(&start)
                .replace('\r', "\n")
                .chars()
                .filter(|c| !matches!(c, '\0' | '\u{feff}' | '\u{fffd}'))
                .collect();
            let whole_lines = text.rsplit_once('\n').map_or(&text[..], |(lines, _)| lines);
            match Table::find(&text, points::is_header) {
                _ if ascii_grid::is_one(&text) => "import_depth_map",
                _ if extension == "txt"
                    && crate::yolo::read(whole_lines, &[]).is_ok_and(|found| !found.boxes.is_empty()) =>
                {
                    return Some(("import_photo", "annotations"));
                }
                Some(table) if is_points(&table, &extension) => "import_points",
                _ => "import_tracks",
            }
        }
        _ => return None,
    };
    Some((kind, "file"))
}

/// Without a header, only the extension or a width of three says that rows are points and not tracks.
fn is_points(table: &Table, extension: &str) -> bool {
    match &table.header[..] {
        [] => extension == "xyz" || table.first_row().len() == 3,
        header => !tracks::has_clock(header),
    }
}

/// `columns` is for tracks, as in the `import_tracks` node.
pub fn inspect(path: &Path, columns: &str) -> NodeResult<Inspection> {
    let (monitor, extension) = (Monitor::default(), files::extension(path));
    let plain = |facts: Value| Ok(Inspection { facts, warnings: Vec::new() });
    let of_tracks = || {
        let file = tracks::read(path, columns, &monitor)?;
        let frames = || file.tracks.iter().flat_map(|track| &track.frames);
        let facts = json!({
            "kind": "tracks", "tracks": file.tracks.len(), "rows": frames().count(), "dimensions": if file.is_3d { 3 } else { 2 },
            "first_frame": frames().min(), "last_frame": frames().max(), "fps": file.fps,
        });
        Ok(Inspection { facts, warnings: file.warnings })
    };
    let of_heights = || {
        let raster = import_depth_map::read(path, &monitor)?;
        let known = || raster.heights.iter().copied().filter(|height| height.is_finite());
        let [min, max] = [f32::min, f32::max]
            .map(|pick| known().reduce(pick).and_then(|height| height.to_string().parse::<f64>().ok()));
        let missing = raster.heights.len() - known().count();
        plain(
            json!({"kind": "height", "width": raster.size.x, "height": raster.size.y, "min": min, "max": max, "missing": missing}),
        )
    };
    let of_boxes = || {
        let found = annotations::read(path, None)?;
        Ok(Inspection { facts: json!({"kind": "annotations", "boxes": found.boxes.len()}), warnings: found.warnings })
    };
    let of_footage = |footage: teem_scene::Footage| {
        plain(
            json!({"kind": "video", "width": footage.size.x, "height": footage.size.y, "frames": footage.frames, "fps": footage.fps}),
        )
    };
    match extension.as_str() {
        _ if !columns.is_empty() => of_tracks(),
        _ if path.is_dir() => of_footage(image_sequence::open(path, 30.0)?.0),
        known if crate::VIDEO_EXTENSIONS.contains(&known) => of_footage(video::open(path)?),
        "tif" | "tiff" | "exr" | "png" | "asc" => of_heights(),
        "jpg" | "jpeg" | "webp" | "bmp" => {
            let (width, height) = read_image(path)?.dimensions();
            plain(json!({"kind": "image", "width": width, "height": height}))
        }
        "json" | "xml" => {
            let text = files::read_text(path, 1 << 30)?.text;
            let count =
                |entries: Vec<outlines::Entry>| (entries.len(), entries.iter().map(|entry| entry.shapes.len()).sum());
            let counted = match extension.as_str() {
                "xml" => outlines::xml(&text).map(count),
                _ if outlines::is_labelme(&text) => outlines::labelme(&text).map(count),
                _ => coco::count(&text),
            };
            let (images, boxes) = counted.map_err(|cause| Error::in_file(path, cause))?;
            plain(json!({"kind": "annotations", "images": images, "boxes": boxes}))
        }
        "ply" if !has_faces(path) => {
            let ply = Ply::read(&files::read(path, 2 << 30)?).map_err(|cause| Error::in_file(path, cause))?;
            plain(json!({"kind": "points", "rows": ply.element("vertex").map_or(0, |points| points.rows)}))
        }
        known if crate::MODEL_EXTENSIONS.contains(&known) => {
            let mut loader = crate::models::Loader::default();
            let triangles: usize =
                crate::models::read(path, &mut loader)?.iter().map(|part| part.mesh.triangles.len()).sum();
            Ok(Inspection { facts: json!({"kind": "mesh", "triangles": triangles}), warnings: loader.warnings })
        }
        _ => {
            let text = files::read_text(path, 1 << 30)?.text;
            if ascii_grid::is_one(&text) {
                return of_heights();
            }
            let Some(table) = Table::find(&text, points::is_header).filter(|table| is_points(table, &extension)) else {
                return of_tracks().or_else(|cause| {
                    if extension == "txt" { of_boxes().map_err(|_: graph_core::NodeError| cause) } else { Err(cause) }
                });
            };
            let mut rows = 0;
            let counted = table.rows(|_| {
                rows += 1;
                Ok(())
            });
            counted.map_err(|cause| Error::in_file(path, cause))?;
            plain(json!({"kind": "points", "rows": rows}))
        }
    }
}
