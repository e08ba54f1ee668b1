//! Orbiting and flying.

use egui::{Key, PointerButton, Response, Ui};
use glam::{Quat, Vec3};
use teem_scene::Camera;

const RADIANS_PER_POINT: f32 = 0.006;
/// Short of straight up or down, where the picture would spin.
const STEEPEST: f32 = 1.55;

pub fn steer(camera: &mut Camera, ui: &Ui, response: &Response, is_flying: bool) {
    let (drag, modifiers) = (response.drag_delta(), ui.input(|input| input.modifiers));
    let (distance, turn) = (camera.position.distance(camera.target), camera.rotation());
    let is_looking = response.dragged_by(PointerButton::Secondary) || is_flying;
    let mut shift = Vec3::ZERO;

    if response.dragged_by(PointerButton::Middle)
        || modifiers.shift && response.dragged_by(PointerButton::Primary) && !is_flying
    {
        shift +=
            turn * Vec3::new(-drag.x, drag.y, 0.0) * distance * 2.0 * camera.tan_half_fov() / response.rect.height();
    } else if drag != egui::Vec2::ZERO {
        let (forward, step) = (camera.forward(), drag * RADIANS_PER_POINT * if is_looking { 0.5 } else { 1.0 });
        let pitch = (forward.y.clamp(-1.0, 1.0).asin() - step.y).clamp(-STEEPEST, STEEPEST);
        let forward =
            Quat::from_rotation_y(forward.x.atan2(forward.z) - step.x) * Vec3::new(0.0, pitch.sin(), pitch.cos());
        if is_looking {
            camera.target = camera.position + forward * distance;
        } else {
            camera.position = camera.target - forward * distance;
        }
    }

    let zoom = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y / 350.0).exp());
    if response.hovered() && zoom != 1.0 {
        if is_flying {
            shift += camera.forward() * distance * zoom.ln();
        } else {
            camera.position = camera.target - camera.forward() * (distance / zoom).clamp(0.05, 1e6);
        }
    }

    if is_looking && (response.hovered() || response.dragged()) && !modifiers.command && !ui.ctx().text_edit_focused() {
        let axis =
            |less: Key, more: Key| ui.input(|input| f32::from(input.key_down(more)) - f32::from(input.key_down(less)));
        let way = turn * Vec3::new(axis(Key::A, Key::D), 0.0, axis(Key::W, Key::S)) + Vec3::Y * axis(Key::Q, Key::E);
        if way != Vec3::ZERO {
            let speed = distance.max(2.0) * if modifiers.shift { 4.0 } else { 1.0 };
            shift += way * speed * ui.input(|input| input.stable_dt).min(0.1);
            ui.ctx().request_repaint();
        }
    }
    (camera.position, camera.target) = (camera.position + shift, camera.target + shift);
}
