//! Each change of a wire, timed against the latching edges around it: as records, and as an eye's histograms.

use ndarray::Array3;

use super::span::{Selected, cycles_within};
use super::{Selection, Video};
use crate::Result;
use crate::bus::{Bus, SYNCS, Signal, VIDEO};
use crate::panel::Panel;
use crate::scan::{Change, Opening, Stretch, stretches_from};

/// A change's fields, packed as [`Video::CHANGE_FIELDS`] lists them.
pub type ChangeRecord = [u8; 34];

struct TimedChange {
    change: Change,
    /// The number of the latching edge before it, in the scan and among those selected.
    clock: i64,
    cycle: Option<usize>,
    /// In ticks, where that latching edge was recorded.
    setup: Option<i64>,
    hold: Option<i64>,
}

impl Video {
    /// The name and the `NumPy` type of each field.
    pub const CHANGE_FIELDS: [(&str, &str); 6] = [
        ("time_s", "<f8"),
        ("rising", "?"),
        ("unknown", "?"),
        ("setup_ns", "<f8"),
        ("hold_ns", "<f8"),
        ("cycle", "<i8"),
    ];

    /// Every change of a sync, DE or a data wire, whether or not a latching edge sees it.
    pub fn changes(
        &self,
        bus: &Bus,
        panel: Option<&Panel>,
        selection: Selection,
        wire: Signal,
    ) -> Result<Vec<ChangeRecord>> {
        let (seconds, ns, mut records) = (self.time.tick_length(1.0), self.ns_within_cycle(bus), Vec::new());
        let in_ns = |ticks: Option<i64>| ticks.map_or(f64::NAN, |ticks| ns.times(ticks)).to_le_bytes();
        self.each_change(bus, panel, &self.span(selection)?, wire.mask(), |timed, _| {
            let mut record = [0; size_of::<ChangeRecord>()];
            record[..8].copy_from_slice(&seconds.times(timed.change.tick).to_le_bytes());
            record[8] = wire.is_in(timed.change.levels.into()).into();
            record[9] = wire.is_in(timed.change.unknown.into()).into();
            record[10..18].copy_from_slice(&in_ns(timed.setup));
            record[18..26].copy_from_slice(&in_ns(timed.hold));
            record[26..].copy_from_slice(&timed.cycle.map_or(-1, |cycle| cycle as i64).to_le_bytes());
            records.push(record);
        })?;
        records.shrink_to_fit();
        Ok(records)
    }

    /// How often each wire changes `i * bin_ns` before a latching edge, and after one: `[signal, side, i]`.
    ///
    /// As in a check, a data wire counts only beside an edge that may latch a displayed pixel.
    pub fn eye(
        &self,
        bus: &Bus,
        panel: Option<&Panel>,
        selection: Selection,
        (bin_ns, bins): (f64, usize),
    ) -> Result<Array3<u64>> {
        let (ns, mut counts) =
            (self.ns_within_cycle(bus), Array3::zeros((VIDEO.count_ones() as usize, 2, bins)));
        self.each_change(bus, panel, &self.span(selection)?, VIDEO, |timed, stretches| {
            for (side, ticks, clock) in [(0, timed.setup, timed.clock + 1), (1, timed.hold, timed.clock)] {
                let bin = ticks.map(|ticks| (ns.times(ticks) / bin_ns).round());
                let Some(bin) = bin.filter(|&bin| bin < bins as f64) else { continue };
                let shown = stretches_from(stretches, clock)[0].possible.contains(&clock);
                for wire in Signal::each(u64::from(timed.change.flips) & if shown { VIDEO } else { SYNCS }) {
                    counts[(wire.index(), side, bin as usize)] += 1;
                }
            }
        })?;
        Ok(counts)
    }

    fn each_change(
        &self,
        bus: &Bus,
        panel: Option<&Panel>,
        span: &Selected,
        wires: u64,
        mut visit: impl FnMut(&TimedChange, &[Stretch]) + Send,
    ) -> Result<()> {
        // The changes whose next latching edge is still to come.
        let mut waiting: Vec<TimedChange> = Vec::new();
        let (mut selected, mut last_stretches) = (0, Vec::new());
        self.walk(bus, panel, VIDEO, &span.latches, |pieces, stretches| {
            for piece in pieces {
                let continues = piece.opening == Opening::Continues;
                if !continues || piece.cycles() > 0 {
                    let next = piece.latch_tick(1).filter(|_| continues);
                    for timed in waiting.drain(..) {
                        let setup = next.map(|latch| latch - timed.change.tick);
                        visit(&TimedChange { setup, ..timed }, stretches);
                    }
                }
                let cycles = cycles_within(piece, &span.latches);
                let wanted = |change: &&Change| {
                    u64::from(change.flips) & wires != 0 && span.changes.contains(&change.tick)
                };
                for &change in piece.changes.iter().filter(wanted) {
                    let cycle = change.cycle as usize;
                    let before = piece.latch_tick(cycle);
                    let timed = TimedChange {
                        change,
                        clock: piece.clock + cycle as i64,
                        cycle: (before.filter(|tick| span.latches.contains(tick)))
                            .map(|_| selected + cycle - cycles.start),
                        setup: piece.latch_tick(cycle + 1).map(|latch| latch - change.tick),
                        hold: before.map(|latch| change.tick - latch),
                    };
                    if timed.setup.is_some() { visit(&timed, stretches) } else { waiting.push(timed) }
                }
                selected += cycles.len();
            }
            if pieces.is_empty() {
                last_stretches = stretches.to_vec();
            }
        })?;
        for timed in &waiting {
            visit(timed, &last_stretches);
        }
        Ok(())
    }
}
