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


def as_volts(key: str, value: Any, least: float, most: float) -> float | None:
    if value is not None and not (is_number(value) and least <= value <= most):
        raise UsageError(f"{key} cannot be {value!r}. Give it in volts, from {least:g} to {most:g}.")
    return None if value is None else float(value)
