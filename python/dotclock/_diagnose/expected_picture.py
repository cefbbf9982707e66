"""A capture against the picture that the host meant to send. docs/picture.md is the manual."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dotclock._capture import Capture
from dotclock._diagnose.pictures import pattern
from dotclock._diagnose.pictures.channels import identify_channels
from dotclock._diagnose.pictures.comparison import Comparison
from dotclock._diagnose.pictures.pixels import Image, Words
from dotclock._errors import UsageError, WiringError
from dotclock._files import StrPath
from dotclock._frame import Frame
from dotclock._panel import Panel, PanelLike
from dotclock._report import Report, new_row
from dotclock._video import Video
from dotclock._words import plural

# Unnamed channels are tried a busful at a time, and each try reads this many frames.
_MOST_CHANNELS = 96
_FRAMES_TO_WIRE = 3


def test_pattern(panel: PanelLike) -> Frame:
    """Returns a picture for the host to show, in which every wire and every pixel position can be told."""
    panel = Panel.load(panel)
    return pattern.draw(panel.width, panel.height, panel.bits).view(Frame)


# Or pytest would collect it from every test module that imports it.
test_pattern.__test__ = False  # type: ignore[attr-defined]


def load(expect: StrPath | ArrayLike, panel: Panel) -> Image:
    """The expected picture, which must be of the panel's size."""
    pixels = as_image(expect)
    height, width, _ = pixels.shape
    if (width, height) != (panel.width, panel.height):
        name = os.fspath(expect) if isinstance(expect, str | os.PathLike) else "the expected picture"
        raise UsageError(
            f"{name} is {width}x{height}, but {panel.name} shows {panel.width}x{panel.height}. "
            "Give the part that the panel should show, unscaled."
        )
    return pixels


def as_image(picture: StrPath | ArrayLike) -> Image:
    """A picture as 8-bit RGB. Alpha is ignored, as a display controller's base layer does."""
    is_file = isinstance(picture, str | os.PathLike)
    name = os.fspath(picture) if isinstance(picture, str | os.PathLike) else "the picture"
    # A Pillow image may hold indices into a palette.
    pixels = np.asarray(
        _read(name) if is_file else _rgb(picture) if hasattr(picture, "getbands") else picture
    )
    if pixels.ndim == 2:
        pixels = np.dstack([pixels] * 3)
    if pixels.ndim != 3 or pixels.shape[2] not in (3, 4) or pixels.dtype.kind not in "ui" or not pixels.size:
        raise UsageError(
            f"{name} has shape {pixels.shape} and type {pixels.dtype}. Give (height, width, 3) uint8 values."
        )
    if pixels.min() < 0 or pixels.max() > 255:
        raise UsageError(f"{name} has values from {pixels.min()} to {pixels.max()}. Give 8 bits per colour.")
    return pixels[..., :3].astype(np.uint8)


