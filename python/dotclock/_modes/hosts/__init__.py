"""Video modes as hosts' drivers and tools write them.

A module for each syntax cuts the text into names with values. `forms` and `library_forms` say what each host
means by its names, and `settings` makes a timing of the two. `writers` goes the other way.
"""

from __future__ import annotations

import os
import re
from types import ModuleType

from dotclock._base import files
from dotclock._base.errors import UsageError
from dotclock._base.files import StrPath
from dotclock._modes.hosts import modeline, pasted
from dotclock._modes.hosts.timing import Timing
from dotclock._records.mode import Mode

# A file with one of these is meant as a host's settings, also if its form is not known.
SUFFIXES = (".c", ".h", ".cpp", ".hpp", ".ino", ".py", ".yaml", ".yml", ".dts", ".dtsi", ".overlay", ".fex")


def recognizes(text: str) -> bool:
    """Whether the text is meant as a host's settings, right or wrong."""
    return _syntax(pasted.plain(text)) is not None


def parse(text: str, source: str = "the mode") -> Timing:
    """Reads any host's settings. `source` names the text in messages, and is its path if it has one."""
    plain = pasted.plain(text)
    if not (syntax := _syntax(plain)):
        raise UsageError(
            f"{source} is neither a devicetree timing node nor a modeline, and holds none of the other "
            f"settings that docs/reference/modes.md lists. {modeline.HOW_TO_TYPE}"
        )
    timing: Timing = syntax.parse(plain, source)
    if timing.form.defaults and pasted.is_excerpt(text):
        return timing.with_warning(
            f"{source} is a diff, and a setting that it does not show is taken to have the driver's default."
        )
    return timing


def _syntax(text: str) -> ModuleType | None:
    # Imported late: a check against a panel file needs neither the C preprocessor nor YAML.
    from dotclock._modes.hosts import (
        c_source,
        circuitpython,
        devicetree,
        esphome,
        fex,
        listings,
        raspberry_pi,
    )

    syntaxes = (devicetree, c_source, esphome, circuitpython, raspberry_pi, fex, listings, modeline)
    return next((syntax for syntax in syntaxes if syntax.recognizes(text)), None)


def load(mode: Mode | StrPath) -> Timing:
    """A mode as it is, or from its text or its file."""
    if isinstance(mode, Mode):
        return Timing(mode)
    if not isinstance(mode, str | os.PathLike):
        raise UsageError(f"a mode is a Mode, a host's settings or a file, not {type(mode).__name__}.")
    if isinstance(mode, str) and not os.path.isfile(mode) and _is_text(mode):  # noqa: PTH113
        return parse(mode)
    return parse(files.read_text(mode, UsageError), os.fspath(mode))


def _is_text(words: str) -> bool:
    """Whether what names no file is meant as settings, and not as a path."""
    has_several_numbers = len(re.findall(r"\s[^\s\d]*+\d", words)) > 1
    has_suffix = bool(re.search(r"\.[A-Za-z]\w*$", words))
    is_row_of_numbers = has_several_numbers and not has_suffix
    return "\n" in words or is_row_of_numbers or recognizes(words)
