"""Which of a panel's interfaces is checked, and what its control pins do."""

import dotclock
import numpy as np
import pytest
from model import A43, A70, INTERFACES, Q35, ROCKTECH, ROCKTECH_BUS, S01, S62, TYPICAL, Bus, exact, failing

# A small panel, so that whole frames are quick.
PANEL = """format = 2
name = "small"
width = 48
height = 32
bits = 4
bus = { latch = "falling" }
[controls]
MODE = { does = "interface", high = "de", low = "sync" }
STBYB = { does = "standby", when = "low" }
XRES = { does = "reset", when = "high" }
SHLR = { does = "mirror", when = "low" }
UPDN = { does = "flip", when = "high" }
[rows]
"data.setup" = { min = 8 }
"line.total" = { min = 60, max = 80 }
"hsync.width" = { min = 2 }
"de.level" = {}
[interfaces.de]
bus = { hsync_idle = "high", vsync_idle = "high" }
[interfaces.sync]
bus = { first_clock = 10, first_line = 4 }
rows = { "line.total" = { min = 70, max = 70 } }
"""
SYNC_DE = Bus(100.0, 70, 4, 10, 48, 40, 2, 4, 32, bits=4, lines=(-2, 90))
SYNC, DE = SYNC_DE.but(de="low"), SYNC_DE.but(held={"HSYNC": 1, "VSYNC": 1})


def check(bus, pins=None, *, panel=None, **options):
    """`pins` are more wires, each a level or a first level with its edges."""
    more = {name: (pin, []) if isinstance(pin, int) else pin for name, pin in (pins or {}).items()}
    return dotclock.check(exact(bus.edges() | more, **options), panel or dotclock.Panel(PANEL))


def findings(report):
    return [finding.id for finding in report.findings]


@pytest.mark.parametrize(("name", "interface"), INTERFACES)
def test_the_typical_bus_of_each_interface_is_recognized_and_passes(name, interface):
    bus = INTERFACES[name, interface]
    panel = dotclock.Panel.load(name).assume(**{"height": 480} if name == S01 else {})
    capture = bus.but(lines=(-2, bus.v_total + bus.v_start + 2), without=("data",)).exact()
    report = dotclock.check(capture, panel, partial=True)
    assert (report.verdict, report.interface, report.to_dict()["interface"]) == ("pass", interface, interface)


@pytest.mark.parametrize(("name", "interface"), INTERFACES)
def test_the_synthesizer_makes_a_passing_bus_for_each_interface(name, interface):
    capture = dotclock.synthesize(dotclock.Panel.load(name).assume(interface=interface))
    report = dotclock.check(capture, name)
    assert (report.verdict, report.interface, report.warnings) == ("pass", interface, [])


@pytest.mark.parametrize(("bus", "interface", "wires"), [(DE, "de", "DE"), (SYNC, "sync", "HSYNC, VSYNC")])
def test_the_wires_that_toggle_choose_and_the_report_says_so(bus, interface, wires):
    report = check(bus)
    assert (report.verdict, report.interface) == ("pass", interface)
    assert f"interface = {interface}, chosen by the wires that toggle: {wires}." in report.assumptions
    assert np.array_equal(report.video.frames[0][..., 1] >> 4, bus.picture()[..., 1])


def test_each_interface_has_its_own_rows():
    assert "hsync.width" not in check(DE)
    assert failing(check(DE.but(h_total=71))) == []
    assert failing(check(SYNC.but(h_total=71))) == ["line.total"]


@pytest.mark.parametrize(
    ("bus", "mode", "interface", "verdict"),
    [
        (DE, 1, "de", "pass"),
        (SYNC, 0, "sync", "pass"),
        (DE, 0, "sync", "fail"),
        (SYNC, 1, "de", "fail"),
        (SYNC_DE, 0, "sync", "fail"),
        (SYNC_DE, 1, "de", "fail"),
    ],
)
def test_a_strap_chooses_and_does_not_pass_a_bus_of_another_kind(bus, mode, interface, verdict):
    tied = check(bus, wiring={"MODE": ("low", "high")[mode]})
    for report in (check(bus, {"MODE": mode}), tied):
        assert (report.verdict, report.interface) == (verdict, interface)
        assert f"interface = {interface}, as the panel's strap says." in report.assumptions


def test_a_strap_that_changes_during_the_video_does_not_pass():
    report = check(DE, {"MODE": (1, [300_000])})
    assert (report.verdict, findings(report)) == ("inconclusive", ["panel.set_otherwise"])


def test_the_user_overrides_the_wires_but_a_strap_must_still_agree():
    panel = dotclock.Panel(PANEL).assume(interface="de")
    assert (check(SYNC, panel=panel).interface, check(SYNC, panel=panel).verdict) == ("de", "fail")
    assert check(DE, panel=panel).verdict == "pass"
    assert check(DE, {"MODE": 0}, panel=panel).verdict == "inconclusive"


