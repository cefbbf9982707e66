"""JUnit XML is green exactly when the report passes."""

from xml.etree import ElementTree

import boards
import dotclock
import pytest
from boards import PANEL, ROWS
from dotclock._cli import main
from processes import IS_WINDOWS


def results(xml):
    """What each test case holds, by name."""
    return {case.get("name"): case[0] for case in ElementTree.fromstring(xml).iter("testcase")}


def failures(xml):
    return {row: result.get("type") for row, result in results(xml).items() if result.tag == "failure"}


@pytest.mark.parametrize(
    ("board", "options", "expected"),
    [
        ("good", {}, {}),
        ("long_line", {}, {"line.total": "fail"}),
        ("marginal", {}, {"data.hold": "inconclusive"}),
        ("few_wires", {}, {"data.setup": "inconclusive", "data.hold": "inconclusive"}),
        ("no_data", {}, {"data.setup": "inconclusive", "data.hold": "inconclusive"}),
        ("no_data", {"partial": True}, {}),
        ("long_line", {"waive": {"line.total": "agreed"}}, {}),
        ("good", {"waive": dict.fromkeys(ROWS, "all of them")}, dict.fromkeys(ROWS, "inconclusive")),
    ],
)
def test_the_rows_that_keep_a_report_from_passing_are_failures(board, options, expected):
    report = dotclock.check(boards.capture(board), PANEL, **options)
    xml = report.to_junit()
    assert list(results(xml)) == ROWS
    assert failures(xml) == expected
    assert (report.verdict == "pass") == (not expected)
    root = ElementTree.fromstring(xml)
    assert (root.get("tests"), root.get("failures")) == ("5", str(len(expected)))


def test_a_row_that_was_not_measured_is_skipped_and_not_passed():
    found = results(dotclock.check(boards.capture("no_data"), PANEL, partial=True).to_junit())
    skipped = {row for row, result in found.items() if result.tag == "skipped"}
    assert skipped == {"data.setup", "data.hold", "backlight.order"}


def test_a_failure_starts_with_the_findings():
    report = dotclock.check(boards.capture("wrong_edge"), PANEL)
    assert results(report.to_junit())["data.hold"].text.startswith("clock.wrong_edge: ")


def test_any_name_and_any_waiver_stay_text(tmp_path):
    # Windows allows fewer signs in a name.
    name = "a&lt;'c.sr" if IS_WINDOWS else 'a<b>&"c\x1b.sr'
    path = boards.save(tmp_path / name, "long_line")
    xml = dotclock.check(path, PANEL, waive={"line.total": "]]> <ok/> \0 \ud800 \uffff µ"}).to_junit()
    assert ElementTree.fromstring(xml.encode())[0].get("name") == name.replace("\x1b", r"\x1b")
    assert results(xml)["line.total"].get("message").endswith(r"WAIVED: ]]> <ok/> \x00 \ud800 \uffff µ")


def test_the_command_writes_junit_but_never_over_the_capture(tmp_path, capsys):
    path = boards.save(tmp_path / "bus.sr", "long_line")
    before = path.read_bytes()
    command = ["check", str(path), "--panel", str(boards.save_panel(tmp_path)), "--junit"]
    assert main([*command, "-"]) == 1
    assert failures(capsys.readouterr().out) == {"line.total": "fail"}
    assert main([*command, str(path)]) == 2
    assert path.read_bytes() == before


def test_the_file_has_only_what_the_schema_of_jenkins_allows_and_no_dot_in_a_class(tmp_path):
    boards.save(tmp_path / "in/rev.b.sr", "no_data")
    (tmp_path / "in/broken.sr").write_bytes(b"")
    dotclock.batch(tmp_path / "in", PANEL, tmp_path / "out", jobs=1, partial=True)
    root = ElementTree.parse(tmp_path / "out/junit.xml").getroot()
    # From junit-10.xsd.
    allowed = {
        "testsuites": {"name", "time", "tests", "failures", "errors"},
        "testsuite": {"name", "time", "tests", "failures", "errors", "skipped"},
        "testcase": {"name", "time", "classname"},
        "property": {"name", "value"},
        **{tag: {"type", "message"} for tag in ("failure", "error", "skipped")},
        **{tag: set() for tag in ("properties", "system-out")},
    }
    assert [each.tag for each in root.iter() if not allowed[each.tag] >= each.attrib.keys()] == []
    assert {case.get("classname") for case in root.iter("testcase")} == {"broken_sr", "rev_b_sr"}
