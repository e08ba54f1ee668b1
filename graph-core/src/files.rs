//! The one place where users' files are read as text, written safely and watched for change.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result, fail};

/// Opens an ordinary file. Pipes and devices are refused, since reading one may never end.
pub fn open(path: &Path) -> Result<File> {
    match fs::metadata(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => fail!("{}: file not found", path.display()),
        Ok(found) if found.is_dir() => fail!("{}: this is a folder, not a file", path.display()),
        Ok(found) if !found.is_file() => fail!("{}: not an ordinary file", path.display()),
        _ => File::open(path).map_err(|cause| Error::in_file(path, cause)),
    }
}

/// Reads a whole file, after checking that it is no larger than `max_bytes`.
pub fn read(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let mut file = open(path)?;
    let size = file.metadata().map_err(|cause| Error::in_file(path, cause))?.len();
    if size > max_bytes {
        fail!("{}: {} MiB is past the limit of {} MiB for such a file", path.display(), size >> 20, max_bytes >> 20);
    }
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map_err(|cause| Error::in_file(path, cause))?;
    Ok(bytes)
}

#[non_exhaustive]
pub struct Decoded {
    /// With no byte-order mark, and every line ending as `\n`.
    pub text: String,
    /// The first line that was not Unicode, if the file had to be read as Windows-1252. That is a guess,
    /// which the caller must refuse or report.
    pub legacy_line: Option<usize>,
}

pub fn read_text(path: &Path, max_bytes: u64) -> Result<Decoded> {
    let bytes = read(path, max_bytes)?;
    let unmarked_utf16 = match bytes[..] {
        [1..=255, 0, _, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, 0, _, ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    let (mut text, legacy_line) = match Encoding::for_bom(&bytes).or(unmarked_utf16) {
        Some((encoding, mark)) => match encoding.decode_without_bom_handling(&bytes[mark..]) {
            (text, false) => (text.into_owned(), None),
            (_, true) => fail!("{}: damaged or cut-off {} text", path.display(), encoding.name()),
        },
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, None),
            Err(cause) => {
                let before = &cause.as_bytes()[..cause.utf8_error().valid_up_to()];
                let line = 1 + before.iter().filter(|byte| **byte == b'\n').count();
                (WINDOWS_1252.decode_without_bom_handling(cause.as_bytes()).0.into_owned(), Some(line))
            }
        },
    };
    if text.contains('\0') {
        fail!("{}: not a text file", path.display());
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // Old DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    Ok(Decoded { text, legacy_line })
}

/// A file being written beside its destination, which it replaces only on [`Pending::finish`].
pub struct Pending {
    path: PathBuf,
    out: BufWriter<tempfile::NamedTempFile>,
}

impl Pending {
    /// Creates missing folders on the way.
    pub fn create(path: &Path) -> Result<Self> {
        // Write through a symbolic link instead of replacing it.
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let old = fs::metadata(&destination).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            fail!("{}: cannot write here, as it is not an ordinary file", path.display());
        }
        let start = || {
            let folder = folder_of(&destination);
            fs::create_dir_all(&folder)?;
            // Made by hand because temporary files are private by default, and this one will be the user's.
            let file = tempfile::Builder::new().prefix(".teem-").make_in(folder, |path| File::create_new(path))?;
            if let Some(old) = old {
                file.as_file().set_permissions(old.permissions())?;
            }
            Ok(BufWriter::with_capacity(1 << 16, file))
        };
        Ok(Self { out: start().map_err(|cause| cannot_write(path, cause))?, path: destination })
    }

    pub fn write(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        write(&mut self.out).map_err(|cause| cannot_write(&self.path, cause))
    }

    /// For another program to write in place of [`Pending::write`].
    pub fn temporary_path(&self) -> &Path {
        self.out.get_ref().path()
    }

    pub fn finish(self) -> Result<()> {
        let replace = || {
            let file = self.out.into_inner()?;
            file.as_file().sync_all()?;
            file.persist(&self.path)?;
            Ok(())
        };
        replace().map_err(|cause| cannot_write(&self.path, cause))
    }
}

fn cannot_write(path: &Path, cause: io::Error) -> Error {
    Error::in_file(path, format!("cannot write: {cause}"))
}

/// Writes a file whole, or leaves the old one as it was.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut pending = Pending::create(path)?;
    pending.write(write)?;
    pending.finish()
}

/// The absolute folder that holds `path`.
pub fn folder_of(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    absolute.parent().map_or(absolute.clone(), Path::to_owned)
}

/// The extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// `path` with links and `..` resolved as far as it exists.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let resolve = |part: &Path| Some(fs::canonicalize(part).ok()?.join(path.strip_prefix(part).ok()?));
    path.ancestors().find_map(resolve).unwrap_or_else(|| path.clone())
}

/// The way from `folder` to `path`, with forward slashes. On another drive the path stays absolute.
pub(crate) fn relative_path(path: &Path, folder: &Path) -> PathBuf {
    let join = |parts: Vec<Component>| {
        PathBuf::from(parts.iter().map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/"))
    };
    if let Ok(inside) = path.strip_prefix(folder) {
        return join(inside.components().collect());
    }
    let (path, folder) = (real_path(&folder_of(path)).join(path.file_name().unwrap_or_default()), real_path(folder));
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return path;
    }
    join(folder.components().skip(shared).map(|_| Component::ParentDir).chain(path.components().skip(shared)).collect())
}

/// What the file system says about a file without reading it. A missing file has a stamp too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp(Option<(SystemTime, u64, (i64, i64))>);

impl Stamp {
    pub fn of(path: &Path) -> Self {
        let stamp = |found: fs::Metadata| Some((found.modified().ok()?, found.len(), status_change(&found)));
        Self(fs::metadata(path).ok().and_then(stamp))
    }

    /// Whether any later write must change the stamp. Some file systems keep time to only two seconds.
    pub(crate) fn is_settled(&self) -> bool {
        self.0.is_some_and(|(modified, ..)| modified.elapsed().is_ok_and(|age| age.as_secs() > 2))
    }
}

/// Catches a copy that keeps the old size and modification time.
#[cfg(unix)]
fn status_change(found: &fs::Metadata) -> (i64, i64) {
    use std::os::unix::fs::MetadataExt;
    (found.ctime(), found.ctime_nsec())
}

#[cfg(not(unix))]
fn status_change(_: &fs::Metadata) -> (i64, i64) {
    (0, 0)
}
