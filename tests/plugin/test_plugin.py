"""The pytest plugin, as a user's project meets it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import boards
import dotclock
import numpy as np
import pytest
from boards import PICTURE, ROWS
from PIL import Image
from processes import PATIENCE_S, running
from traces import ROWS_OF_VOLTS

TESTS = """
import dotclock, pytest

tiny = pytest.mark.dotclock(panel="tiny.toml")

@tiny.with_args("captures/*.sr")
def test_rows(dotclock_row):
    dotclock_row.assert_pass()

@tiny.with_args("captures/*.sr", allow_inconclusive=True)
def test_lenient(dotclock_row):
    dotclock_row.assert_pass()

@tiny.with_args("captures/no_data.sr", partial=True)
def test_partial(dotclock_row):
    dotclock_row.assert_pass()

@tiny.with_args("captures/long_line.sr", waive={"line.total": "agreed"})
def test_waived(dotclock_row):
    dotclock_row.assert_pass()

@tiny.with_args("captures/good.sr", guard={"data.setup": "45ns"})
def test_guarded(dotclock_row):
    dotclock_row.assert_pass()

@tiny.with_args("absent/*.sr", allow_inconclusive=True)
def test_nothing(dotclock_row):
    dotclock_row.assert_pass()

@tiny.with_args("captures/good.sr", "captures/swapped.sr", expect="golden/{stem}.png")
def test_golden(dotclock_row):
    dotclock_row.assert_pass()

@tiny.with_args("captures/long_line.sr")
def test_whole(dotclock_report):
    dotclock_report.assert_pass()

@tiny.with_args("captures/long_line.sr")
def test_truth(dotclock_row):
    assert dotclock_row

@tiny
def test_no_capture(dotclock_report):
    dotclock_report.assert_pass()
"""
COUNTING = """
from dotclock._api.check_options import CheckOptions

def check(options, captures, check=CheckOptions.check):
    with open("checked.txt", "a") as log:
        print(captures[0].name, options.fingerprint(), file=log)
    return check(options, captures)

CheckOptions.check = check
"""


def run_pytest(folder, *arguments):
    """Returns the output, and each test's outcome and text."""
    slow_to_load = ["-pno:nbmake", "-pno:hypothesispytest"]
    command = [sys.executable, "-m", "pytest", "--junitxml=results.xml", "--basetemp=temp"]
    command += [*slow_to_load, *arguments]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=PATIENCE_S)
    return run.stdout, {
        case.get("name"): (case[0].tag, case[0].text) if len(case) else ("passed", "")
        for case in ElementTree.parse(folder / "results.xml").iter("testcase")
    }


@pytest.fixture(scope="module", params=[0, 2], ids=["alone", "xdist"])
def project(request, tmp_path_factory):
    root = tmp_path_factory.mktemp("project")
    tests = root / "tests"
    for kind in ("good", "long_line", "wrong_edge", "marginal", "few_wires", "no_data", "swapped"):
        boards.save(tests / f"captures/{kind}.sr", kind)
    (tests / "captures/broken.sr").write_bytes(b"PK\x03\x04 cut short")
    (tests / "golden").mkdir()
    for kind in ("good", "swapped"):
        Image.fromarray(PICTURE).save(tests / f"golden/{kind}.png")
    boards.save_panel(tests)
    (tests / "test_bus.py").write_text(TESTS)
    (tests / "conftest.py").write_text(COUNTING)
    return root, run_pytest(root, f"-n{request.param}", "--dotclock-differences=differences")[1]


def rows_that(outcome, project, test, capture):
    return [row for row in ROWS if project[1][f"{test}[{capture}-{row}]"][0] == outcome]


def test_a_guard_fails_its_row_and_shows_both_limits(project):
    assert rows_that("failure", project, "test_guarded", "good.sr") == ["data.setup"]
    _, text = project[1]["test_guarded[good.sr-data.setup]"]
    assert "limit ≥ 55 ns" in text
    assert "the datasheet's ≥ 10 ns" in text


@pytest.mark.parametrize(
    ("capture", "strictly", "leniently"),
    [
        ("good.sr", [], []),
        ("long_line.sr", ["line.total"], ["line.total"]),
        ("marginal.sr", ["data.hold"], []),
        ("few_wires.sr", ["data.setup", "data.hold"], []),
        ("no_data.sr", ["data.setup", "data.hold"], []),
        ("broken.sr", ROWS, ROWS),
    ],
)
def test_each_capture_and_row_is_a_test_that_fails_unless_it_is_proved(project, capture, strictly, leniently):
    assert rows_that("failure", project, "test_rows", capture) == strictly
    assert rows_that("failure", project, "test_lenient", capture) == leniently


