//! Random edits: undo restores every document, files round-trip, and the cache never changes a result.

use graph_core::{Address, Catalog, Document, Edit, Evaluator, History, Node, ParamKind, Plan, Request, Variant};
use serde_json::json;
use teem_scene::random::Key;

use crate::support::*;

const KINDS: [&str; 9] = [
    "exemplar",
    "ground_cover",
    "transform",
    "merge",
    "randomizer",
    "density_filter",
    "set_attribute",
    "remove_overlaps",
    "group_metrics",
];

fn random_edit(graph: &Document, catalog: &Catalog, key: Key) -> Option<Edit> {
    let pick = |part: u64| graph.nodes.keys().nth(key.with(part).below(graph.nodes.len())).cloned();
    let (node, other) = (pick(1)?, pick(2)?);
    let (kind, other_kind) =
        (catalog.signature(&graph.nodes[&node]).ok()?, catalog.signature(&graph.nodes[&other]).ok()?);
    let param = kind.params.get(key.with(3).below(kind.params.len()));
    let setting = param.and_then(|param| {
        // Few different values, so that edits often return to something cached.
        let share = key.with(4).below(3) as f64 / 4.0;
        let number = param.soft_range.map_or(share * 4.0, |[low, high]| low + (high - low) * share);
        let value = match param.kind {
            ParamKind::Int | ParamKind::Seed => json!(number.round()),
            ParamKind::Float => json!(number),
            ParamKind::Floats(count) => json!(vec![number; count]),
            ParamKind::Bool => json!(share > 0.0),
            ParamKind::Choice(options) => json!(options[key.with(4).below(options.len())]),
            _ => return None,
        };
        Some((format!("{node}.{}", param.name), value))
    });
    Some(match key.below(20) {
        0..3 => {
            Edit::Add { name: graph.free_name("n"), node: Node::new(KINDS[key.with(5).below(KINDS.len())], [0, 0]) }
        }
        3..7 => Edit::Connect {
            from: Address::new(&other, &other_kind.outputs.first()?.name),
            to: Address::new(&node, &kind.inputs.first()?.name),
        },
        7..11 => setting.map(|(name, value)| Edit::Set { name, value })?,
        11 => Edit::Bypass { bypass: !graph.nodes[&node].bypass, node },
        12 if graph.nodes.len() > 5 => Edit::Remove { node },
        12 => Edit::Paste { fragment: Box::new(graph.fragment(&[node, other])), offset: [9, 9] },
        13 => Edit::Rename { node, name: graph.free_name("renamed") },
        14 => Edit::Collapse {
            nodes: [node, other].into_iter().collect::<std::collections::BTreeSet<_>>().into_iter().collect(),
            name: graph.free_name("group"),
        },
        15 => Edit::Expose {
            name: graph.free_exposed_name(&Address::new(&node, &param?.name)),
            target: Address::new(&node, &param?.name),
        },
        16 => Edit::SetVariants(vec![Variant::new("v", setting.into_iter().collect())]),
        17 => Edit::Promote { variant: "v".into() },
        18 => graph
            .wires()
            .nth(key.with(6).below(graph.wires().count()))
            .map(|(from, to)| Edit::Disconnect { from: from.clone(), to })?,
        _ => Edit::Inside {
            edit: Box::new(random_edit(graph.nodes[&node].graph.as_ref()?, catalog, key.with(7))?),
            node,
        },
    })
}

/// Every node's whole table, or that it failed.
fn results(document: &Document, catalog: &Catalog, evaluator: &Evaluator) -> (Vec<Option<Vec<String>>>, usize) {
    let evaluation = evaluator.evaluate(&Plan::new(document, catalog).unwrap(), &Request::new(document.nodes.keys()));
    let table = |name: &String| {
        let result = evaluation.result(name);
        assert!(
            !result.as_ref().is_err_and(|cause| cause.to_string().contains("internal fault")),
            "{}",
            document.to_json()
        );
        let table = teem_catalog::preview(&result.ok()??)?.entities;
        Some(table.fields().flat_map(|field| (0..table.len()).map(move |row| field.cell(row).to_string())).collect())
    };
    (document.nodes.keys().map(table).collect(), evaluation.cooked().len())
}

#[test]
fn undo_restores_and_a_cached_result_equals_a_cold_one() {
    let catalog = teem_catalog::catalog();
    let (mut applied, mut warm_cooks, mut cold_cooks) = (0, 0, 0);
    for seed in 0..12 {
        let start = chain(&[
            ("exemplar", json!({"count": 12})),
            ("transform", json!({})),
            ("randomizer", json!({})),
            ("merge", json!({})),
        ]);
        // Half the runs have a budget small enough to evict.
        let (mut history, warm) =
            (History::new(start.clone()), Evaluator::new(if seed % 2 == 0 { 1 << 30 } else { 20_000 }));
        let mut states = vec![start];
        for step in 0..80 {
            let Some(edit) = random_edit(history.document(), &catalog, Key::new(seed, "edit").with(step)) else {
                continue;
            };
            let was_refused = history.apply(&edit, &catalog).is_err();
            history.end_gesture();
            let document = Document::clone(history.document());
            if Some(&document) == states.last() {
                continue;
            }
            assert!(!was_refused, "a refused edit changed the document");
            assert_eq!(Document::from_json(&document.to_json()).unwrap(), document);
            let (cached, cold) =
                (results(&document, &catalog, &warm), results(&document, &catalog, &Evaluator::new(0)));
            assert!(cached.0 == cold.0, "seed {seed}, step {step}: {edit:?}");
            (applied, warm_cooks, cold_cooks) = (applied + 1, warm_cooks + cached.1, cold_cooks + cold.1);
            states.push(document);
        }
        for state in states.iter().rev() {
            assert_eq!(**history.document(), *state);
            history.undo();
        }
        for state in &states {
            assert_eq!(**history.document(), *state);
            history.redo();
        }
    }
    assert!(
        applied > 400 && warm_cooks * 2 < cold_cooks,
        "the edits must exercise the cache: {applied}, {warm_cooks}, {cold_cooks}"
    );
}
