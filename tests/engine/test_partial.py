"""Part of a bus gives all that can be known, and says what cannot."""

import dotclock
import numpy as np
import pytest
from model import Q35, Q57, TYPICAL, V104, VG, exact, failing, words

SMALL = TYPICAL[Q57]


def test_unprobed_bits_keep_a_report_from_passing_unless_it_is_partial():
    bus = SMALL.but(without=tuple(f"{colour}{bit}" for colour in "RGB" for bit in (0, 1)))
    report = dotclock.check(bus.exact(), Q57)
    assert (report.verdict, report["data.hold"].verdict) == ("inconclusive", "pass")
    assert report["data.hold"].unprobed == ["R0", "R1", "G0", "G1", "B0", "B1"]
    assert dotclock.check(bus.exact(), Q57, partial=True).verdict == "pass"
    assert np.array_equal(report.video.frames[0], (bus.picture() >> 2) * 17)
    assert np.array_equal(report.video.frames[0].codes, bus.picture() & 0b111100)


def test_syncs_alone_give_the_rows_in_time_and_in_lines():
    report = dotclock.check(TYPICAL[VG].but(without=("CK", "data")).sampled(24e6), VG, partial=True)
    passed = {check.id for check in report if check.verdict == "pass"}
    assert passed == {
        "line.period",
        "vsync.width",
        "frame.total",
        "frame.start",
        "frame.active",
        "hsync.polarity",
        "vsync.polarity",
        "de.level",
    }
    assert (report.verdict, report["line.total"].note, report.mode.h_total) == ("pass", "CK not probed", None)
    with pytest.raises(dotclock.WiringError, match="--pixel-clock"):
        report.video.frames[0]


def test_frames_are_sampled_at_a_given_rate_but_no_clock_row_is_judged():
    report = dotclock.check(SMALL.but(without=("CK",)).sampled(50e6, pixel_clock=6.3e6), Q57)
    assert np.array_equal(report.video.frames[0], SMALL.rgb())
    assert {report[row].verdict for row in ("clock.frequency", "data.hold", "line.total")} == {"not_measured"}


def test_less_than_a_frame_is_judged_line_by_line_and_cannot_pass():
    capture = SMALL.but(lines=(100, 150)).exact()
    report = dotclock.check(capture, Q57, partial=True)
    assert (report.verdict, report.frames, report["line.total"].verdict) == ("inconclusive", 0, "pass")
    assert (report["frame.total"].verdict, report.mode.h_active, report.mode.v_total) == (
        "not_measured",
        320,
        None,
    )
    assert np.array_equal(dotclock.decode(capture).cut_off[0], SMALL.rgb()[82:132])
    assert failing(dotclock.check(SMALL.but(lines=(100, 150), hold={"G0": 5}).exact(), Q57)) == ["data.hold"]


@pytest.mark.parametrize("panel", [Q57, Q35, V104])
def test_wherever_a_capture_is_cut_the_cut_is_no_fault(panel):
    bus = TYPICAL[panel].but(noisy_blanking=True, lines=(0, 3 * TYPICAL[panel].v_total))
    capture, frame_s = bus.exact(), bus.period * bus.h_total * bus.v_total * 1e-9
    line_s, random = frame_s / bus.v_total, np.random.default_rng(1)
    last_line = (bus.v_start + bus.v_active - 1) * line_s
    for start in [*random.uniform(0, frame_s, 5), last_line, last_line + line_s / 2, 5 * line_s]:
        end = start + random.uniform(0.3, 2) * frame_s
        report = dotclock.check(capture.window(start, end), panel)
        assert (failing(report), report.findings) == ([], []), (start, end)
        whole = [
            n
            for n in range(3)
            if start < n * frame_s + bus.v_start * line_s and n * frame_s + last_line + line_s < end
        ]
        if panel != Q35 or report["frame.total"].count:
            assert report.frames == len(whole), (start, end)
            assert all(
                np.array_equal(frame, bus.rgb(n)) for frame, n in zip(report.video.frames, whole, strict=True)
            )


@pytest.mark.parametrize("panel", [Q57, Q35, V104, None])
def test_a_frame_from_the_middle_is_the_same_alone_or_in_turn(panel):
    bus = TYPICAL[panel or Q57]
    bus = bus.but(lines=(bus.v_start + 100, 4 * bus.v_total + bus.v_start + 10))
    video = dotclock.decode(bus.exact(), panel)
    assert np.array_equal([video.frames[n] for n in (2, 0, 1)], [bus.rgb(n + 1) for n in (2, 0, 1)])
    assert np.array_equal(list(video.frames), [bus.rgb(n) for n in (1, 2, 3)])
    first, last = video.cut_off
    assert np.array_equal(first[first.captured.all(axis=1)], bus.rgb(0)[100:])
    assert np.array_equal(last[last.captured.all(axis=1)], bus.rgb(4)[:10])
    assert set(video.line_timing["total"]) == {bus.h_total}


def test_without_de_or_a_panel_the_whole_raster_is_shown_from_the_quieter_edge():
    bus = SMALL.but(without=("DE",), inverted=("CK", "HSYNC"))
    video = dotclock.decode(bus.sampled(50e6))
    assert (video.frames[0].shape, video.mode.latch, video.mode.hsync_active) == (
        (262, 400, 3),
        "rising",
        "high",
    )
    assert np.array_equal(video.frames[0][18:258, 68:388], bus.rgb())


