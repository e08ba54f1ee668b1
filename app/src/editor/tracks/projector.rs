//! Frames of a video as textures, read off the interface's thread.

use std::sync::{Arc, Mutex, PoisonError};

use egui::TextureHandle;
use graph_core::Result;
use teem_scene::{Footage, Frames, Reading};

use crate::editor::task::Latest;

const MAX_SIDE: u32 = 1400;
/// Reading on through this many frames is quicker than seeking.
const NEAR: u32 = 45;

/// An open video, and the frame that it gives next.
type Reel = Option<(Footage, u32, Box<dyn Frames>)>;

/// A frame's number and its picture. There is none outside the video.
type Slide = (i32, Result<Option<TextureHandle>>);

#[derive(Default)]
pub struct Projector {
    reel: Arc<Mutex<Reel>>,
    shown: Latest<(Footage, i32), Slide>,
}

impl Projector {
    /// The newest frame that has been read.
    pub fn frame(&mut self, ctx: &egui::Context, footage: &Footage, frame: i32) -> Option<&Slide> {
        let (reel, painter) = (self.reel.clone(), ctx.clone());
        self.shown.get(ctx, (footage.clone(), frame), move |(footage, frame)| {
            let read = |frame| read(&painter, &mut reel.lock().unwrap_or_else(PoisonError::into_inner), footage, frame);
            (frame, u32::try_from(frame).map_or(Ok(None), read))
        })
    }

    pub fn is_busy(&self) -> bool {
        self.shown.is_busy()
    }
}

fn read(ctx: &egui::Context, reel: &mut Reel, footage: Footage, frame: u32) -> Result<Option<TextureHandle>> {
    let (size, mut pixels) = (footage.size_within(MAX_SIDE), Vec::new());
    let (next, mut frames) = match reel.take() {
        Some((open, next, frames)) if open == footage && (next..next + NEAR).contains(&frame) => (next, frames),
        _ => (frame, footage.read(Reading { first: frame, size, color: true })?),
    };
    for _ in next..=frame {
        if !frames.next(&mut pixels)? {
            return Ok(None);
        }
    }
    *reel = Some((footage, frame + 1, frames));
    let image = egui::ColorImage::from_rgb([size.x as usize, size.y as usize], &pixels);
    Ok(Some(ctx.load_texture("footage", image, egui::TextureOptions::LINEAR)))
}
