"""`dotclock panels --suits`. The expected panels and changes follow from the datasheets' tables."""

import re
from pathlib import Path

import dotclock
import pytest
from dotclock._modes import near_miss
from exports import Recording, vcd
from model import A70, INTERFACES, Q35, Q57, S01, S62, TYPICAL, V104, VG

NEAR = "Near misses, with the change that each needs"


@pytest.fixture
def suits(cli, tmp_path):
    def run(given):
        """Each section's panels, with what is said of them."""
        if not isinstance(given, str | Path):
            given.sampled(500e6).save(tmp_path / "bus.sr")
            given = tmp_path / "bus.sr"
        status, out, err = cli("panels", "--suits", given)
        assert status == 0, err
        sections = (section.partition("\n") for section in out.split("\n\n"))
        return {
            title: dict(re.findall(r"(?m)^  (\S+) +(?:datasheet|Linux) *(.*)", lines))
            for title, _, lines in sections
        }

    return run


def test_a_bus_suits_its_own_panel_and_nearly_suits_one_that_takes_no_de(suits):
    found = suits(TYPICAL[Q57])
    assert {Q57, "frida,frd350h54004"} <= found["Suits"].keys()
    assert found[NEAR][Q35] == "tie DE low"
    assert found[NEAR]["lemaker,bl035-rgb-002"] == "make DE active low"
    assert found[NEAR]["edt,etm0350g0dh6"].startswith("invert the clock")
    assert not {VG, V104} & {name for section in found.values() for name in section}


def test_a_panel_does_not_suit_by_its_mode_alone(suits):
    short, marginal = (suits(TYPICAL[Q57].but(hold={"G3": ns})) for ns in (6, 12))
    assert re.fullmatch(r"data.hold must be ≥ 12 ns, and is [46] ± 2 ns", short[NEAR][Q57])
    assert marginal["Inconclusive"][Q57] == "not proved: data.hold"


def test_two_changes_are_no_near_miss(suits):
    found = suits(TYPICAL[Q57].but(inverted=("HSYNC",), v_total=290))
    assert not any(Q57 in section for section in found.values())


def test_without_de_the_totals_choose_the_panels(suits):
    assert Q35 in suits(TYPICAL[Q35])["Suits"]


def whole_frame(bus):
    return bus.but(lines=(-2, bus.v_total + bus.v_start + 2), without=("data",))


def test_a_panel_is_tried_in_the_interface_that_the_bus_chooses(suits):
    found = suits(whole_frame(INTERFACES[A70, "sync"].but(inverted=("HSYNC",))))
    assert found[NEAR][A70] == "make HSYNC active low; in its interface sync"


@pytest.mark.parametrize(
    ("part", "changes", "said"),
    [
        ((A70, "de"), {"held": {}}, "tie HSYNC high and VSYNC high"),
        ((S62, "de"), {"held": {"HSYNC": 0, "VSYNC": 1}}, "tie VSYNC low"),
        ((S01, "sync"), {"de": "low"}, "tie DE high"),
    ],
)
def test_a_wire_that_the_interface_does_not_use_is_tied_to_its_idle_level(part, changes, said):
    name, interface = part
    panel = dotclock.Panel.load(name).assume(interface=interface, **{"height": 480} if name == S01 else {})
    report = dotclock.check(whole_frame(INTERFACES[part].but(**changes)).exact(), panel)
    assert near_miss.changes(report._record, panel._record) == [said]


def test_a_panel_whose_register_sets_its_height_is_tried_at_that_of_the_bus(suits):
    plan = "20 480 514 522 530 480 492 496 500 -hsync -vsync"
    for given in (whole_frame(INTERFACES[S01, "sync_de"]), plan):
        assert "set to 480 lines" in suits(given)["Suits"][S01]


def test_a_mode_serves_as_text_or_as_a_file(suits, tmp_path):
    vga = "25.175 640 656 752 800 480 490 492 525 -hsync -vsync"
    (file := tmp_path / "mode.txt").write_text(f'Modeline "vga" {vga}')
    for found in (suits(vga), suits(file)):
        assert V104 in found["Suits"]
        assert found[NEAR][VG] == "v_back_porch 33 -> 32"


@pytest.mark.skipif(not Path("/proc/self/io").exists(), reason="the system does not count the bytes read")
def test_the_capture_is_read_once_for_all_panels(suits, tmp_path):
    def bytes_read():
        return int(Path("/proc/self/io").read_text().split()[1])

    path = vcd(Recording(TYPICAL[Q57].sampled(500e6)), tmp_path)
    suits(path)  # The first run also reads the modules that it imports.
    before = bytes_read()
    assert Q57 in suits(path)["Suits"]
    assert bytes_read() - before < 1.5 * path.stat().st_size


def test_a_capture_without_a_whole_frame_is_refused(cli, tmp_path):
    TYPICAL[Q57].but(lines=(30, 40)).sampled(100e6).save(tmp_path / "short.sr")
    status, _, err = cli("panels", "--suits", tmp_path / "short.sr")
    assert (status, "does not show the size" in err) == (2, True)
