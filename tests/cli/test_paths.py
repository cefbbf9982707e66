"""Paths as users give them: patterns that no shell has expanded, any letters, and files that are in use."""

import json
import os
from contextlib import contextmanager
from pathlib import Path

import boards
import dotclock
import pytest
from processes import IS_WINDOWS, only_on_windows

PANEL = ("--panel", "tiny.toml")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    boards.save_panel(tmp_path)
    boards.save("good.sr")


def names_in(report):
    return [Path(capture["name"]).name for capture in json.loads(report)["captures"]]


@pytest.mark.parametrize("place", ["run 2", "run [2]", "run [2]/deep"])
def test_a_pattern_gives_the_captures_of_the_folder_that_it_names(cli, batch_in_threads, place):
    for name in "run 2/other.sr", f"{place}/step-10.sr", f"{place}/step-9.sr":
        boards.save(name)
    boards.save("run 2/step-1.vcd")
    pattern = os.path.normpath(f"{place}/step-*.sr")
    status, report, _ = cli("check", pattern, *PANEL, "--json", "-")
    assert (status, names_in(report)) == (0, ["step-9.sr", "step-10.sr"])
    assert list(dotclock.batch(pattern, boards.PANEL, "out").reports) == ["step-9.sr", "step-10.sr"]


@pytest.mark.parametrize(
    "command",
    [("info",), ("frames", "--out", "frames"), ("compare", "good.sr"), ("panels", "--suits")],
    ids=lambda command: command[0],
)
def test_where_one_capture_is_wanted_a_pattern_must_match_one(cli, command):
    boards.save("a-1.sr")
    assert cli(*command, "a-?.sr") == cli(*command, "a-1.sr")
    boards.save("a-2.sr")
    assert cli(*command, "a-?.sr")[2] == "dotclock: a-?.sr: matches 2 files, a-1.sr to a-2.sr. Name one.\n"
    status, _, said = cli(*command, "b-*.sr")
    assert (status, "b-*.sr: no such file" in said) == (2, True)


@pytest.mark.parametrize("suffix", [".sr", ".vcd"])
def test_spaces_and_any_letters_serve_in_every_path(cli, suffix):
    (place := Path("Prüfstand 2 & 基板 (Ωμ) 100%")).mkdir()
    capture, panel = boards.save(place / f"плата 1{suffix}"), boards.save_panel(place)
    dotclock.decode(capture).frames[0].save(picture := place / "图 1.png")
    outputs = {option: place / f"résultat 1.{option}" for option in ("json", "html", "junit")}
    options = [word for option, path in outputs.items() for word in (f"--{option}", path)]
    assert cli("check", capture, "--panel", panel, "--expect", picture, *options)[0] == 0
    assert dotclock.Report.load(outputs["json"]).capture["name"].endswith(capture.name)
    assert all(capture.name in outputs[option].read_text("utf-8") for option in ("html", "junit"))
    for reused in [], [capture.name]:
        lot = dotclock.batch(place, panel, place / "партия 1", jobs=1)
        assert (lot.verdict, list(lot.reports), list(lot.reused)) == ("pass", [capture.name], reused)


def other_name_for(path, kind):
    if kind == "case":
        if not IS_WINDOWS:
            pytest.skip("the case of a name counts here")
        return path.upper()
    if kind == "hard link":
        os.link(path, "link")
        return "link"
    try:
        Path("link").symlink_to(path)
        Path("link").stat()
    except OSError:
        pytest.skip("Wine makes no symbolic links, and Windows does so only with a privilege")
    return "link"


@pytest.mark.parametrize("kind", ["symbolic link", "hard link", "case"])
@pytest.mark.parametrize("option", ["--json", "--junit", "--html"])
def test_a_capture_is_never_written_over(cli, option, kind):
    before = Path("good.sr").read_bytes()
    status, _, said = cli("check", "good.sr", *PANEL, option, other_name_for("good.sr", kind))
    assert (status, "is the capture itself" in said, Path("good.sr").read_bytes()) == (2, True, before)


@pytest.mark.parametrize("command", [("check", "good.sr", *PANEL), ("compare", "good.sr", "good.sr")])
def test_two_outputs_do_not_go_to_one_file_under_two_names(cli, command):
    status, _, said = cli(*command, "--json", "report", "--html", "REPORT" if IS_WINDOWS else "./report")
    assert (status, "two outputs go to" in said, Path("report").exists()) == (2, True, False)


def test_an_output_can_be_thrown_away(cli):
    assert cli("check", "good.sr", *PANEL, "--html", os.devnull)[0] == 0
    assert sorted(os.listdir()) == ["good.sr", "tiny.toml"]  # noqa: PTH208


@pytest.mark.parametrize("name", ["bus.sr", "bus.vcd"])
def test_an_analyzer_can_save_over_a_capture_that_a_notebook_has_open(name):
    report = dotclock.check(boards.save(name), boards.PANEL)
    frame = report.video.frames[0]
    boards.save(name, "long_line")
    assert (report.verdict, frame.shape) == ("pass", (8, 16, 3))
    assert dotclock.check(name, boards.PANEL).verdict == "fail"


@contextmanager
def in_use(path, *, others_may_read):
    """Holds a file open for writing. A spreadsheet lets others read it meanwhile."""
    import _winapi

    access, file_share_read = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE, 1
    sharing = file_share_read if others_may_read else 0
    handle = _winapi.CreateFile(path, access, sharing, _winapi.NULL, _winapi.OPEN_EXISTING, 0, _winapi.NULL)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@only_on_windows
@pytest.mark.parametrize("name", ["good.sr", "tiny.toml", "picture.png"])
def test_an_input_that_is_in_use_is_read_or_else_the_cause_is_named(cli, name):
    dotclock.decode("good.sr").frames[0].save("picture.png")
    command = ("check", "good.sr", *PANEL, "--expect", "picture.png", "--html", "report.html")
    with in_use(name, others_may_read=True):
        assert cli(*command)[0] == 0
    with in_use(name, others_may_read=False):
        status, _, said = cli(*command)
    assert (status, name in said, "has it open" in said) == (2, True, True)


@only_on_windows
def test_a_capture_that_is_in_use_is_an_error_of_its_batch_and_the_rest_go_on(batch_in_threads):
    boards.save("other.sr")
    with in_use("good.sr", others_may_read=False):
        lot = dotclock.batch("*.sr", boards.PANEL, "out")
    assert (lot.verdict, list(lot.reports)) == ("error", ["other.sr"])
    assert "has it open" in lot.errors["good.sr"]


@only_on_windows
@pytest.mark.parametrize(
    ("command", "output"),
    [
        (("check", "good.sr", *PANEL, "--json", "report.json"), "report.json"),
        (("synth", "--panel", "TCG057Q", "--out", "made.sr"), "made.sr"),
        (("batch", "good.sr", *PANEL, "--out", "out"), "out/summary.csv"),
    ],
    ids=["check", "synth", "batch"],
)
def test_an_output_that_is_in_use_stays_as_it_was(cli, batch_in_threads, command, output):
    assert cli(*command)[0] == 0
    before = Path(output).read_bytes()
    with in_use(output, others_may_read=True):
        status, _, said = cli(*command)
    assert (status, "Close any" in said, Path(output).read_bytes()) == (2, True, before)
    assert list(Path().rglob("*.part")) == []
    assert cli(*command)[0] == 0
