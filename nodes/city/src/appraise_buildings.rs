use std::sync::Arc;

use glam::Vec3;
use graph_core::{Cook, Data, NodeResult, NodeType, Port, fail};
use rayon::prelude::*;
use teem_scene::Library;

use crate::look::saliency::Saliency;
use crate::look::{facade, viewpoint};

/// Coarser than a heat map needs, since only the sum matters.
const SCALE: f32 = 0.016;
/// Lower than this share of its width, a model is a road or a lawn.
const FLAT: f32 = 0.08;

#[derive(Clone, Copy)]
pub(crate) struct Building {
    pub species: u16,
    /// Its box, in metres: the size, and where the middle is from the model's origin.
    pub size: Vec3,
    pub middle: Vec3,
    /// From 0 to 1: eq. 8, the facade's score, and the share of the everyday buildings that are lower.
    pub quality: f32,
    pub facade: f32,
    pub rank: f32,
    pub is_monument: bool,
}

/// Buildings with their measures and scores.
pub struct Stock {
    pub(crate) library: Arc<Library>,
    pub(crate) buildings: Vec<Building>,
}

impl Stock {
    pub fn library(&self) -> &Arc<Library> {
        &self.library
    }
}

impl Data for Stock {
    fn type_name() -> &'static str {
        "buildings"
    }

    fn rows(&self) -> usize {
        self.buildings.len()
    }
}

pub fn node() -> NodeType {
    let help = "Measures each building, and scores its visual quality and its facade.";
    NodeType::new("appraise_buildings", crate::FAMILY, help, cook)
        .input(Port::of::<Library>("species", "The models. If there are none, the built-in buildings.").optional())
        .output(Port::of::<Stock>("buildings", "For `city_layout`."))
}

fn cook(cook: &Cook) -> NodeResult {
    let given = cook.optional::<Library>("species").filter(|library| library.rows() > 0);
    let library = given.map_or_else(crate::buildings::library, |library| Arc::new(library.clone()));
    let appraise = |(index, species): (usize, &teem_scene::Species)| {
        let model = species.model(0);
        let (mesh, (low, high)) = (&model.levels[0], model.levels[0].bounds());
        let (size, middle) = ((high - low) * species.size, low.midpoint(high) * species.size);
        let quality = viewpoint::best(
            &model.levels[model.levels.len().min(2) - 1],
            &Saliency::new(mesh, SCALE, cook.monitor)?,
            [0.05, 0.7],
        )
        .1;
        Ok(Building {
            species: index as u16,
            size,
            middle,
            quality,
            facade: facade::score(model),
            rank: 0.5,
            is_monument: species.solitary,
        })
    };
    let mut buildings: Vec<Building> =
        library.species().par_iter().enumerate().map(appraise).collect::<NodeResult<_>>()?;
    let name = |building: &Building| &library.species()[usize::from(building.species)].name;
    for flat in buildings.extract_if(.., |building| building.size.y < FLAT * building.size.x.min(building.size.z)) {
        cook.warn(format!("`{}` is flat, so it is not used as a building", name(&flat)));
    }
    let Some(best) = buildings.iter().map(|building| building.quality).reduce(f32::max) else {
        fail!("every model is flat; check `up` where they are imported")
    };
    // One far wider than the rest could never stand in a row with them.
    let width = |building: &Building| building.size.x.max(building.size.z);
    let (usual, all_monuments) = (
        teem_scene::median(buildings.iter().map(width)).unwrap_or(0.0),
        buildings.iter().all(|building| building.is_monument),
    );
    buildings.iter_mut().for_each(|building| {
        building.is_monument = building.is_monument && !all_monuments || width(building) > 2.0 * usual
    });
    let heights: Vec<f32> =
        buildings.iter().filter(|building| !building.is_monument).map(|building| building.size.y).collect();
    for building in &mut buildings {
        building.quality /= best.max(1e-30);
        building.rank = (heights.iter().filter(|height| **height < building.size.y).count() as f32 + 0.5)
            / heights.len().max(1) as f32;
    }
    let finest = buildings.iter().max_by(|a, b| a.quality.total_cmp(&b.quality)).map(name);
    cook.note(format!(
        "{} buildings; `{}` has the most visual quality",
        buildings.len(),
        finest.map_or("", |name| name)
    ));
    Ok(vec![Arc::new(Stock { library, buildings })])
}
