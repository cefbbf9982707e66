"""Makes one report of those on several captures. The core gives the verdicts, and the figures follow."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from msgspec import UNSET, UnsetType, structs

from dotclock import _core
from dotclock._base.format import some_names
from dotclock._engine import core, messages, wording
from dotclock._engine.recording import Recording
from dotclock._records.combined import Combined, CombinedRow
from dotclock._records.panel import PanelRecord
from dotclock._records.plain import from_plain
from dotclock._records.report import (
    CheckRecord,
    Estimate,
    Finding,
    NotChecked,
    Place,
    ReportRecord,
    WireTiming,
)
from dotclock._records.volts import Volts

_KEPT_VIOLATIONS = 100


def combine(
    reports: Sequence[ReportRecord], recordings: Sequence[Recording], panel: PanelRecord
) -> ReportRecord:
    """Each report is that of its recording's last check. The captures must have different names."""
    names = [report.capture.name for report in reports]
    checked = [found for recording in recordings if (found := recording.checked(panel))]
    decided = messages.read_combined(_core.merge(checked, reports[0].partial), names)
    rows = tuple(_row(row, reports) for row in decided.rows)
    fullest = max(reports, key=lambda report: sum(value is not None for value in report.mode.values()))
    known = {
        key: value
        for report in (*reports, fullest)
        for key, value in vars(report.mode_values).items()
        if value is not None
    }
    wiring = {signal: channel for report in reversed(reports) for signal, channel in report.wiring.items()}
    serial = max(
        (report.serial for report in reports if report.serial), key=lambda log: log.transfers, default=None
    )
    return structs.replace(
        reports[0],
        verdict=decided.verdict,
        obligations=decided.obligations,
        not_checked=tuple(_not_checked(reports)),
        captures=tuple(entry for report in reports for entry in report.captures),
        frames=sum(report.frames for report in reports),
        wiring={signal: wiring[signal] for signal in (*core.SIGNALS, *panel.own_wires) if signal in wiring},
        sequence=max((report.sequence for report in reports), key=len),
        mode_values=replace(fullest.mode_values, **known),
        modes=fullest.modes,
        clock_trouble=fullest.clock_trouble,
        checks=rows,
        wires=_wires(decided, reports),
        serial=serial,
        volts=_volts(decided, reports),
        incidents=tuple(
            structs.replace(incident, capture=report.capture.name)
            for report in reports
            for incident in report.incidents
        ),
        findings=(*filter(None, [decided.finding]), *_findings(reports, rows)),
        assumptions=_sentences(reports, lambda report: report.assumptions),
        warnings=_sentences(reports, lambda report: report.warnings),
    )


def _row(decided: CombinedRow, reports: Sequence[ReportRecord]) -> CheckRecord:
    parts = sorted(
        (reports[capture] for capture in decided.captures), key=lambda part: _margin(part[decided.id])
    )
    deciding = [_with_capture_name(part, decided.id) for part in parts]
    # A capture may prove some wires and leave others open. Its extremes are then those of the open ones.
    rows = [row for row in deciding if row.verdict == decided.verdict] or deciding
    first, histogram = rows[0], Counter[float]()
    for row in rows:
        histogram.update(dict(row.histogram))
    notes = _notes(decided, first, parts[deciding.index(first)].capture.name)
    return structs.replace(
        first,
        verdict=decided.verdict,
        gap=decided.gap,
        min=min((row.min for row in rows if row.min is not None), default=None),
        max=max((row.max for row in rows if row.max is not None), default=None),
        range_uncertainty=_range_uncertainty(rows),
        count=sum(row.count for row in rows),
        violations=sum(row.violations for row in rows),
        undecided=0 if decided.verdict == "pass" else sum(row.undecided for row in rows),
        first_violations=tuple(place for row in rows for place in row.first_violations)[:_KEPT_VIOLATIONS],
        histogram=tuple(sorted(histogram.items())),
        needed_sample_rate=None if decided.verdict == "pass" else first.needed_sample_rate,
        unprobed=first.unprobed if decided.unprobed is None else decided.unprobed,
        wire_verdicts=decided.wire_verdicts,
        estimate=_shortest_mean(deciding) if decided.wire_verdicts else first.estimate,
        note="; ".join(text for _, text in notes) or None,
        notes=tuple(text for _, text in notes),
        reasons=tuple(code for code, _ in notes if code),
    )


def _range_uncertainty(rows: Sequence[CheckRecord]) -> tuple[float, float] | UnsetType:
    """Each end has the uncertainty of the capture that it comes from. The first row is the worst."""
    lowest = min(rows, key=lambda row: math.inf if row.min is None else row.min)
    highest = max(rows, key=lambda row: -math.inf if row.max is None else row.max)
    (at_min, _), (_, at_max) = lowest.uncertainty_at_ends, highest.uncertainty_at_ends
    return (at_min, at_max) if max(at_min, at_max) > (rows[0].uncertainty or 0) else UNSET


def _shortest_mean(rows: Iterable[CheckRecord]) -> Estimate | None:
    """The mean with the lowest upper bound, which is how one capture chooses among its wires."""
    estimates = (row.estimate for row in rows if row.estimate)
    return min(estimates, key=lambda estimate: estimate.mean + estimate.uncertainty, default=None)


def _margin(row: CheckRecord) -> float:
    return math.inf if row.margin is None else row.margin


def _with_capture_name(report: ReportRecord, id: str) -> CheckRecord:
    """The row, with the capture's name in each of its places."""

    def named(place: Place) -> Place:
        return structs.replace(place, capture=report.capture.name)

    row = report[id]
    worst = named(row.worst) if row.worst else None
    return structs.replace(row, worst=worst, first_violations=tuple(map(named, row.first_violations)))


