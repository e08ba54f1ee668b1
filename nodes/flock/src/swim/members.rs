//! Where each fish is at any moment, from its school's pose alone, so that no frame depends on the one before.
//!
//! A fish starts along its own heading. Part of that velocity is its school's, and part is the school's milling. What is
//! left over takes it round a small circle about its place, so the formation holds for ever.

use glam::{Quat, Vec2, Vec3, Vec3Swizzles, vec3};
use graph_core::{Monitor, NodeResult};
use rayon::prelude::*;
use teem_scene::color::smoothstep;
use teem_scene::random::Key;
use teem_scene::{Buffer, CHUNK, Entities, Group};

use super::Settings;
use super::schools::{STILL, School, Schools};

/// A heading is the way to where the fish will be this much later.
const GLANCE: f32 = 0.15;
const MOST_THREATS: usize = 8;

/// A school at one moment.
struct Moment {
    seconds: f32,
    centre: Vec3,
    /// The cosine and sine of how far it has milled.
    turn: Vec2,
    threats: Vec<Vec3>,
}

fn turned(vector: Vec3, turn: Vec2) -> Vec3 {
    vec3(vector.x * turn.x + vector.z * turn.y, vector.y, vector.z * turn.x - vector.x * turn.y)
}

struct Fish {
    offset: Vec3,
    /// Its own velocity, and the rate at which that turns.
    own: Vec3,
    rate: f32,
    body: f32,
}

impl Fish {
    fn place(&self, school: &School, moment: &Moment, settings: &Settings, is_low: bool) -> Vec3 {
        let (sin, cos) = (self.rate * moment.seconds).sin_cos();
        let circle = (self.own * sin + vec3(self.own.z, 0.0, -self.own.x) * (1.0 - cos)) / self.rate;
        let mut place = moment.centre + turned(self.offset + circle, moment.turn);
        let (begun, bubble, calm) = (smoothstep(0.0, 1.5, moment.seconds), settings.fear * 0.6, place);
        for threat in &moment.threats {
            let distance = calm.distance(*threat);
            place += (calm - threat) / (distance + bubble * 0.15)
                * (1.0 - distance / bubble).max(0.0).powi(2)
                * bubble
                * 0.9
                * begun;
        }
        let start = school.centre + self.offset;
        if !school.is_bird && start.y <= 0.0 {
            place.y = place.y.min(start.y.max(-self.body * 0.25));
        }
        if let Some(floor) = settings.floor.as_ref().filter(|_| is_low) {
            place.y = place.y.max(floor.height(place.xz()) + self.body * 0.25 * begun + 1e-3);
        }
        place
    }
}

pub fn at(
    table: &Entities,
    schools: &Schools,
    settings: &Settings,
    seconds: f32,
    monitor: &Monitor,
) -> NodeResult<Entities> {
    let widest = teem_scene::quantile(schools.all.iter().map(|school| school.radius), 0.99).unwrap_or(0.0);
    let times = [seconds, seconds + GLANCE]
        .map(|seconds| (seconds, schools.threats(seconds, settings, widest + settings.fear)));
    let prepare = |(index, school): (usize, &School)| {
        let moments = times.each_ref().map(|(seconds, hunters)| {
            let (centre, mut threats) = (schools.pose(index, *seconds).centre, Vec::new());
            if !school.is_hunter {
                hunters.near(centre, MOST_THREATS, |_, offset| threats.push(centre + offset));
            }
            Moment { seconds: *seconds, centre, turn: Vec2::from_angle(school.spin * seconds), threats }
        });
        let (centre, reach) = (moments[0].centre, school.radius + school.speed * 4.0 + settings.fear);
        let ceiling = settings.floor.as_ref().map_or(f32::MIN, |floor| floor.limits(centre.xz(), reach).1);
        (moments, ceiling, Quat::from_rotation_z(if school.is_bird { schools.bank(index, seconds) } else { 0.0 }))
    };
    let prepared: Vec<_> = schools.all.par_iter().enumerate().with_min_len(64).map(prepare).collect();

    let (mut positions, mut rotations) = (Buffer::unfilled(table.len()), Buffer::unfilled(table.len()));
    let settled = smoothstep(0.0, 0.6, seconds);
    positions.par_chunks_mut(CHUNK).zip(rotations.par_chunks_mut(CHUNK)).enumerate().try_for_each(
        |(chunk, (positions, rotations))| {
            for (row, (position, rotation)) in (chunk * CHUNK..).zip(positions.iter_mut().zip(rotations)) {
                (*position, *rotation) = (table.positions[row], table.rotations[row]);
                let index = schools.of_row[row];
                if index == STILL {
                    continue;
                }
                let (school, (moments, ceiling, bank)) = (&schools.all[index as usize], &prepared[index as usize]);
                let (offset, key) = (*position - school.centre, Key::new(settings.seed, "").with(table.ids[row]));
                let own = (*rotation * Vec3::Z - school.drift) * school.speed - Vec3::Y.cross(offset) * school.spin;
                // Turning at this rate, the circle is at most about a body length across its radius.
                let rate = (own.length() / school.body.max(1e-3)).clamp(0.8, 2.0)
                    * key.between(0.8, 1.2).copysign(key.with(0).signed());
                let fish = Fish { offset, own, rate, body: school.body };
                let is_low = moments[0].centre.y + offset.y
                    < ceiling + school.body + own.y.abs() * 2.0 + school.speed + settings.fear;
                let [now, next] = moments.each_ref().map(|moment| fish.place(school, moment, settings, is_low));
                // Fish rise and sink without pitching all the way.
                let heading = (next - now) * vec3(1.0, 0.7, 1.0);
                let facing = teem_scene::facing(heading) * *bank;
                (*position, *rotation) = (now, if settled < 1.0 { rotation.lerp(facing, settled) } else { facing });
            }
            monitor.check()
        },
    )?;

    // Pivots go along, so that nodes downstream turn each school about where it is now.
    let mut moves = vec![Vec3::ZERO; table.groups.len()];
    for (group, index) in table.group.iter().zip(&schools.of_row).filter(|(_, index)| **index != STILL) {
        moves[*group as usize] = prepared[*index as usize].0[0].centre - schools.all[*index as usize].centre;
    }
    let mut moved = table.clone();
    moved.groups =
        table.groups.iter().zip(moves).map(|(group, step)| Group { pivot: group.pivot + step, ..*group }).collect();
    (moved.positions, moved.rotations) = (positions.into(), rotations.into());
    Ok(moved)
}
