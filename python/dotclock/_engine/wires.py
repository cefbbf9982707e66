"""The probed wires of a recording, reduced to columns of time, and the places of their violations."""

from __future__ import annotations

import json
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dotclock import _core
from dotclock._engine import messages, panels
from dotclock._engine.decoder import Decoder
from dotclock._engine.recording import Recording
from dotclock._records.panel import PanelRecord
from dotclock._records.view import Grid, Listing, TimeBase

COLUMN = np.dtype([(name, np.uint64) for name in ("levels", "unknown", "changed", "busy", "transitions")])
"""`src/bus/columns.rs` describes the fields."""
VIOLATION = np.dtype(_core.VIOLATION_FIELDS)


class Listed(NamedTuple):
    """One row's violations: as records, or else whether each column of the grid has one."""

    records: NDArray[np.void]
    columns: NDArray[np.bool_]


class Wires:
    def __init__(self, recording: Recording, panel: PanelRecord | None) -> None:
        self._recording = recording
        self._setup = recording.setup_for(panel)
        self._panel = panels.for_core(panel) if panel else None
        tick, uncertainties, probed, analog = json.loads(_core.time_base(self._wired))
        self.time = TimeBase(*tick, *uncertainties)
        self.channels = recording.wiring(panel)
        # The wiring is in the order of the signals' bits.
        masks = [1 << bit for bit in range(probed.bit_length()) if probed >> bit & 1]
        self.masks = dict(zip(self.channels, masks, strict=True))
        self.analog = self.names(analog)

    @property
    def _wired(self) -> tuple[_core.Source, str, _core.Panel | None]:
        return self._recording.source, self._setup, self._panel

    def names(self, mask: int) -> list[str]:
        return [wire for wire, own in self.masks.items() if own & mask]

    def columns(self, grid: Grid) -> NDArray[np.void]:
        return _core.columns(self._wired, messages.write(grid)).view(COLUMN)

    def volts(self, grid: Grid) -> dict[str, NDArray[np.float32]]:
        """Each analog wire's least and greatest sample in each column, or NaN, of shape (columns, 2)."""
        found = _core.volts_by_column(self._wired, messages.write(grid)) if self.analog else []
        return {self.names(1 << bit)[0]: ranges.reshape(-1, 2) for bit, ranges in found}

    def violations(self, listing: Listing, decoder: Decoder | None = None) -> dict[str, Listed]:
        """Takes a pass over the whole capture. With a `decoder`, a part of it mostly does."""
        assert self._panel is not None
        video = None
        if decoder:
            _, _, _, video = decoder.decoded
        found = _core.violations(self._wired, self._panel, messages.write(listing), video)
        return {
            id: Listed(records.view(VIOLATION), np.unpackbits(bits, bitorder="little").view(np.bool_))
            for id, records, bits in found
        }
