//! What interrupts the user: choosing files, unsaved changes, saving a preset, and help. Also runs exports.

use std::path::{Path, PathBuf};

use egui::{Id, Modal, RichText, Ui};
use egui_file_dialog::{DialogState, FileDialog};
use graph_core::{Edit, Link, Monitor, NodeResult, Plan, Request, SUBGRAPH, files};

use super::commands::{Command, Leave};
use super::cooker::Cooker;
use super::session::Session;
use super::task::Task;
use super::{Editor, canvas, theme, widgets};
use crate::outputs::{self, Shot};

const EXPORT_SIZE: [u32; 2] = [1920, 1080];
const HELP: &str = include_str!("../../../docs/keys.md");

/// Why a file is being chosen.
#[derive(Clone, PartialEq)]
pub enum Purpose {
    Open,
    /// With what to do once it is saved.
    SaveAs(Option<Leave>),
    Export,
    Parameter {
        name: String,
        extensions: &'static [&'static str],
        is_output: bool,
    },
}

enum Dialog {
    Files(Purpose, Box<FileDialog>),
    Unsaved(Leave),
    Consent(Leave, &'static str),
    Preset(PresetForm),
    Help,
}

struct PresetForm {
    node: String,
    name: String,
    in_project: bool,
    is_new: bool,
}

pub struct Dialogs {
    open: Option<Dialog>,
    last_folder: Option<PathBuf>,
    writing: Option<Task<NodeResult<String>>>,
    writing_monitor: Monitor,
    pub embeds_graph: bool,
}

impl Default for Dialogs {
    fn default() -> Self {
        Self { open: None, last_folder: None, writing: None, writing_monitor: Monitor::default(), embeds_graph: true }
    }
}

impl Dialogs {
    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    pub fn is_writing(&self) -> bool {
        self.writing.is_some()
    }

    pub fn cancel_writing(&self) {
        self.writing_monitor.cancel();
    }

    pub fn show_help(&mut self) {
        self.open = Some(Dialog::Help);
    }

    pub fn ask_about_changes(&mut self, leave: Leave) {
        self.open = Some(Dialog::Unsaved(leave));
    }

    pub fn ask_for_consent(&mut self, leave: Leave, effect: &'static str) {
        self.open = Some(Dialog::Consent(leave, effect));
    }

    /// Collapses the selection first, unless it is already one subgraph.
    pub fn ask_about_preset(&mut self, session: &mut Session) {
        let subgraph =
            session.only_selected().filter(|name| session.level.graph.nodes[*name].type_name == SUBGRAPH).cloned();
        if let Some(node) = subgraph.or_else(|| canvas::wiring::collapse(session)) {
            self.open = Some(Dialog::Preset(PresetForm { name: node.clone(), node, in_project: false, is_new: true }));
        }
    }

    pub fn browse(&mut self, purpose: Purpose, session: &Session) {
        let (title, extensions, saves): (_, &[&str], _) = match &purpose {
            Purpose::Open => ("Open a graph", &["teem", "teemz", "png"], false),
            Purpose::SaveAs(_) => ("Save the graph", &["teem"], true),
            Purpose::Export => {
                ("Export what is on view", &["png", "glb", "usdz", "usda", "csv", "ply", "tscn", "teemz"], true)
            }
            Purpose::Parameter { extensions, is_output, .. } => ("Choose a file", extensions, *is_output),
        };
        let folder = self.last_folder.clone().or(session.folder()).or(std::env::current_dir().ok()).unwrap_or_default();
        let mut dialog = FileDialog::new().title(title).initial_directory(folder).default_size([720.0, 420.0]);
        dialog = dialog.anchor(egui::Align2::CENTER_CENTER, [0.0, 0.0]).show_devices(false);
        if saves {
            dialog = extensions
                .iter()
                .fold(dialog, |dialog, extension| dialog.add_save_extension(&extension.to_uppercase(), extension));
            dialog = dialog
                .default_save_extension(&extensions[0].to_uppercase())
                .default_file_name(&format!("{}.{}", session.name, extensions[0]));
            dialog.save_file();
        } else {
            let fits =
                egui_file_dialog::Filter::new(move |path: &Path| extensions.contains(&files::extension(path).as_str()));
            dialog = dialog.add_file_filter(&extensions.join(", "), fits).default_file_filter(&extensions.join(", "));
            dialog.pick_file();
        }
        self.open = Some(Dialog::Files(purpose, Box::new(dialog)));
    }

