use std::sync::Arc;

use graph_core::{Cook, NodeResult, NodeType, Port};
use teem_scene::metrics::{GroupMetrics, Summary, by_group};
use teem_scene::{Attribute, Column, Entities, facing};

pub fn node() -> NodeType {
    let help = "Measures how tight and how aligned each group is: position and orientation deviation.";
    NodeType::new("group_metrics", crate::ENTITIES, help, cook)
        .input(Port::of::<Entities>("entities", "What to measure."))
        .output(Port::of::<Entities>("entities", "The same rows, each with its group's `members`, `position_deviation`, `orientation_deviation` and `orientation_degrees`."))
        .output(Port::of::<Entities>("groups", "One row for each group, at its centre, with the same attributes."))
}

fn cook(cook: &Cook) -> NodeResult {
    let input = cook.input::<Entities>("entities")?;
    let metrics = by_group(input, cook.monitor)?;
    cook.note(Summary::from_groups(input, &metrics).to_string());
    let of_row = |row: usize| &metrics[input.group[row] as usize];

    let mut measured = input.clone();
    measured.set_attribute("members", Attribute::Whole(Column::from_fn(input.len(), |row| of_row(row).members.into())));
    let mut add = |name: &str, value: fn(&GroupMetrics) -> f32| {
        measured.set_attribute(name, Attribute::Number(Column::from_fn(input.len(), |row| value(of_row(row)))));
    };
    add("position_deviation", |group| group.position_deviation);
    add("orientation_deviation", |group| group.orientation_deviation);
    add("orientation_degrees", |group| group.orientation_degrees);

    let mut seen = vec![false; metrics.len()];
    let firsts: Vec<usize> =
        (0..input.len()).filter(|row| !std::mem::replace(&mut seen[input.group[*row] as usize], true)).collect();
    let mut groups = measured.pick(firsts.len(), |index| firsts[index]);
    groups.ids = firsts.iter().map(|row| input.group_of(*row).key).collect();
    groups.positions = firsts.iter().map(|row| of_row(*row).centre).collect();
    groups.rotations = firsts.iter().map(|row| facing(of_row(*row).heading)).collect();
    Ok(vec![Arc::new(measured), Arc::new(groups)])
}
