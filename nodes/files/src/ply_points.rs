//! A PLY's vertices as a table of text, so that they are understood just as a CSV's rows are.

use graph_core::{Result, fail};
use percent_encoding::percent_decode_str;
use teem_scene::{Cell, check_entity_count};

use crate::out::csv::push_row;
use crate::ply::{Ply, Property};

enum Source<'a> {
    Number(&'a Property),
    /// As [`crate::out::ply`] writes them.
    Halves(&'a Property, &'a Property),
    Text(&'a Property, Vec<String>),
}

pub fn as_csv(ply: &Ply) -> Result<String> {
    let Some(points) = ply.element("vertex") else { fail!("it has no vertices") };
    check_entity_count(points.rows as f64)?;
    let (decoded, mut columns) = (|text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned(), Vec::new());
    for property in points.properties.iter().filter(|property| property.ends.is_empty()) {
        let partner = |own: &str, other: &str| {
            property
                .name
                .strip_suffix(own)
                .and_then(|stem| Some((stem, points.find(&[&format!("{stem}{other}")], false)?)))
        };
        let prefix = format!("text {} =", property.name);
        let texts: Vec<String> =
            ply.comments.iter().filter_map(|comment| comment.strip_prefix(&prefix)).map(decoded).collect();
        match partner("_high", "_low") {
            _ if partner("_low", "_high").is_some() => {}
            Some((stem, low)) => columns.push((decoded(stem), Source::Halves(property, low))),
            None if texts.is_empty() => columns.push((decoded(&property.name), Source::Number(property))),
            None => columns.push((decoded(&property.name), Source::Text(property, texts))),
        }
    }
    if ["x", "y", "z"].iter().any(|name| points.find(&[name], false).is_none()) {
        fail!("its vertices need x, y and z");
    }
    let mut text = Vec::new();
    push_row(&mut text, columns.iter().map(|(name, _)| Cell::Text(name)));
    for row in 0..points.rows {
        for (name, source) in &columns {
            let precise;
            let cell = match source {
                Source::Halves(high, low) => match (high.values[row] as u64) << 32 | low.values[row] as u64 {
                    bits if name == "id" || name == "group" => Cell::Id(bits),
                    bits => Cell::Whole(bits as i64),
                },
                Source::Text(codes, texts) => Cell::Text(texts.get(codes.values[row] as usize).map_or("", |text| text)),
                Source::Number(own) if own.full() != 1.0 => Cell::Whole(own.values[row] as i64),
                Source::Number(own)
                    if f64::from(own.values[row] as f32) == own.values[row] && own.values[row].abs() < 1e5
                        || !own.values[row].is_finite() =>
                {
                    Cell::Number(own.values[row] as f32)
                }
                Source::Number(own) => {
                    precise = format!("{:?},", own.values[row]);
                    text.extend(precise.as_bytes());
                    continue;
                }
            };
            push_row(&mut text, [cell].into_iter());
            text.pop();
            text.push(b',');
        }
        text.pop();
        text.push(b'\n');
    }
    Ok(String::from_utf8_lossy(&text).into_owned())
}
