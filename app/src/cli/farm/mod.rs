//! `teem farm`: splits work into tasks for somebody else's scheduler.
//!
//! A job is a folder with a pack and a list of tasks. Scripts hold only numbers and the folder's place, so no name or
//! value from a graph ever meets a shell.

mod scripts;
pub mod task;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use graph_core::{Catalog, Error, Request, Value, files};
use serde::{Deserialize, Serialize};

use super::job::{CacheArguments, GraphArguments, Kitchen, output_name, sweep};
use super::work::{self, Finish, Frames};
use super::{Outcome, regions, wrong_call};
use crate::outputs::Format;
use crate::variants;

const FORMAT: u32 = 1;
const MAX_TASKS: usize = 100_000;
const MANIFEST: &str = "job.json";
const PACK: &str = "graph.teemz";

#[derive(clap::Args)]
#[command(after_help = "Examples:
  teem farm marine --sweep 'seed=1;2;3' --out sea.png --job job
  teem farm flock --frames all --chunk 25 --out flock.mp4 --job job --scheduler slurm
  teem farm marine --set cubes=200,4,200 --regions 8,8 --out sea.csv --job job")]
pub struct Arguments {
    #[command(flatten)]
    graph: GraphArguments,
    /// The folder to make, which every worker must be able to reach
    #[arg(long, value_name = "FOLDER")]
    job: PathBuf,
    /// The name of a file to make in the job's `out` folder
    #[arg(long, value_name = "NAME", required = true)]
    out: Vec<PathBuf>,
    /// Whose job description to write
    #[arg(long, default_value = "openjd", value_parser = ["openjd", "slurm"])]
    scheduler: String,
    /// Split by values to try. Several sweeps give every combination
    #[arg(long = "sweep", value_name = "NAME=A;B;C")]
    sweeps: Vec<String>,
    /// Split by the graph's saved variants
    #[arg(long, conflicts_with = "sweeps")]
    variants: bool,
    /// Split by frames: A..B with both ends, or `all`
    #[arg(long, value_name = "A..B", allow_hyphen_values = true, value_parser = work::parse_frames)]
    frames: Option<Frames>,
    /// The frames in each task
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(i32).range(1..))]
    chunk: i32,
    /// Split a tiled scene into this many regions along x and z
    #[arg(long, value_name = "X,Z", value_parser = regions::parse)]
    regions: Option<[i64; 2]>,
    /// The program on the workers [default: this one]
    #[arg(long, value_name = "PATH")]
    teem: Option<PathBuf>,
    #[command(flatten)]
    cache: CacheArguments,
    #[command(flatten)]
    finish: Finish,
}

#[derive(Serialize, Deserialize)]
struct Job {
    format: u32,
    fps: f64,
    finish: Finish,
    cache: CacheArguments,
    /// The results, by variant, and the tasks that make each.
    results: Vec<Outputs>,
    tasks: Vec<Task>,
}

#[derive(Serialize, Deserialize)]
struct Outputs {
    variant: Option<String>,
    values: String,
    files: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Task {
    /// An index into the job's results.
    result: usize,
    frames: Frames,
    region: Option<BTreeMap<String, Value>>,
}

fn is_plain_name(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == path.as_os_str()) && !path.to_string_lossy().contains('\\')
}

