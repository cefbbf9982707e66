"""Reads an analyzer: a name from `analyzers.toml`, or a list such as `16@100M,4@500M`."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path

from dotclock._base.errors import UsageError
from dotclock._engine.core import parse_rate
from dotclock._records.probe_plan import Analyzer, AnalyzerMode

_FILE = Path(__file__).with_name("analyzers.toml")
# No analyzer is slower, so a lower figure has lost its M.
_SLOWEST, _FASTEST = 1e4, 1e11
_MOST_MODES = 32


def load(text: str) -> Analyzer:
    if "@" in text:
        return Analyzer(text.strip(), _modes(text))
    table = tomllib.loads(_FILE.read_text("utf-8"))
    spellings = {
        _plain(each): name for name, entry in table.items() for each in (name, *entry.get("also", ()))
    }
    wanted = _plain(text)
    for matches in (str.__eq__, str.endswith, str.__contains__) if wanted else ():
        found = sorted({name for spelling, name in spellings.items() if matches(spelling, wanted)})
        if len(found) > 1:
            raise UsageError(f"the analyzer {text!r} could be any of {', '.join(found)}. Give one of them.")
        if found:
            entry = table[found[0]]
            facts = {key: value for key, value in entry.items() if key not in ("modes", "also")}
            return Analyzer(found[0], _modes(entry["modes"]), **facts)
    raise UsageError(
        f"there is no analyzer {text!r}. Give its channels and rates, such as 16@100M,4@500M, "
        f"or one of {', '.join(table)}."
    )


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _modes(text: str) -> tuple[AnalyzerMode, ...]:
    modes = tuple(_mode(part.strip()) for part in text.split(",") if part.strip())
    if len(modes) > _MOST_MODES:
        raise UsageError(
            f"the analyzer has {len(modes):,} modes, and a plan takes up to {_MOST_MODES}. "
            "Give only the highest rate for each number of channels."
        )
    return modes


def _mode(text: str) -> AnalyzerMode:
    found = re.fullmatch(r"([1-9][0-9]{0,3})\s*@([^:]+)(?::(.+))?", text)
    if found is None:
        raise UsageError(f"the analyzer's mode {text!r} is not CHANNELS@RATE. Write one such as 16@100M.")
    rate = parse_rate(found[2].strip())
    if rate is None or not _SLOWEST <= rate <= _FASTEST:
        raise UsageError(f"the analyzer's mode {text!r} needs a rate from 10k to 100G, such as 16@100M.")
    depth = parse_rate(found[3].strip()) if found[3] else None
    if found[3] and (depth is None or depth < 1000):
        raise UsageError(
            f"the analyzer's mode {text!r} needs a depth of 1000 samples or more, such as 16@100M:4M."
        )
    return AnalyzerMode(int(found[1]), round(rate), None if depth is None else int(depth))
