use super::*;

#[test]
fn wrong_edits_are_refused_with_a_reason() {
    let mut document = chain();
    document.apply(&add("w", "word"), &catalog()).unwrap();
    assert!(refusal(&document, wire("c", "b")).contains("cycle"));
    assert!(refusal(&document, wire("b", "b")).contains("cycle"));
    assert_eq!(refusal(&document, wire("w", "b")), "`w.out` gives word, but `b.in` takes numbers");
    assert!(refusal(&document, set("a.to", -1)).contains("from 0 to 1000000"));
    assert!(refusal(&document, set("a.to", 1.5)).contains("whole number"));
    assert!(refusal(&document, set("b.bye", 1)).contains("did you mean `b.by`"));
    assert!(refusal(&document, Edit::Rename { node: "a".into(), name: "b".into() }).contains("already"));
    assert!(refusal(&document, Edit::Batch(vec![set("b.by", 2), add("x.y", "add")])).contains("cannot be a name"));
}

#[test]
fn values_parse_as_they_are_spelled() {
    let cases = [
        (Param::ints("p", [1, 1, 1], ""), "6,4,6", json!([6, 4, 6])),
        (Param::points("p", ""), "0,1.5,2;3,4,5", json!([[0.0, 1.5, 2.0], [3.0, 4.0, 5.0]])),
        (Param::by_id("p", &["x"], ""), "18446744073709551615:2", json!({"18446744073709551615": [2.0]})),
        (Param::bool("p", false, ""), "true", json!(true)),
    ];
    for (param, text, value) in cases {
        assert_eq!((param.parse(text).unwrap(), Param::spell(&value).as_str()), (value.clone(), text));
    }
    for bad in ["nan", "inf", "1e300", "", "1,5"] {
        assert!(Param::float("p", 0.0, "").parse(bad).is_err(), "{bad}");
    }
}

#[test]
fn one_edit_is_one_line_of_the_file() {
    let mut document = chain();
    document.apply(&set("b.by", 2), &catalog()).unwrap();
    let before = document.to_json();
    assert_eq!(Document::from_json(&before).unwrap(), document);
    for edit in [set("b.by", 3), Edit::Move { node: "a".into(), position: [7, 8] }, wire("other", "b")] {
        let mut edited = document.clone();
        edited.apply(&edit, &catalog()).unwrap();
        assert_eq!(before.lines().zip(edited.to_json().lines()).filter(|(a, b)| a != b).count(), 1);
    }
}

#[test]
fn bad_files_say_what_is_wrong() {
    let reason = |text: &str| Document::from_json(text).unwrap_err().to_string();
    assert!(reason(r#"{"format": 99, "shape": []}"#).contains("newer Teem"));
    assert!(reason(r#"{"nodes": {}}"#).contains("format"));
    assert!(reason("{\"format\": 1,\n\"nodes\": {").contains("line 2"));
    assert!(reason(r#"{"format": 1, "nodes": {"a": {"type": "x"}, "a": {"type": "y"}}}"#).contains("twice"));
    assert!(reason(r#"{"format": 1, "nodes": {"a": {"type": "x", "inputs": {"in": ["z.out"]}}}}"#).contains("`z`"));
    assert!(reason(r#"{"format": 1, "nodes": {"a": {"type": "x", "inputs": {"in": ["a.out"]}}}}"#).contains("cycle"));
}

#[test]
fn an_unknown_node_is_kept_whole_and_blocks_only_what_it_feeds() {
    let stored = json!({"format": 1, "nodes": {
        "a": {"type": "count", "position": [0, 0]},
        "b": {"type": "add", "position": [0, 0], "inputs": {"in": ["new.left"]}},
        "new": {"type": "from_the_future", "position": [1, 2], "params": {"deep": {"x": [1, null]}},
                "inputs": {"feed": ["a.out"]}, "colour": "red"},
    }});
    let document = Document::from_json(&stored.to_string()).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&document.to_json()).unwrap(), stored);
    let error = cook(&Evaluator::default(), &document, "b").result("b").err().unwrap();
    assert!(error.to_string().contains("node `new`: there is no node type `from_the_future`"));
    assert_eq!(cold(&document, "a"), [0, 1, 2]);
}

#[test]
fn paths_are_stored_relative_to_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let (data, graph) = (folder.path().join("old/data/n.txt"), folder.path().join("old/graphs/g.teem"));
    files::write_atomically(&data, |out| out.write_all(b"4")).unwrap();
    let variant = Variant::new("v", [("input".to_string(), json!(data))].into());
    let edits =
        [add("r", "read"), set("r.file", data.to_str()), expose("input", "r.file"), Edit::SetVariants(vec![variant])];
    build(edits).save(&graph, &catalog()).unwrap();
    assert_eq!(std::fs::read_to_string(&graph).unwrap().matches("\"../data/n.txt\"").count(), 2);

    std::fs::rename(folder.path().join("old"), folder.path().join("new")).unwrap();
    let moved = Document::load(&folder.path().join("new/graphs/g.teem"), &catalog()).unwrap();
    assert_eq!(cold(&moved.with_variant("v", &catalog()).unwrap(), "r"), [4]);
}

#[test]
fn a_failed_write_leaves_the_old_file_and_no_litter() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.teem");
    std::fs::write(&path, "old").unwrap();
    let failed = files::write_atomically(&path, |out| {
        out.write_all(&[b'x'; 1 << 20])?;
        Err(std::io::ErrorKind::StorageFull.into())
    });
    assert!(failed.unwrap_err().to_string().contains("g.teem"));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_gesture_is_one_undo_step() {
    let mut history = History::new(chain());
    (2..9).for_each(|by| history.apply(&set("b.by", by), &catalog()).unwrap());
    history.undo();
    assert_eq!((&**history.document(), history.can_undo()), (&chain(), false));
    history.redo();
    assert_eq!(cold(history.document(), "b"), [8, 9, 10]);
}

#[test]
fn promoting_a_variant_leaves_the_others_as_they_looked() {
    let variant = |name, setting: &str, value: i64| Variant::new(name, [(setting.to_string(), json!(value))].into());
    let mut document = chain();
    let variants = Edit::SetVariants(vec![variant("far", "step", 10), variant("short", "a.to", 1)]);
    document.apply(&Edit::Batch(vec![expose("step", "b.by"), expose("step", "c.by"), variants]), &catalog()).unwrap();
    document.apply(&Edit::Promote { variant: "far".into() }, &catalog()).unwrap();
    assert_eq!(cold(&document, "c"), [20, 21, 22]);
    assert_eq!(cold(&document.with_variant("short", &catalog()).unwrap(), "c"), [2]);
}
