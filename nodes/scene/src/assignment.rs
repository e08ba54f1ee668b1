//! The least-cost matching of rows to columns, where each row has a few choices and may go unmatched.
//!
//! This is the shortest augmenting path method. The crates for it take a full matrix, which is too slow for thousands
//! of animals with a handful of candidates each.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Costs are rounded to this many steps in 1, so that sums are exact.
const STEPS: f32 = 4096.0;

/// Each row lists its choices as a column and a cost. Staying unmatched costs nothing, so only negative costs attract.
pub fn assign(choices: &[Vec<(usize, f32)>], columns: usize) -> Vec<Option<usize>> {
    // Each row also has a column of its own, which stands for no match.
    let options = |row: usize| {
        choices[row].iter().map(|(column, cost)| (*column, (cost * STEPS) as i64)).chain([(columns + row, 0)])
    };
    let total = columns + choices.len();
    let (mut price, mut owner, mut taken) =
        (vec![0i64; total], vec![None::<usize>; total], vec![(0, 0); choices.len()]);
    // For each column: the least cost of reaching it, and the row and cost of the last step there.
    let (mut reached, mut is_settled) = (vec![(i64::MAX, 0, 0); total], vec![false; total]);
    for start in 0..choices.len() {
        let (mut queue, mut touched, mut row, mut base) = (BinaryHeap::new(), Vec::new(), start, 0);
        let (mut column, length) = loop {
            for (column, cost) in options(row) {
                let length = base + cost - price[column];
                if !is_settled[column] && length < reached[column].0 {
                    reached[column] = (length, row, cost);
                    touched.push(column);
                    queue.push(Reverse((length, column)));
                }
            }
            let nearest = std::iter::from_fn(|| queue.pop()).find(|Reverse((_, column))| !is_settled[*column]);
            let Reverse((length, column)) = nearest.expect("the starting row's own column is free");
            is_settled[column] = true;
            let Some(holder) = owner[column] else { break (column, length) };
            (row, base) = (holder, length - (taken[holder].1 - price[column]));
        };
        loop {
            let (_, row, cost) = reached[column];
            owner[column] = Some(row);
            column = std::mem::replace(&mut taken[row], (column, cost)).0;
            if row == start {
                break;
            }
        }
        for column in touched {
            if std::mem::take(&mut is_settled[column]) {
                price[column] += reached[column].0 - length;
            }
            reached[column].0 = i64::MAX;
        }
    }
    taken.into_iter().map(|(column, _)| (column < columns).then_some(column)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Key;

    fn least(choices: &[Vec<(usize, f32)>], used: u32) -> f32 {
        let Some((row, rest)) = choices.split_first() else { return 0.0 };
        let free = row.iter().filter(|(column, _)| used & 1 << column == 0);
        free.map(|(column, cost)| cost + least(rest, used | 1 << column)).fold(least(rest, used), f32::min)
    }

    #[test]
    fn agrees_with_trying_every_matching() {
        for key in (0..300).map(|seed| Key::new(seed, "assignment")) {
            let row = |key: Key| {
                let offered = (0..6).filter(|column| key.with(*column).unit() < 0.6);
                offered.map(|column| (column as usize, key.with(column + 9).below(20) as f32 - 16.0)).collect()
            };
            let choices: Vec<Vec<(usize, f32)>> = (0..7).map(|index| row(key.with(index))).collect();
            let (mut total, mut used) = (0.0, 0);
            for (row, column) in assign(&choices, 6).into_iter().enumerate().filter_map(|(row, to)| Some((row, to?))) {
                assert_eq!(used & 1 << column, 0);
                used |= 1 << column;
                total += choices[row].iter().find(|(other, _)| *other == column).unwrap().1;
            }
            assert_eq!(total, least(&choices, 0));
        }
    }
}
