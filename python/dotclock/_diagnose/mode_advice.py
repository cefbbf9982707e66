"""Says how to correct a mode, planned or measured, that breaks a panel's table."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from msgspec import structs

from dotclock._base.format import COUNT_UNITS
from dotclock._diagnose import polarity, settings
from dotclock._modes import fitting, plan
from dotclock._modes.hosts.form import Form
from dotclock._modes.hosts.forms import LINUX
from dotclock._modes.hosts.timing import NUMBERS, Timing
from dotclock._records.mode import Mode
from dotclock._records.panel import PanelRecord
from dotclock._records.report import Finding, ReportRecord


def explain_plan(report: ReportRecord, planned: Timing, panel: PanelRecord) -> ReportRecord:
    """Adds the findings to the report on a planned mode, in the names of the settings that gave it."""
    mode, form = planned.mode, planned.form
    findings = [*_wrong_edge(mode, panel, form), *polarity.findings(report, form)]
    if not plan.fits(mode, panel) and not _rests_on_defaults(report):
        findings += _corrections(mode, mode, panel, form)
    warnings = (
        "This is a plan, not a measurement. HSYNC and VSYNC are assumed to start together.",
        None if mode.clock_hz else "The mode does not give the pixel clock, so no rate or time is judged.",
        plan.tie_de_note(panel),
        *planned.warnings,
        *report.warnings,
    )
    return structs.replace(report, findings=tuple(findings), warnings=tuple(filter(None, warnings)))


def for_capture(report: ReportRecord, panel: PanelRecord, timing: Timing | None) -> list[Finding]:
    """Advice on the capture's mode. `timing` is what the panel was made from, if not from a datasheet."""
    # With a gated clock the counts lack the clocks that were left out, however right the settings are.
    if timing and _is_gated(report):
        return []
    # Linux's panels have a timing too, but only a host's settings leave the bits per colour open.
    if timing and "bits" in panel.assumed and (found := settings.explain_difference(report.mode, timing)):
        return [found]
    return _nearest_modes(report, panel, timing.form if timing else LINUX)


def _is_gated(report: ReportRecord) -> bool:
    """Whether a line lasts longer than its clocks, or some cycle nearly as long as two."""
    mode = report.mode
    if not (mode.clock_hz and mode.line_hz and mode.h_total):
        return False
    slowest_mhz = report["clock.frequency"].min if "clock.frequency" in report else None
    has_long_cycle = slowest_mhz is not None and slowest_mhz * 1e6 < 0.6 * mode.clock_hz
    return has_long_cycle or mode.clock_hz / mode.line_hz > mode.h_total + 0.5


def _nearest_modes(report: ReportRecord, panel: PanelRecord, form: Form) -> list[Finding]:
    """Corrections of the mode, if the mode is what breaks the rows and not a stray line or frame."""
    # A wire on the wrong clock edge is latched a clock off, which looks like a wrong porch.
    if any("mixed_edges" in row.reasons for row in report) or _rests_on_defaults(report):
        return []
    if not (mode := plan.complete(report.mode, panel)):
        return []
    planned = plan.failures(plan.judge(mode, panel))
    measured = [(row, report[row.id]) for row in planned if report[row.id].count]
    # A bus can do what no plan does, such as start VSYNC in the middle of a line. The advice would be off.
    alike = all(
        check.verdict != "pass" and (row.unit not in COUNT_UNITS or row.min in (check.min, check.max))
        for row, check in measured
    )
    explained = [check.id for _, check in measured if check.verdict == "fail"]
    if not (alike and explained):
        return []
    others = [check.id for check in report if check.verdict == "fail" and check.id not in explained]
    caveat = f" The mode's numbers do not explain the failure of {', '.join(others)}." if others else ""
    findings = [*_swapped_blanking(mode, panel, form), *_corrections(mode, report.mode, panel, form)]
    return [replace(each, message=each.message + caveat) for each in findings]


