"""The picture as one stream of pixels that comes late.

A stream that is late from its start is a `picture.shifted` that wraps. One that falls behind on the way is a
`picture.slip`.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dotclock._base.format import plural
from dotclock._diagnose.pictures import correlation
from dotclock._diagnose.pictures.causes.shifted import Offset
from dotclock._diagnose.pictures.model import TOO_PLAIN, Explanation, Observation, Placement, Prediction
from dotclock._diagnose.pictures.pixels import LEAST_EVIDENCE, Mask, SeenFrame, Words, count, frame_name

_MOST_SLIPS = 64  # in one frame
_EDGES_TRIED = 24  # of the picture, which a delay must match
_MOST_SKIPS = 24  # lines with a difference that is no slip
# A picture that jumps by whole lines, with no stall, is more likely scrolled than slipped.
_FIGURES_OF_A_SCROLL = 6


class Slip(NamedTuple):
    """The stream falls `pixels` behind, at an index of the frame from `earliest` to `start`."""

    start: int
    earliest: int
    pixels: int


class SlipEvent(NamedTuple):
    """A slip in a capture. `lasting` tells whether it outlasted the next VSYNC, if a frame showed that."""

    frame: int | None
    slip: Slip
    certain: bool
    lasting: bool | None = None


@dataclass(frozen=True)
class Stream(Placement):
    """The stream is `lag` pixels late when the frame begins, and falls further behind at each slip."""

    lag: int = 0
    slips: tuple[Slip, ...] = ()

    @property
    def final_lag(self) -> int:
        return self.lag + sum(slip.pixels for slip in self.slips)

    @property
    def _gaps(self) -> list[slice]:
        """Where anything may be sent: first what lies outside the frame buffer, then each stall."""
        outside = slice(0, self.lag) if self.lag >= 0 else slice(self.lag, None)
        return [outside, *(slice(start, start + late) for start, _, late in self.slips)]

    def place(self, picture: Words) -> Prediction:
        pixels, lag = np.roll(picture.ravel(), self.lag), self.lag
        sure = np.ones(picture.size, bool)
        for start, _, late in self.slips:
            lag += late
            pixels[start:] = np.roll(picture.ravel(), lag)[start:]
        for gap in self._gaps:
            sure[gap] = False
        figures = Offset.from_lag(self.lag, picture.shape[1]).figures + 2 * len(self.slips)
        return Prediction(pixels.reshape(picture.shape), figures, sure.reshape(picture.shape))

    def predict(self, observed: Observation) -> Prediction:
        """What is sent while there is no picture is taken to be one colour, if the frame shows it so."""
        pixels, figures, sure = self.place(observed.picture)
        seen, known = observed.frame.seen.ravel(), observed.frame.known.ravel()
        for stall, gap in enumerate(self._gaps):
            colours = seen[gap][known[gap]]
            if len(colours) and (colours == colours[0]).all():
                pixels.flat[gap] = colours[0]
            elif stall and (gap.stop - gap.start) % observed.width == 0:
                figures += _FIGURES_OF_A_SCROLL
        return Prediction(pixels, figures, sure)

    def claim(self, observed: Observation) -> Hashable:
        if self.slips:
            return self.lag, tuple(slip.pixels for slip in self.slips)
        return Offset.from_lag(self.lag, observed.width).claim(observed)

    def explain(self, observed: Observation) -> Explanation:
        if not self.slips:
            return Offset.from_lag(self.lag, observed.width).explain(observed)
        events = [SlipEvent(observed.frame.number, slip, certain=True) for slip in self.slips]
        return explain_slips(events, len(events), observed.picture)


IN_PLACE = Stream()


def explain_slips(events: Sequence[SlipEvent], total: int, picture: Words) -> Explanation:
    """Words the first of a capture's slips. `events` lists the first few of `total`."""
    first, width = events[0], picture.shape[1]
    line, pixel = divmod(first.slip.start, width)
    when = "late" if first.slip.pixels > 0 else "early"
    seen = (
        f"from {frame_name(first.frame)}, line {line} of the picture, pixel {pixel} on, "
        f"the picture is {plural(abs(first.slip.pixels), 'pixel')} {when}"
    )
    if first.lasting is not None:
        seen += ", and it is still late after VSYNC" if first.lasting else " until the next VSYNC"
    sentences = []
    if first.slip.start - first.slip.earliest > 1:
        line, pixel = divmod(first.slip.earliest, width)
        sentences.append(
            f"The picture is plain before that place, so the slip may have begun as early as line {line}, "
            f"pixel {pixel}."
        )
    if total > 1:
        sentences.append(f"The picture slips {total:,} times in all.")
    sentences.append(
        "The host's DMA did not deliver the pixels in time. Lower the pixel clock, or give the display more "
        "memory bandwidth (DMA priority, bounce buffers, a frame buffer in faster RAM)."
    )
    if first.lasting:
        sentences.append("Restarting the DMA at each VSYNC limits the damage to one frame.")
    slips = [_evidence(event, width)._asdict() for event in events]
    doubt = None if first.certain and not correlation.repeats(picture) else TOO_PLAIN
    evidence = slips[0] | {"count": total, "slips": slips}
    return Explanation("picture.slip", seen, " ".join(sentences), evidence, doubt)


