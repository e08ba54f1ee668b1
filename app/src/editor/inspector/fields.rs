//! The control for each kind of parameter. Each returns a new value when the user changes it.

use egui::{DragValue, Id, Response, Ui, vec2};
use graph_core::{Param, ParamKind, Value};
use serde_json::json;
use teem_scene::random::Key;

use crate::editor::commands::Command;
use crate::editor::dialogs::Purpose;
use crate::editor::theme::icon;
use crate::editor::widgets;

const NUMBER_WIDTH: f32 = 60.0;
const MAX_POINTS_SHOWN: usize = 64;

pub struct Field<'a> {
    pub setting: &'a str,
    pub param: &'a Param,
    pub value: &'a Value,
    pub label: Id,
    /// Where a new point goes.
    pub focus: glam::Vec3,
    pub commands: &'a mut Vec<Command>,
}

/// A box to drag or type in. Dragging stops at the hard limits; typing past them is passed on, to be refused with a reason.
fn number(ui: &mut Ui, param: &Param, value: &mut f64, width: f32, unit: &str) -> Response {
    let is_whole = matches!(param.kind, ParamKind::Int | ParamKind::Ints(_) | ParamKind::Seed);
    let speed = param.soft_range.map_or(0.1, |[low, high]| (high - low) / 250.0);
    let is_auto = param.zero_is_auto && *value == 0.0;
    let unit = if is_auto { "" } else { unit };
    let suffix = if unit.is_empty() || unit == "°" { unit.into() } else { format!(" {unit}") };
    let shown = |value: f64, _| {
        format!("{}", if value.abs() < 0.01 { value as f32 } else { (value * 1000.0).round() as f32 / 1000.0 })
    };
    let mut drag = DragValue::new(value).suffix(suffix).update_while_editing(false);
    drag = if is_whole {
        drag.speed(speed.clamp(0.05, 1.0)).fixed_decimals(0)
    } else {
        drag.speed(speed).custom_formatter(shown)
    };
    if is_auto {
        drag = drag.custom_formatter(|_, _| "auto".into());
    }
    if param.zero_is_auto {
        drag = drag.custom_parser(|text| if text.trim() == "auto" { Some(0.0) } else { text.trim().parse().ok() });
    }
    ui.spacing_mut().button_padding.x = 2.0;
    ui.spacing_mut().interact_size.x = width;
    let response = ui.add_sized([width, 20.0], drag);
    if response.dragged() || response.drag_stopped() {
        *value = value.clamp(param.range[0], param.range[1]);
    }
    if is_whole {
        *value = value.round();
    }
    response.on_hover_text(&param.help)
}

fn numbers(ui: &mut Ui, param: &Param, value: &Value, room: f32) -> Option<Value> {
    let mut parts: Vec<f64> = value.as_array()?.iter().map(|part| part.as_f64().unwrap_or(0.0)).collect();
    let width = (room + 3.0) / parts.len() as f32 - 3.0;
    let unit = if width > 44.0 { param.unit } else { "" };
    let changed =
        parts.iter_mut().map(|part| number(ui, param, part, width, unit).changed()).filter(|changed| *changed).count();
    (changed > 0).then(|| json!(parts))
}

