//! Whether a row can be judged at all on this capture, and if not, why.

use super::Verdict;
use crate::bus::{CONTROL, Clock, DATA, Signal, Time, VIDEO};
use crate::panel::{DeRole, Origin, Panel, Row, need};
use crate::scan::{Layout, Placed, Premises};

/// What decides over a row before its readings do.
#[derive(Clone, Copy)]
pub struct Circumstances<'a> {
    pub panel: &'a Panel,
    pub time: Time,
    pub clock: Clock,
    pub probed: u64,
    pub premises: Premises,
    pub layout: Layout,
    /// Wires that were `x` or `z` when it mattered.
    pub undriven: u64,
    /// Wires that have neither a setup nor a hold time, since they do not change.
    pub still: u64,
    /// Syncs with a pulse so short that another like it may have been missed.
    pub fleeting: u64,
    pub de_never_pauses: bool,
    pub serial_aliased: bool,
    /// There is no waveform, only a planned mode.
    pub planned: bool,
}

/// A verdict that the readings cannot change.
pub struct Ruling {
    pub verdict: Verdict,
    pub note: String,
    /// `partial` accepts it.
    pub beyond_probes: bool,
}

impl Circumstances<'_> {
    /// The wires that `row` is measured on.
    pub fn wires(&self, row: Row) -> u64 {
        let (needs, bus) = (row.needs(), self.panel.bus);
        let by_de = bus.origin == Origin::De;
        let meanings = [
            (need::LINE, if by_de { Signal::DE } else { Signal::HSYNC }.mask()),
            (need::FRAME, if by_de { Signal::DE } else { Signal::VSYNC }.mask()),
            (
                need::PLACE,
                Signal::DE.mask()
                    * u64::from(self.layout.guessed || self.layout.uses_de() || bus.first_clock.is_none()),
            ),
            (need::ANY_DATA, self.panel.data_wires()),
            (need::ANY_VIDEO, 0),
        ];
        meanings.into_iter().fold(
            needs,
            |wires, (need, signals)| if needs & need == 0 { wires } else { wires & !need | signals },
        )
    }

    /// The wires of `row` that have no probe.
    pub fn unprobed(&self, row: Row) -> u64 {
        self.wires(row) & !self.probed & !(Signal::CK.mask() * u64::from(self.time.clocked))
    }

    pub fn ruling(&self, row: Row) -> Option<Ruling> {
        let rule = |verdict, beyond_probes, note: String| Some(Ruling { verdict, note, beyond_probes });
        let (wires, unprobed) = (self.wires(row), self.unprobed(row));
        if let Some(why) = self.why_not_applicable(row, unprobed) {
            return rule(Verdict::NotApplicable, false, why);
        }
        let no_data = wires & DATA != 0 && wires & DATA & self.probed == 0;
        let no_video = row.needs() & need::ANY_VIDEO != 0 && self.probed & VIDEO == 0;
        if self.planned && (!row.is_video() || (row.is_within_cycle() && row > Row::ClockPeriod)) {
            return rule(Verdict::NotMeasured, true, "needs a waveform".into());
        } else if unprobed & !DATA != 0 {
            return rule(
                Verdict::NotMeasured,
                true,
                format!("{} not probed", Signal::list(unprobed & !DATA)),
            );
        } else if no_data || no_video {
            return rule(
                Verdict::NotMeasured,
                true,
                format!("no {} wire probed", if no_data { "data" } else { "video" }),
            );
        } else if self.time.clocked && (row.is_within_cycle() || (!row.is_video() && row.unit().needs_time()))
        {
            return rule(
                Verdict::NotMeasured,
                true,
                "the capture has one sample per clock, so nothing within a cycle".into(),
            );
        } else if row.unit().needs_time() && !self.time.is_known() {
            return rule(
                Verdict::NotMeasured,
                self.time.clocked,
                "the sample rate is unknown; give --sample-rate".into(),
            );
        }
        if Signal::CK.is_in(wires) && self.premises.aliased {
            return rule(Verdict::Inconclusive, false, "the sample rate is too low to resolve CK".into());
        }
        if self.serial_aliased && Signal::SCK.is_in(wires) {
            return rule(Verdict::Inconclusive, false, "the sample rate is too low to resolve SCK".into());
        }
        if wires & self.fleeting != 0 {
            let wire = Signal::list(wires & self.fleeting);
            return rule(
                Verdict::Inconclusive,
                false,
                format!("{wire} pulses for a single sample, so pulses may be missed; sample faster"),
            );
        }
        // A flat clock fails its frequency, and a flat DE its level. Nothing else is made of them.
        let flat = wires & CONTROL & !self.premises.alive;
        let speaks = row == Row::DeLevel || (row == Row::ClockFrequency && self.clock == Clock::Probed);
        (flat != 0 && !speaks).then(|| Ruling {
            verdict: Verdict::NotMeasured,
            note: format!(
                "{} {}",
                Signal::list(flat),
                if flat & self.premises.floating == 0 { "does not toggle" } else { "is x or z" }
            ),
            beyond_probes: false,
        })
    }

    fn why_not_applicable(&self, row: Row, unprobed: u64) -> Option<String> {
        if self.panel.rows[&row].if_probed && unprobed != 0 {
            return Some(format!("{} not probed, and the panel does not need it", Signal::list(unprobed)));
        }
        let from_de = matches!(
            row,
            Row::DeSetup | Row::DeHold | Row::DeClockPhase | Row::DeWidth | Row::LineStart | Row::FrameStart
        );
        let without_de = self.layout.columns == Placed::Fixed
            && !self.layout.guessed
            && self.panel.bus.first_clock.is_some();
        if from_de && without_de {
            return Some(
                if self.panel.bus.de == DeRole::Ignored {
                    "the panel does not use DE"
                } else {
                    "DE does not toggle"
                }
                .into(),
            );
        }
        (row == Row::FrameStart && self.layout.rows == Placed::Fixed && self.de_never_pauses)
            .then(|| "DE pulses on every line".into())
    }
}
