"""The commands: their exit status, their files, and their errors."""

import json
import os
import subprocess
import sys

import boards
import dotclock
import numpy as np
import pytest
from model import Q57, TYPICAL
from PIL import Image

BUS = TYPICAL[Q57]


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    BUS.sampled(50e6).save(path := tmp_path_factory.mktemp("cli") / "good.sr")
    return path


@pytest.mark.parametrize(
    ("options", "status", "headline"),
    [
        ([], 0, "PASS "),
        (["--latch", "rising"], 3, "INCONCLUSIVE "),
        (["--assume", "hsync_active=high"], 1, "FAIL "),
        (["--assume", "hsync_active=high", "--waive", "hsync.polarity=known"], 0, "PASS (1 row waived)"),
        (["--map", "R0=none"], 3, "INCONCLUSIVE "),
        (["--map", "R0=none", "--partial"], 0, "PASS (partial)"),
        (["--sample-rate", "100M"], 1, "FAIL "),
        (["--end", "5ms"], 3, "INCONCLUSIVE "),
    ],
)
def test_the_exit_status_is_the_verdict(cli, good, options, status, headline):
    code, out, err = cli("check", good, "--panel", Q57, *options)
    assert (code, out[: len(headline)], err) == (status, headline, "")


def test_json_on_stdout_is_alone_there_and_is_the_report(cli, good):
    _, out, err = cli("check", good, "--panel", Q57, "--json", "-")
    assert json.loads(out) == dotclock.check(good, Q57).to_dict()
    assert err.startswith("PASS")


def test_info_gives_the_channels_and_the_mode_without_a_panel(cli, good):
    status, out, _ = cli("info", good, "--json", "-")
    summary = json.loads(out)
    edges = {channel["name"]: channel["edges"] for channel in summary["capture"]["channels"]}
    assert edges == {name: len(times) for name, (_, times) in BUS.edges().items()}
    assert (status, summary["frames"], summary["wiring"]["G5"]) == (0, 1, "G5")
    assert summary["mode"].items() >= {"h_total": 400, "h_back_porch": 38, "v_front_porch": 4}.items()


def test_frames_are_written_as_numbered_pictures(cli, good, tmp_path):
    assert cli("frames", good, "--out", tmp_path / "new")[0] == 0
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["frame-0000.png"]
    assert np.array_equal(Image.open(tmp_path / "new/frame-0000.png"), BUS.rgb())


@pytest.mark.parametrize(
    ("content", "error", "cause"),
    [
        (None, dotclock.CaptureNotFoundError, "no such file"),
        (lambda _: b"", dotclock.CaptureError, "empty"),
        (lambda whole: whole[: len(whole) // 2], dotclock.CaptureError, "cut"),
        (lambda whole: whole[:9000] + bytes(64) + whole[9064:], dotclock.CaptureError, "logic-1-"),
        (lambda _: bytes(range(256)), dotclock.CaptureError, "not recognized"),
        (lambda _: b"Time [s],CK\n0,0\n2,1\n1,0\n", dotclock.CaptureError, "line 4: time runs backwards"),
        (lambda _: b"Time [s],TX,RX\n0,0,0\n1,1,0\n", dotclock.WiringError, "TX, RX. Wire them with --map"),
    ],
)
def test_a_bad_file_is_a_typed_error_that_names_its_cause(cli, good, tmp_path, content, error, cause):
    path = tmp_path / "capture"
    if content:
        path.write_bytes(content(good.read_bytes()))
    with pytest.raises(error, match=cause) as raised:
        dotclock.check(path, Q57)
    assert cli("check", path, "--panel", Q57) == (2, "", f"dotclock: {raised.value}\n")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--map", "CK=CLOCK"], 'no channel "CLOCK"'),
        (["--map", "HSINC=DE"], "Did you mean HSYNC?"),
        (["--map", "CK"], "SIGNAL=CHANNEL"),
        (["--sample-rate", "fast"], "such as 500e6 or 500M"),
        (["--start", "2s"], "outside the capture"),
        (["--assume", "latch=both"], "`rising` or `falling`"),
        (["--wiring", "absent.toml"], "absent.toml: cannot be read"),
        (["--json", "-", "--html", "-"], "two outputs"),
    ],
)
def test_wrong_usage_exits_with_2_and_a_way_out(cli, good, options, cause):
    status, out, err = cli("check", good, "--panel", Q57, *options)
    assert (status, out) == (2, "")
    assert cause in err


