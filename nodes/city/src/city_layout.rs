use std::f32::consts::FRAC_PI_2;
use std::sync::Arc;

use glam::{Quat, Vec2, Vec3, Vec3Swizzles, Vec4};
use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use teem_scene::random::Key;
use teem_scene::search::{self, Genetics};
use teem_scene::{Attribute, Entities, Entity, Picture};

use crate::Stock;
use crate::layout::block::PATTERNS;
use crate::layout::site::{Mask, Plot, Site};
use crate::layout::{Plan, Request, streets};

const PATTERN_NAMES: &[&str] = &["all", "row", "perimeter", "point_group", "mixed"];
const MAX_LANDMARKS: usize = 1000;

pub fn node() -> NodeType {
    let width = |name: &str, default: f64, help: &str| {
        Param::float(name, default, help).unit("m").range(0.0, 1000.0).soft(0.0, default * 3.0)
    };
    let share = |name: &str, default: f64, help: &str| Param::float(name, default, help).range(0.0, 1.0);
    NodeType::new(
        "city_layout",
        crate::FAMILY,
        "Lays buildings out in blocks and districts, with streets between them.",
        cook,
    )
    .input(Port::of::<Stock>("buildings", "What to build."))
    .input(Port::of::<Entities>("landmarks", "These stay where they are, and are part of the count.").optional())
    .input(Port::of::<Picture>("mask", "Laid over `site`. Buildings stand only where it is bright.").optional())
    .output(Port::of::<Entities>("buildings", "With `size_x` and `size_z`, the footprint. A block is a group."))
    .output(Port::of::<Entities>("streets", "Roads, pavements and trees, for a scene's `dressing`."))
    .param(Param::int("count", 120, "How many buildings there are.").range(1.0, 200_000.0).soft(1.0, 1000.0))
    .param(
        Param::floats("site", [0.0, 0.0], "The ground along x and z, around `center`. At 0 it grows to fit.")
            .or_auto()
            .unit("m")
            .range(0.0, 100_000.0)
            .soft(0.0, 1000.0),
    )
    .param(
        Param::floats("center", [0.0, 0.0], "The middle of the site.")
            .unit("m")
            .range(-100_000.0, 100_000.0)
            .soft(-500.0, 500.0),
    )
    .param(Param::choice("pattern", PATTERN_NAMES, "The kind of block."))
    .param(Param::int("block", 4, "About how many buildings there are along a block.").range(1.0, 8.0))
    .param(Param::int("district", 4, "How many blocks there are along a district.").range(1.0, 100.0).soft(2.0, 8.0))
    .param(width("road", 2.0, "The least gap between two buildings."))
    .param(width("street", 15.0, "The gap between blocks."))
    .param(width("avenue", 24.0, "The gap between districts."))
    .param(share("stagger", 0.3, "The share of templates whose rows are staggered."))
    .param(share("symmetry", 0.3, "The share of templates whose halves mirror each other."))
    .param(share("squares", 0.15, "The share of blocks kept for a park or a monument.").range(0.0, 0.8))
    .param(
        Param::floats(
            "weights",
            [0.25, 0.4, 0.1, 0.25],
            "In the fitness: use of space, visual quality, facades, and a skyline that peaks in the middle.",
        )
        .range(0.0, 1000.0)
        .soft(0.0, 1.0),
    )
    .param(
        Param::int("generations", 200, "How long the search for the fittest layout runs.")
            .range(0.0, 10_000.0)
            .soft(0.0, 400.0),
    )
    .param(Param::text(
        "genome",
        "",
        Vec::new(),
        "A layout bred in the Evolve panel. Without one, the fitness decides.",
    ))
    .param(Param::seed("Picks the templates and the search."))
}

