"""Cycles, changes and pixel times against the model's bus."""

import pickle

import dotclock
import numpy as np
import pandas as pd
import pytest
from dotclock._engine import arrays
from model import HV, Q35, Q57, TYPICAL, V104, VG, exact, words

BUS = TYPICAL[Q57].but(high=70.0, hold={"G3": 14.0}, lines=(-2, 2 * 262 + 5))


@pytest.fixture(scope="module")
def video():
    return dotclock.decode(BUS.exact(), Q57)


def same(one, other):
    return pd.DataFrame(one).equals(pd.DataFrame(other))


def test_every_cycle_is_the_models(video):
    cycles = video.cycles()
    number = np.arange(-2 * 400 - 5, (2 * 262 + 5) * 400 + 5)
    line, clock = np.divmod(number, 400)
    frame, line = np.divmod(line, 262)
    shown = (clock >= 68) & (clock < 388) & (line >= 18) & (line < 258)
    expected = {
        "frame": np.where(frame < 2, frame, -1),
        "line": np.where(number >= 0, line, -1),
        "clock": np.where(number >= -800, clock, -1),
        "x": np.where(shown, clock - 68, -1),
        "y": np.where(shown, line - 18, -1),
        "hsync": clock >= 30,
        "vsync": line >= 3,
        "de": shown,
    }
    for field, values in expected.items():
        assert np.array_equal(cycles[field], values), field
    codes = np.stack([cycles[colour][shown] for colour in "rgb"], axis=-1)
    assert np.array_equal(codes.reshape(2, 240, 320, 3), [BUS.picture(0), BUS.picture(1)])
    assert np.allclose(cycles["time_s"], BUS.edges()["CK"][1][1::2] * 1e-9, rtol=0, atol=1e-12)
    assert np.allclose(cycles["period_ns"][:-1], BUS.period)
    assert np.allclose(cycles["high_ns"][:-1], 70)
    assert np.isnan(cycles["period_ns"][-1])


