use std::sync::Arc;

use glam::{Vec2, Vec3, Vec3Swizzles};
use graph_core::{Cook, Memory, Monitor, NodeResult, NodeType, Param, Port, fail};
use teem_scene::random::Key;
use teem_scene::{Animation, Clip, Entities, Library, Trajectory, check_position_count};

use crate::agents::{Agents, Rules, STEP_SECONDS};
use crate::people::{Gait, Motion, Person, State, gaits, on_ground};
use crate::roster::Roster;

const SETTLING_STEPS: usize = 50;
const MATRIX_ROWS: [&str; 3] = ["from_rest", "from_wander", "from_flee"];

pub fn node() -> NodeType {
    let paper = Rules::default();
    let rounded = |value: f32| (f64::from(value) * 1e3).round() / 1e3;
    let chance = |name: &str, default: f32, help: &str| Param::float(name, rounded(default), help).range(0.0, 1.0);
    let row = |state: usize, doing: &str| {
        let help =
            format!("The chances, every 0.4 s, that one who {doing} begins to rest, to wander a new way, and to flee.");
        Param::floats(MATRIX_ROWS[state], paper.transitions[state].map(rounded), &help).range(0.0, 1.0)
    };
    let speed = |name: &str, state: usize, help: &str| {
        Param::float(name, rounded(paper.speeds[state]), help).unit("m/s").range(0.0, 20.0).soft(0.0, 5.0)
    };
    NodeType::new(
        "simulate_crowd",
        crate::FAMILY,
        "Simulates agents who rest, wander and flee, and die when they leave.",
        cook,
    )
    .output(Port::of::<Clip>("clip", "Their tracks, at 10 frames a second."))
    .param(Param::int("count", 200, "How many there are at first.").range(1.0, 1e6).soft(10.0, 1000.0))
    .param(
        Param::floats("area", [32.0, 32.0], "The bounds, along x and z from the origin.")
            .unit("m")
            .range(1.0, 10_000.0)
            .soft(10.0, 100.0),
    )
    .param(Param::float("duration", 60.0, "The length of the clip.").unit("s").range(0.0, 3600.0).soft(10.0, 120.0))
    .param(row(0, "rests"))
    .param(row(1, "wanders"))
    .param(row(2, "flees"))
    .param(speed("wander_speed", 1, "The usual speed of those who wander."))
    .param(speed("flee_speed", 2, "The usual speed of those who flee."))
    .param(
        Param::float("sight", rounded(paper.sight), "How far they notice one another.")
            .unit("m")
            .range(0.0, 100.0)
            .soft(0.5, 5.0),
    )
    .param(chance("panic", paper.panic, "Added to the chance of fleeing by each in sight who flees."))
    .param(chance("detour", paper.detour, "Added to the chance of a new way by each who rests ahead."))
    .param(chance("yielding", paper.yielding, "Added to the chance of resting by each who wanders in the way."))
    .param(Param::bool("replace", true, "A newcomer walks in for each who leaves, so that the crowd keeps its size."))
    .param(Param::seed("Picks where they start and what they decide."))
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    if let Some(name) = MATRIX_ROWS.into_iter().find(|name| params.floats::<3>(name).iter().sum::<f32>() > 1.0001) {
        fail!("the chances in `{name}` add up to more than 1");
    }
    let [wander, flee, sight, panic, detour, yielding] =
        ["wander_speed", "flee_speed", "sight", "panic", "detour", "yielding"].map(|name| params.float(name));
    let (area, transitions) = (params.floats("area").into(), MATRIX_ROWS.map(|name| params.floats(name)));
    let (replace, key) = (params.bool("replace"), Key::new(params.seed(), "agents"));
    let rules = Rules { area, transitions, speeds: [0.0, wander, flee], sight, panic, detour, yielding, replace, key };
    let (count, frames) =
        (params.int("count") as u32, ((params.float("duration") / STEP_SECONDS).round() as i32).max(1));
    check_position_count(f64::from(count) * f64::from(frames))?;
    let (mut agents, mut lives) = (Agents::new(count, rules), Vec::<(Trajectory, Vec<State>)>::new());
    for frame in -(SETTLING_STEPS as i32)..frames {
        cook.progress(frame as f32 / frames as f32)?;
        agents.step();
        for agent in agents.living.iter().filter(|_| frame >= 0) {
            let number = agent.number as usize;
            lives.extend((lives.len()..=number).map(|number| (Trajectory::new(number + 1), Vec::new())));
            lives[number].0.push(frame, on_ground(agent.place), 0.0);
            lives[number].1.push(agent.state);
        }
    }
    let (tracks, states): (Vec<_>, Vec<_>) = lives.into_iter().filter(|(_, states)| !states.is_empty()).unzip();
    let mut clip = Clip::new(10.0, None, tracks);
    clip.species = Library::people().species()[0].clone();
    let life = |(track, states): (&Arc<Trajectory>, Vec<State>)| {
        let moves: Vec<Vec2> =
            (0..states.len()).map(|at| around(track, at)).map(|[from, _, to]| (to - from) / 2.0).collect();
        Life { track: track.clone(), gaits: gaits(&moves, STEP_SECONDS, false, |_| Vec2::ZERO), states }
    };
    clip.animation = Some(Arc::new(Lives { lives: clip.tracks.iter().zip(states).map(life).collect(), area, frames }));
    cook.note(clip.summary());
    clip.into_output()
}

fn around(track: &Trajectory, at: usize) -> [Vec2; 3] {
    [at.saturating_sub(1), at, (at + 1).min(track.places.len() - 1)].map(|at| track.places[at].xz())
}

struct Life {
    track: Arc<Trajectory>,
    gaits: Vec<Gait>,
    states: Vec<State>,
}

struct Lives {
    lives: Vec<Life>,
    area: Vec2,
    frames: i32,
}

impl Animation for Lives {
    fn at(&self, seconds: f64, _: &Monitor) -> NodeResult<Entities> {
        let frame = seconds * 10.0 + 0.5;
        let person = |(index, Life { track, gaits, states }): (usize, &Life)| {
            let (at, id) = (track.frames.binary_search(&(frame.floor() as i32)).ok()?, index as u64 + 1);
            Some(Person {
                id,
                party: id,
                motion: Motion { places: around(track, at), gait: gaits[at] },
                state: states[at],
            })
        };
        let people = |_| self.lives.iter().enumerate().filter_map(person);
        Ok(Roster::new(&[people(0).count()], people, STEP_SECONDS, &Library::people())
            .at(frame.rem_euclid(1.0) as f32, seconds as f32))
    }

    fn len(&self) -> usize {
        self.lives.len()
    }

    fn last_frame(&self) -> i32 {
        self.frames - 1
    }

    fn bounds(&self) -> Option<(Vec3, Vec3)> {
        Some((Vec3::ZERO, on_ground(self.area)))
    }

    fn memory(&self, memory: &mut Memory) {
        self.lives.iter().for_each(|life| memory.add(&life.gaits));
    }
}
