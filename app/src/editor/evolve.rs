//! The Evolve panel: a generation as thumbnails to rate, from which the next is bred.

use std::collections::BTreeSet;
use std::sync::Arc;

use egui::{Align2, Id, Rect, Sense, Stroke, StrokeKind, Ui, vec2};
use graph_core::{Document, Edit, Evolution, Gene, Generation, Result, Variant};
use teem_scene::search::{self, Brood, Genetics, Locus, Model};

use super::cooker::Cooker;
use super::darkroom::Darkroom;
use super::session::Session;
use super::theme::{self, icon};
use super::viewport::Viewport;
use super::{BASE, variants_view, widgets};
use crate::{breeding, variants};

/// The variant that is kept up to date with the best so far.
const WINNER: &str = "Winner";
const CAPTION: f32 = 40.0;

/// What the ratings so far say. It takes a moment to work out, so it is kept until they change.
#[derive(Default)]
struct Reading {
    winner: Option<String>,
    /// How the generation on view was bred, and for each in it the expected stars and how sure that is.
    brood: Brood,
    guesses: Vec<(f32, f32)>,
}

#[derive(Default)]
pub struct EvolvePanel {
    /// Before it starts: the parameters that are ticked.
    chosen: BTreeSet<String>,
    genetics: Option<Arc<Genetics>>,
    reading: Option<(Evolution, Vec<Locus>, Result<Reading>)>,
}

fn read(evolution: &Evolution, loci: &[Locus]) -> Result<Reading> {
    let (history, mut earlier) = (breeding::history(evolution, loci)?, evolution.clone());
    let shown = earlier.generations.pop().unwrap_or_default();
    let before = breeding::history(&earlier, loci)?;
    let (brood, model) = (search::breed(loci, &before, evolution.seed), Model::new(loci, &before));
    let guess = |genome: Vec<u8>| {
        let sureness = brood.error.map(|error| model.familiarity(&genome) * (1.0 - error / 0.45).max(0.0))?;
        Some((1.0 + 4.0 * model.predict(&genome).clamp(0.0, 1.0), sureness))
    };
    let guesses = shown.genomes.iter().map_while(|genome| guess(search::parse(genome, loci)?)).collect();
    Ok(Reading { winner: Model::new(loci, &history).winner().map(search::spell), guesses, brood })
}

impl EvolvePanel {
    /// The generation being rated, or else the base.
    pub fn shown(&self, session: &Session) -> Vec<Variant> {
        let (document, catalog) = (session.document(), &session.catalog);
        let genomes = document
            .evolution
            .generations
            .last()
            .into_iter()
            .flat_map(|generation| &generation.genomes)
            .take(search::POPULATION);
        let shown: Vec<_> = genomes
            .enumerate()
            .map(|(index, genome)| {
                Variant::new(&variants::letter(index), breeding::overrides(document, catalog, genome))
            })
            .collect();
        if shown.is_empty() { vec![Variant::new(BASE, Default::default())] } else { shown }
    }

    fn loci(&self, document: &Document, session: &Session) -> Result<Vec<Locus>> {
        breeding::loci(document, &session.catalog, self.genetics.as_deref())
    }

    fn reading(&mut self, session: &Session) -> Result<&Reading> {
        let (evolution, loci) = (&session.document().evolution, self.loci(session.document(), session)?);
        let known = self.reading.take().filter(|(of, over, _)| of == evolution && *over == loci);
        let fresh = || (evolution.clone(), loci.clone(), read(evolution, &loci));
        self.reading.insert(known.unwrap_or_else(fresh)).2.as_ref().map_err(Clone::clone)
    }

    /// Stores `evolution`, with one more generation if `breeds`, and its winner as a variant.
    fn store(&self, session: &mut Session, evolution: Evolution, breeds: bool) {
        let mut document = (**session.document()).clone();
        document.evolution = evolution;
        let edit = self.loci(&document, session).and_then(|loci| {
            let history = breeding::history(&document.evolution, &loci)?;
            if breeds {
                let mut genomes = search::breed(&loci, &history, document.evolution.seed).genomes;
                // The layout that the fitness found gets its chance too.
                if let Some(genetics) =
                    self.genetics.as_ref().filter(|_| history.is_empty() && breeding::is_layout(&document.evolution))
                {
                    genomes[0] = genetics.genome.clone();
                }
                document
                    .evolution
                    .generations
                    .push(Generation::new(genomes.iter().map(|genome| search::spell(genome)).collect()));
            }
            if let Some(winner) = Model::new(&loci, &history).winner().map(search::spell) {
                document.variants.retain(|variant| variant.name != WINNER);
                document.variants.push(Variant::new(WINNER, breeding::overrides(&document, &session.catalog, &winner)));
            }
            Ok(Edit::Batch(vec![Edit::SetEvolution(document.evolution), Edit::SetVariants(document.variants)]))
        });
        if let Some(edit) = session.report(edit) {
            session.edit_document(edit);
        }
    }

