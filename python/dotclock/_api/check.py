"""Checks a capture, or a planned mode, against a panel."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, cast

from dotclock._api.capture import CaptureLike, as_capture
from dotclock._api.mode import Mode
from dotclock._api.panel import Panel, PanelLike
from dotclock._api.report import Report
from dotclock._base.errors import UsageError, WiringError
from dotclock._base.files import StrPath
from dotclock._base.numbers import as_volts
from dotclock._diagnose import root_causes, timing
from dotclock._engine.recording import Recording
from dotclock._engine.verdict import revised
from dotclock._modes.hosts.forms import LINUX
from dotclock._records.report import ReportRecord

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def check(
    capture: CaptureLike | Iterable[CaptureLike],
    panel: PanelLike,
    *,
    expect: StrPath | ArrayLike | None = None,
    partial: bool = False,
    latch: Literal["rising", "falling"] | None = None,
    waive: Mapping[str, str] | None = None,
    vdd: float | None = None,
) -> Report:
    """Judges every edge of a capture by every row of a panel's datasheet.

    A list of captures of the same bus gives one report, in which any of them may prove a wire.

    `partial` lets the report pass although some wires were not probed. `latch` overrides the clock edge that
    the panel is assumed to latch on; `Panel.assume` overrides the other assumptions. `waive` gives rows that
    are not to count, each with its reason. `expect` is the picture that the host should be sending, as a file
    or an array; it adds the row `picture.match`. `vdd` is the nominal supply, for the records of an
    oscilloscope; `open` takes it too.
    """
    given = _as_list(capture)
    recordings, panel = [as_capture(each)._recording for each in given], Panel.load(panel)
    if vdd := as_volts("vdd", vdd, 0.5, 20):
        recordings = [each.with_setup(replace(each.setup, vdd=vdd)) for each in recordings]
    if latch is not None:
        panel = panel.assume(latch=latch)
    if len(recordings) > 1:
        report = _check_several(recordings, panel, bool(partial), expect)
    else:
        report = _check_one(recordings[0], panel, bool(partial), expect)
    for row, reason in (waive or {}).items():
        report = report.waive(row, reason)
    return report


def check_mode(mode: Mode | StrPath, panel: PanelLike) -> Report:
    """Judges a planned mode by a panel's datasheet, before there is a capture.

    The mode is a `Mode`, or a host's settings as text or in a file; advice then uses their names. Rows that
    need a waveform are `not_measured`, and do not prevent a pass.
    """
    from dotclock._diagnose import mode_advice
    from dotclock._modes import hosts, plan

    panel, planned = Panel.load(panel), hosts.load(mode)
    record = mode_advice.explain_plan(plan.judge(planned.mode, panel._record), planned, panel._record)
    return Report._of(_with_panel_warnings(record, panel))


def _as_list(capture: CaptureLike | Iterable[CaptureLike]) -> list[CaptureLike]:
    # An array of samples can be iterated too, but it is a mistake that `open` explains.
    if isinstance(capture, str | bytes) or hasattr(capture, "dtype") or not isinstance(capture, Iterable):
        return [cast("CaptureLike", capture)]
    if not (captures := list(capture)):
        raise UsageError("the list of captures is empty. Give at least one.")
    return captures


def _check_several(
    recordings: list[Recording], panel: Panel, partial: bool, expect: StrPath | ArrayLike | None
) -> Report:
    from dotclock._api import several
    from dotclock._engine.combine import combine

    def check_one(recording: Recording) -> Report:
        has_video = {"CK", "HSYNC", "VSYNC", "DE"} & recording.wiring(panel._record).keys()
        try:
            return _check_one(recording, panel, partial, expect if has_video else None)
        except WiringError as problem:
            raise WiringError(f"{recording.name}: {problem}") from None

    parts = several.check_each(recordings, panel._record, check_one)
    if expect is not None and not any("picture.match" in part for part in parts):
        raise UsageError(
            "no capture has a video wire, so there is no picture to compare. Leave out `expect`."
        )
    return Report._of_parts(combine([part._record for part in parts]), parts)


def _check_one(
    recording: Recording, panel: Panel, partial: bool, expect: StrPath | ArrayLike | None
) -> Report:
    if expect is None:
        report = _check_timing(recording, panel, partial)
    else:
        report = _check_picture(recording, panel, partial, expect)
    findings = root_causes.only(report._record.findings)
    if findings == report._record.findings:
        return report
    return report._with_record(revised(report._record, findings=findings))


def _check_timing(recording: Recording, panel: Panel, partial: bool) -> Report:
    table, form = panel._record, panel._timing.form if panel._timing else LINUX
    record = recording.check(table, partial, timing.alternatives(table))
    record = timing.explain(record, recording, table, form)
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
    from dotclock._engine.decoder import Decoder

    picture = expected_picture.load(expect, panel._record)
    recording, remarks = data_wiring.wire_by_picture(recording, panel._record, picture)
    timed = _check_timing(recording, panel, partial)
    decoder = Decoder(recording, panel._record, after_check=True)
    record, difference = expected_picture.compare(timed._record, decoder, panel._record, picture, remarks)
    report = timed._with_record(record)
    report.difference = difference
    return report
