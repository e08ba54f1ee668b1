//! Species and their traits. Rows of a table hold only an index into its library.

use std::sync::{Arc, LazyLock, OnceLock};

use graph_core::{Cook, Data, Port, Result, fail, unknown_name};
use serde::{Deserialize, Serialize};

use crate::Model;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Category {
    Fish,
    Plant,
    Rock,
    /// Corals, and other animals that live on the bottom.
    Coral,
    Bird,
    Person,
    Building,
}

impl Category {
    /// Whether its members stand on the floor, with their position at their base.
    #[inline]
    pub fn is_grounded(self) -> bool {
        !matches!(self, Self::Fish | Self::Bird)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Fish => "fish",
            Self::Plant => "plant",
            Self::Rock => "rock",
            Self::Coral => "coral",
            Self::Bird => "bird",
            Self::Person => "person",
            Self::Building => "building",
        }
    }
}

/// Built on first use, so that a cook which draws nothing never pays for meshes.
struct LazyModel {
    build: Box<dyn Fn(u64, f32) -> Model + Send + Sync>,
    forms: Vec<OnceLock<Arc<Model>>>,
}

impl LazyModel {
    fn made(forms: Vec<Arc<Model>>) -> Arc<Self> {
        Arc::new(Self {
            build: Box::new(|_, _| unreachable!("every form is made")),
            forms: forms.into_iter().map(Into::into).collect(),
        })
    }

    fn form(&self, form: usize) -> &Arc<Model> {
        self.forms[form].get_or_init(|| Arc::new((self.build)(form as u64, (form / 2) as f32 / 2.0)))
    }
}

/// A grown species has this many forms: two individuals at each of three sizes.
pub const FORMS: usize = 6;

/// What an ecosystem needs to know of a species.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Niche {
    /// The share of surface light at which it grows at half its best.
    pub light_need: f32,
    /// The bed shear stress at which it grows at half its best, in pascals.
    pub wave_tolerance: f32,
    /// The share of its full radius that it can add in a step.
    pub growth: f32,
    /// In steps.
    pub lifespan: f32,
    /// Its share of larvae, against other species'.
    pub recruitment: f32,
    /// How tall it is for its radius, which decides who shades whom.
    pub height: f32,
    /// For plots.
    pub color: glam::Vec3,
}

impl Default for Niche {
    fn default() -> Self {
        Self {
            light_need: 0.1,
            wave_tolerance: 20.0,
            growth: 0.1,
            lifespan: 60.0,
            recruitment: 1.0,
            height: 1.0,
            color: glam::Vec3::splat(0.5),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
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
    pub footprint: f32,
    pub niche: Niche,
    #[serde(serialize_with = "store_model", deserialize_with = "load_model")]
    model: Arc<LazyModel>,
}

impl Species {
    /// `build` makes the model at size 1. It runs under a lock, so it must not use rayon.
    pub fn new(name: &str, category: Category, size: f32, build: impl Fn() -> Model + Send + Sync + 'static) -> Self {
        Self::with_forms(name, category, size, 1, Box::new(move |_, _| build()))
    }

    /// A species whose members differ. `grow` makes a model at size 1 from a form's number and a vigour from 0 to 1.
    pub fn grown(
        name: &str,
        category: Category,
        size: f32,
        grow: impl Fn(u64, f32) -> Model + Send + Sync + 'static,
    ) -> Self {
        Self::with_forms(name, category, size, FORMS, Box::new(grow))
    }

    fn with_forms(
        name: &str,
        category: Category,
        size: f32,
        forms: usize,
        build: Box<dyn Fn(u64, f32) -> Model + Send + Sync>,
    ) -> Self {
        let model = Arc::new(LazyModel { build, forms: vec![OnceLock::new(); forms] });
        Self {
            niche: Niche::default(),
            name: name.into(),
            category,
            size,
            depth: 10.0,
            survival: 0.8,
            solitary: false,
            footprint: 0.5,
            model,
        }
    }

    /// Gives it one form, which is at size 1.
    pub fn set_model(&mut self, model: Model) {
        self.model = LazyModel::made(vec![Arc::new(model)]);
    }

    pub fn forms(&self) -> usize {
        self.model.forms.len()
    }

    /// The form of a member, from its id and from how much of the species' full size it has reached.
    #[inline]
    pub fn form(&self, id: u64, scale: f32) -> usize {
        if self.forms() == 1 {
            0
        } else {
            ((scale * 3.6) as usize).min(2) * 2 + crate::random::Key::new(id, "").below(2)
        }
    }

    pub fn model(&self, form: usize) -> &Arc<Model> {
        self.model.form(form)
    }

    /// In metres at scale 1: half the length of a swimmer, or the footprint of something grounded.
    #[inline]
    pub fn radius(&self) -> f32 {
        self.size * self.footprint
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Library {
    species: Vec<Species>,
}

impl Library {
    /// 20 fish, 9 plants and 5 reef rocks.
    pub fn builtin() -> Arc<Self> {
        static BUILTIN: LazyLock<Arc<Library>> = LazyLock::new(|| Arc::new(Library { species: crate::builtin::all() }));
        BUILTIN.clone()
    }

    pub fn birds() -> Arc<Self> {
        static BIRDS: LazyLock<Arc<Library>> =
            LazyLock::new(|| Arc::new(Library { species: crate::builtin::birds::all() }));
        BIRDS.clone()
    }

    pub fn people() -> Arc<Self> {
        static PEOPLE: LazyLock<Arc<Library>> =
            LazyLock::new(|| Arc::new(Library { species: crate::builtin::people::all() }));
        PEOPLE.clone()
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

/// Built-in models are stored by name, and others as they are.
#[derive(Serialize, Deserialize)]
enum StoredModel {
    Builtin(String),
    Forms(Vec<Arc<Model>>),
}

fn find_builtin(is_it: impl Fn(&Species) -> bool) -> Option<Species> {
    [Library::builtin(), Library::birds(), Library::people()]
        .iter()
        .find_map(|library| library.species.iter().find(|species| is_it(species)).cloned())
}

fn store_model<S: serde::Serializer>(model: &Arc<LazyModel>, out: S) -> Result<S::Ok, S::Error> {
    let forms = || StoredModel::Forms((0..model.forms.len()).map(|form| model.form(form).clone()).collect());
    find_builtin(|species| Arc::ptr_eq(&species.model, model))
        .map_or_else(forms, |species| StoredModel::Builtin(species.name))
        .serialize(out)
}

fn load_model<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Arc<LazyModel>, D::Error> {
    let is_whole = |mesh: &crate::Mesh| {
        mesh.triangles.as_flattened().iter().all(|corner| (*corner as usize) < mesh.vertices.len())
    };
    let is_sound = |model: &Arc<Model>| {
        !model.levels.is_empty() && model.refinements < 8 && model.levels.iter().chain(&model.tips.meshes).all(is_whole)
    };
    let model = match StoredModel::deserialize(from)? {
        StoredModel::Builtin(name) => find_builtin(|species| species.name == name).map(|species| species.model),
        StoredModel::Forms(forms) => {
            ([1, FORMS].contains(&forms.len()) && forms.iter().all(is_sound)).then(|| LazyModel::made(forms))
        }
    };
    model.ok_or_else(|| serde::de::Error::custom("a model is unknown or damaged"))
}
