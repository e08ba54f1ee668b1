//! The command line. Exit status 0 is done, 1 is a job that failed, and 2 is a call that was wrong.

mod compare;
mod inspect;
mod job;
mod listings;
mod profile;
mod report;
mod run;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use graph_core::{Error, NodeError};

use crate::workspace;

/// Fill worlds with life from a few real examples.
#[derive(Parser)]
#[command(name = "teem", version, args_conflicts_with_subcommands = true)]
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
            let opened = arguments.graph.as_deref().map(|graph| job::open(graph, &catalog)).transpose()?;
            Ok(crate::editor::launch(home, opened)?)
        }
        Some(Command::Run(arguments)) => run::run(arguments, &catalog),
        Some(Command::Profile(arguments)) => profile::run(arguments, &catalog),
        Some(Command::Compare(arguments)) => compare::run(arguments, &catalog),
        Some(Command::Inspect(arguments)) => inspect::run(arguments),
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
