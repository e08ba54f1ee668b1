//! Block templates: buildings on a grid of cells, arranged along the lanes of a pattern by simulated annealing.
//!
//! A building covers the cells under its footprint and half a road all round, so two that share no cell keep the road
//! between them.

use glam::{IVec2, Vec2, Vec3Swizzles};
use teem_scene::random::Key;

use crate::appraise_buildings::Building;

const MOVES: u64 = 2500;
/// Eq. 5's weights. Crossing the boundary and overlapping are one term there (eq. 4).
const LOCATION: f32 = 12.0;
const ROAD: f32 = 6.0;
const ORIENTATION: f32 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    Row,
    Perimeter,
    PointGroup,
    Mixed,
}

pub const PATTERNS: [Pattern; 4] = [Pattern::Row, Pattern::Perimeter, Pattern::PointGroup, Pattern::Mixed];

/// The way a front faces after each quarter turn from +Z, which is south.
const FRONTS: [IVec2; 4] = [IVec2::Y, IVec2::X, IVec2::NEG_Y, IVec2::NEG_X];

/// A building in a block, in metres from the block's middle.
#[derive(Clone, Copy)]
pub struct Lot {
    pub building: usize,
    pub centre: Vec2,
    pub turns: usize,
}

impl Lot {
    pub fn footprint(&self, buildings: &[Building]) -> Vec2 {
        let size = buildings[self.building].size.xz();
        if self.turns.is_multiple_of(2) { size } else { Vec2::new(size.y, size.x) }
    }

    pub fn mirrored(self) -> Self {
        Self { centre: self.centre * Vec2::new(-1.0, 1.0), turns: (4 - self.turns) % 4, ..self }
    }
}

/// Cells from `low` up to `high`, whose buildings line up along the side that they face.
#[derive(Clone, Copy)]
struct Lane {
    low: IVec2,
    high: IVec2,
    turns: usize,
    /// It holds one building, in its middle.
    is_point: bool,
}

impl Lane {
    fn axis(&self) -> usize {
        self.turns % 2
    }
}

#[derive(Clone, Copy)]
struct Item {
    building: usize,
    lane: usize,
    along: i32,
    turns: usize,
}

#[derive(Clone, Copy)]
pub struct Brief {
    pub pattern: Pattern,
    /// The rank of height that is wanted, from 0 to 1.
    pub height: f32,
    pub is_staggered: bool,
    pub is_symmetric: bool,
    pub key: Key,
}

pub struct Designer<'a> {
    pub buildings: &'a [Building],
    /// The block, with half a road all round, in metres and in cells.
    pub size: Vec2,
    pub cells: IVec2,
    pub road: f32,
    /// The side of a usual building's lot, in metres.
    pub lot: f32,
}

struct Annealing<'a> {
    designer: &'a Designer<'a>,
    brief: Brief,
    lanes: Vec<Lane>,
    choices: Vec<usize>,
}

