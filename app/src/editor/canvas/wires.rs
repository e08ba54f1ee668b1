//! Ports and wires, through `egui-snarl`. Its nodes have no size and its graph lasts one frame.
//!
//! It spends about 40 microseconds on every node it is given. So on a large graph it gets only those that the pointer
//! could touch, and the other wires are painted directly.

use egui::emath::TSTransform;
use egui::{Color32, Pos2, Rect, Stroke, Style, Ui, Vec2, vec2};
use egui_snarl::ui::{
    AnyPins, BackgroundPattern, PinWireInfo, SelectionStyle, SnarlPin, SnarlStyle, SnarlViewer, SnarlWidget, WireStyle,
};
use egui_snarl::{InPin, InPinId, NodeId, OutPin, OutPinId, Snarl};

use super::cards::{Cards, PORT_REACH, Pin};
use super::paint::Painter;
use crate::editor::theme;

/// How far a wire runs level from a port, in graph units.
const SLACK: f32 = 26.0;

const MAX_ALL_LIVE: usize = 40;

pub enum Event {
    Connect(Pin, Pin),
    Cut(Pin, Pin),
    /// A wire from this port, an output if `true`, was let go away from any port.
    Dropped(Pin, bool),
}

/// The curve that snarl gives a wire, in graph units.
fn curve(cards: &Cards, (from, to): (Pin, Pin)) -> egui::epaint::CubicBezierShape {
    let (from, to) = (cards.list[from.0].port_place(from.1, true), cards.list[to.0].port_place(to.1, false));
    let slack = vec2(SLACK.max(from.distance(to) / 6.0), 0.0);
    egui::epaint::CubicBezierShape::from_points_stroke(
        [from, from + slack, to - slack, to],
        false,
        Color32::TRANSPARENT,
        Stroke::NONE,
    )
}

/// Points along a wire, in graph units.
pub fn path(cards: &Cards, wire: (Pin, Pin)) -> Vec<Pos2> {
    let curve = curve(cards, wire);
    (0..=32).map(|step| curve.sample(step as f32 / 32.0)).collect()
}

/// The cards to hand to snarl: those near the pointer or at either end of a wire near it, and those in `held`.
fn live_cards(cards: &Cards, pointer: Option<Pos2>, held: &[usize]) -> Vec<bool> {
    let is_near = |rect: Rect| pointer.is_some_and(|place| rect.expand(30.0).contains(place));
    let mut live: Vec<bool> =
        cards.list.iter().map(|card| cards.list.len() <= MAX_ALL_LIVE || is_near(card.rect)).collect();
    for wire @ (from, to) in &cards.wires {
        let reach = cards.list[from.0].rect.union(cards.list[to.0].rect);
        if is_near(reach) && path(cards, *wire).windows(2).any(|pair| is_near(Rect::from_two_pos(pair[0], pair[1]))) {
            (live[from.0], live[to.0]) = (true, true);
        }
    }
    live.iter_mut().enumerate().for_each(|(index, live)| *live |= held.contains(&index));
    live
}

