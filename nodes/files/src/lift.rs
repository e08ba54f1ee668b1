//! From boxes in a photo to fish in space: heading from a box's shape, distance from apparent size.

use glam::{Vec2, Vec3, vec2, vec3};
use graph_core::{Monitor, NodeResult};
use image::RgbaImage;
use teem_scene::random::Key;
use teem_scene::spatial::Spheres;

use crate::annotations::LabelledBox;

/// A fish as seen, in pixels with y down.
#[derive(Clone, Debug)]
pub struct Sighting {
    pub class: String,
    pub centre: Vec2,
    /// How long it would look side-on.
    pub length: f32,
    /// A unit vector, with x to the right, y up and z towards the camera.
    pub heading: Vec3,
    pub key: Key,
}

impl Sighting {
    /// From a line drawn from tail to head, in shares of the picture.
    pub fn from_mark([tail_x, tail_y, head_x, head_y]: [f32; 4], pixels: Vec2, class: &str) -> Self {
        let (tail, head) = (vec2(tail_x, tail_y) * pixels, vec2(head_x, head_y) * pixels);
        let heading = vec3(head.x - tail.x, tail.y - head.y, 0.0).normalize_or(Vec3::X);
        let centre = tail.midpoint(head);
        Self {
            class: class.into(),
            centre,
            length: tail.distance(head).max(1.0),
            heading,
            key: key_at(centre / pixels),
        }
    }

    pub fn to_mark(&self, pixels: Vec2) -> [f32; 4] {
        let half = vec2(self.heading.x, -self.heading.y).normalize_or(Vec2::X) * self.length / 2.0;
        let (tail, head) = ((self.centre - half) / pixels, (self.centre + half) / pixels);
        [tail.x, tail.y, head.x, head.y]
    }
}

/// Identity comes from the place in the photo, so reordering the file changes nothing.
fn key_at(place: Vec2) -> Key {
    Key::new((place.x * 1e5).round() as u64, "photo").with((place.y * 1e5).round() as u64)
}

fn quantile(mut values: Vec<f32>, share: f32) -> Option<f32> {
    values.sort_by(f32::total_cmp);
    values.get((values.len() as f32 * share) as usize).copied()
}

/// `direction` is the way the school swims, in radians anticlockwise from the right.
pub fn sightings(boxes: &[LabelledBox], pixels: Vec2, photo: Option<&RgbaImage>, direction: f32) -> Vec<Sighting> {
    let size = |found: &LabelledBox| (found.high - found.low) * pixels;
    // Which edges of the picture cut the box: -1 or 1 along each axis.
    let cut = |found: &LabelledBox| {
        let (before, after) =
            ((found.low * pixels).cmplt(Vec2::splat(2.0)), ((1.0 - found.high) * pixels).cmplt(Vec2::splat(2.0)));
        Vec2::from(after) - Vec2::from(before)
    };
    let mut sightings = Vec::new();
    for class in boxes.iter().map(|found| &found.class).collect::<std::collections::BTreeSet<_>>() {
        let of_class = || boxes.iter().filter(|found| found.class == *class);
        let whole = || of_class().filter(|found| cut(found) == Vec2::ZERO);
        // The slimmest boxes are of fish seen level and side-on, so they show the body's own proportions.
        let slimness = whole().map(|found| size(found).min_element() / size(found).max_element());
        let body = quantile(slimness.collect(), 0.15).unwrap_or(0.35).clamp(0.1, 0.7);
        let usual_length = quantile(whole().map(|found| size(found).max_element()).collect(), 0.5).unwrap_or(0.0);
        for found in of_class() {
            let (centre, seen) = (found.low.midpoint(found.high) * pixels, size(found));
            let key = key_at(centre / pixels);
            let (centre, length, heading) = if cut(found) == Vec2::ZERO {
                let slant = photo.map_or(0.0, |photo| slant(photo, found));
                let (heading, length) = fit_pose(seen, body, direction, slant, key);
                (centre, length, heading)
            } else {
                // Part of it is out of the picture, so its box says little.
                let length = seen.max_element().max(usual_length);
                let hidden = (outline(direction, 0.0, body) * length - seen).max(Vec2::ZERO);
                (centre + cut(found) * hidden / 2.0, length, Vec2::from_angle(direction).extend(0.0))
            };
            sightings.push(Sighting { class: class.clone(), centre, length, heading, key });
        }
    }
    sightings
}

