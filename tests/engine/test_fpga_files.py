"""The files of analyzers and simulators for FPGAs. Each is written here as that tool writes it."""

import dotclock
import pytest

WIDTHS = {"lcd_hs": 1, "lcd_vs": 1, "lcd_de": 1, "lcd_g": 4}


def sample(clock):
    """A bus of 10 by 3 pixels, in lines of 16 clocks and frames of 6 lines."""
    line, x = divmod(clock % 96, 16)
    shown = 2 <= line < 5 and 4 <= x < 14
    return int(x >= 2), int(line >= 1), int(shown), x * shown


SAMPLES = [sample(clock) for clock in range(4 * 96)]


def variables(widths):
    lines = [f"$var wire {bits} {code} {name} $end" for code, (name, bits) in enumerate(widths.items())]
    return "\n".join(["$scope module top $end", *lines, "$upscope $end", "$enddefinitions $end\n"])


def changes(rows):
    """A time stamp for each row, with all its values."""
    values = ["".join(f"b{value:b} {code}\n" for code, value in enumerate(row)) for row in rows]
    return "".join(f"#{time}\n{text}" for time, text in enumerate(values))


def opened(tmp_path, text, **options):
    (path := tmp_path / "capture").write_text(text)
    return dotclock.open(path, **options)


def assert_is_the_bus(capture, format_name, rate):
    info = capture.info()
    assert (info["capture"]["format"], info["capture"]["one_sample_per_clock"]) == (format_name, True)
    assert [info["mode"][key] for key in ("h_active", "v_active", "h_total", "v_total")] == [10, 3, 16, 6]
    assert (capture.sample_rate, len(capture.channels)) == (rate, 7)
    if rate:
        assert info["capture"]["duration_s"] == pytest.approx(len(SAMPLES) / rate)
        assert info["mode"]["clock_hz"] == pytest.approx(rate, rel=1e-4)


EFINIX = "$date today $end\n$timescale 1 ns $end\n" + variables(WIDTHS)


@pytest.mark.parametrize("rate", [None, 9e6])
@pytest.mark.parametrize(
    "text",
    [
        EFINIX + "#0\n$dumpvars\nx0\nx1\nx2\nbx 3\n$end\n" + changes(SAMPLES).replace("#0", "#0 $dumpon"),
        "#0 $dumpon\n" + EFINIX + changes(SAMPLES),
    ],
    ids=["dumpon after the header", "dumpon before the header"],
)
def test_the_nanoseconds_of_efinixs_debugger_are_clocks(text, rate, tmp_path):
    assert_is_the_bus(opened(tmp_path, text + "$end\n", sample_rate=rate), "Efinix", rate)


def test_another_dump_that_is_dated_today_keeps_its_times(tmp_path):
    assert opened(tmp_path, EFINIX + changes(SAMPLES)).edges("lcd_hs")[1][0] == pytest.approx(2e-9)


LITESCOPE = {**WIDTHS, "scope_clk": 1, "scope_trig": 1}
HALVES = [(*row, clock, int(index > 50)) for index, row in enumerate(SAMPLES) for clock in (1, 0)]


@pytest.mark.parametrize(
    ("timescale", "given", "rate"), [(20000, None, 25e6), (0, None, None), (0, 9e6, 9e6), (1, None, None)]
)
def test_litescopes_dump_has_two_stamps_for_each_clock(timescale, given, rate, tmp_path):
    text = f"$date\n\t2026-01-02 03:04\n$end\n$timescale {timescale}ps $end\n{variables(LITESCOPE)}"
    assert_is_the_bus(opened(tmp_path, text + changes(HALVES), sample_rate=given), "LiteScope", rate)


def test_a_simulation_may_have_a_scope_clk_but_no_time_scale_of_zero(tmp_path):
    text = f"$version Verilator $end\n$timescale 5ns $end\n{variables(LITESCOPE)}{changes(HALVES)}"
    assert opened(tmp_path, text).edges("scope_clk")[1][0] == pytest.approx(5e-9)
    with pytest.raises(dotclock.CaptureError, match="not a time scale"):
        opened(tmp_path, text.replace("5ns", "0ns"))


