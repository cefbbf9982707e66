//! Measures a failing bus under the opposite of an assumption, from the same read of the capture.
//!
//! An alternative costs nothing until one of its rows is broken. The pass then starts again, with a second scan
//! beside the first. That scan is dropped as soon as it has broken the same rows, since it cannot help then.

use std::sync::OnceLock;

use super::pass::Pass;
use super::{Measurement, Options, SideWires, assumptions};
use crate::Result;
use crate::bus::{Bus, Extent, Request, VIDEO};
use crate::capture::Block;
use crate::panel::{Panel, Row};
use crate::scan::{LeadIn, Scan, ScanAssumptions};

/// After this share of the capture, starting again would cost more than a pass of its own.
const LATEST_START: f32 = 0.4;

/// A panel with one assumption turned round, and the rows that this affects.
pub struct Alternative<'a> {
    pub(crate) panel: &'a Panel,
    rows: &'a [Row],
    side: OnceLock<SideWires<'a>>,
}

impl<'a> Alternative<'a> {
    pub fn new(panel: &'a Panel, rows: &'a [Row]) -> Self {
        Self { panel, rows, side: OnceLock::new() }
    }

    pub(crate) fn side_wires(&self, bus: &Bus) -> Result<&SideWires<'a>> {
        if let Some(side) = self.side.get() {
            return Ok(side);
        }
        let side = SideWires::measure(bus, self.panel)?;
        Ok(self.side.get_or_init(|| side))
    }
}

/// What a pass found out about an alternative.
#[derive(Debug, Clone)]
pub enum Otherwise<T> {
    /// It takes a pass of its own to say.
    Unknown,
    /// At least these of its rows have a violation.
    Broken(Vec<Row>),
    Whole(Box<T>),
}

enum State<'a> {
    Waiting,
    /// It joins when the pass starts again.
    Ready(ScanAssumptions),
    Running(Box<(Scan<'a>, Pass<'a>)>),
    /// It broke these rows, under these assumptions.
    Broken(Vec<Row>, ScanAssumptions),
    Dropped,
}

/// The scans beside the main one.
pub(super) struct SecondScans<'a, 'p> {
    bus: &'a Bus<'a>,
    each: Vec<(&'a Alternative<'p>, State<'a>)>,
}

impl<'a, 'p> SecondScans<'a, 'p> {
    pub fn new(bus: &'a Bus<'a>, alternatives: &'a [Alternative<'p>]) -> Self {
        Self { bus, each: alternatives.iter().map(|alternative| (alternative, State::Waiting)).collect() }
    }

    /// Begins an attempt, in which the main scan reads `request` and has `assumed` this.
    pub fn start(&mut self, request: Request, assumed: ScanAssumptions, options: Options) -> Result<()> {
        for (alternative, state) in &mut self.each {
            let own = match state {
                State::Ready(own) => *own,
                State::Running(running) => running.1.revised(&running.0, false),
                _ => continue,
            };
            let (panel, timeline) = (Some(alternative.panel), &alternative.side_wires(self.bus)?.timeline);
            let latch = assumptions::expected(self.bus, panel, timeline).latch;
            let own = if own.takes_wires_as(&assumed) { own } else { without_lead_in(assumed) };
            let scan = Scan::new(self.bus, panel, timeline, ScanAssumptions { latch, ..own });
            *state = if scan.request(VIDEO, self.bus.window) == request {
                let pass = Pass::new(&scan, panel, timeline, options);
                State::Running(Box::new((scan, pass)))
            } else {
                State::Dropped
            };
        }
        Ok(())
    }

    pub fn take(&mut self, blocks: &[Block]) {
        for (_, state) in &mut self.each {
            if let State::Running(running) = state {
                let (scan, pass) = &mut **running;
                let pieces = scan.take(blocks);
                pass.take(scan, &pieces);
            }
        }
    }

    /// Drops the scans that are of no more use. Returns whether the pass should start again with another.
    pub fn follow(&mut self, main: &Pass) -> bool {
        let mut joins = false;
        for (alternative, state) in &mut self.each {
            let failing = || alternative.rows.iter().copied().filter(|&row| main.violations(row) > 0);
            match state {
                State::Waiting if self.bus.progress() < LATEST_START && failing().next().is_some() => {
                    (*state, joins) = (State::Ready(without_lead_in(main.assumed)), true);
                }
                State::Running(running) => {
                    let (scan, pass) = &mut **running;
                    let broken = pass.surely_broken(alternative.rows);
                    if pass.revised(scan, false) != pass.assumed {
                        *state = State::Dropped;
                    } else if failing().next().is_some() && failing().all(|row| broken.contains(&row)) {
                        *state = State::Broken(broken, pass.assumed);
                    }
                }
                _ => {}
            }
        }
        joins
    }

    /// `assumed` is what the main scan has settled on.
    pub fn finish(self, extent: &Extent, assumed: ScanAssumptions) -> Vec<Otherwise<Measurement<'a>>> {
        let finish = |(_, state)| match state {
            State::Running(running) => {
                let (mut scan, mut pass) = *running;
                scan.stop(extent.end);
                pass.take(&mut scan, &[]);
                pass.gather();
                if pass.revised(&scan, true) == pass.assumed {
                    Otherwise::Whole(Box::new(pass.finish(scan, extent.clone())))
                } else {
                    Otherwise::Unknown
                }
            }
            State::Broken(rows, own) if own.takes_wires_as(&assumed) => Otherwise::Broken(rows),
            _ => Otherwise::Unknown,
        };
        self.each.into_iter().map(finish).collect()
    }
}

/// Where in its frame the capture starts depends on the panel, so each scan finds that out for itself.
fn without_lead_in(assumed: ScanAssumptions) -> ScanAssumptions {
    ScanAssumptions {
        lead_in: LeadIn { line_ticks: assumed.lead_in.line_ticks, ..LeadIn::default() },
        ..assumed
    }
}
