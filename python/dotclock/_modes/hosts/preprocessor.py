"""The C preprocessor, for devicetrees and C. pcpp does the work; this bounds it and keeps the line numbers.

A file that is included with quotes is read if it lies where the including file says. Others are left out.
"""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pcpp import Action, OutputDirective, Preprocessor  # type: ignore[import-untyped]

from dotclock._base import files
from dotclock._base.errors import UsageError
from dotclock._modes.hosts.comments import blank_comments, blank_tables
from dotclock._modes.hosts.expression import evaluate
from dotclock._modes.hosts.place import Place, excerpt
from dotclock._modes.hosts.timing import Timing

_DIRECTIVES = "include|define|undef|if|ifdef|ifndef|elif|else|endif|error"
_LINE_START = r"(?m)(?<!\\\n)^[ \t]*"
# Stands in for the sign in a property such as #address-cells, so that pcpp sees no directive there.
_HASH = "\x01"
# How many characters all macros together may expand to, besides ten for each character of the files.
_MOST_EXPANSION = 100_000
_MOST_INCLUDES = 100
# The most characters in a file, without comments and tables. pcpp takes some seconds for that many.
_MOST_CODE = 1_000_000


@dataclass
class Code:
    """Text as the compiler gets it."""

    text: str = ""
    # Each file that was included but not found, with the offset in the text at which it belongs.
    unread: dict[str, int] = field(default_factory=dict)
    # The macros that are settings themselves: where each is defined, and what it expands to.
    macros: dict[str, tuple[Place, str]] = field(default_factory=dict)
    starts: list[int] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)

    def place(self, offset: int) -> Place:
        """The line that this character came from."""
        return self.places[bisect_right(self.starts, offset) - 1]


@dataclass(frozen=True)
class Macros:
    """How a syntax wants macros treated, beyond what cpp does."""

    # These are defined first.
    given: Sequence[str] = ()
    # A header may hold its timing in a macro that only other files use. If the text has no match of this,
    # the macros that have one are expanded after it.
    unused: re.Pattern[str] | None = None
    # Chooses the macros for `Code.macros`.
    is_setting: Callable[[str], bool] | None = None
    # Macros whose names say more than their values, such as a register's. Their definitions are left out.
    unexpanded: re.Pattern[str] | None = None


def preprocess(text: str, source: str, reader: Callable[[Code], Timing], macros: Macros) -> Timing:
    """What `reader` makes of the preprocessed text.

    A macro that nothing defines counts as undefined, as it does to cpp. But it may come from a file that
    was not found, or from the command line. So the text is read again with those conditions turned round,
    to see whether the mode depends on them.
    """
    plain = _Preprocessor(text, source, macros, invert=False)
    timing = _attempt(reader, plain.run())
    if plain.guesses:
        try:
            other = _attempt(reader, _Preprocessor(text, source, macros, invert=True).run())
        except UsageError as error:
            other = error
        if _outcome(other) != _outcome(timing):
            doubt = f"the mode depends on an #if that tests {excerpt(', '.join(plain.guesses))}"
            place = next(iter(plain.guesses.values()))
            if plain.unread or isinstance(timing, UsageError):
                raise place.error(f"{doubt}. That is not defined here. Add a #define or #undef at the top.")
            timing = timing.with_warning(f"{place}: {doubt}, which is taken to be undefined.")
    if isinstance(timing, UsageError):
        raise timing
    return timing


def _attempt(reader: Callable[[Code], Timing], code: Code) -> Timing | UsageError:
    try:
        return reader(code)
    except UsageError as error:
        return error


def _outcome(result: Timing | UsageError) -> object:
    return (result.mode, result.ranges) if isinstance(result, Timing) else str(result)


