//! What an example says about its crowd: who walks with whom, and how dense, fast and close they are.

use glam::{Vec2, Vec3Swizzles};
use graph_core::{Result, fail};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use teem_scene::{Clip, check_position_count, quantile};

use super::KEY_SECONDS;
use crate::people::RESTING_SPEED;

pub const LARGEST_PARTY: usize = 5;
/// A shorter walk says too little to be copied.
const LEAST_KEYS: usize = 4;
const MOST_KEYS: usize = 64;
/// Each of these is tried as the distance within which two walk together.
const COMPANY: [f32; 9] = [0.5, 0.7, 0.9, 1.1, 1.3, 1.6, 2.0, 2.6, 3.4];

/// An unbroken part of a track, at even steps in time.
pub struct Walk {
    pub first: usize,
    pub places: Vec<Vec2>,
}

impl Walk {
    pub fn end(&self) -> usize {
        self.first + self.places.len()
    }

    fn during(&self, first: usize, end: usize) -> &[Vec2] {
        &self.places[first - self.first..end - self.first]
    }
}

/// The clip's tracks from above, `seconds` apart from its start.
pub fn walks(clip: &Clip, seconds: f64) -> Result<Vec<Walk>> {
    if clip.picture.is_some() && !clip.tracks.is_empty() {
        fail!("the example is in pixels; set `plane` to `ground` and `unit` to a pixel's length where it is imported");
    }
    let (timeline, gap, stride) = (clip.timeline(), clip.longest_gap(), seconds * clip.fps);
    let runs = clip.runs();
    check_position_count(
        runs.iter().map(|(track, run)| f64::from(clip.tracks[*track].span(run))).sum::<f64>() / stride,
    )?;
    check_position_count(f64::from(timeline.end - timeline.start) / stride)?;
    let walk = |(track, run): (usize, std::ops::Range<usize>)| {
        let track = &clip.tracks[track];
        let [from, to] = [run.start, run.end - 1].map(|at| f64::from(track.frames[at] - timeline.start) / stride);
        let (first, last) = ((from - 1e-7).ceil() as usize, (to + 1e-7) as usize);
        let poses = (first..=last).map_while(|key| track.pose(f64::from(timeline.start) + key as f64 * stride, gap));
        Walk { first, places: poses.map(|(place, _)| place.xz()).collect() }
    };
    let walks: Vec<Walk> = runs.into_iter().map(walk).filter(|walk| !walk.places.is_empty()).collect();
    if walks.is_empty() {
        fail!("the example has no tracks");
    }
    Ok(walks)
}

/// People who keep together, for as long as all are in view: each member's places.
pub type Party = Vec<Vec<Vec2>>;

#[derive(Clone, Copy, Debug)]
pub struct Measures {
    pub extent: Vec2,
    pub seconds: f32,
    /// People to a square metre of the area that they walk on.
    pub density: f32,
    pub speed: f32,
    /// The speed that nobody is made to pass, and the speed above which they count as fleeing.
    pub top_speed: f32,
    pub fleeing_speed: f32,
    /// The sharpest change of step that is made, in metres.
    pub swerve: f32,
    /// The median distance to the nearest other, and the distance that nobody is brought within.
    pub spacing: f32,
    pub clearance: f32,
    /// What strangers keep where they can. It is above the clearance only in a crowd more even than chance would make it.
    pub comfort: f32,
}

pub struct Example {
    pub measures: Measures,
    pub parties: Vec<Party>,
}

