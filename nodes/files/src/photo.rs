//! Reads images upright, and refuses ones that are cut off or too large.

use std::io::Cursor;
use std::path::Path;

use graph_core::{Error, Result, fail, files};
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, RgbaImage};

pub const IMAGE_EXTENSIONS: &[&str] = &["jpg", "jpeg", "png", "webp", "bmp"];
const MAX_BYTES: u64 = 512 << 20;
const MAX_PIXELS: u64 = 210_000_000;

/// Applies any EXIF rotation, as the tools that people annotate with do.
pub fn read_image(path: &Path) -> Result<RgbaImage> {
    decode(&files::read(path, MAX_BYTES)?, path)
}

/// `path` is for messages.
pub(crate) fn decode(bytes: &[u8], path: &Path) -> Result<RgbaImage> {
    let Ok(format) = image::guess_format(bytes) else {
        fail!("{}: not a JPEG, PNG, WebP or BMP image", path.display())
    };
    if format == ImageFormat::Jpeg && !jpeg_is_whole(bytes) {
        fail!("{}: the JPEG is truncated; it has no end marker", path.display());
    }
    let unreadable = |cause: ImageError| {
        Error::in_file(path, format!("cannot read the image, which may be damaged or truncated: {cause}"))
    };
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(MAX_PIXELS * 4);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    if !(1..=MAX_PIXELS).contains(&(u64::from(width) * u64::from(height))) || decoder.total_bytes() > MAX_PIXELS * 4 {
        fail!(
            "{}: {width} x {height} pixels is outside the limit of {} megapixels",
            path.display(),
            MAX_PIXELS / 1_000_000
        );
    }
    let orientation = decoder.orientation().map_err(unreadable)?;
    let mut image = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    image.apply_orientation(orientation);
    Ok(image.into_rgba8())
}

/// The decoder fills a missing end with grey and says nothing, so look for the end marker after the first scan.
/// Segments are stepped over because a thumbnail inside one has an end marker of its own.
fn jpeg_is_whole(bytes: &[u8]) -> bool {
    let mut rest = &bytes[2..];
    loop {
        rest = match rest {
            [0xff, 0xda, scan @ ..] => return scan.windows(2).any(|pair| pair == [0xff, 0xd9]),
            [0xff, 0xc0..=0xfe, high, low, ..] => {
                rest.get(2 + usize::from(u16::from_be_bytes([*high, *low]))..).unwrap_or_default()
            }
            [_, padded @ ..] => padded,
            [] => return false,
        }
    }
}
