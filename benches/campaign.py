"""The fault campaign: how often dotclock names an injected fault, and how well its uncertainties hold.

docs/campaign.md gives the method and the current figures.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import median

import numpy as np
import PIL.Image
import skimage.data

_TESTS = Path(__file__).parents[1] / "tests"
sys.path += [str(_TESTS), str(_TESTS / "diagnose")]
from buses import PICTURES, Image  # noqa: E402
from trials import VISIBLE, Trial, covered, estimates_by_clock, named, shortfalls, trial  # noqa: E402

# These come inside the scikit-image package, so nothing is downloaded.
_PHOTOGRAPHS = ("astronaut", "camera", "chelsea", "coffee", "hubble_deep_field", "retina", "rocket")


def photograph(rng: np.random.Generator, width: int, height: int) -> Image:
    """A random part of a real photograph, scaled to the panel."""
    image = PIL.Image.fromarray(getattr(skimage.data, rng.choice(_PHOTOGRAPHS))()).convert("RGB")
    left, top = rng.uniform(0, 0.3, 2) * image.size
    box = (left, top, left + 0.7 * image.width, top + 0.7 * image.height)
    return np.array(image.resize((width, height), box=box))


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (head, ["---"] * len(head), *rows))


def _outcomes(title: str, trials: Sequence[Trial], key: Callable[[Trial], str]) -> str:
    visible = [each for each in trials if each.outcome in VISIBLE]
    groups = {name: [each for each in visible if key(each) == name] for name in map(key, visible)}
    rows = (
        [name, len(group), *map([each.outcome for each in group].count, VISIBLE), f"{named(group):.1%}"]
        for name, group in (groups | {"all": visible}).items()
    )
    return _table([title, "visible", *VISIBLE, "named"], rows)


def summary(trials: Sequence[Trial]) -> str:
    quiet = [each for each in trials if each.outcome not in VISIBLE]
    good, alarms = sum(each.kind == "none" for each in quiet), sum(each.outcome != "clean" for each in quiet)
    coverage = (
        [*key, len(group), f"{covered(group):.2%}", f"{median(each.uncertainty for each in group):.3g}"]
        for key, group in estimates_by_clock(trials).items()
    )
    parts = [
        _outcomes("fault", trials, lambda each: each.kind),
        _outcomes("picture", trials, lambda each: each.picture),
        f"{alarms} false alarms on {good} good buses and {len(quiet) - good} with an invisible fault.\n",
        _table(["estimate", "clock", "count", "covered", "median uncertainty"], coverage),
    ]
    return "\n".join(parts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--buses", type=int, default=775, help="how many to try")
    parser.add_argument("--only", type=int, nargs="+", metavar="NUMBER", help="try these, and print each")
    options = parser.parse_args()
    trials = []
    for number in options.only or range(options.buses):
        trials.append(each := trial(options.seed, number, PICTURES | {"photograph": photograph}))
        uncovered = [estimate for estimate in each.estimates if not estimate.covers]
        if options.only or uncovered or each.outcome not in ("exact", "hedged", "clean"):
            details = [*(f"{finding.id}: {finding.message}" for finding in each.findings), *uncovered[:3]]
            print(
                f"bus {number}, {each.outcome}: {each.description}", *details, sep="\n    ", file=sys.stderr
            )
    print(summary(trials))
    missed = list(shortfalls(trials))
    for shortfall in missed:
        print(f"Short of the target: {shortfall}.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
