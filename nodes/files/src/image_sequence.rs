//! Numbered images as a video.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::UVec2;
use graph_core::{Result, fail, files};
use image::DynamicImage;
use teem_scene::{Footage, Frames, Reading};

use crate::{IMAGE_EXTENSIONS, read_image};

pub fn is_one(path: &Path) -> bool {
    path.is_dir() || IMAGE_EXTENSIONS.contains(&files::extension(path).as_str())
}

/// A name without its last number, and that number: `bird_012.png` gives `bird_.png` and 12.
fn numbered(path: &Path) -> Option<(String, u64)> {
    let (stem, is_digit) = (path.file_stem()?.to_string_lossy(), |letter: char| letter.is_ascii_digit());
    let (head, tail) = stem.split_at(stem.rfind(is_digit)? + 1);
    let (head, digits) = head.split_at(head.trim_end_matches(is_digit).len());
    Some((format!("{head}{tail}.{}", files::extension(path)), digits.parse().ok()?))
}

/// In order, the images that are named like `path`, or the longest such series in a folder.
pub fn members(path: &Path) -> Vec<PathBuf> {
    let folder = if path.is_dir() { path.to_owned() } else { files::folder_of(path) };
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let images = entries.filter(|entry| IMAGE_EXTENSIONS.contains(&files::extension(entry).as_str()));
    let mut images: Vec<_> = images.filter_map(|image| Some((numbered(&image)?, image))).collect();
    images.retain(|((series, _), _)| !series.starts_with("._"));
    images.sort();
    let is_wanted = |name: &String| path.is_dir() || numbered(path).is_some_and(|(own, _)| own == *name);
    let series = images.chunk_by(|a, b| a.0.0 == b.0.0).filter(|series| is_wanted(&series[0].0.0));
    series.max_by_key(|series| series.len()).unwrap_or_default().iter().map(|(_, image)| image.clone()).collect()
}

/// Also says which numbers are missing, if any are.
pub fn open(path: &Path, fps: f64) -> Result<(Footage, Option<String>)> {
    let images: Arc<[PathBuf]> = members(path).into();
    let Some(first) = images.first() else {
        fail!("{}: there are no numbered images here, like bird_001.png, bird_002.png", path.display());
    };
    let (size, count) = (UVec2::from(read_image(first)?.dimensions()), images.len() as u32);
    let numbers: Vec<u64> = images.iter().filter_map(|image| Some(numbered(image)?.1)).collect();
    let step = numbers.windows(2).map(|pair| pair[1] - pair[0]).min();
    let hole = numbers.windows(2).find(|pair| Some(pair[1] - pair[0]) != step);
    let warning = hole.map(|pair| {
        format!(
            "{}: the images jump from {} to {}, and are taken as consecutive frames",
            path.display(),
            pair[0],
            pair[1]
        )
    });
    let open = move |reading| Ok(Box::new(Sequence { images: images.clone(), size, reading }) as Box<dyn Frames>);
    Ok((Footage::new(path.display().to_string(), size, fps, count, Arc::new(open)), warning))
}

struct Sequence {
    images: Arc<[PathBuf]>,
    size: UVec2,
    reading: Reading,
}

impl Frames for Sequence {
    fn next(&mut self, pixels: &mut Vec<u8>) -> Result<bool> {
        let Some(path) = self.images.get(self.reading.first as usize) else { return Ok(false) };
        self.reading.first += 1;
        let (mut image, wanted) = (DynamicImage::from(read_image(path)?), self.reading.size);
        if UVec2::new(image.width(), image.height()) != self.size {
            fail!(
                "{}: it is {} x {}, but the first image is {} x {}",
                path.display(),
                image.width(),
                image.height(),
                self.size.x,
                self.size.y
            );
        }
        if wanted != self.size {
            image = image.thumbnail_exact(wanted.x, wanted.y);
        }
        *pixels = if self.reading.color { image.into_rgb8().into_raw() } else { image.into_luma8().into_raw() };
        Ok(true)
    }

    fn damage(&mut self) -> Option<String> {
        None
    }
}
