"""Reports, panels and captures as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from dotclock import _words
from dotclock._mode import Mode
from dotclock._words import printable

if TYPE_CHECKING:
    from dotclock._panel import Panel
    from dotclock._report import Check, Report

WIDTH = 120
# A cell longer than this does not widen its column.
_WIDEST = 34


def table(rows: Iterable[Sequence[str]], width: int = WIDTH) -> str:
    """Aligns columns. The last wraps, on lines of its own where too little room is left for it."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [
        max((len(cell) for cell in column if len(cell) <= _WIDEST), default=0)
        for column in zip(*cells, strict=True)
    ]
    lines = []
    for *row, last in cells:
        head = "  " + "".join(
            f"{cell:{size}}  " for cell, size in zip(row, widths, strict=False) if size or cell
        )
        if len(head) + len(last) <= width:
            lines.append(head + last)
        elif len(head) < width // 2:
            lines += _wrap(last, width, head, " " * len(head))
        else:
            indent = " " * (widths[0] + 6)
            lines += _wrap(head.rstrip(), width, "", indent) + _wrap(last, width, indent, indent)
    return "\n".join(line.rstrip() for line in lines)


def _wrap(text: str, width: int, first: str, later: str) -> list[str]:
    return textwrap.wrap(
        text,
        width,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _section(title: str, sentences: Iterable[str], width: int) -> str:
    lines = [line for sentence in sentences for line in _wrap(printable(sentence), width, "  ", "    ")]
    return "\n".join([title, *lines]) if lines else ""


def _joined(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def headline(report: Report) -> str:
    remarks = ["partial" if report.capture["format"] else "plan"] * (
        report._data["partial"] and any(check.unprobed and check._row["gap"] for check in report)
    )
    remarks += [
        f"{_words.plural(waived, 'row')} waived"
        for waived in [sum(bool(check.waiver) for check in report)]
        if waived
    ]
    verdict = report.verdict.upper() + (f" ({', '.join(remarks)})" if remarks else "")
    facts = [str(report.mode)] if any(report.mode.values()) else []
    if report.capture["format"]:
        facts = [_words.plural(report.frames, "frame"), *facts, _words.time_base(report.capture)]
    return printable(f"{verdict}  {report.capture['name']} against {report.panel}: {', '.join(facts)}")


def rows(checks: list[Check], width: int = WIDTH) -> str:
    def cells(check: Check) -> list[str]:
        limit = _words.limit(check.limit, check.typical, check.unit)
        verdict = check.verdict.replace("_", " ")
        return [
            verdict,
            check.id,
            check.symbol or "",
            _words.measured(check),
            limit,
            "; ".join(_words.details(check)),
        ]

    return table(map(cells, _words.worst_first(checks)), width)


def report(report: Report, *, brief: bool = False, width: int = WIDTH) -> str:
    """`brief` keeps only what stands between the report and a pass."""
    if brief:
        listed = [check for check in report if check.verdict == "fail" or check._row["gap"] or check.waiver]
    else:
        listed = report.checks
    # Rows that were left out for one reason share a line.
    skipped: dict[str, list[str]] = {}
    for check in _words.worst_first(listed):
        if check.verdict in ("not_measured", "not_applicable") and not check.waiver:
            skipped.setdefault(f"{check.verdict.replace('_', ' ')}, {check.note}", []).append(check.id)
    shown = [check for check in listed if not any(check.id in ids for ids in skipped.values())]
    could_be_partial = report.verdict == "inconclusive" and report._but(partial=True).verdict == "pass"
    return _joined(
        "\n".join(_wrap(headline(report), width, "", "      ")),
        _section("Findings", map(str, report.findings), width),
        _section("Warnings", report.warnings, width),
        rows(shown, width),
        _section("Not judged", (f"{why}: {', '.join(ids)}" for why, ids in skipped.items()), width),
        "All that was probed passes. To accept that, use --partial (partial=True)."
        if could_be_partial
        else "",
        "" if brief else _writes(report.serial, width),
        "" if brief else _section("Wiring", [_words.wiring(report.wiring)], width),
        "" if brief else _section("Assumed (override with --assume KEY=VALUE)", report.assumptions, width),
    )


def _writes(serial: Mapping[str, Any] | None, width: int) -> str:
    if not serial or not serial["writes"]:
        return ""
    writes = [f"R{write['register']:02X}h={write['value']:04X}" for write in serial["writes"]]
    title = f"Register writes ({_words.plural(serial['transfers'], 'transfer')}, {serial['ignored']} ignored)"
    return _section(
        title,
        [" ".join(writes[:100]) + (f" and {len(writes) - 100} more" if len(writes) > 100 else "")],
        width,
    )


def mode(mode: Mode, width: int = WIDTH) -> str:
    def axis(name: str, prefix: str, rate: float | None) -> list[str]:
        parts = {
            key.replace("_", " "): mode[f"{prefix}_{key}"]
            for key in ("total", "sync", "back_porch", "active", "front_porch")
        }
        told = [f"{key} {value}" for key, value in parts.items() if value is not None]
        level = mode[f"{prefix}sync_active"]
        return [
            name,
            ", ".join(told + [f"{rate:.7g} Hz"] * bool(rate) if rate else told)
            + (f", sync active {level}" if level else ""),
        ]

    clock = [f"{mode.clock_hz / 1e6:.7g} MHz"] if mode.clock_hz else []
    clock += [f"latched on the {mode.latch} edge"] if mode.latch and mode.clock_hz else []
    clock += [f"{mode.frame_clocks:,} per frame"] if mode.frame_clocks else []
    lines = [
        ["clock", ", ".join(clock)],
        axis("horizontal", "h", mode.line_hz),
        axis("vertical", "v", mode.frame_hz),
    ]
    return table([line for line in lines if line[1]], width)


def info(summary: Mapping[str, Any], width: int = WIDTH) -> str:
    capture, main = summary["capture"], Mode(**summary["mode"])
    length = [_words.seconds(capture["duration_s"])] if capture["duration_s"] is not None else []
    length += [f"from {_words.seconds(capture['start_s'])}"] if capture["start_s"] else []
    facts = [
        capture["format"],
        _words.time_base(capture),
        " ".join(length),
        _words.plural(summary["frames"], "frame"),
    ]
    signals: dict[str, list[str]] = {}
    for signal, name in summary["wiring"].items():
        signals.setdefault(name, []).append(signal)
    read = [channel for channel in capture["channels"] if channel["edges"] is not None]
    channels = [
        [channel["name"], activity(channel), ", ".join(signals.get(channel["name"], []))] for channel in read
    ]
    unread = len(capture["channels"]) - len(read)
    spans = [
        _words.mode_span(span["start_s"], span["end_s"], Mode(**span["mode"])) for span in summary["modes"]
    ]
    trouble = {"flat": ["CK does not toggle."], "aliased": ["The sample rate is too low to resolve CK."]}
    return _joined(
        printable(f"{capture['name']}: {', '.join(filter(None, facts))}"),
        table([["channel", "activity", "signal"], *channels], width)
        + (f"\n  and {unread} more, not read" if unread else ""),
        f"Mode: {main}\n{mode(main, width)}"
        if mode(main)
        else "No video mode was found. If this is a display bus, wire it with --map.",
        _section("Known panels that this mode suits", [", ".join(summary["suits"])], width),
        _section("The mode changes", spans if len(spans) > 1 else [], width),
        _section("Warnings", trouble.get(summary["clock_trouble"], []) + summary["warnings"], width),
        _section("Assumed", summary["assumptions"], width),
    )


def activity(channel: Mapping[str, Any]) -> str:
    if channel["edges"]:
        return _words.plural(channel["edges"], "edge")
    return f"stays {channel['starts']}" if channel["starts"] else "x or z"


def panel(panel: Panel, width: int = WIDTH) -> str:
    def cells(id: str, row: Mapping[str, Any]) -> list[str]:
        typical = "" if row["typ"] is None else _words.quantity(row["typ"], None, row["unit"])
        return [
            id,
            row["symbol"] or "",
            _words.limit(row["limit"], None, row["unit"]),
            typical,
            row["source"] or "",
            row["note"] or "",
        ]

    title = f"{panel.name}: {panel.width}x{panel.height}, {panel.bits} bits per colour"
    bus = ", ".join(f"{key} = {value}" for key, value in panel.bus.items() if value is not None)
    scan = ", ".join(f"{pin} {level}" for pin, level in panel._data["scan"].items())
    return _joined(
        printable(title + (f"; datasheet {panel.datasheet}" if panel.datasheet else "")),
        table(
            [
                ["row", "symbol", "limit", "typical", "section", ""],
                *(cells(*item) for item in panel.rows.items()),
            ],
            width,
        ),
        _section("Bus", [bus, scan and f"upright with {scan}"], width),
        _section("Assumed", (f"{key}: {evidence}" for key, evidence in panel.assumed.items()), width),
        _section("Notes", panel.notes, width),
        _section("Warnings", panel.warnings, width),
    )
