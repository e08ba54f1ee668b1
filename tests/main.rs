//! Whole-product tests, built as one binary.

mod bad_input;
mod command_line;
mod everyday_nodes;
mod file_formats;
mod marine;
mod support;
