//! A Godot 4 scene with a MultiMesh for each form of each species. The meshes go beside it as OBJ, which Godot imports as such.

use std::fmt::Write as _;

use glam::{Affine3A, Vec3};
use graph_core::{NodeResult, Result, files};
use teem_scene::{Map, Mesh, Model, color};

use super::take::{Recording, Take};
use super::{floor_mesh, png_of, roughness, side_folder, side_name, side_path};

/// The file's three sections, which must come in this order.
#[derive(Default)]
struct Sections {
    external: String,
    internal: String,
    nodes: String,
    count: usize,
}

fn obj(mesh: &Mesh) -> String {
    let mut text = String::new();
    for vertex in &mesh.vertices {
        let ([x, y, z], [nx, ny, nz], [red, green, blue]) = (
            vertex.position.to_array(),
            vertex.normal.to_array(),
            color::to_srgb_bytes(vertex.color).map(|part| f32::from(part) / 255.0),
        );
        _ = writeln!(
            text,
            "v {x} {y} {z} {red:.3} {green:.3} {blue:.3}\nvn {nx:.4} {ny:.4} {nz:.4}\nvt {} {}",
            vertex.uv.x,
            1.0 - vertex.uv.y
        );
    }
    for [a, b, c] in mesh.triangles.iter().map(|triangle| triangle.map(|corner| corner + 1)) {
        _ = writeln!(text, "f {a}/{a}/{a} {b}/{b}/{b} {c}/{c}/{c}");
    }
    text
}

fn list<T: ToString>(values: impl IntoIterator<Item = T>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(", ")
}

impl Sections {
    /// Writes a file beside the scene, and gives the reference to it.
    fn external(
        &mut self,
        recording: &Recording,
        kind: &str,
        name: &str,
        bytes: &[u8],
        extension: &str,
    ) -> Result<String> {
        let file = format!("{}/{}", side_folder(recording.path), side_name(name, bytes, extension));
        files::write_atomically(&side_path(recording.path, &file), |out| out.write_all(bytes))?;
        self.count += 1;
        _ = writeln!(self.external, "[ext_resource type=\"{kind}\" path=\"{file}\" id=\"{}\"]", self.count);
        Ok(format!("ExtResource(\"{}\")", self.count))
    }

    fn internal(&mut self, kind: &str, body: &str) -> String {
        self.count += 1;
        _ = writeln!(self.internal, "\n[sub_resource type=\"{kind}\" id=\"{}\"]\n{body}", self.count);
        format!("SubResource(\"{}\")", self.count)
    }

    /// References to a mesh and its material.
    fn look(&mut self, recording: &Recording, name: &str, mesh: &Mesh, model: Option<&Model>) -> Result<[String; 2]> {
        let mut body = format!(
            "cull_mode = 2\nvertex_color_use_as_albedo = true\nvertex_color_is_srgb = true\nroughness = {}",
            roughness(model)
        );
        if let Some(png) = model.map(png_of).transpose()?.flatten() {
            body += &format!("\nalbedo_texture = {}", self.external(recording, "Texture2D", name, &png, "png")?);
            body += if model.is_some_and(|model| model.map == Map::Cutout) { "\ntransparency = 2" } else { "" };
        }
        Ok([
            self.external(recording, "ArrayMesh", name, obj(mesh).as_bytes(), "obj")?,
            self.internal("StandardMaterial3D", &body),
        ])
    }

    fn instances(&mut self, recording: &Recording, parent: &str, take: &Take) -> NodeResult<()> {
        _ = writeln!(self.nodes, "\n[node name=\"{parent}\" type=\"Node3D\" parent=\".\"]");
        for (index, prototype) in (0..).zip(&take.prototypes) {
            recording.monitor.check()?;
            let (frame, species) = (&take.frames[0], &prototype.species);
            let rows: Vec<usize> = (0..frame.ids.len()).filter(|row| frame.prototypes[*row] == index).collect();
            let [mesh, material] = self.look(
                recording,
                &prototype.name,
                &recording.options.mesh(species, prototype.form),
                Some(species.model(prototype.form)),
            )?;
            // Each instance is a 3 x 4 matrix, row by row.
            let matrix = |row: &usize| {
                let columns = Affine3A::from_scale_rotation_translation(
                    Vec3::splat(frame.scales[*row]),
                    frame.rotations[*row],
                    frame.positions[*row],
                )
                .to_cols_array_2d();
                (0..12).map(move |at| columns[at % 4][at / 4])
            };
            let body = format!(
                "transform_format = 1\ninstance_count = {}\nmesh = {mesh}\nbuffer = PackedFloat32Array({})",
                rows.len(),
                list(rows.iter().flat_map(matrix))
            );
            let (multimesh, title) =
                (self.internal("MultiMesh", &body), serde_json::Value::from(species.name.as_str()));
            _ = writeln!(
                self.nodes,
                "\n[node name=\"{}\" type=\"MultiMeshInstance3D\" parent=\"{parent}\"]",
                prototype.name
            );
            _ = writeln!(
                self.nodes,
                "material_override = {material}\nmultimesh = {multimesh}\nmetadata/species = {title}"
            );
            for (name, column) in [("ids", &frame.ids), ("groups", &frame.groups)] {
                _ = writeln!(
                    self.nodes,
                    "metadata/{name} = PackedInt64Array({})",
                    list(rows.iter().map(|row| column[*row] as i64))
                );
            }
            for (name, values) in &frame.attributes {
                let cells = rows.iter().map(|row| super::glb::json_of(values.cell(*row)));
                _ = writeln!(self.nodes, "metadata/attribute_{} = [{}]", super::identifier(name), list(cells));
            }
        }
        Ok(())
    }
}

pub fn write(recording: &Recording) -> NodeResult<()> {
    let (scene, mut sections) = (recording.scene, Sections::default());
    sections.instances(recording, "Entities", recording.take)?;
    if let Some(dressing) = &scene.dressing {
        sections.instances(recording, "Dressing", &Take::of(dressing, recording.options)?)?;
    }
    if let Some(floor) = &scene.floor {
        let [mesh, material] = sections.look(recording, "floor", &floor_mesh(floor, scene.bounds()), None)?;
        _ = writeln!(
            sections.nodes,
            "\n[node name=\"Floor\" type=\"MeshInstance3D\" parent=\".\"]\nmaterial_override = {material}\nmesh = {mesh}"
        );
    }
    if let Some(camera) = scene.camera {
        let transform = list(
            glam::Mat3::from_quat(camera.rotation())
                .transpose()
                .to_cols_array()
                .into_iter()
                .chain(camera.position.to_array()),
        );
        _ = writeln!(
            sections.nodes,
            "\n[node name=\"Camera\" type=\"Camera3D\" parent=\".\"]\ntransform = Transform3D({transform})\nfov = {}",
            camera.fov_degrees
        );
    }
    let Sections { external, internal, nodes, count } = sections;
    Ok(files::write_atomically(recording.path, |out| {
        write!(
            out,
            "[gd_scene load_steps={} format=3]\n\n{external}{internal}\n[node name=\"Teem\" type=\"Node3D\"]\n{nodes}",
            count + 1
        )
    })?)
}
