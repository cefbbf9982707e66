"""What to make of a name that a host's table does not have."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Sequence

# Names that are this alike are taken for the same name, misspelt.
_ALIKE = 0.85
# Real settings that look like those of a table, and have no part in a mode.
_UNRELATED = {"pclk_idle_high", "hsync_pin", "vsync_pin", "hsync", "vsync", "dclk", "clocks", "clock-names"}
_LEVEL = r"pol(?:arity)?(?![a-z])|[-_]active|edge"
_TIMING = re.compile(
    rf"(?<!a)sync|porch|margin|clk|clock|phase|interlac|invert|skew|scan|double(?!_?(?:fb|buf))|{_LEVEL}",
    re.IGNORECASE,
)
# Pins, colours, the backlight and other buses have clocks and polarities of their own.
_OTHER_PART = re.compile(
    r"(?<![a-z])(?:pins?|io|gpios?|num|bl|src|te|cs|en)(?![a-z])"
    r"|colou?r|backlight|pwm|spi|i2c|touch|reset|dsi|lvds|edp|fsync",
    re.IGNORECASE,
)


def misspelt(names: Iterable[str], known: Sequence[str]) -> dict[str, str]:
    """The names that are not known but look like one that is, each with that one."""
    proper = {_spelling(name): name for name in known}
    return {
        name: proper[close]
        for name in names
        if name not in known and name not in _UNRELATED and len(name) < 60 and not _OTHER_PART.search(name)
        for close in difflib.get_close_matches(_spelling(name), proper, 1, _ALIKE)
    }


def _spelling(name: str) -> str:
    """Without the prefix that all of a library's names have, which would make any two of them alike."""
    return re.sub(r"^(?:ESP_PANEL_(?:BOARD_)?|lcd_)", "", name).lower().replace("_", "-")


def speaks_of_timing(name: str) -> bool:
    return name not in _UNRELATED and bool(_TIMING.search(name)) and not _OTHER_PART.search(name)


def chooses_a_level(name: str) -> bool:
    """Whether 0 is one of two choices. For other settings it means that they are off."""
    return bool(re.search(_LEVEL, name, re.IGNORECASE))
