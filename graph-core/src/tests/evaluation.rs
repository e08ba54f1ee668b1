use super::*;

#[test]
fn only_what_changed_runs_again() {
    let (evaluator, mut history) = (Evaluator::default(), History::new(chain()));
    let ran = |history: &History| cook(&evaluator, history.document(), "c").cooked().join(" ");
    let edit = |history: &mut History, edit| {
        history.apply(&edit, &catalog()).unwrap();
        history.end_gesture();
    };
    assert_eq!(ran(&history), "a b c");
    edit(&mut history, set("b.by", 5));
    assert_eq!(ran(&history), "b c");
    history.undo();
    assert_eq!(ran(&history), "");
    edit(&mut history, set("other.to", 9));
    edit(&mut history, Edit::Move { node: "b".into(), position: [5, 5] });
    edit(&mut history, Edit::Rename { node: "a".into(), name: "first".into() });
    edit(&mut history, set("c.by", 1.0));
    assert_eq!(ran(&history), "");
    edit(&mut history, Edit::Bypass { node: "b".into(), bypass: true });
    assert_eq!(ran(&history), "", "without b, c is the same work that b was");
    assert_eq!(cold(history.document(), "c"), [1, 2, 3]);
}

#[test]
fn a_file_counts_by_its_content() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("n.txt");
    let document = build([add("r", "read"), add("b", "add"), wire("r", "b"), set("r.file", path.to_str())]);
    let evaluator = Evaluator::default();
    let missing = cook(&evaluator, &document, "b");
    assert!(missing.result("b").err().unwrap().to_string().contains("n.txt: file not found"));
    assert_eq!(missing.files[0].0, path, "a missing file is watched too");
    for (content, ran, result) in [("1", "r b", 2), ("1", "", 2), ("7", "r b", 8), ("1", "", 2)] {
        std::fs::write(&path, content).unwrap();
        let evaluation = cook(&evaluator, &document, "b");
        assert_eq!((evaluation.cooked().join(" ").as_str(), values(&evaluation, "b")[0]), (ran, result));
    }
}

#[test]
fn duplicate_branches_cook_once() {
    let mut document = chain();
    let edits = [add("b2", "add"), wire("other", "b2"), add("j", "join"), wire("b2", "j"), wire("b", "j")];
    document.apply(&Edit::Batch(edits.into()), &catalog()).unwrap();
    let evaluation = cook(&Evaluator::new(0), &document, "j");
    assert_eq!(evaluation.cooked().len(), 3);
    assert_eq!(evaluation.nodes.len(), 5);
    assert_eq!(values(&evaluation, "j"), [1, 2, 3, 1, 2, 3]);
}

#[test]
fn only_nodes_that_use_time_follow_the_frame() {
    let document = build([add("a", "count"), add("t", "clock"), add("j", "join"), wire("a", "j"), wire("t", "j")]);
    let (evaluator, plan) = (Evaluator::default(), Plan::new(&document, &catalog()).unwrap());
    evaluator.evaluate(&plan, &Request::new(["j"]));
    let later = evaluator.evaluate(&plan, &Request::new(["j"]).at(48));
    assert_eq!((later.cooked(), values(&later, "j")), (vec!["t", "j"], vec![0, 1, 2, 2]));
}

#[test]
fn an_error_stays_with_its_node_and_spares_other_branches() {
    let document = build([add("a", "count"), add("p", "panic"), add("b", "add"), wire("a", "p"), wire("p", "b")]);
    let evaluation =
        Evaluator::default().evaluate(&Plan::new(&document, &catalog()).unwrap(), &Request::new(["b", "a"]));
    let outcomes: Vec<_> = evaluation.nodes.iter().map(|node| node.outcome.clone()).collect();
    let fault = Error::new("internal fault in this node: boom");
    assert_eq!(outcomes, [Outcome::Cooked, Outcome::Failed(fault), Outcome::Blocked]);
    assert!(evaluation.result("b").err().unwrap().to_string().starts_with("node `p`"));
    assert_eq!(values(&evaluation, "a"), [0, 1, 2]);
}

#[test]
fn cancelling_keeps_finished_work_and_nothing_partial() {
    let document = build([add("a", "count"), add("x", "cancel"), add("b", "add"), wire("a", "x"), wire("x", "b")]);
    let evaluator = Evaluator::default();
    assert_eq!(cook(&evaluator, &document, "b").result("b").err(), Some(NodeError::Cancelled));
    let again: Vec<_> = cook(&evaluator, &document, "b").nodes.into_iter().map(|node| node.outcome).collect();
    assert_eq!(again, [Outcome::Cached, Outcome::Cancelled, Outcome::Cancelled]);
}

#[test]
fn independent_branches_run_at_the_same_time() {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    static ARRIVED: AtomicUsize = AtomicUsize::new(0);
    let meet = NodeType::new("count", "Test", "", |_| {
        ARRIVED.fetch_add(1, SeqCst);
        let start = std::time::Instant::now();
        while ARRIVED.load(SeqCst) < 2 && start.elapsed().as_secs() < 30 {
            std::thread::yield_now();
        }
        numbers([ARRIVED.load(SeqCst) as i64])
    });
    let meeting = Catalog::new([meet.output(Port::of::<Numbers>("out", "")).param(Param::int("to", 3, ""))]);
    let plan = Plan::new(&build([add("a", "count"), add("b", "count"), set("b.to", 4)]), &meeting).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let evaluation = pool.install(|| Evaluator::default().evaluate(&plan, &Request::new(["a", "b"])));
    assert_eq!([values(&evaluation, "a"), values(&evaluation, "b")], [[2], [2]]);
}

#[test]
fn the_cache_keeps_its_budget_and_charges_shared_columns_once() {
    let mut document = build([add("a", "count"), add("s", "share"), wire("a", "s"), set("a.to", 10_000)]);
    let evaluator = Evaluator::new(200_000);
    cook(&evaluator, &document, "s");
    assert!((80_000..90_000).contains(&evaluator.cached_bytes()));
    let mut ran_for = |count: i64| {
        document.apply(&set("a.to", count), &catalog()).unwrap();
        let ran = cook(&evaluator, &document, "s").cooked().len();
        assert!(evaluator.cached_bytes() <= 200_000);
        ran
    };
    // Two results fit. The least recently used goes, and one too large to keep evicts nothing.
    assert_eq!([10_001, 10_000, 10_002, 900_000, 10_000, 10_001].map(&mut ran_for), [2, 0, 2, 2, 0, 2]);
}

#[test]
fn a_drag_through_bulky_results_keeps_the_one_it_began_from() {
    let (evaluator, mut document) = (Evaluator::default(), build([add("a", "count")]));
    let mut ran = |count: i64, branch: &str| {
        document.apply(&set("a.to", count), &catalog()).unwrap();
        let request = Request::new(["a"]).on_branch(branch);
        evaluator.evaluate(&Plan::new(&document, &catalog()).unwrap(), &request).cooked().len()
    };
    ran(600_000, "");
    std::thread::sleep(std::time::Duration::from_millis(450));
    (600_001..600_040).for_each(|count| assert_eq!(ran(count, ""), 1));
    assert!(evaluator.cached_bytes() < 20 * 4_800_000, "most of the drag's results are gone");
    assert_eq!(ran(600_000, ""), 0);
    assert_eq!([ran(700_000, "A"), ran(700_001, "B"), ran(700_000, "A"), ran(700_001, "B")], [1, 1, 0, 0]);
}
