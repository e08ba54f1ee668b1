//! The open document, and what the user is looking at in it. Every panel edits through here.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use graph_core::{Catalog, Document, Edit, History, NodeType, Result, SUBGRAPH, Timeline, Value, files};

use crate::workspace::Opened;

/// The graph on the canvas: the document, or a subgraph within it.
#[derive(Default)]
pub struct Level {
    /// With the values that reach it from a variant or from the subgraph nodes around it.
    pub graph: Document,
    pub signatures: BTreeMap<String, Result<Arc<NodeType>>>,
    /// The subgraph's own ports, when inside one.
    pub interface: Option<Arc<NodeType>>,
    /// The linked preset that this is part of, which makes it read-only.
    pub preset: Option<String>,
}

impl Level {
    pub fn signature(&self, node: &str) -> Option<&Arc<NodeType>> {
        self.signatures.get(node)?.as_ref().ok()
    }
}

pub struct Notice {
    pub text: String,
    pub is_error: bool,
    pub since: Instant,
}

pub struct Session {
    pub catalog: Arc<Catalog>,
    history: History,
    /// What is on disk, or what was opened. `None` for recovered work, which is unsaved as it stands.
    pub saved: Option<Arc<Document>>,
    pub name: String,
    pub path: Option<PathBuf>,
    /// The subgraph nodes entered, outermost first.
    scope: Vec<String>,
    /// The variant that parameter changes go into.
    variant: Option<String>,
    pub level: Arc<Level>,
    pub selection: BTreeSet<String>,
    pub selected_frame: Option<usize>,
    /// The path of the node on view, if it is not the output.
    pub viewed: Option<String>,
    /// The ids of the entities picked in the viewport or the table.
    pub picked: Vec<u64>,
    pub frame: i32,
    /// That of the clip on view.
    pub clip_timeline: Option<Timeline>,
    /// Where the viewport is looking, and so where new control points go.
    pub focus: glam::Vec3,
    pub notice: Option<Notice>,
}

impl Session {
    pub fn new(opened: Opened, catalog: Arc<Catalog>) -> Self {
        let history = History::new(opened.document);
        let mut session = Self {
            catalog,
            saved: Some(history.document().clone()),
            frame: history.document().timeline.start,
            history,
            name: opened.name,
            path: opened.path,
            scope: Vec::new(),
            variant: None,
            level: Arc::default(),
            selection: BTreeSet::new(),
            selected_frame: None,
            viewed: None,
            clip_timeline: None,
            picked: Vec::new(),
            focus: glam::Vec3::ZERO,
            notice: None,
        };
        session.refresh();
        session
    }