/// `highlight` is a wire that a node would be inserted into.
pub fn show(
    ui: &mut Ui,
    cards: &Cards,
    paint: &Painter,
    highlight: Option<&(Pin, Pin)>,
) -> (egui::Response, Vec<Event>) {
    let (mut snarl, zoom) = (Snarl::new(), paint.screen_from_graph.scaling);
    for (index, card) in cards.list.iter().enumerate() {
        snarl.insert_node(paint.screen_from_graph * card.rect.min, index);
    }
    // A wire in hand needs the cards that were live when it was taken up.
    let (id, pointer) =
        (ui.id().with("held cards"), ui.ctx().pointer_latest_pos().map(|at| paint.screen_from_graph.inverse() * at));
    let is_held = ui.input(|input| input.pointer.any_down() || input.pointer.any_released());
    let held: Vec<usize> = ui.data(|data| data.get_temp(id)).filter(|_| is_held).unwrap_or_default();
    let live = live_cards(cards, pointer, &held);
    if !is_held || ui.input(|input| input.pointer.any_pressed()) {
        ui.data_mut(|data| data.insert_temp(id, (0..live.len()).filter(|index| live[*index]).collect::<Vec<_>>()));
    }
    (0..live.len()).filter(|index| !live[*index]).for_each(|index| _ = snarl.remove_node(NodeId(index)));
    for (from, to) in cards.wires.iter().filter(|(from, to)| live[from.0] && live[to.0]) {
        snarl.connect(OutPinId { node: NodeId(from.0), output: from.1 }, InPinId { node: NodeId(to.0), input: to.1 });
    }
    let style = SnarlStyle {
        node_frame: Some(egui::Frame::NONE),
        header_frame: Some(egui::Frame::NONE),
        bg_frame: Some(egui::Frame::NONE),
        header_drag_space: Some(Vec2::ZERO),
        collapsible: Some(false),
        centering: Some(false),
        wire_style: Some(WireStyle::Bezier3),
        wire_width: Some(wire_width(zoom)),
        wire_frame_size: Some(SLACK * zoom),
        upscale_wire_frame: Some(true),
        downscale_wire_frame: Some(false),
        select_stoke: Some(Stroke::NONE),
        select_fill: Some(Color32::TRANSPARENT),
        select_style: Some(SelectionStyle::default()),
        ..SnarlStyle::new()
    };
    let mut viewer = Viewer { cards, live, paint, highlight, painter: ui.painter().clone(), events: Vec::new() };
    let response = SnarlWidget::new().id_salt("canvas").style(style).show(&mut snarl, &mut viewer, ui);
    viewer.paint_cards();
    (response, viewer.events)
}

fn wire_width(zoom: f32) -> f32 {
    (2.0 * zoom).clamp(1.0, 3.0)
}

struct Viewer<'a> {
    cards: &'a Cards,
    live: Vec<bool>,
    paint: &'a Painter<'a>,
    highlight: Option<&'a (Pin, Pin)>,
    painter: egui::Painter,
    events: Vec<Event>,
}

struct Socket {
    rect: Rect,
    color: Color32,
    takes_many: bool,
}

impl Socket {
    fn wire_color(&self) -> Color32 {
        self.color.gamma_multiply(0.8)
    }
}

impl SnarlPin for Socket {
    fn pin_rect(&self, _: f32, _: f32, _: f32, _: f32) -> Rect {
        self.rect
    }

    /// The dot itself is painted later, with its card.
    fn draw(self, _: &SnarlStyle, _: &Style, _: Rect, _: &egui::Painter) -> PinWireInfo {
        PinWireInfo { color: self.wire_color(), style: WireStyle::Bezier3 }
    }
}

impl Viewer<'_> {
    fn paint_idle_wires(&self) {
        let (to_screen, view) = (self.paint.screen_from_graph, self.painter.clip_rect());
        for wire @ (from, to) in self.cards.wires.iter().filter(|(from, to)| !(self.live[from.0] && self.live[to.0])) {
            let mut curve = curve(self.cards, *wire);
            curve.points = curve.points.map(|point| to_screen * point);
            curve.stroke = Stroke::new(wire_width(to_screen.scaling), self.socket(*from, true).wire_color()).into();
            if view.intersects(to_screen * self.cards.list[from.0].rect.union(self.cards.list[to.0].rect)) {
                self.painter.add(curve);
            }
        }
    }

    /// Over the wires, with the selection on top.
    fn paint_cards(&self) {
        let (to_screen, view) = (self.paint.screen_from_graph, self.painter.clip_rect());
        let pointer = self.painter.ctx().pointer_hover_pos();
        let mut seen: Vec<_> =
            self.cards.list.iter().enumerate().filter(|(_, card)| view.intersects(to_screen * card.rect)).collect();
        seen.sort_by_key(|(_, card)| self.paint.session.selection.contains(&card.name));
        for (index, card) in seen {
            self.paint.card(&self.painter, card);
            for (port, is_output) in
                [false, true].into_iter().flat_map(|side| (0..card.ports(side).len()).map(move |port| (port, side)))
            {
                let Socket { rect, color, takes_many } = self.socket((index, port), is_output);
                let radius = rect.width() * if pointer.is_some_and(|at| rect.contains(at)) { 0.36 } else { 0.27 };
                // An input that takes many wires is two overlapping dots.
                for offset in if takes_many { &[-0.5, 0.5][..] } else { &[0.0] } {
                    self.painter.circle_filled(rect.center() + vec2(0.0, offset * radius), radius, color);
                }
            }
        }
    }

    fn socket(&self, (card, index): Pin, is_output: bool) -> Socket {
        let card = &self.cards.list[card];
        let declared = card.ports(is_output)[index].declared.as_ref();
        Socket {
            rect: self.paint.screen_from_graph
                * Rect::from_center_size(card.port_place(index, is_output), Vec2::splat(2.0 * PORT_REACH)),
            color: theme::port_color(declared.and_then(|port| port.types.first()).unwrap_or(&"")),
            takes_many: !is_output && declared.is_some_and(|port| port.many),
        }
    }
}

