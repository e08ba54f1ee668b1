use std::sync::Arc;

use glam::Vec2;
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use rayon::prelude::*;
use teem_scene::{Library, Mesh, Model, Motion, Species, Vertex, color};

use crate::look::saliency::Saliency;

pub fn scale_param(default: f64) -> Param {
    Param::float("scale", default, "The size of the finest features that count, as a share of the whole.")
        .range(0.002, 0.05)
        .soft(0.003, 0.02)
}

pub fn node() -> NodeType {
    NodeType::new(
        "show_saliency",
        crate::FAMILY,
        "Paints each species with a heat map of where it draws the eye.",
        cook,
    )
    .input(Port::of::<Library>("species", "The models. Without it, the built-in buildings.").optional())
    .output(Port::of::<Library>("species", "The same species, from dark where plain to yellow where salient."))
    .param(scale_param(0.005))
}

fn cook(cook: &Cook) -> NodeResult {
    let mut library =
        cook.optional::<Library>("species").cloned().unwrap_or_else(|| (*crate::buildings::library()).clone());
    let paint = |species: &Species| {
        let model = species.model(0);
        let mesh = if model.refinements > 0 { model.refined(4) } else { model.levels[0].clone() };
        let saliency = Saliency::new(&mesh, cook.params.float("scale"), cook.monitor)?;
        let hottest =
            teem_scene::quantile(saliency.patches.iter().map(|patch| patch.saliency), 0.99).unwrap_or(0.0).max(0.02);
        let mut mesh = subdivided(mesh, saliency.epsilon * 4.0);
        mesh.vertices
            .par_iter_mut()
            .for_each(|vertex| vertex.color = color::ramp(saliency.at(vertex.position) / hottest));
        let mut painted = species.clone();
        painted.set_model(Model::new(vec![mesh], Motion::Rigid));
        Ok(painted)
    };
    for painted in library.species().par_iter().map(paint).collect::<NodeResult<Vec<_>>>()? {
        library.insert(painted)?;
    }
    Ok(vec![Arc::new(library)])
}

/// Halves each triangle's longest edge until none is longer than `longest`, so that large faces can show their heat.
fn subdivided(mut mesh: Mesh, longest: f32) -> Mesh {
    let (mut waiting, mut middles) = (std::mem::take(&mut mesh.triangles), rustc_hash::FxHashMap::default());
    while let Some(mut triangle) = waiting.pop() {
        let length = |at: usize| {
            mesh.vertices[triangle[at] as usize]
                .position
                .distance(mesh.vertices[triangle[(at + 1) % 3] as usize].position)
        };
        let Some(edge) = (0..3).max_by_key(|at| length(*at).to_bits()).filter(|at| length(*at) > longest) else {
            mesh.triangles.push(triangle);
            continue;
        };
        triangle.rotate_left(edge);
        let [a, b, c] = triangle;
        let middle = *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
            let (from, to) = (mesh.vertices[a as usize], mesh.vertices[b as usize]);
            let normal = (from.normal + to.normal).normalize_or(from.normal);
            mesh.vertices.push(Vertex {
                position: from.position.midpoint(to.position),
                normal,
                uv: Vec2::ZERO,
                ..from
            });
            mesh.vertices.len() as u32 - 1
        });
        waiting.extend([[a, middle, c], [middle, b, c]]);
    }
    mesh
}