@pytest.mark.parametrize(("wire", "hold"), [("G3", 14.0), ("hsync", BUS.period / 2)])
def test_every_change_is_the_models(video, wire, hold):
    level, times = BUS.edges()[wire.upper()]
    changes = video.changes(wire)
    assert np.allclose(changes["time_s"], times * 1e-9, rtol=0, atol=1e-12)
    assert np.array_equal(changes["rising"], np.arange(len(times)) % 2 == level)
    assert np.allclose(changes["hold_ns"], hold)
    assert np.allclose(changes["setup_ns"], BUS.period - hold)
    assert np.array_equal(changes["cycle"], times // BUS.period - 1)


@pytest.mark.parametrize("panel", [VG, HV, Q35, V104, None])
def test_a_frame_or_a_span_is_that_part_of_the_whole(panel):
    bus = TYPICAL[panel or Q57]
    video = dotclock.decode(bus.but(lines=(bus.v_total - 90, 2 * bus.v_total + 60)).exact(), panel)
    whole, frame = video.cycles(), video.frames[0]
    part = video.cycles(frame=0)
    assert same(part, whole[whole["frame"] == 0])
    shown = part[part["x"] >= 0]
    assert len(shown) == frame.captured.size
    assert np.array_equal(frame.codes[shown["y"], shown["x"], 1], shown["g"])
    assert np.array_equal(frame.times_s[shown["y"], shown["x"]], shown["time_s"])
    for first in np.linspace(9, len(whole) - 3001, 12, dtype=int):
        span = {"start_s": whole["time_s"][first], "end_s": whole["time_s"][first + 3000]}
        cycles, changes = video.cycles(**span), video.changes("HSYNC", **span)
        assert same(cycles, whole[first : first + 3000])
        assert np.allclose(1e9 * (changes["time_s"] - cycles["time_s"][changes["cycle"]]), bus.period / 2)


def test_x_and_y_follow_the_scan_pins_as_the_frame_does():
    upright = dotclock.Panel.load(Q57)._record.scan
    turned = {pin: "low" if level == "high" else "high" for pin, level in upright.items()}
    video = dotclock.decode(TYPICAL[Q57].exact(wiring=turned), Q57)
    frame, cycles = video.frames[0], video.cycles(frame=0)
    first = cycles[cycles["x"] >= 0][0]
    assert (first["x"], first["y"]) == (319, 239)
    assert frame.times_s[239, 319] == first["time_s"] == frame.times_s.min()


def test_a_pulse_that_no_edge_latches_is_two_changes_and_in_no_cycle():
    edges = TYPICAL[Q57].edges()
    at = 1000 * BUS.period
    edges["DE"] = 0, np.sort([*edges["DE"][1], at + 40, at + 50])
    video = dotclock.decode(exact(edges), Q57)
    pulse = video.changes("DE")[:2]
    assert (pulse["hold_ns"].tolist(), pulse["cycle"].tolist()) == ([40, 50], [999, 999])
    assert not video.cycles()["de"][990:1010].any()


def test_a_de_pulse_that_lasts_into_the_next_frame_does_not_prolong_its_own():
    edges = BUS.edges()
    vsync = edges["VSYNC"][1][2]
    edges["DE"] = 0, np.sort([*edges["DE"][1], vsync - 20 * BUS.period, vsync + 20 * BUS.period])
    video = dotclock.decode(exact(edges), Q57)
    whole = video.cycles()
    assert np.count_nonzero(whole["frame"] == 0) == 400 * 262
    assert same(video.cycles(frame=1), whole[whole["frame"] == 1])


def test_tied_pins_are_in_the_codes_and_have_no_changes():
    video = dotclock.decode(TYPICAL[Q57].but(without=("R0",)).exact(wiring={"R0": "high"}), Q57)
    assert (video.cycles(frame=0)["r"] & 1).all()
    with pytest.raises(dotclock.UsageError, match="R0 was not probed"):
        video.changes("R0")


def test_what_the_capture_does_not_show_is_not_a_number():
    bus = TYPICAL[Q57].but(lines=(100, 110))
    edges = bus.edges()
    video = dotclock.decode(dotclock.Capture.from_samples(words(edges, 50e6), None, list(edges)), Q57)
    assert np.isnan(video.cycles()["time_s"]).all()
    assert np.isnan(video.changes("G0")["hold_ns"]).all()
    with pytest.raises(dotclock.UsageError, match="no sample rate"):
        video.cycles(start_s=0)
    video = dotclock.decode(bus.but(without=("CK",)).exact(pixel_clock=1e9 / bus.period), Q57)
    assert np.isnan(video.cycles()["high_ns"]).all()
    assert np.isnan(video.changes("G0")["setup_ns"]).all()


def test_a_cut_off_frame_has_times_where_it_was_captured_and_keeps_them_in_a_pickle():
    frame = dotclock.decode(TYPICAL[Q57].but(lines=(100, 270)).exact(), Q57).cut_off[0]
    assert np.array_equal(np.isnan(frame.times_s), ~frame.captured)
    assert frame.times_s[82, 0] == pytest.approx((5 + 68 + 1) * BUS.period * 1e-9)
    assert np.array_equal(pickle.loads(pickle.dumps(frame)).times_s, frame.times_s, equal_nan=True)


def test_a_burst_of_clocks_that_the_estimate_misses_is_whole():
    ticks = np.arange(1, 20_001) * 10.0
    video = dotclock.decode(exact({"CK": (0, ticks), "G0": (0, [1015.0])}, end=1e9), Q57)
    assert len(video.cycles(end_s=1e-3)) == 10_000


def test_a_request_that_is_too_large_is_refused_before_anything_is_read(video, monkeypatch):
    monkeypatch.setattr(arrays, "MOST_CYCLES", 150_000)
    assert len(video.cycles(frame=1)) == 400 * 262
    monkeypatch.delattr("dotclock._core.cycles")
    for ask in (video.cycles, lambda: video.changes("G3")):
        with pytest.raises(dotclock.UsageError, match=r"about 212,41\d clock cycles.*frame="):
            ask()


def test_a_request_that_cannot_be_met_says_why(video):
    for ask, reason in [
        (lambda: video.changes("G9"), "'G9' is not a wire.*HSYNC, VSYNC, DE, R0"),
        (lambda: video.changes("G7"), "G7 was not probed"),
        (lambda: video.changes("CK"), r"video.cycles\(\)"),
        (lambda: video.cycles(frame=2), "no frame 2.*from 0 to 1"),
        (lambda: video.cycles(frame=0.5), "cannot be a float"),
        (lambda: video.cycles(frame=0, end_s=1), "both a frame and times"),
        (lambda: video.cycles(start_s=2e-3, end_s=1e-3), "before start_s"),
        (lambda: video.cycles(start_s=5), "outside the capture"),
        (lambda: video.cycles(start_s=float("nan")), "Give a number"),
        (lambda: video.frames[0][:10].times_s, "part or a copy"),
    ]:
        with pytest.raises(dotclock.UsageError, match=reason):
            ask()


@pytest.mark.parametrize("panel", [VG, HV, V104, Q57])
@pytest.mark.parametrize(("first", "to_next_vsync"), [(1, False), (9, False), (9, True)])
def test_a_capture_that_starts_after_vsync_gives_the_frame_that_de_marks(panel, first, to_next_vsync):
    bus = TYPICAL[panel]
    bus = bus.but(lines=(first, bus.v_total + 8 if to_next_vsync else bus.v_start + bus.v_active + 2))
    report = dotclock.check(bus.exact(), panel)
    assert (report.frames, report.verdict) == (1, "inconclusive")
    assert np.array_equal(report.video.frames[0], bus.rgb())
    assert "frame.start" not in report or report["frame.start"].verdict == "not_measured"


@pytest.mark.parametrize("changes", [{"lines": (35, 530)}, {"lines": (50, 530), "de": "every line"}])
def test_but_not_if_a_line_is_missing_or_de_never_pauses(changes):
    assert not dotclock.decode(TYPICAL[VG].but(**changes).exact(), VG).frames
