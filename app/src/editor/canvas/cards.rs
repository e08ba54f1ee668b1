//! The shape of each node on the canvas, in graph units.

use std::collections::BTreeMap;

use egui::{Pos2, Rect, pos2, vec2};
use graph_core::{Address, GRAPH_INPUTS, NodeType, Port};

use super::{to_place, to_position};
use crate::editor::session::Level;

pub const WIDTH: f32 = 136.0;
const HEADER: f32 = 22.0;
const ROW: f32 = 15.0;
const FOOTER: f32 = 19.0;
/// How near a port the pointer must be to take it.
pub const PORT_REACH: f32 = 8.0;
/// The card that stands for a subgraph's outputs. Like [`GRAPH_INPUTS`], it cannot be a node's name.
pub const GRAPH_OUTPUTS: &str = "@outputs";
/// The port that makes a new input or output of a subgraph when wired.
pub const SPARE: &str = "new…";

#[derive(Clone)]
pub struct CardPort {
    pub name: String,
    /// `None` for a spare port, or a placeholder's.
    pub declared: Option<Port>,
}

pub struct Card {
    pub name: String,
    pub family: String,
    pub rect: Rect,
    pub inputs: Vec<CardPort>,
    pub outputs: Vec<CardPort>,
}

impl Card {
    fn new(name: &str, family: &str, corner: Pos2, inputs: Vec<CardPort>, outputs: Vec<CardPort>) -> Self {
        let height = HEADER + 2.0 + ROW * inputs.len().max(outputs.len()) as f32 + FOOTER;
        Self {
            name: name.into(),
            family: family.into(),
            rect: Rect::from_min_size(corner, vec2(WIDTH, height)),
            inputs,
            outputs,
        }
    }

    pub fn is_node(&self) -> bool {
        !self.name.starts_with(GRAPH_INPUTS)
    }

    pub fn ports(&self, outputs: bool) -> &[CardPort] {
        if outputs { &self.outputs } else { &self.inputs }
    }

    pub fn port_place(&self, index: usize, is_output: bool) -> Pos2 {
        pos2(
            if is_output { self.rect.right() } else { self.rect.left() },
            self.rect.top() + HEADER + 3.0 + ROW * (index as f32 + 0.5),
        )
    }

    pub fn header(&self) -> Rect {
        self.rect.with_max_y(self.rect.top() + HEADER)
    }

    pub fn eye(&self) -> Rect {
        self.header().with_min_x(self.rect.right() - HEADER)
    }

    pub fn footer(&self) -> Rect {
        self.rect.with_min_y(self.rect.bottom() - FOOTER)
    }
}

/// A port by its card's index and its own.
pub type Pin = (usize, usize);

pub struct Cards {
    pub list: Vec<Card>,
    /// From an output to an input.
    pub wires: Vec<(Pin, Pin)>,
    index: BTreeMap<String, usize>,
}

impl Cards {
    pub fn of(level: &Level) -> Self {
        let declared = |ports: &[Port]| -> Vec<CardPort> {
            ports.iter().map(|port| CardPort { name: port.name.clone(), declared: Some(port.clone()) }).collect()
        };
        let undeclared = |name: &str| CardPort { name: name.into(), declared: None };
        let graph = &level.graph;
        let card = |(name, node): (&String, &graph_core::Node)| match level.signature(name).map(AsRef::as_ref) {
            Some(NodeType { family, inputs, outputs, .. }) => {
                Card::new(name, family, to_place(node.position), declared(inputs), declared(outputs))
            }
            // A placeholder shows the ports that its wires tell of.
            None => {
                let used: std::collections::BTreeSet<&str> =
                    graph.wires().filter(|(from, _)| from.node == *name).map(|(from, _)| &*from.name).collect();
                Card::new(
                    name,
                    "",
                    to_place(node.position),
                    node.inputs.keys().map(|port| undeclared(port)).collect(),
                    used.into_iter().map(undeclared).collect(),
                )
            }
        };
        let mut list: Vec<Card> = graph.nodes.iter().map(card).collect();
        let mut wires: Vec<(Address, Address)> = graph.wires().map(|(from, to)| (from.clone(), to)).collect();
        if let Some(interface) = &level.interface {
            let all = list.iter().map(|card| card.rect).reduce(|a, b| a.union(b)).unwrap_or(Rect::ZERO);
            let with_spare = |ports: &[Port]| declared(ports).into_iter().chain([undeclared(SPARE)]).collect();
            list.push(Card::new(
                GRAPH_INPUTS,
                "",
                all.left_center() - vec2(WIDTH + 60.0, 35.0),
                Vec::new(),
                with_spare(&interface.inputs),
            ));
            list.push(Card::new(
                GRAPH_OUTPUTS,
                "",
                all.right_center() + vec2(60.0, -35.0),
                with_spare(&interface.outputs),
                Vec::new(),
            ));
            let source = |port: &Port| {
                graph
                    .outputs
                    .get(&port.name)
                    .cloned()
                    .or_else(|| Some(Address::new(graph.output.as_ref()?, &port.name)))
            };
            wires.extend(
                interface
                    .outputs
                    .iter()
                    .filter_map(|port| Some((source(port)?, Address::new(GRAPH_OUTPUTS, &port.name)))),
            );
        }
        let index: BTreeMap<String, usize> =
            list.iter().enumerate().map(|(index, card)| (card.name.clone(), index)).collect();
        let pin = |address: &Address, is_output: bool| {
            let card = *index.get(&address.node)?;
            Some((card, list[card].ports(is_output).iter().position(|port| port.name == address.name)?))
        };
        Self {
            wires: wires.iter().filter_map(|(from, to)| Some((pin(from, true)?, pin(to, false)?))).collect(),
            list,
            index,
        }
    }

    pub fn named(&self, name: &str) -> Option<&Card> {
        self.index.get(name).map(|index| &self.list[*index])
    }

    pub fn address(&self, (card, port): Pin, is_output: bool) -> Address {
        Address::new(&self.list[card].name, &self.list[card].ports(is_output)[port].name)
    }

    pub fn at(&self, place: Pos2) -> Option<&Card> {
        self.list.iter().rev().find(|card| card.rect.contains(place))
    }

    pub fn port_at(&self, place: Pos2) -> Option<&CardPort> {
        let near = self.list.iter().rev().filter(|card| card.rect.expand(PORT_REACH).contains(place));
        near.flat_map(|card| [(card, false), (card, true)]).find_map(|(card, is_output)| {
            let is_hit = |(index, _): &(usize, &CardPort)| {
                (card.port_place(*index, is_output) - place).abs().max_elem() <= PORT_REACH
            };
            card.ports(is_output).iter().enumerate().find(is_hit).map(|(_, port)| port)
        })
    }

    /// Around the named cards, or all of them if none is named.
    pub fn bounds(&self, names: &[String]) -> Option<Rect> {
        self.list
            .iter()
            .filter(|card| names.is_empty() || names.contains(&card.name))
            .map(|card| card.rect)
            .reduce(|a, b| a.union(b))
    }

    /// `corner`, or the first place below it where a new card would cover no other.
    pub fn free_place_near(&self, corner: Pos2) -> [i32; 2] {
        let is_free = |corner: &Pos2| {
            self.list.iter().all(|card| !card.rect.intersects(Rect::from_min_size(*corner, vec2(WIDTH, 66.0))))
        };
        to_position((0..1000).map(|step| corner + vec2(0.0, 16.0 * step as f32)).find(is_free).unwrap_or(corner))
    }
}
