//! Value change dumps (IEEE 1364, section 18), with the extensions that VHDL simulators write.
//!
//! Reals, strings and events are left out, and so are the port values of extended VCD.

mod changes;
mod codes;
mod declarations;
mod windows;

use changes::{Changes, Open};
use codes::Codes;
use declarations::Declarations;

use super::dump::{self, Variables};
use super::grid;
use super::text::{Body, Text};
use crate::Result;
use crate::capture::{Header, Lane, Ratio, Sink, Source, Tail, Timebase};

pub(super) struct Vcd {
    body: Body<Open>,
    variables: Variables,
    codes: Codes,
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

    pub fn open(text: Text) -> Result<Self> {
        let (Declarations { mut variables, codes, tick, remarks, window, .. }, start) =
            Declarations::read(&text)?;
        if remarks.contains("QUARTUS_VCD_EXPORT") {
            return Err(text
                .input
                .error("the times in SignalTap's VCD are made up. Export the data as CSV."));
        }
        let (channels, mut assumptions) = variables.take_channels();
        let window = window.map(|signal| variables.hidden_channel(signal));
        let (format, timebase) = match (window, tick) {
            (Some(_), _) => ("Vivado ILA", Some(Timebase::Clocks { rate: None })),
            (None, Some(tick)) => ("VCD", dump::timebase(&remarks, tick, &mut assumptions)),
            (None, None) => {
                assumptions
                    .push("The file has no $timescale, so its times are taken as sample numbers.".to_owned());
                ("VCD", Some(Timebase::Samples { rate: None }))
            }
        };
        let header = Header {
            format,
            channels,
            timebase: timebase.unwrap_or(Timebase::Samples { rate: None }),
            assumptions,
        };
        let mut vcd = Self { body: Body::new(text, start, 8), variables, codes, tick, window, header };
        if let (None, Some(tick)) = (timebase, tick) {
            vcd.header.timebase = grid::timebase(&vcd, tick)?;
        }
        Ok(vcd)
    }

    fn read_changes(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        let changes = Changes::new(&self.codes, self.variables.routes(lanes), self.tick);
        self.body.read(&changes, lanes, from, sink)
    }
}

impl Source for Vcd {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        match self.window {
            Some(window) => windows::read(lanes, window, sink, |lanes, sink| {
                self.read_changes(lanes, from.saturating_sub(1), sink)
            }),
            None => self.read_changes(lanes, from, sink),
        }
    }
}
