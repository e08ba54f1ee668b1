//! Heights on a regular grid, centred on the origin, with the first row at -Z.

use glam::{DVec2, UVec2, Vec2};
use graph_core::{Memory, Result, fail};

use crate::color::smoothstep;

pub const MAX_CELLS: usize = 1 << 26;

/// Refuses a grid past the limit. Call it before taking the memory.
pub fn check_grid_size(columns: u64, rows: u64) -> Result<()> {
    if columns.min(rows) < 2 || columns.saturating_mul(rows) > MAX_CELLS as u64 {
        fail!("a height grid must be at least 2 x 2 and at most {MAX_CELLS} cells, not {columns} x {rows}");
    }
    Ok(())
}

/// Each level halves the one before.
struct Level {
    size: UVec2,
    /// Least, mean and greatest.
    cells: Vec<[f32; 3]>,
}

type StoredGrid = (UVec2, Vec2, crate::Column<f32>, crate::Column<i8>);

pub struct Grid {
    size: UVec2,
    cell: Vec2,
    /// With gaps filled in, so that there is always something to draw.
    heights: Vec<f32>,
    known: Vec<bool>,
    /// How much a cell stands out from its surroundings, from -127 in hollows to 127 on ridges.
    exposure: Vec<i8>,
    pyramid: Vec<Level>,
}

/// The corners around a place given in cells, and their weights.
fn corners(size: UVec2, at: Vec2) -> [(usize, f32); 4] {
    let at = at.clamp(Vec2::ZERO, (size - 1).as_vec2());
    let low = at.as_uvec2();
    let share = at - low.as_vec2();
    let (high, rest) = ((low + 1).min(size - 1), 1.0 - share);
    let index = |x: u32, y: u32| (y * size.x + x) as usize;
    [
        (index(low.x, low.y), rest.x * rest.y),
        (index(high.x, low.y), share.x * rest.y),
        (index(low.x, high.y), rest.x * share.y),
        (index(high.x, high.y), share.x * share.y),
    ]
}

impl Level {
    /// Cells that are not a number are left out.
    fn halving(size: UVec2, cell: impl Fn(usize) -> [f32; 3]) -> Self {
        let half = (size + 1) / 2;
        let merge = |index: u32| {
            let corner = UVec2::new(index % half.x, index / half.x) * 2;
            let parts = corners(size, corner.as_vec2())
                .into_iter()
                .map(|(index, _)| cell(index))
                .filter(|part| !part[1].is_nan());
            let fold = |(low, sum, high, count): (f32, f32, f32, f32), part: [f32; 3]| {
                (low.min(part[0]), sum + part[1], high.max(part[2]), count + 1.0)
            };
            let (low, sum, high, count) = parts.fold((f32::MAX, 0.0, f32::MIN, 0.0), fold);
            [low, sum / count, high]
        };
        Self { size: half, cells: (0..half.x * half.y).map(merge).collect() }
    }

    fn stack(size: UVec2, heights: &[f32]) -> Vec<Self> {
        let next =
            |level: &Self| (level.cells.len() > 1).then(|| Self::halving(level.size, |index| level.cells[index]));
        std::iter::successors(Some(Self::halving(size, |index| [heights[index]; 3])), next).collect()
    }

    /// The mean around cell `index` of a grid `width` wide that is `factor` times as fine.
    fn mean_under(&self, index: usize, width: u32, factor: f32) -> f32 {
        let at = (UVec2::new(index as u32 % width, index as u32 / width).as_vec2() + 0.5) / factor - 0.5;
        corners(self.size, at).iter().map(|(corner, weight)| self.cells[*corner][1] * weight).sum()
    }
}

impl Grid {
    /// `heights` run row by row, and are not a number where there is no data. `cell` is in metres.
    pub fn new(size: UVec2, cell: Vec2, mut heights: Vec<f32>) -> Result<Self> {
        check_grid_size(size.x.into(), size.y.into())?;
        let known: Vec<bool> = heights.iter().map(|height| height.is_finite()).collect();
        if heights.len() != (size.x * size.y) as usize || !known.contains(&true) {
            fail!("the grid has no heights in it");
        }
        let mut pyramid = Level::stack(size, &heights);
        if known.contains(&false) {
            // Each gap takes the mean of the smallest surroundings that have data.
            for index in (1..pyramid.len()).rev() {
                let [finer, coarser] = &mut pyramid[index - 1..=index] else { continue };
                let gaps = finer.cells.iter_mut().enumerate().filter(|(_, cell)| cell[1].is_nan());
                gaps.for_each(|(index, cell)| cell[1] = coarser.mean_under(index, finer.size.x, 2.0));
            }
            (0..heights.len())
                .filter(|index| !known[*index])
                .for_each(|index| heights[index] = pyramid[0].mean_under(index, size.x, 2.0));
            pyramid = Level::stack(size, &heights);
        }
        let around = ((3.0 / cell.x).log2().round().max(2.0) as usize - 1).min(pyramid.len() - 1);
        let rise =
            |index: usize| heights[index] - pyramid[around].mean_under(index, size.x, (around as f32 + 1.0).exp2());
        let rises: Vec<f32> = (0..heights.len()).map(rise).collect();
        let usual = (rises.iter().map(|rise| f64::from(rise.abs())).sum::<f64>() / rises.len() as f64).max(1e-6) as f32;
        let exposure = rises.iter().map(|rise| (rise / usual * 40.0) as i8).collect();
        Ok(Self { size, cell, heights, known, exposure, pyramid })
    }

