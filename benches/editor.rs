use std::time::Instant;

use egui::{Event, Modifiers, PointerButton, Pos2, RawInput, Rect, pos2, vec2};
use graph_core::{Address, Document, Evaluator, Link, Node};
use teem::editor::Editor;
use teem_render::{Quality, Renderer, Stage, View};

use crate::{Scores, cook, median, milliseconds, with};

/// The whole editor at 1920 x 1080, with no window.
struct Headless {
    ctx: egui::Context,
    editor: Editor,
    _home: tempfile::TempDir,
}

impl Headless {
    fn new(document: Document) -> Self {
        let (ctx, home) = (egui::Context::default(), tempfile::tempdir().unwrap());
        let mut headless =
            Self { editor: Editor::for_testing(&ctx, home.path().into(), Some(document)), ctx, _home: home };
        headless.come_to_rest();
        headless
    }

    /// Lets cooking and drawing finish, so that they do not compete for the cores.
    fn come_to_rest(&mut self) {
        let mut calm_frames = 0;
        while calm_frames < 60 {
            self.frame(Vec::new());
            calm_frames = if self.editor.is_cooking() { 0 } else { calm_frames + 1 };
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
    }

    /// Layout, interaction and tessellation: all the work before the graphics driver's.
    fn frame(&mut self, events: Vec<Event>) -> f64 {
        let input = RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, vec2(1920.0, 1080.0))),
            events,
            ..Default::default()
        };
        milliseconds(|| {
            let mut output = self.ctx.run_ui(input, |ui| self.editor.show(ui));
            output.textures_delta.clear();
            self.ctx.tessellate(output.shapes, 1.0);
        })
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        self.frame(vec![Event::PointerMoved(pos)]);
        self.frame(vec![Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        }]);
    }

    fn moving_from(&mut self, start: Pos2) -> f64 {
        median(
            (0..200)
                .map(|step| self.frame(vec![Event::PointerMoved(start + vec2(step as f32 * 0.5, step as f32 * 0.1))])),
        )
    }
}

pub fn canvas(scores: &mut Scores) {
    let mut document = Document::default();
    for index in 0..300 {
        let kind =
            if index == 0 { "exemplar" } else { ["transform", "randomizer", "merge", "group_metrics"][index % 4] };
        let mut node = Node::new(kind, [index as i32 % 25 * 170, index as i32 / 25 * 90]);
        node.inputs.extend(
            index.checked_sub(1).map(|last| ("entities".into(), vec![Address::new(&format!("n{last}"), "entities")])),
        );
        document.nodes.insert(format!("n{index}"), node);
    }
    document.output = Some("n299".into());
    let mut headless = Headless::new(document);
    let node = headless.editor.locate("n137", None).unwrap();
    scores.at_most("300 nodes, all in view: a frame", headless.moving_from(node), "ms", 8.0);
    headless.button(node, true);
    scores.at_most("300 nodes, all in view: a frame while one is dragged", headless.moving_from(node), "ms", 8.0);
    assert_ne!(headless.editor.locate("n137", None), Some(node));
    headless.button(node, false);
    headless.frame(vec![Event::Zoom(2.0)]);
    scores.at_most("300 nodes, zoomed in to read: a frame", headless.moving_from(node), "ms", 8.0);
}

pub fn spreadsheet(scores: &mut Scores) {
    let mut document = crate::tiling::workload(56);
    document.output = Some("randomizer".into());
    let mut headless = Headless::new(document);
    headless.editor.show_table();
    headless.come_to_rest();
    headless.frame(vec![Event::PointerMoved(pos2(600.0, 900.0))]);
    let wheel = Event::MouseWheel {
        unit: egui::MouseWheelUnit::Point,
        delta: vec2(0.0, -4e5),
        phase: egui::TouchPhase::Move,
        modifiers: Modifiers::NONE,
    };
    let rows = headless.editor.stage().unwrap().scene().entities.len();
    scores.at_most(
        &format!("a frame while scrolling {rows} rows"),
        median((0..200).map(|_| headless.frame(vec![wheel.clone()]))),
        "ms",
        8.0,
    );
}

pub fn viewport(scores: &mut Scores) {
    let (catalog, mut renderer) = (teem_catalog::catalog(), Renderer::new().unwrap());
    println!("on {}", renderer.adapter_name());
    for name in ["marine", "reef"] {
        let preset = catalog.preset(&Link::Builtin(name.into())).unwrap();
        let output = cook(&Evaluator::default(), &preset, &catalog, "scene").result("scene").unwrap().unwrap();
        let stage = Stage::new(teem_catalog::preview(&output).unwrap());
        for (quality, size) in
            [(Quality::Draft, [512, 288]), (Quality::Draft, [1280, 720]), (Quality::Final, [1280, 720])]
        {
            let mut view = View::new(stage.scene().camera.unwrap(), size);
            view.quality = quality;
            let frames = [(); 3].map(|()| renderer.render(&stage, &view, None).unwrap().1);
            let what = format!(
                "{name}, {quality:?} at {size:?}: {} entities, {} triangles",
                frames[0].drawn, frames[0].triangles
            );
            scores.note(&what, median(frames.map(|frame| f64::from(frame.seconds) * 1e3)), "ms");
        }
    }
}

/// What the editor does between a slider's movement and new pixels: cook, index, upload, draw and read back.
pub fn slider(scores: &mut Scores) {
    let (catalog, mut renderer) = (teem_catalog::catalog(), Renderer::new().unwrap());
    let marine = catalog.preset(&Link::Builtin("marine".into())).unwrap();
    for (cubes, setting) in
        [("8,3,8", "density"), ("8,3,8", "visibility"), ("44,3,44", "density"), ("44,3,44", "visibility")]
    {
        let (evaluator, mut rows) = (Evaluator::default(), 0);
        let steps = [0, 1, 2, 3, 4, 5, 6, 7, 8].map(|step| {
            let value = (f64::from(90 - step) * if setting == "density" { 0.01 } else { 0.5 }).to_string();
            let (document, start) =
                (with((*marine).clone(), &catalog, &[("cubes", cubes), (setting, &value)]), Instant::now());
            let output = cook(&evaluator, &document, &catalog, "scene").result("scene").unwrap().unwrap();
            let cooked = start.elapsed();
            let stage = Stage::new(teem_catalog::preview(&output).unwrap());
            let (indexed, mut view) = (start.elapsed(), View::new(stage.scene().camera.unwrap(), [512, 288]));
            (view.quality, rows) = (Quality::Draft, output.rows());
            let drawn = renderer.render(&stage, &view, None).unwrap().1.seconds;
            [cooked.as_secs_f64(), (indexed - cooked).as_secs_f64(), drawn.into()]
        });
        for (part, name) in ["cook", "index", "upload and draw a draft"].iter().enumerate() {
            scores.note(
                &format!("`{setting}` on {rows} entities: {name}"),
                median(steps.map(|step| step[part] * 1e3)),
                "ms",
            );
        }
    }
}
