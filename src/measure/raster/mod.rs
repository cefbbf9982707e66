//! The rows that are measured once a line or once a frame. They judge every span, whole or cut.

mod cut_limits;
mod frame;
pub mod levels;
mod line;
mod line_timing;
pub mod mode;
mod vsyncs;

pub use self::cut_limits::CutLimits;
pub use self::line_timing::LineTiming;
use crate::bus::{Place, Signal};
use crate::evidence::{Doubt, Entry, Ledger, Weight};
use crate::panel::{Panel, Row};
use crate::reading::Reading;
use crate::scan::{Layout, Record};

pub struct Raster<'a, 'b> {
    pub panel: &'a Panel,
    pub layout: Layout,
    /// The first whole frame shows that DE rests in the vertical blanking.
    pub de_pauses: bool,
    pub ledger: &'a mut Ledger<'b>,
    pub cut_limits: &'a mut CutLimits,
}

impl Raster<'_, '_> {
    pub fn record(&mut self, record: &Record) {
        match record {
            Record::Line(line) => self.line(line),
            Record::Frame(frame) => self.frame(frame),
        }
    }

    fn origin_wire(&self) -> Signal {
        self.layout.origin_edge().map_or(Signal::VSYNC, |(signal, _)| signal)
    }

    /// The entry for a length, of which only the `recorded` part is known if it `is_cut`.
    ///
    /// `recorded` is a count, or ticks if the row is a time or a rate.
    fn length(&self, row: Row, recorded: Reading, is_cut: bool, place: Place) -> Entry {
        if is_cut {
            let entry = Entry::new(row, self.ledger.in_unit(row, recorded.or_more()), place);
            entry.weighing(Weight::Cut(Doubt::CutPulseTooLong))
        } else {
            Entry::new(row, self.ledger.in_unit(row, recorded), place)
        }
    }

    /// The same for the time that `place` spans, between edges of one wire.
    fn time(&self, row: Row, is_cut: bool, place: Place) -> Entry {
        let ticks = Reading::within((place.end - place.tick) as f64, self.ledger.time.on_one_wire());
        self.length(row, ticks, is_cut, place)
    }
}
