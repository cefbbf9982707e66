"""A panel of 4 by 3 pixels in 8 by 6 clocks, and a plain controller that says what is wrong with its bus.

It shares no code with dotclock. A bus is each wire's state at each latching edge, so a fault is an edit of an
array, and all faults of a kind can be listed.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import dotclock
import numpy as np
from model import exact, words

WIDTH, HEIGHT, LINE, LINES = 4, 3, 8, 6
FRAME = LINE * LINES
FIRST_CLOCK, FIRST_LINE = 2, 2
PERIOD_NS, STEADY_NS = 100, 12
DATA = ("R0", "G0", "B0")
# No pixel is black or like its neighbour, so any other window shows another picture.
PICTURE = np.array([[7, 1, 2, 5], [3, 4, 6, 1], [6, 5, 3, 7]])
RGB = (255 * (PICTURE[..., None] >> np.arange(3) & 1)).astype(np.uint8)

_SYNC_ROWS = {"line.total": (7, 9), "hsync.width": (1, 2), "frame.total": (5, 7), "vsync.width": (1, 2)}
_DE_ROWS = {"line.start": (1, 3), "frame.start": (1, 3)}


@dataclass(frozen=True)
class Panel:
    de: str
    """The role of DE, as a panel file has it."""
    origin: str = "hsync_leading"
    sends_de: bool = True
    latch: str = "falling"

    @property
    def limits(self):
        """The least and the most clocks or lines of each row."""
        if self.origin == "de":
            return {"line.total": (7, 9), "frame.total": (5, 7), "de.width": (WIDTH, WIDTH)}
        if self.de == "starts_line":
            return _SYNC_ROWS | _DE_ROWS | {"de.width": (1, 6), "frame.start": (FIRST_LINE, FIRST_LINE)}
        return _SYNC_ROWS | (_DE_ROWS | {"de.width": (WIDTH, WIDTH)} if self.de == "frames_picture" else {})

    @property
    def needs(self):
        return ("CK", "DE", *DATA) if self.origin == "de" else ("CK", "HSYNC", "VSYNC", "DE", *DATA)

    @cached_property
    def file(self):
        text = f"format = 1\nname = 'tiny'\nwidth = {WIDTH}\nheight = {HEIGHT}\nbits = 1\n"
        text += "[serial]\nprefixes = [0x70, 0x72]\nregisters = [{ address = 1, value = 0x7300 }]\n"
        text += f"[bus]\nlatch = '{self.latch}'\norigin = '{self.origin}'\nde = '{self.de}'\n"
        text += "reset_active = 'low'\n"
        if self.origin != "de":
            text += f"first_clock = {FIRST_CLOCK}\nfirst_line = {FIRST_LINE}\n"
        text += "[rows]\n'de.level' = {}\n'spi.registers' = {}\n'clock.frequency' = { max = 11.0 }\n"
        timed = ("data",) if self.origin == "de" else ("data", "hsync", "vsync")
        for wire in timed:
            text += f"'{wire}.setup' = {{ min = {STEADY_NS} }}\n'{wire}.hold' = {{ min = {STEADY_NS} }}\n"
        for row, (least, most) in self.limits.items():
            text += f"'{row}' = {{ min = {least}, max = {most} }}\n"
        return dotclock.Panel(text)


PANELS = {
    "DE frames the picture": Panel("frames_picture"),
    "DE is tied": Panel("frames_picture", sends_de=False, latch="rising"),
    "DE starts a line": Panel("starts_line", latch="rising"),
    "DE is ignored": Panel("ignored", sends_de=False),
    "DE alone": Panel("frames_picture", origin="de"),
}


@dataclass(frozen=True)
class Bus:
    """Clock n is latched at (n + 1) periods. A wire changes half a period earlier, unless it is `late`."""

    panel: Panel
    active: dict
    """Whether each wire is in a pulse, or is high, at each clock."""
    late: dict = field(default_factory=dict)
    """The setup time, in ns, of a wire at a clock."""
    gated: tuple = ()
    """The clocks for which CK has no pulse."""
    what: str = "legal"

    @staticmethod
    def legal(panel, frames=4):
        line, x = np.divmod(np.arange(frames * FRAME), LINE)
        column, row = x - FIRST_CLOCK, line % LINES - FIRST_LINE
        sent = (column >= 0) & (column < WIDTH) & (row >= 0) & (row < HEIGHT)
        pixels = np.where(sent, PICTURE[row % HEIGHT, column % WIDTH], 0)
        active = {"HSYNC": x == 0, "VSYNC": line % LINES == 0, "DE": sent & panel.sends_de}
        return Bus(panel, active | {wire: pixels >> bit & 1 == 1 for bit, wire in enumerate(DATA)})

    def __len__(self):
        return len(self.active["DE"])

    def edited(self, what, wire, clocks, level):
        levels = self.active.get(wire, np.ones(len(self), bool)).copy()
        levels[clocks] = level
        return replace(self, active=self.active | {wire: levels}, what=what)

    def resized(self, what, start, change):
        """Every wire repeats the `change` clocks before `start`, or leaves them out if that is negative."""
        clocks = np.r_[: start + min(change, 0), start - max(change, 0) : len(self)]
        return replace(self, active={wire: levels[clocks] for wire, levels in self.active.items()}, what=what)

    def edges(self):
        clocks = np.setdiff1d(np.arange(len(self)), self.gated)
        ticks = np.stack([clocks + 0.5, clocks + 1.0], axis=1).ravel() * PERIOD_NS
        edges = {"CK": (int(self.panel.latch == "rising"), ticks)}
        for wire, levels in self.active.items():
            changes = np.flatnonzero(levels[1:] != levels[:-1]) + 1
            setups = [self.late.get((wire, clock), PERIOD_NS / 2) for clock in changes]
            edges[wire] = (int(levels[0]) ^ wire.endswith("SYNC"), (changes + 1) * PERIOD_NS - setups)
        return edges

    def capture(self, window, probes=None, rate=None, tied=None):
        """`window` is the first clock that is recorded, and the first that is not."""
        edges = {name: wire for name, wire in self.edges().items() if probes is None or name in probes}
        wiring = {name: name for name in edges} | (tied or {})
        if rate is None:
            whole = exact(edges, end=(len(self) + 1) * PERIOD_NS, wiring=wiring)
        else:
            padded = edges | {"end": (0, [(len(self) + 1) * PERIOD_NS])}
            whole = dotclock.Capture.from_samples(words(padded, rate), rate, list(padded), wiring)
        return whole.window(*((clock + 0.2) * PERIOD_NS * 1e-9 for clock in window))

    def with_gap(self, gap, path):
        """The whole bus as a simulator's dump, in which every wire is x for the clocks of `gap`."""
        start, end = ((clock + 0.2) * PERIOD_NS for clock in gap)
        edges, changes = self.edges(), []
        for name, (level, times) in edges.items():
            for time in sorted({0, start, end, *times}):
                value = "x" if start <= time < end else (level + np.searchsorted(times, time, "right")) % 2
                changes.append((round(time), f"{value}{name}"))
        head = "".join(f"$var wire 1 {name} {name} $end\n" for name in edges)
        body = "".join(f"#{time}\n{change}\n" for time, change in sorted(changes))
        path.write_text(f"$timescale 1ns $end\n{head}$enddefinitions $end\n{body}")
        return dotclock.open(path, {name: name for name in edges})


