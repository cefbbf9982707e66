"""Captures that others made, and the answers that came with them."""

import json
import os
import re
from itertools import pairwise
from pathlib import Path

import dotclock
import numpy as np
import pytest
from model import V104, VG, failing
from PIL import Image

ROOT = Path(os.environ.get("DOTCLOCK_CORPUS") or os.devnull)
VELO_WIRING = "CK=6,HSYNC=5,VSYNC=4,G=3:2:1:0"


def files(*patterns):
    return [
        path.relative_to(ROOT).as_posix()
        for pattern in patterns
        for path in sorted(ROOT.glob(pattern))
        if path.is_file()
    ]


def image(path, mode="RGB"):
    return np.asarray(Image.open(path).convert(mode))


@pytest.mark.parametrize("name", files("model/*.sr"))
def test_a_modelled_bus_gives_its_verdict_counts_and_pixels(corpus, name):
    known = json.loads((corpus / "model/expected.json").read_text())[Path(name).stem]
    report = dotclock.check(corpus / name, known["panel"])
    assert (report.verdict, failing(report), report.frames) == (
        known["verdict"],
        known["failing_rows"],
        known["frames"],
    )
    assert {row: [report[row].min, report[row].max] for row in known["min_max"]} == known["min_max"]
    if "worst_signal" in known:
        assert report[known["failing_rows"][0]].worst["signal"] == known["worst_signal"]
    if "frame0" in known:
        assert np.array_equal(report.video.frames[0], image(corpus / "model" / known["frame0"]))
    if known["verdict"] != "fail":
        assert report.findings == []


def test_project_f_passes_on_one_panel_and_is_a_line_late_on_another(corpus):
    capture = dotclock.open(corpus / "video/projf_vga/hitomezashi.vcd.gz")
    video = dotclock.decode(capture)
    assert (video.mode.h_total, video.mode.v_total, video.mode.h_sync, video.mode.h_back_porch) == (
        800,
        525,
        96,
        49,
    )
    assert video.mode.clock_hz == pytest.approx(25.175e6, rel=1e-5)
    assert np.array_equal(list(video.frames), [image(corpus / "video/projf_vga/frame0.png")])
    assert dotclock.check(capture, V104).verdict == "pass"
    report = dotclock.check(capture, VG)
    assert {row: report[row].max for row in failing(report)} == {"frame.start": 35, "vsync.phase": 751}


def test_the_velo_shows_its_screen_through_a_gated_clock(corpus):
    video = dotclock.decode(dotclock.open(corpus / "video/velo500_stn", VELO_WIRING))
    mode = video.mode
    assert (mode.h_total, mode.v_total, mode.latch, mode.hsync_active, mode.vsync_active) == (
        160,
        240,
        "falling",
        "high",
        "high",
    )
    assert (mode.clock_hz, mode.frame_hz) == pytest.approx((4.608e6, 70.84), rel=1e-4)
    dark = np.unpackbits(video.frames[0].codes[..., 1:2], axis=2)[..., 4:].reshape(240, 640)
    assert np.array_equal(dark == 1, image(corpus / "video/velo500_stn/frame0.png", "L") < 128)


def test_the_whole_velo_recording_has_165_frames(corpus):
    frames = dotclock.decode(dotclock.open(corpus / "video/velo500_stn/Velo_500_LCD.sal", VELO_WIRING)).frames
    assert (len(frames), frames[-1].shape, frames[-1].captured.all()) == (165, (240, 160, 3), True)


def test_a_game_boy_has_a_mode_with_only_clock_and_vsync(corpus):
    mode = dotclock.decode(corpus / "video/gameboy/pixel_counter_vsync.sr").mode
    assert (mode.frame_clocks, round(mode.clock_hz, -3), round(mode.frame_hz, 2)) == (23040, 4.194e6, 59.72)


def test_the_cga_demo_changes_its_mode_after_four_frames(corpus):
    video = dotclock.decode(corpus / "video/cga_6845/area5150_lake_effect_final_02.sr")
    assert (video.mode.h_total, video.mode.v_total, video.mode.v_active) == (304, 262, 200)
    assert list(video.frame_timing["total_lines"][:5] == 262) == [True] * 4 + [False]
    assert video.modes[0][1] == video.frames[4].start_s


