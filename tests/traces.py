"""Oscilloscope records with straight edges of known timing. This shares no code with dotclock.

Times are in ns, and an edge's time is that of its middle.
"""

from dataclasses import dataclass

import numpy as np

HV, Q35, V104, VG = "TCG062HVLDA-G20", "TCG035QVLPDANN-GN50", "TCG104VG2AA-G00", "TCG057VG1CA-H00"
ROWS_OF_VOLTS = [
    *("input.low", "input.high", "input.absolute", "supply.voltage", "supply.absolute", "supply.ripple"),
    *("power.rise_time", "backlight.voltage", "backlight.enable"),
]


def trace(times, edges, ramp, low=0.0, high=3.3, starts_high=False):
    """A wire that flips at each of `edges`, and takes `ramp` from one level to the other."""
    corners = (np.asarray(edges)[:, None] + [-ramp / 2, ramp / 2]).ravel()
    states = (np.arange(1, len(corners) + 1) // 2 + starts_high) % 2
    return np.interp(times, corners, low + (high - low) * states)


@dataclass
class Bus:
    """CK falls at each multiple of `period`. G5 changes `delay` later, while DE is high."""

    period: float = 39.72
    delay: float = 20.0
    clock_ramp: float = 3.0
    data_ramp: float = 3.0
    low: float = 0.0
    high: float = 3.3
    clocks: int = 600
    rate: float = 1.0
    """In GS/s."""
    noise: float = 0.0
    step: float = 0.0

    @property
    def times(self):
        return np.arange(int(self.clocks * self.period * self.rate)) / self.rate

    def volts(self):
        falls, random = np.arange(1, self.clocks + 1) * self.period, np.random.default_rng(1)
        clock = np.sort(np.concatenate([falls, falls - self.period / 2]))
        changes = falls[60:-10][random.random(self.clocks - 70) < 0.6] + self.delay
        wires = {
            "CK": (clock, self.clock_ramp),
            "DE": ([falls[50] + self.period / 2], 3.0),
            "G5": (changes, self.data_ramp),
        }
        clean = {name: trace(self.times, *wire, self.low, self.high) for name, wire in wires.items()}
        noisy = {name: volts + random.normal(0, self.noise, len(volts)) for name, volts in clean.items()}
        return {name: quantized(volts, self.step) for name, volts in noisy.items()}

    def lost(self, share):
        """What the two edges take from setup and from hold, if the thresholds lie `share` from each level."""
        return (0.5 - share) * (self.clock_ramp + self.data_ramp)


def quantized(volts, step):
    return np.round(volts / step) * step if step else volts


def supply(level=3.3, ripple=0.02, hertz=1.03e6, rate=1e9, count=20_000):
    """`ripple` is peak to peak."""
    return level + ripple / 2 * np.sin(2 * np.pi * hertz / rate * np.arange(count))
