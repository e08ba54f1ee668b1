//! What lies between the buildings: pavements, lawns, roads, trees and lamps.

use std::f32::consts::FRAC_PI_2;
use std::sync::Arc;

use glam::{IVec2, Quat, Vec2, Vec3, vec2, vec3};
use graph_core::Result;
use rustc_hash::{FxHashMap, FxHashSet};
use teem_scene::color::hex;
use teem_scene::random::Key;
use teem_scene::{Category, Entities, Entity, Library, Vertex, shapes};

use super::Plan;
use super::block::Lot;
use super::site::Plot;
use crate::buildings::kit::{Kit, both, species};

const KERB: f32 = 0.14;
const PAVING: u32 = 0x9a968c;
const ASPHALT: u32 = 0x5a5a5c;
const PAINT: u32 = 0xc8c8c0;
const GRASS: u32 = 0x566f38;

struct Dresser {
    library: Library,
    rows: Vec<Entity>,
    known: FxHashMap<String, u16>,
}

impl Dresser {
    /// `build` is used only for the first of each name.
    fn put(
        &mut self,
        name: &str,
        at: Vec2,
        angle: f32,
        scale: f32,
        build: impl Fn(&mut Kit) + Send + Sync + 'static,
    ) -> Result<()> {
        if !self.known.contains_key(name) {
            self.known.insert(name.into(), self.library.insert(species(name, Category::Building, build))?);
        }
        let id = Key::new(self.rows.len() as u64, "dressing").id();
        self.rows.push(Entity {
            id,
            species: self.known[name],
            group: id,
            position: vec3(at.x, 0.0, at.y),
            rotation: Quat::from_rotation_y(angle),
            scale,
        });
        Ok(())
    }

    fn tree(&mut self, at: Vec2, scale: f32, key: Key) -> Result<()> {
        let kind = key.below(3) as u64;
        self.put(
            &format!("tree_{}", kind + 1),
            at,
            key.with(1).angle(),
            scale * key.with(2).between(0.85, 1.15),
            move |kit| tree(kit, kind),
        )
    }
}

/// For the blocks that are built on or kept open. Their pavements are at height 0.
pub fn dress(plan: &Plan, decoded: &[&[Lot]]) -> Result<Entities> {
    let (request, site, size) = (plan.request, plan.request.site, plan.block_size);
    let mut dresser = Dresser { library: Library::default(), rows: Vec::new(), known: FxHashMap::default() };
    let walk = (site.street * 0.22).min(4.0);
    let reach = plan.blocks.iter().zip(decoded).rposition(|(_, lots)| !lots.is_empty()).map_or(0, |last| last + 1);
    let (mut roads, mut crossings) = (FxHashSet::default(), FxHashSet::default());
    for (block, lots) in plan.blocks.iter().zip(decoded).take(if site.bounds.is_some() { reach } else { usize::MAX }) {
        let key = request.key.with(block.cell.x as u64).with(block.cell.y as u64);
        let mut taken: Vec<Plot> = lots
            .iter()
            .map(|lot| Plot { centre: block.centre + lot.centre, size: lot.footprint(request.buildings) })
            .collect();
        taken.extend(
            site.landmarks.iter().filter(|landmark| landmark.gap(Plot { centre: block.centre, size }) < site.avenue),
        );
        let is_free =
            |at: Vec2, room: f32| taken.iter().all(|plot| plot.gap(Plot { centre: at, size: Vec2::ZERO }) > room);
        let (is_park, is_square) = (taken.is_empty(), taken.len() == 1);
        let name = if is_park {
            "park"
        } else if is_square {
            "square"
        } else {
            "block"
        };
        dresser.put(name, block.centre, 0.0, 1.0, move |kit| ground(kit, size, walk, name))?;
        let slots = (size / 6.5).as_ivec2().clamp(IVec2::ONE, IVec2::splat(24));
        for slot in 0..slots.element_product() {
            let key = key.with(slot as u64);
            let offset = ((IVec2::new(slot % slots.x, slot / slots.x).as_vec2() + 0.5) / slots.as_vec2() - 0.5) * size
                + key.in_cube().truncate() * f32::from(!is_square) * 1.5;
            let is_planted =
                if is_square { (offset.abs() / size).min_element() > 0.27 } else { key.with(4).unit() < 0.5 };
            if is_planted
                && is_free(block.centre + offset, 2.6)
                && !(is_park && (offset.abs().min_element() < 3.0 || offset.length() < size.min_element() * 0.2))
            {
                dresser.tree(block.centre + offset, 1.0, key.with(5))?;
            }
        }
        let way = |axis: usize, side: i32| site.way_before(block.cell[axis] + side, plan.grid[axis]);
        for (axis, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let (out, along, length, width) =
                (Vec2::AXES[axis] * (2 * side - 1) as f32, Vec2::AXES[1 - axis], size[1 - axis], way(axis, side));
            if roads.insert((block.cell + IVec2::AXES[axis] * side, axis)) {
                let (name, size) =
                    (format!("road_{width:.2}_by_{length:.2}"), vec2(width - 2.0 * walk, length + 2.0 * walk));
                dresser.put(
                    &name,
                    block.centre + out * (plan.block_size[axis] + width) / 2.0,
                    FRAC_PI_2 * axis as f32,
                    1.0,
                    move |kit| road(kit, size),
                )?;
            }
            let corner = IVec2::new(axis as i32, side);
            if crossings.insert(block.cell + corner) {
                let ways = vec2(way(0, corner.x), way(1, corner.y));
                let (name, at) = (
                    format!("crossing_{:.2}_by_{:.2}", ways.x, ways.y),
                    block.centre + (corner.as_vec2() - 0.5) * (size + ways),
                );
                dresser.put(&name, at, 0.0, 1.0, move |kit| kit.patch(Vec3::Y * -KERB, ways - 2.0 * walk, ASPHALT))?;
            }
            let posts = ((length / 11.0) as i32).clamp(1, 16);
            for post in (0..posts).filter(|_| walk > 2.0) {
                let at = block.centre
                    + out * (size[axis] / 2.0 + walk - 0.7)
                    + along * length * ((post as f32 + 0.5) / posts as f32 - 0.5);
                match post % 3 {
                    _ if !is_free(at, 1.5) => {}
                    1 => dresser.put("lamp", at, out.x.atan2(out.y), 1.0, lamp)?,
                    _ => dresser.tree(at, 0.72, key.with((post * 4 + side * 2) as u64 + axis as u64).with(6))?,
                }
            }
        }
    }
    let rows = dresser.rows;
    Ok(Entities::from_loners(rows.len(), Arc::new(dresser.library), |row| rows[row]))
}

