//! A whole cloud that circles, stretches and folds. Each fold is a shear, which keeps volume, so the birds keep their
//! room, and a frame does not depend on the one before.

use std::f32::consts::TAU;
use std::sync::Arc;

use glam::{Quat, Vec3, vec3};
use graph_core::{Cook, Data, Memory, Monitor, NodeResult, NodeType, Param, Port};
use teem_scene::random::Key;
use teem_scene::{Animation, Clip, Column, Entities, Group, facing};

const FOLDS: u64 = 6;
/// A heading is taken over this many seconds.
const GLIMPSE: f32 = 0.1;

pub fn node() -> NodeType {
    let metres = |name: &str, default: f64, help: &str| Param::float(name, default, help).unit("m").soft(0.0, 60.0);
    NodeType::new(
        "wheel",
        crate::FAMILY,
        "Flies everything as one cloud that circles and folds, as starlings do.",
        cook,
    )
    .input(Port::of::<Entities>("entities", "The cloud at rest."))
    .output(Port::of::<Clip>("clip", "For `play_clip`."))
    .param(Param::float("duration", 15.0, "The length of the clip.").unit("s").range(0.0, 3600.0).soft(0.0, 60.0))
    .param(
        Param::float("fps", 24.0, "Frames a second. It does not change the motion.")
            .range(1.0, 1000.0)
            .soft(10.0, 60.0),
    )
    .param(Param::float("speed", 8.0, "How fast the cloud goes round.").unit("m/s").range(0.0, 1000.0).soft(1.0, 20.0))
    .param(metres("radius", 14.0, "The radius of its circle.").range(0.1, 1e5))
    .param(metres("wavelength", 55.0, "The distance between folds.").range(0.1, 1e5))
    .param(Param::float("folding", 1.0, "How deep the folds are.").range(0.0, 10.0).soft(0.0, 2.0))
    .param(metres("straying", 1.5, "How far each bird strays from its place.").range(0.0, 1e4).soft(0.0, 5.0))
    .param(Param::seed("Picks the folds."))
}

/// Slides each place along `slide` by a travelling wave across it.
struct Fold {
    across: Vec3,
    slide: Vec3,
    rate: f32,
    phase: f32,
}

struct Wheeling {
    table: Entities,
    folds: Vec<Fold>,
    radius: f32,
    turning: f32,
    straying: f32,
    key: Key,
    last_frame: i32,
}

impl Wheeling {
    fn carried(&self, place: Vec3, seconds: f32) -> Vec3 {
        let fold =
            |at: Vec3, fold: &Fold| at + fold.slide * (at.dot(fold.across) + fold.phase + fold.rate * seconds).sin();
        let (sin, cos) = (self.turning * seconds).sin_cos();
        self.folds.iter().fold(place, fold) + vec3(sin, 0.0, cos) * self.radius
    }

    fn place(&self, row: usize, seconds: f32) -> Vec3 {
        let phases = self.key.with(self.table.ids[row]).in_cube() * TAU + vec3(0.61, 0.43, 0.53) * seconds;
        self.carried(self.table.positions[row] + phases.map(f32::sin) * self.straying, seconds)
    }
}

impl Animation for Wheeling {
    fn at(&self, seconds: f64, monitor: &Monitor) -> NodeResult<Entities> {
        let (mut table, seconds) = (self.table.clone(), seconds as f32);
        table.positions = Column::from_fn(table.len(), |row| self.place(row, seconds));
        monitor.check()?;
        let bank = Quat::from_rotation_z(-(self.turning.powi(2) * self.radius / 9.81).atan());
        let heading = |row: usize| facing(self.place(row, seconds + GLIMPSE) - table.positions[row]) * bank;
        table.rotations = Column::from_fn(table.len(), heading);
        table.groups =
            table.groups.iter().map(|group| Group { pivot: self.carried(group.pivot, seconds), ..*group }).collect();
        Ok(table)
    }

    fn len(&self) -> usize {
        self.table.len()
    }

    fn last_frame(&self) -> i32 {
        self.last_frame
    }

    fn bounds(&self) -> Option<(Vec3, Vec3)> {
        self.table.bounds().map(|(low, high)| (low - self.radius, high + self.radius))
    }

    fn memory(&self, memory: &mut Memory) {
        self.table.memory(memory);
    }
}

fn cook(cook: &Cook) -> NodeResult {
    let [duration, fps, speed, radius, wavelength, folding, straying] =
        ["duration", "fps", "speed", "radius", "wavelength", "folding", "straying"].map(|name| cook.params.float(name));
    let (table, key) = (cook.input::<Entities>("entities")?.clone(), Key::new(cook.params.seed(), "wheel"));
    let fold = |index: u64| {
        // Flocks spread more than they climb.
        let (key, flat) = (key.with(index), vec3(1.0, 0.55, 1.0));
        let (slide, length) =
            ((key.with(3).on_sphere() * flat).normalize(), wavelength * key.with(4).between(0.6, 1.5));
        let across = slide.cross(key.with(5).on_sphere()).normalize_or_zero() * TAU / length;
        Fold {
            across,
            slide: slide * length * 0.1 * folding,
            rate: key.with(6).between(2.0, 4.0) * speed / length,
            phase: key.angle(),
        }
    };
    let (folds, last_frame) = ((0..FOLDS).map(fold).collect(), ((duration * fps).round() as i32 - 1).max(0));
    let mut clip = Clip::new(fps.into(), None, []);
    clip.animation =
        Some(Arc::new(Wheeling { table, folds, radius, turning: speed / radius, straying, key, last_frame }));
    clip.into_output()
}
