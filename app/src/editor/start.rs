//! The start screen: presets with thumbnails, recent files, and work that was never saved.

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Align2, Id, Rect, RichText, Sense, TextureHandle, Ui, WidgetInfo, WidgetType, vec2};
use graph_core::{Catalog, Evaluator, Link, Monitor, Plan, Request};

use super::commands::{Command, Leave};
use super::dialogs::Purpose;
use super::recovery::{LostWork, Recovery};
use super::task::Task;
use super::theme::{self, icon};
use super::widgets;

const THUMBNAIL: egui::Vec2 = vec2(208.0, 117.0);

pub struct StartScreen {
    presets: Vec<(Link, String)>,
    /// Those made so far, in the presets' order. A preset that cannot cook alone has none.
    thumbnails: Vec<Option<TextureHandle>>,
    developing: Option<Task<Option<TextureHandle>>>,
    monitor: Monitor,
    recent: Vec<PathBuf>,
    lost: Vec<LostWork>,
}

impl Drop for StartScreen {
    fn drop(&mut self) {
        self.monitor.cancel();
    }
}

impl StartScreen {
    pub fn new(catalog: &Catalog, project: Option<PathBuf>, recovery: &Recovery) -> Self {
        let describe = |link: Link| {
            let description =
                catalog.preset(&link).map_or_else(|cause| cause.to_string(), |preset| preset.description.clone());
            (link, description)
        };
        Self {
            presets: catalog.presets(project.as_deref()).into_iter().map(describe).collect(),
            thumbnails: Vec::new(),
            developing: None,
            monitor: Monitor::default(),
            recent: recovery.recent.iter().filter(|path| path.is_file()).cloned().collect(),
            lost: recovery.lost_work(),
        }
    }

    pub fn has_lost_work(&self) -> bool {
        !self.lost.is_empty()
    }

    fn develop_next(&mut self, ctx: &egui::Context, catalog: &Arc<Catalog>) {
        self.thumbnails.extend(Task::finish(&mut self.developing));
        let Some((link, _)) = self.presets.get(self.thumbnails.len()).filter(|_| self.developing.is_none()).cloned()
        else {
            return;
        };
        let (catalog, monitor, painter) = (catalog.clone(), self.monitor.clone(), ctx.clone());
        self.developing = Some(Task::spawn(ctx, move || {
            let preset = catalog.preset(&link).ok()?;
            let plan = Plan::new(&preset, &catalog).ok().filter(|plan| !plan.runs_programs())?;
            let target = plan
                .maker_of(preset.output.as_ref()?)
                .filter(|maker| !plan.exports().iter().any(|export| export == maker))?;
            let output = Evaluator::new(0)
                .evaluate(&plan, &Request::new([target]).watched_by(monitor))
                .result(target)
                .ok()??;
            let size = THUMBNAIL * painter.pixels_per_point().max(1.5);
            Some(widgets::texture(
                &painter,
                &crate::outputs::picture_of(&output, [size.x as u32, size.y as u32], 0.0).ok()?,
            ))
        }));
    }

