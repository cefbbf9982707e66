"""Whole captures against the expected picture."""

import json
import pickle

import boards
import numpy as np
import pytest
from dotclock import Capture, Panel, UsageError, check, synthesize, test_pattern
from dotclock._cli import main
from PIL import Image

PANEL = Panel.load("TCG057QVLBA-G20")
PATTERN = test_pattern(PANEL)
CONTROL = ["CK", "HSYNC", "VSYNC", "DE"]
DATA = [f"{colour}{bit}" for colour in "RGB" for bit in range(6)]


def checked(picture=PATTERN, **bus):
    return check(synthesize(PANEL, picture, **bus), PANEL, expect=PATTERN, partial=True)


def evidence(report):
    return {finding.id: finding.evidence for finding in report.findings}


def test_the_pattern_comes_back_exactly_and_passes():
    report = checked(frames=2)
    assert (report.verdict, report.findings, report["picture.match"].count) == ("pass", [], 2 * 320 * 240)
    assert np.array_equal(report.video.frames[0], PATTERN)


def test_a_wrong_pixel_fails_a_bus_whose_timing_passes():
    picture = PATTERN.copy()
    picture[100, 200, 2] ^= 0x80
    report = pickle.loads(pickle.dumps(checked([PATTERN, picture], frames=2)))
    row = report["picture.match"]
    assert ([row.id for row in report if row.verdict == "fail"], row.violations) == (["picture.match"], 1)
    assert [row.worst[key] for key in ("frame", "line", "pixel", "signal")] == [1, 100, 200, "B5"]
    assert tuple(report.difference[100, 200]) == (255, 0, 255)
    assert "picture.match" in report.to_html()


def test_a_cut_off_frame_is_judged_if_its_start_was_recorded():
    capture = synthesize(PANEL, [PATTERN, ~PATTERN], frames=2)
    frame_s = 1 / PANEL.recommended_mode().frame_hz
    row = check(capture.window(end_s=1.5 * frame_s), PANEL, expect=PATTERN)["picture.match"]
    assert (row.verdict, row.worst["frame"]) == ("fail", None)
    part = capture.window(0.9 * frame_s, 1.5 * frame_s)
    assert check(part, PANEL, expect=PATTERN)["picture.match"].verdict == "fail"


@pytest.mark.parametrize(
    ("fault", "id", "facts"),
    [
        ("crossed:R1,G4", "wires.permuted", {"carries": {"R1": "G4", "G4": "R1"}}),
        ("stuck:G3=1", "wires.stuck", {"stuck": {"G3": "high"}}),
        ("bridged:B0,B1", "wires.stuck", {"bridged": [["B0", "B1"]]}),
    ],
)
def test_a_wiring_fault_is_the_only_finding(fault, id, facts):
    found = evidence(checked(faults=fault))
    assert found.keys() == {id}
    assert found[id].items() >= facts.items()


def test_a_late_start_shifts_the_picture_on_a_panel_with_a_fixed_window():
    panel = Panel.load("TCG035QVLPDANN-GN50")
    mode = {"h_sync": 30, "h_back_porch": 41, "v_sync": 3, "v_back_porch": 14}
    found = evidence(check(synthesize(panel, mode=mode), panel, expect=test_pattern(panel)))
    assert (found["picture.shifted"]["dx"], found["picture.shifted"]["dy"]) == (3, -1)


def test_without_de_a_shifted_picture_proves_nothing():
    report = checked(mode={"h_back_porch": 30}, probes=[*CONTROL[:3], *DATA])
    assert (report["picture.match"].verdict, report.findings) == ("inconclusive", [])


@pytest.mark.parametrize(
    ("bus", "verdict"),
    [
        ({"probes": CONTROL}, "not_measured"),
        ({"faults": "missing-clock"}, "not_measured"),
        ({"sample_rate": 8e6}, "inconclusive"),
    ],
)
def test_pixels_that_were_not_seen_never_pass(bus, verdict):
    report = checked(**bus)
    assert (report["picture.match"].verdict, report.verdict == "pass") == (verdict, False)


@pytest.mark.parametrize("wires", [DATA, ["R5", "R4", "G5", "B5"], ["R5", "R4", "G5", "G0", "B3"]])
def test_unnamed_channels_are_wired_by_the_pattern(wires):
    order = np.random.default_rng(1).permutation([*CONTROL, *wires])
    probes = {str(wire): f"D{number}" for number, wire in enumerate(order)}
    report = checked(probes=probes, frames=2)
    assert (report.wiring, report.verdict) == (probes, "inconclusive" if "B5" not in wires else "pass")
    assert any("crossed wires cannot be seen" in remark for remark in report.assumptions)


