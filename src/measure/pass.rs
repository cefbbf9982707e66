//! One pass over the capture, which hands each batch to all that measures it.

use rayon::prelude::*;

use super::clock::blank_lines::BlankLines;
use super::clock::cycles::Cycles;
use super::clock::runs::{Leads, PeriodLimit, WorstRun};
use super::clock::stats::{self, ClockStats};
use super::implied::{Account, DataWindows, Implied};
use super::raster::{CutLimits, levels};
use super::signs::Watcher;
use super::wires::drive_edge::DriveEdge;
use super::wires::estimate;
use super::wires::intervals::{self, Intervals, Unknowns};
use super::{LineTiming, Measurement, Modes, Options, Raster, volts};
use crate::bus::{Bus, Extent, Place, Signal, VIDEO};
use crate::evidence::{Entry, Ledger, Weight};
use crate::panel::{Origin, Panel, Row};
use crate::reading::Reading;
use crate::scan::{Frame, Piece, Placed, Ranked, Record, Scan, ScanAssumptions, Timeline};

/// Measures one share of each batch's pieces: always the first share, or always the second, and so on. So it meets
/// its pieces in the order of time.
struct Meter<'a> {
    cycles: Cycles,
    cycle_ledger: Ledger<'a>,
    intervals: Intervals,
    ledger: Ledger<'a>,
    drive_edge: DriveEdge,
    windows: DataWindows,
    /// Those of the current piece.
    changes: Vec<Ranked>,
}

impl<'a> Meter<'a> {
    fn new(panel: Option<&'a Panel>, bus: &Bus) -> Self {
        let cycle_ledger = Ledger::new(panel, bus.time);
        Self {
            cycles: Cycles::new(&cycle_ledger),
            intervals: Intervals::new(&cycle_ledger),
            cycle_ledger,
            ledger: Ledger::new(panel, bus.time),
            drive_edge: DriveEdge::default(),
            windows: DataWindows::default(),
            changes: Vec::new(),
        }
    }

    /// Returns the piece's leads over each of the limits in `runs`, which must be followed in order.
    fn measure(&mut self, piece: &Piece, scan: &Scan, until: i64, runs: &[WorstRun]) -> Vec<Option<Leads>> {
        let (stretches, layout) = (&scan.trackers[0].stretches, scan.trackers[0].layout);
        let range = self.cycles.measure(piece, stretches, &mut self.cycle_ledger);
        // Every panel has this row, so it says whether the pass takes readings at all.
        if self.ledger.has(Row::LineActive) {
            piece.rank_changes(&mut self.changes);
            self.intervals.measure(piece, &self.changes, stretches, until, &mut self.ledger);
            if layout.rows == Placed::Fixed && !layout.rows_guessed && !layout.misplaces_window() {
                self.windows.measure(piece, stretches, scan.assumed.active_high, scan.bus.wiring.probed());
            }
            if self.ledger.has(Row::ClockEdge) {
                self.drive_edge.measure(piece, &self.changes, stretches, &self.ledger.time);
            }
        }
        runs.iter().map(|run| run.limit.leads(piece, range, stretches)).collect()
    }
}

fn ends_before(piece: &Piece, tick: i64) -> bool {
    let last_change = piece.changes.last().map(|change| change.tick);
    piece.latch_tick(piece.cycles()).max(last_change).is_some_and(|last| last < tick)
}

/// All that measures a scan.
pub struct Pass<'a> {
    bus: &'a Bus<'a>,
    panel: Option<&'a Panel>,
    timeline: &'a Timeline,
    options: Options,
    assumed: ScanAssumptions,
    /// The cycles of a piece that ends before this tick are not measured.
    pub measures_from: i64,
    meters: Vec<Meter<'a>>,
    ledger: Ledger<'a>,
    /// What single cycles add to the ledger.
    cycles: Ledger<'a>,
    stats: ClockStats,
    averaged: estimate::Averaged,
    frames: Vec<Frame>,
    lines: Vec<LineTiming>,
    modes: Modes,
    runs: Vec<WorstRun>,
    blank_lines: Option<BlankLines>,
    cut_limits: CutLimits,
    implied: Option<Implied<'a>>,
    latches: volts::Latches,
    watcher: Option<Watcher>,
}

