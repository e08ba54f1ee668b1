//! The Tracks tab: flat tracks and the 3D flock over the footage, beside side and top views.

mod edits;
mod gestures;
mod projector;
mod trails;

use std::sync::Arc;

use egui::{Align2, Painter, PointerButton, Pos2, Rect, Response, Sense, Stroke, Ui, vec2};
use glam::{Vec2, Vec3};
use graph_core::{Data, Monitor, Node};
use teem_render::{Stage, View};
use teem_scene::{Clip, Scene};

pub use self::edits::clip_node;
use self::gestures::Anchor;
use self::projector::Projector;
use super::commands::Command;
use super::cooker::Cooker;
use super::darkroom::{Darkroom, Shot};
use super::dialogs::Purpose;
use super::session::Session;
use super::task::Same;
use super::{canvas, theme, widgets};

/// In points on the screen.
const REACH: f32 = 12.0;
const BLANK: Vec2 = Vec2::new(1920.0, 1080.0);
const MOST_LABELS: usize = 30;

#[derive(Clone, Copy, Default, PartialEq)]
enum Tool {
    #[default]
    Select,
    Pin,
    Sketch,
}

#[derive(Default)]
pub struct TracksView {
    tool: Tool,
    /// Along a stroke, besides the first.
    followers: u32,
    hides_birds: bool,
    /// The last clip that cooked, and its bounds.
    shown: Option<(Same<dyn Data>, (Vec3, Vec3))>,
    /// The birds of one frame of it.
    stage: Option<(i32, Arc<Stage>)>,
    projector: Projector,
    selected: Option<Anchor>,
    stroke: Vec<Vec2>,
    lens: widgets::Lens,
    /// The picture's place on the screen, and its size in pixels.
    picture: Option<(Rect, Vec2)>,
}

impl TracksView {
    pub fn is_loading(&self) -> bool {
        self.projector.is_busy()
    }

    pub fn locate(&self, pixel: Vec2) -> Option<Pos2> {
        self.picture.map(|(rect, size)| rect.lerp_inside((pixel / size).to_array()))
    }

    pub fn deselect(&mut self) {
        self.selected = None;
    }

    pub fn delete_selected(&mut self, session: &mut Session) {
        self.selected.take().into_iter().for_each(|anchor| gestures::remove_track(session, anchor));
    }

