//! Cooks on a thread of its own. The newest order wins, and a changed input file repeats the last one.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use graph_core::files::Stamp;
use graph_core::{
    Catalog, Document, Error, Evaluator, Monitor, NodeError, NodeReport, NodeResult, Output, Plan, Request, Timeline,
    Variant,
};
use teem_render::Stage;
use teem_scene::Clip;
use teem_scene::metrics::Summary;

const WATCH_EVERY: Duration = Duration::from_millis(300);
/// A cook this young may finish even though it is out of date, so that the scene follows a slider as it is dragged.
const GRACE: Duration = Duration::from_millis(120);

#[derive(Clone, PartialEq)]
pub struct Order {
    /// As given by [`essence`].
    pub document: Arc<Document>,
    pub target: Option<String>,
    pub frame: i32,
    pub timeline: Timeline,
    /// One result is made for each. No overrides gives the base.
    pub variants: Vec<Variant>,
    pub wants_summaries: bool,
}

/// A document without what cannot change a result, so that moving a node orders nothing.
pub fn essence(document: &Document) -> Document {
    fn strip(graph: &mut Document) {
        (graph.frames, graph.variants, graph.description, graph.evolution) = Default::default();
        for node in graph.nodes.values_mut() {
            node.position = [0, 0];
            node.graph.iter_mut().for_each(|inner| strip(inner));
        }
    }
    let mut essence = document.clone();
    strip(&mut essence);
    essence
}

/// A node's result, ready to be shown.
#[derive(Clone)]
pub struct Shown {
    pub output: Output,
    /// Images have none.
    pub stage: Option<Arc<Stage>>,
    pub summary: Option<Summary>,
}

#[derive(Default)]
pub struct Cooked {
    serial: u64,
    pub target: Option<String>,
    /// By variant name.
    pub results: BTreeMap<String, NodeResult<Shown>>,
    /// By path, for the first variant.
    pub reports: BTreeMap<String, NodeReport>,
    pub plan: Option<Plan>,
    pub uses_time: bool,
    /// That of the clip which the first variant is, or plays.
    pub timeline: Option<Timeline>,
    pub seconds: f64,
    /// Whether a file changed, which may have changed a linked preset's ports.
    pub after_file_change: bool,
    files: Vec<(PathBuf, Stamp)>,
}

type Running = Arc<Mutex<Option<(u64, Instant, Monitor)>>>;

pub struct Cooker {
    pub evaluator: Arc<Evaluator>,
    pub latest: Arc<Cooked>,
    orders: Sender<(u64, Order, Monitor)>,
    results: Receiver<Cooked>,
    running: Running,
    /// The newest order, its number and its monitor.
    ordered: Option<(u64, Order, Monitor)>,
}

impl Cooker {
    pub fn new(ctx: &egui::Context, catalog: Arc<Catalog>) -> Self {
        let ((orders, inbox), (outbox, results)) = (channel(), channel());
        let (evaluator, running) = (Arc::<Evaluator>::default(), Running::default());
        let worker = Worker {
            catalog,
            evaluator: evaluator.clone(),
            running: running.clone(),
            ctx: ctx.clone(),
            shown: Vec::new(),
        };
        std::thread::spawn(move || worker.serve(&inbox, &outbox));
        Self { evaluator, latest: Arc::default(), orders, results, running, ordered: None }
    }

    fn running(&self) -> Option<(u64, Instant, Monitor)> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// How many orders have been placed.
    pub fn serial(&self) -> u64 {
        self.ordered.as_ref().map_or(0, |(serial, ..)| *serial)
    }

    /// Places the order if it differs from the last, and returns whether a result came in.
    pub fn update(&mut self, order: Order) -> bool {
        if self.ordered.as_ref().is_none_or(|(_, last, _)| *last != order) {
            self.place(order);
        }
        if let Some((_, _, outdated)) =
            self.running().filter(|(serial, since, _)| *serial != self.serial() && since.elapsed() > GRACE)
        {
            outdated.cancel();
        }
        let was_overtaken = |cooked: &Cooked| {
            cooked.serial != self.serial()
                && cooked.results.values().any(|result| matches!(result, Err(NodeError::Cancelled)))
        };
        let arrived = self.results.try_iter().filter(|cooked| !was_overtaken(cooked)).last();
        arrived.map(|cooked| self.latest = Arc::new(cooked)).is_some()
    }

    fn place(&mut self, order: Order) {
        let numbered = (self.serial() + 1, order, Monitor::default());
        self.orders.send(numbered.clone()).ok();
        self.ordered = Some(numbered);
    }

    pub fn repeat(&mut self) {
        if let Some((_, order, _)) = self.ordered.clone() {
            self.place(order);
        }
    }