/// The box around an ellipsoid of length 1 and depth `body`, at `angle` in the picture and `turn` out of it.
fn outline(angle: f32, turn: f32, body: f32) -> Vec2 {
    let ((sin, cos), seen_length) = (angle.sin_cos(), turn.cos().hypot(0.4 * body * turn.sin()));
    vec2((seen_length * cos).hypot(body * sin), (seen_length * sin).hypot(body * cos))
}

/// The likeliest pose that explains a box's proportions, and the fish's length in it.
fn fit_pose(seen: Vec2, body: f32, direction: f32, slant: f32, key: Key) -> (Vec3, f32) {
    // A box cannot tell rising from falling. The photo's edges can; without them either is taken.
    let slant = if slant == 0.0 { key.with(1).signed() * 0.01 } else { slant };
    let poses = (-40..=40).flat_map(|tilt| (0..18).map(move |turn| (tilt as f32, turn as f32 * 5.0)));
    let cost = |(tilt, turn): (f32, f32)| {
        let angle = direction + tilt.to_radians();
        let shape = outline(angle, turn.to_radians(), body);
        let misfit = (shape.y / shape.x * seen.x / seen.y).ln();
        let against_edges = (-slant * (2.0 * angle).sin()).max(0.0);
        (misfit / 0.06).powi(2) + (tilt / 18.0).powi(2) + (turn / 25.0).powi(2) + 30.0 * against_edges
    };
    let best = poses.map(|pose| (cost(pose), pose)).min_by(|a, b| a.0.total_cmp(&b.0));
    let (tilt, turn) = best.map_or((0.0, 0.0), |(_, (tilt, turn))| (tilt.to_radians(), turn.to_radians()));
    let heading = (Vec2::from_angle(direction + tilt) * turn.cos()).extend(turn.sin().copysign(key.with(2).signed()));
    (heading, seen.length() / outline(direction + tilt, turn, body).length())
}

/// From 1, when the edges in a box all rise to the right, to -1, when they all fall.
fn slant(photo: &RgbaImage, found: &LabelledBox) -> f32 {
    let pixels = vec2(photo.width() as f32, photo.height() as f32);
    let (low, size) = (found.low * pixels, (found.high - found.low) * pixels);
    let color = |at: Vec2| {
        let at = at.clamp(Vec2::ZERO, pixels - 1.0);
        Vec3::from_slice(&photo.get_pixel(at.x as u32, at.y as u32).0.map(f32::from))
    };
    let (step, mut cross, mut total) = ((size.min_element() / 16.0).max(1.0), 0.0, 1e-6);
    for share in (0..40 * 40).map(|index| (vec2((index % 40) as f32, (index / 40) as f32) + 0.5) / 40.0) {
        let [across, down] = [Vec2::X, Vec2::Y]
            .map(|axis| color(low + share * size + axis * step) - color(low + share * size - axis * step));
        cross += 2.0 * across.dot(down);
        total += across.length_squared() + down.length_squared();
    }
    cross / total
}

pub struct Lens {
    pub pixels: Vec2,
    /// Across the picture's longer side, in radians.
    pub field_of_view: f32,
    /// How much of a difference in apparent size is put down to distance, and not to the fish's own size.
    pub depth_from_size: f32,
}

