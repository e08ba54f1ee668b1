//! The minimum cut of a 3D grid, by the two search trees of Boykov and Kolmogorov.
//!
//! The crates for this store every edge. Here a node's six neighbours follow from its index, so a node and its edges
//! fit in 32 bytes.

use std::collections::VecDeque;

use glam::UVec3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Side {
    #[default]
    Free,
    Source,
    Sink,
}

/// In place of the direction to a parent.
const ROOT: u8 = 6;
const ORPHAN: u8 = 7;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Node {
    /// What can still flow in each direction. Opposite directions differ in their lowest bit.
    room: [i32; 6],
    /// The last augmentation at which its way to a root was known to be whole.
    checked: u32,
    side: Side,
    parent: u8,
    is_active: bool,
}

pub struct Grid {
    /// With an empty layer before and after, so that every neighbour exists.
    nodes: Vec<Node>,
    depths: Vec<u32>,
    steps: [isize; 6],
    active: VecDeque<u32>,
    orphans: VecDeque<u32>,
    time: u32,
}

impl Grid {
    /// Nodes are numbered with x fastest. A pinned node is tied to its side for good. `capacity` is asked for each
    /// node and its next neighbour along an axis, and holds both ways.
    pub fn new(size: UVec3, pins: &[Side], capacity: impl Fn(usize, usize) -> i32) -> Self {
        let [width, height, _] = size.to_array().map(|side| side as usize);
        let (layer, strides) = (width * height, [1, width, width * height]);
        let (mut nodes, mut active) = (vec![Node::default(); pins.len() + 2 * layer], VecDeque::new());
        let places = (0..size.z).flat_map(|z| (0..size.y).flat_map(move |y| (0..size.x).map(move |x| [x, y, z])));
        for (at, place) in places.enumerate() {
            for axis in (0..3).filter(|axis| place[*axis] + 1 < size[*axis]) {
                let next = at + strides[axis];
                if pins[at] == Side::Free || pins[at] != pins[next] {
                    let room = capacity(at, next);
                    (nodes[layer + at].room[axis * 2], nodes[layer + next].room[axis * 2 + 1]) = (room, room);
                }
            }
            let node = &mut nodes[layer + at];
            (node.side, node.parent) = (pins[at], ROOT);
            if node.side != Side::Free && node.room != [0; 6] {
                node.is_active = true;
                active.push_back((layer + at) as u32);
            }
        }
        let steps = std::array::from_fn(|way| strides[way / 2] as isize * if way % 2 == 0 { 1 } else { -1 });
        Self { depths: vec![0; nodes.len()], nodes, steps, active, orphans: VecDeque::new(), time: 0 }
    }

    /// After [`Grid::solve`], whether a node is on the source's side. Of all the minimum cuts this one gives the source
    /// the most, so it does not depend on the order of the search.
    pub fn is_source(&self, at: usize) -> bool {
        self.nodes[self.steps[4] as usize + at].side != Side::Sink
    }

    /// The maximum flow.
    pub fn solve(&mut self) -> i64 {
        let mut flow = 0;
        while let Some(at) = self.active.pop_front().map(|at| at as usize) {
            while let Some((from, way)) = self.grow(at) {
                self.time += 1;
                flow += i64::from(self.augment(from, way));
                while let Some(orphan) = self.orphans.pop_front() {
                    self.adopt(orphan as usize);
                }
            }
            self.nodes[at].is_active = false;
        }
        flow
    }

    #[inline]
    fn next(&self, at: usize, way: usize) -> usize {
        at.wrapping_add_signed(self.steps[way])
    }

    /// What a tree of `side` could carry between a parent `at` and a child in the direction `way`.
    #[inline]
    fn room(&self, side: Side, at: usize, way: usize) -> i32 {
        if side == Side::Source { self.nodes[at].room[way] } else { self.nodes[self.next(at, way)].room[way ^ 1] }
    }

    #[inline]
    fn activate(&mut self, at: usize) {
        if !std::mem::replace(&mut self.nodes[at].is_active, true) {
            self.active.push_back(at as u32);
        }
    }

    /// Takes free neighbours into the tree, until it meets the other. Gives that edge, from the source's end.
    fn grow(&mut self, at: usize) -> Option<(usize, usize)> {
        let Node { side, checked, .. } = self.nodes[at];
        if side == Side::Free {
            return None;
        }
        for way in 0..6 {
            if self.room(side, at, way) == 0 {
                continue;
            }
            let (next, depth) = (self.next(at, way), self.depths[at] + 1);
            let other = &mut self.nodes[next];
            let is_new = other.side == Side::Free;
            if !is_new && other.side != side {
                return Some(if side == Side::Source { (at, way) } else { (next, way ^ 1) });
            }
            if is_new || other.checked <= checked && self.depths[next] > depth {
                (other.side, other.parent, other.checked, self.depths[next]) = (side, way as u8 ^ 1, checked, depth);
            }
            if is_new {
                self.activate(next);
            }
        }
        None
    }

