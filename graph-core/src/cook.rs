//! What a node sees while it cooks, and how an onlooker follows or stops the work.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Data, Error, NodeType, Output, Params, Timeline};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NodeError {
    #[error("cancelled")]
    Cancelled,
    #[error(transparent)]
    Failed(#[from] Error),
}

pub type NodeResult<T = Vec<Output>> = Result<T, NodeError>;

/// Locks state that stays valid even if a node panicked while holding it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A handle on one evaluation, for another thread to cancel it or show its progress.
#[derive(Clone, Default)]
pub struct Monitor {
    cancelled: Arc<AtomicBool>,
    pub(crate) running: Arc<Mutex<BTreeMap<String, f32>>>,
}

impl Monitor {
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Long loops call this every few thousand rows.
    pub fn check(&self) -> NodeResult<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(NodeError::Cancelled) } else { Ok(()) }
    }

    /// The nodes cooking now, by path, each with its progress from 0 to 1.
    pub fn running(&self) -> BTreeMap<String, f32> {
        lock(&self.running).clone()
    }
}

pub struct Cook<'a> {
    pub params: &'a Params,
    pub monitor: &'a Monitor,
    /// The graph as text. Only nodes that write files get it, since it is no part of a cache key.
    pub provenance: Option<&'a str>,
    pub(crate) path: &'a str,
    pub(crate) node_type: &'a NodeType,
    pub(crate) inputs: &'a [Vec<Output>],
    pub(crate) seconds: f64,
    pub(crate) warnings: Mutex<Vec<String>>,
    pub(crate) note: Mutex<Option<String>>,
    pub(crate) timeline: Mutex<Option<Timeline>>,
}

impl Cook<'_> {
    /// Whatever is wired to `port`, in wire order.
    pub fn wires(&self, port: &str) -> &[Output] {
        let index = self.node_type.inputs.iter().position(|input| input.name == port);
        &self.inputs[index.unwrap_or_else(|| panic!("input `{port}` is not declared"))]
    }

    pub fn many<T: Data>(&self, port: &str) -> Vec<&T> {
        self.wires(port).iter().filter_map(|data| data.get()).collect()
    }

    pub fn optional<T: Data>(&self, port: &str) -> Option<&T> {
        self.wires(port).first()?.get()
    }

    pub fn input<T: Data>(&self, port: &str) -> NodeResult<&T> {
        self.optional(port).ok_or_else(|| Error::new(format!("input `{port}` needs {}", T::type_name())).into())
    }

    /// The time of the frame being cooked. Zero unless the node declares that it uses time.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// Tells the user about something that did not stop the node. Repeats are dropped.
    pub fn warn(&self, message: impl Into<String>) {
        let (message, mut warnings) = (message.into(), lock(&self.warnings));
        if !warnings.contains(&message) {
            warnings.push(message);
        }
    }

    /// Sums up the result in a line, for the inspector and reports.
    pub fn note(&self, summary: impl Into<String>) {
        *lock(&self.note) = Some(summary.into());
    }

    /// Offers the frames and rate of what this node plays. See [`Document::timeline_given`](crate::Document::timeline_given).
    pub fn claim_timeline(&self, timeline: Timeline) {
        *lock(&self.timeline) = Some(timeline);
    }

    /// Reports how much is done, from 0 to 1, and stops if the cook was cancelled.
    pub fn progress(&self, done: f32) -> NodeResult<()> {
        if let Some(progress) = lock(&self.monitor.running).get_mut(self.path) {
            *progress = progress.max(done);
        }
        self.monitor.check()
    }
}
