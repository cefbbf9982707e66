"""Files that users keep must open whole in every later release. Add to `stored/`; never change it."""

import json
import tomllib
from pathlib import Path

import dotclock
import pytest

STORED = Path(__file__).with_name("stored")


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
    assert holds(dotclock.Panel.load(path)._data, table)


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
