//! Work done off the interface's thread, so that the window never waits.

use std::sync::mpsc::{Receiver, TryRecvError, channel};

pub struct Task<T>(Receiver<T>);

impl<T: Send + 'static> Task<T> {
    pub fn spawn(ctx: &egui::Context, work: impl FnOnce() -> T + Send + 'static) -> Self {
        let ((sender, receiver), ctx) = (channel(), ctx.clone());
        std::thread::spawn(move || {
            // Nobody is listening if the task was dropped, and that is fine.
            sender.send(work()).ok();
            ctx.request_repaint();
        });
        Self(receiver)
    }

    /// Empties the slot once its task has ended, and gives the result.
    pub fn finish(slot: &mut Option<Self>) -> Option<T> {
        let received = slot.as_ref()?.0.try_recv();
        if !matches!(received, Err(TryRecvError::Empty)) {
            *slot = None;
        }
        received.ok()
    }
}

/// The result of some work for the newest key. One task runs at a time, so keys that come and go meanwhile cost nothing.
pub struct Latest<K, T> {
    started: Option<K>,
    task: Option<Task<T>>,
    value: Option<T>,
}

impl<K, T> Default for Latest<K, T> {
    fn default() -> Self {
        Self { started: None, task: None, value: None }
    }
}

impl<K: PartialEq + Clone + Send + 'static, T: Send + 'static> Latest<K, T> {
    /// The last finished result, which may be for an earlier key.
    pub fn get(&mut self, ctx: &egui::Context, key: K, work: impl FnOnce(K) -> T + Send + 'static) -> Option<&T> {
        if let Some(value) = Task::finish(&mut self.task) {
            self.value = Some(value);
        }
        if self.task.is_none() && self.started.as_ref() != Some(&key) {
            self.started = Some(key.clone());
            self.task = Some(Task::spawn(ctx, move || work(key)));
        }
        self.value.as_ref()
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_some()
    }
}

/// Compares by address, for keys that hold large shared values.
pub struct Same<T: ?Sized>(pub std::sync::Arc<T>);

impl<T: ?Sized> Clone for Same<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        std::sync::Arc::ptr_eq(&self.0, &other.0)
    }
}
