//! Reads a table of points into entities. Our own CSV reads back as it was written.

use std::sync::Arc;

use glam::{DVec3, Quat, Vec3};
use graph_core::{Cook, Error, NodeResult, Result, fail};
use rustc_hash::{FxHashMap, FxHashSet};
use teem_scene::random::Key;
use teem_scene::{Attribute, Entities, Entity, Library, check_entity_count, facing};

use crate::delimited::{Numbers, Table};
use crate::out::csv::unguard;

/// Past this many metres, `f32` positions are coarser than a centimetre.
const FAR: f64 = 1e5;
const MAX_COORDINATE: f64 = 1e9;

pub struct Options {
    pub library: Arc<Library>,
    pub default_species: u16,
    pub z_up: bool,
    pub metres_per_unit: f64,
}

/// Which column holds what.
struct Layout {
    position: [usize; 3],
    rotation: Option<[usize; 4]>,
    heading: Option<[usize; 3]>,
    id: Option<usize>,
    species: Option<usize>,
    group: Option<usize>,
    scale: Option<usize>,
}

/// `Position X (m)` and `position_x` are the same heading.
fn plain(heading: &str) -> String {
    heading
        .split(['(', '['])
        .next()
        .unwrap_or_default()
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn find<const N: usize>(header: &[String], prefixes: &[&str], parts: [&str; N]) -> Option<[usize; N]> {
    prefixes.iter().find_map(|prefix| {
        let columns = parts
            .iter()
            .filter_map(|part| header.iter().position(|heading| plain(heading) == format!("{prefix}{part}")));
        columns.collect::<Vec<_>>().try_into().ok()
    })
}

impl Layout {
    fn of(header: &[String]) -> Option<Self> {
        let one = |names: &[&str]| find(header, names, [""]).map(|[column]| column);
        let position = find(header, &["", "p", "pos", "position", "location", "t"], ["x", "y", "z"]);
        let rotation = find(header, &["q", "orient"], ["x", "y", "z", "w"])
            .or_else(|| find(header, &["orient"], ["1", "2", "3", "4"]));
        Some(Self {
            position: if header.is_empty() { [0, 1, 2] } else { position? },
            rotation,
            heading: find(header, &["d", "dir", "direction", "heading", "h", "v"], ["x", "y", "z"])
                .filter(|_| rotation.is_none()),
            id: one(&["id"]),
            species: one(&["species"]),
            group: one(&["group", "school"]),
            scale: one(&["scale", "pscale"]),
        })
    }

    fn uses(&self, column: usize) -> bool {
        let singles = [self.id, self.species, self.group, self.scale].into_iter().flatten();
        let vectors = self
            .position
            .into_iter()
            .chain(self.rotation.into_iter().flatten())
            .chain(self.heading.into_iter().flatten());
        singles.chain(vectors).any(|used| used == column)
    }
}

pub fn is_header(fields: &[String]) -> bool {
    !fields.is_empty() && Layout::of(fields).is_some()
}

/// A whole number is kept as it is; any other label becomes a hash of itself.
fn identity(label: &str) -> u64 {
    label.strip_suffix(".0").unwrap_or(label).parse().unwrap_or_else(|_| Key::new(0, label).id())
}

pub fn read(text: &str, options: &Options, cook: &Cook) -> NodeResult<Entities> {
    let Some(table) = Table::find(text, is_header) else {
        fail!("it needs a header with columns x, y and z, or no header and rows that start with those three numbers");
    };
    let (header, layout) = (&table.header, Layout::of(&table.header).expect("accepted by the search"));
    let mut headings = FxHashSet::default();
    if let Some(twice) = header.iter().find(|heading| !heading.is_empty() && !headings.insert(heading.to_lowercase())) {
        fail!("there are two columns called `{twice}`");
    }
    if header.iter().any(|heading| plain(heading) == "frame") && layout.id.is_some() {
        cook.warn("it has a `frame` column, but every row is taken as a point of one scene");
    }
    check_entity_count(text.bytes().filter(|byte| *byte == b'\n').count() as f64)?;
    let extra: Vec<usize> =
        (0..header.len()).filter(|column| !layout.uses(*column) && !header[*column].is_empty()).collect();
    let mut extra_values = vec![Vec::<String>::new(); extra.len()];
    let mut reader = RowReader {
        options,
        header,
        layout: &layout,
        library: (*options.library).clone(),
        species: FxHashMap::default(),
        numbers: Numbers::default(),
        ids_are_numbers: None,
        cook,
    };
    let (mut rows, mut places, mut ids) = (Vec::new(), Vec::new(), FxHashSet::default());
    table.rows(|fields| {
        cook.monitor.check()?;
        let (mut entity, place) = reader.read(fields)?;
        while !ids.insert(entity.id) {
            if let Some(column) = layout.id {
                fail!("id `{}` is used twice; give each row its own, or rename the column", fields[column]);
            }
            entity.id = Key::new(entity.id, "").with(rows.len() as u64).id();
        }
        rows.push(entity);
        places.push(place);
        extra_values.iter_mut().zip(&extra).for_each(|(values, column)| values.push(fields[*column].into()));
        Ok(())
    })?;
    if rows.is_empty() {
        fail!("it has a header but no rows");
    }

    let mean = places.iter().sum::<DVec3>() / places.len() as f64;
    let origin = DVec3::select(mean.abs().cmpgt(DVec3::splat(FAR)), mean.round(), DVec3::ZERO);
    if origin != DVec3::ZERO {
        cook.warn(format!(
            "the points are far from the origin, so they were moved by {} to keep their precision",
            -origin
        ));
    }
    rows.iter_mut().zip(places).for_each(|(row, place)| row.position = (place - origin).as_vec3());
    let mut entities = Entities::from_rows(&rows, Arc::new(reader.library));
    for (values, column) in extra_values.iter().zip(extra) {
        entities.set_attribute(unguard(&header[column]), attribute(values));
    }
    Ok(if layout.group.is_some() { entities } else { entities.into_one_formation() })
}

struct RowReader<'a> {
    options: &'a Options,
    header: &'a [String],
    layout: &'a Layout,
    library: Library,
    species: FxHashMap<String, u16>,
    numbers: Numbers,
    ids_are_numbers: Option<bool>,
    cook: &'a Cook<'a>,
}

