//! Hands input to the interface no faster than it can react.
//!
//! On a slow frame, Tab and the name typed after it arrive together. The search box does not exist yet, so the
//! letters would be taken as shortcuts. A press that arrives with its drag would likewise miss what it was aimed at.

use std::collections::VecDeque;

use egui::{Event, Key};

#[derive(Default)]
pub struct Pacer {
    waiting: VecDeque<Event>,
    frames_to_rest: u8,
}

impl Pacer {
    /// Leaves in `events` those for this frame, and returns whether any wait for a later one.
    pub fn pace(&mut self, events: &mut Vec<Event>) -> bool {
        self.waiting.extend(events.drain(..));
        if self.frames_to_rest > 0 {
            self.frames_to_rest -= 1;
            return true;
        }
        while let Some(event) = self.waiting.pop_front() {
            // A text box takes two frames to appear and get the keyboard.
            let rest = match event {
                Event::Key { key: Key::Tab | Key::F2, pressed: true, .. } => Some(2),
                Event::Key { key: Key::Enter | Key::Escape, pressed: true, .. } | Event::PointerButton { .. } => {
                    Some(0)
                }
                _ => None,
            };
            events.push(event);
            if let Some(frames) = rest {
                self.frames_to_rest = frames;
                break;
            }
        }
        !self.waiting.is_empty() || self.frames_to_rest > 0
    }
}
