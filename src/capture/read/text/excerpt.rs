//! Enough lines of a text to work out how the whole is written.

use std::io::{self, BufRead, Read};

use super::{Position, Text, finish_line};
use crate::Result;

const HEAD_LINES: usize = 1 << 10;
/// The places after the head from which lines are taken, and the lines taken at each.
const PLACES: u64 = 61;
const LINES_PER_PLACE: usize = 16;
/// The bytes from one place to the next in a text that cannot seek, whose length is not known.
const STREAM_STRIDE: u64 = 1 << 17;
/// The bytes after which the head, or the scattered lines, are enough.
const BYTES: usize = 1 << 20;

/// Lines keep their newline. A last line without one is left out, since it may be cut.
pub(in crate::capture::read) struct Excerpt {
    pub head: Vec<(Position, Vec<u8>)>,
    /// Lines from further on. A picture's first thousand rows are all blanking.
    pub scattered: Vec<Vec<u8>>,
}

impl Excerpt {
    pub fn of(text: &Text) -> Result<Self> {
        let (mut lines, mut head) = (text.lines_from(Position::START)?, Vec::new());
        while head.len() < HEAD_LINES
            && (lines.next.offset < BYTES as u64 || head.len() < 3)
            && let Some((position, line)) = lines.next()?
        {
            if line.ends_with(b"\n") || head.len() < 2 {
                head.push((position, line.to_vec()));
            }
        }
        let (offset, mut stream) = (lines.next.offset, lines.stream);
        let stride =
            if text.can_seek() { text.input.length().saturating_sub(offset) / PLACES } else { STREAM_STRIDE };
        let (mut scattered, mut room) = (Vec::new(), BYTES as u64);
        for place in 0..PLACES {
            let skipped = if text.can_seek() {
                stream = text.stream_at(offset + place * stride)?;
                Ok(0)
            } else {
                io::copy(&mut (&mut stream).take(place.min(1) * stride), &mut io::sink())
            };
            // Damage this far in is reported by the read that reaches it.
            let mut within = (&mut stream).take(room);
            if skipped.and_then(|_| take_lines(&mut within, &mut scattered)).is_err() || within.limit() == 0 {
                break;
            }
            room = within.limit();
        }
        Ok(Self { head, scattered })
    }
}

/// Appends the whole lines after the one that `stream` stands in.
fn take_lines(stream: &mut impl BufRead, lines: &mut Vec<Vec<u8>>) -> io::Result<()> {
    for index in 0..=LINES_PER_PLACE {
        let mut line = Vec::new();
        if !finish_line(stream, &mut line)? || !line.ends_with(b"\n") {
            break;
        }
        lines.extend((index > 0).then_some(line));
    }
    Ok(())
}