impl<'a> Pass<'a> {
    pub fn new(scan: &Scan<'a>, panel: Option<&'a Panel>, timeline: &'a Timeline, options: Options) -> Self {
        let (bus, assumed) = (scan.bus, scan.assumed);
        let limits = panel.filter(|_| options.judges).map(|panel| PeriodLimit::all_of(panel, &bus.time));
        let counted = assumed.counts_clocks(bus);
        let layout = scan.trackers[0].layout;
        let has_unmarked_lines = counted && matches!(layout.origin, None | Some(Origin::De));
        Self {
            bus,
            panel,
            timeline,
            options,
            assumed,
            measures_from: i64::MIN,
            meters: Vec::new(),
            ledger: Ledger::new(panel.filter(|_| options.judges), bus.time),
            cycles: Ledger::new(None, bus.time),
            stats: ClockStats::default(),
            averaged: estimate::Averaged::new(),
            frames: Vec::new(),
            lines: Vec::new(),
            modes: Modes::default(),
            runs: limits.into_iter().flatten().map(WorstRun::new).collect(),
            blank_lines: panel.filter(|_| options.judges && has_unmarked_lines).map(BlankLines::new),
            cut_limits: CutLimits::default(),
            implied: panel.map(|panel| Implied::new(panel, layout, bus.time, counted)),
            latches: volts::Latches::default(),
            watcher: Watcher::new(layout).filter(|_| options.judges && counted),
        }
    }

    pub fn take(&mut self, scan: &mut Scan, pieces: &[Piece]) {
        let (time, judged) = (self.bus.time, self.panel.filter(|_| self.options.judges));
        let share = pieces.len().div_ceil(4 * rayon::current_num_threads()).max(1);
        while self.meters.len() < pieces.len().div_ceil(share) {
            self.meters.push(Meter::new(judged, self.bus));
        }
        for piece in pieces {
            self.averaged.follow(piece);
            if judged.is_some() && !self.bus.analog.is_empty() {
                self.latches.follow(piece, &scan.trackers[0].stretches);
            }
        }
        let records: Vec<Vec<Record>> =
            scan.trackers.iter_mut().map(|tracker| std::mem::take(&mut tracker.records)).collect();
        let (scan, until) = (&*scan, self.averaged.until);
        let tracker = &scan.trackers[0];
        let measure_cycles = || -> Vec<_> {
            let shares = self.meters.par_iter_mut().zip(pieces.par_chunks(share));
            let (runs, from) = (&self.runs, self.measures_from);
            shares
                .flat_map_iter(|(meter, pieces)| {
                    pieces.iter().map(move |piece| {
                        if ends_before(piece, from) {
                            Vec::new()
                        } else {
                            meter.measure(piece, scan, until, runs)
                        }
                    })
                })
                .collect()
        };
        let measure_lines = || {
            if let Some(panel) = judged {
                let mut raster = Raster {
                    panel,
                    layout: tracker.layout,
                    de_pauses: self.assumed.lead_in.index.is_some() && !self.assumed.lead_in.de_never_pauses,
                    ledger: &mut self.ledger,
                    cut_limits: &mut self.cut_limits,
                };
                records[0].iter().for_each(|record| raster.record(record));
            }
            if let Some(blank_lines) = &mut self.blank_lines {
                for piece in pieces {
                    blank_lines.follow(piece, &tracker.stretches, &mut self.ledger);
                }
            }
            if let Some(watcher) = &mut self.watcher {
                for piece in pieces {
                    watcher.follow(piece, &tracker.stretches);
                }
            }
            records[records.len() - 1].iter().for_each(|record| self.modes.record(record));
        };
        let ((), leads) = rayon::join(measure_lines, measure_cycles);
        for (piece, leads) in pieces.iter().zip(leads) {
            self.runs.iter_mut().zip(leads).for_each(|(run, leads)| run.follow(piece, leads.as_ref()));
        }
        for record in &records[0] {
            match record {
                Record::Frame(frame) => self.frames.push(Frame::clone(frame)),
                Record::Line(line) => {
                    if let Some(implied) = &mut self.implied {
                        implied.line(line);
                    }
                    if self.options.keeps_lines {
                        self.lines.extend(LineTiming::new(line, &time));
                    }
                }
            }
        }
    }

    pub fn has_violation(&self, row: Row) -> bool {
        let ledgers = self.meters.iter().map(|meter| &meter.ledger).chain([&self.ledger]);
        ledgers.map(|ledger| ledger.tally(row)).any(|tally| tally.violations > 0)
            || self.meters.iter().any(|meter| meter.intervals.disputed.read_as(row) > 0)
    }

    fn gather(&mut self) {
        for meter in &mut self.meters {
            meter.cycles.flush(&mut meter.cycle_ledger);
            meter.intervals.flush(&mut meter.ledger);
            self.stats.merge(&meter.cycles.stats);
            self.cycles.merge(meter.cycle_ledger.take());
            self.ledger.merge(meter.ledger.take());
        }
    }

