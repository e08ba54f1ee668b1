//! The wgpu renderer, and the render node. The editor's viewport draws with this same renderer.
//!
//! A [`Stage`] is a scene indexed for drawing. For each [`View`], a [`Renderer`] culls it and picks
//! levels of detail in compute passes, which feed one indirect draw for each model and level. No window is needed.

mod dots;
mod floor;
mod gpu;
mod guides;
mod models;
mod node;
mod pipelines;
mod renderer;
mod resident;
mod stage;
mod textures;
mod view;
mod volume;

pub use node::{MAX_SIDE, render_picture};
pub use renderer::{Renderer, Statistics};
pub use stage::{Stage, Tint};
pub use view::{Quality, View};

pub fn nodes() -> Vec<graph_core::NodeType> {
    vec![node::node()]
}
