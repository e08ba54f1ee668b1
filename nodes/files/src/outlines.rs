//! Annotations that are shapes in pixels: Pascal VOC and CVAT, which are XML, and LabelMe, which is JSON.

use glam::{Vec2, vec2};
use graph_core::{Error, Result, fail};
use roxmltree::Node;
use serde::Deserialize;

use crate::annotations::{Annotations, LabelledBox, choose_image};

/// One picture, with each shape's class and the points that bound it.
pub struct Entry {
    name: String,
    pixels: Vec2,
    pub shapes: Vec<(String, Vec<Vec2>)>,
    /// Shapes that say nothing of an animal's extent.
    skipped: usize,
}

/// The boxes of the picture that is wanted.
pub fn boxes(entries: &[Entry], wanted: Option<&str>) -> Result<Annotations> {
    let mut annotations = Annotations::default();
    let Entry { name, pixels, shapes, skipped } =
        choose_image(entries, |entry| &entry.name, wanted, &mut annotations.warnings)?;
    if !pixels.is_finite() || pixels.min_element() < 1.0 {
        fail!("image `{name}` has no size");
    }
    for (class, points) in shapes {
        let (low, high) =
            points.iter().fold((Vec2::MAX, Vec2::MIN), |(low, high), at| (low.min(at / pixels), high.max(at / pixels)));
        if !(low.cmpgt(Vec2::NEG_ONE).all() && low.cmplt(Vec2::ONE).all() && high.cmplt(Vec2::splat(2.0)).all()) {
            fail!("a shape of class `{class}` is outside `{name}`, which is {} x {}", pixels.x, pixels.y);
        }
        annotations.boxes.push(LabelledBox { class: class.clone(), low, high });
    }
    annotations.warnings.extend((*skipped > 0).then(|| format!("left out {skipped} shapes that have no outline")));
    annotations.pixels = Some(*pixels);
    Ok(annotations)
}

pub fn is_labelme(text: &str) -> bool {
    text.contains("\"shapes\"") && !text.contains("\"annotations\"")
}

pub fn labelme(text: &str) -> Result<Vec<Entry>> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct File {
        #[serde(default)]
        image_path: String,
        image_width: f32,
        image_height: f32,
        shapes: Vec<Shape>,
    }
    #[derive(Deserialize)]
    struct Shape {
        label: String,
        points: Vec<Vec2>,
        shape_type: Option<String>,
    }
    let file: File = serde_json::from_str(text).map_err(|cause| {
        Error::new(format!(
            "{}: {cause}",
            if cause.is_eof() { "the file is truncated" } else { "not valid LabelMe JSON" }
        ))
    })?;
    let outline = |shape: &Shape| match (shape.shape_type.as_deref(), &shape.points[..]) {
        (Some("circle"), [centre, rim]) => {
            Some((shape.label.clone(), [-1.0, 1.0].map(|side| centre + side * centre.distance(*rim)).into()))
        }
        (_, [_, _, ..]) => Some((shape.label.clone(), shape.points.clone())),
        _ => None,
    };
    let shapes: Vec<_> = file.shapes.iter().filter_map(outline).collect();
    Ok(vec![Entry {
        name: file.image_path,
        pixels: vec2(file.image_width, file.image_height),
        skipped: file.shapes.len() - shapes.len(),
        shapes,
    }])
}

fn child<'a>(node: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    node.children().find(|child| child.tag_name().name().eq_ignore_ascii_case(name))
}

/// An attribute, or else a child's text.
fn text<'a>(node: Node<'a, 'a>, name: &str) -> &'a str {
    node.attribute(name).or_else(|| child(node, name)?.text()).unwrap_or_default().trim()
}

fn number(node: Node, word: &str) -> Result<f32> {
    let parsed = word.trim().replace(',', ".").parse().ok().filter(|number: &f32| number.is_finite());
    parsed.ok_or_else(|| {
        Error::new(format!(
            "line {}: `{word:.40}` in <{}> is not a number",
            node.document().text_pos_at(node.range().start).row,
            node.tag_name().name()
        ))
    })
}

