"""Numbers as users give them: Python's, NumPy's, or a rate in words."""

from __future__ import annotations

from numbers import Real
from typing import Any

from dotclock._base.errors import UsageError

Rate = float | str


def is_number(value: Any) -> bool:
    """Whether `value` is finite and fits a float."""
    numeric: bool = isinstance(value, Real) and not isinstance(value, bool)
    return numeric and bool(abs(value) < 10**300 if isinstance(value, int) else abs(float(value)) < 1e300)


def as_number(key: str, value: Any) -> float:
    if not is_number(value):
        raise UsageError(f"{key} cannot be {value!r}. Give a number.")
    return float(value)
