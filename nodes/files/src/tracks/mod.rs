//! Reads the tables that animal trackers save.

mod headings;
mod rows;

use std::path::Path;

use glam::DVec3;
use graph_core::{Error, Monitor, NodeError, NodeResult, Result, fail, files};
use teem_scene::linking::{Detection, link};
use teem_scene::{MAX_SPAN, Trajectory, median};

use self::headings::{ADVICE, Clock};
use self::rows::{Sighting, Sightings};

const MAX_BYTES: u64 = 1 << 30;
/// Past this, `f32` positions are coarser than a hundredth of a unit.
const FAR: f64 = 1e5;
const LINKED_GAP: i32 = 15;

/// Positions are in the file's own axes and units.
pub struct TrackFile {
    pub tracks: Vec<Trajectory>,
    /// If the file tells.
    pub fps: Option<f64>,
    /// Whether the frames were worked out from times.
    pub is_timed: bool,
    pub is_3d: bool,
    pub is_y_up: bool,
    pub warnings: Vec<String>,
}

pub fn read(path: &Path, columns: &str, monitor: &Monitor) -> NodeResult<TrackFile> {
    let decoded = files::read_text(path, MAX_BYTES)?;
    let read = rows::read(&decoded.text, columns, monitor).and_then(|sightings| assemble(sightings, monitor));
    let mut file =
        read.map_err(|cause| if cause == NodeError::Cancelled { cause } else { Error::in_file(path, cause).into() })?;
    file.fps = file.fps.or_else(|| stated_fps(&decoded.text));
    if let Some(line) = decoded.legacy_line.filter(|_| file.tracks.iter().any(|track| !track.name.is_ascii())) {
        file.warnings.push(format!(
            "line {line} is not UTF-8, so names were read as Windows-1252; save as UTF-8 if they look wrong"
        ));
    }
    file.warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
    Ok(file)
}

/// From a comment like `# framerate: 25`.
fn stated_fps(text: &str) -> Option<f64> {
    text.lines().take(30).filter(|line| line.starts_with('#')).find_map(|line| {
        let line = line.trim_start_matches(['#', ' ']).to_lowercase();
        let rest = ["framerate", "frame rate", "fps"].iter().find_map(|word| line.strip_prefix(word))?;
        let rate = rest.trim_start_matches([':', '=', ' ', '\t']).split([' ', '\t', ';']).next()?;
        rate.trim_end_matches(',').replace(',', ".").parse().ok().filter(|fps| is_usable(*fps))
    })
}

fn is_usable(fps: f64) -> bool {
    (0.001..=10_000.0).contains(&fps)
}

/// Times are written with few digits, so a rate within their error of a whole number is that number.
fn tidy(fps: f64) -> f64 {
    if (fps / fps.round() - 1.0).abs() < 4e-4 { fps.round() } else { fps }
}

/// The rate that a column of times gives to a column of frames.
fn rate_of(all: &[Sighting], clock: Clock) -> Option<f64> {
    let timed = || all.iter().filter(|seen| seen.time.is_finite());
    let (first, last) = (timed().min_by_key(|seen| seen.frame)?, timed().max_by_key(|seen| seen.frame)?);
    let unit = match clock {
        Clock::Seconds(unit) => unit,
        Clock::Either if timed().any(|seen| seen.time.fract() != 0.0) => 1.0,
        _ => return None,
    };
    Some(tidy(f64::from(last.frame? - first.frame?) / ((last.time - first.time) * unit))).filter(|fps| is_usable(*fps))
}

/// Gives frames to sightings that have only times, and returns their rate. They are in order of track and time.
fn count_frames(all: &mut [Sighting], unit: f64) -> Result<f64> {
    let steps = || {
        all.windows(2)
            .filter(|pair| pair[0].track == pair[1].track)
            .map(|pair| (pair[1].time - pair[0].time) * unit)
            .filter(|step| *step > 0.0)
    };
    let rough = median(steps().map(|step| step as f32)).map_or(1.0 / 30.0, f64::from);
    let single = || steps().filter(|step| (step / rough).round() == 1.0);
    let fps = if single().next().is_some() { tidy(single().count() as f64 / single().sum::<f64>()) } else { 30.0 };
    if !is_usable(fps) {
        fail!("its times are {rough:.1e} s apart, which is outside 0.001 to 10000 frames a second; {ADVICE}");
    }
    // Clock times, such as seconds since 1970, start from zero instead.
    let earliest = all.iter().map(|seen| seen.time).fold(f64::MAX, f64::min);
    let origin = if (earliest * unit * fps).abs() > MAX_SPAN as f64 { earliest } else { 0.0 };
    for track in all.chunk_by_mut(|a, b| a.track == b.track) {
        // Counted from the track's own start, because trackers may sample each animal on its own grid.
        let start = (track[0].time - origin) * unit * fps;
        let mut last = (f64::NAN, i32::MIN);
        for seen in track {
            let frame = (start.round() + ((seen.time - origin) * unit * fps - start).round()).clamp(-1e9, 1e9) as i32;
            last = (seen.time, if seen.time == last.0 { last.1 } else { frame.max(last.1 + 1) });
            seen.frame = Some(last.1);
        }
    }
    Ok(fps)
}