    /// Cooks `target` as the editor shows it and writes it to `file`. With no file, `target` is an export node.
    fn write(
        &mut self,
        ctx: &egui::Context,
        session: &mut Session,
        cooker: &Cooker,
        target: String,
        file: Option<PathBuf>,
    ) {
        if self.is_writing() {
            return session.complain("another export is still being written");
        }
        let (catalog, evaluator, frame, embeds) =
            (session.catalog.clone(), cooker.evaluator.clone(), session.frame, self.embeds_graph);
        let varied = session.variant().and_then(|name| session.document().with_variant(name, &catalog).ok());
        let mut document = varied.unwrap_or_else(|| (**session.document()).clone());
        let timeline = session.timeline();
        self.writing_monitor = Monitor::default();
        let mut request = Request::new([&target]).at(frame).watched_by(self.writing_monitor.clone());
        self.writing = Some(Task::spawn(ctx, move || {
            let plan = Plan::new(&document, &catalog)?.on_timeline(timeline);
            let own_file = plan.params(&target).filter(|_| file.is_none()).and_then(|params| params.path("file"));
            let path = file.as_deref().or(own_file).unwrap_or(Path::new(""));
            if file.is_some() && document.nodes.contains_key(&target) {
                document.output = Some(target.clone());
            }
            if files::extension(path) == "teemz" {
                document.pack(path, &catalog)?;
                return Ok(format!("Wrote {}", path.display()));
            }
            request.provenance = embeds.then(|| outputs::embedded_graph(&document, path, &catalog));
            if let Some(output) = evaluator.evaluate(&plan, &request).result(&target)?.filter(|_| file.is_some()) {
                let shot = Shot { size: EXPORT_SIZE, seconds: timeline.seconds(frame), graph: request.provenance };
                outputs::write(path, &output, &shot, &request.monitor)?;
            }
            Ok(format!("Wrote {}", path.display()))
        }));
    }

    pub fn run_export_node(&mut self, ctx: &egui::Context, session: &mut Session, cooker: &Cooker, path: String) {
        self.write(ctx, session, cooker, path, None);
    }
}

impl Editor {
    pub(super) fn show_dialogs(&mut self, ctx: &egui::Context) {
        if ctx.input(|input| input.viewport().close_requested()) {
            if self.desk.session.is_unsaved() {
                ctx.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            }
            self.commands.push(Command::Leave(Leave::Quit));
        }
        if let Some(done) =
            Task::finish(&mut self.dialogs.writing).and_then(|written| self.desk.session.report(written))
        {
            self.desk.session.say(done);
        }
        let Some(mut dialog) = self.dialogs.open.take() else { return };
        let stays_open = match &mut dialog {
            Dialog::Files(purpose, files) => {
                if let Some(path) = files.update(ctx).picked() {
                    self.use_file(ctx, purpose.clone(), path);
                }
                *files.state() == DialogState::Open
            }
            Dialog::Unsaved(leave) => {
                modal(ctx, "Save your changes?", 340.0, |ui| self.unsaved_form(ui, leave.clone()))
            }
            Dialog::Consent(leave, effect) => {
                modal(ctx, "Open this file?", 340.0, |ui| self.consent_form(ui, leave, effect))
            }
            Dialog::Preset(form) => modal(ctx, "Save as a preset", 340.0, |ui| form.show(ui, &mut self.desk.session)),
            Dialog::Help => modal(ctx, "Mouse and keys", 860.0, help),
        };
        if stays_open {
            self.dialogs.open.get_or_insert(dialog);
        }
    }

    fn use_file(&mut self, ctx: &egui::Context, purpose: Purpose, path: &Path) {
        self.dialogs.last_folder = Some(files::folder_of(path));
        let session = &mut self.desk.session;
        match purpose {
            Purpose::Open => self.commands.push(Command::Leave(Leave::Open(path.into()))),
            Purpose::SaveAs(then) if files::extension(path) == "teem" => self.save_as(path, then),
            Purpose::SaveAs(then) => match path.with_added_extension("teem") {
                // The dialog asked about replacing only the name as it was typed.
                taken if taken.exists() => session
                    .complain(format!("{} already exists; choose it by its full name to replace it", taken.display())),
                free => self.save_as(&free, then),
            },
            Purpose::Parameter { name, .. } => {
                session.set(&name, path.to_string_lossy().into());
            }
            Purpose::Export => match session.viewed_path() {
                Some(target) => self.dialogs.write(ctx, session, &self.cooker, target, Some(path.into())),
                None => session.complain("there is nothing on view to export"),
            },
        }
    }

    fn consent_form(&mut self, ui: &mut Ui, leave: &Leave, effect: &str) -> bool {
        ui.label(effect);
        ui.add_space(8.0);
        let [open, cancel] = ui.horizontal(|ui| ["Open it", "Cancel"].map(|label| ui.button(label).clicked())).inner;
        if open {
            self.leave_now(ui.ctx(), leave.clone());
        }
        !(open || cancel)
    }

