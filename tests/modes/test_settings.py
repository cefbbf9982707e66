"""Reading hosts' settings. Each file in `settings/` was written by hand from the numbers in `WVGA`."""

import json
import random
import re
import warnings
from pathlib import Path

import pytest
from dotclock import Mode, Panel, Report, UsageError
from vga import VGA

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
    "allwinner.dts": ("low", "high", None, "rising"),
    "allwinner.fex": (None, None, None, None),
    "arduino_gfx.ino": ("high", "low", "low", "falling"),
    "arduino_gfx_early.ino": ("low", "high", "high", "rising"),
    "circuitpython.txt": ("high", "high", "low", "falling"),
    "display_timing.c": (None, "high", "low", "rising"),
    "drm_log.txt": ("low", "high", None, None),
    "drm_macro.c": ("low", "low", None, None),
    "drm_mode.c": ("high", "low", "high", "rising"),
    "esp_display_panel.h": ("low", "low", "high", "rising"),
    "esp_idf.c": ("low", "high", "high", "rising"),
    "esp_idf_macro.h": ("low", "low", "high", "falling"),
    "esphome.yaml": ("low", "low", "high", "rising"),
    "eve.h": ("low", "low", None, None),
    "eve_writes.c": ("low", "low", None, None),
    "fb_videomode.c": ("low", "high", None, None),
    "fbset.txt": ("high", None, None, None),
    "lovyangfx.hpp": ("high", "low", "high", "falling"),
    "ltdc_registers.c": (None, None, None, None),
    "modetest.txt": ("high", "low", None, None),
    "pi_firmware.txt": (None, None, None, "rising"),
    "pi_overlay.txt": ("low", "high", "high", "rising"),
    "stm32.c": ("high", "low", None, None),
    "uboot.h": (None, None, None, None),
    "xrandr.txt": ("high", "low", None, None),
    "zephyr_stm32.overlay": ("low", "high", "high", "falling"),
}
WITHOUT_CLOCK = ("eve.h", "eve_writes.c", "ltdc_registers.c", "stm32.c", "zephyr_stm32.overlay")

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*Zephyr's STM32 driver")


def text_of(name, old="", new=""):
    text = (FOLDER / name).read_text()
    assert old in text
    return text.replace(old, new)


def marked(text, mark):
    return "".join(mark + line for line in text.splitlines(keepends=True))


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
        marked(text, "+"),
        marked(text, "+ "),
        f"On Monday you wrote:\n{marked(text, '> ')}\nThat's the one, isn't it?\n",
        marked(text, "> > +"),
        f"Add the panel\n---\n--- /dev/null\n+++ b/panel\n@@ -0,0 +1,9 @@\n{marked(text, '+')}-- \n2.39.2\n",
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
        (
            "circuitpython.txt",
            '"vsync_idle_low": True',
            '"vsync_idle_low": False',
            {},
            "line 17: vsync_idle_low .* hsync_idle_low",
        ),
        (
            "lovyangfx.hpp",
            "pclk_idle_high",
            "pclk_active_neg",
            {"latch": "rising"},
            "line 18: .* takes pclk_idle_high",
        ),
        ("lovyangfx.hpp", "25000000", "50000000", {"clock_hz": 40e6}, "limits freq_write to 40000000"),
        ("lovyangfx.hpp", "wires.freq_write = 25000000;", "", {"clock_hz": 16e6}, "freq_write 16000000"),
        ("lovyangfx.hpp", "= 40;", "= 210;", {"h_front_porch": 210}, "hsync_front_porch is above 127"),
        ("allwinner.dts", "phase = <2>", "phase = <3>", {"latch": None}, "line 16: lcd_hv_clk_phase shifts"),
        ("allwinner.dts", "lcd_if = <0>", "lcd_if = <3>", {}, "another bus"),
        (
            "allwinner.dts",
            "lcd_pwm_pol = <1>",
            "lcd_de_polarity = <0>",
            {},
            "line 17: .* not know lcd_de_polarity",
        ),
        ("allwinner.fex", "0x00000000", "0x04000000", {}, "line 18: lcd_io_cfg0"),
        ("esp_display_panel.h", "(16)", "(8)", {}, "DATA_WIDTH is 8"),
        ("esp_idf.c", "13;", "13; config.flags.refresh_on_demand = 1;", {}, "stops the bus"),
        ("eve.h", "CSPREAD (0L)", "CSPREAD (1L)", {}, "line 13: CSPREAD"),
        ("drm_mode.c", ".hdisplay", ".hskew = 4, .hdisplay", {}, "not know hskew"),
        ("drm_mode.c", "NVSYNC", "NVSYNC | DRM_MODE_FLAG_CSYNC", {}, "composite sync"),
        (
            "display_timing.c",
            "SYNC_NEGEDGE",
            "SYNC_POSEDGE",
            {},
            "latched on the falling edge",
        ),
        ("fbset.txt", "accel false", "csync high", {}, "line 8: .* not know csync"),
        ("pi_firmware.txt", "0x6f206", "0x16f206", {}, "line 3: .* other clock edge"),
        ("pi_overlay.txt", "rgb888", "clock-phase=90", {}, "line 6: .* not know clock-phase"),
        ("zephyr_stm32.overlay", "hsync-len", "hsync-skew = <2>; hsync-len", {}, "not know hsync-skew"),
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
        ("pi_firmware.txt", "enable_dpi_lcd=1", "dpi_mode=9", "line 2: dpi_mode=9 .* dpi_mode=87"),
        ("pi_firmware.txt", "enable_dpi_lcd=1", "dpi_group=1\ndpi_mode=87", "line 2: dpi_group=1"),
        ("pi_overlay.txt", "rgb888", "interlaced", "line 6: interlaced"),
        (
            "esphome.yaml",
            "st7701s\n    dimensions:\n      width: 800",
            "mipi_rgb\n    model: T-RGB\n    dimensions:",
            "T-RGB sets. Add width",
        ),
        ("allwinner.dts", "<976>", "<900>", "line 8: lcd_hspw, lcd_hbp, lcd_hbp.lcd_x and lcd_ht"),
        ("allwinner.dts", "lcd_hv_if = <0>", "lcd_hv_if = <8>", "line 5: serial RGB"),
        ("arduino_gfx.ino", "Arduino_RGB_Display", "Canvas", "has no w"),
        ("arduino_gfx.ino", "46, 9, 1,", "46, 9,", "line 9: .* hsync_polarity is 40, not 0 or 1"),
        ("arduino_gfx.ino", "46, 9, 1,", "46, 9, 2, 1,", "line 9: .* vsync_polarity is 88, not 0 or 1"),
        ("arduino_gfx.ino", "1, 13, 3, 32,", "1, 13, 32,", "line 11: .* pclk_active_neg is 25000000"),
        ("arduino_gfx.ino", "1, PIXEL_CLOCK", "1, 0, PIXEL_CLOCK", "line 11: .* useBigEndian is 25000000"),
        (
            "arduino_gfx.ino",
            "0, 30, 0, 10",
            "0, 0, 30, 0, 10",
            "line 12: .* 14 arguments, but takes at most 13",
        ),
        ("arduino_gfx_early.ino", "800, 1, 40", "800, 40", "line 5: .* hsync_polarity is 40"),
        ("eve.h", "EVE_HSYNC0 + 48", "8", "line 4: HSYNC1-HSYNC0"),
        ("eve.h", "#define EVE_VSYNC0 (0L)", "", "has no VSYNC0"),
        ("ltdc_registers.c", "LTDC->GCR |=", "LTDC->TWCR = 1; x =", "line 11: TWCR has another value"),
        ("uboot.h", "hs:48,", "", "line 3: the mode has no hs"),
    ],
)
def test_what_cannot_be_followed_is_refused_with_its_line(name, old, new, message):
    with pytest.raises(UsageError, match=message):
        Mode.parse(text_of(name, old, new))


