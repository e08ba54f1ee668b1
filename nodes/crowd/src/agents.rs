//! Section 2.2.1: agents that rest, wander and flee by a matrix of chances, and die out of bounds.

use glam::{IVec2, Vec2};
use rayon::prelude::*;
use teem_scene::random::Key;

use crate::people::State;

pub const STEP_SECONDS: f32 = 0.1;
/// The matrix holds for one decision, and an agent decides at every fourth step.
const STEPS_PER_DECISION: u64 = 4;
/// Nearer than this, agents step aside.
const ELBOW_ROOM: f32 = 0.9;

#[derive(Clone)]
pub struct Rules {
    pub area: Vec2,
    /// From row to column: rest, wander, flee. What a row leaves is the chance of carrying on.
    pub transitions: [[f32; 3]; 3],
    pub speeds: [f32; 3],
    pub sight: f32,
    /// The chances added by a fleeing agent nearby, a resting one ahead, and a wandering one in the way.
    pub panic: f32,
    pub detour: f32,
    pub yielding: f32,
    /// Whether a newcomer walks in for each who leaves.
    pub replace: bool,
    pub key: Key,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            area: Vec2::splat(32.0),
            transitions: [[0.0, 0.2, 0.01], [0.04, 0.08, 0.01], [0.02, 0.14, 0.05]],
            speeds: [0.0, 1.2, 3.0],
            sight: 2.0,
            panic: 0.03,
            detour: 0.4,
            yielding: 0.2,
            replace: true,
            key: Key::new(0, "agents"),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Agent {
    /// In order of arrival.
    pub number: u32,
    pub place: Vec2,
    velocity: Vec2,
    aim: Vec2,
    pub state: State,
}

pub struct Agents {
    rules: Rules,
    pub living: Vec<Agent>,
    arrivals: u32,
    steps: u64,
}

impl Agents {
    pub fn new(count: u32, rules: Rules) -> Self {
        let agent = |number: u32| {
            let key = rules.key.with(number.into());
            let place = Vec2::new(key.with(1).unit(), key.with(2).unit()) * rules.area;
            Agent { number, place, velocity: Vec2::ZERO, aim: Vec2::from_angle(key.angle()), state: State::Wander }
        };
        Self { living: (0..count).map(agent).collect(), rules, arrivals: count, steps: 0 }
    }

