use glam::{EulerRot, Quat, Vec3};
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::{Column, Entities, Group};

pub fn node() -> NodeType {
    NodeType::new("transform", crate::ENTITIES, "Scales, turns and then moves all entities together.", cook)
        .input(Port::of::<Entities>("entities", "What to move."))
        .output(Port::of::<Entities>("entities", "The same ids, moved."))
        .param(Param::floats("translate", [0.0; 3], "How far to move.").unit("m").soft(-50.0, 50.0))
        .param(
            Param::floats("rotate", [0.0; 3], "Turns about x, y and z, applied in the order z, x, y.")
                .unit("°")
                .soft(-180.0, 180.0),
        )
        .param(Param::float("scale", 1.0, "A factor on distances and on sizes.").range(0.001, 1000.0).soft(0.1, 4.0))
        .param(
            Param::floats("pivot", [0.0; 3], "The place that scaling and turning leave still.")
                .unit("m")
                .soft(-50.0, 50.0),
        )
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, input) = (cook.params, cook.input::<Entities>("entities")?);
    let [x, y, z] = params.floats("rotate").map(f32::to_radians);
    let (turn, scale) = (Quat::from_euler(EulerRot::YXZ, y, x, z), params.float("scale"));
    let pivot = Vec3::from(params.floats("pivot"));
    let shift = Vec3::from(params.floats("translate")) + (pivot - turn * pivot * scale);
    let place = |position: Vec3| turn * position * scale + shift;

    let mut table = input.clone();
    table.positions = Column::from_fn(input.len(), |row| place(input.positions[row]));
    if turn != Quat::IDENTITY {
        table.rotations = Column::from_fn(input.len(), |row| (turn * input.rotations[row]).normalize());
    }
    if scale != 1.0 {
        table.scales = Column::from_fn(input.len(), |row| input.scales[row] * scale);
    }
    let tilt = (turn * Vec3::Y).cross(Vec3::Y).length();
    table.groups = Column::from_fn(input.groups.len(), |index| {
        let group = input.groups[index];
        let half_height = (group.half_height + group.radius * tilt).min(group.radius) * scale;
        Group { pivot: place(group.pivot), radius: group.radius * scale, half_height, ..group }
    });
    table.into_output()
}
