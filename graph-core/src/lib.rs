//! Node graphs: the document, edits to it, node declarations, evaluation and the cache.
//!
//! A [`Document`] is changed only through [`Edit`]s. A [`Plan`] flattens it against a [`Catalog`] of
//! [`NodeType`]s, and an [`Evaluator`] cooks the nodes that a target needs, reusing results by content.

mod cache;
mod catalog;
mod cook;
mod data;
mod disk;
mod document;
mod edit;
mod error;
mod evaluate;
mod evolution;
pub mod files;
mod format;
mod history;
mod key;
mod node;
mod pack;
mod param;
mod plan;
mod settings;
mod subgraph;

#[cfg(test)]
mod tests;

pub use catalog::Catalog;
pub use cook::{Cook, Monitor, NodeError, NodeResult};
pub use data::{Data, Memory, Output};
pub use disk::{Codec, DiskCache};
pub use document::{Address, Document, Exposed, Frame, GRAPH_INPUTS, Link, Node, SUBGRAPH, Timeline, Variant};
pub use edit::Edit;
pub use error::{Error, Result, unknown_name};
pub use evaluate::{Evaluation, Evaluator, NodeReport, Outcome, Request};
pub use evolution::{Evolution, Gene, Generation};
pub use format::FORMAT;
pub use history::History;
pub use node::{NodeType, Port};
pub use param::{Param, ParamKind, Params};
pub use plan::Plan;
pub use serde_json::Value;
