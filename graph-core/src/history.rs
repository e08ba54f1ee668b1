//! Undo and redo. Documents are small, so a step is a whole document and can never be half undone.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::{Catalog, Document, Edit, Result};

const MAX_STEPS: usize = 1000;

pub struct History {
    current: Arc<Document>,
    past: VecDeque<Arc<Document>>,
    future: Vec<Arc<Document>>,
    in_gesture: bool,
}

impl History {
    pub fn new(document: Document) -> Self {
        Self { current: Arc::new(document), past: VecDeque::new(), future: Vec::new(), in_gesture: false }
    }

    pub fn document(&self) -> &Arc<Document> {
        &self.current
    }

    /// Applies an edit. All edits until [`History::end_gesture`] are one undo step.
    pub fn apply(&mut self, edit: &Edit, catalog: &Catalog) -> Result<()> {
        let mut edited = Document::clone(&self.current);
        edited.apply(edit, catalog)?;
        if edited == *self.current {
            return Ok(());
        }
        let before = std::mem::replace(&mut self.current, Arc::new(edited));
        if !std::mem::replace(&mut self.in_gesture, true) {
            self.past.push_back(before);
            self.past.drain(..self.past.len().saturating_sub(MAX_STEPS));
            self.future.clear();
        }
        Ok(())
    }

    pub fn end_gesture(&mut self) {
        // A drag that ends where it began leaves nothing to undo.
        if std::mem::take(&mut self.in_gesture) && self.past.back() == Some(&self.current) {
            self.past.pop_back();
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self) {
        self.end_gesture();
        if let Some(earlier) = self.past.pop_back() {
            self.future.push(std::mem::replace(&mut self.current, earlier));
        }
    }

    pub fn redo(&mut self) {
        self.end_gesture();
        if let Some(later) = self.future.pop() {
            self.past.push_back(std::mem::replace(&mut self.current, later));
        }
    }
}
