//! What a wire can carry.

use std::any::Any;
use std::sync::Arc;

use crate::{Monitor, NodeResult};

/// A value on a wire. Values are immutable once a node has returned them.
pub trait Data: Any + Send + Sync {
    /// The name of the port type. Ports connect when their names agree.
    fn type_name() -> &'static str
    where
        Self: Sized;

    /// The count shown on the node and in reports.
    fn rows(&self) -> usize {
        1
    }

    /// Lists the large allocations, so that the cache can keep to its budget.
    fn memory(&self, _memory: &mut Memory) {}

    /// Finishes any work that was put off. The evaluator calls this on its targets, and on the inputs of nodes that
    /// are not [`NodeType::streaming`](crate::NodeType::streaming).
    fn complete(&self, _monitor: &Monitor) -> NodeResult<()> {
        Ok(())
    }
}

pub type Output = Arc<dyn Data>;

impl dyn Data {
    pub fn get<T: Data>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}

/// Allocations by address, so that a column shared by several values counts once.
#[derive(Default)]
pub struct Memory {
    pub(crate) blocks: Vec<(usize, usize)>,
}

impl Memory {
    pub fn add<T>(&mut self, block: &[T]) {
        if !block.is_empty() {
            self.blocks.push((block.as_ptr() as usize, size_of_val(block)));
        }
    }

    /// Counts memory that `owner` may take later, and what it holds now.
    pub fn reserve<T>(&mut self, owner: &T, bytes: usize, held: &Self) {
        self.blocks.extend(&held.blocks);
        self.blocks.push((std::ptr::from_ref(owner) as usize, bytes));
    }

    /// How many allocations were listed, repeats included.
    pub fn count(&self) -> usize {
        self.blocks.len()
    }

    pub fn bytes(mut self) -> usize {
        self.blocks.sort_unstable();
        self.blocks.dedup();
        self.blocks.iter().map(|(_, bytes)| bytes).sum()
    }
}
