//! A video, as a promise of frames. None of it is held in memory.

use std::sync::Arc;

use glam::UVec2;
use graph_core::{Data, Result};

/// What to read of a video.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub first: u32,
    pub size: UVec2,
    /// Three bytes to a pixel, and not one.
    pub color: bool,
}

pub trait Frames: Send {
    /// Fills `pixels` with the next frame, or gives `false` at the end.
    fn next(&mut self, pixels: &mut Vec<u8>) -> Result<bool>;
    /// After the end, what was wrong with the file, if anything.
    fn damage(&mut self) -> Option<String>;
}

type Opener = dyn Fn(Reading) -> Result<Box<dyn Frames>> + Send + Sync;

#[derive(Clone)]
#[non_exhaustive]
pub struct Footage {
    /// For messages.
    pub name: String,
    pub size: UVec2,
    pub fps: f64,
    /// As the file claims, which may be a little off, or zero if it does not say.
    pub frames: u32,
    open: Option<Arc<Opener>>,
}

impl Footage {
    pub fn new(name: String, size: UVec2, fps: f64, frames: u32, open: Arc<Opener>) -> Self {
        Self { name, size, fps, frames, open: Some(open) }
    }

    /// What a node gives while no file is set.
    pub fn absent() -> Self {
        Self { name: String::new(), size: UVec2::ONE, fps: 30.0, frames: 0, open: None }
    }

    pub fn is_absent(&self) -> bool {
        self.open.is_none()
    }

    /// Its size, halved until the longer side is at most `side`.
    pub fn size_within(&self, side: u32) -> UVec2 {
        (self.size / self.size.max_element().div_ceil(side).next_power_of_two()).max(UVec2::ONE)
    }

    pub fn read(&self, reading: Reading) -> Result<Box<dyn Frames>> {
        self.open.as_ref().map_or_else(|| graph_core::fail!("no video is set"), |open| open(reading))
    }
}

impl PartialEq for Footage {
    fn eq(&self, other: &Self) -> bool {
        let address = |footage: &Self| footage.open.as_ref().map(|open| Arc::as_ptr(open).cast::<()>());
        address(self) == address(other)
    }
}

impl Data for Footage {
    fn type_name() -> &'static str {
        "video"
    }

    fn rows(&self) -> usize {
        self.frames as usize
    }
}
