//! `teem task`: one task of a job, or its gathering step. Both can be killed, and run again.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use graph_core::files::{self, Pending};
use graph_core::{Catalog, Document, Error, Result, fail};
use teem_files::Mp4Writer;

use super::{FORMAT, Job, MANIFEST, PACK, is_plain_name};
use crate::cli::work::{Work, numbered};
use crate::cli::{Outcome, wrong_call};
use crate::outputs::Format;

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder that `teem farm` made
    job: PathBuf,
    /// A task's number, `gather`, or `all` to do the whole job here
    which: String,
}

/// Where a task writes. It has a file `done` once all else is there.
fn part(folder: &Path, task: usize) -> PathBuf {
    folder.join("parts").join(format!("{task:06}"))
}

pub fn run(Arguments { job: folder, which }: Arguments, catalog: &Catalog) -> Outcome {
    let manifest = folder.join(MANIFEST);
    let job: Job = serde_json::from_str(&files::read_text(&manifest, 256 << 20)?.text)
        .map_err(|cause| Error::in_file(&manifest, cause))?;
    let is_sound = job.results.iter().flat_map(|result| &result.files).all(|name| is_plain_name(Path::new(name)))
        && job.tasks.iter().all(|task| task.result < job.results.len());
    if job.format > FORMAT || !is_sound {
        return Err(Error::in_file(&manifest, "this job is damaged, or from a newer Teem").into());
    }
    let tasks = match (which.as_str(), which.parse::<usize>()) {
        ("all", _) => 0..job.tasks.len(),
        ("gather", _) => 0..0,
        (_, Ok(task)) if task < job.tasks.len() => task..task + 1,
        _ => {
            return Err(wrong_call(format!(
                "give a task from 0 to {}, `gather` or `all`, not `{which}`",
                job.tasks.len().max(1) - 1
            )));
        }
    };
    for index in tasks.filter(|index| !part(&folder, *index).join("done").exists()) {
        let (task, own) = (&job.tasks[index], part(&folder, index));
        let (result, document) =
            (&job.results[task.result], Document::unpack(&folder.join(PACK), &folder.join("inputs"), catalog)?);
        let document =
            result.variant.as_ref().map_or(Ok(document.clone()), |name| document.with_variant(name, catalog))?;
        // A video's frames are encoded together, when they are gathered.
        let out = |name: &String| {
            if files::extension(Path::new(name)) == "mp4" { own.join(name).join("frame.png") } else { own.join(name) }
        };
        let (outs, regions): (Vec<PathBuf>, Vec<_>) =
            (result.files.iter().map(out).collect(), task.region.iter().cloned().collect());
        let work = Work {
            frames: task.frames.clone(),
            regions: &regions,
            outs: &outs,
            finish: &job.finish,
            embeds_graph: false,
        };
        work.perform(&document, catalog, &mut job.cache.kitchen(false)?)?;
        files::write_atomically(&own.join("done"), |_| Ok(()))?;
        eprintln!("task {index} is done");
    }
    if which.parse::<usize>().is_err() {
        gather(&folder, &job)?;
        eprintln!("gathered {} tasks into {}", job.tasks.len(), folder.join("out").display());
    }
    Ok(())
}

/// The finished files under a folder, by their paths from it.
fn listed(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| entry.file_name() != "done" && !entry.file_name().to_string_lossy().starts_with(".teem-"));
    let within = |entry: std::fs::DirEntry| {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            listed(&entry.path()).into_iter().map(|inner| name.join(inner)).collect()
        } else {
            vec![name]
        }
    };
    entries.flat_map(within).collect()
}

fn gather(folder: &Path, job: &Job) -> Result<()> {
    let missing: Vec<String> = (0..job.tasks.len())
        .filter(|task| !part(folder, *task).join("done").exists())
        .map(|task| task.to_string())
        .collect();
    if !missing.is_empty() {
        fail!("{} tasks have not finished: {}", missing.len(), missing[..missing.len().min(20)].join(", "));
    }
    let (out, mut sources, mut videos) =
        (folder.join("out"), BTreeMap::<PathBuf, Vec<PathBuf>>::new(), BTreeMap::<PathBuf, Vec<PathBuf>>::new());
    for (index, task) in job.tasks.iter().enumerate() {
        let own = part(folder, index);
        let is_video = |name: &Path| {
            name.iter().next().is_some_and(|first| Format::of(Path::new(first)).ok() == Some(Format::Mp4))
        };
        listed(&own)
            .into_iter()
            .filter(|name| !is_video(name))
            .for_each(|name| sources.entry(out.join(&name)).or_default().push(own.join(name)));
        for name in job.results[task.result].files.iter().filter(|name| is_video(Path::new(name))) {
            let crate::cli::work::Frames::Range(range) = &task.frames else { continue };
            videos
                .entry(out.join(name))
                .or_default()
                .extend(range.clone().map(|frame| numbered(&own.join(name).join("frame.png"), &format!("{frame:04}"))));
        }
    }
    for (path, parts) in &sources {
        match Format::of(path) {
            Ok(Format::Ply) => teem_files::join_ply(path, parts)?,
            // Other files that several tasks make, such as textures, are the same from each.
            format => join_lines(path, if format.ok() == Some(Format::Csv) { parts } else { &parts[..1] })?,
        }
    }
    for (path, frames) in &videos {
        let mut video = Mp4Writer::create(path, teem_files::read_image(&frames[0])?.dimensions(), job.fps)?;
        frames.iter().try_for_each(|frame| video.append(&teem_files::read_image(frame)?))?;
        video.finish()?;
    }
    files::write_atomically(&out.join("index.json"), |out| {
        serde_json::to_writer_pretty(out, &job.results).map_err(Into::into)
    })
}

/// End to end, with only the first one's header.
fn join_lines(path: &Path, parts: &[PathBuf]) -> Result<()> {
    let mut joined = Pending::create(path)?;
    for (index, part) in parts.iter().enumerate() {
        let mut reader = BufReader::with_capacity(1 << 20, files::open(part)?);
        joined.write(|out| {
            if index > 0 { reader.skip_until(b'\n') } else { Ok(0) }
                .and_then(|_| std::io::copy(&mut reader, out))
                .map(drop)
        })?;
    }
    joined.finish()
}
