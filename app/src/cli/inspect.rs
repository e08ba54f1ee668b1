//! `teem inspect`.

use std::path::PathBuf;

use graph_core::Param;

use super::{Failure, Outcome, print};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  teem inspect people.txt --columns frame,track,x,y")]
pub struct Arguments {
    /// Tracks, a video, a depth map, annotations or points
    file: PathBuf,
    /// What the columns of a table of tracks hold, with _ for one to skip
    #[arg(long, value_name = "frame,track,x,y")]
    columns: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Outcome {
    arguments.columns.as_deref().map(teem_files::check_columns).transpose().map_err(Failure::WrongCall)?;
    let found = teem_files::inspect(&arguments.file, arguments.columns.as_deref().unwrap_or_default())?;
    found.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    if arguments.json {
        return print(&format!("{:#}", found.facts));
    }
    let mut facts: Vec<_> =
        found.facts.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()).collect();
    facts.sort_by_key(|(name, _)| *name != "kind");
    print(&facts.iter().map(|(name, value)| format!("{name:12} {}\n", Param::spell(value))).collect::<String>())
}
