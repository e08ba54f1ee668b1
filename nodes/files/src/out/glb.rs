//! Binary glTF: a mesh for each form of each species, with its instances in `EXT_mesh_gpu_instancing` or as plain
//! nodes, which can be animated.

use std::path::Path;

use bytemuck::Pod;
use glam::{Quat, Vec3};
use graph_core::{Monitor, NodeResult, Result, Value, fail, files};
use serde_json::json;
use teem_scene::{Attribute, Cell, Map, Mesh, Scene};

use super::take::{Prototype, Recorder, Recording, Take};
use super::{ExportOptions, SceneWriter, floor_mesh, identifier, png_of, roughness};

const INSTANCING: &str = "EXT_mesh_gpu_instancing";
const FLOAT: u32 = 5126;
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const VERTEX_DATA: u32 = 34962;
const INDEX_DATA: u32 = 34963;
/// Each costs about 2 kB while the file is made, and more in whatever opens it.
const MAX_PLAIN_NODES: usize = 300_000;

#[derive(Default)]
struct Builder {
    binary: Vec<u8>,
    lists: std::collections::BTreeMap<&'static str, Vec<Value>>,
    is_instanced: bool,
    /// The one animation's samplers, and the channel of each.
    tracks: Vec<(Value, Value)>,
}

pub fn write_glb(path: &Path, scene: &Scene, monitor: &Monitor) -> NodeResult<()> {
    let mut recorder = Box::new(Recorder::new(path, ExportOptions::default(), write));
    recorder.append(scene, None, monitor)?;
    recorder.finish(monitor)
}

pub fn json_of(cell: Cell) -> Value {
    match cell {
        Cell::Whole(whole) => whole.into(),
        Cell::Number(number) => {
            number.to_string().parse::<f64>().ok().filter(|number| number.is_finite()).unwrap_or(0.0).into()
        }
        other => other.to_string().into(),
    }
}

pub fn write(recording: &Recording) -> NodeResult<()> {
    let (Recording { options, scene, take, .. }, mut builder) = (recording, Builder::default());
    // Time starts at zero, since glTF allows none before that.
    let seconds: Vec<f32> = take
        .frames
        .iter()
        .map(|frame| (f64::from(frame.number - take.frames[0].number.min(0)) / options.fps) as f32)
        .collect();
    let dressing = scene.dressing.as_ref().map(|dressing| Take::of(dressing, options)).transpose()?;
    let is_plain = options.plain_nodes || seconds.len() > 1;
    let clock = (seconds.len() > 1).then(|| builder.clock(&seconds));
    for take in [*take].into_iter().chain(&dressing) {
        let mesh =
            |prototype: &Prototype| recording.monitor.check().and_then(|()| Ok(builder.species(prototype, options)?));
        let meshes: Vec<usize> = take.prototypes.iter().map(mesh).collect::<NodeResult<_>>()?;
        if is_plain {
            builder.nodes(take, &meshes, clock, recording.monitor)?
        } else {
            builder.instances(take, &meshes)
        }
    }
    if let Some(floor) = &scene.floor {
        let mesh =
            builder.mesh("seabed", &options.placed(floor_mesh(floor, scene.bounds())), json!({"metallicFactor": 0.0}));
        builder.add("nodes", json!({"name": "seabed", "mesh": mesh}));
    }
    let cameras: Vec<_> = take.frames.iter().filter_map(|frame| frame.camera).collect();
    if let Some(camera) = cameras.first() {
        let lens = builder.add(
            "cameras",
            json!({"type": "perspective", "perspective": {"yfov": camera.fov_degrees.to_radians(), "znear": 0.05}}),
        );
        let node = builder.add(
            "nodes",
            json!({"name": "camera", "camera": lens, "translation": camera.position, "rotation": camera.rotation()}),
        );
        if let Some(clock) = clock.filter(|_| cameras.len() == seconds.len()) {
            builder.track(node, "translation", clock, cameras.iter().map(|camera| camera.position).collect());
            builder.track(
                node,
                "rotation",
                clock,
                the_short_way(cameras.iter().map(|camera| camera.rotation()).collect()),
            );
        }
    }
    Ok(builder.write(recording.path)?)
}

