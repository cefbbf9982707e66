//! One report from those on several captures of one bus.

use std::collections::BTreeMap;

use super::Report;
use super::summary::ClockTrouble;
use crate::bus::{Level, Signal};
use crate::judge::{self, BusFacts, JudgedCapture, Merged};

/// The reports must be against one panel. `partial` accepts wires that no capture has.
pub fn merge(reports: &[&Report], partial: bool) -> Merged {
    let captures = reports.iter().map(|report| {
        let volts = report.volts.as_ref();
        JudgedCapture {
            judgement: &report.judgement,
            bus: bus_facts(report),
            clock_is_flat: matches!(report.summary.clock_trouble, Some(ClockTrouble::Flat)),
            timed_at_thresholds: volts.is_some_and(|volts| volts.timed_at_thresholds),
            clock_edge_ns: volts.and_then(|volts| volts.wires.get(&Signal::CK)?.slowest_edge_ns),
        }
    });
    judge::merge(&captures.collect::<Vec<_>>(), partial)
}

fn measured<T, const N: usize>(values: [(&'static str, Option<T>); N]) -> BTreeMap<&'static str, T> {
    values.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
}

fn bus_facts(report: &Report) -> BusFacts {
    let (summary, mode) = (&report.summary, &report.summary.mode);
    // Without DE, the picture's place is the panel's window, and was not measured.
    let by_de = |count: Option<i64>| count.filter(|_| mode.de_active.is_some());
    let has_frames = summary.frames > 0 || mode.frame_hz.is_some();
    let de_is_still = summary.wiring.contains_key(&Signal::DE) && has_frames;
    // A rate is measured over a line at least, or else over the whole capture.
    let shortest_span =
        mode.line_hz.map(f64::recip).or(summary.capture.duration_s).filter(|span| *span > 0.0);
    BusFacts {
        rates: measured([
            ("clock_hz", mode.clock_hz),
            ("line_hz", mode.line_hz),
            ("frame_hz", mode.frame_hz),
        ]),
        rate_uncertainty: summary
            .capture
            .sample_period_s
            .zip(shortest_span)
            .map_or(0.0, |(sample, span)| sample / span),
        counts: measured([
            ("h_total", mode.h_total),
            ("h_sync", mode.h_sync),
            ("h_back_porch", by_de(mode.h_back_porch)),
            ("h_active", by_de(mode.h_active)),
            ("v_total", mode.v_total),
            ("v_sync", mode.v_sync),
            ("v_back_porch", by_de(mode.v_back_porch)),
            ("v_active", by_de(mode.v_active)),
        ]),
        counts_are_unsure: mode.h_total.is_none() || report.judgement.counts_are_unsure,
        states: measured([
            ("hsync_active", mode.hsync_active.map(Level::name)),
            ("vsync_active", mode.vsync_active.map(Level::name)),
            ("de_active", mode.de_active.map(Level::name)),
            ("DE", mode.de_active.map(|_| "toggling").or(de_is_still.then_some("still"))),
        ]),
    }
}
