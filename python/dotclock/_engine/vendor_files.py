"""Oscilloscopes' own binary files, which the library RigolWFM reads.

What that library is known to get wrong is corrected here, or refused. docs/reference/oscilloscopes.md lists
it.
"""

from __future__ import annotations

import gc
import io
import math
import re
import struct
import warnings
from collections.abc import Iterator, Sequence
from contextlib import redirect_stderr
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from dotclock._base.capture_files import VENDOR_SUFFIXES
from dotclock._base.errors import CaptureError
from dotclock._records.volts import AnalogChannel, AnalogRecord

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_HEAD_BYTES = 8192
_EXPORT = "Export the record from the oscilloscope as CSV."
_SEGMENTS = "the record has several segments, with gaps between them. Save a single acquisition."
_PAIRS = "the record holds pairs of a minimum and a maximum. Acquire in sample mode, without peak detect."
_NOT_VOLTS = "the record is not one voltage over time. Save a voltage channel's own waveform."

# How each vendor's files begin.
_KINDS = {
    "keysight": rb"AG\d\d",
    "rigol": rb"RG0\d|\xa5\xa5[\xa4\x00\x38][\x00\x01]|\xa1\xa5\x00\x00",
    "ds1000z": rb"\x01\xff\xff\xff",
    "tektronix": rb"[\x0f\xf0]{2}:WFM#",
    "isf": rb"(?s):?WFM(?:OUT)?P(?:RE)?:.*:CURVE? #",
    "lecroy": rb"(?s).{0,64}WAVEDESC\x00",
    "rohde_schwarz": rb'(?s)<\?xml.*<Database.*SaveItemType="Data"',
    "hdf5": rb"\x89HDF",
}
_REFUSED = {
    "ds1000z": "no known reader gets the volts of a DS1000Z's .wfm file right.",
    "hdf5": "HDF5 files are not read.",
    "siglent": "Siglent's binary files have many layouts, so their voltages cannot be trusted.",
}


class _Trace(NamedTuple):
    name: str
    volts: NDArray[np.float32]
    start_s: float
    period_s: float
    is_ac_coupled: bool = False
    is_logic: bool = False


class _RefusedError(Exception):
    """The file is of a kind that cannot be read truthfully."""


def files_at(path: Path) -> list[Path]:
    """The vendor's file at `path`, or those in that folder. Empty if the core's own readers are to try."""
    if not path.is_dir():
        # Rohde & Schwarz keep the samples in one file, and the time axis in another.
        header = path.with_name(re.sub(r"(?i)\.wfm(\.bin)$", r"\1", path.name))
        if _kind(header):
            return [header]
        return [path] if _kind(path) else []
    try:
        files = sorted(file for file in path.iterdir() if file.name[0] != ".")
    except OSError:
        return []
    if any(file.suffix.lower() == ".csv" for file in files):
        return []
    return [file for file in files if file.suffix.lower() in VENDOR_SUFFIXES and _kind(file)]


def read(files: Sequence[Path]) -> tuple[AnalogRecord, list[NDArray[np.float32]]]:
    """Reads the channels of one acquisition into memory."""
    traces = [(file, trace) for file in files for trace in _read_file(file)]
    (first_file, first), names = traces[0], [trace.name for _, trace in traces]
    for index, (file, trace) in enumerate(traces):
        differs = {
            "a different sample rate from": abs(trace.period_s / first.period_s - 1) > 1e-6,
            # Each channel may have a deskew of its own, of a few samples.
            "a different start time from": abs(trace.start_s - first.start_s) > 16 * first.period_s,
            "the same name as a channel of": trace.name in names[:index],
        }
        if what := next((what for what, holds in differs.items() if holds), None):
            raise CaptureError(
                f"{file}: {trace.name} has {what} {first_file.name}, so they are not from one "
                "acquisition. Keep one acquisition in a folder, or pass a single file."
            )
    # Most files keep the period as a 32-bit float, in which 1 ns reads 0.99999997 ns.
    rate = float(f"{1 / first.period_s:.7g}")
    channels = tuple(
        AnalogChannel(trace.name, trace.start_s * rate, trace.is_ac_coupled, trace.is_logic)
        for _, trace in traces
    )
    origin = first_file if len(files) == 1 else first_file.parent
    return AnalogRecord(channels, str(origin), rate), [trace.volts for _, trace in traces]


