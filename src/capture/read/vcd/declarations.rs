//! The header of a dump, up to `$enddefinitions`. Migen leaves that out, so a value ends the header too.

use super::codes::Codes;
use crate::Result;
use crate::capture::Ratio;
use crate::capture::read::decimal::{Decimal, time_unit};
use crate::capture::read::steps::Word;
use crate::capture::read::text::{Position, Text, decode, quoted};
use crate::capture::read::variables::Variables;
use crate::capture::read::{limits, names};

/// The most that is kept of the version and the comments.
const REMARK_BYTES: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Declarations {
    pub variables: Variables,
    pub codes: Codes,
    /// Seconds per tick.
    pub tick: Option<Ratio>,
    /// The number in the time scale, such as 100 for `100 ps`. `LiteScope` may write 0.
    pub timescale_count: Option<Decimal>,
    pub date: String,
    /// The header has a `$dumpon` outside any command.
    pub has_dumpon: bool,
    /// The version and the comments.
    pub remarks: String,
    /// The signal of a Vivado ILA's `_WINDOW`.
    pub window: Option<usize>,
}

impl Declarations {
    /// Also returns where the body starts.
    pub fn read(text: &Text, scope: Option<&str>) -> Result<(Self, Position)> {
        let mut declarations = Self { variables: Variables::new(scope), ..Self::default() };
        let (most_bytes, way_out) = match scope {
            Some(_) => (limits::DESIGN_BYTES, "Dump only the display's scope."),
            None => {
                (limits::HEADER_BYTES, "Give the scope that holds the display's signals, or dump only that.")
            }
        };
        let mut lines = text.lines_from(Position::START)?;
        // The keyword of the open command, and its words with one space after each.
        let (mut keyword, mut words) = (Vec::new(), Vec::new());
        while let Some((position, line)) = lines.next()? {
            if position.offset > most_bytes as u64 {
                let problem = format!("the header is longer than {most_bytes} bytes. {way_out}");
                return Err(text.error_on(position.line, problem));
            }
            let mut offset = position.offset;
            for spaced in line.split_inclusive(u8::is_ascii_whitespace) {
                let (word, here) = (spaced.trim_ascii_end(), Position { offset, line: position.line });
                offset += spaced.len() as u64;
                if keyword.is_empty() {
                    if word.eq_ignore_ascii_case(b"$enddefinitions") {
                        // The body passes over its `$end`, so nothing is lost if that is missing.
                        return Ok((
                            declarations,
                            Position { offset: here.offset + word.len() as u64, ..here },
                        ));
                    } else if declarations.starts_body(word) {
                        return Ok((declarations, here));
                    } else if word == b"$dumpon" {
                        declarations.has_dumpon = true;
                    } else if word.starts_with(b"$") && !word.eq_ignore_ascii_case(b"$end") {
                        keyword = word.to_ascii_lowercase();
                    }
                } else if !word.eq_ignore_ascii_case(b"$end") {
                    if !word.is_empty() {
                        words.extend_from_slice(word);
                        words.push(b' ');
                    }
                } else {
                    let outcome = declarations.command(&keyword, words.trim_ascii_end());
                    outcome.map_err(|problem| text.error_on(position.line, problem))?;
                    keyword.clear();
                    words.clear();
                }
            }
        }
        Err(text
            .input
            .error("the dump is cut short before $enddefinitions, so it holds no values. Write it again."))
    }

    /// Whether `word`, which stands outside any command, is a time or a value.
    fn starts_body(&self, word: &[u8]) -> bool {
        let is_level = |digit: &u8| Word::of(*digit).is_some();
        self.codes.len() > 0
            && match word {
                [b'$', keyword @ ..] => keyword.to_ascii_lowercase().starts_with(b"dump"),
                [b'#', time @ ..] => Decimal::parse(time).is_some(),
                [b'b' | b'B', digits @ ..] => !digits.is_empty() && digits.iter().all(is_level),
                [b'0' | b'1' | b'x' | b'z', code @ ..] => self.codes.number(code).is_some(),
                _ => false,
            }
    }

