"""Video modes as display drivers write them."""

from __future__ import annotations

from collections.abc import Callable

from dotclock._errors import UsageError
from dotclock._hosts import devicetree, firmware, modeline
from dotclock._hosts.timing import Timing, require_complete
from dotclock._mode import Host, Mode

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


def export(mode: Mode, host: Host) -> str:
    """Writes the mode for that host."""
    if host not in WRITERS:
        raise UsageError(f"a mode cannot be exported as {host!r}. Choose from {', '.join(WRITERS)}.")
    require_complete(mode, "exported")
    return WRITERS[host](mode)
