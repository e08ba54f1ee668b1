//! Section 3.5: keeps each entity with a chance set by its depth, control points and its species (eq. 4 to 6).

use std::borrow::Cow;
use std::ops::Range;

use glam::Vec3;
use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use multiversion::multiversion;
use teem_scene::random::Key;
use teem_scene::{Entities, fetch_ahead};

/// Rows judged together: few enough that the next are being fetched while these are worked on.
const LANES: usize = 64;

pub fn node() -> NodeType {
    let help = "Thins entities by depth, control points and survival. A lower density keeps a subset of the same ones.";
    NodeType::new("density_filter", crate::FAMILY, help, cook)
        .input(Port::of::<Entities>("entities", "What to thin."))
        .output(Port::of::<Entities>("entities", "The survivors, unchanged."))
        .param(Param::float("density", 1.0, "A factor on every entity's chance.").range(0.0, 1.0))
        .param(Param::choice("formula", &["sum", "product", "printed"], "How the three terms combine. Only a product can empty a place; `printed` is the paper's eq. 4 to 6 to the letter."))
        .param(Param::floats("weights", [0.3, 0.2, 0.5], "The weights of depth, control points and survival in a sum.").range(0.0, 1000.0).soft(0.0, 1.0))
        .param(Param::float("depth_decay", 0.01, "K0: the chance lost for each metre from the species' depth.").unit("/m").range(0.0, 1000.0).soft(0.0, 0.2))
        .param(Param::float("distance_decay", 0.05, "K1: a control point reaches 1 / K1 metres.").unit("/m").range(0.0, 1000.0).soft(0.01, 0.5))
        .param(Param::points("repel", "Control points near which there are fewer entities."))
        .param(Param::points("attract", "Control points away from which there are fewer entities."))
        .param(Param::bool("whole_groups", false, "Keeps or drops each group as one, judged at its centre."))
        .param(Param::seed("Picks which entities survive."))
.streaming()
}

#[derive(Clone, Copy, PartialEq)]
enum Formula {
    Sum,
    Product,
    Printed,
}

struct Filter {
    density: f32,
    formula: Formula,
    weights: [f32; 3],
    k0: f32,
    k1: f32,
    repel: Vec<[f32; 3]>,
    attract: Vec<[f32; 3]>,
    whole_groups: bool,
    /// Each species' depth and survival.
    traits: Vec<[f32; 2]>,
    key: Key,
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, table) = (cook.params, cook.input::<Entities>("entities")?);
    let weights: [f32; 3] = params.floats("weights");
    let total: f32 = weights.iter().sum();
    if total == 0.0 {
        fail!("at least one of `weights` must be above zero");
    }
    let filter = Filter {
        density: params.float("density"),
        formula: match params.text("formula") {
            "sum" => Formula::Sum,
            "product" => Formula::Product,
            _ => Formula::Printed,
        },
        weights: weights.map(|weight| weight / total),
        k0: params.float("depth_decay"),
        k1: params.float("distance_decay"),
        repel: params.rows("repel"),
        attract: params.rows("attract"),
        whole_groups: params.bool("whole_groups"),
        traits: table.library.species().iter().map(|species| [species.depth, species.survival]).collect(),
        key: Key::new(params.seed(), "density"),
    };
    let steady = table.at_mid_path(cook.monitor)?;
    table.filter_chunks(cook.monitor, |rows, verdicts| judge_all(&filter, &steady, rows, verdicts))?.into_output()
}

