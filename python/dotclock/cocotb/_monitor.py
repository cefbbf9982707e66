"""Records a design's display bus while the simulation runs."""

from __future__ import annotations

import logging
from numbers import Integral
from typing import Any, Unpack

import cocotb
from cocotb import simtime
from cocotb.handle import HierarchyObject
from cocotb.triggers import Timer

from dotclock._api.capture import Capture, OpenOptions
from dotclock._api.check import check
from dotclock._api.check_options import Settings
from dotclock._api.panel import Panel, PanelLike
from dotclock._api.report import Report
from dotclock._api.video import decode
from dotclock._base.errors import DotclockError, UsageError
from dotclock._base.format import plural, seconds
from dotclock._base.numbers import as_number
from dotclock._records.wiring import WiringLike, as_wiring
from dotclock._synth import modes
from dotclock._synth.faults import CONTROL
from dotclock.cocotb._log import Log
from dotclock.cocotb._ports import connect

_LOOKS_IN_A_FRAME = 8
# How many of the panel's usual frames to wait for the next whole one, and for any edge that could start one.
_MOST_FRAMES_WAITED, _MOST_SILENT_FRAMES = 10, 2


class NoFramesError(DotclockError, TimeoutError):
    """The frames that `Monitor.frames` waits for do not come."""


