use std::path::{Path, PathBuf};

use base64::Engine;
use glam::{Affine2, Mat3, Mat4, Vec2, Vec3};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::{Mode, Semantic};
use gltf::{Gltf, buffer, image};
use graph_core::{Error, Result, fail, files};
use teem_scene::Vertex;

use super::{Loader, MAX_BYTES, MAX_TRIANGLES, Part, beside};

/// Ends a cycle of nodes, or a tree that reuses its branches without end.
const MAX_VISITS: usize = 1_000_000;

fn file_of(path: &Path, uri: &str) -> Option<PathBuf> {
    (!uri.starts_with("data:")).then(|| beside(path, &percent_encoding::percent_decode_str(uri).decode_utf8_lossy()))
}

fn content(path: &Path, uri: &str) -> Result<Vec<u8>> {
    let embedded = || base64::prelude::BASE64_STANDARD.decode(uri.split_once(',').map_or("", |(_, data)| data));
    file_of(path, uri).map_or_else(
        || embedded().map_err(|cause| Error::new(format!("embedded data is damaged: {cause}"))),
        |file| files::read(&file, MAX_BYTES),
    )
}

/// The JSON of a GLB or a glTF file.
fn json_of(bytes: &[u8]) -> &[u8] {
    let length = bytes
        .get(12..16)
        .filter(|_| bytes.starts_with(b"glTF"))
        .map(|length| u32::from_le_bytes([length[0], length[1], length[2], length[3]]));
    length.map_or(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes), |length| {
        bytes.get(20..20 + length as usize).unwrap_or_default()
    })
}

pub fn side_files(path: &Path, bytes: &[u8]) -> Vec<PathBuf> {
    let root: serde_json::Value = serde_json::from_slice(json_of(bytes)).unwrap_or_default();
    let items = ["buffers", "images"].into_iter().filter_map(|list| root[list].as_array()).flatten();
    items.filter_map(|item| file_of(path, item["uri"].as_str()?)).collect()
}

pub fn read(path: &Path, bytes: &[u8], loader: &mut Loader) -> Result<Vec<Part>> {
    let is_binary = bytes.starts_with(b"glTF");
    if is_binary
        && bytes.get(8..12).is_none_or(|length| {
            !(20..=bytes.len()).contains(&(u32::from_le_bytes([length[0], length[1], length[2], length[3]]) as usize))
        })
    {
        fail!("it is not as long as its header says; it may be truncated");
    }
    // The crate's validation itself indexes by a primitive's accessors.
    let root: serde_json::Value = serde_json::from_slice(json_of(bytes))
        .map_err(|cause| Error::new(format!("not a valid glTF file: {cause}")))?;
    let list = |value: &serde_json::Value| value.as_array().cloned().unwrap_or_default();
    let is_lost = |primitive: serde_json::Value| {
        primitive["attributes"]["POSITION"].as_u64().is_some_and(|at| root["accessors"][at as usize].is_null())
    };
    if list(&root["meshes"]).iter().flat_map(|mesh| list(&mesh["primitives"])).any(is_lost)
        || list(&root["images"])
            .iter()
            .any(|image| image["uri"].is_null() && (image["bufferView"].is_null() || image["mimeType"].is_null()))
    {
        fail!("a mesh or an image refers to data that is not there");
    }
    let mut gltf = Gltf::from_slice(if is_binary { bytes } else { json_of(bytes) })
        .map_err(|cause| Error::new(format!("cannot read this glTF file: {cause}")))?;
    if gltf.extensions_used().any(|name| name == "EXT_mesh_gpu_instancing") {
        loader.warnings.push(format!("{}: each instanced mesh is taken once", path.display()));
    }
    let mut blob = gltf.blob.take();
    let load = |buffer: buffer::Buffer| match buffer.source() {
        buffer::Source::Bin => Ok(blob.take().unwrap_or_default()),
        buffer::Source::Uri(uri) => content(path, uri),
    };
    let buffers: Vec<Vec<u8>> = gltf.buffers().map(load).collect::<Result<_>>()?;
    let scene = gltf.default_scene().or_else(|| gltf.scenes().next());
    let mut waiting: Vec<_> = scene.iter().flat_map(|scene| scene.nodes()).map(|node| (node, Mat4::IDENTITY)).collect();
    let (mut parts, mut visits, mut triangles, mut textures) = (Vec::new(), 0, 0, vec![None; gltf.images().len()]);
    while let Some((node, parent)) = waiting.pop() {
        let placed = parent * Mat4::from_cols_array_2d(&node.transform().matrix());
        waiting.extend(node.children().map(|child| (child, placed)));
        for primitive in node.mesh().iter().flat_map(|mesh| mesh.primitives()) {
            let mut part = part(&primitive, placed, &buffers)
                .map_err(|cause| Error::new(format!("node {}: {cause}", node.index())))?;
            if let Some(image) =
                primitive.material().pbr_metallic_roughness().base_color_texture().map(|info| info.texture().source())
            {
                let load = || match image.source() {
                    image::Source::Uri { uri, .. } if let Some(file) = file_of(path, uri) => loader.texture_file(&file),
                    image::Source::Uri { uri, .. } => {
                        loader.texture(content(path, uri).and_then(|bytes| crate::photo::decode(&bytes, path)))
                    }
                    image::Source::View { view, .. } => {
                        loader.texture(crate::photo::decode(bytes_of(&view, &buffers).unwrap_or_default(), path))
                    }
                };
                part.texture = textures[image.index()].get_or_insert_with(load).clone();
            }
            triangles += part.mesh.triangles.len().max(part.mesh.vertices.len() / 3);
            parts.push(part);
            if triangles > MAX_TRIANGLES {
                fail!("it has more than the limit of {MAX_TRIANGLES} triangles");
            }
        }
        visits += 1 + node.children().len();
        if visits > MAX_VISITS {
            fail!("its nodes form a cycle, or are more than {MAX_VISITS}");
        }
    }
    Ok(parts)
}

