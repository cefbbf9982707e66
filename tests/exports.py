"""Saves a sampled capture as other tools would. The writers share no code with dotclock's readers."""

from __future__ import annotations

import shutil
import struct
import subprocess
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dotclock
import numpy as np
from numpy.typing import NDArray

_ROWS_AT_ONCE = 1 << 18


class Recording:
    """A capture whose sample period is a whole number of nanoseconds."""

    def __init__(self, capture: dotclock.Capture) -> None:
        assert capture.sample_rate is not None
        self.capture, self.names, self.rate = capture, capture.channels, capture.sample_rate
        self.samples = capture.to_samples()
        self.ticks = np.append(0, np.flatnonzero(self.samples[1:] != self.samples[:-1]) + 1)
        self.words = self.samples[self.ticks]

    def edges(self, bit: int) -> tuple[int, NDArray[np.int64]]:
        """A channel's first level, and the samples at which it flips."""
        levels = self.words >> bit & 1
        return int(levels[0]), self.ticks[1:][levels[1:] != levels[:-1]]


def sigrok(recording: Recording, folder: Path) -> Path:
    """As libsigrok writes it: four bytes a sample, in members of 4 MiB."""
    metadata = [
        "[device 1]",
        "capturefile=logic-1",
        f"total probes={len(recording.names)}",
        f"samplerate={recording.rate:.0f} Hz",
        *(f"probe{number}={name}" for number, name in enumerate(recording.names, 1)),
        "unitsize=4",
    ]
    with zipfile.ZipFile(path := folder / "bus.sr", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", "\n".join(metadata) + "\n")
        for number, start in enumerate(range(0, len(recording.samples), 1 << 20), 1):
            archive.writestr(f"logic-1-{number}", recording.samples[start : start + (1 << 20)].tobytes())
    return path


def vcd(recording: Recording, folder: Path) -> Path:
    recording.capture.save(path := folder / "bus.vcd")
    return path


def fst(recording: Recording, folder: Path) -> Path:
    """By GTKWave's converter, which drops the sample rate."""
    dump, path = vcd(recording, folder), folder / "bus.fst"
    subprocess.run(["vcd2fst", dump, path], check=True, capture_output=True)
    return path


def saleae_csv(recording: Recording, folder: Path) -> Path:
    """A row per change, with times of less than ten seconds to nine places."""
    columns = len(recording.names)
    with (path := folder / "digital.csv").open("wb") as file:
        file.write(",".join(["Time [s]", *recording.names]).encode() + b"\n")
        for start in range(0, len(recording.ticks), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            ns, words = recording.ticks[part] * round(1e9 / recording.rate), recording.words[part]
            rows = np.tile(np.frombuffer(b"0.000000000" + b",0" * columns + b"\n", np.uint8), (len(ns), 1))
            rows[:, [0, *range(2, 11)]] += (ns[:, None] // 10 ** np.arange(9, -1, -1) % 10).astype(np.uint8)
            rows[:, 12::2] += (words[:, None] >> np.arange(columns, dtype=np.uint32) & 1).astype(np.uint8)
            file.write(rows.tobytes())
    return path


def saleae_binary(recording: Recording, folder: Path) -> Path:
    """Version 0, which has no names."""
    (path := folder / "export").mkdir()
    for bit in range(len(recording.names)):
        level, ticks = recording.edges(bit)
        head = struct.pack("<IIIddQ", 0, 0, level, 0, len(recording.samples) / recording.rate, len(ticks))
        (path / f"digital_{bit}.bin").write_bytes(b"<SALEAE>" + head + (ticks / recording.rate).tobytes())
    return path


def saleae_session(recording: Recording, folder: Path) -> Path:
    """Member layout 3, without names."""
    starts = range(0, len(recording.samples), 1 << 20)
    with zipfile.ZipFile(path := folder / "bus.sal", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("meta.json", '{"data": {}}')
        for bit in range(len(recording.names)):
            _, ticks = recording.edges(bit)
            member = [b"<SALEAE>", struct.pack("<IIBd18xQ", 3, 100, 1, recording.rate, len(starts))]
            for start, end in zip(starts, [*starts[1:], len(recording.samples)], strict=True):
                within = ticks[np.searchsorted(ticks, start, "right") : np.searchsorted(ticks, end)]
                runs = _run_lengths(np.diff(within, prepend=start, append=end) - 1)
                member += [
                    struct.pack("<QQHQ", start, end, recording.samples[start] >> bit & 1, len(runs)),
                    runs,
                ]
            archive.writestr(f"digital-{bit}.bin", b"".join(member))
    return path


def _run_lengths(values: NDArray[np.int64]) -> bytes:
    """Six bits in the first byte and seven in each further one, the highest first, below a flag for more."""
    size = 1 + (values >= 1 << 6) + (values >= 1 << 13)
    groups = values[:, None] >> np.array([14, 7, 0]) & 0x7F
    groups[:, 0] |= 0x40
    groups[:, 1] |= np.where(size == 2, 0x40, 0x80)
    return bytes(groups[np.arange(3, 0, -1) <= size[:, None]].astype(np.uint8))


def dsview(recording: Recording, folder: Path) -> Path:
    """Version 3: each channel in blocks of 2 MiB."""
    header = [
        "[version]\nversion = 3\n[header]",
        f"samplerate = {recording.rate / 1e6:g} MHz",
        f"total samples = {len(recording.samples)}",
        *(f"probe{bit} = {name}" for bit, name in enumerate(recording.names)),
    ]
    with zipfile.ZipFile(path := folder / "bus.dsl", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("header", "\n".join(header) + "\n")
        for block, start in enumerate(range(0, len(recording.samples), 1 << 24)):
            samples = recording.samples[start : start + (1 << 24)]
            for bit in range(len(recording.names)):
                packed = np.packbits(samples & (1 << bit) != 0, bitorder="little")
                archive.writestr(f"L-{bit}/{block}", packed.tobytes())
    return path


WRITERS: dict[str, Callable[[Recording, Path], Path]] = {
    ".sr": sigrok,
    "VCD": vcd,
    "Saleae CSV": saleae_csv,
    "Saleae binary": saleae_binary,
    ".sal": saleae_session,
    ".dsl": dsview,
} | ({"FST": fst} if shutil.which("vcd2fst") else {})


def reopen(recording: Recording, path: Path) -> dotclock.Capture:
    return dotclock.open(path, **lost_in(recording, path))


def lost_in(recording: Recording, path: Path) -> dict[str, Any]:
    """The keywords of `dotclock.open` that give back what the format does not keep."""
    if path.suffix in ("", ".sal"):
        return {"wiring": {name: bit for bit, name in enumerate(recording.names)}}
    return {"sample_rate": recording.rate} if path.suffix == ".fst" else {}