    fn unsaved_form(&mut self, ui: &mut Ui, leave: Leave) -> bool {
        ui.label(format!("“{}” has changes that are not saved.", self.desk.session.name));
        ui.add_space(8.0);
        let [save, discard, cancel] =
            ui.horizontal(|ui| ["Save", "Discard changes", "Cancel"].map(|label| ui.button(label).clicked())).inner;
        if save {
            self.save(Some(leave));
        } else if discard {
            self.leave(ui.ctx(), leave);
        }
        !(save || discard || cancel)
    }
}

/// Returns whether it stays open, as `contents` does.
fn modal(ctx: &egui::Context, title: &str, width: f32, contents: impl FnOnce(&mut Ui) -> bool) -> bool {
    let shown =
        Modal::new(Id::new(title)).frame(egui::Frame::popup(&ctx.global_style()).inner_margin(16)).show(ctx, |ui| {
            ui.set_width(width);
            ui.heading(title);
            ui.add_space(6.0);
            contents(ui)
        });
    shown.inner && !shown.should_close()
}

/// The manual's page of keys: each `##` section is a table.
fn help(ui: &mut Ui) -> bool {
    egui::ScrollArea::vertical().max_height(ui.ctx().content_rect().height() - 140.0).show(ui, |ui| {
        ui.columns(2, |columns| {
            for (index, section) in HELP.split("## ").skip(1).enumerate() {
                let (ui, mut lines) = (&mut columns[index.min(1)], section.lines());
                widgets::heading(ui, lines.next().unwrap_or_default());
                egui::Grid::new(index).spacing([12.0, 0.0]).min_col_width(150.0).min_row_height(18.0).show(ui, |ui| {
                    for (input, action) in lines.filter_map(|line| line.trim_matches('|').split_once('|')).skip(2) {
                        ui.label(RichText::new(input.trim()).color(theme::ACCENT));
                        ui.label(action.trim());
                        ui.end_row();
                    }
                });
            }
        });
    });
    true
}

impl PresetForm {
    fn show(&mut self, ui: &mut Ui, session: &mut Session) -> bool {
        let label = ui.label("Preset name");
        let field =
            ui.add(egui::TextEdit::singleline(&mut self.name).desired_width(f32::INFINITY)).labelled_by(label.id);
        if std::mem::take(&mut self.is_new) {
            widgets::focus_all(ui.ctx(), field.id);
        }
        ui.radio_value(&mut self.in_project, false, "My library, for all my graphs");
        ui.add_enabled_ui(session.path.is_some(), |ui| {
            ui.radio_value(&mut self.in_project, true, "This project's presets folder")
        })
        .inner
        .on_disabled_hover_text("Save the graph first, so that it has a folder");

        let in_library = Link::Library(self.name.trim().into());
        let place =
            session.catalog.preset_path(&in_library).map(|path| match session.folder().filter(|_| self.in_project) {
                Some(folder) => {
                    let path = folder.join("presets").join(format!("{}.teem", in_library.name()));
                    (Link::File(path.clone()), path)
                }
                None => (in_library, path.unwrap_or_default()),
            });
        let replaces = place.as_ref().is_ok_and(|(_, path)| path.exists());
        match &place {
            Err(cause) => widgets::message(ui, theme::ERROR, &cause.to_string()),
            Ok(_) if replaces => widgets::message(
                ui,
                theme::WARNING,
                "A preset has this name. Replacing it changes every graph that uses it.",
            ),
            Ok(_) => {}
        }
        ui.add_space(8.0);
        let entered = field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter)) && !replaces;
        let buttons = ui.horizontal(|ui| {
            let save = ui
                .add_enabled(place.is_ok(), egui::Button::new(if replaces { "Replace preset" } else { "Save preset" }));
            (save.clicked() || entered, ui.button("Cancel").clicked())
        });
        let (save, cancel) = buttons.inner;
        if let Some((link, path)) = place.ok().filter(|_| save) {
            self.save(session, link, &path);
            return false;
        }
        !cancel
    }

    /// The node's present values become the preset's own, and the node then follows the preset.
    fn save(&self, session: &mut Session, link: Link, path: &Path) {
        let (level, catalog) = (session.level.clone(), session.catalog.clone());
        let Some(node) = level.graph.nodes.get(&self.node) else { return };
        let graph = node
            .link
            .as_ref()
            .map_or_else(|| Ok(node.graph.as_deref().cloned().unwrap_or_default().into()), |old| catalog.preset(old));
        let saved = graph.and_then(|graph| graph.with_overrides(&node.params, &catalog)?.save(path, &catalog));
        if session.report(saved).is_some() {
            let resets = node.params.keys().map(|param| Edit::Reset { name: format!("{}.{param}", self.node) });
            let name = Some(level.graph.free_name(&link.name()))
                .filter(|_| self.node.starts_with(SUBGRAPH))
                .unwrap_or(self.node.clone());
            let edits = resets.chain([
                Edit::Link { node: self.node.clone(), link },
                Edit::Rename { node: self.node.clone(), name: name.clone() },
            ]);
            if session.edit(Edit::Batch(edits.collect())) {
                session.select([name]);
                session.say(format!("Saved {}. Tab offers it in any graph", path.display()));
            }
        }
    }
}