/// Flips signs so that each is on the same side as the one before.
fn the_short_way(mut rotations: Vec<Quat>) -> Vec<Quat> {
    (1..rotations.len()).for_each(|at| rotations[at] = rotations[at] * rotations[at].dot(rotations[at - 1]).signum());
    rotations
}

impl Builder {
    fn instances(&mut self, take: &Take, meshes: &[usize]) {
        let (frame, mut all) = (&take.frames[0], vec![Vec::<u32>::new(); meshes.len()]);
        (0..).zip(frame.prototypes.iter()).for_each(|(row, prototype)| all[*prototype as usize].push(row));
        for ((rows, mesh), prototype) in all.iter().zip(meshes).zip(&take.prototypes) {
            let (rows, mut texts) = (|| rows.iter().map(|row| *row as usize), json!({}));
            let mut attributes = json!({
                "TRANSLATION": self.accessor::<Vec3>(rows().map(|row| frame.positions[row]).collect(), None),
                "ROTATION": self.accessor::<Quat>(rows().map(|row| frame.rotations[row]).collect(), None),
                "SCALE": self.accessor::<Vec3>(rows().map(|row| Vec3::splat(frame.scales[row])).collect(), None),
                "_ID": self.wholes(rows().map(|row| frame.ids[row]).collect()),
                "_GROUP": self.wholes(rows().map(|row| frame.groups[row]).collect()),
            });
            for (name, values) in &frame.attributes {
                let name = format!("_ATTRIBUTE_{}", identifier(name).to_uppercase());
                attributes[&name] = match values {
                    Attribute::Whole(wholes) => self.wholes(rows().map(|row| wholes[row] as u64).collect()),
                    Attribute::Text { codes, texts: own } => {
                        texts[&name] = json!(own[..]);
                        self.accessor::<f32>(rows().map(|row| codes[row] as f32).collect(), None)
                    }
                    _ => self.accessor::<f32>(
                        rows().map(|row| json_of(values.cell(row)).as_f64().unwrap_or(0.0) as f32).collect(),
                        None,
                    ),
                }
                .into();
            }
            self.add("nodes", json!({"name": prototype.species.name, "mesh": mesh, "extras": texts, "extensions": {INSTANCING: {"attributes": attributes}}}));
            self.is_instanced = true;
        }
    }

    /// Whoever is absent has a scale of zero.
    fn nodes(&mut self, take: &Take, meshes: &[usize], clock: Option<usize>, monitor: &Monitor) -> NodeResult<()> {
        let start = take.start();
        if start.len() > MAX_PLAIN_NODES {
            fail!("{} entities are past the limit of {MAX_PLAIN_NODES} plain nodes in a GLB; use USD", start.len());
        }
        let mut poses = vec![Vec::new(); start.len()];
        take.replay(|now| {
            let pose = |row: usize| {
                now.get(row, |frame, at| {
                    (
                        frame.positions[at],
                        frame.rotations[at],
                        Vec3::splat(frame.scales[at] * f32::from(now.is_present(row))),
                    )
                })
            };
            poses.iter_mut().enumerate().for_each(|(row, poses)| poses.push(pose(row)));
            monitor.check()
        })?;
        for (row, poses) in poses.into_iter().enumerate() {
            let ((frame, at), (position, rotation, scale)) = (start.get(row, |frame, at| (frame, at)), poses[0]);
            // Ids are text, since JSON's numbers lose their last digits.
            let mut extras = Value::from_iter(
                frame.attributes.iter().map(|(name, values)| (name.clone(), json_of(values.cell(at)))),
            );
            (extras["id"], extras["group"]) = (frame.ids[at].to_string().into(), frame.groups[at].to_string().into());
            let (name, mesh) =
                (&take.prototypes[frame.prototypes[at] as usize].species.name, meshes[frame.prototypes[at] as usize]);
            let node = self.add("nodes", json!({"name": name, "mesh": mesh, "translation": position, "rotation": rotation, "scale": scale, "extras": extras}));
            if let Some(clock) = clock.filter(|_| take.frames.len() > 1) {
                self.track(node, "translation", clock, poses.iter().map(|pose| pose.0).collect());
                self.track(node, "rotation", clock, the_short_way(poses.iter().map(|pose| pose.1).collect()));
                self.track(node, "scale", clock, poses.iter().map(|pose| pose.2).collect());
            }
        }
        Ok(())
    }

