//! The cache's second tier: results as files in a folder that several processes may share, and that is always safe to delete.
//!
//! An entry is a checksum and then MessagePack. It is written beside its name and moved into place, so a reader sees all
//! of it or nothing. Whatever goes wrong here, the node is simply cooked.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::cache::Cooked;
use crate::key::Key;
use crate::{Error, Output, Result, Timeline, files};

const EXTENSION: &str = "teemcache";
const PARTIAL: &str = ".teemcache-";
/// A partial file this old was left by a process that died.
const ABANDONED: Duration = Duration::from_secs(3600);

/// Turns values into bytes and back. A type that it does not know gives nothing, and is not stored.
#[derive(Clone, Copy)]
pub struct Codec {
    pub encode: fn(&Output) -> Option<Vec<u8>>,
    pub decode: fn(&[u8]) -> Option<Output>,
}

/// What a report says of a node. It is kept even when the result is not, so that warnings are not lost.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub seconds: f64,
    pub rows: Option<usize>,
    pub warnings: Vec<String>,
    pub note: Option<String>,
    timeline: Option<Timeline>,
}

impl Summary {
    pub fn of(cooked: &Cooked) -> Self {
        let Cooked { seconds, timeline, .. } = *cooked;
        Self {
            seconds,
            rows: cooked.outputs.first().map(|output| output.rows()),
            warnings: cooked.warnings.clone(),
            note: cooked.note.clone(),
            timeline,
        }
    }
}

pub struct DiskCache {
    folder: PathBuf,
    limit: u64,
    codec: Codec,
    /// Bytes written since the folder's size was last checked.
    unchecked: AtomicU64,
}

impl DiskCache {
    /// The least recently used entries go when the folder's entries pass `limit_bytes`. Other files there are left alone.
    pub fn open(folder: &Path, limit_bytes: u64, codec: Codec) -> Result<Self> {
        fs::create_dir_all(folder)
            .map_err(|cause| Error::in_file(folder, format!("cannot use this as a cache: {cause}")))?;
        let cache = Self { folder: folder.into(), limit: limit_bytes, codec, unchecked: 0.into() };
        cache.trim();
        Ok(cache)
    }

    /// Another release may cook or store things differently, so it has other names.
    fn name(key: &Key, part: &str) -> Key {
        blake3::keyed_hash(key.as_bytes(), format!("{part} {}", env!("CARGO_PKG_VERSION")).as_bytes())
    }

    fn read<T: for<'de> Deserialize<'de>>(&self, name: Key) -> Option<T> {
        let path = self.folder.join(format!("{name}.{EXTENSION}"));
        let bytes = files::read(&path, self.limit).ok()?;
        let whole =
            bytes.split_first_chunk::<32>().filter(|(sum, body)| blake3::keyed_hash(name.as_bytes(), body) == **sum);
        let value = rmp_serde::from_slice(whole?.1).ok()?;
        fs::File::open(&path).and_then(|file| file.set_modified(SystemTime::now())).ok();
        Some(value)
    }

    fn write(&self, name: Key, value: &impl Serialize) -> Option<()> {
        let body = rmp_serde::to_vec(value).ok().filter(|body| (body.len() as u64) < self.limit / 2)?;
        let mut file =
            tempfile::Builder::new().prefix(PARTIAL).make_in(&self.folder, |path| fs::File::create_new(path)).ok()?;
        file.write_all(blake3::keyed_hash(name.as_bytes(), &body).as_bytes())
            .and_then(|()| file.write_all(&body))
            .ok()?;
        file.persist(self.folder.join(format!("{name}.{EXTENSION}"))).ok()?;
        if self.unchecked.fetch_add(body.len() as u64 + 32, Ordering::Relaxed) + body.len() as u64 > self.limit / 10 {
            self.trim();
        }
        Some(())
    }

    pub(crate) fn summary(&self, key: &Key) -> Option<Summary> {
        self.read(Self::name(key, "summary"))
    }

    pub(crate) fn get(&self, key: &Key, outputs: usize) -> Option<Cooked> {
        let (Summary { seconds, warnings, note, timeline, .. }, encoded): (_, Vec<ByteBuf>) =
            self.read(Self::name(key, "result"))?;
        let outputs = encoded
            .iter()
            .map(|bytes| (self.codec.decode)(bytes))
            .collect::<Option<Vec<_>>>()
            .filter(|all| all.len() == outputs)?;
        Some(Cooked { outputs, seconds, warnings, note, timeline })
    }

    pub(crate) fn put(&self, key: &Key, cooked: &Cooked, keeps_result: bool) {
        let encoded = || {
            cooked
                .outputs
                .iter()
                .map(|output| (self.codec.encode)(output).map(ByteBuf::from))
                .collect::<Option<Vec<_>>>()
        };
        if let Some(encoded) = keeps_result.then(encoded).flatten() {
            self.write(Self::name(key, "result"), &(Summary::of(cooked), encoded));
        }
        self.write(Self::name(key, "summary"), &Summary::of(cooked));
    }

    fn trim(&self) {
        self.unchecked.store(0, Ordering::Relaxed);
        let mut entries = Vec::new();
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let Ok((used, bytes)) = entry.metadata().and_then(|found| Ok((found.modified()?, found.len()))) else {
                continue;
            };
            if entry.file_name().to_string_lossy().starts_with(PARTIAL)
                && used.elapsed().is_ok_and(|age| age > ABANDONED)
            {
                fs::remove_file(entry.path()).ok();
            } else if files::extension(&entry.path()) == EXTENSION {
                entries.push((used, bytes, entry.path()));
            }
        }
        entries.sort();
        let mut total = 0;
        for (_, bytes, path) in entries.into_iter().rev() {
            total += bytes;
            if total > self.limit {
                fs::remove_file(path).ok();
            }
        }
    }
}

impl Drop for DiskCache {
    fn drop(&mut self) {
        self.trim();
    }
}