    fn augment(&mut self, from: usize, way: usize) -> i32 {
        let ends = [(Side::Source, from), (Side::Sink, self.next(from, way))];
        let mut amount = self.nodes[from].room[way];
        for (side, mut at) in ends {
            while let up @ 0..6 = usize::from(self.nodes[at].parent) {
                at = self.next(at, up);
                amount = amount.min(self.room(side, at, up ^ 1));
            }
        }
        self.push(from, way, amount);
        for (side, mut at) in ends {
            while let up @ 0..6 = usize::from(self.nodes[at].parent) {
                let parent = self.next(at, up);
                let (from, way) = if side == Side::Source { (parent, up ^ 1) } else { (at, up) };
                if self.push(from, way, amount) == 0 {
                    self.nodes[at].parent = ORPHAN;
                    self.orphans.push_front(at as u32);
                }
                at = parent;
            }
        }
        amount
    }

    /// Gives the room that is left.
    #[inline]
    fn push(&mut self, from: usize, way: usize, amount: i32) -> i32 {
        let to = self.next(from, way);
        self.nodes[to].room[way ^ 1] += amount;
        self.nodes[from].room[way] -= amount;
        self.nodes[from].room[way]
    }

    /// How far a node is from its root, if it still has one.
    fn depth(&mut self, start: usize) -> Option<u32> {
        let (mut at, mut depth) = (start, 0);
        while self.nodes[at].checked != self.time && self.nodes[at].parent != ROOT {
            let up = Some(self.nodes[at].parent).filter(|up| *up != ORPHAN)?;
            (at, depth) = (self.next(at, up.into()), depth + 1);
        }
        let (end, total) = (at, depth + self.depths[at]);
        (at, depth) = (start, total);
        while at != end {
            (self.nodes[at].checked, self.depths[at]) = (self.time, depth);
            (at, depth) = (self.next(at, self.nodes[at].parent.into()), depth - 1);
        }
        Some(total)
    }

    /// Gives an orphan the parent nearest a root, or frees it and orphans its children.
    fn adopt(&mut self, at: usize) {
        let (side, mut best) = (self.nodes[at].side, (u32::MAX, 0));
        for way in 0..6 {
            let next = self.next(at, way);
            if self.nodes[next].side == side && self.room(side, next, way ^ 1) > 0 {
                best = self.depth(next).map_or(best, |depth| best.min((depth + 1, way as u8)));
            }
        }
        if best.0 != u32::MAX {
            (self.depths[at], self.nodes[at].parent, self.nodes[at].checked) = (best.0, best.1, self.time);
            return;
        }
        self.nodes[at].side = Side::Free;
        for way in 0..6 {
            let next = self.next(at, way);
            if self.nodes[next].side == side {
                if self.room(side, next, way ^ 1) > 0 {
                    self.activate(next);
                }
                let up = usize::from(self.nodes[next].parent);
                if up < 6 && self.next(next, up) == at {
                    self.nodes[next].parent = ORPHAN;
                    self.orphans.push_back(next as u32);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use petgraph::Graph;
    use teem_scene::random::Key;

    use super::*;

    #[test]
    fn the_cut_is_as_small_as_an_independent_solver_finds() {
        for key in (0..200).map(|seed| Key::new(seed, "flow")) {
            let size = UVec3::from([0, 1, 2].map(|axis| key.with(axis).below(6) as u32 + 1));
            let pin = |at: u32| [Side::Source, Side::Sink].get(key.with(9).with(at.into()).below(9)).copied();
            let pins: Vec<Side> = (0..size.element_product()).map(|at| pin(at).unwrap_or_default()).collect();
            let capacity = |a: usize, b: usize| key.with(a as u64).with(b as u64).below(7).pow(2) as i32;
            let mut grid = Grid::new(size, &pins, capacity);
            let flow = grid.solve();

            let (mut graph, mut cut) = (Graph::<(), u32>::new(), 0);
            let nodes: Vec<_> = (0..pins.len() + 2).map(|_| graph.add_node(())).collect();
            let (source, sink) = (nodes[pins.len()], nodes[pins.len() + 1]);
            let place = |at: usize| UVec3::new(at as u32, at as u32 / size.x, at as u32 / size.x / size.y) % size;
            for (a, pin) in pins.iter().enumerate() {
                for b in (a + 1..pins.len()).filter(|b| place(a).manhattan_distance(place(*b)) == 1) {
                    graph.add_edge(nodes[a], nodes[b], capacity(a, b) as u32);
                    graph.add_edge(nodes[b], nodes[a], capacity(a, b) as u32);
                    cut += if grid.is_source(a) == grid.is_source(b) { 0 } else { i64::from(capacity(a, b)) };
                }
                if *pin != Side::Free {
                    assert_eq!(grid.is_source(a), *pin == Side::Source);
                    let (from, to) = if *pin == Side::Source { (source, nodes[a]) } else { (nodes[a], sink) };
                    graph.add_edge(from, to, 1 << 16);
                }
            }
            let least = i64::from(petgraph::algo::ford_fulkerson(&graph, source, sink).0);
            assert_eq!((flow, cut), (least, least), "{size}");
        }
    }
}