@pytest.mark.parametrize(
    ("name", "old", "new", "changes"),
    [
        ("pi_firmware.txt", "enable_dpi_lcd=1", "dpi_group=2\ndpi_mode=87\nhdmi_mode=4", {}),
        ("pi_overlay.txt", "rgb888", "interlaced=off", {}),
        ("allwinner.dts", "<48>", "<0>", {"h_sync": 1, "h_back_porch": 135}),
        (
            "allwinner.dts",
            "polarity = <1>",
            "polarity = <2>",
            {"hsync_active": "high", "vsync_active": "low"},
        ),
        (
            "arduino_gfx.ino",
            "1, PIXEL_CLOCK, false, 1",
            "0",
            {"clock_hz": None, "latch": "rising", "de_active": "high"},
        ),
        ("arduino_gfx.ino", "1, PIXEL_CLOCK", "1, GFX_NOT_DEFINED", {"clock_hz": None}),
        ("drm_mode.c", ".hdisplay", ".hskew = 0, .hdisplay", {}),
        ("eve.h", "EVE_", "DISP_", {}),
        ("esphome.yaml", "# was 8", "# as for Arduino_ESP32RGBPanel(...)", {}),
        ("circuitpython.txt", "import board", "refresh_cycle = 3", {}),
        ("arduino_gfx.ino", "#define LINES", "/*\n> maker: use these\n*/\n#define LINES", {}),
        ("eve.h", "(uint32_t)", "(U16)", {}),
        ("arduino_gfx.ino", "760, LINES", "760, static_cast<int16_t>(LINES)", {}),
    ],
)
def test_a_variation_is_read_without_a_warning(name, old, new, changes):
    assert Mode.parse(text_of(name, old, new)) == mode_of(name).replace(**changes)


def test_the_first_names_of_esp32_display_panel_have_no_board_in_them():
    text = re.sub(r"BOARD_(LCD_)?", "LCD_", text_of("esp_display_panel.h"))
    assert Mode.parse(text) == mode_of("esp_display_panel.h")


def test_allwinners_names_are_read_in_c_too():
    text = re.sub(r"(?m)^(\w+ = \w+).*", r"info->\1;", text_of("allwinner.fex").partition("[lcd0_para]")[2])
    assert Mode.parse(text.replace(";lcd_vt", "//")) == WVGA


