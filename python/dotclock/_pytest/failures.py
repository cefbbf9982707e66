"""What becomes of an error in a test: a plain message, and for a bug in dotclock, a status of its own."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, NoReturn

import pytest

from dotclock._base.errors import explain, is_bug
from dotclock._pytest import BUG_PROPERTY

NOT_ERRORS = (KeyboardInterrupt, pytest.fail.Exception, pytest.skip.Exception, pytest.exit.Exception)
"""The ways in which pytest and its user end a test."""


class Failure(NamedTuple):
    """An error in a form that can be kept, and sent to another process."""

    message: str
    is_bug: bool

    @staticmethod
    def of(problem: BaseException) -> Failure:
        return Failure(explain(problem), is_bug(problem))

    def fail(self, test: pytest.Item, place: str = "") -> NoReturn:
        if self.is_bug:
            test.user_properties.append(BUG_PROPERTY)
        raise pytest.fail.Exception(place + self.message, pytrace=False) from None


@contextmanager
def failing_plainly(test: pytest.Item, place: str = "") -> Iterator[None]:
    """An error fails the test with its message alone."""
    try:
        yield
    except NOT_ERRORS:
        raise
    except BaseException as problem:
        Failure.of(problem).fail(test, place)
