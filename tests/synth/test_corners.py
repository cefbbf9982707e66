"""A panel's corners, measured by `ruler.py` and judged by dotclock."""

import pickle

import dotclock
import numpy as np
import pytest
import ruler
from model import A70, Q35, Q57, ROCKTECH, S01, V104, VG, failing


def tiny(bus, rows):
    size = '"line.active" = { min = 16, max = 16 }\n"frame.active" = { min = 6, max = 6 }'
    return dotclock.Panel(
        f'format = 2\nname = "tiny"\nwidth = 16\nheight = 6\nbits = 2\n{bus}\n[rows]\n{size}{rows}'
    )


PANELS = {
    "DE frames the picture": tiny(
        'bus = { latch = "rising", origin = "hsync_leading", de = "frames_picture", vsync_active = "high" }',
        """
        "clock.frequency" = { min = 5.9, max = 7 }
        "clock.duty" = { min = 41, max = 59.5 }
        "data.setup" = { min = 12.0005 }
        "data.hold" = { above = 7 }
        "vsync.hold" = { min = 0 }
        "hsync.width" = { min = 2, max = 9 }
        "line.total" = { min = 22, typ = 26, max = 33 }
        "line.start" = { min = 3, max = "TH - 16" }
        "line.front_porch" = { min = 0 }
        "line.period" = { min = 0.0034, max = 0.005, unit = "ms" }
        "vsync.width" = { min = 1, max = 3 }
        "frame.back_porch" = { min = 1, max = 4 }
        "frame.total" = { min = 9, typ = 11, max = 15 }
        "frame.rate" = { min = 15000, max = 30000 }
        """,
    ),
    "DE starts the line": tiny(
        'bus = { latch = "falling", origin = "hsync_trailing", de = "starts_line", '
        "first_clock = 4, first_line = 3 }",
        """
        "clock.period" = { min = 30, max = 50 }
        "hsync.clock_phase" = { min = 10, max = "Tc - 10" }
        "de.clock_phase" = { min = "0.25 * Tc" }
        "hsync.width" = { min = 2, typ = 3, max = 12 }
        "de.width" = { min = 2, max = "TH - 3" }
        "line.total" = { min = 24, typ = 26, max = 28 }
        "line.start" = { min = 2, max = 6 }
        "vsync.phase" = { min = 2, max = "TH - THp" }
        "frame.start" = { min = 3, max = 3 }
        "frame.total" = { min = 10, max = 12 }
        """,
    ),
    "a fixed window": tiny(
        'bus = { latch = "falling", origin = "hsync_leading", de = "ignored", '
        'first_clock = 5, first_line = 2, phase = "origin_to_vsync" }',
        """
        "clock.high" = { min = 20 }
        "clock.low" = { min = "0.4 * Tc" }
        "hsync.setup" = { min = 8 }
        "hsync.width" = { min = 2, max = 11 }
        "line.total" = { min = 23, max = 30 }
        "line.rate" = { min = 300, typ = 400, max = 500 }
        "vsync.width" = { min = 1, max = 4 }
        "vsync.phase" = { max = 7 }
        "frame.front_porch" = { min = 1, max = 5 }
        """,
    ),
    "DE alone": tiny(
        'bus = { latch = "falling", origin = "de", de = "frames_picture" }',
        """
        "clock.frequency" = { min = 21, max = 29 }
        "de.setup" = { min = 8 }
        "line.blank" = { min = 2, max = 9 }
        "frame.blank" = { min = 2, max = 7 }
        """,
    ),
}


def assert_are_corners(panel, corners, beyond):
    for name, capture in corners.items():
        row, rows = name.rpartition(".")[0], ruler.measure(capture, panel)
        margins = ruler.margins(rows, panel)
        broken = {limit.rpartition(".")[0] for limit, (_, is_met) in margins.items() if not is_met}
        assert abs(margins[name][0]) <= ruler.step(row, rows), name
        assert margins[name][1] != beyond, name
        assert broken == ({row, *corners.also_fails[name]} if beyond else set()), name
        report = dotclock.check(capture, panel)
        assert (report.verdict, set(failing(report))) == ("fail" if beyond else "pass", broken), name


@pytest.mark.parametrize("beyond", [False, True])
@pytest.mark.parametrize("kind", PANELS)
def test_each_corner_is_within_a_step_of_its_limit_and_on_the_right_side(kind, beyond):
    corners = PANELS[kind].corners(beyond)
    assert_are_corners(PANELS[kind], corners, beyond)
    assert beyond or corners.left_out == {}


@pytest.mark.parametrize("kind", PANELS)
def test_each_corner_shows_the_picture_twice(kind):
    picture = np.random.default_rng(0).integers(0, 4, (6, 16, 3), np.uint8) * 85
    for name, capture in PANELS[kind].corners(picture=picture).items():
        np.testing.assert_array_equal(
            list(dotclock.decode(capture, PANELS[kind]).frames), [picture] * 2, name
        )


