"""Makes one report of those on several captures. The core gives the verdicts, and the figures follow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest

from msgspec import UNSET, UnsetType, structs

from dotclock import _core
from dotclock._engine import core, messages, wording
from dotclock._engine.verdict import revised
from dotclock._records.combined import Combined, CombinedRow
from dotclock._records.report import Finding, Place, ReportRecord, Row, RowVerdict, WireTiming
from dotclock._records.volts import Volts
from dotclock._records.wiring import is_data_wire

_RATES = ("clock_hz", "line_hz", "frame_hz")
_COUNTS = tuple(f"{axis}_{part}" for axis in "hv" for part in ("total", "sync", "back_porch", "active"))
_LEVELS = ("hsync_active", "vsync_active", "de_active")
_KEPT_VIOLATIONS = 100
_NAMED_CAPTURES = 3


def combine(reports: Sequence[ReportRecord]) -> ReportRecord:
    """The reports must be against one panel, and their captures must have different names."""
    names = [report.capture.name for report in reports]
    decided = messages.read_combined(_core.combine(messages.write(list(map(_for_core, reports)))), names)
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
    return revised(
        reports[0],
        captures=tuple(entry for report in reports for entry in report.captures),
        frames=sum(report.frames for report in reports),
        wiring={signal: wiring[signal] for signal in core.SIGNALS if signal in wiring},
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


def _for_core(report: ReportRecord) -> object:
    mode, capture = report.mode_values, report.capture
    rates, counts, states = (
        {key: value for key in keys if (value := getattr(mode, key)) is not None}
        for keys in (_RATES, _COUNTS, _LEVELS)
    )
    if not mode.de_active:
        # The picture's place is then the panel's window, and was not measured.
        counts = {key: count for key, count in counts.items() if key.endswith(("_total", "_sync"))}
    if mode.de_active or ("DE" in report.wiring and (report.frames or mode.frame_hz)):
        states["DE"] = "toggling" if mode.de_active else "still"
    # A rate is measured over a line at least, or else over the whole capture.
    shortest_span = 1 / mode.line_hz if mode.line_hz else capture.duration_s
    bus = {
        "rates": rates,
        "rate_uncertainty": (capture.sample_period_s or 0) / shortest_span if shortest_span else 0,
        "counts": counts,
        "counts_are_unsure": mode.h_total is None or any("unknown_order" in row.reasons for row in report),
        "states": states,
    }
    keys = ("id", "verdict", "gap", "margin", "uncertainty", "reasons")
    rows = [
        {key: getattr(row, key) for key in keys}
        | {"wire_verdicts": _wire_verdicts(report, row), "wire_margins": _wire_margins(report, row)}
        for row in report
    ]
    volts = report.volts or None
    clock = volts.wires.get("CK") if volts else None
    return {
        "bus": bus,
        "clock_is_flat": report.clock_trouble == "flat",
        "timed_at_thresholds": bool(volts and volts.timed_at_thresholds),
        "clock_edge_ns": clock.slowest_edge_ns if clock else None,
        "rows": rows,
    }


def _wire_verdicts(report: ReportRecord, row: Row) -> Mapping[str, RowVerdict]:
    """A picture that matches in one capture says nothing of the wires that only another has."""
    if row.id != "picture.match" or row.verdict == "fail":
        return row.wire_verdicts
    data = (wire for wire in report.wiring if is_data_wire(wire))
    return dict.fromkeys(data, "pass" if row.verdict == "pass" else "inconclusive")


def _wire_margins(report: ReportRecord, row: Row) -> dict[str, float]:
    side = row.id.partition(".")[2]
    if side not in ("setup", "hold") or row.limit_min is None:
        return {}
    timed = (wire for wire in row.wire_verdicts if wire in report.wires)
    shortest = {wire: getattr(report.wires[wire], f"{side}_min") for wire in timed}
    return {wire: ns - row.limit_min for wire, ns in shortest.items() if ns is not None}


def _row(decided: CombinedRow, reports: Sequence[ReportRecord]) -> Row:
    deciding = [_placed(reports[capture], decided.id) for capture in decided.captures]
    # A capture may prove some wires and leave others open. Its extremes are then those of the open ones.
    rows = [row for row in deciding if row.verdict == decided.verdict] or deciding
    first, histogram = rows[0], Counter[float]()
    for row in rows:
        histogram.update(dict(row.histogram))
    notes = _notes(decided, first, reports[decided.captures[deciding.index(first)]].capture.name)
    return structs.replace(
        first,
        verdict=decided.verdict,
        gap=decided.gap,
        min=min((row.min for row in rows if row.min is not None), default=None),
        max=max((row.max for row in rows if row.max is not None), default=None),
        count=sum(row.count for row in rows),
        violations=sum(row.violations for row in rows),
        undecided=0 if decided.verdict == "pass" else sum(row.undecided for row in rows),
        first_violations=tuple(place for row in rows for place in row.first_violations)[:_KEPT_VIOLATIONS],
        histogram=tuple(sorted(histogram.items())),
        needed_sample_rate=None if decided.verdict == "pass" else first.needed_sample_rate,
        unprobed=first.unprobed if decided.unprobed is None else decided.unprobed,
        wire_verdicts=decided.wire_verdicts,
        note="; ".join(text for _, text in notes) or None,
        notes=tuple(text for _, text in notes),
        reasons=tuple(code for code, _ in notes if code),
    )


def _placed(report: ReportRecord, id: str) -> Row:
    """The row, with the capture's name in each of its places."""

    def named(place: Place) -> Place:
        return structs.replace(place, capture=report.capture.name)

    row = report[id]
    worst = named(row.worst) if row.worst else None
    return structs.replace(row, worst=worst, first_violations=tuple(map(named, row.first_violations)))


