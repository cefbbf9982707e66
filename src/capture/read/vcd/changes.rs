//! The body of a dump: time stamps and value changes.

use super::codes::Codes;
use super::writer::{MOST_DECIMALS, Stamps};
use crate::capture::Ratio;
use crate::capture::read::decimal::{Decimal, Odometer, leading_integer};
use crate::capture::read::dump::{Route, Routes};
use crate::capture::read::steps::{Steps, Word};
use crate::capture::read::text::{Grammar, ParseError, quoted};
use crate::capture::read::{limits, runs_backwards};

/// The bytes of a comment that are kept, to tell whether it announces the size limit.
const COMMENT_BYTES: usize = 200;

/// What the next word belongs to.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) enum Open {
    #[default]
    Nothing,
    /// A command that gives no values, with its first words, up to its `$end`.
    Comment(Vec<u8>),
    /// A value that awaits its code.
    Value(Vec<u8>),
    /// The value of a port, which awaits this many strengths and then its code.
    Port(u8),
    /// The simulator has stopped at `$dumplimit`. The last time stamp since then is held back, as
    /// nothing is known up to it unless values follow.
    Stopped(Option<Vec<u8>>),
}

pub(super) struct Changes<'a> {
    codes: &'a Codes,
    /// For each signal, its place in `routes`. The first route is that of all unwanted signals.
    route_of: Vec<u8>,
    routes: Vec<Route>,
    /// The lanes of each one-character code that is declared and needs no extending.
    scalars: [Option<u64>; 256],
    lanes: u64,
    stamps: Stamps,
    tick: Option<Ratio>,
    starts_at_zero: bool,
}

impl<'a> Changes<'a> {
    pub fn new(
        codes: &'a Codes,
        wanted: Routes,
        stamps: Stamps,
        tick: Option<Ratio>,
        starts_at_zero: bool,
    ) -> Self {
        let (mut route_of, mut routes) = (vec![0; codes.len()], vec![Route::default()]);
        for (signal, route) in wanted {
            route_of[signal] = routes.len() as u8;
            routes.push(route);
        }
        let scalars = std::array::from_fn(|code| {
            let route = &routes[usize::from(route_of[codes.number(&[code as u8])?])];
            route.is_scalar().then_some(route.lanes)
        });
        let lanes = routes.iter().fold(0, |lanes, route| lanes | route.lanes);
        Self { codes, route_of, routes, scalars, lanes, stamps, tick, starts_at_zero }
    }

    /// Takes the two kinds of record that make up nearly all of a dump, and returns what follows.
    #[inline]
    fn common_records<'t>(
        &self,
        mut text: &'t [u8],
        stamps: &mut Odometer,
        steps: &mut Steps,
        floor: i64,
    ) -> &'t [u8] {
        let stamps_are_ticks = self.stamps == Stamps::Decimals(0);
        loop {
            text = match *text {
                [level @ (b'0' | b'1'), code, 1..=b' ', ref rest @ ..] => {
                    let Some(lanes) = self.scalars[usize::from(code)] else { return text };
                    steps.set(lanes, Word { levels: u64::from(level & 1).wrapping_neg(), unknown: 0 });
                    rest
                }
                [b'#', ref digits @ ..] if stamps_are_ticks => {
                    let Some((tick, rest)) = spaced(stamps.read(digits), digits).or_else(|| {
                        *stamps = Odometer::like(digits);
                        spaced(leading_integer(digits), digits)
                            .filter(|(tick, _)| *tick < limits::TICK as u64)
                    }) else {
                        return text;
                    };
                    if (tick as i64) < floor || !steps.advance(tick as i64) {
                        return text;
                    }
                    rest
                }
                [1..=b' ', ref rest @ ..] => rest,
                _ => return text,
            };
        }
    }

    /// Takes any one record from `text`, which starts with a word.
    fn record(&self, text: &mut &[u8], open: &mut Open, steps: &mut Steps, floor: i64) -> Result<(), String> {
        let from_word = *text;
        let word = next_word(text);
        match (std::mem::take(open), word) {
            (Open::Comment(words), _) if word.eq_ignore_ascii_case(b"$end") => {
                if announces_limit(&words) {
                    *open = Open::Stopped(None);
                }
            }
            (Open::Comment(mut words), _) => {
                words.extend(word.iter().take(COMMENT_BYTES - words.len()));
                *open = Open::Comment(words);
            }
            (Open::Stopped(_), [b'#', time @ ..]) => *open = Open::Stopped(Some(time.to_vec())),
            (Open::Stopped(held), _) => {
                *text = from_word;
                held.map_or(Ok(()), |time| self.time_stamp(&time, steps, floor))?;
            }
            (Open::Port(strengths @ 1..), [b'0'..=b'7', ..]) => *open = Open::Port(strengths - 1),
            (Open::Port(_), code) => self.change(b"p", code, steps)?,
            (Open::Nothing, [b'p', _, ..]) => *open = Open::Port(2),
            (Open::Value(value), code) => self.change(&value, code, steps)?,
            (Open::Nothing, [b'#', time @ ..]) => self.time_stamp(time, steps, floor)?,
            (Open::Nothing, [b'b' | b'B' | b'r' | b'R' | b's' | b'S', ..]) => match next_word(text) {
                [] => *open = Open::Value(word.to_vec()),
                code => self.change(word, code, steps)?,
            },
            (Open::Nothing, [b'$', ..]) => match word.to_ascii_lowercase().as_slice() {
                b"$dumpoff" => steps.set(self.lanes, Word::UNKNOWN),
                b"$dumpvars" | b"$dumpall" | b"$dumpon" | b"$end" => {}
                b"$var" | b"$enddefinitions" => {
                    return Err("a second header begins. Keep each dump in its own file.".to_owned());
                }
                _ => *open = Open::Comment(Vec::new()),
            },
            // Some writers put a space between a scalar and its code.
            (Open::Nothing, &[level]) if Word::of(level).is_some() => *open = Open::Value(vec![b'b', level]),
            (Open::Nothing, &[level, ref code @ ..]) if Word::of(level).is_some() => {
                self.change(&[b'b', level], code, steps)?;
            }
            (Open::Nothing, _) => return Err(damaged(word, "a time or a value")),
        }
        Ok(())
    }

    #[inline]
    fn change(&self, value: &[u8], code: &[u8], steps: &mut Steps) -> Result<(), String> {
        let signal = self.codes.number(code).ok_or_else(|| damaged(code, "the code of a variable"))?;
        let route = &self.routes[usize::from(self.route_of[signal])];
        if route.lanes != 0 {
            let word = if let [b'b' | b'B', digits @ ..] = value { route.parse(digits) } else { None };
            steps.set(route.lanes, word.ok_or_else(|| damaged(value, "a binary value"))?);
        }
        Ok(())
    }

    fn time_stamp(&self, time: &[u8], steps: &mut Steps, floor: i64) -> Result<(), String> {
        let in_ticks = |time: Decimal| match self.stamps {
            Stamps::Decimals(MOST_DECIMALS) => time.in_units_of(-MOST_DECIMALS).map(|(ticks, _)| ticks),
            Stamps::Decimals(decimals) => time.shifted(decimals).whole(),
            Stamps::Halves => time.whole().map(|halves| halves.div_euclid(2)),
        };
        let tick = (Decimal::parse(time).and_then(in_ticks))
            .filter(|tick| tick.abs() < limits::TICK.into())
            .ok_or_else(|| {
            damaged(time, "a time below 2^62, with no more decimals than the first times have")
        })? as i64;
        let before = steps.tick().max(floor);
        if tick >= floor && steps.advance(tick) {
            return Ok(());
        }
        Err(format!("{}. Write the dump again.", runs_backwards(tick, before, self.tick)))
    }
}

