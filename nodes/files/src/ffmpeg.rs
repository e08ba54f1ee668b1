//! Runs the `ffmpeg` program, which reads and writes all video.

use std::ffi::OsString;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread::JoinHandle;

use graph_core::{Error, Result};

const MAX_LOG_BYTES: u64 = 1 << 16;

/// Stops the program when dropped.
pub struct Ffmpeg {
    pub child: Child,
    log: Option<JoinHandle<String>>,
}

/// A path in a form that ffmpeg cannot take for an option or an address.
pub fn file_argument(path: &Path) -> OsString {
    let mut argument = OsString::from("file:");
    argument.push(path);
    argument
}

impl Ffmpeg {
    pub fn start(verbosity: &str, add_arguments: impl FnOnce(&mut Command) -> &mut Command) -> Result<Self> {
        let mut command = Command::new("ffmpeg");
        add_arguments(command.args(["-hide_banner", "-nostdin", "-nostats", "-v", verbosity]));
        let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = started.map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => Error::new(
                "video needs the `ffmpeg` program, which is not on the PATH. Install it with `apt install ffmpeg`, \
                 `brew install ffmpeg` or `winget install ffmpeg`, or use numbered images",
            ),
            _ => Error::new(format!("cannot start `ffmpeg`: {cause}")),
        })?;
        // Read as it comes, because a full pipe would stop the program.
        let log = child.stderr.take().map(|mut pipe| {
            std::thread::spawn(move || {
                let mut bytes = Vec::new();
                (&mut pipe).take(MAX_LOG_BYTES).read_to_end(&mut bytes).ok();
                std::io::copy(&mut pipe, &mut std::io::sink()).ok();
                String::from_utf8_lossy(&bytes).into_owned()
            })
        });
        Ok(Self { child, log })
    }

    /// Waits for the end, and gives whether it went well and what it printed.
    pub fn finish(&mut self) -> (bool, String) {
        let succeeded = self.child.wait().is_ok_and(|status| status.success());
        (succeeded, self.log.take().and_then(|log| log.join().ok()).unwrap_or_default())
    }
}

/// A line of its log, without the name and address of the part that wrote it.
pub fn plain(line: &str) -> &str {
    line.strip_prefix('[').and_then(|rest| rest.split_once("] ")).map_or(line, |(_, words)| words).trim()
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
