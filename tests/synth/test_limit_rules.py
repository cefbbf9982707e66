"""The rules that make corners keep step with the core's table of rows."""

import re
from pathlib import Path

import dotclock
import pytest
from dotclock._synth.limits import rules
from dotclock._synth.limits.linear import Sum

TABLE = (Path(__file__).parents[2] / "src/panel/row.rs").read_text("utf-8")
PANEL = """
format = 2
name = "tiny"
width = 16
height = 6
bits = 2
bus = { latch = "rising", origin = "hsync_leading", de = "frames_picture" }
[rows]
"""


def limits(row, limit):
    return rules.Rules(dotclock.Panel(f'{PANEL}"{row}" = {{ {limit} }}')._record).limits


def test_every_numeric_video_row_of_the_core_has_a_rule():
    rows = re.findall(r'(?m)^ +\w+ +"([a-z_.]+)" +"[^"]+" +(\w+) +(\w+) ', TABLE)
    numeric = [id for id, unit, kind in rows if unit != "State" and kind not in ("SideWire", "Volts")]
    assert {"clock.frequency", "de.hold", "frame.front_porch"} <= set(numeric)
    assert [id for id in numeric if f"{id}.min" not in [each.name for each in limits(id, "min = 2")]] == []


def test_a_limit_in_another_unit_of_time_is_the_same_limit():
    (limit,) = limits("line.period", 'min = 2, unit = "ms"')
    assert limit.margin.constant == -2 * 10**9  # ps


def test_an_unknown_unit_is_an_error():
    with pytest.raises(ValueError, match="the unit 'fs'"):
        rules._excess(rules.PERIOD, Sum(constant=1), "fs")
