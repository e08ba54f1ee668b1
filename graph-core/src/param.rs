//! Parameter declarations, and the checking and parsing of their values.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::json;

use crate::{Error, Result, Value, fail, unknown_name};

/// The largest whole number that every JSON reader keeps exactly.
const MAX_WHOLE: f64 = 9_007_199_254_740_991.0;
/// Far beyond any scene, and small enough that products of two values stay finite in `f32`.
const MAX_REAL: f64 = 1e9;

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ParamKind {
    Bool,
    Int,
    Float,
    Seed,
    /// A fixed count of whole numbers.
    Ints(usize),
    /// A fixed count of real numbers.
    Floats(usize),
    /// Red, green and blue from 0 to 1, in sRGB.
    Color,
    /// Any number of places in the scene.
    Points,
    /// Any number of rows of numbers under these headings.
    Rows(&'static [&'static str]),
    Choice(&'static [&'static str]),
    /// Free text, with suggestions for the inspector.
    Text(Vec<String>),
    /// A file to read, with its usual extensions. Its content is part of the cache key.
    File(&'static [&'static str]),
    /// A file to write.
    OutputFile(&'static [&'static str]),
    /// Numbers under each of these headings, stored by a 64-bit id.
    ById(&'static [&'static str]),
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Param {
    pub name: String,
    pub kind: ParamKind,
    pub default: Value,
    pub unit: &'static str,
    /// Values outside this are refused.
    pub range: [f64; 2],
    /// What a slider spans.
    pub soft_range: Option<[f64; 2]>,
    pub help: String,
    /// Whether a file parameter may name a folder. The node lists what it reads there as side files.
    pub takes_folder: bool,
    /// Whether 0 asks the node to find the value.
    pub zero_is_auto: bool,
}

impl Param {
    pub fn new(name: &str, kind: ParamKind, default: Value, help: &str) -> Self {
        let range = match kind {
            ParamKind::Seed => [0.0, MAX_WHOLE],
            ParamKind::Color => [0.0, 1.0],
            _ => [-MAX_REAL, MAX_REAL],
        };
        Self {
            name: name.into(),
            kind,
            default,
            unit: "",
            range,
            soft_range: None,
            help: help.into(),
            takes_folder: false,
            zero_is_auto: false,
        }
    }

    pub fn bool(name: &str, default: bool, help: &str) -> Self {
        Self::new(name, ParamKind::Bool, json!(default), help)
    }

    pub fn int(name: &str, default: i64, help: &str) -> Self {
        Self::new(name, ParamKind::Int, json!(default), help)
    }

    pub fn float(name: &str, default: f64, help: &str) -> Self {
        Self::new(name, ParamKind::Float, json!(default), help)
    }

    pub fn seed(help: &str) -> Self {
        Self::new("seed", ParamKind::Seed, json!(1), help)
    }

    pub fn ints<const N: usize>(name: &str, default: [i64; N], help: &str) -> Self {
        Self::new(name, ParamKind::Ints(N), json!(default[..]), help)
    }

    pub fn floats<const N: usize>(name: &str, default: [f64; N], help: &str) -> Self {
        Self::new(name, ParamKind::Floats(N), json!(default[..]), help)
    }

    pub fn color(name: &str, default: [f64; 3], help: &str) -> Self {
        Self::new(name, ParamKind::Color, json!(default), help)
    }

    pub fn points(name: &str, help: &str) -> Self {
        Self::new(name, ParamKind::Points, json!([]), help).unit("m")
    }

