//! The marine pipeline's promises.

use std::collections::{BTreeMap, HashMap, HashSet};

use glam::{Vec3, Vec3Swizzles};
use graph_core::Monitor;
use serde_json::json;
use teem_scene::metrics::by_group;
use teem_scene::{Entities, Entity, Scene};

use crate::support::*;

fn by_id(table: &Entities) -> HashMap<u64, Entity> {
    let rows: HashMap<_, _> = table.iter().map(|row| (row.id, row)).collect();
    assert_eq!(rows.len(), table.len(), "ids are unique");
    rows
}

fn assert_strict_subset(part: &Entities, whole: &Entities) {
    let whole = by_id(whole);
    assert!(!part.is_empty() && part.len() < whole.len());
    part.iter().for_each(|row| assert_eq!(whole.get(&row.id), Some(&row)));
}

fn swimmers(table: &Entities) -> Vec<usize> {
    (0..table.len()).filter(|row| !table.species_of(*row).category.is_grounded()).collect()
}

fn assert_no_fish_overlap(table: &Entities) {
    let mut fish: Vec<(Vec3, f32)> =
        swimmers(table).into_iter().map(|row| (table.positions[row], table.radius(row))).collect();
    fish.sort_by(|a, b| a.0.x.total_cmp(&b.0.x));
    for (index, (place, radius)) in fish.iter().enumerate() {
        for (other, other_radius) in fish[index + 1..].iter().take_while(|(other, _)| other.x - place.x < radius + 1.5)
        {
            assert!(place.distance(*other) >= radius + other_radius, "{place} and {other}");
        }
    }
}

#[test]
fn a_lower_density_keeps_a_subset_in_the_same_places() {
    let [few, some, all] = ["density=0.2", "density=0.6", "density=1"].map(|density| entities(&marine(&[density])));
    assert_strict_subset(&few, &some);
    assert_strict_subset(&some, &all);
    assert!((some.len() as f32 / all.len() as f32 - 0.6).abs() < 0.03);
    assert!(entities(&marine(&["density=0"])).is_empty());
}

#[test]
fn a_wider_region_keeps_every_entity_and_regions_join_exactly() {
    let wide = entities(&marine(&["cubes=5,2,4", "tiler.origin=-1,0,-1"]));
    assert_strict_subset(&entities(&marine(&[])), &wide);
    let left = entities(&marine(&["cubes=2,2,4", "tiler.origin=-1,0,-1"]));
    let right = entities(&marine(&["cubes=3,2,4", "tiler.origin=1,0,-1"]));
    assert_eq!(by_id(&Entities::concatenate(&[&left, &right]).unwrap()), by_id(&wide));
}

#[test]
fn a_deeper_sea_keeps_its_schools_and_lowers_its_floor() {
    let (shallow, deep) = (entities_at(&marine(&[]), "tiler"), by_id(&entities_at(&marine(&["cubes=3,4,3"]), "tiler")));
    for (index, row) in shallow.iter().enumerate() {
        let sunk = if shallow.group_of(index).grounded != 0 { 18.0 } else { 0.0 };
        assert!(deep[&row.id].position.abs_diff_eq(row.position - Vec3::Y * sunk, 1e-4));
    }
}

#[test]
fn a_school_across_a_face_keeps_one_species_and_turns_as_one_body() {
    let (tiled, varied) = (entities_at(&marine(&[]), "tiler"), entities_at(&marine(&[]), "randomizer"));
    let mut schools = BTreeMap::<u64, Vec<usize>>::new();
    swimmers(&tiled).into_iter().for_each(|row| schools.entry(tiled.group_of(row).key).or_default().push(row));
    let cubes_of = |rows: &[usize]| {
        rows.iter().map(|row| (tiled.positions[*row] / 9.0).floor().as_ivec3()).collect::<HashSet<_>>().len()
    };
    assert!(schools.values().filter(|rows| cubes_of(rows) > 1).count() > 10);

    let turn = |row: usize| varied.rotations[row] * tiled.rotations[row].inverse();
    for rows in schools.values() {
        let first = rows[0];
        assert!((turn(first) * Vec3::Y).angle_between(Vec3::Y).to_degrees() <= 10.01);
        for row in rows.iter().copied() {
            assert_eq!(varied.species[row], varied.species[first]);
            assert_eq!(varied.species_of(row).category, tiled.species_of(row).category);
            assert!(turn(row).dot(turn(first)).abs() > 0.99999);
            let offset = turn(first) * (tiled.positions[row] - tiled.positions[first]);
            assert!(offset.abs_diff_eq(varied.positions[row] - varied.positions[first], 1e-3));
        }
    }
    let species: HashSet<_> = schools.values().map(|rows| varied.species[rows[0]]).collect();
    assert!(species.len() >= 14, "{}", species.len());
}