fn output(pin: OutPinId) -> Pin {
    (pin.node.0, pin.output)
}

fn input(pin: InPinId) -> Pin {
    (pin.node.0, pin.input)
}

impl SnarlViewer<usize> for Viewer<'_> {
    fn title(&mut self, _: &usize) -> String {
        String::new()
    }

    fn show_header(&mut self, _: NodeId, _: &[InPin], _: &[OutPin], _: &mut Ui, _: &mut Snarl<usize>) {}

    fn current_transform(&mut self, to_global: &mut TSTransform, _: &mut Snarl<usize>) {
        *to_global = TSTransform::IDENTITY;
    }

    fn draw_background(
        &mut self,
        _: Option<&BackgroundPattern>,
        _: &Rect,
        _: &SnarlStyle,
        _: &Style,
        painter: &egui::Painter,
        _: &Snarl<usize>,
    ) {
        self.painter = painter.clone();
        self.paint.background(painter);
        if let Some(wire) = self.highlight {
            let points = path(self.cards, *wire).into_iter().map(|point| self.paint.screen_from_graph * point);
            painter.line(points.collect(), Stroke::new(7.0, theme::PICKED.gamma_multiply(0.6)));
        }
        self.paint_idle_wires();
    }

    fn inputs(&mut self, card: &usize) -> usize {
        self.cards.list[*card].inputs.len()
    }

    fn outputs(&mut self, card: &usize) -> usize {
        self.cards.list[*card].outputs.len()
    }

    fn show_input(&mut self, pin: &InPin, _: &mut Ui, _: &mut Snarl<usize>) -> impl SnarlPin + 'static {
        self.socket(input(pin.id), false)
    }

    fn show_output(&mut self, pin: &OutPin, _: &mut Ui, _: &mut Snarl<usize>) -> impl SnarlPin + 'static {
        self.socket(output(pin.id), true)
    }

    fn connect(&mut self, from: &OutPin, to: &InPin, _: &mut Snarl<usize>) {
        self.events.push(Event::Connect(output(from.id), input(to.id)));
    }

    fn disconnect(&mut self, from: &OutPin, to: &InPin, _: &mut Snarl<usize>) {
        // A wire that passes behind a card is out of reach there.
        let pointer = self.painter.ctx().pointer_interact_pos().map(|at| self.paint.screen_from_graph.inverse() * at);
        if pointer.is_none_or(|place| self.cards.at(place).is_none() || self.cards.port_at(place).is_some()) {
            self.events.push(Event::Cut(output(from.id), input(to.id)));
        }
    }

    fn drop_inputs(&mut self, pin: &InPin, _: &mut Snarl<usize>) {
        self.events.extend(
            self.cards.wires.iter().filter(|(_, to)| *to == input(pin.id)).map(|(from, to)| Event::Cut(*from, *to)),
        );
    }

    fn drop_outputs(&mut self, pin: &OutPin, _: &mut Snarl<usize>) {
        self.events.extend(
            self.cards
                .wires
                .iter()
                .filter(|(from, _)| *from == output(pin.id))
                .map(|(from, to)| Event::Cut(*from, *to)),
        );
    }

    fn has_dropped_wire_menu(&mut self, pins: AnyPins, _: &mut Snarl<usize>) -> bool {
        self.events.extend(match pins {
            AnyPins::Out(pins) => pins.first().map(|pin| Event::Dropped(output(*pin), true)),
            AnyPins::In(pins) => pins.first().map(|pin| Event::Dropped(input(*pin), false)),
        });
        false
    }
}
