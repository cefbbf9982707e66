"""The faults that can be put into a synthesized bus, and how each is written."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dotclock._base.errors import UsageError
from dotclock._records.mode import Mode
from dotclock._records.synth import Glitch, Mishap, MissingPulse, ShortLine, Slip, Stall
from dotclock._synth.modes import TIMING

# uint8. NumPy's stubs lose the type in arithmetic with plain integers.
Bytes = NDArray[Any]

CONTROL = ("CK", "HSYNC", "VSYNC", "DE")


@dataclass
class Draft:
    """A bus that faults are still being put into."""

    pictures: Bytes
    """Of shape (count, height, width, 3). The wires carry each colour's top `depth` bits."""
    depth: int
    mode: Mode
    changes: dict[str, float] = field(default_factory=dict)
    """What differs in the mode from `change_frame` on."""
    change_frame: int | None = None
    slip: Slip | None = None
    mishaps: list[Mishap] = field(default_factory=list)
    inverted: list[str] = field(default_factory=list)
    stuck: dict[str, str] = field(default_factory=dict)
    skew_ns: dict[str, float] = field(default_factory=dict)

    @property
    def data_wires(self) -> list[str]:
        return [f"{colour}{bit}" for colour in "RGB" for bit in range(self.depth)]

    def wire(self, name: str) -> str:
        """The wire with this name, in any case."""
        if (wire := str(name).strip().upper()) not in (*CONTROL, *self.data_wires):
            colours = ", ".join(f"{colour}0..{colour}{self.depth - 1}" for colour in "RGB")
            raise UsageError(f"this panel has no wire {wire!r}. It has {', '.join(CONTROL)}, {colours}.")
        return wire

    def level(self, wire: str) -> Bytes:
        """What a data wire carries at each pixel."""
        colour, bit = self._place(wire)
        return self.pictures[..., colour] >> bit & 1

    def drive(self, levels: dict[str, Bytes]) -> None:
        """Makes data wires carry something else."""
        for wire, level in levels.items():
            colour, bit = self._place(wire)
            self.pictures[..., colour] ^= (self.level(wire) ^ level) << bit

    def _place(self, wire: str) -> tuple[int, int]:
        if wire in CONTROL:
            raise UsageError(f"{wire} carries no colour. Name two data wires.")
        return "RGB".index(wire[0]), int(wire[1]) + 8 - self.depth


_Fault = TypeVar("_Fault", bound=Callable[..., None])
_FAULTS: dict[str, Callable[..., None]] = {}

_COUNT, _OFFSET, _NUMBER = r"\d{1,9}", r"[-+]?\d{1,6}", r"(?:\d{1,12}\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?"
# What each capital word of a spelling matches.
_FIELDS = {
    "WIRE": r"\w+",
    "LEVEL": "[01]",
    "KEY": r"\w+",
    "FRAME": _COUNT,
    **dict.fromkeys(("N", "DX", "DY", "LINE", "PIXEL"), _OFFSET),
    **dict.fromkeys(("NS", "VALUE"), _NUMBER),
}


def spellings() -> dict[str, str]:
    """Each fault's form, and what it does."""
    return {form: inject.__doc__ or "" for form, inject in _FAULTS.items()}


def inject(bus: Draft, fault: str) -> None:
    """Puts in one fault, such as `stuck:G3=1`."""
    text = str(fault).replace(" ", "")
    name = text.partition(":")[0].lower()
    form = next((form for form in _FAULTS if form.partition(":")[0] == name), None)
    if form is None:
        raise UsageError(f"there is no fault {name!r}. The faults are {'  '.join(_FAULTS)}")
    with_options = form.replace("[", "(?:").replace("]", ")?")
    pattern = re.sub("[A-Z]+", lambda word: f"({_FIELDS[word[0]]})", with_options)
    if not (found := re.fullmatch(pattern, text, re.IGNORECASE | re.ASCII)):
        raise UsageError(f"the fault {fault!r} cannot be read. Write it as {form}")
    _FAULTS[form](bus, *found.groups())


def _fault(form: str) -> Callable[[_Fault], _Fault]:
    def register(function: _Fault) -> _Fault:
        _FAULTS[form] = function
        return function

    return register


