//! The rows that ask which level a wire has: the sync polarities and `de.level`.

use crate::bus::Place;
use crate::bus::{Level, Signal};
use crate::evidence::{Entry, Ledger, Seen};
use crate::panel::{Conventions, DeRole, Panel, Row};
use crate::reading::Reading;
use crate::scan::{ScanAssumptions, Survey, Votes};

/// `clocks` is the number of latching edges in the capture.
pub fn enter(
    panel: &Panel,
    bus: &Conventions,
    survey: &Survey,
    assumed: &ScanAssumptions,
    clocks: i64,
    ledger: &mut Ledger,
) {
    let mut state = |row, signal, holds, times, (tick, end)| {
        if times > 0 {
            ledger.add(Entry {
                times,
                ..Entry::new(row, Reading::holds(holds), Place::new(signal, tick, end))
            });
        }
    };
    let mut seen = Vec::new();
    for (row, signal) in [(Row::HsyncPolarity, Signal::HSYNC), (Row::VsyncPolarity, Signal::VSYNC)] {
        let (wire, wanted) = (survey.wire(signal), bus.active(signal));
        let [right, wrong] = [wanted, !wanted].map(|level| wire.pulses[level as usize]);
        // One short phase at the wrong level is a cut-off line, such as a controller leaves when it stops.
        let turned = wrong.count > right.count || wrong.count > 2;
        state(row, signal, true, right.count, right.first);
        state(row, signal, false, if turned { wrong.count } else { 0 }, wrong.first);
        if right.count + wrong.count > 0 {
            seen.push((row, Seen::Active { level: if turned { !wanted } else { wanted } }));
        }
    }

    let de = survey.wire(Signal::DE);
    let [idle, active] = [!bus.de_active, bus.de_active].map(|level| de.visits[level as usize]);
    let level = if de.ticks[1] > de.ticks[0] { Level::High } else { Level::Low };
    let alive = Signal::DE.is_in(assumed.alive);
    let mut de_seen = if alive { Seen::Toggles } else { Seen::Stays { level } };
    let mut state = |holds, votes: Votes| state(Row::DeLevel, Signal::DE, holds, votes.count, votes.first);
    if bus.de == DeRole::Ignored {
        state(active.count == 0, if active.count == 0 { idle } else { active });
    } else if alive && assumed.active(Signal::DE) != bus.de_active {
        state(false, de.pauses[bus.de_active as usize]);
        de_seen = Seen::Active { level: !bus.de_active };
    } else if bus.first_clock.is_none() && alive {
        state(true, active);
    } else if !alive && clocks > i64::from(panel.width) * i64::from(panel.height) {
        // No blanking lasts for as long as a picture.
        state(bus.first_clock.is_some() && level != bus.de_active, de.visits[level as usize]);
    }
    if alive && de.pauses[bus.de_active as usize].count > 0 && assumed.active(Signal::DE) == bus.de_active {
        de_seen = Seen::StaysForLines { level: bus.de_active };
    }
    seen.push((Row::DeLevel, de_seen));
    for (row, seen) in seen {
        ledger.describe(row, seen);
    }
}