def test_more_channels_than_wires_are_sorted_out():
    bus = synthesize(PANEL, sample_rate=50e6)
    words = (
        bus.to_samples().astype(np.uint64) << 4 | np.arange(len(bus.to_samples()), dtype=np.uint64) >> 14 & 15
    )
    names = [*"wxyz", *(wire if wire in CONTROL else f"D{i}" for i, wire in enumerate(bus.channels))]
    report = check(Capture.from_samples(words, 50e6, names), PANEL, expect=PATTERN)
    assert [report.wiring[wire] for wire in bus.channels] == names[4:]
    assert report.assumptions[-1].endswith("w, x, y, z.")


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P", "L", "1"])
def test_a_picture_file_is_read_in_any_colour_mode(tmp_path, mode):
    image = Image.fromarray(np.asarray(PATTERN)).convert(mode)
    image.save(tmp_path / "picture.png")
    capture = synthesize(PANEL, np.asarray(image.convert("RGB")), sample_rate=None)
    for expect in (tmp_path / "picture.png", image):
        assert check(capture, PANEL, expect=expect)["picture.match"].verdict == "pass"


@pytest.mark.parametrize(
    ("expect", "message"),
    [
        (PATTERN[:100], "is 320x100, but .* shows 320x240"),
        (PATTERN / 255, "float64"),
        (PATTERN.astype(int) * 256, "8 bits per colour"),
        ("absent.png", "absent.png: cannot be read"),
        (__file__, "is not a picture"),
    ],
)
def test_an_unusable_picture_is_refused(expect, message):
    with pytest.raises(UsageError, match=message):
        check(synthesize(PANEL), PANEL, expect=expect)


def test_the_commands_take_a_board_with_wrong_colours_to_its_cause(tmp_path, capsys):
    pattern, bus, difference = (str(tmp_path / name) for name in ("pattern.png", "bus.sr", "difference.png"))
    assert main(["pattern", "--panel", PANEL.name, "--out", pattern]) == 0
    synthesize(PANEL, pattern, faults="red-blue-swapped", sample_rate=100e6).save(bus)
    capsys.readouterr()
    command = ["check", bus, "--panel", PANEL.name, "--expect", pattern, "--json", "-", "--difference"]
    assert main([*command, difference]) == 1
    (finding,) = json.loads(capsys.readouterr().out)["findings"]
    assert finding["message"].startswith("red and blue are swapped")
    with Image.open(difference) as image:
        assert image.size == (320, 240)
    assert main([*command, pattern]) == 2


@pytest.mark.parametrize(("fault", "lasting"), [("slip", False), ("lasting-slip", True)])
def test_a_slip_is_located_in_the_capture(fault, lasting):
    slip = evidence(checked(faults=f"{fault}:12@1,100,40", frames=3))["picture.slip"]
    assert [slip[key] for key in ("frame", "line", "pixel", "pixels", "lasting")] == [1, 100, 40, 12, lasting]


def on_tiny_board(tmp_path, stuck, wiring=None, expect=boards.PICTURE, **options):
    faults = [f"stuck:{wire}" for wire in stuck]
    path = boards.save(tmp_path / "board.sr", faults=faults, sample_rate="200M", **options)
    return check(path, boards.PANEL, expect=expect, wiring=wiring)


@pytest.mark.parametrize("expect", [boards.PICTURE, None])
def test_a_stuck_wire_is_not_to_be_declared_tied(tmp_path, expect):
    report = on_tiny_board(tmp_path, ["R5=0"], expect=expect)
    assert "wires.stuck" in evidence(report)
    assert report["data.setup"].note == "R5 never changes in the picture; see wires.stuck"
    assert "tied" not in str(report)


@pytest.mark.parametrize(
    ("stuck", "wiring", "verdict"),
    [
        (["R0=0", "R1=0", "B0=1"], "R0=low,R1=low,B0=high", "pass"),
        (["R4=0"], "R4=low", "fail"),
        (["R0=0", "R2=1"], "R0=low,R2=high", "fail"),
        ([f"G{bit}=0" for bit in range(6)], "G=low", "fail"),
    ],
)
def test_only_the_low_bits_of_a_colour_may_be_tied(tmp_path, stuck, wiring, verdict):
    report = on_tiny_board(tmp_path, stuck, wiring)
    assert (report.verdict, report["picture.match"].verdict) == (verdict, verdict)


def test_a_tied_pin_without_a_probe_is_compared_at_its_level(tmp_path):
    probes = [wire for wire in (*CONTROL, *DATA) if wire != "R4"]
    report = on_tiny_board(tmp_path, [], "R4=high", probes=probes)
    assert report["picture.match"].violations == report.frames * np.sum(boards.PICTURE[..., 0] & 0x40 == 0)
    assert "R4 stays high" in report.to_html()
    for agreeing in (boards.PICTURE | np.uint8([0x40, 0, 0]), tmp_path / "board.sr"):
        assert on_tiny_board(tmp_path, [], "R4=high", agreeing, probes=probes).verdict == "pass"
