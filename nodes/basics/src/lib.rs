//! Everyday nodes: species, terrain, camera, scene, and the common operations on entities.

mod box_mask;
mod camera;
mod camera_path;
mod edit_species;
mod filter;
mod follow_route;
mod footprint_mask;
mod ground_view;
mod hand_edits;
mod image_mask;
mod mask;
mod merge;
mod merge_species;
mod metrics;
mod place;
mod remove_overlaps;
mod route;
mod scatter;
mod scene;
mod school_view;
mod set_attribute;
mod species_library;
mod sphere_mask;
mod terrain;
mod transform;
mod use_species;

const WORLD: &str = "World";
const ENTITIES: &str = "Entities";
const FILTERS: &str = "Filters";

pub fn nodes() -> Vec<graph_core::NodeType> {
    vec![
        species_library::node(),
        edit_species::node(),
        merge_species::node(),
        place::node(),
        use_species::node(),
        terrain::node(),
        camera::node(),
        camera_path::node(),
        scene::node(),
        scatter::node(),
        merge::node(),
        transform::node(),
        route::node(),
        follow_route::node(),
        set_attribute::node(),
        hand_edits::node(),
        metrics::node(),
        filter::node(),
        box_mask::node(),
        sphere_mask::node(),
        image_mask::node(),
        footprint_mask::node(),
        remove_overlaps::node(),
    ]
}
