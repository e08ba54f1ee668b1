//! Breeding a graph by ratings, in the editor.

use graph_core::{Document, Link};

use crate::pilot::Pilot;
use crate::support::{Sandbox, marine, set};

fn open_panel(sandbox: &Sandbox, document: Document) -> Pilot {
    let mut pilot = Pilot::open(sandbox, Document::default());
    pilot.drop_file(&sandbox.write("bred.teem", document.to_json()));
    pilot.press("Variants");
    pilot.press("Evolve");
    pilot.settle();
    pilot
}

#[test]
fn two_rated_generations_give_the_same_winner_after_saving_and_without_a_window() {
    let sandbox = Sandbox::new();
    let mut pilot = open_panel(&sandbox, marine(&["cubes=2,2,2"]));
    for label in ["Vary density", "Vary seed", "Breed these parameters"] {
        pilot.press(label);
    }
    for generation in 0..2 {
        if generation > 0 {
            pilot.press("Breed");
        }
        // This rater likes a density of a quarter, which is the third of nine.
        for (name, genome) in ('A'..).zip(pilot.document().evolution.generations[generation].genomes.clone()) {
            pilot.press(&format!("Give {name} {} stars", 5 - genome.as_bytes()[0].abs_diff(b'2').min(4)));
        }
    }
    let winner =
        |document: Document| document.variants.into_iter().find(|variant| variant.name == "Winner").unwrap().overrides;
    let (rated, best) = (pilot.document(), winner(pilot.document()));
    assert!((best["density"].as_f64().unwrap() - 0.25).abs() < 0.13, "{best:?}");
    pilot.key(egui::Modifiers::COMMAND, egui::Key::S);
    pilot.press("Breed");
    let third = pilot.document().evolution;
    drop(pilot);

    let saved = Document::from_json(&sandbox.text("bred.teem")).unwrap();
    assert_eq!(saved, rated);
    sandbox.ok("run bred.teem --variant Winner --out winner.csv");
    let other = Sandbox::new();
    let mut pilot = open_panel(&other, saved);
    pilot.press("Keep the winner");
    other.write("kept.teem", pilot.document().to_json());
    other.ok("run kept.teem --out kept.csv");
    assert!(other.read("kept.csv") == sandbox.read("winner.csv"));
    pilot.press("Breed");
    assert_eq!(pilot.document().evolution, third);
}

#[test]
fn a_picked_layout_becomes_the_city() {
    let (sandbox, city) = (Sandbox::new(), teem_catalog::catalog().preset(&Link::Builtin("city".into())).unwrap());
    let mut pilot = open_panel(&sandbox, set((*city).clone(), &["count=30"]));
    pilot.press("Breed the layout");
    pilot.settle();
    pilot.press("Pick D");
    pilot.press("Keep the winner");
    let document = pilot.document();
    assert_eq!(document.nodes["layout"].params["genome"], document.evolution.generations[0].genomes[3]);
    assert_eq!(crate::support::warnings(&document), "");
}
