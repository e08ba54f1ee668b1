//! Species and their traits. Rows of a table hold only an index into its library.

use std::sync::{Arc, LazyLock, OnceLock};

use graph_core::{Cook, Data, Port, Result, fail, unknown_name};

use crate::Model;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Category {
    Fish,
    Plant,
    Rock,
}

impl Category {
    /// Whether its members stand on the floor, with their position at their base.
    #[inline]
    pub fn is_grounded(self) -> bool {
        self != Self::Fish
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Fish => "fish",
            Self::Plant => "plant",
            Self::Rock => "rock",
        }
    }
}

/// Built on first use, so that a cook which draws nothing never pays for meshes.
struct LazyModel {
    build: Box<dyn Fn() -> Model + Send + Sync>,
    built: OnceLock<Arc<Model>>,
}

#[derive(Clone)]
pub struct Species {
    pub name: String,
    pub category: Category,
    /// The longest dimension at scale 1, in metres.
    pub size: f32,
    /// The depth at which it does best, in metres below sea level.
    pub depth: f32,
    /// The chance of surviving the density filter, other things being equal.
    pub survival: f32,
    /// Whether it lives alone or in twos and threes, and never in a school.
    pub solitary: bool,
    /// The radius it keeps to itself, as a share of `size`.
    pub(crate) footprint: f32,
    model: Arc<LazyModel>,
}

impl Species {
    /// `build` makes the model at size 1.
    pub fn new(name: &str, category: Category, size: f32, build: impl Fn() -> Model + Send + Sync + 'static) -> Self {
        let model = Arc::new(LazyModel { build: Box::new(build), built: OnceLock::new() });
        Self { name: name.into(), category, size, depth: 10.0, survival: 0.8, solitary: false, footprint: 0.5, model }
    }

    pub fn model(&self) -> &Arc<Model> {
        self.model.built.get_or_init(|| Arc::new((self.model.build)()))
    }

    /// In metres at scale 1: half the length of a swimmer, or the footprint of something grounded.
    #[inline]
    pub fn radius(&self) -> f32 {
        self.size * self.footprint
    }
}

#[derive(Clone, Default)]
pub struct Library {
    species: Vec<Species>,
}

impl Library {
    /// 20 fish, 9 plants and 5 reef rocks.
    pub fn builtin() -> Arc<Self> {
        static BUILTIN: LazyLock<Arc<Library>> = LazyLock::new(|| Arc::new(Library { species: crate::builtin::all() }));
        BUILTIN.clone()
    }

    /// The optional input of a node that looks species up by name.
    pub fn port() -> Port {
        Port::of::<Self>("species", "Where species are looked up. Without it, the built-in library.").optional()
    }

    /// What is wired to [`Library::port`], or else the built-in library.
    pub fn from_port(cook: &Cook) -> Arc<Self> {
        cook.optional::<Self>("species").map_or_else(Self::builtin, |library| Arc::new(library.clone()))
    }

    /// The species in a list with commas between them.
    pub fn indices(&self, names: &str) -> Result<Vec<u16>> {
        names.split(',').filter(|name| !name.trim().is_empty()).map(|name| self.index(name)).collect()
    }

    /// The names of the built-in species in any of `categories`.
    pub fn builtin_names(categories: &[Category]) -> Vec<String> {
        let library = Self::builtin();
        let chosen = library.species.iter().filter(|species| categories.contains(&species.category));
        chosen.map(|species| species.name.clone()).collect()
    }

    #[inline]
    pub fn species(&self) -> &[Species] {
        &self.species
    }

    /// Finds a species. Letter case does not matter, and a space stands for an underscore.
    pub fn index(&self, name: &str) -> Result<u16> {
        let loose = |name: &str| name.trim().to_lowercase().replace(' ', "_");
        let names = || self.species.iter().map(|species| &species.name);
        let found =
            names().position(|other| other == name).or_else(|| names().position(|other| loose(other) == loose(name)));
        found.map(|index| index as u16).ok_or_else(|| unknown_name("species", name, names()))
    }

    /// Adds a species, or replaces the one with its name, and returns its index.
    pub fn insert(&mut self, species: Species) -> Result<u16> {
        let index = self.species.iter().position(|other| other.name == species.name).unwrap_or(self.species.len());
        let Ok(narrow) = u16::try_from(index) else { fail!("a library holds at most 65536 species") };
        match self.species.get_mut(index) {
            Some(old) => *old = species,
            None => self.species.push(species),
        }
        Ok(narrow)
    }

    /// All species by name, the first of each, and for each library where its species went.
    pub fn union<'a>(libraries: impl IntoIterator<Item = &'a Self>) -> Result<(Self, Vec<Vec<u16>>)> {
        let mut union = Self::default();
        let mut place = |species: &Species| match union.species.iter().position(|other| other.name == species.name) {
            Some(index) => Ok(index as u16),
            None => union.insert(species.clone()),
        };
        let places = libraries.into_iter().map(|library| library.species.iter().map(&mut place).collect());
        let places = places.collect::<Result<_>>()?;
        Ok((union, places))
    }
}

impl Data for Library {
    fn type_name() -> &'static str {
        "species"
    }

    fn rows(&self) -> usize {
        self.species.len()
    }
}
