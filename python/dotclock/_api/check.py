"""Checks a capture, or a planned mode, against a panel."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from dotclock._api.capture import CaptureLike, as_capture
from dotclock._api.mode import Mode
from dotclock._api.panel import Panel, PanelLike
from dotclock._api.report import Report
from dotclock._base.files import StrPath
from dotclock._diagnose import root_causes, timing
from dotclock._engine.recording import Recording
from dotclock._engine.verdict import revised
from dotclock._records.panel import PanelRecord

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
        report = _check_timing(recording, panel._record, bool(partial))
    else:
        report = _check_picture(recording, panel._record, bool(partial), expect)
    report = report._with_record(revised(report._record, findings=root_causes.only(report._record.findings)))
    for row, reason in (waive or {}).items():
        report = report.waive(row, reason)
    return report


def check_mode(mode: Mode | StrPath, panel: PanelLike) -> Report:
    """Judges a planned mode by a panel's datasheet, before there is a capture.

    The mode is a `Mode`, or a timing node or a modeline, as text or in a file. Rows that need a waveform
    are `not_measured`, and do not stand in the way of a pass.
    """
    from dotclock._diagnose import mode_advice
    from dotclock._modes import hosts, plan

    record, planned = Panel.load(panel)._record, hosts.load(mode)
    return Report._of(mode_advice.explain_plan(plan.judge(planned, record), planned, record))


def _check_timing(recording: Recording, panel: PanelRecord, partial: bool) -> Report:
    record = timing.explain(recording.check(panel, partial), recording, panel)
    if record.verdict == "fail":
        from dotclock._diagnose import mode_advice

        record = revised(record, findings=(*record.findings, *mode_advice.for_capture(record, panel)))
    return Report._of(record, recording, panel)


def _check_picture(
    recording: Recording, panel: PanelRecord, partial: bool, expect: StrPath | ArrayLike
) -> Report:
    # These load NumPy, which a check of the timing does without.
    from dotclock._diagnose import data_wiring, expected_picture

    picture = expected_picture.load(expect, panel)
    recording, remarks = data_wiring.wire_by_picture(recording, panel, picture)
    timed = _check_timing(recording, panel, partial)
    record, difference = expected_picture.compare(
        timed._record, timed.video._decoder, panel, picture, remarks
    )
    report = timed._with_record(record)
    report.difference = difference
    return report
