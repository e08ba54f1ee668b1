//! Mesh saliency: centre-surround differences of Gaussian-weighted mean curvature, over five scales.
//!
//! Curvature is taken as an amount spread over the surface: over the faces where it is smooth, and along the edges where
//! it is creased. That is gathered into small even patches, so the result hardly depends on how the surface was meshed.

use glam::{IVec3, Vec3, Vec4};
use graph_core::{Monitor, NodeResult};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use teem_scene::Mesh;

/// The five scales are 2 to 6 times epsilon, and each is compared with its double.
const SIGMAS: [f32; 8] = [2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0];
const PAIRS: [(usize, usize); 5] = [(0, 2), (1, 4), (2, 5), (3, 6), (4, 7)];
/// In epsilons: the side of a patch, and how far the widest Gaussian goes.
const PATCH: f32 = 2.0;
const REACH: f32 = 24.0;
/// The cosine of 30 degrees. Faces that meet more sharply form a crease.
const SMOOTH: f32 = 0.866;
/// Past this many patches, epsilon grows.
const MOST_PATCHES: f32 = 150_000.0;

#[derive(Clone, Copy, Default)]
pub struct Patch {
    pub place: Vec3,
    pub area: f32,
    /// Mean curvature, integrated over it.
    bend: f32,
    pub saliency: f32,
}

pub struct Saliency {
    pub patches: Vec<Patch>,
    pub centre: Vec3,
    /// Twice the greatest distance from the centre. Unlike a box's diagonal, turning does not change it.
    pub diameter: f32,
    pub epsilon: f32,
    close: Buckets,
}

/// Patches by the cube of side `reach` that they are in.
struct Buckets {
    reach: f32,
    cells: FxHashMap<IVec3, Vec<(Vec3, u32)>>,
}

impl Buckets {
    fn new(patches: &[Patch], reach: f32) -> Self {
        let mut cells = FxHashMap::<_, Vec<_>>::default();
        for (index, patch) in patches.iter().enumerate() {
            cells.entry((patch.place / reach).floor().as_ivec3()).or_default().push((patch.place, index as u32));
        }
        Self { reach, cells }
    }

    /// Each patch within reach, with its squared distance as a share of the reach's.
    #[inline]
    fn near(&self, place: Vec3, mut visit: impl FnMut(usize, f32)) {
        let (own, scale) = ((place / self.reach).floor().as_ivec3(), self.reach.powi(-2));
        for cell in (0..27).filter_map(|at| self.cells.get(&(own + IVec3::new(at % 3, at / 3 % 3, at / 9) - 1))) {
            for (other, index) in cell {
                let share = other.distance_squared(place) * scale;
                if share < 1.0 {
                    visit(*index as usize, share);
                }
            }
        }
    }
}