def _head(path: Path) -> bytes:
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES)
    except OSError:
        pass
    return b""


def _kind(path: Path) -> str | None:
    head = _head(path)
    kind = next((kind for kind, start in _KINDS.items() if re.match(start, head)), None)
    # Some begin with no mark at all.
    is_binary = b"\0" in head[:256] and path.suffix.lower() in (".wfm", ".isf", ".trc")
    return kind or ("other" if is_binary else None)


def _read_file(path: Path) -> list[_Trace]:
    kind = _kind(path) or "other"
    if kind in _REFUSED:
        raise CaptureError(f"{path}: {_REFUSED[kind]} {_EXPORT}")
    try:
        library = import_module("RigolWFM.agilent_agxx_bin" if kind == "keysight" else "RigolWFM.wfm")
    except ImportError:
        raise CaptureError(
            f"{path}: an oscilloscope's binary file needs dotclock's extra `scope`. "
            "Run `pip install RigolWFM`, or export the record as CSV."
        ) from None
    try:
        with redirect_stderr(io.StringIO()):
            traces = list(
                _keysight(library, path) if kind == "keysight" else _other_vendor(library, path, kind)
            )
        if not traces or not all(
            0 < each.period_s < 1e3 and abs(each.start_s / each.period_s) < 1e14 for each in traces
        ):
            raise ValueError("it has no channel with a usable time axis")
    except _RefusedError as problem:
        raise CaptureError(f"{path}: {problem}") from None
    except Exception as problem:  # The library raises whatever its parsers run into.
        said = str(problem).partition("\n")[0][:200].rstrip(".") or type(problem).__name__
        raise CaptureError(
            f"{path}: is cut short, damaged or of an unknown layout ({said}). {_EXPORT}"
        ) from None
    # The library leaves the file open until its parser is collected, and Windows then lets nobody replace it.
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        gc.collect()
    return traces


def _keysight(library: Any, path: Path) -> Iterator[_Trace]:
    """The library's usual way in drops the logic channels, and turns NaN into 0 V."""
    import numpy as np

    kinds = library.AgilentAgxxBin.BufferTypeEnum
    for waveform in library.AgilentAgxxBin.from_bytes(path.read_bytes()).waveforms:
        header, (buffer, *more) = waveform.wfm_header, waveform.buffers
        kind, name = buffer.data_header.buffer_type, header.waveform_label.strip()
        axis = header.x_origin, header.x_increment
        if header.segment_index > 1:
            raise _RefusedError(_SEGMENTS)
        if more or kind in (kinds.maximum_float32, kinds.minimum_float32):
            raise _RefusedError(_PAIRS)
        if kind in (kinds.logic_u8, kinds.digital_u8):
            codes = np.frombuffer(buffer.data_raw, np.uint8)
            pod = re.fullmatch(r"(?i)POD ?([12])|D([08]) ?- ?D?\d+", name)
            lowest = int(pod[2] or 8 * (int(pod[1]) - 1)) if pod else 0
            is_pod = bool(pod or codes.max() > 1)
            for bit in range(8 if is_pod else 1):
                label = f"D{lowest + bit}" if pod else f"{name}[{bit}]" if is_pod else name
                yield _Trace(label, (codes >> bit & 1).astype(np.float32), *axis, is_logic=True)
        elif kind == kinds.normal_float32 and int(header.y_units) <= 1 and int(header.x_units) in (0, 2):
            yield _Trace(name, np.frombuffer(buffer.data_raw, "<f4", header.n_pts).astype(np.float32), *axis)
        else:
            raise _RefusedError(_NOT_VOLTS)


