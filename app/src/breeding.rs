//! Between a document's evolution and the search: genes from parameters, and parameters from genomes.

use std::collections::BTreeMap;

use graph_core::{Catalog, Document, Evolution, Gene, Generation, Param, ParamKind, Result, Value, fail};
use serde_json::json;
use teem_scene::search::{self, Genetics, Locus, Rated};

/// The parameter of a node that describes its own genome.
pub const GENOME: &str = "genome";
const LEVELS: u32 = 9;
/// In a generation where some were only picked, what the rest count as.
const PASSED_OVER: u8 = 2;

/// Nothing if it cannot be bred. Numbers are tried across the range of their slider.
pub fn genes(param: &Param) -> Vec<Gene> {
    let levels = |is_whole: bool| {
        let [low, high] = param.soft_range.unwrap_or(param.range);
        let at = |level: u32| low + (high - low) * f64::from(level) / f64::from(LEVELS - 1);
        let mut values: Vec<Value> = (0..LEVELS)
            .map(
                |level| if is_whole { json!(at(level).round() as i64) } else { json!((at(level) * 1e6).round() / 1e6) },
            )
            .collect();
        values.dedup();
        if high - low < 1e6 { values } else { Vec::new() }
    };
    let (parts, values) = match &param.kind {
        ParamKind::Bool => (None, vec![json!(false), json!(true)]),
        ParamKind::Seed => (None, (1..=LEVELS).map(Value::from).collect()),
        ParamKind::Choice(options) => (None, options.iter().take(36).map(|option| json!(option)).collect()),
        ParamKind::Text(options) => (None, options.iter().take(36).map(|option| json!(option)).collect()),
        ParamKind::Int | ParamKind::Float => (None, levels(param.kind == ParamKind::Int)),
        ParamKind::Ints(count) => (Some(*count), levels(true)),
        ParamKind::Floats(count) => (Some(*count), levels(false)),
        ParamKind::Color => (Some(3), levels(false)),
        _ => (None, Vec::new()),
    };
    let gene = |part: usize| Gene::new(&param.name, parts.map(|_| part), values.clone());
    (0..parts.unwrap_or(1)).map(gene).filter(|_| values.len() > 1).collect()
}

pub fn is_layout(evolution: &Evolution) -> bool {
    evolution.genes.iter().any(|gene| gene.values.is_empty())
}

/// `genetics` is what the graph's result says of its own genome.
pub fn loci(document: &Document, catalog: &Catalog, genetics: Option<&Genetics>) -> Result<Vec<Locus>> {
    if is_layout(&document.evolution) {
        return genetics
            .map_or_else(|| fail!("the node on view has no layout to breed"), |genetics| Ok(genetics.loci.clone()));
    }
    let locus = |gene: &Gene| {
        let is_ordered =
            gene.values[0].is_number() && document.setting(&gene.setting, catalog)?.0.kind != ParamKind::Seed;
        Ok(Locus::new(vec![0.5; gene.values.len().min(36)], is_ordered))
    };
    document.evolution.genes.iter().map(locus).collect()
}

/// The generations that have ratings.
pub fn history(evolution: &Evolution, loci: &[Locus]) -> Result<Vec<Vec<Rated>>> {
    let rated = |Generation { genomes, stars, .. }: &Generation| {
        let is_picked = stars.iter().all(|stars| [0, 5].contains(stars));
        let given = genomes
            .iter()
            .zip(stars)
            .map(|(genome, stars)| (genome, if *stars == 0 && is_picked { PASSED_OVER } else { *stars }));
        let one = |(genome, stars): (&String, u8)| match search::parse(genome, loci) {
            Some(genome) => Ok(Rated { genome, rating: f32::from(stars.min(5) - 1) / 4.0 }),
            None => fail!("these ratings were given under other settings; undo that change, or start again"),
        };
        given.filter(|(_, stars)| *stars > 0).map(one).collect()
    };
    evolution
        .generations
        .iter()
        .filter(|generation| generation.stars.iter().any(|stars| *stars > 0))
        .map(rated)
        .collect()
}

/// The parameter values that a genome stands for.
pub fn overrides(document: &Document, catalog: &Catalog, genome: &str) -> BTreeMap<String, Value> {
    let mut values = BTreeMap::new();
    for (gene, allele) in document.evolution.genes.iter().zip(genome.chars()) {
        let value = allele
            .to_digit(36)
            .and_then(|allele| gene.values.get(allele as usize))
            .cloned()
            .unwrap_or_else(|| genome.into());
        let whole = values
            .entry(gene.setting.clone())
            .or_insert_with(|| document.setting(&gene.setting, catalog).map(|(_, now)| now).unwrap_or_default());
        match gene.part.and_then(|part| whole.get_mut(part)) {
            Some(part) => *part = value,
            None => *whole = value,
        }
    }
    values
}