def test_only_what_was_measured_passes(project):
    assert rows_that("skipped", project, "test_rows", "good.sr") == ["backlight.order"]
    assert rows_that("passed", project, "test_partial", "no_data.sr") == ["line.total", "frame.active"]
    assert rows_that("failure", project, "test_partial", "no_data.sr") == []
    assert "data.hold" in rows_that("skipped", project, "test_lenient", "marginal.sr")
    assert "line.total" in rows_that("failure", project, "test_truth", "long_line.sr")


def test_a_waived_row_is_skipped_with_its_reason(project):
    outcome, text = project[1]["test_waived[long_line.sr-line.total]"]
    assert outcome == "skipped"
    assert "WAIVED: agreed" in text


def test_no_capture_is_no_pass(project):
    assert rows_that("failure", project, "test_nothing", "*.sr") == ROWS
    assert project[1]["test_nothing[*.sr-data.hold]"][1].startswith("absent/*.sr: no capture matches")
    assert project[1]["test_no_capture"][0] == "error"


def test_failures_show_the_row_then_the_findings_and_no_internal_frames(project):
    assert re.match(r"data.hold .*\nclock.wrong_edge: ", project[1]["test_rows[wrong_edge.sr-data.hold]"][1])
    assert re.search(r"fail +line.total +33 clocks", project[1]["test_whole[long_line.sr]"][1])
    assert not [name for name, (_, text) in project[1].items() if re.search(r"dotclock/_|exception", text)]


def test_each_capture_is_checked_once_for_each_procedure(project):
    checked = (project[0] / "checked.txt").read_text().splitlines()
    # Seven that can be read, then one partial, one waived and two against golden images.
    assert len(checked) == len(set(checked)) == 12


def test_a_frame_unlike_its_golden_image_fails_and_leaves_a_picture_of_the_difference(project):
    assert project[1]["test_golden[good.sr-picture.match]"][0] == "passed"
    outcome, text = project[1]["test_golden[swapped.sr-picture.match]"]
    (saved,) = (project[0] / "differences").iterdir()
    assert outcome == "failure"
    assert text.endswith(str(saved))
    magenta = (np.asarray(Image.open(saved)) == (255, 0, 255)).all(axis=2)
    np.testing.assert_array_equal(magenta, PICTURE[..., 0] >> 2 != PICTURE[..., 2] >> 2)


def test_a_marker_that_would_check_less_than_it_seems_to_is_an_error(tmp_path):
    marker = '@pytest.mark.dotclock("a.sr", panel="TCG057Q"{})\n'.format
    mistakes = {
        "no keyword partail": marker(", partail=True") + "def test(dotclock_row): ...",
        "nothing would be checked": marker("") + "def test(): ...",
        "only one dotclock marker": marker("") * 2 + "def test(dotclock_row): ...",
    }
    for number, source in enumerate(mistakes.values()):
        (tmp_path / f"test_{number}.py").write_text(f"import pytest\n{source}")
    _, results = run_pytest(tmp_path)
    for message, (outcome, text) in zip(mistakes, results.values(), strict=True):
        assert outcome == "error"
        assert message in text
        assert "dotclock/_" not in text


NEARER_MARKERS = """
import pytest

tiny = pytest.mark.dotclock(panel="tiny.toml")
bad, waived = tiny.with_args("long_line.sr"), tiny(waive={"line.total": "agreed"})

@tiny.with_args("good.sr")
@pytest.mark.parametrize("board", [pytest.param("paths", marks=bad)])
def test_other_capture(board, dotclock_report):
    dotclock_report.assert_pass()

@bad
@pytest.mark.parametrize("board", ["plain", pytest.param("waived", marks=waived)])
def test_settings(board, dotclock_report):
    dotclock_report.assert_pass()

@tiny.with_args("good.sr")
class TestBase:
    def test_class(self, dotclock_report):
        dotclock_report.assert_pass()

@bad
class TestDerived(TestBase): ...
"""


def test_a_marker_on_a_parameter_or_a_subclass_is_never_ignored(tmp_path):
    boards.save_panel(tmp_path)
    for kind in ("good", "long_line"):
        boards.save(tmp_path / f"{kind}.sr", kind)
    (tmp_path / "test_bus.py").write_text(NEARER_MARKERS)
    _, results = run_pytest(tmp_path)
    assert {name: outcome for name, (outcome, _) in results.items()} == {
        "test_other_capture[good.sr-paths]": "error",
        "test_settings[long_line.sr-plain]": "failure",
        "test_settings[long_line.sr-waived]": "passed",
        "test_class[good.sr]": "passed",
        "test_class[long_line.sr]": "failure",
    }
    assert "marker on a parameter cannot choose captures" in results["test_other_capture[good.sr-paths]"][1]


