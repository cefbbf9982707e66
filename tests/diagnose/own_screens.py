"""Small buses that show a host's own screen, on 16 channels. No expected picture goes with them.

They are worked out in plain NumPy, and share no code with dotclock or its synthesizer.
"""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import dotclock
import numpy as np
import painters
import pictures
from control_wires import SIGNALS, Timing, probed

DATA = [f"{colour}{bit}" for colour in "RGB" for bit in (7, 6, 5, 4)]
FRAMES = 3
BLANKINGS = ("black", "the last pixel", "the next pixel", "noise")
SCREENS = (painters.page, painters.interface, painters.text)
OUTCOMES = ("right", "silent", "wrong, with a doubt", "wrong")


@dataclass(frozen=True)
class Board:
    """A host with its `settings`, what it really sends, and the analyzer."""

    settings: Timing
    frames: list[Any]
    """A frame is repeated until there are enough."""
    rate: float = 100e6
    named: bool = True
    sent: Timing | None = None
    late_ns: Mapping[str, float] = field(default_factory=dict)
    data_late: int = 0
    """In clocks after DE."""
    stuck: Mapping[str, bool] = field(default_factory=dict)
    rest: tuple[float, float] = (0, 0)
    """The frames between which all wires but CK are idle."""
    blanking: str = "black"
    """One of `BLANKINGS`."""

    def but(self, **changes):
        return replace(self, **changes)

    def levels(self):
        timing = self.sent or self.settings
        (*before_x, width, _), (*before_y, height, _) = timing.across, timing.down
        raster = np.zeros((FRAMES + 2, sum(timing.down), sum(timing.across), 3), np.uint8)
        for index, frame in enumerate(raster):
            picture = self.frames[np.clip(index - 1, 0, len(self.frames) - 1)][:height, :width]
            frame[sum(before_y) :, sum(before_x) :][: len(picture), : picture.shape[1]] = picture
        control, clocks = timing.levels(frames=FRAMES + 2, start=0), raster[0, ..., 0].size
        stream = self._with_blanking(raster.reshape(-1, 3), control["DE"])
        data = pictures.wires(np.roll(stream, self.data_late, axis=0), 8)
        levels = {wire: control[wire] for wire in SIGNALS[1:]} | {wire: data[wire] == 1 for wire in DATA}
        for wire, level in levels.items():
            level[int((1 + self.rest[0]) * clocks) : int((1 + self.rest[1]) * clocks)] = "SYNC" in wire
            level[:] = self.stuck.get(wire, level)
        return {
            wire: level[int(0.9 * clocks) : int((FRAMES + 1.2) * clocks)] for wire, level in levels.items()
        }

    def _with_blanking(self, stream, shown):
        if self.blanking == "noise":
            stream[~shown] = np.random.default_rng(0).integers(0, 256, stream[~shown].shape)
        elif self.blanking != "black":
            pixels_before = np.cumsum(shown) - shown
            source = pixels_before - (self.blanking == "the last pixel")
            stream[~shown] = stream[shown].take(source[~shown], axis=0, mode="clip")
        return stream

    def capture(self):
        edges = (self.sent or self.settings).edges(self.levels())
        for wire, ns in self.late_ns.items():
            edges[wire] = edges[wire][0], edges[wire][1] + ns * 1e-9
        wires = [*SIGNALS, *DATA]
        names = wires if self.named else [f"D{channel}" for channel in range(len(wires))]
        return probed(edges, dict(zip(names, wires, strict=True)), self.rate)

    def check(self, **options):
        with tempfile.TemporaryDirectory() as folder:
            return dotclock.check(self.capture(), self.settings.panel(Path(folder)), partial=True, **options)


def draw(rng, paint=painters.page):
    """A good board with a still screen."""
    width, height = int(rng.choice([144, 160, 176, 208])), int(rng.choice([80, 96, 120]))
    across, down = rng.integers(4, 24, 3).tolist(), rng.integers(2, 9, 3).tolist()
    timing = Timing(
        round(rng.uniform(6e6, 9.5e6), -3), (*across[:2], width, across[2]), (*down[:2], height, down[2])
    )
    late_ns = {wire: rng.uniform(0, 2) for wire in (*SIGNALS[1:], *DATA)}
    return Board(timing, [paint(rng, width, height)], rng.choice([100e6, 125e6, 200e6]), late_ns=late_ns)


