"""Modes, and the formats in which hosts write them."""

import json
import pickle
import random
import re
import shutil
import subprocess

import numpy as np
import pytest
from dotclock import Mode
from dotclock._base.errors import UsageError
from dotclock._modes import hosts

# VESA DMT, 640x480 at 60 Hz, with its borders counted as porches.
VGA = Mode(
    clock_hz=25_175_000,
    h_sync=96,
    h_back_porch=48,
    h_active=640,
    h_front_porch=16,
    v_sync=2,
    v_back_porch=33,
    v_active=480,
    v_front_porch=10,
    hsync_active="low",
    vsync_active="low",
)
VGA_NUMBERS = "25.175 640 656 752 800 480 490 492 525"
VGA_NODE = """\
panel-timing {
    clock-frequency = <25175000>;
    hactive = <640>;
    vactive = <480>;
    hfront-porch = <16>;
    hback-porch = <48>;
    hsync-len = <96>;
    vfront-porch = <10>;
    vback-porch = <33>;
    vsync-len = <2>;
    hsync-active = <0>;
    vsync-active = <0>;
};
"""
VGA_PROPERTIES = VGA_NODE.removeprefix("panel-timing {").removesuffix("};\n")
OTHER_PROPERTIES = VGA_PROPERTIES.replace("<96>", "<30>")

needs_dtc = pytest.mark.skipif(not shutil.which("dtc"), reason="dtc is not installed")


def dtc(source):
    """Compiles a devicetree, and gives it back as dtc prints it."""
    blob = subprocess.run(["dtc", "-O", "dtb"], input=source.encode(), capture_output=True, check=True)
    assert not blob.stderr
    return subprocess.check_output(["dtc", "-I", "dtb", "-O", "dts"], input=blob.stdout).decode()


def test_totals_and_rates_of_vga_are_those_of_the_standard():
    assert (VGA.h_total, VGA["v_total"], VGA.frame_clocks) == (800, 525, 420_000)
    assert (VGA.line_hz, VGA.frame_hz) == pytest.approx((31_469, 59.940), rel=1e-5)


def test_measured_values_are_kept_though_they_disagree_with_their_parts():
    gated = Mode(**dict(VGA) | {"line_hz": 20_000.0, "h_total": 790})
    assert (gated.line_hz, gated.h_total) == (20_000, 790)


def test_replacing_a_part_moves_the_totals():
    assert VGA.replace(v_back_porch=32).v_total == 524


def test_a_mode_is_a_frozen_value():
    assert pickle.loads(pickle.dumps(VGA)) == VGA == dict(VGA)
    assert len({VGA, Mode(**VGA), VGA.replace(latch="rising")}) == 2
    assert "export" not in VGA
    with pytest.raises(AttributeError):
        VGA.h_sync = 1


def test_numpy_numbers_become_plain_ones():
    mode = Mode(clock_hz=np.float32(1e6), h_total=np.int64(100))
    assert json.loads(json.dumps(dict(mode)))["line_hz"] == 10_000


@pytest.mark.parametrize("values", [{"latch": "up"}, {"h_sync": 1.5}, {"clock_hz": "25M"}, {"line_hz": -1}])
def test_a_wrong_value_is_named(values):
    with pytest.raises(UsageError, match=f"{next(iter(values))} must be"):
        Mode(**values)


@pytest.mark.parametrize(
    ("mode", "summary"),
    [
        (VGA, "640x480 at 59.94 Hz"),
        (Mode(clock_hz=25e6, h_total=800, v_total=500), "500 lines of 800 clocks at 62.50 Hz"),
        (Mode(line_hz=31_250, h_active=640), "lines of 640 pixels at a line rate of 31.25 kHz"),
        (Mode(clock_hz=6.5e6), "unknown size with a 6.5 MHz clock"),
        (Mode(), "unknown size"),
    ],
)
def test_the_summary_says_what_is_known(mode, summary):
    assert str(mode) == summary


@pytest.mark.parametrize(
    "text",
    [
        f'Modeline "640x480" {VGA_NUMBERS} -hsync -vsync',
        f"{VGA_NUMBERS} -HSync -VSync\r\n",
        f'"640x480_60.00"\t{VGA_NUMBERS} -hsync -vsync',
        f"ModeLine 640x480 {VGA_NUMBERS.replace('.', ',')} -hsync -vsync",
        f'xrandr --newmode "my mode" {VGA_NUMBERS} -hsync -vsync',
        f'[ 21.5] (II) modeset(0): Modeline "640x480"x59.9  {VGA_NUMBERS} -hsync -vsync (31.5 kHz e)',
        f'Section "Monitor"\n # Modeline "old" 1 2 3\n Modeline "a" {VGA_NUMBERS} -hsync -vsync\nEndSection',
        VGA_NODE,
        VGA_PROPERTIES,
        "\ufeff" + VGA_NODE.replace("\n", "\r\n"),
        VGA_NODE.replace("<96>", "<0x60>").replace("<16>", "<020>").replace("<48>", "<(144 - 96U)>"),
        VGA_NODE.replace("<96>", "<2 96 200>").replace("<48>", "<44>, <48>, <104>"),
        VGA_NODE.replace("<25175000>", "<DT_FREQ_K(25175)>"),
        VGA_NODE.replace("<96>;", "< /* } */ 96>; // hsync-len = <1>;"),
        "#include <a.h>\n#define HALF 48\n#define SYNC (2 * HALF)\n" + VGA_NODE.replace("96", "SYNC"),
        f"display-timings {{ a {{ {VGA_PROPERTIES} }}; b {{ {OTHER_PROPERTIES} }}; }};",
        f"a {{ t: panel-timing {{ {OTHER_PROPERTIES} }}; }}; &t {{ hsync-len = <96>; }};",
        f"/ {{ a {{ t {{ {OTHER_PROPERTIES} }}; }}; }}; &{{/a/t}} {{ hsync-len = <96>; }};",
        f'a {{ status = "disabled"; t {{ {OTHER_PROPERTIES} }}; }}; b {{ {VGA_NODE} }};',
        f"a: a {{ t {{ {OTHER_PROPERTIES} }}; }}; b {{ {VGA_NODE} }}; /delete-node/ &a;",
    ],
    ids=range(20),
)
def test_vga_reads_the_same_however_it_is_written(text):
    assert Mode.parse(text) == VGA


