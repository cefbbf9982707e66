"""Finds the captures that files, folders and glob patterns stand for."""

from __future__ import annotations

# Unlike pathlib's, the functions of `os.path` and `glob` never raise, keep a pattern's last slash, and take
# absolute patterns.
# ruff: noqa: PTH111, PTH112, PTH120, PTH207
import glob
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from dotclock._base.capture_files import WIRING_SUFFIX
from dotclock._base.files import StrPath

# What is taken from a folder. Some cannot be read, and an error is then better than silence.
_SCOPE_SUFFIXES = (".wfm", ".isf", ".trc")
_SUFFIXES = (
    ".sr",
    ".sal",
    ".dsl",
    ".vcd",
    ".fst",
    ".csv",
    ".tsv",
    ".gz",
    ".logicdata",
    ".kvdat",
    *_SCOPE_SUFFIXES,
)
_CHANNEL_FILE = re.compile(r"digital_\d+\.bin", re.IGNORECASE)


def looks_like_capture(path: StrPath) -> bool:
    """Goes by names alone, to tell a capture from an image, a panel file or a host's settings."""
    if os.path.isdir(path):
        return any(_CHANNEL_FILE.fullmatch(file.name) for file in Path(path).glob("*"))
    return os.fspath(path).lower().endswith(_SUFFIXES) or bool(_CHANNEL_FILE.fullmatch(Path(path).name))


def expand(pattern: str, base: Path = Path()) -> list[str]:
    """The paths that a pattern stands for, relative to `base`. A plain path stands for itself.

    What exists is never a pattern, so `run [2]/*.sr` looks in the folder `run [2]`.
    """
    if glob.escape(pattern) == pattern or os.path.lexists(base / pattern):
        return [pattern]
    folder = pattern
    while not os.path.isdir(base / folder) and folder != os.path.dirname(folder):
        folder = os.path.dirname(folder)
    escaped = glob.escape(folder) + pattern[len(folder) :]
    return sorted(glob.glob(escaped, root_dir=base, recursive=True), key=_natural)


class FoundCaptures:
    """`paths` are relative to `base`. An `ignored` file is no capture, and such a folder may be empty."""

    captures: dict[Path, str | None]
    """Each capture once. A pattern or a folder that gave none is here too, with the reason."""
    other_files: list[Path]
    """The files in the folders that were not taken for captures."""
    members: dict[Path, list[Path]]
    """The captures of each folder, after `group_by_folder`."""

    def __init__(
        self, paths: Iterable[StrPath], base: Path, ignored: Callable[[Path], bool] = lambda _: False
    ) -> None:
        self.captures, self.other_files, self._ignored = {}, [], ignored
        self.members = {}
        self._real: dict[str, Path] = {}
        for item in paths:
            self._search(os.path.expanduser(item), base)

    def group_by_folder(self) -> None:
        """Makes each folder that holds captures stand for them all. What was not found stays as it is."""
        found, self.captures = self.captures, {}
        for path, problem in found.items():
            self.captures[path if problem else path.parent] = problem
            if not problem:
                self.members.setdefault(path.parent, []).append(path)

    def names(self) -> dict[Path, str]:
        """The shortest paths from one folder that tell the captures apart."""
        try:
            root = os.path.commonpath([path.parent for path in self.captures])
        except ValueError:  # They are on different drives.
            return {path: _text(path) for path in self.captures}
        return {path: _text(path.relative_to(root)) for path in self.captures}

    def _search(self, item: str, base: Path) -> None:
        whole = _tidy(base / item)
        matches = [_tidy(base / match) for match in expand(item, base)]
        has_captures = [self._take(match, ()) for match in matches]
        if not any(has_captures) and not self._ignored(whole):
            reason = "the folder holds no capture" if os.path.isdir(whole) else "no capture matches"
            self.captures[whole] = f"{item}: {reason}. Check the path, or name the files themselves."

    def _take(self, path: Path, within: tuple[str, ...]) -> bool:
        """Adds the captures at or under `path`, reached through the folders `within`. True if it has any."""
        real = os.path.realpath(path)
        if real in within or (self._ignored(path) and not os.path.isdir(path)):
            return False
        if os.path.isdir(path):
            try:
                entries = sorted((entry for entry in path.iterdir() if entry.name[0] != "."), key=_natural)
            except OSError as problem:
                return self._add(
                    path, f"{path}: cannot be listed ({problem.strerror}). Check its permissions."
                )
            has_captures = [self._take(entry, (*within, real)) for entry in entries]
            return any(has_captures)
        if _CHANNEL_FILE.fullmatch(path.name) and os.path.lexists(path):
            return self._add(path.parent)
        if within and (not path.name.lower().endswith(_SUFFIXES) or path.name == "analog.csv"):
            if not path.name.endswith(WIRING_SUFFIX):
                self.other_files.append(path)
            return False
        return self._add(path)

    def _add(self, path: Path, problem: str | None = None) -> bool:
        self.captures.setdefault(self._real.setdefault(os.path.realpath(path), path), problem)
        return True


def _tidy(path: Path) -> Path:
    """Without `..`, which means another place after a symbolic link than it seems to."""
    return Path(os.path.realpath(path)) if ".." in path.parts else path.absolute()


def _natural(path: StrPath) -> list[str | int]:
    """Puts board-2 before board-10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", str(path)))]


def _text(path: Path) -> str:
    return os.fsencode(path.as_posix()).decode(errors="backslashreplace")
