//! Depth from flat tracks. Each sighting lies on a ray from the camera, and only how far along is unknown.

mod energy;
pub mod global;
pub mod thesis;

use std::ops::Range;

use glam::{Mat3, Vec2, Vec3, vec3};
use graph_core::{Monitor, NodeResult};
use rayon::prelude::*;
use teem_scene::{Camera, Clip, median};

/// Over about this many seconds, a bird's way is a parabola.
const STEADY_SECONDS: f32 = 0.12;
const USUAL_SPEED: f32 = 10.0;
/// Some of a bird's speed is along the line of sight, and does not show.
const UNSEEN_SPEED: f32 = 1.3;
/// Wings are seldom seen at their full span.
const SEEN_SPAN: f32 = 0.85;

/// An unbroken part of a track.
pub struct Run {
    pub track: usize,
    pub samples: Range<usize>,
    /// Through each sample. A ray reaches one metre along the view.
    pub rays: Vec<Vec3>,
}

pub struct Sightlines<'a> {
    pub clip: &'a Clip,
    pub runs: Vec<Run>,
    pub fps: f32,
    focal: f32,
    /// From a pixel, with 1 as its third part.
    ray_from_pixel: Mat3,
}

impl<'a> Sightlines<'a> {
    pub fn new(clip: &'a Clip, picture: Vec2, camera: Camera, steadying: f32, monitor: &Monitor) -> NodeResult<Self> {
        let (focal, fps) = (picture.y / 2.0 / camera.tan_half_fov(), clip.fps as f32);
        let in_view = Mat3::from_cols(Vec3::X, Vec3::NEG_Y, vec3(-picture.x / 2.0, picture.y / 2.0, -focal)) / focal;
        let ray_from_pixel = Mat3::from_quat(camera.rotation()) * in_view;
        let run = |(track, samples): (usize, Range<usize>)| {
            let own = &clip.tracks[track];
            let ray = |at: usize| {
                let jitter = own.places[at] - own.fit(&samples, own.frames[at], STEADY_SECONDS * fps * 0.6)[0];
                ray_from_pixel * (own.places[at] - jitter.clamp_length_max(steadying)).with_z(1.0)
            };
            monitor.check().map(|()| Run { track, rays: samples.clone().map(ray).collect(), samples: samples.clone() })
        };
        let runs = clip.runs().into_par_iter().map(run).collect::<NodeResult<_>>()?;
        Ok(Self { clip, runs, fps, focal, ray_from_pixel })
    }

    pub fn frames(&self, run: &Run) -> &[i32] {
        &self.clip.tracks[run.track].frames[run.samples.clone()]
    }

    /// The ray at a frame, with its first two derivatives by the second.
    pub fn motion(&self, run: &Run, frame: i32) -> [Vec3; 3] {
        let [place, velocity, acceleration] =
            self.clip.tracks[run.track].fit(&run.samples, frame, STEADY_SECONDS * self.fps);
        [place.with_z(1.0), velocity * self.fps, acceleration * self.fps * self.fps]
            .map(|part| self.ray_from_pixel * part)
    }

    /// The angle that the animal spans around a frame. It is the widest pose of a wingbeat or so.
    pub fn angle(&self, run: &Run, frame: i32) -> Option<f32> {
        let (frames, sizes) = (self.frames(run), &self.clip.tracks[run.track].sizes[run.samples.clone()]);
        let [first, end] =
            [-0.3, 0.3].map(|seconds| frames.partition_point(|other| (other - frame) as f32 <= seconds * self.fps));
        teem_scene::quantile(sizes[first..end].iter().filter(|size| **size > 0.0).map(|size| size / self.focal), 0.75)
    }

    fn usual(&self, measure: impl Fn(&Run, i32) -> Option<f32>) -> Option<f32> {
        let spaced =
            self.runs.iter().flat_map(|run| self.frames(run).iter().step_by(8).map(move |frame| (run, *frame)));
        median(spaced.filter_map(|(run, frame)| measure(run, frame)).filter(|value| *value > 1e-6))
    }
}

/// One view cannot tell a near, slow flock from a far, fast one, so these come from outside.
pub struct Scale {
    pub speed: f32,
    pub distance: f32,
    pub near: f32,
    pub far: f32,
    /// The angle that an animal spans at the usual distance.
    pub angle: Option<f32>,
}

impl Scale {
    /// Whatever is zero is worked out from the rest.
    pub fn new(lines: &Sightlines, animal_size: f32, given: [f32; 4]) -> Self {
        let [speed, distance, near, far] = given.map(|value| (value > 0.0).then(|| value.max(1e-3)));
        let turning =
            lines.usual(|run, frame| Some(lines.motion(run, frame)[1].length())).unwrap_or(0.15) * UNSEEN_SPEED;
        let angle = lines.usual(|run, frame| lines.angle(run, frame));
        let by_size = angle.filter(|_| speed.is_none()).map(|angle| animal_size * SEEN_SPAN / angle);
        let found = by_size.unwrap_or(speed.unwrap_or(USUAL_SPEED) / turning).clamp(0.01, 2000.0);
        let distance = distance.unwrap_or(found).max(near.unwrap_or(0.0)).min(far.unwrap_or(f32::MAX));
        Self {
            speed: speed.unwrap_or(turning * distance),
            distance,
            near: near.unwrap_or(distance / 3.0),
            far: far.unwrap_or(distance * 3.0),
            angle,
        }
    }
}
