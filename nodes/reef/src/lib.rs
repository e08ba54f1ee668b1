//! Reefs: an ecosystem on a depth map, growth grammars and soft branches. `docs/reef.md` gives the model.

mod ecosystem;
mod environment;
mod grammars;
mod population;
mod reef;
mod reef_step;
mod reef_terrain;
mod springs;
mod wakes;

pub use reef::Reef;

const FAMILY: &str = "Reef";

pub fn nodes() -> Vec<graph_core::NodeType> {
    [reef_terrain::node(), ecosystem::node(), reef_step::node(), wakes::node()]
        .into_iter()
        .chain(grammars::nodes())
        .collect()
}
