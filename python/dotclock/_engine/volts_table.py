"""Writes a record's volts as a plain table, which `dotclock.open` and any spreadsheet read."""

from __future__ import annotations

import csv
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dotclock._base.errors import UsageError
from dotclock._base.format import csv_text
from dotclock._records.video import Samples

_ROWS_AT_ONCE = 1 << 16


def write(traces: Mapping[str, Samples], path: Path) -> None:
    times = next(iter(traces.values())).times_s
    step = float(times[-1] - times[0]) / max(1, len(times) - 1) or 1e-9
    if any(len(own) != len(times) or abs(own[0] - times[0]) > step / 100 for own, _ in traces.values()):
        raise UsageError("the channels differ in start or length, so they fit no table. Use Capture.volts.")
    # Each time has digits down to a thousandth of the sample period.
    digits = 3 + max(3, math.ceil(math.log10(max(abs(times[0]), abs(times[-1]), step) / step)))
    row = f"%.{digits}e" + ",%.6g" * len(traces) + "\n"
    with path.open("w", encoding="utf-8", newline="") as file:
        headings = [csv_text(f"{name} [V]") for name in traces]
        csv.writer(file, lineterminator="\n").writerow(["Time [s]", *headings])
        for first in range(0, len(times), _ROWS_AT_ONCE):
            columns: list[NDArray[Any]] = [times, *(volts for _, volts in traces.values())]
            rows = np.column_stack([column[first : first + _ROWS_AT_ONCE] for column in columns])
            file.write(row * len(rows) % tuple(rows.ravel().tolist()))