@pytest.mark.parametrize(("panel", "message"), [(A70, "are de, sync"), (Q35, "a single interface")])
def test_an_interface_that_the_panel_lacks_is_refused(panel, message):
    with pytest.raises(dotclock.UsageError, match=message):
        dotclock.Panel.load(panel).assume(interface="sync_de")


def test_an_idle_sync_must_rest_at_its_level_but_needs_no_probe():
    assert failing(check(DE.but(held={"HSYNC": 0, "VSYNC": 1}))) == ["hsync.level"]
    report = check(DE.but(without=("HSYNC", "VSYNC")))
    assert (report.verdict, [each["code"] for each in report.not_checked]) == ("pass", ["interface"])


@pytest.mark.parametrize(("tied", "verdict"), [("high", "not_applicable"), ("low", "fail")])
def test_de_may_be_declared_tied_at_the_level_that_the_interface_wants(tied, verdict):
    capture = INTERFACES[S01, "sync"].but(without=("DE", "data"), lines=(-2, 9)).exact(wiring={"DE": tied})
    report = dotclock.check(capture, S01)
    assert (report.interface, report["de.level"].verdict) == ("sync", verdict)


def test_captures_of_one_bus_choose_the_interface_together():
    captures = [SYNC.but(without=("DE",)).exact(), exact(SYNC.edges() | {"MODE": (0, [])})]
    report = dotclock.check(captures, dotclock.Panel(PANEL))
    assert (report.verdict, report.interface, report.wiring["MODE"]) == ("pass", "sync", "MODE")


@pytest.mark.parametrize(
    ("pins", "found"),
    [
        ({"STBYB": 1, "XRES": 0}, []),
        ({"STBYB": 0}, ["panel.standby"]),
        ({"LCD_STBYB": (1, [300_000, 310_000])}, ["panel.standby"]),
        ({"STBYB": (0, [20_000])}, []),
        ({"XRES": 1}, ["panel.in_reset"]),
    ],
)
def test_video_in_standby_is_treated_like_video_in_reset(pins, found):
    report = check(DE.but(lines=(-2, 130)), pins)
    assert (report.verdict, findings(report)) == ("inconclusive" if found else "pass", found)


def test_a_pin_of_the_panels_own_can_be_mapped_tied_and_waived():
    assert findings(check(DE, {"D7": 0}, wiring={"STBYB": "D7"})) == ["panel.standby"]
    tied = check(DE, wiring={"STBYB": "low"})
    assert "drive STBYB high" in tied.findings[0].message
    assert 0 <= tied.incidents[0]["start_s"] < 1e-3
    assert dotclock.Report.from_dict(tied.to_dict()).waive("standby", "agreed").verdict == "pass"


@pytest.mark.parametrize(("shlr", "updn"), [(1, 0), (0, 0), (1, 1)])
def test_pins_mirror_and_flip_the_picture(shlr, updn):
    frame = check(DE, {"SHLR": shlr, "UPDN": updn}).video.frames[0]
    upright = np.asarray(frame)[:: -1 if updn else 1, :: 1 if shlr else -1]
    assert np.array_equal(upright >> 4, DE.picture())


def test_a_blank_panel_with_disp_held_low_does_not_pass():
    bus = INTERFACES[A43, "sync_de"].but(without=("data",))
    high, low = (dotclock.check(bus.but(held={"DISP": level}).exact(), A43, partial=True) for level in (1, 0))
    assert (high.verdict, low.verdict, findings(low)) == ("pass", "inconclusive", ["panel.standby"])


def test_on_a_timing_node_disp_counts_as_reset_does():
    def found(capture, panel=ROCKTECH):
        return findings(dotclock.check(capture, panel, partial=True))

    bus = ROCKTECH_BUS.but(without=("data",), held={"DISP": 0}, lines=(-2, 30))
    assert found(bus.sampled(100e6)) == ["panel.standby"]
    assert found(bus.but(held={"DISP": 1}).sampled(100e6)) == []
    assert found(bus.exact()) == []
    of_format_1 = dotclock.Panel(dotclock.Panel.load(ROCKTECH).text.replace("format = 2", "format = 1"))
    assert found(bus.sampled(100e6), of_format_1) == []


def test_a_pin_may_set_the_latching_edge():
    bus = INTERFACES[S62, "sync_de"].but(lines=(-2, 12), hold={"data": 22}, high=20, inverted=("CK",))
    rising, falling = (dotclock.check(bus.but(held={"DCLKPOL": level}).exact(), S62) for level in (0, 1))
    assert (rising["data.hold"].min, falling["data.hold"].min) == (22, 2)


def test_a_strap_that_falls_between_the_video_and_the_supply_changes_nothing():
    video = INTERFACES[S62, "sync_de"].but(lines=(-2, 12), without=("data",)).edges()
    capture = exact(video | {"HDPOL": (1, [2e6]), "VDD": (1, [3e6])}, end=5e6)
    assert dotclock.check(capture, S62)["hsync.polarity"].verdict == "pass"


