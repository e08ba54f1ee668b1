use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail, files};
use teem_scene::{Entities, Picture, Scene};

use crate::{ExportOptions, Style, write_png, write_scene};

pub fn node() -> NodeType {
    let help = "Writes a file when you ask: with its Write button, or by `teem run` with no `--out`.";
    let extensions = &["glb", "usda", "usdz", "csv", "ply", "tscn", "png"];
    NodeType::new("export", crate::FAMILY, help, cook)
        .input(
            Port::of::<Scene>("source", "A scene or entities, or an image for PNG.").or::<Entities>().or::<Picture>(),
        )
        .param(Param::output_file("file", extensions, "Where to write. The extension picks the format."))
        .param(Param::choice("up", &["y", "z"], "The axis that points up in USD, PLY and CSV."))
        .param(Param::float("unit", 1.0, "The length of their unit.").unit("m").range(1e-6, 1e6).soft(0.01, 1.0))
        .param(Param::int("detail", 0, "The meshes' level of detail. 0 is the finest.").range(0.0, 3.0))
        .param(Param::choice("style", &["teem", "houdini", "unreal"], "What the columns of a CSV or PLY are called."))
        .param(Param::bool(
            "plain_nodes",
            false,
            "In a GLB, a node for each entity in place of the instancing extension.",
        ))
        .writes_files()
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, source) = (cook.params, &cook.wires("source")[0]);
    let Some(path) = params.path("file") else { fail!("set `file` to say where to write") };
    let options = ExportOptions {
        is_z_up: params.text("up") == "z",
        metres_per_unit: params.float("unit"),
        detail: params.int("detail") as u32,
        style: Style::named(params.text("style")),
        plain_nodes: params.bool("plain_nodes"),
        ..ExportOptions::default()
    };
    match (files::extension(path) == "png", Scene::from_output(source), source.get::<Picture>()) {
        (true, _, Some(Picture(image))) => write_png(path, image, cook.provenance)?,
        (true, ..) => fail!("a PNG needs an image; put a render node before this one"),
        (_, Some(scene), _) => write_scene(path, &scene, options, cook.monitor)?,
        _ => fail!("an image can only be written as PNG"),
    }
    cook.note(format!("wrote {}", path.display()));
    Ok(Vec::new())
}
