//! Draws viewports off the interface's thread, on graphics devices of their own.
//!
//! A fast adapter draws every picture at final quality. A slow one draws a small draft at once, then a sharp draft and
//! a final picture when things come to rest. Finals have their own thread, so that a draft never waits behind one.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use egui::TextureHandle;
use graph_core::Result;
use teem_render::{Quality, Renderer, Stage, Statistics, Tint, View};

use super::task::Same;
use super::widgets;

/// What all panes together may take for a picture while things move.
const FRAME_SECONDS: f32 = 0.05;
const REST: Duration = Duration::from_millis(200);

#[derive(Clone, PartialEq)]
pub struct Shot {
    pub stage: Same<Stage>,
    pub view: View,
    pub color_by: Option<String>,
}

#[derive(Clone)]
pub struct Print {
    pub texture: TextureHandle,
    pub statistics: Statistics,
    pub tint: Option<Tint>,
}

/// How finished a picture is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Finish {
    Rough,
    Sharp,
    Final,
}

struct Job {
    pane: String,
    serial: u64,
    finish: Finish,
    shot: Shot,
}

struct Pane {
    shot: Shot,
    serial: u64,
    changed: Instant,
    asked: Finish,
    printed: Option<(u64, Finish, Print)>,
    last_seen: u64,
}

type Finished = (Job, Result<Print>);
type Queue = Arc<Mutex<BTreeMap<String, Job>>>;

struct Lane {
    queue: Queue,
    wake: Sender<()>,
}

pub struct Darkroom {
    ctx: egui::Context,
    lanes: [Option<Lane>; 2],
    finished: (Sender<Finished>, Receiver<Finished>),
    panes: BTreeMap<String, Pane>,
    serial: u64,
    /// The share of full size at which a rough picture keeps up.
    scale: f32,
    finals_keep_up: bool,
    pub error: Option<String>,
    /// Leaves out final pictures, which keeps a slow machine cool.
    pub drafts_only: bool,
}

impl Darkroom {
    pub fn new(ctx: &egui::Context) -> Self {
        let (lanes, finished, panes) = ([None, None], channel(), BTreeMap::new());
        Self {
            ctx: ctx.clone(),
            lanes,
            finished,
            panes,
            serial: 0,
            scale: 0.6,
            finals_keep_up: false,
            error: None,
            drafts_only: false,
        }
    }

    /// Takes in finished pictures, and forgets panes that are no longer shown. Call once a frame.
    pub fn collect(&mut self) {
        let now = self.ctx.cumulative_frame_nr();
        self.panes.retain(|_, pane| pane.last_seen + 2 > now);
        for (job, print) in self.finished.1.try_iter() {
            self.error = print.as_ref().err().map(ToString::to_string);
            let share = FRAME_SECONDS / self.panes.len().max(1) as f32;
            let (Ok(print), Some(pane)) = (print, self.panes.get_mut(&job.pane)) else { continue };
            match job.finish {
                Finish::Rough => {
                    self.scale =
                        (self.scale * (share / print.statistics.seconds).powf(0.3).clamp(0.8, 1.25)).clamp(0.35, 1.0)
                }
                Finish::Sharp => {}
                Finish::Final => self.finals_keep_up = print.statistics.seconds < share * 0.7,
            }
            if pane.printed.as_ref().is_none_or(|(serial, finish, _)| (*serial, *finish) < (job.serial, job.finish)) {
                pane.printed = Some((job.serial, job.finish, print));
            }
        }
    }

    /// The newest picture for a pane, while one of `shot` is being made.
    pub fn print(&mut self, name: &str, shot: Shot) -> Option<Print> {
        let best = if self.drafts_only { Finish::Sharp } else { Finish::Final };
        let mut pane = match self.panes.remove(name) {
            Some(pane) if pane.shot == shot && pane.asked <= best => pane,
            old => {
                self.serial += 1;
                let asked = if self.finals_keep_up {
                    best
                } else if self.scale == 1.0 {
                    Finish::Sharp
                } else {
                    Finish::Rough
                };
                let printed = old.and_then(|old| old.printed);
                let pane = Pane { shot, serial: self.serial, changed: Instant::now(), asked, printed, last_seen: 0 };
                self.send(name, &pane);
                pane
            }
        };
        if pane.asked < best
            && pane.printed.as_ref().is_some_and(|(serial, finish, _)| (*serial, *finish) == (pane.serial, pane.asked))
        {
            let wait = if pane.asked == Finish::Rough { REST } else { REST * 2 }.saturating_sub(pane.changed.elapsed());
            if wait.is_zero() {
                pane.asked = if pane.asked == Finish::Rough { Finish::Sharp } else { Finish::Final };
                self.send(name, &pane);
            }
            self.ctx.request_repaint_after(wait);
        }
        pane.last_seen = self.ctx.cumulative_frame_nr();
        let print = pane.printed.as_ref().map(|(.., print)| print.clone());
        self.panes.insert(name.into(), pane);
        print
    }

