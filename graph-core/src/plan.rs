//! A document made ready to cook: subgraphs flattened, bypasses wired through, parameters checked.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use petgraph::graph::{DiGraph, NodeIndex};

use crate::catalog::Trail;
use crate::edit::check_types;
use crate::files::Stamp;
use crate::{
    Address, Catalog, Document, Error, GRAPH_INPUTS, Node, NodeType, Params, Result, SUBGRAPH, Timeline, fail,
};

const MAX_STEPS: usize = 100_000;

/// An output of a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Source {
    pub step: NodeIndex,
    pub port: usize,
}

pub(crate) struct Step {
    /// The node's name, after those of the subgraphs around it: `reef/tiler`.
    pub path: String,
    pub type_name: String,
    /// What to cook, or why the node cannot be cooked.
    pub work: Result<Work>,
}

pub(crate) struct Work {
    pub node_type: Arc<NodeType>,
    pub params: Params,
    pub inputs: Vec<Vec<Source>>,
}

/// What a node of the document turned into.
#[derive(Clone, Default)]
pub(crate) struct Placed {
    /// The step behind the node's own result; for a subgraph or bypass, behind the result it passes on.
    pub main: Option<Source>,
    /// A port is absent when a bypassed node has nothing to pass through it.
    outputs: BTreeMap<String, Source>,
    signature: Option<Arc<NodeType>>,
}

pub struct Plan {
    /// Steps are added after their inputs, so index order is a valid cooking order.
    pub(crate) steps: DiGraph<Step, ()>,
    pub(crate) nodes: BTreeMap<String, Placed>,
    pub(crate) timeline: Timeline,
    pub(crate) preset_files: Vec<(PathBuf, Stamp)>,
}

type Wiring = BTreeMap<String, Vec<Source>>;

impl Plan {
    /// The same plan, with frames turned into seconds by another timeline.
    pub fn on_timeline(self, timeline: Timeline) -> Self {
        Self { timeline, ..self }
    }

    /// A node that is wrong becomes that node's error when cooked; the rest of the plan still works.
    pub fn new(document: &Document, catalog: &Catalog) -> Result<Self> {
        let mut plan =
            Self { steps: DiGraph::new(), nodes: BTreeMap::new(), timeline: document.timeline, preset_files: vec![] };
        let mut trail = Trail::default();
        plan.place_graph(document, "", &Wiring::new(), catalog, &mut trail)?;
        plan.preset_files = trail.files;
        Ok(plan)
    }

    /// The paths of the nodes that write files.
    pub fn exports(&self) -> Vec<String> {
        let writes = |step: &&Step| step.work.as_ref().is_ok_and(|work| work.node_type.writes_files);
        self.steps.node_weights().filter(writes).map(|step| step.path.clone()).collect()
    }

    /// Whether cooking may start another program.
    pub fn runs_programs(&self) -> bool {
        self.steps.node_weights().flat_map(|step| &step.work).any(|work| (work.node_type.runs_program)(&work.params))
    }

    /// The checked parameters of the node at `path`, with any values from the subgraphs around it.
    pub fn params(&self, path: &str) -> Option<&Params> {
        let step = self.steps.node_weights().find(|step| step.path == path)?;
        step.work.as_ref().ok().map(|work| &work.params)
    }

    /// The path of the node that really makes `path`'s result, looking through subgraphs and bypasses.
    pub fn maker_of(&self, path: &str) -> Option<&str> {
        Some(&self.steps[self.nodes.get(path)?.main?.step].path)
    }

    fn place_graph(
        &mut self,
        graph: &Document,
        prefix: &str,
        graph_inputs: &Wiring,
        catalog: &Catalog,
        trail: &mut Trail,
    ) -> Result<()> {
        for name in graph.in_order()? {
            if self.nodes.len() >= MAX_STEPS {
                fail!("the graph has more than {MAX_STEPS} nodes once its subgraphs are opened");
            }
            let (node, path) = (&graph.nodes[name], format!("{prefix}{name}"));
            let signature = catalog.signature_on(node, trail);
            let placed = signature.clone().and_then(|signature| {
                let wiring = self.wiring(name, node, &signature, prefix, graph_inputs)?;
                if node.bypass {
                    Ok(pass_through(&signature, &wiring))
                } else if node.type_name == SUBGRAPH {
                    self.place_subgraph(node, &path, &wiring, catalog, trail)
                } else {
                    Ok(self.add_step(&path, node, Ok(prepare(node, signature, wiring)?)))
                }
            });
            let placed = placed.unwrap_or_else(|cause| self.add_step(&path, node, Err(cause)));
            self.nodes.insert(path, Placed { signature: signature.ok(), ..placed });
        }
        Ok(())
    }