impl RowReader<'_> {
    fn numbers<const N: usize>(&self, fields: &[&str], columns: [usize; N]) -> Result<[f64; N]> {
        let mut values = [0.0; N];
        for (value, column) in values.iter_mut().zip(columns) {
            let name =
                || self.header.get(column).map_or_else(|| (column + 1).to_string(), |heading| format!("`{heading}`"));
            *value = self
                .numbers
                .parse(fields[column])
                .map_err(|cause| Error::new(format!("column {}: {cause}", name())))?;
            if value.abs() > MAX_COORDINATE {
                fail!("column {}: {} is past the limit of {MAX_COORDINATE:e}", name(), fields[column]);
            }
        }
        Ok(values)
    }

    fn read(&mut self, fields: &[&str]) -> Result<(Entity, DVec3)> {
        let (layout, z_up) = (self.layout, self.options.z_up);
        let upright = |[x, y, z]: [f64; 3]| if z_up { DVec3::new(x, z, -y) } else { DVec3::new(x, y, z) };
        let place = upright(self.numbers(fields, layout.position)?) * self.options.metres_per_unit;
        let rotation = match (layout.rotation, layout.heading) {
            (Some(columns), _) => {
                let [x, y, z, w] = self.numbers(fields, columns)?;
                let read = Quat::from_vec4(upright([x, y, z]).as_vec3().extend(w as f32));
                match read.length() {
                    ..1e-6 => fail!("the rotation is all zeros"),
                    0.99999..1.00001 => read,
                    _ => read.normalize(),
                }
            }
            (None, Some(columns)) => facing(upright(self.numbers(fields, columns)?).as_vec3()),
            (None, None) => Quat::IDENTITY,
        };
        let scale =
            layout.scale.map(|column| self.numbers(fields, [column])).transpose()?.map_or(1.0, |[scale]| scale as f32);
        if scale < 0.0 {
            fail!("the scale is negative");
        }
        let species = self.species(layout.species.map_or("", |column| unguard(fields[column])))?;
        let from_place =
            || place.to_array().iter().fold(Key::new(0, "point"), |key, part| key.with((part + 0.0).to_bits())).id();
        // A sum under a column of numbered rows must not become a point.
        let label = layout.id.map(|column| fields[column]).filter(|label| label.parse::<f64>().is_err());
        if let Some(label) = label.filter(|_| self.ids_are_numbers == Some(true)) {
            fail!("the id `{label}` is not a number like those above it; remove the row if it is a total");
        }
        self.ids_are_numbers.get_or_insert(label.is_none());
        let id = layout.id.map_or_else(from_place, |column| identity(fields[column]));
        let group = layout.group.map_or(species.into(), |column| identity(fields[column]));
        Ok((Entity { id, species, group, position: Vec3::ZERO, rotation, scale }, place))
    }

    /// A name that the library lacks is kept, with the default species' look and traits.
    fn species(&mut self, name: &str) -> Result<u16> {
        if name.is_empty() {
            return Ok(self.options.default_species);
        }
        if let Some(known) = self.species.get(name) {
            return Ok(*known);
        }
        if self.species.len() >= 1000 {
            fail!("there are more than 1000 different species");
        }
        let builtin =
            |library: Arc<Library>| library.index(name).map(|index| library.species()[usize::from(index)].clone());
        let index = self.library.index(name).or_else(|_| {
            if let Ok(known) = builtin(Library::birds()).or_else(|_| builtin(Library::people())) {
                return self.library.insert(known);
            }
            let mut stand_in = self.library.species()[usize::from(self.options.default_species)].clone();
            self.cook.warn(format!("species `{name}` is not in the library, so it looks like `{}`", stand_in.name));
            stand_in.name = name.into();
            self.library.insert(stand_in)
        })?;
        self.species.insert(name.into(), index);
        Ok(index)
    }
}

/// Whole numbers if all are, then numbers, then text. A blank among numbers is kept as not-a-number.
fn attribute(values: &[String]) -> Attribute {
    let numbers = Numbers::default();
    let is_code =
        |value: &String| value.len() > 1 && value.starts_with('0') && value.bytes().all(|byte| byte.is_ascii_digit());
    let number = |value: &String| {
        if value.is_empty() { Some(f32::NAN) } else { numbers.parse(value).ok().map(|number| number as f32) }
    };
    let whole = || values.iter().map(|value| value.parse().ok()).collect::<Option<_>>().map(Attribute::Whole);
    let real = || values.iter().map(number).collect::<Option<_>>().map(Attribute::Number);
    let numeric = (!values.iter().any(is_code)).then(|| whole().or_else(real)).flatten();
    numeric.unwrap_or_else(|| Attribute::from_texts(values.iter().map(|value| unguard(value))))
}
