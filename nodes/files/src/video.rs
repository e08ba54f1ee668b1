//! Reads a video file one frame at a time.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use glam::UVec2;
use graph_core::{Error, Result, fail, files};
use teem_scene::{Footage, Frames, Reading};

use crate::ffmpeg::{Ffmpeg, file_argument, plain};

/// Playlists are left out, as they would make ffmpeg read other files or the network.
const CONTAINERS: &str =
    "mov,matroska,avi,mpeg,mpegts,flv,asf,ogg,gif,mxf,dv,h264,hevc,m4v,mjpeg,mpegvideo,yuv4mpegpipe,ivf";
const MAX_SIDE: u32 = 16_384;

fn input<'a>(command: &'a mut Command, path: &Path) -> &'a mut Command {
    command
        .args(["-protocol_whitelist", "file", "-format_whitelist", CONTAINERS, "-i"])
        .arg(file_argument(path))
        .args(["-an", "-sn"])
}

pub fn open(path: &Path) -> Result<Footage> {
    if files::open(path)?.metadata().is_ok_and(|found| found.len() == 0) {
        fail!("{}: it is empty", path.display());
    }
    let probe = Ffmpeg::start("info", |command| {
        input(command, path).args(["-frames:v", "1", "-pix_fmt", "gray", "-f", "yuv4mpegpipe", "-"])
    });
    let (mut probe, mut start) = (probe.map_err(|cause| Error::in_file(path, cause))?, Vec::new());
    if let Some(mut pipe) = probe.child.stdout.take() {
        (&mut pipe).take(200).read_to_end(&mut start).ok();
        std::io::copy(&mut pipe, &mut std::io::sink()).ok();
    }
    let ((_, log), header) = (probe.finish(), String::from_utf8_lossy(&start));
    // The header of that format gives the size after any rotation, as in `YUV4MPEG2 W1280 H720 F30000:1001`.
    let field = |letter: char| header.lines().next()?.split(' ').skip(1).find_map(|field| field.strip_prefix(letter));
    let size = || Some(UVec2::new(field('W')?.parse().ok()?, field('H')?.parse().ok()?));
    let Some(size) = size().filter(|size| size.min_element() > 0) else {
        let cause = if log.contains("moov atom not found") {
            "it is cut off before its index"
        } else {
            plain(log.lines().last().unwrap_or("it has no frames")).rsplit(": ").next().unwrap_or_default()
        };
        fail!("{}: cannot be read as a video: {cause}", path.display());
    };
    if size.max_element() > MAX_SIDE {
        fail!("{}: {} x {} pixels is past the limit of {MAX_SIDE} a side", path.display(), size.x, size.y);
    }
    let exact = field('F')
        .and_then(|rate| rate.split_once(':'))
        .and_then(|(over, under)| Some(over.parse::<f64>().ok()? / under.parse::<f64>().ok()?));
    let mean = log.split_once(" fps,").and_then(|(before, _)| before.rsplit(' ').next()?.parse::<f64>().ok());
    // Phones vary their rate, and then only the mean is true.
    let fps = exact.filter(|exact| mean.is_none_or(|mean| (mean / exact - 1.0).abs() < 0.01)).or(mean);
    let fps = fps.filter(|fps| (0.001..=10_000.0).contains(fps)).unwrap_or(30.0);
    let duration = log.split_once("Duration: ").and_then(|(_, rest)| {
        rest.split(',').next()?.split(':').try_fold(0.0, |total, part| Some(total * 60.0 + part.parse::<f64>().ok()?))
    });
    let (name, path) = (path.display().to_string(), std::path::absolute(path).unwrap_or_else(|_| path.into()));
    let frames = (duration.unwrap_or(0.0) * fps).round().min(1e9) as u32;
    Ok(Footage::new(
        name,
        size,
        fps,
        frames,
        Arc::new(move |reading| Ok(Box::new(Decoder::start(&path, fps, reading)?))),
    ))
}

struct Decoder {
    ffmpeg: Ffmpeg,
    path: PathBuf,
    bytes: usize,
}

impl Decoder {
    fn start(path: &Path, fps: f64, Reading { first, size, color }: Reading) -> Result<Self> {
        // Renumbering the frames keeps ffmpeg from repeating or dropping any.
        let filters = format!("setpts=N/FRAME_RATE/TB,scale={}:{}:flags=area", size.x, size.y);
        let ffmpeg = Ffmpeg::start("error", |command| {
            if first > 0 {
                command.args(["-ss", &format!("{:.6}", (f64::from(first) - 0.5) / fps)]);
            }
            input(command, path).args([
                "-vf",
                &filters,
                "-pix_fmt",
                if color { "rgb24" } else { "gray" },
                "-f",
                "rawvideo",
                "-",
            ])
        })?;
        Ok(Self { ffmpeg, path: path.into(), bytes: (size.x * size.y) as usize * if color { 3 } else { 1 } })
    }
}

impl Frames for Decoder {
    fn next(&mut self, pixels: &mut Vec<u8>) -> Result<bool> {
        pixels.resize(self.bytes, 0);
        match self.ffmpeg.child.stdout.as_mut().map(|pipe| pipe.read_exact(pixels)) {
            Some(Err(cause)) if cause.kind() != std::io::ErrorKind::UnexpectedEof => {
                Err(Error::in_file(&self.path, cause))
            }
            read => Ok(matches!(read, Some(Ok(())))),
        }
    }

    fn damage(&mut self) -> Option<String> {
        let (succeeded, log) = self.ffmpeg.finish();
        log.lines().next().map(plain).or((!succeeded).then_some("ffmpeg stopped early")).map(Into::into)
    }
}
