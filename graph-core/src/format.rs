//! The `.teem` file: versioned JSON in a stable order, with paths relative to the file.

use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use serde::de::{Deserialize, Deserializer, Error as _, MapAccess, Visitor};

use crate::catalog::Trail;
use crate::{Address, Catalog, Document, Error, Link, Result, Value, fail, files};

/// The format this release writes. Older ones are migrated on reading.
pub const FORMAT: u32 = 1;
const MAX_BYTES: u64 = 64 << 20;

impl Document {
    /// Paths in the text are kept as they are.
    pub fn from_json(text: &str) -> Result<Self> {
        #[derive(serde::Deserialize)]
        struct Header {
            format: Option<u64>,
        }
        let not_a_graph = |cause| Error::new(format!("not a valid Teem graph: {cause}"));
        match serde_json::from_str::<Header>(text).map_err(not_a_graph)?.format {
            None | Some(0) => fail!("not a Teem graph: it has no `format` number"),
            Some(newer) if newer > u64::from(FORMAT) => {
                fail!("saved by a newer Teem (format {newer}; this one reads up to {FORMAT}). Update Teem to open it")
            }
            Some(_) => {}
        }
        let document = Self { format: None, ..serde_json::from_str(text).map_err(not_a_graph)? };
        document.check_structure()?;
        Ok(document)
    }

    pub fn to_json(&self) -> String {
        let versioned = Self { format: Some(FORMAT), ..self.clone() };
        inline_short_lists(&serde_json::to_string_pretty(&versioned).expect("documents hold only JSON values"))
    }

    /// Reads a file. Its paths become absolute, so that the document no longer depends on where it was.
    pub fn load(path: &Path, catalog: &Catalog) -> Result<Self> {
        let mut document = Self::read(path)?;
        document.resolve_paths(&files::folder_of(path), catalog);
        Ok(document)
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        let decoded = files::read_text(path, MAX_BYTES)?;
        if let Some(line) = decoded.legacy_line {
            fail!("{}: line {line} is not UTF-8; save the file as UTF-8", path.display());
        }
        Self::from_json(&decoded.text).map_err(|cause| Error::in_file(path, cause))
    }

    /// Writes the file whole or not at all, with paths relative to it.
    pub fn save(&self, path: &Path, catalog: &Catalog) -> Result<()> {
        if catalog.uses_file(self, path) {
            fail!("{}: this graph uses that preset, and a preset cannot contain itself", path.display());
        }
        let text = self.relative_to(&files::folder_of(path), catalog).to_json();
        files::write_atomically(path, |out| out.write_all(text.as_bytes()))
    }

    /// Takes relative paths to start from `folder`.
    pub fn resolve_paths(&mut self, folder: &Path, catalog: &Catalog) {
        // Links first: only a link that can be followed tells which of its parameters are paths.
        self.resolve_links(folder);
        self.map_param_paths(catalog, &mut Trail::default(), &|path| folder.join(path));
    }

    pub(crate) fn resolve_links(&mut self, folder: &Path) {
        self.map_links(&|path| folder.join(path));
    }

    /// A copy whose paths start from `folder`.
    pub fn relative_to(&self, folder: &Path, catalog: &Catalog) -> Self {
        self.with_paths(catalog, &|path| files::relative_path(path, folder))
    }

    /// As [`Document::relative_to`], for handing over: a path with no way there from `folder` keeps only its name.
    pub fn without_absolute_paths(&self, folder: &Path, catalog: &Catalog) -> Self {
        self.with_paths(catalog, &|path| match files::relative_path(path, folder) {
            elsewhere if elsewhere.is_absolute() => elsewhere.file_name().unwrap_or_default().into(),
            relative => relative,
        })
    }

    fn with_paths(&self, catalog: &Catalog, change: &dyn Fn(&Path) -> PathBuf) -> Self {
        let mut copy = self.clone();
        copy.map_param_paths(catalog, &mut Trail::default(), change);
        copy.map_links(change);
        copy
    }

    fn map_links(&mut self, change: &dyn Fn(&Path) -> PathBuf) {
        for node in self.nodes.values_mut() {
            if let Some(Link::File(path)) = &mut node.link {
                *path = change(path);
            }
            node.graph.iter_mut().for_each(|graph| graph.map_links(change));
        }
    }

    pub(crate) fn map_param_paths(&mut self, catalog: &Catalog, trail: &mut Trail, change: &dyn Fn(&Path) -> PathBuf) {
        let mut paths = Vec::new();
        for (name, node) in &self.nodes {
            let signature = catalog.signature_on(node, trail);
            let params = signature.iter().flat_map(|signature| &signature.params);
            paths.extend(params.filter(|param| param.is_path()).map(|param| Address::new(name, &param.name)));
        }
        let apply = |value: Option<&mut Value>| match value {
            Some(Value::String(text)) if !text.is_empty() => *text = change(Path::new(text)).to_string_lossy().into(),
            _ => {}
        };
        for path in &paths {
            apply(self.nodes.get_mut(&path.node).and_then(|node| node.params.get_mut(&path.name)));
        }
        let exposed = self.exposed.iter().filter(|exposed| paths.contains(&exposed.targets[0]));
        for name in exposed.map(|exposed| exposed.name.clone()).chain(paths.iter().map(Address::to_string)) {
            self.variants.iter_mut().for_each(|variant| apply(variant.overrides.get_mut(&name)));
        }
        for graph in self.nodes.values_mut().filter_map(|node| node.graph.as_mut()) {
            graph.map_param_paths(catalog, trail, change);
        }
    }
}

/// Puts each list of plain values on one line, so that a vector or a wire is one line of a diff.
fn inline_short_lists(pretty: &str) -> String {
    let lines: Vec<&str> = pretty.lines().collect();
    let is_plain = |line: &&&str| !line.trim_end_matches(',').ends_with(['[', '{', ']', '}']);
    let mut text = String::with_capacity(pretty.len());
    let mut next = 0;
    while let Some(line) = lines.get(next) {
        text += line;
        next += 1;
        if line.ends_with('[') {
            let items: Vec<&str> = lines[next..].iter().take_while(is_plain).map(|item| item.trim_start()).collect();
            let closing = lines[next + items.len()].trim_start();
            if closing.starts_with(']') {
                text += &items.join(" ");
                text += closing;
                next += items.len() + 1;
            }
        }
        text.push('\n');
    }
    text
}

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Reads a map and refuses a repeated key, which would otherwise drop a node or value without a word.
pub(crate) fn unique_keys<'de, D, V>(deserializer: D) -> Result<BTreeMap<String, V>, D::Error>
where
    D: Deserializer<'de>,
    V: Deserialize<'de>,
{
    struct Unique<V>(PhantomData<V>);

    impl<'de, V: Deserialize<'de>> Visitor<'de> for Unique<V> {
        type Value = BTreeMap<String, V>;

        fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
            out.write_str("a map of names")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
            let mut map = BTreeMap::new();
            while let Some(key) = entries.next_key::<String>()? {
                if map.contains_key(&key) {
                    return Err(A::Error::custom(format!("`{key}` appears twice")));
                }
                map.insert(key, entries.next_value()?);
            }
            Ok(map)
        }
    }
    deserializer.deserialize_map(Unique(PhantomData))
}
