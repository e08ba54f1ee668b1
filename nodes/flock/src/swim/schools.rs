//! Schools as single bodies: each wanders about its home, keeps off the bottom and its neighbours, and flees hunters.

use glam::{Quat, Vec3, Vec3Swizzles, vec3};
use graph_core::{Monitor, NodeResult};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use teem_scene::random::Key;
use teem_scene::{Category, Entities, facing};

use super::Settings;
use crate::cells::Cells;

pub const STEP: f32 = 0.2;
/// Stands for the school of a row that does not move.
pub const STILL: u32 = u32::MAX;
const MOST_NEIGHBOURS: usize = 24;

#[derive(Clone, Copy, Default)]
pub struct School {
    pub centre: Vec3,
    /// The mean of its members' headings. What they share becomes the school's velocity.
    pub drift: Vec3,
    /// How fast it mills about its centre, in radians a second.
    pub spin: f32,
    /// Of a member, in metres a second.
    pub speed: f32,
    pub body: f32,
    pub radius: f32,
    half_height: f32,
    pub is_hunter: bool,
    pub is_bird: bool,
    /// It keeps to a rock or a plant.
    is_anchored: bool,
    key: u64,
}

#[derive(Clone, Copy)]
pub struct Pose {
    pub centre: Vec3,
    pub velocity: Vec3,
}

pub struct Schools {
    pub all: Vec<School>,
    pub of_row: Vec<u32>,
    /// Step by step, a pose for each school.
    poses: Vec<Vec<Pose>>,
}

/// A school is the swimmers of one group.
fn measure(table: &Entities, settings: &Settings) -> (Vec<School>, Vec<u32>) {
    let (mut index_of, mut schools, mut counts) = (FxHashMap::default(), Vec::<School>::new(), Vec::<f32>::new());
    let mut anchors = rustc_hash::FxHashSet::default();
    let mut place = |row: usize| {
        let (species, group) = (table.species_of(row), table.group_of(row));
        if species.category.is_grounded() {
            anchors.insert(group.formation);
            return STILL;
        }
        let index = *index_of.entry(table.group[row]).or_insert_with(|| {
            let (is_hunter, is_bird) =
                (settings.hunters.contains(&table.species[row]), species.category == Category::Bird);
            schools.push(School { is_hunter, is_bird, key: group.key, ..School::default() });
            counts.push(0.0);
            schools.len() - 1
        });
        let (school, count) = (&mut schools[index], &mut counts[index]);
        *count += 1.0;
        school.centre += (table.positions[row] - school.centre) / *count;
        school.drift += (table.rotations[row] * Vec3::Z - school.drift) / *count;
        school.body += (species.size * table.scales[row] - school.body) / *count;
        index as u32
    };
    let of_row: Vec<u32> = (0..table.len()).map(&mut place).collect();
    // The spin that best fits the members' headings, by least squares.
    let mut moments = vec![(0.0, 1e-9); schools.len()];
    for (row, index) in
        of_row.iter().map(|index| *index as usize).enumerate().filter(|(_, index)| *index != STILL as usize)
    {
        let (school, (turning, inertia)) = (&mut schools[index], &mut moments[index]);
        let offset = table.positions[row] - school.centre;
        *turning += offset.cross(table.rotations[row] * Vec3::Z).y;
        *inertia += offset.xz().length_squared();
        school.radius = school.radius.max(offset.length() + school.body / 2.0);
        school.half_height = school.half_height.max(offset.y.abs() + school.body / 2.0);
        school.is_anchored = anchors.contains(&table.group_of(row).formation);
    }
    for ((school, (turning, inertia)), count) in schools.iter_mut().zip(moments).zip(counts) {
        // Across fish, speed grows about as the root of length.
        school.speed =
            settings.speed * (school.body / 0.25).sqrt().max(0.05) * Key::new(school.key, "pace").between(0.88, 1.12);
        let milling = turning.abs() / (inertia * count).sqrt();
        school.spin =
            if milling > 0.5 && count > 4.0 && !school.is_anchored { turning / inertia * school.speed } else { 0.0 };
        if school.is_anchored {
            (school.drift, school.speed) = (Vec3::ZERO, school.speed * 0.4);
        }
    }
    (schools, of_row)
}

impl Schools {
    pub fn simulate(table: &Entities, settings: &Settings, monitor: &Monitor) -> NodeResult<Self> {
        let (all, of_row) = measure(table, settings);
        let first =
            all.iter().map(|school| Pose { centre: school.centre, velocity: school.drift * school.speed }).collect();
        let mut schools = Self { all, of_row, poses: vec![first] };
        let reach = teem_scene::quantile(schools.all.iter().map(|school| school.radius), 0.9).unwrap_or(1.0) * 3.0;
        for step in 0..settings.steps() {
            monitor.check()?;
            let (now, seconds) = (&schools.poses[step], step as f32 * STEP);
            let centres = || now.iter().map(|pose| pose.centre).enumerate();
            let around = Cells::new(centres(), reach.max(settings.fear));
            let threats = schools.threats(seconds, settings, reach / 3.0 + settings.fear);
            let next = (0..now.len())
                .into_par_iter()
                .with_min_len(64)
                .map(|index| schools.steer(index, now, seconds, (&around, &threats), settings));
            let next = next.collect();
            schools.poses.push(next);
        }
        Ok(schools)
    }

