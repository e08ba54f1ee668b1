//! The menu that adds a node or preset, narrowed by typing and by the wire in hand.

use std::sync::Arc;

use egui::{Id, Key, Modifiers, Pos2, RichText};
use graph_core::{Node, NodeType};

use super::cards::Cards;
use super::to_place;
use super::wiring::{self, LooseEnd};
use crate::editor::session::Session;
use crate::editor::theme;

const WIDTH: f32 = 280.0;
const LIST_HEIGHT: f32 = 210.0;

struct Entry {
    name: String,
    node: Node,
    kind: Arc<NodeType>,
}

pub struct Search {
    at: Pos2,
    end: Option<LooseEnd>,
    entries: Vec<Entry>,
    query: String,
    chosen: usize,
    is_new: bool,
}

impl Search {
    /// Opens at `at` on screen, to add a node at `position` in the graph.
    pub fn new(session: &Session, at: Pos2, position: [i32; 2], end: Option<LooseEnd>) -> Self {
        let catalog = &session.catalog;
        let types = catalog.types().map(|kind| (kind.name.clone(), Node::new(&kind.name, position)));
        let presets = catalog
            .presets(session.folder().as_deref())
            .into_iter()
            .map(|link| (link.name(), Node::linked(link, position)));
        // A preset that cannot be opened is still listed, so that choosing it says why.
        let broken = Arc::new(NodeType::new("", "Presets", "This preset cannot be used as it is.", |_| Ok(Vec::new())));
        let entry = |(name, node)| Entry { name, kind: catalog.signature(&node).unwrap_or(broken.clone()), node };
        let mut entries: Vec<Entry> = types.chain(presets).map(entry).collect();
        entries.retain(|entry| end.as_ref().is_none_or(|end| end.partner(&entry.kind).is_some()));
        entries.sort_by(|a, b| a.kind.family.cmp(&b.kind.family));
        Self { at, end, entries, query: String::new(), chosen: 0, is_new: true }
    }

    /// Lower is better: the whole name, its start, a part of it, then words of its family and help.
    fn rank(&self, entry: &Entry) -> Option<u8> {
        let [query, name] = [self.query.trim(), &entry.name].map(|text| text.to_lowercase().replace('_', " "));
        let about = format!("{name} {} {}", entry.kind.family, entry.kind.help).to_lowercase();
        let tests = [
            name == query,
            name.starts_with(&query),
            name.contains(&query),
            query.split(' ').all(|word| about.contains(word)),
        ];
        tests.iter().position(|passes| *passes).map(|rank| rank as u8)
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, ctx: &egui::Context, session: &mut Session, cards: &Cards) -> bool {
        let pressed = |key| ctx.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let (down, up, enter, escape) =
            (pressed(Key::ArrowDown), pressed(Key::ArrowUp), pressed(Key::Enter), pressed(Key::Escape));
        let area =
            egui::Area::new(Id::new("node search")).order(egui::Order::Foreground).fixed_pos(self.at).fade_in(false);
        let shown = area.constrain_to(ctx.content_rect().shrink(6.0)).show(ctx, |ui| {
            egui::Frame::popup(ui.style()).show(ui, |ui| {
                ui.set_width(WIDTH);
                let hint = self
                    .end
                    .as_ref()
                    .map_or("Search nodes and presets".into(), |end| format!("Nodes that fit {}", end.address));
                let id = Id::new("node search text");
                ui.memory_mut(|memory| memory.request_focus(id));
                let typed = ui
                    .add(
                        egui::TextEdit::singleline(&mut self.query).id(id).hint_text(hint).desired_width(f32::INFINITY),
                    )
                    .changed();
                self.chosen = if typed { 0 } else { (self.chosen + usize::from(down)).saturating_sub(up.into()) };
                self.list(ui, down || up || typed, enter)
            })
        });
        if let Some(mut node) = shown.inner.inner {
            // A node added with Tab stays exactly where it was put, which may be on a wire.
            if cards.at(to_place(node.position)).is_some() || self.end.is_some() {
                node.position = cards.free_place_near(to_place(node.position));
            }
            wiring::add(session, node, self.end.as_ref());
            return false;
        }
        let pressed_outside = ctx.input(|input| input.pointer.any_pressed()) && !shown.response.contains_pointer();
        std::mem::take(&mut self.is_new) || !(escape || pressed_outside)
    }

    fn list(&mut self, ui: &mut egui::Ui, follows_keys: bool, enter: bool) -> Option<Node> {
        let mut found: Vec<(u8, &Entry)> =
            self.entries.iter().filter_map(|entry| Some((self.rank(entry)?, entry))).collect();
        found.sort_by_key(|(rank, _)| *rank);
        self.chosen = self.chosen.min(found.len().saturating_sub(1));
        let mut taken = enter;
        let scroll =
            egui::ScrollArea::vertical().max_height(LIST_HEIGHT).min_scrolled_height(LIST_HEIGHT).auto_shrink(false);
        scroll.show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            for (index, (_, entry)) in found.iter().enumerate() {
                let family = RichText::new(format!("{}  ", entry.kind.family)).small().color(theme::WEAK);
                let button = egui::Button::selectable(index == self.chosen, &entry.name).right_text(family);
                let response = ui.add(button.min_size(egui::vec2(ui.available_width(), 20.0)));
                if response.clicked()
                    || response.hovered() && ui.input(|input| input.pointer.delta() != egui::Vec2::ZERO)
                {
                    self.chosen = index;
                }
                if follows_keys && index == self.chosen {
                    response.scroll_to_me(None);
                }
                taken |= response.clicked();
            }
        });
        let chosen = found.get(self.chosen).map(|(_, entry)| entry);
        ui.separator();
        ui.allocate_ui(egui::vec2(WIDTH, 44.0), |ui| {
            ui.set_min_height(44.0);
            ui.label(RichText::new(chosen.map_or("Nothing matches.", |entry| &entry.kind.help)).small().weak());
        });
        chosen.filter(|_| taken).map(|entry| entry.node.clone())
    }
}
