//! Taking part of a graph out: to the clipboard, or into a subgraph node.

use std::collections::BTreeMap;

use crate::document::free_name;
use crate::{Address, Catalog, Document, Exposed, GRAPH_INPUTS, Node, Result, SUBGRAPH, fail};

impl Document {
    /// The named nodes and the wires between them, as a document of their own.
    pub fn fragment(&self, names: &[String]) -> Document {
        let nodes = names.iter().filter_map(|name| Some((name.clone(), self.nodes.get(name)?.clone()))).collect();
        let mut fragment = Document { nodes, ..Document::default() };
        fragment.rewire(|from| names.contains(&from.node).then(|| from.clone()));
        fragment
    }

    /// The name that each node of `fragment` gets when pasted here.
    pub fn pasted_names(&self, fragment: &Document) -> BTreeMap<String, String> {
        let mut names = BTreeMap::<String, String>::new();
        for old in fragment.nodes.keys() {
            let new = free_name(old, |name| self.nodes.contains_key(name) || names.values().any(|new| new == name));
            names.insert(old.clone(), new);
        }
        names
    }

    pub(crate) fn paste(&mut self, fragment: &Document, offset: [i32; 2]) {
        let names = self.pasted_names(fragment);
        let mut fragment = fragment.clone();
        fragment.rewire(|from| Some(Address::new(names.get(&from.node)?, &from.name)));
        for (old, mut node) in fragment.nodes {
            node.position = std::array::from_fn(|axis| node.position[axis].saturating_add(offset[axis]));
            self.nodes.insert(names[&old].clone(), node);
        }
    }

    pub(crate) fn subgraph_mut(&mut self, name: &str) -> Result<&mut Node> {
        match self.node_mut(name)? {
            node if node.type_name == SUBGRAPH => Ok(node),
            _ => fail!("`{name}` is not a subgraph"),
        }
    }

    pub(crate) fn collapse(&mut self, names: &[String], name: &str, catalog: &Catalog) -> Result<()> {
        if names.is_empty() {
            fail!("select at least one node to collapse");
        }
        let mut inner = Document::default();
        for name in names {
            catalog.signature(self.node(name)?)?;
            inner.nodes.extend(self.nodes.remove_entry(name));
        }
        let centre = |axis: usize| {
            let sum: i64 = inner.nodes.values().map(|node| i64::from(node.position[axis])).sum();
            (sum / names.len() as i64) as i32
        };
        let mut outer = Node::new(SUBGRAPH, [centre(0), centre(1)]);
        let is_inside = |address: &Address| names.contains(&address.node);

        inner.rewire(|from| {
            if is_inside(from) {
                return Some(from.clone());
            }
            let known = outer.inputs.iter().find(|(_, sources)| sources[0] == *from).map(|(port, _)| port.clone());
            let port = known.unwrap_or_else(|| free_name(&from.name, |port| outer.inputs.contains_key(port)));
            outer.inputs.insert(port.clone(), vec![from.clone()]);
            Some(Address::new(GRAPH_INPUTS, &port))
        });
        self.rewire(|from| Some(if is_inside(from) { Address::new(name, &inner.offer(from)) } else { from.clone() }));
        self.retarget(|target| {
            Some(if is_inside(target) { Address::new(name, &inner.pass_up(target)) } else { target.clone() })
        });

        let was_output = self.output.take_if(|output| names.contains(output));
        if was_output.is_some() {
            self.output = Some(name.into());
        }
        let last = inner.in_order()?.last().map(|last| last.to_string());
        let feeds_outside = inner.outputs.values().next().map(|source| source.node.clone());
        let result = was_output.or(feeds_outside).or(last).expect("there is at least one node");
        if inner.outputs.values().all(|source| source.node != result) {
            let first = catalog.signature(&inner.nodes[&result])?.outputs.first().cloned();
            first.map(|port| inner.offer(&Address::new(&result, &port.name)));
        }
        inner.output = Some(result);
        outer.graph = Some(Box::new(inner));
        self.insert(name, outer)?;
        if self.in_order().is_err() {
            fail!("a wire leaves the selection and comes back into it; select the nodes on that path too");
        }
        Ok(())
    }

    /// The graph output that carries `source`, made if need be.
    fn offer(&mut self, source: &Address) -> String {
        let known = self.outputs.iter().find(|(_, other)| *other == source).map(|(port, _)| port.clone());
        let port = known.unwrap_or_else(|| free_name(&source.name, |port| self.outputs.contains_key(port)));
        self.outputs.insert(port.clone(), source.clone());
        port
    }

    /// The exposed name that reaches `target`, made if need be.
    fn pass_up(&mut self, target: &Address) -> String {
        if let Some(known) = self.exposed.iter().find(|exposed| exposed.targets.contains(target)) {
            return known.name.clone();
        }
        let name = self.free_exposed_name(target);
        self.exposed.push(Exposed { name: name.clone(), targets: vec![target.clone()], help: String::new() });
        name
    }

    /// The parameter's own name if nothing is exposed under it, or else one that adds the node's.
    pub fn free_exposed_name(&self, target: &Address) -> String {
        let taken = |name: &str| self.exposed.iter().any(|exposed| exposed.name == name);
        if taken(&target.name) {
            free_name(&format!("{}_{}", target.node, target.name), taken)
        } else {
            target.name.clone()
        }
    }

    /// Drops wires and values for ports and parameters that a subgraph no longer has.
    pub(crate) fn fit_to_interface(&mut self, name: &str, catalog: &Catalog) -> Result<()> {
        let node = self.node_mut(name)?;
        let interface = catalog.signature(node)?;
        node.params.retain(|param, _| interface.find_param(param).is_ok());
        node.inputs.retain(|port, _| interface.find_input(port).is_ok());
        self.rewire(|from| (from.node != name || interface.find_output(&from.name).is_ok()).then(|| from.clone()));
        self.retarget(|target| {
            (target.node != name || interface.find_param(&target.name).is_ok()).then(|| target.clone())
        });
        Ok(())
    }
}
