//! The table on view, as rows. Only those in sight are touched, and scrolling counts whole rows, since a
//! pixel offset in `f32` cannot reach every one of ten million.

use std::sync::Arc;

use egui::{Align2, Rect, Sense, Ui, WidgetInfo, WidgetType, pos2, vec2};
use graph_core::Result;
use teem_render::Stage;
use teem_scene::{Cell, Field};

use super::session::Session;
use super::table_query::{Answer, Histogram, Query, answer};
use super::task::{Latest, Same};
use super::theme::{self, icon};
use super::widgets::{self, paint_line};
use crate::text;

const ROW: f32 = 19.0;
const NUMBER_COLUMN: f32 = 72.0;
const SCROLLBAR: f32 = 12.0;

/// An answer stays with the table it is about, so that its rows are never read from another.
type Answered = (Arc<Stage>, Arc<Result<Answer>>);

#[derive(Default)]
pub struct Spreadsheet {
    query: Query,
    answers: Latest<(Same<Stage>, Query), Answered>,
    /// The first row in sight, with the part of it scrolled past.
    top: f64,
    /// The picked id that was last scrolled to.
    revealed: Option<u64>,
    summary: (String, bool),
}

fn width(field: &Field) -> f32 {
    match field.name() {
        "id" | "group" => 148.0,
        "species" => 140.0,
        name => (name.chars().count() as f32 * 7.0 + 30.0).clamp(64.0, 180.0),
    }
}

