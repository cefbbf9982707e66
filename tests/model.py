"""A bus worked out edge by edge in NumPy. It shares no code with dotclock or its synthesizer."""

from dataclasses import dataclass, field, replace

import dotclock
import numpy as np

VG = "TCG057VG1CA-H00"
HV = "TCG062HVLDA-G20"
Q35 = "TCG035QVLPDANN-GN50"
V104 = "TCG104VG2AA-G00"
Q57 = "TCG057QVLBA-G20"
A70, A43, S62, S01 = "AT070TN92", "AT043TN24", "ST7262", "ST7701S"


@dataclass(frozen=True)
class Bus:
    """Times are in ns. Clock 0 of a line is the first to see HSYNC low; CK falls to latch."""

    period: float
    h_total: int
    h_sync: int
    h_start: int
    h_active: int
    v_total: int
    v_sync: int
    v_start: int
    v_active: int
    bits: int = 6
    high: float | None = None
    """CK's high time; by default half the period."""
    hold: dict = field(default_factory=dict)
    """When a wire, or `data`, changes after the latching edge; by default half a period."""
    de: str = "toggles"
    """Or `low`, `high`, `every line`."""
    de_width: int | None = None
    vsync_delay: int = 0
    """In clocks after HSYNC falls."""
    inverted: tuple = ()
    held: dict = field(default_factory=dict)
    """Wires that stay at one level, 0 or 1. They may be any, such as a strap."""
    without: tuple = ()
    lines: tuple | None = None
    """The first line, and the line after the last, counted from a VSYNC; by default a frame and a bit."""
    noisy_blanking: bool = False
    """Data changes 1 ns after the latching edge wherever no displayed pixel is near."""

    def but(self, **changes):
        return replace(self, **changes)

    def picture(self, frame=0):
        """The codes that are sent, of shape (height, width, 3)."""
        y, x = np.mgrid[: self.v_active, : self.h_active]
        # The ramps are steep enough to use each colour's top bit.
        red, blue = (x // 3, (x ^ y) // 5) if self.bits <= 6 else (x // 2, (x ^ y) // 3)
        return (np.stack([red + frame, y + x // 40, blue], axis=-1) % 2**self.bits).astype(np.uint8)

    def rgb(self, frame=0):
        codes = self.picture(frame).astype(int)
        return (codes << (8 - self.bits) | codes >> (2 * self.bits - 8)).astype(np.uint8)

    def edges(self):
        """Each wire's first level and the times of its edges, in ns."""
        first, last = self.lines or (-2, self.v_total + self.v_sync + 2)
        clock = np.arange(first * self.h_total - 5, last * self.h_total + 5, dtype=np.int32)
        line, x = np.divmod(clock, self.h_total)
        frame, y = np.divmod(line, self.v_total)
        x, y = x - self.h_start, y - self.v_start
        in_rows = (y >= 0) & (y < self.v_active)
        shown = in_rows & (x >= 0) & (x < self.h_active)
        pulse = x % self.h_total < (self.de_width or self.h_active)
        de_rows = ((clock - self.h_start) // self.h_total - self.v_start) % self.v_total < self.v_active
        levels = {
            "HSYNC": clock % self.h_total >= self.h_sync,
            "VSYNC": (clock - self.vsync_delay) // self.h_total % self.v_total >= self.v_sync,
            "DE": {"toggles": pulse & de_rows, "every line": pulse, "low": x < -9999, "high": x > -9999}[
                self.de
            ],
        }
        codes = np.zeros((3, len(clock)), np.uint8)
        for number in np.unique(frame[shown]):
            here = shown & (frame == number)
            codes[:, here] = self.picture(number)[y[here], x[here]].T
        blank = ~(shown | np.roll(shown, 1) | np.roll(shown, -1))
        if self.noisy_blanking:
            codes[:, blank] = clock[blank] % 2 * 255
        for colour, name in enumerate("RGB"):
            levels |= {
                f"{name}{bit}": codes[colour] >> bit & 1 == 1
                for bit in range(self.bits)
                if "data" not in self.without
            }

        latch = (np.arange(len(clock)) + 1) * self.period
        high = self.period / 2 if self.high is None else self.high
        edges = {"CK": (0, np.stack([latch - high, latch], axis=1).ravel())}
        for name, level in levels.items():
            kind = name if name in ("HSYNC", "VSYNC", "DE") else "data"
            before = np.flatnonzero(level[1:] != level[:-1])
            hold = np.full(len(before), self.hold.get(name, self.hold.get(kind, self.period / 2)), float)
            if self.noisy_blanking and kind == "data":
                hold[blank[before] & blank[before + 1]] = 1
            edges[name] = (int(level[0]), latch[before] + hold)
        edges |= {name: (level, np.empty(0)) for name, level in self.held.items()}
        return {
            name: (level ^ (name in self.inverted), times)
            for name, (level, times) in edges.items()
            if name not in self.without
        }

    def exact(self, **options):
        return exact(self.edges(), **options)

    def sampled(self, rate, phase=0.37, **options):
        edges = self.edges()
        return dotclock.Capture.from_samples(words(edges, rate, phase), rate, list(edges), **options)


def exact(edges, end=None, **options):
    """A simulator's dump of edges in ns."""
    seconds = {name: (level, np.asarray(times, float) * 1e-9) for name, (level, times) in edges.items()}
    span = None if end is None else (0, end * 1e-9)
    return dotclock.Capture.from_edges(seconds, exact=True, span_s=span, **options)


def words(edges, rate, phase=0.37):
    """What an analyzer records: bit i is the level of the i-th wire at the times (n + phase) / rate."""
    seen = [
        np.ceil(np.asarray(times) * 1e-9 * rate - phase).astype(np.int64).clip(0)
        for _, times in edges.values()
    ]
    flips = np.zeros(max(int(samples[-1]) for samples in seen if len(samples)) + 3, np.uint32)
    for bit, ((level, _), samples) in enumerate(zip(edges.values(), seen, strict=True)):
        flips[0] ^= level << bit
        np.bitwise_xor.at(flips, samples, np.uint32(1 << bit))
    return np.bitwise_xor.accumulate(flips)


def failing(report):
    return [check.id for check in report if check.verdict == "fail"]


# Each datasheet's typical timing, with a clock period that is a whole number of picoseconds.
TYPICAL = {
    VG: Bus(39.722, 800, 96, 144, 640, 525, 2, 34, 480),
    HV: Bus(39.722, 800, 96, 144, 640, 525, 2, 34, 240),
    Q35: Bus(153.846, 408, 30, 68, 320, 262, 3, 18, 240, bits=8, de="low"),
    V104: Bus(39.722, 800, 96, 144, 640, 525, 2, 35, 480),
    Q57: Bus(158.73, 400, 30, 68, 320, 262, 3, 18, 240),
}
_A70 = Bus(30.03, 1056, 20, 46, 800, 525, 10, 23, 480, bits=8)
_S62 = Bus(40.0, 816, 4, 8, 800, 496, 4, 8, 480, bits=8)
_S01 = Bus(50.0, 530, 8, 16, 480, 500, 4, 8, 480, bits=8, inverted=("CK",))
# The same for each interface of the parts that name theirs. The ST7701S is set up for 480 lines.
INTERFACES = {
    (A70, "de"): _A70.but(held={"HSYNC": 1, "VSYNC": 1}),
    (A70, "sync"): _A70.but(de="low"),
    (A43, "sync_de"): Bus(111.112, 525, 41, 43, 480, 286, 10, 12, 272, bits=8),
    (S62, "sync_de"): _S62,
    (S62, "de"): _S62.but(held={"HSYNC": 0, "VSYNC": 0}),
    (S62, "sync"): _S62.but(de="low"),
    (S01, "sync_de"): _S01,
    (S01, "sync"): _S01.but(de="high"),
}
# Linux gives this panel a vertical front porch of 1 to 4 lines.
ROCKTECH, ROCKTECH_BUS = "rocktech,rk043fn48h", Bus(111.0, 532, 4, 44, 480, 291, 4, 16, 272, bits=8)


def transfers(
    values, *, start=1000, high=100, low=100, setup=None, select_setup=200, select_hold=200, gap=300, idle=0
):
    """CSB, SCK and SDI for transfers, each a number of 24 bits or a string of any number.

    SDI changes `setup` before SCK rises; by default as it falls.
    """
    select, clock, data, level, time = [], [], [], 0, start
    for value in values:
        bits = value if isinstance(value, str) else f"{value:024b}"
        rises = time + select_setup + np.arange(len(bits)) * (high + low)
        for bit, rise in zip(bits, rises, strict=True):
            if int(bit) != level:
                data.append(rise - (low if setup is None else setup))
                level ^= 1
            clock += [rise - low, rise] if idle else [rise, rise + high]
        select += [time, rises[-1] + select_hold]
        time = select[-1] + gap
    return {"CSB": (1, select), "SCK": (idle, clock), "SDI": (0, data)}


def nine_bit_words(*commands):
    """A transfer for each command, which is its code and its parameters in hexadecimal."""
    return [
        "".join(f"{int(place > 0)}{byte:08b}" for place, byte in enumerate(bytes.fromhex(command)))
        for command in commands
    ]


def later(edges, ns):
    return {name: (level, np.asarray(times, float) + ns) for name, (level, times) in edges.items()}


def writes(registers, prefixes=(0x70, 0x72)):
    return [
        word
        for address, value in registers
        for word in (prefixes[0] << 16 | address, prefixes[1] << 16 | value)
    ]


# Section 8-3 of the TCG035QVLPDANN-GN50's datasheet.
REGISTERS = dict(
    zip(
        [
            0x01,
            0x02,
            0x03,
            0x04,
            0x05,
            0x06,
            0x08,
            0x0A,
            0x0B,
            0x0D,
            0x0E,
            0x0F,
            0x16,
            0x17,
            0x1E,
            *range(0x30, 0x38),
            0x3A,
            0x3B,
        ],
        [
            0x7300,
            0x0200,
            0x6464,
            0x04C7,
            0xF444,
            0xE860,
            0x06FF,
            0x4008,
            0xD400,
            0x422C,
            0x2D00,
            0x0000,
            0x9F80,
            0x2212,
            0x006D,
            0x0001,
            0x0105,
            0x0000,
            0x0102,
            0x0707,
            0x0206,
            0x0607,
            0x0201,
            0x1400,
            0x1400,
        ],
        strict=True,
    )
)
