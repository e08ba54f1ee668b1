//! What the importers make of a file, without a graph.

use std::path::Path;

use graph_core::{Error, Monitor, NodeResult, files};
use serde_json::{Value, json};

use crate::delimited::Table;
use crate::{annotations, ascii_grid, coco, image_sequence, import_depth_map, points, read_image, tracks, video};

pub struct Inspection {
    /// An object with `kind` and its counts.
    pub facts: Value,
    pub warnings: Vec<String>,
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
        "json" => {
            let (images, boxes) =
                coco::count(&files::read_text(path, 1 << 30)?.text).map_err(|cause| Error::in_file(path, cause))?;
            plain(json!({"kind": "annotations", "images": images, "boxes": boxes}))
        }
        "xml" => of_boxes(),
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
            // Without a header, only the extension or a width of three says that rows are points and not tracks.
            let table = Table::find(&text, points::is_header);
            let is_points = |table: &Table| match &table.header[..] {
                [] => extension == "xyz" || table.first_row().len() == 3,
                header => !tracks::has_clock(header),
            };
            let Some(table) = table.filter(is_points) else {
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
