//! The node canvas. It is only a view: what it shows is rebuilt from the document, and what the user does becomes edits.
//!
//! `egui-snarl` draws the wires and handles dragging and cutting them. Cards, selection, frames and zoom are ours,
//! since it has no way to set a selection, and it zooms by scaling text that is already drawn.

mod cards;
mod gestures;
mod layout;
mod paint;
mod search;
mod wires;
pub mod wiring;

use std::sync::Arc;

use egui::emath::TSTransform;
use egui::{Align2, Pos2, Rect, RichText, Ui, vec2};
use graph_core::{Edit, Frame};

use self::cards::Cards;
use self::gestures::Gesture;
use self::search::Search;
use super::commands::Command;
use super::cooker::Cooker;
use super::session::{Level, Session};
use super::task::Same;
use super::theme::{self, icon};
use super::widgets;

const ZOOM: egui::Rangef = egui::Rangef { min: 0.08, max: 2.0 };

pub struct Canvas {
    rect: Rect,
    screen_from_graph: TSTransform,
    /// The nodes to bring into view on the next frame. None named means all.
    to_frame: Option<Vec<String>>,
    /// Until the user pans, zooms or edits, the graph is kept framed as the window changes size.
    is_untouched: bool,
    scope: Vec<String>,
    cards: Option<(Same<Level>, Arc<Cards>)>,
    gesture: Option<Gesture>,
    search: Option<Search>,
    /// Where the menu for selected nodes is open.
    menu: Option<Pos2>,
}

impl Default for Canvas {
    fn default() -> Self {
        Self {
            rect: Rect::from_min_size(Pos2::ZERO, vec2(800.0, 300.0)),
            screen_from_graph: TSTransform::IDENTITY,
            to_frame: Some(Vec::new()),
            is_untouched: true,
            scope: Vec::new(),
            cards: None,
            gesture: None,
            search: None,
            menu: None,
        }
    }
}

fn to_position(place: Pos2) -> [i32; 2] {
    [place.x.round() as i32, place.y.round() as i32]
}

fn to_place([x, y]: [i32; 2]) -> Pos2 {
    Pos2::new(x as f32, y as f32)
}

fn frame_rect(frame: &Frame) -> Rect {
    Rect::from_min_size(to_place(frame.position), to_place(frame.size).to_vec2())
}

/// Makes a frame hold `contents`, with room for its title and note.
fn fit_frame(frame: &mut Frame, contents: Rect) {
    let rect = Rect::from_min_max(contents.min - vec2(14.0, 50.0), contents.max + vec2(14.0, 14.0));
    (frame.position, frame.size) = (to_position(rect.min), to_position(rect.size().to_pos2()));
}

pub fn toolbar(ui: &mut Ui, session: &mut Session, commands: &mut Vec<Command>) {
    let trail: Vec<String> = std::iter::once(session.name.clone()).chain(session.scope().iter().cloned()).collect();
    for (depth, name) in trail.iter().enumerate() {
        if depth + 1 == trail.len() {
            ui.label(name);
        } else {
            if ui.link(name).clicked() {
                session.leave_to(depth);
            }
            ui.weak(icon::CARET_RIGHT);
        }
    }
    if let Some(preset) = &session.level.preset {
        ui.label(
            RichText::new(format!("{} follows the preset “{preset}”; detach it to edit", icon::LOCK_SIMPLE))
                .color(theme::WARNING),
        );
    }
    ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
        for (symbol, label, command) in [
            (icon::CORNERS_OUT, "Frame all nodes (H)", Command::FrameAll),
            (icon::TREE_STRUCTURE, "Tidy the layout (L)", Command::Tidy),
            (icon::PLUS, "Add a node (Tab)", Command::Search),
        ] {
            if widgets::icon_button(ui, symbol, label, false).clicked() {
                commands.push(command);
            }
        }
    });
}

impl Canvas {
    pub fn is_searching(&self) -> bool {
        self.search.is_some()
    }

    pub fn frame(&mut self, nodes: &[String]) {
        self.to_frame = Some(nodes.to_vec());
    }

    fn cards(&mut self, session: &Session) -> Arc<Cards> {
        let level = Same(session.level.clone());
        let known = self.cards.take().filter(|(source, _)| *source == level);
        self.cards.insert(known.unwrap_or_else(|| (level, Arc::new(Cards::of(&session.level))))).1.clone()
    }

    pub fn locate(&self, session: &Session, node: &str, port: Option<(&str, bool)>) -> Option<Pos2> {
        let cards = Cards::of(&session.level);
        let card = cards.named(node)?;
        let place = match port {
            Some((name, is_output)) => {
                card.port_place(card.ports(is_output).iter().position(|port| port.name == name)?, is_output)
            }
            None => card.header().center(),
        };
        Some(self.screen_from_graph * place)
    }

    /// The pointer's place in the graph, if it is over the canvas.
    pub fn pointer_place(&self, ctx: &egui::Context) -> Option<[i32; 2]> {
        ctx.pointer_hover_pos()
            .filter(|at| self.rect.contains(*at))
            .map(|at| to_position(self.screen_from_graph.inverse() * at))
    }

