use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::{IVec2, IVec3, Vec3};
use graph_core::{Cook, Data, Memory, Monitor, NodeResult, NodeType, Param, Port, fail};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Animation, Clip, Entities, Library, Paths, check_entity_count};

use crate::people::on_ground;
use crate::roster::Roster;
use crate::walks::{CrowdCubes, Cube, KEY_SECONDS};

/// Tiles to a piece of parallel work.
const BATCH: usize = 256;
const MAX_TILES: i64 = 1_000_000;
/// Masks judge a clip by at most about this many places.
const MAX_PATH_PLACES: f64 = 16e6;

pub fn node() -> NodeType {
    NodeType::new("tile_crowd", crate::FAMILY, "Fills any place and time with a crowd, from corner cubes.", cook)
        .input(Port::of::<CrowdCubes>("cubes", "What to tile."))
        .input(Port::of::<Library>("species", "Who walks. Without it, the built-in people.").optional())
        .output(Port::of::<Clip>("clip", "People with an id, party, `time`, `state`, `speed`, `stride` and `step`."))
        .param(Param::ints("tiles", [8, 8], "How many cubes along x and z.").range(1.0, 10_000.0).soft(1.0, 40.0))
        .param(
            Param::ints("first_tile", [0, 0], "The cube at the least x and z.")
                .range(-10_000.0, 10_000.0)
                .soft(-20.0, 20.0),
        )
        .param(Param::float("start", 0.0, "The crowd's time at frame 0.").unit("s").range(-1e7, 1e7).soft(0.0, 600.0))
        .param(
            Param::float("duration", 20.0, "The length of the clip. Any frame past it can still be cooked.")
                .unit("s")
                .range(0.0, 1e6)
                .soft(1.0, 120.0),
        )
        .param(
            Param::float("fps", 25.0, "Frames a second. It does not change the motion.")
                .range(1.0, 1000.0)
                .soft(10.0, 60.0),
        )
        .param(Param::seed("Picks the corners' colours, and how people look."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, cubes) = (cook.params, cook.input::<CrowdCubes>("cubes")?.clone());
    let [tiles, first] = ["tiles", "first_tile"].map(|name| IVec2::from(params.ints(name).map(|part| part as i32)));
    if tiles.as_i64vec2().element_product() > MAX_TILES {
        fail!("{} x {} tiles are past the limit of {MAX_TILES}", tiles.x, tiles.y);
    }
    let people = f64::from(tiles.element_product()) * cubes.people_to_a_tile();
    check_entity_count(people)?;
    let library = cook.optional::<Library>("species").map_or_else(Library::people, |library| Arc::new(library.clone()));
    let Some(species) = library.species().first().cloned() else { fail!("`species` is empty") };
    let [start, duration, fps] =
        ["start", "duration", "fps"].map(|name| params.value(name).as_f64().unwrap_or_default());
    let size = tiles.as_vec2() * cubes.tile;
    cook.note(format!("about {people:.0} people on {:.0} x {:.0} m", size.x, size.y));
    let (mut clip, key) = (Clip::new(fps, None, []), Key::new(params.seed(), "corners"));
    let region = Arc::new(Region { cubes, library, tiles, first, key, start, duration, paths: OnceLock::new() });
    let last_frame = ((duration * fps).round() as i32 - 1).max(0);
    clip.species = species;
    clip.animation = Some(Arc::new(Crowd { region, last_frame, recent: Mutex::default() }));
    clip.into_output()
}

struct Region {
    cubes: CrowdCubes,
    library: Arc<Library>,
    tiles: IVec2,
    first: IVec2,
    key: Key,
    start: f64,
    duration: f64,
    paths: OnceLock<Arc<Paths>>,
}

/// The region's cubes for one cube's length of time.
struct Layer {
    cells: Vec<IVec3>,
    cubes: Vec<Arc<Cube>>,
    identities: Vec<Vec<[u64; 2]>>,
}

impl Region {
    /// Everybody at a key. `layer` is used again if it is the right one.
    fn roster(&self, key: i64, layer: &mut Option<Arc<Layer>>, monitor: &Monitor) -> NodeResult<Roster> {
        let (time, moment) =
            (key.div_euclid(self.cubes.keys as i64) as i32, key.rem_euclid(self.cubes.keys as i64) as usize);
        let layer = match layer {
            Some(layer) if layer.cells[0].z == time => layer,
            _ => {
                let tiles = (0..self.tiles.y).flat_map(|z| (0..self.tiles.x).map(move |x| IVec2::new(x, z)));
                let cells: Vec<IVec3> = tiles.map(|tile| (self.first + tile).extend(time)).collect();
                let cubes = self.cubes.cubes(&cells, self.key, monitor)?;
                let identities = cubes
                    .par_iter()
                    .zip(&cells)
                    .map(|(cube, cell)| self.cubes.identities(cube, *cell, self.key))
                    .collect();
                layer.insert(Arc::new(Layer { cells, cubes, identities }))
            }
        };
        let counts: Vec<usize> =
            layer.cubes.par_chunks(BATCH).map(|cubes| cubes.iter().map(|cube| cube.count(moment)).sum()).collect();
        let Layer { cells, cubes, identities } = &**layer;
        // Touching every run first lets the memory fetch them together.
        let batch = |batch: usize| {
            cubes[batch * BATCH..].iter().take(BATCH).for_each(|cube| cube.touch(moment));
            (batch * BATCH..cells.len().min((batch + 1) * BATCH))
                .flat_map(|at| self.cubes.people(&cubes[at], cells[at], &identities[at], moment))
        };
        Ok(Roster::new(&counts, batch, KEY_SECONDS as f32, &self.library))
    }

    /// The key nearest a time in the clip, and how far through that key's spell it is.
    fn key_at(&self, seconds: f64) -> (i64, f32) {
        let keys = (self.start + seconds) / KEY_SECONDS + 0.5 + 1e-7;
        (keys.floor() as i64, keys.rem_euclid(1.0) as f32)
    }

    fn paths(&self, monitor: &Monitor) -> NodeResult<Arc<Paths>> {
        if let Some(paths) = self.paths.get() {
            return Ok(paths.clone());
        }
        let (first, last, mut layer, mut places) = (self.key_at(0.0).0, self.key_at(self.duration).0, None, Vec::new());
        let all = (last - first + 1) as f64 * f64::from(self.tiles.element_product()) * self.cubes.people_to_a_tile();
        let stride = (all / MAX_PATH_PLACES) as usize + 1;
        for key in (first..=last).step_by(stride) {
            monitor.check()?;
            let seconds = (key as f64 * KEY_SECONDS - self.start) as f32;
            places.extend(self.roster(key, &mut layer, monitor)?.places().map(|(id, place)| (id, seconds, place)));
        }
        let paths = Arc::new(Paths::new(places));
        Ok(self.paths.get_or_init(|| paths).clone())
    }
}

#[derive(Clone, Default)]
struct Recent {
    layer: Option<Arc<Layer>>,
    roster: Option<(i64, Arc<Roster>)>,
}

struct Crowd {
    region: Arc<Region>,
    last_frame: i32,
    /// What the last frame used, since the next is likely to need the same.
    recent: Mutex<Recent>,
}

impl Animation for Crowd {
    fn at(&self, seconds: f64, monitor: &Monitor) -> NodeResult<Entities> {
        let recent = || self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        let ((key, share), Recent { mut layer, roster }) = (self.region.key_at(seconds), recent().clone());
        let roster = match roster {
            Some((held, roster)) if held == key => roster,
            _ => Arc::new(self.region.roster(key, &mut layer, monitor)?),
        };
        *recent() = Recent { layer, roster: Some((key, roster.clone())) };
        let (mut table, region) = (roster.at(share, (self.region.start + seconds) as f32), self.region.clone());
        if (0.0..=region.duration).contains(&seconds) {
            table.set_paths(seconds as f32, Arc::new(move |monitor| region.paths(monitor)));
        }
        Ok(table)
    }

    fn len(&self) -> usize {
        (f64::from(self.region.tiles.element_product()) * self.region.cubes.people_to_a_tile()) as usize
    }

    fn last_frame(&self) -> i32 {
        self.last_frame
    }

    fn bounds(&self) -> Option<(Vec3, Vec3)> {
        let Region { first, tiles, cubes, .. } = &*self.region;
        Some([*first, first + tiles].map(|tile| on_ground(tile.as_vec2() * cubes.tile)).into())
    }

    fn memory(&self, memory: &mut Memory) {
        self.region.cubes.memory(memory);
    }
}
