//! Growth grammars. Each is a node that makes one species, whose members are grown from a seed and a vigour as a small
//! base mesh, a parameter map, tip nodes and control points.

mod anemone;
mod brain_coral;
mod branching_coral;
mod growth;
mod kelp;
mod maps;
mod plate_coral;
mod sea_fan;
mod sponge;
mod starfish;
mod urchin;
mod xenia;

use std::sync::{Arc, OnceLock};

use glam::Vec3;
use graph_core::{Cook, Monitor, NodeResult, NodeType, Param, Params, Port, fail};
use image::RgbaImage;
use teem_scene::random::Key;
use teem_scene::{Category, Chain, Library, Map, Model, Motion, Niche, Softness, Species, color};

use self::growth::Growth;
use crate::springs;

pub fn nodes() -> Vec<NodeType> {
    let all = [
        starfish::node,
        urchin::node,
        brain_coral::node,
        branching_coral::node,
        plate_coral::node,
        sea_fan::node,
        xenia::node,
        anemone::node,
        kelp::node,
        sponge::node,
    ];
    all.map(|node| node()).into()
}

/// What a grammar is, and the defaults of the parameters that all grammars share.
struct Grammar {
    name: &'static str,
    help: &'static str,
    category: Category,
    size: f64,
    /// Its radius on the ground as a share of its size, and its height as a share of that radius.
    build: [f32; 2],
    /// Two colours that members range between, and that of their tips, in sRGB.
    colors: [u32; 3],
    /// Light need, wave tolerance, growth, lifespan and recruitment.
    niche: [f64; 5],
    /// For grammars with soft branches.
    stiffness: Option<f64>,
    refinements: u32,
    grow: fn(&Params, &mut Growth),
    map: fn(&Params) -> (RgbaImage, Map),
}

impl Grammar {
    fn node(&self, cook: fn(&Cook) -> NodeResult, own: impl IntoIterator<Item = Param>) -> NodeType {
        let srgb = |hex: u32| [16, 8, 0].map(|shift| (f64::from((hex >> shift) as u8) / 2.55).round() / 100.0);
        let ([first, second, tip], [light, waves, growth, lifespan, recruitment]) = (self.colors.map(srgb), self.niche);
        let look = [
            Param::text("name", self.name, Vec::new(), "The species' name. Two nodes need two names."),
            Param::float("size", self.size, "The size of one that is fully grown.")
                .unit("m")
                .range(0.01, 100.0)
                .soft(0.1, 4.0),
            Param::color("color", first, "One end of the range of its colours."),
            Param::color("other_color", second, "The other end."),
            Param::color("tip_color", tip, "The colour of its growing tips."),
        ];
        let soft = self.stiffness.into_iter().flat_map(|stiffness| {
            [
                Param::float("stiffness", stiffness, "How firmly its branches keep their shape.")
                    .range(1.0, 2000.0)
                    .soft(5.0, 300.0),
                Param::floats("current", [0.18, 0.06], "The peak speed of the water's back and forth, along x and z.")
                    .unit("m/s")
                    .range(-5.0, 5.0)
                    .soft(-0.6, 0.6),
            ]
        });
        let life = [
            Param::float("light_need", light, "The share of surface light at which it grows at half its best.")
                .range(0.0, 1.0),
            Param::float("wave_tolerance", waves, "The stress on the bed at which it grows at half its best.")
                .unit("Pa")
                .range(0.01, 10_000.0)
                .soft(1.0, 150.0),
            Param::float("growth", growth, "The share of its full radius that it can add in a step.")
                .range(0.0, 1.0)
                .soft(0.0, 0.4),
            Param::float("lifespan", lifespan, "The steps it usually lives.").range(1.0, 40_000.0).soft(5.0, 200.0),
            Param::float("recruitment", recruitment, "Its share of the larvae, against other species'.")
                .range(0.0, 1000.0)
                .soft(0.0, 4.0),
            Param::seed("Picks the shapes of its members."),
        ];
        let node = NodeType::new(self.name, "Growth", self.help, cook)
            .output(Port::of::<Library>("species", "One species, in six forms."));
        look.into_iter().chain(own).chain(soft).chain(life).fold(node, NodeType::param)
    }

