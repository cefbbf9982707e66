"""X modelines, as xorg.conf(5) defines them and as cvt, xrandr and the X log print them."""

from __future__ import annotations

import re
from typing import Any

from dotclock._modes.hosts.timing import Timing, error_at
from dotclock._records.mode import Mode

EXAMPLE = 'Modeline "640x480" 25.175 640 656 752 800 480 490 492 525 -hsync -vsync'

_FIELDS = ("hdisp", "hsyncstart", "hsyncend", "htotal", "vdisp", "vsyncstart", "vsyncend", "vtotal")
_SIGNS = {"-": "low", "+": "high"}
# The X log adds "x60.0" to the name.
_NAME = r"""(?:["'“][^"'”\n]*["'”]\S*|(?![\d.,]+\s)\S+)"""
_NAMED = re.compile(rf"(?:(?<!\S)modeline|--newmode)\s+{_NAME}?(?P<values>.*)", re.IGNORECASE)
_BARE = re.compile(rf"^\s*(?:{_NAME}\s+)?(?P<values>[\d.,]+(?:\s+\d+){{4}}.*)")


def recognizes(text: str) -> bool:
    return bool(_find(text))


def parse(text: str, source: str) -> Timing:
    modes: dict[Mode, int] = {}
    for line, values in _find(text):
        try:
            modes.setdefault(_mode(values), line)
        except ValueError as error:
            raise error_at(source, line, f"{error} A modeline reads: {EXAMPLE}") from None
    if len(modes) > 1:
        first, second, *_ = modes.values()
        raise error_at(source, second, f"a second modeline follows that of line {first}. Give only one.")
    return Timing(next(iter(modes)))


def _find(text: str) -> list[tuple[int, str]]:
    """Returns each modeline's line number and what follows its name."""
    lines = [line.partition("#")[0] for line in text.splitlines()]
    # Numbers with no keyword count only when they are all there is: any table has rows of numbers.
    patterns = (_NAMED, _BARE) if sum(bool(line.strip()) for line in lines) == 1 else (_NAMED,)
    for pattern in patterns:
        matches = enumerate(map(pattern.search, lines), start=1)
        if found := [(number, match["values"]) for number, match in matches if match]:
            return found
    return []


def _mode(values: str) -> Mode:
    # The X log ends the line with a remark in parentheses.
    words = values.partition("(")[0].lower().replace("−", "-").replace('"', "").split()
    if len(words) < 9:
        raise ValueError(f"the modeline has {len(words)} values, and it needs a clock and eight counts.")
    clock, counts, flags = words[0], words[1:9], words[9:]
    # cvt prints the locale's decimal mark.
    if not re.fullmatch(r"\d{1,4}([.,]\d*)?", clock) or not (mhz := float(clock.replace(",", "."))):
        raise ValueError(f"the clock is {clock!r}, which is not a frequency in MHz.")
    for name, count in zip(_FIELDS, counts, strict=True):
        if not re.fullmatch(r"[0-9]{1,6}", count) or not int(count):
            raise ValueError(f"{name} is {count!r}, which is not a count.")
    return Mode(
        clock_hz=round(mhz * 1e6),
        **_axis("h", *map(int, counts[:4])),
        **_axis("v", *map(int, counts[4:])),
        **dict(map(_polarity, flags)),
    )


def _axis(axis: str, active: int, start: int, end: int, total: int) -> dict[str, Any]:
    if not active <= start <= end <= total:
        raise ValueError(
            f"{axis}disp, {axis}syncstart, {axis}syncend and {axis}total are positions and cannot fall, "
            f"but they are {active} {start} {end} {total}."
        )
    return {
        f"{axis}_active": active,
        f"{axis}_front_porch": start - active,
        f"{axis}_sync": end - start,
        f"{axis}_back_porch": total - end,
    }


def _polarity(flag: str) -> tuple[str, Any]:
    if not re.fullmatch(r"[+-][hv]sync", flag):
        raise ValueError(f"the flag {flag!r} is not supported; only +hsync, -hsync, +vsync and -vsync are.")
    return f"{flag[1:]}_active", _SIGNS[flag[0]]


def write(mode: Mode) -> str:
    words = [f'Modeline "{mode.h_active}x{mode.v_active}"']
    words.append(f"{mode['clock_hz'] / 1e6:.6f}".rstrip("0").rstrip("."))
    for axis in "hv":
        position = 0
        for part in ("active", "front_porch", "sync", "back_porch"):
            position += mode[f"{axis}_{part}"]
            words.append(str(position))
    for sync in ("hsync", "vsync"):
        words += [sign + sync for sign, level in _SIGNS.items() if mode[f"{sync}_active"] == level]
    return " ".join(words) + "\n"
