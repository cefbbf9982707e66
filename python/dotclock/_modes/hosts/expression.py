"""Constant expressions as C writes them. `#if` and devicetree cells have the same grammar."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from dotclock._modes.hosts.place import excerpt

Number = int | Fraction

_TOKEN = re.compile(r"0[xX]\w+|\.?\d[\w.]*(?:(?<=[eE])[+-]\d+)?|[A-Za-z_][\w.]*|<<|>>|[<>=!]=|&&|\|\||\S")
_INTEGER = re.compile(r"(?:(0x[0-9a-f]+|0b[01]+|[1-9][0-9]{0,19})|(0[0-7]*))u?l{0,2}u?", re.IGNORECASE)
_DECIMAL = re.compile(r"((?=\d*[.e])(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?)f?", re.IGNORECASE | re.ASCII)
_TYPE = re.compile(r"unsigned|signed|short|int|long|size_t|(?:ft_)?u?int(8|16|32|64)_t|[usUS](8|16|32|64)")
_WORD = 1 << 64


def _divide(left: Number, right: Number) -> Number:
    exact = Fraction(left, right)
    return int(exact) if isinstance(left, int) and isinstance(right, int) else exact


# From the loosest binding to the tightest.
_LEVELS: list[dict[str, Callable[[Any, Any], Any]]] = [
    {"||": lambda left, right: bool(left or right)},
    {"&&": lambda left, right: bool(left and right)},
    {"|": operator.or_},
    {"^": operator.xor},
    {"&": operator.and_},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    {"<<": lambda left, right: left << min(right, 64), ">>": operator.rshift},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": _divide, "%": lambda left, right: left - right * _divide(left, right)},
]
_BINARY = {sign: (level, apply) for level, signs in enumerate(_LEVELS) for sign, apply in signs.items()}
_UNARY: dict[str, Callable[[Any], Any]] = {
    "+": operator.pos,
    "-": operator.neg,
    "~": operator.invert,
    "!": operator.not_,
}
# What timings are often wrapped in: macros of Zephyr and Linux, and functions of Python.
_FUNCTIONS: dict[str, Callable[[Number], Number]] = {
    "DT_FREQ_K": lambda number: number * 1_000,
    "DT_FREQ_M": lambda number: number * 1_000_000,
    "KHZ": lambda number: number * 1_000,
    "MHZ": lambda number: number * 1_000_000,
    "KHZ2PICOS": lambda number: _divide(1_000_000_000, number),
    "BIT": lambda number: 1 << min(int(number), 64),
    "const": lambda number: number,
    "int": int,
}


def without_leading_zeros(number: str) -> str:
    """For a syntax in which 010 is ten. C would read it as octal."""
    return re.sub(r"^0+(?=\d)", "", number)


class UndefinedError(ValueError):
    """An expression uses a name that has no value."""

    def __init__(self, name: str) -> None:
        super().__init__(f"{excerpt(name)} is not defined here. Write its number, or add its definition")


def _undefined(name: str) -> Number:
    raise UndefinedError(name)


def evaluate(text: str, look_up: Callable[[str], Number] = _undefined, *, as_dtc: bool = False) -> Number:
    """The value of the expression. Raises `ValueError` with the reason if it has none.

    dtc counts in 64 bits without a sign, and knows neither fractions nor casts.
    """
    parser = _Parser(_TOKEN.findall(text)[::-1], look_up, as_dtc)
    try:
        number = parser.choice()
        parser.expect("")
    except (SyntaxError, ArithmeticError, TypeError, RecursionError):
        raise ValueError(f"{excerpt(text)!r} does not work out to a number. Write the number") from None
    return number


class _Parser:
    def __init__(self, tokens: list[str], look_up: Callable[[str], Number], as_dtc: bool) -> None:
        # The next token is the last.
        self._tokens, self._look_up, self._as_dtc = tokens, look_up, as_dtc

    def choice(self) -> Number:
        condition = self._binary(0)
        if self._peek() != "?":
            return condition
        self.expect("?")
        if_true = self.choice()
        self.expect(":")
        if_false = self.choice()
        return if_true if condition else if_false

    def expect(self, token: str) -> None:
        if self._take() != token:
            raise SyntaxError

    def _peek(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _take(self) -> str:
        return self._tokens.pop() if self._tokens else ""

    def _binary(self, loosest: int) -> Number:
        left = self._operand()
        while self._peek() in _BINARY and _BINARY[self._peek()][0] >= loosest:
            level, apply = _BINARY[self._take()]
            left = self._fitted(apply(left, self._binary(level + 1)))
        return left

    def _operand(self) -> Number:
        token = self._take()
        if token in _UNARY:
            return self._fitted(_UNARY[token](self._operand()))
        if token == "(":
            return self._cast_or_parentheses()
        if integer := _INTEGER.fullmatch(token):
            return self._fitted(int(integer[1], 0) if integer[1] else int(integer[2], 8))
        if (decimal := _DECIMAL.fullmatch(token)) and not self._as_dtc:
            return self._fitted(Fraction(decimal[1]))
        if not re.match(r"[A-Za-z_]", token):
            raise SyntaxError
        if self._peek() == "(" and token in _FUNCTIONS:
            return self._fitted(_FUNCTIONS[token](self._operand()))
        return self._look_up(token)

    def _cast_or_parentheses(self) -> Number:
        if self._as_dtc or not (integer := _TYPE.fullmatch(self._peek())) or self._tokens[-2:-1] == ["("]:
            number = self.choice()
            self.expect(")")
            return number
        while _TYPE.fullmatch(self._peek()):
            self._take()
        self.expect(")")
        number = int(self._operand())
        if number.bit_length() > int(integer[1] or integer[2] or 32):
            raise OverflowError
        return number

    def _fitted(self, number: Number) -> Number:
        if self._as_dtc:
            return int(number) % _WORD
        if not -_WORD < number < _WORD or number.denominator >= _WORD:
            raise OverflowError
        return int(number) if isinstance(number, bool) else number
