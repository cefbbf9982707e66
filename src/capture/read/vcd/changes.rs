//! The body of a dump: time stamps and value changes.

use super::codes::Codes;
use crate::capture::Ratio;
use crate::capture::read::decimal::{Decimal, Odometer, leading_integer};
use crate::capture::read::dump::{Route, Routes};
use crate::capture::read::steps::{Steps, Word};
use crate::capture::read::text::{Fault, Grammar, quoted};
use crate::capture::read::{limits, runs_backwards};

/// What the next word belongs to.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) enum Open {
    #[default]
    Nothing,
    /// A command whose words mean nothing here, up to its `$end`.
    Comment,
    /// A value that awaits its code.
    Value(Vec<u8>),
}

pub(super) struct Changes<'a> {
    codes: &'a Codes,
    routes: Vec<Route>,
    /// The lanes of each one-character code that is declared and needs no extending.
    scalars: [Option<u64>; 256],
    lanes: u64,
    tick: Option<Ratio>,
}

impl<'a> Changes<'a> {
    pub fn new(codes: &'a Codes, wanted: Routes, tick: Option<Ratio>) -> Self {
        let mut routes = vec![Route::default(); codes.len()];
        for (signal, route) in wanted {
            routes[signal] = route;
        }
        let scalars = std::array::from_fn(|code| {
            let route = &routes[codes.number(&[code as u8])?];
            route.is_scalar().then_some(route.lanes)
        });
        let lanes = routes.iter().fold(0, |lanes, route| lanes | route.lanes);
        Self { codes, routes, scalars, lanes, tick }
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
        loop {
            text = match *text {
                [level @ (b'0' | b'1'), code, 1..=b' ', ref rest @ ..] => {
                    let Some(lanes) = self.scalars[usize::from(code)] else { return text };
                    steps.set(lanes, Word { levels: u64::from(level & 1).wrapping_neg(), unknown: 0 });
                    rest
                }
                [b'#', ref digits @ ..] => {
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
        let word = next_word(text);
        match (std::mem::take(open), word) {
            (Open::Comment, _) if word.eq_ignore_ascii_case(b"$end") => {}
            (Open::Comment, _) => *open = Open::Comment,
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
                _ => *open = Open::Comment,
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
        let route = &self.routes[signal];
        if route.lanes != 0 {
            let word = if let [b'b' | b'B', digits @ ..] = value { route.parse(digits) } else { None };
            steps.set(route.lanes, word.ok_or_else(|| damaged(value, "a binary value"))?);
        }
        Ok(())
    }

    fn time_stamp(&self, time: &[u8], steps: &mut Steps, floor: i64) -> Result<(), String> {
        let tick = (Decimal::parse(time).and_then(Decimal::whole))
            .filter(|tick| tick.abs() < limits::TICK.into())
            .ok_or_else(|| damaged(time, "a whole number of time units below 2^62"))?
            as i64;
        let before = steps.tick().max(floor);
        if tick >= floor && steps.advance(tick) {
            return Ok(());
        }
        Err(format!("{}. Write the dump again.", runs_backwards(tick, before, self.tick)))
    }
}

impl Grammar for Changes<'_> {
    type Open = Open;

    fn parse(&self, lines: &[u8], open: &mut Open, floor: i64) -> Result<Steps, Fault> {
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
            self.record(&mut text, open, &mut steps, floor).map_err(|problem| Fault { at, problem })?;
        }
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
