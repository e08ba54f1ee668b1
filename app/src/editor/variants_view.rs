//! Variants side by side, or two under a wipe, through one camera and at one frame.

use std::collections::BTreeSet;

use egui::{Align2, Id, Rect, Sense, Stroke, Ui, pos2, vec2};
use graph_core::{Document, Edit, Param, ParamKind, Result, Variant};

use super::cooker::Cooker;
use super::darkroom::Darkroom;
use super::session::Session;
use super::theme::{self, icon};
use super::viewport::Viewport;
use super::{BASE, widgets};
use crate::{text, variants};

const MAX_SHOWN: usize = 9;
const CAPTION: f32 = 38.0;

#[derive(Default)]
pub struct VariantsView {
    hidden: BTreeSet<String>,
    /// Where the wipe is, from 0 to 1, when it is on.
    wipe: Option<f32>,
    /// The parameters to sweep, and their values as typed.
    axes: [(String, String); 2],
    pub is_evolving: bool,
    evolve: super::evolve::EvolvePanel,
}

/// Values worth trying for a parameter, as a start for the user to change.
fn suggest(param: &Param, current: &graph_core::Value) -> String {
    let spread = |[low, high]: [f64; 2], whole: bool| {
        let at = |share: f64| low + (high - low) * share;
        [0.25, 0.5, 0.75, 1.0]
            .map(|share| if whole { at(share).round() } else { (at(share) * 100.0).round() / 100.0 }.to_string())
            .join("; ")
    };
    match (&param.kind, param.soft_range) {
        (ParamKind::Seed, _) => "1; 2; 3; 4".into(),
        (ParamKind::Bool, _) => "false; true".into(),
        (ParamKind::Choice(options), _) => options.join("; "),
        (ParamKind::Int | ParamKind::Float, Some(range)) => spread(range, param.kind == ParamKind::Int),
        _ => Param::spell(current),
    }
}

/// A grid of `count` cells. Unless `columns` says, the one that gives the largest pictures of a usual shape.
pub fn cells(area: Rect, count: usize, columns: Option<usize>) -> Vec<Rect> {
    let cell_for = |columns: usize| area.size() / vec2(columns as f32, count.div_ceil(columns) as f32);
    let picture_size = |columns: &usize| {
        (cell_for(*columns).x / 1.6).min(cell_for(*columns).y - CAPTION) * 8.0
            - (columns * count.div_ceil(*columns)) as f32 * 40.0
    };
    let columns = columns.or((1..=count).max_by(|a, b| picture_size(a).total_cmp(&picture_size(b)))).unwrap_or(1);
    let corner = |index: usize| area.min + cell_for(columns) * vec2((index % columns) as f32, (index / columns) as f32);
    (0..count).map(|index| Rect::from_min_size(corner(index), cell_for(columns)).shrink(2.0)).collect()
}

impl VariantsView {
    /// What to cook.
    pub fn ordered(&self, session: &Session) -> Vec<Variant> {
        if self.is_evolving { self.evolve.shown(session) } else { self.shown(session.document()) }
    }

    /// The base and the variants that are not hidden, as many as fit.
    pub fn shown(&self, document: &Document) -> Vec<Variant> {
        let base = Variant::new(BASE, Default::default());
        let all = std::iter::once(&base).chain(document.variants.iter().filter(|variant| variant.name != BASE));
        let shown: Vec<Variant> =
            all.filter(|variant| !self.hidden.contains(&variant.name)).take(MAX_SHOWN).cloned().collect();
        if shown.is_empty() { vec![base] } else { shown }
    }

    /// Adds variants under free names, and shows them alone or beside the rest.
    fn add(&mut self, session: &mut Session, new: Vec<Variant>, alone: bool) -> Option<String> {
        let mut all = session.document().variants.clone();
        if alone {
            self.hidden = all.iter().map(|variant| variant.name.clone()).chain([BASE.into()]).collect();
        }
        for variant in new {
            let name = (0..).map(variants::letter).find(|name| all.iter().all(|other| other.name != *name))?;
            self.hidden.remove(&name);
            all.push(Variant::new(&name, variant.overrides));
        }
        let last = all.last()?.name.clone();
        session.edit_document(Edit::SetVariants(all)).then_some(last)
    }

    fn sweep(&mut self, session: &mut Session, axes: &[(String, String)]) -> bool {
        let named = axes.iter().filter(|(name, _)| !name.is_empty());
        let axes = named
            .map(|(name, values)| variants::axis(session.document(), &session.catalog, name, values))
            .collect::<Result<Vec<_>>>();
        let swept = axes.and_then(|axes| variants::sweep(&axes, MAX_SHOWN));
        session.report(swept).and_then(|swept| self.add(session, swept, true)).is_some()
    }

