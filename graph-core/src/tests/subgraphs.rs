use super::*;

fn collapse(nodes: &[&str], name: &str) -> Edit {
    Edit::Collapse { nodes: nodes.iter().map(|node| node.to_string()).collect(), name: name.into() }
}

#[test]
fn collapsing_keeps_results_cache_and_exposed_parameters() {
    let mut document = chain();
    let edits = [add("j", "join"), wire("a", "j"), wire("c", "j"), wire("other", "j"), expose("step", "b.by")];
    document.apply(&Edit::Batch(edits.into()), &catalog()).unwrap();
    let evaluator = Evaluator::default();
    let before = values(&cook(&evaluator, &document, "j"), "j");
    assert!(refusal(&document, collapse(&["a", "c"], "group")).contains("comes back"));

    document.apply(&collapse(&["b", "c", "j"], "group"), &catalog()).unwrap();
    let after = cook(&evaluator, &document, "group");
    assert_eq!((values(&after, "group"), after.cooked().len()), (before, 0));
    document.apply(&set("step", 10), &catalog()).unwrap();
    assert_eq!(cook(&evaluator, &document, "group").cooked(), ["group/b", "group/c", "group/j"]);

    let remove = Edit::Inside { node: "group".into(), edit: Box::new(Edit::Remove { node: "b".into() }) };
    document.apply(&remove, &catalog()).unwrap();
    assert!(document.exposed.is_empty() && document.nodes["group"].params.is_empty());
}

#[test]
fn a_link_follows_its_preset_until_detached() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.teem");
    let save = |by: i64| {
        let mut preset = chain();
        let edits = vec![set("c.by", by), expose("length", "a.to"), Edit::SetOutput { node: "c".into() }];
        preset.apply(&Edit::Batch(edits), &catalog()).unwrap();
        preset.save(&path, &catalog()).unwrap();
    };
    save(1);
    let linked = |name: &str| Edit::Add { name: name.into(), node: Node::linked(Link::File(path.clone()), [0, 0]) };
    let document = build([linked("one"), linked("two"), set("two.length", 1), Edit::Detach { node: "one".into() }]);
    save(100);
    assert_eq!((cold(&document, "one"), cold(&document, "two")), (vec![2, 3, 4], vec![101]));
    assert!(document.save(&path, &catalog()).unwrap_err().to_string().contains("cannot contain itself"));
}

#[test]
fn presets_that_contain_each_other_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (name, other) in [("p", "q"), ("q", "p")] {
        let graph = json!({"format": 1, "output": "n", "nodes": {"n": {"type": "subgraph", "link": {"file": format!("./{other}.teem")}}}});
        std::fs::write(folder.path().join(format!("{name}.teem")), graph.to_string()).unwrap();
    }
    let document = Document::load(&folder.path().join("p.teem"), &catalog()).unwrap();
    let error = cook(&Evaluator::default(), &document, "n").result("n").err().unwrap().to_string();
    assert!(error.contains("preset `q` contains itself: q > p > q"), "{error}");
}

#[test]
fn pasted_nodes_keep_their_own_wires_under_new_names() {
    let mut document = chain();
    let copied = document.fragment(&["a".into(), "b".into()]).to_json();
    let paste = Edit::Paste { fragment: Box::new(Document::from_json(&copied).unwrap()), offset: [10, 0] };
    document.apply(&Edit::Batch(vec![paste, set("a_2.to", 1)]), &catalog()).unwrap();
    assert_eq!((cold(&document, "b"), cold(&document, "b_2")), (vec![1, 2, 3], vec![1]));
}
