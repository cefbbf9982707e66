"""Writing a mode for a host."""

import re

import pytest
from dotclock import Mode, UsageError
from vga import VGA, VGA_NUMBERS

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_the_modeline_of_vga_is_the_x_servers():
    assert VGA.export("modeline") == f'Modeline "640x480" {VGA_NUMBERS} -hsync -vsync\n'


def assignments(source):
    return dict(re.findall(r"\.(\w+) = (\w+)", source))


def test_ltdc_values_are_those_of_the_stm32f429_discovery_board():
    mode = Mode.parse("6 240 250 260 280 320 324 326 328 -hsync -vsync")
    assert assignments(mode.export("stm32")) == {
        "HorizontalSync": "9",
        "AccumulatedHBP": "29",
        "AccumulatedActiveW": "269",
        "TotalWidth": "279",
        "VerticalSync": "1",
        "AccumulatedVBP": "3",
        "AccumulatedActiveH": "323",
        "TotalHeigh": "327",
        "HSPolarity": "LTDC_HSPOLARITY_AL",
        "VSPolarity": "LTDC_VSPOLARITY_AL",
    }


def test_esp_idf_flags_name_idle_levels_and_the_sampling_edge():
    mode = VGA.replace(vsync_active="high", de_active="high", latch="falling")
    assert assignments(mode.export("esp-idf")) == {
        "pclk_hz": "25175000",
        "h_res": "640",
        "v_res": "480",
        "hsync_pulse_width": "96",
        "hsync_back_porch": "48",
        "hsync_front_porch": "16",
        "vsync_pulse_width": "2",
        "vsync_back_porch": "33",
        "vsync_front_porch": "10",
        "hsync_idle_low": "0",
        "vsync_idle_low": "1",
        "de_idle_high": "0",
        "pclk_active_neg": "1",
    }


@pytest.mark.parametrize(
    ("mode", "host", "message"),
    [
        (VGA.replace(v_sync=None), "linux", "without v_sync"),
        (VGA.replace(h_front_porch=-4), "modeline", "h_front_porch is -4"),
        (VGA.replace(h_sync=0), "stm32", "sync pulse of no length"),
        (VGA.replace(clock_hz=None), "modeline", "without clock_hz"),
        (VGA, "windows", "Choose from linux"),
    ],
)
def test_what_cannot_be_exported_says_why(mode, host, message):
    with pytest.raises(UsageError, match=message):
        mode.export(host)


@pytest.mark.parametrize(
    ("host", "fits", "too_much", "warning"),
    [
        ("esp-idf", {"h_sync": 128}, {"h_sync": 129}, "hsync_pulse_width is 129"),
        ("esp-idf", {"v_sync": 1}, {"v_sync": 0}, "vsync_pulse_width is 0"),
        ("esp-idf", {"v_back_porch": 254}, {"v_back_porch": 255}, "vsync_back_porch is 257"),
        ("esp-idf", {"v_active": 979}, {"v_active": 980}, "frame is 1025"),
        ("stm32", {"h_active": 3936}, {"h_active": 3937}, "TotalWidth is 4096"),
        ("modeline", {"h_front_porch": 0}, {"h_back_porch": 0}, "X will reject .* h_back_porch"),
        ("modeline", {"v_sync": 1}, {"v_sync": 0}, "X will reject .* v_sync"),
        ("zephyr", {"clock_hz": None}, {"latch": None}, "Zephyr needs pixelclk-active"),
        ("linux", {"latch": None}, {"clock_hz": None}, "add clock-frequency"),
    ],
)
def test_an_export_warns_of_what_the_host_cannot_take(host, fits, too_much, warning):
    mode = VGA.replace(de_active="high", latch="falling")
    mode.replace(**fits).export(host)
    with pytest.warns(UserWarning, match=warning):
        mode.replace(**too_much).export(host)


def test_the_command_keeps_its_warnings_out_of_the_export(cli):
    status, out, err = cli("mode", "25.175 640 656 785 800 480 490 492 525", "--export", "esp-idf")
    assert (status, assignments(out)["hsync_pulse_width"], "128" in out) == (0, "129", False)
    assert err.startswith("dotclock: warning: The mode does not fit the ESP32-S3")


@pytest.mark.parametrize(
    ("host", "lost"),
    [
        ("esp-idf", []),
        ("stm32", ["clock_hz", "de_active", "latch"]),
        ("modeline", ["de_active", "latch"]),
    ],
)
def test_an_export_reads_back(host, lost):
    mode = VGA.replace(vsync_active="high", de_active="low", latch="falling")
    assert Mode.parse(mode.export(host)) == mode.replace(**dict.fromkeys(lost))
