//! Signs that a table's times would be misread.

use super::sheet::Column;
use crate::capture::read::decimal::{Decimal, split_grouped};
use crate::capture::read::text::{decode, quoted};

/// What to do about times that can be read, but are unlikely to be right.
pub(super) enum Doubt {
    Warn(String),
    Refuse(String),
}

pub(super) fn unknown_unit(name: &str) -> String {
    format!("the unit of column \"{name:.40}\" is not known. Give times in s, ms, us, ns or ps.")
}

pub(super) fn unreadable_times(column: &Column) -> String {
    format!(
        "column \"{:.40}\" seems to hold times, but {} cannot be used as one. Write times as numbers, under a \
         heading with their unit such as \"Time [ns]\". If it holds no times, remove the column.",
        column.name,
        quoted(column.cells.get(1).or(column.cells.first()).copied().unwrap_or_default())
    )
}

/// Nothing on a display's bus is as slow as a second. People convert the times, and keep the heading.
pub(super) fn doubt_unit(name: &str, numbers: &[Decimal], unit: i32) -> Option<Doubt> {
    let gaps =
        || numbers.windows(2).map(|pair| pair[1].shifted(unit).to_f64() - pair[0].shifted(unit).to_f64());
    if gaps().filter(|gap| *gap > 0.0).count() < 2 || gaps().any(|gap| gap != 0.0 && gap < 0.999) {
        return None;
    }
    let problem = format!(
        "in column \"{name:.40}\" no two rows are less than a second apart, so its unit is probably wrong. \
         Put the right unit in the heading, as in \"Time [ns]\"."
    );
    let whole_seconds = unit == 0 && numbers.iter().all(|number| number.whole().is_some());
    Some(if whole_seconds { Doubt::Refuse(problem) } else { Doubt::Warn(problem) })
}

/// Whether a column that holds no levels may hold times in a form that was not understood.
pub(super) fn may_hold_times(column: &Column, consecutive: usize, is_analog: bool) -> bool {
    let cells = &column.cells[..column.cells.len().min(consecutive)];
    let changes = cells.windows(2).filter(|pair| pair[0] != pair[1]).count();
    if is_analog {
        let values: Vec<f64> =
            cells.iter().filter_map(|cell| Decimal::parse(cell)).map(Decimal::to_f64).collect();
        return changes >= 2 && values.is_sorted();
    }
    let is_like_time =
        |cell: &&[u8]| cell.iter().any(u8::is_ascii_digit) && !cell.iter().all(u8::is_ascii_hexdigit);
    let is_named = ["time", "date"].iter().any(|word| column.name.to_lowercase().contains(word));
    4 * cells.iter().filter(|cell| is_like_time(cell)).count() >= 3 * consecutive
        && (is_named || changes > 0 && (2 * changes >= cells.len() || cells.is_sorted()))
}

/// A cell such as `1,040` that makes no sense as a decimal, or that could as well be a thousand.
pub(super) fn thousands<'a>(cells: &[&'a [u8]]) -> Option<&'a [u8]> {
    let is_grouped = |cell: &[u8]| {
        let text = decode(cell);
        let groups: Vec<&str> = text.split([',', '.', ' ', '\'', '\u{A0}', '\u{202F}']).collect();
        let is_group = |group: &&str| group.len() == 3 && group.parse::<u16>().is_ok();
        let groups_decimals = split_grouped(cell) != Decimal::split(cell);
        !groups_decimals
            && matches!(groups[0].parse(), Ok(1..1000))
            && groups.len() > 1
            && groups[1..].iter().all(is_group)
    };
    if cells.iter().all(|cell| cell.contains(&b',') && is_grouped(cell)) {
        return cells.first().copied();
    }
    let value = |cell: &[u8]| Decimal::parse(cell).map(Decimal::to_f64);
    let falls =
        |pair: &&[&[u8]]| !pair[0].contains(&b'.') && value(pair[1]) < value(pair[0]) && is_grouped(pair[1]);
    cells.windows(2).find(falls).map(|pair| pair[1])
}
