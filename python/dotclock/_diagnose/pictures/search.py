"""Placements that are worth a try. Nothing here decides: each is then held against the whole frame."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from dotclock._diagnose.pictures.pixels import Frame, Mask, Words, count, scramble, spread
from dotclock._diagnose.pictures.placement import Cause, Offset, Placement, Shear, Slip, Stream, sheared

# Fewer pixels than this can agree by chance.
LEAST_EVIDENCE = 8

_MOST_SLIPS = 64  # in one frame
_MOST_SKIPS = 24  # lines with a difference that is no slip
_ONES = np.array([value.bit_count() for value in range(1 << 12)], np.uint32)


def candidates(frame: Frame, picture: Words) -> list[Placement]:
    """Offsets, shears and slips that may turn the picture into the frame, whatever the order of the wires."""
    # A wire that never moves may be stuck, and says nothing of where the picture is.
    levels = frame.seen[frame.known]
    moving = np.bitwise_or.reduce(levels) & ~np.bitwise_and.reduce(levels)
    if not moving:
        return []
    width = picture.shape[1]
    frame_edges, picture_edges = _edges_of(frame), _edges(picture & moving)
    lags = _peaks(_likeness(frame, picture), width) + _peaks(_edge_likeness(frame, picture & moving), width)
    found: list[Placement] = [*map(Stream, lags), _black_margins(frame, picture)]
    for lag in lags:
        near = Offset.from_lag(lag, width)
        found.append(near)
        if abs(near.dx) > width // 4:
            turn = 1 if near.dx > 0 else -1
            found.append(Offset(near.dx - turn * width, near.dy + turn))
    found += [*_shears(frame_edges, picture_edges), *_overrun(frame)]
    found += [follow_slips(frame, picture, lag) for lag in {0, lags[0]}]
    found.append(follow_slips(frame_edges, picture_edges, 0, settle=1))
    return list(dict.fromkeys(found))


def repeats(picture: Words) -> bool:
    """Whether the picture looks all but the same at some offset, as bars and checkers do."""
    itself = Frame(picture, np.ones(picture.shape, bool))
    colours, edges = _likeness(itself, picture), _edge_likeness(itself, picture)
    return bool(((colours[1:] >= 0.9 * colours[0]) & (edges[1:] >= 0.9 * edges[0])).any())


def _edges(words: Words, step: int = 1) -> Words:
    """How many wires change from an earlier pixel. Crossing or inverting wires leaves that as it is."""
    changes = words ^ np.roll(words, step)
    counts: Words = _ONES[changes & 0xFFF] + _ONES[changes >> 12]
    return counts


def _edges_of(frame: Frame, step: int = 1) -> Frame:
    known = frame.known & np.roll(frame.known, step)
    known.flat[:step] = False
    return Frame(_edges(frame.seen, step), known)


def _correlate(ours: NDArray[Any], theirs: NDArray[Any]) -> NDArray[np.float64]:
    return np.fft.ifft(np.fft.fft(ours.ravel()) * np.fft.fft(theirs.ravel()).conj()).real


def _likeness(frame: Frame, picture: Words) -> NDArray[np.float64]:
    """For each lag, how alike the colours are. Each stands for a point of its own on the unit circle."""
    circle = np.exp(2j * np.pi * np.arange(4096) / 4096)
    return _correlate(circle[scramble(frame.seen) >> 20] * frame.known, circle[scramble(picture) >> 20])


def _edge_likeness(frame: Frame, picture: Words) -> NDArray[np.float64]:
    """For each lag, how alike the edges are: upright ones as the real part, level ones as the imaginary."""

    def centred(edges: Frame) -> NDArray[np.float64]:
        mean = edges.seen.sum(where=edges.known) / max(1, count(edges.known))
        return np.where(edges.known, edges.seen - mean, 0.0)

    def both(of: Frame) -> NDArray[Any]:
        return centred(_edges_of(of)) + 1j * centred(_edges_of(of, picture.shape[1]))

    return _correlate(both(frame), both(Frame(picture, np.ones_like(frame.known))))


def _peaks(likeness: NDArray[np.float64], width: int, most: int = 4) -> list[int]:
    """The best lags. Of equals, as in a picture that repeats, the smallest offsets come first."""
    size = len(likeness)
    lags = (np.arange(size) + size // 2) % size - size // 2
    dy = np.round(lags / width)
    cost = 1e-5 * (np.abs(dy) + np.abs(lags - dy * width)) - likeness
    best = np.argpartition(cost, min(most, size - 1))[:most]
    return [int(lag) for lag in lags[best[np.argsort(cost[best])]]]


def _black_margins(frame: Frame, picture: Words) -> Offset:
    """The offset at which blanking makes the frame's black margins, which even a plain picture shows."""

    def growth(axis: int) -> int:
        ours, theirs = ((frame.seen != 0) & frame.known).any(axis), np.any(picture, axis)
        before = int(np.argmax(ours) - np.argmax(theirs))
        after = int(np.argmax(ours[::-1]) - np.argmax(theirs[::-1]))
        return before if before > 0 else min(0, -after)

    return Offset(growth(0), growth(1))