#[test]
fn fish_stay_in_the_water_and_apart_and_plants_stand_on_the_seabed() {
    for settings in
        [&[][..], &["terrain.relief=7", "seed=5"], &["cubes=5,1,5", "terrain.slope=0.2,0", "randomizer.tilt=60"]]
    {
        let output = evaluate(&marine(settings), "scene").result("scene").unwrap().unwrap();
        let Scene { entities, floor, .. } = output.get().unwrap();
        for row in 0..entities.len() {
            let (place, ground) =
                (entities.positions[row], floor.as_ref().unwrap().height(entities.positions[row].xz()));
            let is_placed =
                if entities.species_of(row).category.is_grounded() { place.y == ground } else { place.y > ground };
            assert!(is_placed && place.y < 0.0, "{settings:?}: {place} over {ground}");
        }
        assert_no_fish_overlap(entities);
    }
}

#[test]
fn the_randomizer_lifts_and_sinks_whole_schools_into_the_water() {
    let school = |height: f32| {
        let mut document = chain(&[
            ("exemplar", json!({})),
            ("transform", json!({"translate": [0, height, 0]})),
            ("randomizer", json!({})),
        ]);
        document.nodes.insert("bed".into(), graph_core::Node::new("terrain", [0, 0]));
        document.nodes.get_mut("n2").unwrap().inputs.insert("floor".into(), vec!["bed.terrain".parse().unwrap()]);
        entities(&document).bounds().unwrap()
    };
    let (low, high) = school(0.2);
    assert!(high.y < 0.0 && high.y - low.y > 0.8);
    assert!(school(-30.0).0.y > -21.8);
}

#[test]
fn built_in_exemplars_show_their_behaviours() {
    let school = |behaviour: &str| entities(&chain(&[("exemplar", json!({"behaviour": behaviour, "count": 120}))]));
    let mean = |table: &Entities, measure: fn(Vec3, Vec3) -> f32| {
        table.iter().skip(1).map(|row| measure(row.position.normalize(), row.rotation * Vec3::Z)).sum::<f32>() / 120.0
    };
    let degrees = |table: &Entities| by_group(table, &Monitor::default()).unwrap()[0].orientation_degrees;
    assert!(degrees(&school("alignment")) < 12.0 && degrees(&school("aggregation")) > 45.0);
    assert!(mean(&school("aggregation"), Vec3::dot) < -0.3);
    assert!(mean(&school("milling"), |out, heading| out.cross(heading).y) > 0.8);
    assert!(mean(&school("escape"), Vec3::dot) > 0.8);
    let hiding = school("hiding");
    assert!(
        hiding.species_of(0).name == "boulder"
            && hiding.iter().skip(1).all(|row| row.position.y > 0.0 && row.position.length() < 2.5)
    );
    ["alignment", "aggregation", "milling", "escape", "hiding"]
        .into_iter()
        .for_each(|name| assert_no_fish_overlap(&school(name)));
}

#[test]
fn what_is_too_large_for_a_block_is_placed_with_a_warning() {
    let tiled = |exemplar, blocks| {
        chain(&[("exemplar", exemplar), ("block_fill", blocks), ("cube_synthesis", json!({})), ("tiler", json!({}))])
    };
    let shark = tiled(json!({"species": "reef_shark", "count": 1}), json!({"cube_size": 1.5}));
    assert!(!entities(&shark).is_empty() && warnings(&shark).contains("larger than a block"));
    let [squeezed, cropped] =
        ["squeeze", "crop"].map(|oversize| tiled(json!({"spacing": 12}), json!({"oversize": oversize, "schools": 1})));
    assert!(warnings(&squeezed).contains("squeezed") && warnings(&cropped).contains("cropped"));
    assert_eq!(entities_at(&squeezed, "n1").len(), 18 * 50);
    assert!((1..18 * 50).contains(&entities_at(&cropped, "n1").len()));
}

