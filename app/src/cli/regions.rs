//! Splits a tiled scene into regions that can be cooked alone.

use std::collections::{BTreeMap, BTreeSet};

use graph_core::{Catalog, Document, Value};
use serde_json::json;

use super::work::Frames;
use super::{Outcome, wrong_call};

/// Each tiler's type, its parameters for extent and corner, and where z is in those.
const TILERS: [(&str, &str, &str, usize); 2] =
    [("tiler", "cubes", "origin", 2), ("tile_crowd", "tiles", "first_tile", 1)];
/// What these make of an entity depends on nothing but that entity and its group.
const LOCAL: [&str; 17] = [
    "randomizer",
    "density_filter",
    "filter",
    "box_mask",
    "sphere_mask",
    "image_mask",
    "footprint_mask",
    "set_attribute",
    "hand_edits",
    "use_species",
    "play_clip",
    "scene",
    "camera",
    "best_view",
    "city_view",
    "render",
    "export",
];
const MAX_REGIONS: i64 = 100_000;

pub fn parse(text: &str) -> Result<[i64; 2], String> {
    let parts = text.split_once(',').and_then(|(x, z)| Some([x.trim().parse().ok()?, z.trim().parse().ok()?]));
    let valid = parts.filter(|[x, z]: &[i64; 2]| *x > 0 && *z > 0 && x.saturating_mul(*z) <= MAX_REGIONS);
    valid.ok_or_else(|| format!("write it like 4,4, with at most {MAX_REGIONS} regions in all"))
}

/// The parameters of each region, row by row.
pub fn split(
    document: &Document,
    catalog: &Catalog,
    parts: [i64; 2],
    frames: &Frames,
) -> Outcome<Vec<BTreeMap<String, Value>>> {
    let tilers = document
        .nodes
        .iter()
        .filter_map(|(name, node)| Some((name, TILERS.iter().find(|tiler| tiler.0 == node.type_name)?)));
    let [(tiler, (_, extent, corner, z))] = tilers.collect::<Vec<_>>()[..] else {
        return Err(wrong_call("--regions needs a graph with one `tiler` or `tile_crowd` node, outside any subgraph"));
    };
    let mut after = BTreeSet::from([tiler.as_str()]);
    for name in document.in_order()? {
        let node = &document.nodes[name];
        if node.sources().any(|from| after.contains(from.node.as_str())) {
            // Schools avoid each other as they swim, but their first frame is the still scene.
            let is_at_rest = node.type_name == "swim"
                && matches!(frames, Frames::One(None | Some(0)))
                && document.timeline.start == 0;
            if !(node.bypass || is_at_rest || LOCAL.contains(&node.type_name.as_str())) {
                return Err(wrong_call(format!(
                    "node `{name}` looks across regions, so they would not join up; bypass it, or leave out --regions"
                )));
            }
            after.insert(name);
        }
    }
    let names = [extent, corner].map(|param| format!("{tiler}.{param}"));
    let wholes = |name: &String| {
        Outcome::Ok(
            document
                .setting(name, catalog)?
                .1
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(Value::as_i64)
                .collect::<Vec<_>>(),
        )
    };
    let (sizes, corners) = (wholes(&names[0])?, wholes(&names[1])?);
    let (Some(across), Some(along), Some(_)) = (sizes.first(), sizes.get(*z), corners.get(*z)) else {
        return Err(wrong_call(format!("`{tiler}` has no extent")));
    };
    let parts = [parts[0].min(*across), parts[1].min(*along)];
    let region = |index: i64| {
        let (mut size, mut corner) = (sizes.clone(), corners.clone());
        for (axis, part, parts) in [(0, index % parts[0], parts[0]), (*z, index / parts[0], parts[1])] {
            let [from, to] = [part, part + 1].map(|edge| sizes[axis] * edge / parts);
            (size[axis], corner[axis]) = (to - from, corners[axis] + from);
        }
        names.clone().into_iter().zip([json!(size), json!(corner)]).collect()
    };
    Ok((0..parts[0] * parts[1]).map(region).collect())
}
