"""The synthesizer and the writers, held against sigrok-cli, pywellen and plain NumPy."""

import pickle
import shutil
import subprocess

import dotclock
import numpy as np
import pictures
import pytest
from dotclock._cli import main
from model import failing
from PIL import Image

PANEL = "TCG057QVLBA"
WIDTH, HEIGHT = 32, 12
# Lines of 40 clocks of 100 ns, in frames of 20 lines.
MODE = {"clock_hz": 10e6, "h_sync": 2, "h_back_porch": 5, "h_active": WIDTH, "h_front_porch": 1}
MODE |= {"v_sync": 1, "v_back_porch": 3, "v_active": HEIGHT, "v_front_porch": 4}
NOISE = np.random.default_rng(1).integers(0, 256, (HEIGHT, WIDTH, 3), np.uint8)
WIRES = pictures.wires(NOISE)


def small(picture=NOISE, **options):
    return dotclock.synthesize(PANEL, picture, **{"mode": MODE} | options)


def levels(capture, samples=None):
    samples = capture.to_samples() if samples is None else samples
    return {name: (samples >> bit & 1).astype(np.int8) for bit, name in enumerate(capture.channels)}


def latched(capture, samples=None):
    """Each data wire's level under DE, just before each falling edge of CK."""
    wires = levels(capture, samples)
    edges = np.flatnonzero((np.diff(wires["CK"]) == -1) & (wires["DE"][:-1] == 1))
    return {wire: wires[wire][edges].reshape(-1, WIDTH) for wire in WIRES}


def edges_ns(capture, channel):
    return np.round(capture.edges(channel)[1] * 1e9, 3)


@pytest.mark.parametrize("panel", dotclock.Panel.names())
def test_the_default_bus_passes_and_shows_the_test_pattern(panel):
    capture = dotclock.synthesize(panel)
    report = dotclock.check(capture, panel)
    assert (report.verdict, list(report.findings)) == ("pass", [])
    (frame,) = dotclock.decode(capture, panel).frames
    np.testing.assert_array_equal(frame, dotclock.test_pattern(panel))


@pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")
def test_sigrok_cli_reads_the_picture_from_a_file_of_several_members(tmp_path):
    capture, path = small(frames=30, skew_ns=5, jitter_ns=1), tmp_path / "bus.sr"
    capture.save(path)

    def sigrok(*arguments):
        return subprocess.run(["sigrok-cli", "-i", path, *arguments], capture_output=True, check=True).stdout

    shown = sigrok("--show").decode()
    assert "Samplerate: 500000000" in shown
    assert "- B5: logic" in shown
    assert f"Logic sample count: {(30 * 20 + 6) * 40 * 50}" in shown
    raw = sigrok("-O", "binary").removeprefix(b"META samplerate: 500000000\n")
    np.testing.assert_equal(
        latched(capture, np.frombuffer(raw, "<u4")), pictures.wires(np.vstack([NOISE] * 30))
    )


def test_pywellen_finds_each_edge_at_its_exact_time(tmp_path):
    small(sample_rate=None, duty=40, delay_ns=3, skew_ns={"de": 0.25}).save(tmp_path / "bus.vcd")
    waveform = pytest.importorskip("pywellen").Waveform(str(tmp_path / "bus.vcd"))

    def changes(name):
        return list(waveform[f"capture.{name}"].signal)

    assert changes("CK")[:4] == [(0, 1), (40_000, 0), (100_000, 1), (140_000, 0)]
    # Three lines are recorded before the frame, whose picture starts at clock 7 of line 4.
    rises = [time for time, level in changes("DE") if level]
    assert rises == [((3 + 4 + line) * 40 + 7) * 100_000 + 3_250 for line in range(HEIGHT)]


