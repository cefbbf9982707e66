"""Turns a wire's edges into the lines of a waveform. y counts lanes down from 0, one for each wire."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Span = tuple[float, float]
Point = tuple[float, float]

RESOLUTION = 1 / 250
"""Edges that are closer than this share of the drawing's width merge into a band."""


class Trace(NamedTuple):
    wire: str
    high: float
    low: float
    lines: list[list[Point]]
    bands: list[Span]
    """Where the wire toggles too fast to draw."""
    unknown: list[Span]
    """Where it is `x` or `z`, or was not recorded."""

    @staticmethod
    def empty(wire: str, lane: int) -> Trace:
        return Trace(wire, lane + 0.2, lane + 0.8, [], [], [])

    def extend(
        self,
        x: NDArray[np.float64],
        high: NDArray[np.bool_],
        unknown: NDArray[np.bool_],
        width: float,
        sample: float,
    ) -> None:
        """Adds the state from each `x` on. The last `x` is the end."""
        hidden = spans_where(unknown, x, width)
        self.unknown.extend(hidden)
        ends = [x[0], *(end for span in hidden for end in span), x[-1]]
        edges = x[flips(high)]
        for start, end in zip(ends[::2], ends[1::2], strict=True):
            if start < end:
                level = bool(high[np.searchsorted(x, start, "right") - 1])
                self._add_known(edges[(start < edges) & (edges < end)], level, (start, end), width, sample)

    def _add_known(
        self, edges: NDArray[np.float64], starts_high: bool, span: Span, width: float, sample: float
    ) -> None:
        """An edge slopes over one sample period, which is how well it is known."""

        def y(edges_before: int) -> float:
            return self.high if starts_high != bool(edges_before % 2) else self.low

        self.lines.append([(span[0], y(0))])
        for first, stop in bursts(edges, width):
            if stop - first > 2:
                self.lines[-1].append((edges[first], y(first)))
                self.bands.append((edges[first], edges[stop - 1]))
                self.lines.append([(edges[stop - 1], y(stop))])
                continue
            for edge in range(first, stop):
                before, after = np.clip(edges[edge] + np.array([-sample, sample]) / 2, *span)
                self.lines[-1] += [(before, y(edge)), (after, y(edge + 1))]
        self.lines[-1].append((span[1], y(len(edges))))


def flips(levels: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The indices at which the level differs from the one before."""
    return np.flatnonzero(levels[1:] != levels[:-1]) + 1


def bursts(edges: NDArray[np.float64], width: float) -> list[tuple[int, int]]:
    """The index ranges of the runs of edges that are closer to each other than the drawing resolves."""
    firsts = np.flatnonzero(np.diff(edges, prepend=-np.inf) > width * RESOLUTION).tolist()
    return list(zip(firsts, [*firsts[1:], len(edges)], strict=False))


def spans_where(holds: NDArray[np.bool_], x: NDArray[np.float64], width: float) -> list[Span]:
    """Where a state holds. Spans that are closer than the drawing resolves are joined."""
    changes = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    starts, ends = x[changes[::2]], x[changes[1::2].clip(max=len(x) - 1)]
    joined = np.flatnonzero(starts[1:] - ends[:-1] <= width * RESOLUTION)
    return list(zip(np.delete(starts, joined + 1).tolist(), np.delete(ends, joined).tolist(), strict=True))
