//! Boxes around the animals in one photo, whichever tool saved them.

use std::path::Path;

use glam::Vec2;
use graph_core::{Error, Result, files};

use crate::{coco, yolo};

const MAX_BYTES: u64 = 1 << 30;

/// In shares of the picture's width and height, from its top left.
#[derive(Clone, Debug, PartialEq)]
pub struct LabelledBox {
    pub class: String,
    pub low: Vec2,
    pub high: Vec2,
}

#[derive(Default)]
pub struct Annotations {
    pub boxes: Vec<LabelledBox>,
    /// The picture's size in pixels, if the file says.
    pub pixels: Option<Vec2>,
    pub warnings: Vec<String>,
}

/// `image` names the entry wanted from a file that covers several pictures.
pub fn read(path: &Path, image: Option<&str>) -> Result<Annotations> {
    // A code page can change only class and file names. A wrong one fails to match, and that is reported.
    let text = files::read_text(path, MAX_BYTES)?.text;
    let read = match text.trim_start().chars().next() {
        Some('{' | '[') => coco::read(&text, image),
        Some('<') => Err(Error::new("this is XML; boxes must be YOLO text or COCO JSON")),
        _ => yolo::read(&text, &yolo::class_names(path)),
    };
    let mut annotations = read.map_err(|cause| Error::in_file(path, cause))?;
    let count = annotations.boxes.len();
    annotations.boxes.retain(|found| found.high.cmpgt(found.low).all());
    if annotations.boxes.len() < count {
        annotations.warnings.push(format!("left out {} boxes with no area", count - annotations.boxes.len()));
    }
    if annotations.boxes.is_empty() {
        return Err(Error::in_file(path, "there are no boxes in it for this photo"));
    }
    annotations.warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
    Ok(annotations)
}
