"""Wires data channels by comparing them with the expected picture."""

from __future__ import annotations

from dataclasses import replace

from dotclock._base.errors import WiringError
from dotclock._base.format import plural
from dotclock._diagnose.pictures.causes import dithered
from dotclock._diagnose.pictures.channels import identify_channels
from dotclock._diagnose.pictures.diagnosis import Diagnosis, diagnose
from dotclock._diagnose.pictures.fit import fit
from dotclock._diagnose.pictures.model import Observation
from dotclock._diagnose.pictures.pixels import DataWires, Image, SeenFrame, count, pack
from dotclock._engine.decoder import Decoder
from dotclock._engine.recording import Recording
from dotclock._records.panel import PanelRecord

# Unnamed channels are tried in groups as wide as the bus, and each try reads this many frames.
_MOST_CHANNELS = 96
_FRAMES_TO_WIRE = 3


def wire_by_picture(recording: Recording, panel: PanelRecord, picture: Image) -> tuple[Recording, list[str]]:
    """Settles by the picture what the channels' names leave open. Also returns what the report must say."""
    wired = (*recording.setup.mapped, *recording.wiring())
    has_data_wires = any(signal.rstrip("01234567") in ("R", "G", "B") for signal in wired)
    if has_data_wires:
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
            positions = range(min(len(decoder.index.frames), _FRAMES_TO_WIRE))
            frames = [words for _, words in decoder.latched(positions)]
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
        as_usual = _first_frame(recording, panel, picture)
        if not (as_usual and as_usual.wrong.any()):
            return recording, []
        tried = {other: seen for other in others if (seen := _first_frame(other, panel, picture))}
    except WiringError:
        return recording, []
    best = min(tried, key=lambda other: count(tried[other].wrong))
    if 2 * count(tried[best].wrong) >= count(as_usual.wrong):
        # Dithering makes the low bits wrong nearly everywhere, but only by a little.
        noise = {other: codes for other, seen in tried.items() if (codes := _dither_codes(seen))}
        if not noise or diagnose(as_usual, Diagnosis(None, as_usual.picture)):
            return recording, []
        best = min(noise, key=noise.__getitem__)
    remark = (
        f"The data channels are taken as the pins of their names, of {best.setup.pin_bits} bits a colour, "
        "since that fits the expected picture."
    )
    return best, [remark]


def _first_frame(recording: Recording, panel: PanelRecord, picture: Image) -> Observation | None:
    """The first whole frame against the picture, or else the first part of one."""
    decoder = Decoder(recording, panel)
    frames = decoder.index.frames
    bus = DataWires.from_decoder(panel.bits, decoder.index.probed)
    if not frames:
        return None
    position = next((position for position, frame in enumerate(frames) if frame.number is not None), 0)
    ((_, words),) = decoder.latched([position])
    expected = pack(picture)
    return Observation(SeenFrame.from_decoder(words, bus), expected & bus.probed, expected, bus)


def _dither_codes(observed: Observation) -> int | None:
    """The range of the noise, if dithering explains the frame."""
    fitting = (model for model in dithered.propose(observed) if fit(observed, model.predict(observed)))
    return next((model.most - model.least for model in fitting), None)


def _wired(recording: Recording, pairs: dict[str, str]) -> Recording:
    return recording.with_setup(replace(recording.setup, wiring=recording.setup.wiring._with(pairs)))
