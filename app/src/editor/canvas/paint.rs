//! Paints the canvas's dots, frames and cards, with text set at the size it is seen.

use std::collections::BTreeMap;

use egui::emath::TSTransform;
use egui::{Align2, Color32, CornerRadius, Pos2, Rect, Stroke, StrokeKind, Ui, vec2};
use graph_core::{GRAPH_INPUTS, SUBGRAPH};

use super::cards::{Card, Cards};
use super::frame_rect;
use crate::editor::cooker::Cooked;
use crate::editor::session::Session;
use crate::editor::status::Status;
use crate::editor::theme::{self, icon};
use crate::editor::widgets::paint_line;
use crate::text;

/// Below this zoom only titles are readable.
const DETAIL_ZOOM: f32 = 0.5;
pub const FRAME_TITLE: f32 = 26.0;
pub const FRAME_GRIP: f32 = 16.0;

pub struct Painter<'a> {
    pub session: &'a Session,
    pub cooked: &'a Cooked,
    pub progress: BTreeMap<String, f32>,
    pub screen_from_graph: TSTransform,
}

impl Painter<'_> {
    fn zoom(&self) -> f32 {
        self.screen_from_graph.scaling
    }

    /// Sizes come in steps, so that zooming reuses glyphs.
    fn text(
        &self,
        painter: &egui::Painter,
        (place, anchor): (Pos2, Align2),
        text: &str,
        size: f32,
        color: Color32,
        room: f32,
    ) -> f32 {
        let size = (size * self.zoom() * 2.0).round() / 2.0;
        if size < 4.5 {
            return 0.0;
        }
        paint_line(painter, self.screen_from_graph * place, anchor, text, size, color, room * self.zoom()).width()
            / self.zoom()
    }

    pub fn background(&self, painter: &egui::Painter) {
        let (view, zoom) = (painter.clip_rect(), self.zoom());
        let step = 32.0 * zoom * (1.0 / zoom).log2().ceil().max(0.0).exp2();
        let first = |offset: f32, from: f32| from + (offset - from).rem_euclid(step);
        let corner = Pos2::new(
            first(self.screen_from_graph.translation.x, view.left()),
            first(self.screen_from_graph.translation.y, view.top()),
        );
        let mut dots = egui::Mesh::default();
        for (x, y) in
            (0..=(view.width() / step) as u32).flat_map(|x| (0..=(view.height() / step) as u32).map(move |y| (x, y)))
        {
            dots.add_colored_rect(
                Rect::from_min_size((corner + vec2(x as f32, y as f32) * step).round(), vec2(1.0, 1.0)),
                theme::CONTROL,
            );
        }
        painter.add(dots);

        for (index, frame) in self.session.level.graph.frames.iter().enumerate() {
            let rect = frame_rect(frame);
            let outline = if self.session.selected_frame == Some(index) { theme::ACCENT } else { theme::RULE };
            painter.rect(
                self.screen_from_graph * rect,
                8.0 * zoom,
                theme::PANEL.gamma_multiply(0.8),
                Stroke::new(1.0, outline),
                StrokeKind::Inside,
            );
            self.text(
                painter,
                (rect.min + vec2(12.0, 7.0), Align2::LEFT_TOP),
                &frame.title,
                15.0,
                theme::TEXT,
                rect.width() - 24.0,
            );
            if zoom >= DETAIL_ZOOM {
                let font = egui::FontId::proportional((24.0 * zoom).round() / 2.0);
                let mut note =
                    egui::text::LayoutJob::simple(frame.note.clone(), font, theme::WEAK, (rect.width() - 20.0) * zoom);
                note.wrap.max_rows = ((rect.height() - 34.0) / 15.0).max(1.0) as usize;
                painter.galley(
                    self.screen_from_graph * (rect.min + vec2(12.0, 27.0)),
                    painter.layout_job(note),
                    theme::WEAK,
                );
            }
            let grip =
                [vec2(-4.0, -11.0), vec2(-11.0, -4.0)].map(|offset| self.screen_from_graph * (rect.max + offset));
            painter.line_segment(grip, Stroke::new(1.0, theme::HOVER));
        }
    }

    pub fn card(&self, painter: &egui::Painter, card: &Card) {
        let (session, zoom, rect) = (self.session, self.zoom(), self.screen_from_graph * card.rect);
        if !painter.clip_rect().intersects(rect) {
            return;
        }
        let (node, status) = (session.level.graph.nodes.get(&card.name), Status::of(session, self.cooked, &card.name));
        let (is_bypassed, path) = (node.is_some_and(|node| node.bypass), session.path_of(&card.name));
        let outline = match (session.selection.contains(&card.name), &status.error) {
            (true, _) => Stroke::new(1.5, theme::PICKED),
            (_, Some(_)) => Stroke::new(1.5, theme::ERROR),
            _ => Stroke::new(1.0, theme::WELL),
        };
        let radius = (5.0 * zoom) as u8;
        painter.rect(rect, radius, if is_bypassed { theme::PANEL } else { theme::CARD }, outline, StrokeKind::Outside);
        let tint = if is_bypassed { theme::CARD } else { theme::family_color(&card.family) };
        painter.rect_filled(
            self.screen_from_graph * card.header(),
            CornerRadius { nw: radius, ne: radius, sw: 0, se: 0 },
            tint,
        );

        let is_output = session.level.graph.output.as_ref() == Some(&card.name);
        let title = match node {
            None => if card.name == GRAPH_INPUTS { "Inputs" } else { "Outputs" }.into(),
            Some(node) if node.link.is_some() => format!("{} {}", icon::LINK_SIMPLE, card.name),
            Some(node) if node.type_name == SUBGRAPH => format!("{} {}", icon::STACK_SIMPLE, card.name),
            Some(_) => card.name.clone(),
        };
        let title_room = card.rect.width() - if is_output { 46.0 } else { 30.0 };
        let title_color = if is_bypassed { theme::WEAK } else { theme::TEXT };
        self.text(
            painter,
            (card.header().left_center() + vec2(8.0, 0.0), Align2::LEFT_CENTER),
            &title,
            14.0,
            title_color,
            title_room,
        );
        let is_viewed = session.viewed_path() == Some(path.clone());
        if node.is_some() && !card.outputs.is_empty() && (is_viewed || zoom >= DETAIL_ZOOM) {
            if is_viewed {
                painter.rect_filled(self.screen_from_graph * card.eye().shrink(2.0), radius, theme::ACCENT);
            }
            let color = if is_viewed { theme::WELL } else { theme::WEAK.gamma_multiply(0.6) };
            self.text(painter, (card.eye().center(), Align2::CENTER_CENTER), icon::EYE, 14.0, color, 30.0);
        }
        if is_output {
            self.text(
                painter,
                (card.eye().left_center() - vec2(1.0, 0.0), Align2::RIGHT_CENTER),
                icon::FLAG_CHECKERED,
                13.0,
                theme::TEXT,
                30.0,
            );
        }
        if zoom >= DETAIL_ZOOM {
            self.port_names(painter, card);
            let is_within = |other: &&String| {
                other.strip_prefix(&path).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
            };
            let progress = self.progress.keys().find(is_within).map(|other| self.progress[other]);
            node.inspect(|node| self.footer(painter, card, &status, progress, node.bypass));
        }
    }

    fn port_names(&self, painter: &egui::Painter, card: &Card) {
        let room = card.rect.width() / if card.inputs.is_empty() || card.outputs.is_empty() { 1.0 } else { 2.0 } - 11.0;
        for (is_output, anchor, inset) in [(false, Align2::LEFT_CENTER, 9.0), (true, Align2::RIGHT_CENTER, -9.0)] {
            for (index, port) in card.ports(is_output).iter().enumerate() {
                let is_needed = port.declared.as_ref().is_some_and(|port| !port.optional);
                let place = card.port_place(index, is_output) + vec2(inset, 0.0);
                self.text(
                    painter,
                    (place, anchor),
                    &port.name,
                    12.0,
                    if is_needed { theme::TEXT } else { theme::WEAK },
                    room,
                );
            }
        }
    }

    fn footer(&self, painter: &egui::Painter, card: &Card, status: &Status, progress: Option<f32>, is_bypassed: bool) {
        let footer = card.footer().shrink2(vec2(8.0, 0.0));
        let (state, color) = match (progress, &status.error) {
            (Some(done), _) => {
                let bar = Rect::from_min_size(
                    footer.left_bottom() - vec2(0.0, 3.0),
                    vec2(footer.width() * done.max(0.04), 2.0),
                );
                painter.rect_filled(self.screen_from_graph * bar, 1, theme::ACCENT);
                ("cooking", theme::ACCENT)
            }
            _ if is_bypassed => ("bypassed", theme::WARNING),
            (_, Some(_)) => ("error", theme::ERROR),
            _ if !status.warnings.is_empty() => ("warning", theme::WARNING),
            _ => (status.state, if status.state == "cooked" { theme::ACCENT } else { theme::WEAK }),
        };
        let taken = self.text(painter, (footer.right_center(), Align2::RIGHT_CENTER), state, 11.0, color, 60.0);
        if !is_bypassed && (status.rows.is_some() || status.seconds > 0.0) {
            let rows = status.rows.map(|rows| format!("{} · ", text::short_count(rows))).unwrap_or_default();
            let figures = rows + &text::duration(status.seconds);
            self.text(
                painter,
                (footer.left_center(), Align2::LEFT_CENTER),
                &figures,
                11.0,
                theme::WEAK,
                footer.width() - taken - 2.0,
            );
        }
    }

    /// Says what a port carries, or what is wrong with a node, once the pointer rests on it.
    pub fn tooltip(&self, ui: &Ui, cards: &Cards, pointer: Pos2) {
        let place = self.screen_from_graph.inverse() * pointer;
        let about_port =
            |port: &graph_core::Port| format!("{} ({}): {}", port.name, port.types.join(" or "), port.help);
        let about_card = |card: &Card| {
            let status = Status::of(self.session, self.cooked, &card.name);
            status.error.or(status.warnings.into_iter().next())
        };
        let Some(text) = cards
            .port_at(place)
            .and_then(|port| port.declared.as_ref())
            .map(about_port)
            .or_else(|| cards.at(place).and_then(about_card))
        else {
            return;
        };
        if ui.input(|input| input.pointer.any_down() || input.pointer.time_since_last_movement() < 0.4) {
            return ui.ctx().request_repaint_after_secs(0.2);
        }
        let id = egui::Id::new("canvas tooltip");
        egui::Tooltip::always_open(ui.ctx().clone(), ui.layer_id(), id, egui::PopupAnchor::Pointer)
            .gap(14.0)
            .show(|ui| ui.label(text));
    }
}
