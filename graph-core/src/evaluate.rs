//! Cooks what the targets need and the cache lacks, with independent branches in parallel.

use std::collections::{BTreeMap, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::{Dfs, Reversed};

use crate::cache::{Cache, Cooked, Slot};
use crate::cook::lock;
use crate::disk::{DiskCache, Summary};
use crate::files::Stamp;
use crate::key::{Key, KeyMaker};
use crate::plan::{Source, Work};
use crate::{Cook, Error, Monitor, NodeError, NodeResult, Output, Plan, Timeline, unknown_name};

/// A result that took less is quicker to cook again than to store.
const WORTH_STORING_SECONDS: f64 = 0.03;

#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Request {
    /// Paths of the nodes whose results are wanted.
    pub targets: Vec<String>,
    pub frame: i32,
    pub monitor: Monitor,
    /// The graph as text, for nodes that write files to embed in them.
    pub provenance: Option<String>,
    /// Names a line of work, such as a variant, whose results stand beside those of others and do not replace them.
    pub branch: String,
    is_in_passing: bool,
}

impl Request {
    pub fn new<S: Into<String>>(targets: impl IntoIterator<Item = S>) -> Self {
        Self { targets: targets.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    pub fn at(self, frame: i32) -> Self {
        Self { frame, ..self }
    }

    /// Marks it as one of many frames or regions, whose results go to disk only if they were slow to make.
    pub fn in_passing(self) -> Self {
        Self { is_in_passing: true, ..self }
    }

    pub fn on_branch(self, branch: &str) -> Self {
        Self { branch: branch.into(), ..self }
    }

    pub fn watched_by(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    Cooked,
    /// Its result, or one downstream that made it needless, was in the cache.
    Cached,
    Failed(Error),
    /// A node upstream failed.
    Blocked,
    Cancelled,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NodeReport {
    pub path: String,
    pub type_name: String,
    pub outcome: Outcome,
    /// What the result took to cook, now or when it was cached.
    pub seconds: f64,
    pub rows: Option<usize>,
    pub warnings: Vec<String>,
    pub note: Option<String>,
}

#[non_exhaustive]
pub struct Evaluation {
    /// Every node that the targets depend on, inputs first.
    pub nodes: Vec<NodeReport>,
    /// The files behind the result, as they were. When a stamp changes, the result is stale.
    pub files: Vec<(PathBuf, Stamp)>,
    /// Whether another frame would give another result.
    pub uses_time: bool,
    /// That of a clip which the targets play.
    pub timeline: Option<Timeline>,
    pub seconds: f64,
    results: BTreeMap<String, NodeResult<Option<Output>>>,
}

impl Evaluation {
    /// A target's first output; an export has none. An error names the node where it began.
    pub fn result(&self, target: &str) -> NodeResult<Option<Output>> {
        let result = self.results.get(target).cloned();
        result.unwrap_or_else(|| Err(unknown_name("target", target, self.results.keys()).into()))
    }

    /// The paths of the nodes that really ran.
    pub fn cooked(&self) -> Vec<&str> {
        self.nodes.iter().filter(|node| node.outcome == Outcome::Cooked).map(|node| node.path.as_str()).collect()
    }
}

pub struct Evaluator {
    cache: Mutex<Cache>,
    keys: KeyMaker,
    disk: Option<DiskCache>,
}

impl Default for Evaluator {
    fn default() -> Self {
        Self::new(Self::DEFAULT_BUDGET)
    }
}

/// One step's part in an evaluation.
#[derive(Default)]
struct Task {
    key: Option<Key>,
    /// An earlier step with the same key, which does the work for both.
    twin: Option<NodeIndex>,
    files: Vec<(PathBuf, Stamp)>,
    /// Steps still to finish before this one starts, and steps that wait for this one.
    awaited: usize,
    waiting: Vec<NodeIndex>,
    /// Steps and targets that have yet to take the result. At zero it is let go, to keep peak memory low.
    readers: usize,
    result: Option<Arc<Cooked>>,
    error: Option<NodeError>,
    report: Option<NodeReport>,
}

struct Run<'a> {
    evaluator: &'a Evaluator,
    plan: &'a Plan,
    request: &'a Request,
    tasks: Mutex<BTreeMap<NodeIndex, Task>>,
}

impl Evaluator {
    pub const DEFAULT_BUDGET: usize = 2 << 30;

    pub fn new(budget_bytes: usize) -> Self {
        Self { cache: Mutex::new(Cache::new(budget_bytes)), keys: KeyMaker::default(), disk: None }
    }

    pub fn with_disk(self, disk: DiskCache) -> Self {
        Self { disk: Some(disk), ..self }
    }

    /// From memory, or else from disk.
    fn recall(&self, key: Key, outputs: usize) -> Option<Arc<Cooked>> {
        let known = lock(&self.cache).get(&key);
        known.or_else(|| {
            self.disk
                .as_ref()?
                .get(&key, outputs)
                .map(Arc::new)
                .inspect(|cooked| lock(&self.cache).insert(key, cooked.clone()))
        })
    }

    pub fn cached_bytes(&self) -> usize {
        lock(&self.cache).bytes
    }

    pub fn evaluate(&self, plan: &Plan, request: &Request) -> Evaluation {
        let start = Instant::now();
        let find = |target: &String| match plan.nodes.get(target).map(|placed| placed.main) {
            Some(Some(source)) => Ok(source),
            Some(None) => Err(Error::new(format!("`{target}` is bypassed or empty, and has nothing to pass on"))),
            None => Err(unknown_name("node", target, plan.nodes.keys())),
        };
        let targets: Vec<_> = request.targets.iter().map(find).collect();
        let wanted: Vec<Source> = targets.iter().flatten().copied().collect();

        let run = Run { evaluator: self, plan, request, tasks: Mutex::default() };
        run.make_keys(&wanted);
        let ready = run.schedule(&wanted);
        rayon::scope(|scope| ready.into_iter().for_each(|step| run.spawn(scope, step)));

        let tasks = run.tasks.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
        let is_cooked = |task: &Task| task.report.as_ref().is_some_and(|report| report.outcome == Outcome::Cooked);
        let made = tasks
            .iter()
            .filter(|(_, task)| is_cooked(task))
            .filter_map(|(step, task)| Some((slot(plan, request, *step), task.key?)));
        lock(&self.cache).note_newest(made);
        let result = |source: crate::Result<Source>| {
            let source = source?;
            let task = &tasks[&doer(&tasks, source.step)];
            match &task.error {
                Some(error) => Err(error.clone()),
                None => {
                    let output = task.result.as_ref().and_then(|cooked| cooked.outputs.get(source.port).cloned());
                    without_panic(|| output.iter().try_for_each(|output| output.complete(&request.monitor)))
                        .map(|()| output)
                }
            }
        };
        let uses_time = |step: &NodeIndex| plan.steps[*step].work.as_ref().is_ok_and(Work::uses_time);
        Evaluation {
            results: request.targets.iter().cloned().zip(targets.into_iter().map(result)).collect(),
            nodes: tasks.keys().map(|step| self.report(plan, &tasks, *step)).collect(),
            files: tasks.values().flat_map(|task| &task.files).chain(&plan.preset_files).cloned().collect(),
            uses_time: tasks.keys().any(uses_time),
            timeline: wanted.iter().find_map(|source| tasks[&doer(&tasks, source.step)].result.as_ref()?.timeline),
            seconds: start.elapsed().as_secs_f64(),
        }
    }

    fn report(&self, plan: &Plan, tasks: &BTreeMap<NodeIndex, Task>, step: NodeIndex) -> NodeReport {
        let task = &tasks[&step];
        match (&task.report, task.twin.and_then(|twin| tasks[&twin].report.clone())) {
            (Some(report), _) => report.clone(),
            (None, Some(twin)) => {
                let outcome = if twin.outcome == Outcome::Cooked { Outcome::Cached } else { twin.outcome.clone() };
                NodeReport { path: plan.steps[step].path.clone(), outcome, ..twin }
            }
            (None, None) => {
                let cached = task.key.and_then(|key| lock(&self.cache).peek(&key));
                let mut report = describe(plan, step, Outcome::Cached, cached.as_deref());
                let stored = self
                    .disk
                    .as_ref()
                    .zip(task.key)
                    .filter(|_| cached.is_none())
                    .and_then(|(disk, key)| disk.summary(&key));
                if let Some(Summary { seconds, rows, warnings, note, .. }) = stored {
                    report = NodeReport { seconds, rows, warnings, note, ..report };
                }
                report
            }
        }
    }
}

impl Work {
    fn uses_time(&self) -> bool {
        (self.node_type.uses_time)(&self.params)
    }
}

fn without_panic<T>(work: impl FnOnce() -> NodeResult<T>) -> NodeResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::new(format!("internal fault in this node: {}", message.unwrap_or("no detail"))).into())
    })
}

