use std::sync::Arc;

use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::{Category, Library};

pub fn node() -> NodeType {
    let names = Library::builtin_names(&[Category::Fish, Category::Plant, Category::Rock]);
    NodeType::new("edit_species", crate::WORLD, "Changes one species' traits, or makes a new species from it.", cook)
        .input(Port::of::<Library>("species", "The library to change. Without it, the built-in one.").optional())
        .output(Port::of::<Library>("species", "The changed library."))
        .param(Param::text("species", "flagtail", names, "The species to change."))
        .param(Param::text(
            "new_name",
            "",
            Vec::new(),
            "Adds a copy under this name, and leaves the original as it is.",
        ))
        .param(Param::float("size", 0.36, "Its longest dimension.").unit("m").range(0.001, 1000.0).soft(0.05, 3.0))
        .param(
            Param::float("depth", 12.0, "The depth at which it does best.")
                .unit("m")
                .range(-11_000.0, 11_000.0)
                .soft(0.0, 100.0),
        )
        .param(Param::float("survival", 0.95, "Its chance of passing a density filter.").range(0.0, 1.0))
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let mut library = cook.optional::<Library>("species").unwrap_or(&Library::builtin()).clone();
    let mut species = library.species()[usize::from(library.index(params.text("species"))?)].clone();
    (species.size, species.depth, species.survival) =
        (params.float("size"), params.float("depth"), params.float("survival"));
    if !params.text("new_name").trim().is_empty() {
        species.name = params.text("new_name").trim().into();
    }
    library.insert(species)?;
    Ok(vec![Arc::new(library)])
}
