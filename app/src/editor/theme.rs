//! The editor's one look. Every colour and size that is not an entity's own comes from here.

use egui::{Color32, CornerRadius, FontId, Margin, Stroke, TextStyle, vec2};
pub use egui_phosphor::regular as icon;

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

pub const WELL: Color32 = rgb(0x14171c);
pub const PANEL: Color32 = rgb(0x1d2128);
pub const CARD: Color32 = rgb(0x282d37);
pub const CONTROL: Color32 = rgb(0x323946);
pub const HOVER: Color32 = rgb(0x404959);
pub const RULE: Color32 = rgb(0x2e343f);
pub const TEXT: Color32 = rgb(0xe4e8ee);
pub const WEAK: Color32 = rgb(0x9ba5b4);
pub const ACCENT: Color32 = rgb(0x56c4dc);
pub const ACCENT_FILL: Color32 = rgb(0x27606f);
pub const PICKED: Color32 = rgb(0xffd166);
pub const WARNING: Color32 = rgb(0xf0b45a);
pub const ERROR: Color32 = rgb(0xff7f78);
pub const AXES: [Color32; 3] = [rgb(0xf2696b), rgb(0x8fd96a), rgb(0x6aa8ff)];
/// Stands in for footage.
pub const SKY: Color32 = rgb(0x55708f);
/// Behind text that lies over a picture.
pub const SCRIM: Color32 = Color32::from_black_alpha(165);

pub fn port_color(type_name: &str) -> Color32 {
    match type_name {
        "entities" => rgb(0x5fd0b4),
        "species" | "buildings" => rgb(0xe89ac7),
        "height field" => rgb(0xd4b483),
        "blocks" => rgb(0xf2a65a),
        "cubes" | "crowd cubes" | "texture cubes" => rgb(0xb79af2),
        "camera" => rgb(0xd9df7a),
        "scene" => rgb(0x6fb4ff),
        "image" | "volume" => rgb(0xf28f84),
        "reef" => rgb(0xff8a5c),
        "clip" => rgb(0xc8e06a),
        "video" => rgb(0xe07ab0),
        "route" => rgb(0xa8d8f0),
        _ => WEAK,
    }
}

pub fn family_color(family: &str) -> Color32 {
    match family {
        "Tiling" => rgb(0x2c5560),
        "Files" => rgb(0x5c4a36),
        "World" => rgb(0x364a6b),
        "Entities" => rgb(0x35564a),
        "Filters" => rgb(0x594058),
        "Reef" => rgb(0x6b3f3a),
        "Motion" => rgb(0x2f5a6e),
        "Crowd" => rgb(0x6a4a2c),
        "City" => rgb(0x4c5468),
        "Growth" => rgb(0x4f5a30),
        "Presets" => rgb(0x4a4470),
        _ => CONTROL,
    }
}

pub fn from_linear(color: glam::Vec3) -> Color32 {
    let [red, green, blue] = teem_scene::color::to_srgb_bytes(color);
    Color32::from_rgb(red, green, blue)
}

pub fn panel() -> egui::Frame {
    egui::Frame::new().fill(PANEL).inner_margin(Margin::symmetric(8, 4))
}

pub fn install(ctx: &egui::Context) {
    let mut fonts = egui::FontDefinitions::default();
    egui_phosphor::add_to_fonts(&mut fonts, egui_phosphor::Variant::Regular);
    ctx.set_fonts(fonts);
    ctx.set_theme(egui::Theme::Dark);
    ctx.all_styles_mut(|style| {
        for (text_style, size) in
            [(TextStyle::Body, 13.0), (TextStyle::Button, 13.0), (TextStyle::Small, 11.5), (TextStyle::Heading, 17.0)]
        {
            style.text_styles.insert(text_style, FontId::proportional(size));
        }
        let spacing = &mut style.spacing;
        (spacing.item_spacing, spacing.button_padding, spacing.interact_size.y) =
            (vec2(6.0, 5.0), vec2(7.0, 2.0), 20.0);
        (spacing.slider_rail_height, spacing.tooltip_width) = (4.0, 320.0);
        style.interaction.selectable_labels = false;
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color, visuals.faint_bg_color) =
            (PANEL, PANEL, WELL, CARD);
        (visuals.window_stroke, visuals.weak_text_color) = (Stroke::new(1.0, HOVER), Some(WEAK));
        (visuals.selection.bg_fill, visuals.selection.stroke) = (ACCENT_FILL, Stroke::new(1.0, TEXT));
        (visuals.warn_fg_color, visuals.error_fg_color, visuals.hyperlink_color) = (WARNING, ERROR, ACCENT);
        (visuals.slider_trailing_fill, visuals.handle_shape) =
            (true, egui::style::HandleShape::Rect { aspect_ratio: 0.45 });
        let widgets = &mut visuals.widgets;
        let states = [
            &mut widgets.noninteractive,
            &mut widgets.inactive,
            &mut widgets.hovered,
            &mut widgets.active,
            &mut widgets.open,
        ];
        for (state, fill) in states.into_iter().zip([PANEL, CONTROL, HOVER, ACCENT_FILL, HOVER]) {
            (state.bg_fill, state.weak_bg_fill, state.bg_stroke) = (fill, fill, Stroke::NONE);
            (state.fg_stroke, state.corner_radius, state.expansion) =
                (Stroke::new(1.0, TEXT), CornerRadius::same(4), 0.0);
        }
        widgets.noninteractive.bg_stroke = Stroke::new(1.0, RULE);
    });
}