    fn clock(&mut self, seconds: &[f32]) -> usize {
        let clock = self.accessor(seconds.into(), None);
        let accessor = &mut self.lists.entry("accessors").or_default()[clock];
        (accessor["min"], accessor["max"]) = (json!([seconds[0]]), json!([seconds[seconds.len() - 1]]));
        clock
    }

    /// Adds nothing if the value never changes.
    fn track<T: Pod + PartialEq>(&mut self, node: usize, property: &str, clock: usize, values: Vec<T>) {
        if values.iter().any(|value| *value != values[0]) {
            let sampler = json!({"input": clock, "output": self.accessor(values, None), "interpolation": if property == "scale" { "STEP" } else { "LINEAR" }});
            self.tracks
                .push((sampler, json!({"sampler": self.tracks.len(), "target": {"node": node, "path": property}})));
        }
    }

    /// Each as four 16-bit parts, lowest first.
    fn wholes(&mut self, values: Vec<u64>) -> usize {
        let view = self.view(bytemuck::cast_slice(&values), None);
        self.add(
            "accessors",
            json!({"bufferView": view, "componentType": UNSIGNED_SHORT, "count": values.len(), "type": "VEC4"}),
        )
    }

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

    fn species(&mut self, Prototype { species, form, .. }: &Prototype, options: &ExportOptions) -> Result<usize> {
        let model = species.model(*form);
        let mut material = json!({"metallicFactor": 0.0, "roughnessFactor": roughness(Some(model))});
        if let Some(png) = png_of(model)? {
            let view = self.view(&png, None);
            let image = self.add("images", json!({"name": species.name, "bufferView": view, "mimeType": "image/png"}));
            material["baseColorTexture"] = json!({"index": self.add("textures", json!({"source": image}))});
        }
        let mesh = self.mesh(&species.name, &options.mesh(species, *form), material);
        if let Some(material) =
            self.lists.get_mut("materials").and_then(|all| all.last_mut()).filter(|_| model.map == Map::Cutout)
        {
            material["alphaMode"] = "MASK".into();
        }
        Ok(mesh)
    }

    fn mesh(&mut self, name: &str, mesh: &Mesh, material: Value) -> usize {
        let (vertices, target) = (|| mesh.vertices.iter(), Some(VERTEX_DATA));
        let positions = self.accessor(vertices().map(|vertex| vertex.position).collect(), target);
        let (low, high) = mesh.bounds();
        let accessor = &mut self.lists.entry("accessors").or_default()[positions];
        (accessor["min"], accessor["max"]) = (json!(low), json!(high));
        let mut attributes = json!({"POSITION": positions, "NORMAL": self.accessor(vertices().map(|vertex| vertex.normal).collect(), target)});
        if material.get("baseColorTexture").is_some() {
            attributes["TEXCOORD_0"] = self.accessor(vertices().map(|vertex| vertex.uv).collect(), target).into();
        }
        if vertices().any(|vertex| vertex.color != Vec3::ONE) {
            attributes["COLOR_0"] = self.accessor(vertices().map(|vertex| vertex.color).collect(), target).into();
        }
        let indices = self.accessor(mesh.triangles.concat(), Some(INDEX_DATA));
        let material =
            self.add("materials", json!({"name": name, "doubleSided": true, "pbrMetallicRoughness": material}));
        self.add(
            "meshes",
            json!({"name": name, "primitives": [{"attributes": attributes, "indices": indices, "material": material}]}),
        )
    }

    fn write(mut self, path: &Path) -> Result<()> {
        if !self.tracks.is_empty() {
            let (samplers, channels): (Vec<_>, Vec<_>) = std::mem::take(&mut self.tracks).into_iter().unzip();
            self.add(
                "animations",
                Value::from_iter([
                    ("name", "Teem".into()),
                    ("samplers", Value::from(samplers)),
                    ("channels", channels.into()),
                ]),
            );
        }
        let count = self.lists.get("nodes").map_or(0, Vec::len);
        let mut root = Value::from_iter(self.lists);
        root["asset"] = json!({"version": "2.0", "generator": "Teem"});
        // glTF allows no empty list, so what is unused is left out.
        let nodes: Vec<usize> = (0..count).collect();
        (root["scene"], root["scenes"]) =
            (json!(0), if nodes.is_empty() { json!([{}]) } else { json!([{"nodes": nodes}]) });
        if self.is_instanced {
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
