"""Wires unnamed data channels by comparing them with the expected picture."""

from __future__ import annotations

from dataclasses import replace

from dotclock._base.errors import WiringError
from dotclock._base.format import plural
from dotclock._diagnose.pictures.channels import identify_channels
from dotclock._diagnose.pictures.pixels import Image
from dotclock._engine.decoder import Decoder
from dotclock._engine.recording import Recording
from dotclock._records.panel import PanelRecord

# Unnamed channels are tried in groups as wide as the bus, and each try reads this many frames.
_MOST_CHANNELS = 96
_FRAMES_TO_WIRE = 3


def wire_by_picture(recording: Recording, panel: PanelRecord, picture: Image) -> tuple[Recording, list[str]]:
    """If no data wire has a channel, finds them by the picture. Also returns what the report must say."""
    if any(
        signal.rstrip("01234567") in ("R", "G", "B")
        for signal in (*recording.setup.mapped, *recording.wiring())
    ):
        return recording, []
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


def _wired(recording: Recording, pairs: dict[str, str]) -> Recording:
    return recording.with_setup(replace(recording.setup, wiring=recording.setup.wiring._with(pairs)))
