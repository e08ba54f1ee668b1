//! Pins and strokes as rows of their nodes' parameters. A node is added when it is first needed.

use graph_core::{Address, Edit, Node};
use serde_json::json;

use crate::editor::session::Session;

pub const PINS: [&str; 2] = ["pin_tracks", "pins"];
pub const REMOVED: [&str; 2] = ["pin_tracks", "removed"];
pub const STROKES: [&str; 2] = ["sketch_tracks", "strokes"];

/// The node whose result the tab shows: the one that is furthest along.
pub fn clip_node(session: &Session) -> Option<&String> {
    ["reconstruct", PINS[0], STROKES[0], "track_video", "import_tracks", "project_clip"]
        .iter()
        .find_map(|kind| session.node_of_type(kind))
}

pub fn rows(session: &Session, [kind, param]: [&str; 2]) -> Vec<Vec<f32>> {
    let value = session.node_of_type(kind).and_then(|name| session.level.graph.nodes[name].params.get(param));
    let rows: Vec<Vec<f32>> = value.and_then(|rows| serde_json::from_value(rows.clone()).ok()).unwrap_or_default();
    // A file edited by hand can hold rows of the wrong length, which the node itself reports.
    let width = match param {
        "pins" => 4,
        "strokes" => 5,
        _ => 3,
    };
    if rows.iter().all(|row| row.len() == width) { rows } else { Vec::new() }
}

pub fn store(session: &mut Session, [kind, param]: [&str; 2], rows: &[Vec<f32>]) {
    let tidy = |row: &Vec<f32>| row.iter().map(|number| (f64::from(*number) * 10.0).round() / 10.0).collect();
    let value = json!(rows.iter().map(tidy).collect::<Vec<Vec<f64>>>());
    if let Some(name) = session.node_of_type(kind).cloned() {
        session.set(&format!("{name}.{param}"), value);
        return;
    }
    let (graph, shown) = (&session.level.graph, clip_node(session).cloned());
    let (name, [x, y]) = (graph.free_name(kind), shown.as_ref().map_or([40, -60], |shown| graph.nodes[shown].position));
    let (mut node, own) = (Node::new(kind, [x, y.saturating_add(110)]), Address::new(&name, "clip"));
    node.params.insert(param.into(), value);
    let mut edits = vec![Edit::Add { name, node }];
    // It goes before a node that takes flat tracks, and after one that makes them.
    if let Some(port) = shown.map(|shown| Address::new(&shown, "clip")) {
        match graph.nodes[&port.node].inputs.get("clip").and_then(|sources| sources.first()) {
            Some(source) if graph.nodes[&port.node].type_name == "reconstruct" => {
                edits.extend([
                    Edit::Connect { from: source.clone(), to: own.clone() },
                    Edit::Connect { from: own, to: port },
                ]);
            }
            _ if graph.nodes[&port.node].type_name == "reconstruct" => {
                edits.push(Edit::Connect { from: own, to: port })
            }
            _ => edits.push(Edit::Connect { from: port, to: own }),
        }
    }
    session.edit(Edit::Batch(edits));
}
