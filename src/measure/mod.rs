//! Turns a scan into readings. Every summary has a bounded size, and merges in any order.

mod cycles;
mod estimate;
mod intervals;
mod levels;
mod mode;
mod power;
mod premises;
mod raster;
mod serial;
mod side;
mod sweep;

use rayon::prelude::*;

use self::cycles::{Cycles, Rhythm};
pub use self::estimate::Means;
use self::intervals::{Intervals, Unknowns};
pub use self::mode::Mode;
pub(crate) use self::mode::{Modes, hertz};
pub(crate) use self::raster::{LineTiming, Raster};
pub use self::serial::SerialLog;
pub(crate) use self::side::Side;
use crate::bus::{Bus, CONTROL, Clock, Extent, Signal, VIDEO};
use crate::judge::{Entry, Ledger, Place, Reading};
use crate::panel::{Panel, Row};
use crate::scan::{Frame, Layout, Piece, Premises, Record, Scan, Survey, Timeline};
use crate::{Error, Result};

/// A scan starts again when its premises prove wrong: so often early on, and so often in all.
const ATTEMPTS: (usize, usize) = (3, 8);

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    /// Measure setup and hold, and judge the panel's rows.
    pub judges: bool,
    /// Cut-off frames will be painted.
    pub paints: bool,
    pub keeps_lines: bool,
}

/// A wire's shortest and mean setup, then its hold, in ticks.
pub type WireTiming = [(Option<i64>, Means); 2];

/// All that a scan of the video wires found.
pub struct Measurement<'a> {
    pub premises: Premises,
    pub layout: Layout,
    pub ledger: Ledger<'a>,
    pub survey: Survey,
    pub extent: Extent,
    pub frames: Vec<Frame>,
    pub lines: Vec<LineTiming>,
    pub modes: Modes,
    /// The mean period, in ticks, and the mean duty.
    pub clock: Option<[Reading; 2]>,
    pub clock_spikes: i64,
    pub wires: Vec<(Signal, WireTiming)>,
    pub unknowns: Unknowns,
    pub edge_counts: [u64; 32],
    /// The control wires were all known at some time.
    pub started: bool,
    pub gaps: u64,
    pub rested: bool,
    pub undriven: Option<(u64, i64)>,
}

/// Measures the pieces at one position in each batch, so it meets them in the order of time.
struct Meter<'a> {
    cycles: Cycles,
    cycle_ledger: Ledger<'a>,
    intervals: Intervals,
    ledger: Ledger<'a>,
}

/// One attempt at a scan.
struct Pass<'a> {
    bus: &'a Bus<'a>,
    panel: Option<&'a Panel>,
    timeline: &'a Timeline,
    options: Options,
    premises: Premises,
    meters: Vec<Meter<'a>>,
    ledger: Ledger<'a>,
    /// What single cycles add to the ledger.
    cycles: Ledger<'a>,
    rhythm: Rhythm,
    span: estimate::Span,
    /// For the data wires and for the syncs: changes nearer the other edge, and the latching one.
    votes: [[u64; 2]; 2],
    frames: Vec<Frame>,
    lines: Vec<LineTiming>,
    modes: Modes,
}

pub fn measure<'a>(
    bus: &'a Bus<'a>,
    panel: Option<&'a Panel>,
    timeline: &'a Timeline,
    options: Options,
) -> Result<Measurement<'a>> {
    let mut premises = premises::expected(bus, panel, timeline);
    let signals = if options.judges || panel.is_none() { VIDEO } else { CONTROL };
    let mut attempt = 0;
    loop {
        attempt += 1;
        let mut pass = Pass::new(bus, panel, timeline, options, premises);
        let mut scan = Scan::new(bus, panel, timeline, premises);
        let outcome = scan.run(signals, bus.window, |scan, pieces| {
            pass.take(scan, pieces);
            let hopeless =
                attempt <= ATTEMPTS.0 && !pieces.is_empty() && pass.revised(scan, false) != premises;
            if hopeless { Err(Error::Enough) } else { Ok(()) }
        });
        match outcome {
            Err(Error::Enough) => premises = pass.revised(&scan, false),
            Err(error) => return Err(error),
            Ok(extent) => {
                pass.gather();
                premises = pass.revised(&scan, true);
                if premises == pass.premises || attempt == ATTEMPTS.1 {
                    return Ok(pass.finish(scan, extent));
                }
            }
        }
    }
}

impl<'a> Pass<'a> {
    fn new(
        bus: &'a Bus<'a>,
        panel: Option<&'a Panel>,
        timeline: &'a Timeline,
        options: Options,
        premises: Premises,
    ) -> Self {
        Self {
            bus,
            panel,
            timeline,
            options,
            premises,
            meters: Vec::new(),
            ledger: Ledger::new(panel.filter(|_| options.judges), bus.time),
            cycles: Ledger::new(None, bus.time),
            rhythm: Rhythm::default(),
            span: estimate::Span::new(),
            votes: [[0; 2]; 2],
            frames: Vec::new(),
            lines: Vec::new(),
            modes: Modes::default(),
        }
    }

