"""The verdict against a plain controller, on every small fault of a tiny bus. Add a wrong verdict here."""

from dataclasses import replace
from itertools import combinations, permutations
from random import Random

import dotclock
import numpy as np
import pytest
from control_wires import DATASHEETS, NODES, probed
from model import A43, INTERFACES, Q57, S62, V104, VG, exact, failing, later, transfers, writes
from tiny_bus import (
    DATA,
    FRAME,
    LINE,
    PANELS,
    RGB,
    STEADY_NS,
    Bus,
    Controller,
    control_faults,
    other_faults,
)

WHOLE = (3, 4 * FRAME - 3)
CONTROL = ("CK", "HSYNC", "VSYNC", "DE")


@pytest.fixture(params=PANELS.values(), ids=PANELS)
def legal(request):
    return Bus.legal(request.param)


def check(bus, window=WHOLE, probes=None, rate=None, **options):
    return dotclock.check(bus.capture(window, probes, rate), bus.panel.file, **options)


def three_frames(random):
    """A cut-off frame, two whole ones, and another that is cut off."""
    return random.randrange(1, FRAME - 1), random.randrange(3 * FRAME + 2, 4 * FRAME - 1)


def subsets(wires):
    return [part for size in range(1, len(wires) + 1) for part in combinations(wires, size)]


def not_checked(report):
    return {each["code"] for each in report.not_checked}


def incidents(report):
    return [each["code"] for each in report.incidents]


def outcome(report):
    return report.verdict, {row.id: row.verdict for row in report}


@pytest.mark.parametrize("faults", [control_faults, other_faults])
def test_a_pass_means_that_the_limits_are_met_and_the_picture_is_right(legal, faults):
    random, wrong, spoilt = Random(1), [], 0
    for bus in faults(legal):
        for expect in (None, RGB):
            start, end = three_frames(random)
            window = start, min(end, len(bus) - 1)
            truth = Controller(bus, window)
            # Where DE places the pixels, only the expected picture says which ones the host meant.
            is_misplaced = truth.paints_another_picture() and (expect is not None or not bus.panel.sends_de)
            if not (is_misplaced or truth.broken_rows()):
                continue
            spoilt += 1
            report = check(bus, window, expect=expect)
            if report.verdict == "pass" and (truth.broken_rows() or "place" not in not_checked(report)):
                wrong.append((bus.what, window, truth.broken_rows()))
    assert wrong == []
    assert spoilt > 30


def test_a_de_that_only_starts_lines_need_not_be_probed_to_see_a_picture_that_is_too_high():
    bus = Bus.legal(PANELS["DE starts a line"])
    for wire in DATA:
        bus = bus.edited("the picture is a line early", wire, slice(None), np.roll(bus.active[wire], -LINE))
    assert incidents(check(bus, probes=("CK", "HSYNC", "VSYNC", *DATA), partial=True)) == ["misplaced"]