fn bytes_of<'a>(view: &buffer::View, buffers: &'a [Vec<u8>]) -> Option<&'a [u8]> {
    buffers[view.buffer().index()].get(view.offset()..view.offset().checked_add(view.length())?)
}

/// The crate's readers take the type and the bounds on trust.
fn check(accessor: &gltf::Accessor, shapes: &[Dimensions], kinds: &[DataType], buffers: &[Vec<u8>]) -> Result<()> {
    let fits = accessor.view().is_some_and(|view| {
        let stride = view.stride().unwrap_or(accessor.size());
        let end = (accessor.count() as u128)
            .checked_sub(1)
            .map(|last| last * stride as u128 + accessor.offset() as u128 + accessor.size() as u128);
        stride >= accessor.size()
            && end.zip(bytes_of(&view, buffers)).is_some_and(|(end, bytes)| end <= bytes.len() as u128)
    });
    if accessor.sparse().is_some() || !shapes.contains(&accessor.dimensions()) || !kinds.contains(&accessor.data_type())
    {
        fail!("accessor {} is sparse, quantised or of the wrong type; export without compression", accessor.index());
    }
    if !fits {
        fail!("accessor {} runs past its data; the file may be truncated", accessor.index());
    }
    Ok(())
}

fn part(primitive: &gltf::Primitive, placed: Mat4, buffers: &[Vec<u8>]) -> Result<Part> {
    let (material, any) = (primitive.material(), [DataType::F32, DataType::U8, DataType::U16]);
    for (semantic, accessor) in primitive.attributes() {
        match semantic {
            Semantic::Positions | Semantic::Normals => {
                check(&accessor, &[Dimensions::Vec3], &[DataType::F32], buffers)?
            }
            Semantic::TexCoords(_) => check(&accessor, &[Dimensions::Vec2], &any, buffers)?,
            Semantic::Colors(_) => check(&accessor, &[Dimensions::Vec3, Dimensions::Vec4], &any, buffers)?,
            _ => {}
        }
    }
    primitive.indices().map_or(Ok(()), |indices| {
        check(&indices, &[Dimensions::Scalar], &[DataType::U8, DataType::U16, DataType::U32], buffers)
    })?;
    let (reader, surface) =
        (primitive.reader(|buffer| Some(&buffers[buffer.index()][..])), material.pbr_metallic_roughness());
    let (tint, turn) = (Vec3::from_slice(&surface.base_color_factor()), Mat3::from_mat4(placed).inverse().transpose());
    let mut part = Part { is_cutout: material.alpha_mode() != gltf::material::AlphaMode::Opaque, ..Part::default() };
    let vertices = &mut part.mesh.vertices;
    vertices.extend(
        reader
            .read_positions()
            .into_iter()
            .flatten()
            .map(|place| Vertex::colored(placed.transform_point3(place.into()), tint)),
    );
    vertices
        .iter_mut()
        .zip(reader.read_normals().into_iter().flatten())
        .for_each(|(vertex, normal)| vertex.normal = turn * Vec3::from(normal));
    vertices
        .iter_mut()
        .zip(reader.read_colors(0).into_iter().flat_map(|all| all.into_rgb_f32()))
        .for_each(|(vertex, color)| vertex.color *= Vec3::from(color));
    if let Some(info) = surface.base_color_texture() {
        let moved = info.texture_transform();
        let set = moved.as_ref().and_then(|moved| moved.tex_coord()).unwrap_or(info.tex_coord());
        let moved = moved.map_or(Affine2::IDENTITY, |by| {
            Affine2::from_scale_angle_translation(by.scale().into(), -by.rotation(), by.offset().into())
        });
        let uvs = reader.read_tex_coords(set).into_iter().flat_map(|all| all.into_f32());
        vertices.iter_mut().zip(uvs).for_each(|(vertex, uv)| vertex.uv = moved.transform_point2(Vec2::from(uv)));
    }
    let corners: Vec<u32> =
        reader.read_indices().map_or_else(|| (0..vertices.len() as u32).collect(), |all| all.into_u32().collect());
    part.mesh.triangles = match primitive.mode() {
        Mode::Triangles => corners.as_chunks().0.into(),
        Mode::TriangleStrip => {
            (2..corners.len()).map(|at| [corners[at - 2 + at % 2], corners[at - 1 - at % 2], corners[at]]).collect()
        }
        Mode::TriangleFan => (2..corners.len()).map(|at| [corners[0], corners[at - 1], corners[at]]).collect(),
        _ => Vec::new(),
    };
    if placed.determinant() < 0.0 {
        part.mesh.triangles.iter_mut().for_each(|triangle| triangle.reverse());
    }
    Ok(part)
}
