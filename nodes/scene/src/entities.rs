//! The entity table: one row for each fish, plant or rock, stored as shared columns.

use std::collections::BTreeMap;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Mat3, Quat, Vec2, Vec3, Vec3Swizzles};
use graph_core::{Data, Memory, Monitor, NodeResult, Result, fail};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{Attribute, Chart, Column, Library, Species, Track};

/// The most rows in one table: about 2.4 GB.
pub const MAX_ENTITIES: usize = 50_000_000;
/// Rows in one piece of parallel work. Fixed, so that results do not depend on the number of threads.
pub const CHUNK: usize = 8192;

/// Refuses a table past the limit. Call it before taking the memory.
pub fn check_entity_count(count: f64) -> Result<()> {
    if count > MAX_ENTITIES as f64 {
        fail!("that would make about {count:.0} entities, past the limit of {MAX_ENTITIES} in one table");
    }
    Ok(())
}

/// The upright rotation that points a model along `direction`.
pub fn facing(direction: Vec3) -> Quat {
    let pitch = direction.y.atan2(direction.x.hypot(direction.z));
    Quat::from_rotation_y(direction.x.atan2(direction.z)) * Quat::from_rotation_x(-pitch)
}

/// One row, for building and reading small tables.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entity {
    pub id: u64,
    /// An index into the table's library.
    pub species: u16,
    /// The group's key.
    pub group: u64,
    pub position: Vec3,
    pub rotation: Quat,
    /// A factor on the species' size.
    pub scale: f32,
}

/// What the members of a group share.
///
/// Groups that must keep their places towards each other, like a predator and its prey, form one formation. The
/// extent describes the whole formation as it was made, so it holds when members are cut off or filtered out.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Group {
    pub key: u64,
    pub formation: u64,
    pub pivot: Vec3,
    /// Every body lies within this distance of the pivot.
    pub radius: f32,
    /// And within this height above or below it.
    pub half_height: f32,
    /// Non-zero when the formation stands on the floor, and so may turn only about the vertical.
    pub grounded: u32,
}

#[derive(Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entities {
    pub ids: Column<u64>,
    pub species: Column<u16>,
    /// Each row's index into `groups`.
    pub group: Column<u32>,
    pub positions: Column<Vec3>,
    pub rotations: Column<Quat>,
    pub scales: Column<f32>,
    /// May include groups with no rows left.
    pub groups: Column<Group>,
    pub library: Arc<Library>,
    pub attributes: Vec<(String, Attribute)>,
    /// By id, the motion of entities whose soft branches were simulated one by one.
    pub tracks: Arc<BTreeMap<u64, Arc<Track>>>,
    /// Plots from the node that made the table.
    pub charts: Arc<[Chart]>,
    /// What the node that made the table can be bred over.
    pub genetics: Option<Arc<crate::search::Genetics>>,
    #[serde(skip)]
    pub(crate) motion: Option<crate::paths::Motion>,
}

impl Entities {
    pub fn empty(library: Arc<Library>) -> Self {
        Self::from_rows(&[], library)
    }

    /// Each group is a formation of its own.
    pub fn from_rows(rows: &[Entity], library: Arc<Library>) -> Self {
        let (mut index_of, mut groups) = (FxHashMap::default(), Vec::new());
        let mut index = |key: u64| {
            *index_of.entry(key).or_insert_with(|| {
                groups.push(Group { key, formation: key, ..Group::zeroed() });
                groups.len() as u32 - 1
            })
        };
        let mut table = Self {
            ids: rows.iter().map(|row| row.id).collect(),
            species: rows.iter().map(|row| row.species).collect(),
            group: rows.iter().map(|row| index(row.group)).collect(),
            positions: rows.iter().map(|row| row.position).collect(),
            rotations: rows.iter().map(|row| row.rotation).collect(),
            scales: rows.iter().map(|row| row.scale).collect(),
            groups: groups.into(),
            library,
            attributes: Vec::new(),
            tracks: Arc::default(),
            charts: Arc::default(),
            motion: None,
            genetics: None,
        };
        table.measure_formations();
        table
    }

