"""Violations and eyes, drawn from the traces."""

import dotclock
import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from traces import HV, V104, Bus, supply, trace

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def check(volts, panel=HV, rate=1e9):
    return dotclock.check(dotclock.Capture.from_analog(volts, rate, vdd=3.3), panel)


def labels(ax):
    return [text.get_text().strip() for text in ax.texts]


def test_a_violation_shows_the_real_edge_and_the_thresholds():
    report = check(Bus(delay=12, data_ramp=16).volts())
    ax = dotclock.plot.violation(report, "data.hold")
    assert (labels(ax).count("0.99 V"), labels(ax).count("2.31 V")) == (2, 2)
    assert max(len(np.unique(line.get_ydata())) for line in ax.lines) >= 16
    assert "2.31 V" in report.to_html().partition("<svg")[2]


@pytest.mark.parametrize(
    ("volts", "rate", "row", "label"),
    [
        (Bus(high=1.8).volts(), 1e9, "input.high", "2.31 V"),
        (Bus(low=-0.5).volts(), 1e9, "input.absolute", "−0.30 V"),
        ({"VDD": supply(2.8)}, 1e9, "supply.voltage", "3.000 V"),
        ({"VDD": supply(ripple=0.2)}, 1e9, "supply.ripple", "max 3.400 V"),
        ({"VDD": trace(np.arange(60_000), [25_000], 25_000)}, 1e6, "power.rise_time", "max 10 ms"),
    ],
)
def test_each_row_of_volts_is_drawn(volts, rate, row, label):
    report = check(volts, V104, rate)
    assert label in labels(dotclock.plot.violation(report, row))
    assert label in report.to_html()


@pytest.mark.parametrize(("data_ramp", "enters"), [(3, False), (16, True)])
@pytest.mark.parametrize("probes", [("CK", "DE", "G5"), ("CK", "G5")])
def test_the_eye_has_the_panels_mask(data_ramp, enters, probes):
    volts = Bus(delay=12, data_ramp=data_ramp).volts()
    ax = dotclock.plot.eye(check({wire: volts[wire] for wire in probes}).video)
    assert [label.get_text() for label in ax.get_yticklabels()] == list(probes)
    corners = ax.collections[-1].get_paths()[0].vertices[:, 0]
    # Tds is 5 ns and Tdh 10 ns, and the clock takes 0.6 ns from its middle to each threshold.
    assert [corners.min(), corners.max()] == pytest.approx([-5.6, 10.6], abs=0.1)
    assert any("in the mask" in label for label in ax.get_legend_handles_labels()[1]) == enters
