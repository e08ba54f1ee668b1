//! A grid of heights as a file has it, before sea level and scale are applied.

use glam::{DVec2, UVec2};

/// The mean length of a degree of latitude.
const METRES_PER_DEGREE: f64 = 111_195.0;

pub struct Raster {
    pub size: UVec2,
    /// Row by row from the north, and not a number where there is no data.
    pub heights: Vec<f32>,
    /// In the file's own units. Images have none.
    pub cell: Option<DVec2>,
    pub units: Units,
    /// The y of the map's middle, which in degrees is its latitude.
    pub middle_y: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Units {
    /// So many metres each.
    Length(f64),
    Degrees,
    /// The file does not say, but its coordinates would fit on a globe and its cells are small.
    LikelyDegrees,
}

impl Units {
    /// For formats with no way to say. A map in metres that starts at the origin is not taken for one in degrees.
    pub fn guess(low: DVec2, high: DVec2, cell: DVec2) -> Self {
        let on_globe = low.cmpge(DVec2::new(-181.0, -91.0)).all() && high.cmple(DVec2::new(361.0, 91.0)).all();
        let is_local = low.abs().cmple(cell).all() || (low + high).abs().cmple(cell).all();
        if on_globe && !is_local && cell.max_element() < 0.25 { Self::LikelyDegrees } else { Self::Length(1.0) }
    }

    pub fn to_metres(self, cell: DVec2, latitude: f64) -> DVec2 {
        match self {
            Self::Length(metres) => cell * metres,
            _ => cell * METRES_PER_DEGREE * DVec2::new(latitude.to_radians().cos().max(0.01), 1.0),
        }
    }
}