@pytest.mark.parametrize(
    ("panel", "name", "inside", "outside"),
    [
        (Q57, "clock.frequency.max", 10**6 / 142_858, 10**6 / 142_857),
        (Q57, "data.setup.min", 12, 11.999),
        (Q57, "line.total.min", 360, 359),
        (Q57, "vsync.width.min", 1, 0),
        # 200 + 44 + 640 clocks do not fit in 850, so the picture runs on into the pulse.
        (VG, "hsync.width.max", 200, 201),
        (ROCKTECH, "frame.front_porch.max", 4, 5),
    ],
)
def test_corners_of_real_parts_have_the_datasheets_numbers(panel, name, inside, outside):
    panel, row = dotclock.Panel.load(panel), name.rpartition(".")[0]
    for beyond, value in ((False, inside), (True, outside)):
        capture = panel.corners(beyond, frames=1)[name]
        assert float(ruler.measure(capture, panel)[row][0]) == pytest.approx(value, rel=1e-12)
        assert failing(dotclock.check(capture, panel)) == [row] * beyond


@pytest.mark.parametrize("name", dotclock.Panel.names())
def test_every_limit_of_a_video_row_has_a_corner_or_a_reason(name):
    whole = dotclock.Panel.load(name)
    for panel in [whole.assume(interface=each) for each in whole.interfaces] or [whole]:
        limits = {
            f"{id}.{'max' if key == 'max' else 'min'}"
            for id, row in panel.rows.items()
            for key in ("min", "above", "max")
            if id.split(".")[0] in ("clock", "data", "hsync", "vsync", "de", "line", "frame")
            and row[key] is not None
            and "not_judged" not in row
        }
        for corners in (panel.corners(), panel.corners(beyond=True)):
            assert sorted([*corners, *corners.left_out]) == sorted(limits)
            assert all(corners.left_out.values())


@pytest.mark.parametrize(
    ("panel", "beyond", "name", "words"),
    [
        # 360 clocks at 7 MHz take 51.4 µs, and the limit is 50.
        (Q57, False, "line.period.min", "breaks clock.frequency"),
        # 640 pixels and 80 blank clocks are more than 690.
        (V104, False, "line.total.min", "breaks line.blank"),
        (A70, True, "clock.period.min", "breaks clock.frequency"),
        (Q35, True, "line.active.max", "counts its 320 pixels itself"),
        (S01, True, "frame.active.max", "a command sets the height"),
    ],
)
def test_a_limit_that_cannot_be_reached_is_left_out_with_the_reason(panel, beyond, name, words):
    corners = dotclock.Panel.load(panel).corners(beyond)
    assert name not in corners
    assert corners.get(name) is None
    assert words in corners.left_out[name]
    with pytest.raises(KeyError, match=words):
        corners[name]


def test_a_height_that_is_assumed_can_be_wrong():
    panel = dotclock.Panel.load(S01).assume(height=8)
    capture = panel.corners(beyond=True)["frame.front_porch.min"]
    assert failing(dotclock.check(capture, panel)) == ["frame.front_porch"]


def test_only_rows_that_say_the_same_fail_together():
    also_fails = dotclock.Panel.load(Q57).corners(beyond=True).also_fails
    assert {name: rows for name, rows in also_fails.items() if rows} == {
        **{f"de.width.{side}": ["line.active"] for side in ("min", "max")},
        **{f"line.active.{side}": ["de.width"] for side in ("min", "max")},
    }


def test_a_panel_whose_rows_contradict_each_other_has_only_reasons():
    rows = '\n"line.total" = { max = 20 }\n"line.blank" = { min = 8 }'
    corners = tiny('bus = { latch = "falling", origin = "de", de = "frames_picture" }', rows).corners()
    assert (len(corners), corners.left_out["line.total.max"]) == (0, "a bus on this limit breaks line.blank")


def test_a_corner_has_its_name_and_pickles():
    capture = PANELS["DE alone"].corners(beyond=True)["de.setup.min"]
    again = pickle.loads(pickle.dumps(capture))
    assert (again.name, failing(dotclock.check(again, PANELS["DE alone"]))) == (
        "beyond de.setup.min",
        ["de.setup"],
    )


def test_the_command_lists_and_writes_corners(cli, tmp_path):
    (panel := tmp_path / "tiny.toml").write_text(PANELS["DE alone"].text)
    for flags, status in (([], 0), (["--beyond"], 1)):
        out = tmp_path / "bus.vcd"
        assert cli("synth", "--panel", panel, "--corner", "clock.frequency.max", *flags, "--out", out)[0] == 0
        assert cli("check", out, "--panel", panel)[0] == status
    status, listed, _ = cli("synth", "--panel", Q57, "--list-corners")
    corners, left_out = listed.split("Left out:")
    assert (status, "data.hold.min" in corners, "line.period.min" in left_out) == (0, True, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--corner data.hold --out a.vcd", "Try data.hold.min"),
        ("--corner line.period.min --out a.vcd", "breaks clock.frequency"),
        ("--corner data.hold.min --out a.sr", "End the name with .vcd"),
        ("--corner data.hold.min --duty 45 --out a.vcd", "its own timing"),
        ("--beyond --out a.vcd", "Add --corner"),
        ("--corner data.hold.min", "Add --out"),
    ],
)
def test_the_command_names_a_mistake(cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    status, _, errors = cli("synth", "--panel", Q57, *arguments.split())
    assert (status, words in " ".join(errors.split()), list(tmp_path.iterdir())) == (2, True, [])
