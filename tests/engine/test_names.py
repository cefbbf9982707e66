"""Simulations and boards are wired by their names, with no option."""

import shutil
import subprocess

import dotclock
import numpy as np
import pytest

CONTROL = ["DCLK", "HSD", "VSD", "DEN"]


def wiring(names, **options):
    return dotclock.Capture.from_edges(dict.fromkeys(names, (0, [1e-6])), exact=True, **options).wiring


def colour(found, letter):
    """The channels of one colour, the most significant first."""
    return [found[pin] for pin in sorted(found, reverse=True) if pin[0] == letter and pin[1].isdigit()]


@pytest.mark.parametrize("name", ["rgb[{}]", "LCD_D{}", "LCD_DATA{:02}", "pixel[{}]", "data[{}]", "DB{}"])
@pytest.mark.parametrize(("bits", "red_from", "green_from"), [(16, 11, 5), (18, 12, 6), (24, 16, 8)])
def test_one_bus_of_16_18_or_24_bits_is_the_three_colours(name, bits, red_from, green_from):
    pins = [name.format(bit) for bit in range(bits)]
    found = wiring(CONTROL + pins)
    assert [found[signal] for signal in ("CK", "HSYNC", "VSYNC", "DE")] == CONTROL
    assert [colour(found, letter)[::-1] for letter in "BGR"] == [
        pins[:green_from],
        pins[green_from:red_from],
        pins[red_from:],
    ]


def test_some_of_24_numbered_pins_keep_their_places():
    found = wiring(CONTROL + [f"LCD_D{pin}" for pin in (6, 7, 13, 14, 23)])
    assert {pin: name for pin, name in found.items() if name not in CONTROL} == {
        "B6": "LCD_D6",
        "B7": "LCD_D7",
        "G5": "LCD_D13",
        "G6": "LCD_D14",
        "R7": "LCD_D23",
    }


@pytest.mark.parametrize(("name", "bits"), [("D{}", 16), ("count[{}]", 16), ("rgb[{}]", 12), ("rgb[{}]", 32)])
def test_other_buses_are_not_taken_for_colours(name, bits):
    assert list(wiring(CONTROL + [name.format(bit) for bit in range(bits)]).values()) == CONTROL


def test_named_colours_and_a_map_come_before_a_whole_pixel():
    pixel = [f"rgb[{bit}]" for bit in range(24)]
    assert wiring(CONTROL + pixel + ["red", "green", "blue"])["R0"] == "red"
    found = wiring(CONTROL + pixel, wiring="R=rgb[7:0],B=rgb[23:16]")
    assert (found["R7"], found["G7"], found["B7"]) == ("rgb[7]", "rgb[15]", "rgb[23]")


def test_the_report_says_that_red_is_assumed_highest_or_asks_which_bus_it_is():
    def assumptions(*buses):
        names = CONTROL + [f"{bus}[{bit}]" for bus in buses for bit in range(16)]
        info = dotclock.Capture.from_edges(dict.fromkeys(names, (0, [1e-6])), exact=True).info()
        return "R4" in info["wiring"], " ".join(info["assumptions"])

    is_wired, text = assumptions("rgb")
    assert (is_wired, "red in the highest" in text) == (True, True)
    is_wired, text = assumptions("rgb_in", "rgb_out")
    assert (is_wired, "rgb_in[15], rgb_out[15]" in text) == (False, True)


def two_scopes(path, inner_period):
    """`clk` and `hsync` in `tb` and in `tb.dut`, each with a code of its own, as GHDL writes them."""
    wires = "$var wire 1 {} clk $end $var wire 1 {} hsync $end"
    changes = "".join(f"#{time} {time % 2}a {time // inner_period % 2}c\n" for time in range(40))
    path.write_text(
        f"$timescale 1ns $end $scope module tb $end {wires.format('a', 'b')}\n"
        f"$scope module dut $end {wires.format('c', 'd')} $upscope $end $upscope $end\n"
        f"$enddefinitions $end\n#0 0b 0d\n{changes}"
    )
    return dotclock.open(path)