    /// Each row is a group of its own, under its `group` key. Much quicker than [`Entities::from_rows`] on many rows.
    pub fn from_loners(len: usize, library: Arc<Library>, row: impl Fn(usize) -> Entity + Sync) -> Self {
        let alone = |entity: Entity| {
            let species = &library.species()[usize::from(entity.species)];
            let (radius, grounded) = (species.radius() * entity.scale, species.category.is_grounded().into());
            Group {
                key: entity.group,
                formation: entity.group,
                pivot: entity.position,
                radius,
                half_height: radius,
                grounded,
            }
        };
        Self {
            ids: Column::from_fn(len, |index| row(index).id),
            species: Column::from_fn(len, |index| row(index).species),
            group: Column::from_fn(len, |index| index as u32),
            positions: Column::from_fn(len, |index| row(index).position),
            rotations: Column::from_fn(len, |index| row(index).rotation),
            scales: Column::from_fn(len, |index| row(index).scale),
            groups: Column::from_fn(len, |index| alone(row(index))),
            library,
            attributes: Vec::new(),
            tracks: Arc::default(),
            charts: Arc::default(),
            motion: None,
            genetics: None,
        }
    }

    /// Makes all groups turn together from now on.
    pub fn into_one_formation(mut self) -> Self {
        self.groups = self.groups.iter().map(|group| Group { formation: self.groups[0].key, ..*group }).collect();
        self.measure_formations();
        self
    }

    /// Sets each formation's pivot and extent from the rows that it has now.
    pub fn measure_formations(&mut self) {
        let mut leaders = FxHashMap::default();
        let lead = |(index, group): (usize, &Group)| *leaders.entry(group.formation).or_insert(index);
        let leader: Vec<usize> = self.groups.iter().enumerate().map(lead).collect();
        let rows = || (0..self.len()).map(|row| (row, leader[self.group[row] as usize]));

        // What stands on the floor fixes the pivot, so that a rock stays put while its fish turn around it.
        let mut sums = vec![[(DVec3::ZERO, 0.0); 2]; self.groups.len()];
        for (row, formation) in rows() {
            let (sum, count) = &mut sums[formation][usize::from(self.species_of(row).category.is_grounded())];
            (*sum, *count) = (*sum + self.positions[row].as_dvec3(), *count + 1.0);
        }
        let centred = |[free, fixed]: &[(DVec3, f64); 2]| {
            let (sum, count) = if fixed.1 > 0.0 { fixed } else { free };
            Group { pivot: (sum / count.max(1.0)).as_vec3(), grounded: u32::from(fixed.1 > 0.0), ..Group::zeroed() }
        };
        let mut extents: Vec<Group> = sums.iter().map(centred).collect();
        for (row, formation) in rows() {
            let (extent, body) = (&mut extents[formation], self.radius(row));
            let offset = self.positions[row] - extent.pivot;
            extent.radius = extent.radius.max(offset.length() + body);
            extent.half_height = extent.half_height.max(offset.y.abs() + body);
        }
        let measured = |(group, leader): (&Group, &usize)| Group {
            key: group.key,
            formation: group.formation,
            ..extents[*leader]
        };
        self.groups = self.groups.iter().zip(&leader).map(measured).collect();
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    pub fn row(&self, row: usize) -> Entity {
        Entity {
            id: self.ids[row],
            species: self.species[row],
            group: self.group_of(row).key,
            position: self.positions[row],
            rotation: self.rotations[row],
            scale: self.scales[row],
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Entity> + '_ {
        (0..self.len()).map(|row| self.row(row))
    }

    #[inline]
    pub fn group_of(&self, row: usize) -> &Group {
        &self.groups[self.group[row] as usize]
    }

    #[inline]
    pub fn species_of(&self, row: usize) -> &Species {
        &self.library.species()[usize::from(self.species[row])]
    }

    /// Which of its species' forms a row has.
    #[inline]
    pub fn form_of(&self, row: usize) -> usize {
        self.species_of(row).form(self.ids[row], self.scales[row])
    }

    /// The room an entity takes, in metres: half its length for a swimmer, its footprint for the rest.
    #[inline]
    pub fn radius(&self, row: usize) -> f32 {
        self.species_of(row).radius() * self.scales[row]
    }

    /// The middle and the size, in x and z, of the box around an entity's model.
    pub fn footprint(&self, row: usize) -> (Vec2, Vec2) {
        let (species, turn) = (self.species_of(row), Mat3::from_quat(self.rotations[row]));
        let ((low, high), size) = (species.model(self.form_of(row)).bounds(), species.size * self.scales[row]);
        ((self.positions[row] + turn * low.midpoint(high) * size).xz(), (turn.abs() * (high - low) * size).xz())
    }

    pub fn row_of(&self, id: u64) -> Option<usize> {
        self.ids.iter().position(|other| *other == id)
    }

    /// The box around all positions.
    pub fn bounds(&self) -> Option<(Vec3, Vec3)> {
        let grow = |(low, high): (Vec3, Vec3), (a, b): (Vec3, Vec3)| (low.min(a), high.max(b));
        let of_chunk = |chunk: &[Vec3]| chunk.iter().map(|point| (*point, *point)).reduce(grow);
        self.positions.par_chunks(CHUNK).filter_map(of_chunk).reduce_with(grow)
    }

    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|(other, _)| other == name).map(|(_, attribute)| attribute)
    }

