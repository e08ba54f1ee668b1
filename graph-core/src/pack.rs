//! The `.teemz` file: a graph and every file that it reads, in MessagePack.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_bytes::Bytes;

use crate::catalog::Trail;
use crate::{Catalog, Document, Error, Link, ParamKind, Plan, Result, fail, files};

const FORMAT: u32 = 1;
const MAX_BYTES: u64 = 4 << 30;
const MAX_FILES: usize = 200_000;
/// The folder within a pack that holds what the graph reads.
const INPUTS: &str = "files";

#[derive(Serialize, Deserialize)]
struct Pack<'a> {
    format: u32,
    /// The text of a `.teem` file.
    graph: &'a str,
    #[serde(borrow)]
    files: Vec<(&'a str, &'a Bytes)>,
}

/// With `..` and links to folders resolved, but under its own name.
fn settled(path: &Path) -> PathBuf {
    path.file_name().map_or_else(|| files::real_path(path), |name| files::real_path(&files::folder_of(path)).join(name))
}

/// Whether a name stays inside whatever folder it is joined to, on any system.
fn is_confined(name: &str) -> bool {
    !name.is_empty()
        && !name.contains(['\\', ':', '\0'])
        && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

impl Document {
    /// Gives each link to a file its own copy of that preset.
    fn detach_all(&mut self, catalog: &Catalog) -> Result<()> {
        for node in self.nodes.values_mut() {
            if let Some(link) = node.link.take_if(|link| !matches!(link, Link::Builtin(_))) {
                node.graph = Some(Box::new(catalog.preset(&link)?.as_ref().clone()));
            }
            node.graph.iter_mut().try_for_each(|graph| graph.detach_all(catalog))?;
        }
        Ok(())
    }

    fn links_outward(&self) -> bool {
        let is_outward = |node: &crate::Node| {
            !matches!(node.link, None | Some(Link::Builtin(_))) || node.graph.iter().any(|graph| graph.links_outward())
        };
        self.nodes.values().any(is_outward)
    }

    /// The files and folders that the graph, or any of its variants, reads.
    fn inputs(&self, catalog: &Catalog) -> Result<BTreeSet<PathBuf>> {
        let (mut inputs, varied) =
            (BTreeSet::new(), self.variants.iter().map(|variant| self.with_variant(&variant.name, catalog)));
        for document in std::iter::once(Ok(self.clone())).chain(varied) {
            for step in Plan::new(&document?, catalog)?.steps.node_weights() {
                let work = match &step.work {
                    // A preset that contains itself could not be copied in.
                    Err(cause) if step.type_name == crate::SUBGRAPH => fail!("node `{}`: {cause}", step.path),
                    Err(_) => continue,
                    Ok(work) => work,
                };
                for path in work
                    .node_type
                    .params
                    .iter()
                    .filter(|param| matches!(param.kind, ParamKind::File(_)))
                    .filter_map(|param| work.params.path(&param.name))
                {
                    if !path.is_dir() {
                        files::open(path).map_err(|cause| Error::new(format!("node `{}`: {cause}", step.path)))?;
                    }
                    inputs.insert(settled(path));
                }
                inputs.extend(
                    (work.node_type.side_files)(&work.params)
                        .iter()
                        .filter(|path| path.is_file())
                        .map(|path| settled(path)),
                );
            }
        }
        Ok(inputs)
    }

    /// Writes a pack, and gives how many files are in it. Paths keep their places towards each other.
    pub fn pack(&self, path: &Path, catalog: &Catalog) -> Result<usize> {
        let (inputs, mut graph) = (self.inputs(catalog)?, self.clone());
        graph.detach_all(catalog)?;
        let first = inputs.first().map(|first| files::folder_of(first)).unwrap_or_default();
        let root = first
            .ancestors()
            .find(|folder| inputs.iter().all(|input| input.starts_with(folder) && input != folder))
            .unwrap_or(Path::new(""));
        let name = |input: &Path| {
            let parts = input
                .strip_prefix(root)
                .unwrap_or(input)
                .components()
                .filter(|part| matches!(part, Component::Normal(_)));
            parts.fold(INPUTS.to_owned(), |name, part| {
                format!("{name}/{}", part.as_os_str().to_string_lossy().replace(['\\', ':'], "_"))
            })
        };
        graph.map_param_paths(catalog, &mut Trail::default(), &|own| {
            if inputs.contains(&settled(own)) {
                name(&settled(own)).into()
            } else {
                own.file_name().unwrap_or_default().into()
            }
        });
        let (mut contents, mut room) = (Vec::new(), MAX_BYTES - (128 << 20));
        for input in inputs.iter().filter(|input| !input.is_dir()) {
            contents.push((name(input), files::read(input, room)?));
            room -= contents[contents.len() - 1].1.len() as u64;
        }
        let pack = Pack {
            format: FORMAT,
            graph: &graph.to_json(),
            files: contents.iter().map(|(name, bytes)| (name.as_str(), Bytes::new(bytes))).collect(),
        };
        files::write_atomically(path, |mut out| {
            rmp_serde::encode::write_named(&mut out, &pack).map_err(std::io::Error::other)
        })?;
        Ok(contents.len())
    }

    /// Opens a pack, whose files are put in a folder of their own under `store`. Its export nodes write beside the pack.
    pub fn unpack(path: &Path, store: &Path, catalog: &Catalog) -> Result<Self> {
        let bytes = files::read(path, MAX_BYTES)?;
        let open = || -> Result<Self> {
            let pack: Pack = rmp_serde::from_slice(&bytes)
                .map_err(|cause| Error::new(format!("not a Teem pack, or damaged or truncated: {cause}")))?;
            if pack.format > FORMAT {
                fail!(
                    "packed by a newer Teem (format {}; this one reads up to {FORMAT}). Update Teem to open it",
                    pack.format
                );
            }
            if let Some((name, _)) = pack.files.iter().find(|(name, _)| !is_confined(name)) {
                fail!("it names a file outside its own folder: `{name:.200}`");
            }
            let mut graph = Self::from_json(pack.graph)?;
            if graph.links_outward() || pack.files.len() > MAX_FILES {
                fail!("a pack may not link to presets outside it, or hold more than {MAX_FILES} files");
            }
            let folder =
                std::path::absolute(store).unwrap_or_else(|_| store.into()).join(&blake3::hash(&bytes).to_hex()[..32]);
            for (name, content) in &pack.files {
                // Another process may be reading a copy that is already right.
                if files::read(&folder.join(name), content.len() as u64).ok().as_deref() != Some(&content[..]) {
                    files::write_atomically(&folder.join(name), |out| out.write_all(content))?;
                }
            }
            graph.map_param_paths(catalog, &mut Trail::default(), &|own| match own
                .to_str()
                .filter(|name| own.starts_with(INPUTS) && is_confined(name))
            {
                Some(name) => folder.join(name),
                None => files::folder_of(path).join(own.file_name().unwrap_or_default()),
            });
            Ok(graph)
        };
        open().map_err(|cause| Error::in_file(path, cause))
    }
}
