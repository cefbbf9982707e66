//! The slow, obvious way to read a bus: list every clock edge, then look things up.
//!
//! It knows one kind of panel. Lines start as HSYNC falls, and DE frames the picture.

use std::collections::BTreeMap;

pub const CK: u32 = 1;
pub const HSYNC: u32 = 2;
pub const VSYNC: u32 = 4;
pub const DE: u32 = 8;
pub const DATA: u32 = 0xFF_FFFF << 4;

#[derive(Debug, Default)]
pub struct Expected {
    /// Every instance of each row, in ticks, clocks or lines.
    pub rows: BTreeMap<&'static str, Vec<i64>>,
    /// By the bit of a wire, its shortest setup and hold.
    pub shortest: BTreeMap<usize, [Option<i64>; 2]>,
    /// The frames between two VSYNC pulses, as rows of data words.
    pub frames: Vec<Vec<Vec<u32>>>,
}

/// The samples at which `wire` has just taken `level`.
fn edges(samples: &[u32], wire: u32, level: bool) -> Vec<usize> {
    let is = |t: usize| (samples[t] & wire != 0) == level;
    (1..samples.len()).filter(|&t| is(t) && !is(t - 1)).collect()
}

pub fn read(samples: &[u32], rising: bool, size: (usize, usize)) -> Expected {
    read_at(samples, |sample| sample as i64, rising, size)
}

/// `tick` says when each sample was taken.
pub fn read_at(
    samples: &[u32],
    tick: impl Fn(usize) -> i64,
    rising: bool,
    (width, height): (usize, usize),
) -> Expected {
    let between = |from: usize, to: usize| (tick(to) - tick(from)) as usize;
    let mut expected = Expected::default();
    let mut note = |row, value: usize| expected.rows.entry(row).or_default().push(value as i64);
    let latches = edges(samples, CK, rising);
    let word_at = |clock: usize| samples[latches[clock] - 1];
    let first_clock_after = |t: usize| latches.iter().filter(|&&latch| latch <= t).count();
    let clocks =
        |wire, level| edges(samples, wire, level).into_iter().map(first_clock_after).collect::<Vec<_>>();
    let (origins, vsyncs) = (clocks(HSYNC, false), clocks(VSYNC, false));

    for pair in latches.windows(2) {
        let middle = (pair[0]..pair[1]).find(|&t| (samples[t] & CK != 0) != rising).unwrap();
        note("clock.high", if rising { between(pair[0], middle) } else { between(middle, pair[1]) });
    }
    for pair in origins.windows(2) {
        note("line.total", pair[1] - pair[0]);
        let start = clocks(DE, true).into_iter().find(|start| (pair[0]..pair[1]).contains(start));
        if let Some(start) = start {
            note("line.start", start - pair[0]);
        }
    }
    for (row, wire, active) in [("hsync.width", HSYNC, false), ("de.width", DE, true)] {
        for start in clocks(wire, active) {
            let end = clocks(wire, !active).into_iter().find(|&end| end > start);
            if let Some(end) = end {
                note(row, end - start);
            }
        }
    }
    let starts: Vec<usize> =
        vsyncs.iter().filter_map(|&vsync| origins.iter().position(|&origin| origin >= vsync)).collect();
    for pair in starts.windows(2) {
        note("frame.total", pair[1] - pair[0]);
    }

    // Walk the clocks, counting DE pulses in each frame and pixels in each pulse.
    let mut frames: Vec<Vec<Vec<u32>>> = vec![Vec::new()];
    let mut displayed = vec![false; latches.len()];
    let (mut rows, mut column) = (0, 0);
    for (clock, shown) in displayed.iter_mut().enumerate() {
        if starts.iter().any(|&line| origins[line] == clock) {
            frames.push(Vec::new());
            rows = 0;
        }
        if word_at(clock) & DE == 0 {
            column = 0;
            continue;
        }
        let frame = frames.last_mut().unwrap();
        rows += usize::from(column == 0);
        column += 1;
        *shown = column <= width && rows <= height;
        if *shown {
            frame.resize(rows, Vec::new());
            frame[rows - 1].push(word_at(clock) & DATA);
        }
    }

    for bit in 1..28 {
        let wire = 1 << bit;
        let [setup, hold] = match wire {
            HSYNC => ["hsync.setup", "hsync.hold"],
            VSYNC => ["vsync.setup", "vsync.hold"],
            DE => ["de.setup", "de.hold"],
            _ => ["data.setup", "data.hold"],
        };
        let changes = |t: &usize| (samples[*t] ^ samples[*t - 1]) & wire != 0;
        for (clock, &latch) in
            latches.iter().enumerate().filter(|(clock, _)| wire & DATA == 0 || displayed[*clock])
        {
            let before = if clock == 0 { 1 } else { latches[clock - 1] };
            let after = latches.get(clock + 1).copied().unwrap_or(samples.len());
            let setup = (setup, (before..latch).rfind(changes).map(|change| between(change, latch)));
            let hold = (hold, (latch..after).find(changes).map(|change| between(latch, change)));
            for ((row, ticks), least) in
                [setup, hold].into_iter().zip(expected.shortest.entry(bit).or_default())
            {
                if let Some(ticks) = ticks {
                    note(row, ticks);
                    *least = Some(least.unwrap_or(i64::MAX).min(ticks as i64));
                }
            }
        }
    }
    expected.frames = frames.get(1..frames.len() - 1).unwrap_or_default().to_vec();
    expected
}

