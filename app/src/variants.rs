//! Making variants by sweeping parameters, and saying how variants differ.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use graph_core::{Catalog, Document, Param, Result, Value, Variant, fail};

/// A parameter's name and the values to try.
pub type Axis = (String, Vec<Value>);

/// Reads `A;B;C` as values of the parameter `name`.
pub fn axis(document: &Document, catalog: &Catalog, name: &str, values: &str) -> Result<Axis> {
    let (param, _) = document.setting(name, catalog)?;
    let values = values.split(';').map(str::trim).filter(|value| !value.is_empty()).map(|value| param.parse(value));
    let mut distinct = Vec::new();
    for value in values {
        distinct.extend(Some(value?).filter(|value| !distinct.contains(value)));
    }
    if distinct.is_empty() {
        fail!("give values for `{name}`, like 1;2;3");
    }
    Ok((name.into(), distinct))
}

/// One variant for each combination, with the last axis changing fastest.
pub fn sweep(axes: &[Axis], limit: usize) -> Result<Vec<Variant>> {
    let count = axes.iter().fold(1usize, |count, (_, values)| count.saturating_mul(values.len()));
    if count > limit {
        fail!("that sweep makes {count} variants, and at most {limit} fit");
    }
    if let Some((twice, _)) =
        axes.iter().enumerate().find_map(|(index, axis)| axes[..index].iter().find(|other| other.0 == axis.0))
    {
        fail!("`{twice}` is swept twice");
    }
    let variant = |mut index: usize| {
        let mut overrides = BTreeMap::new();
        for (name, values) in axes.iter().rev() {
            overrides.insert(name.clone(), values[index % values.len()].clone());
            index /= values.len();
        }
        overrides
    };
    Ok((0..count).map(|index| Variant::new(&letter(index), variant(index))).collect())
}

/// A to Z, then AA, AB and so on.
pub fn letter(index: usize) -> String {
    let before = if index >= 26 { letter(index / 26 - 1) } else { String::new() };
    format!("{before}{}", char::from(b'A' + (index % 26) as u8))
}

/// For each variant, its value of every parameter that any of them overrides.
pub fn differences(base: &Document, variants: &[Variant], catalog: &Catalog) -> Vec<String> {
    let names: BTreeSet<&String> = variants.iter().flat_map(|variant| variant.overrides.keys()).collect();
    let describe = |variant: &Variant| {
        let of_name = |name: &&String| {
            let (param, value) = base.setting(name, catalog).ok()?;
            let value = Param::spell(variant.overrides.get(*name).unwrap_or(&value));
            let file_name = Path::new(&value).file_name().filter(|_| param.is_path());
            Some(format!("{name} {}", file_name.map_or(value.as_str().into(), |name| name.to_string_lossy())))
        };
        names.iter().filter_map(of_name).collect::<Vec<_>>().join("  ·  ")
    };
    variants.iter().map(describe).collect()
}

/// The columns of a near-square grid of `count` cells.
pub fn columns(count: usize) -> usize {
    if count <= 3 { count.max(1) } else { (count as f64).sqrt().ceil() as usize }
}