impl Example {
    pub fn new(clip: &Clip) -> Result<Self> {
        let walks = walks(clip, KEY_SECONDS)?;
        if walks.iter().all(|walk| walk.places.len() < LEAST_KEYS) {
            let longest = walks.iter().map(|walk| walk.places.len() - 1).max().unwrap_or(0) as f64 * KEY_SECONDS;
            fail!(
                "the example is too short: its longest track lasts {longest:.1} s, and one of 1.2 s or more would fit; check `fps`"
            );
        }
        let mut moments = FxHashMap::<usize, Vec<(Vec2, usize)>>::default();
        for (index, walk) in walks.iter().enumerate() {
            (walk.first..)
                .zip(&walk.places)
                .for_each(|(key, place)| moments.entry(key).or_default().push((*place, index)));
        }
        let mut moments: Vec<_> = moments.into_values().collect();
        moments.par_iter_mut().for_each(|present| present.sort_by(|a, b| a.0.x.total_cmp(&b.0.x)));
        let measures = measure(&walks, &moments)?;
        let pairs = companions(&walks, &moments);
        // Strangers are placed independently, so parties must supply whatever closeness chance would not.
        let by_chance =
            (-measures.density * std::f32::consts::PI * (measures.spacing.powi(2) - measures.clearance.powi(2))).exp();
        let miss =
            |parties: &Vec<Party>| ((share_apart(parties, measures.spacing) * by_chance - 0.5).abs() * 50.0) as u32;
        let parties =
            COMPANY.map(|reach| parties(&walks, &pairs, reach)).into_iter().min_by_key(miss).unwrap_or_default();
        Ok(Self { measures, parties })
    }
}

/// `moments` holds those present at each key, in order of x.
fn measure(walks: &[Walk], moments: &[Vec<(Vec2, usize)>]) -> Result<Measures> {
    let steps = || walks.iter().flat_map(|walk| walk.places.windows(2));
    let speeds: Vec<f32> = steps().map(|pair| pair[0].distance(pair[1]) / KEY_SECONDS as f32).collect();
    let speed_at = |share: f32| quantile(speeds.iter().copied(), share).unwrap_or(0.0);
    if speed_at(0.5) > 15.0 {
        fail!(
            "the example's usual speed is {:.0} m/s, which is no walk; check `unit` and `fps` where it is imported",
            speed_at(0.5)
        );
    }
    let nearest = |present: &[(Vec2, usize)], at: usize| {
        let (own, mut least) = (present[at].0, f32::MAX);
        let sides: [&mut dyn Iterator<Item = &(Vec2, usize)>; 2] =
            [&mut present[at + 1..].iter(), &mut present[..at].iter().rev()];
        for side in sides {
            while let Some((other, _)) = side.next().filter(|(other, _)| (other.x - own.x).abs() < least) {
                least = least.min(other.distance(own));
            }
        }
        least
    };
    let in_company = moments.par_iter().filter(|present| present.len() > 1);
    let gaps: Vec<f32> =
        in_company.flat_map_iter(|present| (0..present.len()).map(|at| nearest(present, at))).collect();
    let gap_at = |share: f32| quantile(gaps.iter().copied(), share).unwrap_or(2.0);
    let mut places: Vec<Vec2> = walks.iter().flat_map(|walk| walk.places.iter().copied()).collect();
    let (low, high) = places.iter().fold((Vec2::MAX, Vec2::MIN), |(low, high), at| (low.min(*at), high.max(*at)));
    let trodden: FxHashSet<_> = places.iter().map(|place| (place - low).as_ivec2()).collect();
    let swerves = walks.iter().flat_map(|walk| walk.places.windows(3)).map(swerve);
    let moving = quantile(speeds.iter().copied().filter(|speed| *speed > RESTING_SPEED), 0.5).unwrap_or(0.0);
    let (spacing, clearance) = (gap_at(0.5), gap_at(0.03).clamp(0.34, 0.6));
    let density = places.len() as f32 / moments.len() as f32 / hull_area(&mut places).clamp(1.0, trodden.len() as f32);
    let is_even = density * std::f32::consts::PI * spacing * spacing > std::f32::consts::LN_2 * 1.1;
    Ok(Measures {
        extent: high - low,
        seconds: (walks.iter().map(Walk::end).max().unwrap_or(1) - 1) as f32 * KEY_SECONDS as f32,
        density,
        speed: speeds.iter().map(|speed| f64::from(*speed)).sum::<f64>() as f32 / speeds.len() as f32,
        top_speed: (speed_at(0.99) * 1.25).max(0.1),
        swerve: quantile(swerves, 0.995).unwrap_or(0.0).max(0.25),
        fleeing_speed: (moving * 1.7).max(2.2),
        spacing,
        clearance,
        comfort: if is_even { (spacing * 0.88).clamp(clearance, 1.5) } else { clearance },
    })
}

/// How much the second of two steps differs from the first.
pub fn swerve(places: &[Vec2]) -> f32 {
    (places[0] + places[2]).distance(places[1] * 2.0)
}