fn assemble(Sightings { layout, names, mut all }: Sightings, monitor: &Monitor) -> NodeResult<TrackFile> {
    let (mut warnings, clock) = (Vec::new(), layout.time.map_or(Clock::Frames, |(_, clock)| clock));
    all.sort_by(|a, b| (a.track, a.frame).cmp(&(b.track, b.frame)).then(a.time.total_cmp(&b.time)));
    let mut is_timed = false;
    let fps = match clock {
        _ if all[0].frame.is_some() => rate_of(&all, clock),
        Clock::Either | Clock::Frames if all.iter().all(|seen| seen.time.fract() == 0.0 && seen.time.abs() < 1e9) => {
            warnings.push(
                "its times are whole numbers, so they were taken as frames; if they are seconds, say so in `columns`"
                    .into(),
            );
            all.iter_mut().for_each(|seen| seen.frame = Some(seen.time as i32));
            None
        }
        _ => {
            is_timed = true;
            Some(count_frames(&mut all, if let Clock::Seconds(unit) = clock { unit } else { 1.0 })?)
        }
    };
    let frames = || all.iter().filter_map(|seen| seen.frame).map(i64::from);
    if let Some((first, last)) = frames().min().zip(frames().max()).filter(|(first, last)| last - first > MAX_SPAN) {
        fail!("its frames run from {first} to {last}, past the limit of {MAX_SPAN} in one clip; {ADVICE}");
    }
    let is_3d = all.iter().any(|seen| seen.place.z != all[0].place.z);
    let mean = all.iter().map(|seen| seen.place).sum::<DVec3>() / all.len() as f64;
    let mut origin = DVec3::select(mean.abs().cmpgt(DVec3::splat(FAR)), mean.round(), DVec3::ZERO);
    if origin != DVec3::ZERO {
        warnings.push(format!(
            "the tracks are far from the origin, so they were moved by {} to keep their precision",
            -origin
        ));
    }
    origin.z = if is_3d { origin.z } else { all[0].place.z };

    let detection = |seen: &Sighting| Detection {
        frame: seen.frame.unwrap_or(0),
        place: (seen.place - origin).as_vec3(),
        size: seen.size,
    };
    let (mut tracks, mut nameless, mut repeats) =
        (names.iter().map(Trajectory::new).collect::<Vec<_>>(), Vec::new(), 0);
    for moment in all.chunk_by(|a, b| (a.track, a.frame) == (b.track, b.frame)) {
        let Some(track) = moment[0].track.map(|track| &mut tracks[track as usize]) else {
            nameless.extend(moment.iter().map(detection));
            continue;
        };
        let Detection { frame, mut place, size } = detection(&moment[0]);
        if layout.has_part_rows {
            place = moment.iter().map(|seen| detection(seen).place).sum::<glam::Vec3>() / moment.len() as f32;
        } else if moment.iter().all(|seen| seen.place == moment[0].place) {
            repeats += moment.len() - 1;
        } else if layout.can_branch {
            nameless.extend(moment[1..].iter().map(detection));
        } else {
            let when = if is_timed { format!("time {}", moment[0].time) } else { format!("frame {frame}") };
            fail!(
                "track `{}` is in {} places at {when}; if the wrong column was taken for its id, {ADVICE}",
                track.name,
                moment.len()
            );
        }
        track.push(frame, place, size);
    }
    if repeats > 0 {
        warnings.push(format!("left out {repeats} rows that repeat others"));
    }
    // The order of rows must not matter.
    tracks.sort_by_cached_key(|track| (track.name.parse::<i64>().map_err(|_| ()), track.name.clone()));
    if tracks.is_empty() && nameless.windows(2).all(|pair| pair[0].frame < pair[1].frame) {
        tracks.push(Trajectory::new(1));
        nameless.iter().for_each(|seen| tracks[0].push(seen.frame, seen.place, seen.size));
    } else if !nameless.is_empty() {
        let (count, last) = (nameless.len(), tracks.iter().filter_map(|track| track.name.parse::<u32>().ok()).max());
        let mut linked = link(nameless, LINKED_GAP, monitor)?;
        warnings.push(format!(
            "{count} positions have no id, so they were linked by their motion into {} tracks",
            linked.len()
        ));
        linked
            .iter_mut()
            .zip(u64::from(last.unwrap_or(0)) + 1..)
            .for_each(|(track, number)| track.name = number.to_string());
        tracks.extend(linked);
    }
    Ok(TrackFile { tracks, fps, is_timed, is_3d, is_y_up: layout.is_y_up, warnings })
}

/// Whether a table with these headings has frames or times.
pub fn has_clock(header: &[String]) -> bool {
    headings::Layout::from_header(header).is_ok()
}

/// Refuses a list of columns that no file could fit.
pub fn check_columns(columns: &str) -> Result<()> {
    headings::Layout::from_list(columns).map(drop)
}
