"""Checks what is asked of the synthesizer, and hands it to the core."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dotclock._base.errors import UsageError
from dotclock._base.images import as_image
from dotclock._base.numbers import as_number
from dotclock._diagnose.pictures import pattern
from dotclock._engine import sources
from dotclock._engine.core import SIGNALS, as_rate
from dotclock._engine.recording import Recording
from dotclock._records.mode import Mode
from dotclock._records.panel import PanelRecord
from dotclock._records.setup import Setup
from dotclock._records.synth import Latching, ModeChange, SynthSpec
from dotclock._records.wiring import Wiring
from dotclock._synth import modes
from dotclock._synth.faults import CONTROL, Draft, inject
from dotclock._synth.options import ByWire, Options, Pictures

# Recorded before and after the frames, so that the first and the last are seen to be whole.
_SPARE_LINES = 3
# The level at which each wire is active unless the core is told to invert it.
_USUAL_POLARITY = {"HSYNC": "low", "VSYNC": "low", "DE": "high"}
# Where the picture overlaps a sync pulse, these are negative.
_SIGNED = ("h_back_porch", "h_front_porch", "v_back_porch")


def synthesize(panel: PanelRecord, options: Options) -> Recording:
    seed = _whole("seed", options.seed, 0, 2**64)
    mode = modes.completed(options.mode or {}, panel)
    bus = Draft(_pictures(options.picture, panel, mode), panel.bits, mode)
    bus.skew_ns = _skews(options.skew_ns, bus, seed)
    bus.inverted = [
        wire for wire, usual in _USUAL_POLARITY.items() if mode[f"{wire.lower()}_active"] != usual
    ]
    bus.stuck.update(panel.bus.idle_levels)
    for fault in [options.faults] if isinstance(options.faults, str) else options.faults:
        inject(bus, fault)

    last_mode = bus.mode.replace(**bus.changes)
    first = _timing(bus.mode)
    last = _timing(last_mode)
    duty = as_number("duty", options.duty)
    sample_rate = as_rate("the sample rate", options.sample_rate)
    if sample_rate is None:
        last["clock_hz"], _ = modes.rounded_clock(last_mode, duty, panel)
        first["clock_hz"], duty = modes.rounded_clock(bus.mode, duty, panel)
    # Where DE alone marks the frames, the last one is seen to end only when the next picture starts.
    before_picture = max(0, int(last["v_sync"] + last["v_back_porch"])) if panel.bus.origin == "de" else 0
    channels = _channels(options.probes, bus)
    spec = SynthSpec(
        mode=first,
        mode_change=ModeChange(bus.change_frame, last) if bus.changes else None,
        vsync_lead=_whole("vsync_lead", options.vsync_lead, -(2**31), 2**31),
        vsync_clocks=options.vsync_clocks,
        de_clocks=options.de_clocks,
        frames=_whole("frames", options.frames, 1, 2**32),
        lead_in=_SPARE_LINES,
        lead_out=_SPARE_LINES + before_picture,
        slip=bus.slip,
        mishaps=tuple(bus.mishaps),
        latch=mode.latch,
        duty=duty,
        delay_ns=as_number("delay_ns", options.delay_ns),
        setup_ns=_by_wire("setup_ns", options.setup_ns, bus),
        hold_ns=_by_wire("hold_ns", options.hold_ns, bus),
        skew_ns=bus.skew_ns,
        jitter_ns=as_number("jitter_ns", options.jitter_ns),
        seed=seed,
        inverted=tuple(bus.inverted),
        stuck=bus.stuck,
        sample_rate=sample_rate,
        sample_phase=as_number("sample_phase", options.sample_phase),
        probes=tuple((name, wire) for wire, name in channels.items()),
    )
    recording = Recording(sources.synthesized(spec, _pixel_words(bus)), "synthesized", Setup(Wiring()))
    recording.latching = Latching(tuple(channels), panel.bits, panel.bus.latch)
    return recording


def _timing(mode: Mode) -> dict[str, float]:
    counts = {
        key: _whole(key, mode[key], -(2**31) if key in _SIGNED else 0, 2**31) for key in modes.TIMING[1:]
    }
    return {"clock_hz": mode["clock_hz"], **counts}


def _pictures(picture: Pictures, panel: PanelRecord, mode: Mode) -> NDArray[np.uint8]:
    from PIL import Image

    given = picture if isinstance(picture, list) else [picture]
    images = [
        as_image(pattern.draw(panel.width, panel.height, panel.bits) if each is None else each)
        for each in given
    ]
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


def _by_wire(key: str, times: ByWire | None, bus: Draft) -> dict[str, float]:
    """One number is for every wire but CK. In a map, `data` stands for the data wires that are not named."""
    if times is None:
        return {}
    if not isinstance(times, Mapping):
        return dict.fromkeys((*CONTROL[1:], *bus.data_wires), as_number(key, times))
    by_wire: dict[str, float] = {}
    for name, ns in times.items():
        time = as_number(f"the {key} of {name}", ns)
        if str(name).lower() == "data":
            by_wire = dict.fromkeys(bus.data_wires, time) | by_wire
        elif bus.wire(name) == "CK":
            raise UsageError(f"{key} names CK, which the other wires are timed against. Leave it out.")
        else:
            by_wire[bus.wire(name)] = time
    return by_wire


def _skews(skew_ns: ByWire, bus: Draft, seed: int) -> dict[str, float]:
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
