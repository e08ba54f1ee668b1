//! The seabed, as a height for every place.

use std::sync::Arc;

use fastnoise_lite::{FastNoiseLite, FractalType};
use glam::{DVec2, Vec2, Vec3, vec2};
use graph_core::{Data, Memory};
use serde::{Deserialize, Serialize};

use crate::Grid;
use crate::color::{hex, smoothstep};
use crate::random::Key;

/// Hills, or a grid with an apron of sand around it. Either way it has no edge, and a place has the same height
/// whatever region is cooked.
#[derive(Clone)]
pub struct HeightField {
    shape: Shape,
    noise: Arc<FastNoiseLite>,
    grid: Option<Arc<Grid>>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Shape {
    level: f32,
    relief: f32,
    wavelength: f32,
    roughness: f32,
    slope: Vec2,
    color: Vec3,
    seed: u64,
    /// The place on the grid that is at the origin.
    centre: DVec2,
    /// Roughly the share of a grid that is sand and not rock.
    sand: f32,
    paving: f32,
}

impl Serialize for HeightField {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        (self.shape, self.grid.as_deref().map(Grid::stored)).serialize(out)
    }
}

impl<'de> Deserialize<'de> for HeightField {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let (shape, grid): (Shape, Option<_>) = Deserialize::deserialize(from)?;
        let grid = grid.map(Grid::restored).transpose().map_err(serde::de::Error::custom)?.map(Arc::new);
        Ok(Self {
            shape,
            grid,
            ..Self::hills(shape.level, shape.relief, shape.wavelength, shape.roughness, shape.seed)
        })
    }
}

impl PartialEq for HeightField {
    fn eq(&self, other: &Self) -> bool {
        self.shape == other.shape && self.grid.as_ref().map(Arc::as_ptr) == other.grid.as_ref().map(Arc::as_ptr)
    }
}

impl HeightField {
    pub fn flat(level: f32) -> Self {
        Self::hills(level, 0.0, 1.0, 0.0, 0)
    }

    /// Hills at most `relief` above or below `level`, about `wavelength` apart. `roughness`, from 0 to 1, is how
    /// much of its height each finer octave keeps.
    pub fn hills(level: f32, relief: f32, wavelength: f32, roughness: f32, seed: u64) -> Self {
        let mut noise = FastNoiseLite::with_seed(Key::new(seed, "hills").below(1 << 30) as i32);
        noise.set_frequency(Some(0.6 / wavelength));
        noise.set_fractal_type(Some(FractalType::FBm));
        noise.set_fractal_octaves(Some(4));
        noise.set_fractal_gain(Some(roughness));
        let shape = Shape {
            level,
            relief,
            wavelength,
            roughness,
            slope: Vec2::ZERO,
            color: hex(0xd6c49a),
            seed,
            centre: DVec2::ZERO,
            sand: 1.0,
            paving: 0.0,
        };
        Self { shape, noise: Arc::new(noise), grid: None }
    }

    /// `sand` is roughly the share that is not rock. It settles in hollows first.
    pub fn from_grid(grid: Grid, sand: f32) -> Self {
        let mut field = Self::hills(0.0, 0.0, 5.0, 0.5, 0);
        (field.grid, field.shape.sand) = (Some(Arc::new(grid)), sand);
        field
    }

    pub fn grid(&self) -> Option<&Grid> {
        self.grid.as_deref()
    }

    /// The corners of the grid, if it has one.
    pub fn extent(&self) -> Option<(Vec2, Vec2)> {
        let (half, centre) = (self.grid()?.half_extent(), self.shape.centre);
        Some(((-half - centre).as_vec2(), (half - centre).as_vec2()))
    }

    /// Slides a grid so that `place` comes to the origin, where `f32` positions are precise.
    pub fn centred_on(mut self, place: Vec2) -> Self {
        self.shape.centre += place.as_dvec2();
        self
    }

    fn on_grid<T>(&self, place: Vec2, read: impl FnOnce(&Grid, DVec2) -> T) -> Option<T> {
        self.grid().map(|grid| read(grid, place.as_dvec2() + self.shape.centre))
    }

    /// False off a grid and beside its gaps, where the height is only filled in.
    pub fn has_data(&self, place: Vec2) -> bool {
        self.on_grid(place, Grid::has_data).unwrap_or(true)
    }

