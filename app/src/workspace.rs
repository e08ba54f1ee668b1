//! Where the user's own things are kept, and finding a graph by file or preset name.

use std::path::{Path, PathBuf};

use graph_core::{Catalog, Document, Error, Link, Plan, Result, files};

/// The folder for the preset library, autosaves and recent files. `TEEM_HOME` overrides it.
pub fn home() -> PathBuf {
    let default = || dirs::data_dir().unwrap_or_else(std::env::temp_dir).join("teem");
    std::env::var_os("TEEM_HOME").filter(|folder| !folder.is_empty()).map_or_else(default, PathBuf::from)
}

pub fn catalog(home: &Path) -> Catalog {
    teem_catalog::catalog().with_library(home.join("presets"))
}

pub fn find_preset(name: &str, catalog: &Catalog) -> Result<Link> {
    let presets = catalog.presets(Some(Path::new(".")));
    let found = presets.iter().find(|link| link.name() == name).cloned();
    found.ok_or_else(|| graph_core::unknown_name("preset or file", name, presets.iter().map(Link::name)))
}

/// Reads a `.teem` file, a pack, or the graph inside a PNG.
fn load(path: &Path, catalog: &Catalog) -> Result<Document> {
    if files::extension(path) == "teemz" {
        return Document::unpack(path, &home().join("packs"), catalog);
    }
    if files::extension(path) != "png" {
        return Document::load(path, catalog);
    }
    let text =
        teem_files::graph_in_png(path)?.ok_or_else(|| Error::in_file(path, "this picture carries no Teem graph"))?;
    let mut document = Document::from_json(&text).map_err(|cause| Error::in_file(path, cause))?;
    document.resolve_paths(&files::folder_of(path), catalog);
    Ok(document)
}

/// What opening a file would do besides reading it, if anything.
pub fn side_effect_of_opening(path: &Path, catalog: &Catalog) -> Option<&'static str> {
    if files::extension(path) == "teemz" {
        return Some(
            "Opening a pack copies its files into Teem's own folder, and runs ffmpeg on any video among them.",
        );
    }
    let document = load(path, catalog).ok()?;
    let variants = document.variants.iter().flat_map(|variant| document.with_variant(&variant.name, catalog));
    let runs = |graph: Document| Plan::new(&graph, catalog).is_ok_and(|plan| plan.runs_programs());
    variants.chain([document.clone()]).any(runs).then_some("This graph reads a video, so cooking it runs ffmpeg.")
}

/// A graph and where it came from.
pub struct Opened {
    pub document: Document,
    pub name: String,
    /// The file that saving writes. A preset, a pack or a picture has none.
    pub path: Option<PathBuf>,
}

impl Opened {
    pub fn empty() -> Self {
        Self { document: Document::default(), name: "untitled".into(), path: None }
    }

    pub fn file(path: &Path, catalog: &Catalog) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let saved_at =
            std::path::absolute(path).ok().filter(|_| !["png", "teemz"].contains(&files::extension(path).as_str()));
        Ok(Self { document: load(path, catalog)?, name, path: saved_at })
    }

    pub fn preset(link: &Link, catalog: &Catalog) -> Result<Self> {
        Ok(Self { document: Document::clone(&*catalog.preset(link)?), name: link.name(), path: None })
    }
}
