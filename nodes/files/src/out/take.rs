//! A clip held whole, for the formats that list each property for all frames together.
//!
//! Everybody who is ever present has one row throughout, so that other tools can interpolate. While absent, they hold
//! the nearest pose that they had.

use std::path::{Path, PathBuf};

use glam::{Quat, Vec3};
use graph_core::{Monitor, NodeResult, fail};
use rustc_hash::FxHashMap;
use teem_scene::{Attribute, Camera, Cell, Column, Entities, FORMS, Scene, Species};

use super::{ExportOptions, SceneWriter, identifier};

/// Rows times frames: about 2 GB.
const MAX_POSES: usize = 40_000_000;

/// One form of one species.
pub struct Prototype {
    pub species: Species,
    pub form: usize,
    /// An identifier that no other has.
    pub name: String,
}

pub struct Frame {
    pub number: i32,
    pub ids: Column<u64>,
    pub groups: Column<u64>,
    pub prototypes: Column<u32>,
    pub positions: Column<Vec3>,
    pub rotations: Column<Quat>,
    pub scales: Column<f32>,
    pub attributes: Vec<(String, Attribute)>,
    pub camera: Option<Camera>,
}

#[derive(Default)]
pub struct Take {
    pub prototypes: Vec<Prototype>,
    pub frames: Vec<Frame>,
    /// For each row, the first frame that has it, and its place there.
    pub firsts: Vec<(u32, u32)>,
    /// For each frame, the row of each of its entities. Empty while that is the same as its place.
    rows: Vec<Vec<u32>>,
    row_of: FxHashMap<u64, u32>,
    prototype_of: FxHashMap<(String, usize), u32>,
}

impl Take {
    pub fn of(table: &Entities, options: &ExportOptions) -> NodeResult<Self> {
        let mut take = Self::default();
        take.add(table, 0, None, options)?;
        Ok(take)
    }

    fn add(
        &mut self,
        table: &Entities,
        number: i32,
        camera: Option<Camera>,
        options: &ExportOptions,
    ) -> NodeResult<()> {
        let (table, mut known) = (options.table(table), vec![None; table.library.species().len() * FORMS]);
        let prototype = |row: usize| {
            let (species, form) = (table.species_of(row), table.form_of(row));
            *known[usize::from(table.species[row]) * FORMS + form].get_or_insert_with(|| {
                *self.prototype_of.entry((species.name.clone(), form)).or_insert_with(|| {
                    let name = identifier(&species.name);
                    let names = (1..).map(|number| if number == 1 { name.clone() } else { format!("{name}_{number}") });
                    let name = names
                        .into_iter()
                        .find(|name| self.prototypes.iter().all(|other| !other.name.eq_ignore_ascii_case(name)));
                    self.prototypes.push(Prototype { species: species.clone(), form, name: name.unwrap_or_default() });
                    self.prototypes.len() as u32 - 1
                })
            })
        };
        let (prototypes, index) = ((0..table.len()).map(prototype).collect(), self.frames.len() as u32);
        if let Some(first) = self.frames.first().filter(|first| first.ids[..] != table.ids[..]) {
            if self.row_of.is_empty() {
                self.row_of = first.ids.iter().copied().zip(0..).collect();
            }
            let row = |(at, id): (u32, &u64)| {
                *self.row_of.entry(*id).or_insert_with(|| {
                    self.firsts.push((index, at));
                    self.firsts.len() as u32 - 1
                })
            };
            self.rows.push((0..).zip(table.ids.iter()).map(row).collect());
        } else {
            self.firsts.extend((0..table.len() as u32).filter(|_| index == 0).map(|at| (0, at)));
            self.rows.push(Vec::new());
        }
        if index > 0 && self.firsts.len() * (self.frames.len() + 1) > MAX_POSES {
            fail!(
                "{} entities over {} frames are past the limit of {MAX_POSES} poses in one file; write fewer frames, or a CSV",
                self.firsts.len(),
                index + 1
            );
        }
        let groups = Column::from_fn(table.len(), |row| table.group_of(row).key);
        let Entities { ids, positions, rotations, scales, attributes, .. } = table;
        self.frames.push(Frame { number, ids, groups, prototypes, positions, rotations, scales, attributes, camera });
        Ok(())
    }

