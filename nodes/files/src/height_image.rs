//! Heights stored as pictures: 8- and 16-bit PNG, and EXR. Neither says how large a cell is.

use std::io::Cursor;

use exr::prelude::{ReadChannels, ReadLayers};
use glam::UVec2;
use graph_core::{Error, Result, fail};
use teem_scene::check_grid_size;

use crate::raster::{Raster, Units};

fn raster(size: UVec2, heights: Vec<f32>) -> Raster {
    Raster { size, heights, cell: None, units: Units::Length(1.0), middle_y: 0.0 }
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot read the image, which may be damaged or truncated: {cause}"))
}

/// Heights are the stored levels, 0 to 255 or 0 to 65535. A clear pixel is a gap.
pub fn read_png(bytes: &[u8]) -> Result<Raster> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(unreadable)?;
    let size = UVec2::from(reader.info().size());
    check_grid_size(size.x.into(), size.y.into())?;
    let mut data = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut data).map_err(unreadable)?;
    let (channels, width) = (frame.color_type.samples(), frame.bit_depth as usize / 8);
    let height = |pixel: &[u8]| {
        let level = |channel: usize| {
            pixel[channel * width..][..width].iter().fold(0.0, |sum, byte| sum * 256.0 + f32::from(*byte))
        };
        if channels >= 3
            && (level(0) - level(1)).abs().max((level(0) - level(2)).abs()) > 2.0 * 256f32.powi(width as i32 - 1)
        {
            fail!("this is a colour picture, and colours cannot be read as heights; save it as grey levels");
        }
        Ok(if channels % 2 == 0 && level(channels - 1) == 0.0 { f32::NAN } else { level(0) })
    };
    Ok(raster(size, data[..frame.buffer_size()].chunks(channels * width).map(height).collect::<Result<_>>()?))
}

/// The channel named Y, R or Z, or else the first.
pub fn read_exr(bytes: &[u8]) -> Result<Raster> {
    for header in exr::meta::MetaData::read_from_buffered(Cursor::new(bytes), false).map_err(unreadable)?.headers {
        check_grid_size(header.layer_size.0 as u64, header.layer_size.1 as u64)?;
    }
    let reader = exr::prelude::read()
        .no_deep_data()
        .largest_resolution_level()
        .all_channels()
        .first_valid_layer()
        .all_attributes();
    let layer = reader.non_parallel().from_buffered(Cursor::new(bytes)).map_err(unreadable)?.layer_data;
    let channels = &layer.channel_data.list;
    let named = ["Y", "R", "Z"].iter().find_map(|name| channels.iter().find(|channel| channel.name.eq(name)));
    let heights =
        named.or(channels.first()).map(|channel| channel.sample_data.values_as_f32().collect()).unwrap_or_default();
    Ok(raster(UVec2::new(layer.size.0 as u32, layer.size.1 as u32), heights))
}
