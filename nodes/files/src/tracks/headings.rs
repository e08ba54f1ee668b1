//! Which columns of a table of tracks hold what: from their headings, or as the user lists them.

use std::collections::BTreeMap;

use graph_core::{Result, fail, unknown_name};

pub const ADVICE: &str = "set `columns` to what they hold, in order, like frame,track,x,y, with _ for one to skip";

const FRAMES: &[&str] = &[
    "frame",
    "frames",
    "frameidx",
    "frameid",
    "frameindex",
    "framenumber",
    "frameno",
    "framenum",
    "framenr",
    "fr",
    "slice",
    "timestep",
    "step",
];
const SECONDS: &[&str] = &["seconds", "second", "sec", "secs", "times", "timesec", "timeseconds", "ts"];
const MILLISECONDS: &[&str] = &["ms", "milliseconds", "timems", "tms", "timestampms"];
const TIMES: &[&str] = &["time", "t", "timestamp", "positiont"];
/// Each may be followed by a word for a number, as in `track_id`.
const ANIMALS: &[&str] = &[
    "track",
    "tracker",
    "tracking",
    "trajectory",
    "traj",
    "particle",
    "individual",
    "individuals",
    "identity",
    "object",
    "obj",
    "animal",
    "bird",
    "fish",
    "bat",
    "pers",
    "person",
    "pedestrian",
    "ped",
    "agent",
    "target",
];
/// Words beside an axis that still leave it the position, best first.
const POSITIONS: &[&str] = &[
    "", "position", "pos", "p", "centroid", "center", "centre", "c", "location", "coord", "3d", "px", "pixel",
    "pixels", "m", "cm", "mm",
];
const NOT_POSITIONS: &[&str] = &[
    "v",
    "vel",
    "velocity",
    "speed",
    "a",
    "acc",
    "accel",
    "acceleration",
    "d",
    "dir",
    "direction",
    "heading",
    "q",
    "size",
    "std",
    "err",
    "error",
    "ellipse",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    Frames,
    /// So many seconds each.
    Seconds(f64),
    /// Frames if all are whole numbers, and otherwise seconds.
    Either,
}

/// One point on an animal.
#[derive(Clone, Debug, Default)]
pub struct Part {
    pub axes: [Option<usize>; 3],
    pub likelihood: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub frame: Option<usize>,
    pub time: Option<(usize, Clock)>,
    pub track: Option<usize>,
    /// The animals in a row, each with its name in a wide table. One is at the mean of its parts.
    pub animals: Vec<(String, Vec<Part>)>,
    /// Width and height.
    pub extent: Option<[usize; 2]>,
    /// Whether the position is the top left of that box, and not its middle.
    pub is_corner: bool,
    /// Whether the two parts are a box's corners.
    pub is_diagonal: bool,
    /// A column, and the factor from it to the animal's length.
    pub size: Option<(usize, f32)>,
    /// Whether an animal has a row for each of its parts.
    pub has_part_rows: bool,
    /// Whether a track can divide, and so be in two places at once.
    pub can_branch: bool,
    pub is_y_up: bool,
}

/// The words of a heading in lower case, without a unit after them: `Position X (m)` and `positionX` are the same.
fn words(heading: &str) -> Vec<String> {
    let letters: Vec<char> = heading.split(['(', '[', '/']).next().unwrap_or_default().chars().collect();
    let mut text = String::new();
    for (at, letter) in letters.iter().enumerate() {
        let (before, after) = (letters[at.saturating_sub(1)], letters.get(at + 1).copied().unwrap_or(' '));
        let is_hump = letter.is_uppercase() && (before.is_lowercase() || after.is_lowercase());
        if is_hump || letter.is_numeric() != before.is_numeric() {
            text.push(' ');
        }
        text.extend(letter.to_lowercase());
    }
    text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).map(Into::into).collect()
}

/// The axis that a heading is for, and the rest of its words.
fn axis_of(heading: &str) -> Option<(usize, String)> {
    let (mut words, axis) = (words(heading), |word: &str| ["x", "y", "z"].iter().position(|axis| *axis == word));
    if let Some(at) = words.iter().rposition(|word| axis(word).is_some()) {
        let found = axis(&words.remove(at))?;
        return (!words.iter().any(|word| NOT_POSITIONS.contains(&word.as_str())) || words == ["3", "d"])
            .then(|| (found, words.concat()));
    }
    let plain = words.concat();
    let joined = |stem: &&str| {
        let rest = plain.strip_prefix(stem).or(plain.strip_suffix(stem))?;
        Some((axis(rest)?, stem.to_string()))
    };
    match plain.as_str() {
        "col" | "column" | "centroid1" => Some((0, "grid".into())),
        "row" | "centroid0" => Some((1, "grid".into())),
        "left" | "bbleft" | "bboxleft" => Some((0, "corner".into())),
        "top" | "bbtop" | "bboxtop" => Some((1, "corner".into())),
        _ => POSITIONS.iter().chain(&["min", "max", "splined", "smoothed"]).find_map(joined),
    }
}

