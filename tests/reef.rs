//! Depth maps, the ecosystem and its motion.

use std::fmt::Write;

use glam::{Vec2, Vec3Swizzles, vec2};
use graph_core::{Document, Evaluator, Link, Plan, Request};
use serde_json::{Value, json};
use teem_scene::{Entities, HeightField};

use crate::support::*;

fn preset(name: &str, settings: &[&str]) -> Document {
    set((*teem_catalog::catalog().preset(&Link::Builtin(name.into())).unwrap()).clone(), settings)
}

fn ascii_grid(columns: u32, rows: u32, cell: f32, height: impl Fn(u32, u32) -> f32) -> String {
    let mut text =
        format!("ncols {columns}\nnrows {rows}\nxllcorner 500000\nyllcorner 0\ncellsize {cell}\nNODATA_value -9999\n");
    (0..rows).for_each(|y| {
        writeln!(text, "{}", (0..columns).map(|x| height(x, y).to_string()).collect::<Vec<_>>().join(" ")).unwrap()
    });
    text
}

/// Two species of one grammar, alike in all but the given traits, on a depth map.
fn rivals(sandbox: &Sandbox, map: &str, [mut first, mut second]: [Value; 2], ecosystem: Value) -> Document {
    (first["name"], second["name"]) = (json!("first"), json!("second"));
    let graph = json!({"format": 1, "output": "reef", "nodes": {
        "map": {"type": "import_depth_map", "params": {"file": sandbox.write("map.asc", map), "sand": 0}},
        "first": {"type": "branching_coral", "params": first},
        "second": {"type": "branching_coral", "params": second},
        "reef": {"type": "ecosystem", "params": ecosystem, "inputs": {"terrain": ["map.terrain"], "species": ["first.species", "second.species"]}},
    }});
    Document::from_json(&graph.to_string()).unwrap()
}

/// From 1 m deep to 31 m, over 60 m.
fn ramp() -> String {
    ascii_grid(61, 21, 1.0, |x, _| -1.0 - x as f32 / 2.0)
}

/// The square metres that each of the two covers between two depths.
fn cover(table: &Entities, depths: std::ops::Range<f32>) -> [f32; 2] {
    let within = || (0..table.len()).filter(|row| depths.contains(&-table.positions[*row].y));
    ["first", "second"].map(|name| {
        within()
            .filter(|row| table.species_of(*row).name == name)
            .map(|row| table.radius(row).powi(2) * std::f32::consts::PI)
            .sum()
    })
}

fn terrain(file: &std::path::Path, mut params: Value) -> (HeightField, String) {
    params["file"] = json!(file);
    let evaluation = evaluate(&chain(&[("import_depth_map", params)]), "n0");
    (
        evaluation.result("n0").unwrap().unwrap().get::<HeightField>().unwrap().clone(),
        evaluation.nodes[0].note.clone().unwrap(),
    )
}

#[test]
fn zones_emerge_from_tolerances_and_swap_with_them() {
    let sandbox = Sandbox::new();
    let (hardy, shade_loving) =
        (json!({"wave_tolerance": 150, "light_need": 0.45}), json!({"wave_tolerance": 8, "light_need": 0.05}));
    let table = entities(&rivals(&sandbox, &ramp(), [hardy.clone(), shade_loving.clone()], json!({})));
    let (shallow, middle, deep) = (cover(&table, 1.0..4.0), cover(&table, 10.0..13.0), cover(&table, 22.0..25.0));
    assert!(shallow[0] > 10.0 * shallow[1] && deep[1] > 10.0 * deep[0], "{shallow:?} {deep:?}");
    assert!(shallow[0] > middle[0] && middle[0] > deep[0], "the light-hungry one thins out with depth");

    let swapped = entities(&rivals(&sandbox, &ramp(), [shade_loving, hardy], json!({})));
    let (shallow, deep) = (cover(&swapped, 1.0..4.0), cover(&swapped, 22.0..25.0));
    assert!(shallow[1] > 10.0 * shallow[0] && deep[0] > 10.0 * deep[1], "{shallow:?} {deep:?}");
}

#[test]
fn a_crowded_stand_thins_itself_as_it_grows() {
    let (sandbox, ageless) = (Sandbox::new(), json!({"lifespan": 10_000}));
    let stand = |steps: u32| {
        let settings = json!({"steps": steps, "start_density": 40, "recruitment": 0});
        let table = entities(&rivals(
            &sandbox,
            &ascii_grid(13, 13, 1.0, |_, _| -8.0),
            [ageless.clone(), ageless.clone()],
            settings,
        ));
        (table.len(), (0..table.len()).map(|row| table.radius(row)).sum::<f32>() / table.len() as f32)
    };
    let stands = [0, 6, 15, 40].map(stand);
    assert!(stands.windows(2).all(|pair| pair[1].0 < pair[0].0 && pair[1].1 > pair[0].1), "{stands:?}");
    assert!(stands[3].0 * 4 < stands[0].0, "{stands:?}");
}

