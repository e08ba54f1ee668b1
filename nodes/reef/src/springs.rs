//! Soft branches as chains of control points and springs (the paper's section 6).
//!
//! A whole loop is simulated at a fixed step and stored. The picture at any time is read from that, so it does not
//! depend on the frame rate, or on whether the time was played to or jumped to.

use glam::Vec3;
use graph_core::{Monitor, NodeResult};
use teem_scene::{Chain, Route, Softness, Track};

const STEPS_PER_SECOND: f32 = 120.0;
const STEPS_PER_FRAME: usize = 5;
pub const SURGE_SECONDS: f32 = 5.0;
/// Eq. 1's k1 and eq. 3's k3, for a unit mass. The step above is stable up to about 20 times this k1.
const STRETCH: f32 = 900.0;
const FRICTION: f32 = 3.5;
/// Friction has forgotten how the run began after this many seconds.
const WARM_UP: f32 = 4.0;
const NEIGHBOURS: usize = 4;

pub struct Swimmer<'a> {
    pub route: &'a Route,
    pub radius: f32,
    /// Eq. 2's k2, as the acceleration at the swimmer's own radius for each metre a second of its speed.
    pub wake: f32,
}

impl Swimmer<'_> {
    /// Eq. 2 acts only within this distance.
    pub fn reach(&self) -> f32 {
        self.radius * 4.0
    }

    /// Eq. 2, with the distance floored at the swimmer's radius. Water is pushed aside and drawn along.
    fn push(&self, offset: Vec3, velocity: Vec3) -> Vec3 {
        let distance = offset.length().max(self.radius);
        let strength = (self.radius / distance).powi(2) - (self.radius / self.reach()).powi(2);
        (offset.normalize_or_zero() * velocity.length() + velocity * 0.5) * self.wake * strength.max(0.0)
    }
}

/// The paper's d - 2s: a velocity mirrored in a surface, if it was going into it.
fn bounce(velocity: Vec3, normal: Vec3) -> Vec3 {
    velocity - 2.0 * normal * velocity.dot(normal).min(0.0)
}

struct Points {
    rest: Vec<Vec3>,
    places: Vec<Vec3>,
    velocities: Vec<Vec3>,
    /// Points of different chains that could meet, and how near they may come.
    pairs: Vec<(usize, usize, f32)>,
}

/// `chains` are in metres about `origin`, and the track is for a model of `size`.
pub fn simulate(
    chains: &[Chain],
    origin: Vec3,
    size: f32,
    softness: Softness,
    swimmers: &[Swimmer],
    monitor: &Monitor,
) -> NodeResult<Track> {
    let seconds = swimmers.iter().map(|swimmer| swimmer.route.seconds()).reduce(f32::max).unwrap_or(SURGE_SECONDS);
    let frames = (seconds * STEPS_PER_SECOND / STEPS_PER_FRAME as f32).ceil() as usize;
    let step_seconds = seconds / (frames * STEPS_PER_FRAME) as f32;
    let surges = (seconds / SURGE_SECONDS).round().max(1.0);
    let (mut points, mut offsets) = (Points::new(chains), Vec::with_capacity(frames * chains.len()));
    for step in -((WARM_UP / step_seconds) as i64)..(frames * STEPS_PER_FRAME) as i64 {
        monitor.check()?;
        if step >= 0 && (step as usize).is_multiple_of(STEPS_PER_FRAME) {
            offsets.extend((0..chains.len()).map(|chain| {
                [1, 2, 3].map(|point| (points.places[chain * 4 + point] - points.rest[chain * 4 + point]) / size)
            }));
        }
        let time = step as f32 * step_seconds;
        let near: Vec<_> = swimmers
            .iter()
            .map(|swimmer| (swimmer, swimmer.route.at(time.into())))
            .map(|(swimmer, (at, velocity))| (swimmer, at - origin, velocity))
            .collect();
        points.accelerate(softness, std::f32::consts::TAU * surges * time / seconds, size, &near, step_seconds);
        points.collide(&near);
    }
    Ok(Track { seconds, chains: chains.len(), offsets })
}

impl Points {
    fn new(chains: &[Chain]) -> Self {
        let rest = chains.concat();
        let mut pairs = Vec::new();
        for point in (0..rest.len()).filter(|point| point % 4 >= 2) {
            let mut others: Vec<usize> = (point + 4..rest.len()).step_by(4).collect();
            others.sort_by_key(|other| rest[*other].distance_squared(rest[point]).to_bits());
            let thickness = rest[point].distance(rest[point - 1]) * 0.35;
            pairs.extend(
                others
                    .into_iter()
                    .take(NEIGHBOURS)
                    .map(|other| (point, other, thickness.min(rest[other].distance(rest[point]) * 0.8))),
            );
        }
        Self { places: rest.clone(), velocities: vec![Vec3::ZERO; rest.len()], rest, pairs }
    }