class _SlipEvidence(NamedTuple):
    frame: int | None
    line: int
    pixel: int
    pixels: int
    earlier_by_up_to: int
    lasting: bool | None


def _evidence(event: SlipEvent, width: int) -> _SlipEvidence:
    slip = event.slip
    line, pixel = divmod(slip.start, width)
    return _SlipEvidence(event.frame, line, pixel, slip.pixels, slip.start - slip.earliest, event.lasting)


def propose(observed: Observation) -> Iterator[Stream]:
    if not (lags := observed.likely_lags):
        return
    frame, picture = observed.frame, observed.picture
    yield from map(Stream, lags)
    yield from (follow_slips(frame, picture, lag) for lag in {0, lags[0]})
    # The edges show a slip even on crossed wires.
    edges = correlation.edges(picture & correlation.moving_wires(frame))
    yield follow_slips(correlation.edges_of(frame), edges, 0, settle=1)


def follow_slips(frame: SeenFrame, picture: Words, lag: int, settle: int = 0) -> Stream:
    """Reads along the frame, and at each difference looks for where the picture's stream goes on.

    `settle` is how many pixels may still be wrong when it does.
    """
    seen = frame.seen.ravel()
    known = frame.known.ravel()
    stream = picture.ravel()
    slips: list[Slip] = []
    due, position, skips = np.roll(stream, lag), max(lag, 0), 0
    wrong = (seen != due) & known
    while len(slips) < _MOST_SLIPS and skips < _MOST_SKIPS:
        start = _first_set(wrong, position)
        if start >= len(seen):
            break
        if late := _delay(seen, known, due, start + settle):
            due = np.roll(due, late)
            wrong = (seen != due) & known
            # Over a plain stretch, the stream may have been late for a while with nothing to show for it.
            before = np.flatnonzero(wrong[position:start])
            slips.append(Slip(start, position + (int(before[-1]) + 1 if len(before) else 0), late))
            position = start + late + settle
        else:
            position = start + picture.shape[1]
            # A cursor is narrow. A few lines that are mostly wrong show that this is something else.
            skips += 1 + 8 * count(wrong[start:position]) // picture.shape[1]
    return Stream(lag, tuple(slips))


def _first_set(mask: Mask, position: int) -> int:
    """The first index from `position` on that is set, or the length."""
    rest = mask[position:]
    return position + int(np.argmax(rest)) if rest.any() else len(mask)


def _delay(seen: Words, known: Mask, due: Words, start: int) -> int | None:
    """How much later the pixels that were due from `start` on arrive, if they do."""
    seen, known, due = seen[start:], known[start:], due[start:]
    if len(due) <= LEAST_EVIDENCE:
        return None
    changes, edges = due[1:] != due[:-1], [-1]
    while len(edges) <= _EDGES_TRIED and (edge := _first_set(changes, edges[-1] + 1)) < len(changes):
        edges.append(edge)
    # A delay must bring the first pixel and the next edges of the picture onto the frame.
    probes = [0, *(place for edge in edges[1:] for place in (edge + 1, edge))]
    if len(edges) > _EDGES_TRIED and count((seen[probes] != due[probes]) | ~known[probes]) < 4:
        return None
    possible = np.ones(len(seen), bool)
    for probe in probes[:3]:
        possible[: len(seen) - probe] &= (seen[probe:] == due[probe]) | ~known[probe:]
    delays = np.flatnonzero(possible[1:]) + 1
    for probe in probes[3:]:
        at = np.minimum(delays + probe, len(seen) - 1)
        delays = delays[(seen[at] == due[probe]) | ~known[at] | (delays + probe > at)]
    wrong = (seen != due) & known
    reaches = {}
    for delay in map(int, delays[:8]):
        if len(seen) - delay < LEAST_EVIDENCE:
            break
        reach = delay + _first_set((seen[delay:] != due[:-delay]) & known[delay:], 0)
        if count(wrong[delay:reach]) >= LEAST_EVIDENCE:
            reaches[delay] = reach
    return max(reaches, key=reaches.__getitem__, default=None)
