"""Captures made from a picture, for a panel. docs/synthesizer.md is the manual."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dotclock._api.capture import Capture
from dotclock._api.panel import Panel, PanelLike
from dotclock._api.pattern import test_pattern
from dotclock._base.errors import UsageError
from dotclock._base.files import StrPath
from dotclock._base.images import as_image
from dotclock._base.numbers import Rate, as_number
from dotclock._engine import sources
from dotclock._engine.core import SIGNALS, as_rate
from dotclock._engine.recording import Recording
from dotclock._records.mode import Mode
from dotclock._records.setup import Setup
from dotclock._records.synth import ModeChange, SynthSpec
from dotclock._records.wiring import Wiring
from dotclock._synth.faults import CONTROL, TIMING, Draft, inject

Pictures = StrPath | ArrayLike | list[StrPath | ArrayLike] | None

# Recorded before and after the frames, so that the first and the last are seen to be whole.
_SPARE_LINES = 3
# The level at which each wire is active unless the core is told to invert it.
_USUAL_POLARITY = {"HSYNC": "low", "VSYNC": "low", "DE": "high"}


def synthesize(
    panel: PanelLike,
    picture: Pictures = None,
    *,
    mode: Mapping[str, Any] | None = None,
    frames: int = 1,
    faults: str | Iterable[str] = (),
    sample_rate: Rate | None = 500e6,
    sample_phase: float = 0.5,
    probes: Sequence[str] | Mapping[str, str] | None = None,
    duty: float = 50.0,
    delay_ns: float = 2.0,
    skew_ns: float | Mapping[str, float] = 0.0,
    jitter_ns: float = 0.0,
    vsync_lead: int = 0,
    seed: int = 0,
) -> Capture:
    """Makes a capture of a bus that shows `picture` on `panel`. By default, it passes on that panel.

    Nothing is generated until the capture is read, so it may be of any length.

    Args:
        picture: a file, a PIL image or an array, or a list of them for the frames to show in turn. One of
            another size is scaled. The default is the panel's test pattern.
        mode: a `Mode`, or some of its values. The others are those of the panel's recommended mode.
        frames: the number of whole frames. A few lines are recorded before and after them.
        faults: such as `"stuck:G3=1"`. `dotclock synth --list-faults` lists them.
        sample_rate: the analyzer's, or `None` for a simulator's exact times.
        sample_phase: when the first sample is taken, as a share of the sample period.
        probes: the wires to record, or a map from each to its channel's name. The default is all.
        duty: the percentage of a cycle for which CK is high.
        delay_ns: from the launching edge of CK to the change of every other wire.
        skew_ns: an extra delay for each wire. One number spreads the data wires evenly from 0 to it.
        jitter_ns: each edge of each wire moves by up to this much either way.
        vsync_lead: the clocks by which VSYNC's edges come before HSYNC's leading edge.
        seed: decides the jitter, and the order in which the data wires are skewed.
    """
    panel, seed = Panel.load(panel), _whole("seed", seed, 0, 2**64)
    mode = _completed(mode or {}, panel)
    bus = Draft(_pictures(picture, panel, mode), panel.bits, mode)
    bus.skew_ns = _skews(skew_ns, bus, seed)
    bus.inverted = [
        wire for wire, usual in _USUAL_POLARITY.items() if mode[f"{wire.lower()}_active"] != usual
    ]
    bus.stuck.update(panel._record.bus.idle_levels)
    for fault in [faults] if isinstance(faults, str) else faults:
        inject(bus, fault)

    last = _timing(bus.mode.replace(**bus.changes))
    # Where DE alone marks the frames, the last one is seen to end only when the next picture starts.
    before_picture = int(last["v_sync"] + last["v_back_porch"]) if panel._record.bus.origin == "de" else 0
    spec = SynthSpec(
        mode=_timing(bus.mode),
        mode_change=ModeChange(bus.change_frame, last) if bus.changes else None,
        vsync_lead=_whole("vsync_lead", vsync_lead, -(2**31), 2**31),
        frames=_whole("frames", frames, 1, 2**32),
        lead_in=_SPARE_LINES,
        lead_out=_SPARE_LINES + before_picture,
        slip=bus.slip,
        latch=mode.latch,
        duty=as_number("duty", duty),
        delay_ns=as_number("delay_ns", delay_ns),
        skew_ns=bus.skew_ns,
        jitter_ns=as_number("jitter_ns", jitter_ns),
        seed=seed,
        inverted=tuple(bus.inverted),
        stuck=bus.stuck,
        sample_rate=as_rate("the sample rate", sample_rate),
        sample_phase=as_number("sample_phase", sample_phase),
        probes=tuple((name, wire) for wire, name in _channels(probes, bus).items()),
    )
    return Capture(Recording(sources.synthesized(spec, _pixel_words(bus)), "synthesized", Setup(Wiring())))


def _completed(mode: Mapping[str, Any], panel: Panel) -> Mode:
    if not isinstance(mode, Mapping):
        raise UsageError(f"a mode is a Mode or a dict, not {type(mode).__name__}. Mode.parse reads text.")
    if unknown := mode.keys() - Mode().keys():
        raise UsageError(f"a mode has no {min(unknown)}. The keys of its timing are {', '.join(TIMING)}.")
    conventions = {key: panel.bus[key] for key in ("latch", "hsync_active", "vsync_active", "de_active")}
    values = conventions | {key: value for key, value in mode.items() if value is not None}
    base = Mode() if values.keys() >= set(TIMING) else panel.recommended_mode()
    whole = base.replace(**{key: value for key, value in values.items() if key in (*TIMING, *conventions)})
    for key in values.keys() - {*TIMING, *conventions}:
        if not math.isclose(as_number(key, values[key]), whole[key], rel_tol=1e-3 * key.endswith("_hz")):
            raise UsageError(
                f"the mode's {key} is {values[key]}, but its parts make it {whole[key]:g}. "
                "Give the clock, syncs and porches that lead to it."
            )
    return whole


def _timing(mode: Mode) -> dict[str, float]:
    return {key: mode[key] if key == "clock_hz" else _whole(key, mode[key], 0, 2**32) for key in TIMING}


def _pictures(picture: Pictures, panel: Panel, mode: Mode) -> NDArray[np.uint8]:
    from PIL import Image

    given = picture if isinstance(picture, list) else [picture]
    images = [as_image(test_pattern(panel) if each is None else each) for each in given]
    if not images:
        raise UsageError("the list of pictures is empty. Give at least one.")
    size = panel.width, panel.height
    if all(image.shape[:2] == (mode.v_active, mode.h_active) for image in images):
        return np.stack(images)
    return np.stack([np.asarray(Image.fromarray(image).resize(size)) for image in images])


def _pixel_words(bus: Draft) -> NDArray[np.uint32]:
    """Each pixel's levels, with every wire at the bit of its signal."""
    words = np.zeros(bus.pictures.shape[:-1], np.uint32)
    for colour, levels in zip("RGB", np.moveaxis(bus.pictures >> (8 - bus.depth), -1, 0), strict=True):
        words |= levels.astype(np.uint32) << SIGNALS.index(f"{colour}0")
    return words


