//! Value change dumps (IEEE 1364, section 18), with the extensions that VHDL simulators write.
//!
//! Reals, strings and events are left out, and so are the port values of extended VCD.

mod changes;
mod codes;
mod declarations;
mod windows;
mod writer;

use changes::Changes;
use codes::Codes;
use declarations::Declarations;
use writer::{Stamps, Writer};

use super::text::{Body, Text};
use super::variables::Bits;
use super::{dump, grid};
use crate::Result;
use crate::capture::{Header, Lane, Ratio, Sink, Source, Tail, Timebase};

pub(super) struct Vcd {
    body: Body,
    bits: Bits,
    codes: Codes,
    /// Values come before the first time stamp. They are those of time 0.
    starts_at_zero: bool,
    stamps: Stamps,
    /// Seconds per tick.
    tick: Option<Ratio>,
    /// The hidden channel that flips between the windows of a Vivado ILA.
    window: Option<usize>,
    header: Header,
}

impl Vcd {
    /// Whether a text that begins with `head` is a dump. Simulators may write a banner first.
    pub fn recognizes(head: &[u8]) -> bool {
        const KEYWORDS: [&[u8]; 6] = [b"$date", b"$version", b"$timescale", b"$comment", b"$scope", b"$var"];
        let mut first_words = head
            .split(|&byte| byte == b'\n')
            .filter_map(|line| line.trim_ascii().split(u8::is_ascii_whitespace).next());
        first_words.any(|word| KEYWORDS.iter().any(|keyword| word.eq_ignore_ascii_case(keyword)))
    }

    pub fn open(text: Text, scope: Option<&str>) -> Result<Self> {
        let (declarations, start) = Declarations::read(&text, scope)?;
        let Writer { format, stamps, tick, timebase, rate_error, own_variables, assumptions } =
            Writer::of(&declarations, &text, start)?;
        let Declarations { mut variables, codes, remarks, window, .. } = declarations;
        variables.drop_last(own_variables);
        let (mut header, mut bits) =
            variables.finish(format, tick).map_err(|problem| text.input.error(problem))?;
        header.assumptions.extend(assumptions);
        header.precision.rate_error = rate_error;
        let names = header.channels.iter().map(|channel| channel.name.as_str());
        header.warnings.extend(dump::sigrok_warning(&remarks, names));
        let window = window.map(|signal| bits.hidden_channel(signal));
        header.timebase = timebase.unwrap_or(header.timebase);
        let starts_at_zero = declarations::has_values_before_first_time(&text, start)?;
        let mut vcd = Self {
            body: Body::new(text, start, 8),
            bits,
            codes,
            starts_at_zero,
            stamps,
            tick,
            window,
            header,
        };
        if let (None, Some(tick)) = (timebase, tick) {
            vcd.header.timebase = grid::timebase(&vcd, tick)?;
        }
        Ok(vcd)
    }

    fn read_changes(&self, lanes: &[Lane], sink: &mut Sink) -> Result<Tail> {
        let changes =
            Changes::new(&self.codes, self.bits.routes(lanes), self.stamps, self.tick, self.starts_at_zero);
        self.body.read(&changes, lanes, sink)
    }
}

impl Source for Vcd {
    fn header(&self) -> &Header {
        &self.header
    }

    fn can_skip(&self) -> bool {
        false
    }

    fn read(&self, lanes: &[Lane], _from: i64, sink: &mut Sink) -> Result<Tail> {
        let tail = match self.window {
            Some(window) => windows::read(lanes, window, sink, |lanes, sink| self.read_changes(lanes, sink)),
            None => self.read_changes(lanes, sink),
        }?;
        // A clock lasts until the next; a time stamp is an instant.
        let ticks_are_clocks = matches!(self.header.timebase, Timebase::Clocks { .. });
        Ok(if ticks_are_clocks { Tail { end: tail.end + 1, ..tail } } else { tail })
    }
}
