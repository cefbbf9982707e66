"""Devicetrees and modelines."""

import random
import re
import shutil
import subprocess
import warnings

import pytest
from dotclock import Mode, Panel, UsageError
from vga import OTHER_PROPERTIES, VGA, VGA_NODE, VGA_NUMBERS, VGA_PROPERTIES

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
needs_dtc = pytest.mark.skipif(not shutil.which("dtc"), reason="dtc is not installed")


def dtc(source):
    """Compiles a devicetree, and gives it back as dtc prints it."""
    blob = subprocess.run(["dtc", "-O", "dtb"], input=source.encode(), capture_output=True, check=True)
    assert not blob.stderr
    return subprocess.check_output(["dtc", "-I", "dtb", "-O", "dts"], input=blob.stdout).decode()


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
        VGA_NODE.replace("};", "syncclk-active = <0>; };"),
        f"display-timings {{ a {{ {VGA_PROPERTIES} }}; b {{ {OTHER_PROPERTIES} }}; }};",
        f"a {{ t: panel-timing {{ {OTHER_PROPERTIES} }}; }}; &t {{ hsync-len = <96>; }};",
        f"/ {{ a {{ t {{ {OTHER_PROPERTIES} }}; }}; }}; &{{/a/t}} {{ hsync-len = <96>; }};",
        f'a {{ status = "disabled"; t {{ {OTHER_PROPERTIES} }}; }}; b {{ {VGA_NODE} }};',
        f"a: a {{ t {{ {OTHER_PROPERTIES} }}; }}; b {{ {VGA_NODE} }}; /delete-node/ &a;",
    ],
    ids=range(21),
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


def zephyr_overlay(label, properties=""):
    timings = re.sub(r" [hv]active = .*", "", VGA_PROPERTIES) + "de-active = <0>; pixelclk-active = <0>;"
    return f"&{label} {{ {properties} width = <640>; height = <480>; display-timings {{ {timings} }}; }};"


@pytest.mark.parametrize(
    "sign", ["pinctrl-0 = <&ltdc_r0_pi15>;", "ext-sdram = <&sdram1>;", 'compatible = "st,stm32-ltdc";']
)
def test_an_stm32_is_known_under_another_label_and_its_export_keeps_its_flags(sign):
    with pytest.warns(UserWarning, match="the other way round from Linux"):
        mode = Mode.parse(zephyr_overlay("zephyr_lcd_controller", sign))
    assert (mode.de_active, mode.latch) == ("high", "falling")
    assert re.search(r"&ltdc .*de-active = <0>;\s*pixelclk-active = <0>;", mode.export("zephyr"), re.DOTALL)
    assert Mode(**mode).export("zephyr-stm32") == mode.export("zephyr")
    assert re.search(r"For an STM32.*de-active = <1>", Mode(**mode).export("zephyr"), re.DOTALL)


def test_under_a_label_that_any_board_may_have_the_two_flags_are_unknown():
    with pytest.warns(UserWarning, match="which controller &zephyr_lcd_controller is"):
        assert Mode.parse(zephyr_overlay("zephyr_lcd_controller")) == VGA
    for text in (zephyr_overlay("lcdif"), zephyr_overlay("lcd", 'compatible = "acme,lcd";')):
        assert Mode.parse(text) == VGA.replace(de_active="low", latch="rising")


def test_syncs_on_the_other_clock_edge_are_named_in_the_report_and_kept_in_the_export(cli):
    text = VGA_NODE.replace("};", "pixelclk-active = <1>; syncclk-active = <0>; };")
    _, out, err = cli("mode", text, "--panel", "TCG057VG1CA-H00", "--export", "linux")
    assert ("\tsyncclk-active = <0>;\n};" in out, "line 13: syncclk-active" in err) == (True, True)
    assert "syncclk-active = <0>" in cli("mode", text)[1]
    assert "as esp-idf cannot give" in cli("mode", text, "--export", "esp-idf")[2]
    alike = Mode.parse(text.replace("syncclk-active = <0>", "syncclk-active = <1>"))
    assert "syncclk-active = <1>" in alike.export("linux")


def test_the_clock_edge_that_ti_keeps_beside_the_timing_gets_a_warning():
    with pytest.warns(UserWarning, match="line 1: .* invert-pxl-clk"):
        assert Mode.parse(f"panel-info {{ invert-pxl-clk = <1>; }}; {VGA_NODE}") == VGA


def test_data_driven_on_the_rising_edge_is_latched_on_the_falling_one():
    mode = Mode.parse(VGA_PROPERTIES + "pixelclk-active = <1>; de-active = <1>;")
    assert (mode.latch, mode.de_active) == ("falling", "high")


