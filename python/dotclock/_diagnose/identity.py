"""Findings for a bus that is not what it was taken for: probes on other wires, or no plain parallel RGB."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping

from dotclock._engine import wording
from dotclock._records.plain import to_plain
from dotclock._records.report import Finding, Incident, ReportRecord

_REMEDIES = {
    "serial_rgb": "set the host to send a whole pixel on each clock",
    "composite_sync": "set the host to send HSYNC, VSYNC and DE on their own pins, and probe those",
    "interlaced": "set the host to a progressive mode",
}


def findings(report: ReportRecord) -> Iterator[Finding]:
    for incident in report.incidents:
        if incident.code == "probes_mismatched":
            yield _mismatched_probes(incident, report.wiring)
        elif incident.code == "other_kind":
            yield _other_kind(incident)
        elif incident.code == "no_video":
            advice = "Check which channels carry the syncs. If the video starts later, use --start."
            message = f"{wording.incident(to_plain(incident))}. {advice}"
            yield Finding("bus.no_video", message, {"wires": list(incident.wires), "end_s": incident.end_s})


def _mismatched_probes(incident: Incident, wiring: Mapping[str, str]) -> Finding:
    found_on = incident.found_on or {}
    fitting = {signal: wiring.get(found_on.get(signal, ""), "none") for signal in incident.wires}
    option = shlex.quote(",".join(f"{signal}={channel}" for signal, channel in fitting.items()))
    happened = wording.incident(to_plain(incident))
    message = (
        f"{happened}. If the probes are misplaced, move them, or check again with "
        f"--map {option}. If they are on the panel's right pins, the board or the host's pin mux is wrong."
    )
    return Finding(
        "probes.mismatched", message, {"behaves_as": to_plain(incident.behaves_as), "map": fitting}
    )


def _other_kind(incident: Incident) -> Finding:
    code = to_plain(incident)
    message = (
        f"{wording.incident(code)}. dotclock judges only plain parallel RGB, so the rows and frames of "
        "this report do not describe this bus. If the panel takes plain RGB, "
        f"{_REMEDIES[str(incident.kind)]}."
    )
    evidence = {key: code[key] for key in ("kind", "wires", "clocks") if key in code}
    return Finding("bus.other_kind", message, evidence)
