"""The fault campaign: how often dotclock names an injected fault, and how well its uncertainties hold.

docs/development/campaign.md gives the method and the current figures.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import median

import numpy as np
import PIL.Image
import skimage.data

_TESTS = Path(__file__).parents[1] / "tests"
sys.path += [str(_TESTS), str(_TESTS / "diagnose")]
import own_screens  # noqa: E402
import painters  # noqa: E402
from buses import PICTURES, Image  # noqa: E402
from trials import VISIBLE, Trial, covered, estimates_by_clock, named, shortfalls, trial  # noqa: E402

# These come inside the scikit-image package, so nothing is downloaded.
_PHOTOGRAPHS = ("astronaut", "camera", "chelsea", "coffee", "hubble_deep_field", "retina", "rocket")
# Without an expected picture: the buses with each fault, and those with none.
_ROUNDS, _GOOD_BUSES = 24, 200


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


def _own_outcomes(
    title: str, trials: Sequence[own_screens.Trial], key: Callable[[own_screens.Trial], str]
) -> str:
    groups = {name: [each for each in trials if key(each) == name] for name in map(key, trials)}
    rows = []
    for name, group in (groups | {"all": trials}).items():
        counts = Counter(each.outcome for each in group)
        share = f"{counts['right'] / len(group):.1%}"
        rows.append([name, len(group), *(counts[outcome] for outcome in own_screens.OUTCOMES), share])
    return _table([title, "buses", *own_screens.OUTCOMES, "named"], rows)


def _with_findings(trials: Iterable[own_screens.Trial]) -> int:
    return sum(bool(each.findings) for each in trials)


def own_screens_summary(seed: int) -> tuple[str, list[str]]:
    """The buses without an expected picture: their tables, and the targets that they miss."""
    faulty = [own_screens.faulty_trial(seed, number) for number in range(_ROUNDS * len(own_screens.FAULTS))]
    good = [own_screens.good_trial(seed, number) for number in range(_GOOD_BUSES)]
    any_colours = [own_screens.good_trial(seed, number, painters.interface) for number in range(_GOOD_BUSES)]
    with_names = [each for each in faulty if each.named]
    tables = [
        _own_outcomes("fault, on named channels", with_names, lambda each: each.kind),
        _own_outcomes("screen, on named channels", with_names, lambda each: each.screen),
        _own_outcomes(
            "fault, on D0 to D15", [each for each in faulty if not each.named], lambda each: each.kind
        ),
        f"{_with_findings(good)} of {len(good)} good buses with a page get a finding, and "
        f"{_with_findings(any_colours)} of {len(any_colours)} with a screen in five random colours.\n",
    ]
    for each in (*faulty, *good, *any_colours):
        if each.outcome.startswith("wrong"):
            details = (f"{finding.id}: {finding.message}" for finding in each.findings)
            heading = f"bus {each.number}, {each.outcome}: {each.kind}, {each.screen}"
            print(heading, *details, sep="\n    ", file=sys.stderr)
    missed = [
        f"the bus {each.kind!r} {each.number} gets a wrong cause, with no doubt stated"
        for each in (*faulty, *good, *any_colours)
        if each.outcome == "wrong"
    ]
    if 100 * _with_findings(good) >= len(good):
        missed.append("1 in 100 good buses or more get a finding")
    return "\n".join(tables), missed


def _with_pictures(seed: int, numbers: Iterable[int], *, verbose: bool) -> list[Trial]:
    trials = []
    for number in numbers:
        trials.append(each := trial(seed, number, PICTURES | {"photograph": photograph}))
        uncovered = [estimate for estimate in each.estimates if not estimate.covers]
        if verbose or uncovered or each.outcome not in ("exact", "hedged", "clean"):
            details = [*(f"{finding.id}: {finding.message}" for finding in each.findings), *uncovered[:3]]
            print(
                f"bus {number}, {each.outcome}: {each.description}", *details, sep="\n    ", file=sys.stderr
            )
    return trials


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--buses", type=int, default=775, help="how many to try")
    parser.add_argument("--only", type=int, nargs="+", metavar="NUMBER", help="try these, and print each")
    parser.add_argument(
        "--own-screens", action="store_true", help="try the buses without an expected picture"
    )
    options = parser.parse_args()
    if options.own_screens:
        tables, missed = own_screens_summary(options.seed)
    else:
        trials = _with_pictures(
            options.seed, options.only or range(options.buses), verbose=bool(options.only)
        )
        tables, missed = summary(trials), list(shortfalls(trials))
    print(tables)
    for shortfall in missed:
        print(f"Short of the target: {shortfall}.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