def test_a_project_that_does_not_use_the_plugin_loads_nothing_else_of_dotclock(tmp_path):
    (tmp_path / "test_other.py").write_text("import sys\ndef test(): print('loaded:', *sys.modules)")
    output, _ = run_pytest(tmp_path, "-s")
    loaded = re.search("loaded: (.*)", output)[1].split()
    assert {name for name in loaded if name.startswith(("dotclock", "numpy"))} == {
        "dotclock",
        "dotclock._pytest",
    }


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
@pytest.mark.parametrize(("sync_lines", "failing"), [(3, []), (6, ["vsync.width"])])
def test_the_simulation_example_passes_until_its_generator_breaks_a_limit(tmp_path, sync_lines, failing):
    shutil.copytree(Path(__file__).parents[2] / "examples/icarus", tmp_path, dirs_exist_ok=True)
    generator = tmp_path / "timing_generator.v"
    timing = f"V_SYNC = {sync_lines}, V_BACK_PORCH = {18 - sync_lines}"
    generator.write_text(generator.read_text().replace("V_SYNC = 3, V_BACK_PORCH = 15", timing))
    _, results = run_pytest(tmp_path)
    others = {re.search(r"\[(.*)]", name)[1]: end for name, (end, _) in results.items() if end != "passed"}
    skipped = {"backlight.order", *ROWS_OF_VOLTS} - {"power.rise_time"}
    assert others == dict.fromkeys(skipped, "skipped") | dict.fromkeys(failing, "failure")
    assert "test_generator_suits_the_panel[picture.match]" in results


def test_a_folder_can_be_one_board(tmp_path):
    for board, kinds in {"whole": ("few_wires", "good"), "part": ("few_wires", "no_data")}.items():
        for kind in kinds:
            boards.save(tmp_path / f"boards/{board}/{kind}.sr", kind)
    panel = boards.save_panel(tmp_path)
    (tmp_path / "test_boards.py").write_text(
        f"import pytest\n@pytest.mark.dotclock('boards', panel={str(panel)!r}, boards=True)\n"
        "def test_board(dotclock_report): dotclock_report.assert_pass()"
    )
    outcomes = {name: outcome for name, (outcome, _) in run_pytest(tmp_path)[1].items()}
    assert outcomes == {"test_board[part]": "failure", "test_board[whole]": "passed"}


ROW_TESTS = """
import pytest

@pytest.mark.dotclock("bus.sr", panel="tiny.toml")
def test(dotclock_row):
    dotclock_row.assert_pass()
"""
PANICKING = """
from dotclock._engine.recording import Recording

def check(*_, **__):
    raise type("PanicException", (BaseException,), {})("index out of bounds")

Recording.check = check
"""


def run_rows(folder, *arguments, conftest=""):
    boards.save(folder / "bus.sr", "wrong_edge", mode=boards.MODE | {"h_front_porch": 11})
    boards.save_panel(folder)
    (folder / "test_bus.py").write_text(ROW_TESTS)
    (folder / "conftest.py").write_text(conftest)
    command = ("-m", "pytest", "-pno:nbmake", "-pno:hypothesispytest", "--basetemp=temp", *arguments)
    with running(*command, cwd=folder, env=os.environ | {"COLUMNS": "200"}) as run:
        return run.communicate(timeout=PATIENCE_S)[0], run.returncode


def test_the_short_summary_shows_each_failed_row_itself(tmp_path):
    out, status = run_rows(tmp_path)
    summary = dict(re.findall(r"(?m)^FAILED \S+\[bus.sr-(\S+)\] - (?:Failed: )?(\S+)", out))
    assert (status, summary["line.total"], summary["data.hold"]) == (1, "line.total", "data.hold")


@pytest.mark.parametrize("workers", ["-n0", "-n2"])
def test_a_panic_is_an_internal_error_without_a_traceback(tmp_path, workers):
    out, status = run_rows(tmp_path, workers, conftest=PANICKING)
    assert status == pytest.ExitCode.INTERNAL_ERROR
    assert f"{len(ROWS)} failed" in out
    assert "a bug in dotclock" in out
    assert "dotclock/_" not in out


def test_a_row_that_only_another_interface_than_the_first_has_is_tested(tmp_path):
    panel = dotclock.Panel.load("AT070TN92").assume(interface="sync")
    wide = dotclock.synthesize(panel, mode={"h_sync": 41, "h_back_porch": 5}, probes=["CK", "HSYNC", "DE"])
    wide.window(0, 1e-3).save(tmp_path / "wide.sr")
    marker = 'import pytest\n@pytest.mark.dotclock("wide.sr", panel="AT070TN92")\n'
    (tmp_path / "test_bus.py").write_text(f"{marker}def test_it(dotclock_row): dotclock_row.assert_pass()")
    outcomes = run_pytest(tmp_path)[1]
    rows = ("hsync.width", "de.setup")
    assert [outcomes[f"test_it[wide.sr-{row}]"][0] for row in rows] == ["failure", "skipped"]
