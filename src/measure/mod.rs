//! Turns a scan into readings. Every summary has a bounded size, and merges in any order.

mod alternatives;
mod assumptions;
mod clock_runs;
mod clock_stats;
mod cycles;
mod disputed;
mod drive_edge;
mod estimate;
mod identity;
mod implied;
mod intervals;
mod lead_in;
mod levels;
mod mode;
mod pass;
mod power;
mod raster;
mod serial;
mod side_wires;
mod sweep;
pub(crate) mod volts;
mod vsyncs;

use self::alternatives::SecondScans;
pub use self::alternatives::{Alternative, Otherwise};
pub use self::estimate::Means;
pub(crate) use self::identity::{ControlEdges, mistaken_identity};
use self::implied::VideoRuns;
use self::intervals::Unknowns;
pub use self::mode::Mode;
pub(crate) use self::mode::{Modes, hertz};
use self::pass::Pass;
pub(crate) use self::raster::{CutLimits, LineTiming, Raster};
pub use self::serial::SerialLog;
pub(crate) use self::side_wires::{MOST_SETTINGS, SideWires};
use crate::bus::{Bus, CONTROL, Extent, Signal, VIDEO};
use crate::evidence::{Incident, Ledger};
use crate::panel::Panel;
use crate::reading::Reading;
use crate::scan::{Frame, Layout, Scan, ScanAssumptions, Survey, Timeline};
use crate::{Error, Result};

/// A scan starts again when its assumptions prove wrong: so often early on, and so often in all.
const ATTEMPTS: (usize, usize) = (3, 8);

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    /// Take the readings of the panel's rows.
    pub judges: bool,
    /// Cut-off frames will be painted.
    pub paints: bool,
    pub keeps_lines: bool,
}

/// A wire's shortest and mean setup, then its hold, in ticks.
pub type WireTiming = [(Option<i64>, Means); 2];

/// All that a scan of the video wires found.
pub struct Measurement<'a> {
    pub assumed: ScanAssumptions,
    /// A scan for painting would have found the same frames.
    pub fits_painting: bool,
    pub layout: Layout,
    pub ledger: Ledger<'a>,
    pub survey: Survey,
    pub extent: Extent,
    pub frames: Vec<Frame>,
    pub lines: Vec<LineTiming>,
    pub modes: Modes,
    pub incidents: Vec<Incident>,
    pub video: VideoRuns,
    /// The panel shows a fixed window, and the data does not show that the host's picture fills it.
    pub place_unseen: bool,
    /// Syncs with a pulse so short that another like it may have fallen between two samples.
    pub single_sample_pulses: u64,
    pub last_sync: Option<i64>,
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
    /// Kept only where some wires are analog.
    latches: volts::Latches,
}

pub fn measure<'a>(
    bus: &'a Bus<'a>,
    panel: Option<&'a Panel>,
    timeline: &'a Timeline,
    options: Options,
) -> Result<Measurement<'a>> {
    Ok(measure_with(bus, panel, timeline, options, &[])?.0)
}

/// Also returns what the same pass found out about each of `alternatives`.
pub fn measure_with<'a>(
    bus: &'a Bus<'a>,
    panel: Option<&'a Panel>,
    timeline: &'a Timeline,
    options: Options,
    alternatives: &'a [Alternative],
) -> Result<(Measurement<'a>, Vec<Otherwise<Measurement<'a>>>)> {
    let mut assumed = assumptions::expected(bus, panel, timeline);
    // Frames and arrays are read later, and must not then take another pass from the start.
    let leaves_bookmarks = options.paints && bus.source().seeks_by_bookmarks();
    let signals = if options.judges || panel.is_none() || leaves_bookmarks { VIDEO } else { CONTROL };
    let mut others = SecondScans::new(bus, alternatives);
    let mut attempt = 1;
    loop {
        let mut scan = Scan::new(bus, panel, timeline, assumed);
        let mut pass = Pass::new(&scan, panel, timeline, options);
        let request = scan.request(signals, bus.window);
        others.start(request, assumed, options)?;
        let outcome = bus.read(request, &mut |blocks| {
            others.take(&blocks);
            let pieces = scan.take(&blocks);
            pass.take(&mut scan, &pieces);
            if attempt <= ATTEMPTS.0 && !pieces.is_empty() {
                assumed = pass.revised(&scan, false);
            }
            if assumed != pass.assumed || others.follow(&pass) { Err(Error::Enough) } else { Ok(()) }
        });
        match outcome {
            Err(Error::Enough) => attempt += usize::from(assumed != pass.assumed),
            Err(error) => return Err(error),
            Ok(extent) => {
                scan.stop(extent.end);
                pass.take(&mut scan, &[]);
                pass.gather();
                assumed = pass.revised(&scan, true);
                if assumed == pass.assumed || attempt == ATTEMPTS.1 {
                    let otherwise = others.finish(&extent, pass.assumed);
                    return Ok((pass.finish(scan, extent), otherwise));
                }
                attempt += 1;
            }
        }
    }
}