@pytest.mark.parametrize("name", ["bus.sr", "bus.VCD"])
@pytest.mark.parametrize("rate", [500e6, 24e6, 100_000_123])
def test_a_saved_capture_opens_with_the_same_samples_and_rate(tmp_path, name, rate):
    capture = small(sample_rate=rate, jitter_ns=2)
    capture.save(tmp_path / name)
    again = dotclock.open(tmp_path / name)
    assert (again.sample_rate, again.channels) == (rate, capture.channels)
    np.testing.assert_array_equal(again.to_samples(), capture.to_samples())


def test_an_array_is_saved_with_the_rate_that_the_user_gave(tmp_path):
    dotclock.Capture.from_samples([0, 1, 1, 2], "25M", ["a", "b"]).save(tmp_path / "bus.sr")
    again = dotclock.open(tmp_path / "bus.sr")
    assert (again.sample_rate, again.to_samples().tolist()) == (25e6, [0, 1, 1, 2])


def test_a_failed_save_leaves_the_old_file(tmp_path):
    (path := tmp_path / "bus.sr").write_text("old")
    with pytest.raises(dotclock.UsageError, match="Save it as VCD"):
        small(sample_rate=None).save(path)
    with pytest.raises(dotclock.UsageError, match="outside the capture"):
        small().window(5, 6).save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_long_capture_is_lazy_and_pickles_small():
    pickled = pickle.dumps(small(frames=10**7, jitter_ns=3))
    assert len(pickled) < 10_000
    # Frame 5,000,000 starts three lines after 400 s.
    capture = pickle.loads(pickled).window(400, 400 + 20e-6)
    np.testing.assert_allclose(edges_ns(capture, "VSYNC") - 400e9, [12_002, 16_002], atol=5)


def test_frames_show_files_images_and_arrays_in_turn(tmp_path):
    Image.fromarray(~NOISE).save(tmp_path / "negative.png")
    capture = small([tmp_path / "negative.png", Image.fromarray(NOISE), NOISE[::-1]], frames=4)
    np.testing.assert_equal(latched(capture), pictures.wires(np.vstack([~NOISE, NOISE, NOISE[::-1], ~NOISE])))


