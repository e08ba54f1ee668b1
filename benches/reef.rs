use graph_core::{Catalog, Document, Evaluator, Link, Monitor};
use teem_render::{Quality, Renderer, Stage, View};

use crate::{Scores, cook, median, with};

const ORGANISMS: usize = 128_000;

/// The built-in reef, on a square of this side.
fn reef(catalog: &Catalog, side: u32, steps: u32) -> Document {
    let preset = (*catalog.preset(&Link::Builtin("reef".into())).unwrap()).clone();
    with(
        preset,
        catalog,
        &[("built_in.size", &format!("{side},{side}")), ("ecosystem.max_side", "5000"), ("steps", &steps.to_string())],
    )
}

pub fn ecosystem(scores: &mut Scores) {
    let catalog = teem_catalog::catalog();
    let run = |side: u32, steps: u32| {
        let node = cook(&Evaluator::new(0), &reef(&catalog, side, steps), &catalog, "ecosystem").nodes.pop().unwrap();
        (node.seconds, node.rows.unwrap())
    };
    let runs = [(); 3].map(|()| run(149, 100));
    scores.at_most(
        &format!("100 steps, ending with {} organisms", runs[0].1),
        median(runs.map(|(seconds, _)| seconds)),
        "s",
        2.0,
    );
    // The difference between two runs leaves out setting up and making the table.
    let step = |side: u32| {
        let ((short, _), (long, rows)) = (run(side, 20), run(side, 50));
        (((long - short) / 30.0) * 1e3, rows)
    };
    let (small, large) = ([(); 3].map(|()| step(130)), step(411));
    let usual = median(small.map(|(milliseconds, _)| milliseconds));
    scores.note(&format!("a step on {} organisms", small[0].1), usual, "ms");
    scores.note(&format!("a step on {} organisms", large.1), large.0, "ms");
    scores.at_most("the second over the first", large.0 / usual, "x", 13.0);
}

/// Writes both pictures to `target/tmp`, to be compared by eye. The one at full detail takes minutes on a CPU adapter.
pub fn detail(scores: &mut Scores) {
    let catalog = teem_catalog::catalog();
    let output =
        cook(&Evaluator::default(), &reef(&catalog, 152, 60), &catalog, "scene").result("scene").unwrap().unwrap();
    let mut scene = teem_catalog::preview(&output).unwrap();
    let total = scene.entities.len();
    scene.entities = scene
        .entities
        .filter(&Monitor::default(), |row| (row + 1) * ORGANISMS / total > row * ORGANISMS / total)
        .unwrap();
    assert_eq!(scene.entities.len(), ORGANISMS);
    let (mut view, mut renderer) = (View::new(scene.camera.unwrap(), [1280, 720]), Renderer::new().unwrap());
    let stage = Stage::new(scene);
    let triangles = renderer.render(&stage, &view, None).unwrap().1.triangles;
    scores.at_most("128,000 organisms: triangles in a final frame, in millions", triangles as f64 / 1e6, "M", 2.0);

    // Draft is the harder test: its levels are coarser, and it has no anti-aliasing to hide them.
    view.quality = Quality::Draft;
    let frames = [(); 3].map(|()| renderer.render(&stage, &view, None).unwrap());
    let (seconds, (usual, figures)) = (median(frames.iter().map(|(_, figures)| figures.seconds.into())), &frames[0]);

    scores.note(&format!("a draft of {} triangles on {}", figures.triangles, renderer.adapter_name()), seconds, "s");

    view.full_detail = true;
    let (full, all) = renderer.render(&stage, &view, None).unwrap();
    scores.at_least("triangles with culling and levels of detail off", all.triangles as f64 / 1e6, "M", 100.0);
    scores.at_least("times faster than that", f64::from(all.seconds) / seconds, "x", 20.0);
    let [a, b] = [usual, &full].map(|picture| image::imageops::thumbnail(picture, 320, 180).into_raw());
    let difference = a.iter().zip(&b).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / a.len() as f64;
    scores.at_most("mean difference of the pictures at a quarter size, out of 255", difference, "", 4.0);
    for (name, picture) in [("usual.png", usual), ("full_detail.png", &full)] {
        teem_files::write_png(&std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name), picture, None).unwrap();
    }
}
