"""Reports, panels and captures as plain text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from msgspec import structs

from dotclock._base.format import limit, megahertz, plural, printable, quantity, seconds, significant
from dotclock._engine.verdict import overall
from dotclock._present import coverage, levels, phrases
from dotclock._present.layout import WIDTH, joined, section, table, wrap
from dotclock._records.mode import Mode
from dotclock._records.panel import ControlPin, PanelRecord, RowLimits
from dotclock._records.plain import to_plain
from dotclock._records.report import CheckRecord, ReportRecord, SentCommand, SerialLog
from dotclock._records.summary import Channel, Summary

_MOST_SENT = 100  # register writes or commands that are listed
_ASSUMED = "Assumed (--assume KEY=VALUE overrides what is assumed of the panel)"
_CUTS = f"To see a failure in PulseView, GTKWave or Surfer (in Python, after {phrases.OPEN_CAPTURE})"
_LATCH_IS_INFERRED = (
    "The latching edge is only inferred from where the wires change. The panel's datasheet says which edge "
    "it takes, and a check goes by that."
)
_PARTIAL_HINT = (
    "All that was probed passes, but some wires were not probed. "
    "To accept that, use --partial (partial=True)."
)
_STILL_WIRE_HINT = (
    "All that was measured passes, but a data wire that never changes may be stuck. Check the probe and the "
    "wire, and show the test pattern (dotclock pattern). Only then use --partial (partial=True), which "
    "accepts such wires and those that were not probed."
)


def headline(report: ReportRecord) -> str:
    verdict = phrases.qualified(report.verdict, phrases.qualifiers(report))
    facts = [str(report.mode)] if any(report.mode.values()) else []
    if report.capture.format:
        facts = [plural(report.frames, "frame"), *facts]
        if len(report.captures) < 2:
            facts.append(phrases.time_base(report.capture))
    return printable(f"{verdict}  {phrases.capture_names(report)} against {report.panel}: {', '.join(facts)}")


def rows(checks: Iterable[CheckRecord], width: int = WIDTH) -> str:
    def cells(check: CheckRecord) -> list[str]:
        allowed = limit(check.limit, check.typical, check.unit)
        verdict = check.verdict.replace("_", " ")
        return [
            verdict,
            check.id,
            check.symbol or "",
            phrases.measured(check),
            allowed,
            "; ".join(phrases.details(check)),
        ]

    return table(map(cells, phrases.worst_first(checks)), width)


def report(report: ReportRecord, *, brief: bool = False, width: int = WIDTH) -> str:
    """`brief` keeps only what stands between the report and a pass."""
    if brief:
        listed = [check for check in report if check.verdict == "fail" or check.gap or check.waiver]
    else:
        listed = list(report)
    # Rows that were left out for one reason share a line, and so do those that one incident leaves unproved.
    skipped: dict[str, list[str]] = {}
    unjudged = [check for check in listed if "not_judged" in check.reasons]
    listed = [check for check in listed if check not in unjudged]
    for check in phrases.worst_first(listed):
        interrupted = check.reasons in (("incident",), ("captures_disagree",)) and not check.undecided
        if (check.verdict in ("not_measured", "not_applicable") or interrupted) and not check.waiver:
            skipped.setdefault(f"{check.verdict.replace('_', ' ')}, {check.note}", []).append(check.id)
    shown = [check for check in listed if not any(check.id in ids for ids in skipped.values())]
    cuts = [f"{check.id}: {call}" for check in shown if (call := phrases.call_that_saves(report, check))]
    skipped_lines = [f"{why}: {', '.join(ids)}" for why, ids in skipped.items()]
    several = len(report.captures) > 1
    verdict_if_partial = overall(structs.replace(report, partial=True)).verdict
    could_be_partial = (report.verdict, verdict_if_partial) == ("inconclusive", "pass")
    hint = _STILL_WIRE_HINT if phrases.has_still_wire(report) else _PARTIAL_HINT
    return joined(
        "\n".join(wrap(headline(report), width, "", "      ")),
        section("Not checked", (each.message for each in report.not_checked), width),
        section("Guards", phrases.guards(report), width),
        section("Waived incidents", phrases.waived_incidents(report), width),
        section("Findings", map(str, report.findings), width),
        section("Warnings", report.warnings, width),
        rows(shown, width),
        section(_CUTS, cuts, width),
        section("Not judged", (*skipped_lines, *map(_only_shown, unjudged)), width),
        "" if brief else _levels(report, width),
        "" if brief or not several else _captures(report, width),
        section("Still missing", coverage.missing(report) if several else [], width),
        "\n".join(wrap(hint, width, "", "")) if could_be_partial else "",
        "" if brief else _writes(report.serial, width),
        "" if brief or several else section("Wiring", [phrases.wiring(report.wiring)], width),
        "" if brief else section(_ASSUMED, report.assumptions, width),
    )


def _captures(report: ReportRecord, width: int) -> str:
    numbers = [str(number) for number in range(1, len(report.captures) + 1)]
    entries = (
        [
            number,
            entry.name,
            coverage.rate(entry),
            plural(entry.frames, "frame"),
            phrases.wiring(entry.wiring),
        ]
        for number, entry in zip(numbers, report.captures, strict=True)
    )
    marks = {"fail": "FAIL", "inconclusive": "open", "probed": "used", "": "."}
    wires = ([wire, *(marks.get(cell, cell) for cell in cells), ""] for wire, cells in coverage.wires(report))
    key = "Wires by capture (open: inconclusive in that capture; used: probed, but it has no row of its own)"
    return joined(f"Captures\n{table(entries, width)}", f"{key}\n{table([['', *numbers, ''], *wires], 1000)}")


def _only_shown(row: CheckRecord) -> str:
    printed = limit(row.limit, None, row.unit)
    return f"{row.id} ({printed}) is {row.note}" if printed else f"{row.id} is {row.note}"


def _levels(report: ReportRecord, width: int) -> str:
    lines = levels.table(report)
    return f"Levels and edges ({levels.KEY})\n{table([levels.HEADINGS, *lines], width)}" if lines else ""


def _writes(serial: SerialLog | None, width: int) -> str:
    if serial and serial.commands:
        return _commands(serial, width)
    if not serial or not serial.writes:
        return ""
    writes = [f"R{write.register:02X}h={write.value:04X}" for write in serial.writes]
    title = f"Register writes ({plural(serial.transfers, 'transfer')}, {serial.ignored} ignored)"
    more = f" and {len(writes) - _MOST_SENT} more" if len(writes) > _MOST_SENT else ""
    return section(title, [" ".join(writes[:_MOST_SENT]) + more], width)


def _commands(serial: SerialLog, width: int) -> str:
    def cells(command: SentCommand) -> list[str]:
        return [
            "" if command.time_s is None else seconds(command.time_s),
            f"{command.code:02X}h",
            command.name or "",
            bytes(command.parameters).hex(" ").upper() + ("" if command.taken else " (not taken)"),
        ]

    title = f"Commands ({plural(serial.transfers, 'transfer')}, {serial.ignored} ignored)"
    more = f"\n  and {len(serial.commands) - _MOST_SENT} more" if len(serial.commands) > _MOST_SENT else ""
    return f"{title}\n{table(map(cells, serial.commands[:_MOST_SENT]), width)}{more}"


def mode(mode: Mode, width: int = WIDTH) -> str:
    def axis(name: str, prefix: str, rate: float | None) -> list[str]:
        parts = {
            key.replace("_", " "): mode[f"{prefix}_{key}"]
            for key in ("total", "sync", "back_porch", "active", "front_porch")
        }
        told = [f"{key} {value}" for key, value in parts.items() if value is not None]
        if rate:
            told.append(f"{significant(rate, 7)} Hz")
        if level := mode[f"{prefix}sync_active"]:
            told.append(f"sync active {level}")
        return [name, ", ".join(told)]

    clock = [megahertz(mode.clock_hz, 7)] if mode.clock_hz else []
    clock += [f"probably latched on the {mode.latch} edge"] if mode.latch and mode.clock_hz else []
    clock += [f"{mode.frame_clocks:,} per frame"] if mode.frame_clocks else []
    lines = [
        ["clock", ", ".join(clock)],
        axis("horizontal", "h", mode.line_hz),
        axis("vertical", "v", mode.frame_hz),
    ]
    return table([line for line in lines if line[1]], width)


def info(summary: Summary, suits: Sequence[str], width: int = WIDTH) -> str:
    capture, main = summary.capture, summary.mode
    length = [seconds(capture.duration_s)] if capture.duration_s is not None else []
    length += [f"from {seconds(capture.start_s)}"] if capture.start_s else []
    facts = [
        capture.format,
        phrases.time_base(capture),
        " ".join(length),
        plural(summary.frames, "frame"),
    ]
    signals: dict[str, list[str]] = {}
    for signal, name in summary.wiring.items():
        signals.setdefault(name, []).append(signal)
    read = [channel for channel in capture.channels if channel.edges is not None]
    channels = [
        [channel.name, activity(channel), ", ".join(signals.get(channel.name, []))] for channel in read
    ]
    unread = len(capture.channels) - len(read)
    spans = [str(span) for span in summary.modes]
    inferred = [_LATCH_IS_INFERRED] if main.latch and main.clock_hz else []
    trouble = {"flat": ["CK does not toggle."], "aliased": ["The sample rate is too low to resolve CK."]}
    return joined(
        printable(f"{capture.name}: {', '.join(filter(None, facts))}"),
        table([["channel", "activity", "signal"], *channels], width)
        + (f"\n  and {unread} more, not read" if unread else ""),
        f"Mode: {main}\n{mode(main, width)}"
        if mode(main)
        else "No video mode was found. If this is a display bus, give its wiring with --map.",
        section("Known panels that this mode suits", [", ".join(suits)], width),
        section("The mode changes", spans if len(spans) > 1 else [], width),
        section("Warnings", [*trouble.get(summary.clock_trouble or "", []), *summary.warnings], width),
        section("Assumed", [*summary.assumptions, *inferred], width),
    )


def activity(channel: Channel) -> str:
    if channel.edges:
        return plural(channel.edges, "edge")
    return f"stays {channel.starts}" if channel.starts else "x or z"


def _interfaces(panel: PanelRecord) -> str:
    others = [name for name in panel.interfaces if name != panel.interface]
    if not others:
        return panel.interface or ""
    return f"This is {panel.interface}. For {' or '.join(others)}, add --assume interface=NAME."


def _control(name: str, pin: ControlPin) -> str:
    if pin.does == "interface":
        return f"{name}: high chooses {pin.high}, and low {pin.low}"
    return f"{name}: {pin.does} when {pin.when}"


def panel(panel: PanelRecord, width: int = WIDTH) -> str:
    def cells(id: str, row: RowLimits) -> list[str]:
        typical = "" if row.typ is None else quantity(row.typ, None, row.unit)
        remarks = (
            f"From {row.from_event} to {row.to_event}." if row.from_event else None,
            f"Not judged: {row.not_judged.rstrip('.')}." if row.not_judged else None,
            row.note,
        )
        return [
            id,
            row.symbol or "",
            limit(row.limit, None, row.unit),
            typical,
            row.source or "",
            " ".join(filter(None, remarks)),
        ]

    title = f"{panel.name}: {panel.width}x{panel.height}, {panel.bits} bits per colour"
    bus = ", ".join(f"{key} = {value}" for key, value in to_plain(panel.bus).items() if value is not None)
    scan = ", ".join(f"{pin} {level}" for pin, level in panel.scan.items())
    return joined(
        printable(title + (f"; datasheet {panel.datasheet}" if panel.datasheet else "")),
        table(
            [
                ["row", "symbol", "limit", "typical", "section", ""],
                *(cells(*item) for item in panel.rows.items()),
            ],
            width,
        ),
        section("Interfaces", [_interfaces(panel)], width),
        section("Control pins", (_control(*item) for item in panel.controls.items()), width),
        section("Bus", [bus, scan and f"the picture is upright with {scan}"], width),
        section("Assumed", (f"{key}: {evidence}" for key, evidence in panel.assumed.items()), width),
        section("Notes", panel.notes, width),
        section("Warnings", panel.warnings, width),
    )
