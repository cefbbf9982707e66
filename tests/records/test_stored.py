"""Files that users keep must open whole in every later release. Add to `stored/`; never change it."""

import csv
import json
import shutil
import tomllib
from pathlib import Path

import boards
import dotclock
import pytest
from dotclock._probes.plan_step import find_step
from dotclock._records.plain import to_plain

STORED = Path(__file__).parents[1] / "stored"


def holds(whole, part):
    """Whether `whole` has all that `part` has. It may have more keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_a_panel_file_of_format_1():
    path = STORED / "panel-1.toml"
    table = tomllib.loads(path.read_text())
    assert table.pop("format") == 1
    assert holds(to_plain(dotclock.Panel.load(path)._record), table)


def test_a_panel_file_of_format_2():
    path = STORED / "panel-2.toml"
    table, panel = tomllib.loads(path.read_text()), dotclock.Panel.load(path)
    assert panel.interfaces == list(table["interfaces"])
    for name, own in table["interfaces"].items():
        record = to_plain(panel.assume(interface=name)._record)
        assert all(
            holds(record, part) for part in (own, {key: table[key] for key in ("bus", "rows", "serial")})
        )
        assert record["bus"]["reset_active"] == table["controls"]["GRB"]["when"]
        assert holds(record["controls"], {pin: table["controls"][pin] for pin in ("MODE", "DISP", "HDIR")})
        assert holds(
            record["rows"], {"supply.voltage": table["rails"]["VDD"], "rail.vgl": table["rails"]["VGL"]}
        )
        assert record["connector"] == {"CK": [1], "DISP": [2], "VCOM": [3, 4]}


def test_a_panel_file_that_says_which_edge_it_counts_from():
    panel = dotclock.Panel.load(STORED / "panel-2-counts-from.toml")
    assert to_plain(panel._record)["bus"]["counts_from"] == "falling"


def test_a_wiring_file_of_format_1():
    channels = {"CK": "0", "G": "D3:D2", "R": "rgb[17:12]", "DE": "low", "VSYNC": "none"}
    assert dotclock.Wiring.load(STORED / "wiring-1.toml") == dotclock.Wiring(
        channels, ["D1"], {"D0": 1.5}, 0.5, "tb.dut"
    )


def test_a_report_of_schema_1():
    path = STORED / "report-1.json"
    report = dotclock.Report.load(path)
    assert holds(report.to_dict(), json.loads(path.read_text()))
    assert (report.verdict, report["data.hold"].min, report["line.total"].waiver) == ("fail", 2, "agreed")
    assert all("clock.wrong_edge" in output for output in (str(report), report.to_html(), report.to_junit()))


def test_a_batch_summary_of_schema_1(tmp_path):
    """A batch still writes every column of the stored summary, and knows that file as one of its own."""

    def lines(path):
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    for kind in ("good", "long_line", "wrong_edge", "marginal"):
        boards.save(tmp_path / f"in/{kind}.sr", kind)
    (tmp_path / "in/empty.sr").touch()
    (out := tmp_path / "out").mkdir()
    shutil.copy(STORED / "summary-1.csv", out / "summary.csv")
    dotclock.batch(tmp_path / "in", boards.PANEL, out, jobs=1, waive={"frame.active": "agreed"})

    stored, written = lines(STORED / "summary-1.csv"), lines(out / "summary.csv")
    assert [line["verdict"] for line in stored] == ["error", "pass", "fail", "inconclusive", "fail"]
    for old, new in zip(stored, written, strict=True):
        # These depend on where the files are, and on how they were compressed.
        for column in ("error", "report", "sha256"):
            assert bool(old.pop(column)) == bool(new[column])
        # A later release may name more causes.
        assert old.pop("findings") in new["findings"]
        assert holds(new, old)


@pytest.mark.usefixtures("batch_in_threads")
def test_a_batch_summary_with_labels_means_and_a_guard():
    boards.save(Path("in/B1/T-20.vcd"), sample_rate=None)
    dotclock.batch("in", boards.PANEL, "out", labels="{board}/T{temp}.vcd", guard={"data.hold": "3ns"})
    ((old,), (new,)) = (
        csv.DictReader(path.read_text("utf-8").splitlines())
        for path in (STORED / "summary-1-lot.csv", Path("out/summary.csv"))
    )
    del old["report"], old["sha256"]
    assert (old["temp"], holds(new, old)) == ("-20", True)


def test_a_report_with_an_interface_a_row_between_two_events_and_an_expected_picture():
    path = STORED / "report-1-sequence.json"
    report, stored = dotclock.Report.load(path), json.loads(path.read_text())
    assert holds(report.to_dict(), stored)
    assert (report.verdict, report["sequence.light"].verdict) == ("fail", "fail")
    page = report.to_html()
    assert all(text in page for text in ("ms or more", "sync_de", "picture.png", stored["panel_sha256"]))


def test_a_report_with_a_guard():
    path = STORED / "report-1-guard.json"
    report = dotclock.Report.load(path)
    assert report.to_dict() == json.loads(path.read_text("utf-8"))
    assert (report["data.hold"].limit_min, report["data.hold"].datasheet_limit) == (13, "≥ 10")


@pytest.mark.usefixtures("batch_in_threads")
def test_a_batch_folder_of_format_1_and_a_comparison_of_schema_1():
    """The stored folder has reports on a good board as one.sr and two.sr. Its pages are left out."""
    boards.save(Path("in/one.sr"), "long_line", skew_ns={"G3": 10})
    dotclock.batch("in", boards.PANEL, "new")
    shutil.copytree(STORED / "batch-1", "old")
    stored = json.loads((STORED / "comparison-1.json").read_text("utf-8"))
    del stored["dotclock"]
    assert holds(dotclock.compare("old", "new", tolerance={"data.setup": "20ns"}).to_dict(), stored)


def test_a_report_from_a_later_release_is_refused():
    with pytest.raises(dotclock.UsageError, match=r"schema 2.*Upgrade"):
        dotclock.Report.from_dict({"schema": 2})


@pytest.mark.parametrize("rate", ["NaN", "Infinity", '"n/a"'])
def test_a_report_with_a_spoilt_number_is_refused(tmp_path, rate):
    text = (
        (STORED / "report-1.json").read_text().replace('"sample_rate": 500000000.0', f'"sample_rate": {rate}')
    )
    (path := tmp_path / "edited.json").write_text(text)
    with pytest.raises(dotclock.UsageError, match=r"edited\.json: this is not a dotclock report"):
        dotclock.Report.load(path)


def test_a_report_with_an_incident_and_no_obligations():
    path = STORED / "report-1-incident.json"
    report = dotclock.Report.load(path)
    assert report.to_dict() == json.loads(path.read_text())
    assert (report.verdict, [each["code"] for each in report.incidents]) == ("inconclusive", ["uneven_lines"])
    without_rows = report.waive("line.active", "agreed").waive("frame.active", "agreed")
    assert (without_rows.verdict, "<failure" in without_rows.to_junit()) == ("inconclusive", True)
    assert without_rows.waive("uneven_lines", "agreed").verdict == "pass"


@pytest.mark.parametrize(("gap", "verdict"), [(None, "pass"), ("unsettled", "inconclusive")])
def test_an_unsettled_row_of_a_report_without_obligations_outlasts_a_waiver_of_others(gap, verdict):
    stored = json.loads((STORED / "report-1.json").read_text())
    (registers,) = (row for row in stored["checks"] if row["id"] == "spi.registers")
    registers["gap"] = gap
    report = dotclock.Report.from_dict(stored).waive("data.hold", "agreed").waive("line.total", "agreed")
    assert (report["spi.registers"].verdict, report.verdict) == ("not_measured", verdict)


def test_a_plan_of_probes_of_schema_1():
    path = STORED / "plan-1.json"
    for number, stored in enumerate(json.loads(path.read_text())["steps"], 1):
        step, wiring, _ = find_step(path, number)
        assert holds(to_plain(step), stored)
        assert wiring == dotclock.Wiring(stored["wiring"])
