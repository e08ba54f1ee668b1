//! The edits behind the canvas's gestures and commands, each one undo step.

use graph_core::{Address, Document, Edit, GRAPH_INPUTS, Node, NodeType, Port, SUBGRAPH};

use super::cards::{Card, GRAPH_OUTPUTS, SPARE};
use crate::editor::session::Session;

/// A wire held by one end.
pub struct LooseEnd {
    pub address: Address,
    /// `None` for a port that takes anything.
    pub port: Option<Port>,
    pub is_output: bool,
}

impl LooseEnd {
    fn fits(&self, other: &Port) -> bool {
        self.port.as_ref().is_none_or(|port| if self.is_output { other.accepts(port) } else { port.accepts(other) })
    }

    /// The first port of a node type that this could be wired to.
    pub fn partner<'a>(&self, kind: &'a NodeType) -> Option<&'a Port> {
        if self.is_output { &kind.inputs } else { &kind.outputs }.iter().find(|port| self.fits(port))
    }

    fn connect(&self, session: &mut Session, other: Address) {
        let (from, to) = if self.is_output { (self.address.clone(), other) } else { (other, self.address.clone()) };
        connect(session, from, to);
    }
}

fn unused_name<'a>(wanted: &str, taken: impl Iterator<Item = &'a Port> + Clone) -> String {
    let numbered = (2..).map(|number| format!("{wanted}_{number}"));
    std::iter::once(wanted.to_owned())
        .chain(numbered)
        .find(|name| taken.clone().all(|port| port.name != *name))
        .unwrap_or_default()
}

pub fn connect(session: &mut Session, mut from: Address, to: Address) {
    let level = session.level.clone();
    let interface = level.interface.iter();
    if to.node == GRAPH_OUTPUTS {
        let name =
            if to.name == SPARE { unused_name(&from.name, interface.flat_map(|kind| &kind.outputs)) } else { to.name };
        session.edit(Edit::SetGraphOutput { name, source: Some(from) });
        return;
    }
    if from == Address::new(GRAPH_INPUTS, SPARE) {
        from.name = unused_name(&to.name, interface.flat_map(|kind| &kind.inputs));
    }
    // Extending a chain from its end moves the output to the new end.
    let extends = level.graph.output.as_ref() == Some(&from.node);
    if session.edit(Edit::Connect { from, to: to.clone() }) && extends {
        let graph = &session.level.graph;
        let next = |node: &String| graph.wires().find(|(from, _)| from.node == *node).map(|(_, to)| to.node);
        let has_result = |node: &String| level.signature(node).is_some_and(|kind| !kind.outputs.is_empty());
        if let Some(node) = std::iter::successors(Some(to.node), next).take_while(has_result).last() {
            session.edit(Edit::SetOutput { node });
        }
    }
}

/// Wires to the card's first port that fits, preferring an input with room.
pub fn connect_to_card(session: &mut Session, end: &LooseEnd, card: &Card) {
    if card.name == end.address.node {
        return;
    }
    let is_taken = |port: &Port| {
        !port.many && session.level.graph.nodes.get(&card.name).is_none_or(|node| node.inputs.contains_key(&port.name))
    };
    let fitting =
        card.ports(!end.is_output).iter().filter(|port| port.declared.as_ref().is_none_or(|port| end.fits(port)));
    match fitting.min_by_key(|port| end.is_output && port.declared.as_ref().is_some_and(is_taken)) {
        Some(port) => end.connect(session, Address::new(&card.name, &port.name)),
        None => session.complain(format!("`{}` has no port that fits `{}`", card.name, end.address)),
    }
}

pub fn cut(session: &mut Session, from: Address, to: Address) {
    session.edit(if to.node == GRAPH_OUTPUTS {
        Edit::SetGraphOutput { name: to.name, source: None }
    } else {
        Edit::Disconnect { from, to }
    });
}

/// Rewires `to` so that `old` is replaced by `new`, keeping its place among an input's wires.
pub fn replace_source(graph: &Document, to: &Address, old: &Address, new: &Address) -> Vec<Edit> {
    let sources = graph.nodes.get(&to.node).and_then(|node| node.inputs.get(&to.name)).cloned().unwrap_or_default();
    let cuts = sources.iter().map(|from| Edit::Disconnect { from: from.clone(), to: to.clone() });
    cuts.chain(
        sources.iter().map(|from| Edit::Connect { from: if from == old { new } else { from }.clone(), to: to.clone() }),
    )
    .collect()
}

/// The edit that puts `node` in the middle of a wire, if it has ports that fit.
pub fn insertion(session: &Session, node: &str, from: Address, to: Address) -> Option<Edit> {
    let level = &session.level;
    let (kind, source, sink) = (level.signature(node)?, level.signature(&from.node)?, level.signature(&to.node)?);
    let (source, sink) = (source.find_output(&from.name).ok()?, sink.find_input(&to.name).ok()?);
    let (input, output) =
        (kind.inputs.iter().find(|port| port.accepts(source))?, kind.outputs.iter().find(|port| sink.accepts(port))?);
    let mut edits = replace_source(&level.graph, &to, &from, &Address::new(node, &output.name));
    edits.push(Edit::Connect { from, to: Address::new(node, &input.name) });
    Some(Edit::Batch(edits))
}

