"""The arguments of CircuitPython's `DotClockFramebuffer`: in a call, in a dict, or one to a line."""

from __future__ import annotations

import ast
import re
import textwrap
import warnings
from collections.abc import Iterator

from dotclock._base.errors import UsageError
from dotclock._modes.hosts import forms
from dotclock._modes.hosts.comments import blank_hash_comments
from dotclock._modes.hosts.place import Place
from dotclock._modes.hosts.settings import Settings, Value, read_one
from dotclock._modes.hosts.timing import Timing

_NAME = r"[hv]sync_(?:pulse_width|back_porch|front_porch)"
_ARGUMENT = re.compile(rf"""["']{_NAME}["']\s*:|(?<![\w.]){_NAME}\s*=""")
# The driver lengthens each line to a multiple of this many pixels.
_LINE_STEP = 16


def recognizes(text: str) -> bool:
    text = blank_hash_comments(text)
    # C can have variables of the same names.
    return bool(_ARGUMENT.search(text)) and not re.search(rf"{_NAME} *=[^;\n]*;", text)


def parse(text: str, source: str) -> Timing:
    try:
        found = [settings for settings in _Script(text, source).settings() if settings.holds_a_mode()]
    except RecursionError:
        found = []
    if not found:
        raise UsageError(f"{source} has too few of DotClockFramebuffer's arguments. Give all of them.")
    for settings in found:
        # These pixels are sent, but not drawn on.
        for extra in settings.values.get("overscan_left", [])[-1:]:
            for index, (place, cells) in enumerate(settings.values.get("width", [])):
                settings.values["width"][index] = Value(place, (f"({cells[0]}) + ({extra.cells[0]})",))
    timing = read_one(found)
    if timing.mode["h_active"] % _LINE_STEP:
        return timing.with_warning(
            f"{source}: CircuitPython may send more than the {timing.mode.h_active} pixels that are taken "
            f"here, because it rounds a line up to a multiple of {_LINE_STEP}."
        )
    return timing


class _Script:
    def __init__(self, text: str, source: str) -> None:
        self._source = source
        self._nodes = list(ast.walk(self._tree(text)))
        self._assigned: dict[str, list[ast.expr]] = {}
        for node in self._nodes:
            match node:
                # An argument on a line of its own ends with a comma, which makes it a tuple.
                case ast.Assign([target], ast.Tuple([value]) | value) | ast.AnnAssign(
                    target, _, ast.expr() as value
                ):
                    self._assigned.setdefault(ast.unparse(target), []).append(value)
                case ast.AugAssign(target, operator, value):
                    changed = ast.copy_location(ast.BinOp(target, operator, value), node)
                    self._assigned.setdefault(ast.unparse(target), []).append(changed)

    def _tree(self, text: str) -> ast.Module:
        """A fragment may be the inside of a dict or of a call."""
        errors = []
        for source in (
            textwrap.dedent(text),
            textwrap.dedent(text.expandtabs(4)),
            f"{{{text}\n}}",
            f"f({text}\n)",
        ):
            try:
                with warnings.catch_warnings(action="ignore"):
                    return ast.parse(source)
            except (SyntaxError, ValueError, MemoryError) as error:
                errors.append(error)
        line = max(getattr(error, "lineno", None) or 1 for error in errors)
        raise Place(self._source, line).error("this cannot be read as Python. Give a whole call or dict.")

    def settings(self) -> Iterator[Settings]:
        """Calls rank highest, since they decide which dict is used."""
        variables = {name: [self._value(node) for node in nodes] for name, nodes in self._assigned.items()}
        yield Settings(forms.CIRCUITPYTHON, Place(self._source, 1), dict(variables), variables)
        for node in self._nodes:
            if isinstance(node, ast.Call | ast.Dict):
                place, rank = Place(self._source, node.lineno), 1 + isinstance(node, ast.Call)
                settings = Settings(forms.CIRCUITPYTHON, place, {}, variables, rank)
                for name, value in self._arguments(node, set()):
                    settings.values.setdefault(name, []).append(self._value(value))
                yield settings

    def _arguments(self, node: ast.expr, seen: set[str]) -> Iterator[tuple[str, ast.expr]]:
        """The names and values in a call or a dict, with those that `**` brings in."""
        pairs: list[tuple[object, ast.expr]] = []
        match node:
            case ast.Call():
                pairs = [(keyword.arg, keyword.value) for keyword in node.keywords]
            case ast.Dict(keys, values):
                pairs = [
                    (key and getattr(key, "value", ""), value)
                    for key, value in zip(keys, values, strict=True)
                ]
            case ast.Name(name) if name not in seen:
                seen.add(name)
                pairs = [(None, value) for value in self._assigned.get(name, [])]
                for target, values in self._assigned.items():
                    if item := re.fullmatch(rf"{name}\['(\w+)'\]", target):
                        pairs += [(item[1], value) for value in values]
        for key, value in pairs:
            yield from self._arguments(value, seen) if key is None else [(str(key), value)]

    def _value(self, node: ast.expr) -> Value:
        """The expression in C's grammar, where dividing whole numbers drops the remainder."""
        text = "{...}" if isinstance(node, ast.Dict) else ast.unparse(node)
        text = re.sub(r"\b10 \*\* (\d)\b", r"1e\1", text.replace(" / ", " * 1.0 / ").replace(" // ", " / "))
        return Value(Place(self._source, node.lineno), (text,))