    /// A place near the middle of the view with no node on it.
    pub fn free_place(&mut self, session: &Session) -> [i32; 2] {
        self.cards(session)
            .free_place_near(self.screen_from_graph.inverse() * self.rect.center() - vec2(cards::WIDTH / 2.0, 30.0))
    }

    pub fn open_search(&mut self, ctx: &egui::Context, session: &Session) {
        let place = self.pointer_place(ctx).unwrap_or_else(|| self.free_place(session));
        let room = (self.screen_from_graph.inverse() * self.rect).max - vec2(cards::WIDTH, 90.0);
        self.search = Some(Search::new(
            session,
            self.screen_from_graph * to_place(place),
            to_position(to_place(place).min(room)),
            None,
        ));
    }

    pub fn add_frame(&mut self, session: &mut Session) {
        let selected: Vec<String> = session.selection.iter().cloned().collect();
        let around = self.cards(session).bounds(&selected).filter(|_| !selected.is_empty());
        let mut frame = Frame::new("Frame", [0, 0], [0, 0]);
        fit_frame(
            &mut frame,
            around.unwrap_or_else(|| Rect::from_min_size(to_place(self.free_place(session)), vec2(240.0, 100.0))),
        );
        let frames: Vec<Frame> = session.level.graph.frames.iter().cloned().chain([frame]).collect();
        if session.edit(Edit::SetFrames(frames)) {
            session.select([]);
            session.selected_frame = Some(session.level.graph.frames.len() - 1);
        }
    }

    pub fn tidy(&mut self, session: &mut Session) {
        session.edit(layout::tidy(&session.level.graph, &self.cards(session)));
        self.frame(&[]);
    }

    fn bring_into_view(&mut self, session: &Session, cards: &Cards, nodes: &[String]) {
        let frames = session.level.graph.frames.iter().filter(|_| nodes.is_empty()).map(frame_rect);
        let all = frames.chain(cards.bounds(nodes)).reduce(|a, b| a.union(b));
        let all = all.unwrap_or(Rect::from_min_size(Pos2::ZERO, self.rect.size() / 0.9));
        let scaling = ((self.rect.size() - vec2(20.0, 16.0)) / all.size()).min_elem().clamp(ZOOM.min, 1.15);
        self.screen_from_graph =
            TSTransform::new(self.rect.center().to_vec2() - all.center().to_vec2() * scaling, scaling);
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, cooker: &Cooker, commands: &mut Vec<Command>) {
        let (rect, cards) = (ui.available_rect_before_wrap(), self.cards(session));
        self.screen_from_graph.translation += rect.min - self.rect.min;
        if self.scope != session.scope() || self.is_untouched && self.rect.size() != rect.size() {
            (self.scope, self.to_frame) = (session.scope().to_vec(), Some(Vec::new()));
        }
        self.rect = rect;
        if let Some(nodes) = self.to_frame.take() {
            self.bring_into_view(session, &cards, &nodes);
            self.is_untouched = nodes.is_empty();
        }

        let insertion = self.insertion(session, &cards);
        let style = paint::Painter {
            session,
            cooked: &cooker.latest,
            progress: cooker.progress(),
            screen_from_graph: self.screen_from_graph,
        };
        let (response, events) = wires::show(ui, &cards, &style, insertion.as_ref());
        let painter = ui.ctx().layer_painter(response.layer_id).with_clip_rect(rect);
        if cards.list.is_empty() {
            painter.text(
                rect.center(),
                Align2::CENTER_CENTER,
                "Press Tab or right-click to add a node",
                egui::FontId::proportional(15.0),
                theme::WEAK,
            );
        }
        if let Some(at) = ui.ctx().pointer_hover_pos().filter(|_| response.contains_pointer() && self.gesture.is_none())
        {
            style.tooltip(ui, &cards, at);
        }
        self.take_wire_events(ui.ctx(), session, &cards, events);
        self.take_pointer(ui, &painter, response.contains_pointer(), session, &cards, insertion);
        self.popups(ui, session, &cards, commands);
    }

    fn popups(&mut self, ui: &Ui, session: &mut Session, cards: &Cards, commands: &mut Vec<Command>) {
        self.search.take_if(|search| !search.show(ui.ctx(), session, cards));
        let Some(at) = self.menu else { return };
        let mut is_open = true;
        let popup = egui::Popup::new(egui::Id::new("node menu"), ui.ctx().clone(), at, ui.layer_id())
            .kind(egui::PopupKind::Menu);
        popup
            .open_bool(&mut is_open)
            .style(egui::containers::menu::menu_style)
            .layout(egui::Layout::top_down_justified(egui::Align::Min))
            .width(230.0)
            .show(|ui| {
                super::menus::node_items(ui, commands, session.selection.len());
                ui.separator();
                super::menus::item(ui, commands, "Copy", Command::Copy, true);
                super::menus::item(ui, commands, "Delete", Command::Delete, true);
            });
        self.menu.take_if(|_| !is_open);
    }
}
