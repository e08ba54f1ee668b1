//! Finds the table in a file of tracks, and reads its rows as sightings.

use glam::DVec3;
use graph_core::{Error, Monitor, NodeResult, Result, fail};
use rustc_hash::FxHashMap;
use teem_scene::check_position_count;

use super::headings::{self, ADVICE, Clock, Layout, Part};
use crate::delimited::{Numbers, Table};
use crate::out::csv::unguard;

const MOT_COLUMNS: &str = "frame,track,left,top,width,height";
const MAX_FRAME: f64 = 1e9;
const MAX_COORDINATE: f64 = 1e9;

pub struct Sighting {
    /// An index into the names, if it has an id.
    pub track: Option<u32>,
    pub frame: Option<i32>,
    pub time: f64,
    pub place: DVec3,
    pub size: f32,
}

pub struct Sightings {
    pub layout: Layout,
    pub names: Vec<String>,
    pub all: Vec<Sighting>,
}

fn is_gap(field: &str) -> bool {
    ["", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf"]
        .iter()
        .any(|gap| field.eq_ignore_ascii_case(gap))
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '"']);
    // R and pandas can head a column of row numbers with a bare `#`.
    line.starts_with(['#', '%']) && !line[1..].starts_with([',', ';']) || line.starts_with("//")
}

fn number(field: &str) -> Option<f64> {
    Numbers::default().parse(field).ok()
}

/// Frame, id, a box, a confidence, and then either a class and a visibility or a position that is seldom filled in.
fn is_mot(fields: &[String]) -> bool {
    match fields.iter().map(|field| number(field)).collect::<Option<Vec<f64>>>().as_deref() {
        Some(&[frame, id, _, _, width, height, _, ref rest @ ..]) if frame.fract() == 0.0 && id.fract() == 0.0 => {
            let is_known = match *rest {
                [] => id == -1.0,
                [class, visibility] => class.fract() == 0.0 && visibility.abs() <= 1.0,
                [_, _, z] => z == -1.0 || z == 0.0,
                _ => false,
            };
            is_known && width > 0.0 && height > 0.0
        }
        _ => false,
    }
}

pub fn read(text: &str, columns: &str, monitor: &Monitor) -> NodeResult<Sightings> {
    let blanked = |keep: Option<usize>| -> String {
        let lines = text.lines().enumerate();
        lines.flat_map(|(at, line)| [if is_comment(line) && Some(at) != keep { "" } else { line }, "\n"]).collect()
    };
    let bare = blanked(None);
    if bare.trim().is_empty() {
        fail!("it is empty");
    }
    // A comment is the header only where there is no other.
    let has_header =
        !columns.is_empty() || Table::find(&bare, headings::is_header).is_some_and(|table| !table.header.is_empty());
    let leading =
        text.lines().take_while(|line| is_comment(line) || number(line.trim_start().get(..1).unwrap_or("")).is_none());
    let heads = |line: &str| {
        Table::find(line, headings::is_header).is_some_and(|table| Layout::from_header(&table.header).is_ok())
    };
    let commented =
        leading.take(100).enumerate().filter(|(_, line)| !has_header && is_comment(line) && heads(line)).last();
    let bare = commented.map_or(bare, |(at, _)| blanked(Some(at)));
    // Some files have spaces in the header and tabs below, or a mixture.
    let spaced = || bare.contains('\t').then(|| read_table(&bare.replace('\t', " "), columns, monitor).ok()).flatten();
    read_table(&bare, columns, monitor).or_else(|cause| spaced().ok_or(cause))
}

fn find_table<'a>(text: &'a str, columns: &str) -> Result<(Table<'a>, Layout)> {
    if !columns.is_empty() {
        let (layout, listed) = (Layout::from_list(columns)?, columns.split(',').count());
        let clock = layout.frame.or(layout.time.map(|(column, _)| column));
        let is_row = |fields: &[String]| {
            let numeric = layout.coordinates().chain(clock);
            fields.len() >= listed
                && numeric.filter(|column| number(&fields[*column]).is_some()).count() > usize::from(clock.is_some())
        };
        let Some(table) = Table::from_first_row(text, is_row) else {
            fail!("no row has the {listed} values that `columns` lists, with numbers where it puts them");
        };
        return Ok((table, layout));
    }
    let starts = |word: &'static str| move |fields: &[String]| fields.len() > 2 && fields[0].eq_ignore_ascii_case(word);
    if let Some((parts, table)) = Table::find(text, starts("bodyparts")).zip(Table::find(text, starts("coords")))
        && !table.header.is_empty()
    {
        let individuals = Table::find(text, starts("individuals")).filter(|table| !table.header.is_empty());
        let layout =
            Layout::from_pose_rows(individuals.as_ref().map(|table| &table.header[..]), &parts.header, &table.header);
        return Ok((table, layout));
    }
    if let Some(table) = Table::find(text, headings::is_header).filter(|table| !table.header.is_empty()) {
        let layout = Layout::from_header(&table.header)?;
        return Ok((table, layout));
    }
    match Table::find(text, |_| false) {
        Some(table) if is_mot(&table.first_row()) => Ok((table, Layout::from_list(MOT_COLUMNS)?)),
        Some(table) => fail!("it has {} columns and no header; {ADVICE}", table.first_row().len()),
        None => fail!("no header names x and y columns; {ADVICE}"),
    }
}

