use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail, files};
use teem_scene::{Entities, Picture, Scene};

use crate::{CsvWriter, write_glb, write_png};

pub fn node() -> NodeType {
    let help = "Writes a file when you ask: with its Write button, or by `teem run` with no `--out`.";
    NodeType::new("export", crate::FAMILY, help, cook)
        .input(
            Port::of::<Scene>("source", "A scene or entities for CSV and GLB, or an image for PNG.")
                .or::<Entities>()
                .or::<Picture>(),
        )
        .param(Param::output_file("file", &["glb", "csv", "png"], "Where to write. The extension picks the format."))
        .writes_files()
}

fn cook(cook: &Cook) -> NodeResult {
    let Some(path) = cook.params.path("file") else { fail!("set `file` to say where to write") };
    let source = &cook.wires("source")[0];
    match (files::extension(path).as_str(), Scene::from_output(source), source.get::<Picture>()) {
        ("csv", Some(scene), _) => {
            let mut writer = CsvWriter::create(path)?;
            writer.append(&scene.entities, None, cook.monitor)?;
            writer.finish()?;
        }
        ("glb", Some(scene), _) => write_glb(path, &scene, cook.monitor)?,
        ("png", _, Some(Picture(image))) => write_png(path, image, cook.provenance)?,
        ("png", ..) => fail!("a PNG needs an image; put a render node before this one"),
        ("csv" | "glb", ..) => fail!("an image can only be written as PNG"),
        _ => fail!("{}: the name must end in .glb, .csv or .png", path.display()),
    }
    cook.note(format!("wrote {}", path.display()));
    Ok(Vec::new())
}
