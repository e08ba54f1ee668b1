//! Playing and scrubbing.

use egui::{DragValue, Ui};
use graph_core::Edit;

use super::session::Session;
use super::theme::icon;
use super::widgets;

#[derive(Default)]
pub struct Player {
    /// While playing, the part of a frame that has passed.
    playing: Option<f64>,
}

impl Player {
    pub fn toggle(&mut self) {
        self.playing = if self.playing.is_some() { None } else { Some(0.0) };
    }

    pub fn stop(&mut self) {
        self.playing = None;
    }

    /// Keeps to the clock, skipping frames if it must, and loops.
    pub fn advance(&mut self, ctx: &egui::Context, session: &mut Session) {
        let timeline = session.timeline();
        let mut offset = i64::from(session.frame.clamp(timeline.start, timeline.end)) - i64::from(timeline.start);
        if let Some(part) = &mut self.playing {
            *part += f64::from(ctx.input(|input| input.unstable_dt).min(0.25)) * timeline.fps;
            offset = (offset + *part as i64) % (i64::from(timeline.end) - i64::from(timeline.start) + 1);
            *part = part.fract();
            ctx.request_repaint_after_secs(((1.0 - *part) / timeline.fps) as f32);
        }
        session.frame = (i64::from(timeline.start) + offset) as i32;
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        let mut timeline = session.timeline();
        ui.horizontal(|ui| {
            if widgets::icon_button(ui, icon::SKIP_BACK, "Go to the first frame", false).clicked() {
                session.frame = timeline.start;
            }
            let (symbol, label) = if self.playing.is_some() { (icon::PAUSE, "Pause") } else { (icon::PLAY, "Play") };
            if widgets::icon_button(ui, symbol, label, true).clicked() {
                self.toggle();
            }
            ui.add(DragValue::new(&mut session.frame).range(timeline.start..=timeline.end))
                .on_hover_text("The frame on view");
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                if session.clip_timeline.is_some_and(|own| own != timeline)
                    && widgets::icon_button(
                        ui,
                        icon::ARROW_COUNTER_CLOCKWISE,
                        "Follow the clip's frames and rate",
                        false,
                    )
                    .clicked()
                {
                    session.edit_document(Edit::SetTimeline(Default::default()));
                    timeline = session.timeline();
                }
                let mut number =
                    |value: DragValue, help: &str| ui.add(value.update_while_editing(false)).on_hover_text(help);
                number(DragValue::new(&mut timeline.fps).range(0.001..=10_000.0).suffix(" fps"), "Frames a second");
                number(DragValue::new(&mut timeline.end).range(timeline.start..=i32::MAX), "The last frame");
                number(DragValue::new(&mut timeline.start).range(i32::MIN..=timeline.end), "The first frame");
                ui.spacing_mut().slider_width = ui.available_width() - 8.0;
                let scrubber = egui::Slider::new(&mut session.frame, timeline.start..=timeline.end)
                    .show_value(false)
                    .smart_aim(false);
                if ui.add(scrubber).dragged() {
                    self.stop();
                }
            });
        });
        if timeline != session.timeline() {
            session.edit_document(Edit::SetTimeline(timeline));
        }
    }
}
