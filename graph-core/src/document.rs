//! The graph as users store it. Everything refers to nodes, ports and parameters by name.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::PathBuf;

use petgraph::algo::toposort;
use petgraph::graph::DiGraph;
use serde::{Deserialize, Serialize};

use crate::format::{is_default, unique_keys};
use crate::{Error, Result, Value, fail, unknown_name};

/// The type of a node that holds a graph, or links to a preset.
pub const SUBGRAPH: &str = "subgraph";
/// Inside a subgraph, wires from this node name come from the subgraph's inputs.
pub const GRAPH_INPUTS: &str = "@";

/// A port or parameter of a node, written `node.name`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Address {
    pub node: String,
    pub name: String,
}

impl Address {
    pub fn new(node: &str, name: &str) -> Self {
        Self { node: node.into(), name: name.into() }
    }
}

impl std::str::FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once('.') {
            Some((node, name)) => Ok(Self::new(node, name)),
            None => fail!("`{text}` should be written as node.name"),
        }
    }
}

impl TryFrom<String> for Address {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Address> for String {
    fn from(address: Address) -> Self {
        address.to_string()
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}.{}", self.node, self.name)
    }
}

/// Where a linked preset lives.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Link {
    Builtin(String),
    /// By name in the user's library, so that the graph opens wherever that library is.
    Library(String),
    File(PathBuf),
}

impl Link {
    pub fn name(&self) -> String {
        match self {
            Self::Builtin(name) | Self::Library(name) => name.clone(),
            Self::File(path) => path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Node {
    #[serde(rename = "type")]
    pub type_name: String,
    #[serde(default)]
    pub position: [i32; 2],
    #[serde(default, skip_serializing_if = "is_default")]
    pub bypass: bool,
    /// Only the values that were set. The rest are the type's defaults.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "unique_keys")]
    pub params: BTreeMap<String, Value>,
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "unique_keys")]
    pub inputs: BTreeMap<String, Vec<Address>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub link: Option<Link>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub graph: Option<Box<Document>>,
    /// Fields that only an unknown node type understands, kept so that it saves back whole.
    #[serde(flatten)]
    pub(crate) unknown: BTreeMap<String, Value>,
}

impl Node {
    pub fn new(type_name: &str, position: [i32; 2]) -> Self {
        Self { type_name: type_name.into(), position, ..Self::default() }
    }

    pub fn linked(link: Link, position: [i32; 2]) -> Self {
        Self { link: Some(link), ..Self::new(SUBGRAPH, position) }
    }

    pub fn sources(&self) -> impl Iterator<Item = &Address> {
        self.inputs.values().flatten()
    }
}

/// A parameter offered under the graph's own name for it. Setting it sets every target.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Exposed {
    pub name: String,
    pub targets: Vec<Address>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub help: String,
}

/// A named set of overrides, each under an exposed name or `node.parameter`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Variant {
    pub name: String,
    #[serde(default, deserialize_with = "unique_keys")]
    pub overrides: BTreeMap<String, Value>,
}

impl Variant {
    pub fn new(name: &str, overrides: BTreeMap<String, Value>) -> Self {
        Self { name: name.into(), overrides }
    }
}

/// A titled area of the canvas with a note.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Frame {
    pub title: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub note: String,
    pub position: [i32; 2],
    pub size: [i32; 2],
}