impl Designer<'_> {
    pub fn design(&self, brief: Brief) -> Vec<Lot> {
        let is_symmetric = brief.is_symmetric && self.size.x > 3.9 * self.lot;
        let choices = (0..self.buildings.len()).filter(|at| !self.buildings[*at].is_monument).collect();
        let annealing = Annealing { designer: self, brief, lanes: self.lanes(brief, is_symmetric), choices };
        let mut lots: Vec<Lot> = annealing.spread(annealing.run()).iter().map(|item| annealing.lot(item)).collect();
        if is_symmetric {
            lots.extend(lots.clone().into_iter().map(Lot::mirrored));
        }
        // From the street inwards, so that a block left part empty keeps its frontage.
        lots.sort_by_key(|lot| (-lot.centre.y * 2.0 / self.lot).round() as i32);
        lots
    }

    /// A symmetric block has lanes only in its left half.
    fn lanes(&self, brief: Brief, is_symmetric: bool) -> Vec<Lane> {
        let (whole, width) = (self.cells, if is_symmetric { self.cells.x / 2 } else { self.cells.x });
        let across =
            |share: f32, pitch: f32, axis: usize| ((self.size[axis] * share / self.lot / pitch + 0.05) as i32).max(1);
        let lane = |low: IVec2, high: IVec2, turns: usize| Lane {
            low,
            high: high.min(whole.with_x(width)),
            turns,
            is_point: false,
        };
        let band = |row: i32, rows: i32| (whole.y * row / rows, whole.y * (row + 1) / rows);
        let points = |(north, south): (i32, i32), is_odd: bool| {
            let count = across(width as f32 / whole.x as f32, if is_symmetric { 1.0 } else { 1.3 }, 0);
            let shift = i32::from(is_odd && brief.is_staggered && count > 1);
            let edge = move |slot: i32| width * (2 * slot + shift) / (2 * count);
            (0..count - shift).map(move |slot| Lane {
                is_point: true,
                ..lane(IVec2::new(edge(slot), north), IVec2::new(edge(slot + 1), south), 0)
            })
        };
        let rows = across(1.0, 1.3, 1).max(across(1.0, 1.0, 1).min(2));
        let street = |row: i32| {
            let indent = if brief.is_staggered && row % 2 == 1 && row + 1 < rows {
                (self.lot / 2.0 / self.cell().x) as i32
            } else {
                0
            };
            let (north, south) = band(row, rows);
            lane(
                IVec2::new(indent, north),
                IVec2::new(whole.x - indent, south),
                if row == 0 && rows > 1 { 2 } else { 0 },
            )
        };
        match brief.pattern {
            Pattern::Row => (0..rows).map(street).collect(),
            Pattern::PointGroup => (0..rows).flat_map(|row| points(band(row, rows), row % 2 == 1)).collect(),
            Pattern::Mixed => std::iter::once(street(rows - 1))
                .chain((0..rows - 1).flat_map(|row| points(band(row, rows), row % 2 == 1)))
                .collect(),
            Pattern::Perimeter => {
                let sides = [0, 2, 3, 1].into_iter().take(if is_symmetric { 3 } else { 4 });
                sides.map(|turns| lane(IVec2::ZERO, whole, turns)).collect()
            }
        }
    }

    fn cell(&self) -> Vec2 {
        self.size / self.cells.as_vec2()
    }
}