impl Spreadsheet {
    pub fn toolbar(&mut self, ui: &mut Ui) {
        let label = ui.weak("Filter");
        let field = egui::TextEdit::singleline(&mut self.query.filter)
            .hint_text("sardine, y > -10, scale <= 1")
            .desired_width(240.0);
        if ui.add(field).labelled_by(label.id).changed() {
            self.top = 0.0;
        }
        let (summary, is_error) = &self.summary;
        ui.add(
            egui::Label::new(egui::RichText::new(summary).color(if *is_error { theme::ERROR } else { theme::WEAK }))
                .truncate(),
        );
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, stage: Option<&Arc<Stage>>) {
        let mut rect = ui.available_rect_before_wrap();
        ui.allocate_rect(rect, Sense::hover());
        let ask = |(stage, query): (Same<Stage>, Query)| {
            (stage.0.clone(), Arc::new(answer(&stage.0.scene().entities, &query)))
        };
        let answered =
            stage.and_then(|stage| self.answers.get(ui.ctx(), (Same(stage.clone()), self.query.clone()), ask).cloned());
        let Some((stage, result)) = answered else {
            self.summary = ("View a node that gives entities to see its table.".into(), false);
            return;
        };
        let (table, answer) = (&stage.scene().entities, result.as_ref().as_ref().ok());
        let order = answer.and_then(|answer| answer.rows.as_deref());
        let count = order.map_or(table.len(), <[u32]>::len);
        let summary = match &*result {
            _ if self.answers.is_busy() => ("Working…".into(), false),
            Err(cause) => (cause.to_string(), true),
            Ok(_) => (format!("{} of {} rows", text::count(count), text::count(table.len())), false),
        };
        if std::mem::replace(&mut self.summary, summary) != self.summary {
            ui.ctx().request_repaint();
        }
        if let Some(histogram) = answer.and_then(|answer| answer.histogram.as_ref()) {
            let (left, right) = rect.split_left_right_at_x(rect.right() - 230.0);
            chart(ui, right, histogram);
            rect = left;
        }

        let in_sight = ((rect.height() - ROW - 8.0) / ROW).floor().max(1.0) as usize;
        let picked = session.picked.last().copied();
        if std::mem::replace(&mut self.revealed, picked) != picked {
            let row = picked.and_then(|id| table.row_of(id));
            let place = row
                .and_then(|row| order.map_or(Some(row), |order| order.iter().position(|other| *other as usize == row)));
            self.top = place.map_or(self.top, |place| place.saturating_sub(in_sight / 2) as f64);
        }
        let (body, bar) = rect.split_left_right_at_x(rect.right() - SCROLLBAR);
        self.scroll(ui, rect, bar, count, in_sight);
        let rows = (self.top as usize..count.min(self.top as usize + in_sight))
            .map(|place| order.map_or(place, |order| order[place] as usize));
        let fields: Vec<Field> = table.fields().collect();
        ui.scope_builder(egui::UiBuilder::new().max_rect(body), |ui| {
            egui::ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                self.header(ui, &fields);
                for (stripe, row) in rows.enumerate() {
                    let id = table.ids[row];
                    if line(ui, &fields, row, session.picked.contains(&id), (stripe + self.top as usize) % 2 == 1) {
                        (session.picked, self.revealed) = (vec![id], Some(id));
                    }
                }
            });
        });
    }

    fn scroll(&mut self, ui: &Ui, area: Rect, bar: Rect, count: usize, in_sight: usize) {
        let last = count.saturating_sub(in_sight) as f64;
        if ui.rect_contains_pointer(area) {
            let pages = ui.input(|input| {
                f64::from(input.key_pressed(egui::Key::PageDown)) - f64::from(input.key_pressed(egui::Key::PageUp))
            });
            self.top += pages * in_sight as f64 - f64::from(ui.input(|input| input.smooth_scroll_delta().y) / ROW);
        }
        let thumb = (bar.height() * in_sight as f32 / count.max(1) as f32).max(24.0).min(bar.height());
        let (travel, response) =
            ((bar.height() - thumb).max(1.0), ui.interact(bar, ui.id().with("rows"), Sense::click_and_drag()));
        if let Some(at) = response.interact_pointer_pos() {
            self.top = f64::from((at.y - bar.top() - thumb / 2.0) / travel) * last;
        }
        self.top = self.top.clamp(0.0, last);
        let thumb = Rect::from_min_size(
            bar.min + vec2(2.0, (self.top / last.max(1.0)) as f32 * travel),
            vec2(SCROLLBAR - 4.0, thumb),
        );
        ui.painter().rect_filled(
            thumb,
            4,
            if response.hovered() || response.dragged() { theme::WEAK } else { theme::HOVER },
        );
    }

    /// A click sorts up, then down, then not at all, and charts that column.
    fn header(&mut self, ui: &mut Ui, fields: &[Field]) {
        let (strip, _) = ui.allocate_exact_size(
            vec2(NUMBER_COLUMN + fields.iter().map(width).sum::<f32>(), ROW + 2.0),
            Sense::hover(),
        );
        ui.painter().rect_filled(strip.with_max_x(ui.clip_rect().right().max(strip.right())), 0, theme::CARD);
        for (cell, field) in cells(strip, fields) {
            let response =
                ui.interact(cell, ui.id().with(field.name()), Sense::click()).on_hover_text("Click to sort and chart");
            response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, format!("Sort by {}", field.name())));
            let sorted =
                self.query.sort.as_ref().filter(|(name, _)| name == field.name()).map(|(_, descending)| *descending);
            let arrow = sorted.map_or("", |descending| if descending { icon::CARET_DOWN } else { icon::CARET_UP });
            let color = if sorted.is_some() || response.hovered() { theme::ACCENT } else { theme::TEXT };
            let (at, anchor) = if field.name() == "species" {
                (cell.left_center(), Align2::LEFT_CENTER)
            } else {
                (cell.right_center(), Align2::RIGHT_CENTER)
            };
            paint_line(
                ui.painter(),
                at,
                anchor,
                format!("{arrow} {}", field.name()).trim_start(),
                12.5,
                color,
                cell.width(),
            );
            if response.clicked() {
                self.query.sort = (sorted != Some(true)).then(|| (field.name().into(), sorted.is_some()));
                (self.query.charted, self.top) = (Some(field.name().into()), 0.0);
            }
        }
    }
}

fn cells<'a, 'b>(strip: Rect, fields: &'a [Field<'b>]) -> impl Iterator<Item = (Rect, &'a Field<'b>)> {
    fields.iter().scan(strip.left() + NUMBER_COLUMN, move |left, field| {
        *left += width(field);
        Some((Rect::from_x_y_ranges(*left - width(field) + 6.0..=*left - 6.0, strip.y_range()), field))
    })
}

