//! A search by ratings, as a document keeps it.

use serde::{Deserialize, Serialize};

use crate::Value;
use crate::format::is_default;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Evolution {
    pub genes: Vec<Gene>,
    pub seed: u64,
    /// The last is the one being rated.
    pub generations: Vec<Generation>,
}

/// A parameter that is bred.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Gene {
    /// An exposed name, or `node.parameter`.
    pub setting: String,
    /// Which of a vector's numbers.
    #[serde(default, skip_serializing_if = "is_default")]
    pub part: Option<usize>,
    /// Its alleles. With none, the setting takes a whole genome as text.
    #[serde(default, skip_serializing_if = "is_default")]
    pub values: Vec<Value>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Generation {
    /// Each has a digit or letter for each gene's allele.
    pub genomes: Vec<String>,
    /// For each genome, 1 to 5, or 0 if it was not rated.
    pub stars: Vec<u8>,
}

impl Gene {
    pub fn new(setting: &str, part: Option<usize>, values: Vec<Value>) -> Self {
        Self { setting: setting.into(), part, values }
    }
}

impl Generation {
    pub fn new(genomes: Vec<String>) -> Self {
        Self { stars: vec![0; genomes.len()], genomes }
    }
}