@pytest.mark.parametrize("cells", ["<2 96 200>", "<200 96 2>"])
def test_three_cells_give_a_range_in_either_order(cells):
    row = Panel.load(VGA_NODE.replace("<96>", cells)).rows["hsync.width"]
    assert (row["min"], row["typ"], row["max"]) == (2, 96, 200)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hello", "neither a devicetree timing node nor a modeline"),
        ("/dts-v1/; / { };", "no node with timings"),
        (VGA_NODE.replace("<96>", "<2 96>"), "line 7: hsync-len is <2 96>"),
        (VGA_NODE.replace("<96>", "<1 2 3 4>"), "line 7: hsync-len is <1 2 3 4>"),
        (VGA_NODE.replace("<96>", "<SYNC>"), "line 7: .* SYNC is not defined"),
        (VGA_NODE.replace("<96>", "<(1 / 0)>"), "line 7: .* is not a cell"),
        (VGA_NODE.replace("<96>", "<9.6>"), "line 7: .* is not a cell"),
        (VGA_NODE.replace("<96>", "96"), "line 7: .* between < and >"),
        (VGA_NODE.replace("<96>;", "<96>"), "line 7: .*';'"),
        (VGA_NODE.replace("hsync-len", "hsync_len"), "line 1: the timing node has no hsync-len"),
        (VGA_NODE.replace("hsync-active = <0>", "hsync-active = <0 1>"), "line 11: .* <0> or <1>"),
        (VGA_NODE.replace("};", "interlaced; };"), "line 13: interlaced"),
        (VGA_NODE.replace("};", ""), "line 1: the node panel-timing is never closed"),
        ("#include <a.h>\n#ifdef A\n#define len x\n#endif\n" + VGA_NODE, "line 2: .* depends on an #if"),
        (f"a {{ {VGA_NODE} }}; b {{ {VGA_NODE} }};", "line 14: a second timing node"),
        ('\nModeline "a" 25.175 640 656 752 800', "line 2: the modeline has 5 values"),
        ("25.175 640 16 96 48 480 10 2 33", "line 1: hdisp, .* none may be less than the one before"),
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
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                Mode.parse("".join(text))
        except UsageError:
            refused += 1
    assert 400 < refused < 1000


@pytest.mark.parametrize("name", ["pixelclk_active", "pixclk-active", "Pixelclk-Active", "#pixelclk-active"])
def test_a_misspelt_property_is_ignored_as_linux_does_but_not_in_silence(name):
    with pytest.warns(UserWarning, match=f"line 13: {name} .* Did you mean pixelclk-active"):
        assert Mode.parse(VGA_NODE.replace("};", f"{name} = <1>; }};")) == VGA


def test_any_flag_other_than_0_is_1():
    assert Mode.parse(VGA_NODE.replace("vsync-active = <0>", "vsync-active = <3>")).vsync_active == "high"


def test_a_condition_on_a_macro_that_nothing_defines_is_false_and_is_named():
    text = VGA_NODE.replace(
        "hsync-len = <96>;", "\n#ifdef A\nhsync-len = <2>;\n#else\nhsync-len = <96>;\n#endif"
    )
    with pytest.warns(UserWarning, match="line 8: .* tests A"):
        assert Mode.parse(text) == VGA
    assert Mode.parse("// #define A\n" + text) == VGA


def test_an_included_file_is_read_if_it_is_there_and_named_if_not(tmp_path, cli):
    (tmp_path / "board.dts").write_text(f'/ {{ t: {VGA_NODE} }};\n#include "tweak.dtsi"\n')
    assert "tweak.dtsi was not found" in cli("mode", tmp_path / "board.dts")[2]
    (tmp_path / "tweak.dtsi").write_text("&t { hsync-len = <30>; };")
    assert "hsync-len = <30>" in cli("mode", tmp_path / "board.dts")[1]
    (tmp_path / "tweak.dtsi").write_text('\n#include "tweak.dtsi"')
    assert "tweak.dtsi, line 2: more than 100 files" in cli("mode", tmp_path / "board.dts")[2]


@pytest.mark.parametrize(
    "macros",
    [
        "#define M0 1\n"
        + "".join(f"#define M{n + 1} (M{n} + M{n})\n" for n in range(40))
        + "#define BIG M40\n",
        "#define F(x) " + "x " * 500 + "\n#define BIG F(F(F(F(1))))\n",
        "#define J(a) a ## a\n#define D(a) J(a)\n#define BIG " + "D(" * 40 + "1" + ")" * 40 + "\n",
    ],
    ids=["objects", "arguments", "pasting"],
)
def test_macros_that_would_fill_the_memory_are_refused(macros):
    with pytest.raises(UsageError, match=r"hactive = <BIG>.* too much text"):
        Mode.parse(macros + VGA_NODE.replace("<640>", "<BIG>"))


def compiled_sync(source):
    """The hsync-len that Linux would find after cpp and dtc, or None if they refuse the source."""
    cpp = ["cpp", "-nostdinc", "-undef", "-P", "-x", "assembler-with-cpp"]
    try:
        expanded = subprocess.run(cpp, input=source, capture_output=True, check=True, text=True).stdout
        blob = subprocess.run(["dtc", "-qO", "dtb"], input=expanded.encode(), capture_output=True, check=True)
    except subprocess.CalledProcessError:
        return None
    tree = subprocess.check_output(["dtc", "-qI", "dtb", "-O", "dts"], input=blob.stdout).decode()
    modes = re.findall(r"\{([^{}]*hsync-len[^{}]*)\}", tree)
    if native := re.search(r"native-mode = (<\w+>)", tree):
        modes = [mode for mode in modes if f"phandle = {native[1]}" in mode]
    return int(re.search(r"hsync-len = <(\w+)>", modes[0])[1], 0)


