//! Binary glTF with `EXT_mesh_gpu_instancing`: one mesh and one node for each form of each species, plus the floor and camera.

use std::io::Cursor;
use std::path::Path;

use bytemuck::Pod;
use glam::{Quat, Vec2, Vec3, Vec3Swizzles, vec2};
use graph_core::{Error, Monitor, NodeResult, Result, Value, fail, files};
use serde_json::json;
use teem_scene::{FORMS, HeightField, Map, Mesh, Scene, Species, Vertex};

const INSTANCING: &str = "EXT_mesh_gpu_instancing";
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const VERTEX_DATA: u32 = 34962;
const INDEX_DATA: u32 = 34963;

#[derive(Default)]
struct Builder {
    binary: Vec<u8>,
    lists: std::collections::BTreeMap<&'static str, Vec<Value>>,
}

pub fn write_glb(path: &Path, scene: &Scene, monitor: &Monitor) -> NodeResult<()> {
    let (table, mut builder) = (&scene.with_dressing()?, Builder::default());
    let mut rows_by_form = vec![Vec::<u32>::new(); table.library.species().len() * FORMS];
    (0..table.len())
        .for_each(|row| rows_by_form[usize::from(table.species[row]) * FORMS + table.form_of(row)].push(row as u32));
    for (index, rows) in rows_by_form.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
        let species = &table.library.species()[index / FORMS];
        monitor.check()?;
        let rows = || rows.iter().map(|row| *row as usize);
        let attributes = json!({
            "TRANSLATION": builder.accessor::<Vec3>(rows().map(|row| table.positions[row]).collect(), None),
            "ROTATION": builder.accessor::<Quat>(rows().map(|row| table.rotations[row]).collect(), None),
            "SCALE": builder.accessor::<Vec3>(rows().map(|row| Vec3::splat(table.scales[row])).collect(), None),
        });
        let mesh = builder.species(species, index % FORMS)?;
        builder.add(
            "nodes",
            json!({"name": species.name, "mesh": mesh, "extensions": {INSTANCING: {"attributes": attributes}}}),
        );
    }
    if let Some(floor) = &scene.floor {
        let material = json!({"metallicFactor": 0.0});
        let mesh = builder.mesh("seabed", &floor_mesh(floor, scene.bounds()), 1.0, material);
        builder.add("nodes", json!({"name": "seabed", "mesh": mesh}));
    }
    if let Some(camera) = scene.camera {
        let lens =
            json!({"type": "perspective", "perspective": {"yfov": camera.fov_degrees.to_radians(), "znear": 0.05}});
        let lens = builder.add("cameras", lens);
        builder.add(
            "nodes",
            json!({"name": "camera", "camera": lens, "translation": camera.position, "rotation": camera.rotation()}),
        );
    }
    Ok(builder.write(path, !table.is_empty())?)
}

fn floor_mesh(floor: &HeightField, (low, high): (Vec3, Vec3)) -> Mesh {
    let (low, size) = (low.xz() - 5.0, high.xz() - low.xz() + 10.0);
    let quads =
        (size / floor.grid().map_or(0.5, |grid| grid.cell().x)).ceil().clamp(Vec2::ONE, Vec2::splat(512.0)).as_uvec2();
    let mut mesh = Mesh::default();
    mesh.add_sheet(quads.y, quads.x, |along, across| {
        let place = low + size * vec2(across, along);
        Vertex::colored(
            Vec3::new(place.x, floor.height(place), place.y),
            floor.color() * (1.0 - 0.6 * floor.rock(place)),
        )
    });
    mesh
}

impl Builder {
    fn add(&mut self, list: &'static str, item: Value) -> usize {
        let list = self.lists.entry(list).or_default();
        list.push(item);
        list.len() - 1
    }

    fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = json!({"buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len()});
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.add("bufferViews", view)
    }

    /// `T` is a vector of `f32`, or a `u32` index.
    fn accessor<T: Pod>(&mut self, values: Vec<T>, target: Option<u32>) -> usize {
        let view = self.view(bytemuck::cast_slice(&values), target);
        let shape = ["SCALAR", "VEC2", "VEC3", "VEC4"][size_of::<T>() / 4 - 1];
        let component = if target == Some(INDEX_DATA) { UNSIGNED_INT } else { FLOAT };
        self.add(
            "accessors",
            json!({"bufferView": view, "componentType": component, "count": values.len(), "type": shape}),
        )
    }

    fn species(&mut self, species: &Species, form: usize) -> Result<usize> {
        let model = species.model(form);
        let mut material = json!({"metallicFactor": 0.0, "roughnessFactor": 0.9 - 0.6 * model.gloss});
        if let Some(texture) = &model.texture {
            let mut png = Cursor::new(Vec::new());
            texture.write_to(&mut png, image::ImageFormat::Png).map_err(|cause| Error::new(cause.to_string()))?;
            let view = self.view(png.get_ref(), None);
            let image = self.add("images", json!({"name": species.name, "bufferView": view, "mimeType": "image/png"}));
            material["baseColorTexture"] = json!({"index": self.add("textures", json!({"source": image}))});
        }
        let mesh = self.mesh(&species.name, &model.detailed(), species.size, material);
        if let Some(material) =
            self.lists.get_mut("materials").and_then(|all| all.last_mut()).filter(|_| model.map == Map::Cutout)
        {
            material["alphaMode"] = "MASK".into();
        }
        Ok(mesh)
    }

    fn mesh(&mut self, name: &str, mesh: &Mesh, size: f32, material: Value) -> usize {
        let (vertices, target) = (|| mesh.vertices.iter(), Some(VERTEX_DATA));
        let positions = self.accessor(vertices().map(|vertex| vertex.position * size).collect(), target);
        let (low, high) = mesh.bounds();
        let accessor = &mut self.lists.entry("accessors").or_default()[positions];
        (accessor["min"], accessor["max"]) = (json!(low * size), json!(high * size));
        let mut attributes = json!({"POSITION": positions, "NORMAL": self.accessor(vertices().map(|vertex| vertex.normal).collect(), target)});
        if material.get("baseColorTexture").is_some() {
            attributes["TEXCOORD_0"] = self.accessor(vertices().map(|vertex| vertex.uv).collect(), target).into();
        }
        if vertices().any(|vertex| vertex.color != Vec3::ONE) {
            attributes["COLOR_0"] =
                self.accessor(vertices().map(|vertex| vertex.color.min(Vec3::ONE)).collect(), target).into();
        }
        let indices = self.accessor(mesh.triangles.concat(), Some(INDEX_DATA));
        let material =
            self.add("materials", json!({"name": name, "doubleSided": true, "pbrMetallicRoughness": material}));
        self.add(
            "meshes",
            json!({"name": name, "primitives": [{"attributes": attributes, "indices": indices, "material": material}]}),
        )
    }

    fn write(self, path: &Path, instanced: bool) -> Result<()> {
        let mut root = json!(self.lists);
        root["asset"] = json!({"version": "2.0", "generator": "Teem"});
        // glTF allows no empty list, so what is unused is left out.
        let nodes: Vec<usize> = (0..self.lists.get("nodes").map_or(0, Vec::len)).collect();
        (root["scene"], root["scenes"]) =
            (json!(0), if nodes.is_empty() { json!([{}]) } else { json!([{"nodes": nodes}]) });
        if instanced {
            root["extensionsUsed"] = json!([INSTANCING]);
        }
        if !self.binary.is_empty() {
            root["buffers"] = json!([{"byteLength": self.binary.len()}]);
        }
        let mut text = root.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let chunks = [(b"JSON", &text), (b"BIN\0", &self.binary)].into_iter().filter(|(_, bytes)| !bytes.is_empty());
        let Ok(length) = u32::try_from(12 + chunks.clone().map(|(_, bytes)| 8 + bytes.len()).sum::<usize>()) else {
            fail!("{}: the scene is past the 4 GiB that a GLB can hold", path.display());
        };
        files::write_atomically(path, |out| {
            out.write_all(&[*b"glTF", 2u32.to_le_bytes(), length.to_le_bytes()].concat())?;
            chunks.into_iter().try_for_each(|(kind, bytes)| {
                out.write_all(&[(bytes.len() as u32).to_le_bytes(), *kind].concat())?;
                out.write_all(bytes)
            })
        })
    }
}
