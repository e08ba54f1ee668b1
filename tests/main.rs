//! Whole-product tests, built as one binary.

mod bad_input;
mod city;
mod command_line;
mod crowd;
mod editor;
mod every_node;
mod everyday_nodes;
mod evolve;
mod file_formats;
mod flock;
mod hard_to_break;
mod marine;
mod models;
mod pilot;
mod pipeline;
mod random_edits;
mod reef;
mod support;
mod tracks;
mod window;
