"""The control wires of plain and other buses, clock by clock. It shares no code with dotclock."""

from dataclasses import dataclass, replace

import dotclock
import numpy as np
from model import HV, Q35, Q57, V104, VG

SIGNALS = ("CK", "HSYNC", "VSYNC", "DE")


@dataclass(frozen=True)
class Timing:
    """Each axis is the sync, the back porch, the picture and the front porch. CK falls to latch."""

    hertz: float
    across: tuple
    down: tuple
    inverted: tuple = ()
    """The wires that are not active as usual: the syncs low, and DE high."""
    de_tied: bool = False
    name: str | None = None
    """A built-in panel that takes this timing."""

    def but(self, **changes):
        return replace(self, **changes)

    def serial(self, clocks):
        return self.but(hertz=self.hertz * clocks, across=tuple(part * clocks for part in self.across))

    def panel(self, folder):
        if self.name:
            return dotclock.Panel.load(self.name)
        cells = {"clock-frequency": round(self.hertz), "pixelclk-active": 1}
        for axis, parts in (("h", self.across), ("v", self.down)):
            names = (f"{axis}sync-len", f"{axis}back-porch", f"{axis}active", f"{axis}front-porch")
            cells |= dict(zip(names, parts, strict=True))
        cells |= {
            f"{wire.lower()}-active": int((wire in self.inverted) ^ (wire == "DE")) for wire in SIGNALS[1:]
        }
        path = folder / "panel.dts"
        path.write_text(
            f"panel-timing {{ {' '.join(f'{key} = <{value}>;' for key, value in cells.items())} }};"
        )
        return dotclock.Panel.load(path)

    def levels(self, frames=1.2, start=-0.1, interlaced=False, vsync_clocks=None, vsync_delay=0):
        """Each wire's level in each clock, from `start` frames after a VSYNC. AND and XOR are composite."""
        line, lines = sum(self.across), sum(self.down)
        field = line * lines + interlaced * (line // 2)
        clock = np.arange(round(start * field), round((start + frames) * field), dtype=np.int32)
        if interlaced:
            pair = clock % (line * (2 * lines + 1))
            since_vsync = np.where(pair < field, pair, pair - field)
            y = np.where(pair < line * (lines + 1), pair // line, pair // line - lines - 1)
        else:
            since_vsync, y = (clock - vsync_delay) % field, clock // line % lines
        x, y = clock % line - sum(self.across[:2]), y - sum(self.down[:2])
        hsync = clock % line < self.across[0]
        vsync = since_vsync < (vsync_clocks or self.down[0] * line)
        columns = (x >= 0) & (x < self.across[2])
        shown = columns & (y >= 0) & (y < self.down[2])
        levels = {"HSYNC": ~hsync, "VSYNC": ~vsync, "DE": shown & (not self.de_tied), "every line": columns}
        levels |= {"AND": ~(hsync | vsync), "XOR": ~(hsync ^ vsync), "R5": shown & (x // 7 % 2 == 0)}
        return {wire: level ^ (wire in self.inverted) for wire, level in levels.items()}

    def edges(self, levels=None, duty=0.5, **options):
        """Each wire's first level, and the times of its edges in seconds."""
        levels = levels or self.levels(**options)
        starts = np.arange(len(levels["DE"]) + 1) / self.hertz
        edges = {"CK": (1, np.stack([starts[:-1] + duty / self.hertz, starts[1:]], axis=1).ravel())}
        for wire, level in levels.items():
            edges[wire] = (int(level[0]), starts[1:-1][level[1:] != level[:-1]] + 0.04 / self.hertz)
        return edges


def probed(edges, probes=SIGNALS, rate=None, **options):
    """`probes` gives each channel's name and the wire that it is on. Without a rate, the times are exact."""
    probes = probes if isinstance(probes, dict) else {wire: wire for wire in probes}
    channels, end = {name: edges[wire] for name, wire in probes.items()}, edges["CK"][1][-1]
    if rate is None:
        return dotclock.Capture.from_edges(channels, exact=True, span_s=(0, end), **options)
    flips = np.zeros(int(end * rate), np.uint32)
    for bit, (level, times) in enumerate(channels.values()):
        samples, counts = np.unique(np.ceil(times * rate - 0.37).astype(int), return_counts=True)
        flips[samples[(counts % 2 == 1) & (samples < len(flips))]] ^= 1 << bit
        flips[0] ^= level << bit
    return dotclock.Capture.from_samples(np.bitwise_xor.accumulate(flips), rate, list(channels), **options)


# The datasheets' typical timings.
DATASHEETS = {
    VG: Timing(25.175e6, (96, 48, 640, 16), (2, 32, 480, 11), name=VG),
    HV: Timing(25.175e6, (96, 48, 640, 16), (2, 32, 240, 251), name=HV),
    V104: Timing(25.175e6, (96, 48, 640, 16), (2, 33, 480, 10), name=V104),
    Q35: Timing(6.5e6, (30, 38, 320, 20), (3, 15, 240, 4), de_tied=True, name=Q35),
    Q57: Timing(6.3e6, (30, 38, 320, 12), (3, 15, 240, 4), name=Q57),
}
NODES = {
    "small": Timing(2.1e6, (4, 9, 96, 7), (2, 4, 64, 3)),
    "positive": Timing(5.3e6, (10, 20, 160, 10), (1, 6, 120, 9), inverted=("HSYNC", "VSYNC", "DE")),
    "short porches": Timing(9.1e6, (41, 2, 480, 2), (10, 2, 272, 2)),
    "long porches": Timing(3.3e6, (1, 70, 100, 60), (4, 30, 80, 30), inverted=("VSYNC",)),
}
TIMINGS = NODES | DATASHEETS