    fn accelerate(
        &mut self,
        softness: Softness,
        phase: f32,
        size: f32,
        swimmers: &[(&Swimmer, Vec3, Vec3)],
        seconds: f32,
    ) {
        for root in (0..self.rest.len()).step_by(4) {
            let mut forces = [Vec3::ZERO; 4];
            // The surge reaches branches at slightly different times, and swirls a little.
            let local = phase + self.rest[root + 3].dot(Vec3::new(2.0, 0.0, 1.3)) / size;
            let flow =
                softness.surge * local.sin() + softness.surge.cross(Vec3::Y) * 0.35 * (2.0 * local + root as f32).sin();
            for link in 1..4 {
                let (point, parent) = (root + link, root + link - 1);
                let (span, rest_span) =
                    (self.places[point] - self.places[parent], self.rest[point] - self.rest[parent]);
                // Eq. 1 keeps the length. The paper has nothing to keep the shape, so a weaker spring does that.
                let spring = -STRETCH * (span.length() - rest_span.length()) * span.normalize_or_zero()
                    - softness.stiffness * (span - rest_span);
                let wakes: Vec3 = swimmers
                    .iter()
                    .map(|(swimmer, at, velocity)| swimmer.push(self.places[point] - *at, *velocity))
                    .sum();
                forces[link] += spring + wakes - FRICTION * (self.velocities[point] - flow);
                forces[link - 1] -= spring;
            }
            for (link, force) in forces.into_iter().enumerate().skip(1) {
                let (point, length) = (root + link, self.rest[root + link].distance(self.rest[root + link - 1]));
                // No point may cross half its own link in a step, however hard it is pushed.
                self.velocities[point] =
                    (self.velocities[point] + force * seconds).clamp_length_max(0.5 * length / seconds);
                let span = self.places[point] + self.velocities[point] * seconds - self.places[point - 1];
                self.places[point] = self.places[point - 1] + span.clamp_length_max(length * 1.15);
            }
        }
    }

    fn collide(&mut self, swimmers: &[(&Swimmer, Vec3, Vec3)]) {
        for (a, b, nearest) in self.pairs.iter().copied() {
            let offset = self.places[a] - self.places[b];
            if offset.length_squared() < nearest * nearest {
                let (normal, shared) = (offset.normalize_or_zero(), self.velocities[a].midpoint(self.velocities[b]));
                self.velocities[a] = shared + bounce(self.velocities[a] - shared, normal);
                self.velocities[b] = shared + bounce(self.velocities[b] - shared, -normal);
            }
        }
        for ((swimmer, at, velocity), point) in swimmers
            .iter()
            .flat_map(|swimmer| (0..self.rest.len()).filter(|point| point % 4 != 0).map(move |point| (swimmer, point)))
        {
            let offset = self.places[point] - *at;
            if offset.length() < swimmer.radius {
                self.velocities[point] =
                    *velocity + bounce(self.velocities[point] - *velocity, offset.normalize_or_zero());
                self.places[point] += offset.normalize_or_zero() * (swimmer.radius - offset.length()) * 0.2;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn upright(x: f32) -> Chain {
        [0.0, 0.1, 0.2, 0.3].map(|y| Vec3::new(x, y, 0.0))
    }

    fn reach_of(track: &Track, chain: usize) -> f32 {
        track.offsets.iter().skip(chain).step_by(track.chains).map(|points| points[2].length()).fold(0.0, f32::max)
    }

    #[test]
    fn a_bounce_is_d_minus_2s() {
        assert_eq!(bounce(Vec3::new(3.0, -2.0, 0.0), Vec3::Y), Vec3::new(3.0, 2.0, 0.0));
        assert_eq!(bounce(Vec3::new(3.0, 2.0, 0.0), Vec3::Y), Vec3::new(3.0, 2.0, 0.0));
    }

    #[test]
    fn a_slow_surge_bends_a_chain_as_statics_predicts_and_the_loop_closes() {
        let softness = Softness { stiffness: 400.0, surge: Vec3::X * 0.1 };
        let track = simulate(&[upright(0.0)], Vec3::ZERO, 1.0, softness, &[], &Monitor::default()).unwrap();
        // The three links carry the drag of three, two and one points.
        let peak = track.offsets.iter().map(|points| points[2].x).fold(0.0, f32::max);
        assert!((peak / (6.0 * FRICTION * 0.1 / 400.0) - 1.0).abs() < 0.05, "{peak}");
        assert!(track.offsets[0][2].distance(track.offsets[track.offsets.len() - 1][2]) < peak * 0.1);
    }

    #[test]
    fn a_swimmer_parts_only_what_it_passes_and_nothing_blows_up() {
        let route = Route::new(vec![Vec3::new(0.03, 0.28, -0.5), Vec3::new(0.03, 0.28, 0.5)], 6.0);
        for (stiffness, wake) in [(60.0, 30.0), (0.0, 1e4), (2000.0, 1e4)] {
            let (softness, swimmers) =
                (Softness { stiffness, surge: Vec3::ZERO }, [Swimmer { route: &route, radius: 0.06, wake }]);
            let track =
                simulate(&[upright(0.0), upright(1.0)], Vec3::ZERO, 1.0, softness, &swimmers, &Monitor::default())
                    .unwrap();
            assert!(
                (0.02..0.7).contains(&reach_of(&track, 0)) && reach_of(&track, 1) < 1e-4,
                "{stiffness}: {}",
                reach_of(&track, 0)
            );
        }
    }
}