@pytest.mark.parametrize("probes", [CONTROL, ("HSYNC", "VSYNC", "DE")])
def test_a_second_vsync_in_the_last_line_ends_a_frame_without_a_picture(probes, tmp_path):
    timing = NODES["small"]
    line, lines = sum(timing.across), sum(timing.down)
    levels = timing.levels(frames=2 + 4.6 / lines, start=0)
    panel = timing.panel(tmp_path)
    assert dotclock.check(probed(timing.edges(levels), probes), panel, partial=True).verdict == "pass"
    levels["VSYNC"][-line // 3 :] = False
    assert dotclock.check(probed(timing.edges(levels), probes), panel, partial=True).verdict != "pass"


def test_two_vsyncs_in_one_line_are_a_frame_of_no_lines(tmp_path):
    timing = NODES["small"]
    levels, frame = timing.levels(frames=3.1, start=0), sum(timing.across) * sum(timing.down)
    levels["VSYNC"][2 * frame - 40 : 2 * frame - 20] = False
    assert "illegal_frame" in incidents(dotclock.check(probed(timing.edges(levels)), timing.panel(tmp_path)))


def test_without_a_clock_de_may_rest_for_a_blanking_only_at_its_inactive_level():
    timing = DATASHEETS[V104]
    levels = timing.levels(frames=2.5, start=0)
    levels["DE"][-4 * sum(timing.across) :] = True
    report = dotclock.check(probed(timing.edges(levels), ("DE",)), V104, partial=True)
    assert (report.verdict, incidents(report)) == ("inconclusive", ["bus_stopped"])


def test_without_a_clock_a_vsync_that_lags_by_a_third_of_a_cycle_starts_the_same_line(tmp_path):
    timing = NODES["small"]
    edges = timing.edges(frames=3.1, start=-0.05)
    edges["VSYNC"][1][2:4] += 0.33 / timing.hertz
    capture = probed(edges, ("HSYNC", "VSYNC", "DE"))
    assert dotclock.check(capture, timing.panel(tmp_path), partial=True).verdict == "pass"


def test_pulses_that_fall_between_the_samples_for_a_while_do_not_fail_the_clock(tmp_path):
    timing = NODES["small"]
    edges = timing.edges(frames=3.1, start=-0.05)
    edges["CK"][1][-12_000::2] += 0.24 / timing.hertz
    report = dotclock.check(probed(edges, rate=3.52 * timing.hertz), timing.panel(tmp_path), partial=True)
    assert report.verdict == "inconclusive"


@pytest.mark.parametrize("clocks", [2, 50_000])
def test_a_de_that_was_low_and_ends_high_is_not_taken_for_tied(clocks):
    timing = DATASHEETS[Q57].but(de_tied=True)
    levels = timing.levels(frames=2.5, start=-0.05)
    levels["DE"][-clocks:] = True
    assert dotclock.check(probed(timing.edges(levels)), Q57, partial=True).verdict != "pass"


def test_a_clock_that_stops_while_the_syncs_go_on_is_no_power_down(tmp_path):
    timing = NODES["small"]
    edges = timing.edges(frames=2.6, start=-0.05)
    end = edges["CK"][1][-1]
    wires = {wire: edges[wire] for wire in ("HSYNC", "VSYNC", "DE")}
    wires |= {"CK": (1, edges["CK"][1][:-4000]), "VDD": (1, [end - 50e-6])}
    capture = dotclock.Capture.from_edges(wires, exact=True, span_s=(0, end))
    assert "clock_stalled" in incidents(dotclock.check(capture, timing.panel(tmp_path), partial=True))


def test_a_first_picture_that_is_too_tall_fails_although_no_blank_line_of_it_is_recorded():
    timing = DATASHEETS[VG]
    levels = timing.levels(frames=2.1, start=0.07)
    first_vsync = np.argmin(levels["VSYNC"])
    levels["DE"][:first_vsync] = levels["every line"][:first_vsync]
    assert dotclock.check(probed(timing.edges(levels)), VG, partial=True)["frame.active"].verdict == "fail"


@pytest.mark.parametrize("samples", [4.3, 5.6, 7.6])
def test_a_steady_bus_with_some_delay_shows_its_clock_edge_in_few_samples(samples, tmp_path):
    timing = NODES["small"]
    edges = timing.edges(frames=2.1, start=-0.05)
    edges |= later({wire: edges[wire] for wire in CONTROL[1:]}, 0.08 / timing.hertz)
    capture = probed(edges, rate=samples * timing.hertz)
    assert dotclock.check(capture, timing.panel(tmp_path), partial=True).verdict == "pass"


def test_a_single_change_near_the_latching_edge_is_not_outvoted(tmp_path):
    timing = NODES["small"]
    for change in range(40, 50):
        edges = timing.edges(frames=2.1, start=-0.05)
        edges["HSYNC"][1][change] += 0.33 / timing.hertz
        report = dotclock.check(probed(edges, rate=7.63 * timing.hertz), timing.panel(tmp_path), partial=True)
        assert report["clock.edge"].verdict == "inconclusive", change


@pytest.mark.parametrize("kind", ["DE alone", "DE frames the picture"])
def test_an_edge_after_the_clock_has_stopped_ends_no_whole_frame(kind):
    legal = Bus.legal(PANELS[kind])
    end = 2 * FRAME + (2 * LINE + 2 if kind == "DE alone" else 0)
    window = FRAME - 3, end + 1
    assert check(legal, window)["frame.total"].verdict == "pass"
    stopped = check(replace(legal, gated=tuple(range(end - 3, len(legal)))), window)
    assert "pass" not in (stopped.verdict, stopped["frame.total"].verdict)


def test_only_a_capture_with_hsync_settles_a_de_pulse_that_is_shorter_than_the_picture():
    legal = Bus.legal(PANELS["DE starts a line"])
    short = legal.edited("a short pulse", "DE", FRAME + 3 * LINE + 5, False)
    alone = short.capture(WHOLE, ("CK", "DE"), 200e6)

    def verdict(*others):
        return dotclock.check([alone, *others], legal.panel.file, partial=True).verdict

    assert verdict() == "inconclusive"
    assert verdict(legal.capture(WHOLE, ("CK", "DE"), 500e6)) == "inconclusive"
    assert verdict(short.capture(WHOLE, CONTROL, 200e6)) == "pass"


def with_front_porch(limits):
    text = PANELS["DE frames the picture"].file.text.replace("'line.start' = { min = 1, max = 3 }", "")
    return dotclock.Panel(f"{text}\n'line.front_porch' = {{ {limits} }}")


def with_late_picture(clocks):
    bus = Bus.legal(PANELS["DE frames the picture"])
    for wire in ("DE", *DATA):
        bus = bus.edited("the picture is late", wire, slice(None), np.roll(bus.active[wire], clocks - LINE))
    return bus


def test_a_de_that_runs_into_the_next_line_has_no_long_front_porch_wherever_it_is_cut():
    bus, panel = with_late_picture(4), with_front_porch("max = 3")
    verdicts = [dotclock.check(bus.capture((start, WHOLE[1])), panel).verdict for start in range(1, FRAME)]
    # Only at the end of the last pulse does nothing show which line it belongs to.
    assert "fail" not in verdicts
    assert verdicts.count("inconclusive") <= 2


def test_a_de_that_runs_into_the_next_line_fails_although_the_recording_ends_in_the_next_pulse():
    bus, line = Bus.legal(PANELS["DE frames the picture"]), 3 * FRAME + 2 * LINE
    bus = bus.edited("DE is late", "DE", slice(line, line + LINE + 1), np.arange(LINE + 1) >= 5)
    assert failing(dotclock.check(bus.capture((3, line + LINE + 4)), with_front_porch("min = 1"))) == [
        "line.front_porch"
    ]


def test_a_front_porch_that_is_too_long_fails_although_the_recording_starts_in_its_de_pulse():
    bus = Bus.legal(PANELS["DE frames the picture"]).resized("a long porch", 3 * LINE, 1)
    verdicts = [
        dotclock.check(bus.capture((start, WHOLE[1])), with_front_porch("max = 2")).verdict
        for start in (2 * LINE + 3, 3 * LINE + 3)
    ]
    assert verdicts == ["fail", "pass"]


@pytest.mark.parametrize(("silence_ms", "verdict"), [(0.01, "pass"), (3, "fail")])
@pytest.mark.parametrize("frames", [1, 4])
def test_the_silence_that_shows_the_start_of_the_video_is_the_same_in_a_long_capture(
    frames, silence_ms, verdict
):
    bus = INTERFACES[A43, "sync_de"].but(lines=(-2, 286 * frames + 14), without=("data",), held={"DISP": 1})
    edges = later(bus.edges(), silence_ms * 1e6)
    assert dotclock.check(exact(edges, end=edges["CK"][1][-1]), A43, partial=True).verdict == verdict


@pytest.mark.parametrize("is_timed", [False, True], ids=["VDD falls", "a row times the stop"])
def test_video_in_the_standby_of_a_power_down_proves_nothing(is_timed, tmp_path):
    timing = NODES["small"]
    text = timing.panel(tmp_path).text + '\n[controls]\nDISP = { does = "standby", when = "low" }'
    text += '\n[rows."sequence.off"]\nfrom = "DISP fall"\nto = "video stop"\nmin = 0\nunit = "ms"' * is_timed
    edges = timing.edges(frames=4, start=-0.05)
    stop = edges["CK"][1][-1]

    def report(awake_frames, supply_falls=stop + 5e-3):
        wires = {wire: edges[wire] for wire in CONTROL} | {"DISP": (1, [stop * awake_frames / 4])}
        wires |= {} if is_timed and supply_falls > stop else {"VDD": (1, [supply_falls])}
        capture = dotclock.Capture.from_edges(wires, 100e6, span_s=(0, stop + 10e-3))
        return dotclock.check(capture, dotclock.Panel(text), partial=True)

    assert (report(2.5).verdict, report(0.3).verdict) == ("pass", "inconclusive")
    assert incidents(report(0.3)) == []
    assert incidents(report(2.5, supply_falls=0.8 * stop)) == ["unpowered"]


@pytest.mark.parametrize("start", [6, 14], ids=["too short from the end", "too long from the start"])
def test_no_porch_is_judged_from_the_start_of_a_pulse_whose_end_the_panel_counts_from(start):
    bus = INTERFACES[S62, "sync_de"].but(
        h_start=start,
        h_total=830,
        v_start=start,
        v_total=502,
        lines=(-2, 20),
        without=("data",),
        inverted=("HSYNC", "VSYNC"),
        held={"HDPOL": 0, "VDPOL": 0},
    )
    report = dotclock.check(bus.exact(), S62, partial=True)
    assert [row.id for row in report if "other_edge" in row.reasons] == ["line.start", "frame.start"]
    assert (report.verdict, report["frame.start"].verdict) == ("inconclusive", "inconclusive")
    assert "--assume origin=hsync_trailing" in report["line.start"].note
    told = dotclock.check(bus.exact(), dotclock.Panel.load(S62).assume(origin="hsync_trailing"))
    assert (told["line.start"].min, failing(told)) == (start - 4, ["line.start"] if start == 6 else [])


@pytest.mark.parametrize("first_line", [8, 12], ids=["from the start", "from the end"])
def test_nor_is_the_place_of_a_fixed_window(first_line):
    bus = INTERFACES[S62, "sync"].but(v_start=first_line, inverted=("VSYNC",), held={"VDPOL": 0})
    report = dotclock.check(bus.exact(), S62, expect=bus.rgb())
    assert {report[row].verdict for row in ("picture.match", "frame.front_porch")} == {"inconclusive"}
    assert (report.verdict, report.findings) == ("inconclusive", [])


def test_a_longer_frame_is_no_incident_while_a_de_that_is_not_probed_may_place_the_picture():
    bus = Bus.legal(PANELS["DE frames the picture"]).resized("a frame gains a line", 2 * FRAME, LINE)
    report = check(bus, probes=("CK", "HSYNC", "VSYNC", *DATA), partial=True)
    assert (incidents(report), "place" in not_checked(report)) == ([], True)


def test_a_legal_bus_passes_wherever_it_is_cut(legal):
    for start in range(1, FRAME):
        report = check(legal, (start, 3 * FRAME + 2 + (start * 7) % (FRAME - 3)), expect=RGB)
        assert (report.verdict, report.findings) == ("pass", []), start


def test_no_window_of_a_legal_bus_fails_or_has_an_incident(legal):
    random = Random(2)
    for control in subsets(CONTROL):
        for start in range(1, FRAME, 2):
            window = start, start + random.randrange(2, 3 * FRAME - 1)
            report = check(legal, window, (*control, *DATA), random.choice([None, 250e6]), partial=True)
            assert (report.verdict != "fail", incidents(report)) == (True, []), (control, window)


def test_legal_variation_is_no_incident_where_de_is_in_use():
    legal = Bus.legal(PANELS["DE frames the picture"], frames=5)
    for bus in other_faults(legal):
        if " the line " in f" {bus.what}" or " the frame " in f" {bus.what}":
            window = 3, len(bus) - 3
            if not Controller(bus, (0, len(bus))).broken_rows():
                assert check(bus, window).verdict == "pass", bus.what


def test_fewer_probes_never_give_a_pass(legal):
    for probes in subsets((*CONTROL, *DATA)):
        if set(probes) & set(CONTROL):
            passes = check(legal, probes=probes).verdict == "pass"
            assert passes == (set(legal.panel.needs) <= set(probes)), probes


def test_a_lower_rate_never_gives_a_pass(legal):
    random = Random(3)
    faulty = [bus for bus in other_faults(legal) if Controller(bus, WHOLE).broken_rows()]
    for bus in random.sample(faulty, 15):
        for rate in (1e9, 170e6, 61e6, 23e6):
            assert check(bus, (3, len(bus) - 3), rate=rate).verdict != "pass", (bus.what, rate)


def test_merging_ignores_order_and_repeats_and_keeps_every_fault(legal):
    random = Random(4)
    faulty = [*control_faults(legal), *other_faults(legal)]
    for bus in random.sample(faulty, 20):
        window = 3, len(bus) - 3
        parts = [
            bus.capture(window, rate=200e6),
            legal.capture(WHOLE, (*CONTROL, "R0"), 500e6),
            legal.capture((5, 40), rate=200e6),
        ]
        outcomes = [outcome(dotclock.check(order, legal.panel.file)) for order in permutations(parts)]
        outcomes.append(outcome(dotclock.check([*parts, parts[0]], legal.panel.file)))
        assert outcomes == [outcomes[0]] * len(outcomes), bus.what
        alone = dotclock.check(parts[0], legal.panel.file)
        if alone.verdict == "fail" or incidents(alone) or Controller(bus, window).broken_rows():
            assert outcomes[0][0] != "pass", bus.what


@pytest.mark.parametrize(
    ("setup_ns", "rate", "verdict"),
    [(50, 1e9, "inconclusive"), (STEADY_NS + 3, 100e6, "inconclusive"), (STEADY_NS + 3, 1e9, "pass")],
)
def test_only_a_finer_reading_of_the_same_time_settles_a_marginal_one(legal, setup_ns, rate, verdict):
    def with_setup(ns):
        return replace(legal, late={("G0", clock): ns for clock in range(len(legal))})

    marginal = with_setup(STEADY_NS + 3).capture(WHOLE, rate=100e6)
    assert dotclock.check(marginal, legal.panel.file).verdict == "inconclusive"
    other = with_setup(setup_ns).capture(WHOLE, rate=rate)
    assert dotclock.check([marginal, other], legal.panel.file).verdict == verdict


def test_a_capture_that_is_marginal_itself_settles_no_other():
    legal = Bus.legal(PANELS["DE frames the picture"])

    def with_setup(ns, sample_ns):
        bus = replace(legal, late={("G0", clock): ns for clock in range(len(legal))})
        return bus.capture(WHOLE, rate=1e9 / sample_ns)

    # The hot board breaks the limit of 12 ns, and reads 7 ± 7 ns. The cold one reads 12 ± 4 ns and 16 ± 4 ns.
    hot, cold, cold_and_fine = with_setup(9, 7), with_setup(15, 4.03), with_setup(15, 0.5)
    assert dotclock.check([cold, cold_and_fine], legal.panel.file).verdict == "pass"
    assert dotclock.check([hot, cold, cold_and_fine], legal.panel.file).verdict == "inconclusive"


def test_a_waiver_changes_no_other_obligation(legal):
    random = Random(5)
    for bus in random.sample([*control_faults(legal), *other_faults(legal)], 40):
        window = 3, len(bus) - 3
        report = check(bus, window)
        waived = report
        for row in [row.id for row in report if row.id != "clock.frequency"]:
            waived = waived.waive(row, "agreed")
            assert outcome(waived)[1] == outcome(report)[1]
        harmful = [each for each in report.incidents if set(each["wires"]) <= set(legal.panel.needs)]
        assert (waived.verdict == "pass") == (harmful == []), bus.what
        for code in incidents(report):
            waived = waived.waive(code, "agreed")
        assert waived.verdict == "pass", bus.what


def test_a_gap_hides_no_short_frame_and_spoils_no_good_one(legal, tmp_path):
    end = FRAME + 4 * LINE
    short = legal.resized("", end, -LINE).resized("", end - LINE, -LINE)
    for start in range(FRAME + LINE, FRAME + 2 * LINE):
        gap = start, start + 5
        good = dotclock.check(legal.with_gap(gap, tmp_path / "good.vcd"), legal.panel.file)
        assert (good.verdict, "gaps" in not_checked(good)) == ("pass", True), gap
        assert dotclock.check(short.with_gap(gap, tmp_path / "short.vcd"), legal.panel.file).verdict != "pass"


def test_a_gated_clock_passes_unless_the_panel_loses_something():
    legal = Bus.legal(PANELS["DE frames the picture"])
    in_the_porch = replace(legal, gated=tuple(range(LINE - 1, len(legal), LINE)))
    assert check(in_the_porch).verdict == "pass"
    for start in range(FRAME, 3 * FRAME):
        bus = replace(legal, gated=(start, start + 1))
        truth = Controller(bus, WHOLE)
        assert truth.broken_rows()
        assert check(bus).verdict != "pass", start


def test_a_tied_pin_needs_no_probe_and_a_still_wire_is_no_pass(legal):
    still = legal.edited("B0 is still", "B0", slice(None), False)

    def report(bus, probes=None, tied=None):
        return dotclock.check(bus.capture(WHOLE, probes, 500e6, tied), legal.panel.file)

    assert report(still).verdict == "inconclusive"
    assert report(still, (*CONTROL, "R0", "G0"), {"B0": "low"}).verdict == "pass"
    assert "tied_pins" not in not_checked(report(still, tied={"B0": "low"}))
    assert "tied_pins" in not_checked(report(legal, tied={"B0": "low"}))


@pytest.mark.parametrize("wire", ["RESET", "VDD"])
def test_the_panel_may_wake_once_but_not_fall_asleep_in_the_video(legal, wire):
    for clock in range(5, 4 * FRAME - 5, 3):
        boot = legal.edited("boot", wire, slice(clock), False)
        verdict = check(boot).verdict
        if clock < FRAME:
            assert verdict == "pass", clock
        elif clock > 3 * FRAME + LINE:
            assert verdict == "inconclusive", clock
    shown = [clock for clock, *_ in Controller(legal, WHOLE).shown()]
    random = Random(6)
    for clock in shown[12:]:
        for clocks in (slice(clock, clock + 1), slice(clock, None)):
            dip = legal.edited("dip", wire, clocks, False)
            probes = random.choice([some for some in subsets(CONTROL) if "CK" in some])
            assert check(dip, probes=(*probes, *DATA, wire), partial=True).verdict != "pass", (clocks, probes)
    assert check(legal.edited("off", wire, slice(None), False)).verdict == "inconclusive"


def test_a_doubtful_write_is_not_made_good_by_another_capture(legal):
    def serial(value=0x7300, reset=(), end=None):
        edges = transfers(writes([(1, value), (1, value)])) | {"RESET": (1, reset)}
        end = end or 40_000
        return exact(
            {name: (level, [t for t in times if t < end]) for name, (level, times) in edges.items()}, end
        )

    video = legal.capture(WHOLE)
    doubtful = [serial(0x7301), serial(reset=(30_000, 31_000)), serial(end=19_000)]
    assert dotclock.check([video, serial()], legal.panel.file).verdict == "pass"
    for some in subsets(doubtful):
        assert dotclock.check([video, serial(), *some], legal.panel.file).verdict != "pass"


@pytest.mark.parametrize(("setup_ns", "row"), [(7, "data.setup"), (93, "data.hold")])
def test_a_change_in_the_sample_of_the_edge_is_blamed_where_the_others_lie(legal, setup_ns, row):
    bus = replace(legal, late={("G0", clock): setup_ns for clock in range(len(legal))})
    report = check(bus, rate=100e6 * np.sqrt(1.07))
    assert [each.id for each in report if each.verdict == "fail"] == [row]
