//! Where the members of a moving table go during their whole clip, so that a filter can judge each once and for all.

use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;
use graph_core::{Monitor, NodeResult};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::{Column, Entities, Group};

pub struct Paths {
    places: Vec<(f32, Vec3)>,
    by_id: FxHashMap<u64, Range<usize>>,
}

impl Paths {
    /// From ids, each with a time in seconds and a place, in order of time.
    pub fn new(mut seen: Vec<(u64, f32, Vec3)>) -> Self {
        seen.par_sort_by_key(|(id, ..)| *id);
        let runs = seen.chunk_by(|a, b| a.0 == b.0).scan(0, |end, run| {
            *end += run.len();
            Some((run[0].0, *end - run.len()..*end))
        });
        Self { by_id: runs.collect(), places: seen.into_iter().map(|(_, seconds, place)| (seconds, place)).collect() }
    }

    /// Times and places, if the id is known.
    pub fn of(&self, id: u64) -> Option<&[(f32, Vec3)]> {
        self.by_id.get(&id).map(|range| &self.places[range.clone()])
    }
}

type Finder = Arc<dyn Fn(&Monitor) -> NodeResult<Arc<Paths>> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Motion {
    /// The positions that the paths belong to. Once a node moves them, the paths no longer hold.
    pub of: Column<Vec3>,
    seconds: f32,
    find: Finder,
}

impl Entities {
    /// Marks this table as the moment `seconds` of a clip. `find` is called only if a filter asks.
    pub fn set_paths(&mut self, seconds: f32, find: Finder) {
        self.motion = Some(Motion { of: self.positions.clone(), seconds, find });
    }

    pub(crate) fn valid_motion(&self) -> Option<&Motion> {
        self.motion.as_ref().filter(|motion| motion.of.is_shared_with(&self.positions))
    }

    /// The paths and the present moment, if this is a frame of a clip that has them.
    pub fn paths(&self, monitor: &Monitor) -> NodeResult<Option<(Arc<Paths>, f32)>> {
        self.valid_motion().map(|motion| Ok(((motion.find)(monitor)?, motion.seconds))).transpose()
    }

    /// With everybody at the middle of their path, which is the same in every frame.
    pub fn at_mid_path(&self, monitor: &Monitor) -> NodeResult<Self> {
        let mut table = self.clone();
        if let Some((paths, _)) = self.paths(monitor)? {
            let middle = |id: u64, now: Vec3| paths.of(id).map_or(now, |path| path[path.len() / 2].1);
            table.positions = Column::from_fn(self.len(), |row| middle(self.ids[row], self.positions[row]));
            table.groups =
                self.groups.iter().map(|group| Group { pivot: middle(group.key, group.pivot), ..*group }).collect();
        }
        Ok(table)
    }
}