    fn cook(&'static self, cook: &Cook) -> NodeResult {
        let (params, name) = (cook.params.clone(), cook.params.text("name").trim());
        if name.is_empty() {
            fail!("give the species a `name`");
        }
        let map = OnceLock::new();
        let grow = move |form, vigour| self.model(&params, map.get_or_init(|| (self.map)(&params)), form, vigour);
        let mut species = Species::grown(name, self.category, cook.params.float("size"), grow);
        let [light_need, wave_tolerance, growth, lifespan, recruitment] =
            ["light_need", "wave_tolerance", "growth", "lifespan", "recruitment"].map(|name| cook.params.float(name));
        let color = color::from_srgb(cook.params.floats("color").into());
        (species.footprint, species.niche) = (
            self.build[0],
            Niche { light_need, wave_tolerance, growth, lifespan, recruitment, height: self.build[1], color },
        );
        let mut library = Library::default();
        library.insert(species)?;
        Ok(vec![Arc::new(library)])
    }

    fn model(&self, params: &Params, (texture, map): &(RgbaImage, Map), form: u64, vigour: f32) -> Model {
        let [first, second, tip] =
            ["color", "other_color", "tip_color"].map(|name| color::from_srgb(params.floats(name).into()));
        let (key, own) = (
            Key::new(params.seed(), self.name).with(form),
            first.lerp(second, [0.0, 1.0, 0.85, 0.15, 0.05, 0.95][form as usize % 6]),
        );
        let [base, coarse] = [false, true].map(|is_coarse| {
            let mut growth = Growth::new(key, vigour, is_coarse, own, tip);
            (self.grow)(params, &mut growth);
            growth.mesh.weld();
            growth
        });
        let mut model = Model::new(vec![base.mesh, coarse.mesh], Motion::Living);
        (model.texture, model.map, model.refinements, model.gloss) =
            (Some(texture.clone()), *map, self.refinements, 0.05);
        (model.tips, model.chains) = (base.tips, base.chains);
        if self.stiffness.is_some() {
            let ([x, z], size) = (params.floats("current"), params.float("size"));
            model.softness = Softness { stiffness: params.float("stiffness"), surge: Vec3::new(x, 0.0, z) };
            let chains: Vec<Chain> = model.chains.iter().map(|chain| chain.map(|point| point * size)).collect();
            model.sway = springs::simulate(&chains, Vec3::ZERO, size, model.softness, &[], &Monitor::default())
                .unwrap_or_default();
        }
        model
    }
}

#[cfg(test)]
mod tests {
    use graph_core::{Catalog, Document, Evaluator, Plan, Request};

    use super::*;

    #[test]
    fn every_grammar_gives_small_distinct_forms_that_refine_without_cracks() {
        for kind in nodes() {
            let graph =
                Document::from_json(&format!(r#"{{"format": 1, "nodes": {{"n": {{"type": "{}"}}}}}}"#, kind.name))
                    .unwrap();
            let output = Evaluator::new(0)
                .evaluate(&Plan::new(&graph, &Catalog::new(nodes())).unwrap(), &Request::new(["n"]))
                .result("n");
            let species = output.unwrap().unwrap().get::<Library>().unwrap().species()[0].clone();
            let (model, twin) = (species.model(4), species.model(5));
            let [base, coarse] = [0, 1].map(|level| model.levels[level].triangles.len());
            assert!(
                coarse * 2 <= base && base < 3500 && model.full_triangles() > base * 3,
                "{}: {base}, {coarse}",
                kind.name
            );
            assert!(
                model.levels[0]
                    .vertices
                    .iter()
                    .zip(&twin.levels[0].vertices)
                    .any(|(a, b)| a.position.distance(b.position) > 0.01)
            );
            assert!(
                model
                    .detailed()
                    .vertices
                    .iter()
                    .all(|vertex| vertex.position.length() < 1.5 && vertex.normal.is_normalized()),
                "{}",
                kind.name
            );
            assert!(model.sway.offsets.as_flattened().iter().all(|offset| offset.length() < 0.5), "{}", kind.name);

            // With two steps to an edge, vertices 1, 4 and 2 of a patch are the middles of its edges.
            let (refined, mut middles) = (model.refined(2), std::collections::HashMap::new());
            for (patch, [a, b, c]) in model.levels[0].triangles.iter().enumerate() {
                for (from, to, middle) in [(a, b, 1), (b, c, 4), (c, a, 2)] {
                    let place = refined.vertices[patch * 6 + middle].position;
                    assert!(
                        middles.entry((from.min(to), from.max(to))).or_insert(place).distance(place) < 1e-5,
                        "{}",
                        kind.name
                    );
                }
            }
        }
    }
}
