//! Drives the editor through pointer and keyboard events, as a user does.

use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use graph_core::Document;
use teem::editor::Editor;
use teem_scene::Entities;

use crate::support::Sandbox;

pub struct Pilot(pub Harness<'static, Editor>);

impl Pilot {
    pub fn open(sandbox: &Sandbox, document: Document) -> Self {
        let home = sandbox.path("home");
        let builder = Harness::builder().with_size([1600.0, 1000.0]).with_step_dt(0.25).with_max_steps(1000);
        let mut pilot =
            Self(builder.build_eframe(|creation| Editor::for_testing(&creation.egui_ctx, home, Some(document))));
        pilot.settle();
        pilot
    }

    pub fn editor(&self) -> &Editor {
        self.0.state()
    }

    pub fn document(&self) -> Document {
        self.editor().document().clone()
    }

    /// The table on view, once cooking has caught up.
    pub fn entities(&mut self) -> Entities {
        self.settle();
        self.editor().stage().expect("something is on view").scene().entities.clone()
    }

    pub fn wait_until(&mut self, what: &str, is_done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            assert!(start.elapsed() < Duration::from_secs(120), "gave up waiting for {what}");
            std::thread::sleep(Duration::from_millis(5));
            self.0.step();
        }
    }

    pub fn settle(&mut self) {
        self.0.run_steps(2);
        self.wait_until("the cook", |pilot| !pilot.editor().is_cooking());
        self.0.run_steps(2);
    }

    pub fn shows(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    pub fn send(&mut self, event: Event) {
        self.0.event(event);
        self.0.run_steps(3);
    }

    pub fn hover(&mut self, at: Pos2) {
        self.send(Event::PointerMoved(at));
    }

    fn button(&mut self, pos: Pos2, button: PointerButton, pressed: bool) {
        self.0.event(Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE });
        self.0.step();
    }

    pub fn click_with(&mut self, at: Pos2, button: PointerButton) {
        self.hover(at);
        self.button(at, button, true);
        self.button(at, button, false);
        self.0.run_steps(3);
    }

    pub fn click(&mut self, at: Pos2) {
        self.click_with(at, PointerButton::Primary);
    }

    pub fn place_of(&self, label: &str) -> Pos2 {
        self.0.get_all_by_label(label).last().unwrap().rect().center()
    }

    /// Clicks the widget with this label.
    pub fn press(&mut self, label: &str) {
        self.click(self.place_of(label));
    }

    pub fn drag(&mut self, from: Pos2, to: Pos2) {
        self.hover(from);
        self.button(from, PointerButton::Primary, true);
        for step in 1..=4 {
            self.0.event(Event::PointerMoved(from.lerp(to, step as f32 / 4.0)));
            self.0.step();
        }
        self.0.step();
        self.button(to, PointerButton::Primary, false);
        self.0.run_steps(3);
    }

    pub fn key(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.0.run_steps(3);
    }

    pub fn enter(&mut self, text: &str) {
        self.send(Event::Text(text.into()));
        self.key(Modifiers::NONE, Key::Enter);
    }

    pub fn node(&self, name: &str) -> Pos2 {
        self.editor()
            .locate(name, None)
            .unwrap_or_else(|| panic!("no node {name} in {:?}", self.document().nodes.keys()))
    }

    pub fn port(&self, address: &str, is_output: bool) -> Pos2 {
        let (node, port) = address.split_once('.').unwrap();
        self.editor().locate(node, Some((port, is_output))).unwrap_or_else(|| panic!("no port {address}"))
    }

    pub fn wire(&mut self, from: &str, to: &str) {
        self.drag(self.port(from, true), self.port(to, false));
    }

    /// Adds a node with Tab, at a place on screen.
    pub fn add(&mut self, kind: &str, at: Pos2) {
        self.hover(at);
        self.key(Modifiers::NONE, Key::Tab);
        self.enter(kind);
    }

    /// Drops a wire from an output on empty canvas, and picks a node from what is offered.
    pub fn extend(&mut self, from: &str, kind: &str) {
        self.drag(self.port(from, true), self.port(from, true) + egui::vec2(26.0, 0.0));
        self.enter(kind);
    }

    pub fn drop_file(&mut self, path: &std::path::Path) {
        #[derive(Debug)]
        struct Dropped(std::path::PathBuf);
        impl egui::DroppedFile for Dropped {
            fn path(&self) -> &std::path::Path {
                &self.0
            }

            fn bytes(&self) -> Result<Vec<u8>, String> {
                std::fs::read(&self.0).map_err(|cause| cause.to_string())
            }
        }
        self.0.input_mut().dropped_files.push(std::sync::Arc::new(Dropped(path.into())));
        self.settle();
    }
}