def test_a_picture_of_another_size_is_scaled_to_the_panel():
    (frame,) = dotclock.decode(dotclock.synthesize(PANEL, np.full((7, 9), 255), sample_rate="50M")).frames
    np.testing.assert_array_equal(frame, np.full((240, 320, 3), 255))


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("stuck:G3=1", WIRES | {"G3": np.ones_like(WIRES["G3"])}),
        ("Inverted: b0", WIRES | {"B0": 1 - WIRES["B0"]}),
        ("crossed:R5,G0", WIRES | {"R5": WIRES["G0"], "G0": WIRES["R5"]}),
        ("bridged:R1,R2", WIRES | dict.fromkeys(["R1", "R2"], WIRES["R1"] * WIRES["R2"])),
        ("red-blue-swapped", pictures.wires(NOISE[..., ::-1])),
        ("bytes-swapped", pictures.wires(pictures.swap_565_bytes(NOISE))),
        ("bits-reversed", {wire: WIRES[f"{wire[0]}{5 - int(wire[1])}"] for wire in WIRES}),
        ("bits-shifted:2", pictures.wires(NOISE % 64 * 4)),
        ("bits-shifted:-1", pictures.wires(NOISE // 2)),
        ("shifted:3,-2", pictures.wires(pictures.shift(NOISE, 3, -2))),
        ("shifted:-1,4", pictures.wires(pictures.shift(NOISE, -1, 4))),
        ("shear:2", pictures.wires(pictures.read_with_stride(NOISE, WIDTH - 2))),
        ("shear:-5", pictures.wires(pictures.read_with_stride(NOISE, WIDTH + 5))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_changes_what_the_wires_carry(fault, expected):
    np.testing.assert_equal(latched(small(faults=fault)), expected)


@pytest.mark.parametrize(("kind", "next_frame_late_by"), [("slip", 0), ("lasting-slip", 3)])
def test_a_slip_makes_the_rest_late(kind, next_frame_late_by):
    first, second = latched(small(frames=2, faults=f"{kind}:3@0,2,5"))["G2"].reshape(2, -1)
    stream, start = WIRES["G2"].ravel(), 2 * WIDTH + 5
    np.testing.assert_array_equal(first, [*stream[:start], *stream[start - 3 : -3]])
    np.testing.assert_array_equal(second, np.roll(stream, next_frame_late_by))


@pytest.mark.parametrize(
    ("faults", "channel", "first_level", "times_ns"),
    [
        ([], "VSYNC", 1, [12_002, 16_002, 92_002, 96_002]),
        (["inverted:VSYNC"], "VSYNC", 0, [12_002, 16_002]),
        (["late:VSYNC=7.5"], "VSYNC", 1, [12_009.5, 16_009.5]),
        (["early:VSYNC=60"], "VSYNC", 1, [11_942, 15_942]),
        (["wrong-edge"], "CK", 0, [50, 100]),
        (["porches-swapped"], "VSYNC", 1, [lines * 4_100 + 2 for lines in (3, 4, 3 + 19)]),
        (["porches-swapped"], "DE", 0, [(2 + 3) * 100 + 2]),
        (
            ["mode-change:clock_hz=5e6@1", "mode-change:v_sync=2@1"],
            "VSYNC",
            1,
            [12_002, 16_002, 92_002, 108_002],
        ),
    ],
)
def test_a_fault_moves_the_edges(faults, channel, first_level, times_ns):
    capture = small(sample_rate=None, frames=2, faults=faults)
    assert capture.edges(channel)[0] == first_level
    assert edges_ns(capture, channel)[: len(times_ns)].tolist() == times_ns


def test_setup_and_hold_count_from_the_latching_edge():
    # CK falls 40 ns into each cycle of 100 ns.
    capture = small(sample_rate=None, duty=40, setup_ns={"data": 7, "G1": 9.5}, hold_ns={"DE": 3, "G1": 1})
    phases = {wire: set(np.round(edges_ns(capture, wire) % 100, 3)) for wire in ("R0", "G1", "DE", "HSYNC")}
    assert phases == {"R0": {33}, "G1": {30.5, 41}, "DE": {43}, "HSYNC": {2}}
    np.testing.assert_equal(latched(small(setup_ns=7, hold_ns=5)), WIRES)


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ({"h_total": 420}, {"h_sync": 30, "h_back_porch": 38, "h_front_porch": 32}),
        ({"h_total": 360}, {"h_sync": 30, "h_back_porch": 9, "h_front_porch": 1}),
        ({"h_total": 400, "h_front_porch": 20}, {"h_sync": 30, "h_back_porch": 30}),
        ({"v_total": 280, "frame_hz": 50}, {"v_front_porch": 22, "clock_hz": 400 * 280 * 50}),
    ],
)
def test_totals_and_rates_are_made_up_by_what_is_not_given(mode, expected):
    report = dotclock.check(dotclock.synthesize(PANEL, mode=mode, sample_rate=None), PANEL)
    assert report.verdict == "pass"
    assert {key: report.mode[key] for key in mode | expected} == pytest.approx(mode | expected)


@pytest.mark.parametrize(
    ("options", "periods_ps", "broken"),
    [
        ({"mode": {"clock_hz": 7e6}, "duty": 40}, {142_858}, []),
        ({"mode": {"clock_hz": 7_000_001}}, {142_857}, ["clock.frequency"]),
        ({"mode": {"clock_hz": 6e6}}, {166_666, 166_667}, []),
    ],
)
def test_rounding_to_picoseconds_takes_no_clock_across_a_limit(options, periods_ps, broken):
    capture = dotclock.synthesize(PANEL, sample_rate=None, **options)
    assert set(np.round(np.diff(capture.edges("CK")[1][::2]) * 1e12)) == periods_ps
    assert failing(dotclock.check(capture, PANEL)) == broken


# Line 2 of the picture starts 9 lines of 4 µs into the capture, and its first pixel 700 ns later.
@pytest.mark.parametrize(
    ("fault", "channel", "differing_ns"),
    [
        ("glitch:DE=10@0,2,5", "DE", [37_195, 37_205]),
        ("glitch:CK=4@0,2,5", "CK", [37_223, 37_227]),
        ("glitch:HSYNC=1@0,-1,-2", "HSYNC", [24_499.5, 24_500.5]),
        ("missing-pulse:HSYNC@0,2", "HSYNC", [36_002, 36_202]),
        ("missing-pulse:DE@0,2", "DE", [36_702, 39_902]),
        ("missing-pulse:CK@0,2", "CK", [36_700, 36_750]),
        ("missing-pulse:VSYNC@1", "VSYNC", [92_002, 96_002]),
    ],
)
def test_a_fault_adds_or_takes_one_pulse(fault, channel, differing_ns):
    good, bad = (small(sample_rate=None, frames=8, faults=faults) for faults in ([], fault))
    for wire in ("CK", "HSYNC", "VSYNC", "DE", "G0"):
        differing = np.setxor1d(edges_ns(good, wire), edges_ns(bad, wire)).tolist()
        assert differing == (differing_ns if wire == channel else [])


def test_a_stall_delays_all_that_follows():
    good, bad = (small(sample_rate=None, frames=8, faults=faults) for faults in ([], "stall:2e6@0,2,5"))
    for wire in ("CK", "HSYNC", "G0"):
        times = edges_ns(good, wire)
        np.testing.assert_array_equal(edges_ns(bad, wire), times + 2e6 * (times >= 37_200))


def test_a_short_line_loses_its_last_clocks():
    capture = small(sample_rate=None, frames=8, faults=["short-line:3@6,0", "short-line:1@0,2"])
    lengths = np.diff(edges_ns(capture, "HSYNC")[::2])
    assert {line: ns for line, ns in enumerate(lengths) if ns != 4000} == {9: 3900, 127: 3700}
    assert set(np.diff(edges_ns(capture, "CK"))) == {50}
    assert sorted(np.diff(edges_ns(capture, "DE"))[::2])[:2] == [3000, 3200]


def test_a_mem_file_has_the_latched_word_of_each_clock(tmp_path):
    small(sample_rate=None, setup_ns={"data": 1}).save(tmp_path / "bus.mem")
    words = np.array([int(line, 16) for line in (tmp_path / "bus.mem").read_text().splitlines()[1:]])
    line, clock = np.indices((3 + 20 + 3, 40))
    expected = (clock >= 2) << 24 | ((line - 3) % 20 >= 1) << 25
    red, green, blue = np.moveaxis(NOISE.astype(int) & 0xFC, -1, 0)
    expected[7:19, 7:39] |= 1 << 26 | red << 16 | green << 8 | blue
    np.testing.assert_array_equal(words, expected.ravel())


def test_a_mem_file_needs_the_synthesizers_clock(tmp_path):
    with pytest.raises(dotclock.UsageError, match="CK is not probed"):
        small(probes=["DE"]).save(tmp_path / "bus.mem")
    with pytest.raises(dotclock.UsageError, match="only a synthesized capture"):
        dotclock.Capture.from_samples([0, 1], "25M", ["CK"]).save(tmp_path / "bus.mem")
    assert list(tmp_path.iterdir()) == []


def test_a_missing_clock_leaves_the_other_wires_running():
    wires = levels(small(faults="missing-clock"))
    assert not wires["CK"].any()
    assert wires["DE"].any()


def test_one_number_spreads_the_skews_evenly():
    capture = small(sample_rate=None, skew_ns=17)
    assert sorted(edges_ns(capture, wire)[0] % 100 for wire in WIRES) == list(range(2, 20))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"faults": "smoke"}, "no fault 'smoke'.*wrong-edge"),
        ({"faults": "stuck:G3"}, "Write it as stuck:WIRE=LEVEL"),
        ({"faults": "stuck:G6=1"}, "no wire 'G6'.*G0..G5"),
        ({"faults": "crossed:CK,G0"}, "CK carries no colour"),
        ({"faults": "bits-shifted:9"}, "from -7 to 7"),
        ({"faults": "mode-change:h_sync=4@1"}, "more frames"),
        ({"faults": "mode-change:h_sync=4.5@1"}, "whole number"),
        ({"faults": "slip:1@0,12,0"}, "outside the capture"),
        ({"faults": "glitch:DE=5@0,16,0"}, "a line from -4 to 15 and a pixel from -7 to 32"),
        ({"faults": "stall:0@0,0,0"}, "would not show"),
        ({"faults": "short-line:38@0,0"}, "from 1 to 37"),
        ({"faults": ["short-line:1@0,0"] * 2}, "twice"),
        ({"faults": "missing-pulse:DE@0,12"}, "no pulse in line 12"),
        ({"faults": "missing-pulse:G0@0"}, "no pulses to miss"),
        ({"setup_ns": 60, "hold_ns": 41}, "at most 100.000 ns"),
        ({"hold_ns": {"CK": 1}}, "timed against"),
        ({"mode": {"h_total": 320}}, "leaves no blanking"),
        ({"mode": MODE | {"h_back_porch": -3}}, "leaves its line"),
        ({"mode": {"h_porch": 3}}, "no h_porch"),
        ({"mode": {"h_sync": -1}}, "h_sync cannot be -1"),
        ({"mode": MODE | {"h_total": 41}}, "h_total is 41, but its parts make it 40"),
        ({"frames": 0}, "frames cannot be 0"),
        ({"seed": 10**400}, "seed cannot be 1000"),
        ({"duty": 0.5}, "duty of 0.5%"),
        ({"jitter_ns": float("nan")}, "jitter_ns cannot be nan"),
        ({"sample_rate": 500}, "500 Hz"),
        ({"probes": {"CK": "D0", "DE": "D0"}}, "same name"),
        ({"picture": np.zeros((4, 4, 3))}, "uint8"),
        ({"picture": []}, "empty"),
    ],
)
def test_a_bad_value_is_named(options, words):
    with pytest.raises(dotclock.UsageError, match=words):
        small(**options)