class _Preprocessor(Preprocessor):  # type: ignore[misc]
    """The methods without an underscore, other than `run`, are pcpp's hooks."""

    def __init__(self, text: str, source: str, macros: Macros, *, invert: bool) -> None:
        super().__init__()
        self.rewrite_paths: list[str] = []
        self.expand_filemacro = False
        self.guesses: dict[str, Place] = {}
        self.unread: dict[str, int] = {}
        self._text, self._source, self._invert = text, source, invert
        self._macro_rules = macros
        self._lines: dict[str, list[str]] = {}
        # The macros that the files define, undefine, or would define but for a comment sign.
        self._mentioned: set[str] = set()
        self._budget = _MOST_EXPANSION
        self._includes = self._depth = self._length = 0
        self._copies = 1
        self._directive = Place(source, 1)

    def run(self) -> Code:
        unused, is_setting = self._macro_rules.unused, self._macro_rules.is_setting
        for macro in self._macro_rules.given:
            self.define(macro)
        code = Code(unread=self.unread, starts=[0], places=[Place(self._source, 1)])
        try:
            self._append(code, self._tokens(self._text, self._source))
            if unused and not unused.search(code.text):
                self._append(code, self._expansions(unused))
            for name, macro in self.macros.items():
                if is_setting and macro.arglist is None and is_setting(name):
                    place = Place(macro.source, macro.lineno)
                    code.macros[name] = place, _joined(self._expanded(name, place))
        except (LookupError, AttributeError, AssertionError, TypeError, RecursionError):
            # pcpp takes it for granted that a directive is well formed.
            raise self._directive.error(
                "this directive, or a macro after it, is malformed. Correct it."
            ) from None
        return code

    def _append(self, code: Code, tokens: Iterator[Any]) -> None:
        words = []
        for token in tokens:
            if (token.source, token.lineno) != code.places[-1]:
                code.starts.append(self._length)
                code.places.append(Place(token.source, token.lineno))
            words.append(token.value)
            self._length += len(token.value)
        code.text += "".join(words).replace(_HASH, "#")

    def _expansions(self, wanted: re.Pattern[str]) -> Iterator[Any]:
        for macro in self.macros.values():
            if not macro.arglist and wanted.search(_joined(macro.value)):
                call = f"{{ {macro.name}{'' if macro.arglist is None else '()'} }}"
                yield from self._expanded(call, Place(macro.source, macro.lineno))

    def _expanded(self, text: str, place: Place) -> Any:
        words = self.tokenize(text)
        for word in words:
            word.source, word.lineno = place
        return self.expand_macros(words)

    def _tokens(self, text: str, source: str) -> Iterator[Any]:
        is_new = source not in self._lines
        self._lines[source] = text.split("\n")
        self._mentioned.update(re.findall(r"#[ \t]*(?:define|undef)[ \t]+(\w+)", text))
        text = blank_tables(blank_comments(text.replace(_HASH, "?"), line_end="\\\n"))
        if len(text) - text.count("\n") > _MOST_CODE:
            raise UsageError(
                f"{source} has more than {_MOST_CODE:,} characters of code, besides comments and tables of "
                "numbers. Give only the part that holds the timing."
            )
        if is_new:
            self._budget += 10 * len(text)
        for pattern, replacement in (
            (r"#[ \t]*ifdef[ \t]+(\w+).*", r"#if defined(\1)"),
            (r"#[ \t]*ifndef[ \t]+(\w+).*", r"#if !defined(\1)"),
            (r'/include/[ \t]*("[^"\n]*")[ \t]*$', r"#include \1"),
            # What cpp leaves for the compiler: pragmas, line markers and so on.
            (rf"#(?![ \t]*(?:{_DIRECTIVES})(?![\w-]))(?:[ \t#]|(?:pragma|line|warning)\s).*", ""),
            (rf"#(?![ \t]*(?:{_DIRECTIVES})(?![\w-]))(?!$)", _HASH),
        ):
            text = re.sub(_LINE_START + pattern, replacement, text)
        yield from self.parsegen(text, source, source)

    def on_directive_handle(self, directive: Any, words: list[Any], *_: Any) -> bool:
        self._directive = Place(directive.source, directive.lineno)
        unexpanded = self._macro_rules.unexpanded
        if directive.value == "define" and unexpanded and unexpanded.fullmatch(words[0].value):
            raise OutputDirective(Action.IgnoreAndRemove)
        return True

    def on_directive_unknown(self, directive: Any, words: list[Any], *_: Any) -> bool:
        # An #error that guards against a missing header says nothing about the mode.
        if not self.guesses:
            raise self._directive.error(f"cpp stops here, at #{directive.value} {excerpt(_joined(words))}.")
        return True

    def on_error(self, source: str, line: int, message: str) -> None:
        raise Place(source, line).error(f"cpp would stop here ({excerpt(message)}). Correct the line.")

    def include(self, words: list[Any], _: Any) -> Iterator[Any]:
        name = _joined(words)
        includer = Path(self._directive.source)
        path = includer.parent / name.strip('"')
        if not (name.startswith('"') and os.path.isfile(includer) and os.path.isfile(path)):  # noqa: PTH113
            self.unread[name.strip('"<>')] = self._length
            return
        self._includes += 1
        if self._includes > _MOST_INCLUDES:
            raise self._directive.error(f"more than {_MOST_INCLUDES} files are included. Run cpp first.")
        text = files.read_text(path, UsageError)
        if str(path) not in self._lines or not re.search(r"#[ \t]*pragma[ \t]+once", text):
            yield from self._tokens(text, str(path))

    def evalexpr(self, words: list[Any]) -> tuple[bool, None]:
        unknown: list[str] = []

        def undefined(name: str) -> int:
            unknown.append(name)
            return 0

        def is_defined(match: re.Match[str]) -> str:
            name = match[1] or match[2]
            return " 1 " if name in self.macros else f" {undefined(name)} "

        text = re.sub(r"\bdefined\b\s*(?:\(\s*(\w+)\s*\)|(\w+))", is_defined, _joined(words))
        text = _joined(self._expanded(text, self._directive))
        try:
            holds = bool(evaluate(text, undefined))
        except ValueError as error:
            # A macro from a missing header, such as IS_ENABLED(), leaves its arguments behind.
            if self._mentioned.issuperset(unknown):
                raise self._directive.error(f"the condition cannot be read: {error}.") from None
            holds = False
        guessed = [name for name in unknown if name not in self._mentioned]
        for name in guessed:
            self.guesses.setdefault(name, self._directive)
        if guessed and self._invert:
            holds = not holds
        return holds, None

    def macro_expand_args(self, macro: Any, arguments: Any) -> Any:
        # Each argument is copied as often as the macro uses it, so it costs that much more.
        outer, self._copies = self._copies, max(1, len(macro.patch))
        try:
            return super().macro_expand_args(macro, arguments)
        finally:
            self._copies = outer

    def expand_macros(self, words: list[Any], expanding: list[str] | None = None) -> Any:
        self._spend(words)
        self._depth += 1
        words = super().expand_macros(words, expanding or [])
        self._depth -= 1
        self._spend(words)
        return words

    def _spend(self, words: list[Any]) -> None:
        if self._depth:
            self._budget -= self._copies * (1 + sum(len(word.value) for word in words))
            if self._budget < 0:
                line = "".join(self._lines[self.source][self.linemacro - 1 : self.linemacro])
                message = f"the macros in {excerpt(line)!r} expand to too much text. Write the number itself."
                raise Place(self.source, self.linemacro).error(message)


def _joined(words: list[Any]) -> str:
    return "".join(word.value for word in words)
