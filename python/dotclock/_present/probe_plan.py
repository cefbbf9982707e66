"""A plan of probes as text, for the person at the bench."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path

from dotclock._base.format import plural, printable, sample_rate, seconds
from dotclock._present import layout
from dotclock._records.panel import PanelRecord
from dotclock._records.probe_plan import PATTERN_FILE, Analyzer, ProbePlan, Step

# The wires of the rows that count only where they were measured, by the start of the row's id.
_SIDE_WIRES = {
    "spi.": ("CSB", "SCK", "SDI"),
    "reset.": ("RESET",),
    "power.": ("VDD", "CK"),
    "backlight.": ("VINB", "BLEN"),
}


def text(plan: ProbePlan, panel: PanelRecord, analyzer: Analyzer, folder: Path, width: int) -> str:
    outcome = ", which cannot prove every row" if plan.unprovable else " to prove a typical bus"
    title = f"{panel.name} with {analyzer.name}: {plural(len(plan.steps), 'step')}"
    before = [{}, *(step.wiring for step in plan.steps)]
    return layout.joined(
        printable(title + outcome),
        _unprovable(plan, panel, width),
        *(_step(step, wiring, panel, width) for step, wiring in zip(plan.steps, before, strict=False)),
        layout.section("Notes", _notes(plan, panel, analyzer), width),
        _what_to_do_next(plan, analyzer, folder) if plan.steps else "",
    )


def _unprovable(plan: ProbePlan, panel: PanelRecord, width: int) -> str:
    rows = [
        [
            each.row,
            (panel.rows[each.row].symbol or "") if each.row in panel.rows else "",
            f"needs {sample_rate(each.sample_rate)} on {each.channels} channels"
            if each.sample_rate
            else "no rate proves it, because a typical bus is on or beyond this limit",
        ]
        for each in plan.unprovable
    ]
    lines = ["This analyzer cannot prove these rows", layout.table(rows, width)] if rows else []
    if plan.needed_sample_rate and plan.time_s:
        wanted = f"{sample_rate(plan.needed_sample_rate)} for {seconds(plan.time_s)}"
        lines.append(f"  To prove all the rows that show a rate, record at {wanted}.")
    return "\n".join(lines)


def _step(step: Step, before: Mapping[str, int], panel: PanelRecord, width: int) -> str:
    def action(signal: str, channel: int) -> str:
        if not before or before.get(signal) == channel:
            return ""
        return "move" if channel < len(before) else "add"

    rows = (
        [f"channel {channel}", signal, _pins(signal, panel), action(signal, channel)]
        for signal, channel in step.wiring.items()
    )
    title = f"Step {step.name}: {sample_rate(step.sample_rate)} for {seconds(step.time_s or 0)}"
    return f"{title}\n{layout.table(rows, width)}"


def _pins(signal: str, panel: PanelRecord) -> str:
    *others, last = map(str, panel.connector.get(signal, ("",)))
    return f"pin {', '.join(others)} or {last}" if others else last and f"pin {last}"


def _notes(plan: ProbePlan, panel: PanelRecord, analyzer: Analyzer) -> Iterator[str]:
    if plan.tight:
        yield (
            f"The rate leaves little margin for {', '.join(plan.tight)}. If the host's wires change late or "
            "jitter, the check is inconclusive, and names the rate that it needs."
        )
    if any(step.time_s != plan.time_s for step in plan.steps):
        yield (
            "The analyzer's memory is too small for two frames at its full rate. A shorter step must fall in "
            "the picture: trigger on DE, or record again if it fell in the blanking."
        )
    if analyzer.note:
        yield analyzer.note
    if ground := _pins("GND", panel):
        yield f"Connect the ground leads to {ground}."
    probed = {signal for step in plan.steps for signal in step.wiring}
    has_data_limits = "data.setup" in panel.rows or "data.hold" in panel.rows
    if plan.steps and not plan.unprovable and not has_data_limits:
        yield "The panel has no limits for data setup and hold, so a pass does not need every data wire."
    if not plan.unprovable and (syncs := [sync for sync in ("HSYNC", "VSYNC") if sync not in probed]):
        yield f"No step has {' or '.join(syncs)}, since a pass on this panel does not need that."
    for start, wires in _SIDE_WIRES.items():
        if any(row.startswith(start) for row in panel.rows):
            places = (f"{wire} ({pins})" if (pins := _pins(wire, panel)) else wire for wire in wires)
            yield f"A pass does not need the {start}* rows. To judge them too, record {', '.join(places)}."


def _what_to_do_next(plan: ProbePlan, analyzer: Analyzer, folder: Path) -> str:
    place, first = shlex.quote(str(folder)), plan.steps[0].name
    lines = [f"Show {folder / PATTERN_FILE} unscaled."]
    if analyzer.software:
        lines.append(f"sigrok cannot record these steps on this analyzer, so use {analyzer.software}.")
        lines.append(f"Save each under its name, such as {folder / first}{analyzer.suffix}.")
    else:
        if analyzer.driver:
            lines.append("Record each step:")
        else:
            lines.append("Save each step in that folder, under its name. If sigrok drives the analyzer:")
        device = analyzer.driver or "DRIVER"
        lines.append(f"  dotclock record --device {device} --plan {place} --step {first}")
    lines += ["Then check all:", f"  dotclock check {place}/*{analyzer.suffix} --panel PANEL"]
    return "\n".join(map(printable, lines))