    pub fn document(&self) -> &Arc<Document> {
        self.history.document()
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    pub fn is_unsaved(&self) -> bool {
        self.saved.as_ref().is_none_or(|saved| !Arc::ptr_eq(saved, self.document()) && saved != self.document())
    }

    pub fn timeline(&self) -> Timeline {
        self.document().timeline_given(self.clip_timeline)
    }

    pub fn folder(&self) -> Option<PathBuf> {
        self.path.as_deref().map(files::folder_of)
    }

    pub fn scope(&self) -> &[String] {
        &self.scope
    }

    /// The full path of a node on the canvas.
    pub fn path_of(&self, node: &str) -> String {
        self.scope.iter().map(String::as_str).chain([node]).collect::<Vec<_>>().join("/")
    }

    pub fn viewed_path(&self) -> Option<String> {
        self.viewed.clone().or(self.document().output.clone())
    }

    pub fn view(&mut self, node: &str) {
        self.viewed = Some(self.path_of(node)).filter(|path| Some(path) != self.document().output.as_ref());
    }

    /// Of the nodes of this type on the canvas, the selected one or else the first.
    pub fn node_of_type(&self, kind: &str) -> Option<&String> {
        let nodes = self.level.graph.nodes.iter().filter(|(_, node)| node.type_name == kind).map(|(name, _)| name);
        nodes.min_by_key(|name| !self.selection.contains(*name))
    }

    pub fn only_selected(&self) -> Option<&String> {
        self.selection.first().filter(|_| self.selection.len() == 1)
    }

    pub fn select(&mut self, nodes: impl IntoIterator<Item = String>) {
        (self.selection, self.selected_frame) = (nodes.into_iter().collect(), None);
    }

    pub fn enter(&mut self, node: &str) {
        if self.level.signature(node).is_some_and(|signature| signature.name == SUBGRAPH) {
            self.scope.push(node.into());
            self.select([]);
            self.refresh();
        }
    }

    /// Goes back out until `depth` subgraphs are left.
    pub fn leave_to(&mut self, depth: usize) {
        if let Some(left) = self.scope.get(depth).cloned() {
            self.scope.truncate(depth);
            self.select([left]);
            self.viewed.take_if(|path| path.matches('/').count() > depth);
            self.refresh();
        }
    }

    pub fn variant(&self) -> Option<&String> {
        self.variant.as_ref()
    }

    pub fn edit_variant(&mut self, variant: Option<String>) {
        self.variant = variant;
        self.refresh();
    }

    /// Edits the graph on the canvas. A refusal is shown to the user, and gives `false`.
    pub fn edit(&mut self, edit: Edit) -> bool {
        let edit = match self.as_override(&edit) {
            Some(overridden) => overridden,
            None => Ok(Self::within(&self.scope, edit)),
        };
        self.report(edit).is_some_and(|edit| self.edit_document(edit))
    }

    /// Sets a parameter on the canvas. One whose value comes from a subgraph node around it is set there, where it counts.
    pub fn set(&mut self, setting: &str, value: Value) -> bool {
        let (mut name, mut depth, mut winner) = (setting.to_owned(), self.scope.len(), None);
        let mut graph = self.level.graph.clone();
        while let Some(exposed) = graph
            .exposed
            .iter()
            .find(|exposed| exposed.name == name || exposed.targets.iter().any(|target| target.to_string() == name))
        {
            let Some((outer, node)) = (depth > 0)
                .then(|| self.scope[..depth].join("/"))
                .and_then(|path| Some((self.graph_around(&path)?.0, &self.scope[depth - 1])))
            else {
                break;
            };
            (name, depth) = (format!("{node}.{}", exposed.name), depth - 1);
            if outer.nodes[node].params.contains_key(&exposed.name) {
                winner = Some((name.clone(), depth));
            }
            graph = outer;
        }
        match winner {
            Some((name, depth)) => self.edit_document(Self::within(&self.scope[..depth], Edit::Set { name, value })),
            None => self.edit(Edit::Set { name: setting.into(), value }),
        }
    }

    pub fn within(scope: &[impl AsRef<str>], edit: Edit) -> Edit {
        scope.iter().rev().fold(edit, |edit, node| Edit::Inside { node: node.as_ref().into(), edit: Box::new(edit) })
    }

    /// Edits the outermost graph, whatever is on the canvas.
    pub fn edit_document(&mut self, edit: Edit) -> bool {
        let applied = self.history.apply(&edit, &self.catalog);
        self.refresh();
        self.report(applied).is_some()
    }

    /// While a variant is being edited, a parameter change becomes a change to its overrides.
    fn as_override(&self, edit: &Edit) -> Option<Result<Edit>> {
        let edited = self.variant.as_ref().filter(|_| self.scope.is_empty())?;
        let (name, value) = match edit {
            Edit::Set { name, value } => (name, Some(value)),
            Edit::Reset { name } => (name, None),
            _ => return None,
        };
        let mut variants = self.document().variants.clone();
        let overrides = &mut variants.iter_mut().find(|variant| variant.name == *edited)?.overrides;
        let checked = value.map(|value| self.document().setting(name, &self.catalog)?.0.check(value)).transpose();
        Some(checked.map(|value| {
            overrides.remove(name);
            overrides.extend(value.map(|value| (name.clone(), value)));
        }))
        .map(|changed| changed.map(|()| Edit::SetVariants(variants)))
    }

    pub fn end_gesture(&mut self) {
        self.history.end_gesture();
    }

    pub fn undo(&mut self) {
        self.history.undo();
        self.refresh();
    }

    pub fn redo(&mut self) {
        self.history.redo();
        self.refresh();
    }

    pub fn say(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice { text: text.into(), is_error: false, since: Instant::now() });
    }

    pub fn complain(&mut self, text: impl ToString) {
        self.notice = Some(Notice { text: text.to_string(), is_error: true, since: Instant::now() });
    }

    /// Shows the error, if there is one.
    pub fn report<T>(&mut self, result: Result<T, impl ToString>) -> Option<T> {
        result.map_err(|cause| self.complain(cause)).ok()
    }

    /// The graph inside a subgraph node, with the node's values applied.
    fn inside(&self, graph: &Document, name: &str) -> Option<Document> {
        let node = graph.nodes.get(name)?;
        let linked = node.link.as_ref().and_then(|link| self.catalog.preset(link).ok());
        let inner = linked.as_deref().or(node.graph.as_deref())?;
        Some(inner.with_overrides(&node.params, &self.catalog).unwrap_or_else(|_| inner.clone()))
    }

    /// The graph that holds the node at `path`, and the node's name in it.
    pub fn graph_around<'a>(&self, path: &'a str) -> Option<(Document, &'a str)> {
        let (outer, name) = path.rsplit_once('/').unwrap_or(("", path));
        let graph = outer
            .split_terminator('/')
            .try_fold(Document::clone(self.document()), |graph, node| self.inside(&graph, node))?;
        graph.nodes.contains_key(name).then_some((graph, name))
    }

    /// Rebuilds the level, and lets go of whatever no longer exists.
    pub fn refresh(&mut self) {
        let varied = self.variant.as_ref().and_then(|name| self.document().with_variant(name, &self.catalog).ok());
        self.variant.take_if(|_| varied.is_none());
        let mut level = Level { graph: varied.unwrap_or_else(|| Document::clone(self.document())), ..Level::default() };
        for depth in 0..self.scope.len() {
            let Some(inner) = self.inside(&level.graph, &self.scope[depth]) else {
                self.scope.truncate(depth);
                break;
            };
            let node = &level.graph.nodes[&self.scope[depth]];
            level.interface = self.catalog.signature(node).ok();
            level.preset = level.preset.or(node.link.as_ref().map(|link| link.name()));
            level.graph = inner;
        }
        level.signatures =
            level.graph.nodes.iter().map(|(name, node)| (name.clone(), self.catalog.signature(node))).collect();
        self.selection.retain(|name| level.graph.nodes.contains_key(name));
        self.selected_frame.take_if(|index| *index >= level.graph.frames.len());
        if self.viewed.as_ref().is_some_and(|path| self.graph_around(path).is_none()) {
            self.viewed = None;
        }
        self.level = Arc::new(level);
    }
}