def random_expression(rng, depth):
    if not depth:
        return rng.choice(
            ["SUM", "TWICE(SUM)", "JOIN(1, 2)", "7", "010", "0x1F", "3U", "2ULL", "-1", "!5", "~2"]
        )
    left, right = (random_expression(rng, rng.randrange(depth)) for _ in range(2))
    sign = rng.choice([*"+-*/%&|^<>", "<<", ">>", "<=", "==", "!=", "&&", "||", "? 9 :"])
    return rng.choice(["{} {} {}", "({} {} {})"]).format(left, sign, right)


def random_board(rng):
    def node(label):
        return f"{label}: {label} {{ {VGA_PROPERTIES.replace('<96>', f'<{rng.randrange(99)}>')} }};"

    def edit():
        label = rng.choice("abc")
        return rng.choice(
            [
                f"&{label} {{ hsync-len = <(({random_expression(rng, 3)}) & 0xff)>; }};",
                f"&{{/display-timings/{label}}} {{ cell: hsync-len = /bits/ 32 <SUM_IN_PARENTHESES>; }};",
                f"&timings {{ native-mode = <&{label}>; }};",
                f"&timings {{ native-mode = <&{{/display-timings/{label}}}>; }};",
                "&timings { /delete-property/ native-mode; };",
                f"&timings {{ /delete-node/ {label}; }};\n/ {{ display-timings {{ {node(label)} }}; }};",
                "#undef SUM\n#define SUM 5 /* a comment\n of two lines */ - \\\n 1",
            ]
        )

    def condition():
        test = rng.choice(["if 0", "if 1", "ifdef SUM", "ifndef SUM", "if SUM * 2 > 8", "if !defined(TWICE)"])
        return f"#{test}\n{edit()}\n#elif SUM == 7\n{edit()}\n#else\n{edit()}\n#endif"

    return (
        "/dts-v1/;\n#define SUM 3 + 4\n#define TWICE(x) 2 * x\n#define JOIN(a, b) a ## b\n"
        "#define SUM_IN_PARENTHESES (SUM)\n/ {\n#address-cells = <1>;\n"
        f"timings: display-timings {{ {node('a')} {node('b')} {node('c')} }}; }};\n"
        + "\n".join(rng.choice([edit, condition])() for _ in range(4))
        + f"\n&{rng.choice('abc')} {{ hsync-len = <(({random_expression(rng, 3)}) & 0xff)>; }};\n"
    )


@needs_dtc
@pytest.mark.skipif(not shutil.which("cpp"), reason="cpp is not installed")
def test_a_devicetree_means_what_cpp_and_dtc_make_of_it():
    rng, compared = random.Random(2), 0
    for _ in range(60):
        source = random_board(rng)
        if (wanted := compiled_sync(source)) is not None:
            assert Mode.parse(source).h_sync == wanted, source
            compared += 1
    assert compared > 30


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<96>", "<90 + 6>", r"line 7: .* \+ is not a cell"),
        ("<96>", "<-96>", "line 7: .* is not a cell"),
        ("<96>", "/bits/ 16 <96>", "line 7: .* between < and >"),
        ("<96>;", "<96>; hsync-len = <2>;", "line 7: hsync-len is named twice"),
        ("<96>;", "<96>; label = <1> de-active = <0>;", "line 7: .*';'"),
        ("panel-timing", "#if 1\npanel-timing", "line 1: .*Unterminated"),
        ("panel-timing", "#error no panel\npanel-timing", "line 1: .* #error no panel"),
        ("panel-timing", "#define\npanel-timing", "line 1: .* malformed"),
    ],
)
def test_what_cpp_or_dtc_would_stop_at_is_refused(old, new, message):
    with pytest.raises(UsageError, match=message):
        Mode.parse(VGA_NODE.replace(old, new))


def test_a_native_mode_that_is_not_there_is_refused():
    with pytest.raises(UsageError, match="line 8: native-mode is <&wvga>"):
        Mode.parse(BOARD.replace("&vga", "&wvga"))


@needs_dtc
@pytest.mark.parametrize("host", ["linux", "zephyr"])
def test_dtc_compiles_the_node_and_it_reads_back(host):
    mode = VGA.replace(de_active="high", latch="falling")
    compiled = dtc(f"/dts-v1/; / {{ panel {{ {mode.export(host)} }}; }};")
    assert re.search(r"hback-porch = <0x30>;.*pixelclk-active = <0x0*1>;", compiled, re.DOTALL)
    assert Mode.parse(compiled) == mode