/// Returns whether the row was clicked.
fn line(ui: &mut Ui, fields: &[Field], row: usize, is_picked: bool, is_striped: bool) -> bool {
    let (strip, response) =
        ui.allocate_exact_size(vec2(NUMBER_COLUMN + fields.iter().map(width).sum::<f32>(), ROW), Sense::click());
    response.widget_info(|| WidgetInfo::selected(WidgetType::SelectableLabel, true, is_picked, format!("Row {row}")));
    let painter = ui.painter();
    if is_picked || is_striped || response.hovered() {
        painter.rect_filled(
            strip,
            0,
            if is_picked {
                theme::ACCENT_FILL
            } else if response.hovered() {
                theme::CARD
            } else {
                theme::PANEL
            },
        );
    }
    paint_line(
        painter,
        pos2(strip.left() + NUMBER_COLUMN - 6.0, strip.center().y),
        Align2::RIGHT_CENTER,
        &text::count(row),
        11.5,
        theme::WEAK,
        NUMBER_COLUMN,
    );
    for (cell, field) in cells(strip, fields).filter(|(cell, _)| ui.is_rect_visible(*cell)) {
        let (shown, at, anchor) = match field.cell(row) {
            Cell::Text(words) => (words.into(), cell.left_center(), Align2::LEFT_CENTER),
            Cell::Number(number) => (
                format!("{number:.*}", if number.abs() < 1000.0 { 3 } else { 1 }),
                cell.right_center(),
                Align2::RIGHT_CENTER,
            ),
            other => (other.to_string(), cell.right_center(), Align2::RIGHT_CENTER),
        };
        paint_line(painter, at, anchor, &shown, 12.0, theme::TEXT, cell.width() + 4.0);
    }
    response.clicked()
}

fn chart(ui: &Ui, rect: Rect, histogram: &Histogram) {
    let (painter, inner) = (ui.painter_at(rect), rect.shrink(10.0));
    painter.rect_filled(rect, 0, theme::PANEL);
    let plot = Rect::from_min_max(inner.min + vec2(0.0, 40.0), inner.max - vec2(0.0, 18.0));
    let (tallest, step) = (
        histogram.bars.iter().map(|(_, count)| *count).max().unwrap_or(1),
        plot.width() / histogram.bars.len().max(1) as f32,
    );
    let hovered =
        ui.ctx().pointer_hover_pos().filter(|at| plot.contains(*at)).map(|at| ((at.x - plot.left()) / step) as usize);
    for (index, (_, count)) in histogram.bars.iter().enumerate().filter(|(_, (_, count))| *count > 0) {
        let (left, height) =
            (plot.left() + step * index as f32, (plot.height() * *count as f32 / tallest as f32).max(1.0));
        let bar = Rect::from_x_y_ranges(left..=left + step - 1.0, plot.bottom() - height..=plot.bottom());
        painter.rect_filled(bar, 1, if hovered == Some(index) { theme::PICKED } else { theme::ACCENT });
    }
    let caption =
        |at, anchor, words: &str, color| widgets::paint_line(&painter, at, anchor, words, 12.0, color, inner.width());
    caption(inner.min, Align2::LEFT_TOP, &format!("Histogram of {}", histogram.field), theme::TEXT);
    let told = hovered
        .and_then(|index| histogram.bars.get(index))
        .or(histogram.bars.iter().find(|(_, count)| *count == tallest));
    told.inspect(|(label, count)| {
        _ = caption(
            inner.min + vec2(0.0, 17.0),
            Align2::LEFT_TOP,
            &format!("{label}: {}", text::count(*count)),
            theme::WEAK,
        )
    });
    if let Some((low, high)) = histogram.range {
        caption(inner.left_bottom(), Align2::LEFT_BOTTOM, &format!("{low:.2}"), theme::WEAK);
        caption(inner.right_bottom(), Align2::RIGHT_BOTTOM, &format!("{high:.2}"), theme::WEAK);
    }
}
