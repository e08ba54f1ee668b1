//! The lattice of cubes in x, z and time, whose corners get their colours from a hash.

use std::sync::{Arc, Mutex, PoisonError};

use glam::IVec3;
use graph_core::{Monitor, NodeResult, Param};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use teem_scene::random::Key;

/// Past this, a store forgets what it holds, and makes it again when asked.
const STORE_BYTES: usize = 512 << 20;

pub fn colors_param() -> Param {
    Param::int("colors", 2, "Corner colours. More give more kinds of cube, which take longer to make.").range(2.0, 4.0)
}

/// A corner, edge, face or cube, described by all that its content depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    /// A bit for each axis that it runs along.
    axes: u8,
    /// A corner's index has a bit for each axis on which it is the far one.
    colors: [u8; 8],
    /// Where its first corner is, within the period.
    pub phase: IVec3,
    period: IVec3,
}

/// Zero or one on each axis, from the bits of a corner's index.
pub fn corner_offset(corner: u8) -> IVec3 {
    IVec3::from([0, 1, 2].map(|axis| i32::from(corner >> axis & 1)))
}

impl Element {
    /// The cube at `cell`. Those a multiple of `period` apart are the same if their colours are.
    pub fn cube(cell: IVec3, key: Key, colors: usize, period: IVec3) -> Self {
        let color = |corner: usize| {
            let place = (cell + corner_offset(corner as u8)).to_array();
            place.into_iter().fold(key, |key, part| key.with(part as u64)).below(colors) as u8
        };
        Self { axes: 7, colors: std::array::from_fn(color), phase: cell.rem_euclid(period), period }
    }

    pub fn spans(&self) -> IVec3 {
        corner_offset(self.axes)
    }

    pub fn dimension(&self) -> u32 {
        self.axes.count_ones()
    }

    pub fn color(&self, corner: u8) -> usize {
        self.colors[usize::from(corner)].into()
    }

    /// The part that starts at `corner` and runs along `axes`.
    pub fn part(&self, axes: u8, corner: u8) -> Self {
        let color = |own: usize| if own as u8 & !axes == 0 { self.colors[own | usize::from(corner)] } else { 0 };
        let phase = (self.phase + corner_offset(corner)) % self.period;
        Self { axes, colors: std::array::from_fn(color), phase, period: self.period }
    }

    /// Its corners, then its edges, then its faces.
    pub fn parts(self) -> impl Iterator<Item = Self> {
        let lesser = [0, 1, 2, 4, 3, 5, 6].into_iter().filter(move |axes| axes & !self.axes == 0 && *axes != self.axes);
        lesser.flat_map(move |axes| {
            (0..8).filter(move |corner| corner & (axes | !self.axes) == 0).map(move |corner| self.part(axes, corner))
        })
    }

    pub fn key(&self, key: Key) -> Key {
        let key = key.with(self.axes.into()).with(u64::from_le_bytes(self.colors));
        self.phase.to_array().into_iter().fold(key, |key, part| key.with(part as u64))
    }
}

/// The content of elements, made on demand.
pub struct Store<T> {
    made: Mutex<(FxHashMap<Element, Arc<T>>, usize)>,
    bytes_of: fn(&T) -> usize,
}

impl<T: Send + Sync> Store<T> {
    pub fn new(bytes_of: fn(&T) -> usize) -> Self {
        Self { made: Mutex::default(), bytes_of }
    }

    fn lock(&self) -> std::sync::MutexGuard<'_, (FxHashMap<Element, Arc<T>>, usize)> {
        self.made.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The distinct ones among `wanted` that are not made yet.
    pub fn missing(&self, wanted: impl IntoIterator<Item = Element>) -> FxHashSet<Element> {
        let made = self.lock();
        wanted.into_iter().filter(|element| !made.0.contains_key(element)).collect()
    }

    /// Not made under the lock: two threads may both make one, and get the same.
    pub fn get(&self, element: Element, make: impl FnOnce(Element) -> T) -> Arc<T> {
        if let Some(found) = self.lock().0.get(&element) {
            return found.clone();
        }
        let (content, mut made) = (Arc::new(make(element)), self.lock());
        if made.1 > STORE_BYTES {
            *made = Default::default();
        }
        made.1 += (self.bytes_of)(&content);
        made.0.insert(element, content.clone());
        content
    }

    /// The content of each, with what is missing made once and in parallel.
    pub fn all(
        &self,
        wanted: &[Element],
        monitor: &Monitor,
        make: impl Fn(Element) -> T + Sync,
    ) -> NodeResult<Vec<Arc<T>>> {
        let fresh = self.missing(wanted.iter().copied()).into_par_iter();
        let fresh = fresh.map(|element| monitor.check().map(|()| (element, self.get(element, &make))));
        let fresh: FxHashMap<_, _> = fresh.collect::<NodeResult<_>>()?;
        Ok(wanted.iter().map(|one| fresh.get(one).cloned().unwrap_or_else(|| self.get(*one, &make))).collect())
    }
}

/// The steps to a cube's 26 neighbours.
#[cfg(test)]
pub fn neighbours() -> impl Iterator<Item = IVec3> {
    (0..27).filter(|at| *at != 13).map(|at| IVec3::new(at % 3, at / 3 % 3, at / 9) - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cube_shares_one_of_its_26_parts_with_each_neighbour() {
        let cube = |cell| Element::cube(cell, Key::new(1, "test"), 4, IVec3::splat(3));
        let cell = IVec3::new(-1, 2, 100_000);
        assert_eq!(cube(cell).parts().collect::<FxHashSet<_>>().len(), 26);
        for step in neighbours() {
            let bits = |value: i32| step.cmpeq(IVec3::splat(value)).bitmask() as u8;
            assert_eq!(cube(cell).part(bits(0), bits(1)), cube(cell + step).part(bits(0), bits(-1)));
        }
    }
}
