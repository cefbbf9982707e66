"""The buses that the benchmarks check: a clean one, and the ways in which users' buses differ from it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import dotclock
import numpy as np
from numpy.typing import NDArray

PANEL = "TCG057VG1CA-H00"
# This one has rows for the order of its supply and its signals.
POWER_PANEL = "TCG104VG2AA-G00"
RATE = 500e6
Panel = str | dotclock.Panel


def picture(*, noise: bool = False) -> NDArray[np.uint8]:
    """Gradients with a patch of noise, or noise all over."""
    y, x = np.mgrid[:480, :640]
    pixels = np.stack([x * 255 // 639, y * 255 // 479, (x + y) * 255 // 1118], axis=-1).astype(np.uint8)
    patch = pixels if noise else pixels[140:340, 220:420]
    patch[:] = np.random.default_rng(0).integers(0, 256, patch.shape)
    return pixels


def bus(frames: int = 6, *, noise: bool = False, panel: Panel = PANEL, **options: Any) -> dotclock.Capture:
    """VGA frames of that picture: 22 wires with 2 ns of skew and 100 ps of jitter, at 500 MS/s."""
    options = {"skew_ns": 2, "jitter_ns": 0.1, **options}
    return dotclock.synthesize(panel, picture(noise=noise), frames=frames, **options)


@dataclass(frozen=True)
class Array:
    """A bus as samples in memory, with the options to open it and the verdict that it must get."""

    samples: NDArray[np.uint32]
    names: list[str]
    panel: Panel = PANEL
    verdict: str = "pass"
    options: dict[str, Any] = field(default_factory=dict)

    @staticmethod
    def of(frames: int = 6, *, panel: Panel = PANEL, verdict: str = "pass", **options: Any) -> Array:
        capture = bus(frames, panel=panel, **options)
        return Array(capture.to_samples(), capture.channels, panel, verdict)

    def opened_with(self, **options: Any) -> Array:
        return replace(self, options=options)

    def capture(self) -> dotclock.Capture:
        return dotclock.Capture.from_samples(self.samples, RATE, self.names, **self.options)

    def check(self, **options: Any) -> dotclock.Report:
        report = dotclock.check(self.capture(), self.panel, **options)
        assert report.verdict == self.verdict, report
        return report

    def transitions(self) -> int:
        return int(np.count_nonzero(self.samples[1:] != self.samples[:-1]))

    def mask(self, wire: str) -> np.uint32:
        return np.uint32(1 << self.names.index(wire))


def failing() -> Array:
    """One wire breaks the setup time, another the hold time, and the back porch is too long."""
    mode = {"h_back_porch": 110, "h_front_porch": 4, "h_sync": 46}
    return Array.of(faults=["late:G3=16", "early:R2=17"], mode=mode, verdict="fail")


def with_28_wires(folder: Path) -> Array:
    """For the same panel with 8 bits a colour."""
    text = files("dotclock").joinpath("panels", f"{PANEL}.toml").read_text(encoding="utf-8")
    (path := folder / "wide.toml").write_text(text.replace("bits = 6", "bits = 8"), encoding="utf-8")
    return Array.of(panel=dotclock.Panel.load(path))


def with_gated_clock(array: Array) -> Array:
    """CK stays low for 40 cycles in each HSYNC pulse."""
    samples, clock = array.samples.copy(), array.mask("CK")
    hsync = samples & array.mask("HSYNC") != 0
    falls = np.flatnonzero((samples[:-1] & clock != 0) & (samples[1:] & clock == 0)) + 1
    lines = np.searchsorted(falls, np.flatnonzero(hsync[:-1] & ~hsync[1:]))
    for first in lines[lines + 60 < len(falls)]:
        samples[falls[first + 20] : falls[first + 60]] &= ~clock
    return replace(array, samples=samples, verdict="fail")


def with_supply(array: Array) -> Array:
    """VDD is probed too, and is up throughout."""
    samples = array.samples | np.uint32(1 << len(array.names))
    return replace(array, samples=samples, names=[*array.names, "VDD"])


def with_glitches(array: Array, wires: list[str]) -> Array:
    """One sample in a hundred has one of `wires` wrong."""
    random, samples = np.random.default_rng(0), array.samples.copy()
    places = random.integers(0, len(samples), len(samples) // 100)
    samples[places] ^= random.choice([array.mask(wire) for wire in wires], len(places))
    return replace(array, samples=samples, verdict="fail")