@pytest.mark.parametrize(
    ("name", "line_us", "lines", "frame_ms"),
    [("atari_1040stf", 63.84, 313, 19.982), ("robotron_z1013", 64.01, 302, 19.332)],
)
def test_unnamed_syncs_without_a_clock_are_found(corpus, name, line_us, lines, frame_ms):
    capture = dotclock.open(corpus / f"video/vidgrok/{name}.sr", {"G": "D2"}, pixel_clock="8M")
    assert capture.wiring.items() >= {"VSYNC": "D0", "HSYNC": "D1"}.items()
    video = dotclock.decode(capture)
    assert (round(1e6 / video.mode.line_hz, 2), video.mode.v_total, round(1e3 / video.mode.frame_hz, 3)) == (
        line_us,
        lines,
        frame_ms,
    )
    assert (video.mode.clock_hz, video.mode.h_total) == (None, None)
    assert video.frames[1].shape[0] == lines
    assert 0 < video.frames[1][..., 1].mean() < 255


# The files that are refused, and the reason that the message must give. Every other file opens.
REFUSED = {
    "formats/kingst/2020-04-02_09-19-37_Menu4.kvdat": "KingstVIS",
    "formats/saleae_logic1/analyzer_table_not_raw.csv": "decoded protocol",
    "formats/saleae_logic1/nb2_rev-d-1.logicdata": "Saleae Logic 1",
}


@pytest.mark.parametrize("name", [name for name in files("formats/**/*") if name not in REFUSED])
def test_a_file_of_any_bus_opens_and_is_described(corpus, cli, name):
    status, out, err = cli("info", corpus / name, "--json", "-")
    assert status == 0, err
    assert json.loads(out).keys() >= {"capture", "wiring", "mode", "frames"}


@pytest.mark.parametrize(("name", "reason"), REFUSED.items())
def test_a_file_without_readable_levels_is_refused_with_a_way_out(corpus, cli, name, reason):
    status, _, err = cli("info", corpus / name, "--json", "-")
    assert status == 2
    assert reason in err
    assert "export" in err.lower()


def flips(changes, bit):
    """The steps at which one bit of pywellen's changes goes to the other known level."""
    levels = {}
    for step, value in changes:
        levels[step] = value >> bit & 1 if isinstance(value, int) else {"0": 0, "1": 1}.get(value[-1 - bit])
    known = [(step, level) for step, level in levels.items() if level is not None]
    return [step for (_, before), (step, level) in pairwise(known) if level != before]


@pytest.mark.parametrize("name", files("formats/**/*.vcd", "formats/**/*.fst"))
def test_a_dump_has_the_edges_that_pywellen_finds(corpus, name):
    waves, capture = (
        pytest.importorskip("pywellen").Waveform(str(corpus / name)),
        dotclock.open(corpus / name),
    )
    count, unit = re.fullmatch(r"(\d+)(\w+)", str(waves.timescale)).groups()
    step_s = int(count) * 1e-3 ** ["s", "ms", "us", "ns", "ps", "fs"].index(unit)
    if capture.info()["capture"]["one_sample_per_clock"]:
        step_s = 1
    # Each edge list costs a pass, so the wires of a large dump are thinned out.
    ours = {}
    for channel in capture.channels:
        ours.setdefault(re.sub(r"\[-?\d+\]$", "", channel), []).append(channel)
    variables = [var for var in waves.all_vars() if var.bitwidth and var.var_type != "Real"]
    pairs = [(var, ours.get(var.full_name) or ours.get(var.name.rpartition("/")[2])) for var in variables]
    pairs = [(var, bits) for var, bits in pairs if bits and len(bits) == var.bitwidth]
    assert 2 * len(pairs) >= len(variables)
    for var, bits in pairs[:: 1 + len(pairs) // 20]:
        bits = bits if len(bits) <= 8 else [bits[0], bits[-1]]
        numbers = range(var.bitwidth) if var.bitwidth <= 8 else [0, var.bitwidth - 1]
        found = [np.rint(capture.edges(channel)[1] / step_s).tolist() for channel in bits]
        assert sorted(found) == sorted(flips(var.tv, bit) for bit in numbers), var.full_name
