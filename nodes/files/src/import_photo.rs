//! An exemplar from a photo of a school.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use glam::{Vec2, Vec3, vec2};
use graph_core::{Cook, NodeResult, NodeType, Param, Params, Port, Result, fail, unknown_name};
use teem_scene::random::Key;
use teem_scene::{Category, Entities, Entity, Library, facing};

use crate::lift::{Lens, Sighting, lift, sightings};
use crate::{IMAGE_EXTENSIONS, annotations, read_image, yolo};

const MAX_FISH: usize = 20_000;

pub fn node() -> NodeType {
    let help = "Lifts the fish in a photo to a 3D school, from boxes or from your own marks.";
    NodeType::new("import_photo", crate::FAMILY, help, cook)
        .input(Library::port())
        .output(Port::of::<Entities>(
            "entities",
            "The school about the origin, one group for each class. Empty until a photo is set.",
        ))
        .param(Param::file("photo", IMAGE_EXTENSIONS, "A photo of a school."))
        .param(Param::file(
            "annotations",
            &["txt", "json", "xml"],
            "YOLO, COCO, Pascal VOC, LabelMe or CVAT. If there are no marks either, the file named like the photo.",
        ))
        .param(
            Param::float("direction", 0.0, "The way the fish swim in the photo: 0 is right, 90 is up, 180 is left.")
                .unit("°")
                .range(-360.0, 360.0)
                .soft(-180.0, 180.0),
        )
        .param(Param::text(
            "species",
            "flagtail",
            Library::builtin_names(&[Category::Fish]),
            "The fish, unless a rarer class is named like a species.",
        ))
        .param(
            Param::float("fov", 55.0, "The lens's field of view across the longer side.")
                .unit("°")
                .range(1.0, 170.0)
                .soft(15.0, 110.0),
        )
        .param(
            Param::float("depth_from_size", 0.8, "How much of a difference in apparent size is taken as distance.")
                .range(0.0, 1.0),
        )
        .param(Param::text(
            "classes",
            "",
            Vec::new(),
            "The classes to use, by name or number, with commas between them. Empty means all.",
        ))
        .param(Param::text(
            "image",
            "",
            Vec::new(),
            "The entry of a COCO or CVAT file to use, if it is not named like the photo.",
        ))
        .param(Param::rows(
            "marks",
            &["tail_x", "tail_y", "head_x", "head_y"],
            "Fish marked in the exemplar editor, in shares of the photo.",
        ))
        .side_files(|params| {
            let labels = label_candidates(params);
            let photos = params.path("annotations").filter(|_| params.path("photo").is_none()).map(photo_candidates);
            labels
                .iter()
                .flat_map(|labels| yolo::class_files(labels))
                .chain(labels.clone())
                .chain(photos.into_iter().flatten())
                .collect()
        })
}

/// The annotations that were set, or else where a YOLO data set keeps this photo's.
fn label_candidates(params: &Params) -> Vec<PathBuf> {
    match (params.path("annotations"), params.path("photo")) {
        (Some(set), _) => vec![set.to_owned()],
        (None, Some(photo)) if params.rows::<4>("marks").is_empty() => {
            let beside = photo.with_extension("txt");
            let in_labels = beside.with_file_name("../labels").join(beside.file_name().unwrap_or_default());
            vec![beside, in_labels, photo.with_extension("xml"), photo.with_extension("json")]
        }
        _ => Vec::new(),
    }
}

fn photo_candidates(labels: &Path) -> Vec<PathBuf> {
    IMAGE_EXTENSIONS.iter().map(|extension| labels.with_extension(extension)).collect()
}

struct Boxed {
    sightings: Vec<Sighting>,
    pixels: Vec2,
    warnings: Vec<String>,
}