    pub fn toolbar(&mut self, ui: &mut Ui, session: &mut Session, commands: &mut Vec<Command>) {
        for (label, kind) in [("Video…", "import_video"), ("Tracks…", "import_tracks")] {
            if ui.button(label).on_hover_text("Choose the file to read").clicked() {
                if session.node_of_type(kind).is_none() {
                    let left =
                        session.level.graph.nodes.values().map(|node| node.position[0].saturating_sub(180)).min();
                    canvas::wiring::add(session, Node::new(kind, [left.unwrap_or(40), 40]), None);
                }
                let extensions =
                    if kind == "import_video" { teem_files::FOOTAGE_EXTENSIONS } else { &["csv", "txt", "tsv"] };
                let browse = |node: &String| {
                    Command::Browse(Purpose::Parameter { name: format!("{node}.file"), extensions, is_output: false })
                };
                commands.extend(session.node_of_type(kind).map(browse));
            }
        }
        ui.separator();
        for (tool, label) in [(Tool::Select, "Select"), (Tool::Pin, "Pin"), (Tool::Sketch, "Sketch")] {
            ui.selectable_value(&mut self.tool, tool, label);
        }
        if self.tool == Tool::Sketch {
            let mut birds = self.followers + 1;
            ui.add(egui::DragValue::new(&mut birds).range(1..=200).suffix(if self.followers == 0 {
                " bird"
            } else {
                " birds"
            }));
            self.followers = birds - 1;
        }
        self.hides_birds ^=
            widgets::icon_button(ui, theme::icon::BIRD, "Show the 3D birds over the picture", !self.hides_birds)
                .clicked();
        ui.separator();
        let hint = match (self.tool, self.selected) {
            (Tool::Select, None) => "Click a track in a frame where it is right.",
            (Tool::Select, _) => "Pin corrects it; Delete removes it.",
            (Tool::Pin, None) => "Click an animal to start a track.",
            (Tool::Pin, _) => "Click its animal in any frame. Right-click unpins.",
            (Tool::Sketch, _) => "Draw a flight. Right-click erases.",
        };
        ui.add(egui::Label::new(egui::RichText::new(hint).weak()).truncate());
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, session: &mut Session, cooker: &Cooker, darkroom: &mut Darkroom) {
        let target = clip_node(session).map(|name| session.path_of(name));
        let result = cooker.latest.results.values().next().filter(|_| cooker.latest.target == target);
        if let Some(Ok(new)) = result
            && self.shown.as_ref().is_none_or(|(old, _)| !Arc::ptr_eq(&old.0, &new.output))
        {
            (self.shown, self.stage) =
                (new.output.get::<Clip>().map(|clip| (Same(new.output.clone()), clip.bounds())), None);
        }
        let (blank, shown) = (Clip::new(30.0, Some(BLANK), []), self.shown.clone().filter(|_| target.is_some()));
        let clip = shown.as_ref().and_then(|(output, _)| output.0.get::<Clip>()).unwrap_or(&blank);
        let flat = clip.source.as_ref().map_or(clip, |(flat, _)| flat);
        let (pane, plans) = area.split_left_right_at_fraction(match (flat.picture, &clip.source) {
            (None, _) => 0.0,
            (_, None) => 1.0,
            _ => 0.68,
        });
        let (mut frame, mut selected) = (session.frame, None);
        if let Some(size) = flat.picture {
            let (response, painter) = (ui.allocate_rect(pane, Sense::click_and_drag()), ui.painter_at(pane));
            response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Image, true, "The footage"));
            let room = pane.shrink(4.0);
            let fitted = Rect::from_center_size(
                room.center(),
                vec2(size.x, size.y) * (room.size() / vec2(size.x, size.y)).min_elem(),
            );
            let rect = self.lens.steer(ui, &response, fitted);
            self.picture = Some((rect, size));
            frame = self.paint_footage(ui, &painter, rect, flat, frame);
            self.paint_birds(ui, &painter, fitted, clip, frame, darkroom);
            let reach = REACH * size.x / rect.width();
            self.take_pointer(ui, &response, flat, frame, reach, session);
            selected = self.selected.and_then(|anchor| anchor.track(flat, reach)).map(|(track, _)| track.name.as_str());
            self.paint_marks(&painter, flat, frame, selected, session);
        }
        if let Some((_, bounds)) = shown.as_ref().filter(|_| clip.picture.is_none()) {
            trails::paint_plans(&ui.painter_at(plans), plans, clip, *bounds, frame, selected);
        }
        let progress = cooker.progress().into_iter().find(|(_, done)| *done > 0.0);
        let (text, color) = match (progress, result) {
            (Some((node, done)), _) => (format!("Cooking {node}: {:.0}%", done * 100.0), theme::TEXT),
            (_, Some(Err(cause))) => (format!("Out of date. {cause}"), theme::ERROR),
            _ if target.is_none() => {
                ("Sketch a flight, or open the flock preset and choose a video.".into(), theme::TEXT)
            }
            _ => return,
        };
        widgets::badge(&ui.painter_at(area), area.center_top() + vec2(0.0, 10.0), Align2::CENTER_TOP, &text, color);
    }

    /// Returns the frame that is really on view, which the marks must match while the video catches up.
    fn paint_footage(&mut self, ui: &Ui, painter: &Painter, rect: Rect, flat: &Clip, frame: i32) -> i32 {
        painter.rect_filled(rect, 0, theme::SKY);
        let Some((shown, picture)) =
            flat.footage.as_ref().and_then(|footage| self.projector.frame(ui.ctx(), footage, frame))
        else {
            return frame;
        };
        match picture {
            Ok(texture) => texture.iter().for_each(|texture| widgets::paint_texture(painter, texture, rect)),
            Err(cause) => {
                _ = widgets::badge(painter, rect.center(), Align2::CENTER_CENTER, &cause.to_string(), theme::ERROR)
            }
        }
        *shown
    }

    fn paint_birds(
        &mut self,
        ui: &Ui,
        painter: &Painter,
        fitted: Rect,
        clip: &Clip,
        frame: i32,
        darkroom: &mut Darkroom,
    ) {
        let (Some((flat, camera)), Some((rect, _)), false) = (&clip.source, self.picture, self.hides_birds) else {
            return;
        };
        if self.stage.as_ref().is_none_or(|(staged, _)| *staged != frame) {
            self.stage = clip
                .at(frame.into(), &Monitor::default())
                .ok()
                .map(|birds| (frame, Arc::new(Stage::new(Scene::new(birds)))));
        }
        let Some((_, stage)) = &self.stage else { return };
        let pixels = (fitted.size() * ui.pixels_per_point()).clamp(egui::Vec2::splat(1.0), egui::Vec2::splat(4096.0));
        let mut view = View::new(*camera, [pixels.x as u32, pixels.y as u32]);
        (view.seconds, view.is_transparent) = ((f64::from(frame) / clip.fps) as f32, true);
        // In their own colours they could not be told from the filmed ones.
        let color_by = flat.footage.is_some().then(|| "track".into());
        if let Some(print) = darkroom.print("tracks", Shot { stage: Same(stage.clone()), view, color_by }) {
            widgets::paint_texture(painter, &print.texture, rect);
        }
    }

    fn paint_marks(&self, painter: &Painter, flat: &Clip, frame: i32, selected: Option<&str>, session: &Session) {
        let to_screen = |pixel: Vec2| self.locate(pixel).unwrap_or_default();
        let present: Vec<_> = trails::present(flat, frame).take(trails::MOST_TRACKS).collect();
        if let Some(track) = flat.tracks.iter().find(|track| Some(track.name.as_str()) == selected) {
            let points =
                track.places.iter().step_by(track.places.len() / 2000 + 1).map(|place| to_screen(place.truncate()));
            painter.line(points.collect(), Stroke::new(1.5, theme::PICKED));
        }
        for (track, place) in &present {
            let (at, is_selected) = (to_screen(place.truncate()), Some(track.name.as_str()) == selected);
            trails::paint_trail(painter, flat, track, frame, |place| to_screen(place.truncate()));
            if present.len() <= MOST_LABELS || is_selected {
                painter.circle_stroke(
                    at,
                    REACH,
                    Stroke::new(1.5, if is_selected { theme::PICKED } else { trails::color(track) }),
                );
                widgets::badge(
                    painter,
                    at + vec2(REACH, -REACH) * 0.8,
                    Align2::LEFT_BOTTOM,
                    &track.name,
                    trails::color(track),
                );
            }
        }
        for pin in edits::rows(session, edits::PINS).iter().map(|row| Anchor::of_pin(row)) {
            let color = theme::ERROR.gamma_multiply(if pin.frame == frame { 1.0 } else { 0.45 });
            let corners = [vec2(0.0, -5.0), vec2(5.0, 0.0), vec2(0.0, 5.0), vec2(-5.0, 0.0)]
                .map(|corner| to_screen(pin.place) + corner);
            painter.add(egui::Shape::convex_polygon(corners.into(), color, Stroke::new(1.0, theme::SCRIM)));
        }
        let strokes = edits::rows(session, edits::STROKES);
        for stroke in strokes.chunk_by(|a, b| a[0] == b[0]).filter(|_| self.tool == Tool::Sketch) {
            painter.line(
                stroke.iter().map(|row| to_screen(Vec2::from_slice(&row[3..]))).collect(),
                Stroke::new(2.0, theme::ACCENT_FILL),
            );
        }
        painter.line(self.stroke.iter().map(|point| to_screen(*point)).collect(), Stroke::new(2.0, theme::PICKED));
    }

    fn take_pointer(
        &mut self,
        ui: &Ui,
        response: &Response,
        flat: &Clip,
        frame: i32,
        reach: f32,
        session: &mut Session,
    ) {
        let (Some(pointer), Some((rect, size))) = (response.interact_pointer_pos(), self.picture) else { return };
        let pixel = |at: Pos2| Vec2::new(at.x - rect.min.x, at.y - rect.min.y) * size.x / rect.width();
        let at = Anchor { frame, place: pixel(pointer) };
        match self.tool {
            _ if response.secondary_clicked() => gestures::erase(session, at, reach),
            Tool::Select if response.clicked() => self.selected = at.track(flat, reach).map(|(_, found)| found),
            Tool::Pin if response.clicked() && rect.contains(pointer) => {
                gestures::pin(session, flat, self.selected.and_then(|anchor| anchor.track(flat, reach)), at, reach);
                self.selected = Some(at);
            }
            Tool::Sketch if response.dragged_by(PointerButton::Primary) => {
                let origin = ui.input(|input| input.pointer.press_origin()).filter(|_| self.stroke.is_empty());
                self.stroke.extend(origin.map(pixel));
                self.stroke
                    .extend(self.stroke.last().is_none_or(|last| last.distance(at.place) > reach).then_some(at.place));
            }
            Tool::Sketch if response.drag_stopped_by(PointerButton::Primary) => {
                self.stroke.push(at.place);
                gestures::add_stroke(session, &std::mem::take(&mut self.stroke), self.followers + 1, frame);
            }
            _ => {}
        }
    }
}
