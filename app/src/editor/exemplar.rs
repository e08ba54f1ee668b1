//! The exemplar editor: fish marked on a photo as arrows from tail to head, beside the school they make.

use std::path::PathBuf;

use egui::{Align2, Pos2, Rect, Sense, Stroke, TextureHandle, Ui, Vec2, pos2, vec2};
use graph_core::files::Stamp;
use graph_core::{Document, Edit, Node, Plan, Result, Value};
use serde_json::json;

use super::commands::Command;
use super::dialogs::Purpose;
use super::session::Session;
use super::task::Latest;
use super::{canvas, theme, widgets};

const IMPORT_PHOTO: &str = "import_photo";
const REACH: f32 = 8.0;

/// Tail and head, in shares of the photo.
type Mark = [Pos2; 2];

#[derive(Default)]
pub struct ExemplarEditor {
    photo: Latest<(PathBuf, Stamp), Result<TextureHandle>>,
    /// The node without its marks, and the marks that its annotations amount to.
    from_boxes: Latest<(Node, Vec<Stamp>), Vec<Mark>>,
    /// What is on the photo now: the boxes' marks, then the node's own.
    marks: Vec<Mark>,
    selected: Option<usize>,
    /// The marks as a drag has them, and which ends of the selected one it holds.
    drag: Option<(Vec<Mark>, [bool; 2])>,
    lens: widgets::Lens,
}

/// The selected photo node, or else the first on the canvas.
pub fn photo_node(session: &Session) -> Option<&String> {
    session.node_of_type(IMPORT_PHOTO)
}

fn to_mark([tail_x, tail_y, head_x, head_y]: [f32; 4]) -> Mark {
    [pos2(tail_x, tail_y), pos2(head_x, head_y)]
}

fn path_in(node: &Node, param: &str) -> Option<PathBuf> {
    node.params.get(param)?.as_str().filter(|path| !path.is_empty()).map(PathBuf::from)
}

fn distance_to([tail, head]: Mark, at: Pos2) -> f32 {
    let along = ((at - tail).dot(head - tail) / (head - tail).length_sq().max(1e-6)).clamp(0.0, 1.0);
    tail.lerp(head, along).distance(at)
}

impl ExemplarEditor {
    /// Once any fish is changed, the boxes become marks, so that every fish can be.
    fn store(&mut self, session: &mut Session, marks: &[Mark]) {
        let Some(node) = photo_node(session).cloned() else { return };
        let row = |[tail, head]: &Mark| {
            json!([tail.x, tail.y, head.x, head.y].map(|share| (f64::from(share) * 1e4).round() / 1e4))
        };
        session.set(&format!("{node}.marks"), marks.iter().map(row).collect());
        if path_in(&session.level.graph.nodes[&node], "annotations").is_some() {
            session.set(&format!("{node}.annotations"), json!(""));
        }
        self.marks = marks.to_vec();
    }

    pub fn is_loading(&self) -> bool {
        self.photo.is_busy() || self.from_boxes.is_busy()
    }

    pub fn delete_selected(&mut self, session: &mut Session) {
        if let Some(index) = self.selected.take().filter(|index| *index < self.marks.len()) {
            let mut marks = self.marks.clone();
            marks.remove(index);
            self.store(session, &marks);
        }
    }

