//! All obligations of one capture, and what a report says of them.

use serde::Serialize;

use super::listing::ReportRows;
use super::notes::{self, Figures};
use super::obstacle::obstacle;
use super::picture::{PictureCounts, PictureReason, PictureRow, PictureSetting};
use super::row::JudgedRow;
use super::verdict::{Obligation, verdict};
use super::{Check, NotChecked, Reason, Verdict, implied};
use crate::bus::Wires;
use crate::evidence::{Coverage, Doubt, Incident, Ledger};
use crate::panel::{Kind, Row};

#[derive(Debug, Clone)]
pub struct Judgement {
    /// The panel's rows, then `wires`, and last `picture.match` if it was asked for.
    pub(super) rows: Vec<JudgedRow>,
    /// One for each of the panel's rows, as its own readings make it.
    checks: Vec<Check>,
    /// Each with the rows that show it.
    incidents: Vec<(Incident, Vec<Row>)>,
    not_checked: Vec<NotChecked>,
    setting: PictureSetting,
    picture_reason: Option<PictureReason>,
    /// A wire that should toggle does not.
    pub(super) has_flat_wire: bool,
    /// Some edges came in an unknown order, so a count may be off by one.
    pub counts_are_unsure: bool,
}

/// What a report shows of a judgement.
pub struct Conclusion {
    pub verdict: Verdict,
    pub checks: Vec<Check>,
    pub incidents: Vec<Incident>,
    pub grounds: Grounds,
}

/// What the verdict rests on, and what it does not cover.
#[derive(Debug, Clone, Serialize)]
pub struct Grounds {
    obligations: Vec<Obligation>,
    not_checked: Vec<NotChecked>,
    #[serde(skip_serializing_if = "Option::is_none")]
    picture: Option<PictureRow>,
}

impl Judgement {
    /// `not_checked` has what only the caller knows of.
    pub(crate) fn new(
        ledger: &Ledger,
        coverage: &Coverage,
        figures: &Figures,
        mut not_checked: Vec<NotChecked>,
    ) -> Self {
        let (mut rows, mut checks, mut has_flat_wire) = (Vec::new(), Vec::new(), false);
        for &row in coverage.panel.rows.keys() {
            let tally = ledger.tally(row);
            let obstacle = obstacle(row, tally, coverage);
            let judged = JudgedRow::of_panel(row, tally, coverage, obstacle.as_ref());
            has_flat_wire |=
                obstacle.as_ref().is_some_and(|found| matches!(found.reason, Reason::Flat { .. }));
            checks.push(notes::check(row, &judged, tally, coverage, obstacle, figures));
            rows.push(judged);
        }
        let rows_where = |holds: &dyn Fn(Row, &JudgedRow) -> bool| {
            let found = rows.iter().filter_map(|judged| judged.row.filter(|row| holds(*row, judged)));
            Some(found.collect::<Vec<_>>()).filter(|rows| !rows.is_empty())
        };
        let perhaps_shown =
            rows_where(&|_, judged| (judged.readings.perhaps_met() & judged.obligation.proof.proved).any());
        let left_open = rows_where(&|row, judged| {
            let is_state = matches!(row.kind(), Kind::Level | Kind::ClockEdge);
            coverage.is_planned() && is_state && judged.verdict() == Verdict::NotMeasured
        });
        not_checked.extend(perhaps_shown.map(|rows| NotChecked::PerhapsShown { rows }));
        not_checked.extend(left_open.map(|rows| NotChecked::Polarity { rows }));
        let unprobed = coverage.panel.data_wires() & !coverage.probed & !coverage.tied;
        if unprobed != 0 && !coverage.panel.judges_data() && !coverage.is_planned() {
            not_checked.push(NotChecked::DataWires { wires: Wires(unprobed) });
        }
        let is_unsure =
            |row: &Row| row.is_raster() && !row.unit().needs_time() && ledger.tally(*row).undecided > 0;
        rows.push(implied::wires(coverage));
        Self {
            rows,
            checks,
            incidents: coverage
                .incidents
                .iter()
                .map(|each| (*each, implied::rows_of(each, coverage)))
                .collect(),
            not_checked,
            setting: PictureSetting::new(coverage),
            picture_reason: None,
            has_flat_wire,
            counts_are_unsure: ledger.has_doubt(Doubt::UnknownOrder)
                || coverage.panel.rows.keys().any(is_unsure),
        }
    }

    /// Adds the obligation `picture.match`. A picture that matches is in its place, whatever the data suggests.
    pub fn add_picture(&mut self, counts: PictureCounts) {
        let (row, reason) = self.setting.judge(counts);
        if row.verdict() == Verdict::Pass {
            self.incidents.retain(|(incident, _)| !incident.is_about_window());
            self.not_checked.retain(|each| *each != NotChecked::Place);
        }
        if counts.not_compared > 0 {
            self.not_checked.push(NotChecked::Pixels { pixels: counts.not_compared });
        }
        if counts.wiring_is_learnt && !self.not_checked.contains(&NotChecked::GuessedWiring) {
            self.not_checked.push(NotChecked::GuessedWiring);
        }
        self.rows.push(row);
        self.picture_reason = reason;
    }

    pub(super) fn report_rows(&self) -> ReportRows {
        let harmful = self.incidents.iter().filter(|(_, rows)| !rows.is_empty());
        let suspicions =
            harmful.map(|(incident, rows)| implied::suspicion(&incident.code(), rows.iter().copied()));
        ReportRows::new(&self.rows, suspicions.collect())
    }

    /// `partial` accepts wires that were not probed.
    pub fn conclude(&self, partial: bool) -> Conclusion {
        let ReportRows { rows, obligations } = self.report_rows();
        let mut checks = Vec::new();
        for (check, listed) in self.checks.iter().zip(&rows).filter(|(_, listed)| listed.is_listed) {
            let mut check = Check {
                verdict: listed.verdict,
                gap: listed.gap,
                wire_verdicts: listed.wire_verdicts.clone(),
                ..check.clone()
            };
            let incidents = self.incidents.iter().filter(|(_, rows)| rows.contains(&check.id));
            if let Some(incident) = notes::best_explanation(incidents.map(|(incident, _)| *incident)) {
                notes::blame_incident(&mut check, incident);
            }
            if let Some(hidden) = listed.stands_for {
                check.reasons.extend(notes::of_hidden(&self.rows[hidden], self.checks.get(hidden)));
            }
            checks.push(check);
        }
        // After the panel's rows comes `wires`, and then the picture's.
        let picture = rows.get(self.checks.len() + 1);
        Conclusion {
            verdict: verdict(&obligations.iter().collect::<Vec<_>>(), partial),
            checks,
            incidents: self.incidents.iter().map(|(incident, _)| *incident).collect(),
            grounds: Grounds {
                not_checked: self.not_checked.clone(),
                picture: picture.map(|row| PictureRow {
                    verdict: row.verdict,
                    gap: row.gap,
                    reason: self.picture_reason,
                }),
                obligations,
            },
        }
    }
}
