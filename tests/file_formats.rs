//! What is written reads back, by our readers and by others, and files read the same however they were saved.

use glam::Vec3;
use serde_json::json;
use teem_scene::{Cell, Entity};

use crate::support::*;

fn utf16(text: &str) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

#[test]
fn a_glb_holds_the_same_instances_as_the_table() {
    let sandbox = Sandbox::new();
    sandbox.ok("run marine --set cubes=3,2,3 --out a.glb");
    let (file, table) = (gltf::Gltf::from_slice(&sandbox.read("a.glb")).unwrap(), entities(&marine(&[])));
    let floats = |accessor: &serde_json::Value| -> Vec<f32> {
        let view = file.accessors().nth(accessor.as_u64().unwrap() as usize).unwrap().view().unwrap();
        let bytes = &file.blob.as_ref().unwrap()[view.offset()..][..view.length()];
        bytes.chunks(4).map(|word| f32::from_le_bytes(word.try_into().unwrap())).collect()
    };
    let mut instances = 0;
    for node in file.nodes() {
        let Some(extension) = node.extension_value("EXT_mesh_gpu_instancing") else { continue };
        let species = table.library.index(node.name().unwrap()).unwrap();
        let rows: Vec<Entity> = table.iter().filter(|row| row.species == species).collect();
        let attribute = |name: &str| floats(&extension["attributes"][name]);
        assert_eq!(attribute("TRANSLATION"), rows.iter().flat_map(|row| row.position.to_array()).collect::<Vec<_>>());
        assert_eq!(attribute("ROTATION"), rows.iter().flat_map(|row| row.rotation.to_array()).collect::<Vec<_>>());
        assert_eq!(attribute("SCALE"), rows.iter().flat_map(|row| [row.scale; 3]).collect::<Vec<_>>());
        let bounds = node.mesh().unwrap().primitives().next().unwrap().bounding_box();
        let longest = (Vec3::from(bounds.max) - Vec3::from(bounds.min)).max_element();
        assert!((longest / table.library.species()[usize::from(species)].size - 1.0).abs() < 0.25, "{:?}", node.name());
        instances += rows.len();
    }
    assert_eq!(instances, table.len());
    assert!(file.nodes().any(|node| node.name() == Some("seabed")) && file.cameras().len() == 1);
}

#[test]
fn our_csv_and_ply_read_back_equal_and_names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.ok("run marine --set cubes=1,2,1 --out sea.csv");
    sandbox.write("odd.csv", "x,y,z,species,note,age,code\n0,0,0,=1+1,\"a\"\"b, c\",3,007\n1,0,0,@x,-2+3,4,1\n");
    sandbox.write("g.teem", chain(&[("import_points", json!({}))]).to_json());
    sandbox.ok("run g.teem --set n0.file=odd.csv --out names.csv");
    for name in ["sea.csv", "names.csv"] {
        sandbox.ok(&format!("run g.teem --set n0.file={name} --out again.csv"));
        assert!(sandbox.text("again.csv") == sandbox.text(name), "{name}");
        sandbox.ok(&format!("run g.teem --set n0.file={name} --up z --out points.ply"));
        sandbox.ok("run g.teem --set n0.file=points.ply --set n0.up=z --out again.csv");
        assert!(sandbox.text("again.csv") == sandbox.text(name), "{name} as PLY");
    }
    let rows: Vec<_> = csv::Reader::from_path(sandbox.path("names.csv")).unwrap().into_records().flatten().collect();
    assert_eq!(
        [&rows[0][1], &rows[0][11], &rows[0][13], &rows[1][1], &rows[1][11]],
        ["'=1+1", "a\"b, c", "007", "'@x", "'-2+3"]
    );
}

