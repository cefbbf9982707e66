"""JUnit XML, as CI servers read it: a suite for each capture, and a test case for each row."""

from __future__ import annotations

from collections.abc import Iterable
from xml.etree.ElementTree import Element, indent, tostring

from dotclock._base.format import printable
from dotclock._engine.core import VERSION
from dotclock._present import phrases, test_cases
from dotclock._present.text import report as report_text
from dotclock._records.report import CheckRecord, ReportRecord

_COUNTED = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def document(suites: Iterable[Element]) -> str:
    root = _counted(_element("testsuites", *suites, name="dotclock"))
    # Jenkins' junit-10.xsd allows this count on a suite, but not here.
    del root.attrib["skipped"]
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'


def suite(name: str, report: ReportRecord) -> Element:
    facts = [
        ("dotclock", report.dotclock),
        ("panel", report.panel),
        ("verdict", report.verdict),
        *(("qualifier", words) for words in phrases.qualifiers(report)),
        *((f"finding.{finding.id}", finding.message) for finding in report.findings),
        *((f"waiver.{name}", reason) for name, reason in report.waivers.items()),
        *((f"not_checked.{each.code}", each.message) for each in report.not_checked),
    ]
    cases = (_case(name, report, check, case) for check, case in test_cases.cases(report))
    printed = _element("system-out", text=report_text(report))
    return _counted(_element("testsuite", _properties(facts), *cases, printed, name=name))


def unchecked(name: str, problem: str) -> Element:
    """The suite of a capture that has no report."""
    case = _element(
        "testcase", _element("error", text=problem, message=problem), classname=_class(name), name="read"
    )
    facts = [("dotclock", VERSION), ("verdict", "error")]
    return _counted(_element("testsuite", _properties(facts), case, name=name))


def _case(name: str, report: ReportRecord, check: CheckRecord, case: test_cases.Case) -> Element:
    outcome, _, summary = case
    if outcome == "pass":
        result = _element("system-out", text=summary)
    elif outcome == "skip":
        result = _element("skipped", message=summary)
    else:
        result = _element(
            "failure", text=test_cases.explanation(report, check), type=outcome, message=summary
        )
    return _element("testcase", result, classname=_class(name), name=check.id)


def _class(name: str) -> str:
    """CI servers take a dot for the end of a package's name, and would file boot.sr as the class sr."""
    return name.replace(".", "_")


def _properties(facts: Iterable[tuple[str, str]]) -> Element:
    return _element("properties", *(_element("property", name=name, value=value) for name, value in facts))


def _counted(element: Element) -> Element:
    element.attrib |= {key: str(len(element.findall(f".//{tag}"))) for key, tag in _COUNTED.items()}
    return element


def _element(tag: str, *children: Element, text: str = "", **attributes: str) -> Element:
    """XML has no way to hold most control characters, so they are spelt out."""
    element = Element(tag, {key: printable(value) for key, value in attributes.items()})
    element.text = "\n".join(map(printable, text.split("\n")))
    element.extend(children)
    return element
