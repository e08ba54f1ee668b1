use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::Entities;

pub fn node() -> NodeType {
    let names = ["species", "category", "y", "scale", "group", "id"].map(String::from).into();
    NodeType::new("filter", crate::FILTERS, "Keeps the entities whose attribute passes a test.", cook)
        .input(Port::of::<Entities>("entities", "What to filter."))
        .output(Port::of::<Entities>("entities", "Those that pass."))
        .param(Param::text(
            "attribute",
            "category",
            names,
            "Any column, or `category`, which is fish, plant, rock or coral.",
        ))
        .param(Param::choice("test", &["=", "!=", "<", "<=", ">", ">=", "contains"], "How the attribute is compared."))
        .param(Param::text("value", "fish", Vec::new(), "A number or text to compare with."))
        .param(Param::bool("invert", false, "Keeps those that fail instead."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, input) = (cook.params, cook.input::<Entities>("entities")?);
    let (name, invert) = (params.text("attribute").trim(), params.bool("invert"));
    let mut tested = input.clone();
    if name == "category" && input.attribute(name).is_none() {
        let texts = input.library.species().iter().map(|species| species.category.name().to_owned()).collect();
        let codes = teem_scene::Column::from_fn(input.len(), |row| input.species[row].into());
        tested.set_attribute(name, teem_scene::Attribute::Text { codes, texts });
    }
    let passes = tested.field(name)?.test(params.text("test"), params.text("value"))?;
    input.filter(cook.monitor, |row| passes(row) != invert)?.into_output()
}
