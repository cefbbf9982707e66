"""Tries a bus, or a planned mode, on every known panel of its size."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator

from dotclock._api.capture import Capture
from dotclock._api.check import check, check_timing
from dotclock._api.panel import Panel
from dotclock._api.report import Report
from dotclock._base.errors import UsageError
from dotclock._engine import panels
from dotclock._modes import near_miss, plan
from dotclock._modes.hosts.known_panels import known_panels
from dotclock._modes.hosts.timing import COUNTS, Timing, require_complete
from dotclock._records.mode import Mode
from dotclock._records.panel import PanelRecord
from dotclock._records.trial import Trial

# Without DE a bus does not show its size. One of Linux's panels is then tried if its totals are within this
# share of the bus's, since Linux seldom gives limits for them.
_TOTALS_TOLERANCE = 0.1


def try_capture(capture: Capture) -> tuple[Mode, list[Trial]]:
    """Each trial is a whole check. They share the transitions that the first read of the file has stored."""
    summary = capture._recording.summary()
    mode = summary.mode
    if summary.clock_trouble or not (_has_size(mode) or (mode.h_total and mode.v_total)):
        raise UsageError(
            f"{capture.name}: does not show the size of its picture. That takes a whole frame, with CK "
            "resolved and with DE or both syncs; `dotclock info` says what was found."
        )
    reports = ((check(capture, panel, partial=True), panel) for panel in _candidates(mode))
    return mode, [_trial(report, report._panel or panel._record) for report, panel in reports]


def try_plan(planned: Timing) -> tuple[Mode, list[Trial]]:
    mode = planned.mode
    require_complete(mode, "checked", COUNTS)
    return mode, [_in_best_interface(planned, panel) for panel in _candidates(mode)]


def _in_best_interface(planned: Timing, panel: Panel) -> Trial:
    """A plan does not say which wires are connected, so any interface will do."""

    def effort(trial: Trial) -> tuple[float, int]:
        return math.inf if trial.changes is None else len(trial.changes), len(trial.needs)

    trials = (
        _trial(check_timing(planned, Panel._of(each, panel._timing)), each)
        for each in panels.each_interface(panel._record)
    )
    return min(trials, key=effort)


def _has_size(mode: Mode) -> bool:
    """DE that never pauses between frames does not show the height."""
    return bool(mode.h_active and mode.v_active and mode.v_active != mode.v_total)


def _candidates(mode: Mode) -> Iterator[Panel]:
    size = (mode.h_active, mode.v_active) if _has_size(mode) else None
    for name in Panel.names():
        table = panels.known(name)
        panel = Panel._of(panels.with_height(table, mode["v_active"]) if size else table)
        if (panel.width, panel.height) == size or (size is None and _could_fill(mode, panel)):
            yield panel
    for name, known in known_panels().items():
        usual = known.timing.mode
        if (usual.h_active, usual.v_active) == size or (size is None and _has_like_totals(mode, usual)):
            yield Panel.load(name)


def _could_fill(mode: Mode, panel: Panel) -> bool:
    clocks, lines = mode.h_total or 0, mode.v_total or 0
    return panel.width < clocks < 2 * panel.width and panel.height < lines < 3 * panel.height


def _has_like_totals(mode: Mode, usual: Mode) -> bool:
    return all(abs(mode[key] / usual[key] - 1) <= _TOTALS_TOLERANCE for key in ("h_total", "v_total"))


def _trial(report: Report, panel: PanelRecord) -> Trial:
    """`panel` is in the interface that was checked."""
    record = report._record
    changes = [] if record.verdict == "pass" else near_miss.changes(record, panel)
    needs = [
        f"in its interface {panel.interface}" if len(panel.interfaces) > 1 else None,
        f"set to {panel.height} lines" if "height" in json.loads(panel.file.overrides) else None,
        None if record.capture.format else plan.tie_de_note(panel),
    ]
    return Trial(
        report=record,
        is_from_linux=panel.name in known_panels(),
        changes=None if changes is None else tuple(changes),
        needs=tuple(words.rstrip(".") for words in needs if words),
    )