    pub fn cancel(&self) {
        self.running().iter().for_each(|(.., monitor)| monitor.cancel());
        self.ordered.iter().for_each(|(.., monitor)| monitor.cancel());
    }

    pub fn is_busy(&self) -> bool {
        self.latest.serial != self.serial() || self.running().is_some()
    }

    /// The nodes cooking now, with their progress.
    pub fn progress(&self) -> BTreeMap<String, f32> {
        self.running().map(|(.., monitor)| monitor.running()).unwrap_or_default()
    }
}

impl Drop for Cooker {
    fn drop(&mut self) {
        self.cancel();
    }
}

struct Worker {
    catalog: Arc<Catalog>,
    evaluator: Arc<Evaluator>,
    running: Running,
    ctx: egui::Context,
    /// The last results, so that one which comes back from the cache is not indexed or drawn again.
    shown: Vec<Shown>,
}

impl Worker {
    fn serve(mut self, inbox: &Receiver<(u64, Order, Monitor)>, outbox: &Sender<Cooked>) {
        let (mut last, mut files) = (None, Vec::<(PathBuf, Stamp)>::new());
        loop {
            let received = inbox.recv_timeout(WATCH_EVERY);
            let after_file_change = files.iter().any(|(path, stamp)| Stamp::of(path) != *stamp);
            let (serial, order, monitor) = match (received, last.take()) {
                (Ok(first), _) => inbox.try_iter().last().unwrap_or(first),
                (Err(RecvTimeoutError::Disconnected), _) => return,
                (_, Some((serial, order))) if after_file_change => (serial, order, Monitor::default()),
                (_, unchanged) => {
                    last = unchanged;
                    continue;
                }
            };
            *self.running.lock().unwrap_or_else(PoisonError::into_inner) =
                Some((serial, Instant::now(), monitor.clone()));
            self.ctx.request_repaint();
            let cooked = Cooked { serial, after_file_change, ..self.cook(&order, &monitor) };
            (files, last) = (cooked.files.clone(), Some((serial, order)));
            outbox.send(cooked).ok();
            *self.running.lock().unwrap_or_else(PoisonError::into_inner) = None;
            self.ctx.request_repaint();
        }
    }

    fn cook(&mut self, order: &Order, monitor: &Monitor) -> Cooked {
        let (start, mut cooked) = (Instant::now(), Cooked { target: order.target.clone(), ..Cooked::default() });
        let Some(target) = &order.target else { return cooked };
        for variant in &order.variants {
            let result = self.cook_variant(order, variant, target, monitor, &mut cooked);
            cooked.results.insert(variant.name.clone(), result);
        }
        self.shown = cooked.results.values().flatten().cloned().collect();
        Cooked { seconds: start.elapsed().as_secs_f64(), ..cooked }
    }

    fn cook_variant(
        &self,
        order: &Order,
        variant: &Variant,
        target: &str,
        monitor: &Monitor,
        cooked: &mut Cooked,
    ) -> NodeResult<Shown> {
        let plan = Plan::new(&order.document.with_overrides(&variant.overrides, &self.catalog)?, &self.catalog)?
            .on_timeline(order.timeline);
        // Looking at a graph must never write a file.
        if plan.maker_of(target).is_some_and(|maker| plan.exports().iter().any(|export| export == maker)) {
            return Err(Error::new("an export node has nothing to show; view the node before it").into());
        }
        let evaluation = self.evaluator.evaluate(
            &plan,
            &Request::new([target]).on_branch(&variant.name).at(order.frame).watched_by(monitor.clone()),
        );
        cooked.uses_time |= evaluation.uses_time;
        cooked.files.extend(evaluation.files.iter().cloned());
        if cooked.plan.is_none() {
            cooked.reports = evaluation.nodes.iter().map(|node| (node.path.clone(), node.clone())).collect();
            cooked.plan = Some(plan);
        }
        let output = evaluation.result(target)?.ok_or_else(|| Error::new("this node has no result to show"))?;
        cooked.timeline = cooked.timeline.or(evaluation.timeline).or_else(|| output.get().map(Clip::timeline));
        let known = self.shown.iter().find(|shown| Arc::ptr_eq(&shown.output, &output)).cloned();
        let mut shown = known.unwrap_or_else(|| Shown {
            stage: teem_catalog::preview(&output).map(|scene| Arc::new(Stage::new(scene))),
            summary: None,
            output,
        });
        if let Some(stage) = shown.stage.as_ref().filter(|_| order.wants_summaries && shown.summary.is_none()) {
            shown.summary = Some(Summary::of(&stage.scene().entities, monitor)?);
        }
        Ok(shown)
    }
}
