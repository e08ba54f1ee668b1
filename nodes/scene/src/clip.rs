//! Identities over time, in a picture or in the world.

use std::ops::Range;
use std::sync::Arc;

use glam::{Quat, Vec2, Vec3};
use graph_core::{Data, Memory, Monitor, NodeResult, Result, Timeline, fail};
use rayon::prelude::*;

use crate::random::Key;
use crate::{Attribute, Camera, Category, Entities, Entity, Footage, Library, Species, Trajectory};

/// The most positions in one clip: about 700 MB.
const MAX_POSITIONS: usize = 20_000_000;

/// Over ninety hours at 30 frames a second.
pub const MAX_SPAN: i64 = 10_000_000;

/// Refuses a clip past the limit. Call it before taking the memory.
pub fn check_position_count(count: f64) -> Result<()> {
    if count > MAX_POSITIONS as f64 {
        fail!("that would make about {count:.0} positions, past the limit of {MAX_POSITIONS} in one clip");
    }
    Ok(())
}

/// Motion that is worked out when a moment is asked for, because storing every position would take too much.
pub trait Animation: Send + Sync {
    fn at(&self, seconds: f64, monitor: &Monitor) -> NodeResult<Entities>;
    fn len(&self) -> usize;
    fn is_empty(&self) -> bool {
        self.len() == 0
    }
    fn last_frame(&self) -> i32;
    fn bounds(&self) -> Option<(Vec3, Vec3)>;
    fn memory(&self, memory: &mut Memory);
}

#[derive(Clone)]
#[non_exhaustive]
pub struct Clip {
    pub fps: f64,
    pub tracks: Vec<Arc<Trajectory>>,
    /// In place of tracks.
    pub animation: Option<Arc<dyn Animation>>,
    /// The picture's width and height, if positions are its pixels. They run right and down from its corner.
    pub picture: Option<Vec2>,
    pub species: Species,
    /// The video that the picture is a frame of.
    pub footage: Option<Footage>,
    /// For a clip lifted from a picture: the flat clip, and the camera that sees it so.
    pub source: Option<(Arc<Clip>, Camera)>,
}

impl Clip {
    pub fn new(fps: f64, picture: Option<Vec2>, tracks: impl IntoIterator<Item = Trajectory>) -> Self {
        Self {
            fps,
            tracks: tracks.into_iter().filter(|track| !track.frames.is_empty()).map(Arc::new).collect(),
            animation: None,
            picture,
            species: Library::birds().species()[0].clone(),
            footage: None,
            source: None,
        }
    }

    /// From the first position to the last. Without any, the whole footage.
    pub fn timeline(&self) -> Timeline {
        let start = self.tracks.iter().map(|track| track.frames[0]).min().unwrap_or(0);
        let end = (self.tracks.iter().filter_map(|track| track.frames.last().copied()).max())
            .or(self.animation.as_ref().map(|animation| animation.last_frame()))
            .or(self.footage.as_ref().map(|footage| footage.frames.max(1) as i32 - 1));
        Timeline { start, end: end.unwrap_or(0), fps: self.fps }
    }

    /// Whether any frame differs from another.
    pub fn is_moving(&self) -> bool {
        self.animation.as_ref().is_none_or(|animation| animation.last_frame() > 0)
    }

    pub fn check_span(&self) -> Result<()> {
        match self.timeline() {
            Timeline { start, end, .. } if i64::from(end) - i64::from(start) > MAX_SPAN => {
                fail!("its frames run from {start} to {end}, past the limit of {MAX_SPAN} in one clip")
            }
            _ => Ok(()),
        }
    }

    /// The box around the whole clip, as it is shown, from a sample of its positions.
    pub fn bounds(&self) -> (Vec3, Vec3) {
        let places = self.tracks.iter().flat_map(|track| track.places.iter().step_by(track.places.len() / 40 + 1));
        let boxes = places.map(|place| (self.in_world(*place), self.in_world(*place)));
        let all = boxes.chain(self.animation.as_ref().and_then(|animation| animation.bounds()));
        let (low, high) = all.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        (low - self.species.size, high + self.species.size)
    }

    /// The camera that filmed it, or a balcony's view of a crowd, or else one that sees all of it.
    pub fn camera(&self) -> Camera {
        if self.species.category == Category::Person && self.source.is_none() {
            let (low, high) = self.bounds();
            let (size, reach) = (high - low, ((high - low).max_element() * 0.3).min(19.0));
            let target =
                low.midpoint(high).with_y(1.0) + (size / 2.0 - reach).max(Vec3::ZERO) * Vec3::new(0.8, 0.0, 0.8);
            return Camera::new(target + Vec3::new(0.66, 0.3, 0.75) * reach, target, 36.0);
        }
        let direction = if self.picture.is_some() { Vec3::NEG_Z } else { Vec3::new(-0.3, 0.15, -1.0) };
        self.source
            .as_ref()
            .map_or_else(|| Camera::framing(self.bounds(), direction, 40.0, 16.0 / 9.0), |(_, camera)| *camera)
    }