class Monitor:
    """Records the display's ports of `dut`, with `x` and `z`, from now until the test ends.

    Ports are found by their names, as in a dump. `wiring` names others: `{"CK": "lcd_pclk", "R": "lcd_r"}`.
    It may take a slice such as `rgb[17:12]`, or a path such as `core.pclk`.
    """

    wiring: dict[str, str]
    """The port or bit that each signal is taken from."""

    def __init__(self, dut: HierarchyObject, panel: PanelLike, wiring: WiringLike = None) -> None:
        self._panel, self._given_wiring = Panel.load(panel), as_wiring(wiring)
        ports, self.wiring = connect(dut, self._given_wiring, self._panel._record)
        self._name, self._start = dut._path, simtime.get_sim_time()
        self._end: int | None = None
        self._logs = [Log(port) for port in ports]
        self._tasks = [cocotb.start_soon(log.record()) for log in self._logs]
        self._controls = {
            wire: log for wire in CONTROL for log in self._logs if self.wiring.get(wire) in log.port.channels
        }
        self._frames_awaited = self._frames_seen = 0
        self._last_frame_s: float | None = None
        logging.getLogger("cocotb.dotclock").info(
            "monitoring %s", ", ".join(port.handle._path for port in ports)
        )

    async def frames(self, count: int = 1, *, timeout_s: float | None = None) -> None:
        """Waits until `count` whole frames have been recorded, besides those that earlier calls waited for.

        It raises `NoFramesError` after ten of the panel's usual frames without a whole one, or after two
        without an edge that could start one. `timeout_s`, in simulated seconds, takes the place of both.
        """
        if not isinstance(count, Integral) or count < 0:
            raise UsageError(f"the number of frames cannot be {count!r}. Give a whole number, such as 2.")
        limit_s = None if timeout_s is None else as_number("timeout_s", timeout_s)
        wanted, began = self._frames_awaited + count, self._now()
        pace = _Pace(self._panel, self._controls.get("CK"))
        changes = self._frame_changes()
        waited = silent = (
            0.0  # In frames: since the last whole frame, and since the last edge that starts one.
        )

        def gives_up() -> bool:
            if self._end is not None:
                return True
            if limit_s is not None:
                return (self._now() - began) * _step_s() >= limit_s
            return waited >= _MOST_FRAMES_WAITED or silent >= _MOST_SILENT_FRAMES

        self._find_new_frames()
        while self._frames_seen < wanted and not gives_up():
            passed = await pace.pause()
            before, changes = changes, self._frame_changes()
            # A frame is seen to end a little after an edge, so the pause after each change counts too.
            has_new_frames = (changes != before or silent == 0) and self._find_new_frames()
            waited = 0 if has_new_frames else waited + passed
            silent = 0 if changes != before else silent + passed
        if self._frames_seen < wanted:
            self._find_new_frames()
        if (lacking := wanted - self._frames_seen) > 0:
            raise NoFramesError(self._no_frames_message(count, lacking, (self._now() - began) * _step_s()))
        self._frames_awaited = wanted

    def check(self, **options: Unpack[Settings]) -> Report:
        """Judges everything so far. It takes the options of `dotclock.check`, such as `expect`."""
        of_check: Any = {
            key: value for key, value in options.items() if key not in OpenOptions.__annotations__
        }
        of_capture: Any = {key: value for key, value in options.items() if key not in of_check}
        return check(self._capture(self._start, of_capture), self._panel, **of_check)

    def capture(self) -> Capture:
        """Returns everything so far, to decode, compare or save."""
        return self._capture(self._start, {})

    def stop(self) -> None:
        """Ends the recording. It can still be checked, also in a later test."""
        self._end = self._now()
        for task in self._tasks:
            task.cancel()

    def _now(self) -> int:
        if self._end is not None:
            return self._end
        if any(task.done() for task in self._tasks):
            raise UsageError(
                f"{self._name}: the monitor stopped with the test that made it. Make a new one in each test."
            )
        return simtime.get_sim_time()

    def _capture(self, start: int, options: dict[str, Any]) -> Capture:
        end, step_s = self._now(), _step_s()
        options = {"wiring": self._given_wiring, **options}
        bits = [bit for log in self._logs for bit in log.edges(start, end)]
        capture = Capture.from_edges(
            {bit.channel: (bit.level, bit.flips * step_s) for bit in bits},
            exact="fs" if step_s < 1e-12 else True,
            span_s=(start * step_s, end * step_s),
            unknown={bit.channel: bit.unknown * step_s for bit in bits},
            **options,
        )
        capture.name = self._name
        return capture

    def _frame_changes(self) -> int:
        """How often the wire that starts a frame has changed. That is VSYNC, if it is in use."""
        counts = {wire: len(log.steps) for wire, log in self._controls.items()}
        # A port's first value is logged twice, and it may then leave `x`.
        if self._panel.bus["origin"] != "de" and counts.get("VSYNC", 0) > 4:
            return counts["VSYNC"]
        return counts.get("VSYNC", 0) + counts.get("DE", 0)

    def _find_new_frames(self) -> bool:
        """Returns whether there are new whole frames. Only the time from the last one's start is decoded."""
        last_s = self._last_frame_s
        start = self._start if last_s is None else max(self._start, round(last_s / _step_s()))
        if start == self._now():
            return False
        timing = decode(self._capture(start, {}), self._panel).frame_timing
        starts = timing["start_s"][timing["period_s"] > 0]
        new = starts if last_s is None else starts[starts > last_s]
        if len(new):
            self._frames_seen = self._frames_seen + len(new)
            self._last_frame_s = float(new[-1])
        return len(new) > 0

    def _no_frames_message(self, count: int, lacking: int, waited_s: float) -> str:
        edges = {
            bit.channel: bit for log in self._controls.values() for bit in log.edges(self._start, self._now())
        }
        facts = []
        for wire in CONTROL:
            if (bit := edges.get(self.wiring.get(wire, ""))) is None:
                facts.append(f"{wire} has no port")
            elif len(bit.unknown) and bit.unknown[-1, 1] > self._now():
                facts.append(f"{wire} ({bit.channel}) is x or z")
            else:
                facts.append(f"{wire} ({bit.channel}) had {plural(len(bit.flips), 'edge')}")
        when = "before the monitor was stopped" if self._end is not None else f"in {seconds(waited_s, 3)}"
        return (
            f"{self._name}: {count - lacking} of {plural(count, 'whole frame')} came {when}. "
            f"{', '.join(facts)}. Check the design's clock and reset, and the wiring. "
            "If it starts late, give timeout_s."
        )


class _Pace:
    """Lets the simulation run in parts of a frame, by the design's own clock while that runs."""

    def __init__(self, panel: Panel, clock: Log | None) -> None:
        mode = modes.usual(panel._record)
        self._clock, self._frame_edges = clock, 2 * mode["frame_clocks"]
        self._frame_steps = 1 / mode["frame_hz"] / _step_s()
        # The first pause is short, in case the design runs far faster than the panel.
        self._steps = max(1, round(1 / mode["line_hz"] / _step_s()))

    async def pause(self) -> float:
        """Returns the share of a frame that has passed."""
        before = self._clock_edges()
        await Timer(self._steps, "step")
        edges = self._clock_edges() - before
        passed: float = edges / self._frame_edges if edges > 2 else self._steps / self._frame_steps
        steps = min(self._steps / passed, self._frame_steps) / _LOOKS_IN_A_FRAME
        self._steps = max(1, round(steps))
        return passed

    def _clock_edges(self) -> int:
        return len(self._clock.steps) if self._clock else 0


def _step_s() -> float:
    return 10.0**simtime.time_precision