fn read_table(text: &str, columns: &str, monitor: &Monitor) -> NodeResult<Sightings> {
    let (table, mut layout) = find_table(text, columns.trim())?;
    let (numbers, mut all, mut rows) = (Numbers::default(), Vec::new(), 0);
    let (mut names, mut index_of, mut counts) = (Vec::new(), FxHashMap::<String, u32>::default(), Vec::<i32>::new());
    let mut time_unit = None;
    table.rows(|fields| {
        monitor.check()?;
        let heading = |column: usize| {
            table.header.get(column).map_or_else(|| (column + 1).to_string(), |name| format!("`{name}`"))
        };
        let value = |column: usize| -> Result<Option<f64>> {
            let parsed = (!is_gap(fields[column])).then(|| numbers.parse(fields[column])).transpose();
            parsed.map_err(|cause| Error::new(format!("column {}: {cause}", heading(column))))
        };
        // TrackMate follows its header with three more rows of names and units.
        if rows == 0 && fields.iter().all(|field| number(field).is_none()) {
            time_unit = layout.time.map(|(column, _)| fields[column].to_lowercase());
            return Ok(());
        }
        rows += 1;
        let [frame, time] =
            [layout.frame, layout.time.map(|(column, _)| column)].map(|column| column.map(value).transpose());
        let (frame, time) = (frame?, time?);
        if let Some(frame) = frame.flatten().filter(|frame| frame.fract() != 0.0 || frame.abs() > MAX_FRAME) {
            fail!("the frame is {frame}, but frames are whole numbers up to {MAX_FRAME:e}; if it is a time, {ADVICE}");
        }
        for (own_name, parts) in &layout.animals {
            let Some((mut place, spread)) = mean_of(parts, &value)? else { continue };
            if frame.or(time).is_some_and(|when| when.is_none()) {
                fail!("it has a position but no frame or time");
            }
            let extent = layout
                .extent
                .map(|[width, height]| Ok::<_, Error>(value(width)?.zip(value(height)?)))
                .transpose()?
                .flatten();
            if let Some((width, height)) = extent.filter(|_| layout.is_corner) {
                place += DVec3::new(width, height, 0.0) / 2.0;
            }
            if place.abs().max_element() > MAX_COORDINATE {
                fail!("{place} is past the limit of {MAX_COORDINATE:e}");
            }
            let measured = layout.size.and_then(|(column, factor)| Some(number(fields[column])? * f64::from(factor)));
            let size =
                extent.map(|(width, height)| width.hypot(height)).or(measured).or(layout.is_diagonal.then_some(spread));
            let name = layout.track.map_or(own_name.as_str(), |column| unguard(fields[column]));
            let whole = name
                .contains(['.', ',', 'e', 'E'])
                .then(|| number(name))
                .flatten()
                .filter(|id| id.fract() == 0.0 && id.abs() < 1e15);
            let whole = whole.map(|id| id.to_string());
            let name = whole.as_deref().unwrap_or(name);
            let track = (!is_gap(name) && name != "-1").then(|| {
                index_of.get(name).copied().unwrap_or_else(|| {
                    index_of.insert(name.into(), names.len() as u32);
                    names.push(name.to_owned());
                    counts.push(0);
                    names.len() as u32 - 1
                })
            });
            // With neither frames nor times, rows are frames: of the file, or of each track in a long table.
            let counted = track.filter(|_| layout.track.is_some()).map_or(rows, |track| {
                counts[track as usize] += 1;
                counts[track as usize]
            });
            let frame = frame.flatten().map(|frame| frame as i32).or(time.is_none().then_some(counted - 1));
            let size = size.unwrap_or(0.0).clamp(0.0, MAX_COORDINATE) as f32;
            all.push(Sighting { track, frame, time: time.flatten().unwrap_or(f64::NAN), place, size });
        }
        Ok(check_position_count(all.len() as f64)?)
    })?;
    if all.is_empty() {
        fail!("it has no positions in it");
    }
    match (&mut layout.time, time_unit.as_deref()) {
        (Some((_, clock)), Some("(frame)" | "(frames)")) => *clock = Clock::Frames,
        (Some((_, clock)), Some("(sec)" | "(s)")) => *clock = Clock::Seconds(1.0),
        (Some((_, clock)), Some("(ms)" | "(msec)")) => *clock = Clock::Seconds(1e-3),
        _ => {}
    }
    Ok(Sightings { layout, names, all })
}

/// The mean of the parts that are present, weighted by likelihood, and the diagonal of the box around them.
fn mean_of(parts: &[Part], value: &impl Fn(usize) -> Result<Option<f64>>) -> Result<Option<(DVec3, f64)>> {
    let (mut sum, mut total, mut low, mut high) = (DVec3::ZERO, 0.0, DVec3::MAX, DVec3::MIN);
    for part in parts {
        let [x, y, z] = part.axes.map(|column| column.map_or(Ok(Some(0.0)), value));
        let (Some(x), Some(y), Some(z)) = (x?, y?, z?) else { continue };
        let (place, weight) =
            (DVec3::new(x, y, z), part.likelihood.map(value).transpose()?.flatten().unwrap_or(1.0).clamp(1e-3, 1.0));
        (sum, total, low, high) = (sum + place * weight, total + weight, low.min(place), high.max(place));
    }
    Ok((total > 0.0).then(|| (sum / total, low.distance(high))))
}
