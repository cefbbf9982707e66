"""Random buses with a known truth: a legal timing, a picture, an analyzer, and at most one fault.

Whether a fault shows, and what a finding must say of it, is worked out here in plain NumPy.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import dotclock
import numpy as np
import pictures
from numpy.typing import NDArray

Image = NDArray[Any]
Evidence = Mapping[str, Any]

PICTURES = {"flat": pictures.flat, "text": pictures.text, "photo": pictures.photo}
CLOCKS = ("free", "locked", "nearly locked")
# Analyzers' rates. A bus gets one that takes at least `_LEAST_SAMPLES` per clock.
_RATES = (24e6, 50e6, 100e6, 125e6, 200e6, 250e6, 400e6, 500e6, 1e9)
_LEAST_SAMPLES = 3.5
# Samples per clock, where the analyzer and the host share a crystal.
_LOCKED = tuple(map(Fraction, ("4", "5", "8", "10", "16", "20", "9/2", "25/4", "20/3", "64/5")))


@dataclass(frozen=True)
class Fault:
    """What is injected, and what names it."""

    spellings: list[str]
    finding: str
    is_right: Callable[[Evidence], bool] = lambda evidence: True
    visible: bool = True
    options: Mapping[str, Any] = field(default_factory=dict)
    """Arguments of `synthesize` that the fault overrides."""
    keeps_timing: bool = True


@dataclass
class Bus:
    rng: np.random.Generator
    panel: dotclock.Panel
    picture: Image
    mode: dotclock.Mode
    options: dict[str, Any]

    @staticmethod
    def draw(rng: np.random.Generator, panel: dotclock.Panel, picture: str, clock: str) -> Bus:
        """The ranges keep every time at least 2 ns inside its limit on all five panels."""
        mode = panel.recommended_mode()
        hertz = round(mode["clock_hz"] * rng.uniform(0.995, 1.005), -3)
        if clock == "free":
            rate = rng.choice([rate for rate in _RATES if rate >= _LEAST_SAMPLES * hertz])
        else:
            rate = float(hertz * _LOCKED[rng.integers(len(_LOCKED))])
        if clock == "nearly locked":
            hertz *= 1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-8, -4)
        image = PICTURES[picture](rng, panel.width, panel.height)
        wires = ["HSYNC", "VSYNC", "DE", *pictures.wires(image[:1, :1], panel.bits)]
        options = {
            "sample_rate": rate,
            "sample_phase": rng.random(),
            "duty": rng.uniform(47, 53),
            "delay_ns": rng.uniform(1, 3),
            "skew_ns": {wire: rng.uniform(0, 2) for wire in wires},
            "jitter_ns": rng.choice([0, rng.uniform(0, 0.5)]),
            "seed": rng.integers(2**32),
        }
        return Bus(rng, panel, image, mode.replace(clock_hz=hertz), options)

    def capture(self, fault: Fault | None) -> dotclock.Capture:
        options: dict[str, Any] = self.options | (
            {"faults": fault.spellings, **fault.options} if fault else {}
        )
        return dotclock.synthesize(self.panel, self.picture, mode=self.mode, **options)

    def setup_and_hold_ns(self, wire: str) -> tuple[float, float]:
        period, high = 1e9 / self.mode["clock_hz"], self.options["duty"] / 100
        until_latch = period * (high if self.mode.latch == "falling" else 1 - high)
        setup = until_latch - self.options["delay_ns"] - self.options["skew_ns"][wire]
        return setup, period - setup

    @property
    def wires(self) -> dict[str, Image]:
        return dict(pictures.wires(self.picture, self.panel.bits))

    def differs(self, shown: Image | dict[str, Image]) -> bool:
        """Whether another picture, or other levels on some wires, would change any pixel."""
        wires = self.wires
        levels = shown if isinstance(shown, dict) else pictures.wires(shown, self.panel.bits)
        return any(np.any(level != wires[wire]) for wire, level in levels.items())

    def some_wires(self, count: int) -> list[str]:
        return [str(wire) for wire in self.rng.choice(list(self.wires), count, replace=False)]

    def signed(self, most: int) -> int:
        return int(self.rng.choice([-1, 1]) * self.rng.integers(1, most + 1))


def _says(**truth: Any) -> Callable[[Evidence], bool]:
    return lambda evidence: all(evidence[key] == value for key, value in truth.items())


def wrong_edge(bus: Bus) -> Fault:
    # Linux's flag is 1 where data is driven on the rising edge.
    flag = int(bus.mode.latch == "falling")
    return Fault(["wrong-edge"], "clock.wrong_edge", _says(pixelclk_active=flag), keeps_timing=False)


def missing_clock(bus: Bus) -> Fault:
    return Fault([f"stuck:CK={bus.rng.integers(2)}"], "clock.missing", keeps_timing=False)


def undersampled(bus: Bus) -> Fault:
    rate = bus.mode["clock_hz"] * bus.rng.uniform(0.3, 1.95)
    return Fault([], "capture.undersampled", options={"sample_rate": rate}, keeps_timing=False)


def sync_polarity(bus: Bus) -> Fault:
    wire = bus.rng.choice(["HSYNC", "VSYNC", "DE"][: 2 if bus.panel.bus["de"] == "ignored" else 3])
    return Fault([f"inverted:{wire}"], "sync.polarity", _says(signal=wire))


def porches_swapped(bus: Bus) -> Fault:
    return Fault(["porches-swapped"], "mode.porches_swapped")


def mode_change(bus: Bus) -> Fault:
    key = str(bus.rng.choice(["clock_hz", "h_front_porch", "v_front_porch"]))
    value = (
        bus.mode[key] * bus.rng.uniform(0.8, 0.97)
        if key == "clock_hz"
        else bus.mode[key] + bus.rng.integers(1, 20)
    )
    return Fault(
        [f"mode-change:{key}={value}@2"],
        "mode.changed",
        lambda evidence: len(evidence["modes"]) == 2,
        options={"frames": 4},
        keeps_timing=False,
    )


def _known(bus: Bus, spelling: str, name: str, shown: Image | dict[str, Image]) -> Fault:
    return Fault([spelling], "wires.permuted", _says(known=[name]), bus.differs(shown))


def red_blue_swapped(bus: Bus) -> Fault:
    return _known(bus, "red-blue-swapped", "red and blue are swapped", bus.picture[..., ::-1])


def bytes_swapped(bus: Bus) -> Fault:
    name = "the two bytes of each RGB565 pixel are swapped"
    return _known(bus, "bytes-swapped", name, pictures.swap_565_bytes(bus.picture))


def bits_reversed(bus: Bus) -> Fault:
    shown = {f"{wire[0]}{bus.panel.bits - 1 - int(wire[1])}": level for wire, level in bus.wires.items()}
    return _known(bus, "bits-reversed", "the bits of each colour are reversed", shown)


def bits_shifted(bus: Bus) -> Fault:
    by = bus.signed(2)
    name = f"the bits of each colour are shifted {'up' if by > 0 else 'down'} by {abs(by)}"
    return _known(bus, f"bits-shifted:{by}", name, bus.picture << by if by > 0 else bus.picture >> -by)


def crossed(bus: Bus) -> Fault:
    one, other = bus.some_wires(2)
    right = _says(carries={one: other, other: one})
    return Fault([f"crossed:{one},{other}"], "wires.permuted", right, bus.differs({one: bus.wires[other]}))


def inverted(bus: Bus) -> Fault:
    (wire,) = bus.some_wires(1)
    return Fault([f"inverted:{wire}"], "wires.permuted", _says(carries={wire: f"inverted {wire}"}))


def stuck(bus: Bus) -> Fault:
    (wire,), level = bus.some_wires(1), bus.rng.integers(2, size=1, dtype=np.uint8)
    right = _says(stuck={wire: "high" if level[0] else "low"})
    return Fault([f"stuck:{wire}={level[0]}"], "wires.stuck", right, bus.differs({wire: level}))


def bridged(bus: Bus) -> Fault:
    wires, first = bus.wires, bus.rng.integers(3 * bus.panel.bits - 1)
    one, other = list(wires)[first : first + 2]
    right = _says(bridged=[sorted([one, other])])
    return Fault([f"bridged:{one},{other}"], "wires.stuck", right, bus.differs({one: wires[other]}))


def shifted(bus: Bus) -> Fault:
    dx, dy = [(bus.signed(40), 0), (0, bus.signed(20)), (bus.signed(40), bus.signed(20))][bus.rng.integers(3)]
    shown = pictures.shift(bus.picture, dx, dy)
    return Fault([f"shifted:{dx},{dy}"], "picture.shifted", _says(dx=dx, dy=dy), bus.differs(shown))


def shear(bus: Bus) -> Fault:
    step = bus.signed(16)
    shown = pictures.read_with_stride(bus.picture, bus.panel.width - step)
    return Fault([f"shear:{step}"], "picture.shear", _says(step=step), bus.differs(shown))


def slip(bus: Bus) -> Fault:
    width, memory = bus.panel.width, bus.picture.reshape(-1, 3)
    by, frame, start = bus.rng.integers(1, 200), bus.rng.integers(2), bus.rng.integers(len(memory))
    kind = bus.rng.choice(["slip", "lasting-slip"])
    shown = np.concatenate([memory[:start], np.roll(memory, by, axis=0)[start:]]).reshape(bus.picture.shape)

    def is_right(evidence: Evidence) -> bool:
        latest = evidence["line"] * width + evidence["pixel"]
        placed = evidence["frame"] == frame and latest - evidence["earlier_by_up_to"] <= start <= latest
        return bool(placed and evidence["pixels"] == by)

    spelling = f"{kind}:{by}@{frame},{start // width},{start % width}"
    late = np.roll(memory, by, axis=0).reshape(bus.picture.shape)
    visible = bus.differs(late if kind == "lasting-slip" and frame == 0 else shown)
    return Fault([spelling], "picture.slip", is_right, visible, options={"frames": 2})


FAULTS = (
    *(wrong_edge, missing_clock, undersampled, sync_polarity, porches_swapped, mode_change),
    *(red_blue_swapped, bytes_swapped, bits_reversed, bits_shifted, crossed, inverted, stuck, bridged),
    *(shifted, shear, slip),
)