    pub fn toolbar(&mut self, ui: &mut Ui, session: &mut Session, commands: &mut Vec<Command>) {
        let browse = |session: &Session, param: &str, extensions| {
            photo_node(session).map(|node| {
                Command::Browse(Purpose::Parameter { name: format!("{node}.{param}"), extensions, is_output: false })
            })
        };
        if ui.button("Load a photo…").clicked() {
            if photo_node(session).is_none() {
                let left = session
                    .level
                    .graph
                    .nodes
                    .values()
                    .map(|node| node.position[0].saturating_sub(180))
                    .min()
                    .unwrap_or(40);
                canvas::wiring::add(session, Node::new(IMPORT_PHOTO, [left, 40]), None);
            }
            commands.extend(browse(session, "photo", teem_files::IMAGE_EXTENSIONS));
        }
        if ui
            .add_enabled(photo_node(session).is_some(), egui::Button::new("Load boxes…"))
            .on_hover_text("YOLO or COCO")
            .clicked()
        {
            commands.extend(browse(session, "annotations", &["txt", "json"]));
        }
        ui.separator();
        let selected = self.selected.filter(|index| *index < self.marks.len());
        let flip = ui.add_enabled(
            !self.marks.is_empty(),
            egui::Button::new(if selected.is_some() { "Turn it round" } else { "Turn all round" }),
        );
        if flip.clicked() {
            let turn = |(index, [tail, head]): (usize, &Mark)| {
                if selected.is_none_or(|chosen| chosen == index) { [*head, *tail] } else { [*tail, *head] }
            };
            self.store(session, &self.marks.iter().enumerate().map(turn).collect::<Vec<_>>());
        }
        let hint = format!("{} fish. Click or drag tail to head to add; right-click removes.", self.marks.len());
        ui.add(egui::Label::new(egui::RichText::new(hint).weak()).truncate());
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, session: &mut Session) {
        let (response, painter) = (ui.allocate_rect(area, Sense::click_and_drag()), ui.painter_at(area));
        response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Image, true, "The photo"));
        let say = |text: &str, color| _ = widgets::badge(&painter, area.center(), Align2::CENTER_CENTER, text, color);
        let node = photo_node(session).map(|name| session.level.graph.nodes[name].clone());
        let Some((node, path)) = node.and_then(|node| Some((node.clone(), path_in(&node, "photo")?))) else {
            self.marks.clear();
            return say("Load a photo of a school, or drop one on the window.", theme::TEXT);
        };
        self.read_marks(ui.ctx(), session, node.clone());
        let ctx = ui.ctx().clone();
        let load = move |(path, _): (PathBuf, Stamp)| {
            teem_files::read_image(&path).map(|image| widgets::texture(&ctx, &image))
        };
        let texture = match self.photo.get(ui.ctx(), (path.clone(), Stamp::of(&path)), load) {
            Some(Ok(texture)) => texture.clone(),
            Some(Err(cause)) => return say(&cause.to_string(), theme::ERROR),
            None => return say("Loading…", theme::TEXT),
        };

        let photo = self.lens.steer(ui, &response, widgets::fitted(&texture, area.shrink(4.0)));
        widgets::paint_texture(&painter, &texture, photo);
        let on_screen = |mark: &Mark| mark.map(|end| photo.lerp_inside(end.to_vec2()));
        let direction = node.params.get("direction").and_then(Value::as_f64).unwrap_or(0.0) as f32;
        self.take_pointer(ui, &response, photo, direction, session);
        for (index, [tail, head]) in
            self.drag.as_ref().map_or(&self.marks, |(marks, _)| marks).iter().map(on_screen).enumerate()
        {
            let color = if self.selected == Some(index) { theme::ERROR } else { theme::PICKED };
            let back = (tail - head).normalized() * (tail.distance(head) * 0.4).min(9.0);
            painter.line_segment([tail, head], Stroke::new(3.5, theme::SCRIM));
            painter.line_segment([tail, head + back], Stroke::new(1.5, color));
            painter.add(egui::Shape::convex_polygon(
                vec![head, head + back + back.rot90() * 0.45, head + back - back.rot90() * 0.45],
                color,
                Stroke::NONE,
            ));
            painter.circle_filled(tail, 2.0, color);
        }
    }

    fn read_marks(&mut self, ctx: &egui::Context, session: &Session, mut node: Node) {
        let own: Vec<[f32; 4]> =
            node.params.remove("marks").and_then(|marks| serde_json::from_value(marks).ok()).unwrap_or_default();
        let has_boxes = own.is_empty() || path_in(&node, "annotations").is_some();
        (node.position, node.inputs, node.bypass) = Default::default();
        let (stamps, catalog) = (
            ["photo", "annotations"]
                .iter()
                .filter_map(|param| path_in(&node, param))
                .map(|path| Stamp::of(&path))
                .collect(),
            session.catalog.clone(),
        );
        let convert = move |(node, _): (Node, _)| {
            let mut alone = Document::default();
            alone.apply(&Edit::Add { name: IMPORT_PHOTO.into(), node }, &catalog).ok();
            let plan = Plan::new(&alone, &catalog).ok();
            let marks = plan.and_then(|plan| teem_files::marks_from_annotations(plan.params(IMPORT_PHOTO)?).ok());
            marks.unwrap_or_default().into_iter().map(to_mark).collect()
        };
        let boxes = self.from_boxes.get(ctx, (node, stamps), convert).filter(|_| has_boxes);
        self.marks = boxes.into_iter().flatten().copied().chain(own.into_iter().map(to_mark)).collect();
    }

    fn take_pointer(&mut self, ui: &Ui, response: &egui::Response, photo: Rect, direction: f32, session: &mut Session) {
        let Some(at) = response.interact_pointer_pos() else { return };
        let share = |at: Pos2| ((at - photo.min) / photo.size()).to_pos2();
        let on_screen: Vec<Mark> =
            self.marks.iter().map(|mark| mark.map(|end| photo.lerp_inside(end.to_vec2()))).collect();
        let start = ui.input(|input| input.pointer.press_origin()).unwrap_or(at);
        let near = on_screen.iter().map(|mark| distance_to(*mark, start)).enumerate().filter(|(_, gap)| *gap < REACH);
        let hit = near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index);
        let mut marks = self.marks.clone();

        if response.secondary_clicked() {
            self.selected = hit;
            self.delete_selected(session);
        } else if response.clicked() {
            self.selected = hit;
            if hit.is_none() && photo.contains(at) {
                // A click copies the length and heading of the last fish.
                let usual = Vec2::angled(-direction.to_radians()) * photo.width() / 10.0;
                let half = on_screen.last().map_or(usual, |[tail, head]| *head - *tail) / 2.0;
                marks.push([share(at - half), share(at + half)]);
                self.store(session, &marks);
                self.selected = Some(marks.len() - 1);
            }
        } else if response.drag_started_by(egui::PointerButton::Primary) && (hit.is_some() || photo.contains(start)) {
            let grabs = |end: Pos2, mark: Mark| end.distance(start) < REACH.min(mark[0].distance(mark[1]) / 3.0);
            let held = hit.map_or([false, true], |index| on_screen[index].map(|end| grabs(end, on_screen[index])));
            marks.extend(hit.is_none().then(|| [share(start); 2]));
            self.selected = hit.or(Some(marks.len() - 1));
            let held = if held == [false; 2] { [true; 2] } else { held };
            // The pointer has already come some way when a drag is recognised.
            let missed = (at - start - response.drag_delta()) / photo.size();
            self.selected
                .iter()
                .for_each(|index| (0..2).filter(|end| held[*end]).for_each(|end| marks[*index][end] += missed));
            self.drag = Some((marks, held));
        }
        if let Some(((mut marks, held), index)) = self.drag.take().zip(self.selected) {
            (0..2).filter(|end| held[*end]).for_each(|end| marks[index][end] += response.drag_delta() / photo.size());
            if (marks[index][1] - marks[index][0]) * photo.size() != vec2(0.0, 0.0) {
                self.store(session, &marks);
            }
            self.drag = response.dragged().then_some((marks, held));
        }
    }
}