BOARD = f"""\
/dts-v1/;
/ {{
    #address-cells = <1>;
    model = "a board {{ with; a panel // and a note";
    osc {{ clock-frequency = <24000000>; }};
    panel {{
        display-timings {{
            native-mode = <&vga>;
            timing0 {{ {OTHER_PROPERTIES} }};
            vga: timing1 {{ {VGA_PROPERTIES} }};
        }};
    }};
}};
"""


def test_the_native_mode_of_a_whole_devicetree_is_taken():
    assert Mode.parse(BOARD) == VGA


@needs_dtc
def test_the_native_mode_of_a_decompiled_devicetree_is_taken():
    assert Mode.parse(dtc(BOARD)) == VGA


def test_zephyr_gives_the_size_in_the_controller():
    timings = re.sub(r" [hv]active = .*", "", VGA_PROPERTIES)
    text = f"&lcdif {{ width = <640>; height = <480>; display-timings {{ {timings} }}; }};"
    assert Mode.parse(text) == VGA


def test_data_driven_on_the_rising_edge_is_latched_on_the_falling_one():
    mode = Mode.parse(VGA_PROPERTIES + "pixelclk-active = <1>; de-active = <1>;")
    assert (mode.latch, mode.de_active) == ("falling", "high")


def test_three_cells_give_a_range():
    assert hosts.parse(VGA_NODE.replace("<96>", "<2 96 200>")).ranges == {"h_sync": (2, 200)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hello", "neither a devicetree timing node nor a modeline"),
        ("/dts-v1/; / { };", "no node with timings"),
        (VGA_NODE.replace("<96>", "<2 96>"), "line 7: hsync-len is <2 96>"),
        (VGA_NODE.replace("<96>", "<200 96 2>"), "line 7: hsync-len is <200 96 2>"),
        (VGA_NODE.replace("<96>", "<SYNC>"), "line 7: .* SYNC is not defined"),
        (VGA_NODE.replace("<96>", "<(1 / 0)>"), "line 7: .* is not a cell"),
        (VGA_NODE.replace("<96>", "<9.6>"), "line 7: .* is not a cell"),
        (VGA_NODE.replace("<96>", "96"), "line 7: .* between < and >"),
        (VGA_NODE.replace("<96>;", "<96>"), "line 7: .*';'"),
        (VGA_NODE.replace("hsync-len", "hsync_len"), "line 1: the timing node has no hsync-len"),
        (VGA_NODE.replace("hsync-active = <0>", "hsync-active = <2>"), "line 11: .* <0> or <1>"),
        (VGA_NODE.replace("};", "interlaced; };"), "line 13: interlaced"),
        (VGA_NODE.replace("};", ""), "line 1: the node panel-timing is never closed"),
        (VGA_NODE.replace("};", "#ifdef A\nhsync-len = <2>;\n#endif\n};"), "line 14: .* depends on an #if"),
        (f"a {{ {VGA_NODE} }}; b {{ {VGA_NODE} }};", "line 14: a second timing node"),
        ('\nModeline "a" 25.175 640 656 752 800', "line 2: the modeline has 5 values"),
        ("25.175 640 16 96 48 480 10 2 33", "line 1: hdisp, .* cannot fall"),
        ("25175000 640 656 752 800 480 490 492 525", "line 1: .* not a frequency in MHz"),
        (f"{VGA_NUMBERS} Interlace", "line 1: the flag 'interlace'"),
        (f"Modeline a {VGA_NUMBERS}\nModeline b {VGA_NUMBERS} +hsync", "line 2: a second modeline"),
    ],
    ids=range(20),
)
def test_an_error_names_its_line_and_cause(text, message):
    with pytest.raises(UsageError, match=message):
        Mode.parse(text)


def test_damaged_text_is_read_or_refused_and_never_crashes():
    rng, refused = random.Random(1), 0
    for _ in range(1000):
        text = list(rng.choice([BOARD, VGA_NODE, VGA.export("modeline")]))
        for _ in range(3):
            text[rng.randrange(len(text))] = rng.choice('{};<>()=&#/*"\n\0 09x²')
        try:
            Mode.parse("".join(text))
        except UsageError:
            refused += 1
    assert 500 < refused < 1000


def test_the_modeline_of_vga_is_the_x_servers():
    assert VGA.export("modeline") == f'Modeline "640x480" {VGA_NUMBERS} -hsync -vsync\n'


@needs_dtc
@pytest.mark.parametrize("host", ["linux", "zephyr"])
def test_dtc_compiles_the_node_and_it_reads_back(host):
    mode = VGA.replace(de_active="high", latch="falling")
    compiled = dtc(f"/dts-v1/; / {{ panel {{ {mode.export(host)} }}; }};")
    assert re.search(r"hback-porch = <0x30>;.*pixelclk-active = <0x0*1>;", compiled, re.DOTALL)
    assert Mode.parse(compiled) == mode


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
        (VGA, "windows", "Choose from linux"),
    ],
)
def test_what_cannot_be_exported_says_why(mode, host, message):
    with pytest.raises(UsageError, match=message):
        mode.export(host)
