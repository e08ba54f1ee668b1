//! What a cook cost, node by node.

use graph_core::{Evaluation, Outcome, Output};
use serde::Serialize;

use crate::text;

#[derive(Clone, Serialize)]
pub struct Report {
    pub seconds: f64,
    pub entities: usize,
    pub nodes: Vec<NodeLine>,
}

#[derive(Clone, Serialize)]
pub struct NodeLine {
    name: String,
    #[serde(rename = "type")]
    type_name: String,
    /// Time spent in this cook, so zero for a cached node.
    pub seconds: f64,
    rows: usize,
    cached: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<String>,
}

impl Report {
    pub fn new(evaluation: &Evaluation, output: Option<&Output>) -> Self {
        let line = |node: &graph_core::NodeReport| NodeLine {
            name: node.path.clone(),
            type_name: node.type_name.clone(),
            seconds: if node.outcome == Outcome::Cooked { node.seconds } else { 0.0 },
            rows: node.rows.unwrap_or(0),
            cached: node.outcome == Outcome::Cached,
            note: node.note.clone(),
        };
        let entities = output.and_then(teem_scene::Scene::from_output).map_or(0, |scene| scene.entities.len());
        Self { seconds: evaluation.seconds, entities, nodes: evaluation.nodes.iter().map(line).collect() }
    }

    /// Adds the cook of another frame: times add up, and counts become that frame's.
    pub fn add(&mut self, next: Self) {
        (self.seconds, self.entities) = (self.seconds + next.seconds, next.entities);
        for (node, next) in self.nodes.iter_mut().zip(next.nodes) {
            (node.seconds, node.rows, node.cached) =
                (node.seconds + next.seconds, next.rows.max(node.rows), node.cached && next.cached);
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("reports hold only plain values") + "\n"
    }

    pub fn to_table(&self) -> String {
        let width = self.nodes.iter().map(|node| node.name.chars().count()).fold(5, usize::max);
        let row =
            |name: &str, kind: &str, time: &str, rows: &str| format!("{name:width$}  {kind:16} {time:>9} {rows:>13}\n");
        let mut table = row("node", "type", "time", "rows");
        for node in &self.nodes {
            let time = if node.cached { "cached".into() } else { text::duration(node.seconds) };
            table += &row(&node.name, &node.type_name, &time, &text::count(node.rows));
        }
        table + &row("total", "", &text::duration(self.seconds), &text::count(self.entities))
    }
}
