//! Every node in the catalog, with empty inputs, extreme parameters and random wirings: no panic, no NaN, no hang,
//! and the same result on one thread as on two. `TEEM_EFFORT=20` tries twenty times as many cases.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};
use std::sync::mpsc::channel;
use std::time::Duration;

use graph_core::{Document, Evaluator, Monitor, NodeError, NodeType, Output, Param, ParamKind, Plan, Request};
use serde_json::{Value, json};
use teem_scene::random::Key;
use teem_scene::{Camera, Cell, Clip};

use crate::support::*;

/// Some extremes are rightly hours of work. After this long a cook is told to stop, which it must then do.
const PATIENCE: Duration = Duration::from_millis(300);
const HANG: Duration = Duration::from_secs(60);

/// Sources of every type of wire, ordinary and empty, and parameters that keep each type of node small.
fn workbench(sandbox: &Sandbox) -> Value {
    std::fs::create_dir_all(sandbox.path("film")).unwrap();
    for frame in 0..12 {
        let shade = |x: u32, y: u32| {
            if x.abs_diff(8 + frame * 3) < 2 && y.abs_diff(20) < 2 { 20 } else { 200 + (x * y % 7) as u8 }
        };
        image::GrayImage::from_fn(64, 48, |x, y| [shade(x, y)].into())
            .save(sandbox.path(&format!("film/{frame}.png")))
            .unwrap();
    }
    image::GrayImage::new(1, 1).save(sandbox.path("dot.png")).unwrap();
    let node = |kind: &str, params: Value, inputs: Value| json!({"type": kind, "params": params, "inputs": inputs});
    let alone = |kind: &str, params: Value| node(kind, params, json!({}));
    json!({
        "school": alone("exemplar", json!({"count": 9})),
        "meadow": alone("scatter", json!({"size": [4, 4], "density": 1, "species": "seagrass, boulder"})),
        "heap": alone("place", json!({"points": [[0, 0, 0], [0, 0, 0]], "species": "sardine"})),
        "nobody": alone("import_photo", json!({})),
        "hills": alone("terrain", json!({"depth": 6})),
        "coral": alone("starfish", json!({})),
        "birds": alone("bird_library", json!({})),
        "photo": alone("import_image", json!({"file": sandbox.path("film/0.png")})),
        "dot": alone("import_image", json!({"file": sandbox.path("dot.png")})),
        "film": alone("import_video", json!({"file": sandbox.path("film")})),
        "no_film": alone("import_video", json!({})),
        "no_tracks": alone("import_tracks", json!({})),
        "flight": alone("boids", json!({"count": 5, "duration": 1})),
        "filmed": node("project_clip", json!({}), json!({"clip": ["flight.clip"]})),
        "walkers": alone("simulate_crowd", json!({"count": 14, "area": [8, 8], "duration": 8})),
        "loop": alone("route", json!({"points": [[0, -2, 0], [2, -2, 1], [0, -3, 2]], "duration": 1})),
        "eye": alone("camera", json!({})),
        "stage": alone("scene", json!({})),
        "blocks": node("block_fill", json!({"colors": 2}), json!({"water": ["school.entities"], "floor": ["meadow.entities"]})),
        "no_blocks": node("block_fill", json!({"schools": 0}), json!({"water": ["school.entities"]})),
        "cubes": node("cube_synthesis", json!({}), json!({"blocks": ["blocks.blocks"]})),
        "no_cubes": node("cube_synthesis", json!({}), json!({"blocks": ["no_blocks.blocks"]})),
        "reef": node("ecosystem", small("ecosystem"), json!({"terrain": ["hills.terrain"], "species": ["coral.species"]})),
        "stock": node("appraise_buildings", json!({}), json!({"species": ["coral.species"]})),
        "volume": node("capture_crowd", json!({}), json!({"clip": ["walkers.clip"]})),
        "pattern": node("texture_cubes", small("texture_cubes"), json!({"volume": ["volume.volume"]})),
        "walks": node("crowd_cubes", small("crowd_cubes"), json!({"example": ["walkers.clip"]})),
    })
}

