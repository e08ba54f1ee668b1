//! Moving and deleting picked entities. The edits go into a `hand_edits` node, which is added when first needed.

use glam::Vec3;
use graph_core::{Address, Document, Edit, Node, Value};
use serde_json::json;

use crate::editor::canvas::wiring::replace_source;
use crate::editor::session::Session;

const HAND_EDITS: &str = "hand_edits";

pub fn move_picked(session: &mut Session, step: Vec3) {
    record(session, "moved", |old| {
        let sum = |axis: usize| old[axis].as_f64().unwrap_or(0.0) + f64::from(step[axis]);
        json!([0, 1, 2].map(|axis| (sum(axis) * 1e4).round() / 1e4))
    });
}

pub fn delete_picked(session: &mut Session) {
    record(session, "deleted", |_| json!([]));
    session.picked.clear();
}

fn record(session: &mut Session, param: &str, change: impl Fn(&Value) -> Value) {
    let Some(path) = session.viewed_path().filter(|_| !session.picked.is_empty()) else { return };
    let Some((graph, viewed)) = session.graph_around(&path) else { return };
    let scope: Vec<&str> = path.split('/').take(path.matches('/').count()).collect();
    let Some((name, mut edits, view_moves)) = find_or_insert(session, &graph, viewed) else {
        return session
            .complain("only entities can be edited by hand; view a node that gives entities, or a scene of them");
    };
    let mut rows =
        graph.nodes.get(&name).and_then(|node| node.params.get(param)?.as_object().cloned()).unwrap_or_default();
    for id in session.picked.iter().map(u64::to_string) {
        rows.insert(id.clone(), change(rows.get(&id).unwrap_or(&Value::Null)));
    }
    edits.push(Edit::Set { name: format!("{name}.{param}"), value: rows.into() });
    if session.edit_document(Session::within(&scope, Edit::Batch(edits))) && view_moves && session.viewed.is_some() {
        session.viewed = Some(scope.into_iter().chain([name.as_str()]).collect::<Vec<_>>().join("/"));
    }
}

/// The node that holds edits to what `viewed` shows, the edits that add it if need be, and whether it must
/// be viewed for them to show.
fn find_or_insert(session: &Session, graph: &Document, viewed: &str) -> Option<(String, Vec<Edit>, bool)> {
    let kind = session.catalog.signature(&graph.nodes[viewed]).ok()?;
    let own =
        kind.outputs.first().filter(|port| port.types == ["entities"]).map(|port| Address::new(viewed, &port.name));
    let view_moves = own.is_some();
    let source =
        own.or_else(|| graph.nodes[viewed].inputs.get("entities").filter(|_| kind.name == "scene")?.first().cloned())?;
    let consumers: Vec<Address> = graph.wires().filter(|(from, _)| **from == source).map(|(_, to)| to).collect();
    let holds_edits =
        |name: &&String| graph.nodes.get(*name).is_some_and(|node| node.type_name == HAND_EDITS && !node.bypass);
    let after = consumers.iter().map(|to| &to.node).filter(|_| view_moves);
    if let Some(existing) = std::iter::once(&source.node).chain(after).find(holds_edits) {
        return Some((existing.clone(), Vec::new(), view_moves));
    }

    let (name, [x, y]) =
        (graph.free_name(HAND_EDITS), graph.nodes.get(&source.node).unwrap_or(&graph.nodes[viewed]).position);
    let is_free = |y: &i32| {
        graph.nodes.values().all(|node| node.position[0].abs_diff(x) > 140 || node.position[1].abs_diff(*y) > 62)
    };
    let below = (1..1000).map(|step| y.saturating_add(step * 8)).find(is_free).unwrap_or(y);
    let own_port = Address::new(&name, "entities");
    let mut edits = vec![Edit::Add { name: name.clone(), node: Node::new(HAND_EDITS, [x, below]) }];
    // A camera that frames these entities is left on the unedited ones, so that it holds still under the hand.
    let rewired = consumers.iter().filter(|to| graph.nodes[&to.node].type_name != "camera");
    edits.extend(rewired.flat_map(|to| replace_source(graph, to, &source, &own_port)));
    let ports = graph.outputs.iter().filter(|(_, from)| **from == source);
    edits.extend(ports.map(|(port, _)| Edit::SetGraphOutput { name: port.clone(), source: Some(own_port.clone()) }));
    edits.extend((graph.output.as_ref() == Some(&source.node)).then(|| Edit::SetOutput { node: name.clone() }));
    edits.push(Edit::Connect { from: source, to: own_port });
    Some((name, edits, view_moves))
}
