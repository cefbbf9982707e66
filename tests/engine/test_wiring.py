"""From channels to signals: by name, by map, by file and by behaviour."""

import re

import dotclock
import numpy as np
import pytest
from model import Q35, Q57, TYPICAL, V104, exact

BUS = TYPICAL[Q57]


def unnamed(bus, seed=0):
    """Sixteen of the wires as D0..D15 in a random order, and each one's channel."""
    edges = bus.edges()
    wires = [wire for wire in edges if wire[0] not in "RGB" or int(wire[1]) >= bus.bits - 4]
    channels = {
        str(wire): f"D{number}" for number, wire in enumerate(np.random.default_rng(seed).permutation(wires))
    }
    return {name: edges[wire] for wire, name in channels.items()}, channels


def test_names_are_matched_and_the_highest_bit_found_is_the_msb():
    names = {"CK": "lcd_clk", "HSYNC": "hsync_n", "VSYNC": "VS", "DE": "Enab"}
    names |= {f"{c[0].upper()}{bit}": f"{c}[{bit + 2}]" for c in ("red", "green", "blue") for bit in range(6)}
    report = dotclock.check(exact({names[wire]: edges for wire, edges in BUS.edges().items()}), Q57)
    assert (report.verdict, report.wiring) == ("pass", names)
    assert np.array_equal(report.video.frames[0], BUS.rgb())


def test_an_ambiguous_name_is_an_error_with_its_candidates_until_a_map_settles_it():
    edges = BUS.edges()
    edges |= {"PCLK": edges.pop("CK"), "DCLK": (0, [5])}
    with pytest.raises(dotclock.WiringError, match="CK could be any of PCLK, DCLK"):
        dotclock.check(exact(edges), Q57)
    assert dotclock.check(exact(edges, wiring={"CK": "PCLK"}), Q57).verdict == "pass"


def test_a_map_wins_over_names_and_takes_a_colour_from_its_msb():
    capture = BUS.exact(wiring="R=B5:B4:B3:B2:B1:B0,B=R5:R4:R3:R2:R1:R0")
    assert np.array_equal(dotclock.decode(capture).frames[0], BUS.rgb()[..., ::-1])


@pytest.mark.parametrize(
    ("panel", "changes"),
    [
        (Q57, {}),
        (Q57, {"inverted": ("HSYNC", "VSYNC")}),
        (Q57, {"inverted": ("DE",), "lines": (-2, 300)}),
        (Q35, {"without": ("DE",)}),
        (V104, {"without": ("HSYNC", "VSYNC")}),
    ],
)
def test_unnamed_control_wires_are_guessed_and_said_to_be(panel, changes):
    edges, channels = unnamed(TYPICAL[panel].but(**changes))
    report = dotclock.check(exact(edges), panel)
    assert report.wiring == {wire: name for wire, name in channels.items() if wire[0] not in "RGB"}
    assert any("is a guess" in sentence for sentence in report.assumptions)


def test_black_frames_for_want_of_a_map_say_so():
    video = dotclock.decode(exact(unnamed(BUS)[0]))
    assert "frames are black" in video.warnings[0]
    assert "--map" in video.warnings[1]


def test_exchanged_sync_probes_are_pointed_out():
    report = dotclock.check(BUS.exact(wiring="HSYNC=VSYNC,VSYNC=HSYNC"), Q57)
    assert (report.verdict, "exchanged" in report.warnings[-1]) == ("fail", True)


def test_info_writes_a_wiring_file_that_can_be_completed_and_used(cli, tmp_path):
    edges, channels = unnamed(BUS)
    exact(edges).save(capture := tmp_path / "bus.vcd")
    file = tmp_path / "wiring.toml"
    assert cli("info", capture, "--write-wiring", file)[0] == 0
    green = ":".join(channels[f"G{bit}"] for bit in (5, 4, 3, 2))
    file.write_text(file.read_text().replace("\nCK =", f'\nG = "{green}"\nCK ='))
    report = dotclock.check(dotclock.open(capture, file), Q57, partial=True)
    assert (report.verdict, any("guess" in sentence for sentence in report.assumptions)) == ("pass", False)
    assert np.array_equal(report.video.frames[0][..., 1], (BUS.picture()[..., 1] >> 2) * 17)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_wiring_file_reads_back_however_it_is_saved(tmp_path, encoding):
    wiring = dotclock.Wiring({"CK": 'Takt "ä"', "G": [3, 2]}, ["D1"], {"D 0": -1.5}, 0.25, "tb.dut")
    wiring.save(file := tmp_path / "wiring.toml")
    file.write_text(file.read_text("utf-8"), encoding, newline="\r\n")
    assert dotclock.Wiring.load(file) == wiring


