//! Shared columns, either stored or worked out on demand.
//!
//! Large tables are limited by the speed of memory, not of arithmetic. So a node whose values are quick to work out
//! can hand on a recipe, and a node that reads a chunk at a time then never makes it store them.

use std::borrow::Cow;
use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

use bytemuck::Pod;
use graph_core::{Memory, Monitor, NodeResult};
use rayon::prelude::*;

use crate::{Buffer, CHUNK};

/// An immutable column. Cloning shares it.
#[derive(Clone)]
pub struct Column<T>(Arc<Values<T>>);

enum Values<T> {
    Stored(Buffer<T>),
    Deferred(Deferred<T>),
}

/// Writes the values from a row onwards.
type Recipe<T> = Box<dyn Fn(usize, &mut [T]) + Send + Sync>;

struct Deferred<T> {
    len: usize,
    recipe: Recipe<T>,
    held: Memory,
    stored: OnceLock<Buffer<T>>,
}

impl<T: Pod> Deferred<T> {
    /// On this thread alone: a worker that waited for others could be handed a task that needs the same column.
    #[cold]
    fn whole(&self) -> &[T] {
        self.stored.get_or_init(|| {
            let mut buffer = Buffer::unfilled(self.len);
            buffer.chunks_mut(CHUNK).enumerate().for_each(|(chunk, slots)| (self.recipe)(chunk * CHUNK, slots));
            buffer
        })
    }
}

impl<T: Pod + Send + Sync> Column<T> {
    /// Fills a column in parallel from its row numbers.
    pub fn from_fn(len: usize, value: impl Fn(usize) -> T + Sync) -> Self {
        let mut buffer = Buffer::unfilled(len);
        buffer.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, slots)| {
            (slots.iter_mut().zip(chunk * CHUNK..)).for_each(|(slot, row)| *slot = value(row));
        });
        buffer.into()
    }

    /// A column that `recipe` writes when asked, given a first row and the slots from there on.
    /// `held` is what the recipe keeps alive.
    pub fn deferred(len: usize, held: Memory, recipe: impl Fn(usize, &mut [T]) + Send + Sync + 'static) -> Self {
        // A long chain of recipes would be slow to follow, and could overflow the stack.
        if held.count() > 64 {
            let mut buffer = Buffer::unfilled(len);
            buffer.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, slots)| recipe(chunk * CHUNK, slots));
            return buffer.into();
        }
        Self(Arc::new(Values::Deferred(Deferred { len, held, recipe: Box::new(recipe), stored: OnceLock::new() })))
    }

    pub(crate) fn is_stored(&self) -> bool {
        self.pending().is_none()
    }

    fn pending(&self) -> Option<&Deferred<T>> {
        match &*self.0 {
            Values::Deferred(deferred) if deferred.stored.get().is_none() => Some(deferred),
            _ => None,
        }
    }

    /// Some rows. Unlike indexing, this does not store a deferred column.
    pub fn read(&self, rows: Range<usize>) -> Cow<'_, [T]> {
        let Some(deferred) = self.pending() else { return self[rows].into() };
        let mut values = vec![T::zeroed(); rows.len()];
        (deferred.recipe)(rows.start, &mut values);
        values.into()
    }

    /// As [`Column::read`], into slots of the caller's.
    pub fn read_into(&self, first: usize, slots: &mut [T]) {
        match self.pending() {
            Some(deferred) => (deferred.recipe)(first, slots),
            None => slots.copy_from_slice(&self[first..first + slots.len()]),
        }
    }

    pub(crate) fn store(&self, monitor: &Monitor) -> NodeResult<()> {
        let Some(deferred) = self.pending() else { return Ok(()) };
        let mut buffer = Buffer::unfilled(deferred.len);
        let fill = |(chunk, slots)| monitor.check().map(|()| (deferred.recipe)(chunk * CHUNK, slots));
        buffer.par_chunks_mut(CHUNK).enumerate().try_for_each(fill)?;
        deferred.stored.get_or_init(|| buffer);
        Ok(())
    }

    pub fn len(&self) -> usize {
        match &*self.0 {
            Values::Stored(buffer) => buffer.len(),
            Values::Deferred(deferred) => deferred.len,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the two are the same memory, and so certainly equal.
    pub(crate) fn is_shared_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn memory(&self, memory: &mut Memory) {
        match &*self.0 {
            Values::Stored(buffer) => buffer.memory(memory),
            // It may be stored at any time.
            Values::Deferred(deferred) => memory.reserve(deferred, deferred.len * size_of::<T>(), &deferred.held),
        }
    }
}

impl<T: Pod> Deref for Column<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match &*self.0 {
            Values::Stored(buffer) => buffer,
            Values::Deferred(deferred) => match deferred.stored.get() {
                Some(buffer) => buffer,
                None => deferred.whole(),
            },
        }
    }
}

impl<T> From<Buffer<T>> for Column<T> {
    fn from(buffer: Buffer<T>) -> Self {
        Self(Arc::new(Values::Stored(buffer)))
    }
}

impl<T> From<Vec<T>> for Column<T> {
    fn from(values: Vec<T>) -> Self {
        Buffer::from(values).into()
    }
}

impl<T> FromIterator<T> for Column<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}
