"""`picture.reordered`: the right pixels, in blocks of a fixed size and in another order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from dotclock._base.format import plural
from dotclock._diagnose.pictures.model import Explanation, Model, Observation, Prediction
from dotclock._diagnose.pictures.pixels import Indices, Mask, Words, count, scramble

Order = tuple[int, ...]

# Up to four blocks in any order, and more blocks in reverse. (1, 0, 3, 2) is only (1, 0) twice.
_ORDERS: list[Order] = [
    *(
        order
        for blocks in (2, 3, 4)
        for order in list(permutations(range(blocks)))[1:]
        if order != (1, 0, 3, 2)
    ),
    *(tuple(reversed(range(blocks))) for blocks in (5, 6, 8, 12, 16, 32, 64)),
]
_WIDEST_BUS_WORD = 64  # pixels


@dataclass(frozen=True)
class Reordered(Model):
    """Each group of blocks goes out in `order`. With (1, 0), the second block of every pair comes first."""

    block: int
    """The pixels in a block."""
    order: Order
    per_line: bool = False
    """Whether the groups start anew in each line."""

    def predict(self, observed: Observation) -> Prediction:
        picture = observed.picture if self.per_line else observed.picture.reshape(1, -1)
        whole = picture.shape[1] - picture.shape[1] % (self.block * len(self.order))
        pixels, sure = picture.copy(), np.ones(picture.shape, bool)
        groups = picture[:, :whole].reshape(len(picture), -1, len(self.order), self.block)
        pixels[:, :whole] = groups[:, :, self.order].reshape(len(picture), -1)
        sure[:, whole:] = False
        # A reversed order is one fact. Any other order needs a figure for each exchange of two blocks.
        moved = sum(source != place for place, source in enumerate(self.order))
        figures = 2 + (0 if self.reverses else moved / 2) + self.block / 1e7 + self.per_line / 1e8
        return Prediction(pixels.reshape(observed.picture.shape), figures, sure.reshape(-1, observed.width))

    @property
    def reverses(self) -> bool:
        return list(self.order) == sorted(self.order, reverse=True)

    def claim(self, observed: Observation) -> Hashable:
        return self.block, self.order

    def explain(self, observed: Observation) -> Explanation:
        lines = None if self.block % observed.width else self.block // observed.width
        size = plural(lines, "line") if lines else plural(self.block, "pixel")
        blocks = "pixels" if self.block == 1 else f"blocks of {size}"
        if len(self.order) == 2:
            seen = f"{blocks} are exchanged in pairs"
        elif self.reverses:
            seen = f"each group of {len(self.order)} {blocks} is sent in reverse order"
        elif len(self.order) <= 8:
            order = ", ".join(str(source + 1) for source in self.order)
            seen = f"each group of {len(self.order)} {blocks} is sent in the order {order}"
        else:
            place = next(place for place, source in enumerate(self.order) if source != place)
            seen = (
                f"the picture is sent in {blocks}, in the wrong order: counted from 0, block "
                f"{self.order[place]} comes in place of block {place}"
            )
        if self.block <= _WIDEST_BUS_WORD and not lines:
            remedy = (
                "The controller takes the pixels out of each memory word or burst in the wrong order. Check "
                "its settings for byte, word and pixel order (endianness), and the DMA's transfer width."
            )
        else:
            remedy = (
                "The host sends its buffers in the wrong order. Check the order in which it fills and sends "
                "the bounce buffers or DMA descriptors, and restart them from the first at each VSYNC."
            )
        evidence = {
            "block_pixels": self.block,
            "block_lines": lines,
            "group_pixels": self.block * len(self.order),
            "order": list(self.order),
        }
        return Explanation("picture.reordered", seen, remedy, evidence)


def propose(observed: Observation) -> Iterator[Reordered]:
    frame, picture = observed.frame, observed.picture
    # A mirrored picture has its pixels in another order too, but for another reason.
    if any(not frame.differs(np.flip(picture, axes)).any() for axes in (0, 1, (0, 1))):
        return
    yield from _repeating(observed)
    if frame.known.all():
        for lines, order in _shuffled(frame.seen, picture):
            yield Reordered(lines * observed.width, order)
        for columns, order in _shuffled(frame.seen.T, picture.T):
            yield Reordered(columns, order, per_line=True)


def _repeating(observed: Observation) -> Iterator[Reordered]:
    """The usual orders and block sizes that put the most of a sample of the wrong pixels right."""
    size, width = observed.picture.size, observed.width
    every = np.arange(1, size // 2 + 1)
    sizes = every[(every <= 64) | (every & (every - 1) == 0) | (every % width == 0) | (size % every == 0)]
    sample = observed.sample_of_wrong(96)
    seen, stream = observed.frame.seen.ravel()[sample], observed.picture.ravel()
    scores = {}
    for per_line, length in ((False, size), (True, width)):
        for order in _ORDERS:
            blocks = sizes[sizes * len(order) <= length]
            if per_line:
                blocks = blocks[width % (blocks * len(order)) != 0]
            steps, inside = _steps(sample % length, blocks[:, None], order, length)
            hits = ((stream[sample + steps] == seen) & inside).sum(axis=1)
            misses = inside.sum(axis=1) - hits
            for index in np.flatnonzero((hits > len(sample) / 2) & (misses <= hits / 16)):
                model = Reordered(int(blocks[index]), order, per_line)
                scores[model] = int(hits[index]), model.reverses
    yield from sorted(scores, key=scores.__getitem__, reverse=True)[:12]


def _steps(places: Indices, block: Indices, order: Order, length: int) -> tuple[Indices, Mask]:
    """How far ahead the pixel lies that is shown at each place, and whether the place is in a whole group."""
    inside = places < length - length % (block * len(order))
    moves = np.array(order) - np.arange(len(order))
    return moves[places // block % len(order)] * block * inside, inside


def _shuffled(seen: Words, picture: Words) -> Iterator[tuple[int, Order]]:
    """The tallest blocks of rows, if any, that the frame shows in some order without a pattern."""
    weights = scramble(np.arange(seen.shape[1], dtype=np.uint32)).astype(np.uint64) | np.uint64(1)
    ours, theirs = ((rows * weights).sum(axis=1) for rows in (seen, picture))
    if count(np.sort(ours) != np.sort(theirs)):
        return
    for rows in range(len(ours) // 2, 0, -1):
        whole = len(ours) - len(ours) % rows
        shown, due = ([each.tobytes() for each in sums[:whole].reshape(-1, rows)] for sums in (ours, theirs))
        if sorted(shown) == sorted(due) and (ours[whole:] == theirs[whole:]).all():
            moved = defaultdict(list)
            for place, block in enumerate(due):
                if block != shown[place]:
                    moved[block].append(place)
            yield rows, tuple(i if each == due[i] else moved[each].pop(0) for i, each in enumerate(shown))
            return