/// The fields of each latching edge's record, with times in samples and -1 for what is not known.
pub fn cycles(samples: &[u32], rising: bool, (width, height): (usize, usize)) -> Vec<Vec<i64>> {
    let latches = edges(samples, CK, rising);
    let (mut frame, mut line, mut clock, mut column, mut row) = (-1, -1, -1, -1, -1);
    let (mut before, mut records) = (samples[0], Vec::new());
    for (i, &latch) in latches.iter().enumerate() {
        let word = samples[latch - 1];
        let (fell, rose) = (before & !word, word & !before);
        if fell & VSYNC != 0 {
            (frame, line, row) = (frame + 1, -1, -1);
        }
        line += i64::from(fell & HSYNC != 0);
        clock = if fell & HSYNC != 0 { 0 } else { clock + i64::from(clock >= 0) };
        row += i64::from(rose & DE != 0);
        column = if word & DE == 0 { -1 } else { column + 1 };
        let shown = (0..width as i64).contains(&column) && row < height as i64;

        let mut record = vec![latch as i64, frame, line, clock];
        record.extend(if shown { [column, row] } else { [-1, -1] });
        record.extend([4, 12, 20].map(|shift| i64::from(word >> shift & 0xFF)));
        record.extend([HSYNC, VSYNC, DE, 0].map(|wire| i64::from(word & wire != 0)));
        record.extend(latches.get(i + 1).map_or([-1, -1], |&next| {
            [next - latch, (latch..next).filter(|&t| samples[t] & CK != 0).count()].map(|count| count as i64)
        }));
        records.push(record);
        before = word;
    }
    records
}

/// The fields of the record of each change of `wire` within `span`.
pub fn changes(samples: &[u32], rising: bool, wire: u32, span: std::ops::Range<usize>) -> Vec<Vec<i64>> {
    let latches = edges(samples, CK, rising);
    let times = (1..samples.len()).filter(|t| span.contains(t) && (samples[*t] ^ samples[t - 1]) & wire != 0);
    let record = |t: usize| {
        let setup = latches.iter().find(|&&latch| latch > t).map_or(-1, |latch| (latch - t) as i64);
        let hold = latches.iter().rfind(|&&latch| latch <= t).map_or(-1, |latch| (t - latch) as i64);
        let cycle = latches.iter().filter(|latch| (span.start..=t).contains(latch)).count() as i64 - 1;
        vec![t as i64, (samples[t] & wire != 0).into(), 0, setup, hold, cycle]
    };
    times.map(record).collect()
}
