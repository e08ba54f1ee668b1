use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::spatial::Spheres;
use teem_scene::{CHUNK, Entities};

pub fn node() -> NodeType {
    NodeType::new(
        "remove_overlaps",
        crate::FILTERS,
        "Drops entities until no two are in each other's room. The larger stays.",
        cook,
    )
    .input(Port::of::<Entities>("entities", "What to thin."))
    .output(Port::of::<Entities>("entities", "Those that stay."))
    .param(Param::float("room", 1.0, "A factor on each entity's own radius.").range(0.0, 1000.0).soft(0.2, 4.0))
    .param(Param::float("gap", 0.0, "Extra distance to keep between any two.").unit("m").range(0.0, 1e4).soft(0.0, 5.0))
    .param(Param::seed("Picks who stays among equals."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, table) = (cook.params, cook.input::<Entities>("entities")?);
    let (room, gap, key) = (params.float("room"), params.float("gap"), Key::new(params.seed(), "overlap"));
    // Ranked by size and id, never by row, so that the order of the table does not matter.
    let rank = |row: usize| (!table.radius(row).to_bits(), key.with(table.ids[row]).id() as u32, row as u32);
    let mut order: Vec<_> = (0..table.len()).into_par_iter().map(rank).collect();
    cook.monitor.check()?;
    order.par_sort_unstable();
    let (mut taken, mut stays) = (Spheres::default(), vec![false; table.len()]);
    for (index, chunk) in order.chunks(CHUNK).enumerate() {
        cook.progress((index * CHUNK) as f32 / table.len() as f32)?;
        for row in chunk.iter().map(|(.., row)| *row as usize) {
            let radius = table.radius(row) * room + gap / 2.0;
            stays[row] = radius == 0.0 || taken.claim(table.positions[row], radius);
        }
    }
    table.filter(cook.monitor, |row| stays[row])?.into_output()
}
