//! How unlike a real flock a set of depths is, with its gradient.
//!
//! The unknown is `l`, the logarithm of depth over the usual distance. A bird on the ray `r` is at `e^l r`, so its
//! velocity is `e^l u` with `u = l' r + r'`. The costs of motion use only directions and ratios. Any cost in metres
//! would be met by shrinking the flock onto the camera.

use glam::{Vec3, Vec4};

/// The squared deviation at which the cost of differing from a neighbour levels off.
const LEVELLING: f32 = 6.0;
/// Birds slow down to turn: log speed falls by this much for each radian a second past the usual rate.
const BRAKING: f32 = 0.45;
const USUAL_TURNING: f32 = 0.4;

/// How far each quantity is let stray. A cost is a deviation in these units.
#[derive(Clone, Copy)]
pub struct Spreads {
    /// Acceleration over speed, in 1/s, in all and along the way.
    pub turning: f32,
    pub surging: f32,
    /// The sine of the climb angle.
    pub climb: f32,
    /// Logarithms of ratios.
    pub speed: f32,
    pub speed_to_neighbour: f32,
    pub depth: f32,
    pub depth_in_flock: f32,
    pub size: f32,
    /// In radians.
    pub heading: f32,
    pub bend: f32,
}

impl Spreads {
    pub const JACKDAWS: Self = Self {
        turning: 2.5,
        surging: 0.3,
        bend: 2.0,
        climb: 0.05,
        speed: 0.08,
        speed_to_neighbour: 0.26,
        heading: 0.22,
        depth: 0.18,
        depth_in_flock: 0.2,
        size: 0.05,
    };
}

/// A bird at one of the moments at which costs are taken.
pub struct Sample {
    /// The first of the four spline coefficients that reach it, and their weights in `l`, `l'` and `l''`.
    pub knot: usize,
    pub basis: [Vec4; 3],
    /// `r`, `r'` and `r''`.
    pub ray: [Vec3; 3],
    pub moment: usize,
    /// Where its ray passes nearest the flock's middle, as `l` from the flock's mean.
    pub in_flock: f32,
    /// The same for the middle of the whole clip, from the usual distance.
    pub in_clip: f32,

    /// The `l` that its apparent size suggests.
    pub by_size: Option<f32>,
}

pub struct Energy<'a> {
    pub samples: &'a [Sample],
    pub moments: usize,
    /// Pairs of samples, and how much each pair counts.
    pub neighbours: Vec<(u32, u32, f32)>,
    pub spreads: Spreads,
    /// The cruising speed over the usual distance.
    pub cruise: f32,
    /// The least and greatest `l`.
    pub limits: [f32; 2],
    /// The share of its speed that a bird would lose each second in climbing straight up.
    pub gravity: f32,
}

#[derive(Clone, Copy)]
pub struct State {
    pub l: [f32; 3],
    /// `u` over its length, which is kept from zero so that a hovering bird has a finite cost.
    pub heading: Vec3,
    length: f32,
    /// The logarithm of speed over the cruising speed.
    pub speed: f32,
}

/// The energy's derivatives by a [`State`].
#[derive(Clone, Copy, Default)]
struct Pull {
    l: [f32; 3],
    heading: Vec3,
    speed: f32,
}

/// The pseudo-Huber cost of a squared deviation, and its derivative by that square.
fn soft(squared: f32) -> (f32, f32) {
    let root = (1.0 + squared).sqrt();
    (2.0 * (root - 1.0), root.recip())
}

/// Adds the cost of a deviation to `total`, and returns its derivative.
fn charge(total: &mut f32, deviation: f32, spread: f32) -> f32 {
    let (cost, slope) = soft((deviation / spread).powi(2));
    *total += cost;
    2.0 * slope * deviation / (spread * spread)
}

