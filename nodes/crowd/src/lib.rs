//! Crowds: an agent simulation, and corner cubes that spread a small example of people, or a texture, without end.

mod agents;
mod capture_crowd;
mod crowd_cubes;
mod image_volume;
mod lattice;
mod people;
mod roster;
mod simulate_crowd;
mod texture;
mod texture_cubes;
mod tile_crowd;
mod tile_texture;
mod walks;

/// For the benchmarks, and no part of the stable interface.
#[doc(hidden)]
pub mod measured {
    pub use crate::agents::{Agents, Rules};
    pub use crate::texture::flow::{Grid, Side};
}

pub use texture::{TextureCubes, Volume};
pub use walks::CrowdCubes;

const FAMILY: &str = "Crowd";

pub fn nodes() -> Vec<graph_core::NodeType> {
    vec![
        simulate_crowd::node(),
        crowd_cubes::node(),
        tile_crowd::node(),
        people::node(),
        capture_crowd::node(),
        image_volume::node(),
        texture_cubes::node(),
        tile_texture::node(),
    ]
}