impl Annealing<'_> {
    fn footprint(&self, item: &Item) -> Vec2 {
        Lot { building: item.building, centre: Vec2::ZERO, turns: item.turns }.footprint(self.designer.buildings)
    }

    /// The cells that it covers.
    fn cells(&self, item: &Item) -> (IVec2, IVec2) {
        let (lane, size) = (
            &self.lanes[item.lane],
            ((self.footprint(item) + self.designer.road) / self.designer.cell()).ceil().as_ivec2(),
        );
        let mut low = if lane.turns < 2 { lane.high - size } else { lane.low };
        low[lane.axis()] = item.along;
        let low = if lane.is_point { (lane.low + lane.high - size) / 2 } else { low };
        (low, low + size)
    }

    fn lot(&self, item: &Item) -> Lot {
        let (Designer { size, road, .. }, (low, high), lane) =
            (self.designer, self.cells(item), &self.lanes[item.lane]);
        // Whatever its cells have to spare goes behind it, so that fronts line up.
        let spare =
            ((high - low).as_vec2() * self.designer.cell() - self.footprint(item) - road - 0.02).max(Vec2::ZERO);
        let forward = if lane.is_point { Vec2::ZERO } else { FRONTS[lane.turns].as_vec2() * spare / 2.0 };
        Lot {
            building: item.building,
            centre: (low + high).as_vec2() / 2.0 * self.designer.cell() - size / 2.0 + forward,
            turns: item.turns,
        }
    }

    /// What one adds to the energy of `others`, and whether it breaks no hard rule.
    fn cost(&self, item: &Item, others: &[Item]) -> (f32, bool) {
        let (designer, (low, high), lane) = (self.designer, self.cells(item), &self.lanes[item.lane]);
        let (building, in_lots) = (&designer.buildings[item.building], designer.cell() / designer.lot);
        let area = |size: Vec2| (size.max(Vec2::ZERO) * in_lots).element_product();
        let (covered, inside) =
            (area((high - low).as_vec2()), area((high.min(lane.high) - low.max(lane.low)).as_vec2()));
        let (mut overlap, mut road, mut repeats) = (0.0, 0.0, 0.0);
        for other in others {
            let (other_low, other_high) = self.cells(other);
            let shared = (high.min(other_high) - low.max(other_low)).as_vec2();
            (road, overlap) = (road + area(shared), overlap + area(shared - designer.road / designer.cell()));
            repeats += f32::from(other.building == item.building);
        }
        let taste = self.brief.key.with(item.building as u64).unit() * 0.3;
        let worth = covered.powf(0.7)
            * (1.1 + 0.4 * building.quality + taste - (building.rank - self.brief.height).abs() * 0.9);
        let faults =
            LOCATION * (covered - inside + overlap) + ROAD * road + ORIENTATION * f32::from(item.turns != lane.turns);
        (
            faults + (0.16 * repeats).min(0.3) - worth,
            road == 0.0 && low.cmpge(lane.low).all() && high.cmple(lane.high).all(),
        )
    }

    /// The first place from `start` at which it fits its lane.
    fn fitted(&self, item: Item, others: &[Item], start: i32) -> Option<Item> {
        let axis = self.lanes[item.lane].axis();
        let mut stops: Vec<i32> =
            others.iter().map(|other| self.cells(other).1[axis]).chain([self.lanes[item.lane].low[axis]]).collect();
        stops.sort_unstable_by_key(|stop| (*stop < start, *stop));
        stops.into_iter().map(|along| Item { along, ..item }).find(|item| self.cost(item, others).1)
    }

    /// The arrangement of least energy among those met that break no rule.
    fn run(&self) -> Vec<Item> {
        let (mut items, mut energy, mut best) = (Vec::<Item>::new(), 0.0, (0.0, Vec::new()));
        for step in 0..MOVES {
            let (key, heat) = (self.brief.key.with(step + 1000), 0.35 * 0.04f32.powf(step as f32 / MOVES as f32));
            let (choice, lane) =
                (self.choices[key.with(1).below(self.choices.len())], key.with(2).below(self.lanes.len()));
            let kind = if items.is_empty() { 0 } else { key.below(8) };
            let old = (kind > 1).then(|| items.swap_remove(key.with(3).below(items.len())));
            let new = match (kind, old) {
                (_, None) => {
                    self.fitted(Item { building: choice, lane, along: 0, turns: self.lanes[lane].turns }, &items, 0)
                }
                (2, _) => None,
                (3, Some(old)) => self.fitted(old, &items, 0),
                (4, Some(old)) => Some(Item { along: old.along + key.with(4).below(7) as i32 - 3, ..old }),
                (5, Some(old)) => Some(Item { turns: key.with(4).below(4), ..old }),
                (_, Some(old)) => Some(Item { building: choice, ..old }),
            };
            let [before, after] = [old, new].map(|item| item.map_or(0.0, |item| self.cost(&item, &items).0));
            let is_taken = key.with(5).unit() < ((before - after) / heat).exp();
            items.extend(if is_taken { new } else { old });
            energy += if is_taken { after - before } else { 0.0 };
            if energy < best.0 - 1e-4 && (0..items.len()).all(|at| self.cost(&items[at], &items[..at]).1) {
                best = (energy, items.clone());
            }
        }
        best.1
    }

    /// Evens out the gaps in each lane, with its first and last buildings at its ends.
    fn spread(&self, mut items: Vec<Item>) -> Vec<Item> {
        for _ in 0..items.len() * 6 {
            let mut item = items.remove(0);
            let lane = self.lanes[item.lane];
            let room = |way: i32| {
                (1..self.designer.cells.max_element())
                    .take_while(|by| self.cost(&Item { along: item.along + by * way, ..item }, &items).1)
                    .count() as i32
            };
            let (back, forth, (low, high)) = (room(-1), room(1), self.cells(&item));
            item.along += match (
                low[lane.axis()] - back == lane.low[lane.axis()],
                high[lane.axis()] + forth == lane.high[lane.axis()],
            ) {
                (true, false) => -back,
                (false, true) => forth,
                _ => (forth - back) / 2,
            };
            items.push(item);
        }
        items
    }
}
