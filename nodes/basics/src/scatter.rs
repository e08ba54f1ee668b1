use glam::{Quat, Vec2, Vec3, vec2};
use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Category, Entities, Entity, HeightField, Library, check_entity_count};

/// Places are drawn for each square of this side, so a wider area or a higher density keeps what was there.
const TILE: f32 = 4.0;
const MAX_TILES: f64 = 1e8;

pub fn node() -> NodeType {
    let names = Library::builtin_names(&[Category::Plant, Category::Rock, Category::Fish]);
    NodeType::new(
        "scatter",
        crate::ENTITIES,
        "Strews entities over terrain. A wider area or higher density keeps those already there.",
        cook,
    )
    .input(Port::of::<HeightField>("terrain", "What they stand on. Without it, level ground at y = 0.").optional())
    .input(Library::port())
    .output(Port::of::<Entities>("entities", "Each in a group of its own."))
    .param(Param::text(
        "species",
        "seagrass",
        names,
        "Species, with commas between them. Repeat one to get more of it.",
    ))
    .param(
        Param::floats("center", [30.0, 30.0], "The middle of the area, as x and z.")
            .unit("m")
            .range(-1e6, 1e6)
            .soft(-100.0, 100.0),
    )
    .param(
        Param::floats("size", [60.0, 60.0], "The area's extent along x and z.")
            .unit("m")
            .range(0.0, 1e6)
            .soft(1.0, 200.0),
    )
    .param(
        Param::float("density", 0.5, "The mean number on a square metre.")
            .unit("/m²")
            .range(0.0, 10_000.0)
            .soft(0.0, 5.0),
    )
    .param(Param::floats("scale", [0.7, 1.3], "The least and greatest scale.").range(0.001, 1000.0).soft(0.2, 3.0))
    .param(Param::float("max_slope", 40.0, "Nothing is placed on steeper ground.").unit("°").range(0.0, 90.0))
    .param(
        Param::float("align", 0.3, "How far each leans with the ground, from upright at 0 to square on at 1.")
            .range(0.0, 1.0),
    )
    .param(Param::float("lift", 0.0, "The height above the ground.").unit("m").range(-1e4, 1e4).soft(0.0, 10.0))
    .param(Param::seed("Picks places, species and sizes."))
}

fn cook(cook: &Cook) -> NodeResult {
    let params = cook.params;
    let library = Library::from_port(cook);
    let species = library.indices(params.text("species"))?;
    if species.is_empty() {
        fail!("name at least one species");
    }
    let ground = cook.optional::<HeightField>("terrain").cloned().unwrap_or_else(|| HeightField::flat(0.0));
    let (centre, size) = (Vec2::from(params.floats("center")), Vec2::from(params.floats("size")));
    let (low, high) = (centre - size / 2.0, centre + size / 2.0);
    let first = (low / TILE).floor().as_i64vec2();
    let tiles = (high / TILE).floor().as_i64vec2() - first + 1;
    let per_tile = params.float("density") * TILE * TILE;
    check_entity_count(tiles.as_dvec2().element_product() * f64::from(per_tile))?;
    if tiles.as_dvec2().element_product() > MAX_TILES {
        fail!("`size` covers more than the limit of {} km²", MAX_TILES * f64::from(TILE * TILE) / 1e6);
    }

    let key = Key::new(params.seed(), params.text("species"));
    let ([small, large], align, lift) = (params.floats("scale"), params.float("align"), params.float("lift"));
    let flattest = params.float("max_slope").to_radians().cos() - 1e-6;
    let place_one = |corner: Vec2, key: Key| {
        let place = corner + vec2(key.with(0).unit(), key.with(1).unit()) * TILE;
        let normal = (place.cmpge(low).all() && place.cmplt(high).all()).then(|| ground.normal(place, 0.25))?;
        (normal.y >= flattest).then(|| Entity {
            id: key.id(),
            species: species[key.with(2).below(species.len())],
            group: key.id(),
            position: Vec3::new(place.x, ground.height(place) + lift, place.y),
            rotation: Quat::from_rotation_arc(Vec3::Y, Vec3::Y.lerp(normal, align).normalize())
                * Quat::from_rotation_y(key.with(3).angle()),
            scale: key.with(4).between(small, large),
        })
    };
    let in_tile = |index: i64| {
        let tile = first + glam::I64Vec2::new(index % tiles.x, index / tiles.x);
        let key = key.with(tile.x as u64).with(tile.y as u64);
        let count = if cook.monitor.check().is_ok() { (per_tile + key.unit()) as u64 } else { 0 };
        (0..count).filter_map(move |slot| place_one(tile.as_vec2() * TILE, key.with(slot)))
    };
    let rows: Vec<Entity> = (0..tiles.element_product()).into_par_iter().flat_map_iter(in_tile).collect();
    cook.monitor.check()?;
    Entities::from_loners(rows.len(), library, |row| rows[row]).into_output()
}
