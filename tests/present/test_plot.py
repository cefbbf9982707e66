import io
import sys

import dotclock
import matplotlib.pyplot as plt
import numpy as np
import pytest
from dotclock import plot

PANEL = "TCG057QVLBA-G20"


@pytest.fixture(autouse=True)
def _no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def words(ax):
    return [text.get_text().strip() for text in ax.texts if text.get_text()]


def names(labels):
    return [label.get_text() for label in labels]


def crossings(ax, lane):
    """The times at which the trace in a lane passes its middle, with 1 for a rise and -1 for a fall."""
    found = []
    for x, y in (line.get_xydata().T for line in ax.lines):
        if len(y) and lane < y.min() and y.max() < lane + 1:
            found += [
                (round((x[i] + x[i + 1]) / 2, 6), 1 if y[i] > y[i + 1] else -1)
                for i in np.flatnonzero(np.diff(y))
            ]
    return found


@pytest.mark.parametrize("name", dotclock.Panel.names())
def test_every_measured_row_of_every_panel_can_be_drawn(name):
    report = dotclock.check(dotclock.synthesize(name, sample_rate=None), name)
    ax = plt.subplots()[1]
    for check in report:
        if check.worst:
            assert plot.violation(report, check.id, ax=ax) is ax
            assert check.worst["signal"] in names(ax.get_yticklabels())
            assert sum(len(line.get_xdata()) for line in ax.lines) < 3000
            ax.clear()
    for draw in (plot.margins, plot.edges, plot.timing):
        assert draw(report, ax=ax) is ax
        ax.clear()


def test_a_hold_violation_is_drawn_from_the_latching_edge_to_the_change(failing):
    ax = plot.violation(failing)
    assert names(ax.get_yticklabels()) == ["CK", "G3"]
    assert {(-80, 1), (0, -1), (80, 1)} <= set(crossings(ax, 0))
    assert (6, 1) in crossings(ax, 1)
    assert words(ax) == ["Tdh = 6 ± 2 ns", "min 12 ns"]


def test_any_listed_violation_can_be_drawn(failing):
    ax = plot.violation(failing, "data.hold", -1)
    assert "line 218" in ax.get_title("left")
    assert (6, -1) in crossings(ax, 1)


def test_a_setup_limit_ends_at_the_latching_edge(picture):
    capture = dotclock.synthesize(
        PANEL, picture, mode={"clock_hz": 6.25e6}, faults="late:G3=73", sample_rate=None
    )
    ax = plot.violation(dotclock.check(capture, PANEL))
    assert words(ax) == ["Tds = 5 ns", "min 12 ns"]
    assert np.allclose([line.get_xdata() for line in ax.lines[-2:]], [(0, 5), (-7, 5)])


def test_the_first_line_is_dimensioned_up_to_de_and_not_over_the_frame():
    report = dotclock.check(dotclock.synthesize(PANEL, mode={"v_back_porch": 37}, sample_rate=None), PANEL)
    ax = plot.violation(report, "frame.start")
    assert words(ax) == ["TVE = 40 lines", "max 38 lines"]
    line_ms, (first_de, _) = 400 / 6.3e3, crossings(ax, 2)[0]
    assert 0 < first_de - ax.lines[-2].get_xdata()[1] < line_ms


def test_the_middle_of_a_long_interval_is_cut_out(power_cycle):
    ax = plot.violation(power_cycle)
    (fall, _), (rise, _) = crossings(ax, 0)
    ticks = dict(zip(names(ax.get_xticklabels()), ax.get_xticks(), strict=True))
    assert (fall, rise) == pytest.approx((ticks["0"], ticks["300"]))
    assert np.ptp(ax.get_xlim()) < 30


def test_a_simulation_with_coarse_time_steps_can_be_drawn(tmp_path):
    (tmp_path / "power.vcd").write_text(
        "$timescale 100 ms $end $var wire 1 ! VDD $end $enddefinitions $end #0 1! #2 0! #3 1! #9\n"
    )
    ax = plot.violation(dotclock.check(tmp_path / "power.vcd", "TCG104"))
    assert crossings(ax, 0) == [(0, -1), (100, 1)]


