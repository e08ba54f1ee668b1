//! Cities: buildings, how good they look (Lee, Varshney and Jacobs 2005), and their layout (Zhang and Yang 2022).

mod appraise_buildings;
mod best_view;
mod buildings;
mod city_layout;
mod city_view;
mod layout;
mod look;
mod show_saliency;

pub use appraise_buildings::Stock;

/// For the benchmarks, and no part of the stable interface.
#[doc(hidden)]
pub mod measured {
    pub use crate::look::saliency::Saliency;
}

const FAMILY: &str = "City";

pub fn nodes() -> Vec<graph_core::NodeType> {
    vec![
        buildings::node(),
        appraise_buildings::node(),
        city_layout::node(),
        city_view::node(),
        show_saliency::node(),
        best_view::node(),
    ]
}