pub fn run(arguments: Arguments, catalog: &Catalog) -> Outcome {
    let (folder, frames) = (&arguments.job, arguments.frames.clone().unwrap_or(Frames::One(None)));
    let formats = work::formats(&arguments.out, &frames, arguments.regions.is_some())?;
    if let Some(path) = arguments.out.iter().find(|path| !is_plain_name(path)) {
        return Err(wrong_call(format!(
            "--out takes a name with no folder, not {}; results go in the job's `out` folder",
            path.display()
        )));
    }
    if std::fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(Error::in_file(folder, "this folder is not empty; choose another, or delete it first").into());
    }
    let mut document = arguments.graph.document(None, catalog)?;
    if !arguments.variants {
        document.variants = if arguments.sweeps.is_empty() {
            Vec::new()
        } else {
            sweep(&document, catalog, &arguments.sweeps, MAX_TASKS)?.1
        };
    } else if document.variants.is_empty() {
        return Err(wrong_call("the graph has no saved variants"));
    }
    let differences = variants::differences(&document, &document.variants, catalog);
    let mut wanted: Vec<_> =
        document.variants.iter().map(|variant| Some(variant.name.clone())).zip(differences).collect();
    wanted.extend(wanted.is_empty().then(Default::default));
    let mut job = Job {
        format: FORMAT,
        fps: document.timeline.fps,
        finish: arguments.finish,
        cache: arguments.cache.absolute(),
        results: Vec::new(),
        tasks: Vec::new(),
    };
    let mut kitchen = Kitchen::default();
    for (result, (variant, values)) in wanted.into_iter().enumerate() {
        let varied =
            variant.as_ref().map_or_else(|| Ok(document.clone()), |name| document.with_variant(name, catalog))?;
        let regions = arguments.regions.map(|parts| regions::split(&varied, catalog, parts, &frames)).transpose()?;
        let mut chunks = vec![frames.clone()];
        if frames.is_sequence() {
            // Only a cook tells the frames and rate of the clip that a graph plays.
            let part =
                varied.with_overrides(regions.as_ref().map_or(&BTreeMap::new(), |regions| &regions[0]), catalog)?;
            let timeline = kitchen.cook_frame(&part, catalog, &Request::new([output_name(&varied)?]), None)?.timeline;
            let range = if let Frames::Range(range) = &frames { range.clone() } else { timeline.start..=timeline.end };
            let chunk = |first: i32| Frames::Range(first..=first.saturating_add(arguments.chunk - 1).min(*range.end()));
            (job.fps, chunks) = (
                timeline.fps,
                range.clone().step_by(arguments.chunk as usize).take(MAX_TASKS + 1).map(chunk).collect(),
            );
        }
        let is_whole_clip = |format: &Format| matches!(format, Format::Glb | Format::Usd);
        if chunks.len() > 1 && formats.iter().any(is_whole_clip) {
            return Err(wrong_call("a GLB or USD clip is written by one task; raise --chunk to cover all the frames"));
        }
        let regions: Vec<_> = regions.map_or(vec![None], |regions| regions.into_iter().map(Some).collect());
        if job.tasks.len() + chunks.len() * regions.len() > MAX_TASKS {
            return Err(wrong_call(format!("that would be more than {MAX_TASKS} tasks")));
        }
        job.tasks.extend(chunks.iter().flat_map(|frames| {
            regions.iter().map(move |region| Task { result, frames: frames.clone(), region: region.clone() })
        }));
        // A name can be any text, so a file gets a plain form of it, and a number if that is taken.
        let files = |label: &str| {
            arguments
                .out
                .iter()
                .map(|path| work::numbered(path, label).to_string_lossy().into_owned())
                .collect::<Vec<_>>()
        };
        let is_free =
            |names: &Vec<String>| job.results.iter().all(|other| !other.files[0].eq_ignore_ascii_case(&names[0]));
        let files = variant.as_deref().map(teem_files::identifier).map_or_else(
            || arguments.out.iter().map(|path| path.to_string_lossy().into_owned()).collect(),
            |label| {
                std::iter::once(files(&label))
                    .chain((2..).map(|number| files(&format!("{label}_{number}"))))
                    .find(is_free)
                    .unwrap_or_default()
            },
        );
        job.results.push(Outputs { variant, values, files });
    }
    document.pack(&folder.join(PACK), catalog)?;
    let program = arguments.teem.or_else(|| std::env::current_exe().ok()).unwrap_or("teem".into());
    let write = if arguments.scheduler == "slurm" { scripts::slurm } else { scripts::openjd };
    let start = write(&std::path::absolute(folder).unwrap_or_else(|_| folder.clone()), &program, job.tasks.len())?;
    files::write_atomically(&folder.join(MANIFEST), |out| serde_json::to_writer_pretty(out, &job).map_err(Into::into))?;
    eprintln!("wrote {} tasks to {}. Start them with:\n  {start}", job.tasks.len(), folder.display());
    Ok(())
}
