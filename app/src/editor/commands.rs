//! Everything that a menu, key or button can ask for, and what each does.

use std::path::{Path, PathBuf};

use egui::{Event, Key, KeyboardShortcut, Modifiers};
use graph_core::{Document, Edit, Link, Node, files};

use super::dialogs::Purpose;
use super::recovery::LostWork;
use super::{Editor, Lower, Upper, canvas, inspector, start, viewport, widgets};
use crate::workspace::{self, Opened};

/// Something that replaces the open document, and so must wait if that has unsaved changes.
#[derive(Clone, PartialEq)]
pub enum Leave {
    New,
    Open(PathBuf),
    Preset(Link),
    Recover(LostWork),
    Quit,
}

#[derive(Clone, PartialEq)]
pub enum Command {
    Leave(Leave),
    Browse(Purpose),
    Save,
    SavePreset,
    ShowStart(bool),
    Forget(LostWork),
    ShowHelp,
    /// Runs the export node at this path.
    Write(String),
    Undo,
    Redo,
    Copy,
    Cut,
    RequestPaste,
    Paste(String),
    Duplicate,
    Delete,
    SelectAll,
    Search,
    Rename,
    Bypass,
    View,
    MakeOutput,
    AddFrame,
    Collapse,
    Enter,
    GoUp,
    Tidy,
    FrameAll,
    FrameSelection,
    Play,
    Cook,
    Cancel,
    EditExemplar,
}

const fn plain(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::NONE, key)
}

const fn control(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND, key)
}

const fn control_shift(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND.plus(Modifiers::SHIFT), key)
}

/// Those with Shift come first, because a shortcut without it also matches when it is held.
pub const KEYS: &[(KeyboardShortcut, Command)] = &[
    (control_shift(Key::S), Command::Browse(Purpose::SaveAs(None))),
    (control_shift(Key::Z), Command::Redo),
    (control_shift(Key::G), Command::SavePreset),
    (control(Key::N), Command::Leave(Leave::New)),
    (control(Key::O), Command::Browse(Purpose::Open)),
    (control(Key::S), Command::Save),
    (control(Key::E), Command::Browse(Purpose::Export)),
    (control(Key::Q), Command::Leave(Leave::Quit)),
    (control(Key::Z), Command::Undo),
    (control(Key::Y), Command::Redo),
    (control(Key::D), Command::Duplicate),
    (control(Key::A), Command::SelectAll),
    (control(Key::G), Command::Collapse),
    (control(Key::J), Command::AddFrame),
    (plain(Key::Delete), Command::Delete),
    (plain(Key::Backspace), Command::Delete),
    (plain(Key::Tab), Command::Search),
    (plain(Key::F1), Command::ShowHelp),
    (plain(Key::F2), Command::Rename),
    (plain(Key::F5), Command::Cook),
    (plain(Key::B), Command::Bypass),
    (plain(Key::V), Command::View),
    (plain(Key::O), Command::MakeOutput),
    (plain(Key::I), Command::Enter),
    (plain(Key::U), Command::GoUp),
    (plain(Key::L), Command::Tidy),
    (plain(Key::Home), Command::FrameAll),
    (plain(Key::H), Command::FrameAll),
    (plain(Key::F), Command::FrameSelection),
    (plain(Key::Space), Command::Play),
    (plain(Key::Escape), Command::Cancel),
];

impl Editor {
    pub(super) fn read_keys(&mut self, ctx: &egui::Context) {
        let dropped: Vec<PathBuf> =
            ctx.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        dropped.iter().for_each(|path| self.take_dropped(path));
        // Nothing may change under a drag, and keys typed into a box are not commands.
        if ctx.text_edit_focused() || egui::Popup::is_any_open(ctx) {
            return;
        }
        ctx.input_mut(|input| {
            for (shortcut, command) in KEYS {
                if (!input.pointer.any_down() || *command == Command::Cancel) && input.consume_shortcut(shortcut) {
                    self.commands.push(command.clone());
                }
            }
            self.commands.extend(input.events.iter().filter(|_| !input.pointer.any_down()).filter_map(|event| {
                match event {
                    Event::Copy => Some(Command::Copy),
                    Event::Cut => Some(Command::Cut),
                    Event::Paste(text) => Some(Command::Paste(text.clone())),
                    _ => None,
                }
            }));
        });
        if self.commands.contains(&Command::Search) {
            ctx.memory_mut(|memory| memory.move_focus(egui::FocusDirection::None));
        }
    }

