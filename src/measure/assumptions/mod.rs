//! Settles what a scan must know beforehand: which wires toggle, at which level they pulse, and whether CK is of use.
//!
//! A first look at the control wires takes them to be as the panel expects. Where one is not, it must be left out
//! or taken otherwise, and the others are looked at again. A good bus takes one look.

mod lead_in;

use rayon::prelude::*;

use super::wires::drive_edge;
use crate::Result;
use crate::bus::{Bus, CONTROL, Clock, Edge, Level, SYNCS, Signal, VIDEO};
use crate::evidence::Ledger;
use crate::measure::clock::cycles::Cycles;
use crate::measure::clock::stats::OFTEN_SINGLE;
use crate::panel::{Panel, Row};
use crate::scan::{LeadIn, Piece, Scan, ScanAssumptions, Timeline};

/// With fewer samples in a cycle, a clock cannot be told from its alias.
const RESOLVED_SAMPLES: f64 = 5.0;
/// A line with so many times the clocks that the panel allows was not meant for that panel.
const FAR_TOO_LONG: f64 = 1.5;

pub fn settle(bus: &Bus, panel: Option<&Panel>, timeline: &Timeline) -> Result<ScanAssumptions> {
    let expected = expected(bus, panel, timeline);
    let mut look = Look::take(bus, panel, timeline, expected)?;
    for revise in [
        Look::without_floating_wires,
        Look::without_endless_runts,
        Look::with_clock_seen,
        Look::without_endless_runts,
    ] {
        let revised = revise(&look)?;
        if revised != look.scan.assumed {
            look = Look::take(bus, panel, timeline, revised)?;
        }
    }
    let assumed = look.with_syncs_seen(&expected);
    Ok(ScanAssumptions { lead_in: lead_in::find(bus, panel, timeline, assumed)?, ..assumed })
}

/// What the panel expects, which is what a good bus does.
fn expected(bus: &Bus, panel: Option<&Panel>, timeline: &Timeline) -> ScanAssumptions {
    let too_slow = |period: f64| bus.time.is_known() && 2.0 * bus.time.ns(bus.time.sample) >= period;
    let clock = if bus.clock == Clock::Absent { 0 } else { Signal::CK.mask() };
    ScanAssumptions {
        alive: (bus.wiring.probed() & CONTROL) | clock,
        floating: 0,
        active_high: timeline.at(i64::MAX).map_or(Signal::DE.mask(), |settings| settings.bus.active_high()),
        latch: timeline.at(i64::MAX).map_or(Edge::Falling, |settings| settings.bus.latch),
        aliased: bus.clock == Clock::Probed && panel.and_then(Panel::shortest_period).is_some_and(too_slow),
        lead_in: LeadIn::default(),
        gives_up: None,
    }
}

/// A scan that follows no lines or frames.
struct Look<'a> {
    panel: Option<&'a Panel>,
    timeline: &'a Timeline,
    scan: Scan<'a>,
    clock: ClockCounts,
}

#[derive(Debug, Clone, Copy, Default)]
struct ClockCounts {
    cycles: u64,
    /// The phases that were seen in a single sample.
    single_samples: u64,
    /// Counted only without a panel.
    votes: drive_edge::EdgeVotes,
}

impl ClockCounts {
    /// A phase of fewer ticks than `resolved` was seen in a single sample.
    fn of(piece: &Piece, resolved: i64, counts_votes: bool) -> Self {
        let (_, edges) = piece.whole_cycles();
        let cycles = edges.len().saturating_sub(1) / 2;
        let phases = edges.iter().zip(edges.get(1..=2 * cycles).unwrap_or_default());
        // This is 1 if `end - start < resolved`. It takes the sign bit, since the oldest vector instructions
        // cannot compare 64 bits.
        let is_single = |(start, end): (&i64, &i64)| (end - start - resolved) as u64 >> 63;
        Self {
            cycles: cycles as u64,
            single_samples: phases.map(is_single).sum(),
            votes: if counts_votes {
                drive_edge::EdgeVotes::of(piece)
            } else {
                drive_edge::EdgeVotes::default()
            },
        }
    }

    fn and(self, more: Self) -> Self {
        Self {
            cycles: self.cycles + more.cycles,
            single_samples: self.single_samples + more.single_samples,
            votes: self.votes.and(more.votes),
        }
    }
}

impl<'a> Look<'a> {
    fn take(
        bus: &'a Bus<'a>,
        panel: Option<&'a Panel>,
        timeline: &'a Timeline,
        assumed: ScanAssumptions,
    ) -> Result<Self> {
        let mut scan = Scan::new(bus, panel, timeline, assumed);
        scan.trackers.clear();
        let signals = match (bus.clock, panel) {
            (Clock::Probed, Some(_)) => CONTROL,
            (Clock::Probed, None) => VIDEO,
            _ => SYNCS,
        };
        let (mut clock, resolved) = (ClockCounts::default(), bus.time.shortest_resolved());
        scan.run_until(signals, bus.window, |scan, pieces| {
            let counts = pieces.par_iter().map(|piece| ClockCounts::of(piece, resolved, panel.is_none()));
            clock = clock.and(counts.reduce(ClockCounts::default, ClockCounts::and));
            scan.survey.overrun.is_some()
        })?;
        Ok(Self { panel, timeline, scan, clock })
    }

    /// A wire that is `x` or `z` throughout would make the whole capture one gap.
    #[expect(clippy::unnecessary_wraps, reason = "it is one of a list of steps")]
    fn without_floating_wires(&self) -> Result<ScanAssumptions> {
        let (scan, cutter) = (&self.scan, &self.scan.cutter);
        let floating = if cutter.started { 0 } else { scan.bus.wiring.probed() & CONTROL & !cutter.driven };
        Ok(ScanAssumptions { floating, ..scan.assumed })
    }

