//! Tests on a catalog of toy nodes that pass lists of numbers.

mod documents;
mod evaluation;
mod subgraphs;

use std::sync::Arc;

use serde_json::json;

use crate::*;

#[derive(Debug, PartialEq)]
struct Numbers(Arc<[i64]>);

impl Data for Numbers {
    fn type_name() -> &'static str {
        "numbers"
    }

    fn rows(&self) -> usize {
        self.0.len()
    }

    fn memory(&self, memory: &mut Memory) {
        memory.add(&self.0);
    }
}

struct Word;

impl Data for Word {
    fn type_name() -> &'static str {
        "word"
    }
}

fn numbers(values: impl IntoIterator<Item = i64>) -> NodeResult {
    Ok(vec![Arc::new(Numbers(values.into_iter().collect()))])
}

fn catalog() -> Catalog {
    let maker = |name, cook| NodeType::new(name, "Test", "", cook).output(Port::of::<Numbers>("out", ""));
    let changer = |name, cook| maker(name, cook).input(Port::of::<Numbers>("in", ""));
    Catalog::new([
        maker("count", |cook| numbers(0..cook.params.int("to"))).param(Param::int("to", 3, "").range(0.0, 1e6)),
        maker("clock", |cook| numbers([cook.seconds() as i64])).uses_time(|_| true),
        maker("read", |cook| {
            let text = files::read_text(cook.params.path("file").unwrap(), 100)?.text;
            numbers([text.parse().unwrap()])
        })
        .param(Param::file("file", &[], "")),
        maker("join", |cook| numbers(cook.many::<Numbers>("in").iter().flat_map(|list| list.0.to_vec())))
            .input(Port::of::<Numbers>("in", "").many()),
        changer("add", |cook| numbers(cook.input::<Numbers>("in")?.0.iter().map(|n| n + cook.params.int("by"))))
            .param(Param::int("by", 1, "")),
        changer("share", |cook| Ok(vec![Arc::new(Numbers(cook.input::<Numbers>("in")?.0.clone()))])),
        changer("panic", |_| panic!("boom")),
        changer("cancel", |cook| {
            cook.monitor.cancel();
            cook.progress(0.5)?;
            numbers([])
        }),
        NodeType::new("word", "Test", "", |_| Ok(vec![Arc::new(Word)])).output(Port::of::<Word>("out", "")),
    ])
}

fn add(name: &str, kind: &str) -> Edit {
    Edit::Add { name: name.into(), node: Node::new(kind, [0, 0]) }
}

fn wire(from: &str, to: &str) -> Edit {
    Edit::Connect { from: Address::new(from, "out"), to: Address::new(to, "in") }
}

fn set(name: &str, value: impl Into<Value>) -> Edit {
    Edit::Set { name: name.into(), value: value.into() }
}

fn expose(name: &str, target: &str) -> Edit {
    Edit::Expose { name: name.into(), target: target.parse().unwrap() }
}

fn build(edits: impl IntoIterator<Item = Edit>) -> Document {
    let mut document = Document::default();
    document.apply(&Edit::Batch(edits.into_iter().collect()), &catalog()).unwrap();
    document
}

/// a -> b -> c, and `other` on its own.
fn chain() -> Document {
    build([add("a", "count"), add("b", "add"), add("c", "add"), add("other", "count"), wire("a", "b"), wire("b", "c")])
}

fn cook(evaluator: &Evaluator, document: &Document, target: &str) -> Evaluation {
    evaluator.evaluate(&Plan::new(document, &catalog()).unwrap(), &Request::new([target]))
}

fn values(evaluation: &Evaluation, target: &str) -> Vec<i64> {
    evaluation.result(target).unwrap().unwrap().get::<Numbers>().unwrap().0.to_vec()
}

fn cold(document: &Document, target: &str) -> Vec<i64> {
    values(&cook(&Evaluator::new(0), document, target), target)
}

fn refusal(document: &Document, edit: Edit) -> String {
    let mut copy = document.clone();
    let reason = copy.apply(&edit, &catalog()).unwrap_err().to_string();
    assert_eq!(&copy, document, "a refused edit must change nothing");
    reason
}