    /// A graph, or a picture that carries one, is opened. Any other file becomes the node that reads it.
    fn take_dropped(&mut self, path: &Path) {
        let extension = files::extension(path);
        let has_graph = || teem_files::graph_in_png(path).is_ok_and(|graph| graph.is_some());
        if ["teem", "teemz"].contains(&extension.as_str()) || extension == "png" && has_graph() {
            return self.commands.push(Command::Leave(Leave::Open(path.into())));
        }
        let Some((kind, param)) = teem_files::reader_of(path) else {
            return self.desk.session.complain(format!("{}: Teem does not read this kind of file", path.display()));
        };
        let (session, value) = (&mut self.desk.session, path.to_string_lossy().into());
        let is_unset = |name: &&String| session.level.graph.nodes[*name].params.get(param).is_none_or(|set| set == "");
        if let Some(name) = session.node_of_type(kind).filter(is_unset).cloned() {
            session.edit(Edit::Set { name: format!("{name}.{param}"), value });
            return session.select([name]);
        }
        let mut node = Node::new(kind, self.desk.canvas.free_place(session));
        node.params.insert(param.into(), value);
        canvas::wiring::add(session, node, None);
    }

    pub(super) fn carry_out(&mut self, ctx: &egui::Context, command: Command) {
        let desk = &mut self.desk;
        let session = &mut desk.session;
        let selected: Vec<String> = session.selection.iter().cloned().collect();
        let over_scene = ctx.pointer_hover_pos().is_some_and(|at| desk.viewport.rect().contains(at));
        desk.canvas_has_focus |= matches!(command, Command::SelectAll | Command::Paste(_));
        match command {
            Command::Leave(leave) if session.is_unsaved() => self.dialogs.ask_about_changes(leave),
            Command::Leave(leave) => self.leave(ctx, leave),
            Command::Browse(purpose) => self.dialogs.browse(purpose, session),
            Command::Save => self.save(None),
            Command::SavePreset => self.dialogs.ask_about_preset(session),
            Command::ShowStart(show) => {
                self.start = show.then(|| start::StartScreen::new(&session.catalog, session.folder(), &self.recovery))
            }
            Command::Forget(lost) => {
                lost.forget();
                self.commands.push(Command::ShowStart(true));
            }
            Command::ShowHelp => self.dialogs.show_help(),
            Command::Write(path) => self.dialogs.run_export_node(ctx, session, &self.cooker, path),
            Command::Undo => session.undo(),
            Command::Redo => session.redo(),
            Command::Copy | Command::Cut if !selected.is_empty() => {
                ctx.copy_text(session.level.graph.fragment(&selected).to_json());
                if command == Command::Cut {
                    canvas::wiring::delete(session);
                }
            }
            Command::Copy | Command::Cut => {}
            Command::RequestPaste => ctx.send_viewport_cmd(egui::ViewportCommand::RequestPaste),
            Command::Paste(text) => {
                let pasted = Document::from_json(&text).map_err(|cause| format!("cannot paste: {cause}"));
                if let Some(fragment) = session.report(pasted) {
                    let place = desk.canvas.pointer_place(ctx).unwrap_or_else(|| desk.canvas.free_place(session));
                    canvas::wiring::paste(session, fragment, place);
                }
            }
            Command::Duplicate => canvas::wiring::duplicate(session),
            Command::Delete if desk.canvas_has_focus => canvas::wiring::delete(session),
            Command::Delete if desk.upper == Upper::Exemplar => desk.exemplar.delete_selected(session),
            Command::Delete if desk.upper == Upper::Tracks => desk.tracks.delete_selected(session),
            Command::Delete => viewport::hand_edits::delete_picked(session),
            Command::SelectAll => session.select(session.level.clone().graph.nodes.keys().cloned()),
            Command::Search => {
                (desk.lower, desk.canvas_has_focus, desk.shows_lower[desk.upper as usize]) = (Lower::Graph, true, true);
                desk.canvas.open_search(ctx, session);
            }
            Command::Rename => session
                .only_selected()
                .into_iter()
                .for_each(|node| widgets::focus_all(ctx, inspector::name_field(node))),
            Command::Bypass => {
                let bypass = selected.iter().any(|node| !session.level.graph.nodes[node].bypass);
                session.edit(Edit::Batch(selected.into_iter().map(|node| Edit::Bypass { node, bypass }).collect()));
            }
            Command::View => match selected.first() {
                Some(node) if session.viewed != Some(session.path_of(node)) => session.view(node),
                _ => session.viewed = None,
            },
            Command::MakeOutput => {
                if let Some(node) =
                    selected.first().filter(|node| session.edit(Edit::SetOutput { node: node.to_string() }))
                {
                    session.view(node);
                }
            }
            Command::AddFrame => desk.canvas.add_frame(session),
            Command::Collapse => drop(canvas::wiring::collapse(session)),
            Command::Enter => selected.iter().take(1).for_each(|node| session.enter(node)),
            Command::GoUp => session.leave_to(session.scope().len().saturating_sub(1)),
            Command::Tidy => desk.canvas.tidy(session),
            Command::FrameAll | Command::FrameSelection if desk.upper == Upper::Exemplar && !desk.canvas_has_focus => {
                desk.school_view.frame_all()
            }
            Command::FrameAll if over_scene || !desk.canvas_has_focus => desk.viewport.frame_all(),
            Command::FrameSelection if over_scene || !desk.canvas_has_focus => desk.viewport.frame_picked(session),
            Command::FrameAll => desk.canvas.frame(&[]),
            Command::FrameSelection => desk.canvas.frame(&selected),
            Command::Play => desk.timeline.toggle(),
            Command::Cook => self.cooker.repeat(),
            Command::Cancel if self.cooker.is_busy() || self.dialogs.is_writing() => {
                self.cooker.cancel();
                self.dialogs.cancel_writing();
                desk.timeline.stop();
            }
            Command::Cancel if desk.upper == Upper::Tracks => desk.tracks.deselect(),
            Command::Cancel => session.picked.clear(),
            Command::EditExemplar => desk.upper = Upper::Exemplar,
        }
    }