fn slot(plan: &Plan, request: &Request, step: NodeIndex) -> Slot {
    (plan.steps[step].path.clone(), request.branch.clone())
}

fn doer(tasks: &BTreeMap<NodeIndex, Task>, step: NodeIndex) -> NodeIndex {
    tasks[&step].twin.unwrap_or(step)
}

fn describe(plan: &Plan, step: NodeIndex, outcome: Outcome, cooked: Option<&Cooked>) -> NodeReport {
    NodeReport {
        path: plan.steps[step].path.clone(),
        type_name: plan.steps[step].type_name.clone(),
        outcome,
        seconds: cooked.map_or(0.0, |cooked| cooked.seconds),
        rows: cooked.and_then(|cooked| cooked.outputs.first()).map(|output| output.rows()),
        warnings: cooked.map(|cooked| cooked.warnings.clone()).unwrap_or_default(),
        note: cooked.and_then(|cooked| cooked.note.clone()),
    }
}

impl Run<'_> {
    fn seconds(&self, work: &Work) -> f64 {
        if work.uses_time() { self.plan.timeline.seconds(self.request.frame) } else { 0.0 }
    }

    /// Gives every step upstream of `wanted` a task, with a key unless it is sure to fail.
    fn make_keys(&self, wanted: &[Source]) {
        let (steps, mut tasks) = (&self.plan.steps, lock(&self.tasks));
        let mut search = Dfs::empty(Reversed(steps));
        search.stack.extend(wanted.iter().map(|source| source.step));
        while let Some(step) = search.next(Reversed(steps)) {
            tasks.insert(step, Task::default());
        }
        let mut first_with_key = HashMap::new();
        for step in tasks.keys().copied().collect::<Vec<_>>() {
            let mut task = Task::default();
            let inputs_have_keys = steps.neighbors_directed(step, Incoming).all(|input| tasks[&input].key.is_some());
            let key = match &steps[step].work {
                Err(cause) => Err(cause.clone().into()),
                Ok(_) if !inputs_have_keys => continue,
                Ok(work) => {
                    let key_of = |source: &Source| tasks[&source.step].key.expect("checked above");
                    self.evaluator.keys.key(work, self.seconds(work), key_of, &mut task.files, &self.request.monitor)
                }
            };
            match key {
                Ok(key) => {
                    task.key = Some(key);
                    task.twin = Some(*first_with_key.entry(key).or_insert(step)).filter(|first| *first != step);
                }
                Err(error) => self.record(step, &mut task, Err(error)),
            }
            tasks.insert(step, task);
        }
    }

    /// Walks back from the targets as far as the cache, and returns the steps that can start at once.
    fn schedule(&self, wanted: &[Source]) -> Vec<NodeIndex> {
        let mut tasks = lock(&self.tasks);
        for source in wanted {
            let step = doer(&tasks, source.step);
            task_mut(&mut tasks, step).readers += 1;
        }
        let mut to_cook = Vec::new();
        for step in tasks.keys().rev().copied().collect::<Vec<_>>() {
            let task = task_mut(&mut tasks, step);
            if task.readers == 0 || task.error.is_some() {
                continue;
            }
            let outputs = self.plan.steps[step].work.as_ref().map_or(0, |work| work.node_type.outputs.len());
            if let Some(cooked) = task.key.and_then(|key| self.evaluator.recall(key, outputs)) {
                task.report = Some(describe(self.plan, step, Outcome::Cached, Some(&cooked)));
                task.result = Some(cooked);
                continue;
            }
            to_cook.push(step);
            for input in self.plan.steps.neighbors_directed(step, Incoming) {
                let input = doer(&tasks, input);
                let input = task_mut(&mut tasks, input);
                input.readers += 1;
                input.waiting.push(step);
            }
        }
        for step in &to_cook {
            lock(&self.evaluator.cache).drop_if_fleeting(&slot(self.plan, self.request, *step));
            for waiting in tasks[step].waiting.clone() {
                task_mut(&mut tasks, waiting).awaited += 1;
            }
        }
        to_cook.into_iter().filter(|step| tasks[step].awaited == 0).collect()
    }

    fn spawn<'s>(&'s self, scope: &rayon::Scope<'s>, step: NodeIndex) {
        scope.spawn(move |scope| {
            let work = self.plan.steps[step].work.as_ref().expect("broken steps are never scheduled");
            let timeline = self.inherited_timeline(work);
            let result = self.take_inputs(step, work).map(|inputs| self.cook(step, work, &inputs, timeline));
            let mut tasks = lock(&self.tasks);
            let task = task_mut(&mut tasks, step);
            match result {
                Ok(result) => self.record(step, task, result),
                Err(upstream) => {
                    let outcome = if upstream == NodeError::Cancelled { Outcome::Cancelled } else { Outcome::Blocked };
                    task.report = Some(describe(self.plan, step, outcome, None));
                    task.error = Some(upstream);
                }
            }
            for next in std::mem::take(&mut task.waiting) {
                let next_task = task_mut(&mut tasks, next);
                next_task.awaited -= 1;
                if next_task.awaited == 0 {
                    self.spawn(scope, next);
                }
            }
        });
    }

    fn inherited_timeline(&self, work: &Work) -> Option<Timeline> {
        let tasks = lock(&self.tasks);
        work.inputs.iter().flatten().find_map(|source| tasks[&doer(&tasks, source.step)].result.as_ref()?.timeline)
    }

    fn take_inputs(&self, step: NodeIndex, work: &Work) -> NodeResult<Vec<Vec<Output>>> {
        let mut tasks = lock(&self.tasks);
        let take = |source: &Source| match &tasks[&doer(&tasks, source.step)] {
            Task { error: Some(error), .. } => Err(error.clone()),
            task => Ok(task.result.as_ref().expect("held until its last reader").outputs[source.port].clone()),
        };
        let inputs = work.inputs.iter().map(|sources| sources.iter().map(take).collect()).collect();
        for input in self.plan.steps.neighbors_directed(step, Incoming) {
            let input = doer(&tasks, input);
            let input = task_mut(&mut tasks, input);
            input.readers -= 1;
            if input.readers == 0 {
                input.result = None;
            }
        }
        inputs
    }

    fn cook(
        &self,
        step: NodeIndex,
        work: &Work,
        inputs: &[Vec<Output>],
        timeline: Option<Timeline>,
    ) -> NodeResult<Arc<Cooked>> {
        let (monitor, path, node_type) = (&self.request.monitor, &self.plan.steps[step].path, &*work.node_type);
        monitor.check()?;
        let (warnings, note) = Default::default();
        let seconds = self.seconds(work);
        let provenance = self.request.provenance.as_deref().filter(|_| node_type.writes_files);
        let cook = Cook {
            params: &work.params,
            monitor,
            provenance,
            path,
            node_type,
            inputs,
            seconds,
            warnings,
            note,
            timeline: Mutex::new(timeline),
        };
        lock(&monitor.running).insert(path.clone(), 0.0);
        let start = Instant::now();
        let run = || {
            inputs
                .iter()
                .flatten()
                .filter(|_| !node_type.is_streaming)
                .try_for_each(|input| input.complete(monitor))?;
            (node_type.cook)(&cook)
        };
        let outputs = without_panic(run);
        lock(&monitor.running).remove(path);
        let outputs = outputs?;
        if outputs.len() != node_type.outputs.len() {
            crate::fail!(
                "internal fault in this node: it made {} of {} outputs",
                outputs.len(),
                node_type.outputs.len()
            );
        }
        let (warnings, note) = (lock(&cook.warnings).clone(), lock(&cook.note).clone());
        let cooked = Arc::new(Cooked {
            outputs,
            seconds: start.elapsed().as_secs_f64(),
            warnings,
            note,
            timeline: *lock(&cook.timeline),
        });

        let (key, files) = lock(&self.tasks).get(&step).map(|task| (task.key, task.files.clone())).unwrap_or_default();
        // The key describes the file as it was before. Neither this result nor any made from it may be stored.
        if let Some((path, _)) = files.iter().find(|(path, stamp)| Stamp::of(path) != *stamp) {
            return Err(Error::in_file(path, "the file changed while it was being read").into());
        }
        if let Some(key) = key.filter(|_| !node_type.writes_files) {
            lock(&self.evaluator.cache).insert(key, cooked.clone());
            let is_target = || self.request.targets.iter().any(|target| self.plan.maker_of(target) == Some(path));
            let is_worth_storing = cooked.seconds > WORTH_STORING_SECONDS || !self.request.is_in_passing && is_target();
            if let Some(disk) = self.evaluator.disk.as_ref().filter(|_| is_worth_storing || !self.request.is_in_passing)
            {
                disk.put(&key, &cooked, is_worth_storing);
            }
        }
        Ok(cooked)
    }

    fn record(&self, step: NodeIndex, task: &mut Task, result: NodeResult<Arc<Cooked>>) {
        let outcome = match result {
            Ok(cooked) => {
                task.result = Some(cooked);
                Outcome::Cooked
            }
            Err(NodeError::Cancelled) => {
                task.error = Some(NodeError::Cancelled);
                Outcome::Cancelled
            }
            Err(NodeError::Failed(cause)) => {
                task.error = Some(Error::new(format!("node `{}`: {cause}", self.plan.steps[step].path)).into());
                Outcome::Failed(cause)
            }
        };
        task.report = Some(describe(self.plan, step, outcome, task.result.as_deref()));
    }
}

fn task_mut(tasks: &mut BTreeMap<NodeIndex, Task>, step: NodeIndex) -> &mut Task {
    tasks.get_mut(&step).expect("every upstream step has a task")
}
