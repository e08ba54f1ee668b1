//! Solves the whole clip at once: a cubic B-spline of log depth for each track, fitted by L-BFGS from several starts.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;

use argmin::core::{CostFunction, Executor, Gradient};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use glam::{Vec3, Vec4, vec3, vec4};
use graph_core::{Cook, Monitor, NodeResult};
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use teem_scene::random::Key;

use super::energy::{Energy, Sample, Spreads};
use super::{Scale, Sightlines};

const SAMPLE_SECONDS: f32 = 0.2;
const SAMPLES_TO_A_SPAN: f32 = 4.0;
const NEIGHBOURS: usize = 6;
/// Flocks are this much wider than they are tall, so seen from below, the birds that seem lower are further off.
const FLATNESS: f32 = 1.4;

/// One run's part of the unknowns.
struct Spline {
    first_knot: usize,
    spans: usize,
    first_frame: i32,
    span_frames: f32,
    samples: Range<usize>,
}

impl Spline {
    /// The first knot that reaches a frame, and the weights of four knots in the value and its derivatives by the second.
    fn basis(&self, frame: i32, fps: f32) -> (usize, [Vec4; 3]) {
        let along = (frame - self.first_frame) as f32 / self.span_frames;
        let span = (along as usize).min(self.spans - 1);
        let (t, s, rate) = (along - span as f32, 1.0 - (along - span as f32), fps / self.span_frames);
        let value = vec4(s * s * s, 4.0 + t * t * (3.0 * t - 6.0), 4.0 + s * s * (3.0 * s - 6.0), t * t * t) / 6.0;
        let slope = vec4(-s * s, t * (3.0 * t - 4.0), s * (4.0 - 3.0 * s), t * t) / 2.0;
        (self.first_knot + span, [value, slope * rate, vec4(s, 3.0 * t - 2.0, 3.0 * s - 2.0, t) * rate * rate])
    }
}

struct Problem {
    splines: Vec<Spline>,
    samples: Vec<Sample>,
    /// The samples at each moment.
    moments: Vec<Vec<usize>>,
    fps: f32,
}

impl Problem {
    fn new(lines: &Sightlines, scale: &Scale) -> Self {
        let (fps, mut splines, mut samples) = (lines.fps, Vec::<Spline>::new(), Vec::new());
        // Sparse tracks have nothing to say between their samples.
        let step = teem_scene::median(
            lines.runs.iter().filter_map(|run| Some((lines.frames(run).get(1)? - lines.frames(run)[0]) as f32)),
        );
        let stride = (SAMPLE_SECONDS * fps).round().max(step.unwrap_or(1.0)) as i32;
        let mut moments = BTreeMap::<i32, Vec<usize>>::new();
        for run in &lines.runs {
            let (first, last) = (lines.frames(run)[0], lines.frames(run)[run.samples.len() - 1]);
            let length = ((last - first) as f32).max(stride as f32 * SAMPLES_TO_A_SPAN);
            let spans = (length / (stride as f32 * SAMPLES_TO_A_SPAN)).round() as usize;
            let first_knot = splines.last().map_or(0, |before| before.first_knot + before.spans + 3);
            let mut spline = Spline {
                first_knot,
                spans,
                first_frame: first,
                span_frames: length / spans as f32,
                samples: samples.len()..0,
            };
            let mut frames: Vec<i32> = (first + (-first).rem_euclid(stride)..=last).step_by(stride as usize).collect();
            frames.extend(frames.is_empty().then_some(first.midpoint(last)));

            for frame in frames {
                let ((knot, basis), ray) = (spline.basis(frame, fps), lines.motion(run, frame));
                let by_size = lines.angle(run, frame).zip(scale.angle).map(|(own, usual)| (usual / own).ln());
                moments.entry((frame + stride / 2).div_euclid(stride)).or_default().push(samples.len());
                samples.push(Sample { knot, basis, ray, moment: 0, in_flock: 0.0, in_clip: 0.0, by_size });
            }
            spline.samples.end = samples.len();
            splines.push(spline);
        }
        let squashed = |sample: &Sample| sample.ray[0] * vec3(1.0, FLATNESS, 1.0);
        let nearest = |ray: Vec3, middle: Vec3| (ray.dot(middle) / ray.length_squared()).clamp(0.5, 2.0).ln();
        let of_clip = samples.iter().map(squashed).sum::<Vec3>() / samples.len() as f32;
        for (moment, present) in moments.values().enumerate() {
            let of_flock = present.iter().map(|at| squashed(&samples[*at])).sum::<Vec3>() / present.len() as f32;
            for at in present {
                let (ray, sample) = (squashed(&samples[*at]), &mut samples[*at]);
                (sample.moment, sample.in_flock, sample.in_clip) =
                    (moment, nearest(ray, of_flock), nearest(ray, of_clip));
            }
        }
        Self { splines, samples, moments: moments.into_values().collect(), fps }
    }

