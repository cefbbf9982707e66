"""Raspberry Pi's config.txt: the firmware's `dpi_timings`, and the overlay `vc4-kms-dpi-generic`."""

from __future__ import annotations

import re
from collections.abc import Iterator

from dotclock._base.errors import UsageError
from dotclock._modes.hosts import forms
from dotclock._modes.hosts.comments import blank_hash_comments
from dotclock._modes.hosts.expression import without_leading_zeros
from dotclock._modes.hosts.form import Bit
from dotclock._modes.hosts.modeline import HOW_TO_TYPE
from dotclock._modes.hosts.names import misspelt
from dotclock._modes.hosts.place import Place, excerpt, lines
from dotclock._modes.hosts.settings import Settings, read_one
from dotclock._modes.hosts.timing import Timing

Entry = tuple[Place, str, str]

_OVERLAY = "vc4-kms-dpi-generic"
_KEY = re.compile(
    rf"(?m)^[ \t]*+(?:(?:dpi_timings|hdmi_timings|dpi_mode)[ \t=:]+\d|dtoverlay[ \t]*=[ \t]*{_OVERLAY})"
)
_FIELDS = (
    *("h_active_pixels", "h_sync_polarity", "h_front_porch", "h_sync_pulse", "h_back_porch"),
    *("v_active_lines", "v_sync_polarity", "v_front_porch", "v_sync_pulse", "v_back_porch"),
    *("v_sync_offset_a", "v_sync_offset_b", "pixel_rep", "frame_rate", "interlaced", "pixel_freq"),
)
# The group and the mode with which the firmware takes its timing from the file.
_CUSTOM = {"group": "2", "mode": "87"}
# The firmware ignores the rest of a longer line.
_LONGEST_LINE = 98


def recognizes(text: str) -> bool:
    return bool(_KEY.search(text))


def parse(text: str, source: str) -> Timing:
    entries, warnings = list(_entries(text, source)), []
    for place, key, value in entries:
        has_timing = re.search(r"\b(clock-frequency|[hv]active|[hv][fb]p)=", value)
        if has_timing and len(f"{key}={value}") > _LONGEST_LINE:
            warnings.append(f"{place}: the Pi reads only {_LONGEST_LINE} characters of a line. Split it.")
    found = list(_overlays(entries, warnings))
    if not (stock := _stock_mode(entries)):
        found += _firmware_timings(entries)
    elif not found:
        place, key, value = stock
        kind = key.partition("_")[0]
        raise place.error(
            f"{key}={excerpt(value)} chooses one of the firmware's own modes, which dotclock does not know. "
            f"A line of timings counts only with {kind}_group=2 and {kind}_mode=87. {HOW_TO_TYPE}"
        )
    if not found:
        raise UsageError(
            f"{source} has no dpi_timings, or has them under [none], where they do not count. Add them."
        )
    return read_one(found).with_warning(*warnings)


def _entries(text: str, source: str) -> Iterator[Entry]:
    """The lines that are not under [none]. Other filters depend on the board, which is not known."""
    section = "[all]"
    for place, line in lines(blank_hash_comments(text), source):
        if line.strip().startswith("["):
            section = line.strip().lower() if section != "[none]" or "[all]" in line.lower() else section
        elif section != "[none]" and (entry := re.fullmatch(r"(\w+)(?::\d)?[ \t=]+(.*)", line.strip())):
            yield place, entry[1], entry[2]


def _stock_mode(entries: list[Entry]) -> Entry | None:
    """The line that makes the firmware pass over the timings in the file."""
    is_dpi = any(key in ("dpi_timings", "dpi_group", "dpi_mode") for _, key, _ in entries)
    wanted = {f"{'dpi' if is_dpi else 'hdmi'}_{name}": number for name, number in _CUSTOM.items()}
    for place, key, value in entries:
        if key in wanted and value.lower().lstrip("0") not in (wanted[key], f"x{int(wanted[key]):x}"):
            return place, key, value
    return None


def _firmware_timings(entries: list[Entry]) -> Iterator[Settings]:
    for place, key, value in entries:
        # The firmware falls back on hdmi_timings.
        if key in ("dpi_timings", "hdmi_timings"):
            numbers = value.split()
            if len(numbers) not in (len(_FIELDS), len(_FIELDS) + 1):
                raise place.error(f"{key} has {len(numbers)} numbers. Give all {len(_FIELDS) + 1}.")
            settings = Settings(forms.PI_FIRMWARE, place, rank=1 if key == "dpi_timings" else 0)
            for name, number in zip(_FIELDS, numbers, strict=False):
                if name in settings.form.known or "offset" in name:
                    settings.add(name, place, without_leading_zeros(number))
            for other_place, other_key, other_value in entries:
                if other_key == "dpi_output_format":
                    settings.add(other_key, other_place, other_value)
            yield settings


def _overlays(entries: list[Entry], warnings: list[str]) -> Iterator[Settings]:
    """The dtparam lines after a dtoverlay line belong to that overlay."""
    overlays: list[tuple[Place, dict[str, tuple[Place, str]]]] = []
    is_in_overlay = False
    for place, key, value in entries:
        parameters = [parameter.strip() for parameter in re.split("[,:]", value)]
        if key == "dtoverlay":
            is_in_overlay = parameters.pop(0) == _OVERLAY
            if is_in_overlay:
                overlays.append((place, {}))
        if is_in_overlay and key in ("dtoverlay", "dtparam"):
            _, given = overlays[-1]
            for name, _, number in (parameter.partition("=") for parameter in parameters):
                given[name.strip()] = place, number
    bits = [flag for flag in forms.PI_OVERLAY.flags if isinstance(flag, Bit)]
    for place, given in overlays:
        settings = Settings(forms.PI_OVERLAY, place, rank=1)
        slips = misspelt(given, [bit.symbol for bit in bits])
        for name, (line, number) in given.items():
            if name in slips:
                warnings.append(f"{line}: {name} has no effect on the mode. Did you mean {slips[name]}?")
                continue
            # A name without a value switches something on.
            is_switch = not number and name not in settings.form.defaults
            settings.add(name, line, 1 if is_switch else number)
        # The overlay writes a fixed value for each of these, whatever follows the name.
        settings.add(bits[0].name, place, sum(bit.mask for bit in bits if bit.symbol in given))
        yield settings