impl Saliency {
    /// `scale` is epsilon as a share of the diameter.
    pub fn new(mesh: &Mesh, scale: f32, monitor: &Monitor) -> NodeResult<Self> {
        let corners = |triangle: &[u32; 3]| triangle.map(|corner| mesh.vertices[corner as usize].position);
        let weighted =
            |[a, b, c]: [Vec3; 3]| (((a + b + c) / 3.0).extend(1.0) * (b - a).cross(c - a).length() / 2.0).as_dvec4();
        let total: glam::DVec4 = mesh.triangles.iter().map(corners).map(weighted).sum();
        let centre = (total.truncate() / total.w.max(1e-30)).as_vec3();
        let diameter =
            2.0 * mesh.triangles.iter().flat_map(corners).map(|place| place.distance(centre)).fold(1e-9, f32::max);
        let epsilon = (scale * diameter).max((total.w as f32 / MOST_PATCHES).sqrt() / PATCH);
        let mut patches = gather(&Surface::new(mesh, diameter * 1e-5), epsilon * PATCH, monitor)?;

        // Gaussians end at twice their sigma, as in the paper, but smoothly.
        let weights = |step: usize| {
            let squared = (step as f32 + 0.5) / 2048.0 * REACH * REACH;
            let all = SIGMAS.map(|sigma| ((-squared / (2.0 * sigma * sigma)).exp() - (-2.0f32).exp()).max(0.0));
            [Vec4::from_slice(&all), Vec4::from_slice(&all[4..])]
        };
        let (table, wide): (Vec<_>, _) = ((0..=2048).map(weights).collect(), Buckets::new(&patches, epsilon * REACH));
        let differences = |patch: &Patch| {
            let (mut bends, mut areas) = ([Vec4::ZERO; 2], [Vec4::splat(1e-30); 2]);
            wide.near(patch.place, |other, share| {
                for (half, weights) in table[(share * 2048.0) as usize].into_iter().enumerate() {
                    bends[half] += weights * patches[other].bend;
                    areas[half] += weights * patches[other].area;
                }
            });
            let mean = |at: usize| bends[at / 4][at % 4] / areas[at / 4][at % 4];
            // Times sigma, a curvature is an angle, and so the same for a model of any size.
            monitor
                .check()
                .map(|()| PAIRS.map(|(fine, coarse)| (mean(fine) - mean(coarse)).abs() * SIGMAS[fine] * epsilon))
        };
        let maps: Vec<[f32; 5]> = patches.par_iter().map(differences).collect::<NodeResult<_>>()?;
        let close = Buckets::new(&patches, epsilon * PATCH * 2.0);
        let shares = suppression(&patches, &maps, &close);
        patches
            .iter_mut()
            .zip(&maps)
            .for_each(|(patch, map)| patch.saliency = map.iter().zip(shares).map(|(value, share)| value * share).sum());
        Ok(Self { patches, centre, diameter, epsilon, close })
    }

    /// At any place on the surface.
    pub fn at(&self, place: Vec3) -> f32 {
        let (mut sum, mut weight) = (0.0, 1e-30);
        self.close.near(place, |index, share| {
            let own = self.patches[index].area * (1.0 - share).powi(4);
            (sum, weight) = (sum + own * self.patches[index].saliency, weight + own);
        });
        sum / weight
    }
}

/// Itti's non-linear suppression: a scale with a few high peaks counts for more than one with many alike. The weights
/// add up to 1, so that a surface with no features stays near zero.
fn suppression(patches: &[Patch], maps: &[[f32; 5]], close: &Buckets) -> [f32; 5] {
    let peaks = |(patch, map): (&Patch, &[f32; 5])| {
        let mut peaks = *map;
        close.near(patch.place, |other, _| {
            (0..5).filter(|at| maps[other][*at] > map[*at]).for_each(|at| peaks[at] = 0.0)
        });
        peaks
    };
    let peaks: Vec<[f32; 5]> = patches.par_iter().zip(maps).map(peaks).collect();
    let weights = [0, 1, 2, 3, 4].map(|scale| {
        let highest = peaks.iter().map(|peaks| peaks[scale]).fold(1e-30, f32::max);
        let heights = || peaks.iter().map(|peaks| peaks[scale] / highest).filter(|height| *height > 0.1);
        (1.0 - (heights().sum::<f32>() - 1.0) / (heights().count().max(2) - 1) as f32).powi(2) + 0.05
    });
    weights.map(|weight| weight / weights.iter().sum::<f32>())
}

/// A mesh with its split vertices welded, and its faces with no area left out.
struct Surface {
    places: Vec<Vec3>,
    /// Each with its normal.
    faces: Vec<([usize; 3], Vec3)>,
    around: Vec<Vec<usize>>,
}

impl Surface {
    fn new(mesh: &Mesh, tolerance: f32) -> Self {
        let (mut places, mut index_of) = (Vec::new(), FxHashMap::default());
        let mut weld = |place: Vec3| {
            *index_of.entry((place / tolerance).round().as_ivec3()).or_insert_with(|| {
                places.push(place);
                places.len() - 1
            })
        };
        let welded: Vec<usize> = mesh.vertices.iter().map(|vertex| weld(vertex.position)).collect();
        let face = |triangle: &[u32; 3]| {
            let corners @ [a, b, c] = triangle.map(|corner| welded[corner as usize]);
            Some((corners, (places[b] - places[a]).cross(places[c] - places[a]).try_normalize()?))
        };
        let (faces, mut around): (Vec<_>, _) =
            (mesh.triangles.iter().filter_map(face).collect(), vec![Vec::new(); places.len()]);
        for (index, (corners, _)) in faces.iter().enumerate() {
            // The hub of a huge fan would take time as its square.
            corners.iter().for_each(|corner| {
                if around[*corner].len() < 256 {
                    around[*corner].push(index)
                }
            });
        }
        Self { places, faces, around }
    }