def _other_vendor(library: Any, path: Path, kind: str) -> Iterator[_Trace]:
    import numpy as np

    head = _head(path)
    name, is_ac_coupled = None, False
    if kind == "isf":
        name, is_ac_coupled = _isf(head, path)
    elif kind == "lecroy":
        name, is_ac_coupled = _lecroy(head, path)
    record = library.Wfm.from_file(str(path))
    if "siglent" in record.parser_name:
        raise _RefusedError(f"{_REFUSED['siglent']} {_EXPORT}")
    if record.iq_info:
        raise _RefusedError(
            "the record holds I/Q samples, not one voltage over time. Save a channel's own waveform."
        )
    if record.frame_count > 1:
        raise _RefusedError(_SEGMENTS)
    if kind == "tektronix":
        name = next(iter(re.findall(r"(?i)ch\d", path.stem)), "CH1").upper()
    # The library leaves out the part of a sample by which a Tektronix record starts later.
    late = (
        struct.unpack_from("<d" if head[0] == 0x0F else ">d", head, 788)[0]
        if head[2:10] == b":WFM#003"
        else 0
    )
    for channel in record.channels:
        times = channel.times
        if getattr(channel.unit, "name", "v").lower() in ("a", "w"):
            raise _RefusedError(_NOT_VOLTS)
        span = float(times[-1] - times[0])
        # For a DS1000B or DS1000C, the library spreads n samples over n periods, and not over n - 1.
        is_stretched = math.isclose(span, len(times) * channel.seconds_per_point, rel_tol=0.1 / len(times))
        period = float(channel.seconds_per_point) if is_stretched else span / (len(times) - 1)
        yield _Trace(
            name or re.sub(r"^CH ", "CH", channel.name),
            np.asarray(channel.volts, np.float32),
            float(times[0]) + late * period,
            period,
            is_ac_coupled or channel.coupling == "AC",
        )
    for label, levels in record.logic_channels.items():
        start = float(record.logic_times[0])
        period = float(record.logic_seconds_per_point)
        yield _Trace(label, np.asarray(levels, np.float32), start + late * period, period, is_logic=True)


def _isf(head: bytes, path: Path) -> tuple[str | None, bool]:
    """The channel's name, and whether it is AC-coupled. The library reports neither."""
    if curve := re.search(rb":CURVE? #(\d)", head):
        start = curve.end() + int(curve[1])
        if path.stat().st_size < start + int(head[curve.end() : start]):
            raise ValueError("it is shorter than its header says")
    text = head.partition(b":CURV")[0].decode("latin-1")
    if re.search(r"PT_F(?:MT)? ENV", text):
        raise _RefusedError(_PAIRS)
    if re.search(r'XUN(?:IT)? "(?!s")|YUN(?:IT)? "(?:A|W|dB)', text):
        raise _RefusedError(_NOT_VOLTS)
    name = re.search(r'WFID? "([^,"]+)', text)
    return name[1].strip() if name else None, "AC coupling" in text


def _lecroy(head: bytes, path: Path) -> tuple[str | None, bool]:
    """The same from a LeCroy file's descriptor. The library would join segments into one record."""
    descriptor = head[head.index(b"WAVEDESC") :]
    order = "<" if descriptor[34] else ">"

    def field(layout: str, offset: int) -> int:
        return int(struct.unpack_from(order + layout, descriptor, offset)[0])

    segments = field("i", 144)
    if segments > 1:
        raise _RefusedError(_SEGMENTS)
    block_lengths = [field("i", offset) for offset in range(36, 68, 4)]
    if path.stat().st_size < head.index(b"WAVEDESC") + sum(block_lengths):
        raise ValueError("it is shorter than its descriptor says")
    if not descriptor[16:].startswith(b"LECROY_2"):
        return None, False
    record_type = field("h", 316)
    if record_type in (6, 9):  # Extrema, and peak detect.
        raise _RefusedError(_PAIRS)
    vertical_unit, horizontal_unit = descriptor[196:198], descriptor[244:246]
    if vertical_unit != b"V\0" or horizontal_unit != b"S\0":
        raise _RefusedError(_NOT_VOLTS)
    source = field("h", 344)
    is_ac_coupled = field("h", 326) == 4
    return f"C{source + 1}" if source < 8 else None, is_ac_coupled
