//! Writes pictures as an H.264 video.

use std::io::Write;
use std::path::{Path, PathBuf};

use graph_core::files::Pending;
use graph_core::{Error, Result};
use image::RgbaImage;

use crate::ffmpeg::{Ffmpeg, file_argument, plain};

/// The file appears only on [`Mp4Writer::finish`].
pub struct Mp4Writer {
    // Before the file, so that the program has stopped by the time an unfinished file is removed.
    ffmpeg: Ffmpeg,
    file: Pending,
    path: PathBuf,
    size: (u32, u32),
}

impl Mp4Writer {
    pub fn create(path: &Path, size: (u32, u32), fps: f64) -> Result<Self> {
        let file = Pending::create(path)?;
        // Players need even sides, and take high-definition video to be BT.709.
        let filters = "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,format=yuv420p";
        let ffmpeg = Ffmpeg::start("error", |command| {
            command.args([
                "-f",
                "rawvideo",
                "-pix_fmt",
                "rgba",
                "-s",
                &format!("{}x{}", size.0, size.1),
                "-r",
                &fps.to_string(),
                "-i",
                "pipe:0",
            ]);
            command.args(["-vf", filters, "-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "bt709"]);
            command.args([
                "-c:v",
                "libx264",
                "-preset",
                "veryfast",
                "-crf",
                "18",
                "-movflags",
                "+faststart",
                "-f",
                "mp4",
                "-y",
            ]);
            command.arg(file_argument(file.temporary_path()))
        });
        Ok(Self { ffmpeg: ffmpeg.map_err(|cause| Error::in_file(path, cause))?, file, path: path.into(), size })
    }

    pub fn append(&mut self, picture: &RgbaImage) -> Result<()> {
        if picture.dimensions() != self.size {
            return Err(Error::in_file(&self.path, "the picture's size changes from frame to frame"));
        }
        match self.ffmpeg.child.stdin.as_mut().map(|pipe| pipe.write_all(picture)) {
            Some(Ok(())) => Ok(()),
            _ => self.end().and(Err(Error::in_file(&self.path, "cannot write: ffmpeg stopped early"))),
        }
    }

    fn end(&mut self) -> Result<()> {
        match self.ffmpeg.finish() {
            (true, log) if log.trim().is_empty() => Ok(()),
            (_, log) => Err(Error::in_file(
                &self.path,
                format!("cannot write: {}", plain(log.lines().next().unwrap_or("ffmpeg failed"))),
            )),
        }
    }

    pub fn finish(mut self) -> Result<()> {
        self.end()?;
        self.file.finish()
    }
}
