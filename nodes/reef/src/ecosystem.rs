use std::sync::Arc;

use glam::{Vec2, Vec3Swizzles, vec2};
use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use teem_scene::{Entities, HeightField, Library};

use crate::Reef;
use crate::environment::Sea;
use crate::population::Habitat;

const MAX_ORGANISMS: f32 = 1e7;
/// The greatest side of the ground around the origin that is used when the terrain has no edge.
const OPEN_GROUND: f32 = 60.0;

pub fn node() -> NodeType {
    NodeType::new(
        "ecosystem",
        crate::FAMILY,
        "Grows a reef step by step, under waves, failing light and competition.",
        cook,
    )
    .input(Port::of::<HeightField>("terrain", "The seabed."))
    .input(Port::of::<Library>("species", "What can live here: any number of growth grammars.").many())
    .input(
        Port::of::<Entities>(
            "starts",
            "Organisms placed by you. One of another species becomes whichever suits its place.",
        )
        .optional(),
    )
    .output(Port::of::<Entities>("entities", "The organisms after the last step, with `radius` and `depth`."))
    .output(Port::of::<HeightField>("floor", "The seabed that they stand on."))
    .output(Port::of::<Reef>("reef", "Every step, for `reef_step` to replay."))
    .param(Param::int("steps", 60, "How long the reef grows.").range(0.0, 10_000.0).soft(0.0, 200.0))
    .param(
        Param::float("wave_height", 0.8, "The height of the waves that come in.")
            .unit("m")
            .range(0.0, 30.0)
            .soft(0.0, 3.0),
    )
    .param(Param::float("wave_period", 7.0, "The time between waves.").unit("s").range(1.0, 30.0).soft(3.0, 16.0))
    .param(
        Param::float(
            "attenuation",
            0.06,
            "How fast light fails with depth. Clear ocean is 0.04, and a murky coast 0.3.",
        )
        .unit("/m")
        .range(0.0, 10.0)
        .soft(0.02, 0.4),
    )
    .param(
        Param::float("start_density", 3.0, "Random organisms at the start.")
            .unit("/m²")
            .range(0.0, 1000.0)
            .soft(0.0, 10.0),
    )
    .param(Param::points("start_points", "More places to start from, each with the species that suits it."))
    .param(
        Param::float("recruitment", 1.0, "Larvae that arrive in each step.")
            .unit("/m²")
            .range(0.0, 1000.0)
            .soft(0.0, 4.0),
    )
    .param(
        Param::float("max_side", 150.0, "On a larger map, only the best square of this side is grown.")
            .unit("m")
            .range(1.0, 5000.0)
            .soft(20.0, 400.0),
    )
    .param(Param::seed("Picks where larvae land."))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, terrain) = (cook.params, cook.input::<HeightField>("terrain")?);
    let library = Arc::new(Library::union(cook.many::<Library>("species"))?.0);
    let mut bottom_dwellers = Library::default();
    for species in library.species().iter().filter(|species| species.category.is_grounded()) {
        bottom_dwellers.insert(species.clone())?;
    }
    if bottom_dwellers.species().is_empty() {
        fail!("none of the species lives on the bottom; wire in a growth grammar such as `branching_coral`");
    }
    let sea = Sea {
        wave_height: params.float("wave_height"),
        wave_period: params.float("wave_period"),
        attenuation: params.float("attenuation"),
    };
    let habitat = |floor: &HeightField, window| {
        Habitat::new(floor.clone(), window, sea, bottom_dwellers.species(), params.float("recruitment"), params.seed())
    };

    let open_ground = Vec2::splat(OPEN_GROUND.min(params.float("max_side")));
    let (low, high) = terrain.extent().unwrap_or((-open_ground / 2.0, open_ground / 2.0));
    let size = (high - low).min(Vec2::splat(params.float("max_side")));
    let mut middle = best_window(&habitat(terrain, (low, high - low)), size)?;
    let mut floor = terrain.clone();
    if size != high - low {
        let moved = if middle.length() > 2000.0 { ", and moved to the origin" } else { "" };
        cook.note(format!(
            "grown on the best {:.0} x {:.0} m of the map, around {:.0}, {:.0}{moved}; see `max_side`",
            size.x, size.y, middle.x, middle.y
        ));
        if !moved.is_empty() {
            floor = floor.centred_on(std::mem::take(&mut middle));
        }
    }
    // Recruits pile up for a few steps before competition thins them.
    let expected = size.element_product() * (params.float("start_density") + 6.0 * params.float("recruitment"));
    if expected > MAX_ORGANISMS {
        fail!(
            "that would be about {expected:.0} organisms, past the limit of {MAX_ORGANISMS}; lower `max_side`, `start_density` or `recruitment`"
        );
    }

    let points = params.rows("start_points").into_iter().map(|[x, _, z]| {
        (teem_scene::random::Key::new(x.to_bits().into(), "start").with(z.to_bits().into()).id(), vec2(x, z), None)
    });
    let placed = cook.optional::<Entities>("starts").into_iter().flat_map(|table| {
        (0..table.len()).map(|row| {
            (
                table.ids[row],
                table.positions[row].xz(),
                bottom_dwellers.index(&table.species_of(row).name).ok().map(usize::from),
            )
        })
    });
    let mut placed: Vec<_> = points.chain(placed).collect();
    placed.sort_by_key(|(id, ..)| *id);
    placed.dedup_by_key(|(id, ..)| *id);
    let habitat = habitat(&floor, (middle - size / 2.0, size));
    if let lost @ 1.. = placed.iter().filter(|(_, place, _)| habitat.quality(*place) == 0.0).count() {
        cook.warn(format!(
            "{lost} of the placed starts are on land, in a gap of the map or outside the part that is grown"
        ));
    }
    let strips = habitat.start(params.float("start_density"), &placed);
    let reef = Reef::grow(habitat, Arc::new(bottom_dwellers), strips, params.int("steps") as u32, cook)?;
    let entities = reef.at(reef.steps, cook.monitor)?;
    entities.check()?;
    if entities.is_empty() {
        cook.warn(
            "nothing lives: the bottom is too deep, too rough or all sand for these species, or nothing was started",
        );
    }
    Ok(vec![Arc::new(entities), Arc::new(floor), Arc::new(reef)])
}

/// The middle of the window of `size` in which life does best.
fn best_window(map: &Habitat, size: Vec2) -> NodeResult<Vec2> {
    let lattice = |count: u32| {
        (0..count * count).map(move |index| vec2((index % count) as f32, (index / count) as f32) / (count - 1) as f32)
    };
    let (tries, looks) = if size == map.size { (2, 256) } else { (256, 3) };
    let score =
        |corner: Vec2| lattice(looks).map(|share| map.quality(corner + size * (0.01 + 0.98 * share))).sum::<f32>();
    let corners = lattice(tries).map(|share| map.low + (map.size - size) * share);
    let (best, corner) =
        corners.map(|corner| (score(corner), corner)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let (lowest, highest) = map.floor.limits(map.low + map.size / 2.0, map.size.length());
    if best == 0.0 && lowest >= -0.05 {
        fail!(
            "the terrain is wholly above water, from {lowest:.0} to {highest:.0} m. To sink a depth map, raise its `sea_level`"
        );
    }
    Ok(corner + size / 2.0)
}
