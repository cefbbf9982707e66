//! Finds rows that contradict each other. Datasheets have them, so they are only warned of.

use super::{Panel, Row};

pub fn contradictions(panel: &Panel) -> Vec<String> {
    let mut found = Vec::new();
    for &row in panel.rows.keys() {
        let outside = |typ: &f64| {
            panel.min(row).is_some_and(|min| *typ < min) || panel.max(row).is_some_and(|max| *typ > max)
        };
        if let Some(typ) = panel.typ(row).filter(outside) {
            found.push(format!("{}: the typical value {typ} is outside the row's own limits.", row.id()));
        }
    }
    let axes = [
        (
            [Row::LineTotal, Row::LineActive, Row::LineBlank, Row::LineStart],
            panel.width,
            panel.bus.first_clock,
        ),
        (
            [Row::FrameTotal, Row::FrameActive, Row::FrameBlank, Row::FrameStart],
            panel.height,
            panel.bus.first_line,
        ),
    ];
    for ([total, active, blank, start], size, first) in axes {
        let size = f64::from(size);
        if panel.min(active).is_some_and(|min| min > size) || panel.max(active).is_some_and(|max| max < size)
        {
            found.push(format!("{} excludes the panel's own size of {size}.", active.id()));
        }
        let Some(least) = panel.min(total) else { continue };
        let parts = [
            (blank.id(), panel.min(blank)),
            (start.id(), panel.min(start)),
            ("the fixed start", first.map(f64::from)),
        ];
        for (name, part) in parts {
            if let Some(part) = part.filter(|part| size + part > least) {
                let (total, active, sum) = (total.id(), active.id(), size + part);
                found.push(format!(
                    "{total} may be as low as {least}, but {active} ({size}) and {name} ({part}) need {sum}."
                ));
            }
        }
    }
    let quotients = [
        (Row::ClockFrequency, Row::LineTotal, Row::LineRate),
        (Row::LineRate, Row::FrameTotal, Row::FrameRate),
    ];
    for (fast, count, slow) in quotients {
        if let (Some(rate), Some(total), Some(stated)) = (panel.typ(fast), panel.typ(count), panel.typ(slow))
        {
            let derived = rate * 1e3 / total;
            if (derived / stated - 1.0).abs() > 0.06 {
                let (fast, count, slow) = (fast.id(), count.id(), slow.id());
                found.push(format!(
                    "the typical {fast} and {count} give a {slow} of {derived:.2}, not {stated}."
                ));
            }
        }
    }
    if let Some((mhz, (clocks, us))) =
        panel.min(Row::ClockFrequency).zip(panel.max(Row::LineTotal).zip(panel.min(Row::LinePeriod)))
        && clocks / mhz < us
    {
        found.push("even the lowest clock.frequency with the highest line.total gives a line that is shorter than the minimum of line.period.".into());
    }
    found
}
