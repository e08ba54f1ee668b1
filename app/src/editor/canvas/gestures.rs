//! What the pointer does on the canvas: selecting, moving, panning and zooming.

use std::collections::BTreeSet;

use egui::emath::TSTransform;
use egui::{PointerButton, Pos2, Rect, Stroke, Ui, Vec2, vec2};
use graph_core::{Edit, Frame};

use super::cards::{Cards, Pin, WIDTH};
use super::paint::{FRAME_GRIP, FRAME_TITLE};
use super::search::Search;
use super::wires::{self, Event};
use super::wiring::{self, LooseEnd};
use super::{Canvas, ZOOM, frame_rect, to_place, to_position};
use crate::editor::session::Session;
use crate::editor::theme;

/// The pointer may shake this many pixels and still click.
const CLICK_SLOP: f32 = 4.0;

pub struct Gesture {
    button: PointerButton,
    /// In graph units.
    start: Pos2,
    has_moved: bool,
    kind: Kind,
}

enum Kind {
    Pan,
    /// With the selection that it adds to.
    Box(BTreeSet<String>),
    /// With where each node and frame began.
    Move {
        nodes: Vec<(String, [i32; 2])>,
        frames: Vec<(usize, [i32; 2])>,
    },
    Resize(usize, [i32; 2]),
    /// It began on a port or cut a wire, and is not ours.
    Wire,
}

impl Canvas {
    pub(super) fn take_wire_events(
        &mut self,
        ctx: &egui::Context,
        session: &mut Session,
        cards: &Cards,
        events: Vec<Event>,
    ) {
        for event in events {
            self.gesture.iter_mut().for_each(|gesture| gesture.kind = Kind::Wire);
            match event {
                Event::Connect(from, to) => {
                    wiring::connect(session, cards.address(from, true), cards.address(to, false))
                }
                Event::Cut(from, to) => wiring::cut(session, cards.address(from, true), cards.address(to, false)),
                Event::Dropped(pin, is_output) => {
                    let Some(at) = ctx.pointer_interact_pos() else { continue };
                    let port = cards.list[pin.0].ports(is_output)[pin.1].declared.clone();
                    let (end, place) = (
                        LooseEnd { address: cards.address(pin, is_output), port, is_output },
                        self.screen_from_graph.inverse() * at,
                    );
                    match cards.at(place) {
                        Some(card) => wiring::connect_to_card(session, &end, card),
                        None => {
                            let corner = place - vec2(if is_output { 0.0 } else { WIDTH }, 32.0);
                            self.search = Some(Search::new(session, at, to_position(corner), Some(end)));
                        }
                    }
                }
            }
        }
    }