#[test]
fn points_read_the_same_however_they_were_saved() {
    let sandbox = Sandbox::new();
    let read = |content: &[u8], params: serde_json::Value| {
        let mut params = params;
        params["file"] = json!(sandbox.write("é p.csv", content));
        entities(&chain(&[("import_points", params)]))
    };
    let clean = "x,y,z\n1.5,-2,3\n4,5.25,6\n";
    let expected: Vec<Entity> = read(clean.as_bytes(), json!({})).iter().collect();
    assert_eq!([expected[0].position, expected[1].position], [Vec3::new(1.5, -2.0, 3.0), Vec3::new(4.0, 5.25, 6.0)]);
    let saved: [&[u8]; 6] = [
        &utf16(clean),
        b"\xef\xbb\xbfX;Y;Z\r\n1,5;-2;3\r\n;;\r\n4;5,25;6\r\n",
        b"Relev\xe9 2024\n\nZ (m)\tY (m)\tX (m)\n3\t-2\t1.5\n6\t5.25\t4",
        b"# a comment\n  1.5  -2 3\n4 5.25   6\n",
        b"pos_x,pos_y,pos_z,\n\"1,5\", -2 ,3,\n4,\"5,25\",6,\n",
        b"sep=;\rx;y;z\r1.5;-2;3\r4;5.25;6\r",
    ];
    for content in saved {
        assert_eq!(
            read(content, json!({})).iter().collect::<Vec<_>>(),
            expected,
            "{}",
            String::from_utf8_lossy(content)
        );
    }
    let ply = "ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float y\nproperty float z\nend_header\n1.5 -2 3\n4 5.25 6\n";
    let from_ply = entities(&chain(&[("import_points", json!({"file": sandbox.write("p.PLY", utf16(ply))}))]));
    assert_eq!(from_ply.iter().collect::<Vec<_>>(), expected);
    let turned = read(b"x,y,z,dx,dy,dz,age\n100,200,300,0,1,0,7", json!({"up": "z", "unit": 0.01}));
    assert!(
        turned.positions[0] == Vec3::new(1.0, 3.0, -2.0)
            && (turned.rotations[0] * Vec3::Z).abs_diff_eq(Vec3::NEG_Z, 1e-6)
    );
    assert_eq!(turned.field("age").unwrap().cell(0), Cell::Whole(7));
    let surveyed = read(b"5648349.10 2 0\n5648349.12 2 0\n", json!({}));
    assert!((surveyed.positions[1].x - surveyed.positions[0].x - 0.02).abs() < 1e-6);
}

