//! The rows that ask which level a wire has: the sync polarities and `de.level`.

use crate::bus::{Level, Place, Signal};
use crate::evidence::{Doubt, Entry, Ledger, Seen};
use crate::panel::{Conventions, DeRole, Origin, Panel, Row};
use crate::reading::Reading;
use crate::scan::{ScanAssumptions, Survey, Votes};

const SYNC_ROWS: [(Row, Signal); 2] =
    [(Row::HsyncPolarity, Signal::HSYNC), (Row::VsyncPolarity, Signal::VSYNC)];

/// `clocks` is the number of latching edges in the capture.
pub fn enter(
    panel: &Panel,
    bus: &Conventions,
    survey: &Survey,
    assumed: &ScanAssumptions,
    clocks: i64,
    ledger: &mut Ledger,
) {
    let mut enter_state = |row, signal, holds, times, (tick, end)| {
        if times > 0 {
            ledger.add(Entry {
                times,
                ..Entry::new(row, Reading::holds(holds), Place::new(signal, tick, end))
            });
        }
    };
    let mut seen = Vec::new();
    for (row, signal) in SYNC_ROWS {
        let (wire, wanted) = (survey.wire(signal), bus.active(signal));
        let [right, wrong] = [wanted, !wanted].map(|level| wire.pulses[level as usize]);
        // One short phase at the wrong level is a cut-off line, such as a controller leaves when it stops.
        let is_inverted = wrong.count > right.count || wrong.count > 2;
        enter_state(row, signal, true, right.count, right.first);
        enter_state(row, signal, false, if is_inverted { wrong.count } else { 0 }, wrong.first);
        if right.count + wrong.count > 0 {
            seen.push((row, Seen::Active { level: if is_inverted { !wanted } else { wanted } }));
        }
    }

    let de = survey.wire(Signal::DE);
    let active = de.visits[bus.de_active as usize];
    let [ticks_low, ticks_high] = de.ticks;
    let level = if ticks_high > ticks_low { Level::High } else { Level::Low };
    let alive = Signal::DE.is_in(assumed.alive);
    let mut de_seen = if alive { Seen::Toggles } else { Seen::Stays { level } };
    let mut enter_de =
        |holds, votes: Votes| enter_state(Row::DeLevel, Signal::DE, holds, votes.count, votes.first);
    if bus.de == DeRole::Ignored {
        let rests_at = bus.idle(Signal::DE).unwrap_or(!bus.de_active);
        let [right, wrong] = [rests_at, !rests_at].map(|level| de.visits[level as usize]);
        enter_de(wrong.count == 0, if wrong.count == 0 { right } else { wrong });
    } else if alive && assumed.active(Signal::DE) != bus.de_active {
        enter_de(false, de.pauses[bus.de_active as usize]);
        de_seen = Seen::Active { level: !bus.de_active };
    } else if bus.first_clock.is_none() && alive {
        enter_de(true, active);
    } else if !alive && clocks as f64 > longest_blanking(panel) {
        enter_de(bus.first_clock.is_some() && level != bus.de_active, de.visits[level as usize]);
    }
    if alive && de.pauses[bus.de_active as usize].count > 0 && assumed.active(Signal::DE) == bus.de_active {
        de_seen = Seen::StaysForLines { level: bus.de_active };
    }
    seen.push((Row::DeLevel, de_seen));
    for (row, seen) in seen {
        ledger.describe(row, seen);
    }
    // Where the panel counts from the syncs, the rows of their widths and totals judge such a pause.
    for (row, signal) in SYNC_ROWS.into_iter().filter(|_| bus.origin == Origin::De) {
        if survey.wire(signal).pauses[bus.active(signal) as usize].count > 0 {
            ledger.suspect(row, Doubt::RestsActive, signal.mask());
        }
    }
}

/// In clocks. A blanking lasts no longer than a picture, unless the panel allows a frame of more than two.
fn longest_blanking(panel: &Panel) -> f64 {
    let picture = f64::from(panel.width) * f64::from(panel.height);
    let by_totals = panel.line_total().max.zip(panel.frame_total().max).map(|(clocks, lines)| clocks * lines);
    let by_rates =
        panel.max(Row::ClockFrequency).zip(panel.min(Row::FrameRate)).map(|(mhz, hz)| 1e6 * mhz / hz);
    let frame = by_totals.into_iter().chain(by_rates).reduce(f64::min);
    frame.map_or(picture, |clocks| (clocks - picture).max(picture))
}
