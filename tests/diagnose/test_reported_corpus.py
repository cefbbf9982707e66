"""Faults from public reports, as their owners could record them."""

import json
import os
from pathlib import Path

import pytest

ANSWERS = Path(os.environ.get("DOTCLOCK_CORPUS") or os.devnull, "reported/expected.json")
CASES = json.loads(ANSWERS.read_text()) if ANSWERS.is_file() else {}


@pytest.mark.parametrize("name", CASES)
def test_each_reported_bus_gives_its_known_answer(corpus, cli, monkeypatch, name):
    monkeypatch.chdir(corpus / "reported")
    known, capture = CASES[name], f"{name}.sr" if Path(f"{name}.sr").exists() else f"{name}.csv"
    options = ["--panel", "panel.dts", "--partial", *known.get("args", []), "--json", "-"]
    report = json.loads(cli("check", capture, *options)[1])
    assert report["verdict"] in known["verdict_in"]
    if "finding" in known:
        assert ([finding["id"] for finding in report["findings"]] or ["none"]) == [known["finding"]]
    if "says" in known:
        assert known["says"] in report["findings"][0]["message"]