def test_an_unprobed_de_turns_no_doubt_into_a_failure():
    bus = TYPICAL[VG].but(without=("DE",))
    assert dotclock.check(bus.but(noisy_blanking=True).exact(), VG)["data.hold"].verdict == "inconclusive"
    assert dotclock.check(bus.but(hold={"G0": 5}).exact(), VG)["data.hold"].verdict == "fail"
    tied = bus.but(noisy_blanking=True, h_start=200, h_total=850).exact(wiring={"DE": "low"})
    assert dotclock.check(tied, VG, partial=True).verdict == "pass"


def test_a_de_that_is_not_probed_is_not_taken_for_tied():
    bus = SMALL.but(without=("DE",))
    assert dotclock.check(bus.exact(), Q57)["line.start"].verdict == "not_measured"
    assert dotclock.check(bus.exact(wiring="DE=low"), Q57)["line.start"].verdict == "not_applicable"


def pulse_in_the_second_column(hold_ns):
    """The times of a pulse of one pixel. Without a probe on DE, that pixel may be in the blanking."""
    latch = ((100 + 2) * SMALL.h_total + SMALL.h_start + 6) * SMALL.period
    return [latch + hold_ns, latch + 1.5 * SMALL.period]


@pytest.mark.parametrize(("hold_ns", "verdict"), [(50, "pass"), (12, "inconclusive")])
def test_a_marginal_hold_of_a_pixel_that_may_be_shown_does_not_pass(hold_ns, verdict):
    edges = SMALL.but(without=("DE",)).edges()
    edges["G0"] = 0, np.sort([*edges["G0"][1], *pulse_in_the_second_column(hold_ns)])
    capture = dotclock.Capture.from_samples(words(edges, 100e6), 100e6, list(edges))
    report = dotclock.check(capture, Q57, partial=True)
    assert (report.verdict, report["data.hold"].verdict) == (verdict, verdict)


def test_a_wire_that_changes_only_in_pixels_that_may_be_shown_is_named_as_not_checked():
    def not_checked(edges):
        report = dotclock.check(exact(edges), Q57, partial=True)
        assert report.verdict == "pass"
        return [each["code"] for each in report.not_checked]

    edges = SMALL.but(without=("DE",)).edges()
    assert "perhaps_shown" not in not_checked(edges)
    assert "perhaps_shown" in not_checked(edges | {"G0": (0, pulse_in_the_second_column(50))})


def test_a_picture_that_never_changes_proves_no_setup_time():
    edges = {name: (0, []) if name[0] in "RGB" else wire for name, wire in SMALL.edges().items()}
    report = dotclock.check(exact(edges), Q57, partial=True)
    assert (report.verdict, report["data.setup"].verdict) == ("inconclusive", "not_measured")


def test_data_probes_that_may_all_have_fallen_off_are_accepted_only_by_a_partial_check():
    edges = {name: (0, []) if name[0] in "RGB" else wire for name, wire in SMALL.edges().items()}
    capture = dotclock.Capture.from_samples(words(edges, 100e6), 100e6, list(edges))
    whole, partial = (dotclock.check(capture, Q57, partial=partial) for partial in (False, True))
    assert (whole.verdict, partial.verdict) == ("inconclusive", "pass")
    assert partial["data.setup"].verdict == "not_measured"


def test_a_mode_change_is_given_with_its_time():
    parts = [SMALL.but(lines=(0, 524)), SMALL.but(h_total=420, lines=(0, 790))]
    samples = [words(part.edges(), 25e6) for part in parts]
    report = dotclock.check(
        dotclock.Capture.from_samples(np.concatenate(samples), 25e6, list(SMALL.edges())), Q57
    )
    assert "mode.changed" in [finding.id for finding in report.findings]
    (_, end, first), (start, _, second) = report.video.modes
    assert (first.h_total, second.h_total, report.mode.h_total) == (400, 420, 420)
    assert [start, end] == pytest.approx([len(samples[0]) / 25e6] * 2, abs=1e-5)


def test_the_glitch_filter_counts_what_it_removes():
    edges = SMALL.edges()
    edges["HSYNC"] = (1, np.sort([*edges["HSYNC"][1], 30_000, 30_004, 90_000, 90_004]))
    assert "wire.glitch" in [finding.id for finding in dotclock.check(exact(edges), Q57).findings]
    report = dotclock.check(exact(edges, glitch_ns=5), Q57)
    assert (report.verdict, report.capture["glitches_removed"]) == ("pass", 2)


def test_without_a_sample_rate_only_counts_are_judged():
    edges = SMALL.edges()
    report = dotclock.check(
        dotclock.Capture.from_samples(words(edges, 50e6), None, list(edges)), Q57, partial=True
    )
    assert (report.verdict, report["line.total"].min, report["data.hold"].verdict, report.mode.clock_hz) == (
        "inconclusive",
        400,
        "not_measured",
        None,
    )


def test_frames_that_stop_coming_do_not_pass():
    edges = SMALL.but(lines=(-2, 900)).edges()
    edges["VSYNC"] = (1, edges["VSYNC"][1][:4])
    report = dotclock.check(exact(edges), Q57)
    assert report["frame.total"].verdict == "inconclusive"
