//! How good a model looks, and from where.

pub mod facade;
mod raster;
pub mod saliency;
pub mod viewpoint;