fn ground(kit: &mut Kit, size: Vec2, walk: f32, kind: &str) {
    let (whole, lawn) = (size + 2.0 * walk, Vec3::Y * 0.04);
    kit.block(Vec3::Y * -0.4, vec3(whole.x, 0.4, whole.y), PAVING);
    match kind {
        "block" => kit.patch(lawn, size * 0.8, GRASS),
        "square" => {
            kit.patch(lawn / 2.0, size, 0xb0a48c);
            both(|x| both(|z| kit.patch(lawn + vec3(x * size.x, 0.0, z * size.y) * 0.385, size * 0.2, GRASS)));
        }
        _ => {
            both(|x| {
                both(|z| {
                    kit.patch(lawn + vec3(x * (size.x + 3.0), 0.0, z * (size.y + 3.0)) / 4.0, (size - 3.0) / 2.0, GRASS)
                })
            });
            let radius = size.min_element() * 0.1;
            kit.drum(Vec3::ZERO, radius * 1.6, 0.08, PAVING);
            kit.drum(Vec3::ZERO, radius, 0.45, 0xcfc7b4);
            kit.drum(Vec3::ZERO, radius * 0.9, 0.5, 0x4a86a0);
            kit.lathe(Vec3::ZERO, &[(0.5, 0.0), (0.3, 1.6), (1.1, 2.0), (0.2, 2.1), (0.0, 3.2)], 0xcfc7b4);
        }
    }
}

/// Along z, with a dashed middle and a zebra crossing at each end.
fn road(kit: &mut Kit, size: Vec2) {
    kit.patch(Vec3::Y * -KERB, size, ASPHALT);
    if kit.level < 2 && size.x > 4.0 {
        let (paint, stripes, dashes) =
            (Vec3::Y * (0.02 - KERB), ((size.x / 1.1) as i32).min(60), (((size.y - 12.0) / 6.0) as i32).min(60));
        let spread = |index: i32, count: i32| (index as f32 + 0.5) / count as f32 - 0.5;
        (0..dashes).for_each(|dash| {
            kit.patch(paint + Vec3::Z * spread(dash, dashes) * (size.y - 12.0), vec2(0.16, 3.0), PAINT)
        });
        both(|end| {
            (0..stripes).for_each(|stripe| {
                kit.patch(
                    paint + vec3(spread(stripe, stripes) * size.x, 0.0, end * (size.y / 2.0 - 2.0)),
                    vec2(0.5, 2.8),
                    PAINT,
                )
            })
        });
    }
}

fn tree(kit: &mut Kit, kind: u64) {
    let (leaves, key) = (hex([0x4a6e2c, 0x5f7f30, 0x3c5f30][kind as usize]), Key::new(kind, "tree"));
    kit.lathe(Vec3::ZERO, &[(0.28, 0.0), (0.16, 4.5)], 0x4a3a2c);
    let (clumps, rings) = [(22, 4), (9, 3), (1, 4), (1, 3)][kit.level];
    for key in (0..clumps).map(|clump| key.with(clump)) {
        let (offset, radius) = if clumps == 1 {
            (Vec3::ZERO, 2.6)
        } else {
            (key.on_sphere() * vec3(1.6, 1.9, 1.6), key.with(3).between(2.7, 3.7) / (clumps as f32).cbrt())
        };
        shapes::blob(&mut kit.mesh, rings, rings + 3, |direction| {
            let lump = Key::new((direction * 50.0).round().as_ivec3().dot(glam::IVec3::new(1, 101, 10_007)) as u64, "")
                .with(key.id());
            let place = offset + direction * radius * lump.between(0.85, 1.12);
            Vertex::colored(place + Vec3::Y * 5.8, leaves * (0.85 + 0.12 * place.y) * lump.with(1).between(0.8, 1.2))
        });
    }
}

fn lamp(kit: &mut Kit) {
    kit.lathe(Vec3::ZERO, &[(0.12, 0.0), (0.06, 6.5)], 0x2e3234);
    kit.block(vec3(0.0, 6.4, 0.7), vec3(0.09, 0.09, 1.5), 0x2e3234);
    kit.block(vec3(0.0, 6.3, 1.4), vec3(0.28, 0.12, 0.7), 0xd8d8d0);
}