impl Frame {
    pub fn new(title: &str, position: [i32; 2], size: [i32; 2]) -> Self {
        Self { title: title.into(), note: String::new(), position, size }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Timeline {
    pub start: i32,
    /// The last frame, included.
    pub end: i32,
    pub fps: f64,
}

impl Default for Timeline {
    fn default() -> Self {
        Self { start: 0, end: 239, fps: 24.0 }
    }
}

impl Timeline {
    pub fn seconds(&self, frame: i32) -> f64 {
        f64::from(frame) / self.fps
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Document {
    /// Present only on the outermost graph of a file, while it is read or written.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) format: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub description: String,
    /// The node whose result is the graph's result.
    #[serde(skip_serializing_if = "is_default")]
    pub output: Option<String>,
    /// The output ports when the graph is used as a node. Without any, those of `output`.
    #[serde(skip_serializing_if = "is_default", deserialize_with = "unique_keys")]
    pub outputs: BTreeMap<String, Address>,
    #[serde(skip_serializing_if = "is_default")]
    pub timeline: Timeline,
    #[serde(skip_serializing_if = "is_default")]
    pub exposed: Vec<Exposed>,
    #[serde(deserialize_with = "unique_keys")]
    pub nodes: BTreeMap<String, Node>,
    #[serde(skip_serializing_if = "is_default")]
    pub frames: Vec<Frame>,
    #[serde(skip_serializing_if = "is_default")]
    pub variants: Vec<Variant>,
    #[serde(skip_serializing_if = "is_default")]
    pub evolution: crate::Evolution,
}

impl Document {
    /// A graph whose timeline was never changed takes that of the clip it plays.
    pub fn timeline_given(&self, claimed: Option<Timeline>) -> Timeline {
        claimed.filter(|_| self.timeline == Timeline::default()).unwrap_or(self.timeline)
    }

    pub fn node(&self, name: &str) -> Result<&Node> {
        self.nodes.get(name).ok_or_else(|| unknown_name("node", name, self.nodes.keys()))
    }

    pub(crate) fn node_mut(&mut self, name: &str) -> Result<&mut Node> {
        self.node(name)?;
        Ok(self.nodes.get_mut(name).expect("found just above"))
    }

    /// `wanted`, or `wanted` with the lowest number that no node has.
    pub fn free_name(&self, wanted: &str) -> String {
        free_name(wanted, |name| self.nodes.contains_key(name))
    }

    /// Every wire, as (output, input).
    pub fn wires(&self) -> impl Iterator<Item = (&Address, Address)> {
        self.nodes.iter().flat_map(|(name, node)| {
            (node.inputs.iter())
                .flat_map(move |(port, sources)| sources.iter().map(move |from| (from, Address::new(name, port))))
        })
    }

    /// Node names with every node after those it reads from.
    pub fn in_order(&self) -> Result<Vec<&str>> {
        let mut graph = DiGraph::<&str, ()>::new();
        // Added backwards, because the sort lists independent nodes last to first.
        let index: BTreeMap<&str, _> = self.nodes.keys().rev().map(|name| (&**name, graph.add_node(name))).collect();
        for (name, node) in &self.nodes {
            for from in node.sources().filter_map(|from| index.get(&*from.node)) {
                graph.add_edge(*from, index[&**name], ());
            }
        }
        match toposort(&graph, None) {
            Ok(order) => Ok(order.into_iter().map(|node| graph[node]).collect()),
            Err(cycle) => fail!("the wires make a cycle: `{}` would depend on itself", graph[cycle.node_id()]),
        }
    }

    /// Checks all that can be known without node types: names, references and cycles.
    pub(crate) fn check_structure(&self) -> Result<()> {
        for (name, node) in &self.nodes {
            check_name(name)?;
            for from in node.sources().filter(|from| from.node != GRAPH_INPUTS) {
                self.node(&from.node).map_err(|cause| Error::new(format!("a wire into `{name}`: {cause}")))?;
            }
            if let Some(graph) = &node.graph {
                graph.check_structure().map_err(|cause| Error::new(format!("in `{name}`: {cause}")))?;
            }
        }
        let targets = self.exposed.iter().flat_map(|exposed| &exposed.targets).chain(self.outputs.values());
        for name in targets.map(|target| &target.node).chain(&self.output) {
            self.node(name)?;
        }
        let mut names = BTreeSet::new();
        for exposed in &self.exposed {
            check_name(&exposed.name)?;
            if !names.insert(&exposed.name) || exposed.targets.is_empty() {
                fail!("exposed parameter `{}` must be listed once, with at least one target", exposed.name);
            }
        }
        names.clear();
        if let Some(bad) = self.variants.iter().find(|variant| variant.name.is_empty() || !names.insert(&variant.name))
        {
            fail!("variant `{}` needs a name of its own", bad.name);
        }
        if let Some(at) =
            self.evolution.generations.iter().position(|generation| generation.genomes.len() != generation.stars.len())
        {
            fail!("generation {} needs as many `stars` as `genomes`", at + 1);
        }
        let Timeline { start, end, fps } = self.timeline;
        if start > end || !(0.001..=10_000.0).contains(&fps) {
            fail!("the timeline must not end before it starts, and needs 0.001 to 10000 frames a second");
        }
        self.in_order().map(drop)
    }
}

fn check_name(name: &str) -> Result<()> {
    if name.is_empty() || name.trim() != name || name.contains(|c: char| "./=@".contains(c) || c.is_control()) {
        fail!("`{name}` cannot be a name: names are not empty, and have no . / = @ and no space at either end");
    }
    Ok(())
}

pub(crate) fn free_name(wanted: &str, taken: impl Fn(&str) -> bool) -> String {
    let wanted = wanted.replace(|c: char| "./=@".contains(c) || c.is_control(), "_");
    let wanted = Some(wanted.trim()).filter(|name| !name.is_empty()).unwrap_or("node");
    if !taken(wanted) {
        return wanted.into();
    }
    let stem = wanted.rsplit_once('_').filter(|(_, tail)| tail.parse::<u32>().is_ok()).map_or(wanted, |(stem, _)| stem);
    (2..).map(|number| format!("{stem}_{number}")).find(|name| !taken(name)).expect("numbers do not run out")
}
