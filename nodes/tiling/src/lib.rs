//! Example-based tiling with Wang cubes, after Zhu et al. 2022. `docs/marine.md` lists the departures.

mod block_fill;
mod blocks;
mod cube_synthesis;
mod density_filter;
mod exemplar;
mod ground_cover;
mod packing;
mod preview;
mod randomizer;
mod runs;
mod school;
mod tiler;
mod tiling;

#[cfg(test)]
mod tests;

pub use blocks::BlockSet;
pub use cube_synthesis::CubeSet;

const FAMILY: &str = "Tiling";

pub fn nodes() -> Vec<graph_core::NodeType> {
    vec![
        exemplar::node(),
        ground_cover::node(),
        block_fill::node(),
        cube_synthesis::node(),
        tiler::node(),
        randomizer::node(),
        density_filter::node(),
    ]
}