/// Each sighting's place and scale, with the camera at the origin looking along -Z. `sizes` are species' lengths.
///
/// The commonest class sets the distance, and others are put at that distance too. Fish that would overlap are
/// parted along the line of sight, which leaves the photo's arrangement as it is.
pub fn lift(
    sightings: &[Sighting],
    sizes: &[f32],
    main_class: &str,
    lens: &Lens,
    monitor: &Monitor,
) -> NodeResult<Vec<(Vec3, f32)>> {
    let focal = lens.pixels.max_element() / 2.0 / (lens.field_of_view / 2.0).tan();
    let mut by_class = std::collections::BTreeMap::<&str, Vec<f32>>::new();
    sightings.iter().for_each(|seen| by_class.entry(&seen.class).or_default().push(seen.length));
    let usual: std::collections::BTreeMap<_, _> =
        by_class.into_iter().map(|(class, lengths)| (class, quantile(lengths, 0.5).unwrap_or(1.0))).collect();
    let main = sightings.iter().position(|seen| seen.class == main_class);
    let school_distance = main.map_or(1.0, |main| focal * sizes[main] / usual[main_class]);

    let mut order: Vec<usize> = (0..sightings.len()).collect();
    order.sort_by(|a, b| {
        (sightings[*b].length.total_cmp(&sightings[*a].length))
            .then(sightings[*a].key.id().cmp(&sightings[*b].key.id()))
    });
    let (mut taken, mut placed) = (Spheres::default(), vec![(Vec3::ZERO, 1.0); sightings.len()]);
    for index in order {
        monitor.check()?;
        let (seen, size) = (&sightings[index], sizes[index]);
        let distance = school_distance * (usual[&*seen.class] / seen.length).clamp(0.4, 2.5).powf(lens.depth_from_size);
        let scale = (seen.length * distance / focal / size).clamp(0.3, 3.0);
        let ray = ((seen.centre - lens.pixels / 2.0) * vec2(1.0, -1.0) / focal).extend(-1.0);
        let radius = size * scale * 0.515;
        // Steps out 0, 1, -1, 2, -2 and so on. Only what is in front of the camera counts.
        let steps = (1..).map(|step: i32| (step / 2) as f32 * if step % 2 == 0 { 1.0 } else { -1.0 });
        let distances = steps
            .map(|step| distance + step * radius * 0.25 * (1.0 + step.abs() / 50.0))
            .filter(|other| *other > distance * 0.3);
        placed[index] = (
            distances
                .map(|distance| ray * distance)
                .find(|place| taken.claim(*place, radius))
                .expect("the ray is endless"),
            scale,
        );
    }
    Ok(placed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fish_that_looks_half_as_long_is_twice_as_far() {
        let pixels = vec2(1000.0, 500.0);
        let seen = [[0.1, 0.5, 0.3, 0.5], [0.7, 0.2, 0.8, 0.2]].map(|mark| Sighting::from_mark(mark, pixels, "fish"));
        // A right angle across 1000 pixels is a focal length of 500, so 0.4 m spans 200 pixels at 1 m.
        let lens = Lens { pixels, field_of_view: 90f32.to_radians(), depth_from_size: 1.0 };
        let placed = lift(&seen, &[0.4, 0.4], "fish", &lens, &Monitor::default()).unwrap();
        assert!(
            placed[0].0.abs_diff_eq(vec3(-0.6, 0.0, -1.0), 1e-4) && placed[1].0.abs_diff_eq(vec3(1.0, 0.6, -2.0), 1e-4),
            "{placed:?}"
        );
    }

    #[test]
    fn headings_of_drawn_ellipses_are_recovered() {
        let (pixels, tilts) = (vec2(1200.0, 300.0), [0.0f32, 20.0, -20.0, 30.0, -12.0]);
        let centre = |index: usize| vec2(150.0 + 220.0 * index as f32, 150.0);
        let mut boxes = vec![LabelledBox { class: "fish".into(), low: Vec2::MAX, high: Vec2::MIN }; tilts.len()];
        let photo = RgbaImage::from_fn(1200, 300, |x, y| {
            let at = vec2(x as f32, y as f32);
            let inside = |index: &usize| {
                (Vec2::from_angle(tilts[*index].to_radians()).rotate(at - centre(*index)) / vec2(90.0, 27.0)).length()
                    < 1.0
            };
            let Some(index) = (0..tilts.len()).find(inside) else { return image::Rgba([0, 0, 80, 255]) };
            (boxes[index].low, boxes[index].high) =
                (boxes[index].low.min(at / pixels), boxes[index].high.max(at / pixels));
            image::Rgba([200; 4])
        });
        for (direction, flip) in [(0.0f32, 1.0), (180.0, -1.0)] {
            for (seen, tilt) in sightings(&boxes, pixels, Some(&photo), direction.to_radians()).iter().zip(tilts) {
                let error = (seen.heading.truncate() * flip).angle_to(Vec2::from_angle(tilt.to_radians())).to_degrees();
                assert!(error.abs() < 5.0 && (seen.length - 180.0).abs() < 18.0, "{tilt}: {seen:?}");
            }
        }
    }
}
