use glam::Vec3;
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use teem_scene::{Column, Entities};

pub fn node() -> NodeType {
    let help =
        "Moves and deletes single entities, by id, so that the edits outlast a re-cook. The viewport fills it in.";
    NodeType::new("hand_edits", crate::ENTITIES, help, cook)
        .input(Port::of::<Entities>("entities", "What to edit."))
        .output(Port::of::<Entities>("entities", "The edited table."))
        .param(
            Param::by_id("moved", &["x", "y", "z"], "How far each moved entity goes from where it was made.").unit("m"),
        )
        .param(Param::by_id("deleted", &[], "The ids of deleted entities."))
}

fn cook(cook: &Cook) -> NodeResult {
    let input = cook.input::<Entities>("entities")?;
    let moved: FxHashMap<u64, [f32; 3]> = cook.params.by_id("moved").into_iter().collect();
    let deleted: FxHashSet<u64> = cook.params.by_id::<0>("deleted").into_iter().map(|(id, _)| id).collect();
    let edited: FxHashSet<u64> = moved.keys().chain(&deleted).copied().collect();
    let found = input.ids.par_iter().filter(|id| edited.contains(id)).count();
    if found < edited.len() {
        cook.warn(format!(
            "{} of the edited entities are not in the table now; their edits are kept",
            edited.len() - found
        ));
    }
    let mut table = input.clone();
    if !moved.is_empty() {
        let shifted = |row: usize| {
            moved.get(&input.ids[row]).map_or(input.positions[row], |by| input.positions[row] + Vec3::from(*by))
        };
        table.positions = Column::from_fn(input.len(), shifted);
    }
    table.filter(cook.monitor, |row| !deleted.contains(&input.ids[row]))?.into_output()
}
