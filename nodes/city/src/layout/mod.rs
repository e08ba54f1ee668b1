//! A city as a matrix of blocks, each with genes that pick its template.

pub mod block;
pub mod site;
pub mod streets;

use glam::{IVec2, Vec2, Vec3Swizzles, Vec4};
use graph_core::{Monitor, NodeResult, fail};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::search::Locus;

use self::block::{Brief, Designer, Lot, Pattern};
use self::site::{Plot, Site};
use crate::appraise_buildings::Building;

/// A block's genes are its pattern, its height, and which of this many designs of those it takes.
const DESIGNS: usize = 6;
const HEIGHTS: [f32; 3] = [0.15, 0.5, 0.9];
const CELLS_TO_A_LOT: f32 = 12.0;
const MAX_BLOCKS: i32 = 60_000;

pub struct Request<'a> {
    pub buildings: &'a [Building],
    /// Besides the landmarks.
    pub count: usize,
    pub site: &'a Site,
    pub patterns: &'a [Pattern],
    /// Lots to a side of a block.
    pub lots: f32,
    /// Shares of the blocks.
    pub stagger: f32,
    pub symmetry: f32,
    pub squares: f32,
    pub key: Key,
}

pub struct Block {
    pub cell: IVec2,
    pub centre: Vec2,
    /// From 0 at the middle of the city to 1 at its furthest block.
    remoteness: f32,
    /// If it is kept open, the monument that stands in it, if any.
    square: Option<Vec<Lot>>,
    /// Unless all of it can be built on: for each template, the lots that can.
    clipped: Option<Vec<Vec<Lot>>>,
}

pub struct Plan<'a> {
    pub request: &'a Request<'a>,
    pub grid: IVec2,
    pub block_size: Vec2,
    /// From the middle outwards.
    pub blocks: Vec<Block>,
    /// Each is followed by its mirror image.
    templates: Vec<Vec<Lot>>,
}

impl<'a> Plan<'a> {
    pub fn new(request: &'a Request<'a>, monitor: &Monitor) -> NodeResult<Self> {
        let (site, everyday) = (request.site, request.buildings.iter().filter(|building| !building.is_monument));
        let lot = (teem_scene::quantile(everyday.map(|building| building.size.xz().max_element()), 0.6)
            .unwrap_or(10.0)
            + site.road)
            * 1.02;
        // A few buildings get a smaller block, which they can fill.
        let lots = request.lots.min(((request.count as f32).sqrt() + 0.25).ceil().max(2.0));
        let usual = lots * lot - site.road;
        let divided = site.bounds.map(|bounds| bounds.size.to_array().map(|length| site.divide(length, usual)));
        let block_size = divided.map_or(Vec2::splat(usual), |sides| sides.map(|(_, side)| side).into());
        let size = block_size + site.road;
        let cells = ((size / lot * CELLS_TO_A_LOT / 2.0).round().as_ivec2() * 2).max(IVec2::splat(2));
        let designer = Designer { buildings: request.buildings, size, cells, road: site.road, lot };
        let design = |index: usize| {
            let key = request.key.with(index as u64);
            let (pattern, height) =
                (request.patterns[index / DESIGNS / HEIGHTS.len()], HEIGHTS[index / DESIGNS % HEIGHTS.len()]);
            let lots = designer.design(Brief {
                pattern,
                height,
                is_staggered: key.with(77).unit() < request.stagger,
                is_symmetric: key.with(78).unit() < request.symmetry,
                key,
            });
            let mirrored = lots.iter().map(|lot| lot.mirrored()).collect();
            monitor.check().map(|()| [lots, mirrored])
        };
        let templates: Vec<[Vec<Lot>; 2]> = (0..request.patterns.len() * HEIGHTS.len() * DESIGNS)
            .into_par_iter()
            .map(design)
            .collect::<NodeResult<_>>()?;
        let mut plan =
            Self { request, grid: IVec2::ONE, block_size, blocks: Vec::new(), templates: templates.into_flattened() };
        let usual_count =
            (plan.templates.iter().map(Vec::len).sum::<usize>() as f32 / plan.templates.len() as f32).max(1.0);
        let wanted = request.count as f32 / usual_count / (1.0 - request.squares);
        if let Some(([(across, _), (down, _)], bounds)) = divided.zip(site.bounds) {
            if across.saturating_mul(down) > MAX_BLOCKS {
                fail!("the site has room for more than {MAX_BLOCKS} blocks; make `site` smaller");
            }
            plan.lay_out(IVec2::new(across, down), bounds.centre, wanted);
            if plan.capacity() < request.count {
                let (most, count) = (plan.capacity() + site.landmarks.len(), request.count + site.landmarks.len());
                fail!(
                    "the site of {} x {} m holds {most} buildings, not {count}; enlarge `site`, or lower `count`, `road` or `street`",
                    bounds.size.x,
                    bounds.size.y
                );
            }
            return Ok(plan);
        }
        if plan.templates.iter().all(Vec::is_empty) {
            fail!("no building fits a block; raise `block`");
        }
        let down = ((wanted / 1.15).sqrt().round() as i32).max(1);
        let mut grid = IVec2::new(((wanted / down as f32 - 0.3).ceil() as i32).max(1), down);
        while plan.blocks.is_empty() || plan.capacity() < request.count {
            monitor.check()?;
            // The first landmark gets the middle of a block.
            let middle =
                Vec2::from([0, 1].map(|axis| site.line(grid[axis], block_size[axis]).0[grid[axis] as usize / 2]));
            plan.lay_out(grid, site.landmarks.first().map_or(Vec2::ZERO, |landmark| landmark.centre - middle), wanted);
            grid += if grid.x > grid.y { IVec2::Y } else { IVec2::X };
        }
        Ok(plan)
    }

