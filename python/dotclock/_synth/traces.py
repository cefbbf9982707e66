"""Turns the edges of a wire into volts."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

RISE_SHARE = 0.8
"""A rise time goes from 10% to 90%, so it is this share of a straight edge."""
# The edges that are added to a trace at once have about this many samples in all.
_SAMPLES_AT_ONCE = 1 << 21
# A ringing edge swings back and forth once in this many rise times, and has died away after so many swings.
_RING_PERIOD, _RINGS = 2.5, 4
# Each edge is drawn by itself. Together, a wire's edges may span this many samples, or this many records.
_MOST_EDGE_SAMPLES, _MOST_OVERLAP = 50_000_000, 20


def longest_rise(edges: int, count: int, rings: bool) -> float:
    """The longest rise time that can be drawn in reasonable time and memory. Times count samples."""
    span = min(_SAMPLES_AT_ONCE, max(_MOST_EDGE_SAMPLES, _MOST_OVERLAP * count) / max(1, edges))
    rises_in_span = 1 / RISE_SHARE + (_RINGS * _RING_PERIOD if rings else 0)
    return span / rises_in_span


def trace(
    level: int, edges: NDArray[np.float64], count: int, ramp: float, overshoot: float
) -> NDArray[np.float64]:
    """A wire from 0 to 1 whose `edges` each take `ramp`. Times count samples."""
    # The wire starts as a square wave. Around each edge, the step is then replaced by a ramp that rings.
    next_samples = np.ceil(edges).astype(np.int64).clip(0, count)
    edges_passed = np.cumsum(np.bincount(next_samples, minlength=count + 1))[:count]
    volts = ((level + edges_passed) % 2).astype(np.float64)
    period = max(_RING_PERIOD * RISE_SHARE * ramp, 1e-6)
    ramp = max(ramp, 1e-6)
    ringing_samples = _RINGS * period if overshoot > 0 else 0
    near = np.arange(-math.ceil(ramp / 2), math.ceil(ramp / 2 + ringing_samples) + 1)
    signs = 1 - 2 * ((level + np.arange(len(edges))) % 2)
    at_once = max(1, _SAMPLES_AT_ONCE // len(near))
    for first in range(0, len(edges), at_once):
        times = edges[first : first + at_once, None]
        samples = np.ceil(times).astype(np.int64) + near
        since = samples - times
        # The ringing halves twice in each swing, and its first peak is `overshoot`.
        swings = np.maximum(since - ramp / 2, 0) / period
        ringing = overshoot * np.sin(2 * np.pi * swings) * 4.0 ** (0.25 - swings) / 1.024
        sloping = np.clip(since / ramp + 0.5, 0, 1)
        square = np.where(since >= 0, 1, 0)
        change = (sloping - square + ringing) * signs[first : first + at_once, None]
        inside = (samples >= 0) & (samples < count)
        np.add.at(volts, samples[inside], change[inside])
    return volts
