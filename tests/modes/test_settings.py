"""Reading hosts' settings. Each file in `settings/` was written by hand from the numbers in `WVGA`."""

import json
import random
import re
import warnings
from pathlib import Path

import pytest
from dotclock import Mode, Panel, UsageError

FOLDER = Path(__file__).parent / "settings"
WVGA = Mode(
    clock_hz=25e6,
    h_active=800,
    h_front_porch=40,
    h_sync=48,
    h_back_porch=88,
    v_active=480,
    v_front_porch=13,
    v_sync=3,
    v_back_porch=32,
)
FLAGS = ("hsync_active", "vsync_active", "de_active", "latch")
FILES = {
    "circuitpython.txt": ("high", "high", "low", "falling"),
    "display_timing.c": (None, "high", "low", "rising"),
    "drm_log.txt": ("low", "high", None, None),
    "drm_macro.c": ("low", "low", None, None),
    "drm_mode.c": ("high", "low", "high", "rising"),
    "esp_idf.c": ("low", "high", "high", "rising"),
    "esp_idf_macro.h": ("low", "low", "high", "falling"),
    "esphome.yaml": ("low", "low", "high", "rising"),
    "fb_videomode.c": ("low", "high", None, None),
    "fbset.txt": ("high", None, None, None),
    "modetest.txt": ("high", "low", None, None),
    "pi_firmware.txt": (None, None, None, "rising"),
    "pi_overlay.txt": ("low", "high", "high", "rising"),
    "stm32.c": ("high", "low", None, None),
    "uboot.h": (None, None, None, None),
    "xrandr.txt": ("high", "low", None, None),
    "zephyr_stm32.overlay": ("low", "high", "high", "falling"),
}
WITHOUT_CLOCK = ("stm32.c", "zephyr_stm32.overlay")

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*Zephyr's STM32 driver")


def text_of(name, old="", new=""):
    text = (FOLDER / name).read_text()
    assert old in text
    return text.replace(old, new)


def mode_of(name):
    flags = dict(zip(FLAGS, FILES[name], strict=True))
    return WVGA.replace(clock_hz=None if name in WITHOUT_CLOCK else WVGA.clock_hz, **flags)


@pytest.mark.parametrize("name", FILES)
def test_each_form_reads_the_same_however_it_was_saved(name):
    text = text_of(name)
    for saved in (
        text,
        "\ufeff" + text.replace("\n", "\r\n"),
        text.replace("\n", "\r"),
        text.replace("\n", " \t\n"),
        text.replace(" ", "\u00a0"),
        text.replace("    ", "\t"),
        text.expandtabs(8).rstrip(),
        "\n\n" + text,
        f"```text\n\x1b[32m{text}\x1b[0m```\n",
    ):
        assert Mode.parse(saved) == mode_of(name), saved


@pytest.mark.parametrize("name", FILES)
def test_each_form_serves_as_a_mode_and_as_a_panel(name, cli, tmp_path):
    path = tmp_path / name
    path.write_text(text_of(name), encoding="utf-16")
    status, out, _ = cli("mode", path)
    assert (status, "hback-porch = <88>;" in out) == (0, True)
    assert cli("mode", path, "--panel", path)[0] == 0
    assert Panel.load(text_of(name)).rows["line.back_porch"]["typ"] == 88


def test_a_display_timing_gives_its_ranges_in_either_order():
    rows = Panel.load(FOLDER / "display_timing.c").rows
    limits = {id: (rows[id]["min"], rows[id]["max"]) for id in ("line.front_porch", "line.back_porch")}
    assert limits == {"line.front_porch": (2, 200), "line.back_porch": (20, 100)}


