//! Tidy layout: columns by distance from the end of the graph, with each node level with what it feeds.

use std::collections::BTreeMap;

use egui::{Rect, Vec2, pos2, vec2};
use graph_core::{Document, Edit};

use super::cards::{Card, Cards, WIDTH};
use super::{fit_frame, frame_rect, to_position};

const GAP: Vec2 = vec2(44.0, 16.0);

pub fn tidy(graph: &Document, cards: &Cards) -> Edit {
    let mut consumers = BTreeMap::<&str, Vec<(&str, usize)>>::new();
    for (from, to) in cards.wires.iter().filter(|(_, to)| cards.list[to.0].is_node()) {
        consumers.entry(&cards.list[from.0].name).or_default().push((&cards.list[to.0].name, to.1));
    }
    let fed_by = |name: &str| consumers.get(name).into_iter().flatten().copied();
    let (mut depth, mut columns) = (BTreeMap::<&str, usize>::new(), Vec::<Vec<&str>>::new());
    for name in graph.in_order().unwrap_or_default().into_iter().rev() {
        let column = fed_by(name).map(|(consumer, _)| depth[consumer] + 1).max().unwrap_or(0);
        depth.insert(name, column);
        columns.resize(columns.len().max(column + 1), Vec::new());
        columns[column].push(name);
    }

    let old = |name: &str| cards.named(name).map_or(Rect::ZERO, |card| card.rect);
    let mut placed = BTreeMap::<&str, Rect>::new();
    for (index, column) in columns.iter().enumerate() {
        let wish = |name: &str| {
            let heights: Vec<f32> =
                fed_by(name).map(|(consumer, port)| placed[consumer].top() + port as f32 * 30.0).collect();
            heights.iter().sum::<f32>() / heights.len().max(1) as f32
        };
        let mut wishes: Vec<(&str, f32)> = column.iter().map(|name| (*name, wish(name))).collect();
        wishes.sort_by(|a, b| a.1.total_cmp(&b.1).then(old(a.0).top().total_cmp(&old(b.0).top())));
        // Stack downwards without overlap, then shift the column back so that it is centred on the wishes.
        let (mut floor, mut tops) = (f32::MIN, Vec::new());
        for (name, wish) in &wishes {
            tops.push(wish.max(floor));
            floor = wish.max(floor) + old(name).height() + GAP.y;
        }
        let drift = tops.iter().zip(&wishes).map(|(top, (_, wish))| top - wish).sum::<f32>() / tops.len() as f32;
        let left = (columns.len() - 1 - index) as f32 * (WIDTH + GAP.x);
        placed.extend(
            wishes
                .iter()
                .zip(tops)
                .map(|((name, _), top)| (*name, Rect::from_min_size(pos2(left, top - drift), old(name).size()))),
        );
    }

    let mut frames = graph.frames.clone();
    for frame in &mut frames {
        let held = placed.iter().filter(|(name, _)| frame_rect(frame).contains(old(name).center()));
        if let Some(contents) = held.map(|(_, rect)| *rect).reduce(|a, b| a.union(b)) {
            fit_frame(frame, contents);
        }
    }
    let moves =
        placed.iter().map(|(name, rect)| Edit::Move { node: name.to_string(), position: to_position(rect.min) });
    Edit::Batch(moves.chain([Edit::SetFrames(frames)]).collect())
}

/// Puts `node` clear of `source`, and moves `sink` and all to its right along if it is in the way.
pub fn make_room(graph: &Document, node: &str, source: &Card, sink: &Card) -> Edit {
    let [x, y] = graph.nodes[node].position;
    let x = x.max((source.rect.right() + GAP.x) as i32);
    let edge = sink.rect.left() as i32;
    let shift = if source.rect.right() < sink.rect.left() { (x + (WIDTH + GAP.x) as i32 - edge).max(0) } else { 0 };
    let mut frames = graph.frames.clone();
    for frame in frames.iter_mut().filter(|frame| frame_rect(frame).right() > edge as f32) {
        if frame.position[0] as f32 >= source.rect.right() {
            frame.position[0] += shift;
        } else {
            frame.size[0] += shift;
        }
    }
    let pushed = graph.nodes.iter().filter(|(name, other)| *name != node && other.position[0] >= edge);
    let moves = pushed.map(|(name, other)| Edit::Move {
        node: name.clone(),
        position: [other.position[0].saturating_add(shift), other.position[1]],
    });
    Edit::Batch(moves.chain([Edit::Move { node: node.into(), position: [x, y] }, Edit::SetFrames(frames)]).collect())
}
