//! ESRI ASCII grid: a header of names and numbers, then the heights from the north.

use std::collections::BTreeMap;

use glam::{DVec2, UVec2};
use graph_core::{Error, Result, fail};
use teem_scene::check_grid_size;

use crate::delimited::Numbers;
use crate::raster::{Raster, Units};

pub fn is_one(text: &str) -> bool {
    text.lines().take(8).any(|line| line.trim_start().get(..5).is_some_and(|start| start.eq_ignore_ascii_case("ncols")))
}

pub fn read(text: &str) -> Result<Raster> {
    let (numbers, mut header, mut heights) = (Numbers::default(), BTreeMap::new(), Vec::new());
    for (index, line) in text.lines().enumerate() {
        let number = |word: &str| match word.to_lowercase().as_str() {
            "nan" | "-nan" | "*" => Ok(f64::NAN),
            _ => numbers.parse(word).map_err(|cause| Error::new(format!("line {}: {cause}", index + 1))),
        };
        let words: Vec<&str> = line.split_whitespace().collect();
        match words[..] {
            [name, value] if heights.is_empty() && name.len() != 3 && name.starts_with(char::is_alphabetic) => {
                _ = header.insert(name.to_lowercase(), number(value)?)
            }
            _ => {
                for word in words {
                    heights.push(word.parse::<f32>().or_else(|_| number(word).map(|value| value as f32))?);
                }
            }
        }
    }
    let field = |names: &[&str]| names.iter().find_map(|name| header.get(*name).copied());
    let needed = |names: &[&str]| field(names).ok_or_else(|| Error::new(format!("the header has no `{}`", names[0])));
    let (columns, rows) = (needed(&["ncols"])? as u64, needed(&["nrows"])? as u64);
    check_grid_size(columns, rows)?;
    if heights.len() as u64 != columns * rows {
        let hint = if (heights.len() as u64) < columns * rows { "; the file may be truncated" } else { "" };
        fail!("the header promises {columns} x {rows} heights, but there are {}{hint}", heights.len());
    }
    let no_data = field(&["nodata_value", "nodata"]).unwrap_or(-9999.0) as f32;
    heights.iter_mut().filter(|height| **height == no_data).for_each(|height| *height = f32::NAN);
    let (size, cell) = (
        UVec2::new(columns as u32, rows as u32),
        DVec2::new(needed(&["cellsize", "dx"])?, needed(&["cellsize", "dy"])?),
    );
    let low = DVec2::new(
        field(&["xllcorner", "xllcenter"]).unwrap_or(0.0),
        field(&["yllcorner", "yllcenter"]).unwrap_or(0.0),
    );
    let high = low + cell * size.as_dvec2();
    Ok(Raster {
        size,
        heights,
        cell: Some(cell),
        units: Units::guess(low, high, cell),
        middle_y: low.y.midpoint(high.y),
    })
}