    fn send(&mut self, name: &str, pane: &Pane) {
        let mut shot = pane.shot.clone();
        shot.view.quality = if pane.asked == Finish::Final { Quality::Final } else { Quality::Draft };
        if pane.asked == Finish::Rough {
            // Sizes come in steps, so that the renderer can keep its targets.
            shot.view.size =
                shot.view.size.map(|side| ((side as f32 * (self.scale * 10.0).round() / 10.0) as u32).max(1));
        }
        self.lanes
            .iter()
            .flatten()
            .for_each(|lane| drop(lane.queue.lock().unwrap_or_else(PoisonError::into_inner).remove(name)));
        let slow = usize::from(pane.asked == Finish::Final && !self.finals_keep_up);
        let lane = self.lanes[slow].get_or_insert_with(|| Lane::start(self.ctx.clone(), self.finished.0.clone()));
        let job = Job { pane: name.into(), serial: pane.serial, finish: pane.asked, shot };
        lane.queue.lock().unwrap_or_else(PoisonError::into_inner).insert(name.into(), job);
        lane.wake.send(()).ok();
    }
}

impl Lane {
    fn start(ctx: egui::Context, finished: Sender<Finished>) -> Self {
        let (queue, (wake, woken)) = (Queue::default(), channel());
        let jobs = queue.clone();
        std::thread::spawn(move || {
            // Culling must not queue behind a cook, so it has workers of its own.
            let pool = rayon::ThreadPoolBuilder::new().build().ok();
            let (mut printer, mut last_pane) = (Printer { ctx, renderer: None, tints: Vec::new() }, String::new());
            while woken.recv().is_ok() {
                let Some(job) = next_after(&jobs, &last_pane) else { continue };
                let print = match &pool {
                    Some(pool) => pool.install(|| printer.print(&job.shot)),
                    None => printer.print(&job.shot),
                };
                last_pane = job.pane.clone();
                finished.send((job, print)).ok();
                printer.ctx.request_repaint();
            }
        });
        Self { queue, wake }
    }
}

/// Panes take turns, so that none starves while the camera moves.
fn next_after(queue: &Queue, last_pane: &str) -> Option<Job> {
    let mut jobs = queue.lock().unwrap_or_else(PoisonError::into_inner);
    let name = jobs.keys().find(|name| name.as_str() > last_pane).or(jobs.keys().next()).cloned()?;
    jobs.remove(&name)
}

struct Printer {
    ctx: egui::Context,
    renderer: Option<Renderer>,
    /// Finding a column's range reads all of it, so the last few are kept.
    tints: Vec<(std::sync::Weak<Stage>, Tint)>,
}

impl Printer {
    fn print(&mut self, shot: &Shot) -> Result<Print> {
        let stage = &shot.stage.0;
        self.tints.retain(|(stage, _)| stage.strong_count() > 0);
        let tint = shot.color_by.as_ref().and_then(|field| {
            if let Some((_, known)) =
                self.tints.iter().find(|(other, tint)| other.as_ptr() == Arc::as_ptr(stage) && tint.field == *field)
            {
                return Some(known.clone());
            }
            let tint = Tint::new(&stage.scene().entities, field).ok()?;
            self.tints.push((Arc::downgrade(stage), tint.clone()));
            Some(tint)
        });
        // A renderer that fails is dropped, so the next picture starts on a fresh device.
        let mut renderer = self.renderer.take().map_or_else(Renderer::new, Ok)?;
        let (image, statistics) = renderer.render(stage, &shot.view, tint.as_ref())?;
        self.renderer = Some(renderer);
        Ok(Print { texture: widgets::texture(&self.ctx, &image), statistics, tint })
    }
}