def pulses(levels):
    """The first clock of each pulse, and the first after it."""
    return np.flatnonzero(np.diff(levels, prepend=False, append=False)).reshape(-1, 2).tolist()


def control_faults(bus):
    """The bus with each edge of each control wire moved or dropped, and each pulse dropped or doubled."""
    for wire in ("HSYNC", "VSYNC", "DE"):
        step, found = LINE if wire == "VSYNC" else 1, pulses(bus.active[wire])
        for (start, end), (following, _) in pairwise(found):
            edits = {
                "starts early": (slice(max(start - step, 0), start), True),
                "starts late": (slice(start, start + 1), False),
                "ends early": (slice(end - 1, end), False),
                "ends late": (slice(end, end + step), True),
                "ends far too late": (slice(end, end + 2 * step), True),
                "does not end": (slice(end, following), True),
                "is dropped": (slice(start, end), False),
                "is doubled": (slice(end + step, end + 2 * step), True),
            }
            for name, (clocks, level) in edits.items():
                yield bus.edited(f"{wire} {name} at {start}", wire, clocks, level)


def other_faults(bus):
    """The bus with each line and frame of another length, each picture moved, and each change late."""
    for start in range(LINE, len(bus), LINE):
        for change in (-2, -1, 1, 2):
            yield bus.resized(f"the line before {start} gains {change}", start, change)
    for start in range(FRAME, len(bus), FRAME):
        yield bus.resized(f"the frame before {start} loses a line", start, -LINE)
        longer = bus.resized(f"the frame before {start} gains a line", start, LINE)
        yield longer
        yield longer.resized(f"the frame before {start} gains two lines", start, LINE)
        for shift in (-LINE, -1, 1, LINE):
            moved, frame = bus, slice(start, start + FRAME)
            for wire in DATA:
                levels = np.roll(bus.active[wire][frame], shift)
                moved = moved.edited(f"the picture at {start} moves by {shift}", wire, frame, levels)
            yield moved
    for clock in np.flatnonzero(np.diff(bus.active["G0"])) + 1:
        yield replace(bus, late={("G0", clock): STEADY_NS - 3}, what=f"G0 is late at {clock}")
    for clock in range(3, len(bus), 5):
        yield replace(bus, gated=(clock,), what=f"CK is dropped at {clock}")