    pub fn show(&mut self, ctx: &egui::Context, catalog: &Arc<Catalog>, commands: &mut Vec<Command>) {
        self.develop_next(ctx, catalog);
        let frame = egui::Frame::popup(&ctx.global_style()).inner_margin(20).corner_radius(10);
        let shown = egui::Modal::new(Id::new("start")).frame(frame).show(ctx, |ui| {
            let room = ctx.content_rect().size() - vec2(80.0, 180.0);
            ui.set_width((room.x / (THUMBNAIL.x + 12.0)).floor().clamp(1.0, 5.0) * (THUMBNAIL.x + 12.0));
            ui.horizontal(|ui| {
                ui.label(RichText::new(format!("{}  Teem", icon::FISH)).size(26.0).color(theme::ACCENT));
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    if widgets::icon_button(ui, icon::X, "Close the start screen", false).clicked() {
                        commands.push(Command::ShowStart(false));
                    }
                    if ui.button("Open a file…").clicked() {
                        commands.extend([Command::ShowStart(false), Command::Browse(Purpose::Open)]);
                    }
                });
            });
            ui.weak("Fill worlds with life from a few real examples.");
            egui::ScrollArea::vertical()
                .min_scrolled_height(room.y)
                .max_height(room.y)
                .show(ui, |ui| self.lists(ui, commands));
        });
        if shown.should_close() {
            commands.push(Command::ShowStart(false));
        }
    }

    fn lists(&self, ui: &mut Ui, commands: &mut Vec<Command>) {
        if self.has_lost_work() {
            widgets::heading(ui, "Work that was not saved");
        }
        for lost in &self.lost {
            ui.horizontal(|ui| {
                if ui.button("Recover").clicked() {
                    commands.push(Command::Leave(Leave::Recover(lost.clone())));
                }
                if ui.button("Throw away").clicked() {
                    commands.push(Command::Forget(lost.clone()));
                }
                let age = match lost.age.as_secs() / 60 {
                    0 => "a moment".into(),
                    minutes @ ..120 => format!("{minutes} min"),
                    minutes => format!("{} hours", minutes / 60),
                };
                ui.colored_label(theme::WARNING, format!("{}, changed {age} ago", lost.name));
            });
        }
        widgets::heading(ui, "Start from");
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing = vec2(12.0, 12.0);
            for (index, (link, description)) in self.presets.iter().enumerate() {
                let thumbnail = self.thumbnails.get(index).and_then(Option::as_ref);
                if tile(ui, &link.name(), description, thumbnail, icon::PACKAGE) {
                    commands.push(Command::Leave(Leave::Preset(link.clone())));
                }
            }
            if tile(ui, "Empty graph", "Wire your own pipeline.", None, icon::PLUS) {
                commands.push(Command::Leave(Leave::New));
            }
        });
        if !self.recent.is_empty() {
            widgets::heading(ui, "Recent");
        }
        for path in &self.recent {
            ui.horizontal(|ui| {
                if ui.link(path.file_name().unwrap_or_default().to_string_lossy()).clicked() {
                    commands.push(Command::Leave(Leave::Open(path.clone())));
                }
                ui.add(
                    egui::Label::new(RichText::new(graph_core::files::folder_of(path).to_string_lossy()).weak())
                        .truncate(),
                );
            });
        }
    }
}

/// Returns whether it was clicked.
fn tile(ui: &mut Ui, name: &str, description: &str, thumbnail: Option<&TextureHandle>, fallback: &str) -> bool {
    let (rect, response) = ui.allocate_exact_size(THUMBNAIL + vec2(0.0, 62.0), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, name));
    let (painter, picture) = (ui.painter(), Rect::from_min_size(rect.min, THUMBNAIL));
    painter.rect_filled(rect, 6, if response.hovered() { theme::CONTROL } else { theme::CARD });
    let corners = egui::CornerRadius { nw: 6, ne: 6, sw: 0, se: 0 };
    painter.rect_filled(picture, corners, theme::WELL);
    match thumbnail {
        Some(texture) => egui::Image::new(texture).corner_radius(corners).paint_at(ui, picture),
        None => drop(painter.text(
            picture.center(),
            Align2::CENTER_CENTER,
            fallback,
            egui::FontId::proportional(34.0),
            theme::HOVER,
        )),
    }
    let (corner, room) = (picture.left_bottom() + vec2(9.0, 6.0), THUMBNAIL.x - 18.0);
    widgets::paint_line(painter, corner, Align2::LEFT_TOP, name, 14.5, theme::TEXT, room);
    let mut about =
        egui::text::LayoutJob::simple(description.into(), egui::FontId::proportional(11.5), theme::WEAK, room);
    about.wrap.max_rows = 2;
    painter.galley(corner + vec2(0.0, 21.0), painter.layout_job(about), theme::WEAK);
    response.on_hover_cursor(egui::CursorIcon::PointingHand).clicked()
}
