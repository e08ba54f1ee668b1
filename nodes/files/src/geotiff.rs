//! GeoTIFF: the first band as heights, with its cell size and no-data value.

use std::io::Cursor;

use glam::{DVec2, UVec2};
use graph_core::{Error, Result, fail};
use teem_scene::check_grid_size;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use crate::raster::{Raster, Units};

const MODEL_TYPE: u16 = 1024;
const GEOGRAPHIC: u16 = 2;
const LINEAR_UNITS: u16 = 3076;
const FEET: [u16; 2] = [9002, 9003];

pub fn read(bytes: &[u8]) -> Result<Raster> {
    let unreadable = |cause: tiff::TiffError| {
        Error::new(format!("cannot read the TIFF, which may be damaged or truncated: {cause}"))
    };
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size, limits.ifd_value_size) = (1 << 29, 1 << 29, 1 << 24);
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(unreadable)?.with_limits(limits);
    let size = UVec2::from(decoder.dimensions().map_err(unreadable)?);
    check_grid_size(size.x.into(), size.y.into())?;
    if !matches!(
        decoder.colortype().map_err(unreadable)?,
        tiff::ColorType::Gray(8..) | tiff::ColorType::GrayA(_) | tiff::ColorType::Multiband { .. }
    ) {
        fail!("this is a colour picture, not a grid of heights");
    }
    let is_planar = decoder.find_tag_unsigned::<u16>(Tag::PlanarConfiguration).ok().flatten() == Some(2);
    let bands = if is_planar {
        1
    } else {
        decoder.find_tag_unsigned::<usize>(Tag::SamplesPerPixel).ok().flatten().unwrap_or(1).max(1)
    };
    let no_data = decoder
        .get_tag_ascii_string(Tag::GdalNodata)
        .ok()
        .and_then(|text| text.trim_matches(['\0', ' ']).parse::<f64>().ok());
    let keys = decoder.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let key = |id: u16| keys.chunks_exact(4).skip(1).find(|entry| entry[0] == id).map(|entry| entry[3]);
    let mut doubles = |tag: Tag| decoder.get_tag_f64_vec(tag).unwrap_or_default();
    let (cell, top) = match (
        &doubles(Tag::ModelPixelScaleTag)[..],
        &doubles(Tag::ModelTiepointTag)[..],
        &doubles(Tag::ModelTransformationTag)[..],
    ) {
        ([x, y, ..], [_, row, _, _, north, ..], _) => (Some(DVec2::new(*x, *y)), north + row * y),
        ([x, y, ..], ..) => (Some(DVec2::new(*x, *y)), 0.0),
        (.., [a, b, _, _, c, d, _, north, ..]) => (Some(DVec2::new(a.hypot(*c), -b.hypot(*d).copysign(*d))), *north),
        _ => (None, 0.0),
    };

    macro_rules! first_band {
        ($($kind:ident),*) => {
            match decoder.read_image().map_err(unreadable)? {
                $(DecodingResult::$kind(values) => values.iter().step_by(bands).map(|value| *value as f32).collect::<Vec<f32>>(),)*
                DecodingResult::F16(values) => values.iter().step_by(bands).map(|value| value.to_f32()).collect(),
            }
        };
    }
    let mut heights = first_band!(U8, U16, U32, U64, I8, I16, I32, I64, F32, F64);
    heights.truncate((size.x * size.y) as usize);
    // Many tools mark gaps with the lowest float, whether or not they say so.
    heights
        .iter_mut()
        .filter(|height| Some(**height) == no_data.map(|value| value as f32) || height.abs() > 1e30)
        .for_each(|height| *height = f32::NAN);
    if cell.is_some_and(|cell| cell.y < 0.0) {
        heights = heights.rchunks(size.x as usize).flatten().copied().collect();
    }
    let units = match (key(MODEL_TYPE), key(LINEAR_UNITS)) {
        (Some(GEOGRAPHIC), _) => Units::Degrees,
        (_, Some(unit)) if FEET.contains(&unit) => Units::Length(0.3048),
        _ => Units::Length(1.0),
    };
    Ok(Raster {
        size,
        heights,
        middle_y: top - cell.map_or(0.0, |cell| cell.y) * f64::from(size.y) / 2.0,
        cell: cell.map(DVec2::abs),
        units,
    })
}
