//! One animal's way through a clip, and smooth motion fitted to it.

use std::ops::Range;

use glam::{DMat3, DVec3, Quat, Vec3};
use serde::{Deserialize, Serialize};

use crate::facing;

const GRAVITY: f32 = 9.81;
const MAX_BANK: f32 = 1.2;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trajectory {
    /// Its id, as the source wrote it.
    pub name: String,
    /// In rising order, with gaps where it was not seen.
    pub frames: Vec<i32>,
    pub places: Vec<Vec3>,
    /// Its apparent length in each frame, or zero where that is not known.
    pub sizes: Vec<f32>,
    /// One for each frame, or none.
    pub rotations: Vec<Quat>,
}

impl Trajectory {
    pub fn new(name: impl ToString) -> Self {
        Self { name: name.to_string(), ..Self::default() }
    }

    pub fn push(&mut self, frame: i32, place: Vec3, size: f32) {
        self.frames.push(frame);
        self.places.push(place);
        self.sizes.push(size);
    }

    /// The samples, cut wherever more than `gap` frames pass between two.
    pub fn runs(&self, gap: i32) -> impl Iterator<Item = Range<usize>> + '_ {
        self.frames.chunk_by(move |a, b| b - a <= gap).scan(0, |start, run| {
            *start += run.len();
            Some(*start - run.len()..*start)
        })
    }

    /// The frames that a run covers.
    pub fn span(&self, run: &Range<usize>) -> i32 {
        self.frames[run.end - 1] - self.frames[run.start] + 1
    }

    /// Position and rotation at any time within a run.
    pub fn pose(&self, frame: f64, gap: i32) -> Option<(Vec3, Option<Quat>)> {
        // A frame that comes by way of seconds is a rounding error off.
        let frame = if (frame - frame.round()).abs() < 1e-4 { frame.round() } else { frame };
        let after = self.frames.partition_point(|other| f64::from(*other) < frame);
        if f64::from(*self.frames.get(after)?) == frame {
            return Some((self.places[after], self.rotations.get(after).copied()));
        }
        let before = after.checked_sub(1).filter(|before| self.frames[after] - self.frames[*before] <= gap)?;
        let share =
            ((frame - f64::from(self.frames[before])) / f64::from(self.frames[after] - self.frames[before])) as f32;
        let rotation = self.rotations.get(after).map(|next| self.rotations[before].slerp(*next, share).normalize());
        Some((self.places[before].lerp(self.places[after], share), rotation))
    }

    /// Position, velocity and acceleration by the frame, from a parabola through the samples of `run` that are within
    /// about `width` frames. It widens where they are sparse.
    pub fn fit(&self, run: &Range<usize>, frame: i32, width: f32) -> [Vec3; 3] {
        let (frames, places) = (&self.frames[run.clone()], &self.places[run.clone()]);
        let next = frames.partition_point(|other| *other < frame).min(frames.len() - 1);
        let third = next.saturating_sub(1).min(frames.len().saturating_sub(3));
        let sparse = frames[third..].iter().take(3).map(|other| (other - frame).abs()).max().unwrap_or(0);
        let reach = (f64::from(width) * 2.5).max(f64::from(sparse) * 1.6).max(1.0);
        let first = frames.partition_point(|other| f64::from(other - frame) <= -reach);
        let end = frames.partition_point(|other| f64::from(other - frame) < reach);
        let (mut normal, mut sums) = (DMat3::ZERO, DMat3::ZERO);
        for index in (first..end).step_by((end - first) / 64 + 1) {
            let t = f64::from(frames[index] - frame) / reach;
            let powers = DVec3::new(1.0, t, t * t);
            let weighted = powers * (1.0 - t * t).powi(2);
            let offset = (places[index] - places[next]).as_dvec3();
            normal += DMat3::from_cols(weighted, weighted * t, weighted * t * t);
            sums += DMat3::from_cols(weighted * offset.x, weighted * offset.y, weighted * offset.z);
        }
        // Damping leaves the terms that too few samples cannot fix at zero.
        let bend_damping = if frames.len() < 3 { 1e3 } else { 1e-5 };
        let terms = ((normal + DMat3::from_diagonal(DVec3::new(0.0, 1e-7, bend_damping))).inverse() * sums).transpose();
        [
            places[next] + terms.x_axis.as_vec3(),
            (terms.y_axis / reach).as_vec3(),
            (terms.z_axis * 2.0 / (reach * reach)).as_vec3(),
        ]
    }

    /// Faces it the way it goes, and rolls it into turns by `banking` times the angle of a balanced turn.
    pub(crate) fn orient(&mut self, fps: f32, gap: i32, banking: f32) {
        let mut heading = Vec3::Z;
        let mut rotation = |run: &Range<usize>, frame: i32| {
            heading = self.fit(run, frame, 0.14 * fps)[1].try_normalize().unwrap_or(heading);
            let (upright, acceleration) = (facing(heading), self.fit(run, frame, 0.35 * fps)[2] * fps * fps);
            let bank = (-acceleration.dot(upright * Vec3::X) / GRAVITY).atan() * banking;
            (upright * Quat::from_rotation_z(bank.clamp(-MAX_BANK, MAX_BANK))).normalize()
        };
        let samples = self.runs(gap).flat_map(|run| run.clone().map(move |index| (run.clone(), index)));
        let rotations = samples.map(|(run, index)| rotation(&run, self.frames[index])).collect();
        self.rotations = rotations;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bird_on_a_circle_faces_along_it_and_banks_as_a_balanced_turn_needs() {
        // 10 m/s around 20 m needs atan(5 / 9.81), which is 27.0 degrees.
        let mut track = Trajectory::new(1);
        for frame in (0..200).filter(|frame| frame % 7 != 3) {
            let angle = frame as f32 / 30.0 * 0.5;
            track.push(frame, Vec3::new(angle.cos(), 0.0, angle.sin()) * 20.0, 0.0);
        }
        track.orient(30.0, 30, 1.0);
        let (place, rotation) = track.pose(101.0, 30).unwrap();
        let (inward, up, forward) = (-place.normalize(), rotation.unwrap() * Vec3::Y, rotation.unwrap() * Vec3::Z);
        assert!((up.dot(inward).asin().to_degrees() - 27.0).abs() < 0.5, "{up}");
        assert!(forward.dot(Vec3::Y.cross(inward)) > 0.999, "{forward}");
        assert!(track.pose(101.0, 1).is_none() && track.pose(200.0, 30).is_none());
    }
}