    pub fn toolbar(&mut self, ui: &mut Ui, session: &mut Session) {
        ui.toggle_value(&mut self.is_evolving, "Evolve").on_hover_text("Breed the graph by picking what you like");
        ui.separator();
        if self.is_evolving {
            return self.evolve.toolbar(ui, session);
        }
        let (document, catalog) = (session.document().clone(), session.catalog.clone());
        let sweep = ui.button("Sweep…").on_hover_text("Make variants from values of one or two parameters");
        let form = Id::new("sweep form");
        let mut is_open = ui.data(|data| data.get_temp(form)).unwrap_or(false) ^ sweep.clicked();
        // Its own lists open as popups, so it must not close when they are clicked.
        let popup = egui::Popup::from_response(&sweep)
            .id(form)
            .open(is_open)
            .close_behavior(egui::PopupCloseBehavior::IgnoreClicks);
        is_open &= popup.show(|ui| self.sweep_form(ui, session)).is_some_and(|shown| shown.inner)
            && !ui.input(|input| input.key_pressed(egui::Key::Escape));
        ui.data_mut(|data| data.insert_temp(form, is_open));

        if ui.button("Four seeds").on_hover_text("Make four variants that differ only in their seed").clicked() {
            let is_seed =
                |name: &String| document.setting(name, &catalog).is_ok_and(|(param, _)| param.kind == ParamKind::Seed);
            match document.setting_names(&catalog).into_iter().find(is_seed) {
                Some(name) => {
                    let used = document
                        .variants
                        .iter()
                        .filter_map(|variant| variant.overrides.get(&name)?.as_u64())
                        .max()
                        .unwrap_or(0);
                    self.sweep(session, &[(name, [1, 2, 3, 4].map(|step| (used + step).to_string()).join(";"))]);
                }
                None => session.complain("this graph has no seed"),
            }
        }
        if ui
            .button("New variant")
            .on_hover_text("Make a variant, then change any parameters in the inspector")
            .clicked()
        {
            let added = self.add(session, vec![Variant::new("", Default::default())], false);
            session.edit_variant(added);
        }
        ui.separator();
        if ui
            .selectable_label(self.wipe.is_some(), "A/B wipe")
            .on_hover_text("Lay the first two that are shown over each other")
            .clicked()
        {
            self.wipe = if self.wipe.is_some() { None } else { Some(0.5) };
        }
        ui.separator();
        let shown = self.shown(&document);
        egui::ScrollArea::horizontal().show(ui, |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for name in std::iter::once(BASE).chain(document.variants.iter().map(|variant| variant.name.as_str())) {
                let chip = ui
                    .selectable_label(shown.iter().any(|variant| variant.name == name), name)
                    .on_hover_text("Show or hide");
                if chip.clicked() && !self.hidden.remove(name) {
                    self.hidden.insert(name.into());
                }
            }
        });
    }

    /// Returns whether it stays open.
    fn sweep_form(&mut self, ui: &mut Ui, session: &mut Session) -> bool {
        let (document, catalog) = (session.document().clone(), session.catalog.clone());
        for (index, (name, values)) in self.axes.iter_mut().enumerate() {
            ui.horizontal(|ui| {
                let prompt = ["Choose a parameter", "And a second, if you like"][index];
                let list = egui::ComboBox::from_id_salt(("sweep", index)).width(190.0).height(300.0).truncate();
                let list = list.selected_text(if name.is_empty() { prompt } else { name.as_str() }).show_ui(ui, |ui| {
                    if index > 0 && ui.selectable_label(name.is_empty(), "None").clicked() {
                        (*name, *values) = Default::default();
                    }
                    for setting in document.setting_names(&catalog) {
                        if ui.selectable_label(*name == setting, &setting).clicked() {
                            *values = document
                                .setting(&setting, &catalog)
                                .map(|(param, value)| suggest(&param, &value))
                                .unwrap_or_default();
                            *name = setting;
                        }
                    }
                });
                list.response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::ComboBox, true, prompt));
                ui.add_enabled(
                    !name.is_empty(),
                    egui::TextEdit::singleline(values).hint_text("values, like 1; 2; 3").desired_width(190.0),
                );
            });
        }
        let buttons = ui.horizontal(|ui| {
            [ui.add_enabled(!self.axes[0].0.is_empty(), egui::Button::new("Make variants")), ui.button("Close")]
        });
        let [make, close] = buttons.inner.map(|button| button.clicked());
        !(close || make && self.sweep(session, &self.axes.clone()))
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        cooker: &Cooker,
        darkroom: &mut Darkroom,
        viewport: &mut Viewport,
    ) {
        if self.is_evolving {
            return self.evolve.show(ui, session, cooker, darkroom, viewport);
        }
        let (area, shown) = (ui.available_rect_before_wrap(), self.shown(session.document()));
        let differences = variants::differences(session.document(), &shown, &session.catalog);
        let wipe = self.wipe.filter(|_| shown.len() > 1);
        let count = if wipe.is_some() { 2 } else { shown.len() };
        let cells = cells(area, count, wipe.map(|_| 2));
        for (index, (variant, difference)) in shown.iter().zip(&differences).take(count).enumerate() {
            let cell = cells[index];
            let (mut picture, caption) = cell.split_top_bottom_at_y(cell.bottom() - CAPTION);
            let mut window = picture;
            if let Some(share) = wipe {
                picture = Rect::from_x_y_ranges(area.x_range(), picture.y_range());
                window = <[Rect; 2]>::from(picture.split_left_right_at_fraction(share))[index];
            }
            let painter = ui.painter_at(window);
            let mut response = ui.interact(window, Id::new(("variant", index)), Sense::click_and_drag());
            response.rect = picture;
            viewport.navigate(ui, &response, session);
            let result = cooker.latest.results.get(&variant.name);
            let stage = result.and_then(|result| result.as_ref().ok()?.stage.as_ref());
            if let Some(print) = stage
                .and_then(|stage| viewport.print(ui, &format!("variant {index}"), picture, stage, session, darkroom))
            {
                widgets::paint_texture(&painter, &print.texture, picture);
            }
            let problem = match result {
                _ if cooker.is_busy() => Some(("Cooking…".into(), theme::TEXT)),
                Some(Err(cause)) => Some((cause.to_string(), theme::ERROR)),
                _ => darkroom.error.clone().map(|cause| (cause, theme::ERROR)),
            };
            problem.inspect(|(text, color)| {
                _ = widgets::badge(&painter, window.center_top() + vec2(0.0, 6.0), Align2::CENTER_TOP, text, *color)
            });
            let figures = result.and_then(|result| result.as_ref().ok()?.summary);
            self.caption(ui, caption, session, variant, difference, figures);
        }
        if let Some(share) = &mut self.wipe.as_mut().filter(|_| wipe.is_some()) {
            let line = Rect::from_x_y_ranges(
                egui::Rangef::point(area.left() + area.width() * **share).expand(7.0),
                area.top()..=area.bottom() - CAPTION - 2.0,
            );
            let response =
                ui.interact(line, Id::new("wipe"), Sense::drag()).on_hover_cursor(egui::CursorIcon::ResizeHorizontal);
            **share = (**share + response.drag_delta().x / area.width()).clamp(0.02, 0.98);
            ui.painter().vline(line.center().x, line.y_range(), Stroke::new(2.0, theme::TEXT));
            ui.painter().circle(line.center(), 7.0, theme::TEXT, Stroke::new(2.0, theme::WELL));
        }
        if session.document().variants.is_empty() {
            let hint = "No variants yet. Sweep a parameter, or try four seeds, to see them side by side.";
            widgets::badge(
                &ui.painter_at(area),
                pos2(area.center().x, area.center().y - CAPTION),
                Align2::CENTER_CENTER,
                hint,
                theme::TEXT,
            );
        }
    }

    fn caption(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        session: &mut Session,
        variant: &Variant,
        difference: &str,
        figures: Option<teem_scene::metrics::Summary>,
    ) {
        let (name, is_edited) = (&variant.name, session.variant() == Some(&variant.name));
        ui.painter().rect_filled(rect, 0, if is_edited { theme::CONTROL } else { theme::PANEL });
        let (top, bottom) = rect.shrink2(vec2(6.0, 1.0)).split_top_bottom_at_y(rect.top() + 21.0);
        let mut row = ui.new_child(
            egui::UiBuilder::new().id_salt(name).max_rect(top).layout(egui::Layout::right_to_left(egui::Align::Center)),
        );
        row.spacing_mut().item_spacing.x = 1.0;
        if name != BASE {
            let mut others = session.document().variants.clone();
            if widgets::icon_button(&mut row, icon::TRASH, &format!("Delete {name}"), false).clicked() {
                others.retain(|other| other.name != *name);
                session.edit_document(Edit::SetVariants(others));
            }
            if widgets::icon_button(&mut row, icon::PENCIL_SIMPLE, &format!("Edit {name} in the inspector"), is_edited)
                .clicked()
            {
                session.edit_variant((!is_edited).then(|| name.clone()));
            }
            let promote =
                widgets::icon_button(&mut row, icon::CROWN_SIMPLE, &format!("Promote {name} to be the base"), true);
            if promote.clicked() && session.edit_document(Edit::Promote { variant: name.clone() }) {
                self.hidden.remove(BASE);
                session.say(format!("Variant {name} is now the base"));
            }
        }
        row.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.label(egui::RichText::new(format!("{name}  ")).color(theme::ACCENT));
            ui.add(egui::Label::new(difference).truncate());
        });
        if let Some(summary) = figures {
            let (entities, schools) = (text::short_count(summary.entities), text::short_count(summary.schools));
            let line = format!(
                "{entities} · {schools} schools · {:.2} m · {:.0}°",
                summary.position_deviation, summary.orientation_degrees
            );
            widgets::paint_line(
                ui.painter(),
                bottom.left_center(),
                Align2::LEFT_CENTER,
                &line,
                11.5,
                theme::WEAK,
                bottom.width(),
            );
            ui.interact(bottom, Id::new(("figures", name)), Sense::hover())
                .on_hover_text(format!("{summary}: the schools' mean position and orientation deviation"));
        }
    }
}