/// By Andrew's monotone chain.
fn hull_area(places: &mut [Vec2]) -> f32 {
    places.sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let half = |points: &mut dyn Iterator<Item = &Vec2>| {
        let mut chain = Vec::<Vec2>::new();
        for point in points.map(|point| point - places[0]) {
            while matches!(chain[..], [.., a, b] if (b - a).perp_dot(point - a) <= 0.0) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.windows(2).map(|pair| pair[0].perp_dot(pair[1])).sum::<f32>()
    };
    (half(&mut places.iter()) + half(&mut places.iter().rev())).abs() / 2.0
}

/// Pairs of walks that are seen together for most of the shorter, nearest first, with their mean distance.
fn companions(walks: &[Walk], moments: &[Vec<(Vec2, usize)>]) -> Vec<(f32, usize, usize)> {
    let (reach, mut met) = (COMPANY[COMPANY.len() - 1], FxHashSet::default());
    for present in moments {
        for (at, (own, a)) in present.iter().enumerate() {
            let beside = present[at + 1..].iter().take_while(|(other, _)| other.x - own.x < reach);
            met.extend(beside.filter(|(other, _)| other.distance(*own) < reach).map(|(_, b)| (*a.min(b), *a.max(b))));
        }
    }
    let pair = |(a, b): (usize, usize)| {
        let (one, other) = (&walks[a], &walks[b]);
        let (first, end) = (one.first.max(other.first), one.end().min(other.end()));
        let gaps = one.during(first, end).iter().zip(other.during(first, end)).map(|(a, b)| a.distance(*b));
        let is_long = end - first >= LEAST_KEYS.max(one.places.len().min(other.places.len()) / 2);
        is_long.then(|| (gaps.sum::<f32>() / (end - first) as f32, a, b))
    };
    let mut pairs: Vec<_> = met.into_iter().filter_map(pair).collect();
    pairs.sort_unstable_by_key(|(distance, a, b)| (distance.to_bits(), *a, *b));
    pairs
}

/// Joins the pairs within `reach`. A party ends whenever somebody joins or leaves it.
fn parties(walks: &[Walk], pairs: &[(f32, usize, usize)], reach: f32) -> Vec<Party> {
    let (mut home, mut members): (Vec<usize>, Vec<Vec<usize>>) =
        (0..walks.len()).map(|walk| (walk, vec![walk])).unzip();
    for (_, a, b) in pairs.iter().take_while(|pair| pair.0 < reach) {
        let (a, b) = (home[*a], home[*b]);
        if a != b && members[a].len() + members[b].len() <= LARGEST_PARTY {
            let joining = std::mem::take(&mut members[b]);
            joining.iter().for_each(|walk| home[*walk] = a);
            members[a].extend(joining);
        }
    }
    let mut parties = Vec::new();
    for members in members {
        let mut changes: Vec<usize> =
            members.iter().flat_map(|walk| [walks[*walk].first, walks[*walk].end()]).collect();
        changes.sort_unstable();
        // Long walks are cut up, or one who stood for a whole period of the weave would meet their own self.
        let pieces = |span: &[usize]| {
            (span[0]..span[1]).step_by((span[1] - span[0]).div_ceil((span[1] - span[0]) / MOST_KEYS + 1).max(1))
        };
        changes = changes.windows(2).flat_map(pieces).chain(changes.last().copied()).collect();
        for span in changes.windows(2).filter(|span| span[1] - span[0] >= LEAST_KEYS) {
            let present =
                members.iter().map(|walk| &walks[*walk]).filter(|walk| walk.first <= span[0] && span[1] <= walk.end());
            parties.push(present.map(|walk| walk.during(span[0], span[1]).to_vec()).collect::<Party>());
        }
    }
    parties.retain(|party| !party.is_empty());
    if parties.is_empty() && reach > 0.0 { self::parties(walks, pairs, 0.0) } else { parties }
}

/// The share of people with none of their own party within `distance`.
fn share_apart(parties: &[Party], distance: f32) -> f32 {
    let (mut apart, mut all) = (0, 0);
    for party in parties {
        for (key, place) in party.iter().flat_map(|member| member.iter().enumerate()) {
            apart += usize::from(party.iter().filter(|other| other[key].distance(*place) <= distance).count() == 1);
            all += 1;
        }
    }
    apart as f32 / all as f32
}