    /// The normal at a vertex, on the smooth sheet that has `normal`. Max's weights are exact on a sphere.
    fn normal(&self, vertex: usize, normal: Vec3) -> Vec3 {
        let sheet = self.around[vertex].iter().map(|face| self.faces[*face]).filter(|face| face.1.dot(normal) > SMOOTH);
        let weighted = |(corners, own): ([usize; 3], Vec3)| {
            let at = corners.iter().position(|corner| *corner == vertex).unwrap_or(0);
            let [a, b] = [1, 2].map(|step| self.places[corners[(at + step) % 3]] - self.places[vertex]);
            own * (a / a.length_squared()).cross(b / b.length_squared()).length()
        };
        sheet.map(weighted).sum::<Vec3>().normalize_or(normal)
    }

    /// The angle by which the surface turns across a crease of a face, positive where it is convex.
    fn crease(&self, face: usize, from: usize, to: usize) -> Option<f32> {
        let mut beside =
            self.around[from].iter().filter(|other| **other != face && self.faces[**other].0.contains(&to));
        let (own, other) = (self.faces[face].1, self.faces[*beside.next()?].1);
        let along = (self.places[to] - self.places[from]).normalize_or_zero();
        (-0.999..=SMOOTH).contains(&own.dot(other)).then(|| own.cross(other).dot(along).atan2(own.dot(other)))
    }
}

/// Cuts faces and creases into pieces, and adds those up in cubes of `side`.
fn gather(surface: &Surface, side: f32, monitor: &Monitor) -> NodeResult<Vec<Patch>> {
    let (mut patches, mut index_of, step) = (Vec::<Patch>::new(), FxHashMap::default(), side / 2.5);
    let mut add = |place: Vec3, area: f32, bend: f32| {
        let index = *index_of.entry((place / side).floor().as_ivec3()).or_insert(patches.len());
        patches.extend((index == patches.len()).then(Patch::default));
        // A crease has no area, but still needs a place.
        let (patch, area) = (&mut patches[index], area.max(side * side * 1e-6));
        (patch.place, patch.area, patch.bend) = (patch.place + place * area, patch.area + area, patch.bend + bend);
    };
    for (face, (corners, normal)) in surface.faces.iter().enumerate() {
        monitor.check()?;
        let (places, mut bend) = (corners.map(|corner| surface.places[corner]), 0.0);
        for (from, to, opposite) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
            // Mean curvature is half the divergence of the normals.
            let edge = places[to] - places[from];
            bend += surface.normal(corners[opposite], *normal).dot(normal.cross(edge)) / 4.0;
            if let Some(angle) = surface.crease(face, corners[from], corners[to]) {
                let pieces = (edge.length() / step).ceil().max(1.0);
                // Each of its two faces brings half of a crease's `angle * length / 2`.
                (0..pieces as u32).for_each(|at| {
                    add(places[from] + edge * (at as f32 + 0.5) / pieces, 0.0, angle * edge.length() / 4.0 / pieces)
                });
            }
        }
        // Strips run parallel to the shortest edge, so that a sliver makes few pieces.
        let tip = (0..3).min_by_key(|at| places[(at + 1) % 3].distance(places[(at + 2) % 3]).to_bits()).unwrap_or(0);
        let [left, right] = [1, 2].map(|step| places[(tip + step) % 3] - places[tip]);
        let (strips, area) =
            ((left.length().max(right.length()) / step).ceil().max(1.0), left.cross(right).length() / 2.0);
        for strip in (0..strips as u32).map(|strip| strip as f32) {
            let out = (strip + (3.0 * strip + 2.0) / (6.0 * strip + 3.0)) / strips;
            let pieces = (left.distance(right) * out / step).ceil().max(1.0);
            let share = (2.0 * strip + 1.0) / (strips * strips * pieces);
            (0..pieces as u32).for_each(|at| {
                add(places[tip] + left.lerp(right, (at as f32 + 0.5) / pieces) * out, area * share, bend * share)
            });
        }
    }
    patches.iter_mut().for_each(|patch| patch.place /= patch.area);
    Ok(patches)
}

