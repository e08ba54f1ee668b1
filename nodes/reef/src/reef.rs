//! A simulated reef's whole history. About ten steps are kept, and those between are simulated again when asked for.

use std::sync::Arc;

use glam::{Quat, Vec2, Vec3, vec2};
use graph_core::{Cook, Data, Memory, Monitor, NodeResult};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Attribute, Chart, Column, Entities, Entity, Group, Library, Scene, Series};

use crate::population::{Habitat, Organism, Strips};

const CHECKPOINTS: u32 = 10;
/// Neighbours within a square of this side turn together when a reef is tiled.
const FORMATION: f32 = 3.0;
const DEPTH_BANDS: usize = 16;

pub struct Reef {
    pub(crate) habitat: Habitat,
    library: Arc<Library>,
    pub(crate) steps: u32,
    /// By step, with the last among them.
    checkpoints: Vec<(u32, Strips)>,
    /// For each step, the square metres that each species covers.
    cover: Vec<Vec<f32>>,
    /// Depths sampled evenly over where something could live, and the area that each stands for.
    bottom: (Vec<f32>, f32),
}

fn area(organism: &Organism) -> f32 {
    std::f32::consts::PI * organism.radius * organism.radius
}

impl Reef {
    pub(crate) fn grow(
        habitat: Habitat,
        library: Arc<Library>,
        mut strips: Strips,
        steps: u32,
        cook: &Cook,
    ) -> NodeResult<Self> {
        const SAMPLES: u32 = 128;
        let places = (0..SAMPLES * SAMPLES).map(|index| {
            habitat.low
                + (vec2((index % SAMPLES) as f32, (index / SAMPLES) as f32) + 0.5) / SAMPLES as f32 * habitat.size
        });
        let depths =
            places.filter(|place| habitat.quality(*place) > 0.0).map(|place| -habitat.floor.height(place)).collect();
        let bottom = (depths, habitat.size.element_product() / (SAMPLES * SAMPLES) as f32);
        let mut reef = Self { habitat, library, steps, checkpoints: Vec::new(), cover: Vec::new(), bottom };
        let every = steps.div_ceil(CHECKPOINTS).max(10);
        for step in 0..=steps {
            cook.progress(step as f32 / steps.max(1) as f32)?;
            if step > 0 {
                reef.habitat.advance(&mut strips, step);
            }
            let of_strip = |strip: &Vec<Organism>| {
                let mut cover = vec![0.0; reef.library.species().len()];
                strip.iter().for_each(|organism| cover[usize::from(organism.species)] += area(organism));
                cover
            };
            let parts: Vec<Vec<f32>> = strips.par_iter().map(of_strip).collect();
            reef.cover.push(
                (0..reef.library.species().len()).map(|species| parts.iter().map(|part| part[species]).sum()).collect(),
            );
            if step % every == 0 || step == steps {
                reef.checkpoints.push((step, strips.clone()));
            }
        }
        Ok(reef)
    }

    /// The organisms after `step` steps. Larvae that have only just landed are left out, as most are about to die.
    pub(crate) fn at(&self, step: u32, monitor: &Monitor) -> NodeResult<Entities> {
        let (from, strips) = self.checkpoints.iter().rfind(|(saved, _)| *saved <= step).expect("step 0 is always kept");
        let mut strips = std::borrow::Cow::Borrowed(strips);
        for next in from + 1..=step {
            monitor.check()?;
            self.habitat.advance(strips.to_mut(), next);
        }
        let square = |organism: &Organism| (organism.place / FORMATION).floor().as_ivec2().to_array();
        let mut living: Vec<Organism> =
            strips.iter().flatten().filter(|organism| organism.age > 0 || step == 0).copied().collect();
        living.par_sort_by_key(|organism| (square(organism)[1], square(organism)[0], organism.species));
        monitor.check()?;

        let (mut groups, mut group) = (Vec::new(), Vec::with_capacity(living.len()));
        for neighbours in living.chunk_by(|a, b| square(a) == square(b)) {
            let [x, z] = square(&neighbours[0]);
            let (key, middle) =
                (Key::new(x as u64, "square").with(z as u64), (vec2(x as f32, z as f32) + 0.5) * FORMATION);
            let pivot = Vec3::new(middle.x, -neighbours[0].depth, middle.y);
            for kin in neighbours.chunk_by(|a, b| a.species == b.species) {
                group.extend(std::iter::repeat_n(groups.len() as u32, kin.len()));
                groups.push(Group {
                    key: key.with(kin[0].species.into()).id(),
                    formation: key.id(),
                    pivot,
                    radius: FORMATION,
                    half_height: FORMATION,
                    grounded: 1,
                });
            }
        }
        let entities: Vec<Entity> = living.par_iter().map(|organism| self.entity(organism)).collect();
        let mut table = Entities::from_loners(entities.len(), self.library.clone(), |row| entities[row]);
        (table.group, table.groups) = (group.into(), groups.into());
        table.set_attribute("radius", Attribute::Number(Column::from_fn(living.len(), |row| living[row].radius)));
        table.set_attribute("depth", Attribute::Number(Column::from_fn(living.len(), |row| living[row].depth)));
        table.charts = [self.cover_over_time(step), self.cover_by_depth(&living)].into();
        Ok(table)
    }

