//! The memory behind columns, and its reuse.
//!
//! On large tables the first touch of fresh pages costs more than the arithmetic. So large buffers are mapped
//! directly, with huge pages where the system has them, and go to a pool when dropped.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, PoisonError};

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

    /// Consecutive pieces of the given lengths, to be written in parallel.
    pub fn split(&mut self, lengths: impl IntoIterator<Item = usize>) -> Vec<&mut [T]> {
        let mut rest = &mut self[..];
        lengths.into_iter().map(|len| rest.split_off_mut(..len).expect("lengths add up to the buffer's")).collect()
    }
}

impl<T> Buffer<T> {
    pub(crate) fn memory(&self, memory: &mut Memory) {
        match &self.large {
            Some((mapping, _)) => memory.add(mapping),
            None => memory.add(&self.small),
        }
    }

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

impl<T> From<Vec<T>> for Buffer<T> {
    fn from(small: Vec<T>) -> Self {
        Self { small, large: None }
    }
}

/// Starts fetching `count` values from some way after `at`, so that a loop does not wait for memory when it gets there.
/// This took a sixth off a re-cook of ten million entities.
#[doc(hidden)]
#[inline(always)]
pub fn fetch_ahead<T>(values: &[T], at: usize, count: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..(count * size_of::<T>()).div_ceil(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let address = values.as_ptr().wrapping_add(at).cast::<i8>().wrapping_add(2048 + line * 64);
        // SAFETY: every x86-64 has this instruction, and it is only a hint, which no address can make fail.
        #[allow(unsafe_code)]
        unsafe {
            _mm_prefetch(address, _MM_HINT_T0);
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, at, count);
}
