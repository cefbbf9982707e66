"""Differences in the rows that the mode and the wires do not stand for, such as the power sequence."""

from __future__ import annotations

from itertools import accumulate

from dotclock._base.format import COUNT_UNITS
from dotclock._compare import mode, wires
from dotclock._compare.pair import Figure, Pair, mean_of, rounded
from dotclock._records.report import CheckRecord, ReportRecord
from dotclock._records.wiring import SYNCS

# From this many readings on, the extremes are mostly jitter, so the medians are compared instead.
_MANY_READINGS = 10
# Rows that follow from the mode's numbers, by how their ids start.
_OF_THE_MODE = ("clock.", "line.", "frame.", "hsync.", "vsync.", "de.")
# The rates and periods, which `mode.py` compares.
_COMPARED_IN_MODE = ("clock.frequency", "clock.period", "line.rate", "line.period", "frame.rate")


def compare(pair: Pair, *, of_video: bool) -> None:
    """Takes either the rows of the video, or the others."""
    a, b = (
        {
            row.id: row
            for row in report
            if row.count and row.id not in (*wires.UNITS, "picture.match")
            if row.id.startswith(_OF_THE_MODE) == of_video
            if not (row.unit in COUNT_UNITS and pair.counts_may_slip)
        }
        for report in (pair.a, pair.b)
    )
    # Where the mode differs, so do most rows of the video. Then only one that fails on one bus is news.
    is_explained = of_video and any(each.id.startswith("mode.") for each in pair.differences)
    for id in (id for id in a if id in b):
        if _may_be_equal(a[id], b[id]) or _may_be_equal(b[id], a[id]):
            pair.not_compared.append(f"{id}, since a recording lacks one of its two events")
            continue
        # Without DE, a count is that of the panel's window.
        is_unlike = a[id].unit in COUNT_UNITS and _framing_wires(pair.a) != _framing_wires(pair.b)
        are_readings_news = not (is_explained or is_unlike or id in _COMPARED_IN_MODE)
        if are_readings_news and _compare_readings(pair, a[id], b[id]):
            continue
        _compare_verdicts(pair, a[id], b[id])
    if not of_video:
        pair.note_only_in_one("{}", [id for id in a if id in pair.b], [id for id in b if id in pair.a])


def _may_be_equal(row: CheckRecord, other: CheckRecord) -> bool:
    """Whether the recording has cut the row's reading short of the other's."""
    if not (row.bound and row.worst and other.worst):
        return False
    cut, whole = row.worst.value or 0, other.worst.value or 0
    return cut * whole >= 0 and abs(cut) <= abs(whole) + (row.uncertainty or 0) + (other.uncertainty or 0)


def _framing_wires(report: ReportRecord) -> list[str]:
    return [wire for wire in SYNCS if report.mode[f"{wire.lower()}_active"]]


def _compare_readings(pair: Pair, a: CheckRecord, b: CheckRecord) -> bool:
    """Notes a difference between the readings, and returns whether there is one."""
    if a.min is None or a.max is None or b.min is None or b.max is None or a.unit != b.unit:
        return False
    if (mean_a := mean_of(a)) and (mean_b := mean_of(b)):
        return pair.compare_numbers(a.id, mean_a, mean_b, a.unit, note=_note(a, b, None))
    if a.unit in COUNT_UNITS or a.count == b.count < _MANY_READINGS:
        is_one_value = (a.min, b.min) == (a.max, b.max)
        ends = (("lowest", a.min, b.min), ("highest", a.max, b.max))
        return any(
            pair.compare_numbers(
                a.id,
                Figure(end_a, a.uncertainty or 0),
                Figure(end_b, b.uncertainty or 0),
                a.unit,
                note=_note(a, b, None if is_one_value else f"the {word} reading"),
                same_as=_key_of_mode(a.id),
            )
            for word, end_a, end_b in ends
        )
    if not (a.histogram and b.histogram):
        return False
    return pair.compare_numbers(a.id, _median(a), _median(b), a.unit, note=_note(a, b, "the usual reading"))


def _key_of_mode(id: str) -> str | None:
    return next((f"mode.{key}" for key, (_, row) in mode.NUMBERS.items() if row == id), None)


def _median(row: CheckRecord) -> Figure:
    """Its uncertainty takes in the middle half of the readings."""
    totals = list(accumulate(count for _, count in row.histogram))
    low, median, high = (
        next(
            value
            for (value, _), total in zip(row.histogram, totals, strict=True)
            if total >= share * totals[-1]
        )
        for share in (0.25, 0.5, 0.75)
    )
    return Figure(median, rounded((row.uncertainty or 0) + max(median - low, high - median)))


def _failing_side(a: CheckRecord, b: CheckRecord) -> str | None:
    """The bus that breaks a limit which the other is shown to meet."""
    if a.limit != b.limit or {a.verdict, b.verdict} != {"pass", "fail"}:
        return None
    failing, passing = (a, b) if a.verdict == "fail" else (b, a)
    broken = [wire for wire, verdict in failing.wire_verdicts.items() if verdict == "fail"]
    if broken and not any(wire in passing.wire_verdicts for wire in broken):
        return None  # The other has no probe on those wires.
    return "A" if failing is a else "B"


def _note(a: CheckRecord, b: CheckRecord, words: str | None) -> str | None:
    side = _failing_side(a, b)
    cut = [
        f"{name} lacks one of the two events, so its time is at least that long"
        for name, row in (("A", a), ("B", b))
        if row.bound
    ]
    return "; ".join(filter(None, [words, *cut, side and f"fails on {side}"])) or None


def _compare_verdicts(pair: Pair, a: CheckRecord, b: CheckRecord) -> None:
    if not (side := _failing_side(a, b)):
        return
    worst_a, worst_b = (row.worst.value if row.worst else row.min for row in (a, b))
    if worst_a is not None and worst_b is not None:
        if abs(worst_a - worst_b) > pair.tolerance(a.unit, a.id, _key_of_mode(a.id)):
            figures = Figure(worst_a, a.uncertainty or 0), Figure(worst_b, b.uncertainty or 0)
            pair.add(a.id, *figures, a.unit, note=f"fails on {side}")
    elif not _is_listed_already(pair, a.id):
        pair.compare_words(a.id, a.seen or a.verdict, b.seen or b.verdict, note=f"fails on {side}")


def _is_listed_already(pair: Pair, id: str) -> bool:
    """Whether a row without numbers only repeats a difference that is listed already."""
    wire = id.partition(".")[0]
    same = "mode.latch" if id == "clock.edge" else f"mode.{wire}_active"
    return pair.differs_in(id, same, f"{wire}.level")