@_fault("wrong-edge")
def _wrong_edge(bus: Draft) -> None:
    """the host drives the data on the edge that the panel latches on"""
    bus.inverted.append("CK")


@_fault("missing-clock")
def _missing_clock(bus: Draft) -> None:
    """CK stays low"""
    bus.stuck["CK"] = "low"


@_fault("late:WIRE=NS")
def _late(bus: Draft, wire: str, ns: str) -> None:
    """a wire changes later, which costs setup time"""
    bus.skew_ns[bus.wire(wire)] = bus.skew_ns.get(bus.wire(wire), 0) + float(ns)


@_fault("early:WIRE=NS")
def _early(bus: Draft, wire: str, ns: str) -> None:
    """a wire changes earlier, which costs hold time"""
    _late(bus, wire, f"-{ns}")


@_fault("inverted:WIRE")
def _inverted(bus: Draft, wire: str) -> None:
    """a sync, DE or a data wire has the wrong polarity"""
    bus.inverted.append(bus.wire(wire))


@_fault("stuck:WIRE=LEVEL")
def _stuck(bus: Draft, wire: str, level: str) -> None:
    """a wire stays at 0 or 1"""
    bus.stuck[bus.wire(wire)] = "high" if level == "1" else "low"


@_fault("bridged:WIRE,WIRE")
def _bridged(bus: Draft, *names: str) -> None:
    """two data wires touch, so both are low when either is"""
    one, other = map(bus.wire, names)
    bus.drive(dict.fromkeys((one, other), bus.level(one) & bus.level(other)))


@_fault("crossed:WIRE,WIRE")
def _crossed(bus: Draft, *names: str) -> None:
    """two data wires carry each other's bit"""
    one, other = map(bus.wire, names)
    bus.drive({one: bus.level(other), other: bus.level(one)})


@_fault("red-blue-swapped")
def _red_blue_swapped(bus: Draft) -> None:
    """the host sends BGR"""
    bus.pictures = bus.pictures[..., [2, 1, 0]]


@_fault("bytes-swapped")
def _bytes_swapped(bus: Draft) -> None:
    """the host reads each RGB565 pixel in the wrong byte order"""
    red, green, blue = np.moveaxis(bus.pictures.astype(np.uint16), -1, 0)
    word = (red >> 3 << 11 | green >> 2 << 5 | blue >> 3).byteswap()
    bus.pictures = np.stack([word >> 8 & 0xF8, word >> 3 & 0xFC, word << 3 & 0xF8], -1).astype(np.uint8)


@_fault("bits-reversed")
def _bits_reversed(bus: Draft) -> None:
    """each colour's wires are in the opposite order"""
    bus.drive({wire: bus.level(f"{wire[0]}{bus.depth - 1 - int(wire[1])}") for wire in bus.data_wires})


@_fault("bits-shifted:N")
def _bits_shifted(bus: Draft, places: str) -> None:
    """each colour's bits are N wires too high, or too low if N is negative"""
    if abs(by := int(places)) > 7:
        raise UsageError(f"a colour cannot be shifted by {by} bits. Give from -7 to 7.")
    bus.pictures = bus.pictures << by if by > 0 else bus.pictures >> -by


@_fault("porches-swapped")
def _porches_swapped(bus: Draft) -> None:
    """the horizontal and vertical porches are exchanged"""
    porches = ("h_back_porch", "h_front_porch", "v_back_porch", "v_front_porch")
    exchanged = zip(porches, porches[2:] + porches[:2], strict=True)
    bus.mode = bus.mode.replace(**{key: bus.mode[other] for key, other in exchanged})


@_fault("mode-change:KEY=VALUE@FRAME")
def _mode_change(bus: Draft, key: str, value: str, frame: str) -> None:
    """a value of the mode changes at that frame; repeat it for more values"""
    if key.lower() not in TIMING:
        raise UsageError(f"a mode cannot change its {key}. Name one of {', '.join(TIMING)}.")
    if bus.change_frame not in (None, int(frame)):
        raise UsageError("the mode can change only once. Give every mode-change the same frame.")
    bus.change_frame, bus.changes[key.lower()] = int(frame), float(value)


