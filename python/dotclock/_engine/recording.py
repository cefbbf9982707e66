"""A capture's data with the user's setup, and all that the core can be asked about it."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from msgspec import structs

from dotclock import _core
from dotclock._base import files
from dotclock._base.capture_files import CaptureFiles
from dotclock._base.errors import UsageError
from dotclock._base.files import StrPath
from dotclock._engine import messages, panels
from dotclock._engine.core import SIGNALS
from dotclock._engine.opened import Opened
from dotclock._engine.sources import Recipe
from dotclock._records.panel import PanelFile, PanelRecord
from dotclock._records.report import CaptureEntry, PictureCounts, PictureVerdict, ReportRecord
from dotclock._records.setup import Setup
from dotclock._records.summary import Summary
from dotclock._records.synth import Latching
from dotclock._records.video import PictureSigns, Samples, Waveform

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class _LastCheck(NamedTuple):
    setup: str
    panel: PanelFile
    found: _core.Checked


class Recording:
    """Only the header is read at first, so that a bad file or wiring is reported at once."""

    _last_check: _LastCheck | None = None
    latching: Latching | None = None
    """Only the synthesizer knows it."""

    def __init__(self, recipe: Recipe, name: str, setup: Setup, path: Path | None = None) -> None:
        self.name, self.setup, self.files = name, setup, CaptureFiles(path)
        self._opened = Opened(recipe, self.files)
        self.header = self._read_header(self._plain_setup)

    @property
    def source(self) -> _core.Source:
        """The core's own object for the data. It does not leave this layer."""
        return self._opened.source()

    @cached_property
    def guessed(self) -> dict[str, str]:
        """The channels of the signals that were recognized by how they behave."""
        return self._not_mapped(messages.read_wiring(self.source.guess(self._plain_setup)))

    def with_setup(self, setup: Setup) -> Recording:
        """Returns the same data under another setup. Guesses stay, unless the setup wires their signals."""
        other = object.__new__(Recording)
        vars(other).update(vars(self), setup=setup)
        other.guessed = other._not_mapped(self.guessed)
        other.header = other._read_header(other._plain_setup)
        return other

    def renamed(self, name: str) -> Recording:
        other = object.__new__(Recording)
        vars(other).update(vars(self), name=name)
        other.header = other._read_header(other._plain_setup)
        return other

    def window(self, start_s: float | None, end_s: float | None) -> Recording:
        starts = [time for time in (self.setup.start_s, start_s) if time is not None]
        ends = [time for time in (self.setup.end_s, end_s) if time is not None]
        return self.with_setup(
            replace(self.setup, start_s=max(starts, default=None), end_s=min(ends, default=None))
        )

    def wiring(self, panel: PanelRecord | None = None) -> dict[str, str]:
        """Each signal's channel, including the guesses."""
        return dict(self._read_header(self.setup_for(panel), panel).wiring)

    def summary(self) -> Summary:
        """Reads the whole capture, without a panel."""
        return messages.read_summary(self.source.info(self.setup_for(None)), self.name)

    def observe(self, panel: PanelRecord) -> str:
        """What the capture shows of the panel's interface and height, for `panels.set_up`."""
        # `setup_for(panel)` may drop a guessed DE, but that wire helps to choose the interface.
        return self.source.observe(self.setup_for(None), panels.for_core(panel))

    def check(self, panel: PanelRecord, partial: bool) -> ReportRecord:
        """Measures and judges the panel's rows. The report has no findings yet."""
        setup = self.setup_for(panel)
        found, text = self.source.check(setup, panels.for_core(panel), partial)
        self._last_check = _LastCheck(setup, panel.file, found)
        return self._read_report(text, panel)

    def picture_signs(self) -> PictureSigns:
        """Those that the last check saw."""
        assert self._last_check is not None
        return messages.read_picture_signs(self._last_check.found.signs())

    def add_picture(self, panel: PanelRecord, counts: PictureCounts) -> tuple[ReportRecord, PictureVerdict]:
        """The last check again, with the obligation `picture.match`. The report has no row for it yet."""
        assert self._last_check is not None
        found, text = self._last_check.found.with_picture(messages.write(counts))
        self._last_check = self._last_check._replace(found=found)
        return self._read_report(text, panel), messages.read_picture_verdict(text)

    def _read_report(self, text: str, panel: PanelRecord) -> ReportRecord:
        report = messages.read_report(text, self.name, panel)
        entry = CaptureEntry(
            name=self.name,
            sha256=None,
            format=report.capture.format,
            sample_rate=report.capture.sample_rate,
            frames=report.frames,
            wiring=report.wiring,
            wiring_sha256=self.wiring_sha256,
            # A later verdict replaces an earlier one, so each wire ends with its worst.
            wire_verdicts={
                wire: verdict
                for verdict in ("pass", "inconclusive", "fail")
                for row in report
                for wire in row.wire_verdicts
                if row.wire_verdicts[wire] == verdict
            },
        )
        return structs.replace(report, captures=(entry,))

    def checked(self, panel: PanelRecord) -> _core.Checked | None:
        """What the last check found, if it was against `panel`. It does not leave this layer."""
        last = self._last_check
        if last and last.setup == self.setup_for(panel) and last.panel == panel.file:
            return last.found
        return None

    def check_instead(self, other: PanelRecord, failing: Sequence[str]) -> ReportRecord | None:
        """A partial report under another assumption. `None` if that breaks all the `failing` rows too."""
        text = self.source.check_instead(self.setup_for(other), panels.for_core(other), json.dumps(failing))
        return messages.read_report(text, self.name, other) if text else None

    @property
    def wiring_sha256(self) -> str | None:
        """Of the wiring file that was found beside the capture."""
        return self.files.wiring_sha256 if self.setup.found_wiring else None

    def edges(self, channel: str) -> tuple[bool, NDArray[np.float64]]:
        return self.source.edges(self._plain_setup, channel)

    @cached_property
    def analog_channels(self) -> list[str]:
        return self.source.analog_channels(self._plain_setup)

    def volts(self, channel: str) -> Samples:
        return Samples(*self.source.volts(self._plain_setup, None, channel, False))

    def trace(self, wire: str, panel: PanelRecord | None) -> Samples:
        """The volts on one of the panel's wires, less its probe's delay."""
        for_core = panels.for_core(panel) if panel else None
        return Samples(*self.source.volts(self.setup_for(panel), for_core, wire, True))

    def thresholds(self, panel: PanelRecord) -> tuple[float, float] | None:
        """The panel's highest low and lowest high input voltage, if it has them and VDD is known."""
        return self.source.thresholds(self.setup_for(panel), panels.for_core(panel))

    def waveform(self, wires: Sequence[str], panel: PanelRecord | None) -> Waveform:
        """Holds every change in memory, so call it on a short window."""
        times, words = self.source.waveform(self.setup_for(panel), panels.for_core(panel) if panel else None)
        signals = (*SIGNALS, *(panel.own_wires if panel else ()))
        levels, unknown = (
            {wire: column >> signals.index(wire) & 1 != 0 for wire in wires}
            for column in words.reshape(-1, 2).T
        )
        return Waveform(times, levels, unknown)

    def save(self, path: StrPath) -> None:
        suffix = Path(path).suffix.lower()
        if suffix == ".csv" and self.analog_channels:
            self._save_volts(path)
            return
        if suffix == ".mem":
            self._save_words(path)
            return
        write = {".sr": _core.write_sigrok, ".vcd": _core.write_vcd}.get(suffix)
        if write is None:
            raise UsageError(f"{os.fspath(path)}: the name gives no format. End it with .sr or .vcd.")
        self.files.refuse_as_output(path)
        with files.replacing(path) as draft:
            write(self.source, self._plain_setup, draft)

    def _save_words(self, path: StrPath) -> None:
        if self.latching is None:
            raise UsageError(
                f"{os.fspath(path)}: only a synthesized capture can be written as .mem. "
                "End the name with .sr or .vcd."
            )
        with files.replacing(path) as draft:
            _core.write_mem(self.source, self._plain_setup, messages.write(self.latching), draft)

    def _save_volts(self, path: StrPath) -> None:
        from dotclock._engine import volts_table

        if len(self.analog_channels) < len(self.header.capture.channels):
            raise UsageError(
                f"{os.fspath(path)}: would lack the logic channels. End the name with .sr or .vcd."
            )
        self.files.refuse_as_output(path)
        with files.replacing(path) as draft:
            volts_table.write({name: self.volts(name) for name in self.analog_channels}, draft)

    def to_samples(self) -> NDArray[np.uint32]:
        return _core.to_words(self.source, self._plain_setup)

    def setup_for(self, panel: PanelRecord | None) -> str:
        """The setup for the core. Where DE must stay low, a wire that pulses like it is a data wire."""
        is_de_ignored = panel is not None and panel.bus.de == "ignored"
        guessed = {
            signal: name for signal, name in self.guessed.items() if signal != "DE" or not is_de_ignored
        }
        return messages.write_setup(self.setup, guessed)

    @property
    def _plain_setup(self) -> str:
        """The setup without the guesses, which take a pass over the data."""
        return messages.write_setup(self.setup, {})

    def _read_header(self, setup: str, panel: PanelRecord | None = None) -> Summary:
        text = self.source.header(setup, panels.for_core(panel) if panel else None)
        return messages.read_summary(text, self.name)

    def _not_mapped(self, wiring: dict[str, str]) -> dict[str, str]:
        return {signal: name for signal, name in wiring.items() if signal not in self.setup.mapped}

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "_last_check"}


def set_up_for(panel: PanelRecord, recordings: Sequence[Recording]) -> PanelRecord:
    """Returns the panel with the interface and the registers that these recordings of one bus show."""
    shares_registers = panel.serial is not None and len(recordings) > 1
    if not (shares_registers or panels.depends_on_capture(panel)):
        return panel
    return panels.set_up(panel, [recording.observe(panel) for recording in recordings])
