"""Advice in the names of the settings that were read, and modes without a clock or without DE."""

import pickle

import pytest
from dotclock import Mode, Panel, check, check_mode, synthesize
from vga import VGA

VG, Q35, Q57 = "TCG057VG1CA-H00", "TCG035QVLPDANN-GN50", "TCG057QVLBA-G20"
# The panel takes its first line at 34, and standard VGA sends it at 35. It latches on the falling edge.
LATE = VGA.replace(hsync_active="high", de_active="high", latch="rising")
OVERLAY = (
    "dtoverlay=vc4-kms-dpi-generic,hactive=640,hfp=16,hsync=96,hbp=48,clock-frequency=25175000\n"
    "dtparam=vactive=480,vfp=10,vsync=2,vbp=33,vsync-invert,pixclk-invert"
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def messages(report):
    return {finding.id: finding.message for finding in report.findings}


@pytest.mark.parametrize(
    ("text", "numbers", "polarity", "edge"),
    [
        (LATE.export("linux"), "vback-porch 33 -> 32", "hsync-active = <0>", "pixelclk-active = <1>"),
        (LATE.export("esp-idf"), "vsync_back_porch 33 -> 32", "hsync_idle_low = 0", "pclk_active_neg = 1"),
        (
            LATE.export("modeline"),
            "vtotal 525 -> 524. As lengths: vback-porch 33 -> 32",
            "use -hsync",
            "",
        ),
        (
            LATE.export("stm32"),
            "AccumulatedVBP 34 -> 33, AccumulatedActiveH 514 -> 513, TotalHeigh 524 -> 523",
            "HSPolarity = LTDC_HSPOLARITY_AL",
            "",
        ),
        (OVERLAY, "vbp 33 -> 32", "use hsync-invert", "take pixclk-invert out"),
    ],
    ids=["linux", "esp-idf", "modeline", "stm32", "pi"],
)
def test_advice_has_the_names_of_the_form_that_was_read(text, numbers, polarity, edge):
    report = check_mode(text, VG)
    said = messages(report)
    assert said["mode.nearest"].endswith(f": {numbers}.")
    assert polarity in said["sync.polarity"]
    assert edge in said.get("clock.wrong_edge", "")
    assert report.findings[-1].evidence["changes"] == {"vback-porch": [33, 32]}


def test_advice_for_allwinner_counts_the_pulse_into_the_back_porch():
    numbers = "x=640 hspw=96 hbp=144 ht=800 y=480 vspw=2 vbp=35 vt=525 dclk_freq=25"
    report = check_mode("".join(f"lcd_{setting}\n" for setting in numbers.split()), VG)
    assert messages(report)["mode.nearest"].endswith(": lcd_vbp 35 -> 34, lcd_vt 525 -> 524.")


def test_advice_on_a_capture_has_the_names_of_the_settings_that_were_its_panel():
    mode = Mode.parse("6 32 36 38 44 16 18 19 22 -hsync -vsync").replace(de_active="high", latch="falling")
    panel = pickle.loads(pickle.dumps(Panel.load(mode.export("esp-idf")).assume(latch="falling")))
    said = messages(check(synthesize(panel, mode=mode.replace(h_back_porch=7, vsync_active="high")), panel))
    assert "hsync_back_porch 7 -> 6" in said["mode.nearest"]
    assert "vsync_idle_low = 0" in said["sync.polarity"]


def test_a_plan_without_a_clock_has_its_counts_judged_but_does_not_pass():
    report = check_mode(VGA.replace(clock_hz=None, v_back_porch=32), VG)
    verdicts = [report[row].verdict for row in ("clock.frequency", "line.period", "line.total")]
    assert (report.verdict, verdicts) == ("inconclusive", ["not_measured", "not_measured", "pass"])
    assert report["line.total"].max == 800


def test_a_timing_without_a_clock_is_a_panel_for_any_clock():
    mode = Mode.parse("6 32 36 38 44 16 18 19 22 -hsync -vsync")
    panel = Panel.load(mode.export("stm32"))
    verdicts = [
        check(synthesize(panel, mode=mode.replace(**changes)), panel).verdict
        for changes in ({}, {"clock_hz": 20e6}, {"h_sync": 3})
    ]
    assert verdicts == ["pass", "pass", "fail"]


@pytest.mark.parametrize("host", ["linux", "modeline", "esp-idf", "stm32"])
def test_the_mode_of_the_panel_that_needs_enab_low_says_so(cli, host):
    mode = Panel.load(Q35).recommended_mode()
    assert "(ENAB) tied low" in mode.replace(h_front_porch=21).export(host)
    assert hash(mode) == hash(Mode(**mode))
    status, out, _ = cli("mode", "--panel", Q35, "--export", host)
    assert (status, "(ENAB) tied low" in out, Mode.parse(out).h_total) == (0, True, 408)
    assert "ENAB" not in cli("mode", "--panel", Q57, "--export", host)[1]


def test_the_panel_that_needs_enab_low_is_not_offered_for_a_bus_with_de():
    mode, probes = Panel.load(Q35).recommended_mode(), ["CK", "HSYNC", "VSYNC", "DE"]
    suits = [synthesize(panel, mode=mode, probes=probes, frames=2).info()["suits"] for panel in (Q35, Q57)]
    assert suits == [[Q35, Q57], [Q57]]