def test_a_channels_name_cannot_steer_the_terminal(cli, tmp_path):
    (path := tmp_path / "names.csv").write_text("Time [s],a\x1b[2Jb\n0,0\n1,1\n")
    status, out, _ = cli("info", path)
    assert (status, "\x1b" in out, r"a\x1b[2Jb" in out) == (0, False, True)


def test_a_closed_pipe_ends_the_command_quietly(good):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(
        [sys.executable, "-m", "dotclock", "info", good], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


def test_a_check_loads_no_plotting_table_or_cluster_library(good):
    script = "import sys, dotclock; dotclock.check(*sys.argv[1:]).assert_pass(); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script, good, Q57], text=True).split())
    assert "dotclock._core" in loaded
    assert not loaded & {"matplotlib", "pandas", "dask", "distributed", "rich", "jinja2", "PIL", "pytest"}


@pytest.mark.parametrize(
    ("options", "status", "warning"),
    [
        ("--latch rising --latch falling", 0, "got both rising and falling. Only falling is used."),
        ("--latch falling --latch rising", 3, "got both falling and rising. Only rising is used."),
        ("--assume latch=rising --assume latch=falling", 0, "--assume gives latch two values"),
        ("--assume latch=falling --assume latch=rising", 3, "falling and rising. Only rising is used."),
        ("--latch rising --assume latch=falling", 3, "the latching edge two values. Only rising is used."),
    ],
)
def test_a_second_value_replaces_the_first_with_a_warning(cli, good, options, status, warning):
    ended_with, _, said = cli("check", good, "--panel", Q57, *options.split())
    assert ended_with == status
    assert warning in said


def test_a_second_panel_is_refused(cli, good):
    status, printed, said = cli("check", good, "--panel", "AT043TN24", "--panel", Q57)
    assert (status, printed, f"got both AT043TN24 and {Q57}. Keep one." in said) == (2, "", True)


def test_a_script_may_override_its_usual_options(cli, tmp_path):
    usual = ("--panel", Q57, "--frames", 2, "--set", "h_sync=20", "--out", tmp_path / "usual.vcd")
    assert cli("synth", *usual, "--set", "h_sync=25", "--out", tmp_path / "mine.vcd")[0] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["mine.vcd"]
    assert dotclock.check(tmp_path / "mine.vcd", Q57).mode.h_sync == 25


def test_the_same_value_may_be_given_twice(cli, good):
    status, _, said = cli("check", good, "--panel", Q57, "--panel", Q57)
    assert (status, said) == (0, "")


def test_an_axis_with_only_a_polarity_starts_with_it():
    from dotclock._present import text

    assert text.mode(dotclock.Mode(hsync_active="low")).split() == ["horizontal", "sync", "active", "low"]


def test_a_place_says_from_where_its_line_counts(cli, tmp_path):
    # This panel's picture starts 3 lines after VSYNC. Only one pixel has G3 high.
    picture = np.zeros((8, 16, 3), np.uint8)
    Image.fromarray(picture).save(black := tmp_path / "black.png")
    picture[5, 7, 1] = 0b00100000
    faulty = dotclock.synthesize(boards.PANEL, picture, mode=boards.MODE, skew_ns={"G3": -47.0})
    faulty.save(path := tmp_path / "bus.sr")
    said = " ".join(cli("check", path, "--panel", boards.save_panel(tmp_path), "--expect", black)[1].split())
    assert "(frame 0, line 8 from frame start)" in said
    assert "(frame 0, line 5 of the picture, pixel 7)" in said


def test_info_says_that_the_latching_edge_is_inferred(cli, tmp_path):
    said = " ".join(cli("info", boards.save(tmp_path / "bus.sr", "wrong_edge"))[1].split())
    assert "probably latched on the rising edge" in said
    assert "only inferred from where the wires change" in said


@pytest.mark.parametrize("pair", ["R0..R7=D4..D11", "r7..0=D11:D10"])
def test_a_range_of_pins_in_a_map_is_answered_with_the_right_form(cli, tmp_path, pair):
    status, _, said = cli("info", boards.save(tmp_path / "bus.sr"), "--map", pair)
    assert status == 2
    assert "highest bit's channel first: R=D11:D10:D9:D8:D7:D6:D5:D4" in said
