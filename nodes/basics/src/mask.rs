//! What the mask nodes share: each gives a place a weight, and an entity stays with that chance.

use glam::Vec3;
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::Entities;
use teem_scene::random::Key;

/// A mask node, with `shape` adding its own ports and parameters ahead of the shared ones.
pub fn node(name: &str, help: &str, cook: fn(&Cook) -> NodeResult, shape: fn(NodeType) -> NodeType) -> NodeType {
    let base = NodeType::new(name, crate::FILTERS, help, cook)
        .input(Port::of::<Entities>("entities", "What to mask."))
        .output(Port::of::<Entities>("entities", "Those that stay."));
    shape(base)
        .param(Param::bool("invert", false, "Keeps what would be dropped, and drops what would be kept."))
        .param(Param::bool("whole_groups", false, "Keeps or drops each group as one, judged at its centre."))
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

pub fn apply(cook: &Cook, weight: impl Fn(Vec3) -> f32 + Sync) -> NodeResult {
    let (params, table) = (cook.params, cook.input::<Entities>("entities")?);
    let (key, invert, whole_groups) =
        (Key::new(params.seed(), "mask"), params.bool("invert"), params.bool("whole_groups"));
    let stays = |row: usize| {
        let group = table.group_of(row);
        let (id, place) = if whole_groups { (group.key, group.pivot) } else { (table.ids[row], table.positions[row]) };
        (key.unit_for(id) < weight(place)) != invert
    };
    table.filter(cook.monitor, stays)?.into_output()
}