#[test]
fn the_same_boxes_in_every_format_give_the_same_school() {
    let sandbox = Sandbox::new();
    image::RgbImage::new(400, 200).save(sandbox.path("p.png")).unwrap();
    sandbox.write("classes.txt", "fish\nshark\n");
    let read = |labels: &[u8]| {
        let params = json!({"photo": sandbox.path("p.png"), "annotations": sandbox.write("labels", labels)});
        entities(&chain(&[("import_photo", params)]))
    };
    let yolo = "0 0.25 0.25 0.25 0.125\n0 0.75 0.5 0.125 0.0625\n1 0.5 0.75 0.5 0.25\n";
    let object = |category: u32, bbox: [f32; 4]| json!({"image_id": 5, "category_id": category, "bbox": bbox});
    let coco = json!({
        "images": [{"id": 4, "file_name": "other.png", "width": 1, "height": 1}, {"id": 5, "file_name": "set\\P.PNG", "width": 400, "height": 200}],
        "categories": [{"id": 1, "name": "fish"}, {"id": 2, "name": "shark"}],
        "annotations": [object(2, [100.0, 125.0, 200.0, 50.0]), object(1, [50.0, 37.5, 100.0, 25.0]), object(1, [275.0, 93.75, 50.0, 12.5])],
    });
    let school = read(yolo.as_bytes());
    assert_eq!((0..3).filter(|row| school.species_of(*row).name == "reef_shark").count(), 1);
    let polygon = yolo.replace("0 0.25 0.25 0.25 0.125", "0 0.125 0.1875 0.375 0.25 0.25 0.3125");
    let boxes = [
        ("fish", [50.0, 37.5, 150.0, 62.5]),
        ("fish", [275.0, 93.75, 325.0, 106.25]),
        ("shark", [100.0, 125.0, 300.0, 175.0]),
    ];
    let voc = boxes.map(|(name, [a, b, c, d])| format!("<object><name>{name}</name><bndbox><xmin>{a}</xmin><ymin>{b}</ymin><xmax>{c}</xmax><ymax>{d}</ymax></bndbox></object>"));
    let cvat =
        boxes.map(|(name, [a, b, c, d])| format!(r#"<box label="{name}" xtl="{a}" ytl="{b}" xbr="{c}" ybr="{d}"/>"#));
    let shapes =
        boxes.map(|(name, [a, b, c, d])| json!({"label": format!(" {}", name.to_uppercase()), "points": [[c, d], [a, b]], "shape_type": "rectangle"}));
    let saved = [
        utf16(&format!("<annotation><size><width>400</width><height>200</height></size>{}</annotation>", voc.concat())),
        format!(r#"<annotations><image name="p.png" width="400" height="200">{}</image></annotations>"#, cvat.concat())
            .into_bytes(),
        json!({"imagePath": "p.png", "imageWidth": 400, "imageHeight": 200, "shapes": shapes}).to_string().into_bytes(),
        coco.to_string().into_bytes(),
        utf16(yolo),
        yolo.replace('.', ",").replace('\n', " 0,9\r\n").into_bytes(),
        polygon.into_bytes(),
    ];
    for labels in saved {
        assert_eq!(read(&labels).iter().collect::<Vec<_>>(), school.iter().collect::<Vec<_>>());
    }
}

#[test]
fn real_annotations_and_points_load() {
    let Some(folder) = shared("annotations") else { return };
    for labels in ["yolo_birds.txt", "coco_instances_default.json", "voc_birds.xml", "labelme_birds.json"] {
        let params = json!({"photo": format!("{folder}/birds.jpg"), "annotations": format!("{folder}/{labels}")});
        assert_eq!(entities(&chain(&[("import_photo", params)])).len(), 2, "{labels}");
    }
    for (name, rows) in [("points/points_cloudcompare.xyz", 101), ("terrain/marmap_png.xyz", 7189)] {
        assert_eq!(entities(&chain(&[("import_points", json!({"file": shared(name)}))])).len(), rows);
    }
}

#[test]
fn inspect_agrees_with_every_real_file_and_a_drop_finds_its_reader() {
    let Some(list) = shared("expected.json") else { return };
    let expected: serde_json::Map<_, _> = serde_json::from_str(&std::fs::read_to_string(list).unwrap()).unwrap();
    for (name, facts) in &expected {
        let path = std::path::PathBuf::from(shared(name).unwrap());
        let found = teem_files::inspect(&path, facts["columns"].as_str().unwrap_or_default()).unwrap().facts;
        for (key, value) in facts.as_object().unwrap().iter().filter(|(key, _)| *key != "columns") {
            let is_near = value.as_f64().zip(found[key].as_f64()).is_some_and(|(a, b)| (a - b).abs() < 0.006);
            assert!(is_near || found[key] == *value, "{name}: {key} is {}", found[key]);
        }
        let reader = match facts["kind"].as_str().unwrap() {
            "annotations" => "import_photo",
            "height" => "import_depth_map",
            "tracks" => "import_tracks",
            "mesh" => "import_models",
            _ => "import_points",
        };
        assert_eq!(teem_files::reader_of(&path).unwrap().0, reader, "{name}");
    }
}

#[test]
fn a_graph_reads_the_same_however_it_was_saved() {
    let (sandbox, graph) = (Sandbox::new(), chain(&[("exemplar", json!({"count": 7}))]));
    let text = graph.to_json();
    for content in [utf16(&text), format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes()] {
        assert_eq!(
            graph_core::Document::load(&sandbox.write("é g.TEEM", content), &teem_catalog::catalog()).unwrap(),
            graph
        );
    }
}
