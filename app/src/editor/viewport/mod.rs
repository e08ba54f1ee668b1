//! The 3D view: navigation, picking, and what is drawn over the picture.

pub mod hand_edits;
mod handles;
mod navigation;
mod regions;

use std::sync::Arc;

use egui::{Align2, Pos2, Rect, Response, Sense, Stroke, Ui, vec2};
use glam::Vec3;
use graph_core::{Edit, NodeError};
use serde_json::json;
use teem_render::{Stage, View};
use teem_scene::Camera;

use self::handles::{Gizmo, Projection};
use super::cooker::{Cooker, Shown};
use super::darkroom::{Darkroom, Print, Shot};
use super::session::Session;
use super::task::{Latest, Same};
use super::theme::{self, icon};
use super::widgets;
use crate::text;

pub struct Viewport {
    rect: Rect,
    camera: Camera,
    /// Whether the view is through the scene's own camera. Any navigation ends that.
    follows_scene: bool,
    is_flying: bool,
    shows_grid: bool,
    shows_statistics: bool,
    color_by: Option<String>,
    /// The last good result, and the node it came from. It stays on view, marked as stale, when a cook fails.
    shown: Option<(String, Shown)>,
    /// When the result on view stopped being that of the graph, on egui's clock.
    stale_since: Option<f64>,
    image: Latest<Same<dyn graph_core::Data>, Option<egui::TextureHandle>>,
    /// The rows of the picked ids, and the stage and ids they were looked up for.
    picked_rows: Option<(Same<Stage>, Vec<u64>, Vec<usize>)>,
    gizmo: Gizmo,
}

impl Default for Viewport {
    fn default() -> Self {
        Self {
            rect: Rect::from_min_size(Pos2::ZERO, vec2(960.0, 400.0)),
            camera: Camera::new(Vec3::new(3.0, 2.0, 6.0), Vec3::ZERO, 40.0),
            follows_scene: true,
            is_flying: false,
            shows_grid: false,
            shows_statistics: false,
            color_by: None,
            shown: None,
            stale_since: None,
            image: Latest::default(),
            picked_rows: None,
            gizmo: Gizmo::default(),
        }
    }
}

impl Viewport {
    pub fn rect(&self) -> Rect {
        self.rect
    }

    pub fn stage(&self) -> Option<&Arc<Stage>> {
        self.shown.as_ref()?.1.stage.as_ref()
    }

    fn projection(&self) -> Projection {
        Projection { camera: self.camera, rect: self.rect }
    }

    pub fn locate(&self, place: Vec3) -> Option<Pos2> {
        self.projection().to_screen(place)
    }

    /// Takes up the cooker's newest result, and reframes if it is something else altogether.
    pub fn take_result(&mut self, cooker: &Cooker, session: &Session) {
        let cooked = &cooker.latest;
        let Some(target) = cooked.target.clone() else {
            self.shown.take_if(|_| session.viewed_path().is_none());
            return;
        };
        let Some(Ok(new)) = cooked.results.values().next() else { return };
        let old = self.shown.replace((target.clone(), new.clone()));
        let Some(stage) = &new.stage else { return };
        let is_same_world = old.is_some_and(|(old_target, old)| {
            let Some(old) = old.stage else { return false };
            let ((old_low, old_high), (low, high)) = (old.bounds(), stage.bounds());
            let is_near = old_low.distance(low) + old_high.distance(high) < 0.2 * low.distance(high);
            let was_blank = old.scene().entities.is_empty() && !stage.scene().entities.is_empty();
            is_near || old_target == target && !was_blank
        });
        self.follows_scene |= !is_same_world;
        match stage.scene().camera {
            Some(camera) if self.follows_scene => self.camera = camera,
            None if !is_same_world => {
                self.camera = Camera::overview(stage.bounds(), 40.0, self.rect.aspect_ratio().min(2.4))
            }
            _ => {}
        }
    }

    pub fn frame_all(&mut self) {
        if let Some(stage) = self.stage() {
            self.camera = Camera::overview(stage.bounds(), self.camera.fov_degrees, self.rect.aspect_ratio());
            self.follows_scene = false;
        }
    }