def _skews(skew_ns: float | Mapping[str, float], bus: Draft, seed: int) -> dict[str, float]:
    if isinstance(skew_ns, Mapping):
        return {bus.wire(wire): as_number(f"the skew of {wire}", ns) for wire, ns in skew_ns.items()}
    spread = np.linspace(0, as_number("skew_ns", skew_ns), len(bus.data_wires))
    return dict(zip(bus.data_wires, np.random.default_rng(seed).permutation(spread).tolist(), strict=True))


def _channels(probes: Sequence[str] | Mapping[str, str] | None, bus: Draft) -> dict[str, str]:
    """The name of each probed wire's channel."""
    if isinstance(probes, Mapping):
        channels = {bus.wire(wire): str(name) for wire, name in probes.items()}
        if len(set(channels.values())) < len(channels):
            raise UsageError("two probes have the same name. Give each channel its own.")
        return channels
    if isinstance(probes, str):
        raise UsageError(f"probes cannot be {probes!r}. Give a list of wires, such as ['CK', 'HSYNC'].")
    wires = [*CONTROL, *bus.data_wires] if probes is None else map(bus.wire, probes)
    return {wire: wire for wire in wires}


def _whole(key: str, value: Any, start: int, stop: int) -> int:
    if not (as_number(key, value).is_integer() and start <= value < stop):
        raise UsageError(f"{key} cannot be {value!r}. Give a whole number from {start} to {stop - 1}.")
    return int(value)
