"""Reading what people save, and writing so that a file is whole or untouched."""

from __future__ import annotations

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dotclock._base.errors import DotclockError, UsageError

StrPath = str | os.PathLike[str]

_MOST_TEXT = 1 << 24


def read_text(path: StrPath, error: type[DotclockError], most: int = _MOST_TEXT) -> str:
    """Reads a text file of up to `most` bytes."""
    return decode(read_bytes(path, error, most))


def read_bytes(path: StrPath, error: type[DotclockError], most: int = _MOST_TEXT) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        raise error(f"{os.fspath(path)}: cannot be read ({reason}). Check the path.") from None
    if len(data) > most:
        raise error(f"{os.fspath(path)}: is larger than {most >> 20} MB. Check that it is the right file.")
    return data


def decode(data: bytes) -> str:
    """Text in UTF-8, UTF-16 or Windows-1252, with any line ends."""
    try:
        text = data.decode(
            "utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yields a path to write to, which takes the place of `path` only if all goes well."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A device or a pipe cannot be replaced, only written to.
            yield Path(path)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except DotclockError:
        raise
    except OSError as problem:
        reason = problem.strerror or problem
        raise UsageError(f"{os.fspath(path)}: cannot be written ({reason}). Choose another place.") from None


def write(path: StrPath, content: str | bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
