"""Why several captures cannot be judged as one bus."""

from __future__ import annotations

from collections.abc import Sequence

from dotclock._base.format import significant
from dotclock._engine.wording.table import Code


def mismatch(code: Code, names: Sequence[str]) -> str:
    """`names` are those of all the captures."""
    if code["code"] == "dead_bus":
        return f"the bus does not run in {names[code['capture']]}"
    first, second = (names[capture] for capture in code["captures"])
    one, other = (significant(value, 7) if isinstance(value, float) else value for value in code["values"])
    drift = f" (a drift of {code['drift']:.1%} is allowed)" if code["key"].endswith("_hz") else ""
    return f"{first} and {second} do not show the same bus: {code['key']} is {one} and {other}{drift}"
