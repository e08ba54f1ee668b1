use std::sync::Arc;

use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use rayon::prelude::*;
use teem_scene::{Chain, Entities, Route};

use crate::springs::{Swimmer, simulate};

const MAX_TOUCHED: usize = 200;

pub fn node() -> NodeType {
    NodeType::new("wakes", crate::FAMILY, "Lets fish on routes part the soft branches that they pass.", cook)
        .input(Port::of::<Entities>("entities", "Anemones, Xenia, kelp or sea fans, among anything else."))
        .input(Port::of::<Route>("routes", "One for each fish. The motion repeats with the longest.").many())
        .output(Port::of::<Entities>("entities", "The same rows, with their own motion where a fish passes."))
        .param(Param::float("radius", 0.05, "The room that a fish takes.").unit("m").range(0.001, 10.0).soft(0.02, 0.4))
        .param(Param::float("strength", 25.0, "How hard a fish's wake pushes.").range(0.0, 10_000.0).soft(0.0, 100.0))
}

fn cook(cook: &Cook) -> NodeResult {
    let (table, radius, wake) =
        (cook.input::<Entities>("entities")?, cook.params.float("radius"), cook.params.float("strength"));
    let swimmers: Vec<Swimmer> =
        cook.many::<Route>("routes").into_iter().map(|route| Swimmer { route, radius, wake }).collect();
    let passed: Vec<_> = swimmers
        .iter()
        .flat_map(|swimmer| {
            (0..256).map(|step| swimmer.route.at(f64::from(swimmer.route.seconds()) * f64::from(step) / 256.0).0)
        })
        .collect();
    let size = |row: usize| table.species_of(row).size * table.scales[row];
    let gap = |row: usize| {
        passed.iter().map(|place| place.distance(table.positions[row]) - size(row)).fold(f32::MAX, f32::min)
    };
    let mut near: Vec<(f32, usize)> = (0..table.len())
        .into_par_iter()
        .map(|row| (gap(row), row))
        .filter(|(gap, _)| *gap < swimmers[0].reach())
        .collect();
    let model = |row: usize| table.species_of(row).model(table.form_of(row));
    near.retain(|(_, row)| size(*row) > 0.0 && !model(*row).chains.is_empty());
    if near.len() > MAX_TOUCHED {
        cook.warn(format!(
            "{} soft organisms are near the routes; only the nearest {MAX_TOUCHED} feel the fish",
            near.len()
        ));
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        near.truncate(MAX_TOUCHED);
    }
    let track = |(_, row): &(f32, usize)| {
        let chains: Vec<Chain> = model(*row)
            .chains
            .iter()
            .map(|chain| chain.map(|point| table.rotations[*row] * point * size(*row)))
            .collect();
        Ok((
            table.ids[*row],
            Arc::new(simulate(
                &chains,
                table.positions[*row],
                size(*row),
                model(*row).softness,
                &swimmers,
                cook.monitor,
            )?),
        ))
    };
    let tracks: Vec<_> = near.par_iter().map(track).collect::<NodeResult<_>>()?;
    cook.note(format!("{} organisms feel the fish", tracks.len()));
    let mut moved = table.clone();
    Arc::make_mut(&mut moved.tracks).extend(tracks);
    moved.into_output()
}
