//! Defines a node of its own, wires it to a built-in one, and cooks the graph: `cargo run --example custom_node`.

use graph_core::{Cook, Document, Edit, Evaluator, Node, NodeResult, NodeType, Param, Plan, Port, Request};
use teem_scene::{Column, Entities};

fn flatten(cook: &Cook) -> NodeResult {
    let (input, level) = (cook.input::<Entities>("entities")?, cook.params.float("level"));
    let mut table = input.clone();
    table.positions = Column::from_fn(input.len(), |row| input.positions[row].with_y(level));
    table.into_output()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let flatten = NodeType::new("flatten", "Mine", "Puts everything at one height.", flatten)
        .input(Port::of::<Entities>("entities", "What to flatten."))
        .output(Port::of::<Entities>("entities", "The same, level."))
        .param(Param::float("level", 0.0, "The height.").unit("m"));
    let (catalog, mut graph) = (teem_catalog::catalog().with_type(flatten), Document::default());
    for edit in [
        Edit::Add { name: "school".into(), node: Node::new("exemplar", [0, 0]) },
        Edit::Add { name: "flat".into(), node: Node::new("flatten", [200, 0]) },
        Edit::Connect { from: "school.entities".parse()?, to: "flat.entities".parse()? },
        Edit::Set { name: "flat.level".into(), value: (-3.0).into() },
    ] {
        graph.apply(&edit, &catalog)?;
    }
    let evaluation = Evaluator::default().evaluate(&Plan::new(&graph, &catalog)?, &Request::new(["flat"]));
    let output = evaluation.result("flat")?.ok_or("the node has no output")?;
    let fish = output.get::<Entities>().ok_or("the output is no table")?;
    println!("{} fish, the first at {}", fish.len(), fish.positions[0]);
    Ok(())
}