    /// From 0 on sand to 1 on rock. Hills are all sand.
    pub fn rock(&self, place: Vec2) -> f32 {
        let Some(exposure) = self.on_grid(place, Grid::exposure) else { return 0.0 };

        let threshold = (2.0 * self.shape.sand - 1.0) * 0.55 + (2.0 * self.shape.sand - 1.0).powi(9) * 1.2;
        // Noise frays the border, and far from it could change nothing.
        let fray =
            if (exposure - threshold).abs() < 0.72 { 0.6 * self.noise.get_noise_2d(place.x, place.y) } else { 0.0 };
        smoothstep(threshold - 0.12, threshold + 0.12, exposure + fray)
    }

    /// Tilts it about the origin, by metres of rise for each metre along x and z.
    pub fn with_slope(mut self, slope: Vec2) -> Self {
        self.shape.slope = slope;
        self
    }

    pub fn with_color(mut self, color: Vec3) -> Self {
        self.shape.color = color;
        self
    }

    /// Raises or sinks it so that its mean height at the origin is `level`.
    pub fn at_level(mut self, level: f32) -> Self {
        self.shape.level = level - self.grid().map_or(0.0, |grid| grid.range()[1]);
        self
    }

    pub fn with_paving(mut self, slab: f32) -> Self {
        self.shape.paving = slab;
        self
    }

    /// The side of a paving slab, or zero for sand.
    pub fn paving(&self) -> f32 {
        self.shape.paving
    }

    pub fn color(&self) -> Vec3 {
        self.shape.color
    }

    pub fn height(&self, place: Vec2) -> f32 {
        let Shape { level, relief, slope, .. } = self.shape;
        let hills = if relief > 0.0 { relief * self.noise.get_noise_2d(place.x, place.y) } else { 0.0 };
        level + slope.dot(place) + hills + self.on_grid(place, Grid::height).unwrap_or(0.0)
    }

    /// The surface's normal, ignoring detail finer than `step`.
    pub fn normal(&self, place: Vec2, step: f32) -> Vec3 {
        let rise = |along: Vec2| self.height(place + along * step) - self.height(place - along * step);
        Vec3::new(-rise(Vec2::X), 2.0 * step, -rise(Vec2::Y)).normalize_or(Vec3::Y)
    }

    /// Heights that the floor stays between within `radius` of `place`. Quick, and not tight.
    pub fn limits(&self, place: Vec2, radius: f32) -> (f32, f32) {
        let Shape { level, relief, slope, .. } = self.shape;
        let (middle, spread) = (level + slope.dot(place), relief + slope.length() * radius);
        let (low, high) = self.on_grid(place, |grid, place| grid.limits(place, radius)).unwrap_or_default();
        (middle - spread + low, middle + spread + high)
    }

    /// The greatest height within `radius` of `place`, from samples, with a margin for peaks between them.
    pub fn highest_within(&self, place: Vec2, radius: f32) -> f32 {
        let ceiling = self.limits(place, radius).1;
        if self.shape.relief == 0.0 {
            return ceiling;
        }
        let steps = (radius * 16.0 / self.shape.wavelength).ceil().clamp(1.0, 8.0) as i32;
        let step = radius / steps as f32;
        let grid = (-steps..=steps).flat_map(|x| (-steps..=steps).map(move |z| vec2(x as f32, z as f32) * step));
        let sampled = grid.map(|offset| self.height(place + offset)).fold(f32::MIN, f32::max);
        let margin = self.shape.relief * (1.0 + 6.0 * self.shape.roughness.powi(2)) * step / self.shape.wavelength;
        (sampled + margin).min(ceiling)
    }

    /// How far along a ray the floor is first met, if within `reach`.
    pub fn intersect(&self, origin: Vec3, direction: Vec3, reach: f32) -> Option<f32> {
        let mut distance = 0.0;
        for _ in 0..2000 {
            let point = origin + direction * distance;
            let above = point.y - self.height(vec2(point.x, point.z));
            if above < 0.01 || distance > reach {
                break;
            }
            distance += above * 0.5;
        }
        (distance <= reach).then_some(distance)
    }
}

impl Data for HeightField {
    fn type_name() -> &'static str {
        "height field"
    }

    fn memory(&self, memory: &mut Memory) {
        self.grid().inspect(|grid| grid.memory(memory));
    }
}
