use std::f32::consts::FRAC_PI_2;
use std::path::PathBuf;
use std::sync::Arc;

use glam::{Quat, Vec3Swizzles};
use graph_core::{Cook, Error, NodeResult, NodeType, Param, Params, Port, fail};
use rayon::prelude::*;
use teem_scene::{Category, Library, Model, Motion, Species};

use crate::models::{self, Loader, MODEL_EXTENSIONS};

const MAX_MODELS: usize = 1000;
/// In metres: what a building's width can well be, and what it is made otherwise.
const BUILDING_WIDTHS: std::ops::Range<f32> = 4.0..150.0;
const USUAL_BUILDING: f32 = 12.0;

pub fn node() -> NodeType {
    let kinds = &["building", "fish", "bird", "plant", "rock", "coral", "person"];
    NodeType::new("import_models", crate::FAMILY, "Reads a model, or a folder of them, as species.", cook)
        .input(Port::of::<Library>("species", "A library to add them to.").optional())
        .output(Port::of::<Library>("species", "Each is named after its file."))
        .param(Param::file("file", MODEL_EXTENSIONS, "A GLB, glTF, OBJ or PLY file, or a folder of them.").or_folder())
        .param(Param::choice("category", kinds, "What they are, which decides how they stand and move."))
        .param(Param::text(
            "replace",
            "",
            Library::builtin_names(&[Category::Fish, Category::Plant, Category::Rock]),
            "A species that takes the model, and keeps its own name, size and traits.",
        ))
        .param(
            Param::float("unit", 0.0, "The length of one unit. 0 takes a metre, unless that makes buildings absurd.")
                .or_auto()
                .unit("m")
                .range(0.0, 1000.0)
                .soft(0.0, 20.0),
        )
        .param(Param::choice("up", &["y", "z"], "The axis that points up in the file."))
        .param(
            Param::float("turn", 0.0, "Turns them about the vertical, so that they face +Z.")
                .unit("°")
                .range(-360.0, 360.0)
                .soft(-180.0, 180.0),
        )
        .side_files(side_files)
}

fn side_files(params: &Params) -> Vec<PathBuf> {
    let models = params.path("file").and_then(|path| models::list(path).ok()).unwrap_or_default();
    models
        .iter()
        .take(MAX_MODELS)
        .flat_map(|model| models::side_files(model).into_iter().chain([model.clone()]))
        .collect()
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, given) = (cook.params, cook.optional::<Library>("species"));
    let (mut library, replaced) =
        (given.cloned().unwrap_or_default(), Some(params.text("replace").trim()).filter(|name| !name.is_empty()));
    let Some(path) = params.path("file") else { return Ok(vec![Arc::new(library)]) };
    let files = models::list(path)?;
    if files.len() > if replaced.is_some() { 1 } else { MAX_MODELS } {
        fail!(
            "{}: it has {} models; `replace` takes one, and a folder may have {MAX_MODELS}",
            path.display(),
            files.len()
        );
    }
    let old = replaced.map(|name| {
        let (all, _) =
            Library::union(given.into_iter().chain([&*Library::builtin(), &*Library::birds(), &*Library::people()]))?;
        all.index(name).map(|index| all.species()[usize::from(index)].clone())
    });
    let old = old.transpose()?;
    let kinds = [Category::Fish, Category::Bird, Category::Plant, Category::Rock, Category::Coral, Category::Person];
    let category = old
        .as_ref()
        .map(|old| old.category)
        .or(kinds.into_iter().find(|kind| kind.name() == params.text("category")))
        .unwrap_or(Category::Building);
    let motion = match category {
        Category::Fish => Motion::Swim,
        Category::Bird => Motion::Fly,
        Category::Plant => Motion::Sway,
        _ => Motion::Rigid,
    };
    let turn = Quat::from_rotation_y(params.float("turn").to_radians())
        * Quat::from_rotation_x(-FRAC_PI_2 * f32::from(params.text("up") == "z"));
    let read = |file: &PathBuf| {
        let mut loader = Loader::default();
        cook.monitor.check()?;
        let parts = models::read(file, &mut loader)?;
        Ok((
            models::assemble(parts, turn, category.is_grounded(), motion)
                .map_err(|cause| Error::in_file(file, cause))?,
            loader.warnings,
        ))
    };
    let read: Vec<NodeResult<_>> = files.par_iter().map(read).collect();
    let (models, warnings): (Vec<(Model, f32)>, Vec<Vec<String>>) =
        read.into_iter().collect::<NodeResult<Vec<_>>>()?.into_iter().unzip();
    warnings.into_iter().flatten().for_each(|warning| cook.warn(warning));
    let width = |model: &Model| (model.levels[0].bounds().1 - model.levels[0].bounds().0).xz().max_element();
    let usual = teem_scene::median(models.iter().map(|(model, size)| width(model) * size)).unwrap_or(1.0).max(1e-9);
    let unit = match params.float("unit") {
        0.0 if category == Category::Building && !BUILDING_WIDTHS.contains(&usual) => {
            cook.warn(format!(
                "{}: buildings {usual:.2} m wide are unlikely, so they were scaled to {USUAL_BUILDING} m; set `unit`",
                path.display()
            ));
            USUAL_BUILDING / usual
        }
        0.0 => 1.0,
        unit => unit,
    };
    for (file, (model, size)) in files.iter().zip(models) {
        let shares_stem = files.iter().filter(|other| other.file_stem() == file.file_stem()).count() > 1;
        let name = if shares_stem { file.file_name() } else { file.file_stem() }.unwrap_or_default().to_string_lossy();
        let mut species = Species::new(&name, category, size * unit, || Model::new(Vec::new(), Motion::Rigid));
        (species.footprint, species.survival) = (width(&model).max(0.02) / 2.0, 1.0);
        let mut species = old.clone().unwrap_or(species);
        species.set_model(model);
        if given.is_none() && Library::builtin().index(&species.name).is_ok() && old.is_some() {
            library = (*Library::builtin()).clone();
        }
        library.insert(species)?;
    }
    cook.note(format!("{} models", files.len()));
    Ok(vec![Arc::new(library)])
}
