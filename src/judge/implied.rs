//! The obligations that no datasheet has a row for.

use super::row::{JudgedRow, WhenListed};
use super::verdict::{Obligation, Proof, Source};
use crate::bus::{DATA, Signal};
use crate::evidence::{BusKind, Coverage, Incident, Parts, Trouble};
use crate::panel::Row;

/// Each probed data wire changes in the picture, and no wire that the panel reads is `x` or `z` when it matters.
pub fn wires(coverage: &Coverage) -> JudgedRow {
    let rows = coverage.panel.rows.keys().filter(|row| row.is_video());
    let read = rows.fold(DATA, |wires, row| wires | coverage.wires(*row));
    let data = if coverage.sees_still_wires { coverage.probed & DATA } else { 0 };
    let changing = Parts::of(data & !coverage.still);
    let proof = Proof {
        suspect: Parts::of(coverage.undriven & read),
        proved: changing,
        tried: changing,
        excused: Parts::of(coverage.at_rest()),
        ..Proof::default()
    };
    JudgedRow::implied("wires", WhenListed::Never, Parts::of(data), proof)
}

/// A suspicion that is shown in these rows.
pub fn suspicion(id: &str, shown_in: impl Iterator<Item = Row>) -> Obligation {
    Obligation {
        id: id.into(),
        source: Source::Implied,
        required: Parts::NONE,
        proof: Proof { suspect: Parts::WHOLE, ..Proof::default() },
        shown_in: shown_in.map(|row| row.id().into()).collect(),
    }
}

/// The rows in which `incident` is shown. There are none if it does the panel no harm.
///
/// The picture's size answers for every incident that could spoil the picture, and every panel has those rows.
pub fn rows_of(incident: &Incident, coverage: &Coverage) -> Vec<Row> {
    let on_its_wires = |row: Row| row.is_video() && coverage.wires(row) & incident.wires.0 != 0;
    let shows = |row: &Row| match incident.trouble {
        Trouble::Glitch { .. } => on_its_wires(*row) && row.is_raster() && !is_harmless(incident),
        Trouble::NoVideo | Trouble::MaybeAsleep | Trouble::TooManySettings => row.is_video(),
        Trouble::ProbesMismatched { .. }
        | Trouble::OtherKind(BusKind::CompositeSync)
        | Trouble::BusStopped
        | Trouble::ClockStalled
        | Trouble::SyncMissing
        | Trouble::SyncUnclocked { .. }
        | Trouble::InReset
        | Trouble::Standby
        | Trouble::Unpowered => row.is_size() || on_its_wires(*row),
        _ => row.is_size(),
    };
    coverage.panel.rows.keys().copied().filter(shows).collect()
}

/// An allowance: a panel takes DE only at its latching edges, so a glitch far from them does no harm.
fn is_harmless(incident: &Incident) -> bool {
    matches!(incident.trouble, Trouble::Glitch { near_edge: false, .. })
        && incident.wires.0 == Signal::DE.mask()
}