    /// Calls `each` for every frame, with where each row's values are to be found then.
    pub fn replay<E>(&self, mut each: impl FnMut(&Moment) -> Result<(), E>) -> Result<(), E> {
        let mut sources = self.firsts.clone();
        for (index, (frame, rows)) in (0..).zip(self.frames.iter().zip(&self.rows)) {
            (0..frame.ids.len())
                .for_each(|at| sources[rows.get(at).map_or(at, |row| *row as usize)] = (index, at as u32));
            each(&Moment { take: self, index, sources: &sources })?;
        }
        Ok(())
    }

    /// Every row as it first was.
    pub fn start(&self) -> Moment<'_> {
        Moment { take: self, index: 0, sources: &self.firsts }
    }

    /// Whether the frames differ in who is present.
    pub fn has_absences(&self) -> bool {
        self.frames.iter().any(|frame| frame.ids.len() != self.firsts.len())
    }

    /// Whether any row's value changes.
    pub fn varies<T: PartialEq>(&self, value: impl Fn(&Frame, usize) -> T) -> bool {
        let start = self.start();
        let is_same = |now: &Moment| {
            (0..now.len()).all(|row| now.get(row, &value) == start.get(row, &value)).then_some(()).ok_or(())
        };
        self.frames.len() > 1 && self.replay(is_same).is_err()
    }
}

impl Frame {
    pub fn attribute(&self, name: &str, at: usize) -> Cell<'_> {
        self.attributes.iter().find(|(other, _)| other == name).map_or(Cell::Number(0.0), |(_, values)| values.cell(at))
    }
}

pub struct Moment<'a> {
    take: &'a Take,
    index: u32,
    sources: &'a [(u32, u32)],
}

impl<'a> Moment<'a> {
    pub fn len(&self) -> usize {
        self.sources.len()
    }

    pub fn frame(&self) -> &'a Frame {
        &self.take.frames[self.index as usize]
    }

    pub fn is_present(&self, row: usize) -> bool {
        self.sources[row].0 == self.index
    }

    #[inline]
    pub fn get<T>(&self, row: usize, value: impl Fn(&'a Frame, usize) -> T) -> T {
        value(&self.take.frames[self.sources[row].0 as usize], self.sources[row].1 as usize)
    }
}

/// What a writer gets. The scene is the first frame's, for its floor and dressing.
pub struct Recording<'a> {
    pub path: &'a Path,
    pub options: &'a ExportOptions,
    pub scene: &'a Scene,
    pub take: &'a Take,
    pub monitor: &'a Monitor,
}

pub type Write = fn(&Recording) -> NodeResult<()>;

pub struct Recorder {
    path: PathBuf,
    options: ExportOptions,
    write: Write,
    scene: Scene,
    take: Take,
}

impl Recorder {
    pub fn new(path: &Path, options: ExportOptions, write: Write) -> Self {
        Self { path: path.into(), options, write, scene: Scene::empty(), take: Take::default() }
    }
}

impl SceneWriter for Recorder {
    fn append(&mut self, scene: &Scene, frame: Option<i32>, monitor: &Monitor) -> NodeResult<()> {
        monitor.check()?;
        if self.take.frames.is_empty() {
            self.scene = scene.clone();
        }
        self.take.add(&scene.entities, frame.unwrap_or(0), scene.camera, &self.options)
    }

    fn finish(mut self: Box<Self>, monitor: &Monitor) -> NodeResult<()> {
        if self.take.frames.is_empty() {
            self.append(&Scene::empty(), None, monitor)?;
        }
        (self.write)(&Recording {
            path: &self.path,
            options: &self.options,
            scene: &self.scene,
            take: &self.take,
            monitor,
        })
    }
}