    pub fn step(&mut self) {
        // Sorting the agents themselves by cell puts each row of three cells in one run of memory.
        let side = self.rules.sight.max(ELBOW_ROOM).max((self.rules.area.element_product() / 4e6).sqrt());
        let cells = (self.rules.area / side).as_ivec2() + 3;
        let cell = |agent: &Agent| {
            ((agent.place / side).as_ivec2() + 1).clamp(IVec2::ONE, cells - 2).dot(IVec2::new(1, cells.x)) as usize
        };
        let (mut starts, mut sorted) = (vec![0; cells.element_product() as usize + 1], self.living.clone());
        self.living.iter().for_each(|agent| starts[cell(agent)] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        for agent in self.living.iter().rev() {
            starts[cell(agent)] -= 1;
            sorted[starts[cell(agent)]] = *agent;
        }
        let advance = |agent: &Agent| {
            let rows = [cell(agent) - cells.x as usize, cell(agent), cell(agent) + cells.x as usize];
            let near =
                rows.into_iter().flat_map(|middle| sorted[starts[middle - 1]..starts[middle + 2]].iter().take(64));
            self.advanced(*agent, near.filter(|other| other.number != agent.number))
        };
        self.living = sorted.par_iter().with_min_len(1024).map(advance).collect();
        self.steps += 1;
        for agent in self.living.iter_mut().filter(|agent| self.rules.replace && agent.state == State::Dead) {
            *agent = newcomer(self.arrivals, &self.rules);
            self.arrivals += 1;
        }
        self.living.retain(|agent| agent.state != State::Dead);
    }

    fn advanced<'a>(&self, mut agent: Agent, near: impl Iterator<Item = &'a Agent>) -> Agent {
        let (rules, mut chances, mut aside) = (&self.rules, self.rules.transitions[agent.state as usize], Vec2::ZERO);
        let is_deciding = (self.steps + u64::from(agent.number)).is_multiple_of(STEPS_PER_DECISION);
        for other in
            near.filter(|other| other.place.distance_squared(agent.place) < rules.sight.max(ELBOW_ROOM).powi(2))
        {
            let offset = other.place - agent.place;
            // Judged a little ahead, so that they part before they meet.
            let (closing, distance) = (other.velocity - agent.velocity, offset.length());
            let soon = (-offset.dot(closing) / closing.length_squared().max(1e-6)).clamp(0.0, 0.8);
            let nearest = offset + closing * soon;
            aside -= nearest.normalize_or(agent.aim.perp()) * (1.0 - nearest.length() / ELBOW_ROOM).max(0.0);
            let is_ahead = offset.dot(agent.aim) > 0.0 && offset.perp_dot(agent.aim).abs() < 0.5;
            match (agent.state, other.state) {
                _ if !is_deciding || distance > rules.sight => {}
                (State::Rest | State::Wander, State::Flee) => chances[State::Flee as usize] += rules.panic,
                (State::Wander, State::Rest) if is_ahead => chances[State::Wander as usize] += rules.detour,
                (State::Wander, State::Wander) if is_ahead && distance < rules.sight / 2.0 => {
                    chances[State::Rest as usize] += rules.yielding
                }
                _ => {}
            }
        }
        let own = rules.key.with(agent.number.into());
        if is_deciding {
            let key = own.with(self.steps + 9);
            let mut draw = key.unit() * chances.iter().sum::<f32>().max(1.0);
            let mut is_drawn = |state: &State| {
                draw -= chances[*state as usize];
                draw < 0.0
            };
            if let Some(state) = [State::Rest, State::Wander, State::Flee].into_iter().find(&mut is_drawn) {
                // Small turns are likelier than turning right round.
                let turn = key.with(1).signed() * key.with(2).unit() * std::f32::consts::PI;
                (agent.state, agent.aim) = (state, Vec2::from_angle(turn).rotate(agent.aim).normalize());
            }
        }
        let pace = rules.speeds[agent.state as usize] * own.with(3).between(0.8, 1.2);
        let wanted = agent.aim * pace + aside.clamp_length_max(1.0) * (0.4 + pace * 1.2);
        agent.velocity = agent.velocity.lerp(wanted.clamp_length_max(pace + 0.3), 0.25);
        agent.place += agent.velocity * STEP_SECONDS;
        if agent.place.cmplt(Vec2::ZERO).any() || agent.place.cmpgt(rules.area).any() {
            agent.state = State::Dead;
        }
        agent
    }
}

/// One who walks in at a random place on the border.
fn newcomer(number: u32, rules: &Rules) -> Agent {
    let (key, area) = (rules.key.with(number.into()), rules.area);
    let (along, far) = (key.with(1).unit() * area.element_sum(), key.with(2).below(2) as f32);
    let (place, inward) = if along < area.x {
        (Vec2::new(along, far * area.y), Vec2::Y)
    } else {
        (Vec2::new(far * area.x, along - area.x), Vec2::X)
    };
    let aim = Vec2::from_angle(key.signed()).rotate(inward * (1.0 - 2.0 * far));
    Agent { number, place, velocity: aim * rules.speeds[1], aim, state: State::Wander }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The shares that rest, wander and flee, once they have settled.
    fn shares(rules: Rules) -> [f32; 3] {
        let (mut agents, mut counts) = (Agents::new(1500, rules), [0.0; 3]);
        (0..200).for_each(|_| agents.step());
        for _ in 0..400 {
            agents.step();
            agents.living.iter().for_each(|agent| counts[agent.state as usize] += 1.0 / 400.0 / 1500.0);
        }
        counts
    }

    #[test]
    fn lone_agents_settle_to_the_stationary_shares_of_the_matrix() {
        // Fleeing is 0.01 / 0.17 of the time, and rest solves 0.21 r = 0.04 w + 0.02 f.
        let found = shares(Rules {
            area: Vec2::splat(4000.0),
            sight: 30.0,
            panic: 0.0,
            detour: 0.0,
            yielding: 0.0,
            ..Rules::default()
        });
        assert!(found.iter().zip([0.1553, 0.7859, 0.0588]).all(|(a, b)| (a - b).abs() < 0.006), "{found:?}");
    }

    #[test]
    fn each_rule_raises_the_chance_that_it_names() {
        let calm = Rules { transitions: [[0.0; 3]; 3], panic: 1.0, detour: 1.0, yielding: 1.0, ..Rules::default() };
        let agents = Agents::new(0, calm);
        let walker =
            Agent { number: 0, place: Vec2::splat(9.0), velocity: Vec2::X, aim: Vec2::X, state: State::Wander };
        let beside = |state: State, ahead: f32| {
            let other = Agent { number: 1, place: walker.place + Vec2::X * ahead, state, ..walker };
            let after = agents.advanced(walker, [other].iter());
            (after.state, after.aim != walker.aim)
        };
        assert_eq!(beside(State::Flee, -1.0).0, State::Flee);
        assert_eq!(beside(State::Rest, 1.5), (State::Wander, true));
        assert_eq!(beside(State::Wander, 0.8).0, State::Rest);
        assert_eq!([beside(State::Rest, -1.5), beside(State::Flee, 3.0)], [(State::Wander, false); 2]);
        assert_eq!(agents.advanced(Agent { place: Vec2::splat(31.99), ..walker }, [].iter()).state, State::Dead);
    }
}