    /// Says outright where the bottom is hard, from -1 for sand to 1 for rock, in place of what the shape suggests.
    pub fn with_hardness(self, hardness: impl Fn(usize) -> f32) -> Self {
        Self { exposure: (0..self.heights.len()).map(|index| (hardness(index) * 127.0) as i8).collect(), ..self }
    }

    pub(crate) fn stored(&self) -> StoredGrid {
        let heights =
            self.heights.iter().zip(&self.known).map(|(height, is_known)| if *is_known { *height } else { f32::NAN });
        (self.size, self.cell, heights.collect(), self.exposure.clone().into())
    }

    pub(crate) fn restored((size, cell, heights, exposure): StoredGrid) -> Result<Self> {
        if exposure.len() != heights.len() || cell.min_element() <= 0.0 {
            fail!("the grid is damaged");
        }
        Ok(Self { exposure: exposure.to_vec(), ..Self::new(size, cell, heights.to_vec())? })
    }

    pub fn size(&self) -> UVec2 {
        self.size
    }

    pub fn cell(&self) -> Vec2 {
        self.cell
    }

    /// The least, mean and greatest height.
    pub fn range(&self) -> [f32; 3] {
        self.pyramid[self.pyramid.len() - 1].cells[0]
    }

    pub(crate) fn half_extent(&self) -> DVec2 {
        (self.size - 1).as_dvec2() * self.cell.as_dvec2() / 2.0
    }

    fn in_cells(&self, place: DVec2) -> Vec2 {
        ((place + self.half_extent()) / self.cell.as_dvec2()).as_vec2()
    }

    /// 0 on the map, rising to 1 at the foot of the apron that runs down from its edge.
    fn beyond(&self, place: DVec2) -> f32 {
        if place.abs().cmple(self.half_extent()).all() {
            return 0.0;
        }
        let [low, _, high] = self.range();
        smoothstep(
            0.0,
            (high - low) * 3.0 + self.cell.x,
            (place.abs() - self.half_extent()).max(DVec2::ZERO).length() as f32,
        )
    }

    pub(crate) fn height(&self, place: DVec2) -> f32 {
        let on_map: f32 =
            corners(self.size, self.in_cells(place)).iter().map(|(index, weight)| self.heights[*index] * weight).sum();
        on_map + (self.range()[0] - on_map) * self.beyond(place)
    }

    pub(crate) fn has_data(&self, place: DVec2) -> bool {
        place.abs().cmple(self.half_extent()).all()
            && corners(self.size, self.in_cells(place)).iter().all(|(index, _)| self.known[*index])
    }

    /// From -1 to 1 on the map, and lower beyond it.
    pub(crate) fn exposure(&self, place: DVec2) -> f32 {
        let around = corners(self.size, self.in_cells(place));
        let value = |index: usize| if self.known[index] { f32::from(self.exposure[index]) / 127.0 } else { -2.0 };
        around.iter().map(|(index, weight)| value(*index) * weight).sum::<f32>() - 8.0 * self.beyond(place)
    }

    pub(crate) fn limits(&self, place: DVec2, radius: f32) -> (f32, f32) {
        let index = (((radius * 2.0 / self.cell.min_element() + 2.0).log2().ceil() as usize).max(1) - 1)
            .min(self.pyramid.len() - 1);
        let (level, corner) =
            (&self.pyramid[index], self.in_cells(place - f64::from(radius)) / (index as f32 + 1.0).exp2());
        let cells = corners(level.size, corner).map(|(index, _)| level.cells[index]);
        let (low, high) =
            cells.iter().fold((f32::MAX, f32::MIN), |(low, high), cell| (low.min(cell[0]), high.max(cell[2])));
        (if self.beyond(place.abs() + f64::from(radius)) > 0.0 { self.range()[0] } else { low }, high)
    }

    pub(crate) fn memory(&self, memory: &mut Memory) {
        memory.add(&self.heights);
        memory.add(&self.known);
        memory.add(&self.exposure);
        self.pyramid.iter().for_each(|level| memory.add(&level.cells));
    }
}
