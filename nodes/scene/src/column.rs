//! Shared columns, and the reuse of the memory behind them.
//!
//! On large tables the first touch of fresh pages costs more than the arithmetic. So large buffers are mapped
//! directly, with huge pages where the system has them, and go to a pool when dropped.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, PoisonError};

use bytemuck::Pod;
use graph_core::Memory;
use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;
const POOL_BYTES: usize = 1 << 30;

/// Idle mappings, oldest first.
static POOL: Mutex<Vec<MmapMut>> = Mutex::new(Vec::new());

fn take_mapping(bytes: usize) -> Option<MmapMut> {
    let bytes = bytes.next_multiple_of(HUGE_PAGE);
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let fitting = (0..pool.len()).filter(|index| (bytes..=bytes + bytes / 2 + HUGE_PAGE).contains(&pool[*index].len()));
    if let Some(best) = fitting.min_by_key(|index| pool[*index].len()) {
        return Some(pool.remove(best));
    }
    // Give back as much as is about to be taken, so that the pool never raises the peak.
    let mut freed = 0;
    while freed < bytes && !pool.is_empty() {
        freed += pool.remove(0).len();
    }
    drop(pool);
    let mapping = MmapMut::map_anon(bytes).ok()?;
    #[cfg(target_os = "linux")]
    mapping.advise(memmap2::Advice::HugePage).ok();
    Some(mapping)
}

fn return_mapping(mapping: MmapMut) {
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    pool.push(mapping);
    while pool.iter().map(|idle| idle.len()).sum::<usize>() > POOL_BYTES {
        pool.remove(0);
    }
}

/// A column being written.
pub struct Buffer<T> {
    small: Vec<T>,
    large: Option<(MmapMut, usize)>,
}

impl<T: Pod> Buffer<T> {
    /// A buffer that may hold leftovers of an earlier one: write every element.
    pub fn unfilled(len: usize) -> Self {
        let bytes = len * size_of::<T>();
        match (bytes >= HUGE_PAGE / 2).then(|| take_mapping(bytes)).flatten() {
            Some(mapping) => Self { small: Vec::new(), large: Some((mapping, bytes)) },
            None => Self { small: vec![T::zeroed(); len], large: None },
        }
    }
}

impl<T> Buffer<T> {
    pub fn truncated(mut self, len: usize) -> Self {
        self.small.truncate(len);
        self.large.iter_mut().for_each(|(_, bytes)| *bytes = (len * size_of::<T>()).min(*bytes));
        self
    }
}

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        if let Some((mapping, _)) = self.large.take() {
            return_mapping(mapping);
        }
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        self.large.as_ref().map_or(&self.small, |(mapping, bytes)| bytemuck::cast_slice(&mapping[..*bytes]))
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        self.large.as_mut().map_or(&mut self.small, |(mapping, bytes)| bytemuck::cast_slice_mut(&mut mapping[..*bytes]))
    }
}

/// An immutable column. Cloning shares it.
#[derive(Clone)]
pub struct Column<T>(Arc<Buffer<T>>);

impl<T: Pod + Send + Sync> Column<T> {
    /// Fills a column in parallel from its row numbers.
    pub fn from_fn(len: usize, value: impl Fn(usize) -> T + Sync) -> Self {
        use rayon::prelude::*;
        let mut buffer = Buffer::unfilled(len);
        buffer.par_chunks_mut(crate::CHUNK).enumerate().for_each(|(chunk, slots)| {
            (slots.iter_mut().zip(chunk * crate::CHUNK..)).for_each(|(slot, row)| *slot = value(row));
        });
        buffer.into()
    }

    /// Whether the two are the same memory, and so certainly equal.
    pub fn is_shared_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn memory(&self, memory: &mut Memory) {
        match &self.0.large {
            Some((mapping, _)) => memory.add(mapping),
            None => memory.add(&self.0.small),
        }
    }
}

impl<T: Pod> Deref for Column<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> From<Buffer<T>> for Column<T> {
    fn from(buffer: Buffer<T>) -> Self {
        Self(Arc::new(buffer))
    }
}

impl<T> From<Vec<T>> for Column<T> {
    fn from(small: Vec<T>) -> Self {
        Buffer { small, large: None }.into()
    }
}

impl<T> FromIterator<T> for Column<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}
