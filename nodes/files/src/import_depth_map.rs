use std::path::Path;
use std::sync::Arc;

use glam::DVec2;
use graph_core::{Cook, Error, Monitor, NodeError, NodeResult, NodeType, Param, Port, fail, files};
use teem_scene::{Grid, HeightField};

use crate::raster::{Raster, Units};
use crate::{ascii_grid, geotiff, height_image, xyz_grid};

const MAX_BYTES: u64 = 1 << 30;
const MAX_HEIGHT: f32 = 1e6;

pub fn node() -> NodeType {
    NodeType::new(
        "import_depth_map",
        crate::FAMILY,
        "Reads a seabed from GeoTIFF, ESRI ASCII grid, PNG, EXR or gridded XYZ.",
        cook,
    )
    .input(Port::of::<HeightField>("fallback", "What to give while no file is set.").optional())
    .output(Port::of::<HeightField>("terrain", "The map, centred on the origin with north at -Z."))
    .param(Param::file("file", &["tif", "tiff", "asc", "png", "exr", "xyz", "csv", "txt"], "The depth map."))
    .param(
        Param::float("sea_level", 0.0, "The value in the file that is the water's surface. Raise it to sink the map.")
            .soft(-50.0, 50.0),
    )
    .param(
        Param::float("vertical_scale", 1.0, "Metres for each unit of height in the file. Use -1 if it holds depths.")
            .range(-1e4, 1e4)
            .soft(-1.0, 4.0),
    )
    .param(
        Param::float("cell_size", 0.0, "The width of a cell. 0 takes it from the file.")
            .or_auto()
            .unit("m")
            .range(0.0, 1e6)
            .soft(0.0, 10.0),
    )
    .param(Param::choice("units", &["auto", "metres", "degrees"], "What the file's own coordinates are in."))
    .param(
        Param::float("sand", 0.15, "Roughly the share of the bottom that is sand, where corals cannot settle.")
            .range(0.0, 1.0),
    )
}

pub fn read(path: &Path, monitor: &Monitor) -> NodeResult<Raster> {
    let bytes = files::read(path, MAX_BYTES)?;
    let raster = match bytes[..] {
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => geotiff::read(&bytes).map_err(NodeError::from),
        [0x89, b'P', b'N', b'G', ..] => height_image::read_png(&bytes).map_err(NodeError::from),
        [0x76, 0x2f, 0x31, 0x01, ..] => height_image::read_exr(&bytes).map_err(NodeError::from),
        [0xff, 0xd8, ..] => Err(Error::new("a JPEG is too lossy for heights; use GeoTIFF, PNG or EXR").into()),
        _ => {
            drop(bytes);
            let text = files::read_text(path, MAX_BYTES)?.text;
            if ascii_grid::is_one(&text) {
                ascii_grid::read(&text).map_err(NodeError::from)
            } else {
                xyz_grid::read(&text, monitor)
            }
        }
    };
    raster.map_err(|cause| if cause == NodeError::Cancelled { cause } else { Error::in_file(path, cause).into() })
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let Some(path) = params.path("file") else {
        return cook
            .wires("fallback")
            .first()
            .map(|fallback| vec![fallback.clone()])
            .ok_or_else(|| Error::new("set `file` to a depth map").into());
    };
    let (Raster { size, mut heights, cell, units, middle_y }, name) = (read(path, cook.monitor)?, path.display());
    let known = || heights.iter().copied().filter(|height| height.is_finite());
    let Some((least, greatest)) = known().reduce(f32::min).zip(known().reduce(f32::max)) else {
        fail!("{name}: every cell is marked as having no data")
    };
    let missing = heights.len() - known().count();
    let (sea_level, scale) = (params.float("sea_level"), params.float("vertical_scale"));
    heights
        .iter_mut()
        .for_each(|height| *height = if height.is_finite() { (*height - sea_level) * scale } else { f32::NAN });
    if heights.iter().any(|height| height.abs() > MAX_HEIGHT) {
        fail!(
            "{name}: its values run from {least} to {greatest}, which is over {} km from sea level; check its no-data value and `vertical_scale`",
            MAX_HEIGHT / 1e3
        );
    }
    if heights.iter().all(|height| height.is_nan() || *height >= 0.0) {
        let flood = if scale < 0.0 { least - 2.0 / -scale } else { greatest + 2.0 / scale.max(1e-6) };
        cook.warn(format!("{name} is wholly above water: its values run from {least} to {greatest}. To sink it, set `sea_level` to {flood:.0}, and `vertical_scale` to the metres in one of its units (-1 if they are depths)"));
    }

    let units = match params.text("units") {
        "metres" => Units::Length(1.0),
        "degrees" => Units::Degrees,
        _ => units,
    };
    let cell = match (params.float("cell_size"), cell) {
        (0.0, Some(cell)) => {
            if units == Units::LikelyDegrees {
                cook.warn(format!(
                    "{name}: its coordinates look like degrees and were taken so; set `units` to be sure"
                ));
            }
            units.to_metres(cell, middle_y)
        }
        (0.0, None) => {
            cook.warn(format!("{name} does not say how wide a cell is, so 1 m was taken; set `cell_size`"));
            DVec2::ONE
        }
        (given, _) => DVec2::splat(given.into()),
    };
    if !(cell.is_finite() && cell.min_element() >= 1e-4 && cell.max_element() <= 1e6) {
        fail!("{name}: cells of {} x {} m cannot be right; set `cell_size` or `units`", cell.x, cell.y);
    }
    cook.note(format!(
        "{} x {} cells of {:.2} m, values {least:.2} to {greatest:.2}, {missing} missing",
        size.x, size.y, cell.x
    ));
    Ok(vec![Arc::new(HeightField::from_grid(Grid::new(size, cell.as_vec2(), heights)?, params.float("sand")))])
}