    /// The scan gives up where the syncs have pulsed far too fast for too long.
    #[expect(clippy::unnecessary_wraps, reason = "it is one of a list of steps")]
    fn without_endless_runts(&self) -> Result<ScanAssumptions> {
        let assumed = self.scan.assumed;
        Ok(ScanAssumptions { gives_up: self.scan.survey.overrun.or(assumed.gives_up), ..assumed })
    }

    fn with_clock_seen(&self) -> Result<ScanAssumptions> {
        let (scan, mut assumed) = (&self.scan, self.scan.assumed);
        if assumed.aliased {
            let resolved = ScanAssumptions { aliased: false, ..assumed };
            let trusting = Self::take(scan.bus, self.panel, self.timeline, resolved)?;
            // A false clock would miss pulses of the syncs, so the line is that of the look without it.
            let line_ticks = scan.survey.shortest_line_ticks(scan.bus.time.shortest_resolved());
            return Ok(if trusting.has_slow_clock(line_ticks) { resolved } else { assumed });
        }
        if !assumed.has_probed_clock(scan.bus) || !scan.cutter.started {
            return Ok(assumed);
        }
        let is_too_short_to_tell =
            scan.clocks() > 0 && Signal::each(SYNCS).all(|signal| scan.survey.wire(signal).edges < 4);
        set(&mut assumed.alive, Signal::CK, self.clock.cycles > 0 || is_too_short_to_tell);
        assumed.aliased = self.is_aliased()?;
        if self.clock.votes.favour_other_edge() {
            assumed.latch = !assumed.latch;
        }
        Ok(assumed)
    }

    /// Whether CK is well resolved although the panel's own clock would not be, and is no alias of that clock.
    fn has_slow_clock(&self, line_ticks: Option<i64>) -> bool {
        let (scan, clock, time) = (&self.scan, self.clock, self.scan.bus.time);
        let Some(panel) = self.panel.filter(|_| clock.cycles > 0) else { return false };
        let ticks: i64 = scan.segments.iter().map(|segment| segment.end - segment.start).sum();
        let period = ticks as f64 / clock.cycles as f64;
        if period < RESOLVED_SAMPLES * time.sample || 2 * clock.single_samples > clock.cycles {
            return false;
        }
        // The slowest of the faster clocks that give the same samples.
        let other_period = 1.0 / (1.0 / time.sample - 1.0 / period);
        match line_ticks {
            Some(line) => {
                let longest_line = panel.line_total().longest().unwrap_or(2.0 * f64::from(panel.width));
                line as f64 / other_period > FAR_TOO_LONG * longest_line
            }
            None => panel.shortest_period().is_some_and(|shortest| time.ns(other_period) < shortest),
        }
    }

    /// Only a clock whose phases are often seen in a single sample needs its cycles counted.
    fn is_aliased(&self) -> Result<bool> {
        if self.clock.single_samples as f64 <= OFTEN_SINGLE * self.clock.cycles as f64 {
            return Ok(false);
        }
        let (bus, mut ledger) = (self.scan.bus, Ledger::new(None, self.scan.bus.time));
        let (mut scan, mut cycles) =
            (Scan::new(bus, None, self.timeline, self.scan.assumed), Cycles::new(&ledger));
        scan.run(CONTROL, bus.window, |scan, pieces| {
            scan.trackers[0].records.clear();
            for piece in pieces {
                cycles.measure(piece, &scan.trackers[0].stretches, &mut ledger);
            }
            Ok(())
        })?;
        cycles.flush(&mut ledger);
        Ok(cycles.stats.is_aliased(self.legal_pulse_could_hide(), &bus.time))
    }

    fn legal_pulse_could_hide(&self) -> bool {
        let time = &self.scan.bus.time;
        let shortest = self.panel.and_then(|panel| {
            let by_duty = panel
                .unguarded_min(Row::ClockDuty)
                .zip(panel.shortest_period())
                .map(|(duty, period)| period * duty / 100.0);
            panel.unguarded_min(Row::ClockHigh).or(by_duty)
        });
        shortest.is_some_and(|ns| time.is_known() && time.ns(time.sample) >= ns)
    }

    fn with_syncs_seen(&self, expected: &ScanAssumptions) -> ScanAssumptions {
        let (survey, mut assumed) = (&self.scan.survey, self.scan.assumed);
        if !self.scan.cutter.started {
            return assumed;
        }
        for signal in Signal::each(SYNCS) {
            let (wire, wanted) = (survey.wire(signal), expected.active(signal));
            // A single edge of DE may be its step to the idle level.
            let may_have_stepped = signal == Signal::DE && wire.high != (wanted == Level::High);
            let is_alive = wire.edges > u64::from(may_have_stepped);
            let level = match signal {
                Signal::DE if is_alive && survey.de_rests_at(wanted, assumed.active(Signal::HSYNC)) => {
                    !wanted
                }
                Signal::DE => wanted,
                _ => wire.pulse_level().unwrap_or(wanted),
            };
            set(&mut assumed.alive, signal, is_alive);
            set(&mut assumed.active_high, signal, level == Level::High);
        }
        assumed.lead_in.line_ticks =
            survey.wire(Signal::DE).period_after_first_gap(assumed.active(Signal::DE), survey.tolerance);
        assumed
    }
}

fn set(mask: &mut u64, signal: Signal, on: bool) {
    *mask = if on { *mask | signal.mask() } else { *mask & !signal.mask() };
}
