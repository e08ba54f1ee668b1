use graph_core::{NodeType, Port};
use teem_scene::Library;

pub fn node() -> NodeType {
    let help = "The built-in species: 20 fish, 9 plants and 5 reef rocks.";
    NodeType::new("species_library", crate::WORLD, help, |_| Ok(vec![Library::builtin()]))
        .output(Port::of::<Library>("species", "Every built-in species, with its size, depth and survival."))
}