def _notes(decided: CombinedRow, first: Row, capture: str) -> list[tuple[str, str]]:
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
        notes.append(
            ("measured_on", wording.reason({"code": "measured_on", "wires": [*decided.wire_verdicts]}))
        )
    if notes and decided.verdict == "inconclusive":
        notes[0] = notes[0][0], f"in {capture}, {notes[0][1]}"
    if decided.within_clock_edge:
        wires, ns = decided.within_clock_edge
        notes.append(
            ("within_clock_edge", wording.reason({"code": "within_clock_edge", "wires": wires, "ns": ns}))
        )
    if decided.unprobed and decided.gap:
        notes.append(("in_no_capture", wording.reason({"code": "in_no_capture", "wires": decided.unprobed})))
    return notes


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
    in_order = {wire: wires[wire] for wire in core.SIGNALS if wire in wires}
    return structs.replace(fullest, wires=in_order) if fullest else UNSET


def _findings(reports: Sequence[ReportRecord], rows: Sequence[Row]) -> Iterator[Finding]:
    """That one capture has no usable clock matters only if the others do not make up for it."""
    has_clock = any(
        row.verdict == "pass" for row in rows if row.id.startswith("clock.") or row.id == "line.active"
    )
    made_up_for = ("capture.undersampled", "clock.missing") if has_clock else ()
    found: dict[str, tuple[Finding, list[str]]] = {}
    for report in reports:
        for finding in report.findings:
            if finding.id not in made_up_for:
                found.setdefault(str(finding), (finding, []))[1].append(report.capture.name)
    for finding, names in found.values():
        message = f"in {_listed(names)}, {finding.message}"
        yield Finding(finding.id, message, {**finding.evidence, "captures": names})


def _sentences(
    reports: Sequence[ReportRecord], of: Callable[[ReportRecord], Iterable[str]]
) -> tuple[str, ...]:
    """Each sentence once, and with the names of its captures unless it holds for all."""
    said: dict[str, list[str]] = {}
    for report in reports:
        for sentence in dict.fromkeys(of(report)):
            said.setdefault(sentence, []).append(report.capture.name)
    return tuple(
        text if len(names) == len(reports) else f"{_listed(names)}: {text}" for text, names in said.items()
    )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= _NAMED_CAPTURES else f"{names[0]} and {len(names) - 1} more"
