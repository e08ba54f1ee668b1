//! A contact sheet: pictures in a grid, each with a title and a line of figures under it.

use ab_glyph::{Font, FontRef, PxScale, ScaleFont, point};
use image::{Rgba, RgbaImage, imageops};

const BACKGROUND: Rgba<u8> = Rgba([22, 25, 30, 255]);
const GAP: u32 = 8;

pub struct Tile {
    pub picture: RgbaImage,
    pub title: String,
    pub figures: String,
}

/// Every picture must be `size`.
pub fn compose(tiles: &[Tile], columns: usize, [width, height]: [u32; 2]) -> RgbaImage {
    let text_height = (width as f32 / 32.0).clamp(12.0, 40.0);
    let (step_x, step_y) = (width + GAP, height + (text_height * 2.7) as u32 + GAP);
    let rows = tiles.len().div_ceil(columns) as u32;
    let mut sheet = RgbaImage::from_pixel(columns as u32 * step_x + GAP, rows * step_y + GAP, BACKGROUND);
    for (index, tile) in tiles.iter().enumerate() {
        let (x, y) = (GAP + (index % columns) as u32 * step_x, GAP + (index / columns) as u32 * step_y);
        imageops::replace(&mut sheet, &tile.picture, x.into(), y.into());
        let (left, top) = (x as f32 + 2.0, (y + height) as f32);
        write(&mut sheet, &tile.title, [left, top + text_height * 1.15], text_height, width as f32 - 4.0, 255.0);
        write(
            &mut sheet,
            &tile.figures,
            [left, top + text_height * 2.25],
            text_height * 0.85,
            width as f32 - 4.0,
            190.0,
        );
    }
    sheet
}

/// Writes one line from a baseline, smaller if that makes it fit, and cut short with an ellipsis if it still does not.
fn write(sheet: &mut RgbaImage, text: &str, [left, baseline]: [f32; 2], height: f32, room: f32, brightness: f32) {
    let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).expect("the built-in font is valid");
    let advance = |letter: char, height: f32| font.as_scaled(PxScale::from(height)).h_advance(font.glyph_id(letter));
    let length: f32 = text.chars().map(|letter| advance(letter, height)).sum();
    let (height, overflows) = (height * (room / length).clamp(0.7, 1.0), length * 0.7 > room);
    let mut x = left;
    for letter in text.chars() {
        let is_last = overflows && x + advance(letter, height) + advance('…', height) > left + room;
        let letter = if is_last { '…' } else { letter };
        if let Some(outline) =
            font.outline_glyph(font.glyph_id(letter).with_scale_and_position(height, point(x, baseline)))
        {
            let corner = outline.px_bounds().min;
            outline.draw(|across, down, cover| {
                if let Some(pixel) = sheet.get_pixel_mut_checked(corner.x as u32 + across, corner.y as u32 + down) {
                    // The root thickens the strokes of a light font.
                    let blend = |channel: &mut u8| {
                        *channel += ((brightness - f32::from(*channel)) * cover.min(1.0).powf(0.7)) as u8
                    };
                    pixel.0[..3].iter_mut().for_each(blend);
                }
            });
        }
        if is_last {
            break;
        }
        x += advance(letter, height);
    }
}
