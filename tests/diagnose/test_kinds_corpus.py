"""Captures of buses that are not what their timing node describes."""

import json
import os
from pathlib import Path

import dotclock
import pytest

ANSWERS = Path(os.environ.get("DOTCLOCK_CORPUS") or os.devnull, "kinds/expected.json")
CASES = json.loads(ANSWERS.read_text()) if ANSWERS.is_file() else {}


@pytest.mark.parametrize("name", CASES)
def test_each_bus_gives_its_known_answer(corpus, name):
    known = CASES[name]
    report = dotclock.check(corpus / f"kinds/{name}.sr", corpus / "kinds/panel.dts", partial=True)
    findings = {finding.id: finding.evidence for finding in report.findings}
    assert report.verdict in known["verdict_in"]
    assert {row: report[row].verdict for row in known.get("rows", {})} == known.get("rows", {})
    if "finding" in known:
        assert list(findings) == [known["finding"]]
        assert known.get("evidence", {}).items() <= findings[known["finding"]].items()
    else:
        assert not findings.keys() & {"probes.mismatched", "bus.other_kind"}


def test_crossed_de_and_vsync_get_one_finding_whose_map_makes_the_bus_pass(corpus):
    path, options = (
        corpus / "causes/de_and_vsync_crossed.sr",
        {"partial": True, "expect": corpus / "causes/want.png"},
    )
    (finding,) = dotclock.check(path, corpus / "causes/panel.dts", **options).findings
    assert (finding.id, finding.evidence["map"]) == ("probes.mismatched", {"VSYNC": "DE", "DE": "VSYNC"})
    rewired = dotclock.open(path, finding.evidence["map"])
    assert dotclock.check(rewired, corpus / "causes/panel.dts", **options).verdict == "pass"


def test_the_intel_8080_bus_has_no_video_mode(corpus, cli):
    status, out, _ = cli("info", corpus / "kinds/mcu_8080.sr", "--json", "-")
    assert (status, any(json.loads(out)["mode"].values())) == (0, False)
