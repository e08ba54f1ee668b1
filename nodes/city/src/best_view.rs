use std::sync::Arc;

use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::{Camera, Entities, Mesh, Vertex};

use crate::look::saliency::Saliency;
use crate::look::viewpoint;

const MOST_TRIANGLES: usize = 300_000;

pub fn node() -> NodeType {
    NodeType::new(
        "best_view",
        crate::FAMILY,
        "A camera that frames everything from where it sees the most saliency.",
        cook,
    )
    .input(Port::of::<Entities>("entities", "What to frame: one model, or many."))
    .output(Port::of::<Camera>("camera", "The view."))
    .param(
        Param::floats("elevation", [10.0, 45.0], "The lowest and highest angle to look down from.")
            .unit("°")
            .range(-85.0, 85.0),
    )
    .param(Param::float("fov", 35.0, "The vertical field of view.").unit("°").range(1.0, 150.0).soft(15.0, 100.0))
    .param(crate::show_saliency::scale_param(0.006))
}

fn cook(cook: &Cook) -> NodeResult {
    let table = cook.input::<Entities>("entities")?;
    let mesh_of = |row: usize, level: usize| {
        let levels = &table.species_of(row).model(table.form_of(row)).levels;
        &levels[level.min(levels.len() - 1)]
    };
    // The finest level that is within the budget, and past that an even share of the rows.
    let triangles = |level: usize| (0..table.len()).map(|row| mesh_of(row, level).triangles.len()).sum::<usize>();
    let (level, mut mesh) = ((0..3).find(|level| triangles(*level) <= MOST_TRIANGLES).unwrap_or(3), Mesh::default());
    for row in (0..table.len()).step_by(triangles(level) / MOST_TRIANGLES + 1) {
        let (own, first, size) =
            (mesh_of(row, level), mesh.vertices.len() as u32, table.species_of(row).size * table.scales[row]);
        let placed = |vertex: &Vertex| Vertex {
            position: table.positions[row] + table.rotations[row] * vertex.position * size,
            ..*vertex
        };
        mesh.vertices.extend(own.vertices.iter().map(placed));
        mesh.triangles.extend(own.triangles.iter().map(|triangle| triangle.map(|corner| corner + first)));
    }
    if mesh.triangles.is_empty() {
        return Ok(vec![Arc::new(Camera::overview(
            (glam::Vec3::NEG_ONE, glam::Vec3::ONE),
            cook.params.float("fov"),
            16.0 / 9.0,
        ))]);
    }
    let [low, high] = cook.params.floats("elevation").map(|degrees: f32| degrees.to_radians().sin());
    let saliency = Saliency::new(&mesh, cook.params.float("scale"), cook.monitor)?;
    let (towards, _) = viewpoint::best(&mesh, &saliency, [low.min(high), low.max(high)]);
    Ok(vec![Arc::new(Camera::framing(mesh.bounds(), -towards, cook.params.float("fov"), 16.0 / 9.0))])
}
