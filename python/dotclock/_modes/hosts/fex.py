"""Allwinner's `sys_config.fex`: sections of `name = value`, with comments after a semicolon."""

from __future__ import annotations

import re

from dotclock._modes.hosts import library_forms
from dotclock._modes.hosts.expression import without_leading_zeros
from dotclock._modes.hosts.form import best_form
from dotclock._modes.hosts.place import Place, lines
from dotclock._modes.hosts.settings import Settings, read_one
from dotclock._modes.hosts.timing import Timing


def recognizes(text: str) -> bool:
    return bool(re.search(r"(?m)^[ \t]*+lcd_[hv]t[ \t]*=[ \t]*\d", text))


def parse(text: str, source: str) -> Timing:
    sections = [Settings(library_forms.ALLWINNER[0], Place(source, 1))]
    for place, line in lines(text, source):
        if line.strip().startswith("["):
            sections.append(Settings(library_forms.ALLWINNER[0], place))
        elif entry := re.match(r"\s*+(lcd_\w++)\s*+=\s*+([^;#\s][^;#]*)", line):
            sections[-1].add(entry[1], place, without_leading_zeros(entry[2].strip()))
    for settings in sections:
        settings.form = best_form(library_forms.ALLWINNER, settings.values)
        used = settings.values.get("lcd_used")
        is_switched_off = used and used[-1].cells == ("0",)
        settings.rank = 0 if is_switched_off else 1
    return read_one([settings for settings in sections if "lcd_ht" in settings.values] or sections[-1:])
