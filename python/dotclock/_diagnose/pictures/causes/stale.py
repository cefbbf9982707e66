"""`picture.stale`: some cache lines never reached the frame buffer, which shows its old content there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dotclock._base.format import plural
from dotclock._diagnose.pictures.fit import TOLERANCE
from dotclock._diagnose.pictures.model import Explanation, Model, Observation, Prediction
from dotclock._diagnose.pictures.pixels import Indices, Mask, colour_name, count, most_common, spread

# The ends of the runs must lie on the grid so well that chance would do it once in 2 ** this many frames.
_LEAST_BITS, _AMPLE_BITS = 12, 24
_LENGTHS = (4, 8, 16, 32, 64, 128, 256)
_SHORTEST_IN_BYTES = 32


class Grid(NamedTuple):
    """Where the cache lines lie in the picture. The unit is the pixel, or the byte if a pixel has three."""

    length: int
    units_per_pixel: int
    stride: int
    """The pixels from one line of the picture to the next, with any padding."""
    phase: int = 0

    def address(self, y: Indices, x: Indices) -> Indices:
        return (y * self.stride + x) * self.units_per_pixel + self.phase


@dataclass(frozen=True)
class Stale(Model):
    grid: Grid
    colour: int | None
    """The old content, if it is one colour."""
    lines: int = field(compare=False)
    """How many cache lines are stale."""
    covered: Mask = field(compare=False)
    """The pixels that lie wholly in a stale cache line."""
    split: Mask = field(compare=False)
    """The pixels that lie partly in one."""
    bits: float = field(compare=False)
    """How unlikely it is that the runs lie on the grid by chance."""

    def predict(self, observed: Observation) -> Prediction:
        # Old content that is not one colour can only be copied from the frame, at a price.
        copied = self.split if self.colour is not None else self.split | self.covered
        pixels = np.where(self.covered, np.uint32(self.colour or 0), observed.picture)
        pixels = np.where(copied, observed.frame.seen, pixels)
        return Prediction(pixels, 3 + self.lines + count(copied) / 10)

    def explain(self, observed: Observation) -> Explanation:
        length, in_bytes = self.grid.length, self.grid.units_per_pixel == 3
        if in_bytes:
            size, cache = f"{length} bytes", f"At 24 bits per pixel, that is about {length // 3} pixels."
        else:
            size = f"{length} pixels"
            cache = f"That is a cache line of {2 * length} bytes at 16 bits per pixel, or {4 * length} at 32."
        old = None if self.colour is None else colour_name(self.colour)
        return Explanation(
            "picture.stale",
            f"old content{f' ({old})' if old else ''} shows in {plural(self.lines, 'aligned run')} of {size}",
            f"{cache} The picture was drawn into the data cache, and these parts never reached the memory. "
            "Clean (write back) the data cache after drawing, or put the frame buffer in write-through or "
            "uncached memory.",
            {
                "run_pixels": round(length / 3, 2) if in_bytes else length,
                "cache_line_bytes": {"24": length} if in_bytes else {"16": 2 * length, "32": 4 * length},
                "runs": self.lines,
                "old_colour": old,
            },
            None
            if self.bits >= _AMPLE_BITS
            else "There are only a few runs, so they may be aligned by chance. To be sure, draw the picture "
            "from `dotclock pattern` and capture again.",
        )


def propose(observed: Observation) -> Iterator[Stale]:
    wrong = observed.wrong
    # A drawn shape goes on from line to line, but a cache line does not. So only lone ends are evidence.
    y, x = np.nonzero(_lone(wrong[:, 1:] != wrong[:, :-1]))
    # Nearly all of a frame is wrong for other reasons than this.
    if len(y) < 2 or count(wrong) > 0.9 * count(observed.frame.known):
        return
    colour = most_common(observed.frame.seen.ravel()[observed.sample_of_wrong(1024)])
    plain = count(wrong & (observed.frame.seen != colour)) <= count(wrong) / 5
    sample = spread(np.arange(len(y)), 4096)
    for grid in (likely := _grids(y[sample], x[sample] + 1, observed.width)):
        models = (_on_grid(observed, grid, old) for old in ([colour, None] if plain else [None]))
        if model := next(filter(None, models), None):
            yield model
    if plain:
        # On a background of the old colour, such as text on black, few of the ends show the grid.
        usual = [Grid(length, 1, observed.width) for length in _LENGTHS]
        usual += [Grid(length, 3, observed.width) for length in _LENGTHS if length >= _SHORTEST_IN_BYTES]
        yield from filter(None, (_on_grid(observed, grid, colour) for grid in usual if grid not in likely))


def _grids(y: Indices, x: Indices, width: int) -> list[Grid]:
    """The few grids on which the most of these ends lie, measured against chance."""
    scores = {}
    for length in _LENGTHS:
        for stride in {width, width + -width % length}:
            ends = np.bincount(Grid(length, 1, stride).address(y, x) % length, minlength=length)
            for phase in {0, -int(np.argmax(ends)) % length}:
                scores[Grid(length, 1, stride, phase)] = _surprise(int(ends[-phase]), len(y), 1 / length)
        if length >= _SHORTEST_IN_BYTES:
            near = (Grid(length, 3, width).address(y, x) + 2) % length <= 4
            scores[Grid(length, 3, width)] = _surprise(count(near), len(y), 5 / length)
    best = sorted(scores, key=lambda grid: -scores[grid])[:4]
    return [grid for grid in best if scores[grid] >= 4]


def _surprise(hits: int, tries: int, chance: float) -> float:
    """How unlikely so many hits are, in bits."""
    share = hits / tries
    if share <= chance:
        return 0
    misses = (tries - hits) * np.log2((1 - share) / (1 - chance)) if share < 1 else 0
    return float(hits * np.log2(share / chance) + misses)


def _on_grid(observed: Observation, grid: Grid, colour: int | None) -> Stale | None:
    """Takes every cache line with a wrong pixel to be stale, if the runs really end where those do."""
    frame, wrong = observed.frame, observed.wrong
    address = grid.address(np.arange(len(wrong))[:, None], np.arange(observed.width))
    first = address // grid.length
    last = (address + 2) // grid.length if grid.units_per_pixel == 3 else first
    stale = np.zeros(last[-1, -1] + 1, bool)
    stale[first[wrong & (first == last)]] = True
    if colour is not None:
        stale[first[frame.differs(np.array(colour)) & (first == last)]] = False
    covered, touched = stale[first] & stale[last], stale[first] | stale[last]
    if count(wrong & ~touched) > TOLERANCE * count(wrong):
        return None
    ends = _lone(covered[:, 1:] != covered[:, :-1])
    # An end is sharp if the pixel inside it is wrong, and the one outside it is surely not old.
    inside, outside = covered & wrong, ~covered & frame.known
    if colour is not None:
        outside &= frame.seen != colour
    sharp = count(ends & (inside[:, 1:] & outside[:, :-1] | inside[:, :-1] & outside[:, 1:]))
    # One colour is checked at every pixel of a run. Unknown content is checked only at the ends.
    chance = (5 if grid.units_per_pixel == 3 else 1) / grid.length
    if colour is not None:
        bits = -sharp * np.log2(chance)
    else:
        bits = _surprise(sharp, count(ends), chance) if sharp > 0.6 * count(ends) else 0
    if grid.phase:
        bits -= np.log2(grid.length)
    if bits < _LEAST_BITS:
        return None
    return Stale(grid, colour, count(stale), covered, touched & ~covered, float(bits))


def _lone(ends: Mask) -> Mask:
    """Leaves out the ends that have another within a pixel's distance in the line above or below."""
    wide = np.pad(ends, 1)
    near = wide[:, :-2] | wide[:, 1:-1] | wide[:, 2:]
    lone: Mask = ends & ~near[:-2] & ~near[2:]
    return lone
