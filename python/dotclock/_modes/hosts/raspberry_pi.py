"""Raspberry Pi's config.txt: the firmware's `dpi_timings`, and the overlay `vc4-kms-dpi-generic`."""

from __future__ import annotations

import re
from collections.abc import Iterator

from dotclock._base.errors import UsageError
from dotclock._modes.hosts import forms
from dotclock._modes.hosts.comments import blank_hash_comments
from dotclock._modes.hosts.form import Bit
from dotclock._modes.hosts.place import Place, lines
from dotclock._modes.hosts.settings import Settings, misspelt, read_one
from dotclock._modes.hosts.timing import Timing

Entry = tuple[Place, str, str]

_OVERLAY = "vc4-kms-dpi-generic"
_KEY = re.compile(rf"(?m)^[ \t]*+(?:(?:dpi|hdmi)_timings[ \t=:]+\d|dtoverlay[ \t]*=[ \t]*{_OVERLAY})")
_FIELDS = (
    *("h_active_pixels", "h_sync_polarity", "h_front_porch", "h_sync_pulse", "h_back_porch"),
    *("v_active_lines", "v_sync_polarity", "v_front_porch", "v_sync_pulse", "v_back_porch"),
    *("v_sync_offset_a", "v_sync_offset_b", "pixel_rep", "frame_rate", "interlaced", "pixel_freq"),
)
# The firmware ignores the rest of a longer line.
_LONGEST_LINE = 98


def recognizes(text: str) -> bool:
    return bool(_KEY.search(text))


def parse(text: str, source: str) -> Timing:
    entries, warnings = list(_entries(text, source)), []
    for place, key, value in entries:
        if len(f"{key}={value}") > _LONGEST_LINE and re.search(
            r"\b(clock-frequency|[hv]active|[hv][fb]p)=", value
        ):
            warnings.append(f"{place}: the Pi reads only {_LONGEST_LINE} characters of a line. Split it.")
    found = [*_overlays(entries, warnings), *_firmware_timings(entries)]
    if not found:
        raise UsageError(f"{source} has its timings under [none], where they do not count. Move them.")
    return read_one(found).with_warning(*warnings)


def _entries(text: str, source: str) -> Iterator[Entry]:
    """Under which other filter than [none] a line counts depends on the board, so all those lines do."""
    section = "[all]"
    for place, line in lines(blank_hash_comments(text), source):
        if line.strip().startswith("["):
            section = line.strip().lower() if section != "[none]" or "[all]" in line.lower() else section
        elif section != "[none]" and (entry := re.fullmatch(r"(\w+)(?::\d)?[ \t=]+(.*)", line.strip())):
            yield place, entry[1], entry[2]


def _firmware_timings(entries: list[Entry]) -> Iterator[Settings]:
    for place, key, value in entries:
        # The firmware falls back on hdmi_timings.
        if key in ("dpi_timings", "hdmi_timings"):
            numbers = value.split()
            if len(numbers) not in (len(_FIELDS), len(_FIELDS) + 1):
                raise place.error(f"{key} has {len(numbers)} numbers. Give all {len(_FIELDS) + 1}.")
            settings = Settings(forms.PI_FIRMWARE, place, rank=key == "dpi_timings")
            for name, number in zip(_FIELDS, numbers, strict=False):
                if name in (*settings.form.counts(), "pixel_rep", "interlaced", "pixel_freq"):
                    settings.add(name, place, re.sub(r"^0+(?=\d)", "", number))
            for other_place, other_key, other_value in entries:
                if other_key == "dpi_output_format":
                    settings.add(other_key, other_place, other_value)
            yield settings


def _overlays(entries: list[Entry], warnings: list[str]) -> Iterator[Settings]:
    """The dtparam lines after a dtoverlay line belong to that overlay."""
    overlays: list[tuple[Place, dict[str, tuple[Place, str]]]] = []
    within = False
    for place, key, value in entries:
        parameters = [parameter.strip() for parameter in re.split("[,:]", value)]
        if key == "dtoverlay" and (within := parameters.pop(0) == _OVERLAY):
            overlays.append((place, {}))
        if within and key in ("dtoverlay", "dtparam"):
            for name, _, number in (parameter.partition("=") for parameter in parameters):
                overlays[-1][1][name.strip()] = place, number
    bits = [flag for flag in forms.PI_OVERLAY.flags if isinstance(flag, Bit)]
    for place, given in overlays:
        settings = Settings(forms.PI_OVERLAY, place, rank=1)
        for name, (line, number) in given.items():
            settings.add(name, line, number)
        # The overlay writes a fixed value for each of these, whatever follows the name.
        settings.add(bits[0].name, place, sum(bit.mask for bit in bits if bit.symbol in given))
        for name, proper in misspelt(given, [bit.symbol for bit in bits]).items():
            warnings.append(f"{given[name][0]}: {name} has no effect on the mode. Did you mean {proper}?")
        yield settings