    fn wiring(&self, name: &str, node: &Node, kind: &NodeType, prefix: &str, graph_inputs: &Wiring) -> Result<Wiring> {
        let mut wiring = Wiring::new();
        for (port, wires) in &node.inputs {
            let (input, sources) = (kind.find_input(port)?, wiring.entry(port.clone()).or_default());
            for from in wires {
                if from.node == GRAPH_INPUTS {
                    sources.extend(graph_inputs.get(&from.name).into_iter().flatten());
                    continue;
                }
                let upstream = &self.nodes[&format!("{prefix}{}", from.node)];
                if let Some(signature) = &upstream.signature {
                    check_types(from, signature.find_output(&from.name)?, &Address::new(name, port), input)?;
                }
                // A broken node has no ports, but whatever reads from it must still wait on its error.
                let broken = upstream.main.filter(|main| self.steps[main.step].work.is_err());
                sources.extend(upstream.outputs.get(&from.name).copied().or(broken));
            }
            if sources.len() > 1 && !input.many {
                fail!("input `{port}` takes one wire, not {}", sources.len());
            }
        }
        Ok(wiring)
    }

    fn place_subgraph(
        &mut self,
        node: &Node,
        path: &str,
        wiring: &Wiring,
        catalog: &Catalog,
        trail: &mut Trail,
    ) -> Result<Placed> {
        catalog.inside(node, trail, |graph, trail| {
            let graph = graph.with_overrides(&node.params, catalog)?;
            self.place_graph(&graph, &format!("{path}/"), wiring, catalog, trail)?;
            let inner = |name: &str| &self.nodes[&format!("{path}/{name}")];
            let mut placed = graph.output.as_deref().map(inner).cloned().unwrap_or_default();
            if !graph.outputs.is_empty() {
                let source = |from: &Address| {
                    let node = inner(&from.node);
                    let broken = node.main.filter(|main| self.steps[main.step].work.is_err());
                    node.outputs.get(&from.name).copied().or(broken)
                };
                let found = graph.outputs.iter().filter_map(|(port, from)| Some((port.clone(), source(from)?)));
                placed.outputs = found.collect();
                placed.main = placed.main.or(placed.outputs.values().next().copied());
            }
            Ok(placed)
        })
    }

    fn add_step(&mut self, path: &str, node: &Node, work: Result<Work>) -> Placed {
        let sources: Vec<Source> = work.iter().flat_map(|work| work.inputs.concat()).collect();
        let ports = work.iter().flat_map(|work| &work.node_type.outputs);
        let ports: Vec<String> = ports.map(|port| port.name.clone()).collect();
        let step = self.steps.add_node(Step { path: path.into(), type_name: node.type_name.clone(), work });
        for source in sources {
            self.steps.update_edge(source.step, step, ());
        }
        let outputs = ports.into_iter().enumerate().map(|(port, name)| (name, Source { step, port })).collect();
        Placed { main: Some(Source { step, port: 0 }), outputs, signature: None }
    }
}

/// Each output takes the first wire into an input of its type.
fn pass_through(kind: &NodeType, wiring: &Wiring) -> Placed {
    let mut placed = Placed::default();
    for output in &kind.outputs {
        let mut fitting = kind.inputs.iter().filter(|input| input.accepts(output));
        if let Some(source) = fitting.find_map(|input| wiring.get(&input.name)?.first()) {
            placed.outputs.insert(output.name.clone(), *source);
            placed.main.get_or_insert(*source);
        }
    }
    placed
}

fn prepare(node: &Node, node_type: Arc<NodeType>, mut wiring: Wiring) -> Result<Work> {
    if let Some(field) = node.unknown.keys().next() {
        return Err(crate::unknown_name("node field", field, ["params", "inputs", "position", "bypass"]));
    }
    let mut params = Params(node_type.params.iter().map(|param| (param.name.clone(), param.default.clone())).collect());
    for (name, value) in &node.params {
        params.0.insert(name.clone(), node_type.find_param(name)?.check(value)?);
    }
    let connected = |port: &crate::Port| match wiring.remove(&port.name).unwrap_or_default() {
        sources if sources.is_empty() && !port.optional => {
            Err(Error::new(format!("input `{}` is not connected; it takes {}", port.name, port.types.join(" or "))))
        }
        sources => Ok(sources),
    };
    let inputs = node_type.inputs.iter().map(connected).collect::<Result<_>>()?;
    Ok(Work { node_type, params, inputs })
}
