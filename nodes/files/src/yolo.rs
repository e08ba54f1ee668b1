//! YOLO labels: a line for each object, as `class x y width height [confidence]` or a class and a polygon.

use std::path::{Path, PathBuf};

use glam::{Vec2, vec2};
use graph_core::{Error, Result, fail, files};

use crate::annotations::{Annotations, LabelledBox};

/// Labelling tools let a box hang a little over the picture's edge.
const OVERHANG: f32 = 0.1;

pub fn read(text: &str, class_names: &[String]) -> Result<Annotations> {
    let mut annotations = Annotations::default();
    for (index, line) in text.lines().enumerate() {
        let fields = fields(line.split('#').next().unwrap_or_default());
        let is_heading =
            annotations.boxes.is_empty() && fields.len() == 5 && fields[0].to_lowercase().starts_with("class");
        if !fields.is_empty() && !is_heading {
            let found =
                read_line(&fields, class_names).map_err(|cause| Error::new(format!("line {}: {cause}", index + 1)))?;
            annotations.boxes.push(found);
        }
    }
    Ok(annotations)
}

/// A comma separates fields only where nothing else does; otherwise it is a decimal mark.
fn fields(line: &str) -> Vec<String> {
    let split = |separators: &[char]| -> Vec<String> {
        let parts = line.split(|c: char| c.is_whitespace() || separators.contains(&c));
        parts.map(|part| part.trim_matches(['"', ',']).replace(',', ".")).filter(|part| !part.is_empty()).collect()
    };
    Some(split(&[';'])).filter(|fields| fields.len() > 1).unwrap_or_else(|| split(&[',']))
}

fn read_line(fields: &[String], class_names: &[String]) -> Result<LabelledBox> {
    let number = |field: &String| {
        let shown: String = field.chars().take(40).collect();
        let parsed = field.parse::<f32>().ok().filter(|number| number.is_finite());
        parsed.ok_or_else(|| Error::new(format!("`{shown}` is not a number; YOLO lines are: class x y width height")))
    };
    let numbers = fields.iter().map(number).collect::<Result<Vec<f32>>>()?;
    let (class, numbers) = (numbers[0], &numbers[1..]);
    if numbers.len() < 4 {
        fail!("has {} of the 5 values class x y width height; the file may be truncated", fields.len());
    }
    if class < 0.0 || class.fract() != 0.0 {
        fail!("the class is {class}, but YOLO classes are whole numbers from 0");
    }
    if let Some(bad) = numbers.iter().find(|number| !(-OVERHANG..=1.0 + OVERHANG).contains(*number)) {
        fail!("{bad} is not between 0 and 1; YOLO coordinates are shares of the picture, not pixels");
    }
    let (low, high) = match *numbers {
        [_, _, width, height] | [_, _, width, height, _] if width < 0.0 || height < 0.0 => {
            fail!("the size is negative")
        }
        [x, y, width, height] | [x, y, width, height, _] => {
            (vec2(x, y) - vec2(width, height) / 2.0, vec2(x, y) + vec2(width, height) / 2.0)
        }
        // An odd value at the end is a confidence.
        _ => numbers
            .chunks_exact(2)
            .map(Vec2::from_slice)
            .fold((Vec2::MAX, Vec2::MIN), |(low, high), at| (low.min(at), high.max(at))),
    };
    Ok(LabelledBox { class: class_names.get(class as usize).cloned().unwrap_or_else(|| class.to_string()), low, high })
}

/// Where YOLO tools keep class names: beside the labels, or at the root of the data set.
pub fn class_files(labels: &Path) -> Vec<PathBuf> {
    let folder = files::folder_of(labels);
    let roots = folder.ancestors().take(3).map(|root| root.join("data.yaml"));
    std::iter::once(folder.join("classes.txt")).chain(roots).collect()
}

/// Names are a convenience: without a readable list, classes go by number.
pub fn class_names(labels: &Path) -> Vec<String> {
    let read = |path: PathBuf| Some((files::read_text(&path, 1 << 20).ok()?.text, files::extension(&path)));
    let clean = |name: &str| name.trim().trim_matches(['\'', '"']).to_owned();
    match class_files(labels).into_iter().find_map(read) {
        Some((text, extension)) if extension == "txt" => text.lines().map(clean).collect(),
        Some((text, _)) => {
            let names = text.split_once("names:").map_or("", |(_, names)| names);
            match names.trim_start().strip_prefix('[') {
                Some(list) => list.split(']').next().unwrap_or_default().split(',').map(clean).collect(),
                None => {
                    let entries = names.lines().skip(1).take_while(|line| line.starts_with([' ', '-']));
                    entries.filter_map(|line| line.split_once([':', '-'])).map(|(_, name)| clean(name)).collect()
                }
            }
        }
        None => Vec::new(),
    }
}
