//! The editor: a viewport above a node canvas, with an inspector beside them.

mod canvas;
mod commands;
mod cooker;
mod darkroom;
mod dialogs;
mod evolve;
mod exemplar;
mod inspector;
mod menus;
mod pacer;
mod plots;
mod recovery;
mod session;
mod spreadsheet;
mod start;
mod status;
mod table_query;
mod task;
mod theme;
mod timeline;
mod tracks;
mod variants_view;
mod viewport;
mod widgets;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use egui::{CentralPanel, Panel, Ui};
use graph_core::{Catalog, Document, Error, Link, Result, Variant};

use self::commands::Command;
use self::cooker::{Cooker, Order};
use self::darkroom::Darkroom;
use self::session::Session;
use self::task::Same;
use crate::workspace::{self, Opened};

const BASE: &str = "Base";

/// `unconfirmed` is a file to open once the user agrees.
pub(crate) fn launch(home: PathBuf, opened: Option<Opened>, unconfirmed: Option<PathBuf>) -> Result<()> {
    let has_display =
        ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()));
    if cfg!(target_os = "linux") && !has_display {
        graph_core::fail!(
            "there is no display to open the editor on. Run it in a desktop session, or install `xvfb` and use `xvfb-run`. `teem run marine --out sea.png` needs no display"
        );
    }
    let viewport = egui::ViewportBuilder::default().with_title("Teem").with_app_id("teem");
    let options = eframe::NativeOptions {
        viewport: viewport.with_inner_size([1440.0, 900.0]).with_min_inner_size([900.0, 560.0]),
        ..Default::default()
    };
    let advice = "Install your graphics card's driver. On Debian or Ubuntu: \
        apt install mesa-vulkan-drivers libx11-xcb1 libxcursor1 libxi6 libxrandr2 libxkbcommon-x11-0";
    // The windowing library panics when a system library is missing.
    let run = || {
        eframe::run_native(
            "Teem",
            options,
            Box::new(|creation| {
                let mut editor = Editor::start(&creation.egui_ctx, home, opened);
                editor.commands.extend(unconfirmed.map(|path| Command::Leave(commands::Leave::Open(path))));
                Ok(Box::new(editor))
            }),
        )
    };
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)) {
        Ok(ended) => ended.map_err(|cause| Error::new(format!("cannot open a window: {cause}. {advice}"))),
        Err(_) => graph_core::fail!(
            "the editor stopped; unsaved work is offered on the next start. If a library is missing: {advice}"
        ),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Upper {
    Scene,
    Variants,
    Exemplar,
    Tracks,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lower {
    Graph,
    Table,
    Plots,
}

/// All that belongs to one open document.
struct Desk {
    session: Session,
    upper: Upper,
    lower: Lower,
    /// For each upper tab, whether the graph and table show below it. Comparing and marking want the whole height.
    shows_lower: [bool; 4],
    /// Whether the last click was on the canvas, and so whether Delete means nodes.
    canvas_has_focus: bool,
    canvas: canvas::Canvas,
    viewport: viewport::Viewport,
    /// The exemplar editor's own view of the school, which leaves the scene's camera where it was.
    school_view: viewport::Viewport,
    variants: variants_view::VariantsView,
    exemplar: exemplar::ExemplarEditor,
    tracks: tracks::TracksView,
    spreadsheet: spreadsheet::Spreadsheet,
    timeline: timeline::Player,
    /// The document that was last stripped for cooking, and what was left.
    essence: Option<(Same<Document>, Arc<Document>)>,
}

impl Desk {
    fn new(opened: Opened, catalog: Arc<Catalog>) -> Self {
        Self {
            session: Session::new(opened, catalog),
            upper: Upper::Scene,
            lower: Lower::Graph,
            shows_lower: [true, false, false, false],
            canvas_has_focus: true,
            canvas: Default::default(),
            viewport: Default::default(),
            school_view: Default::default(),
            variants: Default::default(),
            exemplar: Default::default(),
            tracks: Default::default(),
            spreadsheet: Default::default(),
            timeline: Default::default(),
            essence: None,
        }
    }

    fn order(&mut self, uses_time: bool) -> Order {
        let (session, document) = (&self.session, Same(self.session.document().clone()));
        let known = self.essence.take().filter(|(source, _)| *source == document);
        let (_, essence) =
            self.essence.insert(known.unwrap_or_else(|| (document.clone(), Arc::new(cooker::essence(&document.0)))));
        let edited = document.0.variants.iter().find(|variant| Some(&variant.name) == session.variant());
        let single = || vec![Variant::new(BASE, edited.map(|variant| variant.overrides.clone()).unwrap_or_default())];
        let subject = match self.upper {
            Upper::Exemplar => exemplar::photo_node(session),
            Upper::Tracks => tracks::clip_node(session),
            _ => None,
        };
        Order {
            document: essence.clone(),
            target: subject.map(|name| session.path_of(name)).or(session.viewed_path()),
            frame: if uses_time { session.frame } else { session.timeline().start },
            timeline: session.timeline(),
            variants: if self.upper == Upper::Variants { self.variants.ordered(session) } else { single() },
            wants_summaries: self.upper == Upper::Variants && !self.variants.is_evolving,
        }
    }
}

pub struct Editor {
    desk: Desk,
    cooker: Cooker,
    darkroom: Darkroom,
    dialogs: dialogs::Dialogs,
    start: Option<start::StartScreen>,
    recovery: recovery::Recovery,
    /// Asked for by menus, keys and panels, and carried out at the end of the frame.
    commands: Vec<Command>,
    title: String,
    pacer: pacer::Pacer,
}

impl Editor {
    /// With no graph, the marine preset opens under the start screen.
    fn start(ctx: &egui::Context, home: PathBuf, opened: Option<Opened>) -> Self {
        theme::install(ctx);
        let (catalog, recovery) = (Arc::new(workspace::catalog(&home)), recovery::Recovery::new(home));
        let start = Some(start::StartScreen::new(&catalog, None, &recovery))
            .filter(|start| opened.is_none() || start.has_lost_work());
        let opened = opened
            .or_else(|| Opened::preset(&Link::Builtin("marine".into()), &catalog).ok())
            .unwrap_or_else(Opened::empty);
        Self {
            cooker: Cooker::new(ctx, catalog.clone()),
            desk: Desk::new(opened, catalog),
            darkroom: Darkroom::new(ctx),
            dialogs: Default::default(),
            start,
            recovery,
            commands: Vec::new(),
            title: String::new(),
            pacer: Default::default(),
        }
    }

    fn open(&mut self, ctx: &egui::Context, opened: Opened) {
        let catalog = self.desk.session.catalog.clone();
        self.recovery.discard();
        self.recovery.note_recent(opened.path.as_deref());
        (self.cooker, self.start) = (Cooker::new(ctx, catalog.clone()), None);
        self.desk = Desk::new(opened, catalog);
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let ctx = &ui.ctx().clone();
        self.darkroom.collect();
        if self.start.is_none() && !self.dialogs.is_open() && !self.desk.canvas.is_searching() {
            self.read_keys(ctx);
        }
        self.desk.timeline.advance(ctx, &mut self.desk.session);
        self.panels(ui);
        if let Some(start) = &mut self.start {
            start.show(ctx, &self.desk.session.catalog, &mut self.commands);
        }
        self.show_dialogs(ctx);
        while !self.commands.is_empty() {
            std::mem::take(&mut self.commands).into_iter().for_each(|command| self.carry_out(ctx, command));
            ctx.request_repaint();
        }

        if !ctx.input(|input| input.pointer.any_down()) {
            self.desk.session.end_gesture();
            self.recovery.autosave(ctx, &mut self.desk.session);
        }
        if self.cooker.update(self.desk.order(self.cooker.latest.uses_time)) {
            if self.cooker.latest.results.values().any(Result::is_ok) {
                self.desk.session.clip_timeline = self.cooker.latest.timeline;
            }
            if self.cooker.latest.after_file_change {
                self.desk.session.refresh();
            }
            ctx.request_repaint();
        }
        if self.cooker.is_busy() {
            ctx.request_repaint_after(Duration::from_millis(60));
        }
        let title =
            format!("{}{} - Teem", self.desk.session.name, if self.desk.session.is_unsaved() { "*" } else { "" });
        if title != self.title {
            ctx.send_viewport_cmd(egui::ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }

    fn panels(&mut self, ui: &mut Ui) {
        let (height, well) = (ui.available_height(), egui::Frame::new().fill(theme::WELL));
        Panel::top("menus").frame(theme::panel()).show(ui, |ui| self.menu_bar(ui));
        Panel::bottom("status").frame(theme::panel()).show(ui, |ui| self.status_bar(ui));
        let Self { desk, cooker, darkroom, commands, .. } = self;
        let inspector = Panel::right("inspector").frame(theme::panel()).default_size(310.0).size_range(290.0..=520.0);
        inspector.show(ui, |ui| inspector::show(ui, &mut desk.session, &cooker.latest, commands));

        let has_lower = desk.shows_lower[desk.upper as usize];
        let lower = Panel::bottom("lower")
            .frame(well)
            .resizable(true)
            .default_size(height * 0.42)
            .size_range(120.0..=height - 220.0);
        let charts = desk.viewport.stage().map(|stage| stage.scene().entities.charts.clone()).unwrap_or_default();
        let lower_contents = |ui: &mut Ui| {
            toolbar(ui, "lower tools", |ui| {
                ui.selectable_value(&mut desk.lower, Lower::Graph, "Graph");
                ui.selectable_value(&mut desk.lower, Lower::Table, "Table");
                if !charts.is_empty() || desk.lower == Lower::Plots {
                    ui.selectable_value(&mut desk.lower, Lower::Plots, "Plots");
                }
                ui.separator();
                match desk.lower {
                    Lower::Graph => canvas::toolbar(ui, &mut desk.session, commands),
                    Lower::Table => desk.spreadsheet.toolbar(ui),
                    Lower::Plots => _ = ui.weak("Point at a name to single it out."),
                }
            });
            match desk.lower {
                Lower::Graph => desk.canvas.show(ui, &mut desk.session, cooker, commands),
                Lower::Table => desk.spreadsheet.show(ui, &mut desk.session, desk.viewport.stage()),
                Lower::Plots => plots::show(ui, &charts),
            }
        };
        let lower_rect = has_lower.then(|| lower.show(ui, lower_contents).response.rect);
        Panel::bottom("timeline").frame(theme::panel()).show(ui, |ui| {
            ui.horizontal(|ui| {
                let (symbol, label) = if has_lower {
                    (theme::icon::CARET_DOWN, "Hide the graph")
                } else {
                    (theme::icon::CARET_UP, "Show the graph")
                };
                desk.shows_lower[desk.upper as usize] ^= widgets::icon_button(ui, symbol, label, !has_lower).clicked();
                desk.timeline.show(ui, &mut desk.session);
            });
        });
        let upper = CentralPanel::default().frame(well).show(ui, |ui| {
            if cooker.latest.target == desk.session.viewed_path() {
                desk.viewport.take_result(cooker, &desk.session);
            }
            let photo = exemplar::photo_node(&desk.session).map(|name| desk.session.path_of(name));
            if photo.is_some() && cooker.latest.target == photo {
                desk.school_view.take_result(cooker, &desk.session);
            }
            toolbar(ui, "upper tools", |ui| {
                for (tab, label) in [
                    (Upper::Scene, "Scene"),
                    (Upper::Variants, "Variants"),
                    (Upper::Exemplar, "Exemplar"),
                    (Upper::Tracks, "Tracks"),
                ] {
                    ui.selectable_value(&mut desk.upper, tab, label);
                }
                ui.separator();
                match desk.upper {
                    Upper::Scene => desk.viewport.toolbar(ui, &mut desk.session, darkroom),
                    Upper::Variants => desk.variants.toolbar(ui, &mut desk.session),
                    Upper::Exemplar => desk.exemplar.toolbar(ui, &mut desk.session, commands),
                    Upper::Tracks => desk.tracks.toolbar(ui, &mut desk.session, commands),
                }
            });
            let (rect, session) = (ui.available_rect_before_wrap(), &mut desk.session);
            match desk.upper {
                Upper::Scene => desk.viewport.show(ui, rect, session, cooker, darkroom, true),
                Upper::Variants => desk.variants.show(ui, session, cooker, darkroom, &mut desk.viewport),
                Upper::Tracks => desk.tracks.show(ui, rect, session, cooker, darkroom),
                Upper::Exemplar => {
                    let (photo, school) = rect.split_left_right_at_fraction(0.5);
                    desk.exemplar.show(ui, photo, session);
                    desk.school_view.show(ui, school, session, cooker, darkroom, false);
                }
            }
        });
        let pressed = ui.input(|input| input.pointer.interact_pos().filter(|_| input.pointer.any_pressed()));
        let pressed =
            pressed.filter(|at| ui.ctx().layer_id_at(*at).is_none_or(|layer| layer.order == egui::Order::Background));
        let was_pressed = |rect: egui::Rect| pressed.is_some_and(|at| rect.contains(at));
        let has_canvas = has_lower && desk.lower == Lower::Graph;
        desk.canvas_has_focus = has_canvas
            && (lower_rect.is_some_and(was_pressed) || desk.canvas_has_focus && !was_pressed(upper.response.rect));
    }
}

fn toolbar(ui: &mut Ui, id: &'static str, contents: impl FnOnce(&mut Ui)) {
    Panel::top(id).frame(theme::panel()).show(ui, |ui| ui.horizontal(contents));
}

impl eframe::App for Editor {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }

    fn raw_input_hook(&mut self, ctx: &egui::Context, input: &mut egui::RawInput) {
        if self.pacer.pace(&mut input.events) {
            ctx.request_repaint();
        }
    }

    fn on_exit(&mut self) {
        self.recovery.save_recent();
    }
}

/// What tests and benchmarks need in order to drive the editor as a user does, and to see what came of it.
impl Editor {
    pub fn for_testing(ctx: &egui::Context, home: PathBuf, document: Option<Document>) -> Self {
        let mut editor = Self::start(ctx, home, document.map(|document| Opened { document, ..Opened::empty() }));
        editor.darkroom.drafts_only = true;
        editor
    }

    pub fn document(&self) -> &Document {
        self.desk.session.document()
    }

    pub fn is_cooking(&self) -> bool {
        self.cooker.is_busy()
    }

    pub fn is_loading(&self) -> bool {
        self.desk.exemplar.is_loading() || self.desk.tracks.is_loading()
    }

    pub fn show_table(&mut self) {
        self.desk.lower = Lower::Table;
    }

    pub fn cooks_ordered(&self) -> u64 {
        self.cooker.serial()
    }

    pub fn stage(&self) -> Option<&Arc<teem_render::Stage>> {
        self.desk.viewport.stage()
    }

    /// Where a node's title is on screen, or with `port` where that input or output is.
    pub fn locate(&self, node: &str, port: Option<(&str, bool)>) -> Option<egui::Pos2> {
        self.desk.canvas.locate(&self.desk.session, node, port)
    }

    /// Where a pixel of the footage is on screen.
    pub fn locate_in_footage(&self, pixel: glam::Vec2) -> Option<egui::Pos2> {
        self.desk.tracks.locate(pixel)
    }

    pub fn go_to_frame(&mut self, frame: i32) {
        self.desk.session.frame = frame;
    }

    /// Where a place in the scene is on screen.
    pub fn locate_in_scene(&self, place: glam::Vec3) -> Option<egui::Pos2> {
        self.desk.viewport.locate(place)
    }
}
