//! Autosaves, recovery after a kill, and the list of recent files.
//!
//! An autosave has a lock file beside it that its editor holds. The system frees that lock however the editor ends,
//! so an autosave whose lock can be taken is lost work.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use graph_core::{Catalog, Document, Error, Result, files};

use super::session::Session;
use super::task::Same;
use crate::workspace::Opened;

const AUTOSAVE_EVERY: Duration = Duration::from_secs(2);
const MAX_RECENT: usize = 8;

#[derive(Clone, PartialEq)]
pub struct LostWork {
    autosave: PathBuf,
    pub name: String,
    original: Option<PathBuf>,
    pub age: Duration,
}

impl LostWork {
    pub fn open(&self, catalog: &Catalog) -> Result<Opened> {
        Ok(Opened {
            document: Document::load(&self.autosave, catalog)?,
            name: self.name.clone(),
            path: self.original.clone(),
        })
    }

    pub fn forget(&self) {
        remove(&self.autosave);
    }
}

fn remove(autosave: &Path) {
    fs::remove_file(autosave).ok();
    fs::remove_file(autosave.with_extension("lock")).ok();
}

pub struct Recovery {
    home: PathBuf,
    /// This editor's autosave and the lock on it, while there are unsaved changes.
    held: Option<(PathBuf, File)>,
    last_written: Option<(Same<Document>, Instant)>,
    pub recent: Vec<PathBuf>,
}

impl Recovery {
    pub fn new(home: PathBuf) -> Self {
        let recent =
            fs::read_to_string(home.join("recent.txt")).unwrap_or_default().lines().map(PathBuf::from).collect();
        Self { home, held: None, last_written: None, recent }
    }

    pub fn note_recent(&mut self, path: Option<&Path>) {
        self.recent.retain(|other| Some(other.as_path()) != path);
        self.recent.splice(0..0, path.map(Path::to_owned));
        self.recent.truncate(MAX_RECENT);
    }

    pub fn is_recent(&self, path: &Path) -> bool {
        std::path::absolute(path).is_ok_and(|path| self.recent.contains(&path))
    }

    /// The list is a convenience, so failing to keep it is not worth a message.
    pub fn save_recent(&self) {
        let write = |out: &mut dyn Write| self.recent.iter().try_for_each(|path| writeln!(out, "{}", path.display()));
        if !self.recent.is_empty() {
            files::write_atomically(&self.home.join("recent.txt"), write).ok();
        }
    }

    /// Newest first.
    pub fn lost_work(&self) -> Vec<LostWork> {
        let lost = |autosave: PathBuf| {
            let lock = autosave.with_extension("lock");
            File::open(&lock).ok().filter(|_| files::extension(&autosave) == "teem")?.try_lock().ok()?;
            let about = fs::read_to_string(lock).ok()?;
            let (name, original) = about.split_once('\n')?;
            let age = fs::metadata(&autosave).ok()?.modified().ok()?.elapsed().unwrap_or_default();
            Some(LostWork {
                autosave,
                name: name.into(),
                original: (!original.is_empty()).then(|| original.into()),
                age,
            })
        };
        let entries = fs::read_dir(self.home.join("autosave")).into_iter().flatten().flatten();
        let mut found: Vec<LostWork> = entries.filter_map(|entry| lost(entry.path())).collect();
        found.sort_by_key(|lost| lost.age);
        found
    }

    pub fn autosave(&mut self, ctx: &egui::Context, session: &mut Session) {
        if !session.is_unsaved() {
            return self.discard();
        }
        match &self.last_written {
            Some((written, _)) if *written == Same(session.document().clone()) => {}
            Some((_, at)) if at.elapsed() < AUTOSAVE_EVERY => {
                ctx.request_repaint_after(AUTOSAVE_EVERY.saturating_sub(at.elapsed()))
            }
            _ => drop(self.write(session)),
        }
    }

    /// The old autosave goes only once this editor has its own.
    pub fn take_over(&mut self, lost: LostWork, session: &mut Session) {
        if self.write(session) {
            lost.forget();
        }
    }

    fn write(&mut self, session: &mut Session) -> bool {
        self.last_written = Some((Same(session.document().clone()), Instant::now()));
        let written = self.claim(session).and_then(|path| {
            files::write_atomically(&path, |out| out.write_all(session.document().to_json().as_bytes()))
        });
        session.report(written.map_err(|cause| format!("autosave failed: {cause}"))).is_some()
    }

    fn claim(&mut self, session: &Session) -> Result<PathBuf> {
        if let Some((path, _)) = &self.held {
            return Ok(path.clone());
        }
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let path = self.home.join("autosave").join(format!("{now}-{}.teem", std::process::id()));
        let lock = || {
            fs::create_dir_all(self.home.join("autosave"))?;
            let mut lock = File::create(path.with_extension("lock"))?;
            lock.lock()?;
            write!(lock, "{}\n{}", session.name, session.path.clone().unwrap_or_default().display())?;
            std::io::Result::Ok(lock)
        };
        self.held = Some((path.clone(), lock().map_err(|cause| Error::in_file(&path, cause))?));
        Ok(path)
    }

    /// For when the changes were saved, or given up on purpose.
    pub fn discard(&mut self) {
        self.last_written = None;
        if let Some((path, lock)) = self.held.take() {
            drop(lock);
            remove(&path);
        }
    }
}
