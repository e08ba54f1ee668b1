//! Brings a still scene to life.

mod members;
mod schools;

use std::sync::{Arc, OnceLock};

use glam::Vec3;
use graph_core::{Cook, Data, Memory, Monitor, NodeResult, NodeType, Param, Port, fail};
use teem_scene::{Animation, Category, Clip, Entities, HeightField, Library, Route};

use self::schools::{STEP, Schools};

/// Schools times steps: about 1.2 GB.
const MAX_POSES: usize = 50_000_000;

pub fn node() -> NodeType {
    let metres = |name: &str, default: f64, help: &str| Param::float(name, default, help).unit("m");
    NodeType::new(
        "swim",
        crate::FAMILY,
        "Sets schools swimming, or flocks flying. They hold their formation, avoid the floor and flee predators.",
        cook,
    )
    .input(Port::of::<Entities>("entities", "Each group of fish or birds is a school. The rest stay still."))
    .input(Port::of::<HeightField>("floor", "What they keep above.").optional())
    .input(Port::of::<Route>("routes", "The ways of other things that they fear.").many().optional())
    .output(Port::of::<Clip>("clip", "For `play_clip`. Its first frame is the input."))
    .param(
        Param::float("duration", 10.0, "The length of the clip. 0 leaves the scene still.")
            .unit("s")
            .range(0.0, 3600.0)
            .soft(0.0, 60.0),
    )
    .param(
        Param::float("fps", 24.0, "Frames a second. It does not change the motion.")
            .range(1.0, 1000.0)
            .soft(10.0, 60.0),
    )
    .param(
        Param::float("speed", 0.45, "The cruising speed of an animal 25 cm long. Larger ones are faster.")
            .unit("m/s")
            .range(0.001, 1000.0)
            .soft(0.05, 2.0),
    )
    .param(metres("roaming", 6.0, "How far a school strays from where it began.").range(0.01, 1e5).soft(1.0, 40.0))
    .param(
        Param::float("alignment", 0.0, "The urge to go the way that nearby schools go.")
            .range(0.0, 100.0)
            .soft(0.0, 2.0),
    )
    .param(Param::text(
        "predators",
        "barracuda",
        Library::builtin_names(&[Category::Fish]),
        "The species that hunt, with commas between them.",
    ))
    .param(metres("fear", 3.0, "How near a predator comes before fish flee.").range(0.0, 10_000.0).soft(0.0, 10.0))
    .param(Param::seed("Picks how each school wanders."))
}

struct Settings {
    duration: f32,
    speed: f32,
    roaming: f32,
    alignment: f32,
    fear: f32,
    hunters: Vec<u16>,
    floor: Option<HeightField>,
    routes: Vec<Route>,
    seed: u64,
}

impl Settings {
    fn steps(&self) -> usize {
        (self.duration / STEP) as usize + 4
    }
}

struct Swimming {
    table: Entities,
    settings: Settings,
    last_frame: i32,
    /// Simulated when a later frame is first asked for, so that editing a scene at rest costs nothing more.
    schools: OnceLock<Schools>,
}

impl Animation for Swimming {
    fn at(&self, seconds: f64, monitor: &Monitor) -> NodeResult<Entities> {
        let seconds = (seconds as f32).min(self.settings.duration);
        if seconds <= 0.0 {
            return Ok(self.table.clone());
        }
        let schools = match self.schools.get() {
            Some(schools) => schools,
            None if self.table.groups.len().min(self.table.len()) * self.settings.steps() > MAX_POSES => {
                fail!(
                    "{} schools over {} s are too many to swim; lower the `swim` node's `duration`",
                    self.table.groups.len(),
                    self.settings.duration
                )
            }
            None => {
                // Not under the cell's lock, since a waiting worker could be handed a task that needs it too.
                let simulated = Schools::simulate(&self.table, &self.settings, monitor)?;
                self.schools.get_or_init(|| simulated)
            }
        };
        members::at(&self.table, schools, &self.settings, seconds, monitor)
    }

    fn len(&self) -> usize {
        self.table.len()
    }

    fn last_frame(&self) -> i32 {
        self.last_frame
    }

    fn bounds(&self) -> Option<(Vec3, Vec3)> {
        self.table.bounds()
    }

    fn memory(&self, memory: &mut Memory) {
        self.table.memory(memory);
        self.settings.floor.iter().for_each(|floor| floor.memory(memory));
    }
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, table) = (cook.params, cook.input::<Entities>("entities")?.clone());
    let mut hunters = Vec::new();
    for name in params.text("predators").split(',').filter(|name| !name.trim().is_empty()) {
        // A built-in species that this table lacks is no mistake.
        match table.library.index(name) {
            Err(unknown) if Library::builtin().index(name).is_err() => return Err(unknown.into()),
            found => hunters.extend(found.ok()),
        }
    }
    let [duration, speed, roaming, alignment, fear, fps] =
        ["duration", "speed", "roaming", "alignment", "fear", "fps"].map(|name| params.float(name));
    let (floor, routes) =
        (cook.optional("floor").cloned(), cook.many::<Route>("routes").into_iter().cloned().collect());
    let settings = Settings { duration, speed, roaming, alignment, fear, hunters, floor, routes, seed: params.seed() };
    let (mut clip, last_frame) = (Clip::new(fps.into(), None, []), ((duration * fps).round() as i32 - 1).max(0));
    clip.animation = Some(Arc::new(Swimming { table, settings, last_frame, schools: OnceLock::new() }));
    clip.into_output()
}