fn pair<'a>(node: Node<'a, 'a>, names: [&str; 2]) -> Result<Vec2> {
    Ok(vec2(number(node, text(node, names[0]))?, number(node, text(node, names[1]))?))
}

pub fn xml(content: &str) -> Result<Vec<Entry>> {
    // The parser recurses, so a file nested without end must not reach it.
    let mut depth = 0i32;
    for tag in content.split('<').skip(1).map(|rest| rest.split('>').next().unwrap_or_default()) {
        depth += if tag.starts_with('/') { -1 } else { i32::from(!tag.ends_with('/') && !tag.starts_with(['?', '!'])) };
        if !(0..=100).contains(&depth) {
            fail!("not valid XML: its tags do not match, or are nested more than 100 deep");
        }
    }
    let document = roxmltree::Document::parse(content.trim_start())
        .map_err(|cause| Error::new(format!("not valid XML; it may be truncated: {cause}")))?;
    let root = document.root_element();
    let named =
        |name: &'static str| root.children().filter(move |node| node.tag_name().name().eq_ignore_ascii_case(name));
    match root.tag_name().name().to_lowercase().as_str() {
        "annotation" => {
            let (size, objects) = (
                child(root, "size").unwrap_or(root),
                named("object").filter_map(|object| Some((object, child(object, "bndbox")?))),
            );
            let shapes: Vec<_> = objects
                .map(|(object, bounds)| {
                    Ok((
                        text(object, "name").into(),
                        vec![pair(bounds, ["xmin", "ymin"])?, pair(bounds, ["xmax", "ymax"])?],
                    ))
                })
                .collect::<Result<_>>()?;
            Ok(vec![Entry {
                name: text(root, "filename").into(),
                pixels: pair(size, ["width", "height"])?,
                skipped: named("object").count() - shapes.len(),
                shapes,
            }])
        }
        "annotations" if named("image").next().is_none() && named("track").next().is_some() => {
            fail!("this is CVAT's format for video; export as \"CVAT for images\"")
        }
        "annotations" => named("image").map(cvat_image).collect(),
        other => fail!("XML that starts with <{other}> is neither Pascal VOC nor CVAT"),
    }
}

fn cvat_image<'a>(image: Node<'a, 'a>) -> Result<Entry> {
    let mut entry = Entry {
        name: text(image, "name").into(),
        pixels: pair(image, ["width", "height"])?,
        shapes: Vec::new(),
        skipped: 0,
    };
    for shape in image.children().filter(Node::is_element) {
        let turn = Vec2::from_angle(
            shape.attribute("rotation").map_or(Ok(0.0), |degrees| number(shape, degrees))?.to_radians(),
        );
        let turned = |centre: Vec2, half: Vec2| {
            [half, -half, half * vec2(1.0, -1.0), half * vec2(-1.0, 1.0)]
                .map(|corner| centre + turn.rotate(corner))
                .to_vec()
        };
        let points = match shape.tag_name().name() {
            "box" => pair(shape, ["xtl", "ytl"])
                .and_then(|low| Ok((low, pair(shape, ["xbr", "ybr"])?)))
                .map(|(low, high)| turned(low.midpoint(high), (high - low) / 2.0))?,
            "ellipse" => turned(pair(shape, ["cx", "cy"])?, pair(shape, ["rx", "ry"])?),
            "mask" => {
                vec![pair(shape, ["left", "top"])?, pair(shape, ["left", "top"])? + pair(shape, ["width", "height"])?]
            }
            "polygon" | "polyline" => {
                let point = |words: &str| {
                    let (x, y) = words.split_once(',').unwrap_or((words, ""));
                    Ok(vec2(number(shape, x)?, number(shape, y)?))
                };
                text(shape, "points").split(';').map(point).collect::<Result<_>>()?
            }
            _ => {
                entry.skipped += 1;
                continue;
            }
        };
        entry.shapes.push((text(shape, "label").into(), points));
    }
    Ok(entry)
}