impl Field<'_> {
    /// The part beside the label.
    pub fn inline(&mut self, ui: &mut Ui) -> Option<Value> {
        let (param, value, room) = (self.param, self.value, ui.available_width());
        match &param.kind {
            ParamKind::Bool => {
                let mut is_on = value == true;
                ui.checkbox(&mut is_on, "").labelled_by(self.label).changed().then(|| json!(is_on))
            }
            ParamKind::Int | ParamKind::Float => self.slider(ui, room),
            ParamKind::Seed => {
                let mut seed = value.as_f64().unwrap_or(0.0);
                let typed = number(ui, param, &mut seed, room - 23.0, "").labelled_by(self.label).changed();
                let rolled =
                    widgets::icon_button(ui, icon::DICE_FIVE, &format!("Re-roll {}", param.name), true).clicked();
                let roll = Key::new(ui.input(|input| input.time).to_bits(), "").below(9998) as u64;
                if rolled { Some(json!((seed as u64 + 1 + roll) % 10_000)) } else { typed.then(|| json!(seed)) }
            }
            ParamKind::Ints(_) | ParamKind::Floats(_) if !goes_below(param) => numbers(ui, param, value, room),
            ParamKind::Color => {
                let mut color = [0, 1, 2].map(|channel| (value[channel].as_f64().unwrap_or(0.0) * 255.0).round() as u8);
                ui.spacing_mut().interact_size.x = room;
                let changed = ui.color_edit_button_srgb(&mut color).changed();
                changed.then(|| json!(color.map(|channel| (f64::from(channel) / 0.255).round() / 1000.0)))
            }
            ParamKind::Choice(options) => {
                let (mut chosen, current) = (None, value.as_str().unwrap_or_default());
                egui::ComboBox::from_id_salt("choice").width(room).selected_text(current).show_ui(ui, |ui| {
                    chosen = options
                        .iter()
                        .filter(|option| ui.selectable_label(**option == current, **option).clicked())
                        .last();
                });
                chosen.map(|option| json!(option))
            }
            ParamKind::Text(suggestions) => self.text(ui, suggestions),
            ParamKind::File(extensions) => self.file(ui, extensions, false),
            ParamKind::OutputFile(extensions) => self.file(ui, extensions, true),
            ParamKind::Points => {
                let add = ui
                    .button(format!("Add a point to {}", param.name))
                    .on_hover_text("It appears where the viewport is looking, with handles to drag");
                let point = json!(self.focus.to_array().map(|part| f64::from(part * 10.0).round() / 10.0));
                add.clicked().then(|| value.as_array().into_iter().flatten().cloned().chain([point]).collect())
            }
            ParamKind::Rows(_) | ParamKind::ById(_) => {
                let count = value.as_array().map(Vec::len).or(value.as_object().map(|rows| rows.len())).unwrap_or(0);
                ui.weak(if count == 0 { "none".into() } else { crate::text::count(count) });
                None
            }
            _ => None,
        }
    }

    fn slider(&self, ui: &mut Ui, room: f32) -> Option<Value> {
        let (param, mut value) = (self.param, self.value.as_f64().unwrap_or(0.0));
        let mut changed = false;
        if let Some([low, high]) = param.soft_range {
            ui.spacing_mut().slider_width = room - NUMBER_WIDTH - 3.0;
            // The slider gets a copy, since it would otherwise pull in a value typed beyond its ends.
            let mut slid = value.clamp(low, high);
            let step =
                if param.kind == ParamKind::Int { 1.0 } else { 10f64.powf(((high - low) / 100.0).log10().floor()) };
            let slider = ui
                .add(egui::Slider::new(&mut slid, low..=high).show_value(false).smart_aim(false))
                .labelled_by(self.label);
            if slider.changed() {
                (value, changed) =
                    (if step < 1.0 { (slid / step).round() / step.recip().round() } else { slid.round() }, true);
            }
        }
        changed |= number(ui, param, &mut value, ui.available_width(), param.unit).labelled_by(self.label).changed();
        changed.then(|| json!(value))
    }

    fn text(&self, ui: &mut Ui, suggestions: &[String]) -> Option<Value> {
        let current = self.value.as_str().unwrap_or_default();
        let mut new = None;
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            if !suggestions.is_empty() {
                let button = widgets::icon_button(ui, icon::CARET_DOWN, &format!("Choose {}", self.param.name), false);
                egui::Popup::menu(&button).show(|ui| {
                    egui::ScrollArea::vertical().max_height(320.0).show(ui, |ui| {
                        new = suggestions
                            .iter()
                            .filter(|name| ui.selectable_label(*name == current, *name).clicked())
                            .last()
                            .cloned();
                    });
                });
            }
            let (response, typed) = widgets::text_field(ui, Id::new(self.setting), current, "", 1);
            response.labelled_by(self.label).on_hover_text(&self.param.help);
            new = new.take().or(typed);
        });
        new.map(Value::from)
    }

    fn file(&mut self, ui: &mut Ui, extensions: &'static [&'static str], is_output: bool) -> Option<Value> {
        let (path, id) = (self.value.as_str().unwrap_or_default(), Id::new(self.setting));
        let typed = ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            if widgets::icon_button(ui, icon::FOLDER_OPEN, &format!("Browse for {}", self.param.name), true).clicked() {
                self.commands.push(Command::Browse(Purpose::Parameter {
                    name: self.setting.into(),
                    extensions,
                    is_output,
                }));
            }
            // There is room only for the name. The whole path is in the tooltip, and can be typed over it.
            let name = std::path::Path::new(path).file_name().unwrap_or_default().to_string_lossy();
            let (response, typed) = widgets::text_field(ui, id, &name, "no file", 1);
            response.labelled_by(self.label).on_hover_text(if path.is_empty() { &self.param.help } else { path });
            typed
        });
        let typed = typed.inner?;
        let folder = std::path::Path::new(path).parent().unwrap_or("".as_ref());
        let whole = std::path::absolute(folder.join(typed.trim())).ok().filter(|_| !typed.trim().is_empty());
        Some(whole.unwrap_or_default().to_string_lossy().into())
    }
}

/// Three real numbers need more room than there is beside a label.
fn goes_below(param: &Param) -> bool {
    matches!(param.kind, ParamKind::Floats(3..))
}

/// The part under the label, for parameters that need the whole width.
pub fn below(ui: &mut Ui, param: &Param, value: &Value) -> Option<Value> {
    let row = |ui: &mut Ui, value: &Value, removable: bool| {
        let shown = ui.horizontal(|ui| {
            ui.allocate_space(vec2(12.0, 0.0));
            let new = numbers(ui, param, value, ui.available_width() - 46.0);
            (new, removable && widgets::icon_button(ui, icon::X, "Remove the point", false).clicked())
        });
        shown.inner
    };
    if goes_below(param) {
        return row(ui, value, false).0;
    }
    let points = value.as_array().filter(|_| param.kind == ParamKind::Points)?;
    let mut edited = None;
    for (index, point) in points.iter().enumerate().take(MAX_POINTS_SHOWN) {
        match ui.push_id(index, |ui| row(ui, point, true)).inner {
            (_, true) => drop(edited.insert(points.clone()).remove(index)),
            (Some(moved), _) => edited.insert(points.clone())[index] = moved,
            _ => {}
        }
    }
    edited.map(Value::from)
}
