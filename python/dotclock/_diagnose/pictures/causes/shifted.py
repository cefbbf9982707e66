"""`picture.shifted`: the picture is there, but at an offset."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from dotclock._base.format import plural
from dotclock._diagnose.pictures import correlation
from dotclock._diagnose.pictures.model import TOO_PLAIN, Explanation, Observation, Placement, Prediction
from dotclock._diagnose.pictures.pixels import LEAST_EVIDENCE, Mask, Words, count


@dataclass(frozen=True)
class Offset(Placement):
    """The picture lies `dx` pixels to the right and `dy` lines down.

    The margin that this leaves is black, or with `rolled` holds what left at the opposite edge.
    """

    dx: int
    dy: int
    rolled: bool = False

    @staticmethod
    def from_lag(lag: int, width: int) -> Offset:
        dy = round(lag / width)
        return Offset(lag - dy * width, dy)

    @property
    def figures(self) -> float:
        """Of offsets that fit equally well, the smallest is taken."""
        return 1 + (abs(self.dx) + abs(self.dy)) / 1e5 + self.rolled / 1e6

    def inside(self, picture: Words) -> Mask:
        """All but the margin."""
        height, width = picture.shape
        y, x = np.arange(height)[:, None] - self.dy, np.arange(width) - self.dx
        inside: Mask = ((y >= 0) & (y < height)) & ((x >= 0) & (x < width))
        return inside

    def place(self, picture: Words) -> Prediction:
        pixels, inside = np.roll(picture, (self.dy, self.dx), axis=(0, 1)), self.inside(picture)
        return Prediction(pixels if self.rolled else pixels * inside, self.figures, inside)

    def claim(self, observed: Observation) -> Hashable:
        return self.dx, self.dy

    def explain(self, observed: Observation) -> Explanation:
        moves, changes = [], []
        for by, unit, ways, porch in (
            (self.dx, "pixel", ("left", "right"), "hback-porch"),
            (self.dy, "line", ("up", "down"), "vback-porch"),
        ):
            if by:
                moves.append(f"{plural(abs(by), unit)} {ways[by > 0]}")
                changes.append(f"{'shorten' if by > 0 else 'lengthen'} {porch} by {abs(by)}")
        wraps = self._wraps(observed)
        if wraps:
            remedy = (
                "What leaves one edge comes back at the other, so changing a porch cannot fix this. Check "
                "the frame buffer's start address and its alignment, or look for a DMA underrun "
                "before the capture began."
            )
        else:
            remedy = (
                f"If the panel places the picture by the syncs, {' and '.join(changes)}. "
                "If it places the picture by DE, check the position of the host's layer."
            )
        if wraps is None:
            remedy += (
                " This picture's edge is black, so it cannot show whether the content wraps round. "
                "If it does, the frame buffer's start address is wrong instead."
            )
        return Explanation(
            "picture.shifted",
            f"the picture is shifted {' and '.join(moves)}",
            remedy,
            {"dx": self.dx, "dy": self.dy, "wraps": bool(wraps)},
            TOO_PLAIN if correlation.repeats(observed.picture) else None,
        )

    def _wraps(self, observed: Observation) -> bool | None:
        """Whether the margin holds what left at the opposite edge. None if that is black anyway."""
        frame, picture = observed.frame, observed.picture
        # The side margin comes first: the lines above or below the picture may come from any memory.
        side = ~Offset(self.dx, 0).inside(picture) & Offset(0, self.dy).inside(picture)
        margin = (side if self.dx else ~self.inside(picture)) & frame.known
        into_next_line = np.roll(picture, self.dy * observed.width + self.dx)
        into_same_line = np.roll(picture, (self.dy, self.dx), axis=(0, 1))
        for wrapped in (into_next_line, into_same_line):
            lit, wrong = count(margin & (wrapped != 0)), count(margin & frame.differs(wrapped))
            if lit - 10 * wrong >= LEAST_EVIDENCE:
                return True
        return None if margin.any() and not (margin & frame.differs(into_next_line)).any() else False


def propose(observed: Observation) -> Iterator[Offset]:
    if not observed.likely_lags:
        return
    width = observed.width
    yield _from_black_margins(observed)
    for rank, lag in enumerate(observed.likely_lags):
        near = Offset.from_lag(lag, width)
        yield near
        if not rank:
            yield Offset(near.dx, near.dy, rolled=True)
        if abs(near.dx) > width // 4:
            turn = 1 if near.dx > 0 else -1
            yield Offset(near.dx - turn * width, near.dy + turn)


def _from_black_margins(observed: Observation) -> Offset:
    """The offset at which blanking makes the frame's black margins, which even a plain picture shows."""
    lit = (observed.frame.seen != 0) & observed.frame.known

    def growth(axis: int) -> int:
        ours, theirs = lit.any(axis), np.any(observed.picture, axis)
        before = int(np.argmax(ours) - np.argmax(theirs))
        after = int(np.argmax(ours[::-1]) - np.argmax(theirs[::-1]))
        return before if before > 0 else min(0, -after)

    return Offset(growth(0), growth(1))
