use std::f32::consts::{PI, TAU};

use glam::{Vec3, vec3};
use graph_core::{Evaluator, Link, Monitor};
use teem_city::measured::Saliency;
use teem_scene::{Mesh, Vertex};

use crate::{Scores, cook, median, milliseconds, with};

/// From an empty cache, so with the appraisal of all the built-in buildings.
pub fn layout(scores: &mut Scores) {
    let catalog = teem_catalog::catalog();
    for (count, limit) in [(120, 1.0), (5000, 10.0)] {
        let document = with(
            (*catalog.preset(&Link::Builtin("city".into())).unwrap()).clone(),
            &catalog,
            &[("count", &count.to_string())],
        );
        let time =
            median([(); 3].map(|()| milliseconds(|| drop(cook(&Evaluator::new(0), &document, &catalog, "layout")))));
        scores.at_most(&format!("{count} buildings, with their appraisal"), time / 1e3, "s", limit);
    }
}

/// At the scale of Lee et al., 0.3% of the model.
pub fn saliency(scores: &mut Scores) {
    let mut mesh = Mesh::default();
    mesh.add_tube(224, 448, |down, around| {
        let ((out, up), (sin, cos)) = ((down * PI).sin_cos(), (around * TAU).sin_cos());
        let direction = vec3(out * sin, up, out * cos);
        Vertex::colored(direction * (1.0 + 0.08 * (direction * 11.0).map(f32::sin).element_product()), Vec3::ONE)
    });
    let time =
        median([(); 3].map(|()| milliseconds(|| drop(Saliency::new(&mesh, 0.003, &Monitor::default()).unwrap()))));
    scores.at_most(&format!("saliency on {} vertices", mesh.vertices.len()), time / 1e3, "s", 2.0);
}
