//! The inspector: the selected node's parameters, or the graph's own. All of it comes from declarations.

mod fields;

use egui::{Id, RichText, Ui};
use graph_core::{Address, Edit, Param, SUBGRAPH, Value};

use super::commands::Command;
use super::cooker::Cooked;
use super::session::Session;
use super::status::Status;
use super::theme::{self, icon};
use super::{menus, widgets};
use crate::text;

const LABEL_WIDTH: f32 = 92.0;

pub fn name_field(node: &str) -> Id {
    Id::new(("node name", node))
}

/// What is on show. A text box hands in its text when it loses focus, which is a frame after the click that took it.
#[derive(Clone, Default, PartialEq)]
enum Subject {
    #[default]
    Graph,
    Node(String),
    Nodes(usize),
    Frame(usize),
}

pub fn show(ui: &mut Ui, session: &mut Session, cooked: &Cooked, commands: &mut Vec<Command>) {
    let wanted = match (session.only_selected(), session.selected_frame, session.selection.len()) {
        (Some(node), ..) => Subject::Node(node.clone()),
        (_, Some(frame), _) => Subject::Frame(frame),
        (.., 0) => Subject::Graph,
        (.., count) => Subject::Nodes(count),
    };
    // So the subject stays until the box has had its say.
    let held = ui.data(|data| data.get_temp::<Subject>(ui.id()));
    let was_typing = ui.data(|data| data.get_temp::<bool>(ui.id())).unwrap_or(false);
    let subject = held.filter(|_| was_typing).unwrap_or(wanted.clone());
    let is_typing = ui.ctx().text_edit_focused() && (subject == wanted || ui.input(|input| input.pointer.any_down()));
    ui.data_mut(|data| (data.insert_temp(ui.id(), subject.clone()), data.insert_temp(ui.id(), is_typing)));
    if subject != wanted {
        ui.ctx().request_repaint();
    }

    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.add_space(4.0);
        if let Some(variant) = session.variant().cloned() {
            widgets::message(ui, theme::PICKED, &format!("Parameters now change variant “{variant}” alone."));
            if ui.button("Back to the base").clicked() {
                session.edit_variant(None);
            }
        }
        let mut inspector = Inspector { session, commands };
        match subject {
            Subject::Graph => inspector.graph(ui),
            Subject::Node(name) => inspector.node(ui, &name, cooked),
            Subject::Frame(index) => inspector.frame(ui, index),
            Subject::Nodes(count) => {
                ui.heading(format!("{count} nodes"));
                ui.vertical_centered_justified(|ui| menus::node_items(ui, commands, count));
            }
        }
    });
}

struct Inspector<'a> {
    session: &'a mut Session,
    commands: &'a mut Vec<Command>,
}

