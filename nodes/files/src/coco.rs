//! COCO JSON: boxes in pixels, for any number of pictures.

use glam::{Vec2, vec2};
use graph_core::{Error, Result, Value, fail};
use serde::Deserialize;

use crate::annotations::{Annotations, LabelledBox, choose_image};

#[derive(Deserialize)]
struct File {
    images: Vec<Image>,
    annotations: Vec<Object>,
    #[serde(default)]
    categories: Vec<Category>,
}

#[derive(Deserialize)]
struct Image {
    id: Value,
    file_name: String,
    width: f32,
    height: f32,
}

#[derive(Deserialize)]
struct Object {
    image_id: Value,
    #[serde(default)]
    category_id: Value,
    bbox: [f32; 4],
    #[serde(default)]
    iscrowd: Value,
}

#[derive(Deserialize)]
struct Category {
    id: Value,
    name: String,
}

fn parse(text: &str) -> Result<File> {
    serde_json::from_str(text).map_err(|cause| {
        Error::new(format!("{}: {cause}", if cause.is_eof() { "the file is truncated" } else { "not valid COCO JSON" }))
    })
}

/// Its images, and the boxes on all of them.
pub fn count(text: &str) -> Result<(usize, usize)> {
    parse(text).map(|file| (file.images.len(), file.annotations.len()))
}

pub fn read(text: &str, wanted: Option<&str>) -> Result<Annotations> {
    let file = parse(text)?;
    let mut annotations = Annotations::default();
    let image = choose_image(&file.images, |image| &image.file_name, wanted, &mut annotations.warnings)?;
    let pixels = vec2(image.width, image.height);
    if !pixels.is_finite() || pixels.min_element() < 1.0 {
        fail!("image `{}` has no size", image.file_name);
    }
    annotations.pixels = Some(pixels);
    let mut crowds = 0;
    for object in file.annotations.iter().filter(|object| object.image_id == image.id) {
        let [x, y, width, height] = object.bbox;
        let (low, high) = (vec2(x, y) / pixels, vec2(x + width, y + height) / pixels);
        if !(low.cmpgt(Vec2::NEG_ONE).all() && low.cmplt(Vec2::ONE).all() && high.cmplt(Vec2::splat(2.0)).all()) {
            fail!("the box {:?} is outside `{}`, which is {} x {}", object.bbox, image.file_name, pixels.x, pixels.y);
        }
        if object.iscrowd == 1 || object.iscrowd == true {
            crowds += 1;
            continue;
        }
        let category = file.categories.iter().find(|category| category.id == object.category_id);
        let class = category.map_or_else(|| object.category_id.to_string(), |category| category.name.clone());
        annotations.boxes.push(LabelledBox { class, low, high });
    }
    if crowds > 0 {
        annotations.warnings.push(format!("left out {crowds} boxes that mark a crowd and not one animal"));
    }
    Ok(annotations)
}