fn small(kind: &str) -> Value {
    match kind {
        "ecosystem" => json!({"steps": 4, "max_side": 10}),
        "city_layout" => json!({"count": 6, "generations": 2}),
        "texture_cubes" => json!({"size": 8, "frames": 8, "search": 4, "trials": 1}),
        "crowd_cubes" => json!({"period": [3, 3]}),
        "tile_crowd" => json!({"tiles": [2, 1], "duration": 1}),
        "tile_texture" => json!({"tiles": [2, 1]}),
        "tiler" => json!({"cubes": [2, 2, 1]}),
        "simulate_crowd" | "boids" => json!({"count": 8, "duration": 1}),
        "swim" | "wheel" => json!({"duration": 1}),
        "scatter" => json!({"size": [6, 6]}),
        "render" => json!({"size": [16, 9]}),
        "route" | "place" => json!({"points": [[0, -2, 0], [2, -2, 1]]}),
        _ => json!({}),
    }
}

fn extremes(param: &Param) -> Vec<Value> {
    let [low, high] = param.range;
    let ends = || [low, high].into_iter().chain([0.0, 1e-30].into_iter().filter(move |tiny| low < *tiny));
    let vectors = |count: usize| {
        ends().map(move |end| vec![end; count]).chain([(0..count).map(|at| param.range[at % 2]).collect()])
    };
    let values: Vec<Value> = match &param.kind {
        ParamKind::Bool => vec![json!(param.default == false)],
        ParamKind::Int | ParamKind::Float | ParamKind::Seed => ends().map(Value::from).collect(),
        ParamKind::Ints(count) | ParamKind::Floats(count) => vectors(*count).map(Value::from).collect(),
        ParamKind::Color => vectors(3).map(Value::from).collect(),
        ParamKind::Points => vectors(3).map(|row| json!([row, row, [1, 2, 3]])).chain([json!([])]).collect(),
        ParamKind::Rows(headings) => vectors(headings.len()).map(|row| json!([row, row, vec![1; row.len()]])).collect(),
        ParamKind::Choice(options) => options[1..].iter().map(|option| json!(option)).collect(),
        ParamKind::Text(_) => vec![json!(""), json!("é,,=\"x")],
        _ => Vec::new(),
    };
    values.into_iter().filter(|value| param.check(value).is_ok()).collect()
}

/// A hash of all that a result shows, or what is wrong with it.
fn fingerprint(output: &Output) -> Result<u64, String> {
    let mut hasher = DefaultHasher::new();
    hasher.write_usize(output.rows());
    teem_catalog::picture(output).iter().for_each(|image| hasher.write(image));
    let (scene, clip) = (teem_catalog::preview(output), output.get::<Clip>());
    let last = clip.and_then(|clip| clip.at(clip.timeline().end.into(), &Monitor::default()).ok());
    for table in scene.iter().map(|scene| &scene.entities).chain(&last) {
        table.check().map_err(|cause| cause.to_string())?;
        for (field, row) in table.fields().flat_map(|field| (0..table.len().min(2000)).map(move |row| (field, row))) {
            match field.cell(row) {
                Cell::Number(number) if !number.is_finite() => return Err(format!("`{}` is {number}", field.name())),
                cell => hasher.write(cell.to_string().as_bytes()),
            }
        }
    }
    let camera = output.get::<Camera>().or(scene.as_ref().and_then(|scene| scene.camera.as_ref()));
    let floor = scene.as_ref().and_then(|scene| scene.floor.as_ref()).map(|floor| floor.height([1.0, 2.0].into()));
    let model = output.get::<teem_scene::Library>().filter(|library| library.species().len() == 1);
    let vertices = model.iter().flat_map(|library| &library.species()[0].model(0).levels[0].vertices);
    let numbers = (camera.iter().flat_map(|camera| [camera.position, camera.rotation().xyz()]))
        .chain(vertices.flat_map(|vertex| [vertex.position, vertex.normal, vertex.color]))
        .chain(clip.iter().flat_map(|clip| &clip.tracks).flat_map(|track| track.places.iter().copied()));
    for number in numbers.flat_map(|vector| vector.to_array()).chain(floor) {
        hasher.write_u32(number.is_finite().then(|| number.to_bits()).ok_or(format!("it holds {number}"))?);
    }
    Ok(hasher.finish())
}

