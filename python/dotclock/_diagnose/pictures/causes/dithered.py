"""`picture.dithered`: the controller adds a little noise to each colour."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dotclock._diagnose.pictures.fit import TOLERANCE
from dotclock._diagnose.pictures.model import Explanation, Model, Observation, Prediction
from dotclock._diagnose.pictures.pixels import Indices, Mask, Words, count, spread

# Dithering moves a value by at most one step of the output, and the coarsest usual output has 4 bits.
_MOST_CODES = 15
_VALUES = np.arange(256)


@dataclass(frozen=True)
class Dithered(Model):
    """Each colour of each pixel is off by `least` to `most` codes of 255."""

    least: int = field(compare=False)
    most: int = field(compare=False)

    def predict(self, observed: Observation) -> Prediction:
        seen, within = observed.frame.seen, np.ones_like(observed.wrong)
        for colour in range(3):
            possible = _possible(observed.bus.probed >> 8 * colour & 0xFF, self.least, self.most)
            within &= possible.take(_pairs(observed.expected, seen, colour))
        # The noise can only be copied from the frame, at a price.
        return Prediction(np.where(within, seen, observed.picture), 3 + count(observed.wrong) / 4)

    def explain(self, observed: Observation) -> Explanation:
        frame, doubt = observed.frame, None
        neighbours = [other for other in (observed.previous, observed.following) if other]
        shared = sum(count(observed.wrong & other.known) for other in neighbours)
        changed = sum(count(observed.wrong & frame.differs_from_frame(other)) for other in neighbours)
        changes = changed > shared / 20 if shared else None
        if not changes:
            doubt = (
                "The noise is the same in each frame"
                if shared
                else "No second frame shows whether the noise changes"
            ) + ", so the host may instead show a scaled or compressed copy of the picture."
        return Explanation(
            "picture.dithered",
            f"the colours have fine noise: their 8-bit values are off by {self.least} to {self.most}"
            + (", and the noise changes from frame to frame" if changes else ""),
            "The display controller dithers. That does no harm to the panel, but the picture cannot be "
            "checked bit for bit. Turn dithering off for this test.",
            {"least": self.least, "most": self.most, "changes_each_frame": changes},
            doubt,
        )


def propose(observed: Observation) -> Iterator[Dithered]:
    """The narrowest range of errors that covers the frame, if the errors are noise."""
    masks = {colour: mask for colour in range(3) if (mask := observed.bus.probed >> 8 * colour & 0xFF)}
    sample = observed.sample_of_wrong(4096)
    expected, seen = observed.expected.ravel()[sample], observed.frame.seen.ravel()[sample]
    errors = np.array([_errors(mask).take(_pairs(expected, seen, colour)) for colour, mask in masks.items()])
    least = min(0, int(np.quantile(errors.min(axis=0), TOLERANCE / 4, method="lower")))
    most = max(0, int(np.quantile(errors.max(axis=0), 1 - TOLERANCE / 4, method="higher")))
    if max(-least, most) > _MOST_CODES or most - least > _MOST_CODES + 1:
        return
    # With only low bits probed, a range of a few codes may allow any picture.
    allowed = [_possible(mask, least, most).sum() / 256 / 2 ** mask.bit_count() for mask in masks.values()]
    if np.prod(allowed) < 0.6 and _is_noise(observed, masks, least, most):
        yield Dithered(least, most)


def _is_noise(observed: Observation, masks: dict[int, int], least: int, most: int) -> bool:
    """Whether the errors are in every colour and all over the frame, and change from pixel to pixel.

    That sets dithering apart from a loose wire, a faint overlay and a gamma curve.
    """
    frame, wrong = observed.frame, observed.wrong
    if count(wrong[:, 1:] != wrong[:, :-1]) + count(wrong[1:] != wrong[:-1]) < count(~wrong) / 1000:
        return False
    sample = spread(np.flatnonzero(frame.known), 1 << 16)
    y, x = np.divmod(sample, observed.width)
    ninth = 3 * y // len(wrong) * 3 + 3 * x // observed.width
    expected, seen = observed.expected.ravel()[sample], frame.seen.ravel()[sample]
    errors = varying = 0
    for colour, mask in masks.items():
        pairs = _pairs(expected, seen, colour)
        off = (pairs >> 8) & mask != pairs & 0xFF
        # Only values next to a step of the probed bits can show a small error.
        exposed = (_possible(mask, least, most).sum(axis=1) > 1)[pairs >> 8]
        chances, taken = (np.bincount(ninth[each], minlength=9) for each in (exposed, off))
        if (taken < chances / 50)[chances > 200].sum() > 3:
            return False
        errors += count(off)
        varying += len(pairs) - int(np.bincount(pairs, minlength=1 << 16).reshape(256, 256).max(axis=1).sum())
    return varying > errors / 10


def _pairs(expected: Words, seen: Words, colour: int) -> Indices:
    """One colour's expected and seen values, as an index into a table of 256 by 256."""
    return ((expected >> 8 * colour & 0xFF) << 8 | seen >> 8 * colour & 0xFF).astype(np.intp)


def _possible(mask: int, least: int, most: int) -> Mask:
    """For each expected value, the levels of the probed wires that such errors can give."""
    table = np.zeros((256, 256), bool)
    for error in range(least, most + 1):
        table[_VALUES, (_VALUES + error).clip(0, 255) & mask] = True
    return table


@cache
def _errors(mask: int) -> NDArray[np.int8]:
    """For each expected value and each level of the probed wires, the smallest error that gives it."""
    table = np.full((256, 256), 127, np.int8)
    for error in sorted(range(-_MOST_CODES, _MOST_CODES + 1), key=abs, reverse=True):
        table[_VALUES, (_VALUES + error).clip(0, 255) & mask] = error
    return table