def test_the_command_writes_what_the_function_makes(tmp_path):
    Image.fromarray(NOISE).save(picture := tmp_path / "noise.png")
    arguments = ["synth", "--panel", PANEL, "--picture", str(picture), "--out", str(tmp_path / "bus.sr")]
    arguments += ["--mode", "20 32 33 35 40 12 16 17 20 -hsync +vsync", "--set", "clock_hz=10M"]
    arguments += ["--fault", "inverted:G5", "--jitter", "900ps", "--probe", "ck=D0,VSYNC=D1,G5"]
    assert main(arguments) == 0
    probes = {"CK": "D0", "VSYNC": "D1", "G5": "G5"}
    expected = small(faults=["inverted:G5", "inverted:VSYNC"], jitter_ns=0.9, probes=probes)
    written = dotclock.open(tmp_path / "bus.sr")
    assert written.channels == ["D0", "D1", "G5"]
    np.testing.assert_array_equal(written.to_samples(), expected.to_samples())


def test_the_command_takes_totals_setup_and_hold(tmp_path):
    arguments = ["synth", "--panel", PANEL, "--out", str(tmp_path / "bus.vcd"), "--sample-rate", "exact"]
    arguments += ["--mode", "10 32 33 35 40 12 16 17 20 -hsync -vsync", "--set", "h_total=50"]
    assert main([*arguments, "--setup", "7", "--hold", "500ps"]) == 0
    # CK falls 50 ns into each cycle of 100 ns.
    assert edges_ns(dotclock.open(tmp_path / "bus.vcd"), "HSYNC")[:3].tolist() == [43, 150.5, 5043]


def test_the_command_refuses_an_unknown_format(tmp_path, capsys):
    assert main(["synth", "--panel", PANEL, "--out", str(tmp_path / "bus.csv")]) == 2
    assert "End it with .sr or .vcd" in capsys.readouterr().err
