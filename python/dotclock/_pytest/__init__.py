"""The pytest plugin. docs/reference/pytest.md is the manual.

Every pytest run on the machine loads this module, so it imports the rest only for a test that uses it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from dotclock._api.capture import CaptureLike
    from dotclock._api.report import Report
    from dotclock._pytest.row import Row

# A test's properties are in its report, so they also arrive from the workers of pytest-xdist.
BUG_PROPERTY = ("dotclock", "bug")


class _BugWatch:
    """A plugin that ends the run as an internal error after a bug. Status 1 would blame the bus."""

    _saw_bug = False

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if BUG_PROPERTY in report.user_properties:
            self._saw_bug = True

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._saw_bug and session.exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
            session.exitstatus = pytest.ExitCode.INTERNAL_ERROR


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("dotclock").addoption(
        "--dotclock-differences",
        metavar="DIR",
        help="where to save pictures of how frames differ from golden images (default: a temporary folder)",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.register(_BugWatch())
    config.addinivalue_line(
        "markers",
        "dotclock(*paths, panel, allow_inconclusive=False, boards=False, **settings): check captures "
        "against a panel, "
        "for the fixtures dotclock_row and dotclock_report",
    )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if metafunc.definition.get_closest_marker("dotclock"):
        from dotclock._pytest import marker

        marker.parametrize(metafunc)


def pytest_runtest_setup(item: pytest.Item) -> None:
    if item.get_closest_marker("dotclock"):
        from dotclock._pytest import marker

        marker.check_parameters(item)


@pytest.fixture
def dotclock_capture() -> CaptureLike:
    """The capture under test: each path of the marker in turn. Override it to make a capture as tests run."""
    pytest.fail(
        "there is no capture. Give paths to @pytest.mark.dotclock, or define the fixture dotclock_capture.",
        pytrace=False,
    )


@pytest.fixture
def dotclock_row(request: pytest.FixtureRequest, dotclock_capture: CaptureLike) -> Row:
    """Each row of the panel in turn. Call its `assert_pass()`."""
    from dotclock._pytest.row import Row

    return Row(request, dotclock_capture)


@pytest.fixture
def dotclock_report(request: pytest.FixtureRequest, dotclock_capture: CaptureLike) -> Report:
    """The whole report on the capture under test."""
    from dotclock._pytest import reports

    return reports.report(request, dotclock_capture)