    fn take(&mut self, scan: &mut Scan, pieces: &[Piece]) {
        let (time, judged) = (self.bus.time, self.panel.filter(|_| self.options.judges));
        let share = pieces.len().div_ceil(4 * rayon::current_num_threads()).max(1);
        while self.meters.len() < pieces.len().div_ceil(share) {
            self.meters.push(Meter {
                cycles: Cycles::new(),
                cycle_ledger: Ledger::new(judged, time),
                intervals: Intervals::new(),
                ledger: Ledger::new(judged, time),
            });
        }
        for piece in pieces {
            self.span.follow(piece);
        }
        let records: Vec<Vec<Record>> =
            scan.trackers.iter_mut().map(|tracker| std::mem::take(&mut tracker.records)).collect();
        let (tracker, until) = (&scan.trackers[0], self.span.until);
        let cycles = || {
            self.meters.par_iter_mut().zip(pieces.par_chunks(share)).for_each(|(meter, pieces)| {
                for piece in pieces {
                    meter.cycles.measure(piece, &tracker.stretches, &mut meter.cycle_ledger);
                    if judged.is_some() {
                        meter.intervals.measure(piece, &tracker.stretches, until, &mut meter.ledger);
                    }
                }
            });
        };
        let lines = || {
            if let Some(panel) = judged {
                let mut raster = Raster { panel, layout: tracker.layout, ledger: &mut self.ledger };
                records[0].iter().for_each(|record| raster.record(record));
            }
            records[records.len() - 1].iter().for_each(|record| self.modes.record(record));
        };
        rayon::join(lines, cycles);
        for record in &records[0] {
            match record {
                Record::Frame(frame) => self.frames.push(Frame::clone(frame)),
                Record::Line(line) if self.options.keeps_lines => {
                    self.lines.extend(LineTiming::new(line, &time));
                }
                Record::Line(_) => {}
            }
        }
        if self.panel.is_none() && self.bus.clock == Clock::Probed {
            for (votes, data) in self.votes.iter_mut().zip([true, false]) {
                let each = pieces.par_iter().map(|piece| intervals::nearer_edges(piece, data));
                *votes = each.chain([*votes]).reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
            }
        }
    }

    fn gather(&mut self) {
        for meter in &mut self.meters {
            meter.cycles.flush(&mut meter.cycle_ledger);
            meter.intervals.flush(&mut meter.ledger);
            self.rhythm.merge(&meter.cycles.rhythm);
            self.cycles.merge(meter.cycle_ledger.take());
            self.ledger.merge(meter.ledger.take());
        }
    }

    fn finish(mut self, scan: Scan, extent: Extent) -> Measurement<'a> {
        let time = self.bus.time;
        let clock = self.rhythm.means(scan.cutter.gaps + self.timeline.rests.len() as u64, &time);
        if let Some((panel, settings)) = self.panel.zip(self.timeline.at(i64::MAX)) {
            levels::judge(
                panel,
                &settings.bus,
                &scan.survey,
                &self.premises,
                scan.clocks(),
                &mut self.ledger,
            );
            self.judge_clock(clock, &scan, &extent);
        }
        self.ledger.merge(self.cycles);
        let mut unknowns = Unknowns::default();
        self.meters.iter().for_each(|meter| unknowns.merge(meter.intervals.unknowns));
        let samples = |side: usize| self.meters.iter().flat_map(move |meter| &meter.intervals.samples[side]);
        let period = clock.map(|[period, _]| period).filter(|_| self.options.judges);
        let means = period.map(|period| self.span.means(samples, period, &time)).unwrap_or_default();
        let timing = |signal: Signal| {
            std::array::from_fn(|side| {
                let shortest =
                    self.meters.iter().map(|meter| meter.intervals.shortest[signal.index()][side]).min();
                (
                    shortest.filter(|&ticks| ticks < i64::MAX),
                    means.get(signal.index()).map(|sides| sides[side]).unwrap_or_default(),
                )
            })
        };
        let wires = Signal::each(self.bus.wiring.probed() & VIDEO & !Signal::CK.mask())
            .map(|signal| (signal, timing(signal)))
            .collect();
        Measurement {
            premises: self.premises,
            layout: scan.trackers[0].layout,
            ledger: self.ledger,
            extent,
            frames: self.frames,
            lines: self.lines,
            modes: self.modes,
            clock,
            clock_spikes: self.rhythm.spikes(&time),
            wires,
            unknowns,
            edge_counts: scan.edge_counts,
            started: scan.cutter.started,
            gaps: scan.cutter.gaps,
            rested: !self.timeline.rests.is_empty(),
            undriven: scan.cutter.undriven,
            survey: scan.survey,
        }
    }

    /// Completes the clock's rows. With no whole line to take means over, the capture stands for one.
    /// A clock that never ticks while the syncs run has a period longer than a line.
    fn judge_clock(&mut self, clock: Option<[Reading; 2]>, scan: &Scan, extent: &Extent) {
        let place = Place::new(Signal::CK, extent.start, extent.end);
        if let Some(means) = clock {
            for (row, mean) in cycles::rows_of(means) {
                let mean = Entry::new(row, self.ledger.in_unit(row, mean), place);
                if self.modes.main().is_none_or(|span| !span.has_lines()) {
                    self.ledger.add(mean);
                }
                // Where the means already fail, single cycles would only say the same more coarsely.
                if self.ledger.is_broken(&mean) && self.ledger.tally(row).violations > 0 {
                    self.cycles.forget(row);
                }
            }
        } else if let Some(line) = scan.survey.line_ticks().filter(|_| !Signal::CK.is_in(self.premises.alive))
        {
            let most = self.ledger.in_unit(Row::ClockFrequency, Reading::exact(line as f64)).value;
            self.ledger.add_if_broken(Entry::new(
                Row::ClockFrequency,
                Reading::between(0.0, 0.0, most),
                place,
            ));
        }
    }
}
