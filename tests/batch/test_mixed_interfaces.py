"""A lot whose captures choose different interfaces of one panel."""

import html
from pathlib import Path

import dotclock
import pytest
from model import INTERFACES, S01, Bus, exact, later, nine_bit_words, transfers
from processes import running

pytestmark = pytest.mark.usefixtures("batch_in_threads")
MS = 1e6
PANEL_TEXT = """format = 2
name = "two ways"
width = 16
height = 8
bits = 4
bus = { latch = "falling" }
[rows]
"sequence.light" = { from = "DISP rise", to = "BLEN rise", min = 10 }
"sequence.frames" = { from = "video start", to = "BLEN rise", min = 1, unit = "frames" }
[interfaces.de.rows]
"data.hold" = { min = 10 }
"data.setup" = { typ = 10 }
[interfaces.sync]
bus = { first_clock = 6, first_line = 3 }
[interfaces.sync.rows]
"data.hold" = { min = 20 }
"data.setup" = { min = 10 }
"hsync.width" = { min = 2 }
"""
PANEL = dotclock.Panel(PANEL_TEXT)


class StillBus(Bus):
    def picture(self, frame=0):
        return super().picture(0)


# A frame takes 33.8 µs.
_BUS = StillBus(100.0, 26, 2, 6, 16, 13, 1, 3, 8, bits=4, lines=(-2, 45))
BUSES = {"de": _BUS.but(without=("HSYNC", "VSYNC")), "sync": _BUS.but(de="low")}


def save_both():
    for name, bus in BUSES.items():
        bus.exact().save(f"{name}.vcd")
    return [f"{name}.vcd" for name in BUSES]


def test_a_guard_and_a_waiver_hold_in_each_interface_that_judges_their_row():
    guard = {"hsync.width": 1, "data.hold": "3ns", "data.setup": "1ns"}
    lot = dotclock.batch(save_both(), PANEL, "out", guard=guard, partial=True)
    limits = {
        name: {row.id: row.limit_min for row in report if row.guard} for name, report in lot.reports.items()
    }
    assert limits == {
        "de.vcd": {"data.hold": 13},
        "sync.vcd": {"data.setup": 11, "data.hold": 23, "hsync.width": 3},
    }
    assert [report.verdict for report in lot.reports.values()] == ["pass", "fail"]
    assert dotclock.batch(
        save_both(),
        PANEL,
        "out",
        guard=guard,
        partial=True,
        waive={"hsync.width": "agreed", "misplaced": "too"},
    )


def test_the_marker_takes_such_a_guard_too():
    save_both()
    Path("panel.toml").write_text(PANEL_TEXT)
    Path("test_mixed_bus.py").write_text(
        "import pytest\n"
        '@pytest.mark.dotclock("*.vcd", panel="panel.toml", partial=True, guard={"hsync.width": 1})\n'
        "def test_it(dotclock_row):\n"
        "    dotclock_row.assert_pass()\n"
    )
    with running("-m", "pytest", "-q", "test_mixed_bus.py") as run:
        out, _ = run.communicate()
    assert "FAILED test_mixed_bus.py::test_it[sync.vcd-hsync.width]" in out
    assert "1 failed" in out


@pytest.mark.parametrize(
    ("guard", "verdict"),
    [
        ({"sequence.light": "2ms", "sequence.frames": "1 frame"}, "pass"),
        ({"sequence.light": "2100us"}, "fail"),
        ({"sequence.frames": 2}, "fail"),
    ],
)
def test_a_row_between_two_events_takes_a_guard(guard, verdict):
    """BLEN rises 12 ms after DISP, and 2.4 frames after the video starts."""
    pins = {"DISP": (0, [1 * MS]), "BLEN": (0, [13 * MS])}
    capture = exact(later(BUSES["sync"].edges(), 13 * MS - 2.4 * 33_800) | pins)
    report = dotclock.check(capture, PANEL, guard=guard)
    assert {report[id].verdict for id in guard} == {verdict}
    assert all(f"datasheet {report[id].datasheet_limit}" in report.to_html() for id in guard)


def test_the_statistics_count_each_capture_from_its_own_limit():
    rooms = [13, 14, 15, 16, 16, 17, 18, 19]  # Their mean is 16, and their deviation 2.
    for number, room in enumerate(rooms):
        name, limit = (("de", 10), ("sync", 20))[number % 2]
        BUSES[name].but(hold={"data": limit + room}).exact().save(f"in/{number}.vcd")
    table = dotclock.batch("in", PANEL, "out", partial=True).statistics()
    hold = table.loc["data.hold"]
    assert (hold["count"], hold["limit"], hold["cpk"]) == (8, "≥ 10 or ≥ 20", pytest.approx(16 / 6))
    assert table.loc["hsync.width", "count"] == 4
    page = html.unescape(Path("out/index.html").read_text("utf-8"))
    assert "de in 4 captures, sync in 4 captures" in page


def test_a_time_that_the_recording_cuts_short_is_left_out_of_the_statistics():
    for name, disp in (("whole", (0, [5 * MS])), ("cut", (1, []))):
        exact({"DISP": disp, "BLEN": (0, [25 * MS])}, end=30 * MS).save(f"in/{name}.vcd")
    light = dotclock.batch("in", PANEL, "out", partial=True).statistics().loc["sequence.light"]
    assert list(light[["count", "mean"]]) == [1, 20]


@pytest.mark.parametrize("good", ["de.vcd", "sync.vcd"])
def test_the_good_capture_may_use_another_interface(good):
    files = save_both()
    reports = [*dotclock.batch(files, PANEL, "out", expect=good).reports.values()]
    reports += [dotclock.check(file, PANEL, expect=good) for file in files]
    assert [report["picture.match"].verdict for report in reports] == ["pass"] * 4


def test_the_expected_picture_may_have_the_height_that_a_register_sets():
    bus = StillBus(**vars(INTERFACES[S01, "sync_de"])).but(v_active=16, v_total=30, lines=(-2, 40))
    commands = transfers(nine_bit_words("FF 77 01 00 00 10", "C0 01 00", "11", "29"))  # (1 + 1) times 8 lines
    exact(commands | later(bus.edges(), MS)).save("boot.vcd")
    bus.exact().save("good.vcd")
    for expect in ("good.vcd", bus.picture()):
        (report,) = dotclock.batch("boot.vcd", S01, "out", expect=expect).reports.values()
        assert report["picture.match"].verdict == "pass"