    pub fn rows(name: &str, headings: &'static [&'static str], help: &str) -> Self {
        Self::new(name, ParamKind::Rows(headings), json!([]), help)
    }

    pub fn by_id(name: &str, headings: &'static [&'static str], help: &str) -> Self {
        Self::new(name, ParamKind::ById(headings), json!({}), help)
    }

    /// The first option is the default.
    pub fn choice(name: &str, options: &'static [&'static str], help: &str) -> Self {
        Self::new(name, ParamKind::Choice(options), json!(options[0]), help)
    }

    pub fn text(name: &str, default: &str, suggestions: Vec<String>, help: &str) -> Self {
        Self::new(name, ParamKind::Text(suggestions), json!(default), help)
    }

    pub fn file(name: &str, extensions: &'static [&'static str], help: &str) -> Self {
        Self::new(name, ParamKind::File(extensions), json!(""), help)
    }

    pub fn output_file(name: &str, extensions: &'static [&'static str], help: &str) -> Self {
        Self::new(name, ParamKind::OutputFile(extensions), json!(""), help)
    }

    pub fn or_folder(self) -> Self {
        Self { takes_folder: true, ..self }
    }

    pub fn or_auto(self) -> Self {
        Self { zero_is_auto: true, ..self }
    }

    pub fn unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    /// Sets the hard limits, which the slider spans unless [`Param::soft`] narrows it.
    pub fn range(self, min: f64, max: f64) -> Self {
        Self { range: [min, max], soft_range: self.soft_range.or(Some([min, max])), ..self }
    }

    pub fn soft(self, min: f64, max: f64) -> Self {
        Self { soft_range: Some([min, max]), ..self }
    }

    pub fn is_path(&self) -> bool {
        matches!(self.kind, ParamKind::File(_) | ParamKind::OutputFile(_))
    }

    /// Returns `value` in its one canonical spelling, or says what is wrong with it.
    pub fn check(&self, value: &Value) -> Result<Value> {
        self.canonical(value).map_err(|cause| Error::new(format!("`{}` {cause}", self.name)))
    }

    fn canonical(&self, value: &Value) -> Result<Value> {
        use ParamKind as Kind;
        match (&self.kind, value) {
            (Kind::Bool, Value::Bool(_)) => Ok(value.clone()),
            (Kind::Bool, _) => fail!("must be true or false, not {value}"),
            (Kind::Int | Kind::Seed, _) => self.number(value, true),
            (Kind::Float, _) => self.number(value, false),
            (Kind::Ints(count), _) => self.numbers(value, *count, true),
            (Kind::Floats(count), _) => self.numbers(value, *count, false),
            (Kind::Color, _) => self.numbers(value, 3, false),
            (Kind::Points, Value::Array(rows)) => rows.iter().map(|row| self.numbers(row, 3, false)).collect(),
            (Kind::Rows(headings), Value::Array(rows)) => {
                rows.iter().map(|row| self.numbers(row, headings.len(), false)).collect()
            }
            (Kind::Points | Kind::Rows(_), _) => fail!("must be a list of rows, not {value}"),
            (Kind::ById(headings), Value::Object(rows)) => (rows.iter())
                .map(|(id, row)| match id.trim().parse::<u64>() {
                    Ok(id) => Ok((id.to_string(), self.numbers(row, headings.len(), false)?)),
                    Err(_) => fail!("has `{id}` where an entity id belongs"),
                })
                .collect(),
            (Kind::ById(_), _) => fail!("must map ids to rows of numbers, not {value}"),
            (Kind::Choice(options), Value::String(text)) => {
                match options.iter().find(|option| option.eq_ignore_ascii_case(text.trim())) {
                    Some(option) => Ok(json!(option)),
                    None => fail!("must be one of {}: {}", options.join(", "), unknown_name("option", text, *options)),
                }
            }
            (Kind::Text(_) | Kind::File(_) | Kind::OutputFile(_), Value::String(_)) => Ok(value.clone()),
            _ => fail!("must be text, not {value}"),
        }
    }

    fn number(&self, value: &Value, whole: bool) -> Result<Value> {
        let Some(number) = value.as_f64().filter(|number| !whole || number.fract() == 0.0) else {
            fail!("must be a {}number, not {value}", if whole { "whole " } else { "" });
        };
        let [min, max] = self.range;
        if !(min..=max).contains(&number) {
            fail!("is out of range: it must be from {min} to {max}, not {value}");
        }
        // Adding zero turns -0 into 0, so that equal values have equal keys.
        Ok(if whole { json!(number as i64) } else { json!(number + 0.0) })
    }

    fn numbers(&self, value: &Value, count: usize, whole: bool) -> Result<Value> {
        match value.as_array() {
            Some(items) if items.len() == count => items.iter().map(|item| self.number(item, whole)).collect(),
            _ => fail!("must be {count} numbers with commas between them, not {value}"),
        }
    }

    /// Reads a value as typed on a command line: `0.5`, `6,4,6`, `0,1,2;3,4,5`, `true` or text.
    pub fn parse(&self, text: &str) -> Result<Value> {
        use ParamKind as Kind;
        let number = |text: &str| {
            let text = text.trim();
            let real = || text.parse::<f64>().ok().filter(|number| number.is_finite()).map(Value::from);
            text.parse::<i64>().ok().map(Value::from).or_else(real).unwrap_or_else(|| json!(text))
        };
        let numbers = |text: &str| text.split(',').filter(|part| !part.trim().is_empty()).map(number).collect();
        let rows = || text.split(';').filter(|row| !row.trim().is_empty());
        let value = match self.kind {
            Kind::Bool => match text.trim().to_lowercase().as_str() {
                "true" | "yes" | "on" | "1" => json!(true),
                "false" | "no" | "off" | "0" => json!(false),
                _ => json!(text),
            },
            Kind::Int | Kind::Float | Kind::Seed => number(text),
            Kind::Ints(_) | Kind::Floats(_) | Kind::Color => numbers(text),
            Kind::Points | Kind::Rows(_) => rows().map(numbers).collect::<Vec<Value>>().into(),
            Kind::ById(_) => {
                rows().map(|row| row.split_once(':').unwrap_or((row, ""))).map(|(id, row)| (id, numbers(row))).collect()
            }
            _ => json!(text),
        };
        self.check(&value)
    }

    /// Spells a value the way [`Param::parse`] reads it.
    pub fn spell(value: &Value) -> String {
        match value {
            Value::String(text) => text.clone(),
            Value::Number(number) => number.as_f64().map_or_else(|| number.to_string(), |real| real.to_string()),
            Value::Array(items) => {
                let separator = if items.iter().any(Value::is_array) { ";" } else { "," };
                items.iter().map(Self::spell).collect::<Vec<_>>().join(separator)
            }
            Value::Object(rows) => {
                rows.iter().map(|(id, row)| format!("{id}:{}", Self::spell(row))).collect::<Vec<_>>().join(";")
            }
            other => other.to_string(),
        }
    }
}

