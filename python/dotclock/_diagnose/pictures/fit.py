"""The one test that every model must pass, and the measure by which the simplest wins."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dotclock._diagnose.pictures.model import Observation, Prediction
from dotclock._diagnose.pictures.pixels import LEAST_EVIDENCE, Mask, SeenFrame, count

# For every 100 pixels that a model puts right, 2 may stay wrong: a cursor, a clock, a glitch.
TOLERANCE = 0.02

# A model that predicts this many edges is not right by chance, whatever it leaves open.
_AMPLE_EDGES = 2000


class Fit(NamedTuple):
    unexplained: int
    """The pixels that are still wrong where the model is sure."""
    cost: float
    """The model's figures, plus what it gets wrong. The lowest cost wins."""
    proven: bool = True
    """False if the only sign of the model is a guess that came true, such as a black margin."""


def fit(observed: Observation, prediction: Prediction, *, needs_edges: bool = True) -> Fit | None:
    """Holds a prediction against the frame, and returns None unless it explains nearly every pixel.

    Plain areas agree with one another wherever they are put, so the prediction must also account for the
    edges that the frame should not have. A wire fault is spared that, as it changes plain areas too.
    """
    frame, was_wrong, sure = observed.frame, observed.wrong, prediction.sure
    wrong = frame.differs(prediction.pixels)
    unexplained, put_right = count(wrong & sure), count(was_wrong & ~wrong)
    if not put_right or unexplained > TOLERANCE * put_right:
        return None
    if count(sure & frame.known) < count(frame.known) / 4:
        return None
    cost = prediction.figures + unexplained + count(wrong & ~sure) / 10
    if not needs_edges:
        return Fit(unexplained, cost)
    strange, left, left_if_guessed = _edges(frame, was_wrong, wrong, wrong | ~sure)
    if strange - left < max(LEAST_EVIDENCE, min(strange / 4, _AMPLE_EDGES)):
        return None
    return Fit(unexplained, cost, strange - left_if_guessed >= LEAST_EVIDENCE)


def _edges(frame: SeenFrame, area: Mask, *masks: Mask) -> list[int]:
    """Counts the changes of colour that touch `area`, and then those of them that touch each mask.

    The changes are taken along the lines and along the columns, stepping over pixels that cannot be read.
    """
    totals = np.zeros(1 + len(masks), int)
    for turn in (np.asarray, np.transpose):
        known = turn(frame.known)
        seen, inside, *others = (turn(each)[known] for each in (frame.seen, area, *masks))
        edges = (seen[1:] != seen[:-1]) & (inside[1:] | inside[:-1])
        totals += [count(edges), *(count(edges & (other[1:] | other[:-1])) for other in others)]
    return [int(total) for total in totals]
