use std::path::{Path, PathBuf};
use std::process::Command;

use graph_core::{Document, Edit, Evaluation, Evaluator, Link, Plan, Request};
use serde_json::{Value, json};
use teem_scene::{Clip, Entities};

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// A real file from the data kept beside the repository. Without that folder the test is skipped, except in CI.
pub fn shared(relative: &str) -> Option<String> {
    let path = repository().join("../shared/data").join(relative);
    if !path.exists() {
        assert!(std::env::var_os("CI").is_none(), "{} is needed in CI", path.display());
        // Written directly, because the test runner hides what passing tests print.
        std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("SKIPPED: ../shared/data/{relative} is absent\n").as_bytes(),
        )
        .unwrap();
        return None;
    }
    Some(path.to_str().unwrap().into())
}

/// How many times the usual number of random cases to try.
pub fn effort() -> u64 {
    std::env::var("TEEM_EFFORT").map_or(1, |text| text.parse().unwrap())
}

pub fn set(mut document: Document, settings: &[&str]) -> Document {
    let catalog = teem_catalog::catalog();
    for (name, text) in settings.iter().map(|setting| setting.split_once('=').unwrap()) {
        let value = document.setting(name, &catalog).unwrap().0.parse(text).unwrap();
        document.apply(&Edit::Set { name: name.into(), value }, &catalog).unwrap();
    }
    document
}

/// The marine preset on a small region.
pub fn marine(settings: &[&str]) -> Document {
    let preset = teem_catalog::catalog().preset(&Link::Builtin("marine".into())).unwrap();
    set(set((*preset).clone(), &["cubes=3,2,3"]), settings)
}

/// Nodes of these types and parameters, named n0, n1 and so on, each feeding the next one's first input.
pub fn chain(nodes: &[(&str, Value)]) -> Document {
    let catalog = teem_catalog::catalog();
    let declared = |name: &str| catalog.types().find(|kind| kind.name == name).unwrap();
    let mut graph = json!({"format": 1, "output": format!("n{}", nodes.len() - 1)});
    for (index, (kind, params)) in nodes.iter().enumerate() {
        let mut node = json!({"type": kind, "params": params});
        if index > 0 {
            let from = format!("n{}.{}", index - 1, declared(nodes[index - 1].0).outputs[0].name);
            node["inputs"] = json!({&declared(kind).inputs[0].name: [from]});
        }
        graph["nodes"][format!("n{index}")] = node;
    }
    Document::from_json(&graph.to_string()).unwrap()
}

pub fn evaluate(document: &Document, node: &str) -> Evaluation {
    Evaluator::default().evaluate(&Plan::new(document, &teem_catalog::catalog()).unwrap(), &Request::new([node]))
}

pub fn entities_at(document: &Document, node: &str) -> Entities {
    teem_catalog::preview(&evaluate(document, node).result(node).unwrap().unwrap()).unwrap().entities
}

pub fn entities(document: &Document) -> Entities {
    entities_at(document, document.output.as_ref().unwrap())
}

pub fn clip_at(document: &Document, node: &str) -> Clip {
    evaluate(document, node).result(node).unwrap().unwrap().get::<Clip>().unwrap().clone()
}

pub fn clip(document: &Document) -> Clip {
    clip_at(document, document.output.as_ref().unwrap())
}

pub fn warnings(document: &Document) -> String {
    evaluate(document, document.output.as_ref().unwrap()).nodes.into_iter().flat_map(|node| node.warnings).collect()
}

/// A scratch folder to run the real program in.
pub struct Sandbox(tempfile::TempDir);

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub errors: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// `line` is split at spaces.
    pub fn run_with(&self, line: &str, environment: &[(&str, &str)]) -> Ran {
        self.run(Command::new(env!("CARGO_BIN_EXE_teem")).envs(environment.iter().copied()), line)
    }

    /// After shell commands that set `limits`.
    pub fn run_limited(&self, limits: &str, line: &str) -> Ran {
        let script = format!("{limits}; exec \"$0\" \"$@\"");
        self.run(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_teem")]), line)
    }

    /// The status is -1 if it was killed.
    fn run(&self, command: &mut Command, line: &str) -> Ran {
        command.args(line.split_whitespace()).current_dir(self.0.path()).env("TEEM_HOME", self.path("home"));
        let output = command.output().unwrap();
        let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!errors.contains("panicked"), "{line}: {errors}");
        Ran { status: output.status.code().unwrap_or(-1), out, errors }
    }

    pub fn ok(&self, line: &str) -> Ran {
        let ran = self.run_with(line, &[]);
        assert_eq!(ran.status, 0, "{line}: {}", ran.errors);
        ran
    }

    pub fn fails(&self, status: i32, line: &str, saying: &str) {
        let ran = self.run_with(line, &[]);
        assert!(ran.status == status && ran.errors.contains(saying), "{line}: status {}: {}", ran.status, ran.errors);
    }
}