    /// `wanted` is about how many blocks the buildings need.
    fn lay_out(&mut self, grid: IVec2, centre: Vec2, wanted: f32) {
        let (Request { site, buildings, key, .. }, size) = (self.request, self.block_size);
        let [xs, zs] = [0, 1].map(|axis| site.line(grid[axis], size[axis]).0);
        let block = |at: i32| {
            let cell = IVec2::new(at % grid.x, at / grid.x);
            let offset = Vec2::new(xs[cell.x as usize], zs[cell.y as usize]);
            let fits =
                |lot: &Lot| site.allows(Plot { centre: centre + offset + lot.centre, size: lot.footprint(buildings) });
            let clip = || self.templates.iter().map(|lots| lots.iter().copied().filter(fits).collect()).collect();
            let clipped = (!site.allows(Plot { centre: centre + offset, size })).then(clip);
            Block { cell, centre: centre + offset, remoteness: offset.length(), square: None, clipped }
        };
        let mut blocks: Vec<Block> = (0..grid.element_product()).into_par_iter().map(block).collect();
        blocks.retain(|block| {
            block.clipped.as_ref().is_none_or(|all| all.iter().any(|lots| !lots.is_empty()))
                || site.holds(Plot { centre: block.centre, size })
        });
        blocks.sort_by_key(|block| block.remoteness.to_bits());
        let built = blocks.len().min(wanted.ceil() as usize).max(1);
        let furthest = blocks.get(built - 1).map_or(1.0, |block| block.remoteness.max(size.x));
        let mut monuments: Vec<usize> = (0..buildings.len())
            .filter(|at| buildings[*at].is_monument && buildings[*at].size.xz().cmple(size).all())
            .collect();
        // The grandest tend to come first, and so to stand in the middle.
        monuments.sort_by_key(|at| {
            std::cmp::Reverse((buildings[*at].size.length() * key.with(*at as u64).with(5).between(0.6, 1.0)).to_bits())
        });
        let mut owed = if wanted > 4.0 && self.request.squares > 0.0 { 1.0 } else { 0.0 };
        for (rank, block) in blocks.iter_mut().enumerate() {
            block.remoteness = (block.remoteness / furthest).min(1.0);
            if owed >= 1.0 && block.clipped.is_none() && rank < built {
                let is_park = rank > 0 && key.with(rank as u64).with(6).unit() < 0.3;
                let monument = monuments.first().filter(|_| !is_park).map(|building| Lot {
                    building: *building,
                    centre: Vec2::ZERO,
                    turns: 0,
                });
                (block.square, owed) = (Some(monument.into_iter().collect()), owed - 1.0);
                let turn = usize::from(!is_park).min(monuments.len());
                monuments.rotate_left(turn);
            }
            owed += self.request.squares * key.with(rank as u64).between(0.0, 2.0);
        }
        // A site with room to spare is built up from its middle.
        let rooms = blocks.iter().scan(0, |room, block| Some(std::mem::replace(room, *room + self.mean_count(block))));
        let needed = rooms.take_while(|room| *room < self.request.count.max(1) * 3 / 2 * self.templates.len()).count();
        blocks.truncate(if site.bounds.is_some() { needed } else { usize::MAX });
        (self.grid, self.blocks) = (grid, blocks);
    }

    /// Times the number of templates.
    fn mean_count(&self, block: &Block) -> usize {
        if block.square.is_some() { 0 } else { self.options(block).iter().map(Vec::len).sum() }
    }

    fn options<'b>(&'b self, block: &'b Block) -> &'b [Vec<Lot>] {
        block.clipped.as_deref().unwrap_or(&self.templates)
    }

    fn capacity(&self) -> usize {
        self.blocks.iter().map(|block| self.options(block).iter().map(Vec::len).max().unwrap_or(0)).sum()
    }

    fn template(&self, block: &Block, genes: &[u8]) -> usize {
        let is_mirrored = self.request.key.with(block.cell.x as u64).with(block.cell.y as u64).below(2);
        ((usize::from(genes[0]) * HEIGHTS.len() + usize::from(genes[1])) * DESIGNS + usize::from(genes[2])) * 2
            + is_mirrored
    }