#[cfg(test)]
pub mod tests {
    use std::f32::consts::{PI, TAU};

    use glam::{Quat, vec3};
    use teem_scene::Vertex;
    use teem_scene::random::Key;

    use super::*;

    pub const BUMPS: [Vec3; 2] = [vec3(0.6, 0.48, 0.64), vec3(0.8, 0.6, 0.0)];

    pub fn on_ball(direction: Vec3, height: f32) -> Vec3 {
        direction
            * (1.0 + BUMPS.iter().map(|bump| height * (-direction.distance_squared(*bump) / 0.012).exp()).sum::<f32>())
    }

    /// With its poles turned by `poles`, and a split seam.
    pub fn ball(rings: u32, height: f32, poles: Quat) -> Mesh {
        let mut mesh = Mesh::default();
        mesh.add_sheet(rings, rings * 2, |down, around| {
            let ((out, up), (sin, cos)) = ((down * PI).sin_cos(), (around.fract() * TAU).sin_cos());
            Vertex::colored(on_ball(poles * vec3(out * sin, up, out * cos), height), Vec3::ONE)
        });
        mesh
    }

    fn of(mesh: &Mesh) -> Saliency {
        Saliency::new(mesh, 0.01, &Monitor::default()).unwrap()
    }

    #[test]
    fn curvature_adds_up_to_its_known_total_on_a_sphere_and_a_cube() {
        let total = |mesh: &Mesh| of(mesh).patches.iter().map(|patch| patch.bend).sum::<f32>();
        let mut kit = crate::buildings::kit::Kit { mesh: Mesh::default(), level: 0 };
        kit.block(Vec3::Y, Vec3::ONE, 0);
        assert!((total(&ball(40, 0.0, Quat::IDENTITY)) / (4.0 * PI) - 1.0).abs() < 0.01);
        assert!((total(&kit.mesh) / (3.0 * PI) - 1.0).abs() < 0.01);
    }

    #[test]
    fn it_is_near_zero_on_a_sphere_and_peaks_on_bumps() {
        let (plain, bumpy) = (of(&ball(24, 0.0, Quat::IDENTITY)), of(&ball(90, 0.12, Quat::IDENTITY)));
        let highest =
            |saliency: &Saliency| *saliency.patches.iter().max_by_key(|patch| patch.saliency.to_bits()).unwrap();
        let (peak, is_on_bump) = (highest(&bumpy), |place: Vec3, reach: f32| {
            BUMPS.iter().any(|bump| place.normalize().distance(*bump) < reach)
        });
        assert!(highest(&plain).saliency < 0.02 * peak.saliency && is_on_bump(peak.place, 0.06));
        assert!(
            bumpy.patches.iter().all(|patch| is_on_bump(patch.place, 0.7) || patch.saliency < 0.02 * peak.saliency)
        );
    }

    #[test]
    fn scale_rotation_and_remeshing_barely_change_it() {
        let (mesh, turn) = (ball(170, 0.12, Quat::IDENTITY), Quat::from_scaled_axis(vec3(0.4, 1.0, -0.7)));
        let (mut moved, own) = (mesh.clone(), of(&mesh));
        moved.vertices.iter_mut().for_each(|vertex| vertex.position = turn * vertex.position * 37.0);
        let (moved, remeshed) = (of(&moved), of(&ball(240, 0.12, turn)));
        let probes = (0..500).map(|at| on_ball((BUMPS[0] + Key::new(at, "").in_ball() * 0.3).normalize(), 0.12));
        let sums: Vec3 = probes
            .map(|place| (vec3(0.0, moved.at(turn * place * 37.0), remeshed.at(place)) - own.at(place)).abs())
            .sum();
        assert!(sums.y < 0.08 * sums.x && sums.z < 0.08 * sums.x, "{sums}");
    }
}