def _notes(decided: CombinedRow, first: CheckRecord, capture: str) -> list[tuple[str, str]]:
    """Codes and their words. What one capture says of wires that it lacks is no longer true of them all."""
    if decided.mismatch:
        return [("captures_disagree", decided.mismatch)]
    notes = list(zip_longest(first.reasons, first.notes or filter(None, [first.note]), fillvalue=""))
    if decided.unprobed is not None:
        about_wires = ("data_not_probed", "silent_probes", "still", "size_not_shown")
        notes = [
            (code, text) for code, text in notes if code not in about_wires and decided.verdict != "pass"
        ]
    if "measured_on" in first.reasons:
        notes = [(code, text) for code, text in notes if code != "measured_on"]
        notes.append(_note("measured_on", wires=[*decided.wire_verdicts]))
    if notes and decided.verdict == "inconclusive":
        first_code, first_text = notes[0]
        notes[0] = first_code, f"in {capture}, {first_text}"
    if decided.is_unsettled_by_others and not decided.within_clock_edge:
        notes.append(_note("not_settled"))
    if decided.within_clock_edge:
        wires, ns = decided.within_clock_edge
        notes.append(_note("within_clock_edge", wires=wires, ns=ns))
    if decided.unprobed and decided.gap:
        notes.append(_note("in_no_capture", wires=decided.unprobed))
    return notes


def _note(code: str, **fields: object) -> tuple[str, str]:
    return code, wording.reason({"code": code, **fields})


def _wires(decided: Combined, reports: Sequence[ReportRecord]) -> dict[str, WireTiming]:
    """Each wire's figures come from a capture in which it fails, or else from the finest that has it."""
    finest_last = sorted(reports, key=lambda report: -(report.capture.sample_period_s or 0))
    timed = (item for report in finest_last for item in report.wires.items())
    wires = {
        wire: figures for wire, figures in timed if (figures.setup_min, figures.hold_min) != (None, None)
    }
    for row in decided.rows:
        for wire, capture in row.wire_captures.items():
            if row.wire_verdicts[wire] == "fail" and wire in reports[capture].wires:
                wires[wire] = reports[capture].wires[wire]
    return {wire: wires[wire] for wire in core.SIGNALS if wire in wires}


def _volts(decided: Combined, reports: Sequence[ReportRecord]) -> Volts | UnsetType:
    """Each trace's figures come from a record in which it fails, or else from the finest that has it."""
    finest_last = sorted(reports, key=lambda report: -(report.capture.sample_period_s or 0))
    every = [report.volts for report in finest_last if report.volts is not UNSET]
    wires = {wire: figures for volts in every for wire, figures in volts.wires.items()}
    for row in decided.rows:
        for wire, capture in row.wire_captures.items():
            volts = reports[capture].volts
            if row.wire_verdicts[wire] == "fail" and volts is not UNSET and wire in volts.wires:
                wires[wire] = volts.wires[wire]
    fullest = max(every, key=lambda volts: (volts.vdd_recorded, volts.vdd_v is not None), default=None)
    in_order = {wire: wires[wire] for wire in core.SIGNALS if wire in wires} | wires
    return structs.replace(fullest, wires=in_order) if fullest else UNSET


def _findings(reports: Sequence[ReportRecord], rows: Sequence[CheckRecord]) -> Iterator[Finding]:
    """That one capture has no usable clock matters only if the others do not make up for it."""
    has_clock = any(
        row.verdict == "pass" for row in rows if row.id.startswith("clock.") or row.id == "line.active"
    )
    made_up_for = ("capture.undersampled", "clock.missing") if has_clock else ()
    found: dict[str, tuple[Finding, list[str]]] = {}
    for report in reports:
        for finding in report.findings:
            if finding.id not in made_up_for:
                _, names = found.setdefault(str(finding), (finding, []))
                names.append(report.capture.name)
    for finding, names in found.values():
        message = f"in {some_names(names)}, {finding.message}"
        yield Finding(finding.id, message, {**finding.evidence, "captures": names})


def _not_checked(reports: Sequence[ReportRecord]) -> Iterator[NotChecked]:
    """Each once. A data wire is unchecked only if it is so in every capture."""
    said: dict[NotChecked, list[str]] = {}
    for report in reports:
        for each in report.not_checked:
            said.setdefault(each, []).append(report.capture.name)
    for each, names in said.items():
        if each.code != "data_wires":
            prefix = "" if len(names) == len(reports) else f"{some_names(names)}: "
            yield structs.replace(each, message=prefix + each.message)
    unprobed = [
        {wire for each in report.not_checked if each.code == "data_wires" for wire in each.wires}
        for report in reports
    ]
    if wires := [wire for wire in core.SIGNALS if all(wire in some for some in unprobed)]:
        yield from_plain(wording.not_checked({"code": "data_wires", "wires": wires}), NotChecked)


def _sentences(
    reports: Sequence[ReportRecord], of: Callable[[ReportRecord], Iterable[str]]
) -> tuple[str, ...]:
    """Each sentence once, and with the names of its captures unless it holds for all."""
    said: dict[str, list[str]] = {}
    for report in reports:
        for sentence in dict.fromkeys(of(report)):
            said.setdefault(sentence, []).append(report.capture.name)
    return tuple(
        text if len(names) == len(reports) else f"{some_names(names)}: {text}" for text, names in said.items()
    )