def _read(path: str) -> Any:
    import PIL.Image

    try:
        with PIL.Image.open(path) as image:
            return np.asarray(_rgb(image))
    except PIL.UnidentifiedImageError:
        raise UsageError(f"{path}: is not a picture. Give a PNG or a BMP file.") from None
    except (OSError, ValueError, SyntaxError, PIL.Image.DecompressionBombError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        raise UsageError(f"{path}: cannot be read ({reason}). Check the path and the file.") from None


def _rgb(image: Any) -> Any:
    """Deeper greys are left for the caller to refuse: Pillow would clip them."""
    return image if image.mode.startswith(("I", "F")) else image.convert("RGBA")


def wire_data(capture: Capture, panel: Panel, picture: Image) -> tuple[Capture, list[str]]:
    """If no data wire has a channel, finds them by the picture. Also returns what the report must say."""
    stated = [signal.upper() for signal in capture._setup.wiring.map]
    if any(signal.rstrip("01234567") in ("R", "G", "B") for signal in (*stated, *capture.wiring)):
        return capture, []
    taken = Video(capture, panel).wiring.values()
    channels = capture.info()["capture"]["channels"]
    spare = [each["name"] for each in channels if each["edges"] and each["name"] not in taken]
    slots = {8 * colour + bit: f"{'RGB'[colour]}{bit}" for colour in range(3) for bit in range(panel.bits)}
    found: dict[str, str] = {}
    for start in range(0, min(len(spare), _MOST_CHANNELS), len(slots)):
        tried = dict(zip(slots, spare[start:], strict=False))
        video = Video(_wired(capture, {slots[slot]: name for slot, name in tried.items()}), panel)
        try:
            frames = [words for _, words in _frames(video, _FRAMES_TO_WIRE)]
        except WiringError:
            return capture, []
        for slot, wire in identify_channels(frames, picture, panel.bits).items():
            found.setdefault(wire, tried[slot])
    if not found:
        return capture, []
    remarks = [
        f"The wiring of {plural(len(found), 'data channel')} is a guess from the expected picture, "
        "so crossed wires cannot be seen. To check for them, give the wiring with --map."
    ]
    if left := [name for name in spare if name not in found.values()]:
        remarks.append(
            f"Left unwired, as they toggle but follow no one bit of the picture: {', '.join(left)}."
        )
    return _wired(capture, found), remarks


def _wired(capture: Capture, pairs: dict[str, str]) -> Capture:
    return capture._but(replace(capture._setup, wiring=capture._setup.wiring._with(pairs)))


def _frames(video: Video, most: int | None = None) -> Iterator[tuple[dict[str, Any], Words]]:
    return video._latched(range(len(video._layout["frames"]))[:most])


def compare(report: Report, capture: Capture, panel: Panel, picture: Image, remarks: list[str]) -> Report:
    """Adds the row `picture.match`, its findings and the difference image."""
    video = report.video
    comparison = Comparison(picture, panel.bits, video._layout["probed"])
    try:
        for place, words in _frames(video) if comparison.wires else ():
            # The place of a cut-off frame's lines is only inferred, so they count only if there is no other.
            if place["number"] is None and (video.frames or not place["placed"]):
                comparison.glance(words)
            else:
                comparison.add(place["number"], words)
        verdict, note = comparison.judge()
    except WiringError as problem:
        verdict = "inconclusive" if report._data["clock_trouble"] == "aliased" else "not_measured"
        note = str(problem).rstrip(".")
    findings = comparison.findings()
    if verdict == "fail" and (doubt := _doubt_on_place(report, capture, panel)):
        findings = [finding for finding in findings if finding.id.startswith("wires.")]
        if not findings:
            verdict, note = "inconclusive", f"{plural(comparison.mismatches, 'pixel')} differ, but {doubt}"
    if remarks and verdict == "pass":
        note = "the data channels were wired by this picture, so crossed wires cannot show"
    row = new_row(
        id="picture.match",
        title="expected picture",
        verdict=verdict,
        note=note,
        count=comparison.compared,
        seen=f"{plural(comparison.mismatches, 'pixel')} wrong" if comparison.compared else None,
        undecided=comparison.undecided,
    )
    if verdict == "fail" and comparison.first:
        first = {"time_s": None, "end_s": None, "value": None} | comparison.first._asdict()
        row |= {"violations": comparison.mismatches, "worst": first, "first_violations": [first]}
    report = report._but(
        checks=[*report._data["checks"], row],
        findings=[*report._data["findings"], *(finding._asdict() for finding in findings)],
        assumptions=[*report.assumptions, *remarks],
    )
    report.difference = comparison.difference().view(Frame) if comparison.compared else None
    return report


def _doubt_on_place(report: Report, capture: Capture, panel: Panel) -> str | None:
    """Why the decoded pixels may not be those that the panel took."""
    stated = {signal.upper(): str(target).lower() for signal, target in capture._setup.wiring.map.items()}
    if "CK" not in report.wiring and not report.capture["one_sample_per_clock"]:
        return "CK was not probed, so they were sampled at an assumed rate and phase"
    if "DE" not in report.wiring and stated.get("DE") != "low" and panel.bus["de"] != "ignored":
        return "DE was not probed and may place the picture; probe it, or give --map DE=low if it is tied"
    return None