/// The sets of columns that could be a position, by the words that they share, in the order of the table.
fn positions(header: &[String]) -> Result<Vec<(String, Part)>> {
    let mut found = BTreeMap::<String, Part>::new();
    for (column, (axis, stem)) in header.iter().enumerate().filter_map(|(at, heading)| Some((at, axis_of(heading)?))) {
        if found.entry(stem).or_default().axes[axis].replace(column).is_some() {
            fail!("there are two columns like `{}`; {ADVICE}", header[column]);
        }
    }
    let mut found: Vec<_> = found.into_iter().filter(|(_, part)| part.axes[..2].iter().all(Option::is_some)).collect();
    found.sort_by_key(|(_, part)| part.axes[0]);
    Ok(found)
}

pub fn is_header(fields: &[String]) -> bool {
    positions(fields).map_or(true, |found| !found.is_empty())
}

impl Layout {
    pub fn from_header(header: &[String]) -> Result<Self> {
        let plain: Vec<String> = header.iter().map(|heading| words(heading).concat()).collect();
        let find = |names: &[&str]| names.iter().find_map(|name| plain.iter().position(|heading| heading == name));
        let only = |what: &str, is_one: &dyn Fn(&str) -> bool| match (0..plain.len())
            .filter(|column| is_one(&plain[*column]))
            .collect::<Vec<_>>()[..]
        {
            [a, b, ..] => fail!("both `{}` and `{}` could be the {what}; {ADVICE}", header[a], header[b]),
            ref found => Result::Ok(found.first().copied()),
        };
        let names_animal = |endings: &'static [&str]| {
            move |heading: &str| {
                ANIMALS.iter().any(|word| heading.strip_prefix(word).is_some_and(|rest| endings.contains(&rest)))
            }
        };
        let numbered = only("track", &names_animal(&["id", "idx", "index", "no", "nr", "num", "number"]))?;
        let track = if numbered.is_some() { numbered } else { only("track", &names_animal(&[""]))? };
        let unit = |column: usize| match header[column]
            .to_lowercase()
            .split(['(', '[', '/', ')', ']'])
            .nth(1)
            .map(str::trim)
        {
            Some("ms") => Clock::Seconds(1e-3),
            Some("s" | "sec" | "seconds") => Clock::Seconds(1.0),
            _ => Clock::Either,
        };
        let time = (find(SECONDS).map(|column| (column, Clock::Seconds(1.0))))
            .or(find(MILLISECONDS).map(|column| (column, Clock::Seconds(1e-3))))
            .or(find(TIMES).map(|column| (column, unit(column))));
        let extent =
            find(&["width", "w", "bbwidth", "bboxwidth"]).zip(find(&["height", "h", "bbheight", "bboxheight"]));
        let mut layout = Self {
            frame: find(FRAMES),
            time,
            track: track.or(only("track", &|heading| heading == "id")?),
            extent: extent.map(Into::into),
            size: (find(&["axismajorlength", "majoraxislength"]).map(|column| (column, 1.0)))
                .or(find(&["ellipsemajor"]).map(|column| (column, 2.0))),
            has_part_rows: find(&["keypoint", "keypoints", "bodypart", "bodyparts", "node"]).is_some(),
            can_branch: find(&["positiont"]).is_some(),
            is_y_up: find(&["qw"]).is_some() && find(&["species"]).is_some(),
            ..Self::default()
        };