pub fn add(session: &mut Session, node: Node, end: Option<&LooseEnd>) {
    let name = session.level.graph.free_name(&node.link.as_ref().map_or(node.type_name.clone(), |link| link.name()));
    let mut alone = Document::default();
    alone.nodes.insert(name.clone(), node.clone());
    if session.path.as_ref().is_some_and(|path| session.catalog.uses_file(&alone, path)) {
        return session.complain(format!("`{name}` is or uses this very graph, and a preset cannot contain itself"));
    }
    if !session.edit(Edit::Add { name: name.clone(), node }) {
        return;
    }
    let Some(kind) = session.level.signature(&name).cloned() else { return };
    if session.level.graph.output.is_none() && !kind.outputs.is_empty() {
        session.edit(Edit::SetOutput { node: name.clone() });
    }
    if let Some((end, port)) = end.and_then(|end| Some((end, end.partner(&kind)?))) {
        end.connect(session, Address::new(&name, &port.name));
    }
    session.select([name]);
}

/// Deletes the selection. Where a node only changed what passed through it, the wire is joined up again.
pub fn delete(session: &mut Session) {
    if let Some(index) = session.selected_frame.take() {
        let mut frames = session.level.graph.frames.clone();
        frames.remove(index);
        session.edit(Edit::SetFrames(frames));
    }
    for node in session.selection.clone() {
        let (level, mut edits) = (session.level.clone(), Vec::new());
        let feed = |output: &Port| {
            let input = level.signature(&node)?.inputs.first().filter(|input| input.types == output.types)?;
            level.graph.nodes[&node].inputs.get(&input.name)?.first().cloned()
        };
        let first_output = level.signature(&node).and_then(|kind| kind.outputs.first());
        if let Some((own, feed)) = first_output.and_then(|port| Some((Address::new(&node, &port.name), feed(port)?))) {
            edits.extend(
                level
                    .graph
                    .wires()
                    .filter(|(from, _)| **from == own)
                    .flat_map(|(_, to)| replace_source(&level.graph, &to, &own, &feed)),
            );
        }
        let before =
            level.graph.nodes[&node].sources().find(|from| from.node != GRAPH_INPUTS).map(|from| from.node.clone());
        edits
            .extend(before.filter(|_| level.graph.output.as_ref() == Some(&node)).map(|node| Edit::SetOutput { node }));
        edits.push(Edit::Remove { node });
        session.edit(Edit::Batch(edits));
    }
}

/// Pastes with the top left of the nodes at `corner`, and selects them.
pub fn paste(session: &mut Session, fragment: Document, corner: [i32; 2]) {
    let least = |axis: usize| fragment.nodes.values().map(|node| node.position[axis]).min().unwrap_or(0);
    let (offset, names) =
        ([0, 1].map(|axis| corner[axis].saturating_sub(least(axis))), session.level.graph.pasted_names(&fragment));
    let last = fragment.in_order().ok().and_then(|order| Some(names[*order.last()?].clone()));
    let output = last.filter(|_| session.level.graph.output.is_none()).map(|node| Edit::SetOutput { node });
    if session
        .edit(Edit::Batch([Edit::Paste { fragment: Box::new(fragment), offset }].into_iter().chain(output).collect()))
    {
        session.select(names.into_values());
    }
}

/// Copies keep the wires that come into the selection from outside.
pub fn duplicate(session: &mut Session) {
    let (level, selected) = (session.level.clone(), session.selection.iter().cloned().collect::<Vec<_>>());
    let fragment = level.graph.fragment(&selected);
    let names = level.graph.pasted_names(&fragment);
    let copy = |address: &Address| Some(Address::new(names.get(&address.node)?, &address.name));
    let wires = level.graph.wires().filter(|(_, to)| level.signature(&to.node).is_some());
    let wires =
        wires.filter_map(|(from, to)| Some(Edit::Connect { from: copy(from).unwrap_or(from.clone()), to: copy(&to)? }));
    let edits = [Edit::Paste { fragment: Box::new(fragment), offset: [30, 44] }].into_iter().chain(wires).collect();
    if session.edit(Edit::Batch(edits)) {
        session.select(names.into_values());
    }
}

/// Returns the new subgraph's name.
pub fn collapse(session: &mut Session) -> Option<String> {
    let name = session.level.graph.free_name(SUBGRAPH);
    session.edit(Edit::Collapse { nodes: session.selection.iter().cloned().collect(), name: name.clone() }).then(|| {
        session.select([name.clone()]);
        name
    })
}
