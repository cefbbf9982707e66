//! The header of a dump, up to `$enddefinitions`.

use super::codes::Codes;
use crate::Result;
use crate::capture::Ratio;
use crate::capture::read::decimal::{Decimal, time_unit};
use crate::capture::read::dump::Variables;
use crate::capture::read::text::{Position, Text, decode, quoted};
use crate::capture::read::{limits, names};

/// The most that is kept of the version and the comments.
const REMARK_BYTES: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Declarations {
    pub variables: Variables,
    pub codes: Codes,
    /// Seconds per tick.
    pub tick: Option<Ratio>,
    /// The version and the comments.
    pub remarks: String,
    /// The signal of a Vivado ILA's `_WINDOW`.
    pub window: Option<usize>,
}

impl Declarations {
    /// Also returns where the body starts.
    pub fn read(text: &Text) -> Result<(Self, Position)> {
        let mut declarations = Self::default();
        let mut lines = text.lines_from(Position::START)?;
        // The keyword of the open command, and its words with one space after each.
        let (mut keyword, mut words) = (Vec::new(), Vec::new());
        while let Some((position, line)) = lines.next()? {
            if position.offset > limits::HEADER_BYTES as u64 {
                let problem = format!(
                    "the header is longer than {} bytes. Dump only the display's scope.",
                    limits::HEADER_BYTES
                );
                return Err(text.error_on(position.line, problem));
            }
            let mut offset = position.offset;
            for spaced in line.split_inclusive(u8::is_ascii_whitespace) {
                offset += spaced.len() as u64;
                let word = spaced.trim_ascii_end();
                if keyword.is_empty() {
                    if word.starts_with(b"$") && !word.eq_ignore_ascii_case(b"$end") {
                        keyword = word.to_ascii_lowercase();
                    }
                } else if !word.eq_ignore_ascii_case(b"$end") {
                    words.extend(word.iter().chain(word.first().map(|_| &b' ')));
                } else if keyword == b"$enddefinitions" {
                    let line = position.line + u64::from(spaced.ends_with(b"\n"));
                    return Ok((declarations, Position { offset, line }));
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

    fn command(&mut self, keyword: &[u8], words: &[u8]) -> Result<(), String> {
        match keyword {
            b"$version" | b"$comment" if self.remarks.len() < REMARK_BYTES => {
                self.remarks.extend([&decode(words), " "]);
            }
            b"$timescale" => {
                let problem =
                    || format!("{} is not a time scale. Write one such as \"1 ns\".", quoted(words));
                self.tick = Some(timescale(words).ok_or_else(problem)?);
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
        if kind == "port" {
            return Err("this is an extended VCD. Write the dump with $dumpvars, not $dumpports.".to_owned());
        }
        // Without its `$end`, a declaration would swallow the next one.
        let width: usize =
            decode(width).parse().ok().filter(|_| !name.contains("$var ")).ok_or_else(malformed)?;
        let signal = self.codes.declare(code);
        if self.codes.len() > limits::CHANNELS {
            return Err(format!(
                "there are more than {} variables. Dump only the display's scope.",
                limits::CHANNELS
            ));
        }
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

fn timescale(words: &[u8]) -> Option<Ratio> {
    let (number, unit) = Decimal::split(words)?;
    number.shifted(time_unit(&decode(unit))?).ratio()
}
