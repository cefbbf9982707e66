"""Linear inequalities in whole numbers, solved by Fourier-Motzkin elimination.

Each inequality remembers the rules that it follows from, so a contradiction names its causes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

Number = int | Fraction
Values = Mapping[str, int]


class Sum:
    """A constant plus a multiple of each of some variables."""

    def __init__(self, factors: Mapping[str, Number] | None = None, constant: Number = 0) -> None:
        self.factors = {name: factor for name, factor in (factors or {}).items() if factor}
        self.constant = constant

    def __add__(self, other: Sum | Number) -> Sum:
        if not isinstance(other, Sum):
            return Sum(self.factors, self.constant + other)
        names = self.factors | other.factors
        factors = {name: self.factors.get(name, 0) + other.factors.get(name, 0) for name in names}
        return Sum(factors, self.constant + other.constant)

    def __sub__(self, other: Sum | Number) -> Sum:
        return self + other * -1

    def __mul__(self, by: Number) -> Sum:
        return Sum({name: factor * by for name, factor in self.factors.items()}, self.constant * by)

    def at(self, values: Mapping[str, Number]) -> Number:
        return self.constant + sum(factor * values[name] for name, factor in self.factors.items())


def variable(name: str) -> Sum:
    return Sum({name: 1})


class Inequality(NamedTuple):
    """A sum with whole factors is at least 0."""

    sum: Sum
    causes: frozenset[str]


def not_negative(value: Sum, cause: str, *, strictly: bool = False) -> Inequality:
    whole = value * math.lcm(*(number.denominator for number in (value.constant, *value.factors.values())))
    return _reduced(whole - 1 if strictly else whole, frozenset([cause]))


def between(least: Sum | Number, value: Sum, most: Sum | Number, cause: str) -> list[Inequality]:
    return [not_negative(value - least, cause), not_negative(value * -1 + most, cause)]


def equal(value: Sum, other: Sum | Number, cause: str) -> list[Inequality]:
    return between(other, value, other, cause)


class Contradiction(Exception):
    """The rules that are named in `causes` cannot all hold."""

    def __init__(self, causes: Iterable[str]) -> None:
        self.causes = frozenset(causes)


class System:
    """Inequalities whose variables are chosen in a given order. Making one may raise `Contradiction`.

    Each variable must be bounded on both sides.
    """

    def __init__(self, inequalities: Iterable[Inequality], order: Sequence[str]) -> None:
        self._order = order
        # Each inequality is filed under its last variable. Of those that differ only in their constant,
        # the tightest is kept.
        self._bounds: dict[str, dict[frozenset[tuple[str, Number]], Inequality]] = {
            name: {} for name in order
        }
        for inequality in inequalities:
            self._file(inequality)
        for name in reversed(order):
            bounds = self._bounds[name].values()
            for lower in (bound for bound in bounds if bound.sum.factors[name] > 0):
                for upper in (bound for bound in bounds if bound.sum.factors[name] < 0):
                    without = lower.sum * -upper.sum.factors[name] + upper.sum * lower.sum.factors[name]
                    self._file(_reduced(without, lower.causes | upper.causes))

    def _file(self, inequality: Inequality) -> None:
        factors, constant = inequality.sum.factors, inequality.sum.constant
        if not factors:
            if constant < 0:
                raise Contradiction(inequality.causes)
            return
        bounds = self._bounds[max(factors, key=self._order.index)]
        key = frozenset(factors.items())
        if key not in bounds or constant < bounds[key].sum.constant:
            bounds[key] = inequality

    def allowed(self, name: str, earlier: Values) -> range:
        """The values of a variable, given those that it depends on."""
        lows, highs = [], []
        for bound in self._bounds[name].values():
            factor, rest = bound.sum.factors[name], bound.sum.at({**earlier, name: 0})
            if factor > 0:
                lows.append(-(rest // factor))
            else:
                highs.append(rest // -factor)
        return range(max(lows), min(highs) + 1)

    def causes(self, names: Iterable[str]) -> set[str]:
        """The rules that bound these variables."""
        return {cause for name in names for bound in self._bounds[name].values() for cause in bound.causes}

    def complete(self, chosen: Values, preferred: Callable[[str, Values], int]) -> Values | None:
        """Gives each other variable the value nearest to the preferred one. `None` if no whole one fits."""
        values = dict(chosen)
        for name in self._order:
            if name not in values:
                if not (allowed := self.allowed(name, values)):
                    return None
                values[name] = min(max(preferred(name, values), allowed[0]), allowed[-1])
        return values


def _reduced(value: Sum, causes: frozenset[str]) -> Inequality:
    """Divides by the factors' common divisor. The variables are whole, so the constant is rounded down."""
    divisor = math.gcd(*map(int, value.factors.values())) or 1
    factors = {name: factor // divisor for name, factor in value.factors.items()}
    return Inequality(Sum(factors, value.constant // divisor), causes)