# What a good host may do with its screen. Each gives the frames.
def _steps(rng, most=12):
    return np.arange(FRAMES) * rng.choice([-1, 1]) * rng.integers(1, most + 1)


def scrolls_round(rng, screen):
    return [np.roll(screen, step, axis=0) for step in _steps(rng, 40)]


def scrolls_under_a_title(rng, screen):
    top = rng.integers(8, 24)
    return [np.vstack([screen[:top], np.roll(screen[top:], step, axis=0)]) for step in _steps(rng, 24)]


def scrolls_sideways(rng, screen):
    return [np.roll(screen, step, axis=1) for step in _steps(rng, 40)]


def pans(rng, screen):
    height, width, _ = screen.shape
    larger = painters.page(rng, width + 48, height + 48)
    moves = zip(24 + _steps(rng), 24 + _steps(rng) * rng.integers(2), strict=True)
    return [larger[y : y + height, x : x + width] for x, y in moves]


def moves_sprites(rng, screen):
    frames = [screen.copy() for _ in range(FRAMES)]
    for _ in range(rng.integers(1, 4)):
        sprite = painters.page(rng, 48, 16)[:, : rng.integers(8, 24)]
        left, top = rng.integers(24, screen.shape[1] - 48), rng.integers(24, screen.shape[0] - 40)
        for frame, x, y in zip(frames, left + _steps(rng), top + _steps(rng) * rng.integers(2), strict=True):
            frame[y : y + 16, x : x + sprite.shape[1]] = sprite
    return frames


def moves_sprites_on_one_colour(rng, screen):
    ground = np.full_like(screen, 255)
    ground[: rng.choice([0, 8])] = 0
    return moves_sprites(rng, ground)


def runs_a_ticker(rng, screen):
    top, frames = rng.integers(len(screen) - 15), [screen.copy() for _ in range(FRAMES)]
    for frame, step in zip(frames, _steps(rng), strict=True):
        frame[top : top + 16] = np.roll(screen[top : top + 16], step, axis=1)
    return frames


def slides_in_another_page(rng, screen):
    height, width, _ = screen.shape
    both = np.hstack([screen, painters.page(rng, width, height)])
    return [both[:, left : left + width] for left in np.abs(_steps(rng, 40))]


def fades(rng, screen):
    return [(screen * share).astype(np.uint8) for share in np.linspace(1, rng.uniform(0.2, 0.9), FRAMES)]


def plays_a_video(rng, screen):
    height, width, _ = screen.shape
    film = painters.photo(rng, width + 48, height)
    return [pictures.dither(rng, film[:, x : x + width], -2, 2) for x in 24 + _steps(rng)]


MOTIONS = (
    *(scrolls_round, scrolls_under_a_title, scrolls_sideways, pans, runs_a_ticker, slides_in_another_page),
    *(moves_sprites, moves_sprites_on_one_colour, fades, plays_a_video),
)


@dataclass(frozen=True)
class Faulty:
    """A board with a fault, the finding that names it, and a test of that finding's evidence."""

    board: Board
    finding: str
    is_right: Callable[[Mapping[str, Any]], bool] = lambda evidence: True


def _skewed(rng, board, wires):
    ns = rng.choice([-1, 1]) * rng.uniform(15, 35)
    late_ns = {wire: late + ns * (wire in wires) for wire, late in board.late_ns.items()}

    def is_right(evidence):
        found, allowed = evidence.get("skew_ns", {}), 2 + evidence["uncertainty_ns"]
        return set() < found.keys() <= set(wires) and all(
            abs(each - ns) <= allowed for each in found.values()
        )

    return Faulty(board.but(late_ns=late_ns), "wire.skew", is_right)


def skewed_wire(rng, board):
    return _skewed(rng, board, [rng.choice(DATA)])


def skewed_colour(rng, board):
    return _skewed(rng, board, DATA[4 * rng.integers(3) :][:4])


def skewed_syncs(rng, board):
    return _skewed(rng, board, SIGNALS[1:3])


def drift(rng, board):
    (screen,), by = board.frames, int(rng.integers(2, 130))
    frames = [pictures.start_late(screen, by * frame) for frame in range(FRAMES)]
    return Faulty(board.but(frames=frames), "picture.slip", lambda evidence: evidence["pixels"] == by)


