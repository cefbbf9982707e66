"""Reading what people save, and writing so that a file is whole or untouched."""

from __future__ import annotations

import codecs
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dotclock._base.errors import DotclockError, UsageError, unreadable

StrPath = str | os.PathLike[str]

_MOST_TEXT = 1 << 24
_PIECE = 1 << 20


def read_text(path: StrPath, error: type[DotclockError], most: int = _MOST_TEXT) -> str:
    """Reads a text file of up to `most` bytes."""
    return decode(read_bytes(path, error, most))


def read_bytes(path: StrPath, error: type[DotclockError], most: int = _MOST_TEXT) -> bytes:
    data = bytearray()
    try:
        with Path(path).open("rb") as file:
            # One read of `most` bytes would be slow on Windows, which sets all that memory aside.
            while len(data) <= most and (piece := file.read(_PIECE)):
                data += piece
    except (OSError, ValueError) as problem:
        raise error(unreadable(os.fspath(path), problem)) from None
    if len(data) > most:
        raise error(f"{os.fspath(path)}: is larger than {most >> 20} MB. Check that it is the right file.")
    return bytes(data)


def decode(data: bytes) -> str:
    """Text in UTF-8, UTF-16 or Windows-1252, with any line ends."""
    try:
        text = data.decode(
            "utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_same_place(a: StrPath, b: StrPath) -> bool:
    """Whether two paths name one file, which need not exist yet. Windows ignores their case."""
    return os.path.normcase(os.path.realpath(a)) == os.path.normcase(os.path.realpath(b))


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yields a path to write to, which takes the place of `path` only if all goes well."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A device or a pipe cannot be replaced, only written to.
            yield Path(path)
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            _replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except DotclockError:
        raise
    except OSError as problem:
        reason = problem.strerror or problem
        raise UsageError(f"{os.fspath(path)}: cannot be written ({reason}). Choose another place.") from None


def _replace(draft: Path, target: Path) -> None:
    """Windows replaces no file that is open. A virus scanner lets go soon, and a spreadsheet does not."""
    for wait_s in (0.05, 0.2, 1, None):
        try:
            draft.replace(target)
            return
        except PermissionError:
            if wait_s is None:
                raise UsageError(
                    f"{target}: cannot be replaced. Close any program that has it open, or choose "
                    "another place."
                ) from None
            time.sleep(wait_s)


def write(path: StrPath, content: str | bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
