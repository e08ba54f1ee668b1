//! What travels on Teem's wires, with keyed randomness and spatial search. This crate holds no node.
//!
//! One space throughout: right-handed, Y up, metres and seconds. A model faces +Z, and sea level is y = 0.

mod attribute;
mod builtin;
mod camera;
pub mod color;
mod column;
mod entities;
mod height;
mod mesh;
pub mod metrics;
pub mod random;
mod scene;
mod select;
pub mod spatial;
mod species;

pub use attribute::{Attribute, Cell, Field};
pub use camera::Camera;
pub use column::{Buffer, Column};
pub use entities::{CHUNK, Entities, Entity, Group, MAX_ENTITIES, check_entity_count, facing};
pub use height::HeightField;
pub use mesh::{Mesh, Model, Motion, Vertex};
pub use scene::{Line, Look, Picture, Scene};
pub use species::{Category, Library, Species};
