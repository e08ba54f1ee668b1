//! What names in a document stand for: node types, and the presets that subgraph nodes link to.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::files::{self, Stamp};
use crate::{
    Address, Document, Error, GRAPH_INPUTS, Link, Node, NodeType, Param, Port, Result, SUBGRAPH, fail, unknown_name,
};

const MAX_NESTING: usize = 32;

#[derive(Default)]
pub struct Catalog {
    types: BTreeMap<String, Arc<NodeType>>,
    builtin_presets: BTreeMap<String, Arc<Document>>,
    library_folder: Option<PathBuf>,
}

/// The presets being looked into, outermost first, and those already understood.
#[derive(Default)]
pub(crate) struct Trail {
    open: Vec<Option<Link>>,
    signatures: HashMap<Link, Result<Arc<NodeType>>>,
    documents: HashMap<Link, Arc<Document>>,
    pub files: Vec<(PathBuf, Stamp)>,
}

impl Catalog {
    pub fn new(types: impl IntoIterator<Item = NodeType>) -> Self {
        Self { types: types.into_iter().map(|kind| (kind.name.clone(), Arc::new(kind))).collect(), ..Self::default() }
    }

    /// Adds a node type, or replaces the one with its name.
    pub fn with_type(mut self, kind: NodeType) -> Self {
        self.types.insert(kind.name.clone(), Arc::new(kind));
        self
    }

    pub fn with_preset(mut self, name: &str, document: Document) -> Self {
        self.builtin_presets.insert(name.into(), Arc::new(document));
        self
    }

    pub fn with_library(self, folder: PathBuf) -> Self {
        Self { library_folder: Some(folder), ..self }
    }

    pub fn types(&self) -> impl Iterator<Item = &Arc<NodeType>> {
        self.types.values()
    }

    /// The built-in presets, then the user's library, then the `presets` folder beside the project's graph.
    pub fn presets(&self, project_folder: Option<&Path>) -> Vec<Link> {
        let graphs_in = |folder: Option<PathBuf>| {
            let entries = folder.and_then(|folder| std::fs::read_dir(folder).ok()).into_iter().flatten().flatten();
            let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
            paths.retain(|path| path.extension().is_some_and(|extension| extension == "teem"));
            paths.sort();
            paths.into_iter().map(Link::File)
        };
        let library = graphs_in(self.library_folder.clone()).map(|file| Link::Library(file.name()));
        let project = graphs_in(project_folder.map(|folder| folder.join("presets")));
        self.builtin_presets.keys().cloned().map(Link::Builtin).chain(library).chain(project).collect()
    }

    /// The file behind a link. Built-in presets have none.
    pub fn preset_path(&self, link: &Link) -> Result<Option<PathBuf>> {
        match (link, &self.library_folder) {
            (Link::Builtin(_), _) => Ok(None),
            (Link::File(path), _) => Ok(Some(path.clone())),
            (Link::Library(name), _) if name.is_empty() || name.contains(['/', '\\', ':']) => {
                fail!("`{name}` cannot be a preset's name: it must not be empty or have / \\ or :")
            }
            (Link::Library(name), Some(folder)) => Ok(Some(folder.join(format!("{name}.teem")))),
            (Link::Library(name), None) => fail!("there is no preset library to hold `{name}`"),
        }
    }

    /// The preset as it is now.
    pub fn preset(&self, link: &Link) -> Result<Arc<Document>> {
        self.follow(link, &mut Trail::default())
    }

    fn follow(&self, link: &Link, trail: &mut Trail) -> Result<Arc<Document>> {
        if let Some(known) = trail.documents.get(link) {
            return Ok(known.clone());
        }
        let Some(path) = self.preset_path(link)? else {
            let found = self.builtin_presets.get(&link.name()).cloned();
            return found.ok_or_else(|| unknown_name("preset", &link.name(), self.builtin_presets.keys()));
        };
        trail.files.push((path.clone(), Stamp::of(&path)));
        let (mut document, folder) = (Document::read(&path)?, files::folder_of(&path));
        document.resolve_links(&folder);
        // Finding which parameters are paths looks into nested presets, so it too must stop at a cycle.
        let document = self.within(Some(link), trail, |trail| {
            document.map_param_paths(self, trail, &|path| folder.join(path));
            Ok(Arc::new(document))
        })?;
        trail.documents.insert(link.clone(), document.clone());
        Ok(document)
    }

