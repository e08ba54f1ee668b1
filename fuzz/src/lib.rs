//! One way in to each parser, with valid samples to start from. The fuzzer and the tests share these.

use std::io::Cursor;
use std::sync::Arc;

use graph_core::{Catalog, Document, Error, Evaluator, Monitor, NodeResult, Output, Plan, Request};
use serde_json::json;
use teem_scene::{CODEC, Clip, HeightField, Library, Scene};

/// A file's name, and the node and parameter that read it.
const IMPORTS: [(&str, &str, &str); 10] = [
    ("points.csv", "import_points", "file"),
    ("points.ply", "import_points", "file"),
    ("tracks.csv", "import_tracks", "file"),
    ("boxes.txt", "import_photo", "annotations"),
    ("grid.asc", "import_depth_map", "file"),
    ("grid.xyz", "import_depth_map", "file"),
    ("grid.tif", "import_depth_map", "file"),
    ("model.ply", "import_models", "file"),
    ("model.obj", "import_models", "file"),
    ("model.gltf", "import_models", "file"),
];
const PLY: &str = "ply\nformat ascii 1.0\ncomment text species =a\nelement vertex 3\nproperty float x\nproperty float y\n\
    property double z\nproperty uchar red\nproperty int species\nelement face 1\nproperty list uchar int vertex_indices\n\
    end_header\n0 0 0 9 0\n1 0 0 9 0\n0 1 1 9 0\n3 0 1 2\n";

pub fn kinds() -> impl Iterator<Item = &'static str> {
    ["graph.teem", "pack.teemz", "cache"].into_iter().chain(IMPORTS.map(|(name, ..)| name))
}

pub struct Reader {
    catalog: Catalog,
    folder: tempfile::TempDir,
}

impl Default for Reader {
    fn default() -> Self {
        let folder = tempfile::tempdir().expect("a scratch folder");
        image::GrayImage::new(90, 60).save(folder.path().join("a.png")).expect("the scratch folder can be written");
        Self { catalog: Catalog::new(teem_files::nodes()), folder }
    }
}

impl Reader {
    /// An error is a proper refusal. A panic, a hang or a huge allocation is a fault.
    pub fn read(&self, kind: &str, bytes: &[u8]) -> NodeResult<()> {
        let (path, catalog) = (self.folder.path().join(kind), &self.catalog);
        std::fs::write(&path, bytes).expect("the scratch folder can be written");
        let document = match kind {
            "graph.teem" => Document::load(&path, catalog)?,
            "pack.teemz" => {
                let store = tempfile::tempdir().expect("a scratch folder");
                Document::unpack(&path, store.path(), catalog)?
            }
            "cache" => return use_up(&(CODEC.decode)(bytes).ok_or_else(|| Error::new("not an entry"))?),
            _ => return use_up(&self.import(kind)?),
        };
        assert_eq!(Document::from_json(&document.to_json()).as_ref(), Ok(&document), "saving would lose something");
        document.variants.iter().for_each(|variant| drop(document.with_variant(&variant.name, catalog)));
        Ok(Plan::new(&document, catalog).map(drop)?)
    }

    fn importer(&self, kind: &str) -> Document {
        let (_, node, param) = IMPORTS.iter().find(|(name, ..)| *name == kind).expect("a known kind");
        let mut node = json!({"type": node, "params": {*param: self.folder.path().join(kind)}});
        if *param == "annotations" {
            node["params"]["photo"] = json!(self.folder.path().join("a.png"));
        }
        Document::from_json(&json!({"format": 1, "nodes": {"n": node}}).to_string()).expect("a valid graph")
    }

    fn import(&self, kind: &str) -> NodeResult<Output> {
        let result = Evaluator::new(0)
            .evaluate(&Plan::new(&self.importer(kind), &self.catalog)?, &Request::new(["n"]))
            .result("n");
        assert!(
            !result.as_ref().is_err_and(|cause| cause.to_string().contains("internal fault")),
            "{:?}",
            result.err()
        );
        Ok(result?.expect("an importer has an output"))
    }