def litescope_table(widths, rows):
    cells = [
        "".join(f"{value:0{bits}b}, " for value, bits in zip(row, widths.values(), strict=True))
        for row in rows
    ]
    return "\n".join([",".join(widths) + ",", "".join(f"{bits}," for bits in widths.values()), *cells, ""])


def test_litescopes_table_has_a_row_of_widths_and_two_rows_for_each_clock(tmp_path):
    assert_is_the_bus(opened(tmp_path, litescope_table(LITESCOPE, HALVES), sample_rate=9e6), "LiteScope", 9e6)


def test_widths_of_one_are_no_levels(tmp_path):
    rows = [(level, clock) for level in (0, 0, 1, 0) for clock in (1, 0)]
    capture = opened(tmp_path, litescope_table({"de": 1, "scope_clk": 1}, rows), sample_rate=1)
    assert (capture.edges("de")[0], list(capture.edges("de")[1])) == (0, [2, 3])


TABLE = [line.replace(" ", "").split(",")[:-1] for line in litescope_table(LITESCOPE, HALVES).splitlines()]


def edited(tmp_path, rows):
    return opened(tmp_path, "".join(",".join(row) + "\n" for row in rows), sample_rate=9e6)


def test_litescopes_columns_may_be_in_any_order(tmp_path):
    capture = edited(tmp_path, [row[::-1] for row in TABLE])
    assert_is_the_bus(capture, "LiteScope", 9e6)
    assert capture.info()["warnings"] == []


@pytest.mark.parametrize(
    "rows",
    [
        [["", *TABLE[0]], *([str(index), *row] for index, row in enumerate(TABLE[1:]))],
        [[*TABLE[0], "note"], *TABLE[1:]],
        [[*row[:2], "", *row[2:]] for row in TABLE],
        [row[:4] for row in TABLE],
        [[*TABLE[0][:4], "scope_trig", "scope_clk"], *TABLE[1:]],
        [TABLE[0], *TABLE[2:]],
        [TABLE[0], list("011411"), *TABLE[2:]],
        [TABLE[0], list("111811"), *TABLE[2:]],
    ],
    ids=[
        *("an index", "a column for notes", "an empty column", "no clock", "names exchanged"),
        *("no widths", "a width of zero", "too wide"),
    ],
)
def test_a_table_of_litescope_that_was_edited_gets_a_warning(rows, tmp_path):
    assert any("LiteScope" in warning for warning in edited(tmp_path, rows).info()["warnings"])


def test_gowins_table_is_named_as_its_own(tmp_path):
    rows = [f"{time}, {hs}, {vs}, {de}, {green:X}," for time, (hs, vs, de, green) in enumerate(SAMPLES)]
    text = "\n".join(["Data:", "time unit: us, u0/lcd_hs, u0/lcd_vs, u0/lcd_de, u0/lcd_g[3:0],", *rows, ""])
    assert_is_the_bus(opened(tmp_path, text), "Gowin GAO", None)


def test_quartuss_simulator_is_read_and_signaltaps_dump_is_refused(tmp_path):
    header = "$version QUARTUS_VCD_EXPORT 1.0 $end\n$timescale 1 ps $end\n" + variables({"ck": 1})
    capture = opened(tmp_path, header + "#0\n00\n#10000\n10\n#30000\n00\n")
    assert list(capture.edges("ck")[1]) == pytest.approx([10e-9, 30e-9])
    assert capture.info()["assumptions"] == []
    with pytest.raises(dotclock.CaptureError, match=r"SignalTap.*CSV"):
        opened(tmp_path, header + "#0\nX0\n#500\n$comment Sample -128 (Start) $end\n10\n#1000\n00\n")


def test_migens_times_may_have_decimals(tmp_path):
    text = "$var wire 1 ! ck $end\n$dumpvars\n$end\n#0\n0!\n#7.5\n1!\n#15.0\n0!\n#22.5\n1!\n"
    capture = opened(tmp_path, text)
    assert list(capture.edges("ck")[1]) == [75, 150, 225]
    assert "each unit is taken as 10 samples" in capture.info()["assumptions"][0]
    timed = opened(tmp_path, f"$timescale 1 ns $end\n{text}#29.999999999999996\n0!\n")
    assert list(timed.edges("ck")[1]) == pytest.approx([7.5e-9, 15e-9, 22.5e-9, 30e-9], abs=1e-15)