def test_mipi_rgb_inverts_the_clock_unless_the_file_or_a_boards_model_says_otherwise():
    text = text_of("esphome.yaml", "st7701s", "mipi_rgb\n    model: rpi")
    assert Mode.parse(text).latch == "rising"
    text = text.replace("pclk_inverted: false", "")
    assert Mode.parse(text).latch == "falling"
    with pytest.warns(UserWarning, match="model T-RGB sets, so pclk_inverted is unknown"):
        assert Mode.parse(text.replace("model: rpi", "model: T-RGB")).latch is None


def test_a_diff_gives_the_new_side_of_its_hunks():
    body = marked(text_of("allwinner.dts").partition("lcd_ht = <0>")[0], " ")
    body = body.replace(" \tlcd_x = <800>;", "-\tlcd_x = <640>;\n+\tlcd_x = <800>;")
    diff = f"It had lcd_x = <640>;\n--- a/b.dts\n+++ b/b.dts\n@@ -7,22 +7,22 @@ &pio {{\n{body}\n"
    assert Mode.parse(diff) == mode_of("allwinner.dts")
    with pytest.raises(UsageError, match="line 16: lcd_y"):
        Mode.parse(diff.replace("<480>", "<ROWS>"))


def test_a_diff_may_hide_a_setting_that_has_a_default():
    with pytest.warns(UserWarning, match="is a diff"):
        Mode.parse("@@ -5,21 +5,21 @@\n" + marked(text_of("lovyangfx.hpp"), " "))


def test_a_sum_that_goes_on_in_the_next_line_is_no_diff():
    text = text_of("ltdc_registers.c", "VSH + VBP - 1;", "VSH\n+ VBP\n- 1;")
    assert Mode.parse(text) == mode_of("ltdc_registers.c")


@pytest.mark.parametrize(
    "row", ["0x12, 0xfe, " * 8 + "// a row", "{1, 2, 3}, " * 9, '"' + "\\377{" * 20 + '"']
)
def test_a_picture_in_the_file_is_passed_over_and_lines_keep_their_numbers(row):
    picture = "const char logo[] = {\n" + f"{row}\n" * 15_000 + "};\n"
    assert Mode.parse(picture + text_of("esp_idf.c")) == mode_of("esp_idf.c")
    with pytest.raises(UsageError, match="line 15029: vsync_back_porch"):
        Mode.parse(picture + text_of("esp_idf.c", "0x20", "32.5"))


def test_more_code_than_can_be_read_soon_is_refused():
    with pytest.raises(UsageError, match="more than 1,000,000 characters"):
        Mode.parse("int function(void);\n" * 60_000 + text_of("esp_idf.c"))


def test_for_another_form_the_message_shows_nine_numbers_that_can_be_typed(cli, tmp_path):
    (tmp_path / "glass.cpp").write_text("lcd.setTiming(800, 40, 48, 88);\n")
    for arguments in (
        ["mode", tmp_path / "glass.cpp"],
        ["panels", tmp_path / "glass.cpp"],
        ["mode", "800 by 480 at 60"],
    ):
        status, _, err = cli(*arguments)
        assert (status, "nine numbers" in err) == (2, True)
    numbers = re.search(r'"([\d. ]+)"', err)[1]
    assert Mode.parse(numbers) == VGA.replace(hsync_active=None, vsync_active=None)
    assert cli("mode", numbers, "--panel", numbers)[0] == 0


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


def test_the_corpus_of_hosts_settings_gives_its_known_modes(corpus, cli):
    folder = corpus.parent / "hosts"
    for name, entry in json.loads((folder / "expected.json").read_text()).items():
        status, _, err = cli("mode", folder / name)
        if "refuse" in entry or (status and "may_refuse" in entry):
            assert (status, entry.get("refuse", entry.get("may_refuse")) in err) == (2, True), name
            continue
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            mode = Mode.parse((folder / name).read_text())
        assert {key: mode[key] for key in entry["mode"]} == entry["mode"], name
        assert (status, entry.get("warns", "") in err) == (0, True), name
        assert cli("mode", folder / name, "--panel", folder / name)[0] == 0, name


def commands_of(folder):
    """Each entry of the corpus that has a command, with the words of that command."""
    for name, entry in json.loads((folder / "expected.json").read_text()).items():
        if "command" in entry:
            yield name, entry, [folder / name if word == "{}" else word for word in entry["command"]]


def test_the_corpus_of_odd_inputs_gets_its_known_messages(corpus, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = list(commands_of(corpus.parent / "inputs"))
    assert commands
    for name, entry, words in commands:
        status, out, err = cli(*words, *(["--json", "report.json"] if "row" in entry else []))
        if "row" in entry:
            row, verdicts = entry["row"]
            assert ("refused" if status == 2 else Report.load("report.json")[row].verdict) in verdicts, name
        elif "refuse" in entry:
            assert (status, entry["refuse"] in err) == (2, True), name
        elif "says" in entry:
            assert entry["says"] in out + err, name
        else:
            assert status == 0 or entry["reads_or_says"] in err, name
