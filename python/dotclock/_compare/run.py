"""Runs a comparison."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Unpack

from dotclock._api.capture import Capture, OpenOptions, setup_of
from dotclock._api.panel import Panel, PanelLike
from dotclock._api.report import Report
from dotclock._base.amounts import Amount
from dotclock._base.errors import UsageError
from dotclock._compare import mode, picture, rows, sequence, serial, sides, tolerances, wires
from dotclock._compare.pair import Pair
from dotclock._compare.result import Comparison
from dotclock._compare.sides import Comparable, Lot, Side
from dotclock._engine.core import VERSION
from dotclock._records.differences import SCHEMA, ComparisonRecord, Difference, Missing, NotCompared


def compare(
    a: Comparable,
    b: Comparable,
    panel: PanelLike | None = None,
    *,
    tolerance: Mapping[str, Amount] | None = None,
    **options: Unpack[OpenOptions],
) -> Comparison:
    """Lists what differs between two buses by more than its uncertainty, the most telling first.

    `a` and `b` are two captures, two reports or two batches, each as an object or as its file or folder.
    With a `panel`, captures are read as that panel reads them, which also decodes their register writes.
    `tolerance` allows more for some ids: `{"data.hold": "2ns"}`. Other keywords go to `open`.
    """
    setup = setup_of(options)
    table = None if panel is None else Panel.load(panel)
    first, second = sides.load(a, setup), sides.load(b, setup)
    if setup != setup_of({}) and not (isinstance(first, Capture) or isinstance(second, Capture)):
        raise UsageError("the options for reading a capture cannot change a report. Leave them out.")
    if isinstance(first, Lot) and isinstance(second, Lot):
        name_a, name_b = first.name, second.name
        matched, missing = _match(first, second, table)
    elif isinstance(first, Lot) or isinstance(second, Lot):
        raise UsageError("a batch can only be compared with another batch. Give two folders, or two files.")
    else:
        side_a, side_b = sides.measure(first, second, table)
        name_a, name_b = _name(a, side_a), _name(b, side_b)
        matched, missing = {None: (side_a, side_b)}, []

    allowed = tolerances.read(tolerance or {}, (side.report for both in matched.values() for side in both))
    differences: list[Difference] = []
    not_compared: list[NotCompared] = []
    pictures = None
    for capture, (side_a, side_b) in matched.items():
        pair = Pair(side_a.report, side_b.report, allowed)
        pictures = _compare_pair(pair, side_a, side_b)
        if not (pair.has_compared or pair.differences):
            raise UsageError(
                f"{capture or f'{name_a} and {name_b}'}: the two show nothing that could be compared. "
                "Check with `dotclock info` that their wires are found, and that they have some in common. "
                "A panel's own pins and its commands take --panel."
            )
        differences += [replace(each, capture=capture) for each in pair.differences]
        not_compared += [NotCompared(message, capture) for message in pair.not_compared]
    record = ComparisonRecord(
        schema=SCHEMA,
        dotclock=VERSION,
        a=name_a,
        b=name_b,
        panel=table.name if table else None,
        pairs=len(matched),
        tolerances=allowed,
        differences=tuple(differences),
        missing=tuple(missing),
        not_compared=tuple(not_compared),
    )
    recordings = [side.recording for both in matched.values() for side in both if side.recording]
    return Comparison(record, pictures, [recording.files for recording in recordings])


def _compare_pair(pair: Pair, a: Side, b: Side) -> picture.Pictures | None:
    """In the order of what tells most. A wrong mode explains a wrong picture, and not the other way round."""
    mode.compare(pair)
    wires.activity(pair)
    sequence.missing_edges(pair)
    wires.timing(pair)
    rows.compare(pair, of_video=True)
    wires.levels(pair)
    serial.compare(pair)
    rows.compare(pair, of_video=False)
    mode.interface(pair)
    pictures = picture.compare(pair, a, b)
    if pair.differs_in("picture"):
        # A data wire that rests may be stuck, or the picture may not need it. The picture's cause says which.
        pair.differences = [each for each in pair.differences if each.id != "data.level"]
    return pictures


def _match(a: Lot, b: Lot, panel: Panel | None) -> tuple[dict[str | None, tuple[Side, Side]], list[Missing]]:
    matched: dict[str | None, tuple[Side, Side]] = {}
    missing = []
    for name in a.results | b.results:
        first, second = (lot.results.get(name, "there is no such capture") for lot in (a, b))
        if isinstance(first, Report) and isinstance(second, Report):
            matched[name] = sides.measure(first, second, panel)
        for side, result in (("a", first), ("b", second)):
            if isinstance(result, str):
                missing.append(Missing(name, side, result))
    return matched, missing


def _name(given: Comparable, side: Side) -> str:
    """A path as the user wrote it, since two files often have the same name."""
    return os.fsencode(given).decode(errors="replace") if isinstance(given, str | os.PathLike) else side.name
