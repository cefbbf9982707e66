"""Timings in C: designated initializers such as `.h_res = 800`, and assignments to a struct's members."""

from __future__ import annotations

import re
from collections.abc import Iterator

from dotclock._base.errors import UsageError
from dotclock._modes.hosts import forms
from dotclock._modes.hosts.comments import blank_comments
from dotclock._modes.hosts.preprocessor import Code, preprocess
from dotclock._modes.hosts.settings import Settings, Value, read_one
from dotclock._modes.hosts.timing import Timing

Path = tuple[str, ...]

_FORMS = (forms.ESP_IDF, forms.STM32, forms.DRM, forms.DISPLAY_TIMING, forms.FB_VIDEOMODE)
_COUNTS = "|".join(name for form in _FORMS for name in form.counts())
# ST's older library has LTDC_ before each member.
_MEMBER = re.compile(rf"(?:\.|->)\s*(?:LTDC_)?({_COUNTS})(?:\.typ)?\s*=(?!=)")
_STRING = re.compile(r""""(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])'""")
_STEP = re.compile(
    r"(?<![\w.])(?P<target>\.?[A-Za-z_]\w*+(?:\s*+(?:\.|->)\s*+\w++|\[[^][]*+\]){0,8}+)\s*+"
    r"(?P<operator>[-+*/|&^]?)=(?!=)\s*+(?:(?:&?\([\w\s]*+\)\s*+)?(?P<brace>\{))?"
    r"|[{}]"
)
_PLAIN_LIST = re.compile(r"([^{}=]*+)\}")
_EXPRESSION = re.compile(r"[^,;{}]{0,4096}")
_CELLS = ("min", "typ", "max")
_DEEPEST = 32
_DRM_MODE = (
    "DRM_MODE(name, type, c, hd, hs, he, ht, skew, vd, vs, ve, vt, scan, f) .clock = c, .flags = f, "
    ".hdisplay = hd, .hsync_start = hs, .hsync_end = he, .htotal = ht, "
    ".vdisplay = vd, .vsync_start = vs, .vsync_end = ve, .vtotal = vt"
)


def recognizes(text: str) -> bool:
    text = blank_comments(text)
    return len(set(_MEMBER.findall(text))) > 2 or bool(re.search(r'\bDRM_MODE\(\s*"', text))


def parse(text: str, source: str) -> Timing:
    return preprocess(text, source, _read, macros=[_DRM_MODE], unused=_MEMBER)


def _read(code: Code) -> Timing:
    variables: dict[str, list[Value]] = {}
    structs: dict[Path, dict[str, list[Value]]] = {}
    for path, value in _assignments(code):
        variables.setdefault(".".join(path), []).append(value)
        # A struct's flags, and the three cells of a range, belong to the struct around them.
        length = 2 if path[-1] in _CELLS else 1
        owner = tuple(part for part in path[:-length] if part != "flags")
        name = ".".join(path[-length:]).removeprefix("LTDC_")
        structs.setdefault(owner, {}).setdefault(name, []).append(value)
    bus_flags = {
        pointer.cells[0].strip("& "): members["bus_flags"]
        for members in structs.values()
        if "bus_flags" in members
        for pointer in members.get("modes", []) + members.get("timings", [])
    }
    found = []
    for owner, members in structs.items():
        members = _with_ranges(members)
        form = max(_FORMS, key=lambda form: sum(name in members for name in form.counts()))
        if owner and owner[0] in bus_flags:
            form, members = forms.with_bus_flags(form), members | {"bus_flags": bus_flags[owner[0]]}
        settings = Settings(form, next(iter(members.values()))[0].place, members, variables)
        if settings.holds_a_mode():
            found.append(settings)
    if not found:
        raise UsageError(f"{code.place(0).source} sets no timing that the compiler would see. Check its #if.")
    return read_one(found)


def _assignments(code: Code) -> Iterator[tuple[Path, Value]]:
    """Each value with the whole path to it: `config = {.timings = {.h_res = 1` is config.timings.h_res."""
    text = _STRING.sub(lambda string: "0".ljust(len(string[0])), code.text)
    braces: list[Path] = [()]
    for step in _STEP.finditer(text):
        if step[0] == "{":
            # A block, or an element of an array.
            braces.append((*braces[-1][:_DEEPEST], str(step.start())))
        elif step[0] == "}":
            braces[max(1, len(braces) - 1) :] = []
        else:
            path = tuple(re.findall(r"\w+", step["target"]))
            if step["target"].startswith("."):
                path = braces[-1][:_DEEPEST] + path
            if step["brace"]:
                braces.append(path)
                plain = _PLAIN_LIST.match(text, step.end())
                cells = plain[1].strip().removesuffix(",").split(",") if plain and plain[1].strip() else []
            else:
                # After |= and the like the value is unknown, and the sign keeps it from being read.
                sign = step["operator"] and f"{step['operator']}= "
                cells = [sign + found[0] for found in [_EXPRESSION.match(text, step.end())] if found]
            if cells:
                yield (
                    path,
                    Value(code.place(step.start()), tuple(cell.replace("->", ".").strip() for cell in cells)),
                )


def _with_ranges(members: dict[str, list[Value]]) -> dict[str, list[Value]]:
    """Joins hactive.min, hactive.typ and hactive.max into one value. U-Boot often sets only the second."""
    joined = dict(members)
    for name in (name.removesuffix(".typ") for name in members if name.endswith(".typ")):
        least, typical, most = (joined.pop(f"{name}.{cell}", []) for cell in _CELLS)
        if least and most:
            typical = [Value(each.place, least[-1].cells + each.cells + most[-1].cells) for each in typical]
        joined[name] = joined.get(name, []) + typical
    return joined