impl Inspector<'_> {
    fn graph(&mut self, ui: &mut Ui) {
        let level = self.session.level.clone();
        ui.heading(self.session.scope().last().unwrap_or(&self.session.name));
        if let (_, Some(text)) =
            widgets::text_field(ui, Id::new("description"), &level.graph.description, "What this graph is for", 2)
        {
            self.session.edit(Edit::SetDescription(text));
        }
        widgets::heading(ui, "Exposed parameters");
        if level.graph.exposed.is_empty() {
            ui.weak(format!("Select a node, and press {} beside a parameter to offer it here.", icon::PUSH_PIN));
        }
        for exposed in &level.graph.exposed {
            let target = &exposed.targets[0];
            let Some(mut param) =
                level.signature(&target.node).and_then(|kind| kind.find_param(&target.name).ok()).cloned()
            else {
                continue;
            };
            let value = level.graph.nodes[&target.node].params.get(&target.name).unwrap_or(&param.default).clone();
            let targets: Vec<String> = exposed.targets.iter().map(Address::to_string).collect();
            param.help = format!(
                "{}\n\nSets {}.",
                if exposed.help.is_empty() { &param.help } else { &exposed.help },
                targets.join(", ")
            );
            param.name = exposed.name.clone();
            self.row(ui, &exposed.name, &param, &value, target);
        }
    }

    fn frame(&mut self, ui: &mut Ui, index: usize) {
        let mut frames = self.session.level.graph.frames.clone();
        let Some(frame) = frames.get_mut(index) else { return };
        ui.heading("Frame");
        let title = widgets::text_field(ui, Id::new(("frame title", index)), &frame.title, "Title", 1).1;
        let note = widgets::text_field(
            ui,
            Id::new(("frame note", index)),
            &frame.note,
            "A note for whoever opens this graph",
            6,
        )
        .1;
        if title.is_some() || note.is_some() {
            (frame.title, frame.note) = (title.unwrap_or(frame.title.clone()), note.unwrap_or(frame.note.clone()));
            self.session.edit(Edit::SetFrames(frames));
        }
    }

    fn node(&mut self, ui: &mut Ui, name: &str, cooked: &Cooked) {
        let level = self.session.level.clone();
        let Some(node) = level.graph.nodes.get(name) else { return };
        ui.horizontal(|ui| {
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                let is_viewed = self.session.viewed_path() == Some(self.session.path_of(name));
                for (symbol, label, is_on, command) in [
                    (icon::PROHIBIT, "Bypass (B)", node.bypass, Command::Bypass),
                    (
                        icon::FLAG_CHECKERED,
                        "Make it the output (O)",
                        level.graph.output.as_deref() == Some(name),
                        Command::MakeOutput,
                    ),
                    (icon::EYE, "View it (V)", is_viewed, Command::View),
                ] {
                    self.commands.extend(widgets::icon_button(ui, symbol, label, is_on).clicked().then_some(command));
                }
                ui.style_mut().override_font_id = Some(egui::FontId::proportional(16.0));
                if let (_, Some(typed)) = widgets::text_field(ui, name_field(name), name, "Name", 1) {
                    self.rename(name, typed.trim());
                }
            });
        });
        let status = Status::of(self.session, cooked, name);
        let figures = status.rows.map(|rows| {
            format!(
                "  ·  {} {}  ·  {}",
                text::count(rows),
                if rows == 1 { "row" } else { "rows" },
                text::duration(status.seconds)
            )
        });
        ui.label(
            RichText::new(format!("{}{}", node.type_name, figures.unwrap_or_default())).small().color(theme::ACCENT),
        );
        let signature = level.signature(name);
        signature.filter(|kind| !kind.help.is_empty()).inspect(|kind| drop(ui.weak(&kind.help)));
        status.error.inspect(|error| widgets::message(ui, theme::ERROR, error));
        status.warnings.iter().take(5).for_each(|warning| widgets::message(ui, theme::WARNING, warning));
        status.note.inspect(|note| widgets::message(ui, theme::WEAK, note));
        self.actions(ui, name, node, signature.is_some_and(|kind| kind.writes_files));

        widgets::heading(ui, "Parameters");
        let Some(signature) = signature else {
            ui.weak("These are kept as they are, and saved back unchanged.");
            return node.params.iter().for_each(|(param, value)| drop(ui.label(format!("{param}: {value}"))));
        };
        if signature.params.is_empty() {
            ui.weak(if node.type_name == SUBGRAPH { "None yet. Enter it and expose some." } else { "None." });
        }
        for param in &signature.params {
            let address = Address::new(name, &param.name);
            self.row(ui, &address.to_string(), param, node.params.get(&param.name).unwrap_or(&param.default), &address);
        }
    }

    fn rename(&mut self, old: &str, new: &str) {
        let (was_viewed, was_selected) =
            (self.session.viewed == Some(self.session.path_of(old)), self.session.selection.contains(old));
        if self.session.edit(Edit::Rename { node: old.into(), name: new.into() }) {
            self.session.selection.extend(was_selected.then(|| new.into()));
            if was_viewed {
                self.session.view(new);
            }
        }
    }

    fn actions(&mut self, ui: &mut Ui, name: &str, node: &graph_core::Node, writes_files: bool) {
        if let Some(link) = &node.link {
            ui.label(format!("{} Follows the preset “{}”", icon::LINK_SIMPLE, link.name()));
        }
        let offers = [
            (node.type_name == SUBGRAPH, "Enter", Command::Enter),
            (node.graph.is_some(), "Save as a preset…", Command::SavePreset),
            (node.type_name == "import_photo", "Mark fish on the photo", Command::EditExemplar),
            (writes_files, "Write the file", Command::Write(self.session.path_of(name))),
        ];
        if offers.iter().any(|(applies, ..)| *applies) {
            ui.horizontal(|ui| {
                self.commands.extend(
                    offers
                        .into_iter()
                        .filter(|(applies, label, _)| *applies && ui.button(*label).clicked())
                        .map(|(.., command)| command),
                );
                if node.link.is_some()
                    && ui.button("Detach").on_hover_text("Give this node its own copy, which you can edit").clicked()
                {
                    self.session.edit(Edit::Detach { node: name.into() });
                }
            });
        }
    }

    /// One parameter. `setting` is the name it is set by, and `target` the node parameter behind that.
    fn row(&mut self, ui: &mut Ui, setting: &str, param: &Param, value: &Value, target: &Address) {
        let level = self.session.level.clone();
        let exposed = level.graph.exposed.iter().find(|exposed| exposed.targets.contains(target));
        let variant =
            self.session.document().variants.iter().find(|variant| Some(&variant.name) == self.session.variant());
        let is_changed = variant.map_or(param.check(value).ok().as_ref() != Some(&param.default), |variant| {
            variant.overrides.contains_key(setting)
        });
        let mut new = None;
        ui.push_id(setting, |ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.horizontal(|ui| {
                let label = egui::Label::new(RichText::new(&param.name).color(if is_changed {
                    theme::TEXT
                } else {
                    theme::WEAK
                }));
                let label = ui.allocate_ui(egui::vec2(LABEL_WIDTH, 20.0), |ui| {
                    ui.set_min_width(LABEL_WIDTH);
                    ui.add(label.truncate().show_tooltip_when_elided(false).sense(egui::Sense::click()))
                });
                let label = label.inner.on_hover_text(format!("{}: {}", param.name, param.help));
                exposed.inspect(|exposed| self.rename_menu(&label, &exposed.name));
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    let pin = exposed
                        .map_or(format!("Expose {}", param.name), |exposed| format!("Stop exposing {}", exposed.name));
                    if widgets::icon_button(ui, icon::PUSH_PIN, &pin, exposed.is_some()).clicked() {
                        let expose =
                            || Edit::Expose { name: level.graph.free_exposed_name(target), target: target.clone() };
                        self.session
                            .edit(exposed.map_or_else(expose, |exposed| Edit::Unexpose { name: exposed.name.clone() }));
                    }
                    // Always laid out, so that the control beside it keeps its place and identity while dragged.
                    let room = if is_changed { egui::UiBuilder::new() } else { egui::UiBuilder::new().invisible() };
                    let reset = ui.scope_builder(room, |ui| {
                        widgets::icon_button(ui, icon::ARROW_COUNTER_CLOCKWISE, &format!("Reset {}", param.name), false)
                    });
                    if reset.inner.clicked() {
                        self.session.edit(Edit::Reset { name: setting.into() });
                    }
                    let mut field = fields::Field {
                        setting,
                        param,
                        value,
                        label: label.id,
                        focus: self.session.focus,
                        commands: self.commands,
                    };
                    ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| new = field.inline(ui));
                });
            });
            new = new.take().or(fields::below(ui, param, value));
        });
        if let Some(value) = new {
            self.session.set(setting, value);
        }
    }

    fn rename_menu(&mut self, label: &egui::Response, exposed: &str) {
        egui::Popup::context_menu(label).close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
            ui.set_width(180.0);
            ui.weak("Exposed as");
            if let (_, Some(typed)) = widgets::text_field(ui, Id::new(("exposed name", exposed)), exposed, "Name", 1) {
                self.session.edit(Edit::RenameExposed { name: exposed.into(), new_name: typed.trim().into() });
                ui.close();
            }
        });
    }
}
