//! People: how each looks, which way they face, and where they are in their stride.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};
use graph_core::{NodeType, Port};
use teem_scene::Library;
use teem_scene::random::Key;

/// Slower than this, in metres a second, a person stands.
pub const RESTING_SPEED: f32 = 0.25;

pub fn node() -> NodeType {
    NodeType::new("people_library", crate::FAMILY, "The built-in people. A person's size is their height.", |_| {
        Ok(vec![Library::people()])
    })
    .output(Port::of::<Library>("species", "Figures that differ in build, clothes and colouring."))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Rest,
    Wander,
    Flee,
    Dead,
}

pub fn on_ground(place: Vec2) -> Vec3 {
    Vec3::new(place.x, 0.0, place.y)
}

/// A species and a scale.
#[inline]
pub fn looks(id: u64, library: &Library) -> (u16, f32) {
    let draw = Key::new(0, "").unit_for(id) * library.species().len() as f32;
    (draw as u16, 0.96 + 0.08 * (draw - f32::from(draw as u16)))
}

/// How a person moves about one key, from halfway after the one before to halfway to the next.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Gait {
    /// At the start and the end.
    pub facing: [Vec2; 2],
    /// In cycles of two steps: where it starts, and how far it goes.
    pub stride: f32,
    pub cycles: f32,
}

/// The gait at each key of a walk, from the displacement about each. Those who stand turn to `interest`, if any.
pub fn gaits(moves: &[Vec2], seconds: f32, is_loop: bool, interest: impl Fn(usize) -> Vec2) -> Vec<Gait> {
    let is_walking = |step: &Vec2| step.length() > RESTING_SPEED * seconds;
    let idle = || Vec2::from_angle(moves[0].x * 1e4);
    let mut facing = moves.iter().copied().find(is_walking).map_or_else(idle, Vec2::normalize);
    let mut turn = |at: usize| {
        let (before, wanted) = (facing, if is_walking(&moves[at]) { moves[at] } else { interest(at) });
        facing =
            wanted.try_normalize().map_or(facing, |wanted| facing.rotate_towards(wanted, 2.5 * seconds).normalize());
        // Cadence and step length both grow as about the root of speed.
        let cycles = (moves[at].length() / seconds / 1.5).sqrt().clamp(0.55, 1.5) * seconds;
        Gait { facing: [before, facing], stride: 0.0, cycles }
    };
    let mut gaits: Vec<Gait> = (0..moves.len()).map(&mut turn).collect();
    let mut stretch = 1.0;
    if is_loop {
        gaits = (0..moves.len()).map(turn).collect();
        let total: f64 = gaits.iter().map(|gait| f64::from(gait.cycles)).sum();
        (stretch, gaits[0].facing[0]) = ((total.round().max(1.0) / total) as f32, gaits[moves.len() - 1].facing[1]);
    }
    let mut stride = 0.0;
    for gait in &mut gaits {
        (gait.stride, gait.cycles) = (stride, gait.cycles * stretch);
        stride = (stride + gait.cycles).fract();
    }
    gaits
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Motion {
    /// At the key before, this one and the next: the control points of a quadratic B-spline.
    pub places: [Vec2; 3],
    pub gait: Gait,
}

pub struct Person {
    pub id: u64,
    /// The id of the first in their party.
    pub party: u64,
    pub motion: Motion,
    pub state: State,
}
