"""Video modes as display drivers write them."""

from __future__ import annotations

import os
import re
from collections.abc import Callable

from dotclock._base import files as _files
from dotclock._base.errors import PanelError, UsageError
from dotclock._base.files import StrPath
from dotclock._modes.hosts import devicetree, firmware, modeline, panel
from dotclock._modes.hosts.timing import Timing, require_complete
from dotclock._records.mode import Host, Mode

WRITERS: dict[Host, Callable[[Mode], str]] = {
    "linux": devicetree.write_linux,
    "zephyr": devicetree.write_zephyr,
    "modeline": modeline.write,
    "esp-idf": firmware.write_esp_idf,
    "stm32": firmware.write_stm32,
}


def recognizes(text: str) -> bool:
    """Whether the text is meant as a timing node or a modeline, right or wrong."""
    return devicetree.recognizes(text) or modeline.recognizes(text)


def parse(text: str, source: str = "the mode") -> Timing:
    """Reads a timing node or a modeline. `source` names the text in errors."""
    text = "\n".join(text.removeprefix("\ufeff").splitlines())
    if devicetree.recognizes(text):
        return devicetree.parse(text, source)
    if modeline.recognizes(text):
        return modeline.parse(text, source)
    raise UsageError(
        f"{source} is neither a devicetree timing node nor a modeline. "
        f"Give a panel-timing or display-timings node, or a line such as: {modeline.EXAMPLE}"
    )


def load(mode: Mode | StrPath) -> Mode:
    """A mode as it is, or from its text or its file."""
    if isinstance(mode, Mode):
        return mode
    if not isinstance(mode, str | os.PathLike):
        raise UsageError(f"a mode is a Mode, a timing node, a modeline or a file, not {type(mode).__name__}.")
    if isinstance(mode, str) and (recognizes(mode) or "\n" in mode) and not os.path.isfile(mode):  # noqa: PTH113
        return parse(mode).mode
    return parse(_files.read_text(mode, UsageError), os.fspath(mode)).mode


def as_panel_file(text: str, source: str, name: str) -> str:
    """The text itself if it is not a timing node or a modeline, and else a panel file with its limits."""
    if re.search(r"(?m)^\s*(format\s*=\s*\d|\[bus\])", text) or not recognizes(text):
        return text
    try:
        return panel.write(parse(text, source), name)
    except UsageError as problem:
        raise PanelError(str(problem)) from None


def export(mode: Mode, host: Host) -> str:
    """Writes the mode for that host."""
    if host not in WRITERS:
        raise UsageError(f"a mode cannot be exported as {host!r}. Choose from {', '.join(WRITERS)}.")
    require_complete(mode, "exported")
    return WRITERS[host](mode)