#[test]
fn placed_starts_grow_shrink_in_the_dark_and_die_of_age() {
    let (sandbox, short_lived) = (Sandbox::new(), json!({"lifespan": 30, "light_need": 0.5, "wave_tolerance": 500}));
    let radii = |steps: u32| {
        let settings =
            json!({"steps": steps, "start_density": 0, "recruitment": 0, "start_points": [[-24, 0, 0], [29, 0, 0]]});
        let table = entities(&rivals(&sandbox, &ramp(), [short_lived.clone(), short_lived.clone()], settings));
        [-24.0, 29.0]
            .map(|x| (0..table.len()).find(|row| table.positions[*row].x == x).map_or(0.0, |row| table.radius(row)))
    };
    let (start, later) = (radii(0), radii(2));
    assert!(start[0] == start[1] && later[0] > start[0] && later[1] < start[1], "{start:?} {later:?}");
    assert!(radii(15)[0] > 2.0 * start[0] && radii(15)[1] == 0.0 && radii(45) == [0.0; 2]);
}

#[test]
fn nothing_lives_on_land_or_in_gaps() {
    let sandbox = Sandbox::new();
    let map = ascii_grid(31, 31, 1.0, |x, y| {
        if (20..26).contains(&x) && (4..10).contains(&y) { -9999.0 } else { 4.0 - x as f32 / 2.0 }
    });
    let table = entities(&rivals(&sandbox, &map, [json!({"wave_tolerance": 500}), json!({})], json!({})));
    assert!(table.len() > 500);
    for (row, place) in table.positions.iter().enumerate() {
        let cell = place.xz() + 15.0;
        assert!(
            (place.y - (4.0 - cell.x / 2.0)).abs() < 1e-4
                && place.y < 0.0
                && cell.max_element() <= 30.0
                && cell.min_element() >= 0.0
        );
        assert!(!((19.5..25.5).contains(&cell.x) && (3.5..9.5).contains(&cell.y)), "{place}");
        assert_eq!(table.field("depth").unwrap().cell(row).number(), Some(f64::from(-place.y)));
    }
}

#[test]
fn a_scrubbed_step_equals_a_run_of_that_many_on_any_threads() {
    let sandbox = Sandbox::new();
    sandbox.ok("run reef --set built_in.size=20,30 --set steps=23 --threads 1 --out direct.csv");
    sandbox.ok("run reef --set built_in.size=20,30 --set replay=true --frame 92 --threads 2 --out scrubbed.csv");
    assert!(sandbox.text("direct.csv").starts_with("id,species,group,x,y,z,qx,qy,qz,qw,scale,radius,depth\n"));
    assert!(sandbox.text("direct.csv").len() > 100_000 && sandbox.text("direct.csv") == sandbox.text("scrubbed.csv"));
}

#[test]
fn a_reef_can_fill_the_marine_floor_and_be_exported() {
    let mut document = marine(&[]);
    let mut reef = graph_core::Node::linked(Link::Builtin("reef".into()), [0, 0]);
    let mut inner = preset("reef", &["built_in.size=15,20"]);
    inner.output = Some("growth".into());
    (reef.link, reef.graph) = (None, Some(Box::new(inner)));
    document.nodes.insert("reef".into(), reef);
    document.nodes.get_mut("blocks").unwrap().inputs.insert("floor".into(), vec!["reef.entities".parse().unwrap()]);
    let table = entities(&document);
    assert!(
        (0..table.len()).filter(|row| table.species_of(*row).category == teem_scene::Category::Coral).count() > 300
    );

    let sandbox = Sandbox::new();
    sandbox.write("g.teem", chain(&[("brain_coral", json!({}))]).to_json());
    sandbox.ok("run g.teem --out forms.glb");
    let file = gltf::Gltf::from_slice(&sandbox.read("forms.glb")).unwrap();
    assert!(
        file.meshes().len() == 6
            && file.meshes().all(|mesh| mesh.primitives().next().unwrap().indices().unwrap().count() > 20_000)
    );
}