@pytest.mark.parametrize(
    "text",
    [
        "frequency=25e6,\nwidth=800,\nheight=480,\n{}",
        "frequency=25_000_000, width=800, height=480, {}",
        "    fb = DotClockFramebuffer(\n        frequency=25 * 10**6, width=800, height=480, {})",
    ],
)
def test_a_fragment_of_circuitpython_is_enough(text):
    porches = "hsync_pulse_width=48,\nhsync_back_porch=88,\nhsync_front_porch=40,\n"
    porches += "vsync_pulse_width=3,\nvsync_back_porch=32,\nvsync_front_porch=13"
    assert Mode.parse(text.format(porches)) == WVGA


def test_the_older_library_of_st_has_a_prefix_on_each_member():
    text = re.sub(r"ltdc->Init\.", "init.LTDC_", text_of("stm32.c")).replace("POLARITY_A", "Polarity_A")
    assert Mode.parse(text) == mode_of("stm32.c")


def test_a_header_beside_the_file_is_read(tmp_path):
    (tmp_path / "glass.h").write_text("#pragma once\n#define HBP 88\n")
    (tmp_path / "ltdc.c").write_text(text_of("stm32.c", "#define HBP ((uint16_t)88)", '#include "glass.h"'))
    assert Panel.load(tmp_path / "ltdc.c").rows["line.back_porch"]["typ"] == 88


@pytest.mark.parametrize(
    ("name", "old", "new", "changes", "warning"),
    [
        ("esphome.yaml", "    vsync_back_porch: 32\n", "", {"v_back_porch": 10}, "vsync_back_porch 10"),
        ("esphome.yaml", "pclk_inverted", "pclk_invert", {"latch": "falling"}, "line 16: .* pclk_inverted"),
        ("pi_overlay.txt", ",vbp=32", "", {"v_back_porch": 7}, "defaults are taken: vbp 7"),
        ("pi_overlay.txt", "hsync-invert", "hsync_invert", {"hsync_active": "high"}, "mean hsync-invert"),
        ("pi_overlay.txt", "rgb888", "rgb888," * 12, {}, "line 6: .* 98 characters"),
        ("circuitpython.txt", "720", "724", {"h_active": 804}, "multiple of 16"),
    ],
)
def test_what_the_driver_makes_of_a_gap_or_a_slip_is_said(name, old, new, changes, warning):
    with pytest.warns(UserWarning, match=warning):
        assert Mode.parse(text_of(name, old, new)) == mode_of(name).replace(**changes)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("esp_idf.c", "MEGA(25)", "CONFIG_PCLK", "line 21: pclk_hz .* CONFIG_PCLK is not defined"),
        (
            "esp_idf.c",
            "#if BIG_GLASS",
            "#if CONFIG_BIG",
            "line 7: .* depends on an #if that tests CONFIG_BIG",
        ),
        ("esp_idf.c", "config.timings.vsync_front_porch = 13;", "", "has no vsync_front_porch"),
        (
            "esp_idf.c",
            "13;",
            "13; config.timings.h_res = 640;",
            "line 35: h_res has another value on line 22",
        ),
        ("esp_idf.c", "13;", "13; config.timings.h_res += 800;", "line 35: h_res cannot be read"),
        ("esp_idf.c", "{ .vsync_idle_low = true }", "{ 0, 0, 1 }", "line 28: flags without their names"),
        ("esp_idf.c", "= 480;", "= lcd_height;", "line 23: v_res cannot be read"),
        ("esp_idf.c", "0x20", "32.5", "line 27: vsync_back_porch is 32.5"),
        ("esp_idf.c", "0x20", "2 - 3", "line 27: vsync_back_porch is -1"),
        ("stm32.c", "= 975", "= 40", "line 12: HorizontalSync, .* none may be less than the one before"),
        ("stm32.c", "(uint16_t)88", "(uint8_t)300", "line 14: AccumulatedHBP cannot be read"),
        ("drm_mode.c", "NVSYNC", "NHSYNC", "line 11: flags sets hsync_active to opposite values"),
        ("drm_mode.c", "NVSYNC", "INTERLACE", "line 11: interlaced"),
        ("drm_log.txt", "528 0x48 0x6\n[", "529 0x48 0x6\n[", "line 3: a second mode follows that of line 2"),
        ("esphome.yaml", "${lines}", "${rows}", "line 14: height .* rows is not defined"),
        ("esphome.yaml", "    pclk_inverted", "   pclk_inverted", "line 16: .* YAML"),
        ("circuitpython.txt", '"height": LINES,', '"height" LINES,', "line 9: .* Python"),
        ("pi_firmware.txt", "48 0 25000000 6", "48", "line 6: dpi_timings has 14 numbers"),
        ("pi_firmware.txt", "48 0 25000000", "48 1 25000000", "line 6: interlaced"),
        ("pi_firmware.txt", "[none]", "[pi4]", "line 8: a second mode"),
        ("fbset.txt", "40000 88 40 32 13 48 3", "0 0 0 0 0 0 0", "line 6: .* modetest"),
        ("fbset.txt", "accel false", "laced true", "line 8: interlaced"),
        ("xrandr.txt", " *current", "", "line 3: interlaced"),
        ("uboot.h", "hs:48,", "", "line 3: the mode has no hs"),
    ],
)
def test_what_cannot_be_followed_is_refused_with_its_line(name, old, new, message):
    with pytest.raises(UsageError, match=message):
        Mode.parse(text_of(name, old, new))