    /// Frames the picked entities, or else the selected node's handles, or else everything.
    pub fn frame_picked(&mut self, session: &Session) {
        let rows = self.picked_rows(session);
        let spheres: Vec<(Vec3, f32)> =
            self.stage().iter().flat_map(|stage| rows.iter().map(|row| stage.sphere(*row))).collect();
        let handles = regions::of_selection(session, 0.0)
            .handles
            .into_iter()
            .filter(|_| spheres.is_empty())
            .map(|handle| (handle.place, 2.0));
        let boxes = spheres
            .iter()
            .copied()
            .chain(handles)
            .map(|(centre, radius)| (centre - radius * 1.5, centre + radius * 1.5));
        let Some(bounds) = boxes.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else { return self.frame_all() };
        self.camera = Camera::framing(bounds, self.camera.forward(), self.camera.fov_degrees, self.rect.aspect_ratio());
        self.follows_scene = false;
    }

    fn picked_rows(&mut self, session: &Session) -> Vec<usize> {
        let Some(stage) = self.stage().cloned().map(Same) else { return Vec::new() };
        let known = self.picked_rows.take().filter(|(other, ids, _)| *other == stage && *ids == session.picked);
        let look_up = || session.picked.iter().filter_map(|id| stage.0.scene().entities.row_of(*id)).collect();
        self.picked_rows.insert(known.unwrap_or_else(|| (stage.clone(), session.picked.clone(), look_up()))).2.clone()
    }