    /// Knots that follow `slope`, a guess at the rate of change of log depth, and lie around the usual distance.
    fn start(&self, key: Key, slope: impl Fn(&Sample) -> f32) -> Vec<f32> {
        let knots = self.splines.iter().enumerate().flat_map(|(index, spline)| {
            let (samples, mut depth) = (&self.samples[spline.samples.clone()], 0.0);
            let mut knots: Vec<f32> = (0..spline.spans + 3)
                .map(|knot| {
                    let at = (knot as f32 - 1.5) / spline.spans as f32 * samples.len() as f32;
                    depth += slope(&samples[(at as usize).min(samples.len() - 1)]) * spline.span_frames / self.fps;
                    depth
                })
                .collect();
            let mean = knots.iter().sum::<f32>() / knots.len() as f32 + key.with(index as u64).signed() * 0.01;
            knots.iter_mut().for_each(|knot| *knot = (*knot - mean).clamp(-0.7, 0.7));
            knots
        });
        knots.collect()
    }

    /// Pairs each bird with those nearest in place and velocity. Without `knots`, all are taken to be equally far.
    fn neighbours(&self, energy: &Energy, knots: Option<&[f32]>, weight: f32) -> Vec<(u32, u32, f32)> {
        let states = knots.map(|knots| energy.states(knots));
        // Depths found so far are only half trusted.
        let point = |at: usize| -> [f32; 6] {
            let [ray, sweep, _] = self.samples[at].ray;
            let depth = states.as_ref().map_or(1.0, |states| (states[at].l[0] / 2.0).exp());
            let parts = [ray * depth, sweep];
            std::array::from_fn(|axis| parts[axis / 3][axis % 3])
        };
        let pairs = self.moments.par_iter().flat_map_iter(|present| {
            let tree = RTree::bulk_load(present.iter().map(|at| GeomWithData::new(point(*at), *at as u32)).collect());
            let near = |at: &usize| {
                let others =
                    tree.nearest_neighbor_iter(point(*at)).filter(|other| other.data != *at as u32).take(NEIGHBOURS);
                others.map(|other| (*at as u32, other.data, weight / NEIGHBOURS as f32)).collect::<Vec<_>>()
            };
            present.iter().flat_map(near).collect::<Vec<_>>()
        });
        pairs.collect()
    }
}

type Point = (Vec<f32>, f64, Vec<f32>);

/// Remembers the last point, since the solver asks for its cost and gradient apart, and the best, in case it stops early.
struct Descent<'a> {
    energy: &'a Energy<'a>,
    monitor: &'a Monitor,
    last: RefCell<Point>,
    best: RefCell<(Vec<f32>, f64)>,
}

impl Descent<'_> {
    fn visit(&self, knots: &[f64]) -> Result<std::cell::Ref<'_, Point>, argmin::core::Error> {
        self.monitor.check()?;
        let knots: Vec<f32> = knots.iter().map(|knot| *knot as f32).collect();
        if self.last.borrow().0 != knots {
            let (cost, gradient) = self.energy.evaluate(&knots);
            if !cost.is_finite() {
                return Err(argmin::core::Error::msg("the search ran away"));
            }
            if cost < self.best.borrow().1 {
                self.best.replace((knots.clone(), cost));
            }
            self.last.replace((knots, cost, gradient));
        }
        Ok(self.last.borrow())
    }
}

/// Makes the solver's first step, which is the gradient itself, about the right length.
const STEP_SCALE: f64 = 1e-4;

impl CostFunction for &Descent<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, knots: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        Ok(self.visit(knots)?.1 * STEP_SCALE)
    }
}

impl Gradient for &Descent<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, knots: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
        Ok(self.visit(knots)?.2.iter().map(|part| f64::from(*part) * STEP_SCALE).collect())
    }
}

fn descend(energy: &Energy, knots: Vec<f32>, steps: u64, monitor: &Monitor) -> NodeResult<(Vec<f32>, f64)> {
    let start: Vec<f64> = knots.iter().copied().map(f64::from).collect();
    let descent = Descent { energy, monitor, last: RefCell::default(), best: RefCell::new((knots, f64::MAX)) };
    let solver =
        LBFGS::new(MoreThuenteLineSearch::new(), 8).with_tolerance_cost(1e-9).expect("the tolerance is positive");
    // A line search that fails has reached the limit of precision, and the best point stands.
    Executor::new(&descent, solver).configure(|state| state.param(start).max_iters(steps)).run().ok();
    monitor.check()?;
    Ok(descent.best.into_inner())
}

