"""A frame against the one before it, which stands in for the expected picture.

A host may draw what it likes, so a cause must predict every pixel, and must not look like a picture that
moves. So a slip is not found on a screen whose left and right edges are of one colour, and neither is a
single exchange of two blocks.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise

import numpy as np

from dotclock._diagnose.pictures import correlation
from dotclock._diagnose.pictures.causes import reordered, shifted, stream
from dotclock._diagnose.pictures.causes.stream import Slip, SlipEvent, Stream, explain_slips
from dotclock._diagnose.pictures.diagnosis import Diagnosis, simplest
from dotclock._diagnose.pictures.model import TOO_PLAIN, Explanation, Model, Observation
from dotclock._diagnose.pictures.pixels import LEAST_EVIDENCE, DataWires, SeenFrame, count, frame_name
from dotclock._engine.decoder import Decoder
from dotclock._records.report import Finding

# With enough blocks, any picture that scrolls would look reordered.
_MOST_BLOCKS = 4


def findings(decoder: Decoder, bits: int, positions: Iterable[int]) -> Iterator[Finding]:
    """The first cause that one of these frames of the index shows."""
    bus = DataWires.from_decoder(bits, decoder.index.probed)
    for position in positions:
        if position == 0:  # It has no frame before it.
            continue
        before, frame = (
            SeenFrame.from_decoder(words, bus, info.number)
            for info, words in decoder.latched([position - 1, position])
        )
        if not (before.known.all() and frame.known.all()):
            continue
        forwards = Observation(frame, before.seen, before.seen, bus)
        backwards = Observation(before, frame.seen, frame.seen, bus)
        if explanation := _slip(forwards, backwards) or _other_order(forwards):
            yield explanation.as_finding()
            return


def _exact(observed: Observation, models: Iterable[Model]) -> Diagnosis | None:
    found = simplest(observed, None, dict.fromkeys(models))
    return found if found and not found.fit.unexplained else None


def _slip(forwards: Observation, backwards: Observation) -> Explanation | None:
    """The frame has slipped, or the one before it had and VSYNC has put that right."""
    for observed in (forwards, backwards):
        found = _exact(observed, stream.propose(observed))
        if not (found and isinstance(model := found.model, Stream)):
            continue
        if not (wrapped := _wrapped_pixels(observed, model)):
            continue
        slips = [Slip(0, 0, model.lag), *model.slips] if model.lag else model.slips
        certain = found.certain and wrapped >= LEAST_EVIDENCE
        lasting = None if observed is forwards else False
        events = [SlipEvent(observed.frame.number, slip, certain, lasting) for slip in slips]
        return explain_slips(events, len(events), observed.picture)
    return None


def _wrapped_pixels(observed: Observation, model: Stream) -> int:
    """The pixels that passed from the end of one line into the next, as in no picture that moves."""
    picture, seen = observed.picture, observed.frame.seen.ravel()
    sure = np.ravel(model.place(picture).sure)
    parts = pairwise([0, *(slip.start for slip in model.slips), picture.size])
    lags = accumulate((slip.pixels for slip in model.slips), initial=model.lag)
    wrapped = 0
    for (start, end), lag in zip(parts, lags, strict=True):
        lines, pixels = divmod(lag, observed.width)
        moved = (np.roll(picture, (down, pixels), axis=(0, 1)).ravel() for down in (lines, lines + 1))
        wrapped += min(count(((each != seen) & sure)[start:end]) for each in moved)
    return wrapped


def _other_order(observed: Observation) -> Explanation | None:
    """A short order that shows in several groups of blocks, unless a move of the picture explains it too."""
    changed = np.flatnonzero(observed.wrong)

    def recurs(model: reordered.Reordered) -> bool:
        group = model.block * len(model.order)
        return len(model.order) <= _MOST_BLOCKS and bool(changed[0] // group != changed[-1] // group)

    orders = [model for model in reordered.propose(observed) if recurs(model)] if len(changed) else []
    found = _exact(observed, orders)
    if not (found and isinstance(model := found.model, reordered.Reordered)):
        return None
    if _could_have_moved(observed, model) or _exact(observed, shifted.propose(observed)):
        return None
    explanation, number = found.explain(observed), observed.frame.number
    return explanation._replace(
        seen=f"{frame_name(number)} is the frame before it, except that {explanation.seen}",
        evidence={**explanation.evidence, "first_frame": number},
        doubt=explanation.doubt or (TOO_PLAIN if correlation.repeats(observed.picture) else None),
    )


def _could_have_moved(observed: Observation, model: reordered.Reordered) -> bool:
    """Stripes look reordered if they move by a block, also where they fill only a part of the screen."""
    lines, columns = np.nonzero(observed.wrong)
    moving = np.zeros_like(observed.wrong)
    moving[lines.min() : lines.max() + 1, columns.min() : columns.max() + 1] = True
    for lag in {model.block * (place - source) for place, source in enumerate(model.order)} - {0}:
        # What comes in from outside the part that moves is new.
        is_old = observed.wrong & np.roll(moving, lag)
        if (np.roll(observed.picture, lag) == observed.frame.seen)[is_old].all():
            return True
    return False
