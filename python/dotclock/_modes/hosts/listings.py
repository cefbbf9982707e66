"""Modes as tools print them: fbset, modetest, xrandr --verbose and the DRM log. Also U-Boot's mode string."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from dotclock._modes.hosts import forms
from dotclock._modes.hosts.comments import blank_comments, blank_hash_comments
from dotclock._modes.hosts.expression import without_leading_zeros
from dotclock._modes.hosts.form import Form
from dotclock._modes.hosts.place import Place, lines
from dotclock._modes.hosts.settings import Settings, read_one
from dotclock._modes.hosts.timing import Timing

_PREFERRED, _IN_USE = 1, 2

_NUMBER = r"[0-9]{1,9}"
_POSITIONS = rf"(?P<positions>{_NUMBER}(?:\s+{_NUMBER}){{7}})"
_DRM_LOG = re.compile(
    rf'"[^"]*":?\s+{_NUMBER}\s+(?P<clock>{_NUMBER})\s+{_POSITIONS}\s+0x[0-9a-f]+\s+(?P<flags>0x[0-9a-f]+)'
)
# Older versions print no clock.
_MODETEST = re.compile(
    rf"\s(?:[\d.,]++|-?nan)\s+{_POSITIONS}(?:\s+(?P<clock>{_NUMBER}))?\s+flags:(?P<flags>[^;]*)(?P<type>.*)"
)
_XRANDR = re.compile(r"\(0x[0-9a-f]+\)\s+(?P<clock>[0-9]{1,4}[.,][0-9]+)\s*MHz(?P<flags>.*)")
_XRANDR_AXIS = re.compile(
    rf"\b([hv]):\s+(?:width|height)\s+({_NUMBER})\s+start\s+({_NUMBER})\s+end\s+({_NUMBER})\s+total\s+({_NUMBER})"
)
_XRANDR_FLAGS = {"interlace": "interlace", "doublescan": "dblscan", "csync": "csync"}
_XRANDR_FLAGS |= {
    f"{sign}{axis}sync": f"{letter}{axis}sync" for axis in "hv" for sign, letter in ("+p", "-n")
}
_FBSET_LINES = {
    "geometry": ("xres", "yres", "vxres", "vyres", "depth"),
    "timings": ("pixclock", "left", "right", "upper", "lower", "hslen", "vslen"),
}
_UBOOT = re.compile(r"(?<!\w)x:\s*\d+\s*,\s*(?:\w+:\s*\w+\s*,\s*){0,8}?y:(?:[\w:]|\s*,\s*|(?<=:)\s+)*")


def recognizes(text: str) -> bool:
    return next(_modes(text, ""), None) is not None


def parse(text: str, source: str) -> Timing:
    found = list(_modes(text, source))
    timing = read_one(found)
    best = max(found, key=lambda settings: settings.rank)
    if best.rank == _PREFERRED and len(found) > 1:
        return timing.with_warning(
            f"{best.place}: there are several modes. This one is taken, because it is the preferred one."
        )
    return timing


def _modes(text: str, source: str) -> Iterator[Settings]:
    for find in (_drm_log, _modetest, _xrandr, _fbset, _uboot):
        yield from find(text, source)


def _rank(*, is_in_use: bool, is_preferred: bool) -> int:
    if is_in_use:
        return _IN_USE
    return _PREFERRED if is_preferred else 0


def _positions(form: Form, place: Place, numbers: Iterable[str], clock: str | None) -> Settings:
    settings = Settings(form, place)
    for name, number in zip(form.counts(), numbers, strict=False):
        settings.add(name, place, int(number))
    settings.add("clock", place, clock or 0)
    return settings


def _drm_log(text: str, source: str) -> Iterator[Settings]:
    for place, line in lines(blank_hash_comments(text), source):
        # An output that is off has a mode of zeros.
        if (mode := _DRM_LOG.search(line)) and int(mode["clock"]):
            settings = _positions(forms.DRM, place, mode["positions"].split(), mode["clock"])
            settings.add("flags", place, mode["flags"])
            yield settings


def _modetest(text: str, source: str) -> Iterator[Settings]:
    section = ""
    for place, line in lines(text, source):
        if re.fullmatch(r"[A-Z][\w ]+:", line.strip()):
            section = line.strip()
        elif "flags:" in line and (mode := _MODETEST.search(line)) and int(mode["positions"].split()[0]):
            settings = _positions(forms.MODETEST, place, mode["positions"].split(), mode["clock"])
            settings.add("flags", place, " | ".join(["0", *re.findall(r"\w+", mode["flags"])]))
            settings.rank = _rank(is_in_use=section == "CRTCs:", is_preferred="preferred" in mode["type"])
            yield settings


def _xrandr(text: str, source: str) -> Iterator[Settings]:
    head = None
    axes: dict[str, tuple[str, ...]] = {}
    for place, line in lines(blank_hash_comments(text), source):
        if match := _XRANDR.search(line):
            head, axes = (place, match), {}
        elif head and (axis := _XRANDR_AXIS.search(line)):
            axes[axis[1]] = axis.groups()[1:]
        if head and len(axes) == 2:
            (start, mode), head = head, None
            words = mode["flags"].lower().split()
            settings = _positions(
                forms.MODELINE, start, axes["h"] + axes["v"], mode["clock"].replace(",", ".")
            )
            masks = (forms.MODETEST.symbol(_XRANDR_FLAGS.get(word, "")) for word in set(words))
            settings.add("flags", start, sum(filter(None, masks)))
            settings.rank = _rank(is_in_use="*current" in words, is_preferred="+preferred" in words)
            yield settings


def _fbset(text: str, source: str) -> Iterator[Settings]:
    found: list[Settings] = []
    for place, line in lines(blank_hash_comments(text), source):
        key, *words = line.split() or [""]
        if key == "mode" or (key in _FBSET_LINES and not found):
            found.append(Settings(forms.FBSET, place))
        if key in _FBSET_LINES and len(words) == len(_FBSET_LINES[key]):
            # A driver that keeps its timings to itself reports zeros.
            if key == "timings" and source and set(words) == {"0"}:
                raise place.error(
                    "the driver reports no timings to fbset. Give the output of modetest instead."
                )
            for name, word in zip(_FBSET_LINES[key], words, strict=True):
                if not name.startswith(("vx", "vy")):
                    found[-1].add(name, place, without_leading_zeros(word))
        elif found and key in ("hsync", "vsync", "csync", "gsync", "extsync", "laced", "double"):
            found[-1].add(key, place, " ".join(words))
    return (settings for settings in found if settings.values.keys() & {"xres", "pixclock"})


def _uboot(text: str, source: str) -> Iterator[Settings]:
    # In a C header, the string may go on in the next line.
    text = re.sub(r"(?m)^[ \t]*#(?![ \t]*define\b).*", "", blank_comments(text))
    text = re.sub(r'"[ \t\\]*\n\s*"', lambda gap: "\n" * gap[0].count("\n"), text)
    for mode in _UBOOT.finditer(text):
        settings = Settings(forms.UBOOT, Place(source, 1 + text.count("\n", 0, mode.start())))
        for name, number in re.findall(r"(\w+):\s*0*(\w+)", mode[0]):
            settings.add(name, settings.place, number)
        if settings.holds_a_mode():
            yield settings
