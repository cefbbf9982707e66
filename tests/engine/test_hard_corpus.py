"""Modelled buses that stop, stall, glitch or idle, and good ones that look alike."""

import json

import pytest


def test_each_hard_bus_gives_its_known_answer(corpus, cli):
    cases = json.loads((corpus / "hard/expected.json").read_text())
    assert len(cases) >= 17
    for name, known in cases.items():
        arguments = [corpus / f"hard/{name}.sr", "--panel", known["panel"], *known.get("args", [])]
        report = json.loads(cli("check", *arguments, "--json", "-")[1])
        found = [finding["id"] for finding in report["findings"]]
        assert report["verdict"] in known["verdict_in"], name
        if "finding" in known:
            assert found == [known["finding"]], name
        elif known["verdict_in"] == ["pass"]:
            assert found == [], name
        for key, value in known.get("mode", {}).items():
            assert report["mode"][key] == pytest.approx(value, rel=1e-3), name
        rows = {row["id"]: row for row in report["checks"]}
        for row, signal in known.get("worst_signal", {}).items():
            assert rows[row]["worst"]["signal"] == signal, name


@pytest.mark.parametrize(
    ("name", "verdict", "findings"),
    [("good", "pass", []), ("low_bits_probed", "pass", []), ("wrong_edge", "fail", ["clock.wrong_edge"])],
)
def test_a_timing_node_with_the_expected_picture(corpus, cli, name, verdict, findings):
    folder = corpus / "causes"
    options = ["--panel", folder / "panel.dts", "--expect", folder / "want.png", "--partial", "--json", "-"]
    report = json.loads(cli("check", folder / f"{name}.sr", *options)[1])
    assert (report["verdict"], [finding["id"] for finding in report["findings"]]) == (verdict, findings)


def test_no_bus_passes_that_once_passed_wrongly(corpus, cli, monkeypatch):
    monkeypatch.chdir(corpus / "passes")
    cases = json.loads((corpus / "passes/expected.json").read_text())
    assert len(cases) >= 11
    for name, known in cases.items():
        assert cli("check", *known["args"])[0] in (1, 3), name
