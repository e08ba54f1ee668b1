//! How tight and how aligned each group is (Zhu et al. 2022, eq. 7 and 8).

use glam::{DVec3, Vec3};
use graph_core::{Monitor, NodeResult};

use crate::{CHUNK, Entities};

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct GroupMetrics {
    pub members: u32,
    pub centre: Vec3,
    /// The mean of the members' unit headings.
    pub heading: Vec3,
    /// Eq. 7: the mean distance from the centre, in metres.
    pub position_deviation: f32,
    /// Eq. 8 as printed: the mean distance of unit headings from their mean.
    pub orientation_deviation: f32,
    /// The mean angle from the mean heading, which is what the paper's table 4 reports.
    pub orientation_degrees: f32,
}

/// One entry for each of the table's groups, empty ones too.
pub fn by_group(table: &Entities, monitor: &Monitor) -> NodeResult<Vec<GroupMetrics>> {
    let each_row = |visit: &mut dyn FnMut(usize, Vec3, Vec3)| {
        let (group, positions, rotations) = (&table.group[..], &table.positions[..], &table.rotations[..]);
        (0..table.len()).try_for_each(|row| {
            visit(group[row] as usize, positions[row], rotations[row] * Vec3::Z);
            if row % CHUNK == 0 { monitor.check() } else { Ok(()) }
        })
    };
    let mut sums = vec![(0u32, DVec3::ZERO, DVec3::ZERO); table.groups.len()];
    each_row(&mut |group, position, heading| {
        let (members, positions, headings) = &mut sums[group];
        *members += 1;
        *positions += position.as_dvec3();
        *headings += heading.as_dvec3();
    })?;
    let means = sums.into_iter().map(|(members, positions, headings)| {
        let mean = |sum: DVec3| (sum / f64::from(members.max(1))).as_vec3();
        GroupMetrics { members, centre: mean(positions), heading: mean(headings), ..GroupMetrics::default() }
    });
    let mut metrics: Vec<GroupMetrics> = means.collect();
    each_row(&mut |group, position, heading| {
        let group = &mut metrics[group];
        let share = 1.0 / group.members as f32;
        // Headings that cancel have no mean direction; every direction is then 90 degrees off on average.
        let degrees = match group.heading.try_normalize().filter(|_| group.heading.length() > 1e-5) {
            Some(mean) => heading.cross(mean).length().atan2(heading.dot(mean)).to_degrees(),
            None => 90.0,
        };
        group.position_deviation += position.distance(group.centre) * share;
        group.orientation_deviation += heading.distance(group.heading) * share;
        group.orientation_degrees += degrees * share;
    })?;
    Ok(metrics)
}

/// A scene in a few figures. Schools are groups of two or more that do not stand on the floor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    pub entities: usize,
    pub schools: usize,
    pub species: usize,
    /// The mean over schools, in metres.
    pub position_deviation: f32,
    /// The mean over schools.
    pub orientation_degrees: f32,
}

impl Summary {
    pub fn of(table: &Entities, monitor: &Monitor) -> NodeResult<Self> {
        Ok(Self::from_groups(table, &by_group(table, monitor)?))
    }

    pub fn from_groups(table: &Entities, metrics: &[GroupMetrics]) -> Self {
        let (mut present, mut swims) = (vec![false; table.library.species().len()], vec![false; metrics.len()]);
        for (species, group) in table.species.iter().zip(table.group.iter()) {
            present[usize::from(*species)] = true;
            swims[*group as usize] = !table.library.species()[usize::from(*species)].category.is_grounded();
        }
        let schools = || metrics.iter().zip(&swims).filter(|(group, swims)| group.members > 1 && **swims);
        let count = schools().count();
        let mean = |value: fn(&GroupMetrics) -> f32| {
            (schools().map(|(group, _)| f64::from(value(group))).sum::<f64>() / count.max(1) as f64) as f32
        };
        Self {
            entities: table.len(),
            schools: count,
            species: present.iter().filter(|present| **present).count(),
            position_deviation: mean(|group| group.position_deviation),
            orientation_degrees: mean(|group| group.orientation_degrees),
        }
    }
}

impl std::fmt::Display for Summary {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{} entities, {} species", self.entities, self.species)?;
        if self.schools > 0 {
            let Self { schools, position_deviation, orientation_degrees, .. } = self;
            write!(out, ", {schools} schools, spread {position_deviation:.2} m and {orientation_degrees:.0}°")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Entity, Library, facing};

    #[test]
    fn matches_values_worked_by_hand() {
        let fish = |x: f32, heading: Vec3| Entity {
            id: x as u64,
            species: 0,
            group: 7,
            position: Vec3::X * x,
            rotation: facing(heading),
            scale: 1.0,
        };
        let table = Entities::from_rows(&[fish(0.0, Vec3::X), fish(4.0, Vec3::Z)], Library::builtin());
        let group = by_group(&table, &Monitor::default()).unwrap()[0];
        // The mean heading is (0.5, 0, 0.5), which is sqrt(0.5) from each and 45 degrees off each.
        assert!((group.position_deviation - 2.0).abs() < 1e-5);
        assert!((group.orientation_deviation - 0.5f32.sqrt()).abs() < 1e-5);
        assert!((group.orientation_degrees - 45.0).abs() < 1e-3);
    }
}
