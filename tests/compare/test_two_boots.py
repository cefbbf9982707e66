"""What differs in the interface, the power sequence and the commands of two buses."""

import dotclock
import numpy as np
import pytest
from model import A70, INTERFACES, S01, S62, exact, nine_bit_words, transfers

MS = 1e6
BANK_0, BANK_1 = "FF 77 01 00 00 10", "FF 77 01 00 00 11"
SET_UP = (BANK_0, "C0 3B 00", "B0 01 02", BANK_1, "B0 4D", "11", "29")


def found(a, b, panel, **options):
    differences = dotclock.compare(a, b, panel, **options).differences
    return [(each.id, each.signal, each.a, each.b) for each in differences]


def sent(*commands, start=1000):
    return exact(transfers(nine_bit_words(*commands), start=start), end=MS)


def boot(**changes):
    """Each wire is its first level, and then its edges in ms."""
    wires = {"VDD": (0, 5), "GRB": (0, 10), "DISP": (0, 30), "BLEN": (0, 400)} | changes
    edges = {name: (level, np.array(times) * MS) for name, (level, *times) in wires.items()}
    return exact(edges, end=500 * MS)


@pytest.mark.parametrize(
    ("other", "differences"),
    [
        (SET_UP, []),
        ((BANK_0, "C0 3C 00", *SET_UP[2:]), [("C0h LNESET", "3B 00", "3C 00")]),
        ((BANK_0, "C0 3B 00", "B0 01 03", *SET_UP[3:]), [("B0h", "01 02", "01 03")]),
        (SET_UP[:-1], [("29h DISPON", "sent", None)]),
        ((*SET_UP[:-2], "3A 55", "11", "29"), [("3Ah COLMOD", None, "55")]),
        ((*SET_UP[-2:-1], *SET_UP[:-2], "29"), [("11h SLPOUT", "command 6", "command 1")]),
    ],
    ids=["same", "a parameter", "in the first of two banks", "missing", "added", "moved"],
)
def test_commands_differ_in_their_parameters_their_presence_and_their_order(other, differences):
    listed = found(sent(*SET_UP), sent(*other, start=50_000), S01)
    assert listed == [("spi.commands", *each) for each in differences]


def test_a_command_that_the_panel_needs_is_said_to_fail():
    text = " ".join(str(dotclock.compare(sent(*SET_UP), sent(*SET_UP[:-1]), S01)).split())
    assert "29h DISPON sent not sent command 7 of A; fails on B" in text


def test_of_many_parameters_the_text_shows_those_that_differ():
    a, b = (sent(f"B0 00 11 18 0E 11 {byte} 07 08 07 22") for byte in ("06", "60"))
    text = " ".join(str(dotclock.compare(a, b, S01)).split())
    assert "… 06 07 08 07 … … 60 07 08 07 … command 1 of A; parameter 6" in text


def test_words_of_16_bits_are_commands():
    a, b = (exact(transfers([f"{word:016b}"], gap=500), end=MS) for word in (0x1708, 0x1710))
    assert found(a, b, S62) == [("spi.commands", "17h horizontal back porch", "08", "10")]


def test_commands_from_before_a_recording_starts_are_no_difference():
    wires = transfers(nine_bit_words("3A 55", "36 00", "11", "29"))
    whole = exact(wires, end=MS)
    comparison = dotclock.compare(whole, whole.window(start_s=(wires["CSB"][1][4] - 100) * 1e-9), S01)
    assert comparison.differences == []
    assert "2 commands from before or after the other recording" in comparison.not_compared


def test_a_step_of_the_sequence_differs_unless_it_is_tolerated():
    assert found(boot(), boot(DISP=(0, 45)), S62) == [("sequence.display_on", None, 20, 35)]
    assert found(boot(), boot(DISP=(0, 45)), S62, tolerance={"sequence.display_on": "15ms"}) == []


def test_a_pin_that_never_switches_differs_also_in_stored_reports(tmp_path):
    a, b = boot(), boot(DISP=(0,))
    for name, capture in (("a.json", a), ("b.json", b)):
        dotclock.check(capture, S62).to_json(tmp_path / name)
    expected = [("disp.level", "DISP", "goes high", "stays low")]
    assert found(a, b, S62) == found(tmp_path / "a.json", tmp_path / "b.json", None) == expected


@pytest.mark.parametrize("window", [{"start_s": 0.015}, {"end_s": 0.025}], ids=["starts late", "ends early"])
def test_a_part_of_the_same_boot_differs_in_nothing(window):
    wires = {"VDD": (0, 1), "GRB": (0, 2, 4, 10)}
    panel = (
        dotclock.Panel.load(S62).text + '[rows."sequence.it"]\nfrom = "DISP rise"\nto = "BLEN rise"\nmin = 0'
    )
    comparison = dotclock.compare(boot(**wires), boot(**wires).window(**window), dotclock.Panel(panel))
    assert comparison.differences == []
    assert any("sequence.display_on" in words for words in comparison.not_compared)


def test_pins_that_take_a_panel_are_named_without_one():
    bus = INTERFACES[S62, "sync_de"].but(lines=(-2, 12), without=("data",))
    a, b = (bus.but(held={"DISP": level, "SPARE": 0}).exact() for level in (1, 0))
    assert any(words.startswith("the channels DISP, which") for words in dotclock.compare(a, b).not_compared)
    assert found(a, b, S62) == [("disp.level", "DISP", "stays high", "stays low")]


def test_another_interface_comes_first_but_a_missing_probe_makes_none():
    de, sync = (
        INTERFACES[A70, name].but(lines=(-2, 30), without=("data",)).exact() for name in ("de", "sync")
    )
    assert found(de, sync, A70)[0] == ("mode.interface", None, "de", "sync")
    bus = INTERFACES[S62, "sync_de"].but(lines=(-2, 12))
    all_wires, de_alone = (bus.but(without=("data", *wires)).exact() for wires in ((), ("HSYNC", "VSYNC")))
    comparison = dotclock.compare(all_wires, de_alone, S62)
    assert comparison.differences == []
    assert any("A was read as sync_de and B as de" in words for words in comparison.not_compared)
