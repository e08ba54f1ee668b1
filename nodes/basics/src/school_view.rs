//! Finds a close view of a school.

use glam::{Vec3, Vec3Swizzles, vec3};
use rayon::prelude::*;
use teem_scene::{Camera, Entities, HeightField};

use crate::camera::ASPECT;

/// Tries views of the lowest schools near the middle, and takes the one that shows the most fish side-on with
/// nothing in the way.
pub fn find(table: &Entities, (low, high): (Vec3, Vec3), floor: Option<&HeightField>, fov: f32) -> Option<Camera> {
    let ground = |place: Vec3| floor.map_or(low.y, |floor| floor.height(place.xz()));
    let middle = low.midpoint(high).with_y(ground(low.midpoint(high)));
    let swims = |row: &usize| !table.species_of(*row).category.is_grounded();
    let nearest = (0..table.len())
        .into_par_iter()
        .filter(swims)
        .min_by_key(|row| table.positions[*row].distance_squared(middle).to_bits())?;
    let unit = table.group_of(nearest).radius.max(table.radius(nearest) * 4.0);
    let (anchor, reach) = (table.positions[nearest], unit * 20.0);
    let mut around: Vec<usize> =
        (0..table.len()).into_par_iter().filter(|row| table.positions[*row].distance(anchor) < reach).collect();
    around.sort_by_key(|row| table.positions[*row].distance_squared(anchor).to_bits());
    around.truncate(20_000);

    let mut schools = std::collections::BTreeMap::<u32, (f32, Vec3)>::new();
    for row in around.iter().copied().filter(swims) {
        let (area, heading) = schools.entry(table.group[row]).or_default();
        // How much of a picture of its school a fish fills.
        let share = (table.radius(row) / table.group_of(row).radius).min(0.2).powi(2);
        *area += share;
        *heading += table.rotations[row] * Vec3::Z * share;
    }
    let mut schools: Vec<_> =
        schools.into_iter().map(|(index, (area, heading))| (table.groups[index as usize], area, heading)).collect();
    let promise = |(group, area, heading): &(teem_scene::Group, f32, Vec3)| {
        let (altitude, off_centre) = (group.pivot.y - ground(group.pivot), group.pivot.xz().distance(middle.xz()));
        (area + heading.length())
            / (1.0 + (altitude / (2.0 * unit)).powi(4))
            / (1.0 + (off_centre / reach * 2.0).powi(2))
    };
    schools.sort_by(|a, b| promise(b).total_cmp(&promise(a)));

    let views =
        schools.iter().take(10).flat_map(|school| (0..12).map(move |step| (school, step as f32 * 30f32.to_radians())));
    let scored = views.map(|(school @ (group, _, heading), angle)| {
        let back = vec3(angle.sin(), 0.0, angle.cos());
        let distance = group.radius * 1.2 / (fov.to_radians() / 2.0).tan();
        let position = group.pivot + back * distance;
        let position =
            position.with_y((group.pivot.y - group.radius * 0.35).max(ground(position) + group.radius * 0.6));
        // The school sits a little off centre, with room ahead of it.
        let ahead = heading.reject_from(back).with_y(0.0).normalize_or_zero();
        let camera = Camera::new(position, group.pivot + (ahead * 0.4 + Vec3::Y * 0.15) * group.radius, fov);
        let side_on = 1.0 - 0.8 * heading.normalize_or_zero().dot(back).abs();
        // From below, a school stands out against open water and not against the busy floor.
        let from_below = 1.0 / (1.0 + ((0.12 - camera.forward().y).max(0.0) * 12.0).powi(2));
        (
            promise(school).powi(2) * side_on * from_below * appeal(table, &around, &camera, distance - group.radius),
            camera,
        )
    });
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, camera)| camera)
}

/// Grows with what fills the picture beyond `clear` metres, and shrinks with what blocks it nearer than that.
fn appeal(table: &Entities, rows: &[usize], camera: &Camera, clear: f32) -> f32 {
    let (mut seen, mut blocked) = (0.0, 0.0);
    let (view_from_world, tan) = (camera.rotation().inverse(), camera.tan_half_fov());
    for row in rows.iter().copied() {
        let (species, mut centre) = (table.species_of(row), table.positions[row]);
        let radius = species.size * table.scales[row] / 2.0;
        centre.y += if species.category.is_grounded() { radius } else { 0.0 };
        let view = view_from_world * (centre - camera.position);
        let depth = (-view.z).max(radius);
        if -view.z > -radius && view.x.abs() < depth * tan * ASPECT + radius && view.y.abs() < depth * tan + radius {
            let cover = (radius / (depth * tan)).powi(2);
            let central = view.x.abs() < depth * tan * 0.9 + radius && view.y.abs() < depth * tan * 0.5 + radius;
            if -view.z < clear && (central || cover > 0.5) {
                blocked += cover
            } else {
                seen += cover.min(0.02) * if species.category.is_grounded() { 0.1 } else { 1.0 }
            }
        }
    }
    seen / (1.0 + 12.0 * blocked)
}
