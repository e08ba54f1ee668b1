//! The `teem` program. This library exists for its binary, tests and benchmarks, and is not an interface to build on.

#![doc(hidden)]

mod breeding;
pub mod cli;
pub mod editor;
mod outputs;
mod sheet;
mod text;
mod variants;
mod workspace;
