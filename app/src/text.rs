//! Counts and times as people read them.

/// `1,234,567`.
pub fn count(number: usize) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// At most five characters: `950`, `12k`, `4.5M`.
pub fn short_count(number: usize) -> String {
    match number {
        ..10_000 => count(number),
        10_000..999_500 => format!("{:.0}k", number as f64 / 1e3),
        _ => format!("{:.1}M", number as f64 / 1e6),
    }
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.009_95 => format!("{:.1} ms", seconds * 1e3),
        0.009_95..0.9995 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.1} s"),
    }
}