    /// The wire that the node being dragged would be inserted into.
    pub(super) fn insertion(&self, session: &Session, cards: &Cards) -> Option<(Pin, Pin)> {
        let Some(Gesture { kind: Kind::Move { nodes, frames }, has_moved: true, .. }) = &self.gesture else {
            return None;
        };
        let ([(name, _)], []) = (&nodes[..], &frames[..]) else { return None };
        let card = cards.named(name)?;
        if cards.wires.iter().any(|(from, to)| [from.0, to.0].iter().any(|index| cards.list[*index].name == *name)) {
            return None;
        }
        let gap = |wire: &(Pin, Pin)| {
            let under = wires::path(cards, *wire).into_iter().filter(|point| card.rect.contains(*point));
            let gap = under.map(|point| point.distance(card.rect.center())).reduce(f32::min)?;
            wiring::insertion(session, name, cards.address(wire.0, true), cards.address(wire.1, false))
                .map(|_| (gap, *wire))
        };
        cards.wires.iter().filter_map(gap).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, wire)| wire)
    }

    pub(super) fn take_pointer(
        &mut self,
        ui: &Ui,
        painter: &egui::Painter,
        is_over: bool,
        session: &mut Session,
        cards: &Cards,
        insertion: Option<(Pin, Pin)>,
    ) {
        let (pointer, modifiers) = ui.input(|input| (input.pointer.clone(), input.modifiers));
        let Some(at) = pointer.interact_pos() else { return };
        let factor = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y / 300.0).exp());
        if is_over && factor != 1.0 {
            let (old, anchor) = (self.screen_from_graph, self.screen_from_graph.inverse() * at);
            let scaling = ZOOM.clamp(old.scaling * factor);
            (self.screen_from_graph, self.is_untouched) =
                (TSTransform::new(at.to_vec2() - anchor.to_vec2() * scaling, scaling), false);
        }
        let pressed = [PointerButton::Primary, PointerButton::Secondary, PointerButton::Middle]
            .into_iter()
            .find(|button| pointer.button_pressed(*button));
        if let Some(button) =
            pressed.filter(|_| is_over && self.gesture.is_none() && self.search.is_none() && self.menu.is_none())
        {
            let start = self.screen_from_graph.inverse() * pointer.press_origin().unwrap_or(at);
            let kind = match button {
                _ if cards.port_at(start).is_some() && button != PointerButton::Middle => Kind::Wire,
                PointerButton::Primary if !modifiers.alt => {
                    press(session, cards, start, modifiers.shift || modifiers.command)
                }
                _ => Kind::Pan,
            };
            (self.gesture, self.is_untouched) = (Some(Gesture { button, start, has_moved: false, kind }), false);
        }

        let Some(mut gesture) = self.gesture.take() else { return };
        let place = self.screen_from_graph.inverse() * at;
        gesture.has_moved |= (place - gesture.start).length() * self.screen_from_graph.scaling > CLICK_SLOP;
        if gesture.has_moved {
            self.drag(painter, session, cards, &gesture, place);
            ui.ctx().request_repaint();
        }
        if pointer.button_down(gesture.button) {
            self.gesture = Some(gesture);
        } else if let (Some((from, to)), Kind::Move { nodes, .. }) = (insertion, &gesture.kind) {
            let rewire = wiring::insertion(session, &nodes[0].0, cards.address(from, true), cards.address(to, false));
            let room =
                super::layout::make_room(&session.level.graph, &nodes[0].0, &cards.list[from.0], &cards.list[to.0]);
            session.edit(Edit::Batch(rewire.into_iter().chain([room]).collect()));
        } else if !gesture.has_moved && !matches!(gesture.kind, Kind::Wire) {
            self.click(
                session,
                cards,
                &gesture,
                pointer.button_double_clicked(PointerButton::Primary),
                modifiers.shift || modifiers.command,
            );
        }
    }

    fn drag(&mut self, painter: &egui::Painter, session: &mut Session, cards: &Cards, gesture: &Gesture, place: Pos2) {
        let moved = |from: [i32; 2]| to_position(to_place(from) + (place - gesture.start));
        let mut edited: Vec<Frame> = session.level.graph.frames.clone();
        match &gesture.kind {
            Kind::Pan => self.screen_from_graph.translation += (place - gesture.start) * self.screen_from_graph.scaling,
            Kind::Box(before) => {
                let area = Rect::from_two_pos(gesture.start, place);
                let inside = cards
                    .list
                    .iter()
                    .filter(|card| card.is_node() && card.rect.intersects(area))
                    .map(|card| card.name.clone());
                session.select(inside.chain(before.iter().cloned()));
                painter.rect(
                    self.screen_from_graph * area,
                    2,
                    theme::ACCENT.gamma_multiply(0.1),
                    Stroke::new(1.0, theme::ACCENT),
                    egui::StrokeKind::Inside,
                );
            }
            Kind::Move { nodes, frames } => {
                frames.iter().for_each(|(index, from)| edited[*index].position = moved(*from));
                let moves = nodes.iter().map(|(node, from)| Edit::Move { node: node.clone(), position: moved(*from) });
                session.edit(Edit::Batch(moves.chain([Edit::SetFrames(edited)]).collect()));
            }
            Kind::Resize(index, from) => {
                edited[*index].size = moved(*from).map(|side| side.max(60));
                session.edit(Edit::SetFrames(edited));
            }
            Kind::Wire => {}
        }
    }

    fn click(&mut self, session: &mut Session, cards: &Cards, gesture: &Gesture, is_double: bool, adds: bool) {
        let at = self.screen_from_graph * gesture.start;
        match (gesture.button, cards.at(gesture.start).filter(|card| card.is_node())) {
            (PointerButton::Secondary, None) => {
                self.search = Some(Search::new(session, at, to_position(gesture.start), None))
            }
            (PointerButton::Secondary, Some(card)) => {
                if !session.selection.contains(&card.name) {
                    session.select([card.name.clone()]);
                }
                self.menu = Some(at);
            }
            (PointerButton::Primary, Some(card)) if !adds => {
                session.select([card.name.clone()]);
                let is_subgraph = session.level.graph.nodes[&card.name].type_name == graph_core::SUBGRAPH;
                if card.eye().contains(gesture.start) || is_double && !is_subgraph {
                    card.outputs.first().inspect(|_| session.view(&card.name));
                } else if is_double {
                    session.enter(&card.name);
                }
            }
            _ => {}
        }
    }
}

/// Selects what is under a press, and says what dragging from there will do.
fn press(session: &mut Session, cards: &Cards, place: Pos2, adds: bool) -> Kind {
    let level = session.level.clone();
    let with_position = |name: &String| (name.clone(), level.graph.nodes[name].position);
    if let Some(card) = cards.at(place).filter(|card| card.is_node() && level.graph.nodes.contains_key(&card.name)) {
        let mut selection = session.selection.clone();
        match (selection.contains(&card.name), adds) {
            (true, true) => drop(selection.remove(&card.name)),
            (false, true) => drop(selection.insert(card.name.clone())),
            (false, false) => selection = [card.name.clone()].into(),
            (true, false) => {}
        }
        session.select(selection);
        return Kind::Move { nodes: session.selection.iter().map(with_position).collect(), frames: Vec::new() };
    }
    let before = if adds { session.selection.clone() } else { BTreeSet::new() };
    session.select(before.clone());
    for (index, frame) in level.graph.frames.iter().enumerate().rev() {
        let rect = frame_rect(frame);
        if Rect::from_min_max(rect.max - Vec2::splat(FRAME_GRIP), rect.max).contains(place) {
            return Kind::Resize(index, frame.size);
        }
        if rect.with_max_y(rect.top() + FRAME_TITLE).contains(place) {
            session.select([]);
            session.selected_frame = Some(index);
            let nodes = cards.list.iter().filter(|card| card.is_node() && rect.contains(card.rect.center()));
            let frames =
                level.graph.frames.iter().enumerate().filter(|(_, inner)| rect.contains_rect(frame_rect(inner)));
            return Kind::Move {
                nodes: nodes.map(|card| with_position(&card.name)).collect(),
                frames: frames.map(|(index, inner)| (index, inner.position)).collect(),
            };
        }
    }
    Kind::Box(before)
}