class Controller:
    """Follows the whole bus as the panel does, clock by clock, and judges the part that is in `window`."""

    def __init__(self, bus, window):
        self.bus, self.panel = bus, bus.panel
        self.clocks = [clock for clock in range(len(bus)) if clock not in bus.gated]
        self.active = {wire: levels[self.clocks] for wire, levels in bus.active.items()}
        # What the first and the last recorded edge see may have begun, or may end, outside the recording.
        self.first, self.last = (int(np.searchsorted(self.clocks, clock)) for clock in window)
        self.first, self.last = self.first + 1, self.last - 2
        self.starts = {wire: [start for start, _ in pulses(levels)] for wire, levels in self.active.items()}
        self.uses_de = self.panel.sends_de
        if self.panel.origin == "de":
            self.origins = self.starts["DE"]
            ends = [-FRAME, *(end for _, end in pulses(self.active["DE"]))]
            self.frames = [
                start for start, end in zip(self.origins, ends, strict=False) if start - end > LINE
            ]
        else:
            self.origins, self.frames = self.starts["HSYNC"], self.starts["VSYNC"]

    def shown(self):
        """Each recorded clock that the panel shows: its row and column, and when its frame started."""
        frame, line, de_lines, since_origin, since_de = None, 0, 0, 0, None
        for clock in range(self.last + 1):
            if clock in self.frames:
                frame, line, de_lines = clock, -1, 0
            since_origin += 1
            since_de = None if since_de is None else since_de + 1
            if clock in self.origins:
                line, since_origin, since_de = line + 1, 0, None
            if clock in self.starts["DE"]:
                de_lines, since_de = de_lines + 1, 0
            if not self.uses_de:
                row, column = line - FIRST_LINE, since_origin - FIRST_CLOCK
            elif self.panel.de == "starts_line":
                row, column = line - FIRST_LINE, since_de
            else:
                row, column = de_lines - 1, since_de if self.active["DE"][clock] else None
            if clock >= self.first and frame is not None and row in range(HEIGHT) and column in range(WIDTH):
                yield clock, row, column, frame

    def paints_another_picture(self):
        return any(
            sum(int(self.active[wire][clock]) << bit for bit, wire in enumerate(DATA)) != PICTURE[row, column]
            for clock, row, column, frame in self.shown()
            if frame >= self.first
        )

    def spans(self):
        """Each instance of each row: its first clock, its end, and the clocks that it is counted in."""
        every, far = range(len(self.clocks)), [len(self.clocks)]
        yield from (("de.width", *pulse, every) for pulse in pulses(self.active["DE"]))
        if self.panel.origin == "de":
            lines = (line for line in pairwise(self.origins) if line[1] not in self.frames)
            yield from (("line.total", *line, every) for line in lines)
            return
        yield from (("hsync.width", *pulse, every) for pulse in pulses(self.active["HSYNC"]))
        yield from (("vsync.width", *pulse, self.origins) for pulse in pulses(self.active["VSYNC"]))
        lines = (line for line in pairwise(self.origins + far) if line[0] >= self.first)
        for start, end in lines:
            yield "line.total", start, end, every
            yield from [("line.start", start, de, every) for de in self.starts["DE"] if start <= de < end][:1]
        for start, end in pairwise(self.frames + far):
            yield "frame.total", start, end, self.origins
            for de in [de for de in self.starts["DE"] if start <= de < end][:1]:
                yield "frame.start", start, max(line for line in self.origins if line <= de), self.origins

    def broken_rows(self):
        broken = set()
        for row, start, end, units in self.spans():
            least, most = self.panel.limits.get(row, (0, np.inf))
            recorded = sum(max(start, self.first) <= unit < min(end, self.last) for unit in units)
            is_whole = self.first <= start and end <= self.last
            if recorded > most or (is_whole and recorded < least):
                broken.add(row)
        shown = {self.clocks[clock] for clock, *_ in self.shown()}
        if any(clock in shown and ns < STEADY_NS for (_, clock), ns in self.bus.late.items()):
            broken.add("data.setup")
        return broken