def test_margins_put_the_failure_first_and_outside_its_limit(failing):
    ax = plot.margins(failing)
    assert names(ax.get_yticklabels())[0] == "data.hold"
    assert "✕ −6 ns (± 2)" in words(ax)
    possible, read = (line.get_xdata()[0] for line in ax.lines[:2])
    limit = ax.patches[0].get_x()
    assert (limit - possible) / (limit - read) == pytest.approx(8 / 6)


def test_edges_show_the_window_and_the_one_wire_inside_it(failing):
    ax = plot.edges(failing)
    lane = names(ax.get_yticklabels()).index("G3")
    assert [(text.get_text(), text.xy[1]) for text in ax.texts] == [("✕ 6 ± 2 ns", lane)]
    assert {bars[0].get_width() for bars in ax.containers if bars.get_label() == "must be stable"} == {
        -12,
        12,
    }


def test_timing_marks_the_lines_and_frames_that_fail():
    faults = ["mode-change:h_front_porch=70@1", "mode-change:v_front_porch=30@1"]
    report = dotclock.check(dotclock.synthesize(PANEL, frames=2, faults=faults, sample_rate="50M"), PANEL)
    for row, good, bad in (("line.total", 400, 458), ("frame.total", 262, 288)):
        ax = plot.timing(report, row)
        assert set(ax.lines[0].get_ydata()) == {good, bad}
        assert {y for line in ax.lines if line.get_label() == "fails" for y in line.get_ydata()} == {bad}


def test_the_pixels_before_each_change_of_the_early_wire_are_marked(failing):
    ax = plot.at_risk(failing.video.frames[0])
    marked = {(x + dx, y) for x, y in ((20, 10), (160, 100), (300, 200)) for dx in (-1, 0)}
    assert set(map(tuple, ax.lines[0].get_xydata())) == marked


def test_a_dollar_in_a_name_starts_no_formula(picture):
    text = dotclock.Panel.load(PANEL).text.replace(f'"{PANEL}"', r"'$\no$'").replace('"Tdh"', r"'$\nor$'")
    report = dotclock.check(dotclock.synthesize(PANEL, picture, sample_rate="100M"), dotclock.Panel(text))
    for ax, name in ((plot.margins(report), r"$\no$"), (plot.violation(report, "data.hold"), r"$\nor$")):
        with plt.rc_context({"svg.fonttype": "none"}):
            ax.figure.savefig(svg := io.StringIO(), format="svg")
        assert name in svg.getvalue()


def test_what_cannot_be_drawn_is_refused_with_the_reason(passing, failing, power_cycle):
    loaded = dotclock.Report.from_dict(failing.to_dict())
    for draw, reason in [
        (lambda: plot.violation(passing), "no row fails"),
        (lambda: plot.violation(passing, "data.hld"), "has no row 'data.hld'"),
        (lambda: plot.violation(passing, "backlight.order"), "no instance"),
        (lambda: plot.violation(failing, "data.hold", 6), "lists 6 violations"),
        (lambda: plot.violation(loaded), "not the capture"),
        (lambda: plot.timing(passing, "data.hold"), "that can: .*line.total"),
        (lambda: plot.timing(power_cycle), "no readings"),
        (lambda: plot.edges(power_cycle), "Probe CK"),
        (lambda: plot.at_risk(np.zeros((2, 2, 3))), "draws a Frame, not ndarray"),
        (lambda: plot.timing(passing.video), "draws a Report, not Video"),
    ]:
        with pytest.raises(dotclock.UsageError, match=reason):
            draw()
    assert plt.get_fignums() == []


def test_the_table_has_a_line_for_each_row(failing):
    table = failing.to_pandas()
    assert list(table.index) == [check.id for check in failing]
    columns = ["verdict", "min", "limit_min", "margin", "violations", "worst_signal"]
    assert table.loc["data.hold", columns].tolist() == ["fail", 6, 12, -6, 6, "G3"]
    assert table["margin"].dtype == float


@pytest.mark.parametrize(
    ("module", "use"), [("matplotlib.pyplot", plot.margins), ("pandas", dotclock.Report.to_pandas)]
)
def test_a_missing_extra_says_what_to_install(module, use, passing, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module.partition('.')[0]}"):
        use(passing)
