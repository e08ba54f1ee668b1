//! What travels on Teem's wires, with keyed randomness and spatial search. This crate holds no node.
//!
//! One space throughout: right-handed, Y up, metres and seconds. A model faces +Z, and sea level is y = 0.

pub mod assignment;
mod attribute;
mod buffer;
mod builtin;
mod camera;
mod chart;
mod clip;
pub mod color;
mod column;
mod entities;
mod footage;
mod grid;
mod height;
pub mod linking;
mod mesh;
pub mod metrics;
mod model;
mod paths;
pub mod random;
mod route;
mod scene;
pub mod search;
mod select;
pub mod shapes;
pub mod spatial;
mod species;
mod statistics;
mod stored;
mod trajectory;

pub use attribute::{Attribute, Cell, Field};
pub use buffer::{Buffer, fetch_ahead};
pub use camera::Camera;
pub use chart::{Chart, Series};
pub use clip::{Animation, Clip, MAX_SPAN, check_position_count};
pub use column::Column;
pub use entities::{CHUNK, Entities, Entity, Group, MAX_ENTITIES, check_entity_count, facing};
pub use footage::{Footage, Frames, Reading};
pub use grid::{Grid, check_grid_size};
pub use height::HeightField;
pub use mesh::{Mesh, Vertex};
pub use model::{Chain, Map, Model, Motion, Softness, TipNode, Tips, Track, patch_triangles};
pub use paths::Paths;
pub use route::Route;
pub use scene::{Line, Look, Picture, Scene};
pub use species::{Category, FORMS, Library, Niche, Species};
pub use statistics::{median, quantile};
pub use stored::CODEC;
pub use trajectory::Trajectory;