fn read_boxes(params: &Params) -> Result<Boxed> {
    let labels = label_candidates(params).into_iter().find(|path| path.is_file());
    let beside = || photo_candidates(labels.as_ref()?).into_iter().find(|path| path.is_file());
    let photo_path = params.path("photo").map(Path::to_owned).or_else(beside);
    let photo = photo_path.as_deref().map(read_image).transpose()?;
    let photo_pixels = photo.as_ref().map(|photo| vec2(photo.width() as f32, photo.height() as f32));
    let Some(labels) = labels else {
        return Ok(Boxed {
            sightings: Vec::new(),
            pixels: photo_pixels.unwrap_or(Vec2::splat(1000.0)),
            warnings: Vec::new(),
        });
    };

    let photo_name = photo_path.as_ref().and_then(|path| path.file_name()).map(|name| name.to_string_lossy());
    let entry = Some(params.text("image").trim()).filter(|name| !name.is_empty()).or(photo_name.as_deref());
    let mut read = annotations::read(&labels, entry)?;
    let pixels = match (photo_pixels, read.pixels) {
        (Some(photo), Some(listed)) if (photo.x / photo.y * listed.y / listed.x - 1.0).abs() > 0.03 => {
            fail!(
                "{}: its boxes are for a picture of {} x {}, but the photo is {} x {}",
                labels.display(),
                listed.x,
                listed.y,
                photo.x,
                photo.y
            )
        }
        (Some(pixels), _) | (None, Some(pixels)) => pixels,
        (None, None) => fail!("{}: YOLO boxes need their photo to give them a shape; set `photo`", labels.display()),
    };
    let class_names = yolo::class_names(&labels);
    let mut wanted = Vec::new();
    for class in params.text("classes").split(',').map(str::trim).filter(|class| !class.is_empty()) {
        let by_number = class.parse::<usize>().ok().and_then(|number| class_names.get(number));
        let class = by_number.map_or(class, String::as_str).to_lowercase();
        if !read.boxes.iter().any(|found| found.class == class) {
            fail!(
                "{}: {}",
                labels.display(),
                unknown_name("class", &class, read.boxes.iter().map(|found| &found.class))
            );
        }
        wanted.push(class);
    }
    read.boxes.retain(|found| wanted.is_empty() || wanted.contains(&found.class));
    if read.boxes.len() > MAX_FISH {
        fail!("{}: {} boxes is past the limit of {MAX_FISH} in one photo", labels.display(), read.boxes.len());
    }
    let sightings = sightings(&read.boxes, pixels, photo.as_ref(), params.float("direction").to_radians());
    Ok(Boxed { sightings, pixels, warnings: read.warnings })
}

/// An `import_photo` node's boxes as rows for its `marks`, so that they can be corrected by hand.
pub fn marks_from_annotations(params: &Params) -> Result<Vec<[f32; 4]>> {
    let Boxed { sightings, pixels, .. } = read_boxes(params)?;
    Ok(sightings.iter().map(|seen| seen.to_mark(pixels)).collect())
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let library = Library::from_port(cook);
    let main_species = library.index(params.text("species"))?;
    let Boxed { mut sightings, pixels, warnings } = read_boxes(params)?;
    warnings.into_iter().for_each(|warning| cook.warn(warning));

    let mut counts = BTreeMap::<String, usize>::new();
    sightings.iter().for_each(|seen| *counts.entry(seen.class.clone()).or_default() += 1);
    // In a tie, a class that names a species keeps it.
    let main_class = counts
        .iter()
        .max_by_key(|(class, count)| (**count, named_like(class, &library).is_none()))
        .map_or("fish", |(class, _)| class);
    sightings.extend(params.rows("marks").into_iter().map(|mark| Sighting::from_mark(mark, pixels, main_class)));
    if sightings.is_empty() {
        if let Some(photo) = params.path("photo") {
            fail!(
                "{}: no fish are marked; set `annotations` to a file of boxes, or mark them in the exemplar editor",
                photo.display()
            );
        }
        cook.note("no photo is set");
        return Entities::empty(library).into_output();
    }

    let species_of = |seen: &Sighting| {
        if seen.class == main_class { main_species } else { named_like(&seen.class, &library).unwrap_or(main_species) }
    };
    let species: Vec<u16> = sightings.iter().map(species_of).collect();
    let sizes: Vec<f32> = species.iter().map(|index| library.species()[usize::from(*index)].size).collect();
    let lens = Lens {
        pixels,
        field_of_view: params.float("fov").to_radians(),
        depth_from_size: params.float("depth_from_size"),
    };
    let placed = lift(&sightings, &sizes, main_class, &lens, cook.monitor)?;
    let centre =
        (placed.iter().map(|(place, _)| place.as_dvec3()).sum::<glam::DVec3>() / placed.len() as f64).as_vec3();

    let mut repeats = BTreeMap::<u64, u64>::new();
    let entity = |((seen, species), (place, scale)): ((&Sighting, u16), (Vec3, f32))| {
        let repeat = repeats.entry(seen.key.id()).and_modify(|count| *count += 1).or_default();
        let group = Key::new(0, &seen.class).id();
        Entity {
            id: seen.key.with(*repeat).id(),
            species,
            group,
            position: place - centre,
            rotation: facing(seen.heading),
            scale,
        }
    };
    let mut rows: Vec<Entity> = sightings.iter().zip(species).zip(placed).map(entity).collect();
    rows.sort_by_key(|row| (row.group, row.id));
    Entities::from_rows(&rows, library).into_one_formation().into_output()
}

/// The swimmer with that name, or one whose last word ends it: `shark` finds `reef_shark`.
fn named_like(class: &str, library: &Library) -> Option<u16> {
    let class = class.trim().to_lowercase();
    let matches = |name: &str| name.rsplit('_').next().is_some_and(|word| class.ends_with(word));
    let swimmers = (0..=u16::MAX).zip(library.species()).filter(|(_, species)| !species.category.is_grounded());
    let exact = swimmers.clone().find(|(index, _)| library.index(&class) == Ok(*index));
    exact.or(swimmers.clone().find(|(_, species)| matches(&species.name))).map(|(index, _)| index)
}