    pub fn set_attribute(&mut self, name: &str, attribute: Attribute) {
        match self.attributes.iter_mut().find(|(other, _)| other == name) {
            Some((_, old)) => *old = attribute,
            None => self.attributes.push((name.into(), attribute)),
        }
    }

    /// Checks that the columns agree in length, and in debug builds that every index and number is valid.
    pub fn check(&self) -> Result<()> {
        self.check_rows(cfg!(debug_assertions) && self.group.is_stored())
    }

    pub(crate) fn check_rows(&self, is_thorough: bool) -> Result<()> {
        let lengths =
            [self.species.len(), self.group.len(), self.positions.len(), self.rotations.len(), self.scales.len()];
        let mut lengths = lengths.into_iter().chain(self.attributes.iter().filter_map(|(_, values)| values.len()));
        let is_valid = |row: usize| {
            (self.group[row] as usize) < self.groups.len()
                && usize::from(self.species[row]) < self.library.species().len()
                && self.positions[row].is_finite()
                && self.rotations[row].is_normalized()
                && self.scales[row].is_finite()
        };
        if lengths.any(|len| len != self.len()) || is_thorough && !(0..self.len()).all(is_valid) {
            fail!("internal fault: the entity table is inconsistent");
        }
        Ok(())
    }

    /// The checked table as a node's only output.
    pub fn into_output(self) -> NodeResult {
        self.check()?;
        Ok(vec![Arc::new(self)])
    }
}

impl Data for Entities {
    fn type_name() -> &'static str {
        "entities"
    }

    fn rows(&self) -> usize {
        self.len()
    }

    fn complete(&self, monitor: &Monitor) -> NodeResult<()> {
        self.ids.store(monitor)?;
        self.species.store(monitor)?;
        self.group.store(monitor)?;
        self.positions.store(monitor)?;
        self.rotations.store(monitor)?;
        self.scales.store(monitor)
    }

    fn memory(&self, memory: &mut Memory) {
        self.ids.memory(memory);
        self.species.memory(memory);
        self.group.memory(memory);
        self.positions.memory(memory);
        self.rotations.memory(memory);
        self.scales.memory(memory);
        self.groups.memory(memory);
        self.tracks.values().for_each(|track| memory.add(&track.offsets));
        self.attributes.iter().for_each(|(_, attribute)| attribute.memory(memory));
    }
}