    /// Three for each block. An allele's quality is the mean of the buildings in the templates that have it.
    pub fn loci(&self) -> Vec<Locus> {
        let locus = |alleles: usize, stride: usize, is_ordered: bool| {
            let quality = |allele: usize| {
                let with =
                    self.templates.iter().enumerate().filter(|(index, _)| index / 2 / stride % alleles == allele);
                let all: Vec<f32> =
                    with.flat_map(|(_, lots)| lots).map(|lot| self.request.buildings[lot.building].quality).collect();
                all.iter().sum::<f32>() / all.len().max(1) as f32
            };
            Locus::new((0..alleles).map(quality).collect(), is_ordered)
        };
        let three = [
            locus(self.request.patterns.len(), DESIGNS * HEIGHTS.len(), false),
            locus(HEIGHTS.len(), DESIGNS, true),
            locus(DESIGNS, 1, false),
        ];
        three.iter().cycle().take(3 * self.blocks.len()).cloned().collect()
    }

    /// Random, but tall in the middle.
    pub fn first_guess(&self) -> Vec<u8> {
        let genes = |(index, block): (usize, &Block)| {
            let key = self.request.key.with(index as u64).with(3);
            [
                key.below(self.request.patterns.len()),
                (skyline(block, self.request.count) * 3.0 + key.with(1).signed() * 0.5).clamp(0.0, 2.0) as usize,
                key.with(2).below(DESIGNS),
            ]
        };
        self.blocks.iter().enumerate().flat_map(genes).map(|allele| allele as u8).collect()
    }

    /// Each block's lots, which add up to exactly the count.
    pub fn decode(&self, genome: &[u8]) -> Vec<&[Lot]> {
        let chosen = |(block, genes): (&'_ Block, &[u8])| self.template(block, genes);
        let templates = self.blocks.iter().zip(genome.chunks(3)).map(chosen);
        let mut lots: Vec<&[Lot]> = self
            .blocks
            .iter()
            .zip(templates)
            .map(|(block, at)| block.square.as_deref().unwrap_or(&self.options(block)[at]))
            .collect();
        // What is short is made up from the outside in, by denser templates, and at last by building on the squares.
        let mut total: usize = lots.iter().map(|lots| lots.len()).sum();
        for takes_squares in [false, true] {
            for (block, lots) in
                self.blocks.iter().zip(&mut lots).rev().filter(|(block, _)| block.square.is_some() == takes_squares)
            {
                if total >= self.request.count {
                    break;
                }
                let (options, start) =
                    (self.options(block), self.template(block, &[0; 3]) + block.cell.dot(IVec2::new(14, 34)) as usize);
                let densest =
                    (0..options.len()).map(|at| &options[(start + at) % options.len()]).max_by_key(|other| other.len());
                if let Some(densest) = densest.filter(|densest| densest.len() > lots.len()) {
                    total += densest.len() - std::mem::replace(lots, densest).len();
                }
            }
        }
        let mut left = self.request.count;
        for lots in &mut lots {
            *lots = &lots[..lots.len().min(left)];
            left -= lots.len();
        }
        lots
    }

    /// The four terms of eq. 22, each from 0 to 1: use of space, visual quality, facades and heights.
    pub fn scores(&self, genome: &[u8]) -> Vec4 {
        let (buildings, decoded) = (self.request.buildings, self.decode(genome));
        let (mut counts, mut patterns) =
            (vec![0.0f32; buildings.len()], vec![u8::MAX; self.grid.element_product() as usize]);
        let (mut area, mut used, mut facade, mut height) = (0.0, 0.0f32, 0.0, 0.0);
        let place = |cell: IVec2| (cell.x + cell.y * self.grid.x) as usize;
        for ((block, lots), genes) in
            self.blocks.iter().zip(&decoded).zip(genome.chunks(3)).filter(|((_, lots), _)| !lots.is_empty())
        {
            (used, patterns[place(block.cell)]) = (used + 1.0, genes[0]);
            for (index, building) in lots.iter().map(|lot| (lot.building, &buildings[lot.building])) {
                counts[index] += 1.0;
                area += (building.size.xz() + self.request.site.road).element_product();
                (facade, height) = (
                    facade + building.facade,
                    height + 1.0 - (building.rank - skyline(block, self.request.count)).abs(),
                );
            }
        }
        // What is seen again and again is worth less, be it a building or a pattern.
        let count = self.request.count.max(1) as f32;
        let quality = counts
            .iter()
            .zip(buildings)
            .map(|(own, building)| building.quality * (own / count / buildings.len() as f32).sqrt());
        let is_repeat = |cell: IVec2, step: IVec2| {
            (cell - step).min_element() >= 0
                && patterns[place(cell)] != u8::MAX
                && patterns[place(cell - step)] == patterns[place(cell)]
        };
        let repeats = self
            .blocks
            .iter()
            .flat_map(|block| [IVec2::X, IVec2::Y].map(|step| f32::from(is_repeat(block.cell, step))))
            .sum::<f32>();
        let space = area / used.max(1.0) / (self.block_size + self.request.site.road).element_product();
        Vec4::new(space, quality.sum::<f32>() * (1.0 - 0.25 * repeats / used.max(1.0)), facade / count, height / count)
    }
}

/// The rank of height that suits a block. A village has no towers.
fn skyline(block: &Block, count: usize) -> f32 {
    (0.92 - 0.75 * block.remoteness) * (0.35 + count as f32 / 100.0).min(1.0)
}
