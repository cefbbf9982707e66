"""Lays out one row of a lot: its margin against each numeric label, and beside them its distribution.

All share one axis of margins. Marks are joined into SVG paths, so that hundreds of captures stay small.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from dotclock._present.scale import Scale, Tick

WIDTH, HEIGHT = 760, 132
TOP, BOTTOM = 6, 100
# The room for the axis's labels: at least, and for each of their characters.
_LEAST_LEFT, _CHARACTER = 52, 7
_GAP, _WIDEST = 18, 330
_BINS = 20
# A limit is left out if it is this many times farther away than the margins are spread.
_FAR = 4
_MOST_OWN_TICKS = 6
# From the mark's centre: a dot, a cross and an open square.
_MARKS = {"pass": "h0", "fail": "m-3-3l6 6m0-6l-6 6", "inconclusive": "m-2.5-2.5h5v5h-5z"}


class Point(NamedTuple):
    margin: float
    uncertainty: float
    verdict: str
    labels: Mapping[str, float]


class Frame(NamedTuple):
    left: float
    right: float
    title: str
    ticks: list[Tick]
    paths: dict[str, str]
    """By the class that each is drawn in."""


class Plots(NamedTuple):
    frames: list[Frame]
    ticks: list[Tick]
    limit: float | None
    """`None` where it is so far away that the captures would merge into one dot."""
    datasheet_limit: float | None


def draw(points: Sequence[Point], labels: Sequence[str], guard: float) -> Plots:
    """With a `guard`, the datasheet's limit lies that far below the one that the margins count from."""
    ends = [point.margin + sign * point.uncertainty for point in points for sign in (-1, 1)]
    is_limit_far = 0 < _FAR * (max(ends) - min(ends)) < min(ends)
    margins = Scale.around(ends if is_limit_far else [0, -guard, *ends], BOTTOM, TOP)
    longest_label = max(len(tick.label) for tick in margins.ticks())
    axis = max(_LEAST_LEFT, _CHARACTER * (longest_label + 1))
    step = min(_WIDEST, (WIDTH - axis) // (len(labels) + 1))
    lefts = [axis + place * step for place in range(len(labels) + 1)]
    frames = [
        _against(label, points, margins, left, left + step - _GAP)
        for label, left in zip(labels, lefts, strict=False)
    ]
    frames.append(_distribution(points, margins, lefts[-1], lefts[-1] + step - _GAP))
    if is_limit_far:
        return Plots(frames, margins.ticks(), None, None)
    return Plots(frames, margins.ticks(), margins.at(0), margins.at(-guard) if guard else None)


def _against(label: str, points: Sequence[Point], margins: Scale, left: float, right: float) -> Frame:
    placed = [point for point in points if label in point.labels]
    values = sorted({point.labels[label] for point in placed})
    if not values:
        return Frame(left, right, label, [], {})
    scale = Scale.around(values, left, right)
    paths: dict[str, dict[str, None]] = {verdict: {} for verdict in _MARKS}
    for point in placed:
        verdict = point.verdict if point.verdict in _MARKS else "inconclusive"
        mark = f"M{scale.at(point.labels[label]):.0f} {margins.at(point.margin):g}{_MARKS[verdict]}"
        paths[verdict][mark] = None  # Marks in one place are drawn once.
    own_ticks = list(map(scale.tick, values))
    have_room = all(later.at - earlier.at > 24 for earlier, later in pairwise(own_ticks))
    ticks = own_ticks if len(values) <= _MOST_OWN_TICKS and have_room else scale.ticks()
    return Frame(
        left, right, label, ticks, {verdict: "".join(marks) for verdict, marks in paths.items() if marks}
    )


def _distribution(points: Sequence[Point], margins: Scale, left: float, right: float) -> Frame:
    """Bins start at the limit, so none holds captures from both sides of it."""
    size = (margins.high - margins.low) / _BINS
    counts = Counter(point.margin // size for point in points)
    scale = Scale(0, 1.1 * max(counts.values()), left, right)
    bars = (
        f"M{left} {margins.at(bin * size):g}H{scale.at(count):g}V{margins.at((bin + 1) * size):g}H{left}z"
        for bin, count in counts.items()
    )
    return Frame(left, right, "captures", scale.ticks(least_step=1), {"bars": "".join(bars)})
