"""Finds out what a recording would prove, by synthesizing the panel's typical bus and checking that."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property

from dotclock._api.panel import Panel
from dotclock._api.pattern import test_pattern
from dotclock._api.synthesize import synthesize
from dotclock._base.errors import PanelError, UsageError
from dotclock._modes.probes.channels import SYNCS
from dotclock._modes.probes.planner import Timing
from dotclock._records.report import CheckRecord
from dotclock._records.wiring import Wiring

# The delay from CK's launching edge to the other wires, and the jitter of each edge, in ns.
_CORNERS_NS: Mapping[Timing, tuple[tuple[float, float], ...]] = {
    "rough": ((4.0, 0.4), (1.0, 0.4)),
    "clean": ((2.0, 0.0),),
}
# A host with a shorter clock period than this has faster pins, so those times shrink with the period.
_FAST_CLOCK_NS = 24.0
# No two crystals agree. Over a frame, this lets the samples fall on every phase of the clock.
_CLOCK_ERROR = 1e-4
# Two frames always hold a whole one. The rest is for the blanking, and for a slower clock.
_FRAMES = 2.3
_TIME_STEP_MS = 5
# One data wire stands for all.
_DATA_WIRE = "G0"
# A plan checks dozens of frames. This allows 2560x1600, which is more than a parallel bus carries.
_MOST_FRAME_CLOCKS = 6_000_000


class TypicalBus:
    """The panel's recommended mode with the test pattern. The planner's protocol describes the members."""

    def __init__(self, panel: Panel, de_is_tied: bool) -> None:
        self._panel, self._de_is_tied = _with_size_rows(panel), de_is_tied
        mode = (panel.assume(de="ignored") if de_is_tied else panel).recommended_mode()
        if mode["frame_clocks"] > _MOST_FRAME_CLOCKS:
            raise UsageError(
                f"{panel.name}: a frame of {panel.width}x{panel.height} takes {mode['frame_clocks']:,} "
                f"clocks, and a plan allows up to {_MOST_FRAME_CLOCKS:,}. Check the panel's size and totals, "
                "or choose the probes yourself."
            )
        self._clock_hz: float = mode["clock_hz"]
        self._mode = mode.replace(clock_hz=self._clock_hz * (1 + _CLOCK_ERROR))
        self._picture = test_pattern(panel)
        self._check = cache(self._synthesize_and_check)
        self._period_ns: float = 1e9 / self._mode["clock_hz"]
        self.time_s: float = math.ceil(_FRAMES * 1e3 / mode["frame_hz"] / _TIME_STEP_MS) * _TIME_STEP_MS / 1e3

    @cached_property
    def rows(self) -> list[str]:
        return [
            id
            for id, row in self._exact(SYNCS).items()
            if (row.gap or row.verdict in ("pass", "fail"))
            and not (id in self._panel.rows and self._panel.rows[id]["if_probed"])
            and (row.limit or row.unprobed)
        ]

    def measured_with(self, syncs: tuple[str, ...]) -> set[str]:
        whole = self._exact(SYNCS)
        return {
            id
            for id, row in self._exact(syncs).items()
            if id in whole and row.verdict == whole[id].verdict and not set(row.unprobed) & set(SYNCS)
        }

    def proved(self, timing: Timing, sample_rate: int | None, time_s: float) -> set[str]:
        found = set(self.rows)
        for corner in self._corners(timing):
            rows = self._check(SYNCS, corner, sample_rate, time_s)
            found &= {id for id, row in rows.items() if row.verdict == "pass" or not row.limit}
            found -= self._passed_by_luck(rows, corner, sample_rate) if sample_rate else set()
        if timing == "rough" and sample_rate and self._edge_could_hide(sample_rate):
            found.discard("clock.edge")
        return found

    def _corners(self, timing: Timing) -> list[tuple[float, float]]:
        scale = min(1.0, self._period_ns / _FAST_CLOCK_NS)
        return [(delay * scale, jitter * scale) for delay, jitter in _CORNERS_NS[timing]]

    def _exact(self, syncs: tuple[str, ...]) -> Mapping[str, CheckRecord]:
        return self._check(syncs, self._corners("clean")[0], None, self.time_s)

    def _passed_by_luck(
        self, rows: Mapping[str, CheckRecord], corner: tuple[float, float], sample_rate: int
    ) -> set[str]:
        """VSYNC has too few edges to meet the worst phase of the samples, so that case is worked out."""
        (delay, jitter), sample_ns = corner, 1e9 / sample_rate
        half = self._period_ns / 2 - 2 * jitter
        return {
            id
            for id, ns in {"vsync.setup": half - delay, "vsync.hold": half + delay}.items()
            if id in rows and (ns // sample_ns - 1) * sample_ns < (rows[id].limit_min or -math.inf)
        }

    def _edge_could_hide(self, sample_rate: int) -> bool:
        """A rate in step with the clock may stay at the phase that shows the driving edge worst."""
        per_cycle, sample_ns = sample_rate / self._clock_hz, 1e9 / sample_rate
        in_step = any((per_cycle * cycles) % 1 < 1e-9 for cycles in (1, 2, 3, 4))
        after_edge = math.ceil(max(delay for delay, _ in self._corners("rough")) / sample_ns)
        # A change must be nearer to one edge than to the other by two samples.
        return in_step and per_cycle // 2 - 2 * after_edge < 2

    def _synthesize_and_check(
        self, syncs: tuple[str, ...], corner: tuple[float, float], sample_rate: int | None, time_s: float
    ) -> Mapping[str, CheckRecord]:
        ties = {"DE": self._panel._record.bus.unused_de_level} if self._de_is_tied else {}
        wires = [wire for wire in ("CK", *syncs, _DATA_WIRE) if wire not in ties]
        delay_ns, jitter_ns = corner
        recording = synthesize(
            self._panel,
            self._picture,
            mode=self._mode,
            sample_rate=sample_rate,
            probes=wires,
            delay_ns=delay_ns,
            jitter_ns=jitter_ns,
        )._recording
        wiring = Wiring({**ties, **{wire: wire for wire in wires}})
        recording = recording.with_setup(replace(recording.setup, wiring=wiring))
        if time_s < self.time_s:
            # Too short for a whole frame, so it is taken from the picture.
            start_s = (self._mode["v_sync"] + self._mode["v_back_porch"] + 4) / self._mode["line_hz"]
            recording = recording.window(start_s, start_s + time_s)
        return {row.id: row for row in recording.check(self._panel._record, partial=True)}


def _with_size_rows(panel: Panel) -> Panel:
    """A pass needs the picture's size even if the panel file has no rows for it, but reports hide those."""
    sizes = {"line.active": panel.width, "frame.active": panel.height}
    lacking = {id: size for id, size in sizes.items() if id not in panel.rows}
    rows = "".join(f'\n[rows."{id}"]\nmin = {size}\nmax = {size}\n' for id, size in lacking.items())
    # A file that writes `rows` as one inline table cannot be added to.
    with suppress(PanelError):
        return Panel(panel.text + rows, assume=json.loads(panel._record.file.overrides))
    return panel