struct Trials {
    catalog: graph_core::Catalog,
    nodes: Value,
    /// For one thread and for two.
    kitchens: [(rayon::ThreadPool, Evaluator); 2],
    finished: usize,
    faults: Vec<String>,
    _sandbox: Sandbox,
}

impl Trials {
    fn new() -> Self {
        let kitchen =
            |threads| (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), Evaluator::new(1 << 28));
        let sandbox = Sandbox::new();
        let (catalog, nodes) = (teem_catalog::catalog(), workbench(&sandbox));
        Self { catalog, nodes, kitchens: [1, 2].map(kitchen), finished: 0, faults: Vec::new(), _sandbox: sandbox }
    }

    fn kinds(&self) -> Vec<NodeType> {
        self.catalog.types().filter(|kind| !kind.writes_files).map(|kind| NodeType::clone(kind)).collect()
    }

    /// The outputs among `nodes` that fit each input.
    fn sources(&self, nodes: &Value, kind: &NodeType) -> Vec<Vec<String>> {
        let outputs = nodes.as_object().unwrap().iter().flat_map(|(name, node)| {
            let kind = self.catalog.types().find(|kind| node["type"] == kind.name).unwrap();
            kind.outputs.iter().map(move |port| (format!("{name}.{}", port.name), port))
        });
        let fitting = |input: &graph_core::Port| {
            outputs.clone().filter(|(_, port)| input.accepts(port)).map(|(name, _)| name).collect()
        };
        kind.inputs.iter().map(fitting).collect()
    }

    /// Whether the graph of the workbench and `added` cooked to the end.
    fn attempt(&mut self, added: &Value, target: &str, patience: Duration) -> bool {
        let mut nodes = self.nodes.clone();
        nodes.as_object_mut().unwrap().extend(added.as_object().unwrap().clone());
        let document = Document::from_json(&json!({"format": 1, "nodes": nodes}).to_string()).unwrap();
        let plan = Plan::new(&document, &self.catalog).unwrap();
        let inputs =
            added[target]["inputs"].as_object().into_iter().flatten().flat_map(|(_, wires)| wires.as_array().unwrap());
        let inputs =
            inputs.filter_map(|wire| wire.as_str()?.split('.').next()).filter(|name| self.nodes.get(name).is_some());
        let (inputs, mut results) = (Request::new(inputs).at(5), Vec::new());
        for (pool, evaluator) in &self.kitchens {
            let prepared = pool.install(|| evaluator.evaluate(&plan, &inputs));
            inputs.targets.iter().for_each(|input| assert_eq!(prepared.result(input).err(), None));
            let (request, (done, finished)) = (Request::new([target]).at(5), channel::<()>());
            let (monitor, case) = (request.monitor.clone(), added.to_string());
            std::thread::spawn(move || {
                let is_late = |limit| finished.recv_timeout(limit) == Err(std::sync::mpsc::RecvTimeoutError::Timeout);
                if is_late(patience) {
                    monitor.cancel();
                    if is_late(HANG) {
                        std::io::Write::write_all(&mut std::io::stderr(), format!("this hangs: {case}\n").as_bytes())
                            .ok();
                        std::process::exit(1);
                    }
                }
            });
            let result = pool.install(|| evaluator.evaluate(&plan, &request).result(target));
            let verdict = match result {
                _ if request.monitor.check().is_err() => return false,
                Ok(output) => pool.install(|| fingerprint(&output.unwrap())).map(Ok),
                Err(NodeError::Failed(cause)) if cause.to_string().contains("internal fault") => Err(cause.to_string()),
                Err(cause) => Ok(Err(cause)),
            };
            drop(done);
            results.push(verdict);
        }
        let fault = results[0].clone().err().or((results[0] != results[1]).then(|| "threads change the result".into()));
        self.faults.extend(fault.map(|fault| format!("{fault}: {added}")));
        self.finished += usize::from(matches!(results[0], Ok(Ok(_))));
        matches!(results[0], Ok(Ok(_)))
    }

    fn conclude(&self) {
        assert!(self.faults.is_empty(), "{}", self.faults.join("\n"));
        assert!(self.finished > 20, "only {} cases cooked to the end", self.finished);
    }
}

