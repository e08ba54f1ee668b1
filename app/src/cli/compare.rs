//! `teem compare`: variants through one camera, as a labelled contact sheet.

use std::path::PathBuf;

use graph_core::{Catalog, Request, Variant};
use teem_scene::Picture;
use teem_scene::metrics::Summary;

use super::job::{GraphArguments, Kitchen, output_name, parse_size, required, sweep};
use super::{Outcome, wrong_call};
use crate::outputs::{self, Format};
use crate::sheet::{self, Tile};
use crate::variants;

const MAX_TILES: usize = 64;
const MAX_PIXELS: usize = 250_000_000;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  teem compare marine --sweep 'density=0.3;0.6;1' --sweep 'seed=1;2' --out sheet.png"
)]
pub struct Arguments {
    #[command(flatten)]
    graph: GraphArguments,
    /// Values to try. Several sweeps give every combination; none gives the base and the graph's saved variants
    #[arg(long = "sweep", value_name = "NAME=A;B;C")]
    sweeps: Vec<String>,
    /// The sheet to write
    #[arg(long, value_name = "SHEET.png")]
    out: PathBuf,
    /// The size of each picture on the sheet
    #[arg(long, default_value = "640x360", value_parser = parse_size)]
    size: [u32; 2],
    /// The frame to show [default: the timeline's first]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    frame: Option<i32>,
    /// Leave the graph out of the sheet
    #[arg(long)]
    no_graph: bool,
}

pub fn run(arguments: Arguments, catalog: &Catalog) -> Outcome {
    if Format::of(&arguments.out).ok() != Some(Format::Png) {
        return Err(wrong_call(format!("{}: a contact sheet's name must end in .png", arguments.out.display())));
    }
    let mut document = arguments.graph.document(None, catalog)?;
    let (axes, swept) = sweep(&document, catalog, &arguments.sweeps, MAX_TILES)?;
    let mut shown = Vec::new();
    if !axes.is_empty() {
        document.variants = swept;
    } else if document.variants.is_empty() {
        return Err(wrong_call("the graph has no variants to compare; add --sweep 'NAME=A;B;C'"));
    } else {
        shown.push(Variant::new("Base", Default::default()));
    }
    shown.extend(document.variants.clone());
    let size @ [width, height] = arguments.size;
    if shown.len() * width as usize * height as usize > MAX_PIXELS {
        return Err(wrong_call(format!("the sheet would pass {} megapixels; lower --size", MAX_PIXELS / 1_000_000)));
    }

    let request = Request::new([output_name(&document)?]);
    let (mut kitchen, mut linked, mut tiles) = (Kitchen::default(), None, Vec::new());
    for (variant, difference) in shown.iter().zip(variants::differences(&document, &shown, catalog)) {
        let varied = document.with_overrides(&variant.overrides, catalog)?;
        let cooked =
            kitchen.cook_frame(&varied, catalog, &request.clone().on_branch(&variant.name), arguments.frame)?;
        let (output, seconds) = (required(cooked.output)?, cooked.timeline.seconds(cooked.frame));
        let (picture, figures) = match output.get::<Picture>() {
            Some(Picture(image)) => (image::imageops::thumbnail(image, width, height), String::new()),
            None => {
                let mut scene = outputs::scene_of(&output)?;
                let own = scene.camera_or_overview(width as f32 / height as f32);
                // One camera serves all, unless it is the camera that is being compared.
                let varies_camera =
                    varied.nodes.iter().any(|(name, node)| node.type_name == "camera" && *node != document.nodes[name]);
                let shared = *linked.get_or_insert(own);
                scene.camera = Some(if varies_camera { own } else { shared });
                let figures = Summary::of(&scene.entities, &request.monitor)?.to_string();
                (teem_render::render_picture(scene, size, seconds as f32)?, figures)
            }
        };
        eprintln!("{}: {difference}: {figures}", variant.name);
        tiles.push(Tile { picture, title: format!("{}   {difference}", variant.name), figures });
    }
    let columns =
        axes.last().filter(|_| axes.len() > 1).map_or(variants::columns(tiles.len()), |(_, values)| values.len());
    let graph = (!arguments.no_graph).then(|| outputs::embedded_graph(&document, &arguments.out, catalog));
    teem_files::write_png(&arguments.out, &sheet::compose(&tiles, columns, size), graph.as_deref())?;
    eprintln!("wrote {}", arguments.out.display());
    Ok(())
}
