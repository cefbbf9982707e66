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
import painters
import pictures
from numpy.typing import NDArray

Image = NDArray[Any]
Evidence = Mapping[str, Any]

Painter = Callable[[np.random.Generator, int, int], Image]

PICTURES: dict[str, Painter] = {
    "one colour": painters.flat,
    "text": painters.text,
    "smooth waves": painters.photo,
    "user interface": painters.interface,
}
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
    frames: list[Image] | None = None
    """What the host sends in place of the picture."""


@dataclass
class Bus:
    rng: np.random.Generator
    panel: dotclock.Panel
    paint: Painter
    picture: Image
    mode: dotclock.Mode
    options: dict[str, Any]

    @staticmethod
    def draw(rng: np.random.Generator, panel: dotclock.Panel, paint: Painter, clock: str) -> Bus:
        """The ranges keep every time at least 2 ns inside its limit on all five panels."""
        mode = panel.recommended_mode()
        hertz = round(mode["clock_hz"] * rng.uniform(0.995, 1.005), -3)
        if clock == "free":
            rate = rng.choice([rate for rate in _RATES if rate >= _LEAST_SAMPLES * hertz])
        else:
            rate = float(hertz * _LOCKED[rng.integers(len(_LOCKED))])
        if clock == "nearly locked":
            hertz *= 1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-8, -4)
        image = paint(rng, panel.width, panel.height)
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
        return Bus(rng, panel, paint, image, mode.replace(clock_hz=hertz), options)

    def capture(self, fault: Fault | None) -> dotclock.Capture:
        options: dict[str, Any] = self.options | (
            {"faults": fault.spellings, **fault.options} if fault else {}
        )
        if fault and fault.frames:
            return dotclock.synthesize(
                self.panel, fault.frames, mode=self.mode, frames=len(fault.frames), **options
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

    def differs(self, shown: Image | dict[str, Image], due: Image | None = None) -> bool:
        """Whether another picture, or other levels on some wires, would change any pixel of the one due."""
        wires = pictures.wires(self.picture if due is None else due, self.panel.bits)
        levels = shown if isinstance(shown, dict) else pictures.wires(shown, self.panel.bits)
        return any(np.any(level != wires[wire]) for wire, level in levels.items())

    def some_wires(self, count: int) -> list[str]:
        return [str(wire) for wire in self.rng.choice(list(self.wires), count, replace=False)]

    def one_of(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    def another_picture(self) -> Image:
        return self.paint(self.rng, self.panel.width, self.panel.height)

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


def exchanged_probes(bus: Bus) -> Fault:
    control = ["CK", "HSYNC", "VSYNC", "DE"]
    one, other = map(str, bus.rng.choice(control, 2, replace=False))
    exchange = {one: other, other: one}
    probes = {wire: exchange.get(wire, wire) for wire in (*control, *bus.wires)}
    return Fault([], "probes.mismatched", _says(map=exchange), options={"probes": probes}, keeps_timing=False)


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


def _sends(bus: Bus, frames: list[Image], finding: str, is_right: Callable[[Evidence], bool]) -> Fault:
    return Fault([], finding, is_right, any(map(bus.differs, frames)), frames=frames)


def wrapped(bus: Bus) -> Fault:
    dx = bus.signed(40)
    shown = pictures.start_late(bus.picture, dx)
    # Where the picture's edge is black, wrapping looks like any other offset.
    wraps = bus.differs(shown, pictures.shift(bus.picture, dx, 0))
    return _sends(bus, [shown], "picture.shifted", _says(dx=dx, dy=0, wraps=wraps))


def underrun(bus: Bus) -> Fault:
    width, height, how_many = bus.panel.width, bus.panel.height, bus.rng.integers(5, 60)
    top = bus.rng.integers(height - how_many)
    lines = bus.one_of(range(top, top + how_many), bus.rng.choice(height, how_many, replace=False))
    starts = {line: bus.rng.integers(width // 8, width - 8) for line in lines}
    shown = pictures.run_dry(bus.picture, starts, bus.one_of(None, None, (0, 0, 0), (255, 0, 0)))
    hit = sum(bus.differs(shown[[line]], bus.picture[[line]]) for line in lines)
    return _sends(bus, [shown], "picture.underrun", _says(lines=hit))


def reordered(bus: Bus) -> Fault:
    block, order = bus.one_of(
        (bus.panel.width * bus.one_of(1, 4, 8, 10, 20), bus.one_of([1, 0], [1, 0], [1, 2, 0])),
        (1, list(reversed(range(bus.one_of(2, 4, 8))))),
        (bus.one_of(2, 4, 8, 16), [1, 0]),
    )
    shown = pictures.reorder(bus.picture, block, order)
    return _sends(bus, [shown], "picture.reordered", _says(block_pixels=block, order=order))


def stale(bus: Bus) -> Fault:
    run_bytes, pixel_bytes = bus.one_of(32, 64, 128), bus.one_of(3, 4, 4)
    every = bus.panel.width * bus.panel.height * pixel_bytes // run_bytes
    runs = bus.rng.choice(every, bus.rng.integers(30, 500), replace=False)
    old = bus.one_of(np.zeros_like(bus.picture), bus.another_picture())
    shown = pictures.leave_stale(bus.picture, old, run_bytes, runs, pixel_bytes)
    return _sends(bus, [shown], "picture.stale", _says(run_pixels=round(run_bytes / pixel_bytes, 2)))


def dithered(bus: Bus) -> Fault:
    least, most = bus.one_of((0, 3), (0, 7), (-2, 2), (-1, 1))
    frames = [pictures.dither(bus.rng, bus.picture, least, most) for _ in range(2)]
    return _sends(
        bus,
        frames,
        "picture.dithered",
        lambda evidence: least <= evidence["least"] < evidence["most"] <= most,
    )


def depth(bus: Bus) -> Fault:
    stored, scanned = map(int, bus.rng.choice([16, 24, 32], 2, replace=False))
    shown = pictures.scan_at_depth(bus.picture, stored, scanned)
    return _sends(bus, [shown], "picture.depth", _says(buffer_bits=stored, scanned_bits=scanned))


def torn(bus: Bus) -> Fault:
    old, new = bus.one_of((bus.picture, other := bus.another_picture()), (other, bus.picture))
    line = bus.rng.integers(bus.panel.height // 8, bus.panel.height * 7 // 8)
    return _sends(
        bus,
        [old, pictures.tear(old, new, line), new],
        "picture.torn",
        lambda evidence: evidence["frame"] == 1 and evidence["earliest_line"] <= line <= evidence["line"],
    )


FAULTS = (
    *(wrong_edge, missing_clock, undersampled, sync_polarity, porches_swapped, mode_change),
    *(red_blue_swapped, bytes_swapped, bits_reversed, bits_shifted, crossed, inverted, stuck, bridged),
    *(shifted, wrapped, shear, slip, underrun, reordered, stale, dithered, depth, torn),
    exchanged_probes,
)
