//! What a dump's times mean. Some analyzers in FPGAs write sample numbers as if they were times.

use super::declarations::{Declarations, bad_timescale};
use crate::Result;
use crate::capture::read::decimal::Decimal;
use crate::capture::read::dump::{self, LITESCOPE_CLOCK, LITESCOPE_TRIGGER};
use crate::capture::read::text::{Position, Text};
use crate::capture::{RateOrigin, Ratio, Timebase};

/// The time stamps at the start of the body that are looked at, and the most bytes that are read for them.
const FIRST_STAMPS: usize = 1 << 12;
const FIRST_BYTES: u64 = 4 << 20;
/// The decimals that are kept of a time stamp. Any others are a float's noise.
pub(super) const MOST_DECIMALS: i32 = 3;

/// How a time stamp becomes a tick.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stamps {
    /// With the number of decimals that a tick stands for.
    Decimals(i32),
    /// `LiteScope` has two stamps for each sample, to draw its clock.
    Halves,
}

pub(super) struct Writer {
    pub format: &'static str,
    pub stamps: Stamps,
    /// Seconds per tick.
    pub tick: Option<Ratio>,
    /// `None` if the rate must come from the grid of the edges.
    pub timebase: Option<Timebase>,
    /// The share by which the true length of a tick may differ.
    pub rate_error: f64,
    /// How many of the last variables are the writer's own.
    pub own_variables: usize,
    pub assumptions: Vec<String>,
}

impl Writer {
    /// The body begins at `start`.
    pub fn of(declarations: &Declarations, text: &Text, start: Position) -> Result<Self> {
        let Declarations { remarks, tick, timescale_count, .. } = declarations;
        let opening = Opening::read(text, start)?;
        if remarks.contains("QUARTUS_VCD_EXPORT")
            && (opening.marks_first_sample || remarks.contains("(Start)"))
        {
            return Err(text
                .input
                .error("SignalTap's VCD does not hold the real times. Export the data as CSV."));
        }
        let is_nameless = remarks.trim().is_empty();
        let may_be_litescope = timescale_count.is_some() && (is_nameless || remarks.contains("litescope"));
        let own_variables =
            litescope_variables(declarations).filter(|_| may_be_litescope && opening.counts_up);
        let starts_dumping = declarations.has_dumpon || opening.starts_with_dumpon;
        if declarations.window.is_some() {
            Ok(Self::of_clocks("Vivado ILA"))
        } else if is_nameless && declarations.date == "today" && starts_dumping {
            Ok(Self::of_clocks("Efinix"))
        } else if let Some(own_variables) = own_variables {
            Ok(Self { own_variables, ..Self::litescope(declarations) })
        } else if timescale_count.is_some() && tick.is_none() {
            Err(text.input.error(bad_timescale("a $timescale of 0")))
        } else {
            Ok(Self::ordinary(declarations, &opening))
        }
    }

    /// An analyzer whose ticks are cycles of the bus's clock.
    fn of_clocks(format: &'static str) -> Self {
        Self {
            format,
            stamps: Stamps::Decimals(0),
            tick: None,
            timebase: Some(Timebase::Clocks { rate: None }),
            rate_error: 0.0,
            own_variables: 0,
            assumptions: Vec::new(),
        }
    }

    /// Its time scale is half a sample, cut to whole picoseconds. If it knows no rate, it writes 0, or in older
    /// versions 1.
    fn litescope(declarations: &Declarations) -> Self {
        let count = declarations.timescale_count.map_or(0.0, Decimal::to_f64);
        let rate =
            declarations.tick.filter(|_| count > 1.0).and_then(|half| Ratio::new(half.den, 2 * half.num));
        Self {
            stamps: Stamps::Halves,
            timebase: Some(Timebase::Clocks { rate: rate.map(|rate| (rate, RateOrigin::File)) }),
            rate_error: if rate.is_some() { 1.0 / count } else { 0.0 },
            ..Self::of_clocks("LiteScope")
        }
    }

    fn ordinary(declarations: &Declarations, opening: &Opening) -> Self {
        let mut writer = Self::of_clocks("VCD");
        if let Some(unit) = declarations.tick {
            let finer = Ratio::new(unit.num, unit.den * 10u128.pow(MOST_DECIMALS as u32));
            let finer = finer.filter(|_| opening.decimals.is_some());
            let tick = finer.unwrap_or(unit);
            writer.stamps = Stamps::Decimals(if finer.is_some() { MOST_DECIMALS } else { 0 });
            writer.tick = Some(tick);
            writer.timebase = dump::timebase(&declarations.remarks, tick, &mut writer.assumptions);
        } else {
            let decimals = opening.decimals.unwrap_or(0);
            writer.stamps = Stamps::Decimals(decimals);
            writer.timebase = Some(Timebase::Samples { rate: None });
            writer.assumptions.push(if decimals == 0 {
                "The file has no $timescale, so its times are taken as sample numbers.".to_owned()
            } else {
                format!(
                    "The file has no $timescale, and its times have decimals, so each unit is taken as {} \
                     samples. For real times, put a line such as \"$timescale 1 ns $end\" at its start.",
                    10u32.pow(decimals as u32)
                )
            });
        }
        writer
    }
}

/// How many variables `LiteScope` has added, if the list ends as its own does.
fn litescope_variables(declarations: &Declarations) -> Option<usize> {
    match declarations.variables.last_names().take(2).collect::<Vec<_>>()[..] {
        [LITESCOPE_CLOCK, _] => Some(1),
        [LITESCOPE_TRIGGER, LITESCOPE_CLOCK] => Some(2),
        _ => None,
    }
}

/// What the start of the body shows.
struct Opening {
    /// The decimals that the time stamps need, if any has a point, as those of Migen do.
    decimals: Option<i32>,
    /// The stamps are 0, 1, 2 and so on.
    counts_up: bool,
    /// There is a `$dumpon` at time 0, with no `$dumpoff` before it.
    starts_with_dumpon: bool,
    /// There is a comment such as `Sample -128 (Start)`.
    marks_first_sample: bool,
}

impl Opening {
    fn read(text: &Text, start: Position) -> Result<Self> {
        let mut opening =
            Self { decimals: None, counts_up: true, starts_with_dumpon: false, marks_first_sample: false };
        let (mut lines, mut stamps, mut is_at_start) = (text.lines_from(start)?, 0, true);
        // Damage is reported by the read that reaches it.
        while let Ok(Some((position, line))) = lines.next()
            && stamps < FIRST_STAMPS
            && position.offset - start.offset < FIRST_BYTES
            && line.ends_with(b"\n")
        {
            let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).peekable();
            // Further on in a line, `#1.5` may be the code of a variable.
            if let Some(stamp) = words.peek().and_then(|word| word.strip_prefix(b"#"))
                && let Some(time) = Decimal::parse(stamp)
            {
                if stamp.contains(&b'.') {
                    opening.decimals = opening.decimals.max(Some(decimals_of(time)));
                }
                opening.counts_up &= time.whole() == Some(stamps as i128);
                is_at_start &= time.digits == 0;
                stamps += 1;
            }
            for word in words {
                match word {
                    b"$dumpoff" => is_at_start = false,
                    b"$dumpon" => opening.starts_with_dumpon |= is_at_start,
                    b"(Start)" => opening.marks_first_sample = true,
                    _ => {}
                }
            }
        }
        Ok(opening)
    }
}

fn decimals_of(time: Decimal) -> i32 {
    let is_enough = |decimals: &i32| time.shifted(*decimals).whole().is_some();
    (0..MOST_DECIMALS).find(is_enough).unwrap_or(MOST_DECIMALS)
}
