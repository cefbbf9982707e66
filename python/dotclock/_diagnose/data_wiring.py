"""Wires data channels by comparing them with the expected picture."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dotclock._base.errors import WiringError
from dotclock._base.format import plural
from dotclock._diagnose.pictures.channels import identify_channels
from dotclock._diagnose.pictures.pixels import Image
from dotclock._engine.decoder import Decoder
from dotclock._engine.recording import Recording
from dotclock._records.panel import PanelRecord
from dotclock._records.pixel_flags import FLAG_BITS, PAINTED

# Unnamed channels are tried in groups as wide as the bus, and each try reads this many frames.
_MOST_CHANNELS = 96
_FRAMES_TO_WIRE = 3


def wire_by_picture(recording: Recording, panel: PanelRecord, picture: Image) -> tuple[Recording, list[str]]:
    """Settles by the picture what the channels' names leave open. Also returns what the report must say."""
    if any(
        signal.rstrip("01234567") in ("R", "G", "B")
        for signal in (*recording.setup.mapped, *recording.wiring())
    ):
        return _settle_bit_numbers(recording, panel, picture)
    taken = Decoder(recording, panel).summary.wiring.values()
    channels = recording.summary().capture.channels
    spare = [each.name for each in channels if each.edges and each.name not in taken]
    slots = {8 * colour + bit: f"{'RGB'[colour]}{bit}" for colour in range(3) for bit in range(panel.bits)}
    found: dict[str, str] = {}
    for start in range(0, min(len(spare), _MOST_CHANNELS), len(slots)):
        tried = dict(zip(slots, spare[start:], strict=False))
        decoder = Decoder(_wired(recording, {slots[slot]: name for slot, name in tried.items()}), panel)
        try:
            frames = [
                words for _, words in decoder.latched(range(len(decoder.index.frames))[:_FRAMES_TO_WIRE])
            ]
        except WiringError:
            return recording, []
        for slot, wire in identify_channels(frames, picture, panel.bits).items():
            found.setdefault(wire, tried[slot])
    if not found:
        return recording, []
    remarks = [
        f"The wiring of {plural(len(found), 'data channel')} is a guess from the expected picture, "
        "so crossed wires cannot be seen. To check for them, give the wiring with --map."
    ]
    if left := [name for name in spare if name not in found.values()]:
        remarks.append(
            f"These channels toggle but match no bit of the picture, and are not wired: {', '.join(left)}."
        )
    return _wired(recording, found), remarks


def _settle_bit_numbers(
    recording: Recording, panel: PanelRecord, picture: Image
) -> tuple[Recording, list[str]]:
    """R3..R0, G3..G0 and B3..B0 may be a narrow host's top bits, or the panel's pins of those names."""
    # A timing node does not say how many bits the panel has.
    widths = (8, 6) if "bits" in panel.assumed else (panel.bits,)
    others = [recording.with_setup(replace(recording.setup, pin_bits=bits)) for bits in widths]
    usual = recording.wiring(panel)
    others = [other for other in others if other.wiring(panel) != usual]
    if recording.setup.pin_bits is not None or not others:
        return recording, []
    try:
        wrong = _wrong_pixels(recording, panel, picture)
        counts = [_wrong_pixels(other, panel, picture) if wrong else 0 for other in others]
    except WiringError:
        return recording, []
    if 2 * min(counts) >= wrong:
        return recording, []
    best = others[counts.index(min(counts))]
    remark = (
        f"The data channels are taken as the pins of their names, of {best.setup.pin_bits} bits a colour, "
        "since that fits the expected picture."
    )
    return best, [remark]


def _wrong_pixels(recording: Recording, panel: PanelRecord, picture: Image) -> int:
    """In the first frame, or in the first part of one."""
    decoder = Decoder(recording, panel)
    frames = decoder.index.frames
    codes = (picture >> (8 - panel.bits)).astype(np.uint32)
    expected = (codes[..., 0] | codes[..., 1] << 8 | codes[..., 2] << 16) << FLAG_BITS
    data = decoder.index.probed & 0xFFFFFF << FLAG_BITS
    first = sorted(range(len(frames)), key=lambda i: frames[i].number is None)[:1]
    return sum(
        int(np.count_nonzero(((words ^ expected) & data != 0) & (words & PAINTED != 0)))
        for _, words in decoder.latched(first)
    )


def _wired(recording: Recording, pairs: dict[str, str]) -> Recording:
    return recording.with_setup(replace(recording.setup, wiring=recording.setup.wiring._with(pairs)))