    /// Goes ahead, whatever is unsaved.
    pub(super) fn leave(&mut self, ctx: &egui::Context, leave: Leave) {
        let unfamiliar = match &leave {
            Leave::Open(path) | Leave::Preset(Link::File(path)) if !self.recovery.is_recent(path) => Some(path),
            _ => None,
        };
        match unfamiliar.and_then(|path| workspace::side_effect_of_opening(path, &self.desk.session.catalog)) {
            Some(effect) => self.dialogs.ask_for_consent(leave, effect),
            None => self.leave_now(ctx, leave),
        }
    }

    pub(super) fn leave_now(&mut self, ctx: &egui::Context, leave: Leave) {
        let catalog = &self.desk.session.catalog;
        let opened = match &leave {
            Leave::New => Ok(Opened::empty()),
            Leave::Open(path) => Opened::file(path, catalog),
            Leave::Preset(link) => Opened::preset(link, catalog),
            Leave::Recover(lost) => lost.open(catalog),
            Leave::Quit => {
                self.desk.session.saved = Some(self.desk.session.document().clone());
                self.recovery.discard();
                return ctx.send_viewport_cmd(egui::ViewportCommand::Close);
            }
        };
        self.start = None;
        let Some(opened) = self.desk.session.report(opened) else { return };
        self.open(ctx, opened);
        if let Leave::Recover(lost) = leave {
            self.desk.session.saved = None;
            self.recovery.take_over(lost, &mut self.desk.session);
        }
    }

    /// Saves where the document came from, or asks where. `then` follows once it is safely saved.
    pub(super) fn save(&mut self, then: Option<Leave>) {
        match self.desk.session.path.clone() {
            Some(path) => self.save_as(&path, then),
            None => self.dialogs.browse(Purpose::SaveAs(then), &self.desk.session),
        }
    }

    pub(super) fn save_as(&mut self, path: &Path, then: Option<Leave>) {
        let session = &mut self.desk.session;
        if session.report(session.document().save(path, &session.catalog)).is_some() {
            (session.saved, session.path) = (Some(session.document().clone()), Some(path.into()));
            session.name = path.file_stem().unwrap_or_default().to_string_lossy().into();
            session.say(format!("Saved {}", path.display()));
            self.recovery.note_recent(Some(path));
            self.recovery.save_recent();
            self.commands.extend(then.map(Command::Leave));
        }
    }
}
