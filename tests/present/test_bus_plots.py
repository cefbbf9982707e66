"""The plots that are drawn from a video, and the way from a wrong pixel to its waveform."""

import dotclock
import matplotlib.pyplot as plt
import numpy as np
import pytest
from dotclock import plot
from model import Q57, TYPICAL, exact

BUS = TYPICAL[Q57].but(hold={"G3": 6.0})


@pytest.fixture(autouse=True)
def _no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def video():
    return dotclock.decode(BUS.exact(), Q57)


def written(ax, label):
    lane = ax.get_yticks()[[text.get_text() for text in ax.get_yticklabels()].index(label)]
    return [text.get_text() for text in ax.texts if abs(text.xy[1] - lane) < 0.5]


def latch_s(x, y):
    return (5 + (2 + 18 + y) * 400 + 68 + x + 1) * BUS.period * 1e-9


def test_the_waveform_has_the_latched_values(video):
    ax = plot.waveform(video, time_s=latch_s(160, 100))
    assert "frame 0, line 118, clock 228, x = 160, y = 100" in ax.get_title("left")
    assert written(ax, "pixel") == [str(x) for x in range(155, 166)]
    for lane, codes in zip("RGB", BUS.picture()[100, 155:166].T, strict=True):
        assert written(ax, lane) == list(map(str, codes))
    ax = plot.waveform(video, time_s=latch_s(0, 0), signals=["de"], span_s=3e-9 * BUS.period)
    assert written(ax, "DE") == ["0", "1", "1"]


def test_a_long_span_has_bands_and_no_values(video):
    ax = plot.waveform(video, time_s=8e-3, span_s=20e-3)
    assert not ax.texts
    assert sum(len(line.get_xdata()) for line in ax.lines) < 5000


def test_x_and_z_are_marked_and_latched_as_x(tmp_path):
    clock = {time: f"{time // 10 % 2}!" for time in range(0, 200, 10)}
    data = {0: "0# 0%", 50: "x#", 70: "1#", 110: "z#", 130: "0#"}
    (path := tmp_path / "bus.vcd").write_text(
        "$timescale 1 ns $end $var wire 1 ! CK $end $var wire 1 # G3 $end $var wire 1 % DE $end\n"
        "$enddefinitions $end\n" + "".join(f"#{time} {clock[time]} {data.get(time, '')}\n" for time in clock)
    )
    video = dotclock.decode(path, Q57)
    assert video.changes("G3")["unknown"].tolist() == [True, False, True, False]
    assert np.flatnonzero(video.cycles()["unknown"]).tolist() == [2, 5]
    ax = plot.waveform(video, time_s=90e-9, signals="G3", span_s=120e-9)
    assert written(ax, "G3") == ["0", "x", "1", "1", "x", "0"]
    marks = [each.get_paths()[0].get_extents() for each in ax.collections if each.get_label() == "x or z"]
    assert np.allclose([mark.intervalx for mark in marks], [(-40, -20), (20, 40)])


def test_a_change_in_the_edges_own_sample_leaves_the_value_in_doubt():
    video = dotclock.decode(BUS.but(hold={"DE": 0.1}, lines=(17, 22)).sampled(50e6), Q57)
    ax = plot.waveform(video, time_s=video.changes("DE")["time_s"][0], signals="DE", span_s=400e-9)
    assert written(ax, "DE") == ["0", "?", "1"]


def test_a_bus_without_a_clock_has_a_waveform_and_no_eye():
    video = dotclock.decode(BUS.but(without=("CK",)).exact(), Q57)
    assert not plot.waveform(video, time_s=5e-3).texts
    with pytest.raises(dotclock.UsageError, match="Probe CK"):
        plot.eye(video)


def test_the_eye_counts_the_changes_in_the_window_as_the_check_does():
    report = dotclock.check(BUS.but(noisy_blanking=True).exact(), Q57)
    ax = plot.eye(report.video)
    assert written(ax, "G3") == [f"✕ at least {report['data.hold'].violations:,}"]
    assert len(ax.texts) == 1
    (bar,) = (patch.get_xy()[:, 0] for patch in ax.patches if patch.get_label() == "in the window")
    assert bar.min() < 6 < bar.max() < bar.min() + 2
    assert (ax.containers[-1][0].get_x(), ax.containers[-1][0].get_width()) == (-12, 24)


def test_a_wrong_pixel_leads_to_the_edge_that_latched_it():
    edges = TYPICAL[Q57].edges()
    at = 1e9 * latch_s(160, 100)
    edges["G3"] = edges["G3"][0], np.sort([*edges["G3"][1], at - 20, at + 20])
    report = dotclock.check(exact(edges), Q57, expect=BUS.rgb())
    worst = report["picture.match"].worst
    assert (worst["pixel"], worst["line"], worst["signal"]) == (160, 100, "G3")
    assert worst["time_s"] == pytest.approx(latch_s(160, 100), abs=1e-12)
    ax = plot.violation(report, "picture.match")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["CK", "DE", "G3"]
    assert {-20, 20} <= set(ax.lines[2].get_xdata().round(3))
    assert "this edge latches the wrong G3" in report.to_html()


def test_what_cannot_be_drawn_is_refused_with_the_reason(video):
    for draw, reason in [
        (lambda: plot.waveform(video, time_s=3.0), "outside the capture"),
        (lambda: plot.waveform(video, time_s=1e-3, signals=["G9"]), "'G9' is not a probed wire"),
        (lambda: plot.waveform(video, time_s=1e-3, span_s=0), "span_s cannot be 0"),
        (lambda: plot.eye(video, frame=4), "no frame 4"),
        (lambda: plot.eye(video.frames[0]), "draws a Video, not Frame"),
    ]:
        with pytest.raises(dotclock.UsageError, match=reason):
            draw()
    assert plt.get_fignums() == []