fn site(cook: &Cook, landmarks: Option<&Entities>) -> NodeResult<Site> {
    let (params, size) = (cook.params, Vec2::from(cook.params.floats("site")));
    let mask = cook.optional::<Picture>("mask").map(|Picture(image)| Mask::new(image));
    if size.min_element() == 0.0 && (size.max_element() > 0.0 || mask.is_some()) {
        fail!("set both sides of `site`");
    }
    let rows = landmarks.into_iter().flat_map(|table| (0..table.len()).map(|row| table.footprint(row)));
    let road = params.float("road");
    let street = params.float("street").max(road);
    let site = Site {
        bounds: (size != Vec2::ZERO).then(|| Plot { centre: params.floats("center").into(), size }),
        mask,
        landmarks: rows.take(MAX_LANDMARKS + 1).map(|(centre, size)| Plot { centre, size }).collect(),
        road,
        street,
        avenue: params.float("avenue").max(street),
        district: params.int("district") as i32,
    };
    if site.landmarks.len() > MAX_LANDMARKS.min(params.int("count") as usize) {
        fail!("there are more landmarks than `count`, or than the limit of {MAX_LANDMARKS}");
    }
    for (row, plot) in site.landmarks.iter().enumerate() {
        let name = || {
            format!(
                "the landmark `{}` at {:.0}, {:.0}",
                landmarks.map_or("", |table| &table.species_of(row).name),
                plot.centre.x,
                plot.centre.y
            )
        };
        if !site.holds(*plot) {
            cook.warn(format!("{} is not wholly on the site", name()));
        }
        if site.landmarks[..row].iter().any(|other| other.gap(*plot) < road) {
            cook.warn(format!("{} is less than `road` from another", name()));
        }
    }
    Ok(site)
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, stock, landmarks) =
        (cook.params, cook.input::<Stock>("buildings")?, cook.optional::<Entities>("landmarks"));
    let (site, key, weights) =
        (site(cook, landmarks)?, Key::new(params.seed(), "city"), Vec4::from(params.floats("weights")));
    if weights == Vec4::ZERO {
        fail!("at least one of `weights` must be above zero");
    }
    let chosen = PATTERN_NAMES[1..].iter().position(|name| *name == params.text("pattern"));
    let [lots, stagger, symmetry, squares] = ["block", "stagger", "symmetry", "squares"].map(|name| params.float(name));
    let (count, patterns) =
        (params.int("count") as usize - site.landmarks.len(), chosen.map_or(&PATTERNS[..], |at| &PATTERNS[at..=at]));
    let request =
        Request { buildings: &stock.buildings, count, site: &site, patterns, lots, stagger, symmetry, squares, key };
    let plan = Plan::new(&request, cook.monitor)?;
    let (loci, fitness) = (plan.loci(), |genome: &[u8]| plan.scores(genome).dot(weights) / weights.element_sum());
    let genome = match search::parse(params.text("genome"), &loci) {
        Some(genome) => genome,
        None => {
            if !params.text("genome").trim().is_empty() {
                cook.warn("`genome` was bred for other settings, so the fitness decides");
            }
            search::optimize(&loci, plan.first_guess(), params.int("generations") as usize, key, cook.monitor, fitness)?
        }
    };
    let (decoded, scores) = (plan.decode(&genome), plan.scores(&genome));
    cook.note(format!(
        "fitness {:.3}: space {:.2}, quality {:.2}, facades {:.2}, heights {:.2}",
        fitness(&genome),
        scores.x,
        scores.y,
        scores.z,
        scores.w
    ));

    let (mut rows, mut sizes) = (Vec::new(), site.landmarks.iter().map(|plot| plot.size).collect::<Vec<_>>());
    for (block, lots) in plan.blocks.iter().zip(&decoded) {
        let group = key.with(block.cell.x as u64).with(block.cell.y as u64).id();
        for (slot, lot) in lots.iter().enumerate() {
            let (building, rotation, centre) = (
                &stock.buildings[lot.building],
                Quat::from_rotation_y(FRAC_PI_2 * lot.turns as f32),
                block.centre + lot.centre,
            );
            let place = centre - (rotation * building.middle).xz();
            let position = Vec3::new(place.x, building.size.y / 2.0 - building.middle.y, place.y);
            rows.push(Entity {
                id: group + slot as u64,
                species: building.species,
                group,
                position,
                rotation,
                scale: 1.0,
            });
            sizes.push(lot.footprint(&stock.buildings));
        }
    }
    let built = Entities::from_rows(&rows, stock.library.clone());
    let mut table = Entities::concatenate(&Vec::from_iter(landmarks.into_iter().chain([&built])))?;
    for (name, axis) in [("size_x", 0), ("size_z", 1)] {
        table.set_attribute(name, Attribute::Number(sizes.iter().map(|size| size[axis]).collect()));
    }
    table.genetics = Some(Arc::new(Genetics::new(loci, genome)));
    table.check()?;
    Ok(vec![Arc::new(table), Arc::new(streets::dress(&plan, &decoded)?)])
}