/// Every loop runs over plain arrays with no branch, so that it vectorises. No operation is fused or reordered,
/// so all targets give the same bits.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx+avx2"))]
fn judge_all(filter: &Filter, table: &Entities, rows: Range<usize>, verdicts: &mut [bool]) {
    let (ids, places): (Cow<[u64]>, Cow<[Vec3]>) = if filter.whole_groups {
        let groups = table.group.read(rows.clone());
        let groups = groups.iter().map(|index| &table.groups[*index as usize]);
        (groups.clone().map(|group| group.key).collect(), groups.map(|group| group.pivot).collect())
    } else {
        (table.ids.read(rows.clone()), table.positions.read(rows.clone()))
    };
    let (species, (whole, rest)) = (table.species.read(rows), verdicts.as_chunks_mut::<LANES>());
    for (start, verdicts) in (0..).step_by(LANES).zip(whole) {
        fetch_ahead(&places, start, LANES);
        fetch_ahead(&species, start, LANES);
        judge(filter, &ids[start..][..LANES], &places[start..][..LANES], &species[start..][..LANES], verdicts);
    }
    let start = ids.len() - rest.len();
    judge(filter, &ids[start..], &places[start..], &species[start..], rest);
}

#[inline(always)]
fn judge(filter: &Filter, ids: &[u64], places: &[Vec3], species: &[u16], verdicts: &mut [bool]) {
    let (mut place, mut dice) = ([[0.0f32; LANES]; 3], [0.0f32; LANES]);
    for (lane, at) in (0..LANES).zip(places) {
        (0..3).for_each(|axis| place[axis][lane] = at[axis]);
    }
    for (die, id) in dice.iter_mut().zip(ids) {
        *die = filter.key.unit_for(*id);
    }
    let (mut depth_gap, mut survival) = ([0.0f32; LANES], [0.0f32; LANES]);
    let mut traits = [[0.0f32; 2]; LANES];
    for (traits, species) in traits.iter_mut().zip(species) {
        *traits = filter.traits[usize::from(*species)];
    }
    for lane in 0..LANES {
        [depth_gap[lane], survival[lane]] = traits[lane];
    }
    for (gap, y) in depth_gap.iter_mut().zip(&place[1]) {
        *gap = filter.k0 * (-y - *gap).abs();
    }

    let mut user = [1.0f32; LANES];
    if filter.formula == Formula::Printed {
        if !(filter.repel.is_empty() && filter.attract.is_empty()) {
            user = scaled_distance(&place, &[&filter.repel[..], &filter.attract].concat(), filter.k1);
        }
    } else {
        if !filter.repel.is_empty() {
            let distance = scaled_distance(&place, &filter.repel, filter.k1);
            user.iter_mut().zip(&distance).for_each(|(user, distance)| *user = least(*distance, 1.0));
        }
        if !filter.attract.is_empty() {
            let distance = scaled_distance(&place, &filter.attract, filter.k1);
            user.iter_mut().zip(&distance).for_each(|(user, distance)| *user *= 1.0 - least(*distance, 1.0));
        }
        depth_gap.iter_mut().for_each(|gap| *gap = 1.0 - least(*gap, 1.0));
    }

    let ([depth_weight, user_weight, survival_weight], depth) = (filter.weights, depth_gap);
    let multiplies = filter.formula == Formula::Product;
    for (lane, verdict) in (0..LANES).zip(verdicts) {
        let sum = depth_weight * depth[lane] + user_weight * user[lane] + survival_weight * survival[lane];
        let chance = if multiplies { depth[lane] * user[lane] * survival[lane] } else { least(sum, 1.0) };
        *verdict = dice[lane] < chance * filter.density;
    }
}

/// `k1` times each lane's distance to the nearest of `points`.
#[inline(always)]
fn scaled_distance(place: &[[f32; LANES]; 3], points: &[[f32; 3]], k1: f32) -> [f32; LANES] {
    let mut nearest = [f32::MAX; LANES];
    for [x, y, z] in points {
        for (lane, nearest) in nearest.iter_mut().enumerate() {
            let (dx, dy, dz) = (place[0][lane] - x, place[1][lane] - y, place[2][lane] - z);
            *nearest = least(dx * dx + dy * dy + dz * dz, *nearest);
        }
    }
    for nearest in &mut nearest {
        *nearest = nearest.sqrt() * k1;
    }
    nearest
}

/// The lesser of two numbers that are not negative, whose bits are then in the same order as they are. This is one
/// instruction, where `f32::min` takes several for the sake of NaN and a comparison becomes a slow masked store.
#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    f32::from_bits(a.to_bits().min(b.to_bits()))
}
