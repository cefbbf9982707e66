"""Checks a capture, or a planned mode, against a panel."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Unpack, cast

from msgspec import structs

from dotclock._api import panel_names
from dotclock._api.capture import CaptureLike, OpenOptions, as_capture, setup_of
from dotclock._api.guard import Guards, guarded, require_guards
from dotclock._api.mode import Mode
from dotclock._api.panel import Panel, PanelLike
from dotclock._api.recorded_picture import Expected, file_of, picture_for
from dotclock._api.report import Report
from dotclock._base.errors import UsageError, WiringError
from dotclock._base.files import StrPath
from dotclock._base.numbers import as_volts
from dotclock._diagnose import own_picture, root_causes, timing
from dotclock._engine import panels
from dotclock._engine.recording import Recording, set_up_for
from dotclock._modes.hosts.forms import LINUX
from dotclock._modes.hosts.timing import Timing
from dotclock._records.report import ReportRecord

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def check(
    capture: CaptureLike | Iterable[CaptureLike],
    panel: PanelLike,
    *,
    expect: Expected | None = None,
    partial: bool = False,
    latch: Literal["rising", "falling"] | None = None,
    waive: Mapping[str, str] | None = None,
    guard: Guards | None = None,
    **options: Unpack[OpenOptions],
) -> Report:
    """Judges every edge of a capture by every row of a panel's datasheet.

    A list of captures of the same bus gives one report, in which any of them may prove a wire.

    `partial` lets the report pass although some wires were not probed. `latch` overrides the clock edge that
    the panel is assumed to latch on; `Panel.assume` overrides the other assumptions. `waive` gives rows, or
    codes of incidents, that are not to count, each with its reason. `expect` is the picture that the host
    should be sending, as a file, an array or a capture of a good bus; it adds the row `picture.match`.
    `guard` moves the limits of some rows inwards: with `{"data.setup": "3ns"}`, 5 ns becomes 8 ns.

    With a path, it also takes the options of `open`, such as `wiring` and `end_s`. A capture that is open
    already takes only `vdd`.
    """
    vdd = as_volts("vdd", options.pop("vdd", None), 0.5, 20)
    setup = setup_of(options)
    recordings, panel = [as_capture(each, setup)._recording for each in _as_list(capture)], Panel.load(panel)
    if guard is not None:
        require_guards(panel._record, guard)
    if vdd:
        recordings = [each.with_setup(replace(each.setup, vdd=vdd)) for each in recordings]
    if latch is not None:
        panel = panel.assume(latch=latch)
    before_set_up = panel._record
    panel = Panel._of(guarded(set_up_for(before_set_up, recordings), guard or {}), panel._timing)
    picture = None if expect is None else picture_for(recordings, expect, panel._record, setup)
    if len(recordings) > 1:
        report = _check_several(recordings, panel, bool(partial), picture)
    else:
        report = _check_one(recordings[0], panel, bool(partial), picture)
    report = report._with_sources(panel._file_name, file_of(expect))
    for name, reason in (waive or {}).items():
        # A row of another interface needs no waiver here.
        if name in report or name not in panels.row_ids(before_set_up):
            report = report.waive(name, reason)
    return report


def check_mode(mode: Mode | StrPath, panel: PanelLike) -> Report:
    """Judges a planned mode by a panel's datasheet, before there is a capture.

    The mode is a `Mode`, or a host's settings as text or in a file; advice then uses their names. Rows that
    need a waveform are `not_measured`, and do not prevent a pass.
    """
    from dotclock._modes import hosts

    panel = Panel.load(panel)
    return check_timing(hosts.load(mode), panel)


def check_timing(planned: Timing, panel: Panel) -> Report:
    from dotclock._diagnose import mode_advice
    from dotclock._modes import plan

    record = mode_advice.explain_plan(plan.judge(planned.mode, panel._record), planned, panel._record)
    return Report._of(_with_panel_warnings(record, panel))._with_sources(panel._file_name, None)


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
    checked = [part._recording for part in parts if part._recording]
    return Report._of_parts(combine([part._record for part in parts], checked, panel._record), parts)


def _check_one(
    recording: Recording, panel: Panel, partial: bool, expect: StrPath | ArrayLike | None
) -> Report:
    panel_record = panel._record
    picture, difference = None, None
    if expect is None:
        record = recording.check(panel_record, partial)
        findings = tuple(own_picture.findings(record, recording, panel_record))
        record = structs.replace(record, findings=findings)
    else:
        # These load NumPy, which a check of the timing does without.
        from dotclock._diagnose import data_wiring, expected_picture
        from dotclock._engine.decoder import Decoder

        picture = expected_picture.load(expect, panel_record)
        recording, remarks = data_wiring.wire_by_picture(recording, panel_record, picture)
        recording.check(panel_record, partial)  # `expected_picture.compare` adds its row to this check.
        decoder = Decoder(recording, panel_record, after_check=True)
        record, difference = expected_picture.compare(decoder, panel_record, picture, remarks)
    record = _with_panel_warnings(_explained(record, recording, panel), panel)
    report = Report._of(record, recording, panel_record)
    report.difference, report._expected = difference, picture
    return report


def _explained(record: ReportRecord, recording: Recording, panel: Panel) -> ReportRecord:
    """Adds the findings on the timing, before those on the picture, which `record` has already."""
    panel_record, form = panel._record, panel._timing.form if panel._timing else LINUX
    explained = timing.explain(record, recording, panel_record, form)
    findings = list(explained.findings)
    if any(row.verdict == "fail" and row.id != "picture.match" for row in record):
        from dotclock._diagnose import mode_advice

        findings += mode_advice.for_capture(explained, panel_record, panel._timing)
    causes = root_causes.drop_consequences([*findings, *record.findings])
    return root_causes.drop_advice_to_tie(structs.replace(explained, findings=causes))


def _with_panel_warnings(record: ReportRecord, panel: Panel) -> ReportRecord:
    """Adds what there is to say of the settings or figures that the panel was made from."""
    if panel._timing is None:
        return record
    warnings = tuple(dict.fromkeys((*record.warnings, *panel._timing.warnings)))
    assumptions = (*record.assumptions, *panel_names.datasheet_hints(panel.name))
    return structs.replace(record, warnings=warnings, assumptions=assumptions)
