//! People standing upright. A person's size is their height, and the renderer swings their limbs.

use std::f32::consts::TAU;

use glam::{Vec3, vec3};

use super::LEVELS;
use crate::color::hex;
use crate::random::Key;
use crate::{Category, Mesh, Model, Motion, Species, Vertex};

const COUNT: usize = 32;
/// What a vertex follows, as its `bend`. The shader has the same numbers, and the heights of the joints.
const TRUNK: f32 = 0.0;
const LEG: f32 = 1.0;
const ARM: f32 = 2.0;

#[rustfmt::skip]
const TOPS: [u32; 16] = [
    0xe8e6e0, 0x24344f, 0xa82c2a, 0x3f5b3a, 0x1e1e22, 0xd9a52e, 0x6f93b8, 0x8c8c90,
    0xb9a383, 0x6b2f48, 0x2a7a80, 0xd8773a, 0x4a3a2e, 0xd9a9b0, 0x3558a0, 0x55606a,
];
const BOTTOMS: [u32; 7] = [0x2c3a52, 0x1c1c20, 0x4a6080, 0x9c8c6c, 0x3c3e44, 0x232c40, 0x50402f];
const SKINS: [u32; 5] = [0xe9bfa0, 0xd6a07c, 0xb57c55, 0x8a5637, 0x5c3a26];
const HAIRS: [u32; 6] = [0x17130f, 0x2e2016, 0x17130f, 0x5a3a20, 0xb08e52, 0x9c9a96];
const SHOES: [u32; 3] = [0x1a1816, 0xdedcd6, 0x46301f];

#[derive(Clone, Copy)]
struct Figure {
    /// Factors on the width of the shoulders, waist and hips.
    build: Vec3,
    top: Vec3,
    bottom: Vec3,
    skin: Vec3,
    hair: Vec3,
    shoes: Vec3,
    /// The heights down to which sleeves, trousers and hair reach.
    cuff: f32,
    hem: f32,
    locks: f32,
    /// A skirt or a coat.
    skirt: Option<Vec3>,
    pack: Option<Vec3>,
}

pub fn all() -> Vec<Species> {
    let species = |index: usize| {
        let (key, is_slight) = (Key::new(index as u64, "person"), index % 2 == 1);
        let pick = |part: u64, colors: &[u32]| hex(colors[key.with(part).below(colors.len())]);
        let worn = |color: u32| hex(color).lerp(Vec3::splat(hex(color).element_sum() / 3.0), 0.22) * 0.68;
        let (top, bottom) = (worn(TOPS[(index + index / 16 * 5) % TOPS.len()]), hex(BOTTOMS[index % BOTTOMS.len()]));
        let (has_skirt, has_coat, skin) = (index % 6 == 1, index % 8 == 4, index % SKINS.len());
        let figure = Figure {
            build: if is_slight { vec3(0.9, 0.86, 1.04) } else { vec3(1.04, 1.02, 0.98) } * key.between(0.94, 1.14),
            top,
            bottom,
            skin: hex(SKINS[skin]) * 0.75,
            hair: pick(1, &HAIRS[..if skin < 2 { 6 } else { 3 }]),
            shoes: pick(2, &SHOES),
            cuff: if index.is_multiple_of(3) && !has_coat { 0.69 } else { 0.49 },
            hem: if has_skirt {
                0.5
            } else if index.is_multiple_of(9) {
                0.31
            } else {
                0.05
            },
            locks: if is_slight && !index.is_multiple_of(5) { key.with(3).between(0.78, 0.86) } else { 0.905 },
            skirt: (has_skirt || has_coat).then_some(if index % 4 == 3 { bottom } else { top }),
            pack: (index % 4 == 2 || index % 10 == 5).then(|| pick(4, &TOPS[1..]) * 0.6),
        };
        let height = if is_slight { 1.65 } else { 1.78 } + (key.with(5).signed() * 7.0).round() / 100.0;
        let build = move || Model::new((0..LEVELS).map(|level| mesh(&figure, level)).collect(), Motion::Walk);
        let mut species = Species::new(&format!("person_{:02}", index + 1), Category::Person, height, build);
        (species.depth, species.survival, species.footprint) = (0.0, 1.0, 0.13);
        species
    };
    (0..COUNT).map(species).collect()
}

