use std::sync::Arc;

use graph_core::{Cook, NodeResult, NodeType, Port};
use teem_scene::{Entities, Library};

pub fn node() -> NodeType {
    NodeType::new(
        "use_species",
        crate::ENTITIES,
        "Gives entities the models and traits of a library's species of the same names.",
        cook,
    )
    .input(Port::of::<Entities>("entities", "What to change."))
    .input(Port::of::<Library>("species", "From `import_models`, `edit_species` or `show_saliency`."))
    .output(Port::of::<Entities>("entities", "The same rows."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (mut table, new) = (cook.input::<Entities>("entities")?.clone(), cook.input::<Library>("species")?);
    let (mut library, is_known) =
        ((*table.library).clone(), |name: &str| table.library.species().iter().any(|old| old.name == name));
    let matching: Vec<_> = new.species().iter().filter(|species| is_known(&species.name)).collect();
    if matching.is_empty() {
        cook.warn("no species of the library has the name of one in the table");
    }
    for species in matching {
        library.insert(species.clone())?;
    }
    table.library = Arc::new(library);
    table.into_output()
}
