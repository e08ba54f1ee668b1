//! The bird library, and the choice of a species for a clip.

use graph_core::{Cook, NodeType, Param, Port, Result};
use teem_scene::{Category, Library, Species};

pub fn node() -> NodeType {
    NodeType::new("bird_library", crate::FAMILY, "The built-in birds. A bird's size is its wingspan.", |_| {
        Ok(vec![Library::birds()])
    })
    .output(Port::of::<Library>("species", "Six species, which flap and glide."))
}

pub fn species_param() -> Param {
    let birds = Library::birds();
    let names = birds.species().iter().map(|bird| bird.name.clone()).chain(Library::builtin_names(&[Category::Fish]));
    Param::text("species", "jackdaw", names.collect(), "The bird or fish.")
}

/// From the wired library first, and then from the built-in birds and fish.
pub fn species(cook: &Cook) -> Result<Species> {
    let (birds, sea_life) = (Library::birds(), Library::builtin());
    let (all, _) = Library::union(cook.optional::<Library>("species").into_iter().chain([&*birds, &*sea_life]))?;
    Ok(all.species()[usize::from(all.index(cook.params.text("species"))?)].clone())
}
