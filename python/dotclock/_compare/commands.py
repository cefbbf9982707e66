"""Differences in the commands that the host sends. They are compared in order, as two texts are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import NamedTuple

from dotclock._base.format import plural
from dotclock._compare.pair import Pair
from dotclock._compare.sequence import was_recording
from dotclock._records.differences import Difference
from dotclock._records.report import SentCommand, SerialLog

_ID = "spi.commands"


class _Sent(NamedTuple):
    number: int
    """Counted from 1 in its capture."""
    command: SentCommand

    @property
    def content(self) -> tuple[int, tuple[int, ...]]:
        return self.command.code, self.command.parameters

    @property
    def time_s(self) -> float:
        return self.command.time_s or 0


class _Match(NamedTuple):
    """A command in both captures, or in only one."""

    a: _Sent | None
    b: _Sent | None


def compare(pair: Pair, log_a: SerialLog, log_b: SerialLog) -> None:
    a, b = ([_Sent(*each) for each in enumerate(log.commands, 1)] for log in (log_a, log_b))
    matches = list(_matches(a, b))
    unlike = [each for each in matches if not (each.a and each.b and each.a.content == each.b.content)]
    for side, report in (("A", pair.a), ("B", pair.b)):
        if unlike and _ID in report and "command_unsure" in report[_ID].reasons:
            pair.not_compared.append(f"the commands, since some in {side} are cut off or may be misread")
            return
    pair.has_compared = True
    # How much later B's clock is, by the first command that both have.
    lag_s = next((each.b.time_s - each.a.time_s for each in matches if each.a and each.b), None)
    shown = [each for each in unlike if lag_s is None or _both_were_recording(pair, each, lag_s)]
    if unseen := len(unlike) - len(shown):
        pair.not_compared.append(f"{plural(unseen, 'command')} from before or after the other recording")
    pair.differences += [_difference(each, log_a, log_b) for each in _with_moved_joined(shown)]


def _matches(a: Sequence[_Sent], b: Sequence[_Sent]) -> Iterator[_Match]:
    """Between the runs that are equal, commands go together if they have the same code."""
    runs = SequenceMatcher(None, [each.content for each in a], [each.content for each in b]).get_opcodes()
    for _, start_a, end_a, start_b, end_b in runs:
        left = list(b[start_b:end_b])
        for sent in a[start_a:end_a]:
            place = next((at for at, each in enumerate(left) if each.command.code == sent.command.code), None)
            if place is None:
                yield _Match(sent, None)
            else:
                yield from (_Match(None, each) for each in left[:place])
                yield _Match(sent, left[place])
                del left[: place + 1]
        yield from (_Match(None, each) for each in left)


def _both_were_recording(pair: Pair, match: _Match, lag_s: float) -> bool:
    if match.a and not match.b:
        return was_recording(pair.b, match.a.time_s + lag_s)
    if match.b and not match.a:
        return was_recording(pair.a, match.b.time_s - lag_s)
    return True


def _with_moved_joined(matches: Sequence[_Match]) -> list[_Match]:
    """A command that each capture has in another place is one difference, not two."""
    only_in_b = {each.b.content: each.b for each in matches if each.b and not each.a}
    moved = {each.a: only_in_b.pop(each.a.content, None) for each in matches if each.a and not each.b}
    joined = set(moved.values())
    return [_Match(a, b or moved[a]) if a else _Match(a, b) for a, b in matches if a or b not in joined]


def _difference(match: _Match, log_a: SerialLog, log_b: SerialLog) -> Difference:
    a, b = match
    first = next(each for each in match if each)
    command = first.command
    signal = f"{command.code:02X}h {command.name or ''}".rstrip()
    if a and b and a.content == b.content:
        return Difference(
            id=_ID, signal=signal, a=f"command {a.number}", b=f"command {b.number}", note="in another order"
        )
    notes = [f"command {first.number} of {'A' if a else 'B'}"]
    if a and b and (unlike := _unlike_parameters(a.command, b.command)):
        notes.append(f"{'parameters' if len(unlike) > 1 else 'parameter'} {', '.join(map(str, unlike))}")
    for side, log in (("A", log_a), ("B", log_b)):
        if any(command.code in (each.code, each.by) for each in log.lacking):
            notes.append(f"fails on {side}")
    return Difference(id=_ID, signal=signal, a=_words(a), b=_words(b), note="; ".join(notes))


def _unlike_parameters(a: SentCommand, b: SentCommand) -> list[int]:
    """Counted from 1."""
    pairs = enumerate(zip_longest(a.parameters, b.parameters), 1)
    return [number for number, (byte_a, byte_b) in pairs if byte_a != byte_b]


def _words(sent: _Sent | None) -> str | None:
    return None if sent is None else bytes(sent.command.parameters).hex(" ").upper() or "sent"
