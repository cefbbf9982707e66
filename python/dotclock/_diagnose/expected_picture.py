"""A capture against the picture that the host meant to send. docs/reference/picture.md is the manual."""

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
from dotclock._records.frame import Frame
from dotclock._records.panel import PanelRecord
from dotclock._records.report import CheckRecord, PictureCounts, PictureVerdict, Place, ReportRecord

_REASONS = {
    "no_data": "no data wire was probed",
    "no_pixels": "the capture holds no pixel whose place in the frame is known",
    "placed_without_clock": (
        "{wrong} differ, but CK was not probed, so they were sampled at an assumed rate and phase"
    ),
    "placed_without_de": (
        "{wrong} differ, but DE was not probed, and it may move the picture; probe DE, or give --map DE=low "
        "if it is tied low"
    ),
    "placed_from_other_edge": (
        "the panel counts its window from the end of a sync pulse, but the pixels were counted from its start"
    ),
    "unreadable": (
        "{unreadable:,} pixels cannot be read: a wire was x or z, or it changed too near the latching edge "
        "for this sample rate"
    ),
    "unseen": "{unseen:,} pixels of the picture were never captured. Capture a whole frame",
    "wiring_not_proved": (
        "the data channels were wired by this picture, but some of a colour's top bits were not found, so "
        "the others may be taken for the wrong bits; give the wiring with --map"
    ),
}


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
    decoder: Decoder, panel: PanelRecord, picture: Image, remarks: list[str]
) -> tuple[ReportRecord, Frame | None]:
    """The report of the last check, with the row `picture.match` and its findings, and the difference image.

    `remarks` say how the picture was used to wire the data channels.
    """
    comparison = Comparison(picture, panel.bits, decoder.index.compared)
    first_wrong, problem = None, None
    try:
        first_wrong = _compare_frames(decoder, comparison)
    except WiringError as error:
        problem = str(error).rstrip(".")
    counts = comparison.counts(wiring_is_learnt=bool(remarks) and decoder.recording.setup.pin_bits is None)
    report, judged = decoder.recording.add_picture(panel, counts)
    row = structs.replace(
        CheckRecord.blank("picture.match", "expected picture", judged.verdict),
        gap=judged.gap,
        note=problem or note(judged, counts, comparison),
        count=comparison.compared,
        seen=f"{plural(comparison.mismatches, 'pixel')} wrong" if comparison.compared else None,
        undecided=comparison.undecided,
    )
    if judged.verdict == "fail" and comparison.first and first_wrong is not None:
        latched = float(decoder.pixel_times(first_wrong)[comparison.first.line, comparison.first.pixel])
        time_s = None if math.isnan(latched) else latched
        first = Place(time_s=time_s, end_s=time_s, value=None, **comparison.first._asdict())
        row = structs.replace(row, violations=comparison.mismatches, worst=first, first_violations=(first,))
    # A pixel whose place is in doubt can show a fault of a wire, but none of the host.
    findings = comparison.findings()
    if judged.reason in ("placed_without_clock", "placed_without_de", "placed_from_other_edge"):
        findings = [finding for finding in findings if finding.id.startswith("wires.")]
    report = structs.replace(
        report,
        checks=(*report.checks, row),
        findings=tuple(findings),
        assumptions=(*report.assumptions, *remarks),
    )
    return report, comparison.difference().view(Frame) if comparison.compared else None


def _compare_frames(decoder: Decoder, comparison: Comparison) -> int | None:
    """Returns the position of the first frame with a wrong pixel."""
    positions = range(len(decoder.index.frames) if comparison.wires else 0)
    first_wrong = None
    for position, (frame, words) in enumerate(decoder.latched(positions)):
        if frame.has_sure_lines:
            comparison.add(frame.number, words)
        else:
            comparison.add_unjudged(words)
        if first_wrong is None and comparison.first:
            first_wrong = position
    return first_wrong


def note(judged: PictureVerdict, counts: PictureCounts, comparison: Comparison) -> str | None:
    """What the reader must know beside the row's verdict."""
    if judged.verdict == "fail":
        return comparison.note_on_failure()
    if judged.reason:
        numbers = structs.asdict(counts) | {"wrong": plural(counts.wrong, "pixel")}
        return _REASONS[judged.reason].format_map(numbers)
    if counts.wiring_is_learnt:
        return "this picture was used to wire the data channels, so crossed wires cannot be seen"
    return comparison.note_on_match()
