"""Checks a capture, or a planned mode, against a panel."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from dotclock._api.capture import CaptureLike, as_capture
from dotclock._api.mode import Mode
from dotclock._api.panel import Panel, PanelLike
from dotclock._api.report import Report
from dotclock._base.files import StrPath
from dotclock._diagnose import timing
from dotclock._engine.recording import Recording
from dotclock._engine.verdict import revised
from dotclock._modes.hosts.forms import LINUX
from dotclock._records.report import ReportRecord

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def check(
    capture: CaptureLike,
    panel: PanelLike,
    *,
    expect: StrPath | ArrayLike | None = None,
    partial: bool = False,
    latch: Literal["rising", "falling"] | None = None,
    waive: Mapping[str, str] | None = None,
) -> Report:
    """Judges every edge of a capture by every row of a panel's datasheet.

    `partial` lets the report pass although some wires were not probed. `latch` overrides the clock edge that
    the panel is assumed to latch on; `Panel.assume` overrides the other assumptions. `waive` gives rows that
    are not to count, each with its reason. `expect` is the picture that the host should be sending, as a file
    or an array; it adds the row `picture.match`.
    """
    recording, panel = as_capture(capture)._recording, Panel.load(panel)
    if latch is not None:
        panel = panel.assume(latch=latch)
    if expect is None:
        report = _check_timing(recording, panel, bool(partial))
    else:
        report = _check_picture(recording, panel, bool(partial), expect)
    for row, reason in (waive or {}).items():
        report = report.waive(row, reason)
    return report


def check_mode(mode: Mode | StrPath, panel: PanelLike) -> Report:
    """Judges a planned mode by a panel's datasheet, before there is a capture.

    The mode is a `Mode`, or a host's settings as text or in a file; advice then uses their names. Rows that
    need a waveform are `not_measured`, and do not stand in the way of a pass.
    """
    from dotclock._diagnose import mode_advice
    from dotclock._modes import hosts, plan

    panel, planned = Panel.load(panel), hosts.load(mode)
    record = mode_advice.explain_plan(plan.judge(planned.mode, panel._record), planned, panel._record)
    return Report._of(_with_panel_warnings(record, panel))


def _check_timing(recording: Recording, panel: Panel, partial: bool) -> Report:
    table, form = panel._record, panel._timing.form if panel._timing else LINUX
    record = timing.explain(recording.check(table, partial), recording, table, form)
    if record.verdict == "fail":
        from dotclock._diagnose import mode_advice

        record = revised(record, findings=(*record.findings, *mode_advice.for_capture(record, table, form)))
    return Report._of(_with_panel_warnings(record, panel), recording, table)


def _with_panel_warnings(record: ReportRecord, panel: Panel) -> ReportRecord:
    """Adds what there is to say of the settings or figures that the panel was made from."""
    if panel._timing is None:
        return record
    return revised(record, warnings=tuple(dict.fromkeys((*record.warnings, *panel._timing.warnings))))


def _check_picture(recording: Recording, panel: Panel, partial: bool, expect: StrPath | ArrayLike) -> Report:
    # These load NumPy, which a check of the timing does without.
    from dotclock._diagnose import data_wiring, expected_picture

    picture = expected_picture.load(expect, panel._record)
    recording, remarks = data_wiring.wire_by_picture(recording, panel._record, picture)
    timed = _check_timing(recording, panel, partial)
    record, difference = expected_picture.compare(
        timed._record, timed.video._decoder, panel._record, picture, remarks
    )
    report = timed._with_record(record)
    report.difference = difference
    return report