impl Energy<'_> {
    pub fn states(&self, knots: &[f32]) -> Vec<State> {
        let state = |sample: &Sample| {
            let l = sample.basis.map(|weights| weights.dot(Vec4::from_slice(&knots[sample.knot..])));
            let u = l[1] * sample.ray[0] + sample.ray[1];
            let length = (u.length_squared() + (0.1 * self.cruise).powi(2)).sqrt();
            State { l, heading: u / length, length, speed: l[0] + (length / self.cruise).ln() }
        };
        self.samples.iter().map(state).collect()
    }

    pub fn evaluate(&self, knots: &[f32]) -> (f64, Vec<f32>) {
        let (states, spreads) = (self.states(knots), &self.spreads);
        let (mut pulls, mut total) = (vec![Pull::default(); states.len()], 0.0);

        for (a, b, weight) in self.neighbours.iter().map(|(a, b, weight)| (*a as usize, *b as usize, *weight)) {
            let veer = (states[a].heading - states[b].heading) / spreads.heading;
            let race = (states[a].speed - states[b].speed) / spreads.speed_to_neighbour;
            // This cost levels off, as a bird that only seems near belongs to another flock.

            let squared = veer.length_squared() + race * race;
            let share = 1.0 / (1.0 + squared / LEVELLING);
            total += f64::from(weight * squared * share);
            for (bird, slope) in [(a, 2.0 * weight * share * share), (b, -2.0 * weight * share * share)] {
                pulls[bird].heading += veer * slope / spreads.heading;

                pulls[bird].speed += race * slope / spreads.speed_to_neighbour;
            }
        }

        // Each moment's count and its sum of depths. Deviations from a mean add up to zero, so the mean feels no pull.
        let mut sums = vec![(0.0, 0.0); self.moments];
        for (sample, state) in self.samples.iter().zip(&states) {
            let (count, depth) = &mut sums[sample.moment];
            (*count, *depth) = (*count + 1.0, *depth + state.l[0] - sample.in_flock);
        }
        for ((sample, state), pull) in self.samples.iter().zip(&states).zip(&mut pulls) {
            let (count, depth) = sums[sample.moment];
            let aside = (state.l[0] - sample.in_flock - depth / count) / spreads.depth_in_flock;
            pull.l[0] += 2.0 * aside / spreads.depth_in_flock;
            total += f64::from(aside * aside + self.own_cost(sample, state, pull));
        }

        let mut gradient = vec![0.0; knots.len()];
        for ((sample, state), pull) in self.samples.iter().zip(&states).zip(pulls) {
            let by_u = (pull.heading + state.heading * (pull.speed - state.heading.dot(pull.heading))) / state.length;
            let [value, slope, bend] = sample.basis;
            let by_knots =
                value * (pull.l[0] + pull.speed) + slope * (pull.l[1] + by_u.dot(sample.ray[0])) + bend * pull.l[2];
            (Vec4::from_slice(&gradient[sample.knot..]) + by_knots).write_to_slice(&mut gradient[sample.knot..]);
        }
        (total, gradient)
    }

    /// What a bird costs with no regard to the others.
    fn own_cost(&self, sample: &Sample, state: &State, pull: &mut Pull) -> f32 {
        let (spreads, [l, slope, bend], [ray, sweep, curve]) = (&self.spreads, state.l, sample.ray);
        let mut total = 0.0;
        pull.heading.y += charge(&mut total, state.heading.y, spreads.climb);

        pull.l[0] += charge(&mut total, l - sample.in_clip, spreads.depth);
        pull.l[0] += charge(&mut total, l - l.clamp(self.limits[0], self.limits[1]), 0.01);
        pull.l[0] += sample.by_size.map_or(0.0, |suggested| charge(&mut total, l - suggested, spreads.size));
        pull.l[2] += charge(&mut total, bend, spreads.bend * self.cruise);

        let swerve = ((bend + slope * slope) * ray + 2.0 * slope * sweep + curve) / state.length;
        let (cost, weight) = soft(swerve.length_squared() / spreads.turning.powi(2));
        let surge = charge(&mut total, swerve.dot(state.heading) + self.gravity * state.heading.y, spreads.surging);
        let sharpness = (swerve.length_squared() + 0.04).sqrt();
        let fast = charge(&mut total, state.speed + BRAKING * (sharpness - USUAL_TURNING), spreads.speed);
        pull.speed += fast;
        let by_swerve = swerve * 2.0 * weight / spreads.turning.powi(2)
            + state.heading * surge
            + swerve * fast * BRAKING / sharpness;
        pull.heading += (swerve + Vec3::Y * self.gravity) * surge;
        pull.l[1] += 2.0 * by_swerve.dot(slope * ray + sweep) / state.length;
        pull.l[2] += by_swerve.dot(ray) / state.length;
        // The length of `u` divides the swerve, and its logarithm is the speed less `l`.
        (pull.speed, pull.l[0]) = (pull.speed - by_swerve.dot(swerve), pull.l[0] + by_swerve.dot(swerve));
        total + cost
    }
}
