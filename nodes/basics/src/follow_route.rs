use graph_core::{Cook, NodeResult, NodeType, Port};
use teem_scene::{Column, Entities, Group, Route, facing};

pub fn node() -> NodeType {
    NodeType::new(
        "follow_route",
        crate::ENTITIES,
        "Carries entities along a route as time passes, facing the way they go.",
        cook,
    )
    .input(Port::of::<Entities>("entities", "A fish or school facing +Z. Its middle follows the route."))
    .input(Port::of::<Route>("route", "The way to go."))
    .output(Port::of::<Entities>("entities", "The same ids, where they are now."))
    .uses_time(|_| true)
}

fn cook(cook: &Cook) -> NodeResult {
    let (input, (place, velocity)) =
        (cook.input::<Entities>("entities")?, cook.input::<Route>("route")?.at(cook.seconds()));
    let (turn, middle) = (facing(velocity), input.bounds().map(|(low, high)| low.midpoint(high)).unwrap_or_default());
    let mut table = input.clone();
    table.positions = Column::from_fn(input.len(), |row| place + turn * (input.positions[row] - middle));
    table.rotations = Column::from_fn(input.len(), |row| (turn * input.rotations[row]).normalize());
    table.groups = input
        .groups
        .iter()
        .map(|group| Group { pivot: place + turn * (group.pivot - middle), half_height: group.radius, ..*group })
        .collect();
    table.into_output()
}