        let found = positions(header)?;
        let part = |stem: &str| found.iter().find(|(other, _)| other == stem).map(|(_, part)| part.clone());
        let is_posed =
            find(&["frameidx"]).is_some() && header.iter().any(|heading| heading.to_lowercase().ends_with(".x"));
        let has_boxes = layout.track.is_some() || find(&["conf", "confidence", "score", "class"]).is_some();
        let corners = (part("min").zip(part("max"))).or(part("1").zip(part("2")).filter(|_| has_boxes));
        let is_numbered = |(stem, _): &(String, Part)| stem.contains(|letter: char| letter.is_ascii_digit());
        let parts = if is_posed {
            found.iter().map(|(_, part)| part.clone()).collect()
        } else if let Some(best) = POSITIONS.iter().find_map(|stem| part(stem)) {
            vec![best]
        } else if let [(stem, only)] = &found[..] {
            layout.is_corner = stem == "corner";
            vec![only.clone()]
        } else if let Some(corners) = corners.filter(|_| found.len() == 2) {
            layout.is_diagonal = true;
            <[Part; 2]>::from(corners).into()
        } else if layout.track.is_none() && found.iter().all(is_numbered) {
            let number = |stem: &str| stem.matches(|letter: char| letter.is_ascii_digit()).collect::<String>();
            let numbers: std::collections::BTreeSet<String> = found.iter().map(|(stem, _)| number(stem)).collect();
            if numbers.len() < found.len() {
                fail!("several sets of columns have the same animal's number; {ADVICE}");
            }
            layout.animals = found.iter().map(|(stem, part)| (number(stem), vec![part.clone()])).collect();
            (layout.extent, layout.size) = (None, None);
            return Ok(layout);
        } else {
            let [a, b] = [0, 1].map(|index| &header[found[index].1.axes[0].unwrap_or(0)]);
            fail!("both `{a}` and `{b}` could be the position; {ADVICE}");
        };
        if layout.frame.is_none() && layout.time.is_none() {
            fail!("no column is recognised as the frame or the time; {ADVICE}");
        }
        layout.animals = vec![(String::new(), parts)];
        Ok(layout)
    }

    /// DeepLabCut's header rows: individuals if there are several, body parts, and coordinates.
    pub fn from_pose_rows(individuals: Option<&[String]>, parts: &[String], coordinates: &[String]) -> Self {
        let mut animals = Vec::<(String, Vec<Part>)>::new();
        for (column, coordinate) in coordinates.iter().enumerate().take(parts.len()).skip(1) {
            let name = individuals.and_then(|names| names.get(column)).map_or("1", String::as_str);
            let index = animals.iter().position(|(other, _)| other == name).unwrap_or_else(|| {
                animals.push((name.into(), Vec::new()));
                animals.len() - 1
            });
            let (own, coordinate) = (&mut animals[index].1, coordinate.to_lowercase());
            own.extend((coordinate == "x").then(Part::default));
            let Some(part) = own.last_mut() else { continue };
            match ["x", "y", "z", "likelihood"].iter().position(|known| *known == coordinate) {
                Some(3) => part.likelihood = Some(column),
                Some(axis) => part.axes[axis] = Some(column),
                None => {}
            }
        }
        Self { frame: Some(0), animals, ..Self::default() }
    }

    /// From a list like `frame,track,x,y`. Each further x starts another animal of a wide table.
    pub fn from_list(list: &str) -> Result<Self> {
        const ROLES: [&str; 15] = [
            "x", "y", "z", "left", "top", "frame", "track", "id", "time", "t", "seconds", "width", "height", "size",
            "_",
        ];
        let (mut layout, mut extent, mut parts) = (Self::default(), [None; 2], vec![Part::default()]);
        for (column, role) in list.split(',').map(|role| role.trim().to_lowercase()).enumerate() {
            let was_set = match role.as_str() {
                "x" | "y" | "z" | "left" | "top" => {
                    let axis = ROLES.iter().position(|known| *known == role).unwrap_or(0) % 3;
                    layout.is_corner |= role.len() > 1;
                    if parts[parts.len() - 1].axes[axis].is_some() {
                        parts.push(Part::default());
                    }
                    parts.last_mut().is_some_and(|part| part.axes[axis].replace(column).is_some())
                }
                "frame" => layout.frame.replace(column).is_some(),
                "track" | "id" => layout.track.replace(column).is_some(),
                "time" | "t" | "seconds" => layout.time.replace((column, Clock::Seconds(1.0))).is_some(),
                "width" | "height" => extent[usize::from(role == "height")].replace(column).is_some(),
                "size" => layout.size.replace((column, 1.0)).is_some(),
                "_" => false,
                _ => fail!("in `columns`, {}", unknown_name("kind of column", &role, ROLES)),
            };
            if was_set {
                fail!("`columns` names `{role}` twice");
            }
        }
        if parts.iter().any(|part| part.axes[..2].contains(&None)) {
            fail!("`columns` needs both x and y");
        }
        layout.extent = extent[0].zip(extent[1]).map(Into::into);
        layout.animals = if layout.track.is_some() || parts.len() == 1 {
            vec![(String::new(), parts)]
        } else {
            parts.into_iter().zip(1..).map(|(part, number): (_, u32)| (number.to_string(), vec![part])).collect()
        };
        Ok(layout)
    }

    /// The columns that must hold a number or a gap.
    pub fn coordinates(&self) -> impl Iterator<Item = usize> + '_ {
        self.animals.iter().flat_map(|(_, parts)| parts).flat_map(|part| part.axes).flatten()
    }
}
