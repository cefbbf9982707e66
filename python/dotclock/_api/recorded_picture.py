"""The expected picture, where a capture of a good bus stands in for an image."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from dotclock._api.capture import Capture, open_with
from dotclock._base.capture_files import CaptureFiles
from dotclock._base.errors import UsageError
from dotclock._base.files import StrPath
from dotclock._base.find_captures import looks_like_capture
from dotclock._engine import panels
from dotclock._engine.recording import Recording, set_up_for
from dotclock._records.panel import PanelRecord
from dotclock._records.report import HashedFile
from dotclock._records.setup import Setup
from dotclock._records.wiring import is_data_wire

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from dotclock._diagnose.pictures.pixels import Image


class RecordedPicture(NamedTuple):
    name: str
    pixels: Image
    wires: frozenset[str]
    """The data wires that the capture has. The picture says nothing of the others."""


Expected: TypeAlias = "StrPath | ArrayLike | Capture | RecordedPicture"


def picture_for(
    recordings: Iterable[Recording], expect: Expected, panel: PanelRecord, setup: Setup
) -> StrPath | ArrayLike:
    """The image, or its file, to compare these recordings with."""
    picture = read_if_capture(expect, panel, setup)
    if not isinstance(picture, RecordedPicture):
        return picture
    for recording in recordings:
        if lacking := [wire for wire in _data_wires(recording, panel) if wire not in picture.wires]:
            raise UsageError(
                f"{picture.name} lacks {', '.join(lacking)}, which {recording.name} has, so it cannot say "
                "what they should carry. Record it with the same probes, or use `dotclock compare`."
            )
    return picture.pixels


def file_of(expect: Expected | None) -> HashedFile | None:
    """The file that the picture came from, if any. A pipe cannot be read again."""
    if isinstance(expect, Capture):
        files = expect._recording.files
    elif isinstance(expect, str | os.PathLike):
        files = CaptureFiles(Path(expect))
    else:
        return None
    if not (files.path and (files.path.is_file() or files.path.is_dir()) and files.sha256):
        return None
    return HashedFile(os.fsencode(files.path.name).decode(errors="replace"), files.sha256)


def read_if_capture(
    expect: Expected, panel: PanelRecord, setup: Setup
) -> StrPath | ArrayLike | RecordedPicture:
    """A path is opened with the `setup` of the captures to check, but is read from start to end."""
    if isinstance(expect, Capture):
        return _read(expect._recording, panel)
    if isinstance(expect, str | os.PathLike) and looks_like_capture(expect):
        return _read(open_with(expect, replace(setup, start_s=None, end_s=None))._recording, panel)
    return expect


def _read(recording: Recording, panel: PanelRecord) -> RecordedPicture:
    from dotclock._diagnose.pictures.steady import SteadyPicture
    from dotclock._engine.decoder import Decoder

    panel = _as_set_up_by(recording, panel)
    name, wires = recording.name, _data_wires(recording, panel)
    if not wires:
        raise UsageError(f"{name}: has no data wire, so it gives no picture. Give its wiring with --map.")
    decoder = Decoder(recording, panel)
    picture = SteadyPicture.of(decoder, (panel.height, panel.width), decoder.index.compared)
    if changing := int(picture.changing.sum()):
        raise UsageError(
            f"{name}: {changing:,} pixels change from frame to frame, so it gives no one picture. "
            "Save the right frame with `dotclock frames`, and give that."
        )
    if unknown := int((~picture.steady).sum()):
        raise UsageError(
            f"{name}: {unknown:,} pixels of the picture were not captured, or cannot be read. "
            "Record a whole frame of a bus that passes."
        )
    return RecordedPicture(name, picture.image(panel.bits), frozenset(wires))


def _as_set_up_by(recording: Recording, panel: PanelRecord) -> PanelRecord:
    """The good bus may use another interface, and may have been recorded after the host set the height."""
    own = set_up_for(panel, [recording])
    if not panels.has_open_height(own):
        return own
    return panels.with_height(own, recording.summary().mode.v_active or panel.height)


def _data_wires(recording: Recording, panel: PanelRecord) -> list[str]:
    return [wire for wire in recording.wiring(panel) if is_data_wire(wire)]