    /// The readings so far, without those that need the whole capture.
    pub fn into_ledger(mut self) -> Ledger<'a> {
        self.gather();
        self.ledger.merge(self.cycles);
        self.ledger
    }

    pub fn finish(mut self, scan: Scan, extent: Extent) -> Measurement<'a> {
        let time = self.bus.time;
        self.gather();
        let clock = self.stats.means(scan.cutter.gaps + self.timeline.rests.len() as u64, &time);
        if let Some((panel, settings)) = self.panel.zip(self.timeline.at(i64::MAX)) {
            levels::enter(panel, &settings.bus, &scan.survey, &self.assumed, scan.clocks(), &mut self.ledger);
            self.enter_clock(clock, &scan, &extent);
            let mut drive_edge = DriveEdge::default();
            self.meters.iter().for_each(|meter| drive_edge.merge(meter.drive_edge));
            drive_edge.enter(settings.bus.latch, &mut self.ledger);
        }
        std::mem::take(&mut self.cut_limits).finish(&mut self.ledger);
        self.ledger.merge(self.cycles.take());
        self.runs.iter().for_each(|run| run.enter(&mut self.ledger));
        let shortest = intervals::blame(
            &self.meters.iter().map(|meter| &meter.intervals).collect::<Vec<_>>(),
            &mut self.ledger,
        );
        let Account { incidents, video, place_unseen, single_sample_pulses } = self.account(&scan);
        self.modes.leave_out(&incidents);
        self.modes.join_fields();
        let mut unknowns = Unknowns::default();
        self.meters.iter().for_each(|meter| unknowns.merge(meter.intervals.unknowns));
        let samples = |side: usize| self.meters.iter().flat_map(move |meter| &meter.intervals.samples[side]);
        let period = clock.map(|[period, _]| period).filter(|_| self.options.judges);
        let means = period.map(|period| self.averaged.means(samples, period, &time)).unwrap_or_default();
        let timing = |signal: Signal| {
            std::array::from_fn(|side| {
                (
                    Some(shortest[signal.index()][side]).filter(|&ticks| ticks < i64::MAX),
                    means.get(signal.index()).map(|sides| sides[side]).unwrap_or_default(),
                )
            })
        };
        let wires = Signal::each(self.bus.wiring.probed() & VIDEO & !Signal::CK.mask())
            .map(|signal| (signal, timing(signal)))
            .collect();
        Measurement {
            assumed: self.assumed,
            layout: scan.trackers[0].layout,
            ledger: self.ledger,
            extent,
            frames: self.frames,
            lines: self.lines,
            modes: self.modes,
            incidents,
            last_sync: scan.segments.iter().filter_map(|segment| segment.last_sync).max(),
            video,
            place_unseen,
            single_sample_pulses,
            clock,
            clock_spikes: self.stats.spikes(&time),
            wires,
            unknowns,
            signs: self.watcher.map(Watcher::finish).unwrap_or_default(),
            edge_counts: scan.edge_counts,
            started: scan.cutter.started,
            gaps: scan.cutter.gaps,
            rested: !self.timeline.rests.is_empty(),
            undriven: scan.cutter.undriven,
            survey: scan.survey,
            latches: self.latches,
        }
    }

    fn account(&mut self, scan: &Scan) -> Account {
        let Some(implied) = self.implied.take() else { return Account::default() };
        let mut windows = DataWindows::default();
        self.meters.iter().for_each(|meter| windows.merge(&meter.windows));
        let line_ticks = self.modes.main().and_then(super::raster::mode::SteadyMode::line_ticks);
        implied.finish(scan, &self.frames, &windows, &self.stats, line_ticks)
    }

    /// Completes the clock's rows. If no line has given a mean, that of the whole capture is judged.
    /// A clock that never ticks while the syncs run has a period longer than a line.
    fn enter_clock(&mut self, clock: Option<[Reading; 2]>, scan: &Scan, extent: &Extent) {
        let place = Place::new(Signal::CK, extent.start, extent.end);
        if let Some(means) = clock {
            for (row, mean) in stats::rows_of(means) {
                let mean = Entry::new(row, self.ledger.in_unit(row, mean), place);
                if self.ledger.tally(row).count == 0 {
                    self.ledger.add(mean);
                }
                // Where the means already fail, single cycles would only say the same more coarsely.
                if self.ledger.is_broken(&mean) && self.ledger.tally(row).violations > 0 {
                    self.cycles.supersede(row);
                }
            }
        } else if let Some(line) = scan.survey.line_ticks().filter(|_| !Signal::CK.is_in(self.assumed.alive))
        {
            let most = self.ledger.in_unit(Row::ClockFrequency, Reading::exact(line as f64)).value;
            let entry = Entry::new(Row::ClockFrequency, Reading::between(0.0, 0.0, most), place);
            self.ledger.add(entry.weighing(Weight::OnlyFails));
        }
    }
}
