"""Findings for a bus that is not what it was taken for: probes on other wires, or no plain parallel RGB."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from dotclock._engine import wording
from dotclock._records.plain import to_plain
from dotclock._records.report import Finding, ReportRecord

_REMEDIES = {
    "serial_rgb": "set the host to send a whole pixel on each clock",
    "composite_sync": "set the host to send HSYNC, VSYNC and DE on their own pins, and probe those",
    "interlaced": "set the host to a progressive mode",
}


def findings(report: ReportRecord) -> Iterator[Finding]:
    for incident in report.incidents:
        if incident.code == "probes_mismatched":
            yield _mismatched_probes(to_plain(incident), report.wiring)
        elif incident.code == "other_kind":
            yield _other_kind(to_plain(incident))
        elif incident.code == "no_video":
            advice = "Check which channels carry the syncs. If the video starts later, use --start."
            message = f"{wording.incident(to_plain(incident))}. {advice}"
            yield Finding("bus.no_video", message, {"wires": list(incident.wires), "end_s": incident.end_s})


def _mismatched_probes(incident: Mapping[str, Any], wiring: Mapping[str, str]) -> Finding:
    found_on = incident["found_on"]
    fitting = {signal: wiring.get(found_on.get(signal), "none") for signal in incident["wires"]}
    option = shlex.quote(",".join(f"{signal}={channel}" for signal, channel in fitting.items()))
    message = (
        f"{wording.incident(incident)}. If the probes are misplaced, move them, or check again with "
        f"--map {option}. If they are on the panel's right pins, the board or the host's pin mux is wrong."
    )
    return Finding("probes.mismatched", message, {"behaves_as": incident["behaves_as"], "map": fitting})


def _other_kind(incident: Mapping[str, Any]) -> Finding:
    message = (
        f"{wording.incident(incident)}. dotclock judges only plain parallel RGB, so the rows and frames of "
        "this report do not describe this bus. If the panel takes plain RGB, "
        f"{_REMEDIES[incident['kind']]}."
    )
    evidence = {key: incident[key] for key in ("kind", "wires", "clocks") if key in incident}
    return Finding("bus.other_kind", message, evidence)