fn spreads(cook: &Cook) -> Spreads {
    let [smoothness, flocking, level, size] =
        ["smoothness", "flocking", "level_flight", "size_cue"].map(|name| cook.params.float(name).max(1e-8).sqrt());
    let usual = Spreads::JACKDAWS;
    Spreads {
        turning: usual.turning / smoothness,
        surging: usual.surging / smoothness,
        climb: usual.climb / level,
        depth_in_flock: usual.depth_in_flock / flocking,
        size: usual.size / size,
        ..usual
    }
}

pub fn solve(lines: &Sightlines, scale: &Scale, is_flying: bool, cook: &Cook) -> NodeResult<Vec<Vec<f32>>> {
    if lines.runs.is_empty() {
        return Ok(Vec::new());
    }
    let (problem, cruise, flocking) =
        (Problem::new(lines, scale), scale.speed / scale.distance, cook.params.float("flocking") * 1.6);
    let limits = [scale.near, scale.far].map(|depth| (depth / scale.distance).ln());
    let mut energy = Energy {
        samples: &problem.samples,
        moments: problem.moments.len(),
        neighbours: Vec::new(),
        spreads: spreads(cook),
        cruise,
        limits,
        gravity: if is_flying { 9.81 / scale.speed.max(5.0) } else { 0.0 },
    };
    energy.neighbours = problem.neighbours(&energy, None, flocking);

    // A bird that seems slow may be coming or going. The starts take each side, or the one that keeps it level.
    let key = Key::new(cook.params.seed(), "depth");
    let unseen = |sample: &Sample| (cruise * cruise - sample.ray[1].length_squared()).max(0.0).sqrt();
    let level = |sample: &Sample| {
        (-sample.ray[1].y * sample.ray[0].y / (sample.ray[0].y.powi(2) + 0.01)).clamp(-cruise, cruise)
    };
    let starts = [
        problem.start(key, level),
        problem.start(key, |_| 0.0),
        problem.start(key, unseen),
        problem.start(key, |sample| -unseen(sample)),
    ];
    let tried: Vec<_> =
        starts.into_par_iter().map(|start| descend(&energy, start, 50, cook.monitor)).collect::<NodeResult<_>>()?;
    let mut knots = tried.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(knots, _)| knots).unwrap_or_default();
    for round in 1..=2 {
        cook.progress(round as f32 / 3.0)?;
        energy.neighbours = problem.neighbours(&energy, Some(&knots), flocking);
        knots = descend(&energy, knots, 60, cook.monitor)?.0;
    }
    let depths = |(run, spline): (_, &Spline)| {
        let weights = lines.frames(run).iter().map(|frame| spline.basis(*frame, problem.fps));
        weights.map(|(knot, [value, ..])| scale.distance * value.dot(Vec4::from_slice(&knots[knot..])).exp()).collect()
    };
    Ok(lines.runs.iter().zip(&problem.splines).map(depths).collect())
}

#[cfg(test)]
mod tests {
    use teem_scene::{Camera, Clip, Trajectory};

    use super::*;

    #[test]
    fn the_gradient_agrees_with_finite_differences() {
        let track = |bird: u64| {
            let (mut track, key) = (Trajectory::new(bird), Key::new(bird, "gradient"));
            for frame in key.below(9) as i32..70 {
                let place =
                    key.in_cube() * 200.0 + vec3(frame as f32 * 9.0, 500.0 + 90.0 * (frame as f32 / 20.0).sin(), 0.0);
                track.push(frame, place.with_z(0.0), key.between(10.0, 20.0));
            }
            track
        };
        let (picture, camera) = (glam::vec2(1920.0, 1080.0), Camera::new(Vec3::ZERO, vec3(0.0, 0.5, -1.0), 40.0));
        let clip = Clip::new(30.0, Some(picture), (0..5).map(track));
        let lines = Sightlines::new(&clip, picture, camera, 1.0, &Monitor::default()).unwrap();
        let problem = Problem::new(&lines, &Scale::new(&lines, 0.7, [0.0; 4]));
        let mut energy = Energy {
            samples: &problem.samples,
            moments: problem.moments.len(),
            neighbours: Vec::new(),
            spreads: Spreads::JACKDAWS,
            cruise: 0.25,
            limits: [-1.0, 1.0],
            gravity: 0.7,
        };
        energy.neighbours = problem.neighbours(&energy, None, 1.0);
        let knots: Vec<f32> = (0..)
            .zip(problem.start(Key::new(1, ""), |_| 0.1))
            .map(|(at, knot)| knot + Key::new(at, "").signed() * 0.05)
            .collect();
        for (at, slope) in energy.evaluate(&knots).1.into_iter().enumerate() {
            let [below, above] = [-1e-3, 1e-3].map(|step| {
                let mut moved = knots.clone();
                moved[at] += step;
                energy.evaluate(&moved).0
            });
            let measured = ((above - below) / 2e-3) as f32;
            assert!((measured - slope).abs() < 0.1 + 0.01 * slope.abs(), "knot {at}: {measured} against {slope}");
        }
    }
}