    pub fn toolbar(&mut self, ui: &mut Ui, session: &mut Session, darkroom: &mut Darkroom) {
        ui.selectable_value(&mut self.is_flying, false, "Orbit").on_hover_text("Drag to circle the target");
        ui.selectable_value(&mut self.is_flying, true, "Fly").on_hover_text("Drag to look, and W A S D Q E to move");
        ui.separator();
        if widgets::icon_button(ui, icon::CORNERS_OUT, "Frame everything (H)", false).clicked() {
            self.frame_all();
        }
        if self.stage().is_some_and(|stage| stage.scene().camera.is_some()) {
            self.follows_scene ^=
                widgets::icon_button(ui, icon::VIDEO_CAMERA, "Look through the scene's camera", self.follows_scene)
                    .clicked();
        }
        let level = session.level.clone();
        let cameras = level.graph.nodes.iter().filter(|(_, node)| node.type_name == "camera").map(|(name, _)| name);
        if let Some(node) = cameras.min_by_key(|name| !session.selection.contains(*name))
            && widgets::icon_button(ui, icon::CROSSHAIR, "Move the scene's camera to this view", false).clicked()
        {
            let values = [
                ("framing", json!("manual")),
                ("position", regions::to_value(self.camera.position)),
                ("target", regions::to_value(self.camera.target)),
            ];
            for (param, value) in values {
                self.follows_scene = session.edit(Edit::Set { name: format!("{node}.{param}"), value });
            }
        }
        self.shows_grid ^= widgets::icon_button(ui, icon::GRID_FOUR, "Grid", self.shows_grid).clicked();
        self.shows_statistics ^=
            widgets::icon_button(ui, icon::CHART_BAR, "Statistics", self.shows_statistics).clicked();
        darkroom.drafts_only ^=
            widgets::icon_button(ui, icon::SPARKLE, "Final quality when at rest", !darkroom.drafts_only).clicked();
        ui.separator();
        let fields: Vec<String> = self
            .stage()
            .iter()
            .flat_map(|stage| stage.scene().entities.fields())
            .map(|field| field.name().into())
            .collect();
        let current = self.color_by.as_ref().map_or("Natural colours".into(), |field| format!("Colour by {field}"));
        egui::ComboBox::from_id_salt("colour by").selected_text(current).height(400.0).show_ui(ui, |ui| {
            ui.selectable_value(&mut self.color_by, None, "Natural colours");
            fields
                .into_iter()
                .for_each(|field| drop(ui.selectable_value(&mut self.color_by, Some(field.clone()), field)));
        });
        if let Some(path) = session.viewed.clone() {
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                session.viewed.take_if(|_| widgets::icon_button(ui, icon::X, "View the output again", false).clicked());
                ui.add(
                    egui::Label::new(egui::RichText::new(format!("{} {path}", icon::EYE)).color(theme::ACCENT))
                        .truncate(),
                );
            });
        }
    }

    /// Lets the user steer the one camera from a pane.
    pub fn navigate(&mut self, ui: &Ui, response: &Response, session: &mut Session) {
        let before = self.camera;
        navigation::steer(&mut self.camera, ui, response, self.is_flying);
        self.follows_scene &= self.camera == before;
        session.focus = self.camera.target;
    }

    /// A picture of `stage` through the one camera, to fill `rect`.
    pub fn print(
        &self,
        ui: &Ui,
        pane: &str,
        rect: Rect,
        stage: &Arc<Stage>,
        session: &Session,
        darkroom: &mut Darkroom,
    ) -> Option<Print> {
        let pixels =
            (rect.size() * ui.pixels_per_point()).round().clamp(egui::Vec2::splat(1.0), egui::Vec2::splat(4096.0));
        let mut view = View::new(self.camera, [pixels.x as u32, pixels.y as u32]);
        view.seconds = session.timeline().seconds(session.frame) as f32;
        (view.grid, view.clear_to_target) = (self.shows_grid, !self.follows_scene || stage.scene().camera.is_none());
        darkroom.print(pane, Shot { stage: Same(stage.clone()), view, color_by: self.color_by.clone() })
    }

    /// As [`Viewport::print`], but through the stage's own camera until the user moves the view.
    pub fn print_own_view(
        &mut self,
        ui: &Ui,
        pane: &str,
        rect: Rect,
        stage: &Arc<Stage>,
        session: &Session,
        darkroom: &mut Darkroom,
    ) -> Option<Print> {
        let shared = self.camera;
        self.camera = stage.scene().camera.filter(|_| self.follows_scene).unwrap_or(shared);
        let print = self.print(ui, pane, rect, stage, session, darkroom);
        self.camera = shared;
        print
    }

    /// `is_editable` allows picking and handles.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        session: &mut Session,
        cooker: &Cooker,
        darkroom: &mut Darkroom,
        is_editable: bool,
    ) {
        self.rect = rect;
        let (response, painter) = (ui.allocate_rect(rect, Sense::click_and_drag()), ui.painter_at(rect));
        self.navigate(ui, &response, session);
        match self.shown.clone() {
            Some((_, Shown { stage: Some(stage), .. })) => {
                if let Some(print) = self.print(ui, "scene", rect, &stage, session, darkroom) {
                    widgets::paint_texture(&painter, &print.texture, rect);
                    self.figures(&painter, &stage, &print);
                }
                if is_editable {
                    self.pick(ui, &response, &stage, session);
                    self.edit(ui, &stage, session);
                }
            }
            Some((_, Shown { output, .. })) => {
                let ctx = ui.ctx().clone();
                let upload = move |output: Same<dyn graph_core::Data>| {
                    teem_catalog::picture(&output.0).map(|image| widgets::texture(&ctx, &image))
                };
                if let Some(Some(texture)) = self.image.get(ui.ctx(), Same(output), upload) {
                    widgets::paint_texture(&painter, texture, widgets::fitted(texture, rect.shrink(8.0)));
                }
            }
            None => {}
        }
        self.mark_if_stale(ui, &painter, cooker, darkroom);
    }

    fn mark_if_stale(&mut self, ui: &Ui, painter: &egui::Painter, cooker: &Cooker, darkroom: &Darkroom) {
        let (now, failure) = (
            ui.input(|input| input.time),
            cooker.latest.results.values().next().and_then(|result| result.as_ref().err()),
        );
        self.stale_since = (cooker.is_busy() || failure.is_some()).then(|| self.stale_since.unwrap_or(now));
        let stale = if self.shown.is_some() { "Out of date. " } else { "" };
        let (text, color) = match (failure, &darkroom.error) {
            (_, Some(cause)) => (cause.clone(), theme::ERROR),
            // A quick cook is not worth a flicker.
            _ if cooker.is_busy() && self.stale_since.is_some_and(|since| now - since > 0.3) => {
                (format!("{stale}Cooking…"), theme::TEXT)
            }
            (Some(NodeError::Cancelled), _) => {
                (format!("{stale}The cook was stopped; F5 starts it again."), theme::WARNING)
            }
            (Some(cause), _) => (format!("{stale}{cause}"), theme::ERROR),
            _ if self.shown.is_none() && !cooker.is_busy() => {
                ("What your nodes make appears here.".into(), theme::WEAK)
            }
            _ => return,
        };
        if failure.is_some() {
            painter.rect_filled(self.rect, 0, theme::SCRIM.gamma_multiply(0.6));
        }
        let badge = widgets::badge(painter, self.rect.center_top() + vec2(0.0, 10.0), Align2::CENTER_TOP, &text, color);
        ui.interact(badge, ui.id().with("stale"), Sense::hover())
            .widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Label, true, &text));
    }

    fn figures(&self, painter: &egui::Painter, stage: &Stage, print: &Print) {
        if self.shows_statistics {
            let figures = print.statistics;
            let [all, drawn, triangles] =
                [stage.scene().entities.len(), figures.drawn, figures.triangles].map(text::count);
            let lines = format!(
                "{all} entities\n{drawn} drawn\n{triangles} triangles\n{} to draw",
                text::duration(figures.seconds.into())
            );
            widgets::badge(painter, self.rect.min + vec2(8.0, 8.0), Align2::LEFT_TOP, &lines, theme::TEXT);
        }
        if let Some((field, (low, high))) = print.tint.as_ref().and_then(|tint| Some((&tint.field, tint.range?))) {
            let label = format!("{field}:  {low:.2}  to  {high:.2}");
            let plate = widgets::badge(
                painter,
                self.rect.right_bottom() - vec2(8.0, 16.0),
                Align2::RIGHT_BOTTOM,
                &label,
                theme::TEXT,
            );
            for step in 0..32 {
                let cell = Rect::from_min_size(
                    plate.left_bottom() + vec2(plate.width() * step as f32 / 32.0, 1.0),
                    vec2(plate.width() / 32.0 + 0.5, 7.0),
                );
                painter.rect_filled(cell, 0, theme::from_linear(teem_scene::color::ramp(step as f32 / 31.0)));
            }
        }
    }

    fn pick(&self, ui: &Ui, response: &Response, stage: &Stage, session: &mut Session) {
        let Some(at) = response.interact_pointer_pos().filter(|_| response.clicked()) else { return };
        let slack = 5.0 * 2.0 * self.camera.tan_half_fov() / self.rect.height();
        let hit = stage
            .pick(self.camera.position, self.projection().ray(at), slack)
            .map(|row| stage.scene().entities.ids[row]);
        if !ui.input(|input| input.modifiers.shift) {
            session.picked.clear();
        }
        let was_picked = hit.is_some_and(|id| session.picked.contains(&id));
        session.picked.retain(|id| Some(*id) != hit);
        session.picked.extend(hit.filter(|_| !was_picked));
    }

    /// Rings and a handle for picked entities, and handles for the selected node.
    fn edit(&mut self, ui: &Ui, stage: &Stage, session: &mut Session) {
        let (projection, painter, table) = (self.projection(), ui.painter_at(self.rect), &stage.scene().entities);
        let rows = self.picked_rows(session);
        for (centre, radius) in rows.iter().map(|row| stage.sphere(*row)) {
            if let Some(at) = projection.to_screen(centre) {
                painter.circle_stroke(
                    at,
                    (radius * projection.pixels_per_metre(centre)).max(6.0),
                    Stroke::new(1.5, theme::PICKED),
                );
            }
        }
        if let Some(row) = rows.last() {
            let others = if rows.len() > 1 { format!(" and {} more", rows.len() - 1) } else { String::new() };
            let about = format!(
                "{}, row {}{others}. Drag its handles to move it; Delete removes it.",
                table.species_of(*row).name,
                text::count(*row)
            );
            widgets::badge(
                &painter,
                self.rect.left_bottom() + vec2(8.0, -8.0),
                Align2::LEFT_BOTTOM,
                &about,
                theme::PICKED,
            );
            if let Some((_, step)) =
                self.gizmo.show(ui, &projection, "picked", table.positions[*row], glam::BVec3::TRUE, theme::PICKED)
            {
                hand_edits::move_picked(session, step);
            }
        }

        let level =
            stage.scene().floor.as_ref().map_or(stage.bounds().0.y, |floor| {
                floor.height(glam::vec2(self.camera.target.x, self.camera.target.z))
            });
        let region = regions::of_selection(session, level);
        region.outline.iter().for_each(|ends| projection.line(&painter, *ends, Stroke::new(1.2, theme::ACCENT)));
        for (index, handle) in region.handles.iter().enumerate() {
            if let Some((place, _)) = self.gizmo.show(ui, &projection, index, handle.place, handle.axes, handle.color) {
                session.set(&handle.setting, (handle.value_at)(place));
            }
        }
    }
}
