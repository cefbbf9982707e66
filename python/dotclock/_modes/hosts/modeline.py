"""X modelines, as xorg.conf(5) defines them and as cvt, xrandr and the X log print them."""

from __future__ import annotations

import re

from dotclock._modes.hosts.forms import MODELINE
from dotclock._modes.hosts.place import Place
from dotclock._modes.hosts.settings import Settings, read_one
from dotclock._modes.hosts.timing import Timing

EXAMPLE = 'Modeline "640x480" 25.175 640 656 752 800 480 490 492 525 -hsync -vsync'

HOW_TO_TYPE = (
    'You can also type the nine numbers, in quotes: "25.175 640 656 752 800 480 490 492 525". '
    "The first is the pixel clock in MHz. Then come the width and its running sums with the front porch, "
    "the sync pulse and the back porch (here 640 + 16 + 96 + 48), and the same for the height."
)

# The X log adds "x60.0" to the name.
_NAME = r"""(?:["'][^"'\n]*["']\S*|(?![\d.,]+\s)\S+)"""
_NAMED = re.compile(rf"(?:(?<!\S)modeline|--newmode)\s+{_NAME}?(?P<values>.*)", re.IGNORECASE)
_BARE = re.compile(rf"^\s*(?:{_NAME}\s+)?(?P<values>[\d.,]+(?:\s+\d+){{4}}.*)")


def recognizes(text: str) -> bool:
    return bool(_find(text))


def parse(text: str, source: str) -> Timing:
    found = []
    for line, values in _find(text):
        place = Place(source, line)
        try:
            found.append(_settings(values, place))
        except ValueError as error:
            raise place.error(f"{error} A modeline reads: {EXAMPLE}") from None
    return read_one(found)


def _find(text: str) -> list[tuple[int, str]]:
    """Returns each modeline's line number and what follows its name."""
    lines = [line.partition("#")[0] for line in text.splitlines()]
    # Numbers without a keyword count only in a text of one line, since any table has rows of numbers.
    patterns = (_NAMED, _BARE) if sum(bool(line.strip()) for line in lines) == 1 else (_NAMED,)
    for pattern in patterns:
        matches = enumerate(map(pattern.search, lines), start=1)
        if found := [(number, match["values"]) for number, match in matches if match]:
            return found
    return []


def _settings(values: str, place: Place) -> Settings:
    # The X log ends the line with a remark in parentheses.
    words = values.partition("(")[0].lower().replace('"', "").split()
    if len(words) < 9:
        raise ValueError(f"the modeline has {len(words)} values, and it needs a clock and eight counts.")
    clock, counts, flags = words[0], words[1:9], words[9:]
    settings = Settings(MODELINE, place)
    # cvt prints the locale's decimal mark.
    if not re.fullmatch(r"[0-9]{1,4}([.,][0-9]*)?", clock) or not (mhz := float(clock.replace(",", "."))):
        raise ValueError(f"the clock is {clock!r}, which is not a frequency in MHz.")
    settings.add("clock", place, mhz)
    for name, count in zip(MODELINE.counts(), counts, strict=True):
        if not re.fullmatch(r"[0-9]{1,6}", count) or not int(count):
            raise ValueError(f"{name} is {count!r}, which is not a count.")
        settings.add(name, place, int(count))
    for flag in flags:
        if not re.fullmatch(r"[+-][hv]sync", flag):
            raise ValueError(
                f"the flag {flag!r} is not supported; only +hsync, -hsync, +vsync and -vsync are."
            )
    settings.add("flags", place, sum(MODELINE.symbol(flag) or 0 for flag in set(flags)))
    return settings
