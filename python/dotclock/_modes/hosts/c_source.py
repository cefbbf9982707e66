"""Timings in C and C++: in a struct's members, in macros, in a constructor's arguments or in registers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from dotclock._base.errors import UsageError
from dotclock._modes.hosts import c_names, forms, library_forms
from dotclock._modes.hosts.c_names import Path
from dotclock._modes.hosts.comments import blank_comments
from dotclock._modes.hosts.form import Form, best_form
from dotclock._modes.hosts.modeline import HOW_TO_TYPE
from dotclock._modes.hosts.preprocessor import Code, Macros, preprocess
from dotclock._modes.hosts.settings import Settings, Value, read_one
from dotclock._modes.hosts.timing import Timing

Members = dict[str, list[Value]]

_STRUCTS = (
    *(forms.ESP_IDF, forms.STM32, forms.DRM, forms.DISPLAY_TIMING, forms.FB_VIDEOMODE),
    *(library_forms.LOVYANGFX, *library_forms.ALLWINNER),
)
_COUNT_NAMES = "|".join(dict.fromkeys(name for form in _STRUCTS for name in form.required))
# ST's older library has LTDC_ before each member.
_MEMBER = re.compile(rf"(?:\.|->)\s*+(?:LTDC_)?({_COUNT_NAMES})(?:\.typ)?\s*=(?!=)")
_LTDC_REGISTER = r"(?:\w++\s*+(?:\.|->)\s*+|LTDC_)(SSCR|BPCR|AWCR|TWCR)"
_EVE_REGISTER = r"\w{0,12}?REG_([HV](?:SIZE|CYCLE|OFFSET|SYNC[01])|CSPREAD)"
_OTHER_SIGNS = (
    r'DRM_MODE\(\s*"',
    r"Arduino_(?:ESP32|RPi_DPI_|ST7701_)RGBPanel\b",
    r"ESP_PANEL_(?:BOARD_)?LCD_RGB_H[BF]P[ \t]",
    r"TWCR\s*+(?:\|?=|,)",
)
_CELLS = ("min", "typ", "max")
_DRM_MODE = (
    "DRM_MODE(name, type, c, hd, hs, he, ht, skew, vd, vs, ve, vt, scan, f) .clock = c, .flags = f, "
    ".hdisplay = hd, .hsync_start = hs, .hsync_end = he, .htotal = ht, .hskew = skew, "
    ".vdisplay = vd, .vsync_start = vs, .vsync_end = ve, .vtotal = vt, .vscan = scan"
)


def recognizes(text: str) -> bool:
    # A file of Python or YAML may have C in its own comments.
    text = re.sub(r"#(?![ \t]*define\b).*", "", blank_comments(text))
    if all(re.search(name, text, re.IGNORECASE) for name in ("H_?CYCLE", "H_?OFFSET", "V_?CYCLE")):
        return True
    return len(set(_MEMBER.findall(text))) > 2 or any(re.search(sign, text) for sign in _OTHER_SIGNS)


def parse(text: str, source: str) -> Timing:
    macros = Macros(
        given=[_DRM_MODE, *library_forms.ESP_DISPLAY_PANEL_MACROS],
        unused=_MEMBER,
        is_setting=_is_setting,
        unexpanded=re.compile(_EVE_REGISTER),
    )
    return preprocess(text, source, _read, macros)


def _is_setting(macro: str) -> bool:
    if macro.startswith("ESP_PANEL_"):
        return "_RGB_" in macro or any(macro in form.counts() for form in library_forms.ESP_DISPLAY_PANEL)
    return library_forms.eve_register(macro) is not None


def _read(code: Code) -> Timing:
    assigned = list(c_names.assignments(code))
    variables = _grouped((".".join(path), value) for path, value in assigned)
    macros = [((name,), Value(place, (text,))) for name, (place, text) in code.macros.items()]

    def candidate(form: Form, members: Members, rank: int = 0) -> Settings:
        place = next(iter(members.values()))[0].place if members else code.place(0)
        return Settings(form, place, members, variables, rank)

    board = _grouped((path[0], value) for path, value in macros)
    candidates = [
        *_structs(assigned, variables),
        candidate(best_form(library_forms.ESP_DISPLAY_PANEL, board), board),
        candidate(library_forms.ARDUINO_GFX, _arduino_arguments(code)),
        *(candidate(library_forms.EVE, profile) for profile in _eve_profiles([*macros, *assigned])),
        # Code that writes registers is often a driver, which takes its values from one of the above.
        candidate(library_forms.EVE, _grouped(c_names.register_writes(code, _EVE_REGISTER)), rank=-1),
        candidate(library_forms.LTDC, _ltdc_registers(code, assigned), rank=-1),
    ]
    if found := [settings for settings in candidates if settings.holds_a_mode()]:
        return read_one(found)
    source = code.place(0).source
    raise UsageError(f"{source} sets no timing that the compiler would see. Check its #if. {HOW_TO_TYPE}")


def _grouped(values: Iterable[tuple[str, Value]]) -> Members:
    members: Members = {}
    for name, value in values:
        members.setdefault(name, []).append(value)
    return members


def _structs(assigned: list[tuple[Path, Value]], variables: Members) -> Iterator[Settings]:
    structs: dict[Path, Members] = {}
    for path, value in assigned:
        # A struct's flags, and the three cells of a range, belong to the struct around them.
        length = 2 if path[-1] in _CELLS else 1
        owner = tuple(part for part in path[:-length] if part != "flags")
        name = ".".join(path[-length:]).removeprefix("LTDC_").removeprefix("flags_")
        structs.setdefault(owner, {}).setdefault(name, []).append(value)
    bus_flags = {
        pointer.cells[0].strip("& "): members["bus_flags"]
        for members in structs.values()
        if "bus_flags" in members
        for pointer in members.get("modes", []) + members.get("timings", [])
    }
    anywhere = _grouped((path[-1], value) for path, value in assigned if len(path) > 1)
    for owner, members in structs.items():
        members = _with_ranges(members)
        place = next(iter(members.values()))[0].place
        settings = Settings(best_form(_STRUCTS, members), place, members, variables)
        if not settings.holds_a_mode():
            continue
        if owner and owner[0] in bus_flags:
            settings.form = forms.with_bus_flags(settings.form)
            settings.values["bus_flags"] = bus_flags[owner[0]]
        others = {name: anywhere[name] for name in settings.form.elsewhere if name in anywhere}
        yield replace(settings, values=others | settings.values)


def _arduino_arguments(code: Code) -> Members:
    early = _grouped(c_names.arguments(code, library_forms.EARLY_ARDUINO_GFX_CALLS))
    return early or _grouped(c_names.arguments(code, library_forms.ARDUINO_GFX_CALLS))


def _eve_profiles(named: list[tuple[Path, Value]]) -> list[Members]:
    """The names that share a struct and a prefix."""
    profiles: dict[Path, Members] = {}
    for path, value in named:
        if found := library_forms.eve_register(path[-1]):
            prefix, register = found
            profiles.setdefault((*path[:-1], prefix), {}).setdefault(register, []).append(value)
    return [profile for profile in profiles.values() if "HCYCLE" in profile]


def _ltdc_registers(code: Code, assigned: list[tuple[Path, Value]]) -> Members:
    written = [(path[-1].removeprefix("LTDC_"), value) for path, value in assigned]
    written += c_names.register_writes(code, _LTDC_REGISTER)
    registers = library_forms.LTDC.required
    return {name: c_names.built_up(values) for name, values in _grouped(written).items() if name in registers}


def _with_ranges(members: Members) -> Members:
    """Joins hactive.min, hactive.typ and hactive.max into one value. U-Boot often sets only the second."""
    joined = dict(members)
    for name in (name.removesuffix(".typ") for name in members if name.endswith(".typ")):
        least, typical, most = (joined.pop(f"{name}.{cell}", []) for cell in _CELLS)
        if least and most:
            typical = [Value(each.place, least[-1].cells + each.cells + most[-1].cells) for each in typical]
        joined[name] = joined.get(name, []) + typical
    return joined
