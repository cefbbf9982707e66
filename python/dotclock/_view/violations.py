"""Every violation of a report's failing rows, in bounded memory.

One pass notes which columns of time have one, and keeps the records of the rows that have few. Those of the
other rows are measured again, for the span that is asked for.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dotclock._engine.wires import VIOLATION
from dotclock._records.report import CheckRecord
from dotclock._records.view import Grid, ListedRow, Listing
from dotclock._view.frames import Frames
from dotclock._view.subject import Subject

PICTURE_ROW = "picture.match"
MOST_KEPT = 1 << 17
"""Of one row."""
_COLUMNS = 1 << 21
_COLUMNS_READ_AHEAD = 32
_QUICK_COLUMNS = 1024
_RECORD = np.dtype([*VIOLATION.descr, ("row", "<i8")])
Records = NDArray[np.void]


class Key(NamedTuple):
    """The order in which violations are gone through. `row` is an index into `Violations.rows`."""

    tick: int
    end: int
    row: int
    wires: int

    @staticmethod
    def of(record: np.void) -> Key:
        return Key(*(int(record[field]) for field in Key._fields))


class Violations:
    def __init__(self, subject: Subject, frames: Frames) -> None:
        self._subject, self._frames = subject, frames
        self.rows: list[CheckRecord] = [row for row in subject.report or () if row.verdict == "fail"]
        self.grid = subject.grid(subject.start, subject.end, _COLUMNS)
        self._numbers = {row.id: number for number, row in enumerate(self.rows)}
        timing = [row for row in self.rows if row.id != PICTURE_ROW]
        # A row without a number counts its violations together, at the place of the first.
        self._crowded = [row for row in timing if row.unit and row.violations > MOST_KEPT]
        self._marks = {row.id: np.zeros(self.grid.count, np.bool_) for row in self.rows}
        self._read, self._read_ticks = _in_order([]), range(0)

        wanted = {row.id: ListedRow(row.violations, row in self._crowded) for row in timing}
        listed = subject.wires.violations(self._listing(self.grid, wanted)) if wanted else {}
        self._kept = _in_order([self._of_row(id, each.records) for id, each in listed.items()])
        for id, (records, columns) in listed.items():
            self._marks[id][: len(columns)] = columns[: self.grid.count]
            self._mark(id, records["tick"])
        if PICTURE_ROW in self._marks:
            for position in range(len(frames.infos)):
                self._mark(
                    PICTURE_ROW, self._wrong_pixels(position, range(subject.start, subject.end))["tick"]
                )
        self._any = np.logical_or.reduce([np.zeros(self.grid.count, np.bool_), *self._marks.values()])

    def marks(self, grid: Grid) -> NDArray[np.bool_]:
        """Whether a violation starts in each column."""
        if grid.shift < self.grid.shift:
            marks = np.zeros(grid.count, np.bool_)
            marks[(self.starting(grid.start, grid.end)["tick"] - grid.start) >> grid.shift] = True
            return marks
        fine = self._any[self.grid.column(grid.start) : self.grid.column(grid.end)]
        return np.logical_or.reduceat(fine, np.arange(0, len(fine), grid.step >> self.grid.shift))

    def has_any(self, start: int, end: int) -> bool:
        """To the resolution of `grid`."""
        return bool(self._any[self._columns(start, end)].any())

    def is_at_hand(self, grid: Grid) -> bool:
        """Whether `starting` is quick for the span of that grid."""
        all_are_kept = not self._crowded and PICTURE_ROW not in self._marks
        return all_are_kept or grid.end - grid.start <= _QUICK_COLUMNS * self.grid.step

    def starting(self, start: int, end: int) -> Records:
        """Those that start in a span. It should be short, since they may have to be measured again."""
        if not self.has_any(start, end):
            return _in_order([])
        if start not in self._read_ticks or end - 1 not in self._read_ticks:
            margin = _COLUMNS_READ_AHEAD * self.grid.step
            ticks = range(max(start - margin, self._subject.start), end + margin)
            self._read, self._read_ticks = self._read_again(ticks), ticks
        return _in_order([_within(self._kept, start, end), _within(self._read, start, end)])

    def lasting_into(self, tick: int) -> Records:
        """Those that start before a tick and end after it, of the rows that have few."""
        before = _within(self._kept, self._subject.start, tick)
        return before[np.flatnonzero(before["end"] > tick)]

    def next(self, key: Key, forward: bool, row: str | None) -> np.void | None:
        """The neighbour of `key`, among those of one row or of all."""
        if row is not None and row not in self._marks:
            return None
        marks = self._any if row is None else self._marks[row]
        column = min(max(self.grid.column(key.tick), 0), self.grid.count - 1)
        while 0 <= column < self.grid.count:
            ahead = marks[column:] if forward else marks[column::-1]
            distance = int(ahead.argmax())
            if not ahead[distance]:
                break
            column += distance if forward else -distance
            found = self.starting(self.grid.start_of(column), self.grid.start_of(column + 1))
            for record in found if forward else found[::-1]:
                is_beyond = Key.of(record) > key if forward else Key.of(record) < key
                if is_beyond and row in (None, self.rows[record["row"]].id):
                    neighbour: np.void = record
                    return neighbour
            column += 1 if forward else -1
        return None

    def _columns(self, start: int, end: int) -> slice:
        return slice(max(self.grid.column(start), 0), max(self.grid.column(end - 1) + 1, 0))

    def _mark(self, id: str, ticks: NDArray[np.int64]) -> None:
        self._marks[id][(ticks - self.grid.start) >> self.grid.shift] = True

    def _listing(self, grid: Grid, rows: dict[str, ListedRow]) -> Listing:
        timings = self._subject.report.wires if self._subject.report else {}
        masks = self._subject.wires.masks
        return Listing(grid, rows, sum(masks[wire] for wire in timings if timings[wire].setup_min == 0))

    def _read_again(self, ticks: range) -> Records:
        subject, columns = self._subject, self._columns(ticks.start, ticks.stop)
        present = {id for id, marks in self._marks.items() if marks[columns].any()}
        found = []
        if wanted := {row.id: ListedRow(row.violations, False) for row in self._crowded if row.id in present}:
            listing = self._listing(Grid(ticks.start, 0, len(ticks)), wanted)
            listed = subject.wires.violations(listing, subject.decoder)
            found += [self._of_row(id, each.records) for id, each in listed.items()]
        if PICTURE_ROW in present:
            start_s, end_s = subject.time.seconds(ticks.start), subject.time.seconds(ticks.stop)
            found += [
                self._wrong_pixels(position, ticks)
                for position, info in enumerate(self._frames.infos)
                if (info.start_s or 0.0) <= end_s and start_s <= (info.end_s or 0.0)
            ]
        return _in_order(found)

    def _wrong_pixels(self, position: int, ticks: range) -> Records:
        marked, time = self._frames.at(position), self._subject.time
        if marked.wrong_wires is None or not (is_wrong := marked.overlays["wrong"]).any():
            return _in_order([])
        latches = np.rint(marked.frame.times_s[is_wrong] / time.seconds(1))
        wanted = (ticks.start <= latches) & (latches < ticks.stop)
        records = np.zeros(np.count_nonzero(wanted), _RECORD)
        records["tick"] = records["end"] = latches[wanted]
        records["wires"] = marked.wrong_wires[is_wrong][wanted]
        records["frame"] = -1 if marked.frame.number is None else marked.frame.number
        records["line"], records["row"] = -1, self._numbers[PICTURE_ROW]
        return records

    def _of_row(self, id: str, found: Records) -> Records:
        records = np.empty(len(found), _RECORD)
        records[list(VIOLATION.names or ())] = found
        records["row"] = self._numbers[id]
        return records


def _in_order(parts: list[Records]) -> Records:
    records = np.concatenate([np.empty(0, _RECORD), *parts])
    return records[np.lexsort([records[field] for field in reversed(Key._fields)])]


def _within(records: Records, start: int, end: int) -> Records:
    first, stop = np.searchsorted(records["tick"], [start, end])
    return records[first:stop]
