"""Leaves out the findings that only follow from another, and other advice that would mislead."""

from __future__ import annotations

from collections.abc import Iterable

from msgspec import structs

from dotclock._engine import wording
from dotclock._records.report import CheckRecord, Finding, ReportRecord

# Each entry is an id, or the start of some.
_MODE_ADVICE = ("mode.nearest", "mode.porches_swapped", "mode.differs")
_PICTURE = ("mode.", "picture.", "wires.")
_SYNCS = ("sync.", "wire.glitch", "wire.skew")
_CLOCK = ("clock.", "capture.undersampled", "bus.stopped")

_CONSEQUENCES = {
    "probes.mismatched": (*_PICTURE, *_SYNCS, "bus.no_video"),
    "bus.no_video": (
        *_PICTURE,
        *_SYNCS,
        "clock.wrong_edge",
        "clock.stalled",
        "capture.undersampled",
        "bus.other_kind",
    ),
    "bus.other_kind": _PICTURE,
    "capture.undersampled": (*_MODE_ADVICE, "clock.wrong_edge", "wire.skew"),
    "clock.weak": ("clock.missing", "edge.slow"),
    # Such a bus has lines and frames that no one mode accounts for.
    "clock.stalled": _MODE_ADVICE,
    "sync.missing": _MODE_ADVICE,
    "mode.changed": _MODE_ADVICE,
    # The expected picture shows a shift exactly, where the data's activity only suggests one.
    "picture.shifted": ("picture.misplaced",),
}


def drop_consequences(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """The findings that no other one accounts for."""
    findings = tuple(findings)
    consequences = tuple(id for finding in findings for id in _consequences(finding))
    return tuple(finding for finding in findings if not finding.id.startswith(consequences))


def drop_advice_to_tie(report: ReportRecord) -> ReportRecord:
    """A wire that `wires.stuck` names must be repaired. To declare it tied would hide the fault."""
    found = [finding.evidence for finding in report.findings if finding.id == "wires.stuck"]
    # The key is `stuck` with an expected picture, and `wires` without one.
    stuck = {wire for evidence in found for key in ("stuck", "wires") for wire in evidence.get(key, ())}
    if not stuck:
        return report

    def reworded(row: CheckRecord) -> CheckRecord:
        silent = [wire for wire in row.unprobed if wire in report.wiring]
        if "silent_probes" not in row.reasons or stuck.isdisjoint(silent):
            return row
        notes = list(row.notes)
        code = {"code": "silent_probes", "wires": silent, "is_stuck": True}
        notes[row.reasons.index("silent_probes")] = wording.reason(code)
        return structs.replace(row, note="; ".join(notes), notes=tuple(notes))

    warnings = tuple(warning.removesuffix(wording.ADVICE_TO_TIE) for warning in report.warnings)
    return structs.replace(report, checks=tuple(map(reworded, report)), warnings=warnings)


def _consequences(finding: Finding) -> tuple[str, ...]:
    always = _CONSEQUENCES.get(finding.id, ())
    if finding.id == "probes.mismatched" and "CK" in finding.evidence["map"]:
        return (*always, *_CLOCK)
    if finding.id == "probes.mismatched" and "CK" in finding.evidence["behaves_as"].values():
        return (*always, "clock.wrong_edge")
    # The counts of an alias waver from frame to frame.
    if "alias_of_hz" in finding.evidence:
        return (*always, *_PICTURE, *_SYNCS)
    if finding.evidence.get("kind") == "composite_sync":
        return (*always, *_SYNCS)
    return always
