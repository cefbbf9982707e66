"""Why one frame differs from the picture: every cause is tried, and the simplest model that fits wins."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from dotclock._diagnose.pictures.causes import CAUSES, placements
from dotclock._diagnose.pictures.causes.stream import IN_PLACE
from dotclock._diagnose.pictures.fit import TOLERANCE, Fit, fit
from dotclock._diagnose.pictures.model import (
    TOO_PLAIN,
    TRY_PATTERN,
    Cause,
    Explanation,
    Model,
    Observation,
    Placement,
    Prediction,
)
from dotclock._diagnose.pictures.pixels import Words, count
from dotclock._diagnose.pictures.wires.solver import WireModel, solve

# Models whose costs are closer than this fit equally well.
_TIE = 0.5


@dataclass(frozen=True)
class Diagnosis:
    """Wire faults, if any, and a model that together predict a frame."""

    wiring: WireModel | None
    picture: Words
    """The picture as those wires deliver it."""
    model: Model = IN_PLACE
    fit: Fit = Fit(0, 0)  # noqa: RUF009 (it is immutable)
    cause: Cause | None = None
    rival: Model | None = None
    """A model that makes another claim, and fits as well."""

    @property
    def cost(self) -> float:
        return self.fit.cost + (self.wiring.figures if self.wiring else 0)

    @property
    def certain(self) -> bool:
        return self.fit.proven and not self.rival

    def explain(self, observed: Observation) -> Explanation:
        observed = replace(observed, picture=self.picture)
        explanation = self.model.explain(observed)
        if explanation.doubt or self.certain:
            return explanation
        if not self.rival:
            return explanation._replace(doubt=TOO_PLAIN)
        other = self.rival.explain(observed).seen
        return explanation._replace(doubt=f"This picture would look the same if {other}. {TRY_PATTERN}")


def diagnose(observed: Observation, earlier: Diagnosis) -> Diagnosis | None:
    """Searches for the cause, and returns None rather than one that does not fit.

    The wire faults of an `earlier` frame are tried too: a frame that slips halfway cannot show its own.
    """
    rewired = _rewire(observed, IN_PLACE)
    if rewired and not rewired.fit.unexplained:
        return rewired
    found = [rewired] if rewired else []
    bases = [Diagnosis(None, observed.picture), *found, *([earlier] if earlier.wiring else [])]
    tried: list[Model] = []
    for base in {base.wiring: base for base in bases}.values():
        wired = replace(observed, picture=base.picture)
        proposals = {model: cause for cause in CAUSES for model in cause(wired)}
        tried += proposals
        if best := simplest(wired, base.wiring, proposals):
            found.append(replace(best, cause=proposals[best.model]))
            if not best.fit.unexplained:
                break
    else:
        found += _rewire_and_move(observed, tried)
    # In a regular picture, a wire fault and an offset can cancel out and explain nothing.
    most = TOLERANCE * count(observed.wrong)
    fitting = (each for each in found if each.fit.unexplained <= most)
    return min(fitting, key=lambda each: each.cost, default=None)


def simplest(observed: Observation, wiring: WireModel | None, models: Iterable[Model]) -> Diagnosis | None:
    """The simplest of the models that fit. `observed.picture` has passed through `wiring` already."""
    fits = {model: result for model in models if (result := fit(observed, model.predict(observed)))}
    if not fits:
        return None
    best, *others = sorted(fits, key=lambda model: fits[model].cost)
    rivals = (
        model
        for model in others
        if fits[model].cost < fits[best].cost + _TIE and model.claim(observed) != best.claim(observed)
    )
    return Diagnosis(wiring, observed.picture, best, fits[best], rival=next(rivals, None))


def _rewire(observed: Observation, placement: Placement) -> Diagnosis | None:
    """The wire faults that fit the frame, if the picture is placed so."""
    placed = placement.place(observed.expected)
    frame, bus = observed.frame, observed.bus
    if not (wiring := solve(placed.pixels, frame.seen, placed.sure & frame.known, bus)):
        return None
    prediction = Prediction(wiring.apply(placed.pixels), 0, placed.sure)
    result = fit(replace(observed, picture=placed.pixels & bus.probed), prediction, needs_edges=False)
    return Diagnosis(wiring, wiring.apply(observed.expected), placement, result) if result else None


def _rewire_and_move(observed: Observation, tried: Iterable[Model]) -> list[Diagnosis]:
    """The first wire faults that some placement brings to light, with the placement that then fits best."""

    def tries() -> Iterator[Placement]:
        known = {model: None for model in tried if isinstance(model, Placement)}
        yield from known
        if len(observed.bus.probed_bits) < 3 * observed.bus.depth:
            # The wires may carry bits other than the probed ones.
            more = placements(replace(observed, picture=observed.expected))
            yield from (placement for placement in more if placement not in known)

    for placement in tries():
        if placement != IN_PLACE and (rewired := _rewire(observed, placement)):
            wired = replace(observed, picture=rewired.picture)
            if moved := simplest(wired, rewired.wiring, dict.fromkeys([placement, *placements(wired)])):
                return [moved]
    return []
