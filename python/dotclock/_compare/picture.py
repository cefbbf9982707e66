"""Whether two captures carry the same picture, and if not, why."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dotclock._base.errors import WiringError
from dotclock._base.format import plural
from dotclock._compare.pair import Pair
from dotclock._compare.sides import Side
from dotclock._diagnose.pictures.comparison import Comparison as AgainstPicture
from dotclock._diagnose.pictures.pixels import Image, Mask, count
from dotclock._diagnose.pictures.steady import Shape, SteadyPicture, placed_frames
from dotclock._engine.core import SIGNALS
from dotclock._engine.decoder import Decoder
from dotclock._records.differences import Difference
from dotclock._records.pixel_flags import FLAG_BITS, PAINTED
from dotclock._records.report import ReportRecord
from dotclock._records.wiring import SYNCS

_DATA = 0xFFFFFF << FLAG_BITS


class Pictures(NamedTuple):
    a: Image
    b: Image
    difference: Image


class _CannotCompare(Exception):
    """Its text says why."""


def compare(pair: Pair, a: Side, b: Side) -> Pictures | None:
    """Returns the pictures if they differ."""
    if a.recording is None or b.recording is None:
        _by_reports(pair)
        return None
    try:
        if "CK" not in pair.a.wiring or "CK" not in pair.b.wiring:
            raise _CannotCompare("without CK the place of a pixel is a guess")
        decoders = (
            Decoder(a.recording, a.panel, after_check=True),
            Decoder(b.recording, b.panel, after_check=True),
        )
        return _by_frames(pair, *decoders)
    except (_CannotCompare, WiringError) as problem:
        pair.not_compared.append(f"the picture: {str(problem).rstrip('.')}")
        return None


def _by_frames(pair: Pair, a: Decoder, b: Decoder) -> Pictures | None:
    """Each capture's frames are held against the pixels that stay the same in the other."""
    wires = a.index.probed & b.index.probed & _DATA
    if not wires:
        raise _CannotCompare("the two have no data wire in common. If they do, name the wires with --map")
    if doubtful := [wire for wire in _placing_wires(pair, a, b) if wire in pair.at_the_edge]:
        raise _CannotCompare(f"{doubtful[0]} changes at the latching edge, so the place of a pixel is chance")
    wires &= ~sum(1 << SIGNALS.index(wire) for wire in pair.at_the_edge)
    if not wires:
        raise _CannotCompare("every data wire changes at the latching edge")
    shape, bits = _common_shape(a, b), max(*a.index.depth, *b.index.depth)
    steady_a, steady_b = SteadyPicture.of(a, shape, wires), SteadyPicture.of(b, shape, wires)
    read_in_a, read_in_b = steady_a.steady | steady_a.changing, steady_b.steady | steady_b.changing
    compared = (steady_a.steady & read_in_b) | (steady_b.steady & read_in_a)
    if not compared.any():
        raise _CannotCompare("no pixel could be read in both, and stays the same in one")
    if left_out := count(~compared):
        why = "were not read in both, or change from frame to frame in both"
        pair.not_compared.append(f"{plural(left_out, 'pixel')} of the picture, which {why}")
    pair.has_compared = True

    wrong_in_b = steady_a.steady & (
        steady_b.changing | (steady_b.steady & (steady_a.codes != steady_b.codes))
    )
    wrong_in_a = steady_b.steady & steady_a.changing
    wrong = wrong_in_b | wrong_in_a
    if count(wrong) <= pair.tolerance("pixels", "picture"):
        return None
    if count(wrong_in_b) >= count(wrong_in_a):
        lead, against = "B against A", _explain(b, steady_a, wires, bits)
    else:
        lead, against = "A against B", _explain(a, steady_b, wires, bits)
    findings = against.findings()
    words = " ".join(map(str, findings)) or against.note_on_failure()
    pair.differences.append(
        Difference(
            id="picture",
            a=0,
            b=count(wrong),
            unit="pixels",
            note=f"{lead}: {words}" if words else None,
            causes=tuple(finding.id for finding in findings),
        )
    )
    return Pictures(steady_a.image(bits), steady_b.image(bits), _marked(steady_a.image(bits), wrong))


def _placing_wires(pair: Pair, a: Decoder, b: Decoder) -> tuple[str, ...]:
    is_de_ignored = any(each.panel and each.panel.bus.de == "ignored" for each in (a, b))
    return ("DE",) if pair.a.mode.de_active and pair.b.mode.de_active and not is_de_ignored else SYNCS


def _common_shape(a: Decoder, b: Decoder) -> Shape:
    """That of a whole frame. Where there is none, that of the longest part of one."""
    placed = [[frame for frame in decoder.index.frames if frame.has_sure_lines] for decoder in (a, b)]
    if not all(placed):
        raise _CannotCompare(f"{'B' if placed[0] else 'A'} does not hold the start of a frame")
    first, second = (
        max(frames, key=lambda each: (each.number is not None, each.height)) for frames in placed
    )
    are_whole = first.number is not None and second.number is not None
    if first.width != second.width or (are_whole and first.height != second.height):
        raise _CannotCompare(
            f"it is {first.width}x{first.height} in A, and {second.width}x{second.height} in B"
        )
    return max(first.height, second.height), first.width


def _explain(decoder: Decoder, reference: SteadyPicture, wires: int, bits: int) -> AgainstPicture:
    against = AgainstPicture(reference.image(bits), bits, wires)
    for number, words in placed_frames(decoder, reference.codes.shape):
        against.add(number, np.where(reference.steady, words, words & ~np.uint32(PAINTED)))
    return against


def _marked(picture: Image, wrong: Mask) -> Image:
    """In dim grey, and magenta where it is `wrong`."""
    marked: Image = np.repeat(picture.sum(axis=2, keepdims=True) // 6, 3, axis=2).astype(np.uint8)
    marked[wrong] = (255, 0, 255)
    return marked


def _by_reports(pair: Pair) -> None:
    """A report holds no frame, but may say how its frames differ from an expected picture."""
    reports = pair.a, pair.b
    if not all(
        "picture.match" in each and each["picture.match"].verdict in ("pass", "fail") for each in reports
    ):
        pair.not_compared.append(
            "the picture, which a report does not hold. Compare the captures, or use --expect"
        )
        return
    a, b = (report["picture.match"] for report in reports)
    causes_a, causes_b = map(_causes, reports)
    if a.verdict == b.verdict and causes_a.keys() == causes_b.keys():
        pair.has_compared = True
        if a.verdict == "fail":
            pair.not_compared.append("the picture, which is wrong in both. Compare the captures")
        return
    if a.verdict != b.verdict and abs(a.violations - b.violations) <= pair.tolerance("pixels", "picture"):
        return
    said = [
        f"In {side}, {words}"
        for side, causes in (("A", causes_a), ("B", causes_b))
        for words in causes.values()
    ]
    pair.differences.append(
        Difference(
            id="picture",
            a=a.violations,
            b=b.violations,
            unit="pixels",
            note=" ".join(["Against the expected picture.", *said]),
            causes=tuple(causes_a | causes_b),
        )
    )


def _causes(report: ReportRecord) -> dict[str, str]:
    return {each.id: str(each) for each in report.findings if each.id.startswith(("picture.", "wires."))}
