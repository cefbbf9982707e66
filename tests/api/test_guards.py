"""A guard moves a row's limits inwards, and every output shows both."""

import csv
import json
from pathlib import Path

import boards
import dotclock
import pytest
import traces
from boards import PANEL
from model import TYPICAL, VG, failing


def holding(ns):
    return boards.capture(skew_ns={"G3": ns - 52}, sample_rate=None)


@pytest.mark.parametrize("amount", ["3ns", "3", 3, "3000 ps", "0.003us"])
def test_a_hold_must_meet_the_datasheets_10_ns_and_the_guard(amount):
    reports = [dotclock.check(holding(ns), PANEL, guard={"data.hold": amount}) for ns in (12.9, 13)]
    assert [report.verdict for report in reports] == ["fail", "pass"]
    hold = reports[1]["data.hold"]
    assert (hold.limit_min, hold.margin, hold.guard, hold.datasheet_limit) == (13, 0, 3, "≥ 10")


def test_a_limit_that_must_be_exceeded_moves_too():
    panel = dotclock.Panel(boards.PANEL_TEXT.replace('"data.hold" = { min', '"data.hold" = { above'))
    reports = [dotclock.check(holding(ns), panel, guard={"data.hold": 3}) for ns in (13, 13.1)]
    assert [report.verdict for report in reports] == ["fail", "pass"]


def test_both_ends_move_and_so_does_a_formula():
    totals = {
        total: dotclock.check(
            boards.capture(mode=boards.MODE | {"h_front_porch": total - 22}), PANEL, guard={"line.total": 2}
        ).verdict
        for total in (25, 26, 28, 29)
    }
    assert totals == {25: "fail", 26: "pass", 28: "pass", 29: "fail"}
    # HSYNC rises 27.7 ns before the edge, where the panel allows a period less 10 ns, which is 29.7 ns.
    capture = TYPICAL[VG].but(hold={"HSYNC": 12}, lines=(-2, 40)).exact()
    reports = [dotclock.check(capture, VG, guard={"hsync.clock_phase": ns}) for ns in (1, 3)]
    assert list(map(failing, reports)) == [[], ["hsync.clock_phase"]]
    assert reports[1]["hsync.clock_phase"].limit == "13 to Tc - 10 - 3"


def test_a_guard_on_a_level_moves_neither_the_rail_nor_the_thresholds_of_the_timing():
    capture = dotclock.Capture.from_analog(traces.Bus(clock_ramp=10).volts(), 1e9, vdd=3.3)
    plain = dotclock.check(capture, traces.HV)
    guarded = dotclock.check(capture, traces.HV, guard={"input.low": "300mV", "input.high": 0.3})
    assert (guarded["input.low"].verdict, guarded["input.high"].verdict) == ("pass", "pass")
    assert guarded["input.low"].margin == pytest.approx(plain["input.low"].margin - 0.3, abs=0.01)
    assert guarded["data.hold"] == plain["data.hold"]
    assert "datasheet 0 to" in dotclock.plot.violation(guarded, "input.low").get_title("left")
    assert any("datasheet 0 to" in text.get_text() for text in dotclock.plot.margins(guarded).texts)


def test_every_output_shows_both_limits():
    report = dotclock.check([holding(12), holding(20)], PANEL, guard={"data.hold": "3ns"})
    loaded = dotclock.Report.from_dict(json.loads(report.to_json()))
    for output in (str(loaded), str(report["data.hold"]), report.to_html(), report.to_junit()):
        assert "≥ 13 ns" in output
        assert "the datasheet's ≥ 10 ns" in " ".join(output.replace("&#39;", "'").split())
    assert "FAIL (1 row guarded)" in repr(report)
    assert list(report.to_pandas().loc["data.hold", ["limit", "datasheet_limit"]]) == ["≥ 13", "≥ 10"]
    assert "13 (datasheet 10)" in [text.get_text() for text in dotclock.plot.margins(report).texts]


def test_the_plots_of_a_wire_draw_both_limits():
    def datasheet_limits(ax):
        return {line.get_xdata()[0] for line in ax.lines if line.get_label() == "datasheet's limit"}

    report = dotclock.check(holding(12), PANEL, guard={"data.hold": "3ns", "data.setup": "5ns"})
    assert datasheet_limits(dotclock.plot.edges(report)) == {-10, 10}
    assert datasheet_limits(dotclock.plot.eye(report.video)) == {-10, 10}
    assert datasheet_limits(dotclock.plot.edges(dotclock.check(holding(12), PANEL))) == set()
    labels = {text.get_text().strip() for text in dotclock.plot.violation(report, "data.hold").texts}
    assert {"min 13 ns", "datasheet's min 10 ns"} <= labels

    # The TCG062HVLDA-G20 asks for a hold of 10 ns.
    capture = dotclock.Capture.from_analog(traces.Bus().volts(), 1e9, vdd=3.3)
    analog = dotclock.check(capture, traces.HV, guard={"data.hold": "3ns"})
    assert list(datasheet_limits(dotclock.plot.eye(analog.video))) == [pytest.approx(10, abs=1)]


@pytest.mark.usefixtures("batch_in_threads")
def test_a_batch_checks_again_with_another_guard():
    holding(12).save("bus.vcd")
    guards = (None, {"data.hold": 1}, {"data.hold": "1ns"}, {"data.hold": 3})
    runs = [dotclock.batch("bus.vcd", PANEL, "out", guard=guard) for guard in guards]
    assert [(run.verdict, len(run.reused)) for run in runs] == [
        ("pass", 0),
        ("pass", 0),
        ("pass", 1),
        ("fail", 0),
    ]
    (line,) = csv.DictReader(Path("out/summary.csv").read_text("utf-8").splitlines())
    assert (line["data.hold limit"], line["data.hold datasheet_limit"]) == ("≥ 13 ns", "≥ 10 ns")


@pytest.mark.parametrize(
    ("guard", "said"),
    [
        ("data.setup=-1ns", "0 or more"),
        ("data.setup=nan", "0 or more"),
        ("data.setup=3V", "such as 2ns"),
        ("data.stup=3ns", "has no such row"),
        ("line.total=0.5", "whole number of clocks"),
        ("line.total=4", "leaves nothing"),
        ("frame.active=1", "leaves nothing"),
    ],
)
def test_a_guard_that_cannot_tighten_is_refused(guard, said, cli, tmp_path):
    files = boards.save(tmp_path / "bus.sr"), "--panel", boards.save_panel(tmp_path)
    status, _, err = cli("check", *files, "--guard", guard)
    assert (status, said in err) == (2, True)


@pytest.mark.parametrize("row", ["hsync.polarity", "line.total"])
def test_a_row_without_a_number_as_its_limit_takes_no_guard(row):
    text = boards.PANEL_TEXT.replace("min = 24, max = 30", "typ = 26") + '"hsync.polarity" = {}\n'
    with pytest.raises(dotclock.UsageError, match="no number"):
        dotclock.check(boards.capture(), dotclock.Panel(text), guard={row: 1})