    /// Hunters, and whatever follows the routes.
    pub fn threats(&self, seconds: f32, settings: &Settings, reach: f32) -> Cells {
        let hunters = (0..self.all.len())
            .filter(|index| self.all[*index].is_hunter)
            .map(|index| self.pose(index, seconds).centre);
        let routed = settings.routes.iter().map(|route| route.at(seconds.into()).0);
        Cells::new(hunters.chain(routed).filter(|_| settings.fear > 0.0).enumerate(), reach)
    }

    /// Velocity changes evenly through a step, so the way is smooth.
    pub fn pose(&self, school: usize, seconds: f32) -> Pose {
        let step = ((seconds / STEP) as usize).min(self.poses.len() - 1);
        let ([from, to], time) = (
            [step, (step + 1).min(self.poses.len() - 1)].map(|step| self.poses[step][school]),
            seconds - step as f32 * STEP,
        );
        let velocity = from.velocity.lerp(to.velocity, time / STEP);
        Pose { centre: from.centre + from.velocity.midpoint(velocity) * time, velocity }
    }

    fn steer(
        &self,
        index: usize,
        now: &[Pose],
        seconds: f32,
        (around, threats): (&Cells, &Cells),
        settings: &Settings,
    ) -> Pose {
        let (school, Pose { centre, velocity }) = (&self.all[index], now[index]);
        if school.is_anchored {
            return now[index];
        }
        let key = Key::new(settings.seed, "swim").with(school.key);
        let (heading, cruise) = (velocity.normalize_or(Vec3::Z), school.drift.length() * school.speed);
        let whim = (seconds * key.between(0.2, 0.5) + key.with(0).angle()).sin() * 0.5;
        let astray = (school.centre - centre) / settings.roaming;
        let mut wish = Quat::from_rotation_y(whim) * heading.with_y(0.0)
            + astray * astray.length().min(3.0)
            + Vec3::Y * astray.y * 2.0;
        let (mut alarm, mut prey) = (0.0f32, None::<Vec3>);
        around.near(centre, MOST_NEIGHBOURS, |other, offset| {
            let (theirs, distance) = (&self.all[other], offset.length());
            if school.is_hunter
                && !theirs.is_hunter
                && theirs.body < school.body * 0.6
                && offset.dot(heading) > -theirs.radius
            {
                prey = Some(offset).filter(|_| prey.is_none_or(|nearest| distance < nearest.length())).or(prey);
            } else if other != index && school.is_hunter == theirs.is_hunter {
                let room = (school.radius + theirs.radius).max(1e-3) * 1.2;
                wish -= offset.normalize_or_zero() * (1.0 - distance / room).max(0.0) * 3.0;
                wish += now[other].velocity.normalize_or_zero() * settings.alignment * (room / distance.max(room));
            }
        });
        if let Some(prey) = prey.filter(|_| settings.fear > 0.0) {
            (wish, alarm) = (wish + prey.normalize_or_zero() * 1.5, 0.3);
        } else if !school.is_hunter {
            threats.near(centre, MOST_NEIGHBOURS, |_, offset| {
                let fright = (1.0 - (offset.length() - school.radius) / settings.fear).clamp(0.0, 1.0);
                (wish, alarm) = (wish - offset.normalize_or(-heading) * fright * 6.0, alarm.max(fright));
            });
        }
        wish = wish.normalize_or(heading);

        let mut climb = wish.y.clamp(-0.3, 0.3);
        if !school.is_bird && school.centre.y <= 0.0 {
            climb = climb.min((-centre.y - school.half_height.min(-school.centre.y)) / (school.speed * 2.0));
        }
        if let Some(floor) = &settings.floor {
            // It keeps the clearance that it began with, if that was less than its own height.
            let clearance = (school.centre.y - floor.height(school.centre.xz())).min(school.half_height + school.body);
            for ahead in [0.0, school.radius + school.speed * 2.0] {
                let lack = floor.height((centre + heading * ahead).xz()) + clearance - centre.y;
                climb = climb.max(lack / (ahead * 0.7).max(school.speed));
            }
        }
        let wish = wish.with_y(0.0).normalize_or(heading) + vec3(0.0, climb.clamp(-0.8, 1.2), 0.0);
        let turned = heading.rotate_towards(
            wish.normalize_or(heading),
            (0.5 * heading.angle_between(wish)).min((0.7 + 2.0 * alarm) * STEP),
        );
        let wanted = cruise + (school.speed * 2.6 - cruise) * alarm;
        let next = turned
            * (velocity.length() + (wanted - velocity.length()) * if wanted > velocity.length() { 0.4 } else { 0.12 });
        Pose { centre: centre + velocity.midpoint(next) * STEP, velocity: next }
    }

    /// How far a school of birds has rolled into its turn.
    pub fn bank(&self, school: usize, seconds: f32) -> f32 {
        let [before, after] =
            [(seconds - 0.4).max(0.0), seconds + 0.4].map(|seconds| self.pose(school, seconds).velocity);
        (-((after - before) / 0.8).dot(facing(before + after) * Vec3::X) / 9.81).atan()
    }
}
