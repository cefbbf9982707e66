"""A level that the user declares is judged as the same level would be on a probe."""

import dotclock
import pytest
from model import A70, INTERFACES, Q35, Q57, S01, TYPICAL, V104, exact, failing, transfers

LEVELS = ("low", "high")


def probed_and_declared(bus, panel, **levels):
    bus = bus.but(without=("data",), held={wire: LEVELS.index(level) for wire, level in levels.items()})
    captures = bus.exact(), bus.but(without=("data", *levels)).exact(wiring=levels)
    return [dotclock.check(capture, panel, partial=True) for capture in captures]


@pytest.mark.parametrize("active", LEVELS)
@pytest.mark.parametrize("level", LEVELS)
def test_de_may_be_tied_only_at_its_inactive_level(active, level):
    panel = dotclock.Panel.load(Q57).assume(de_active=active)
    for report in probed_and_declared(TYPICAL[Q57], panel, DE=level):
        assert (report.verdict, failing(report)) == (
            ("fail", ["de.level"]) if level == active else ("pass", [])
        )


def test_de_may_not_be_tied_on_a_panel_that_needs_its_pulses():
    for report in probed_and_declared(TYPICAL[V104], V104, DE="low"):
        assert (failing(report), report["de.level"].seen) == (["de.level"], "stays low")
        assert "stays low" in report.to_html()


def test_a_capture_without_video_does_not_fail_for_a_declared_de():
    assert failing(dotclock.check(exact(transfers([0]), wiring="DE=low"), S01)) == []


@pytest.mark.parametrize(("hsync", "failed"), [("high", []), ("low", ["hsync.level"])])
def test_syncs_that_rest_may_be_declared(hsync, failed):
    probed, declared = probed_and_declared(INTERFACES[A70, "de"], A70, HSYNC=hsync, VSYNC="high")
    assert (declared.verdict, failing(declared)) == (probed.verdict, failed)
    assert (declared.not_checked, declared["vsync.level"].verdict) == ([], "not_applicable")
    assert "as the user says" in declared.to_html()


def test_declared_syncs_do_not_pass_an_interface_that_needs_their_pulses():
    panel = dotclock.Panel.load(A70).assume(interface="sync")
    for report in probed_and_declared(INTERFACES[A70, "sync"], panel, HSYNC="high", VSYNC="high"):
        assert report.verdict == "inconclusive"


@pytest.mark.parametrize(("panel", "pin"), [(Q35, "RESET"), ("ST7262", "GRB"), (Q57, "HSYNC"), (Q35, "CSB")])
def test_a_pin_that_cannot_be_declared_is_refused_with_those_that_can(panel, pin):
    with pytest.raises(dotclock.WiringError, match=f"{pin}=high: .*cannot be declared.* data pins, DE"):
        dotclock.check(exact({"CK": (0, [10, 20])}, wiring={pin: "high"}), panel)


def test_a_plan_of_probes_ties_de_only_at_its_inactive_level(cli, tmp_path):
    options = ["--panel", Q57, "--assume", "de_active=low", "--analyzer", "16@100M", "--out", tmp_path]
    status, _, error = cli("probes", *options, "--map", "DE=low")
    assert (status, "DE if it is tied high" in error) == (2, True)
    assert cli("probes", *options, "--map", "DE=high")[0] == 0