/// A level cross-section: its centre, its half-widths along x and z, its colour, and the coarsest level that has it.
type Ring = (Vec3, [f32; 2], Vec3, usize);

/// A tube through rings that run from the top down.
fn loft(mesh: &mut Mesh, level: usize, sides: [u32; LEVELS], part: f32, rings: &[Ring]) {
    let mut rings: Vec<&Ring> = rings.iter().filter(|ring| ring.3 >= level).collect();
    rings.sort_by(|a, b| b.0.y.total_cmp(&a.0.y));
    let rows = rings.len() as u32 - 1;
    mesh.add_tube(rows, sides[level], |down, around| {
        let ((centre, [wide, deep], color, _), (sin, cos)) =
            (rings[(down * rows as f32).round() as usize], (around * TAU).sin_cos());
        // Few sides enclose less, so they stand further out.
        let swell = 1.0 + 3.0 / (sides[level] * sides[level]) as f32;
        Vertex { bend: part, ..Vertex::colored(centre + vec3(sin * wide, 0.0, cos * deep) * swell, *color) }
    });
}

fn mesh(figure: &Figure, level: usize) -> Mesh {
    let (Figure { build, top, bottom, skin, hair, shoes, cuff, hem, locks, .. }, mut mesh) = (*figure, Mesh::default());
    let at = |y: f32, z: f32| vec3(0.0, y, z);
    let seat = figure.skirt.unwrap_or(bottom);
    let mut trunk = vec![
        (at(0.852, -0.004), [0.026, 0.026], top, 3),
        (at(0.83, -0.005), [0.075 * build.x, 0.042], top, 0),
        (at(0.808, -0.004), [0.108 * build.x, 0.053], top, 3),
        (at(0.73, 0.004), [0.098 * build.x, 0.068 * build.y.max(1.0)], top, 1),
        (at(0.62, 0.004), [0.084 * build.y, 0.06 * build.y], top, 2),
        (at(0.535, -0.002), [0.099 * build.z, 0.067 * build.z], top, 3),
        (at(0.532, -0.002), [0.097 * build.z, 0.065 * build.z], seat, 2),
    ];
    trunk.extend(match figure.skirt {
        Some(color) => {
            [(at(0.34, -0.002), [0.118 * build.z, 0.108], color, 3), (at(0.339, 0.0), [0.0; 2], color * 0.3, 1)]
        }
        None => [(at(0.485, -0.006), [0.097 * build.z, 0.064 * build.z], seat, 1), (at(0.45, 0.0), [0.02; 2], seat, 3)],
    });
    loft(&mut mesh, level, [12, 8, 4, 4], TRUNK, &trunk);
    let crown = if level < 2 { skin } else { hair };
    let head = [
        (at(0.997, 0.002), [0.0; 2], crown, 3),
        (at(0.985, 0.002), [0.03, 0.036], crown, 0),
        (at(0.952, 0.005), [0.044, 0.053], skin.midpoint(crown), 3),
        (at(0.91, 0.01), [0.042, 0.05], skin, 1),
        (at(0.877, 0.016), [0.029, 0.037], skin, 2),
        (at(0.868, 0.0), [0.025, 0.026], skin * 0.8, 0),
        (at(0.84, -0.003), [0.027, 0.027], skin * 0.8, 3),
    ];
    loft(&mut mesh, level, [10, 6, 4, 3], TRUNK, &head);
    if level < 2 {
        // Hair is a second head set back, from which the face stands out.
        let mane = [
            (at(1.004, 0.002), [0.0; 2], hair, 1),
            (at(0.995, 0.003), [0.032, 0.04], hair, 0),
            (at(0.968, 0.002), [0.049, 0.059], hair, 1),
            (at(0.94, -0.013), [0.05, 0.048], hair, 1),
            (at(locks + 0.008, -0.02 - (0.905 - locks) * 0.3), [0.046, 0.036], hair, 1),
            (at(locks, -0.025 - (0.905 - locks) * 0.2), [0.0; 2], hair, 1),
        ];
        loft(&mut mesh, level, [10, 6, 0, 0], TRUNK, &mane);
    }
    if let Some(color) = figure.pack.filter(|_| level < 3) {
        let pack = [(0.81, 0.0, 2), (0.79, 0.8, 2), (0.7, 1.0, 0), (0.6, 1.0, 2), (0.585, 0.0, 2)];
        loft(
            &mut mesh,
            level,
            [8, 6, 4, 0],
            TRUNK,
            &pack.map(|(y, size, last)| (at(y, -0.09), [0.072 * size, 0.048 * size], color, last)),
        );
    }
    for side in [-1.0, 1.0] {
        let (hip, shoulder) = (side * 0.05 * build.z, side * (0.104 * build.x).max(0.098 * build.z));
        // A limb is cloth above an edge and skin below it. Its profile is a height, a radius and a coarsest level.
        let limb = |profile: &[(f32, f32, usize)], edge: f32, [cloth, bare]: [Vec3; 2], place: &dyn Fn(f32) -> Vec3| {
            let ring = |y: f32, radius: f32, last: usize| {
                (place(y), [radius * if y > edge { 1.0 } else { 0.86 }; 2], if y > edge { cloth } else { bare }, last)
            };
            let spanning = profile.windows(2).find(|pair| pair[0].0 > edge && edge > pair[1].0);
            let radius =
                spanning.map(|pair| pair[0].1 + (pair[1].1 - pair[0].1) * (pair[0].0 - edge) / (pair[0].0 - pair[1].0));
            let seam = radius.into_iter().flat_map(|radius| [0.002, -0.002].map(|step| ring(edge + step, radius, 1)));
            profile.iter().map(|(y, radius, last)| ring(*y, *radius, *last)).chain(seam).collect::<Vec<Ring>>()
        };
        // A thigh that swings through a skirt must not show.
        let (edge, colors) =
            figure.skirt.map_or((hem, [bottom, skin]), |skirt| (0.345, [skirt, if hem > 0.4 { skin } else { bottom }]));
        let profile = [
            (0.53, 0.046, 3),
            (0.44, 0.05, 1),
            (0.32, 0.038, 0),
            (0.28, 0.035, 3),
            (0.24, 0.034, 0),
            (0.19, 0.035, 0),
            (0.04, 0.024, 3),
        ];
        loft(
            &mut mesh,
            level,
            [8, 5, 4, 3],
            LEG,
            &limb(&profile, edge, colors, &|y| vec3(hip * (0.85 + 0.3 * y), y, -0.005)),
        );
        if level < 3 {
            let foot = [
                (0.05, -0.002, 0.022, 0.028),
                (0.022, 0.022, 0.028, 0.064),
                (0.001, 0.025, 0.028, 0.068),
                (0.0, 0.025, 0.0, 0.0),
            ];
            loft(
                &mut mesh,
                level,
                [8, 6, 4, 0],
                LEG,
                &foot.map(|(y, z, wide, long)| (vec3(hip * 0.87, y, z), [wide, long], shoes, 2)),
            );
            let profile = [
                (0.825, 0.0, 2),
                (0.8, 0.03, 2),
                (0.73, 0.029, 0),
                (0.63, 0.025, 2),
                (0.56, 0.024, 0),
                (0.475, 0.017, 0),
                (0.445, 0.022, 2),
                (0.405, 0.0, 2),
            ];
            let place =
                |y: f32| vec3(shoulder + side * 0.026 * crate::color::smoothstep(0.0, 0.2, 0.83 - y), y, -0.006);
            loft(&mut mesh, level, [7, 5, 3, 0], ARM, &limb(&profile, cuff, [top, skin], &place));
        }
    }
    mesh
}
