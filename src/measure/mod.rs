//! Turns a scan into readings. Every summary has a bounded size, and merges in any order.

mod assumptions;
mod clock;
mod identity;
mod implied;
mod pass;
mod raster;
mod side_wires;
mod signs;
pub(crate) mod volts;
mod wires;

pub(crate) use self::identity::mistaken_identity;
use self::implied::VideoRuns;
use self::pass::Pass;
pub use self::raster::mode::Mode;
pub(crate) use self::raster::mode::{Modes, hertz};
pub(crate) use self::raster::{CutLimits, LineTiming, Raster};
pub use self::side_wires::{Lane, SerialLog};
pub(crate) use self::side_wires::{SideWires, observe};
pub use self::signs::PictureSigns;
pub use self::wires::estimate::Means;
use self::wires::intervals::Unknowns;
use crate::Result;
use crate::bus::{Bus, CONTROL, Extent, Signal, Ticks, VIDEO};
use crate::evidence::{Incident, Ledger};
use crate::panel::{Panel, Row};
use crate::reading::Reading;
use crate::scan::{Frame, Layout, Scan, ScanAssumptions, Survey, Timeline};

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    /// Take the readings of the panel's rows.
    pub judges: bool,
    pub keeps_lines: bool,
}

impl Options {
    pub const JUDGES: Self = Self { judges: true, keeps_lines: false };
}

/// A wire's shortest and mean setup, then its hold, in ticks.
pub type WireTiming = [(Option<i64>, Means); 2];

/// All that a scan of the video wires found.
pub struct Measurement<'a> {
    pub assumed: ScanAssumptions,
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
    /// A frame is known here by its id.
    pub signs: PictureSigns<i64>,
    pub edge_counts: [u64; 32],
    /// The control wires were all known at some time.
    pub started: bool,
    pub gaps: u64,
    pub rested: bool,
    pub undriven: Option<(u64, i64)>,
    /// Kept only where some wires are analog.
    latches: volts::Latches,
}

/// Settles the assumptions, then scans the bus and takes all readings of the video wires in one pass.
pub fn measure<'a>(
    bus: &'a Bus<'a>,
    panel: Option<&'a Panel>,
    timeline: &'a Timeline,
    options: Options,
) -> Result<Measurement<'a>> {
    let (mut scan, mut pass) = prepare(bus, panel, timeline, options)?;
    let signals = if options.judges || panel.is_none() { VIDEO } else { CONTROL };
    let extent = scan.run(signals, bus.window, |scan, pieces| {
        pass.take(scan, pieces);
        Ok(())
    })?;
    Ok(pass.finish(scan, extent))
}

/// The same for a check, but `None` as soon as all of `rows` have a violation.
pub fn measure_unless_broken<'a>(
    bus: &'a Bus<'a>,
    panel: &'a Panel,
    timeline: &'a Timeline,
    rows: &[Row],
) -> Result<Option<Measurement<'a>>> {
    let (mut scan, mut pass) = prepare(bus, Some(panel), timeline, Options::JUDGES)?;
    let extent = scan.run_until(VIDEO, bus.window, |scan, pieces| {
        pass.take(scan, pieces);
        !rows.is_empty() && rows.iter().all(|&row| pass.has_violation(row))
    })?;
    Ok(extent.map(|extent| pass.finish(scan, extent)))
}

/// The readings of the lines and cycles in `window`. The cycles before tick `from` are only followed.
pub fn measure_part<'a>(
    mut scan: Scan<'a>,
    panel: &'a Panel,
    timeline: &'a Timeline,
    window: Ticks,
    from: i64,
) -> Result<Ledger<'a>> {
    let mut pass = Pass::new(&scan, Some(panel), timeline, Options::JUDGES);
    pass.measures_from = from;
    scan.run(VIDEO, window, |scan, pieces| {
        pass.take(scan, pieces);
        Ok(())
    })?;
    Ok(pass.into_ledger())
}

fn prepare<'a>(
    bus: &'a Bus<'a>,
    panel: Option<&'a Panel>,
    timeline: &'a Timeline,
    options: Options,
) -> Result<(Scan<'a>, Pass<'a>)> {
    let scan = Scan::new(bus, panel, timeline, assumptions::settle(bus, panel, timeline)?);
    let pass = Pass::new(&scan, panel, timeline, options);
    Ok((scan, pass))
}