    pub fn toolbar(&mut self, ui: &mut Ui, session: &mut Session) {
        let evolution = session.document().evolution.clone();
        let Some(last) = evolution.generations.last() else { return };
        let breed = ui.add_enabled(last.stars.iter().any(|stars| *stars > 0), egui::Button::new("Breed"));
        if breed
            .on_hover_text("Make the next generation")
            .on_disabled_hover_text("Rate or pick at least one first")
            .clicked()
        {
            self.store(session, evolution.clone(), true);
        }
        let (winner, status) = match self.reading(session) {
            Ok(Reading { winner, brood, .. }) => (winner.clone(), status(evolution.generations.len(), brood)),
            Err(cause) => (None, cause.to_string()),
        };
        let keep = ui
            .add_enabled(winner.is_some(), egui::Button::new("Keep the winner"))
            .on_hover_text("Give the graph the values of the best so far");
        if let Some(winner) = winner.filter(|_| keep.clicked()) {
            let values = breeding::overrides(session.document(), &session.catalog, &winner);
            if session
                .edit_document(Edit::Batch(values.into_iter().map(|(name, value)| Edit::Set { name, value }).collect()))
            {
                session.say("The winner is now the base");
            }
        }
        if ui.button("Start again").on_hover_text("Forget these ratings").clicked() {
            let mut fresh = Evolution::default();
            fresh.seed = evolution.seed.wrapping_add(1);
            session.edit_document(Edit::SetEvolution(fresh));
        }
        ui.separator();
        ui.add(egui::Label::new(egui::RichText::new(status).weak()).truncate());
    }

