//! Cache keys: a hash of all that a result depends on, and of nothing else.

use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::cook::lock;
use crate::files::{self, Stamp};
use crate::plan::{Source, Work};
use crate::{Error, Monitor, NodeError, NodeResult, ParamKind};

pub(crate) type Key = blake3::Hash;

/// Remembers files' hashes, so that an unchanged file is read once.
#[derive(Default)]
pub(crate) struct KeyMaker {
    hashed: Mutex<HashMap<PathBuf, (Stamp, Key)>>,
}

impl KeyMaker {
    /// Adds each file that the node reads to `read`, even if it turns out to be missing.
    pub fn key(
        &self,
        work: &Work,
        seconds: f64,
        key_of: impl Fn(&Source) -> Key,
        read: &mut Vec<(PathBuf, Stamp)>,
        monitor: &Monitor,
    ) -> NodeResult<Key> {
        let mut hasher = blake3::Hasher::new();
        // The length keeps neighbouring parts from running together.
        let mut add = |part: &[u8]| _ = hasher.update(&part.len().to_le_bytes()).update(part);
        let kind = &work.node_type;
        add(kind.name.as_bytes());
        add(&kind.version.to_le_bytes());
        add(&seconds.to_le_bytes());
        for param in &kind.params {
            match work.params.path(&param.name).filter(|_| matches!(param.kind, ParamKind::File(_))) {
                Some(path) if param.takes_folder && path.is_dir() => read.push((path.to_owned(), Stamp::of(path))),
                // The name can matter, as it picks the format or an entry. The folder cannot.
                Some(path) => {
                    add(path.file_name().unwrap_or_default().as_encoded_bytes());
                    add(self.content(path, read, monitor)?.as_bytes());
                }
                None => add(work.params.value(&param.name).to_string().as_bytes()),
            }
        }
        for path in (kind.side_files)(&work.params) {
            match self.content(&path, read, monitor) {
                // A species is named after its file.
                Ok(content) => {
                    add(&[path.file_name().unwrap_or_default().as_encoded_bytes(), content.as_bytes()].concat())
                }
                Err(NodeError::Failed(_)) => add(b"absent"),
                Err(cancelled) => return Err(cancelled),
            }
        }
        for sources in &work.inputs {
            add(&sources.len().to_le_bytes());
            for source in sources {
                add(key_of(source).as_bytes());
                add(&source.port.to_le_bytes());
            }
        }
        Ok(hasher.finalize())
    }

    fn content(&self, path: &Path, read: &mut Vec<(PathBuf, Stamp)>, monitor: &Monitor) -> NodeResult<Key> {
        let stamp = Stamp::of(path);
        read.push((path.to_owned(), stamp));
        if let Some((_, known)) = lock(&self.hashed).get(path).filter(|(seen, _)| *seen == stamp) {
            return Ok(*known);
        }
        let (settled, file, mut hasher) = (stamp.is_settled(), files::open(path)?, blake3::Hasher::new());
        loop {
            monitor.check()?;
            let before = hasher.count();
            hasher.update_reader((&file).take(16 << 20)).map_err(|cause| Error::in_file(path, cause))?;
            if hasher.count() == before {
                break;
            }
        }
        if settled {
            lock(&self.hashed).insert(path.to_owned(), (stamp, hasher.finalize()));
        }
        Ok(hasher.finalize())
    }
}
