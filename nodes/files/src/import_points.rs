use graph_core::{Cook, Error, NodeError, NodeResult, NodeType, Param, Port, fail, files};
use teem_scene::{Category, Entities, Library};

use crate::points::{Options, read};

const MAX_BYTES: u64 = 2 << 30;

pub fn node() -> NodeType {
    let names = Library::builtin_names(&[Category::Fish, Category::Plant, Category::Rock]);
    NodeType::new("import_points", crate::FAMILY, "Reads entities from a CSV, XYZ or PLY file of points.", cook)
        .input(Library::port())
        .output(Port::of::<Entities>("entities", "One for each row. Other columns become attributes."))
        .param(Param::file(
            "file",
            &["csv", "tsv", "txt", "xyz", "ply"],
            "A table with x, y and z, and optionally id, species, group, scale, and qx to qw or dx to dz.",
        ))
        .param(Param::text("species", "flagtail", names, "The species of rows that name none."))
        .param(Param::choice("up", &["y", "z"], "The axis that points up in the file."))
        .param(
            Param::float("unit", 1.0, "The length of one unit of the file.")
                .unit("m")
                .range(1e-6, 1000.0)
                .soft(0.01, 1.0),
        )
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let Some(path) = params.path("file") else { fail!("set `file` to a file of points") };
    let library = Library::from_port(cook);
    let options = Options {
        default_species: library.index(params.text("species"))?,
        library,
        z_up: params.text("up") == "z",
        metres_per_unit: params.value("unit").as_f64().unwrap_or(1.0),
    };
    let text = if files::extension(path) == "ply" {
        crate::ply::Ply::read(&files::read(path, MAX_BYTES)?)
            .and_then(|ply| crate::ply_points::as_csv(&ply))
            .map_err(|cause| Error::in_file(path, cause))?
    } else {
        let decoded = files::read_text(path, MAX_BYTES)?;
        if let Some(line) = decoded.legacy_line {
            cook.warn(format!(
                "{}: line {line} is not UTF-8, so names were read as Windows-1252; save as UTF-8 if they look wrong",
                path.display()
            ));
        }
        decoded.text
    };
    match read(&text, &options, cook) {
        Err(NodeError::Failed(cause)) => Err(Error::in_file(path, cause).into()),
        entities => entities?.into_output(),
    }
}
