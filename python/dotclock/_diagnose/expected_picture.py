"""A capture against the picture that the host meant to send. docs/picture.md is the manual."""

from __future__ import annotations

import math
import os

from msgspec import structs
from numpy.typing import ArrayLike

from dotclock._base.errors import UsageError, WiringError
from dotclock._base.files import StrPath
from dotclock._base.format import plural
from dotclock._base.images import as_image
from dotclock._diagnose.pictures.comparison import Comparison
from dotclock._diagnose.pictures.pixels import Image
from dotclock._engine.decoder import Decoder
from dotclock._engine.verdict import revised
from dotclock._records.frame import Frame
from dotclock._records.panel import PanelRecord
from dotclock._records.report import Gap, Place, ReportRecord, Row, RowVerdict
from dotclock._records.setup import Setup


def load(expect: StrPath | ArrayLike, panel: PanelRecord) -> Image:
    """The expected picture, which must be of the panel's size."""

    def check_size(width: int, height: int) -> None:
        if (width, height) != (panel.width, panel.height):
            name = os.fspath(expect) if isinstance(expect, str | os.PathLike) else "the expected picture"
            raise UsageError(
                f"{name} is {width}x{height}, but {panel.name} shows {panel.width}x{panel.height}. "
                "Give the part that the panel should show, unscaled."
            )

    return as_image(expect, check_size)


def compare(
    report: ReportRecord, decoder: Decoder, panel: PanelRecord, picture: Image, remarks: list[str]
) -> tuple[ReportRecord, Frame | None]:
    """Adds the row `picture.match` and its findings. Also returns the difference image."""
    comparison = Comparison(picture, panel.bits, decoder.index.probed)
    positions, first_wrong = range(len(decoder.index.frames) if comparison.wires else 0), None
    has_whole = any(frame.number is not None for frame in decoder.index.frames)
    try:
        for position, (place, words) in enumerate(decoder.latched(positions)):
            # The place of a cut-off frame's lines is only inferred, so they count only if there is no other.
            if place.number is None and (has_whole or not place.placed):
                comparison.glance(words)
            else:
                comparison.add(place.number, words)
            if first_wrong is None and comparison.first:
                first_wrong = position
        verdict, note = comparison.judge()
    except WiringError as problem:
        verdict = "inconclusive" if report.clock_trouble == "aliased" else "not_measured"
        note = str(problem).rstrip(".")
    findings = comparison.findings()
    if verdict == "fail" and (doubt := _doubt_on_place(report, decoder.recording.setup, panel)):
        findings = [finding for finding in findings if finding.id.startswith("wires.")]
        if not findings:
            verdict, note = "inconclusive", f"{plural(comparison.mismatches, 'pixel')} differ, but {doubt}"
    if remarks and decoder.recording.setup.pin_bits is None and verdict == "pass":
        note = "this picture was used to wire the data channels, so crossed wires cannot be seen"
    row = structs.replace(
        Row.blank("picture.match", "expected picture", verdict),
        gap=_gap(verdict),
        note=note,
        count=comparison.compared,
        seen=f"{plural(comparison.mismatches, 'pixel')} wrong" if comparison.compared else None,
        undecided=comparison.undecided,
    )
    if verdict == "fail" and comparison.first and first_wrong is not None:
        latched = float(decoder.pixel_times(first_wrong)[comparison.first.line, comparison.first.pixel])
        time_s = None if math.isnan(latched) else latched
        first = Place(time_s=time_s, end_s=time_s, value=None, **comparison.first._asdict())
        row = structs.replace(row, violations=comparison.mismatches, worst=first, first_violations=(first,))
    report = revised(
        report,
        checks=(*report.checks, row),
        findings=(*report.findings, *findings),
        assumptions=(*report.assumptions, *remarks),
    )
    return report, comparison.difference().view(Frame) if comparison.compared else None


def _gap(verdict: RowVerdict) -> Gap | None:
    """A picture that was asked for and not judged keeps the report from passing, even a partial one."""
    return "unsettled" if verdict in ("inconclusive", "not_measured") else None


def _doubt_on_place(report: ReportRecord, setup: Setup, panel: PanelRecord) -> str | None:
    """Why the decoded pixels may not be those that the panel took."""
    if "CK" not in report.wiring and not report.capture.one_sample_per_clock:
        return "CK was not probed, so they were sampled at an assumed rate and phase"
    if (
        "DE" not in report.wiring
        and setup.mapped.get("DE", "").lower() != "low"
        and panel.bus.de != "ignored"
    ):
        return (
            "DE was not probed, and it may move the picture; probe DE, or give --map DE=low if it is tied low"
        )
    return None