    fn entity(&self, organism: &Organism) -> Entity {
        let species = &self.library.species()[usize::from(organism.species)];
        // What lies flat follows the ground; what stands tall grows towards the light.
        let lean = (0.25 / species.niche.height).clamp(0.15, 1.0).powi(2).max(0.25);
        let up = Vec3::Y.lerp(self.habitat.floor.normal(organism.place, organism.radius), lean).normalize();
        Entity {
            id: organism.id,
            species: organism.species,
            group: 0,
            position: Vec3::new(organism.place.x, -organism.depth, organism.place.y),
            rotation: (Quat::from_rotation_arc(Vec3::Y, up)
                * Quat::from_rotation_y(Key::new(organism.id, "turn").angle()))
            .normalize(),
            scale: organism.radius / species.radius(),
        }
    }

    fn chart(&self, title: &str, x_label: &str, marker: Option<f32>, points: impl Fn(usize) -> Vec<Vec2>) -> Chart {
        let series = |(index, species): (usize, &teem_scene::Species)| Series {
            name: species.name.clone(),
            color: species.niche.color,
            points: points(index),
        };
        Chart {
            title: title.into(),
            x_label: x_label.into(),
            marker,
            series: self.library.species().iter().enumerate().map(series).collect(),
        }
    }

    fn cover_over_time(&self, step: u32) -> Chart {
        let percent = 100.0 / (self.bottom.0.len().max(1) as f32 * self.bottom.1);
        let points = |species: usize| {
            self.cover.iter().enumerate().map(|(step, cover)| vec2(step as f32, cover[species] * percent)).collect()
        };
        self.chart("Cover by species, %", "step", Some(step as f32), points)
    }

    fn cover_by_depth(&self, living: &[Organism]) -> Chart {
        let (least, greatest) =
            self.bottom.0.iter().fold((f32::MAX, 0.0f32), |(low, high), depth| (low.min(*depth), high.max(*depth)));
        let width = (greatest - least).max(1e-3) / DEPTH_BANDS as f32;
        let band = |depth: f32| (((depth - least) / width) as usize).min(DEPTH_BANDS - 1);
        let (mut bottom, mut covered) = ([0.0; DEPTH_BANDS], vec![[0.0; DEPTH_BANDS]; self.library.species().len()]);
        self.bottom.0.iter().for_each(|depth| bottom[band(*depth)] += self.bottom.1);
        living
            .iter()
            .for_each(|organism| covered[usize::from(organism.species)][band(organism.depth)] += area(organism));
        let point = |species: usize, band: usize| {
            vec2(least + (band as f32 + 0.5) * width, 100.0 * covered[species][band] / bottom[band])
        };
        self.chart("Cover by depth, %", "depth, m", None, |species| {
            (0..DEPTH_BANDS).filter(|band| bottom[*band] > 0.0).map(|band| point(species, band)).collect()
        })
    }

    /// The last step on its floor.
    pub fn preview(&self) -> Scene {
        let mut scene = self.at(self.steps, &Monitor::default()).map_or_else(|_| Scene::empty(), Scene::new);
        scene.floor = Some(self.habitat.floor.clone());
        scene
    }
}

impl Data for Reef {
    fn type_name() -> &'static str {
        "reef"
    }

    fn rows(&self) -> usize {
        self.steps as usize
    }

    fn memory(&self, memory: &mut Memory) {
        self.checkpoints.iter().flat_map(|(_, strips)| strips).for_each(|strip| memory.add(strip));
        self.habitat.floor.memory(memory);
    }
}