/// A node's checked values, one for every declared parameter.
///
/// The getters panic on a name that the node did not declare, which is a fault in the node and not in its input.
#[derive(Clone, Debug, Default)]
pub struct Params(pub(crate) BTreeMap<String, Value>);

impl Params {
    pub fn value(&self, name: &str) -> &Value {
        self.0.get(name).unwrap_or_else(|| panic!("parameter `{name}` is not declared"))
    }

    pub fn bool(&self, name: &str) -> bool {
        self.value(name) == &Value::Bool(true)
    }

    pub fn int(&self, name: &str) -> i64 {
        self.value(name).as_i64().unwrap_or_default()
    }

    pub fn seed(&self) -> u64 {
        self.int("seed") as u64
    }

    pub fn float(&self, name: &str) -> f32 {
        real(self.value(name))
    }

    pub fn text(&self, name: &str) -> &str {
        self.value(name).as_str().unwrap_or_default()
    }

    /// `None` when no file is set.
    pub fn path(&self, name: &str) -> Option<&Path> {
        Some(self.text(name)).filter(|text| !text.is_empty()).map(Path::new)
    }

    pub fn ints<const N: usize>(&self, name: &str) -> [i64; N] {
        std::array::from_fn(|index| self.value(name)[index].as_i64().unwrap_or_default())
    }

    pub fn floats<const N: usize>(&self, name: &str) -> [f32; N] {
        reals(self.value(name))
    }

    pub fn rows<const N: usize>(&self, name: &str) -> Vec<[f32; N]> {
        self.value(name).as_array().into_iter().flatten().map(reals).collect()
    }

    pub fn by_id<const N: usize>(&self, name: &str) -> Vec<(u64, [f32; N])> {
        let rows = self.value(name).as_object().into_iter().flatten();
        rows.filter_map(|(id, row)| Some((id.parse().ok()?, reals(row)))).collect()
    }
}

fn real(value: &Value) -> f32 {
    value.as_f64().unwrap_or_default() as f32
}

fn reals<const N: usize>(value: &Value) -> [f32; N] {
    std::array::from_fn(|index| real(&value[index]))
}