#[test]
fn one_seabed_reads_the_same_from_every_format() {
    let (sandbox, level) = (Sandbox::new(), |x: u32, y: u32| (10 + x * 3 + y * 20) as u16);
    let cells = || (0..3).flat_map(|y| (0..4).map(move |x| (x, y)));
    sandbox.write("m.asc", ascii_grid(4, 3, 2.0, |x, y| level(x, y).into()));
    let lines: Vec<String> =
        cells().rev().map(|(x, y)| format!("{};{};{}", 1000 + x * 2, 5000 - y * 2, level(x, y))).collect();
    sandbox.write("m.xyz", format!("Easting;Northing;Elevation\r\n{}", lines.join("\r\n")));
    image::GrayImage::from_fn(4, 3, |x, y| image::Luma([level(x, y) as u8])).save(sandbox.path("m8.png")).unwrap();
    image::ImageBuffer::from_fn(4, 3, |x, y| image::Luma([level(x, y)])).save(sandbox.path("m16.png")).unwrap();
    exr::prelude::write_rgb_file(sandbox.path("m.exr"), 4, 3, |x, y| {
        (f32::from(level(x as u32, y as u32)), 0.0f32, 0.0f32)
    })
    .unwrap();
    let mut tiff = tiff::encoder::TiffEncoder::new(std::fs::File::create(sandbox.path("m.tif")).unwrap()).unwrap();
    let mut page = tiff.new_image::<tiff::encoder::colortype::Gray16>(4, 3).unwrap();
    page.encoder().write_tag(tiff::tags::Tag::ModelPixelScaleTag, &[2.0, 2.0, 0.0][..]).unwrap();
    page.write_data(&cells().map(|(x, y)| level(x, y)).collect::<Vec<_>>()).unwrap();

    for (name, cell_size) in [("m.asc", 0), ("m.xyz", 0), ("m.tif", 0), ("m8.png", 2), ("m16.png", 2), ("m.exr", 2)] {
        let (field, _) =
            terrain(&sandbox.path(name), json!({"sea_level": 100, "vertical_scale": 0.5, "cell_size": cell_size}));
        for (x, y) in cells() {
            assert_eq!(
                field.height(vec2(x as f32 * 2.0 - 3.0, y as f32 * 2.0 - 2.0)),
                (f32::from(level(x, y)) - 100.0) / 2.0,
                "{name}"
            );
        }
    }
    let degrees =
        sandbox.write("d.asc", "ncols 2\nnrows 2\nxllcorner 10\nyllcorner 59.999\ncellsize 0.001\n-1 -2\n-3 -4\n");
    assert!(terrain(&degrees, json!({})).0.grid().unwrap().cell().abs_diff_eq(vec2(55.6, 111.2), 0.05));
}

#[test]
fn bad_depth_maps_say_what_to_do() {
    let sandbox = Sandbox::new();
    let good = ascii_grid(4, 3, 2.0, |_, _| -5.0);
    for (content, saying) in [
        (&good[..good.len() - 6], "promises 4 x 3 heights, but there are 10"),
        (&good.replace("ncols 4", "ncols 4000000000"), "at most 67108864 cells"),
        (&good.replace("-5", "-9999"), "no data"),
        (&good.replacen("-5", "deep", 2), "line 7: `deep` is not a number"),
        (&good.replace("-5", "40"), "set `sea_level` to 42"),
        ("0 0 -1\n1 0 -1\n2 0 -1\n3 0 -1\n3.4 1 -1\n", "off the grid"),
        ("II*\0 cut", "cannot read the TIFF"),
    ] {
        sandbox.write("m.asc", content);
        sandbox.fails(1, "run reef --set depth_map=m.asc --out a.csv", saying);
    }
}

#[test]
fn real_depth_maps_load_and_grow() {
    let Some(folder) = shared("terrain") else { return };
    for (name, size, figures) in [
        ("btm_bathy5m_clip.tif", "65 x 55 cells of 5.00 m", "-25.44 to -14.96, 0 missing"),
        ("resplotlib_bathymetry.tif", "1521 x 1194 cells of 30.00 m", "-40.57 to 3.23, 342086 missing"),
        ("reef_horseshoe_1cm.tif", "800 x 800 cells of 0.01 m", "-3.95 to -2.58, 0 missing"),
        ("land_hugo_site.asc", "76 x 55 cells of 10.00 m", "1660.00 to 1711.00, 2028 missing"),
        ("land_mt_fuji_16bit.png", "512 x 512", "56379.00 to 65499.00, 0 missing"),
        ("marmap_png.xyz", "91 x 79", "0 missing"),
    ] {
        let path = format!("{folder}/{name}");
        let (field, note) = terrain(path.as_ref(), json!({}));
        assert!(
            note.starts_with(size) && note.ends_with(figures) && field.height(Vec2::ZERO).is_finite(),
            "{name}: {note}"
        );
        let grown =
            evaluate(&preset("reef", &[&format!("depth_map={path}"), "ecosystem.max_side=20", "steps=10"]), "growth")
                .result("growth");
        match grown {
            Ok(table) => assert!(table.unwrap().rows() > 100 && !name.starts_with("land"), "{name}"),
            Err(cause) => {
                assert!(cause.to_string().contains("wholly above water") && name.starts_with("land"), "{name}: {cause}")
            }
        }
    }
}

