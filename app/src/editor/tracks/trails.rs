//! Tracks as fading lines: over the picture, and from the side and above.

use egui::{Align2, Color32, Painter, Pos2, Rect, Stroke, Vec2, vec2};
use glam::Vec3;
use teem_scene::random::Key;
use teem_scene::{Clip, Trajectory};

use crate::editor::{theme, widgets};

const TRAIL_SECONDS: f64 = 1.2;
const TRAIL_POINTS: usize = 24;
/// More would be a tangle, and slow.
pub const MOST_TRACKS: usize = 600;

pub fn color(track: &Trajectory) -> Color32 {
    let number = track.name.parse().unwrap_or_else(|_| Key::new(0, &track.name).below(12));
    theme::from_linear(teem_scene::color::distinct(number % 12))
}

/// The tracks under way in a frame, and where they are.
pub fn present(clip: &Clip, frame: i32) -> impl Iterator<Item = (&Trajectory, Vec3)> {
    let gap = clip.longest_gap();
    clip.tracks.iter().filter_map(move |track| Some((&**track, track.pose(frame.into(), gap)?.0)))
}

pub fn paint_trail(painter: &Painter, clip: &Clip, track: &Trajectory, frame: i32, to_screen: impl Fn(Vec3) -> Pos2) {
    let end = track.frames.partition_point(|other| *other <= frame);
    let start = track.frames.partition_point(|other| f64::from(frame - other) > TRAIL_SECONDS * clip.fps);
    let places = track.places[start..end].iter().rev().step_by((end - start) / TRAIL_POINTS + 1);
    let points: Vec<Pos2> = places.map(|place| to_screen(*place)).collect();
    for (age, pair) in points.windows(2).enumerate() {
        painter.line_segment(
            [pair[0], pair[1]],
            Stroke::new(1.5, color(track).gamma_multiply(1.0 - age as f32 / points.len() as f32)),
        );
    }
}

/// The side view above the top view, at one scale.
pub fn paint_plans(
    painter: &Painter,
    area: Rect,
    clip: &Clip,
    (low, high): (Vec3, Vec3),
    frame: i32,
    selected: Option<&str>,
) {
    let (side, top) = area.split_top_bottom_at_fraction(0.4);
    let (centre, extent) = (low.midpoint(high), (high - low).max(Vec3::splat(0.1)));
    let room =
        |pane: Rect, width: f32, height: f32| ((pane.size() - vec2(24.0, 40.0)) / vec2(width, height)).min_elem();
    let scale = room(side, extent.z, extent.y).min(room(top, extent.x, extent.z)).max(1e-6);
    for (pane, title, right, down) in [(side, "Side", Vec3::NEG_Z, Vec3::NEG_Y), (top, "Top", Vec3::X, Vec3::Z)] {
        let flatten = |at: Vec3| vec2(at.dot(right), at.dot(down));
        let (painter, to_screen) =
            (painter.with_clip_rect(pane), |place: Vec3| pane.center() + flatten(place - centre) * scale);
        painter.rect_stroke(pane, 0, Stroke::new(1.0, theme::RULE), egui::StrokeKind::Inside);
        let step = 10f32.powf((160.0 / scale).log10().floor());
        let origin = to_screen((centre / step).round() * step);
        for line in -60..=60 {
            let at = origin + Vec2::splat(line as f32 * step * scale);
            painter.vline(at.x, pane.y_range(), Stroke::new(1.0, theme::PANEL));
            painter.hline(pane.x_range(), at.y, Stroke::new(1.0, theme::PANEL));
        }
        if let Some((flat, camera)) = &clip.source {
            let aspect = flat.picture.map_or(1.0, |size| size.x / size.y);
            for edge in
                [-1.0, 1.0].map(|sign| if title == "Top" { glam::vec2(sign, 0.0) } else { glam::vec2(0.0, sign) })
            {
                let far = camera.position + camera.ray(edge, aspect) * (centre.length() + extent.length());
                painter.line_segment([to_screen(camera.position), to_screen(far)], Stroke::new(1.0, theme::HOVER));
            }
        }
        for (track, place) in present(clip, frame).take(MOST_TRACKS) {
            paint_trail(&painter, clip, track, frame, to_screen);
            painter.circle_filled(to_screen(place), 2.5, color(track));
            if selected == Some(&track.name) {
                painter.circle_stroke(to_screen(place), 6.0, Stroke::new(1.5, theme::PICKED));
            }
        }
        widgets::badge(
            &painter,
            pane.min + vec2(6.0, 6.0),
            Align2::LEFT_TOP,
            &format!("{title}, {step} m squares"),
            theme::WEAK,
        );
    }
}
