//! A table of x, y and height whose points lie on a grid, in any order and with any missing.

use glam::{DVec2, DVec3};
use graph_core::{Monitor, NodeResult, Result, fail};
use teem_scene::check_grid_size;

use crate::delimited::{Numbers, Table};
use crate::raster::{Raster, Units};

const NAMES: [&[&str]; 3] = [
    &["x", "lon", "long", "longitude", "easting"],
    &["y", "lat", "latitude", "northing"],
    &["z", "height", "elevation", "altitude", "depth"],
];

fn columns(header: &[String]) -> Option<[usize; 3]> {
    let word = |heading: &String| heading.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default().to_lowercase();
    let [x, y, z] = NAMES.map(|names| header.iter().position(|heading| names.contains(&word(heading).as_str())));
    Some([x?, y?, z?])
}

pub fn read(text: &str, monitor: &Monitor) -> NodeResult<Raster> {
    let Some(table) = Table::find(text, |fields| columns(fields).is_some()) else {
        fail!("not a depth map: it is no GeoTIFF, PNG, EXR or ESRI grid, and no table of x, y and z");
    };
    let ([x, y, z], numbers, mut points) =
        (columns(&table.header).unwrap_or([0, 1, 2]), Numbers::default(), Vec::new());
    table.rows(|fields| {
        let is_gap = ["", "nan", "na"].contains(&fields[z].to_lowercase().as_str());
        points.push(DVec3::new(
            numbers.parse(fields[x])?,
            numbers.parse(fields[y])?,
            if is_gap { f64::NAN } else { numbers.parse(fields[z])? },
        ));
        monitor.check()
    })?;
    let [(left, width, columns), (bottom, depth, rows)] = [spacing(&points, 0)?, spacing(&points, 1)?];
    check_grid_size(columns, rows)?;
    if columns * rows > points.len() as u64 * 50 {
        fail!("its {} points are scattered, not on a grid; grid them first", points.len());
    }
    let (low, cell, mut heights) =
        (DVec2::new(left, bottom), DVec2::new(width, depth), vec![f32::NAN; (columns * rows) as usize]);
    for point in points {
        let at = (point.truncate() - low) / cell;
        let slot = &mut heights[((rows - 1 - at.y.round() as u64) * columns + at.x.round() as u64) as usize];
        if (at - at.round()).abs().max_element() > 0.2 || slot.is_finite() && *slot != point.z as f32 {
            fail!("the point at {}, {} is off the grid of the others, or has two heights", point.x, point.y);
        }
        *slot = point.z as f32;
    }
    let size = glam::UVec2::new(columns as u32, rows as u32);
    let high = low + cell * (size - 1).as_dvec2();
    Ok(Raster {
        size,
        heights,
        cell: Some(cell),
        units: Units::guess(low, high, cell),
        middle_y: low.y.midpoint(high.y),
    })
}

/// The first grid line along an axis, the step between lines, and how many there are.
fn spacing(points: &[DVec3], axis: usize) -> Result<(f64, f64, u64)> {
    let mut lines: Vec<f64> = points.iter().map(|point| point[axis]).collect();
    lines.sort_by(f64::total_cmp);
    lines.dedup();
    let mut gaps: Vec<f64> = lines.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_by(f64::total_cmp);
    let Some(usual) = gaps.get(gaps.len().saturating_sub(1) / 2) else {
        fail!("a grid needs at least two rows and two columns")
    };
    // Counting gap by gap keeps rounding in the file from adding up.
    let steps: f64 = gaps.iter().map(|gap| (gap / usual).round()).sum();
    Ok((lines[0], (lines[lines.len() - 1] - lines[0]) / steps, (steps as u64).saturating_add(1)))
}