#[test]
fn the_filter_keeps_the_share_that_its_equations_give() {
    // Flagtails do best at 12 m and have survival 0.95. These are 20 m deeper, and 4 m from the control point.
    let spot = json!({"species": "flagtail", "center": [0, 0], "size": [0.4, 0.4], "density": 10_000, "lift": -32});
    let cases = [
        (json!({}), 0.3 * 0.8 + 0.2 + 0.5 * 0.95),
        (json!({"repel": [[0, -36, 0], [90, 0, 0]]}), 0.3 * 0.8 + 0.2 * 0.2 + 0.5 * 0.95),
        (json!({"repel": [[0, -36, 0]], "formula": "printed"}), 0.3 * 0.2 + 0.2 * 0.2 + 0.5 * 0.95),
        (json!({"repel": [[0, -36, 0]], "formula": "product"}), 0.8 * 0.2 * 0.95),
        (json!({"attract": [[0, -36, 0]], "formula": "product", "density": 0.5}), 0.8 * 0.8 * 0.95 * 0.5),
    ];
    for (params, chance) in cases {
        let document = chain(&[("scatter", spot.clone()), ("density_filter", params.clone())]);
        let share = entities(&document).len() as f64 / entities_at(&document, "n0").len() as f64;
        assert!((share - chance).abs() < 0.035, "{params}: {share} against {chance}");
    }
}

#[test]
fn output_is_byte_identical_on_one_and_two_threads() {
    let sandbox = Sandbox::new();
    for threads in [1, 2] {
        sandbox.ok(&format!(
            "run marine --threads {threads} --size 160x90 --out {threads}.csv --out {threads}.glb --out {threads}.png"
        ));
    }
    for extension in ["csv", "glb", "png"] {
        assert!(sandbox.read(&format!("1.{extension}")) == sandbox.read(&format!("2.{extension}")), "{extension}");
    }
}

#[test]
fn real_photos_become_schools() {
    for (name, count) in [("school", 55), ("reef_tank", 45)] {
        let Some(photo) = shared(&format!("photos/{name}.jpg")) else { return };
        let document = marine(&[&format!("photo={photo}")]);
        let school = entities_at(&document, "photo");
        let (low, high) = school.bounds().unwrap();
        assert!(school.len() == count && (high - low).z > 0.3, "{name}");
        assert!(school.iter().all(|row| (row.rotation * Vec3::Z).x > 0.0));
        assert_no_fish_overlap(&school);
        assert_no_fish_overlap(&entities(&document));
    }
}

#[test]
fn the_ocean_has_a_reef_with_fish_over_it_and_birds_above_and_a_camera_that_dives() {
    let catalog = teem_catalog::catalog();
    let ocean = set((*catalog.preset(&graph_core::Link::Builtin("ocean".into())).unwrap()).clone(), &["steps=3"]);
    let (plan, evaluator) = (graph_core::Plan::new(&ocean, &catalog).unwrap(), graph_core::Evaluator::default());
    for (frame, is_under_water) in [(190, true), (480, false)] {
        let evaluation = evaluator.evaluate(&plan, &graph_core::Request::new(["scene"]).at(frame));
        assert!(evaluation.nodes.iter().all(|node| node.warnings.is_empty()));
        assert!(is_under_water || !evaluation.cooked().contains(&"fish/swim"), "playing must not simulate again");
        let scene = teem_catalog::preview(&evaluation.result("scene").unwrap().unwrap()).unwrap();
        let (table, mut kinds) = (&scene.entities, std::collections::BTreeSet::new());
        for (row, category) in (0..table.len()).map(|row| (row, table.species_of(row).category)) {
            assert_eq!(table.positions[row].y > 0.0, category == teem_scene::Category::Bird, "{category:?}");
            kinds.insert(category.name());
        }
        assert!(kinds.len() >= 3 && (scene.camera.unwrap().position.y < 0.0) == is_under_water);
    }
}