#[test]
fn the_clownfish_parts_the_tentacles_whatever_frames_came_before() {
    let (catalog, document) =
        (teem_catalog::catalog(), preset("anemone", &["current=0,0", "tentacles=80", "neighbours.max_side=3"]));
    let evaluation = Evaluator::default().evaluate(&Plan::new(&document, &catalog).unwrap(), &Request::new(["wakes"]));
    let host = evaluation.result("wakes").unwrap().unwrap().get::<Entities>().unwrap().clone();
    let track = &host.tracks[&host.ids[0]];
    let moved_at = |share: f32| {
        let frame = track
            .offsets
            .chunks(track.chains)
            .nth((share * (track.offsets.len() / track.chains) as f32) as usize)
            .unwrap();
        frame.iter().filter(|points| points[2].length() > 0.02).count()
    };
    // It starts among the tentacles, and is above and behind them half a lap later.
    assert!((2..60).contains(&moved_at(0.0)) && moved_at(0.55) < moved_at(0.0), "{} {}", moved_at(0.0), moved_at(0.55));

    let sandbox = Sandbox::new();
    sandbox.write("g.teem", document.to_json());
    sandbox.ok("run g.teem --size 96x54 --frames 4..6 --out played.png");
    sandbox.ok("run g.teem --size 96x54 --frame 6 --out jumped.png");
    assert!(
        sandbox.read("played.0006.png") == sandbox.read("jumped.png")
            && sandbox.read("played.0004.png") != sandbox.read("jumped.png")
    );
}

#[test]
fn levels_of_detail_save_triangles_and_keep_the_picture() {
    let output = evaluate(&preset("reef", &["built_in.size=12,24", "built_in.foot_depth=8"]), "scene")
        .result("scene")
        .unwrap()
        .unwrap();
    let (stage, mut renderer) =
        (teem_render::Stage::new(teem_catalog::preview(&output).unwrap()), teem_render::Renderer::new().unwrap());
    let mut view = teem_render::View::new(stage.scene().camera.unwrap(), [480, 270]);
    view.quality = teem_render::Quality::Draft;
    let (usual, figures) = renderer.render(&stage, &view, None).unwrap();
    view.full_detail = true;
    let (full, all) = renderer.render(&stage, &view, None).unwrap();
    assert!(
        all.drawn == stage.scene().entities.len()
            && figures.drawn < all.drawn
            && figures.triangles * 10 < all.triangles
    );
    let [usual, full] = [usual, full].map(|picture| image::imageops::thumbnail(&picture, 48, 27).into_raw());
    let difference = usual.iter().zip(&full).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / usual.len() as f64;
    assert!(difference < 6.0, "{difference}");
}

#[test]
fn the_editor_plots_cover() {
    let mut pilot = crate::pilot::Pilot::open(&Sandbox::new(), preset("reef", &["built_in.size=12,12", "steps=5"]));
    pilot.press("Plots");
    assert!(pilot.shows("Cover by species") && pilot.shows("Cover by depth"));
}

#[test]
fn a_renderer_that_uploads_only_changes_draws_what_a_new_one_does() {
    use teem_render::{Quality, Renderer, Stage, Tint, View};
    let (mut kept, mut pictures) = (Renderer::new().unwrap(), Vec::new());
    let graph = chain(&[("exemplar", json!({"count": 9})), ("transform", json!({}))]);
    let camera = teem_scene::Scene::new(entities(&graph)).camera_or_overview(2.0);
    let edits = [
        ("n1.scale=1", false),
        ("n1.translate=0.2,0,0", false),
        ("n1.rotate=0,40,0", true),
        ("n1.rotate=0,40,0", false),
        ("n0.species=sardine", false),
    ];
    for (setting, is_tinted) in edits {
        let (table, mut view) = (entities(&set(graph.clone(), &[setting])), View::new(camera, [96, 48]));
        let (tint, stage) =
            (is_tinted.then(|| Tint::new(&table, "x").unwrap()), Stage::new(teem_scene::Scene::new(table)));
        view.quality = Quality::Draft;
        let [warm, cold] = [&mut kept, &mut Renderer::new().unwrap()]
            .map(|renderer| renderer.render(&stage, &view, tint.as_ref()).unwrap().0);
        assert!(warm == cold && !pictures.contains(&warm), "{setting}");
        pictures.push(warm);
    }
}
