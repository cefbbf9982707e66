"""What a cause is given, and what it must give back.

A cause is a function from an `Observation` to the models that are worth a try. It decides nothing: `fit`
holds each model against the whole frame.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dotclock._diagnose.pictures import correlation
from dotclock._diagnose.pictures.pixels import DataWires, Indices, Mask, SeenFrame, Words, spread
from dotclock._records.report import Finding

TRY_PATTERN = "To be sure, show the picture from `dotclock pattern` and capture again."
TOO_PLAIN = f"This picture is too plain or too regular to be sure of these numbers. {TRY_PATTERN}"


@dataclass(frozen=True)
class Observation:
    """A frame, and what is known around it. Every array has the shape (height, width)."""

    frame: SeenFrame
    picture: Words
    """What the probed wires should carry, after any wire faults that are already known."""
    expected: Words
    """The expected picture with all its 24 bits."""
    bus: DataWires
    previous: SeenFrame | None = None
    following: SeenFrame | None = None

    @property
    def width(self) -> int:
        return int(self.picture.shape[1])

    @cached_property
    def wrong(self) -> Mask:
        return self.frame.differs(self.picture)

    @cached_property
    def likely_lags(self) -> list[int]:
        return correlation.likely_lags(self.frame, self.picture)

    def sample_of_wrong(self, most: int) -> Indices:
        """Some wrong pixels from all over the frame, as indices along the lines."""
        return spread(np.flatnonzero(self.wrong), most)


class Prediction(NamedTuple):
    """The frame as a model says it must be."""

    pixels: Words
    figures: float
    """How many numbers the model needs, such as one for each line that ran dry. Fewer is simpler.

    A figure weighs as much as one pixel that stays unexplained.
    """
    sure: Mask | np.bool_ = np.True_
    """Outside this mask the pixels are only a guess, as for the memory behind the frame buffer."""


class Explanation(NamedTuple):
    """A model in words. It becomes a finding."""

    id: str
    seen: str
    """What the frame shows, with its figures: a clause with no capital letter and no full stop."""
    remedy: str
    """Why that happens, and what to change on the host: whole sentences."""
    evidence: Mapping[str, Any]
    doubt: str | None = None
    """Why this may be wrong, and how to make sure: whole sentences."""

    def as_finding(self, remark: str | None = None, **more_evidence: Any) -> Finding:
        opening = f"the simplest explanation is that {self.seen}." if self.doubt else f"{self.seen}."
        message = " ".join(filter(None, [opening, self.remedy, self.doubt, remark]))
        return Finding(self.id, message, {**self.evidence, "certain": not self.doubt, **more_evidence})


class Model(ABC):
    """One way to turn the expected picture into a frame. Subclasses are frozen dataclasses.

    Frames with equal models are counted together, so leave what varies by frame out of the comparison.
    """

    @abstractmethod
    def predict(self, observed: Observation) -> Prediction: ...

    @abstractmethod
    def explain(self, observed: Observation) -> Explanation: ...

    def claim(self, observed: Observation) -> Hashable:
        """What a finding says of this model. If two different claims fit equally well, it states a doubt."""
        return self


class Placement(Model):
    """A model that only moves pixels, and so can be found even on crossed wires."""

    @abstractmethod
    def place(self, picture: Words) -> Prediction: ...

    def predict(self, observed: Observation) -> Prediction:
        return self.place(observed.picture)


Cause = Callable[[Observation], Iterable[Model]]


def listed(items: Sequence[str], most: int, word: str = "and") -> str:
    """Joins items as in "R0, R1 and 4 more"."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else items[0]
