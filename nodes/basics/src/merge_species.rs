use std::sync::Arc;

use graph_core::{NodeType, Port};
use teem_scene::Library;

pub fn node() -> NodeType {
    let help = "Joins libraries of species. Where two have one name, the first is kept.";
    NodeType::new("merge_species", crate::WORLD, help, |cook| {
        Ok(vec![Arc::new(Library::union(cook.many::<Library>("species"))?.0)])
    })
    .input(Port::of::<Library>("species", "Any number of libraries.").many())
    .output(Port::of::<Library>("species", "All their species."))
}