def slip_in_a_frame(rng, board):
    (screen,), by = board.frames, int(rng.integers(8, 130))
    frames = pictures.slip([screen] * FRAMES, 1, rng.integers(len(screen) // 2), rng.integers(100), by)
    return Faulty(board.but(frames=frames), "picture.slip", lambda evidence: evidence["pixels"] == by)


def exchanged_buffers(rng, board):
    (screen,) = board.frames
    block = int(rng.choice([512, 1024, *(screen.shape[1] * lines for lines in (4, 8, 10, 20))]))
    frames = [screen, pictures.reorder(screen, block, [1, 0])]
    return Faulty(board.but(frames=frames), "picture.reordered", lambda found: found["block_pixels"] == block)


def data_beside_de(rng, board):
    by = int(rng.choice([-3, -2, -1, -1, 1, 2]))
    return Faulty(board.but(data_late=by), "picture.shifted", lambda evidence: evidence["dx"] == by)


def dead_top_bit(rng, board):
    wire = DATA[4 * rng.integers(3)]
    stuck = {wire: bool(rng.integers(2))}
    return Faulty(board.but(stuck=stuck), "wires.stuck", lambda evidence: evidence["wires"][0] == wire)


def _differs(board, kind, **changes):
    sent = board.settings.but(**changes)
    return Faulty(board.but(sent=sent), "mode.differs", lambda evidence: evidence["kinds"] == [kind])


def wrong_clock(rng, board):
    return _differs(board, "clock_ratio", hertz=board.settings.hertz * rng.choice([0.5, 2]))


def width_overflows(rng, board):
    sync, back, width, front = board.settings.across
    return _differs(board, "lost_bit", across=(sync, back, width % 128, front))


def off_by_one(rng, board):
    by = rng.choice([-1, 1])
    across, down = (
        tuple(part + by for part in axis) for axis in (board.settings.across, board.settings.down)
    )
    return _differs(board, "off_by_one", across=across, down=down)


def aliased_clock(rng, board):
    settings = board.settings.but(hertz=round(rng.uniform(14e6, 19e6), -3))
    return Faulty(board.but(settings=settings, rate=24e6), "capture.undersampled")


def hand_over(rng, board):
    start = rng.uniform(1, 1.1)
    return Faulty(board.but(rest=(start, start + 1)), "sync.missing")


FAULTS = (
    *(skewed_wire, skewed_colour, skewed_syncs, drift, slip_in_a_frame, exchanged_buffers, data_beside_de),
    *(dead_top_bit, wrong_clock, width_overflows, off_by_one, aliased_clock, hand_over),
)


@dataclass(frozen=True)
class Trial:
    number: int
    kind: str
    screen: str
    named: bool
    outcome: str
    """One of `OUTCOMES`. A good bus should be silent."""
    findings: list[dotclock.Finding]


def faulty_trial(seed, number):
    """Each kind in turn. The rounds take turns at the screens, and every fourth has unnamed channels."""
    turn, kind = divmod(number, len(FAULTS))
    rng, inject, paint = np.random.default_rng([seed, 1, number]), FAULTS[kind], SCREENS[turn % len(SCREENS)]
    fault = inject(rng, draw(rng, paint).but(named=turn % 4 != 3))
    found = fault.board.check().findings
    wrong = [each for each in found if each.id != fault.finding or not fault.is_right(each.evidence)]
    outcome = _how_wrong(wrong) or ("right" if found else "silent")
    return Trial(number, inject.__name__.replace("_", " "), paint.__name__, fault.board.named, outcome, found)


def good_trial(seed, number, paint=painters.page):
    """Each motion in turn. The rounds take turns at what the host sends in the blanking."""
    turn, kind = divmod(number, len(MOTIONS))
    rng, move = np.random.default_rng([seed, 2, number]), MOTIONS[kind]
    board = draw(rng, paint).but(blanking=BLANKINGS[turn % len(BLANKINGS)])
    found = board.but(frames=move(rng, *board.frames)).check().findings
    outcome = _how_wrong(found) or "silent"
    return Trial(number, move.__name__.replace("_", " "), paint.__name__, True, outcome, found)


def _how_wrong(findings):
    if any(finding.evidence.get("certain", True) for finding in findings):
        return "wrong"
    return "wrong, with a doubt" if findings else None
