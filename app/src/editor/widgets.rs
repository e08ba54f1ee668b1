//! Small pieces of interface used all over the editor.

use egui::{Align2, Color32, FontId, Id, Painter, Pos2, Rect, Response, RichText, Ui, WidgetInfo, WidgetType, vec2};

use super::theme;

/// A frameless button. `label` is its tooltip, and its name to a screen reader.
pub fn icon_button(ui: &mut Ui, icon: &str, label: &str, is_on: bool) -> Response {
    let text = RichText::new(icon).size(15.0).color(if is_on { theme::ACCENT } else { theme::WEAK });
    let padding = std::mem::replace(&mut ui.spacing_mut().button_padding, vec2(2.0, 1.0));
    let response = ui.add(egui::Button::new(text).frame_when_inactive(false).min_size(vec2(20.0, 20.0)));
    ui.spacing_mut().button_padding = padding;
    response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, label));
    response.on_hover_text(label)
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(8.0);
    ui.label(RichText::new(text.to_uppercase()).small().extra_letter_spacing(0.8).color(theme::WEAK));
}

pub fn message(ui: &mut Ui, color: Color32, text: &str) {
    let frame = egui::Frame::new().fill(color.gamma_multiply(0.12)).corner_radius(4).inner_margin(6);
    frame.show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.add(egui::Label::new(RichText::new(text).color(color)).wrap().selectable(true));
    });
}

/// A text box that gives its new text once, when the user leaves it, so that typing is one edit. Escape gives up.
pub fn text_field(ui: &mut Ui, id: Id, current: &str, hint: &str, lines: usize) -> (Response, Option<String>) {
    let mut text = ui.data(|data| data.get_temp::<String>(id)).unwrap_or_else(|| current.into());
    let field = if lines > 1 {
        egui::TextEdit::multiline(&mut text).desired_rows(lines)
    } else {
        egui::TextEdit::singleline(&mut text)
    };
    let response = ui.add(field.id(id).hint_text(hint).desired_width(ui.available_width()));
    let is_done = response.lost_focus() && !ui.input(|input| input.key_pressed(egui::Key::Escape));
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, text.clone()));
    } else {
        ui.data_mut(|data| data.remove::<String>(id));
    }
    (response, Some(text).filter(|text| is_done && text != current))
}

/// Puts the keyboard in a text box with all of its text selected.
pub fn focus_all(ctx: &egui::Context, id: Id) {
    use egui::text::{CCursor, CCursorRange};
    let mut state = egui::TextEdit::load_state(ctx, id).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(1 << 20))));
    state.store(ctx, id);
    ctx.memory_mut(|memory| memory.request_focus(id));
}

/// One line, cut short with an ellipsis if it is wider than `room`.
pub fn paint_line(
    painter: &Painter,
    at: Pos2,
    anchor: Align2,
    text: &str,
    size: f32,
    color: Color32,
    room: f32,
) -> Rect {
    let mut job = egui::text::LayoutJob::simple_singleline(text.into(), FontId::proportional(size), color);
    job.wrap = egui::text::TextWrapping::truncate_at_width(room.max(1.0));
    let galley = painter.layout_job(job);
    let rect = anchor.anchor_size(at, galley.size());
    painter.galley(rect.min, galley, color);
    rect
}

/// Text on a dark plate, to be read over a picture.
pub fn badge(painter: &Painter, at: Pos2, anchor: Align2, text: &str, color: Color32) -> Rect {
    let room = (painter.clip_rect().width() - 32.0).min(560.0);
    let galley = painter.layout(text.into(), FontId::proportional(12.5), color, room);
    let rect = anchor.anchor_size(at, galley.size() + vec2(14.0, 8.0));
    painter.rect_filled(rect, 4, theme::SCRIM);
    painter.galley(rect.min + vec2(7.0, 4.0), galley, color);
    rect
}

pub fn texture(ctx: &egui::Context, image: &image::RgbaImage) -> egui::TextureHandle {
    let limit = ctx.input(|input| input.max_texture_side) as u32;
    let shrink = (limit as f32 / image.width().max(image.height()) as f32).min(1.0);
    let [width, height] = [image.width(), image.height()].map(|side| ((side as f32 * shrink) as u32).clamp(1, limit));
    let shrunk = (shrink < 1.0).then(|| image::imageops::thumbnail(image, width, height));
    let pixels =
        egui::ColorImage::from_rgba_unmultiplied([width as usize, height as usize], shrunk.as_ref().unwrap_or(image));
    ctx.load_texture("picture", pixels, egui::TextureOptions::LINEAR)
}

/// The largest rectangle of the texture's shape that fits in the middle of `room`.
pub fn fitted(texture: &egui::TextureHandle, room: Rect) -> Rect {
    Rect::from_center_size(room.center(), texture.size_vec2() * (room.size() / texture.size_vec2()).min_elem())
}

pub fn paint_texture(painter: &Painter, texture: &egui::TextureHandle, rect: Rect) {
    painter.image(texture.id(), rect, Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0)), Color32::WHITE);
}

/// Pan and zoom over a picture.
#[derive(Default)]
pub struct Lens {
    /// Beyond fitting, as a logarithm.
    zoom: f32,
    pan: egui::Vec2,
}

impl Lens {
    /// Takes scrolling and dragging, and returns where a picture that was `fitted` to its pane is now.
    pub fn steer(&mut self, ui: &Ui, response: &Response, fitted: Rect) -> Rect {
        let Self { zoom, pan } = self;
        if let Some(at) = response.hover_pos() {
            let step = ui
                .input(|input| input.zoom_delta().ln() + input.smooth_scroll_delta().y / 300.0)
                .clamp(-*zoom, 3.0 - *zoom);
            let anchor = at - response.rect.center();
            (*zoom, *pan) = (*zoom + step, anchor + (*pan - anchor) * step.exp());
        }
        if response.dragged_by(egui::PointerButton::Middle) || response.dragged_by(egui::PointerButton::Secondary) {
            *pan += response.drag_delta();
        }
        let slack = response.rect.size() * (zoom.exp() - 1.0).max(0.0) / 2.0;
        *pan = pan.clamp(-slack, slack);
        fitted.scale_from_center(zoom.exp()).translate(*pan)
    }
}