def _rests_on_defaults(report: ReportRecord) -> bool:
    """Whether a row is judged by a default height or window, because the register was not recorded."""
    return any({"unknown_height", "unknown_window"} & set(row.reasons) for row in report)


def _swapped_blanking(mode: Mode, panel: PanelRecord, form: Form) -> Iterator[Finding]:
    """Without DE the host's porches cannot be seen, but the totals give the sum of each pair."""
    if mode.de_active is not None:
        return
    beyond = {"h": mode["h_total"] - panel.width, "v": mode["v_total"] - panel.height}
    porches = {axis: count - mode[f"{axis}_sync"] for axis, count in beyond.items()}
    fronts = {
        "h_front_porch": porches["v"] - mode["h_back_porch"],
        "v_front_porch": porches["h"] - mode["v_back_porch"],
    }
    if min(fronts.values()) < 0 or mode["h_active"] >= panel.width:
        return
    swapped = mode.replace(h_active=panel.width, v_active=panel.height, **fronts)
    if plan.fits(swapped, panel):
        lead = "the lines are too short, and would pass with the horizontal and vertical porches exchanged"
        yield _changes("mode.porches_swapped", lead, mode, swapped, Mode(), form)


def _wrong_edge(mode: Mode, panel: PanelRecord, form: Form) -> Iterator[Finding]:
    if mode.latch not in (None, latch := panel.bus.latch):
        verb = "is assumed to latch" if "latch" in panel.assumed else "latches"
        message = f"the mode drives data on the {latch} edge, on which the panel {verb}"
        evidence = {"pixelclk_active": int(latch == "falling")}
        yield Finding("clock.wrong_edge", f"{message}: {form.advice('latch', latch)}.", evidence)


def _corrections(mode: Mode, given: Mode, panel: PanelRecord, form: Form) -> Iterator[Finding]:
    """`mode` is `given` with its gaps filled in."""
    if all(given[key] == mode[key] for key in NUMBERS):
        for parts in (("back_porch", "front_porch"), ("back_porch", "front_porch", "sync")):
            swapped = mode.replace(
                **{f"{a}_{part}": mode[f"{b}_{part}"] for a, b in ("hv", "vh") for part in parts}
            )
            if plan.fits(swapped, panel):
                what = "porches and sync lengths" if "sync" in parts else "porches"
                lead = f"the mode passes with its horizontal and vertical {what} exchanged"
                yield _changes("mode.porches_swapped", lead, mode, swapped, given, form)
                break
    if found := fitting.nearest(mode, panel):
        yield _changes("mode.nearest", "the nearest mode that suits the panel", mode, found, given, form)


def _changes(id: str, lead: str, old: Mode, new: Mode, given: Mode, form: Form) -> Finding:
    """Of an axis whose porches were not measured, only the total can be spoken of."""
    unseen = [key for key in NUMBERS if given[key] is None and old[key] != new[key]]
    seen = new.replace(**{key: old[key] for key in unseen})
    totals = {
        total.replace("_", ""): [old[total], new[total]]
        for total in (f"{key[0]}_total" for key in unseen)
        if old[total] != new[total]
    }
    # Positions add up the parts before them, so with a part unseen they would be off.
    names = LINUX if unseen and form.counting.summed else form
    settings = names.changes(old, seen) | totals
    # Some hosts keep the clock elsewhere.
    if seen.clock_hz != old.clock_hz and not names.clocks:
        settings["the pixel clock in Hz"] = [round(old["clock_hz"]), round(seen["clock_hz"])]
    changes = LINUX.changes(old, seen) | totals
    message = f"{lead}: {_listed(settings)}."
    # A modeline's numbers have no names in its text, so say which porches they stand for.
    if names.noun == "modeline":
        message += f" As lengths: {_listed(changes)}."
    return Finding(id, message, {"changes": changes, "settings": settings, "mode": dict(new)})


def _listed(changes: dict[str, list[float]]) -> str:
    return ", ".join(f"{name} {before} -> {after}" for name, (before, after) in changes.items())
