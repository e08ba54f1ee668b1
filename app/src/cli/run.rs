//! `teem run`.

use std::path::PathBuf;

use graph_core::{Catalog, files};

use super::job::{CacheArguments, GraphArguments};
use super::work::{self, Finish, Frames, Work};
use super::{Outcome, regions};
use crate::text;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  teem run marine --set cubes=6,4,6 --out sea.png --out sea.usdz
  teem run flock --set video=birds.mp4 --frames all --out flock.mp4 --out flock.glb
  teem run crowd --frames 0..49 --style houdini --out crowd.ply
  teem run marine --set cubes=300,4,300 --regions 10,10 --out sea.ply")]
pub struct Arguments {
    #[command(flatten)]
    graph: GraphArguments,
    /// Cook a variant saved in the graph
    #[arg(long, value_name = "NAME")]
    variant: Option<String>,
    /// The frame to cook [default: the timeline's first]
    #[arg(long, value_name = "N", allow_hyphen_values = true, conflicts_with = "frames")]
    frame: Option<i32>,
    /// A..B with both ends, or `all`. PNG, PLY and TSCN files are numbered; the rest hold all frames
    #[arg(long, value_name = "A..B", allow_hyphen_values = true, value_parser = work::parse_frames)]
    frames: Option<Frames>,
    /// Cook a tiled scene in this many parts along x and z, to save memory
    #[arg(long, value_name = "X,Z", value_parser = regions::parse)]
    regions: Option<[i64; 2]>,
    /// A .png, .mp4, .glb, .usda, .usdz, .csv, .ply or .tscn file. With none, the graph's export nodes write theirs
    #[arg(long, value_name = "FILE")]
    out: Vec<PathBuf>,
    /// Write each node's time and rows as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    /// Leave the graph out of PNG files
    #[arg(long)]
    no_graph: bool,
    #[command(flatten)]
    cache: CacheArguments,
    #[command(flatten)]
    finish: Finish,
}

pub fn run(arguments: Arguments, catalog: &Catalog) -> Outcome {
    let frames = arguments.frames.unwrap_or(Frames::One(arguments.frame));
    let formats = work::formats(&arguments.out, &frames, arguments.regions.is_some())?;
    let document = arguments.graph.document(arguments.variant.as_deref(), catalog)?;
    let regions = arguments
        .regions
        .map(|parts| regions::split(&document, catalog, parts, &frames))
        .transpose()?
        .unwrap_or_default();
    let work = Work {
        frames,
        regions: &regions,
        outs: &arguments.out,
        finish: &arguments.finish,
        embeds_graph: !arguments.no_graph,
    };
    let total = work.perform(&document, catalog, &mut arguments.cache.kitchen(regions.len() > 1)?)?;
    if let Some(path) = &arguments.report {
        files::write_atomically(path, |out| out.write_all(total.to_json().as_bytes()))?;
    }
    eprintln!("cooked {} entities in {}", text::count(total.entities), text::duration(total.seconds));
    for (path, format) in arguments.out.iter().zip(formats) {
        let is_numbered = work.frames.is_sequence() && format.is_one_for_each_frame();
        eprintln!("wrote {}", if is_numbered { work::numbered(path, "####") } else { path.clone() }.display());
    }
    Ok(())
}