def test_a_porch_after_a_window_that_an_unseen_register_places_cannot_fail():
    capture = INTERFACES[S62, "sync"].but(h_start=48, h_total=896, without=("data",)).exact()
    assert "first_clock=N" in dotclock.check(capture, S62)["line.front_porch"].note
    told = dotclock.Panel.load(S62).assume(first_clock=48)
    verdicts = [dotclock.check(capture, panel)["line.front_porch"].verdict for panel in (S62, told)]
    assert verdicts == ["inconclusive", "pass"]


def test_a_row_that_no_bus_can_meet_is_shown_with_its_reason():
    report = dotclock.check(INTERFACES[S62, "sync_de"].but(lines=(-2, 12)).exact(), S62)
    row = report["line.period"]
    assert (row.verdict, row.limit, row.reasons) == ("not_applicable", "55 to 65", ["not_judged"])
    assert all("no bus can meet it" in " ".join(text.split()) for text in (str(report), report.to_html()))


@pytest.mark.parametrize(("hertz", "warns"), [(17, True), (50, False), (120, True)])
def test_a_clock_far_from_the_only_typical_value_gets_a_warning(hertz, warns):
    bus = TYPICAL[Q35].but(period=round(1e9 / hertz / 408 / 262), without=("data",))
    report = dotclock.check(bus.exact(), Q35)
    planned = dotclock.Panel.load(Q35).recommended_mode().replace(clock_hz=1e9 / bus.period)
    for warnings in (report.warnings, dotclock.check_mode(planned, Q35).warnings):
        assert any("far from the panel's typical 6.5 MHz" in warning for warning in warnings) == warns


def test_linuxs_name_stays_and_points_to_the_datasheets_file():
    panel = dotclock.Panel.load("innolux,at070tn92")
    assert (panel.name, panel.interfaces) == ("innolux,at070tn92", [])
    assert any(f"The panel {A70} has" in note for note in panel.notes)


def with_unknown(tmp_path, pin, awake, changes):
    """A simulator's dump in which `pin` takes each state from its time in ns. In a `gap`, all wires are x."""
    edges = DE.but(lines=(-2, 130)).edges()
    events = [
        (time, f"{(level + count) % 2}{name}")
        for name, (level, times) in edges.items()
        for count, time in enumerate([0, *times])
    ]
    for time, state in changes.items():
        if state == "gap":
            events = [event for event in events if not time <= event[0] <= time + 300]
            events += [(time, f"x{name}") for name in (*edges, pin)]
            events += [(time + 300, f"{awake}{pin}")] + [
                (time + 300, f"{(level + np.searchsorted(times, time + 300, 'right')) % 2}{name}")
                for name, (level, times) in edges.items()
            ]
        else:
            events.append((time, f"{awake if state == 'awake' else state}{pin}"))
    lines = ["$version Icarus $end", "$timescale 1ps $end"]
    lines += [*(f"$var wire 1 {name} {name} $end" for name in (*edges, pin)), "$enddefinitions $end"]
    lines += [f"#{round(1000 * time)}\n{change}" for time, change in sorted(events)]
    (path := tmp_path / "bus.vcd").write_text("\n".join(lines) + "\n")
    return dotclock.check(path, dotclock.Panel(PANEL))


@pytest.mark.parametrize(
    ("pin", "awake", "wire"), [("XRES", 0, "RESET"), ("VDD", 1, "VDD"), ("STBYB", 1, "STBYB")]
)
@pytest.mark.parametrize(
    ("changes", "verdict", "unchecked"),
    [
        ({0: "x"}, "inconclusive", []),
        ({0: "z"}, "inconclusive", []),
        ({0: "awake", 400_000: "x", 410_000: "awake"}, "inconclusive", []),
        ({0: "x", 10: "awake"}, "pass", []),
        ({0: "x", 100_000: "awake"}, "pass", ["asleep"]),
        ({0: "x", 800_000: "awake"}, "inconclusive", ["asleep"]),
        ({0: "awake", 400_010: "gap"}, "pass", ["gaps"]),
    ],
    ids=["x", "z", "for a while", "before the video", "as it starts", "until too late", "in a gap"],
)
def test_video_proves_nothing_while_the_panel_may_be_asleep(
    tmp_path, pin, awake, wire, changes, verdict, unchecked
):
    report = with_unknown(tmp_path, pin, awake, changes)
    assert (report.verdict, [each["code"] for each in report.not_checked]) == (verdict, unchecked)
    if verdict != "pass" and not unchecked:
        assert findings(report) == ["panel.maybe_asleep"]
        assert f"{wire} is x or z" in report.findings[0].message


@pytest.mark.parametrize(("changes", "incidents"), [(4000, []), (4200, ["too_many_settings"])])
def test_settings_that_change_too_often_to_follow_do_not_pass(changes, incidents):
    report = check(DE, {"SHLR": (1, 1000 + 10 * np.arange(changes))})
    assert [each["code"] for each in report.incidents] == incidents
    assert report.verdict == ("inconclusive" if incidents else "pass")
