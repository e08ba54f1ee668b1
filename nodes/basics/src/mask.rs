//! What the mask nodes share: each gives a place a weight, and an entity stays with that chance.

use glam::Vec3;
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::Entities;
use teem_scene::random::Key;

/// In places along a path. Somebody who only cuts a corner would show as a flash.
const BRIEFEST_STAY: usize = 4;

/// A mask node, with `shape` adding its own ports and parameters ahead of the shared ones.
pub fn node(name: &str, help: &str, cook: fn(&Cook) -> NodeResult, shape: fn(NodeType) -> NodeType) -> NodeType {
    let base = NodeType::new(name, crate::FILTERS, help, cook)
        .input(Port::of::<Entities>("entities", "What to mask."))
        .output(Port::of::<Entities>("entities", "Those that stay."));
    shape(base)
        .param(Param::bool("invert", false, "Keeps what would be dropped, and drops what would be kept."))
        .param(Param::bool("whole_groups", false, "Keeps or drops each group as one, judged at its centre."))
        .param(Param::choice("crowds", &["longest_stay", "whole_way", "each_frame"], "Shows each person for their longest stay in the mask; or only those who never leave it; or judges each frame alone."))
.param(Param::seed("Picks who stays where the mask is partial."))
}

pub fn falloff() -> Param {
    Param::float("falloff", 0.0, "The distance outside over which entities thin out.")
        .unit("m")
        .range(0.0, 1e6)
        .soft(0.0, 20.0)
}

/// The weight at `outside` metres beyond a shape's surface.
pub fn fade(outside: f32, falloff: f32) -> f32 {
    if outside <= 0.0 { 1.0 } else { (1.0 - outside / falloff).max(0.0) }
}

/// The mean weight over a path's longest stay within the mask, while that lasts, and otherwise zero.
fn along(path: &[(f32, Vec3)], now: f32, is_whole_way: bool, weight: &impl Fn(Vec3) -> f32) -> f32 {
    let (mut longest, mut start, mut sum) = ((0..0, 0.0), 0, 0.0);
    for (at, (_, place)) in path.iter().enumerate() {
        let own = weight(*place);
        (start, sum) = if own > 0.0 { (start, sum + own) } else { (at + 1, 0.0) };
        if at + 1 - start > longest.0.len() {
            longest = (start..at + 1, sum);
        }
    }
    let (stay, sum) = longest;
    let is_shown = stay.len() >= if is_whole_way { path.len() } else { path.len().min(BRIEFEST_STAY) }
        && (stay.start == 0 || now >= path[stay.start].0)
        && (stay.end == path.len() || now <= path[stay.end - 1].0);
    if is_shown { sum / stay.len() as f32 } else { 0.0 }
}

pub fn apply(cook: &Cook, weight: impl Fn(Vec3) -> f32 + Sync) -> NodeResult {
    let (params, table) = (cook.params, cook.input::<Entities>("entities")?);
    let (key, invert, whole_groups) =
        (Key::new(params.seed(), "mask"), params.bool("invert"), params.bool("whole_groups"));
    let weight = |place: Vec3| if invert { 1.0 - weight(place) } else { weight(place) };
    let paths = if params.text("crowds") == "each_frame" { None } else { table.paths(cook.monitor)? };
    let is_whole_way = params.text("crowds") == "whole_way";
    let stays = |row: usize| {
        let group = table.group_of(row);
        let (id, place) = if whole_groups { (group.key, group.pivot) } else { (table.ids[row], table.positions[row]) };
        let chance = match paths.as_ref().and_then(|(paths, now)| Some((paths.of(id)?, *now))) {
            Some((path, now)) => along(path, now, is_whole_way, &weight),
            None => weight(place),
        };
        if invert { 1.0 - key.unit_for(id) <= chance } else { key.unit_for(id) < chance }
    };
    table.filter(cook.monitor, stays)?.into_output()
}
