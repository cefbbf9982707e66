//! Limits such as `TH - 10` in a line that the recording cuts, so that its total is known only in part.

use crate::evidence::{Bearing, Doubt, Entry, Ledger, Weight};
use crate::panel::LineValues;

/// Where the recorded part does not settle such a limit, the nearest whole line stands in for the cut one.
#[derive(Debug, Default)]
pub struct CutLimits {
    nearest: Option<LineValues>,
    /// The entries that wait for a whole line.
    waiting: Vec<Entry>,
}

impl CutLimits {
    pub(super) fn enter(&mut self, entry: Entry, ledger: &mut Ledger) {
        match (ledger.bearing(&entry), self.nearest) {
            // A limit that is known only at its tightest would give no true margin.
            (None | Some(Bearing::Proves), _) => {}
            (Some(Bearing::Fails | Bearing::Suspect), _) => ledger.add(entry),
            (Some(Bearing::LeavesOpen), Some(line)) => {
                ledger.add(Entry { line, ..entry }.weighing(Weight::Cut(Doubt::CutPulseTooLong)));
            }
            (Some(Bearing::LeavesOpen), None) => self.waiting.push(entry),
        }
    }

    pub(super) fn whole_line(&mut self, values: LineValues, ledger: &mut Ledger) {
        self.nearest = Some(values);
        for entry in std::mem::take(&mut self.waiting) {
            self.enter(entry, ledger);
        }
    }

    /// Without any whole line, the limits cannot be evaluated, and leave their readings open.
    pub fn finish(self, ledger: &mut Ledger) {
        self.waiting.into_iter().for_each(|entry| ledger.add(entry));
    }
}
