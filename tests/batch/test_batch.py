"""Batches: what is found, what is written, and what a second run does again."""

import csv
import html
import os
import pickle
import re
import shutil
import struct
from pathlib import Path
from xml.etree import ElementTree

import boards
import dotclock
import pytest
from boards import PANEL, PICTURE, ROWS
from dotclock._api.check_options import CheckOptions
from dotclock._base.find_captures import FoundCaptures
from dotclock._batch.job import do
from dotclock._cli import main
from processes import IS_WINDOWS


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def workers(request, monkeypatch):
    """Jobs run in threads, which start sooner, unless a test asks for processes."""
    if getattr(request, "param", None) != "processes":
        monkeypatch.setattr("dotclock._batch.workers._Worker.do", lambda _, job: do(job))


def summary(out="out"):
    with Path(out, "summary.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def page_text(markup):
    return " ".join(html.unescape(re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", markup)).split())


@pytest.mark.parametrize("workers", ["processes"], indirect=True)
def test_200_captures_go_through_with_nothing_lost_though_one_is_broken():
    # Lines of 24 to 31 clocks, where the panel allows 30.
    totals = {f"board-{number}.sr": 24 + number % 8 for number in range(200)}
    for name, total in totals.items():
        boards.save(Path("in", name), mode=boards.MODE | {"h_front_porch": total - 22})
    Path("in/board-77.sr").write_bytes(Path("in/board-77.sr").read_bytes()[:300])
    expected = {name: "pass" if total <= 30 else "fail" for name, total in totals.items()}
    expected["board-77.sr"] = "error"

    result = dotclock.batch("in", PANEL, "out")

    assert (result.verdict, list(result.errors)) == ("error", ["board-77.sr"])
    assert [(line["capture"], line["verdict"]) for line in summary()] == list(expected.items())
    index = Path("out/index.html").read_text("utf-8")
    for line in summary():
        if line["verdict"] != "error":
            saved = dotclock.Report.load(Path("out", line["report"]).with_suffix(".json"))
            assert saved["line.total"].max == totals[line["capture"]]
            assert saved == result.reports[line["capture"]]
            assert line["capture"] in Path("out", line["report"]).read_text()
            assert f'href="{line["report"]}"' in index
    junit = ElementTree.parse("out/junit.xml").getroot()
    assert [suite.get("name") for suite in junit] == list(expected)
    assert (junit.get("errors"), junit.get("failures")) == ("1", "25")


def test_the_overview_gives_the_worst_margin_of_each_row_and_where_it_was():
    for early_ns in (10, 30, 20):
        boards.save(Path(f"in/early-{early_ns}.vcd"), skew_ns={"G3": -early_ns}, sample_rate=None)
    Path("in/empty.vcd").touch()
    result = pickle.loads(pickle.dumps(dotclock.batch("in/*.vcd", PANEL, "out", jobs=1)))
    for markup in (Path("out/index.html").read_text("utf-8"), result._repr_html_()):
        assert "data.hold ≥ 10 ns 12 ns early-30.vcd 3" in page_text(markup)
        assert "empty.vcd the file is empty" in page_text(markup)
    table = result.to_pandas()
    assert table[table.id == "data.hold"].margin.tolist() == [32, 22, 12]
    assert table[table.verdict == "error"].capture.tolist() == ["empty.vcd"]
    assert len(table) == 3 * len(ROWS) + 1
    assert not result
    with pytest.raises(AssertionError, match=r"error +empty\.vcd"):
        result.assert_pass()


def test_a_second_run_checks_only_what_is_not_finished_and_unchanged():
    names = ["changed.vcd", "damaged.vcd", "edited.vcd", "lost.vcd", "same.vcd", "touched.vcd"]
    changed, damaged, *_, touched = [boards.save(Path("in", name)) for name in names]
    assert dotclock.batch("in", PANEL, "in/out", jobs=1).verdict == "pass"
    reports = {line["capture"]: Path("in/out", line["report"]) for line in summary("in/out")}

    # The same size and the same time stamp, but a data wire is gone.
    before = changed.stat()
    changed.write_bytes(changed.read_bytes().replace(b" R0 ", b" X0 "))
    os.utime(changed, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert changed.stat().st_size == before.st_size
    damaged.write_text("")
    touched.touch()
    reports["edited.vcd"].with_suffix(".json").write_text("{}")
    reports["lost.vcd"].unlink()
    again = dotclock.batch("in", PANEL, "in/out", jobs=1)

    assert again.reused == ["same.vcd", "touched.vcd"]
    assert [line["capture"] for line in summary("in/out")] == names
    assert again.reports["changed.vcd"].verdict == "inconclusive"
    assert reports["lost.vcd"].exists()
    assert not reports["damaged.vcd"].exists()


def test_another_panel_setting_or_version_is_checked_again(monkeypatch):
    stricter = dotclock.Panel(boards.PANEL_TEXT.replace("max = 30", "max = 25"))
    settings = [{}, {"partial": True}, {"latch": "rising"}, {"waive": {"data.hold": "agreed"}}]
    settings += [{"expect": PICTURE}, {"expect": ~PICTURE}, {"wiring": {"G3": "G2"}}, {"skew_ns": 1}]
    fingerprints = [CheckOptions(PANEL, each).fingerprint() for each in settings]
    with monkeypatch.context() as patch:
        patch.setattr("dotclock._engine.core.VERSION", "99.0.0")
        fingerprints.append(CheckOptions(PANEL, {}).fingerprint())
    assert len(set(fingerprints)) == len(settings) + 1

    boards.save(Path("bus.sr"))
    assert [dotclock.batch("bus.sr", panel, "out").verdict for panel in (PANEL, stricter)] == ["pass", "fail"]


def test_names_neither_collide_nor_become_markup_or_formulas():
    # Windows allows no angle brackets in a name.
    tag = "&lt;img src=x&gt;" if IS_WINDOWS else "<img src=x>"
    names = ["=1+1.sr", "@a;=2.sr", "a/bus.sr", "b/bus.sr", f"{tag}&.sr", "[1].sr"]
    for name in names:
        boards.save(Path("in", name), "long_line" if name == "b/bus.sr" else "good")
    result = dotclock.batch([Path("in", name) for name in names], PANEL, "out", jobs=1)
    assert [line["capture"] for line in summary()] == ["'=1+1.sr", "'@a;'=2.sr", *names[2:]]
    saved = [dotclock.Report.load(Path("out", line["report"]).with_suffix(".json")) for line in summary()]
    assert [report.verdict for report in saved] == ["pass", "pass", "pass", "fail", "pass", "pass"]
    assert [suite.get("name") for suite in ElementTree.parse("out/junit.xml").getroot()] == names
    for markup in (Path("out/index.html").read_text("utf-8"), result._repr_html_()):
        assert tag not in markup
        assert f"{tag}&.sr" in page_text(markup)


def test_a_saleae_export_is_one_capture_however_it_is_named():
    capture = boards.capture("no_data")
    Path("in/export").mkdir(parents=True)
    for number, channel in enumerate(capture.channels):
        level, times = capture.edges(channel)
        head = struct.pack("<8siiIddQ", b"<SALEAE>", 0, 0, level, 0, 49e-6, len(times))
        Path(f"in/export/digital_{number}.bin").write_bytes(head + times.astype("<f8").tobytes())
    wiring = {signal: f"Channel {number}" for number, signal in enumerate(capture.channels)}
    result = dotclock.batch(["in", "in/export", "in/*/*.bin"], PANEL, "out", wiring=wiring, partial=True)
    assert (list(result.reports), result.errors) == (["export"], {})
    assert result.reports["export"]["line.total"].max == 26


def test_a_folder_gives_its_captures_once_and_names_the_other_files():
    for name in ("b-10.sr", "b-2.SR", "deep/er/c.vcd.gz", "notes.md", ".git/d.sr"):
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in", name).touch()
    Path("in/deep/loop").symlink_to(Path("in").absolute())
    search = FoundCaptures(["in", "in/deep/../b-2.SR"], Path.cwd())
    assert list(search.names().values()) == ["b-2.SR", "b-10.sr", "deep/er/c.vcd.gz"]
    assert [path.name for path in search.other_files] == ["notes.md"]


@pytest.mark.parametrize(
    ("paths", "out"), [("in", "in"), ("in/*", "in/out"), ("in/**", "in/out"), ("in", ".")]
)
def test_what_a_batch_wrote_is_not_taken_for_captures(paths, out):
    boards.save(Path("in/bus.sr"))
    dotclock.batch(paths, PANEL, out)
    again = dotclock.batch(paths, PANEL, out)
    assert (again.verdict, again.reused, again._other_files) == ("pass", ["bus.sr"], [])


@pytest.mark.parametrize("name", ["summary.csv", "junit.xml"])
def test_a_capture_is_never_written_over(name):
    shutil.copy(boards.save(Path("bus.vcd")), name)
    with pytest.raises(dotclock.UsageError, match="was not written by a batch"):
        dotclock.batch(name, PANEL, ".")
    assert Path(name).read_bytes() == Path("bus.vcd").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        ("good.sr", 0, "PASS  1 capture against TINY"),
        ("good.sr marginal.sr", 3, "inconclusive: data.hold"),
        ("marginal.sr long_line.sr", 1, "failed: line.total"),
        ("long_line.sr --waive line.total=agreed", 0, "waived: line.total (agreed)"),
        ("few_wires.sr --partial", 0, "not probed: "),
        ("swapped.sr --expect picture.png", 1, "failed: picture.match"),
        ("long_line.sr absent*.sr", 2, "no capture matches"),
        ("empty", 2, "the folder holds no capture"),
        ("good.sr --jobs 0", 2, "jobs cannot be 0"),
        ("good.sr --waive line.totl=agreed", 2, "cannot waive 'line.totl'"),
        ("good.sr --sample-rate fast", 2, "the sample rate cannot be 'fast'"),
        ("good.sr --out good.sr", 2, "cannot be written"),
    ],
)
def test_the_exit_status_is_that_of_the_worst_capture(arguments, status, said, capsys):
    for kind in ("good", "marginal", "long_line", "few_wires", "swapped"):
        boards.save(Path(f"{kind}.sr"), kind)
    dotclock.decode("good.sr", PANEL).frames[0].save("picture.png")
    Path("empty").mkdir()
    panel = str(boards.save_panel(Path()))
    usual = [option for option in ("--out=out", "--jobs=1") if option.split("=")[0] not in arguments]
    assert main(["batch", "--panel", panel, *usual, *arguments.split()]) == status
    assert said in "".join(capsys.readouterr())


def test_an_address_that_is_no_scheduler_is_refused():
    with pytest.raises(dotclock.UsageError, match="no Dask scheduler answers"):
        dotclock.batch(boards.save(Path("bus.sr")), PANEL, "out", scheduler="nonsense://")
