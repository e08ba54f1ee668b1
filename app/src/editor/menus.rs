//! The menu bar and the status bar.

use std::time::Duration;

use egui::{Align, Layout, RichText, Ui};

use super::commands::{Command, KEYS, Leave};
use super::dialogs::Purpose;
use super::theme::{self, icon};
use super::{Editor, widgets};
use crate::text;

/// A menu entry, with the command's shortcut beside it.
pub fn item(ui: &mut Ui, commands: &mut Vec<Command>, label: &str, command: Command, enabled: bool) {
    let clipboard = |key| Some(egui::KeyboardShortcut::new(egui::Modifiers::COMMAND, key));
    let shortcut = match command {
        Command::Copy => clipboard(egui::Key::C),
        Command::Cut => clipboard(egui::Key::X),
        Command::RequestPaste => clipboard(egui::Key::V),
        _ => KEYS.iter().find(|(_, other)| *other == command).map(|(shortcut, _)| *shortcut),
    };
    let keys = shortcut.map(|shortcut| ui.ctx().format_shortcut(&shortcut)).unwrap_or_default();
    if ui.add_enabled(enabled, egui::Button::new(label).shortcut_text(keys)).clicked() {
        commands.push(command);
    }
}

/// What can be done to selected nodes, for the menu bar and for a right-click on one.
pub fn node_items(ui: &mut Ui, commands: &mut Vec<Command>, selected: usize) {
    item(ui, commands, "View this node", Command::View, selected == 1);
    item(ui, commands, "Make it the output", Command::MakeOutput, selected == 1);
    item(ui, commands, "Rename", Command::Rename, selected == 1);
    item(ui, commands, "Bypass", Command::Bypass, selected > 0);
    item(ui, commands, "Duplicate", Command::Duplicate, selected > 0);
    ui.separator();
    item(ui, commands, "Put in a frame", Command::AddFrame, true);
    item(ui, commands, "Collapse to a subgraph", Command::Collapse, selected > 0);
    item(ui, commands, "Save as a preset…", Command::SavePreset, selected > 0);
}

impl Editor {
    pub(super) fn menu_bar(&mut self, ui: &mut Ui) {
        let (session, commands) = (&mut self.desk.session, &mut self.commands);
        let selected = session.selection.len();
        egui::MenuBar::new().ui(ui, |ui| {
            ui.spacing_mut().button_padding.x = 7.0;
            ui.label(RichText::new(icon::FISH).size(17.0).color(theme::ACCENT));
            ui.menu_button("File", |ui| {
                item(ui, commands, "Start screen", Command::ShowStart(true), true);
                item(ui, commands, "New", Command::Leave(Leave::New), true);
                item(ui, commands, "Open…", Command::Browse(Purpose::Open), true);
                ui.separator();
                item(ui, commands, "Save", Command::Save, true);
                item(ui, commands, "Save as…", Command::Browse(Purpose::SaveAs(None)), true);
                item(ui, commands, "Export or pack…", Command::Browse(Purpose::Export), true);
                ui.checkbox(&mut self.dialogs.embeds_graph, "Put the graph in PNG files");
                ui.separator();
                item(ui, commands, "Quit", Command::Leave(Leave::Quit), true);
            });
            ui.menu_button("Edit", |ui| {
                item(ui, commands, "Undo", Command::Undo, session.history().can_undo());
                item(ui, commands, "Redo", Command::Redo, session.history().can_redo());
                ui.separator();
                item(ui, commands, "Cut", Command::Cut, selected > 0);
                item(ui, commands, "Copy", Command::Copy, selected > 0);
                item(ui, commands, "Paste", Command::RequestPaste, true);
                item(ui, commands, "Delete", Command::Delete, true);
                item(ui, commands, "Select all", Command::SelectAll, true);
            });
            ui.menu_button("Node", |ui| {
                item(ui, commands, "Add…", Command::Search, true);
                node_items(ui, commands, selected);
                item(ui, commands, "Enter subgraph", Command::Enter, selected == 1);
                item(ui, commands, "Leave subgraph", Command::GoUp, !session.scope().is_empty());
                ui.separator();
                item(ui, commands, "Tidy layout", Command::Tidy, true);
                item(ui, commands, "Cook again", Command::Cook, true);
            });
            ui.menu_button("Help", |ui| item(ui, commands, "Mouse and keys", Command::ShowHelp, true));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if widgets::icon_button(ui, icon::ARROW_U_UP_RIGHT, "Redo the edit", session.history().can_redo())
                    .clicked()
                {
                    commands.push(Command::Redo);
                }
                if widgets::icon_button(ui, icon::ARROW_U_UP_LEFT, "Undo the edit", session.history().can_undo())
                    .clicked()
                {
                    commands.push(Command::Undo);
                }
                let state = if session.is_unsaved() { "  ·  unsaved changes" } else { "" };
                ui.add(
                    egui::Label::new(RichText::new(format!("{}{state}", session.name)).color(theme::WEAK)).truncate(),
                );
            });
        });
    }

    pub(super) fn status_bar(&mut self, ui: &mut Ui) {
        let notice = &mut self.desk.session.notice;
        notice.take_if(|notice| notice.since.elapsed() > Duration::from_secs(if notice.is_error { 12 } else { 5 }));
        let small = |words: &str, color| egui::Label::new(RichText::new(words).size(12.0).color(color)).truncate();
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let cook = match (self.dialogs.is_writing(), self.cooker.is_busy()) {
                    (true, _) => "Writing. Esc stops".into(),
                    (_, true) => "Cooking. Esc stops".into(),
                    _ => format!("Cooked in {}", text::duration(self.cooker.latest.seconds)),
                };
                ui.add(small(
                    &format!("{cook}  ·  cache {} MB", self.cooker.evaluator.cached_bytes() >> 20),
                    theme::WEAK,
                ));
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| match notice {
                    Some(notice) => {
                        ui.ctx().request_repaint_after(Duration::from_secs(1));
                        ui.add(small(&notice.text, if notice.is_error { theme::ERROR } else { theme::TEXT }));
                    }
                    None => drop(ui.add(small(
                        "Tab adds a node  ·  drag from a port to wire it  ·  F1 lists every key",
                        theme::WEAK,
                    ))),
                });
            });
        });
    }
}
