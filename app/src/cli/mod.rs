//! The command line. Exit status 0 is done, 1 is a job that failed, and 2 is a call that was wrong.

mod compare;
mod farm;
mod inspect;
mod job;
mod listings;
mod profile;
mod regions;
mod report;
mod run;
mod work;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use graph_core::{Error, NodeError};

use crate::workspace;

/// Fill worlds with life from a few real examples.
#[derive(Parser)]
#[command(name = "teem", version, args_conflicts_with_subcommands = true)]
#[command(after_help = "Examples:
  teem                                  open the editor
  teem presets                          list what there is to start from
  teem run reef --out reef.png          cook a preset with no window
  teem new city town.teem               start a graph of your own")]
struct Arguments {
    /// A graph file or a preset's name, to open in the editor
    graph: Option<String>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Cook a graph and write its result
    Run(run::Arguments),
    /// Time the re-cook after an edit
    Profile(profile::Arguments),
    /// Render variants side by side as a labelled contact sheet
    Compare(compare::Arguments),
    /// Say what the importers make of a file
    Inspect(inspect::Arguments),
    /// Write a graph and every file that it reads as one .teemz
    #[command(after_help = "Example:\n  teem pack marine --set photo=school.jpg --out sea.teemz")]
    Pack {
        #[command(flatten)]
        graph: job::GraphArguments,
        /// The pack to write
        #[arg(long, value_name = "FILE.teemz")]
        out: PathBuf,
    },
    /// Split work into a job for Open Job Description or Slurm
    Farm(farm::Arguments),
    /// Run one task of a farm job, or gather its results
    Task(farm::task::Arguments),
    /// Print a script that completes commands in your shell
    #[command(after_help = "Example:\n  source <(teem completions bash)")]
    Completions { shell: clap_complete::Shell },
    /// Start a graph file from a preset
    New {
        /// The preset's name
        preset: String,
        /// The file to create
        file: PathBuf,
    },
    /// List the node types, with their ports and parameters
    Nodes {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// List the presets, with the parameters that they expose
    Presets {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
}

enum Failure {
    WrongCall(Error),
    Job(Error),
}

impl From<Error> for Failure {
    fn from(cause: Error) -> Self {
        Self::Job(cause)
    }
}

impl From<NodeError> for Failure {
    fn from(cause: NodeError) -> Self {
        Self::Job(Error::new(cause.to_string()))
    }
}

type Outcome<T = ()> = Result<T, Failure>;

fn wrong_call(message: impl Into<String>) -> Failure {
    Failure::WrongCall(Error::new(message))
}

/// A reader that stops early, like `head`, is not an error.
fn print(text: &str) -> Outcome {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot print: {cause}")).into())
        }
        _ => Ok(()),
    }
}

pub fn main() -> ExitCode {
    let (status, cause) = match dispatch(Arguments::parse()) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Job(cause)) => (1, cause),
        Err(Failure::WrongCall(cause)) => (2, cause),
    };
    eprintln!("error: {cause}");
    ExitCode::from(status)
}

fn dispatch(arguments: Arguments) -> Outcome {
    let home = workspace::home();
    let catalog = workspace::catalog(&home);
    match arguments.command {
        None => {
            let file = arguments.graph.as_ref().map(PathBuf::from).filter(|path| path.is_file());
            if file.as_ref().is_some_and(|path| workspace::side_effect_of_opening(path, &catalog).is_some()) {
                return Ok(crate::editor::launch(home, Some(workspace::Opened::empty()), file)?);
            }
            let opened = arguments.graph.as_deref().map(|graph| job::open(graph, &catalog)).transpose()?;
            Ok(crate::editor::launch(home, opened, None)?)
        }
        Some(Command::Run(arguments)) => run::run(arguments, &catalog),
        Some(Command::Profile(arguments)) => profile::run(arguments, &catalog),
        Some(Command::Compare(arguments)) => compare::run(arguments, &catalog),
        Some(Command::Inspect(arguments)) => inspect::run(arguments),
        Some(Command::Farm(arguments)) => farm::run(arguments, &catalog),
        Some(Command::Task(arguments)) => farm::task::run(arguments, &catalog),
        Some(Command::Pack { out, .. }) if graph_core::files::extension(&out) != "teemz" => {
            Err(wrong_call(format!("{}: a pack's name must end in .teemz", out.display())))
        }
        Some(Command::Pack { graph, out }) => {
            let files = graph.document(None, &catalog)?.pack(&out, &catalog)?;
            eprintln!("wrote {}, with {files} {}", out.display(), if files == 1 { "file" } else { "files" });
            Ok(())
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "teem", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
        Some(Command::Nodes { json }) => print(&listings::nodes(&catalog, json)),
        Some(Command::Presets { json }) => print(&listings::presets(&catalog, json)),
        Some(Command::New { preset, file }) => {
            let link = workspace::find_preset(&preset, &catalog).map_err(Failure::WrongCall)?;
            if file.exists() {
                return Err(Error::in_file(&file, "already exists; choose another name or delete it first").into());
            }
            catalog.preset(&link)?.save(&file, &catalog)?;
            eprintln!("wrote {}", file.display());
            Ok(())
        }
    }
}