    pub fn samples(&self, kind: &str) -> Vec<Vec<u8>> {
        let imported = |kind: &str| {
            self.read(kind, &self.samples(kind)[0]).and_then(|()| self.import(kind)).expect("a valid sample")
        };
        let texts: &[&str] = match kind {
            "graph.teem" => {
                &[include_str!("../../tests/fixtures/format-1.teem"), include_str!("../../presets/plaza.teem")]
            }
            "pack.teemz" => {
                let path = self.folder.path().join("sample.teemz");
                imported("points.csv");
                self.importer("points.csv").pack(&path, &self.catalog).expect("a valid graph");
                return vec![std::fs::read(path).expect("just written")];
            }
            "cache" => {
                let mut scene = Scene::from_output(&imported("points.csv")).expect("a table");
                scene.entities.library = Arc::new(imported("model.obj").get::<Library>().expect("species").clone());
                (scene.entities.species, scene.floor) = (vec![0; 2].into(), imported("grid.asc").get().cloned());
                return (CODEC.encode)(&(Arc::new(scene) as Output)).into_iter().collect();
            }
            "grid.tif" => {
                let mut bytes = Cursor::new(Vec::new());
                let write = |bytes: &mut Cursor<Vec<u8>>| {
                    let mut file = tiff::encoder::TiffEncoder::new(bytes)?;
                    let mut image = file.new_image::<tiff::encoder::colortype::Gray32Float>(2, 2)?;
                    image.encoder().write_tag(tiff::tags::Tag::ModelPixelScaleTag, &[2.0, 2.0, 0.0][..])?;
                    image
                        .encoder()
                        .write_tag(tiff::tags::Tag::GeoKeyDirectoryTag, &[1u16, 1, 0, 1, 1024, 0, 1, 1][..])?;
                    image.encoder().write_tag(tiff::tags::Tag::GdalNodata, "-9")?;
                    image.write_data(&[-1.0, -2.0, -9.0, -4.0])
                };
                write(&mut bytes).expect("a valid image");
                return vec![bytes.into_inner()];
            }
            "points.csv" => &[
                "id,species,group,x,y,z,qx,qy,qz,qw,scale,note,age\n1,sardine,1,0,-1,2,0,0,0,1,1,\"a,b\",3\n2,a,1,1.5,-1,2,0,1,0,0,2,c,4.5\n",
                "A title\nX;Y;Z;dx;dy;dz\n1,5;2;3;0;0;1\n",
            ],
            "points.ply" | "model.ply" => &[PLY],
            "tracks.csv" => &[
                "frame,id,x,y,z\n0,1,5,6,7\n1,1,6,7,8\n3,1,8,7,8\n0,2,1,1,1\n",
                "time,x1,y1,x2,y2\n0,1,2,3,4\n0.04,2,2,,\n0.08,3,2,3,5\n",
                "1,1,10,20,5,5,1,-1,-1,-1\n2,1,11,20,5,5,1,-1,-1,-1\n",
                "frame,x,y\n0,1,1\n1,2,1\n1,50,50\n2,3,1\n",
                "scorer,s,s,s\nindividuals,a,a,a\nbodyparts,n,n,n\ncoords,x,y,likelihood\n0,1,2,0.9\n1,2,2,0.9\n",
                "# framerate: 25 fps\n# id frame x/cm y/cm\n1 0 10 20\n1 1 11 20\n",
            ],
            "boxes.txt" => &[
                "0 0.5 0.5 0.2 0.1\n1 0.1 0.1 0.3 0.1 0.2 0.3\n",
                r#"{"images":[{"id":1,"file_name":"a","width":90,"height":60}],"categories":[{"id":1,"name":"fish"}],"annotations":[{"image_id":1,"category_id":1,"bbox":[1,2,30,10]}]}"#,
                r#"{"imageWidth":90,"imageHeight":60,"shapes":[{"label":"a","points":[[9,9],[12,12]],"shape_type":"circle"}]}"#,
                "<annotation><size><width>90</width><height>60</height></size><object><name>a</name><bndbox><xmin>1</xmin><ymin>2</ymin><xmax>30</xmax><ymax>9</ymax></bndbox></object></annotation>",
                r#"<annotations><image name="a" width="90" height="60"><box xtl="1" ytl="2" xbr="30" ybr="9" rotation="5"/><polygon points="1,2;9,3;4,8"/></image></annotations>"#,
            ],
            "grid.asc" => {
                &["ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 2\nNODATA_value -9\n-1 -2 -3\n-4 -9 -6\n"]
            }
            "grid.xyz" => &["0 0 -1\n2 0 -2\n0 2 -3\n2 2 -4\n"],
            "model.obj" => &["v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 1 0 0 1\nvt 0 0\nvn 0 0 1\nf 1/1/1 2/1/1 3/1/1\n"],
            _ => &[concat!(
                r#"{"asset":{"version":"2.0"},"scenes":[{"nodes":[0]}],"nodes":[{"children":[1],"scale":[1,2,1]},{"mesh":0}],"#,
                r#""meshes":[{"primitives":[{"attributes":{"POSITION":0},"mode":4}]}],"bufferViews":[{"buffer":0,"byteLength":36}],"#,
                r#""accessors":[{"bufferView":0,"componentType":5126,"count":3,"type":"VEC3","min":[0,0,0],"max":[1,1,0]}],"#,
                r#""buffers":[{"byteLength":36,"uri":"data:application/octet-stream;base64,AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAgD8AAAAA"}]}"#
            )],
        };
        texts.iter().map(|text| text.as_bytes().into()).collect()
    }
}

/// Does with a value what the next node would, since one that was wrongly let through only fails there.
fn use_up(output: &Output) -> NodeResult<()> {
    let scene = Scene::from_output(output);
    if let Some(table) = scene.as_ref().map(|scene| &scene.entities) {
        table.check()?;
        for row in 0..table.len().min(4) {
            table.fields().for_each(|field| drop(field.cell(row).to_string()));
            table.species_of(row).model(table.form_of(row)).at_detail(3);
        }
    }
    if let Some(floor) = output.get::<HeightField>().or(scene.as_ref().and_then(|scene| scene.floor.as_ref())) {
        floor.height([0.5, 0.5].into());
        floor.limits([0.5, 0.5].into(), 3.0);
    }
    if let Some(clip) = output.get::<Clip>() {
        clip.at(clip.timeline().start.into(), &Monitor::default())?.check()?;
    }
    Ok(())
}
