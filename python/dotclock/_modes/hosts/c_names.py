"""The ways in which C gives a name a value: an assignment, an argument of a call, a write to a register."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from dotclock._modes.hosts.preprocessor import Code
from dotclock._modes.hosts.settings import Value

Path = tuple[str, ...]

_STRING = re.compile(r""""(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])'""")
_STEP = re.compile(
    r"(?<![\w.])(?P<target>\.?[A-Za-z_]\w*+(?:\s*+(?:\.|->)\s*+\w++|\[[^][]*+\]){0,8}+)\s*+"
    r"(?P<operator>[-+*/|&^]?)=(?!=)\s*+(?:(?:&?\([\w\s]*+\)\s*+)?(?P<brace>\{))?"
    r"|[{}]"
)
_PLAIN_LIST = re.compile(r"([^{}=]*+)\}")
_LONGEST = 4096
_EXPRESSION = re.compile(rf"[^,;{{}}]{{0,{_LONGEST}}}")
_DEEPEST = 32


def assignments(code: Code) -> Iterator[tuple[Path, Value]]:
    """Each value with the whole path to it: `config = {.timings = {.h_res = 1` is config.timings.h_res."""
    text = _without_strings(code)
    braces: list[Path] = [()]
    for step in _STEP.finditer(text):
        if step[0] == "{":
            # A block, or an element of an array.
            braces.append((*braces[-1][:_DEEPEST], str(step.start())))
        elif step[0] == "}":
            if len(braces) > 1:
                braces.pop()
        else:
            path = tuple(re.findall(r"\w+", step["target"]))
            if step["target"].startswith("."):
                path = braces[-1][:_DEEPEST] + path
            if step["brace"]:
                braces.append(path)
                plain = _PLAIN_LIST.match(text, step.end())
                cells = plain[1].strip().removesuffix(",").split(",") if plain and plain[1].strip() else []
            else:
                # After |= and the like the value is unknown, and the sign keeps it from being read.
                sign = f"{step['operator']}= " if step["operator"] else ""
                expression = _EXPRESSION.match(text, step.end())
                cells = [sign + expression[0]] if expression else []
            if cells:
                yield path, _value(code, step.start(), *cells)


def arguments(code: Code, constructors: Mapping[str, str]) -> Iterator[tuple[str, Value]]:
    """The arguments of each `new Class(...)` or `Class object(...)`, by the names that the table has."""
    text = _without_strings(code)
    for call in re.finditer(rf"\b({'|'.join(constructors)})\b>?\s*+(?:\w++\s*+)?[({{]", text):
        names = constructors[call[1]].split()
        values = list(_rest_of_call(code, text, call.end()))
        # A list in braces may end with a comma.
        if any(value.cells != ("",) for value in values[len(names) :]):
            raise code.place(call.start()).error(
                f"{call[1]} has {len(values)} arguments, but takes at most {len(names)}. "
                "Remove the stray ones."
            )
        for name, value in zip(names, values, strict=False):
            if name != "-":
                yield name, value


def register_writes(code: Code, register: str) -> Iterator[tuple[str, Value]]:
    """Calls such as `write(REGISTER, value)`. The pattern `register` has one group, for the name."""
    text = _without_strings(code)
    for call in re.finditer(rf"[(,]\s*+{register}\s*+,", text):
        values = list(_rest_of_call(code, text, call.end()))
        if len(values) == 1:
            yield call[1], values[0]


def built_up(values: list[Value]) -> list[Value]:
    """The values of a register that starts at 0, or is cleared with `&=`, and is then filled with `|=`."""
    whole: list[Value] = []
    is_clear = True
    for value in values:
        text = value.cells[0]
        if text.startswith("&="):
            is_clear = True
            continue
        if not text.startswith("|="):
            whole.append(value)
        elif is_clear:
            whole.append(Value(value.place, (f"({text[2:]})",)))
        else:
            whole[-1] = Value(value.place, (f"{whole[-1].cells[0]} | ({text[2:]})",))
        is_clear = False
    return whole or values


def _rest_of_call(code: Code, text: str, start: int) -> Iterator[Value]:
    depth = 0
    for sign in re.compile(r"[(){},]").finditer(text, start, start + _LONGEST):
        if sign[0] in "({":
            depth += 1
        elif depth:
            if sign[0] != ",":
                depth -= 1
        else:
            argument = text[start : sign.start()].lstrip()
            yield _value(code, sign.start() - len(argument), argument)
            if sign[0] != ",":
                return
            start = sign.end()


def _without_strings(code: Code) -> str:
    return _STRING.sub(lambda string: "0".ljust(len(string[0])), code.text)


def _value(code: Code, offset: int, *cells: str) -> Value:
    return Value(code.place(offset), tuple(map(_as_plain_c, cells)))


def _as_plain_c(expression: str) -> str:
    """Without pointers, and without the casts and the grouped digits (16'000'000) of C++."""
    expression = re.sub(r"static_cast\s*<([\w ]+)>", r"(\1)", expression)
    return expression.replace("->", ".").replace("'", "").strip()
