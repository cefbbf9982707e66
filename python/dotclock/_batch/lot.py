"""What the page to sign shows beyond the captures' verdicts: corners, statistics and plots."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from dotclock._base.format import COUNT_UNITS, number
from dotclock._batch import labels, statistics
from dotclock._batch.statistics import Sample, Spread
from dotclock._present import lot_plots
from dotclock._present.lot_plots import Plots, Point

if TYPE_CHECKING:
    from dotclock._batch.result import Batch, Entry

_CORNERS_ACROSS = 9

Corner = tuple[str, ...]


class CornerTable(NamedTuple):
    """As many corners as fit across a page, and the boards that have a capture at one of them."""

    board_label: str
    headings: dict[str, list[str]]
    """Each other label's value in each column."""
    boards: dict[str, list[list[Entry]]]


def corner_tables(batch: Batch) -> Iterator[CornerTable]:
    """The label `board`, or else the first, names the board. The others together name the corner."""
    if not batch._written_labels:
        return
    names = batch._label_names
    board_label = "board" if "board" in names else names[0]
    others = [name for name in names if name != board_label]
    cells: dict[Corner, dict[str, list[Entry]]] = {}
    for entry in batch._entries:
        if written := batch._written_labels.get(entry.name):
            corner = tuple(written[name] for name in others)
            cells.setdefault(corner, {}).setdefault(written[board_label], []).append(entry)
    corners = iter(sorted(cells, key=lambda corner: list(map(_sort_key, corner))))
    while columns := list(islice(corners, _CORNERS_ACROSS)):
        boards = sorted({board for corner in columns for board in cells[corner]}, key=_sort_key)
        yield CornerTable(
            board_label,
            {name: [corner[place] for corner in columns] for place, name in enumerate(others)},
            {board: [cells[corner].get(board, []) for corner in columns] for board in boards},
        )


def _sort_key(text: str) -> tuple[float, list[str | int], str]:
    """Numbers by their value, then words, with B2 before B10."""
    value = labels.value(text)
    parts = [int(part) if place % 2 else part for place, part in enumerate(re.split("([0-9]+)", text))]
    return math.inf if isinstance(value, str) else value, parts, text


def figures(spread: Spread) -> list[str]:
    """The mean, the deviation, the extremes and Cpk, each with only the digits that were measured."""
    resolution = max(spread.uncertainty, float(f"{(spread.std or 0) / 10:.1g}"))
    mean, *ends = (number(value, resolution) for value in (spread.mean, spread.min, spread.max))
    std = "" if spread.std is None else number(spread.std, spread.std)
    if spread.cpk is None:
        cpk = ""
    else:
        cpk = "> 99" if spread.cpk > 99 else f"{spread.cpk:.{2 if abs(spread.cpk) < 10 else 0}f}"
    return [text.replace("-", "−") for text in (mean, std, *ends, cpk)]


def plots(batch: Batch) -> Iterator[tuple[Spread, Plots]]:
    """For each row with a limit that is no count."""
    numeric = [name for name in batch._label_names if len(_numbers(batch, name)) > 1]
    for of_row in batch._samples.values():
        points = [_point(batch, each, each.margin) for each in of_row if each.margin is not None]
        if points and of_row[0].row.unit not in COUNT_UNITS:
            guard = max(each.row.guard or 0 for each in of_row)
            yield statistics.spread(of_row), lot_plots.draw(points, numeric, guard)


def _numbers(batch: Batch, name: str) -> set[labels.Value]:
    return {own[name] for own in batch.labels.values() if not isinstance(own[name], str)}


def _point(batch: Batch, sample: Sample, margin: float) -> Point:
    own = batch.labels.get(sample.capture, {})
    return Point(
        margin,
        sample.uncertainty,
        sample.row.verdict,
        {name: at for name, at in own.items() if not isinstance(at, str)},
    )
