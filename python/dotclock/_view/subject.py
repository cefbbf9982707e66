"""One capture in the viewer: what was handed over, and what is found out about it once."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dotclock._base.errors import UsageError, WiringError
from dotclock._base.format import seconds
from dotclock._engine import arrays
from dotclock._engine.decoder import Decoder
from dotclock._engine.recording import Recording
from dotclock._engine.wires import Wires
from dotclock._present import diagram
from dotclock._records.panel import PanelRecord
from dotclock._records.report import ReportRecord
from dotclock._records.summary import Summary
from dotclock._records.video import Selection
from dotclock._records.view import Grid


class Subject:
    """`summary` is the capture's report, if it was checked. `expected` is the picture that it was held to."""

    def __init__(
        self,
        recording: Recording,
        panel: PanelRecord | None,
        summary: Summary,
        expected: NDArray[np.uint8] | None = None,
        decoder: Decoder | None = None,
    ) -> None:
        self.recording, self.panel, self.summary, self.expected = recording, panel, summary, expected
        self.report = summary if isinstance(summary, ReportRecord) else None
        self._decoder = decoder
        capture = summary.capture
        if capture.start_s is None or capture.duration_s is None:
            raise UsageError(
                f"{recording.name}: states no sample rate, so it has no times. "
                "Give one with --sample-rate (sample_rate=)."
            )
        self.wires = Wires(recording, panel)
        self.time = self.wires.time
        self.start = self.time.ticks(capture.start_s)
        self.end = max(self.time.ticks(capture.start_s + capture.duration_s), self.start + 1)
        self.start_s, self.end_s = self.time.seconds(self.start), self.time.seconds(self.end)
        self.sample_s = capture.sample_period_s or 0.0
        """0 where times are exact."""

    @cached_property
    def decoder(self) -> Decoder | None:
        """`None` for a capture without video, such as one of the supplies alone."""
        try:
            return self._decoder or Decoder(self.recording, self.panel, after_check=True)
        except WiringError:
            return None

    def grid(self, start: int, end: int, most: int) -> Grid:
        """Columns for the part of a span that was recorded. All grids of a capture fit into each other."""
        start = min(max(start, self.start), self.end - 1)
        return Grid.covering(start, min(end, self.end), most, self.start)

    def clock_s(self, time_s: float) -> float:
        """The clock's mean period in the mode of that time; 0 if it is unknown."""
        return diagram.periods_at(self.summary, time_s)["clocks"]

    def cycles(self, start_s: float, end_s: float) -> NDArray[np.void] | None:
        """The latching edges in a short span. `None` if the capture shows none."""
        if self.decoder:
            with suppress(WiringError):
                decoder = self.decoder.until(end_s + max(8 * self.clock_s(end_s), 1e-6))
                return arrays.cycles(decoder, Selection(start_s=start_s, end_s=end_s))
        return None

    def time_in_words(self, time_s: float) -> str:
        """With the digits that tell one sample from the next."""
        step = self.sample_s or self.time.seconds(1)
        if self.wires.analog:
            step = min(step, self.time.seconds(max(self.time.on_one_wire, 1)))
        power = math.floor(math.log10(step) + 1e-9)
        time_s = round(time_s, -power)
        return seconds(time_s, math.floor(math.log10(abs(time_s))) - power + 1 if time_s else 1)