def _shears(edges: Frame, picture_edges: Words) -> Iterator[Shear]:
    """For each cause, the steps that bring the most of a sample of the frame's edges onto the picture's."""
    width = picture_edges.shape[1]
    sample = spread(np.flatnonzero(edges.known & (edges.seen != 0)), 256)
    y, x = np.divmod(sample, width)
    for cause in get_args(Cause):
        least, most = {"stride": (-width, width * 3 // 4), "padding": (1, width)}.get(
            cause, (-width // 2, width // 2)
        )
        steps = np.array(sorted(set(range(least, most + 1)) - {0}, key=abs))
        sources, inside = sheared(steps[:, None], cause, y, x, picture_edges)
        hits = ((picture_edges.ravel()[sources] == edges.seen.ravel()[sample]) & inside).sum(axis=1)
        share = hits / (inside.sum(axis=1) + LEAST_EVIDENCE)
        yield from (Shear(int(step), cause) for step in steps[np.argsort(-share, kind="stable")[:2]])


def _overrun(frame: Frame) -> Iterator[Shear]:
    """The stride that runs out of picture just where the frame turns black, as even a plain one shows."""
    width, lit = frame.seen.shape[1], np.flatnonzero(frame.seen)
    y, x = divmod(int(lit.max(initial=0)) + 1, width)
    if x and y and (frame.seen.size - x) % y == 0:
        yield Shear(width - (frame.seen.size - x) // y, "stride")


def follow_slips(frame: Frame, picture: Words, lag: int, settle: int = 0) -> Stream:
    """Reads along the frame, and at each difference looks for where the picture's stream goes on.

    `settle` is how many pixels may still be wrong when it does.
    """
    seen, known, stream = frame.seen.ravel(), frame.known.ravel(), picture.ravel()
    slips: list[Slip] = []
    due, position, skips = np.roll(stream, lag), max(lag, 0), 0
    while len(slips) < _MOST_SLIPS and skips < _MOST_SKIPS:
        wrong = (seen != due) & known
        start = _next(wrong, position)
        if start >= len(seen):
            break
        if late := _delay(seen, known, due, start + settle):
            due = np.roll(due, late)
            # Over a plain stretch, the stream may have been late for a while with nothing to show for it.
            before = np.flatnonzero(((seen != due) & known)[position:start])
            slips.append(Slip(start, position + (int(before[-1]) + 1 if len(before) else 0), late))
            position = start + late + settle
        else:
            position, skips = start + picture.shape[1], skips + 1
    return Stream(lag, tuple(slips))


def _next(mask: Mask, position: int) -> int:
    """The first index from `position` on that is set, or the length."""
    rest = mask[position:]
    return position + int(np.argmax(rest)) if rest.any() else len(mask)


def _delay(seen: Words, known: Mask, due: Words, start: int) -> int | None:
    """How much later the pixels that were due from `start` on arrive, if they do."""
    seen, known, due = seen[start:], known[start:], due[start:]
    if len(due) <= LEAST_EVIDENCE:
        return None
    edges = np.flatnonzero(due[1:] != due[:-1])[:24]
    delays = np.flatnonzero((seen[1:] == due[0]) | ~known[1:]) + 1
    for probe in np.column_stack([edges + 1, edges]).ravel():
        at = np.minimum(delays + probe, len(seen) - 1)
        delays = delays[(seen[at] == due[probe]) | ~known[at] | (delays + probe > at)]
    wrong = (seen != due) & known
    reaches = {}
    for delay in map(int, delays[:8]):
        reach = delay + _next((seen[delay:] != due[:-delay]) & known[delay:], 0)
        if count(wrong[delay:reach]) >= LEAST_EVIDENCE:
            reaches[delay] = reach
    return max(reaches, key=reaches.__getitem__, default=None)
