//! Every change to a document, as a value.

use std::collections::BTreeMap;

use crate::{
    Address, Catalog, Document, Exposed, Frame, GRAPH_INPUTS, Link, Node, Port, Result, Timeline, Value, Variant, fail,
    unknown_name,
};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Edit {
    Add {
        name: String,
        node: Node,
    },
    /// Also removes the node's wires, and whatever exposed or overrode its parameters.
    Remove {
        node: String,
    },
    Rename {
        node: String,
        name: String,
    },
    Move {
        node: String,
        position: [i32; 2],
    },
    Bypass {
        node: String,
        bypass: bool,
    },
    /// Replaces the wire into `to`, or adds one if that input takes many.
    Connect {
        from: Address,
        to: Address,
    },
    Disconnect {
        from: Address,
        to: Address,
    },
    /// `name` is an exposed name or `node.parameter`.
    Set {
        name: String,
        value: Value,
    },
    Reset {
        name: String,
    },
    /// Offers `target` as `name`. If that name exists, the target joins it and takes its value.
    Expose {
        name: String,
        target: Address,
    },
    Unexpose {
        name: String,
    },
    RenameExposed {
        name: String,
        new_name: String,
    },
    SetOutput {
        node: String,
    },
    /// Adds, moves or removes an output port of the graph.
    SetGraphOutput {
        name: String,
        source: Option<Address>,
    },
    SetDescription(String),
    SetTimeline(Timeline),
    SetFrames(Vec<Frame>),
    SetVariants(Vec<Variant>),
    SetEvolution(crate::Evolution),
    /// Makes a variant the base. The other variants keep the results they had.
    Promote {
        variant: String,
    },
    /// Adds the nodes of a [`Document::fragment`] under free names.
    Paste {
        fragment: Box<Document>,
        offset: [i32; 2],
    },
    /// Replaces `nodes` by one subgraph node with the same result.
    Collapse {
        nodes: Vec<String>,
        name: String,
    },
    /// Points a subgraph node at a preset, in place of the graph it holds.
    Link {
        node: String,
        link: Link,
    },
    /// Gives a linked node its own copy of the preset.
    Detach {
        node: String,
    },
    /// Edits the graph that a subgraph node holds.
    Inside {
        node: String,
        edit: Box<Edit>,
    },
    Batch(Vec<Edit>),
}

impl Document {
    /// Applies `edit` whole, or refuses it with a reason and changes nothing.
    pub fn apply(&mut self, edit: &Edit, catalog: &Catalog) -> Result<()> {
        let mut edited = self.clone();
        edited.change(edit, catalog)?;
        edited.check_structure()?;
        *self = edited;
        Ok(())
    }

    fn change(&mut self, edit: &Edit, catalog: &Catalog) -> Result<()> {
        match edit {
            Edit::Add { name, node } => {
                catalog.signature(node)?;
                self.insert(name, node.clone())?;
            }
            Edit::Remove { node } => {
                self.node(node)?;
                self.nodes.remove(node);
                self.redirect(node, None);
            }
            Edit::Rename { node, name } if node == name => {}
            Edit::Rename { node, name } => {
                self.insert(name, self.node(node)?.clone())?;
                self.nodes.remove(node);
                self.redirect(node, Some(name));
            }
            Edit::Move { node, position } => self.node_mut(node)?.position = *position,
            Edit::Bypass { node, bypass } => self.node_mut(node)?.bypass = *bypass,
            Edit::Connect { from, to } => self.connect(from, to, catalog)?,
            Edit::Disconnect { from, to } => {
                let inputs = &mut self.node_mut(&to.node)?.inputs;
                inputs.entry(to.name.clone()).or_default().retain(|source| source != from);
                inputs.retain(|_, sources| !sources.is_empty());
            }
            Edit::Set { name, value } => self.set(name, Some(value), catalog)?,
            Edit::Reset { name } => self.set(name, None, catalog)?,
            Edit::Expose { name, target } => self.expose(name, target, catalog)?,
            Edit::Unexpose { name } => self.unexpose(name)?,
            Edit::RenameExposed { name, new_name } => {
                let index = self.exposed_index(name)?;
                self.exposed[index].name = new_name.clone();
                self.evolution
                    .genes
                    .iter_mut()
                    .filter(|gene| gene.setting == *name)
                    .for_each(|gene| gene.setting = new_name.clone());
                self.variants.iter_mut().for_each(|variant| rename_key(&mut variant.overrides, name, new_name));
            }
            Edit::SetOutput { node } => self.output = Some(node.clone()),
            Edit::SetGraphOutput { name, source: None } => drop(self.outputs.remove(name)),
            Edit::SetGraphOutput { name, source: Some(source) } => {
                self.output_port(source, catalog)?;
                self.outputs.insert(name.clone(), source.clone());
            }
            Edit::SetDescription(description) => self.description = description.clone(),
            Edit::SetTimeline(timeline) => self.timeline = *timeline,
            Edit::SetFrames(frames) => self.frames = frames.clone(),
            Edit::SetVariants(variants) => self.variants = variants.clone(),
            Edit::SetEvolution(evolution) => self.evolution = evolution.clone(),
            Edit::Promote { variant } => self.promote(variant, catalog)?,
            Edit::Paste { fragment, offset } => self.paste(fragment, *offset),
            Edit::Collapse { nodes, name } => self.collapse(nodes, name, catalog)?,
            Edit::Link { node, link } => {
                let linked = self.subgraph_mut(node)?;
                (linked.link, linked.graph) = (Some(link.clone()), None);
                catalog.signature(linked)?;
            }
            Edit::Detach { node } => {
                let detached = self.subgraph_mut(node)?;
                let Some(link) = detached.link.take() else { fail!("`{node}` is not linked to a preset") };
                detached.graph = Some(Box::new(catalog.preset(&link)?.as_ref().clone()));
            }
            Edit::Inside { node, edit } => {
                let Some(graph) = &mut self.subgraph_mut(node)?.graph else {
                    fail!("`{node}` follows a preset; detach it to edit what is inside");
                };
                graph.change(edit, catalog)?;
                graph.check_structure()?;
                if let Edit::RenameExposed { name, new_name } = &**edit {
                    rename_key(&mut self.node_mut(node)?.params, name, new_name);
                    let (old, new) = (Address::new(node, name), Address::new(node, new_name));
                    self.retarget(|target| Some(if *target == old { &new } else { target }.clone()));
                }
                self.fit_to_interface(node, catalog)?;
            }
            Edit::Batch(edits) => edits.iter().try_for_each(|edit| self.change(edit, catalog))?,
        }
        Ok(())
    }

