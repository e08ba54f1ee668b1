//! Reynolds' boids, with the homing that the thesis added to make its test flocks.

use glam::{Vec3, vec3};
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::shapes::outward;
use teem_scene::{Category, Clip, Library, Route, Trajectory, check_position_count};

use crate::birds;
use crate::cells::Cells;

/// The same at any frame rate, so that the rate does not change the flight.
const STEP: f32 = 1.0 / 30.0;
const SETTLING_STEPS: usize = 90;
const MOST_NEIGHBOURS: usize = 32;

pub fn node() -> NodeType {
    let weight =
        |name: &str, default: f64, help: &str| Param::float(name, default, help).range(0.0, 100.0).soft(0.0, 3.0);
    let length = |name: &str, default: f64, help: &str| {
        Param::float(name, default, help).unit("m").range(0.01, 10_000.0).soft(0.1, 30.0)
    };
    NodeType::new("boids", crate::FAMILY, "Simulates a flock by separation, cohesion, alignment and homing.", cook)
        .input(Port::of::<Route>("route", "A moving home. Without one, home circles `center`.").optional())
        .input(Library::port())
        .output(Port::of::<Clip>("clip", "The flock in 3D."))
        .param(Param::int("count", 60, "How many there are.").range(1.0, 1e6).soft(1.0, 500.0))
        .param(birds::species_param())
        .param(Param::float("duration", 10.0, "The length of the clip.").unit("s").range(0.0, 3600.0).soft(1.0, 30.0))
        .param(Param::float("fps", 30.0, "Frames a second.").range(1.0, 1000.0).soft(10.0, 60.0))
        .param(Param::float("speed", 8.0, "The cruising speed.").unit("m/s").range(0.01, 1000.0).soft(0.1, 20.0))
        .param(Param::floats("center", [0.0, 14.0, -28.0], "The middle of their range.").unit("m").soft(-100.0, 100.0))
        .param(length("range", 7.0, "How far home strays from the centre."))
        .param(length("spacing", 1.8, "Nearer than this, they move apart."))
        .param(length("sight", 5.0, "How far they see one another."))
        .param(weight("separation", 1.0, "The urge to keep apart."))
        .param(weight("cohesion", 1.0, "The urge towards the middle of those in sight."))
        .param(weight("alignment", 1.0, "The urge to match their velocity."))
        .param(weight("homing", 1.0, "The urge towards home."))
        .param(Param::seed("Picks where they start, and how each wanders."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, route) = (cook.params, cook.optional::<Route>("route"));
    let [speed, spacing, sight, range, fps] =
        ["speed", "spacing", "sight", "range", "fps"].map(|name| params.float(name));
    let [separation, cohesion, alignment, homing] =
        ["separation", "cohesion", "alignment", "homing"].map(|name| params.float(name));
    let (count, frames) = (params.int("count") as usize, ((params.float("duration") * fps).round() as i32).max(1));
    check_position_count(count as f64 * f64::from(frames).max(f64::from(params.float("duration") / STEP)))?;
    let (key, centre) = (Key::new(params.seed(), "boids"), Vec3::from(params.floats("center")));
    let home = |seconds: f32| {
        let angle = key.angle() + seconds * (speed * 0.45 / range).min(0.6);
        route.map_or(centre + vec3(angle.sin(), 0.2 * (1.7 * angle).sin(), (0.7 * angle).cos()) * range, |route| {
            route.at(seconds.into()).0
        })
    };
    let (radius, mut seconds) = (spacing * (count as f32).cbrt() * 0.7, -STEP * SETTLING_STEPS as f32);
    let start = |index: usize| {
        let key = key.with(index as u64);
        (
            home(seconds) + key.in_ball() * radius * vec3(1.2, 0.6, 1.2),
            (Vec3::X + outward(key.angle()) * 0.6) * speed * 0.8,
        )
    };
    let mut flock: Vec<(Vec3, Vec3)> = (0..count).map(start).collect();
    let (mut tracks, mut frame) = ((1..=count).map(Trajectory::new).collect::<Vec<_>>(), 0);
    while frame < frames {
        cook.progress(frame as f32 / frames as f32)?;
        let places = || flock.iter().map(|(place, _)| *place).enumerate();
        let (close, seen, home) = (Cells::new(places(), spacing), Cells::new(places(), sight), home(seconds));
        let steer = |(index, (place, velocity)): (usize, &(Vec3, Vec3))| {
            let (mut apart, mut middle, mut flow, mut others) = (Vec3::ZERO, Vec3::ZERO, Vec3::ZERO, 0.0);
            close.near(*place, MOST_NEIGHBOURS, |_, offset| {
                apart -= offset.normalize_or_zero() * (1.0 - offset.length() / spacing)
            });
            seen.near(*place, MOST_NEIGHBOURS, |other, offset| {
                (middle, flow, others) = (middle + offset, flow + flock[other].1 - velocity, others + 1.0)
            });
            let key = key.with(index as u64);
            let whim = (key.with(4).in_cube() * (seconds + 40.0) * 1.3).map(f32::sin) * 0.12;
            // Urges are in cruising speeds a second.
            let urge = apart * 2.5 * separation
                + (middle / sight * 0.5 * cohesion + flow / speed * 1.5 * alignment) / f32::max(others, 1.0)
                + ((home - place) / (radius + range)).clamp_length_max(1.5) * 0.9 * homing
                + whim;
            let turned = (velocity + urge.clamp_length_max(2.5) * speed * STEP) * vec3(1.0, 1.0 - 0.8 * STEP, 1.0);
            let cruise = speed * key.with(5).between(0.94, 1.06);
            let velocity = turned.normalize_or(Vec3::X) * (turned.length() + (cruise - turned.length()) * 3.0 * STEP);
            (place + velocity * STEP, velocity)
        };
        flock = flock.par_iter().enumerate().with_min_len(128).map(steer).collect();
        seconds += STEP;
        while frame < frames && frame as f32 / fps <= seconds {
            let overshoot = seconds - frame as f32 / fps;
            tracks
                .iter_mut()
                .zip(&flock)
                .for_each(|(track, (place, velocity))| track.push(frame, place - velocity * overshoot, 0.0));
            frame += 1;
        }
    }
    let mut clip = Clip::new(fps.into(), None, tracks);
    clip.species = birds::species(cook)?;
    clip.orient(if clip.species.category == Category::Bird { 1.0 } else { 0.0 }, cook.monitor)?;
    clip.into_output()
}
