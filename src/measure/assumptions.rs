//! Assumes what a scan must know beforehand, and corrects that by what the scan finds.

use super::pass::Pass;
use crate::bus::{Bus, CONTROL, Clock, Edge, Level, SYNCS, Signal};
use crate::panel::{Panel, Row};
use crate::scan::{LeadIn, Scan, ScanAssumptions, Timeline};

/// Edges of one sync that are more than any frame has.
const MANY: u64 = 8192;

/// What the panel expects, which is what a good bus does.
pub fn expected(bus: &Bus, panel: Option<&Panel>, timeline: &Timeline) -> ScanAssumptions {
    let active = |signal| {
        timeline
            .at(i64::MAX)
            .map_or(Level::of(signal, Signal::DE.mask()), |settings| settings.bus.active(signal))
    };
    let too_slow = |period: f64| bus.time.is_known() && 2.0 * bus.time.ns(bus.time.sample) >= period;
    ScanAssumptions {
        alive: bus.wiring.probed() & CONTROL | u64::from(bus.clock != Clock::Absent),
        floating: 0,
        active_high: Signal::each(SYNCS)
            .filter(|&signal| active(signal) == Level::High)
            .map(Signal::mask)
            .sum(),
        latch: timeline.at(i64::MAX).map_or(Edge::Falling, |settings| settings.bus.latch),
        aliased: bus.clock == Clock::Probed && panel.and_then(Panel::shortest_period).is_some_and(too_slow),
        lead_in: LeadIn::default(),
    }
}

impl Pass<'_> {
    /// The assumptions that fit what has been seen. Until the scan is `complete`, only clear evidence counts.
    pub(super) fn revised(&self, scan: &Scan, complete: bool) -> ScanAssumptions {
        let (survey, mut assumed) = (&scan.survey, self.assumed);
        let expected = expected(self.bus, self.panel, self.timeline);
        if complete && !scan.cutter.started {
            assumed.floating |= self.bus.wiring.probed() & CONTROL & !scan.cutter.driven;
            return assumed;
        }
        let edges = |signal| survey.wire(signal).edges;
        let long =
            complete || edges(Signal::VSYNC) >= 4 || Signal::each(SYNCS).any(|signal| edges(signal) > MANY);
        for signal in Signal::each(SYNCS) {
            let alive = edges(signal) > u64::from(signal == Signal::DE);
            if alive || long {
                set(&mut assumed.alive, signal, alive);
            }
            let level = match signal {
                Signal::DE => {
                    let wanted = expected.active(signal);
                    let turned = alive && survey.de_rests_at(wanted, assumed.active(Signal::HSYNC));
                    (turned || complete).then_some(if turned { !wanted } else { wanted })
                }
                _ => survey.wire(signal).pulse_level().or(complete.then_some(expected.active(signal))),
            };
            if let Some(level) = level {
                set(&mut assumed.active_high, signal, level == Level::High);
            }
        }
        if self.bus.clock == Clock::Probed && assumed.has_clock() && complete {
            set(
                &mut assumed.alive,
                Signal::CK,
                self.stats.cycles() > 0
                    || Signal::each(SYNCS).all(|signal| edges(signal) < 4) && scan.clocks() > 0,
            );
            assumed.aliased = self.stats.is_aliased(self.legal_pulse_could_hide(), &self.bus.time);
        }
        let votes = if self.votes[0] == [0; 2] && complete { self.votes[1] } else { self.votes[0] };
        if votes[1] > votes[0] && (complete || votes[1] > MANY) {
            assumed.latch = !assumed.latch;
        }
        assumed.lead_in.line_ticks =
            survey.wire(Signal::DE).period_after_first_gap(assumed.active(Signal::DE), survey.tolerance);
        if assumed == self.assumed {
            assumed.lead_in = self.lead_in(assumed.lead_in, scan, complete, self.options);
        } else {
            (assumed.lead_in.index, assumed.lead_in.pixels) = (None, None);
        }
        assumed
    }

    fn legal_pulse_could_hide(&self) -> bool {
        let shortest = self.panel.and_then(|panel| {
            let by_duty = panel
                .min(Row::ClockDuty)
                .zip(panel.shortest_period())
                .map(|(duty, period)| period * duty / 100.0);
            panel.min(Row::ClockHigh).or(by_duty)
        });
        shortest.is_some_and(|ns| self.bus.time.is_known() && self.bus.time.ns(self.bus.time.sample) >= ns)
    }
}

fn set(mask: &mut u64, signal: Signal, on: bool) {
    *mask = *mask & !signal.mask() | (signal.mask() * u64::from(on));
}
