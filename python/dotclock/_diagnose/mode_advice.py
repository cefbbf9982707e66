"""Says how to correct a mode, planned or measured, that breaks a panel's table."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from dotclock._diagnose import polarity
from dotclock._engine.verdict import revised
from dotclock._modes import fitting, plan
from dotclock._modes.hosts.devicetree import PROPERTIES, cell
from dotclock._modes.hosts.timing import NUMBERS
from dotclock._records.mode import Mode
from dotclock._records.panel import PanelRecord
from dotclock._records.report import Finding, ReportRecord


def explain_plan(report: ReportRecord, mode: Mode, panel: PanelRecord) -> ReportRecord:
    """Adds the findings to the report on a planned mode."""
    findings = [*_wrong_edge(mode, panel), *polarity.findings(report)]
    if not plan.fits(mode, panel):
        findings += _corrections(mode, mode, panel)
    remark = "This is a plan, not a measurement. HSYNC and VSYNC are assumed to start together."
    return revised(report, findings=tuple(findings), warnings=(remark, *report.warnings))


def for_capture(report: ReportRecord, panel: PanelRecord) -> list[Finding]:
    """Advice on the capture's mode, if the mode is what breaks the rows and not a stray line or frame."""
    if not (mode := plan.complete(report.mode, panel)):
        return []
    planned = plan.failures(plan.judge(mode, panel))
    measured = [(row, report[row.id]) for row in planned if report[row.id].count]
    # A bus can do what no plan does, such as start VSYNC in the middle of a line. The advice would be off.
    alike = all(
        check.verdict != "pass" and (row.unit not in ("clocks", "lines") or row.min in (check.min, check.max))
        for row, check in measured
    )
    explained = [check.id for _, check in measured if check.verdict == "fail"]
    if not (alike and explained):
        return []
    left = [check.id for check in report if check.verdict == "fail" and check.id not in explained]
    caveat = f" The mode's numbers do not account for {', '.join(left)}." if left else ""
    findings = [*_swapped_blanking(mode, panel), *_corrections(mode, report.mode, panel)]
    return [replace(each, message=each.message + caveat) for each in findings]


def _swapped_blanking(mode: Mode, panel: PanelRecord) -> Iterator[Finding]:
    """Without DE the host's porches cannot be seen, but the totals give the sum of each pair."""
    if mode.de_active is not None:
        return
    beyond = {"h": mode["h_total"] - panel.width, "v": mode["v_total"] - panel.height}
    porches = {axis: count - mode[f"{axis}_sync"] for axis, count in beyond.items()}
    fronts = {f"{a}_front_porch": porches[b] - mode[f"{a}_back_porch"] for a, b in ("hv", "vh")}
    if min(fronts.values()) < 0 or mode["h_active"] >= panel.width:
        return
    swapped = mode.replace(h_active=panel.width, v_active=panel.height, **fronts)
    if plan.fits(swapped, panel):
        lead = "the lines are too short, and would pass with the horizontal and vertical porches exchanged"
        yield _changes("mode.porches_swapped", lead, mode, swapped, Mode())


def _wrong_edge(mode: Mode, panel: PanelRecord) -> Iterator[Finding]:
    if mode.latch not in (None, latch := panel.bus.latch):
        flag, verb = cell("latch", latch), "is assumed to latch" if "latch" in panel.assumed else "latches"
        message = f"the mode drives data on the {latch} edge, on which the panel {verb}"
        yield Finding(
            "clock.wrong_edge", f"{message}: set pixelclk-active = <{flag}>.", {"pixelclk_active": flag}
        )


def _corrections(mode: Mode, given: Mode, panel: PanelRecord) -> Iterator[Finding]:
    """`mode` is `given` with its gaps filled in."""
    if all(given[key] == mode[key] for key in NUMBERS):
        for parts in (("back_porch", "front_porch"), ("back_porch", "front_porch", "sync")):
            swapped = mode.replace(
                **{f"{a}_{part}": mode[f"{b}_{part}"] for a, b in ("hv", "vh") for part in parts}
            )
            if plan.fits(swapped, panel):
                what = "porches and sync lengths" if "sync" in parts else "porches"
                lead = f"the mode passes with its horizontal and vertical {what} exchanged"
                yield _changes("mode.porches_swapped", lead, mode, swapped, given)
                break
    if found := fitting.nearest(mode, panel):
        yield _changes("mode.nearest", "the nearest mode that suits the panel", mode, found, given)


def _changes(id: str, lead: str, old: Mode, new: Mode, given: Mode) -> Finding:
    """Of an axis whose porches were not measured, only the total can be spoken of."""
    changes = {}
    for key in (key for key in NUMBERS if old[key] != new[key]):
        total = f"{key[0]}_total"
        if given[key] is not None:
            changes[PROPERTIES[key]] = [cell(key, old[key]), cell(key, new[key])]
        elif old[total] != new[total]:
            changes[total.replace("_", "")] = [old[total], new[total]]
    words = ", ".join(f"{name} {before} -> {after}" for name, (before, after) in changes.items())
    return Finding(id, f"{lead}: {words}.", {"changes": changes, "mode": dict(new)})
