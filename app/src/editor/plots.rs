//! The charts that came with the table on view, side by side over one legend.

use egui::{Align2, Rect, Stroke, Ui, pos2, vec2};
use teem_scene::Chart;

use super::theme;
use super::widgets::paint_line;

const LEGEND: f32 = 150.0;

pub fn show(ui: &mut Ui, charts: &[Chart]) {
    let area = ui.available_rect_before_wrap();
    ui.allocate_rect(area, egui::Sense::hover());
    let (plots, legend) = area.shrink(8.0).split_left_right_at_x(area.right() - LEGEND);
    let (painter, Some(first)) = (ui.painter_at(area), charts.first()) else { return };
    let (step, mut singled_out) = ((legend.height() / first.series.len() as f32).min(18.0), None);
    for (index, series) in first.series.iter().enumerate() {
        let row = Rect::from_min_size(legend.min + vec2(0.0, step * index as f32), vec2(legend.width(), step));
        singled_out = singled_out.or(ui.rect_contains_pointer(row).then_some(&series.name));
        painter.circle_filled(row.left_center() + vec2(6.0, 0.0), 4.0, color(series.color));
        paint_line(
            &painter,
            row.left_center() + vec2(16.0, 0.0),
            Align2::LEFT_CENTER,
            &series.name,
            12.0,
            theme::TEXT,
            LEGEND - 28.0,
        );
    }
    let width = plots.width() / charts.len() as f32;
    for (index, chart) in charts.iter().enumerate() {
        let cell = Rect::from_min_size(plots.min + vec2(width * index as f32, 0.0), vec2(width - 16.0, plots.height()));
        plot(&painter, cell, chart, singled_out);
        ui.interact(cell, ui.id().with(index), egui::Sense::hover())
            .widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Image, true, &chart.title));
    }
}

/// Dark species are lightened, so that they show on the dark ground.
fn color(linear: glam::Vec3) -> egui::Color32 {
    theme::from_linear(linear * (0.4 / linear.max_element().max(1e-3)).max(1.0))
}

fn plot(painter: &egui::Painter, cell: Rect, chart: &Chart, singled_out: Option<&String>) {
    let points = chart.series.iter().flat_map(|series| &series.points);
    let (low, high) =
        points.fold((glam::Vec2::MAX, glam::Vec2::MIN), |(low, high), point| (low.min(*point), high.max(*point)));
    let (frame, top) = (
        Rect::from_min_max(cell.min + vec2(30.0, 24.0), cell.max - vec2(0.0, 18.0)),
        (high.y / 4.0).ceil().max(1.0) * 4.0,
    );
    let to_screen = |point: glam::Vec2| {
        frame.lerp_inside(vec2((point.x - low.x) / (high.x - low.x).max(1e-6), 1.0 - point.y / top))
    };
    let label = |at, anchor, text: &str, color| _ = paint_line(painter, at, anchor, text, 12.0, color, cell.width());
    label(cell.min, Align2::LEFT_TOP, &chart.title, theme::TEXT);
    if low.x > high.x {
        return;
    }
    for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
        let y = frame.bottom() - frame.height() * share;
        painter.hline(frame.x_range(), y, Stroke::new(1.0, theme::RULE));
        label(pos2(frame.left() - 6.0, y), Align2::RIGHT_CENTER, &format!("{}", top * share), theme::WEAK);
    }
    let rounded = |value: f32| format!("{}", (value * 10.0).round() / 10.0);
    label(pos2(frame.left(), cell.bottom()), Align2::LEFT_BOTTOM, &rounded(low.x), theme::WEAK);
    label(pos2(frame.center().x, cell.bottom()), Align2::CENTER_BOTTOM, &chart.x_label, theme::WEAK);
    label(cell.max, Align2::RIGHT_BOTTOM, &rounded(high.x), theme::WEAK);
    for series in &chart.series {
        let strength = if singled_out.is_none_or(|name| *name == series.name) { 1.0 } else { 0.15 };
        painter.line(
            series.points.iter().map(|point| to_screen(*point)).collect(),
            Stroke::new(1.6, color(series.color).gamma_multiply(strength)),
        );
    }
    if let Some(x) = chart.marker {
        painter.vline(to_screen(glam::vec2(x, 0.0)).x, frame.y_range(), Stroke::new(1.0, theme::PICKED));
    }
}
