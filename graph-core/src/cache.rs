//! Results by content key, within a byte budget. The least recently used go first.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use crate::key::Key;
use crate::{Memory, Output};

/// Charged for every entry, so that a flood of tiny results is bounded too.
const ENTRY_BYTES: usize = 1024;

pub(crate) struct Cooked {
    pub outputs: Vec<Output>,
    pub seconds: f64,
    pub warnings: Vec<String>,
    pub note: Option<String>,
}

struct Entry {
    cooked: Arc<Cooked>,
    blocks: Vec<(usize, usize)>,
    last_use: u64,
}

#[derive(Default)]
pub(crate) struct Cache {
    pub budget: usize,
    pub bytes: usize,
    entries: HashMap<Key, Entry>,
    by_last_use: BTreeMap<u64, Key>,
    /// How many entries hold each block, so that shared columns are charged once.
    holders: HashMap<(usize, usize), usize>,
    clock: u64,
}

impl Cache {
    pub fn new(budget: usize) -> Self {
        Self { budget, ..Self::default() }
    }

    /// Looks without counting as a use.
    pub fn peek(&self, key: &Key) -> Option<Arc<Cooked>> {
        self.entries.get(key).map(|entry| entry.cooked.clone())
    }

    pub fn get(&mut self, key: &Key) -> Option<Arc<Cooked>> {
        let entry = self.entries.get_mut(key)?;
        self.clock += 1;
        self.by_last_use.remove(&std::mem::replace(&mut entry.last_use, self.clock));
        self.by_last_use.insert(self.clock, *key);
        Some(entry.cooked.clone())
    }

    pub fn insert(&mut self, key: Key, cooked: Arc<Cooked>) {
        let mut memory = Memory::default();
        cooked.outputs.iter().for_each(|output| output.memory(&mut memory));
        let blocks = memory.blocks.clone();
        // A result that cannot fit must not push out everything else on its way through.
        if memory.bytes() + ENTRY_BYTES > self.budget || self.entries.contains_key(&key) {
            return;
        }
        self.bytes += ENTRY_BYTES;
        for block in &blocks {
            let holders = self.holders.entry(*block).or_default();
            self.bytes += if *holders == 0 { block.1 } else { 0 };
            *holders += 1;
        }
        self.clock += 1;
        self.by_last_use.insert(self.clock, key);
        self.entries.insert(key, Entry { cooked, blocks, last_use: self.clock });
        while self.bytes > self.budget {
            self.evict_oldest();
        }
    }

    fn evict_oldest(&mut self) {
        let (_, key) = self.by_last_use.pop_first().expect("bytes are held only by entries");
        self.bytes -= ENTRY_BYTES;
        for block in self.entries.remove(&key).into_iter().flat_map(|entry| entry.blocks) {
            let holders = self.holders.get_mut(&block).expect("counted on insertion");
            *holders -= 1;
            if *holders == 0 {
                self.holders.remove(&block);
                self.bytes -= block.1;
            }
        }
    }
}