    pub(crate) fn insert(&mut self, name: &str, node: Node) -> Result<()> {
        if self.nodes.insert(name.into(), node).is_some() {
            fail!("there is already a node called `{name}`");
        }
        Ok(())
    }

    /// Points every reference to the node `old` at `new`, or drops it.
    fn redirect(&mut self, old: &str, new: Option<&String>) {
        let change = |address: &Address| match address.node == old {
            true => new.map(|node| Address::new(node, &address.name)),
            false => Some(address.clone()),
        };
        self.rewire(change);
        self.retarget(change);
        if self.output.as_deref() == Some(old) {
            self.output = new.cloned();
        }
    }

    /// Redirects or drops the starts of wires.
    pub(crate) fn rewire(&mut self, mut change: impl FnMut(&Address) -> Option<Address>) {
        for node in self.nodes.values_mut() {
            node.inputs.retain(|_, sources| {
                *sources = sources.iter().filter_map(&mut change).collect();
                !sources.is_empty()
            });
        }
        self.outputs.retain(|_, source| change(source).map(|changed| *source = changed).is_some());
    }

    fn output_port(&self, address: &Address, catalog: &Catalog) -> Result<Port> {
        catalog.signature(self.node(&address.node)?)?.find_output(&address.name).cloned()
    }

    fn connect(&mut self, from: &Address, to: &Address, catalog: &Catalog) -> Result<()> {
        let input_port = |to: &Address| catalog.signature(self.node(&to.node)?)?.find_input(&to.name).cloned();
        let input = input_port(to)?;
        let output = match from.node == GRAPH_INPUTS {
            // A graph input has the type of what it already feeds.
            true => self.wires().find(|(source, _)| *source == from).and_then(|(_, fed)| input_port(&fed).ok()),
            false => Some(self.output_port(from, catalog)?),
        };
        output.map_or(Ok(()), |output| check_types(from, &output, to, &input))?;
        let sources = self.node_mut(&to.node)?.inputs.entry(to.name.clone()).or_default();
        if !input.many {
            sources.clear();
        }
        if !sources.contains(from) {
            sources.push(from.clone());
        }
        Ok(())
    }

    fn exposed_index(&self, name: &str) -> Result<usize> {
        let names = || self.exposed.iter().map(|exposed| &exposed.name);
        names().position(|other| other == name).ok_or_else(|| unknown_name("exposed parameter", name, names()))
    }

    fn expose(&mut self, name: &str, target: &Address, catalog: &Catalog) -> Result<()> {
        self.declaration(target, catalog)?;
        if let Some(already) = self.exposed.iter().find(|exposed| exposed.targets.contains(target)) {
            fail!("`{target}` is already exposed as `{}`", already.name);
        }
        let Ok(index) = self.exposed_index(name) else {
            self.exposed.push(Exposed { name: name.into(), targets: vec![target.clone()], help: String::new() });
            return Ok(());
        };
        let (_, value) = self.setting(name, catalog)?;
        self.exposed[index].targets.push(target.clone());
        self.set(name, Some(&value), catalog)
    }

    fn unexpose(&mut self, name: &str) -> Result<()> {
        let exposed = self.exposed.remove(self.exposed_index(name)?);
        for variant in &mut self.variants {
            let Some(value) = variant.overrides.remove(name) else { continue };
            for target in &exposed.targets {
                variant.overrides.entry(target.to_string()).or_insert(value.clone());
            }
        }
        Ok(())
    }

    fn promote(&mut self, name: &str, catalog: &Catalog) -> Result<()> {
        let mut promoted = self.with_variant(name, catalog)?;
        let winner = promoted.variants.extract_if(.., |variant| variant.name == name).next();
        let changed: Vec<String> = winner.into_iter().flat_map(|winner| winner.overrides.into_keys()).collect();
        for variant in &mut promoted.variants {
            let as_it_was = self.with_overrides(&variant.overrides, catalog)?;
            for setting in &changed {
                let (_, value) = as_it_was.setting(setting, catalog)?;
                variant.overrides.entry(setting.clone()).or_insert(value);
            }
        }
        *self = promoted;
        Ok(())
    }
}

pub(crate) fn check_types(from: &Address, output: &Port, to: &Address, input: &Port) -> Result<()> {
    if !input.accepts(output) {
        fail!("`{from}` gives {}, but `{to}` takes {}", output.types.join(" or "), input.types.join(" or "));
    }
    Ok(())
}

fn rename_key(values: &mut BTreeMap<String, Value>, old: &str, new: &str) {
    if let Some(value) = values.remove(old) {
        values.insert(new.into(), value);
    }
}