    fn within<T>(
        &self,
        link: Option<&Link>,
        trail: &mut Trail,
        act: impl FnOnce(&mut Trail) -> Result<T>,
    ) -> Result<T> {
        let identity = link.map(|link| match self.preset_path(link) {
            Ok(Some(path)) => Link::File(files::real_path(&path)),
            _ => link.clone(),
        });
        if let Some(link) = identity.as_ref().filter(|_| trail.open.contains(&identity)) {
            let chain: Vec<_> = trail.open.iter().flatten().chain([link]).map(Link::name).collect();
            fail!("preset `{}` contains itself: {}", link.name(), chain.join(" > "));
        }
        if trail.open.len() >= MAX_NESTING {
            fail!("subgraphs are nested more than {MAX_NESTING} deep");
        }
        trail.open.push(identity);
        let result = act(trail);
        trail.open.pop();
        result
    }

    /// Calls `act` on the graph that a subgraph node holds or links to.
    pub(crate) fn inside<T>(
        &self,
        node: &Node,
        trail: &mut Trail,
        act: impl FnOnce(&Document, &mut Trail) -> Result<T>,
    ) -> Result<T> {
        match (&node.link, &node.graph) {
            (Some(link), _) => {
                let preset = self.follow(link, trail)?;
                self.within(Some(link), trail, |trail| act(&preset, trail))
            }
            (None, Some(graph)) => self.within(None, trail, |trail| act(graph, trail)),
            (None, None) => fail!("this subgraph has neither a graph nor a link"),
        }
    }

    /// The ports and parameters of a node. A subgraph's come from the graph inside it.
    pub fn signature(&self, node: &Node) -> Result<Arc<NodeType>> {
        self.signature_on(node, &mut Trail::default())
    }

    pub(crate) fn signature_on(&self, node: &Node, trail: &mut Trail) -> Result<Arc<NodeType>> {
        if node.type_name != SUBGRAPH {
            let found = self.types.get(&node.type_name).cloned();
            return found.ok_or_else(|| unknown_name("node type", &node.type_name, self.types.keys()));
        }
        if let Some(known) = node.link.as_ref().and_then(|link| trail.signatures.get(link)) {
            return known.clone();
        }
        let signature = self.inside(node, trail, |graph, trail| self.interface(graph, trail)).map(Arc::new);
        trail.signatures.extend(node.link.clone().map(|link| (link, signature.clone())));
        signature
    }

    fn interface(&self, graph: &Document, trail: &mut Trail) -> Result<NodeType> {
        let mut inner = BTreeMap::new();
        for (name, node) in &graph.nodes {
            match self.signature_on(node, trail) {
                Ok(signature) => drop(inner.insert(name.as_str(), signature)),
                Err(cause) if node.type_name == SUBGRAPH => return Err(cause),
                // A placeholder reports itself when cooked, and must not hide the other ports.
                Err(_) => {}
            }
        }
        let type_of = |address: &Address| inner.get(address.node.as_str());
        let never_cooked = |_: &crate::Cook| Err(Error::new("subgraphs are flattened before cooking").into());
        let mut interface = NodeType::new(SUBGRAPH, "Presets", &graph.description, never_cooked);
        for (from, to) in graph.wires().filter(|(from, _)| from.node == GRAPH_INPUTS) {
            let Some(port) = type_of(&to).and_then(|kind| kind.find_input(&to.name).ok()) else { continue };
            match interface.inputs.iter_mut().find(|input| input.name == from.name) {
                Some(input) => {
                    input.optional &= port.optional;
                    input.many &= port.many;
                    input.types.retain(|kind| port.types.contains(kind));
                }
                None => interface.inputs.push(Port { name: from.name.clone(), ..port.clone() }),
            }
        }
        for (name, source) in &graph.outputs {
            let port = type_of(source).and_then(|kind| kind.find_output(&source.name).ok());
            interface.outputs.extend(port.map(|port| Port { name: name.clone(), ..port.clone() }));
        }
        if let Some(kind) =
            graph.output.as_deref().and_then(|name| inner.get(name)).filter(|_| graph.outputs.is_empty())
        {
            interface.outputs = kind.outputs.clone();
        }
        for exposed in &graph.exposed {
            let target = &exposed.targets[0];
            let Some(param) = type_of(target).and_then(|kind| kind.find_param(&target.name).ok()) else { continue };
            let default = graph.nodes[&target.node].params.get(&target.name).unwrap_or(&param.default).clone();
            let help = if exposed.help.is_empty() { &param.help } else { &exposed.help }.clone();
            interface.params.push(Param { name: exposed.name.clone(), default, help, ..param.clone() });
        }
        Ok(interface)
    }

    /// Whether `document` links to the file at `path`, at any depth.
    pub fn uses_file(&self, document: &Document, path: &Path) -> bool {
        let mut trail = Trail::default();
        document.nodes.values().for_each(|node| drop(self.signature_on(node, &mut trail)));
        let used: HashSet<_> = trail.files.iter().map(|(used, _)| files::real_path(used)).collect();
        used.contains(&files::real_path(path))
    }
}