def test_a_report_states_the_corrections_of_the_probes():
    report = dotclock.check(
        BUS.but(inverted=("DE",)).exact(wiring=dotclock.Wiring(invert=["DE"], delay_ns={"G0": 1.5})), Q57
    )
    assert (report.verdict, report["data.hold"].min) == ("pass", pytest.approx(BUS.period / 2 - 1.5))
    assert "DE invert" in "".join(report.assumptions)
    assert "G0 1.5 ns" in "".join(report.assumptions)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[map]\nCK = "D0"', "line 1: format must be given"),
        ("\nformat = 2", "line 2: format must be 1"),
        ('format = 1\nCK = "D0"', r"line 2: CK must be one of the keys .* under \[map\]"),
        ("format = 1\n\nskew_ns = -1", "line 3: skew_ns must be a number of ns, 0 or more"),
        ('format = 1\n[delay_ns]\nD0 = "2 ns"', "line 3: D0 must be a number of ns"),
        ("format = 1\n[map]\nCK = D0", "is not TOML.*line 3"),
    ],
)
def test_a_wrong_wiring_file_is_refused_with_its_line(tmp_path, text, message):
    (file := tmp_path / "wiring.toml").write_text(text)
    with pytest.raises(dotclock.WiringError, match=message):
        dotclock.Wiring.load(file)


@pytest.fixture(scope="module")
def dump(tmp_path_factory):
    """The text of a simulator's dump of the bus."""
    BUS.exact().save(path := tmp_path_factory.mktemp("dump") / "bus.vcd")
    return path.read_text()


def test_a_scope_picks_one_of_two_buses(dump, tmp_path):
    other = "$scope module spare $end $var wire 1 ck CK $end $upscope $end $enddefinitions"
    (path := tmp_path / "two.vcd").write_text(dump.replace("$enddefinitions", other))
    with pytest.raises(dotclock.WiringError, match=r"spare\.CK.*--scope"):
        dotclock.check(path, Q57)
    assert (
        dotclock.check(dotclock.open(path, scope=dump.split("$scope module ")[1].split()[0]), Q57).verdict
        == "pass"
    )
    with pytest.raises(dotclock.WiringError, match=r"Its scopes: .*spare"):
        dotclock.open(path, scope="third")


@pytest.mark.parametrize("state", "xz")
def test_an_undriven_wire_in_a_displayed_pixel_is_reported_and_cannot_pass(dump, tmp_path, state):
    code = dump.split(" B5 $end")[0].split()[-1]
    (path := tmp_path / "undriven.vcd").write_text(dump.replace(f"\n1{code}\n", f"\n{state}{code}\n"))
    report, high = dotclock.check(path, Q57), BUS.picture()[..., 2] >= 32
    assert (report.verdict, report["data.hold"].note) == ("inconclusive", "B5 is x or z at times")
    assert f"B5 is x or z in {high.sum()} displayed pixels" in report.warnings[0]
    assert np.array_equal(report.video.frames[0].unknown, high)


def test_a_waiver_of_its_rows_does_not_hide_a_sync_that_floats(dump, tmp_path):
    code = dump.split(" VSYNC $end")[0].split()[-1]
    (path := tmp_path / "open.vcd").write_text(re.sub(f"\n[01]{re.escape(code)}(?=\n)", f"\nz{code}", dump))
    report = dotclock.check(path, Q57)
    for row in [row.id for row in report if row.verdict != "pass"]:
        report = report.waive(row, "agreed")
    assert (report.verdict, report.incidents) == ("inconclusive", [])


def test_a_wire_that_floats_throughout_costs_only_its_own_rows(dump, tmp_path):
    code = dump.split(" DE $end")[0].split()[-1]
    (path := tmp_path / "open.vcd").write_text(re.sub(f"\n[01]{re.escape(code)}(?=\n)", f"\nz{code}", dump))
    report = dotclock.check(path, Q57)
    assert (report.verdict, report.findings, report.warnings) == (
        "inconclusive",
        [],
        ["DE is x or z throughout."],
    )
    assert (report["de.level"].verdict, report["line.total"].verdict) == ("inconclusive", "pass")


@pytest.mark.parametrize(
    ("stated", "greens"),
    [
        ("G3=G3", {"G3": "G3", "G2": "G2", "G1": "G1", "G0": "G0"}),
        ("G0=G0", {"G3": "G3", "G2": "G2", "G1": "G1", "G0": "G0"}),
        ("G4=D7", {"G4": "D7", "G3": "G3", "G2": "G2", "G1": "G1", "G0": "G0"}),
        ("G5=G3", {"G5": "G3", "G4": "G2", "G3": "G1", "G2": "G0"}),
        ("G0=D7", {"G5": "G3", "G4": "G2", "G3": "G1", "G2": "G0", "G0": "D7"}),
        ("G=G1:G0,G3=D7", {"G5": "G1", "G4": "G0", "G3": "D7"}),
    ],
)
def test_a_pin_in_the_map_shows_how_the_other_channels_of_its_colour_count(stated, greens):
    names = ["D7", *(f"{colour}{bit}" for colour in "RGB" for bit in range(4))]
    capture = exact({"CK": (0, [10, 20])} | dict.fromkeys(names, (0, [])), wiring=stated)
    wiring = dotclock.check(capture, Q57).wiring
    assert {pin: channel for pin, channel in wiring.items() if pin[0] == "G"} == greens


def test_info_says_that_a_check_takes_a_listed_colour_as_the_top_bits(cli, tmp_path):
    exact({"CK": (0, [10, 20]), "D4": (0, [15]), "D5": (0, [15])}).save(path := tmp_path / "bus.vcd")
    printed = " ".join(cli("info", path, "--map", "G=D4:D5,R=low,B=none")[1].split())
    assert "A check takes D4 as the panel's top bit of G" in printed
    assert printed.count("A check takes") == 1
    assert dotclock.check(dotclock.open(path, "G=D4:D5"), Q57).wiring["G5"] == "D4"
