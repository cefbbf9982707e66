"""Video modes as hosts' drivers and tools write them.

A module for each syntax cuts the text into names with values. `forms` says what each host means by its
names, and `settings` makes a timing of the two. `writers` goes the other way.
"""

from __future__ import annotations

import os
import re
from types import ModuleType

from dotclock._base import files
from dotclock._base.errors import UsageError
from dotclock._base.files import StrPath
from dotclock._modes.hosts.timing import Timing
from dotclock._records.mode import Mode

# What a text picks up on its way through a PDF, a web page or a word processor.
_PLAIN = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u2212\u2013", "-")
)


def recognizes(text: str) -> bool:
    """Whether the text is meant as a host's settings, right or wrong."""
    return _syntax(_plain(text)) is not None


def parse(text: str, source: str = "the mode") -> Timing:
    """Reads any host's settings. `source` names the text in messages, and is its path if it has one."""
    text = _plain(text)
    if syntax := _syntax(text):
        timing: Timing = syntax.parse(text, source)
        return timing
    raise UsageError(
        f"{source} is neither a devicetree timing node nor a modeline, and holds no settings of ESP-IDF, "
        "ESPHome, CircuitPython, STM32, a Raspberry Pi, Linux or U-Boot, nor a mode from fbset, modetest, "
        "xrandr --verbose or the DRM log. Give one of these; docs/modes.md describes them."
    )


def _plain(text: str) -> str:
    """The text with plain signs and line ends, without a terminal's colours or a Markdown fence."""
    text = re.sub(r"\x1b\[[\d;]*m", "", text.translate(_PLAIN))
    return re.sub(r"(?m)^```.*", "", re.sub(r"\r\n?", "\n", text))


def _syntax(text: str) -> ModuleType | None:
    # Imported late: a check against a panel file needs neither the C preprocessor nor YAML.
    from dotclock._modes.hosts import (
        c_source,
        circuitpython,
        devicetree,
        esphome,
        listings,
        modeline,
        raspberry_pi,
    )

    syntaxes = (devicetree, c_source, esphome, circuitpython, raspberry_pi, listings, modeline)
    return next((syntax for syntax in syntaxes if syntax.recognizes(text)), None)


def load(mode: Mode | StrPath) -> Timing:
    """A mode as it is, or from its text or its file."""
    if isinstance(mode, Mode):
        return Timing(mode)
    if not isinstance(mode, str | os.PathLike):
        raise UsageError(f"a mode is a Mode, a host's settings or a file, not {type(mode).__name__}.")
    if isinstance(mode, str) and not os.path.isfile(mode) and ("\n" in mode or recognizes(mode)):  # noqa: PTH113
        return parse(mode)
    return parse(files.read_text(mode, UsageError), os.fspath(mode))
