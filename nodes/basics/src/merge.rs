use graph_core::{Cook, NodeResult, NodeType, Port};
use rustc_hash::FxHashSet;
use teem_scene::random::Key;
use teem_scene::{CHUNK, Entities, Group};

pub fn node() -> NodeType {
    let help = "Joins tables. An id or group that an earlier table already has is given a new one.";
    NodeType::new("merge", crate::ENTITIES, help, cook)
        .input(Port::of::<Entities>("entities", "Any number of tables.").many())
        .output(Port::of::<Entities>("entities", "All their rows, in wire order."))
}

fn cook(cook: &Cook) -> NodeResult {
    let inputs = cook.many::<Entities>("entities");
    let (mut ids, mut keys) = (FxHashSet::default(), FxHashSet::default());
    let mut tables = Vec::new();
    for (index, input) in inputs.iter().enumerate() {
        let mut table = (*input).clone();
        let renamer = Key::new(index as u64, "merge");
        let unused = |taken: &FxHashSet<u64>, old: u64| if taken.contains(&old) { renamer.with(old).id() } else { old };
        if index > 0 {
            table.ids = teem_scene::Column::from_fn(input.len(), |row| unused(&ids, input.ids[row]));
            let rename = |group: &Group| Group {
                key: unused(&keys, group.key),
                formation: unused(&keys, group.formation),
                ..*group
            };
            table.groups = input.groups.iter().map(rename).collect();
        }
        if index + 1 < inputs.len() {
            ids.reserve(table.len());
            for chunk in table.ids.chunks(CHUNK) {
                cook.monitor.check()?;
                ids.extend(chunk);
            }
            keys.extend(table.groups.iter().map(|group| group.key));
        }
        tables.push(table);
    }
    Entities::concatenate(&tables.iter().collect::<Vec<_>>())?.into_output()
}
