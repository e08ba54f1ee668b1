//! The built-in buildings. Each has its front towards +Z.

mod everyday;
pub mod kit;
mod monuments;

use std::sync::{Arc, LazyLock};

use graph_core::{NodeType, Port};
use teem_scene::Library;

pub fn node() -> NodeType {
    NodeType::new("building_library", crate::FAMILY, "The built-in houses, towers and monuments.", |_| {
        Ok(vec![library()])
    })
    .output(Port::of::<Library>("species", "Monuments are marked solitary, and get a block to themselves."))
}

pub fn library() -> Arc<Library> {
    static ALL: LazyLock<Arc<Library>> = LazyLock::new(|| {
        let mut library = Library::default();
        for species in everyday::all().into_iter().chain(monuments::all()) {
            library.insert(species).expect("there are few");
        }
        Arc::new(library)
    });
    ALL.clone()
}
