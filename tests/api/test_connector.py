"""The pin numbers of the panel files, against the datasheets' own tables."""

import re

import dotclock
import pytest
from model import TYPICAL

# The texts were scanned, so some letters are Cyrillic, and one zero is the letter O.
LOOKALIKES = str.maketrans("\u0412\u0421\u041a", "BCK")
SYMBOLS = {"ENAB": "DE", "REST": "RESET", "GO": "G0"}
NOT_SIGNALS = {"NC", "NO", "NCNC", "CA1", "AN1", "AN1AN2"}
PANEL = dotclock.Panel.load("TCG104VG2AA-G00").text


def pins_in_section_7(text):
    section = re.split(r"(?mi)^#* ?7\. interface signals", text)[-1]
    table = re.split(r"(?m)^(?:LCD (?:side )?connector|#* ?8\. )", section)[0]
    pins, last = {}, 0
    for printed, symbol in re.findall(r"(?m)^(\d+)\t([^\t]+)\t", table):
        symbol = re.sub(r"</?sub>|\\?r?m |[^A-Za-z0-9]", "", symbol.translate(LOOKALIKES)).upper()
        # The rows are in order, and a few numbers were misread.
        last = max(int(printed), last + 1)
        if symbol in NOT_SIGNALS:
            last = int(printed) or last - 1
        else:
            pins.setdefault(SYMBOLS.get(symbol, symbol), []).append(last)
    return pins


@pytest.mark.parametrize("name", TYPICAL)
def test_the_pins_are_those_of_the_datasheet(name, corpus):
    expected = pins_in_section_7((corpus.parent / "datasheets" / f"{name}.txt").read_text("utf-8"))
    connector = dotclock.Panel.load(name)._record.connector
    assert {signal: list(numbers) for signal, numbers in connector.items()} == expected


@pytest.mark.parametrize(
    ("new", "problem"),
    [
        ("CK = 3", "pin 3 is both CK and HSYNC"),
        ("CK = 0", "pin number of 1 or more"),
        ("CK = []", "pin number of 1 or more"),
        ("CK = -2", "give the pin's number"),
        ('CK = "two"', "give the pin's number"),
        ("CLK = 2", "is not a signal"),
        ("R7 = 2", "6 bits per colour has no R7"),
        ("CK = 2\nck = 40", "listed twice"),
    ],
)
def test_a_wrong_pin_names_its_line(new, problem):
    with pytest.raises(dotclock.PanelError, match=rf"line \d+: .*{problem}"):
        dotclock.Panel(PANEL.replace("CK = 2", new))
