use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use teem_scene::random::Key;
use teem_scene::{Attribute, Column, Entities};

pub fn node() -> NodeType {
    let names = ["scale", "x", "y", "z"].map(String::from).into();
    NodeType::new("set_attribute", crate::ENTITIES, "Sets or randomises a number on every entity.", cook)
        .input(Port::of::<Entities>("entities", "What to change."))
        .output(Port::of::<Entities>("entities", "The same rows, with the attribute."))
        .param(Param::text("name", "value", names, "`scale`, `x`, `y`, `z`, or an attribute of your own."))
        .param(Param::choice("operation", &["set", "add", "multiply"], "What to do with the value that is there."))
        .param(Param::float("value", 1.0, "The value, or the middle of the random ones.").soft(0.0, 2.0))
        .param(
            Param::float("spread", 0.0, "How far a random value may be from `value`, either way.")
                .range(0.0, 1e9)
                .soft(0.0, 1.0),
        )
        .param(Param::bool("by_group", false, "Draws one value for each group."))
        .param(Param::seed("Picks the random values."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, input) = (cook.params, cook.input::<Entities>("entities")?);
    let (name, operation) = (params.text("name").trim(), params.text("operation"));
    let axis = ["x", "y", "z"].iter().position(|axis| *axis == name);
    let is_standard = Entities::STANDARD_FIELDS.contains(&name);
    if name.is_empty() || name == "frame" || is_standard && axis.is_none() && name != "scale" {
        fail!("`{name}` cannot be set; use `scale`, `x`, `y`, `z` or a new name");
    }
    let old = if operation == "set" { None } else { Some(input.field(name)?) };
    if matches!(input.attribute(name), Some(Attribute::Text { .. })) && old.is_some() {
        fail!("`{name}` holds text, so it can only be set");
    }
    let (value, spread, by_group) = (params.float("value"), params.float("spread"), params.bool("by_group"));
    let (key, adds) = (Key::new(params.seed(), name), operation == "add");
    let new = |row: usize| {
        let drawn = value + spread * key.with(if by_group { input.group_of(row).key } else { input.ids[row] }).signed();
        let old = old.and_then(|field| field.cell(row).number());
        old.map_or(drawn, |old| if adds { old as f32 + drawn } else { old as f32 * drawn }).clamp(-1e12, 1e12)
    };

    let mut table = input.clone();
    match axis {
        Some(axis) => {
            table.positions = Column::from_fn(input.len(), |row| {
                let mut position = input.positions[row];
                position[axis] = new(row);
                position
            });
        }
        None if is_standard => table.scales = Column::from_fn(input.len(), |row| new(row).clamp(0.0, 1e6)),
        None if old.is_none() && spread == 0.0 => table.set_attribute(name, Attribute::Constant(value)),
        None => table.set_attribute(name, Attribute::Number(Column::from_fn(input.len(), new))),
    }
    if is_standard {
        cook.monitor.check()?;
        table.measure_formations();
    }
    table.into_output()
}