    /// The longest run of frames that a track is carried across: a second, or more where samples are sparse.
    pub fn longest_gap(&self) -> i32 {
        let steps = self.tracks.iter().take(200).flat_map(|track| track.frames.windows(2).take(20));
        let usual = crate::median(steps.map(|pair| (pair[1] - pair[0]) as f32)).unwrap_or(1.0);
        (self.fps as f32).max(usual * 3.0) as i32
    }

    /// Each track with each of its unbroken runs of samples.
    pub fn runs(&self) -> Vec<(usize, Range<usize>)> {
        let gap = self.longest_gap();
        let runs = self.tracks.iter().enumerate();
        runs.flat_map(|(index, track)| track.runs(gap).map(move |run| (index, run))).collect()
    }

    /// Sets every track's heading and banking from its motion.
    pub fn orient(&mut self, banking: f32, monitor: &Monitor) -> NodeResult<()> {
        let (fps, gap) = (self.fps as f32, self.longest_gap());
        self.tracks.par_iter_mut().try_for_each(|track| {
            Arc::make_mut(track).orient(fps, gap, banking);
            monitor.check()
        })
    }

    /// A whole number that no track has as its name.
    pub fn next_number(&self) -> u64 {
        self.tracks
            .iter()
            .filter_map(|track| track.name.parse::<u32>().ok())
            .max()
            .map_or(1, |last| u64::from(last) + 1)
    }

    /// Where a position is shown. A picture stands upright on the origin, 20 m high.
    pub fn in_world(&self, place: Vec3) -> Vec3 {
        self.picture.map_or(place, |size| Vec3::new(place.x - size.x / 2.0, size.y - place.y, 0.0) * 20.0 / size.y)
    }

    /// Those present at a frame, which may lie between two, with their `track`.
    pub fn at(&self, frame: f64, monitor: &Monitor) -> NodeResult<Entities> {
        if let Some(animation) = &self.animation {
            return animation.at(frame / self.fps, monitor);
        }
        let gap = self.longest_gap();
        let present = self.tracks.iter().filter_map(|track| Some((track, track.pose(frame, gap)?)));
        let entity = |(track, (place, rotation)): (&Arc<Trajectory>, (Vec3, Option<Quat>))| {
            let id = track.name.parse::<u32>().map_or_else(|_| Key::new(0, &track.name).id(), u64::from);
            let (position, rotation) = (self.in_world(place), rotation.unwrap_or(Quat::from_rotation_x(-1.2)));
            (Entity { id, species: 0, group: 0, position, rotation, scale: 1.0 }, track.name.clone())
        };
        let (rows, names): (Vec<Entity>, Vec<String>) = present.map(entity).unzip();
        let mut library = Library::default();
        library.insert(self.species.clone())?;
        let mut table = Entities::from_rows(&rows, Arc::new(library));
        let numbers = names.iter().map(|name| name.parse::<i64>().ok().filter(|number| number.to_string() == *name));
        let numbers = numbers.collect::<Option<_>>().map(Attribute::Whole);
        table.set_attribute("track", numbers.unwrap_or_else(|| Attribute::from_texts(&names)));
        Ok(table)
    }

    /// The frame with the most tracks under way, and of those the nearest to the middle.
    pub fn fullest_frame(&self) -> i32 {
        let Timeline { start, end, .. } = self.timeline();
        if self.tracks.is_empty() {
            return start;
        }
        let (gap, middle) = (self.longest_gap(), start.midpoint(end));
        let count = |frame: i32| self.tracks.iter().filter(|track| track.pose(frame.into(), gap).is_some()).count();
        let tried = (start..=end).step_by((end - start) as usize / 200 + 1);
        tried.max_by_key(|frame| (count(*frame), -(frame - middle).abs())).unwrap_or(start)
    }

    pub fn summary(&self) -> String {
        let (Timeline { start, end, fps }, tracks) = (self.timeline(), self.rows());
        let frames: i64 = self.runs().iter().map(|(track, run)| i64::from(self.tracks[*track].span(run))).sum();
        let in_view = frames as f64 / (f64::from(end - start) + 1.0);
        format!("{tracks} tracks, {in_view:.1} in view on average, frames {start} to {end} at {fps:.2} a second")
    }

    pub fn into_output(self) -> NodeResult {
        Ok(vec![Arc::new(self)])
    }
}

impl Data for Clip {
    fn type_name() -> &'static str {
        "clip"
    }

    fn rows(&self) -> usize {
        self.animation.as_ref().map_or(self.tracks.len(), |animation| animation.len())
    }

    fn memory(&self, memory: &mut Memory) {
        for track in &self.tracks {
            memory.add(&track.frames);
            memory.add(&track.places);
            memory.add(&track.sizes);
            memory.add(&track.rotations);
        }
        self.animation.iter().for_each(|animation| animation.memory(memory));
        self.source.iter().for_each(|(flat, _)| flat.memory(memory));
    }
}
