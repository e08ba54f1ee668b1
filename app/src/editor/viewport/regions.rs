//! Which handles and outlines a node has in the viewport, worked out from its parameters' kinds and names.

use egui::Color32;
use glam::{BVec3, Vec3, vec3};
use graph_core::{Document, ParamKind, Value};
use serde_json::json;

use crate::editor::session::Session;
use crate::editor::theme;

const MAX_POINTS: usize = 200;

pub struct Handle {
    pub setting: String,
    pub place: Vec3,
    pub axes: BVec3,
    pub color: Color32,
    /// The parameter's value when the handle is at a place.
    pub value_at: Box<dyn Fn(Vec3) -> Value>,
}

#[derive(Default)]
pub struct Region {
    node: String,
    pub handles: Vec<Handle>,
    pub outline: Vec<[Vec3; 2]>,
}

/// To the millimetre, which keeps files readable.
fn rounded(length: f32) -> f64 {
    (f64::from(length) * 1000.0).round() / 1000.0
}

pub fn to_value(vector: Vec3) -> Value {
    json!(vector.to_array().map(rounded))
}

/// Two numbers are x and z, at height `level`.
fn to_vector(value: &Value, level: f32) -> Option<Vec3> {
    match value.as_array()?.iter().map(|part| part.as_f64().map(|part| part as f32)).collect::<Option<Vec<_>>>()?[..] {
        [x, y, z] => Some(vec3(x, y, z)),
        [x, z] => Some(vec3(x, level, z)),
        _ => None,
    }
}

/// Flat regions are drawn at height `ground`.
pub fn of_selection(session: &Session, ground: f32) -> Region {
    let level = &session.level;
    let Some((name, kind)) = session.only_selected().and_then(|name| Some((name, level.signature(name)?))) else {
        return Region::default();
    };
    let value = |param: &str| {
        level.graph.nodes[name].params.get(param).or(kind.find_param(param).ok().map(|param| &param.default))
    };
    let vector = |param: &str, level: f32| to_vector(value(param)?, level);
    let mut region = Region { node: name.clone(), ..Region::default() };

    for (index, param) in kind.params.iter().filter(|param| param.kind == ParamKind::Points).enumerate() {
        let points = value(&param.name).and_then(Value::as_array).cloned().unwrap_or_default();
        let points = std::rc::Rc::new(points);
        for (row, place) in
            points.iter().enumerate().take(MAX_POINTS).filter_map(|(row, point)| Some((row, to_vector(point, 0.0)?)))
        {
            let others = points.clone();
            let with_moved = move |moved| {
                others
                    .iter()
                    .enumerate()
                    .map(|(at, point)| if at == row { to_value(moved) } else { point.clone() })
                    .collect()
            };
            region.handle(&param.name, place, BVec3::TRUE, with_moved).color = [theme::ERROR, theme::ACCENT][index % 2];
        }
    }
    if let Some(centre) = vector("center", ground) {
        let is_flat = value("center").and_then(Value::as_array).is_some_and(|parts| parts.len() == 2);
        let spell =
            move |vector: Vec3| if is_flat { json!([vector.x, vector.z].map(rounded)) } else { to_value(vector) };
        region.handle("center", centre, BVec3::new(true, !is_flat, true), spell);
        if let Some(size) = vector("size", 0.0) {
            region.add_box(centre - size / 2.0, centre + size / 2.0);
            for axis in (0..3).filter(|axis| !is_flat || *axis != 1) {
                let resize = move |moved: Vec3| {
                    spell(Vec3::select(only(axis), ((moved - centre) * 2.0).max(Vec3::splat(0.01)), size))
                };
                region.handle("size", centre + size / 2.0 * Vec3::AXES[axis], only(axis), resize);
            }
        } else if let Some(radius) = value("radius").and_then(Value::as_f64) {
            region.add_sphere(centre, radius as f32);
            region.handle("radius", centre + Vec3::X * radius as f32, only(0), move |moved| {
                json!(rounded((moved.x - centre.x).max(0.01)))
            });
        }
    }
    if let Some((pivot, shift)) = vector("pivot", 0.0).zip(vector("translate", 0.0)) {
        region.handle("translate", pivot + shift, BVec3::TRUE, move |moved| to_value(moved - pivot));
    }
    if let Some(((cubes, origin), side)) =
        vector("cubes", 0.0).zip(vector("origin", 0.0)).zip(cube_size(session, &level.graph, name))
    {
        // A tiled region hangs down from its origin.
        let (corner, way) = (origin * side, vec3(side, -side, side));
        region.add_box(corner, corner + cubes * way);
        for axis in 0..3 {
            let count = move |moved: Vec3| {
                to_value(Vec3::select(only(axis), ((moved - corner) / way).round().max(Vec3::ONE), cubes))
            };
            region.handle("cubes", corner + cubes * way * (Vec3::ONE + Vec3::AXES[axis]) / 2.0, only(axis), count);
        }
        region.handle("origin", corner, BVec3::TRUE, move |moved| to_value((moved / side).round()));
    }
    region
}

fn only(axis: usize) -> BVec3 {
    BVec3::new(axis == 0, axis == 1, axis == 2)
}

/// The `cube_size` of the nearest node upstream that has one.
fn cube_size(session: &Session, graph: &Document, node: &str) -> Option<f32> {
    let upstream = std::iter::successors(Some(node), |node| {
        graph.nodes.get(*node)?.sources().next().map(|from| from.node.as_str())
    });
    let size_at = |node: &str| {
        let default = &session.level.signature(node)?.find_param("cube_size").ok()?.default;
        graph.nodes[node].params.get("cube_size").unwrap_or(default).as_f64()
    };
    upstream.filter_map(size_at).next().map(|size| size as f32)
}

impl Region {
    fn handle(
        &mut self,
        param: &str,
        place: Vec3,
        axes: BVec3,
        value_at: impl Fn(Vec3) -> Value + 'static,
    ) -> &mut Handle {
        self.handles.push_mut(Handle {
            setting: format!("{}.{param}", self.node),
            place,
            axes,
            color: theme::TEXT,
            value_at: Box::new(value_at),
        })
    }

    fn add_box(&mut self, from: Vec3, to: Vec3) {
        let corner = |bits: usize| Vec3::select(BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0), to, from);
        let edges = (0..8).flat_map(|bits| {
            [1, 2, 4].into_iter().filter(move |bit| bits & bit == 0).map(move |bit| (bits, bits | bit))
        });
        self.outline.extend(edges.map(|(a, b)| [corner(a), corner(b)]));
    }

    fn add_sphere(&mut self, centre: Vec3, radius: f32) {
        const STEPS: usize = 64;
        for axis in 0..3 {
            let point = |step: usize| {
                let (sin, cos) = (step as f32 / STEPS as f32 * std::f32::consts::TAU).sin_cos();
                centre + (Vec3::AXES[axis] * cos + Vec3::AXES[(axis + 1) % 3] * sin) * radius
            };
            self.outline.extend((0..STEPS).map(|step| [point(step), point(step + 1)]));
        }
    }
}