fn wired(kind: &NodeType, choice: impl Fn(usize) -> Option<String>) -> Value {
    let wires = kind.inputs.iter().enumerate().filter_map(|(at, port)| Some((&port.name, [choice(at)?])));
    json!({"type": kind.name, "params": small(&kind.name), "inputs": BTreeMap::from_iter(wires)})
}

#[test]
fn every_node_takes_every_kind_of_input_and_extreme_parameters() {
    let mut trials = Trials::new();
    for kind in trials.kinds() {
        let (sources, mut working) = (trials.sources(&trials.nodes, &kind), Vec::new());
        assert!(sources.iter().all(|fitting| !fitting.is_empty()), "the workbench has nothing for {}", kind.name);
        for turn in 0..=sources.iter().map(Vec::len).max().unwrap_or(0) {
            let choice = |at: usize| {
                (turn > 0 || !kind.inputs[at].optional).then(|| sources[at][turn % sources[at].len()].clone())
            };
            let node = wired(&kind, choice);
            working.extend(trials.attempt(&json!({"n": node}), "n", HANG).then_some(node));
        }
        let needs_file = ["import_depth_map", "import_image", "import_points"].contains(&kind.name.as_str());
        assert!(needs_file || !working.is_empty(), "{} never cooked", kind.name);
        let cases = kind.params.iter().flat_map(|param| extremes(param).into_iter().map(move |value| (param, value)));
        for (index, (param, value)) in (0..).zip(cases) {
            let key = Key::new(effort(), &kind.name).with(index);
            if let Some(node) =
                working.get(key.below(working.len())).filter(|_| key.with(0).below(12) < effort() as usize)
            {
                let mut node = node.clone();
                node["params"][&param.name] = value;
                trials.attempt(&json!({"n": node}), "n", PATIENCE);
            }
        }
    }
    trials.conclude();
}

#[test]
fn random_wirings_hold_up() {
    let mut trials = Trials::new();
    let kinds = trials.kinds();
    for seed in 0..12 * effort() {
        let mut added = json!({});
        for step in 0..8 {
            let key = Key::new(seed, "wiring").with(step);
            let fits =
                |kind: &&NodeType| step == 0 || trials.sources(&added, kind).iter().any(|fitting| !fitting.is_empty());
            let fitting: Vec<&NodeType> = kinds.iter().filter(fits).collect();
            let kind = fitting.get(key.below(fitting.len())).copied().unwrap_or(&kinds[key.below(kinds.len())]);
            let (own, stock) = (trials.sources(&added, kind), trials.sources(&trials.nodes, kind));
            let mut node = wired(kind, |at| {
                let (key, from) = (key.with(at as u64), if own[at].is_empty() { &stock[at] } else { &own[at] });
                (!kind.inputs[at].optional || !own[at].is_empty() || key.with(0).unit() < 0.4)
                    .then(|| from[key.below(from.len())].clone())
            });
            for param in kind.params.iter().filter(|param| Key::new(key.id(), &param.name).unit() < 0.12) {
                let values = extremes(param);
                values
                    .get(key.with(9).below(values.len()))
                    .into_iter()
                    .for_each(|value| node["params"][&param.name] = value.clone());
            }
            let name = format!("n{step}");
            added[&name] = node;
            if !trials.attempt(&added, &name, PATIENCE) {
                added.as_object_mut().unwrap().remove(&name);
            }
        }
    }
    trials.conclude();
}
