"""The files that hold one capture: their digest, and whether they have changed."""

from __future__ import annotations

import os
import re
from functools import cached_property
from pathlib import Path

from dotclock._base.errors import UsageError
from dotclock._base.files import StrPath

WIRING_SUFFIX = ".wiring.toml"


class CaptureFiles:
    """`path` is a file or a folder, or `None` for a capture that is only in memory."""

    def __init__(self, path: Path | None) -> None:
        self.path, self._stamp = path, stamp(path)

    def have_changed(self) -> bool:
        return self._stamp != stamp(self.path)

    @cached_property
    def sha256(self) -> str | None:
        import hashlib

        if self.path is None or self.have_changed():
            return None
        digest = hashlib.sha256()
        for path in _files_of(self.path):
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
        return digest.hexdigest()

    @cached_property
    def wiring_sha256(self) -> str | None:
        import hashlib

        wiring = wiring_beside(self.path) if self.path else None
        return hashlib.sha256(wiring.read_bytes()).hexdigest() if wiring else None

    def refuse_as_output(self, output: StrPath) -> None:
        """Raises if writing to `output` would overwrite the capture."""
        if (
            self.path
            and Path(output).is_file()
            and self.path.exists()
            and any(map(Path(output).samefile, _files_of(self.path)))
        ):
            raise UsageError(f"{os.fspath(output)}: is the capture itself. Write to another file.")


def wiring_beside(capture: Path) -> Path | None:
    """`NAME.wiring.toml` for `NAME.sr`, `NAME.vcd.gz` or the folder `NAME`, if there is such a file."""
    name = capture.name if os.path.isdir(capture) else Path(capture.name.removesuffix(".gz")).stem  # noqa: PTH112
    wiring = capture.parent / f"{name}{WIRING_SUFFIX}"
    return wiring if os.path.isfile(wiring) else None  # noqa: PTH113


def stamp(path: Path | None) -> list[tuple[str, int, int]] | None:
    """A value that changes when the capture's files do."""
    if path is None:
        return None
    try:
        return [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in _files_of(path)]
    except OSError:
        return None


def _files_of(path: Path) -> list[Path]:
    """The file itself, or what Logic 2 exported into a folder. One channel's file stands for them all."""
    if re.fullmatch(r"digital_\d+\.bin", path.name, re.IGNORECASE):
        return sorted(file for file in _files_of(path.parent) if file.suffix.lower() == ".bin")
    if path.is_dir():
        return sorted(file for file in path.glob("*") if file.name.lower().startswith("digital"))
    return [path]