def test_a_port_in_two_scopes_is_one_wire(tmp_path):
    assert two_scopes(tmp_path / "dump.vcd", 1).wiring == {"CK": "tb.clk", "HSYNC": "tb.hsync"}


def test_two_different_clocks_of_one_name_are_not(tmp_path):
    with pytest.raises(dotclock.WiringError, match=r"CK could be any of tb\.clk, tb\.dut\.clk"):
        dotclock.check(two_scopes(tmp_path / "dump.vcd", 4), "TCG057QVLBA-G20")


BENCH = """
`timescale 1ns/1ns
module lcd(input pclk, output reg hsync, vsync, de, output reg [15:0] rgb);
    initial {hsync, vsync, de, rgb} = {3'b110, 16'd0};
    reg [4:0] x = 0; reg [3:0] y = 12;
    always @(posedge pclk) begin
        x <= x + 1; if (x == 31) y <= y + 1;
        hsync <= x >= 2; vsync <= y >= 2; de <= x >= 8 && x < 28 && y >= 4 && y < 12;
        rgb <= x < 18 ? 16'hF800 : 16'h001F;
    end
endmodule
module tb;
    reg pclk = 0; wire hsync, vsync, de; wire [15:0] rgb;
    lcd dut(pclk, hsync, vsync, de, rgb);
    always #50 pclk = !pclk;
    initial begin $dumpfile("tb.vcd"); $dumpvars(0, tb); #130000 $finish; end
endmodule
"""


@pytest.mark.skipif(not shutil.which("iverilog"), reason="iverilog is not installed")
def test_a_plain_dump_of_a_test_bench_needs_no_option(tmp_path):
    (tmp_path / "tb.v").write_text(BENCH)
    for command in (["iverilog", "-o", "tb", "tb.v"], ["vvp", "tb"]):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    red_then_blue = np.repeat([[[255, 0, 0], [0, 0, 255]]] * 8, 10, axis=1)
    assert np.array_equal(dotclock.decode(tmp_path / "tb.vcd").frames[0], red_then_blue)


@pytest.mark.parametrize("prefix", ["dvi_", "o_hdmi_", "my_screen_"])
def test_the_clock_and_the_colours_may_have_the_prefix_of_the_syncs(prefix):
    names = ["clk", "hsync", "vsync", "de", *(f"{letter}[{bit}]" for letter in "rgb" for bit in range(8))]
    found = wiring(["clk", "sys_clk", "count_r[7]", *(prefix + name for name in names)])
    assert [found[pin] for pin in ("CK", "R7", "B0")] == [prefix + name for name in ("clk", "r[7]", "b[0]")]
    packed = wiring([f"{prefix}hsync", *(f"{prefix}data[{bit}]" for bit in range(24))])
    assert packed["R7"] == f"{prefix}data[23]"


@pytest.mark.parametrize(
    ("names", "clock"),
    [
        (["dvi_hsync", "dvi_clk", "pclk"], "pclk"),
        (["hdmi_hsync", "hdmi_clk_p", "hdmi_clk_n", "clk"], "clk"),
        (["hsync", "dvi_clk"], "dvi_clk"),
        (["hsync", "hdmi_clk", "clk"], "clk"),
        (["dvi_hsync", "sys_clk"], None),
    ],
)
def test_a_prefix_does_not_displace_a_plainer_clock_or_bring_in_a_foreign_one(names, clock):
    assert wiring(names).get("CK") == clock


def test_ports_outside_any_scope_are_said_to_be_at_the_top_level(tmp_path):
    ports = "$var reg 1 {} ck $end\n$var reg 1 {} hsync $end\n"
    (path := tmp_path / "ghdl.vcd").write_text(
        f"$version GHDL v0 $end\n$timescale 1 fs $end\n{ports.format('a', 'b')}$scope module dut $end\n"
        f"{ports.format('c', 'd')}$upscope $end\n$enddefinitions $end\n#0\n0a\n0b\n0c\n0d\n#9\n1a\n1c\n"
    )
    assert "the ones at the top level are used" in " ".join(dotclock.open(path).info()["assumptions"])
