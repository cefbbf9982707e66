"""An oscilloscope's record of a synthesized bus. docs/reference/oscilloscopes.md is the manual."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dotclock._api.capture import Capture
from dotclock._api.panel import PanelLike
from dotclock._api.synthesize import synthesize
from dotclock._base.errors import UsageError
from dotclock._base.format import number, plural, seconds
from dotclock._base.numbers import Rate, as_number
from dotclock._engine.core import as_rate
from dotclock._records.wiring import is_data_wire
from dotclock._synth import traces
from dotclock._synth.options import ByWire, Pictures

_MOST_SAMPLES = 200_000_000
_RIPPLE_HZ = 1e6


def synthesize_analog(
    panel: PanelLike,
    picture: Pictures = None,
    *,
    probes: Sequence[str] = ("CK", "DE", "G5", "VDD"),
    sample_rate: Rate = 1e9,
    start_s: float | None = None,
    duration_s: float = 200e-6,
    vdd: float = 3.3,
    high_v: ByWire | None = None,
    rise_ns: ByWire = 2.0,
    overshoot: ByWire = 0.0,
    noise_v: float = 0.005,
    ripple_v: float = 0.02,
    **bus: Any,
) -> Capture:
    """Makes an oscilloscope's record of the bus that `synthesize` makes. It is held in memory.

    Args:
        probes: the wires to record. `VDD` is the supply.
        start_s: where in the bus the record starts. The default is just before the picture.
        vdd: the panel's supply, in volts.
        high_v: the host's high level. The default is `vdd`.
        rise_ns: the rise and fall time from 10% to 90%. Edges are straight; no transmission line is modelled.
        overshoot: how far an edge rings beyond its level, as a share of the swing.
        noise_v: the standard deviation of the noise on each channel.
        ripple_v: VDD's ripple at 1 MHz, peak to peak.
        bus: other keywords of `synthesize`, such as `faults` or `delay_ns`.

    `high_v`, `rise_ns` and `overshoot` are one number, or a map from some wires to their own.
    """
    if isinstance(probes, str | Mapping) or not probes:
        raise UsageError(f"probes cannot be {probes!r}. Give a list of wires, such as ['CK', 'G5', 'VDD'].")
    rate = as_rate("the sample rate", sample_rate) or 1e9
    names = [str(probe).upper() for probe in probes]
    samples = as_number("duration_s", duration_s) * rate
    if not 2 <= round(samples, 0) <= _MOST_SAMPLES / len(names):
        raise UsageError(
            f"the record would have {round(samples, 0):,.15g} samples a channel. Give a duration and a "
            f"sample rate that make from 2 to {_MOST_SAMPLES // len(names):,}."
        )
    count, vdd = round(samples), _at_least("vdd", vdd, 0.1)
    wires = [name for name in names if name != "VDD"]
    exact = synthesize(panel, picture, sample_rate=None, probes=list(dict.fromkeys([*wires, "VSYNC"])), **bus)
    start = _picture_start(panel, picture, bus) if start_s is None else _at_least("start_s", start_s, 0)
    bus_s = exact.window(0, start + 2 * count / rate).info()["capture"]["duration_s"]
    if start + count / rate > bus_s:
        raise UsageError(f"the bus ends after {seconds(bus_s, 4)}, before the record does. Give more frames.")

    noise, channels = np.random.default_rng(bus.get("seed", 0)), {}
    for name in names:
        if name == "VDD":
            phase = 2 * np.pi * _RIPPLE_HZ / rate * np.arange(count)
            volts = vdd + _at_least("ripple_v", ripple_v, 0) / 2 * np.sin(phase)
        else:
            level, times = exact.window(start, start + count / rate).edges(name)
            rise = _value_for_wire("rise_ns", rise_ns, name, 2.0, names) * 1e-9
            ringing = _value_for_wire("overshoot", overshoot, name, 0, names)
            if rise > (longest := traces.longest_rise(len(times), count, ringing > 0) / rate):
                raise UsageError(
                    f"{name} cannot rise in {seconds(rise, 4)}: with {plural(len(times), 'edge')} in this "
                    f"record, the limit is {seconds(longest, 4)}. Give a shorter rise time, such as 2ns."
                )
            ramp_samples = rise * rate / traces.RISE_SHARE
            shape = traces.trace(level, (times - start) * rate, count, ramp_samples, ringing)
            volts = _value_for_wire("high_v", vdd if high_v is None else high_v, name, vdd, names) * shape
        channels[name] = (volts + noise.normal(0, _at_least("noise_v", noise_v, 0), count)).astype(np.float32)
    capture = Capture.from_analog(channels, rate, vdd=vdd)
    capture.name = "synthesized"
    return capture


def _picture_start(panel: PanelLike, picture: Pictures, bus: Mapping[str, Any]) -> float:
    """A little before the first data wire changes."""
    exact = synthesize(panel, picture, sample_rate=None, **bus)
    top_wires = {name[0]: name for name in exact.channels if is_data_wire(name)}.values()
    # The frames show the pictures in turn, so there is no need to search a long bus beyond one round.
    one_round = {**bus, "frames": len(picture) if isinstance(picture, list) else 1, "faults": ()}
    round_s = synthesize(panel, picture, sample_rate=None, **one_round).info()["capture"]["duration_s"]
    opening = exact.window(0, round_s)
    first_edges_s = [times[0] for _, times in map(opening.edges, top_wires) if len(times)]
    return max(0.0, float(min(first_edges_s, default=0.0)) - 10e-6)


def _at_least(key: str, value: object, least: float) -> float:
    if (given := as_number(key, value)) < least:
        raise UsageError(f"{key} cannot be {value!r}. Give at least {number(least)}.")
    return given


def _value_for_wire(key: str, value: ByWire, wire: str, usual: float, probes: Sequence[str]) -> float:
    if not isinstance(value, Mapping):
        return _at_least(key, value, 0)
    given = {str(name).upper(): own for name, own in value.items()}
    if unknown := given.keys() - set(probes):
        raise UsageError(f"{key} names {min(unknown)}, which is not probed. Add it to probes.")
    return _at_least(key, given.get(wire, usual), 0)