    fn choose_genes(&mut self, ui: &mut Ui, session: &mut Session) {
        let (document, catalog, mut start) = (session.document().clone(), session.catalog.clone(), None);
        let genes = |name: &String| {
            document.setting(name, &catalog).map(|(param, _)| breeding::genes(&param)).unwrap_or_default()
        };
        widgets::heading(ui, "Evolve");
        ui.label("Rate ten at a time, and the next ten are bred from what you liked.");
        let genome =
            document.setting_names(&catalog).into_iter().find(|name| name.rsplit('.').next() == Some(breeding::GENOME));
        if let Some(name) = genome.filter(|_| self.genetics.is_some()) {
            ui.add_space(8.0);
            start = ui.button("Breed the layout").clicked().then(|| vec![Gene::new(&name, None, Vec::new())]);
        }
        ui.add_space(8.0);
        ui.weak("Tick the exposed parameters to breed. Each is tried across its slider.");
        for name in document.exposed.iter().map(|exposed| &exposed.name).filter(|name| !genes(name).is_empty()) {
            if ui.checkbox(&mut self.chosen.contains(name), format!("Vary {name}")).clicked()
                && !self.chosen.remove(name)
            {
                self.chosen.insert(name.clone());
            }
        }
        let ticked: Vec<Gene> = self.chosen.iter().flat_map(genes).collect();
        ui.add_space(8.0);
        if let Some(genes) = ui
            .add_enabled(!ticked.is_empty(), egui::Button::new("Breed these parameters"))
            .clicked()
            .then_some(ticked)
            .or(start)
        {
            let mut evolution = document.evolution.clone();
            evolution.genes = genes;
            self.store(session, evolution, true);
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        cooker: &Cooker,
        darkroom: &mut Darkroom,
        viewport: &mut Viewport,
    ) {
        let stages = cooker.latest.results.values().flatten().filter_map(|shown| shown.stage.as_ref());
        self.genetics =
            stages.map(|stage| stage.scene().entities.genetics.clone()).next().unwrap_or(self.genetics.take());
        let (document, area) = (session.document().clone(), ui.available_rect_before_wrap());
        let Some(generation) = document.evolution.generations.last() else {
            let form =
                egui::UiBuilder::new().max_rect(area.shrink2(vec2((area.width() / 2.0 - 240.0).max(12.0), 24.0)));
            ui.scope_builder(form, |ui| egui::ScrollArea::vertical().show(ui, |ui| self.choose_genes(ui, session)));
            return;
        };
        let (shown, is_layout) = (self.shown(session), breeding::is_layout(&document.evolution));
        let (winner, guesses) =
            self.reading(session).map(|reading| (reading.winner.clone(), reading.guesses.clone())).unwrap_or_default();
        let differences = variants::differences(&document, if is_layout { &[] } else { &shown }, &session.catalog);
        let cells = variants_view::cells(area, shown.len(), None);
        for (index, ((variant, cell), stars)) in shown.iter().zip(cells).zip(&generation.stars).enumerate() {
            let (picture, caption) = cell.split_top_bottom_at_y(cell.bottom() - CAPTION);
            let (painter, response) =
                (ui.painter_at(cell), ui.interact(picture, Id::new(("candidate", index)), Sense::click_and_drag()));
            response.widget_info(|| {
                egui::WidgetInfo::labeled(egui::WidgetType::Button, true, format!("Pick {}", variant.name))
            });
            viewport.navigate(ui, &response, session);
            let result = cooker.latest.results.get(&variant.name).filter(|_| !cooker.is_busy());
            match result.map(|result| result.as_ref().map(|shown| shown.stage.as_ref())) {
                Some(Ok(Some(stage))) => {
                    let print =
                        viewport.print_own_view(ui, &format!("candidate {index}"), picture, stage, session, darkroom);
                    print.inspect(|print| widgets::paint_texture(&painter, &print.texture, picture));
                }
                Some(Err(cause)) => {
                    _ = widgets::badge(
                        &painter,
                        picture.center(),
                        Align2::CENTER_CENTER,
                        &cause.to_string(),
                        theme::ERROR,
                    )
                }
                Some(Ok(None)) => {
                    _ = widgets::badge(&painter, picture.center(), Align2::CENTER_CENTER, "View a 3D node", theme::TEXT)
                }
                None => _ = widgets::badge(&painter, picture.center(), Align2::CENTER_CENTER, "Cooking…", theme::TEXT),
            }
            if winner.as_ref() == Some(&generation.genomes[index]) {
                painter.rect_stroke(picture, 0, Stroke::new(2.0, theme::PICKED), StrokeKind::Inside);
                widgets::badge(
                    &painter,
                    picture.left_top() + vec2(6.0, 6.0),
                    Align2::LEFT_TOP,
                    "Best so far",
                    theme::PICKED,
                );
            }
            let given = rating_row(ui, caption, &variant.name, *stars, guesses.get(index), differences.get(index));
            if let Some(given) = given.or(response.clicked().then_some(5)) {
                let mut evolution = document.evolution.clone();
                evolution
                    .generations
                    .last_mut()
                    .into_iter()
                    .for_each(|last| last.stars[index] = if given == *stars { 0 } else { given });
                self.store(session, evolution, false);
            }
        }
    }
}

fn status(generation: usize, brood: &Brood) -> String {
    let (stage, stars) = (if brood.is_local { "refining" } else { "exploring" }, |error: f32| error * 4.0);
    let surrogate = match (brood.error, brood.hidden_generations) {
        (None, _) => "Click a picture to pick it, or give stars.".into(),
        (Some(error), 0) => format!("The stand-in is off by {:.1} stars, so it waits for your ratings.", stars(error)),
        (Some(error), hidden) => {
            format!("The stand-in is off by {:.1} stars, and rated {hidden} generations for you.", stars(error))
        }
    };
    format!("Generation {generation}, {stage}. {surrogate}")
}

/// Gives the stars that were clicked.
fn rating_row(
    ui: &mut Ui,
    rect: Rect,
    name: &str,
    stars: u8,
    guess: Option<&(f32, f32)>,
    values: Option<&String>,
) -> Option<u8> {
    ui.painter().rect_filled(rect, 0, theme::PANEL);
    let mut given = None;
    for star in 1..=5 {
        let place = Rect::from_min_size(rect.min + vec2(f32::from(star) * 20.0 - 16.0, 1.0), vec2(20.0, 22.0));
        let response = ui.interact(place, Id::new(("star", name, star)), Sense::click());
        response.widget_info(|| {
            egui::WidgetInfo::labeled(egui::WidgetType::Button, true, format!("Give {name} {star} stars"))
        });
        let color = if star <= stars {
            theme::PICKED
        } else if response.hovered() {
            theme::TEXT
        } else {
            theme::WEAK
        };
        if star <= stars {
            ui.painter().circle_filled(place.center() + vec2(0.0, 0.5), 4.2, color);
        }
        widgets::paint_line(ui.painter(), place.center(), Align2::CENTER_CENTER, icon::STAR, 17.0, color, 24.0);
        given = given.or(response.clicked().then_some(star));
    }
    if let Some((stars, sureness)) = guess {
        let line = format!("expects {stars:.1}, {:.0}% sure", sureness * 100.0);
        widgets::paint_line(
            ui.painter(),
            rect.right_top() + vec2(-6.0, 12.0),
            Align2::RIGHT_CENTER,
            &line,
            11.5,
            theme::WEAK,
            rect.width() - 115.0,
        );
    }
    if let Some(values) = values {
        let line = Rect::from_min_max(rect.min + vec2(6.0, 23.0), rect.max - vec2(6.0, 2.0));
        widgets::paint_line(
            ui.painter(),
            line.left_center(),
            Align2::LEFT_CENTER,
            values,
            11.5,
            theme::WEAK,
            line.width(),
        );
        ui.interact(line, Id::new(("values", name)), Sense::hover()).on_hover_text(values);
    }
    given
}
