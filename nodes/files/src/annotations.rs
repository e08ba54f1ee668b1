//! Boxes around the animals in one photo, whichever tool saved them.

use std::path::Path;

use glam::Vec2;
use graph_core::{Error, Result, fail, files, unknown_name};

use crate::{coco, outlines, yolo};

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
    let files::Decoded { text, legacy_line, .. } = files::read_text(path, MAX_BYTES)?;
    let read = match text.trim_start().chars().next() {
        Some('{') if outlines::is_labelme(&text) => {
            outlines::labelme(&text).and_then(|entries| outlines::boxes(&entries, image))
        }
        Some('{' | '[') => coco::read(&text, image),
        Some('<') => outlines::xml(&text).and_then(|entries| outlines::boxes(&entries, image)),
        _ => yolo::read(&text, &yolo::class_names(path)),
    };
    let mut annotations = read.map_err(|cause| Error::in_file(path, cause))?;
    annotations
        .warnings
        .extend(legacy_line.map(|line| format!("line {line} is not UTF-8, so names were read as Windows-1252")));
    annotations.boxes.iter_mut().for_each(|found| found.class = found.class.trim().to_lowercase());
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

/// The entry named like the picture that is wanted, or the only one.
pub fn choose_image<'a, T>(
    images: &'a [T],
    name: fn(&T) -> &String,
    wanted: Option<&str>,
    warnings: &mut Vec<String>,
) -> Result<&'a T> {
    let base = |name: &str| name.rsplit(['/', '\\']).next().unwrap_or(name).to_lowercase();
    let named = |same: &dyn Fn(&str, &str) -> bool| -> Vec<&T> {
        images.iter().filter(|image| wanted.is_some_and(|wanted| same(name(image), wanted))).collect()
    };
    let found = Some(named(&|a, b| a == b))
        .filter(|exact| !exact.is_empty())
        .unwrap_or_else(|| named(&|a, b| base(a) == base(b)));
    match (&found[..], images, wanted) {
        ([image], ..) => Ok(image),
        ([first, ..], ..) => {
            fail!("{} images have that name; set `image` to one in full, like `{}`", found.len(), name(first))
        }
        (_, [], _) => fail!("it lists no images"),
        (_, [only], _) => {
            warnings.extend(wanted.map(|wanted| format!("its boxes are for `{}`, not `{wanted}`", name(only))));
            Ok(only)
        }
        (_, _, None) => fail!("it covers {} images; set `photo` or `image` to say which", images.len()),
        (_, _, Some(wanted)) => {
            fail!("{} (set `image` to choose an entry)", unknown_name("image", wanted, images.iter().map(name)))
        }
    }
}
