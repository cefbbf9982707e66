"""A report is checked field by field when it is read, keeps unknown keys, and shares nothing with a copy."""

import copy
import dataclasses
import json
import pickle
import re
from pathlib import Path

import boards
import dotclock
import pytest


@pytest.fixture
def stored():
    return json.loads((Path(__file__).parents[1] / "stored/report-1.json").read_text())


@pytest.mark.parametrize(
    ("spoil", "place"),
    [
        (lambda data: data.update(frames="one"), "frames"),
        (lambda data: data.update(warnings="text"), "warnings"),
        (lambda data: data.update(partial="no"), "partial"),
        (lambda data: data["wiring"].update(CK=0), "wiring"),
        (lambda data: data["mode"].update(latch="up"), "mode.latch"),
        (lambda data: data["checks"][1].update(count=1.5), "checks[1].count"),
        (lambda data: data["checks"][1].update(verdict="good"), "checks[1].verdict"),
        (lambda data: data["checks"][1].update(histogram=[[2.0]]), "checks[1].histogram[0]"),
        (lambda data: data["checks"][1]["worst"].update(signal=3), "checks[1].worst.signal"),
        (lambda data: data["checks"][1].pop("gap"), "gap"),
    ],
)
def test_a_wrong_field_is_named(stored, spoil, place):
    spoil(stored)
    with pytest.raises(dotclock.UsageError, match=f"not a dotclock report.*`{re.escape(place)}"):
        dotclock.Report.from_dict(stored)


def test_keys_from_a_later_release_survive_at_every_depth(stored):
    row = stored["checks"][1]
    for table in (stored, stored["capture"], stored["mode"], row, row["worst"], stored["findings"][0]):
        table["later"] = {"values": [1, None]}
    report = dotclock.Report.from_dict(stored)
    assert report.to_dict() == stored
    assert report.capture["later"] == report["data.hold"].worst["later"] == {"values": [1, None]}
    waived = pickle.loads(pickle.dumps(report.waive("data.hold", "agreed")))
    assert waived.to_dict()["checks"][1] == row | {"waiver": "agreed"}


def test_loading_keeps_the_stored_verdict_and_a_waiver_judges_again(stored):
    report = dotclock.Report.from_dict(stored | {"verdict": "inconclusive"})
    assert (report.verdict, report.waive("misplaced", "agreed").verdict) == ("inconclusive", "fail")


@pytest.mark.parametrize("copied", [copy.copy, lambda report: report.waive("data.hold", "agreed")])
def test_changing_a_copy_leaves_the_original(copied):
    report = dotclock.check(boards.capture("wrong_edge"), boards.PANEL, expect=boards.PICTURE)
    before, other = report.to_dict(), copied(report)
    other.warnings.append("mine")
    other.video.warnings.append("mine")
    other.capture["channels"].clear()
    other.wires["G3"].clear()
    other["data.hold"].worst.clear()
    other.findings[0].evidence.clear()
    other.difference[:] = 0
    assert report.to_dict() == before
    assert (report.warnings, report.video.warnings, report.wires) == ([], [], before["wires"])
    assert report.capture == before["capture"]
    assert report["data.hold"].worst == before["checks"][1]["worst"]
    assert report.findings[0].evidence == before["findings"][0]["evidence"]
    assert report.difference.any()


def test_a_report_shares_nothing_with_the_data_that_it_came_from(stored):
    report = dotclock.Report.from_dict(stored)
    before = copy.deepcopy(stored)
    stored["findings"][0]["evidence"].clear()
    report.to_dict()["findings"][0]["evidence"].clear()
    assert report.to_dict() == before


def test_the_public_attributes_are_plain_data(stored):
    report = dotclock.Report.from_dict(stored)
    for key in ("capture", "wiring", "wires", "serial", "assumptions", "warnings"):
        assert getattr(report, key) == json.loads(json.dumps(getattr(report, key))) == stored[key]
    assert "mine" in str(dataclasses.replace(report["data.hold"], note="mine"))
    assert type(report.mode.replace(h_sync=2)) is dotclock.Mode
