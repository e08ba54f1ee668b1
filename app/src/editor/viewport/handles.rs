//! Handles that drag a place in the scene: freely by their middle, or along an axis by its tip.

use egui::{Color32, Id, Pos2, Rect, Sense, Stroke, Ui, vec2};
use glam::{BVec3, Vec3};
use teem_scene::Camera;

use crate::editor::theme;

const ARM: f32 = 42.0;

pub struct Projection {
    pub camera: Camera,
    pub rect: Rect,
}

impl Projection {
    pub fn to_screen(&self, place: Vec3) -> Option<Pos2> {
        let seen = self.camera.project(place, self.rect.aspect_ratio())?;
        Some(self.rect.center() + vec2(seen.x, -seen.y) * self.rect.size() / 2.0)
    }

    pub fn ray(&self, at: Pos2) -> Vec3 {
        let point = (at - self.rect.center()) / self.rect.size() * 2.0;
        self.camera.ray(glam::vec2(point.x, -point.y), self.rect.aspect_ratio())
    }

    fn depth(&self, place: Vec3) -> f32 {
        (place - self.camera.position).dot(self.camera.forward())
    }

    pub fn pixels_per_metre(&self, place: Vec3) -> f32 {
        self.rect.height() / 2.0 / (self.depth(place).max(1e-3) * self.camera.tan_half_fov())
    }

    /// Draws the part of a line that is in front of the camera.
    pub fn line(&self, painter: &egui::Painter, [a, b]: [Vec3; 2], stroke: Stroke) {
        const NEAR: f32 = 0.2;
        let (near, far) = if self.depth(a) < self.depth(b) { (a, b) } else { (b, a) };
        let hidden = ((NEAR - self.depth(near)) / (self.depth(far) - self.depth(near)).max(1e-6)).max(0.0);
        if let Some((from, to)) =
            self.to_screen(near.lerp(far, hidden)).zip(self.to_screen(far)).filter(|_| hidden < 1.0)
        {
            painter.line_segment([from, to], stroke);
        }
    }
}

/// Remembers where the handle in hand has got to, since the value behind it may be rounded or still cooking.
#[derive(Default)]
pub struct Gizmo {
    held: Option<(Id, Vec3)>,
}

impl Gizmo {
    /// While the handle is dragged, returns its new place and the step that took it there.
    pub fn show(
        &mut self,
        ui: &Ui,
        view: &Projection,
        name: impl egui::AsId,
        place: Vec3,
        axes: BVec3,
        color: Color32,
    ) -> Option<(Vec3, Vec3)> {
        let (id, painter) = (Id::new(name).with("handle"), ui.painter_at(view.rect));
        self.held.take_if(|_| !ui.input(|input| input.pointer.any_down() || input.pointer.any_released()));
        let place = self.held.filter(|(held, _)| *held == id).map_or(place, |(_, held)| held);
        let (middle, scale) = (view.to_screen(place)?, view.pixels_per_metre(place));
        let grip = |part: usize, at: Pos2| {
            let area = Rect::from_center_size(at, vec2(16.0, 16.0)).intersect(view.rect);
            ui.interact(area, id.with(part), Sense::drag()).on_hover_cursor(egui::CursorIcon::Grab)
        };
        // How far a step along a direction goes on screen.
        let on_screen = |direction: Vec3| {
            view.to_screen(place + direction / scale).map_or(egui::Vec2::ZERO, |moved| (moved - middle) * scale)
        };
        let along = |direction: Vec3, drag: egui::Vec2| {
            direction * drag.dot(on_screen(direction)) / on_screen(direction).length_sq().max(0.02 * scale * scale)
        };

        let free: Vec<usize> = (0..3).filter(|axis| axes.test(*axis)).collect();
        let mut step = Vec3::ZERO;
        for axis in free.iter().copied().filter(|_| free.len() > 1) {
            let tip = middle + on_screen(Vec3::AXES[axis]) / scale * ARM;
            if tip.distance(middle) > 12.0 {
                let response = grip(axis, tip);
                painter.line_segment([middle, tip], Stroke::new(2.0, theme::AXES[axis]));
                painter.circle(
                    tip,
                    if response.hovered() { 6.0 } else { 4.5 },
                    theme::AXES[axis],
                    Stroke::new(1.0, theme::WELL),
                );
                step += along(Vec3::AXES[axis], response.drag_delta());
            }
        }
        let response = grip(3, middle);
        let drag = response.drag_delta();
        let fill = if let [axis] = free[..] { theme::AXES[axis] } else { color };
        painter.circle(middle, if response.hovered() { 7.5 } else { 6.0 }, fill, Stroke::new(1.5, theme::WELL));
        step += match free[..] {
            [axis] => along(Vec3::AXES[axis], drag),
            [_, _] => {
                along(view.camera.rotation() * Vec3::X, drag)
                    + along(view.camera.forward().with_y(0.0).normalize_or(Vec3::Z), drag)
            }
            _ => view.camera.rotation() * Vec3::new(drag.x, -drag.y, 0.0) / scale,
        };
        (step != Vec3::ZERO).then(|| (self.held.insert((id, place + step)).1, step))
    }
}