@_fault("shifted:DX,DY")
def _shifted(bus: Draft, dx: str, dy: str) -> None:
    """the picture lies DX pixels right and DY lines down, and the rest is black"""
    _, height, width, _ = bus.pictures.shape
    y, x = np.ogrid[-int(dy) : height - int(dy), -int(dx) : width - int(dx)]
    _fetch(bus, np.where((x >= 0) & (x < width), y * width + x, -1))


@_fault("shear:N")
def _shear(bus: Draft, step: str) -> None:
    """the line stride is N pixels short, so each line lies N right of the one above"""
    _, height, width, _ = bus.pictures.shape
    y, x = np.ogrid[:height, :width]
    _fetch(bus, y * (width - int(step)) + x)


@_fault("slip:N@FRAME,LINE,PIXEL")
def _slip(bus: Draft, *numbers: str, lasting: bool = False) -> None:
    """from that pixel on the picture is N pixels late, until the next VSYNC"""
    if bus.slip:
        raise UsageError("a capture can slip only once. Keep one slip.")
    late_by, frame, line, pixel = map(int, numbers)
    if min(line, pixel) < 0:
        raise UsageError("a slip starts in the picture. Give a line and a pixel from 0.")
    bus.slip = Slip(late_by, frame, line, pixel, lasting)


@_fault("lasting-slip:N@FRAME,LINE,PIXEL")
def _lasting_slip(bus: Draft, *numbers: str) -> None:
    """the same, but the picture stays late"""
    _slip(bus, *numbers, lasting=True)


@_fault("glitch:WIRE=NS@FRAME,LINE,PIXEL")
def _glitch(bus: Draft, wire: str, ns: str, frame: str, line: str, pixel: str) -> None:
    """a wire has a pulse of that width, between the latching edges of that pixel and the one before"""
    bus.mishaps.append(Mishap(int(frame), int(line), int(pixel), Glitch(bus.wire(wire), float(ns))))


@_fault("short-line:N@FRAME,LINE")
def _short_line(bus: Draft, clocks: str, frame: str, line: str) -> None:
    """that line loses its last N clocks"""
    if int(clocks) < 1:
        raise UsageError(f"a line cannot be {clocks} clocks short. Give at least 1.")
    shortened = [(each.frame, each.line) for each in bus.mishaps if isinstance(each.kind, ShortLine)]
    if (int(frame), int(line)) in shortened:
        raise UsageError(f"line {line} of frame {frame} is shortened twice. Keep one short-line for it.")
    bus.mishaps.append(Mishap(int(frame), int(line), 0, ShortLine(int(clocks))))


@_fault("missing-pulse:WIRE@FRAME[,LINE]")
def _missing_pulse(bus: Draft, name: str, frame: str, line: str | None) -> None:
    """HSYNC or DE lacks its pulse in that line, VSYNC in that frame, or CK at the line's first pixel"""
    if (wire := bus.wire(name)) not in CONTROL:
        raise UsageError(f"{wire} has no pulses to miss. Name one of {', '.join(CONTROL)}.")
    if wire in bus.stuck:
        raise UsageError(f"{wire} has no pulses on this bus. Name another wire, or choose another interface.")
    bus.mishaps.append(Mishap(int(frame), int(line or 0), 0, MissingPulse(wire)))


@_fault("stall:NS@FRAME,LINE,PIXEL")
def _stall(bus: Draft, ns: str, frame: str, line: str, pixel: str) -> None:
    """every wire, CK too, stands still for that long before that pixel"""
    bus.mishaps.append(Mishap(int(frame), int(line), int(pixel), Stall(float(ns))))


def _fetch(bus: Draft, addresses: NDArray[np.intp]) -> None:
    """Reads each pixel from that address of its frame buffer. Outside the buffer is black."""
    memory = bus.pictures.reshape(len(bus.pictures), -1, 3)
    inside = (addresses >= 0) & (addresses < memory.shape[1])
    bus.pictures = np.where(inside[..., None], memory[:, np.where(inside, addresses, 0)], np.uint8(0))