    fn command(&mut self, keyword: &[u8], words: &[u8]) -> Result<(), String> {
        match keyword {
            b"$version" | b"$comment" if self.remarks.len() < REMARK_BYTES => {
                self.remarks.extend([&decode(words), " "]);
            }
            b"$date" => self.date = decode(words).into_owned(),
            b"$timescale" => {
                let (count, power) = timescale(words).ok_or_else(|| bad_timescale(&quoted(words)))?;
                (self.timescale_count, self.tick) = (Some(count), count.shifted(power).ratio());
                if self.tick.is_none() && count.digits != 0 {
                    return Err(bad_timescale(&quoted(words)));
                }
            }
            b"$scope" => self.variables.enter(decode(words).split_once(' ').map_or("", |(_, name)| name)),
            b"$upscope" => self.variables.leave(),
            b"$var" => self.variable(words)?,
            _ => {}
        }
        Ok(())
    }

    fn variable(&mut self, words: &[u8]) -> Result<(), String> {
        let malformed = || {
            format!("{} is not a variable's type, width, code and name. Write the dump again.", quoted(words))
        };
        let fields: Vec<&[u8]> = words.splitn(4, |&byte| byte == b' ').collect();
        let [kind, width, code, name] = fields[..] else { return Err(malformed()) };
        let (kind, name) = (decode(kind).to_lowercase(), decode(name));
        let signal = self.codes.declare(code);
        if self.codes.len() > limits::VARIABLES {
            return Err(format!(
                "there are more than {} variables. Dump only the display's scope.",
                limits::VARIABLES
            ));
        }
        // Without its `$end`, a declaration would swallow the next one.
        if name.contains("$var ") {
            return Err(malformed());
        }
        // The width of a port may be a range, such as `[7:0]`.
        if kind == "port" {
            self.variables.leave_out_port();
            return Ok(());
        }
        let width: usize = decode(width).parse().map_err(|_| malformed())?;
        if width == 0 || kind.contains("real") || matches!(&*kind, "string" | "event") {
            return Ok(());
        }
        let from_ila = ["Vivado", "ChipScoPy"].iter().any(|writer| self.remarks.contains(writer));
        match &*name {
            "_WINDOW" if from_ila => self.window = Some(signal),
            // The probes read `x` in a gap, so its flag adds nothing.
            "_TRIGGER" | "_GAP" if from_ila => {}
            name if from_ila => {
                let (path, leaf) = names::split_path(name);
                self.variables.enter(&path);
                self.variables.declare(leaf, width, signal)?;
                self.variables.leave();
            }
            name => self.variables.declare(name, width, signal)?,
        }
        Ok(())
    }
}

/// Whether the body, which begins at `start`, gives values before its first time stamp.
///
/// Icarus lists the parameters there even if dumping begins late, so they do not count.
pub(super) fn has_values_before_first_time(text: &Text, start: Position) -> Result<bool> {
    let mut lines = text.lines_from(start)?;
    let (mut skipping, mut parameters_follow) = (false, false);
    while let Some((_, line)) = lines.next()? {
        for word in line.to_ascii_lowercase().split(u8::is_ascii_whitespace) {
            match word {
                b"$end" => skipping = false,
                b"parameter" if skipping => parameters_follow = true,
                _ if skipping => {}
                b"$dumpall" => skipping = parameters_follow,
                b"" | b"$dumpvars" | b"$dumpon" | b"$dumpoff" => {}
                [b'$', ..] => skipping = true,
                [first, ..] => return Ok(*first != b'#'),
            }
        }
    }
    Ok(false)
}

/// The number, and the power of ten of its unit.
fn timescale(words: &[u8]) -> Option<(Decimal, i32)> {
    let (number, unit) = Decimal::split(words)?;
    Some((number, time_unit(&decode(unit))?))
}

pub(super) fn bad_timescale(what: &str) -> String {
    format!("{what} is not a time scale. Write one such as \"1 ns\".")
}