impl Grammar for Changes<'_> {
    type Open = Open;

    fn parse(&self, lines: &[u8], open: &mut Open, floor: i64) -> Result<Steps, ParseError> {
        let mut steps = Steps::with_capacity(lines.len() / 14);
        let (mut text, mut stamps) = (lines, Odometer::UNSET);
        loop {
            text = if *open == Open::Nothing {
                self.common_records(text, &mut stamps, &mut steps, floor)
            } else {
                skip_space(text)
            };
            if text.is_empty() {
                return Ok(steps);
            }
            let at = lines.len() - text.len();
            self.record(&mut text, open, &mut steps, floor).map_err(|problem| ParseError { at, problem })?;
        }
    }

    fn time_of_first_values(&self) -> Option<i64> {
        self.starts_at_zero.then_some(0)
    }

    fn reason_for_ending(&self, open: &Open) -> Option<&'static str> {
        matches!(open, Open::Stopped(_)).then_some(
            "the simulator stopped the dump at its size limit, so the rest of the simulation is missing. \
             Raise $dumplimit, or dump fewer signals.",
        )
    }

    /// A last code that begins a longer one may have lost its end, and so name the wrong variable.
    fn is_whole(&self, line: &[u8]) -> bool {
        let begins_another = |code: &[u8]| {
            !code.is_empty()
                && (b'!'..=b'~').any(|next| self.codes.number(&[code, &[next]].concat()).is_some())
        };
        match line.rsplit(|&byte| is_space(byte)).collect::<Vec<_>>()[..] {
            [code, [b'b' | b'B', ..], ..] | [[b'0' | b'1', code @ ..], ..] => !begins_another(code),
            _ => true,
        }
    }
}

/// The standard asks for a comment but gives no words. Icarus writes "Dump file limit (100 bytes) exceeded."
fn announces_limit(comment: &[u8]) -> bool {
    let comment = String::from_utf8_lossy(comment).to_lowercase();
    comment.contains("limit") && ["dump", "file", "size", "vcd"].iter().any(|word| comment.contains(word))
}

/// The `number` with which `text` starts, and what follows the space after it.
#[inline(always)]
fn spaced(number: Option<(u64, usize)>, text: &[u8]) -> Option<(u64, &[u8])> {
    let (value, length) = number?;
    let [1..=b' ', rest @ ..] = text.get(length..)? else { return None };
    Some((value, rest))
}

fn damaged(word: &[u8], expected: &str) -> String {
    format!("{} is not {expected}. The dump is damaged here; write it again.", quoted(word))
}

/// NUL is not a space: a run of them is what a crash leaves in place of data.
#[inline]
fn is_space(byte: u8) -> bool {
    matches!(byte, 1..=b' ')
}

#[inline]
fn skip_space(text: &[u8]) -> &[u8] {
    &text[text.iter().position(|&byte| !is_space(byte)).unwrap_or(text.len())..]
}

#[inline]
fn next_word<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let start = skip_space(text);
    let word;
    (word, *text) = start.split_at(start.iter().position(|&byte| is_space(byte)).unwrap_or(start.len()));
    word
}