@pytest.mark.parametrize("name", FILES)
def test_damaged_settings_are_read_or_refused_and_never_crash(name):
    rng, text, refused = random.Random(name), text_of(name), 0
    for _ in range(120):
        damaged = text
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(text))
            piece = rng.choice([*"{}[]();:,.<>=&#/*\\\"'\n\t\0 09x²-", "", "9" * 30, text[start // 2 :][:20]])
            damaged = damaged[:start] + piece + damaged[start + rng.choice([0, 1, 1, 12]) :]
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                Mode.parse(damaged)
        except UsageError:
            refused += 1
    assert 0 < refused < 120


HOSTS = [
    "circuitpython.txt",
    "clock_zero.dts",
    "display_timing.c",
    "drm_display_mode.c",
    "drm_log.txt",
    "esp_idf.c",
    "esphome.yaml",
    "fbset.txt",
    "if_zero.dts",
    "macro_as_text.dts",
    "modetest.txt",
    "native_by_path.dts",
    "pi_dpi_timings.txt",
    "pi_kms_overlay.txt",
    "polarity_not_one.dts",
    "stm32_hal.c",
    "uboot_lcd_mode.txt",
    "xrandr_verbose.txt",
    "zephyr_no_clock.overlay",
    "zephyr_stm32_de.dts",
]


def test_the_corpus_of_hosts_settings_gives_its_known_modes(corpus, cli):
    folder = corpus.parent / "hosts"
    entries = json.loads((folder / "expected.json").read_text())
    for name, entry in ((name, entries[name]) for name in HOSTS):
        mode = Mode.parse((folder / name).read_text())
        assert {key: mode[key] for key in entry["mode"]} == entry["mode"], name
        assert cli("mode", folder / name)[0] == 0, name
        assert cli("mode", folder / name, "--panel", folder / name)[0] == 0, name


def test_the_corpus_of_odd_inputs_gets_its_known_messages(corpus, cli, tmp_path, monkeypatch):
    folder = corpus.parent / "inputs"
    monkeypatch.chdir(tmp_path)
    entries = json.loads((folder / "expected.json").read_text())
    commands = {name: entry for name, entry in entries.items() if "command" in entry and "row" not in entry}
    assert commands
    for name, entry in commands.items():
        status, out, err = cli(*(folder / name if word == "{}" else word for word in entry["command"]))
        if "refuse" in entry:
            assert (status, entry["refuse"] in err) == (2, True), name
        elif "says" in entry:
            assert entry["says"] in out + err, name
        else:
            assert status == 0 or entry["reads_or_says"] in err, name
