//! Results by content key, within a byte budget. The least recently used go first.
//!
//! A dragged slider makes a stream of results that nobody will ask for again. Kept, they would push out what undo
//! needs, and each would take fresh memory, which costs more than cooking it. So a result is let go at once if it is
//! bulky, quick to make, and replaced within a moment of being made.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::key::Key;
use crate::{Memory, Output, Timeline};

/// Charged for every entry, so that a flood of tiny results is bounded too.
const ENTRY_BYTES: usize = 1024;

const BULKY_BYTES: usize = 4 << 20;
const QUICK_SECONDS: f64 = 0.5;
const A_MOMENT: Duration = Duration::from_millis(400);

/// A node's path, and the branch of work that it was cooked for.
pub(crate) type Slot = (String, String);

pub(crate) struct Cooked {
    pub outputs: Vec<Output>,
    pub seconds: f64,
    pub warnings: Vec<String>,
    pub note: Option<String>,
    /// Claimed by this node or one upstream.
    pub timeline: Option<Timeline>,
}

struct Entry {
    cooked: Arc<Cooked>,
    blocks: Vec<(usize, usize)>,
    last_use: u64,
    was_reused: bool,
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
    /// The newest bulky result of each node, and when its evaluation ended.
    newest: HashMap<Slot, (Key, Instant)>,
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
        (self.clock, entry.was_reused) = (self.clock + 1, true);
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
        self.entries.insert(key, Entry { cooked, blocks, last_use: self.clock, was_reused: false });
        while self.bytes > self.budget {
            let (_, oldest) = self.by_last_use.first_key_value().expect("bytes are held only by entries");
            self.evict(*oldest);
        }
    }

    /// Notes the results that an evaluation has just made.
    pub fn note_newest(&mut self, made: impl Iterator<Item = (Slot, Key)>) {
        self.newest.retain(|_, (_, at)| at.elapsed() < A_MOMENT);
        let is_disposable = |entry: &Entry| {
            entry.cooked.seconds < QUICK_SECONDS
                && entry.blocks.iter().map(|block| block.1).sum::<usize>() >= BULKY_BYTES
        };
        let disposable = made.filter(|(_, key)| self.entries.get(key).is_some_and(is_disposable));
        self.newest.extend(disposable.map(|(slot, key)| (slot, (key, Instant::now()))));
    }

    /// Call before cooking a node again, so that the new result can have the old one's memory.
    pub fn drop_if_fleeting(&mut self, slot: &Slot) {
        let fleeting = self.newest.remove(slot).filter(|(_, at)| at.elapsed() < A_MOMENT);
        if let Some((key, _)) = fleeting.filter(|(key, _)| self.entries.get(key).is_some_and(|entry| !entry.was_reused))
        {
            self.evict(key);
        }
    }

    fn evict(&mut self, key: Key) {
        let Some(entry) = self.entries.remove(&key) else { return };
        self.by_last_use.remove(&entry.last_use);
        self.bytes -= ENTRY_BYTES;
        for block in entry.blocks {
            let holders = self.holders.get_mut(&block).expect("counted on insertion");
            *holders -= 1;
            if *holders == 0 {
                self.holders.remove(&block);
                self.bytes -= block.1;
            }
        }
    }
}
