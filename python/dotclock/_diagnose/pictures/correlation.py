"""Where in a frame the picture may lie, found by correlating the two.

A lag is the number of pixels by which the picture comes late, counted along the lines.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dotclock._diagnose.pictures.pixels import SeenFrame, Words, count, scramble

# Correlations are made in single precision, so two that differ by less than this share are equal.
_ROUNDING = 3e-6


def likely_lags(frame: SeenFrame, picture: Words) -> list[int]:
    """The lags at which the colours agree best, then those at which the edges do, even on crossed wires."""
    if not (moving := moving_wires(frame)):
        return []
    width = picture.shape[1]
    return _peaks(_likeness(frame, picture), width) + _peaks(_edge_likeness(frame, picture & moving), width)


def moving_wires(frame: SeenFrame) -> int:
    """A mask of the wires that change. The others may be stuck, and say nothing of where the picture is."""
    levels = frame.seen[frame.known]
    return int(np.bitwise_or.reduce(levels) & ~np.bitwise_and.reduce(levels))


def repeats(picture: Words) -> bool:
    """Whether the picture looks all but the same at some offset, as bars and checkers do."""
    itself = SeenFrame(picture, np.ones(picture.shape, bool))
    colours = _likeness(itself, picture)
    alike = colours[1:] >= 0.9 * colours[0]
    if not alike.any():
        return False
    outlines = _edge_likeness(itself, picture)
    return bool((alike & (outlines[1:] >= 0.9 * outlines[0])).any())


def edges(words: Words, step: int = 1) -> Words:
    """How many wires change from an earlier pixel. Crossing or inverting wires leaves that as it is."""
    counts = words ^ np.roll(words, step)
    if hasattr(np, "bitwise_count"):  # NumPy 2
        return np.bitwise_count(counts)
    ones: Words = np.unpackbits(counts[..., None].view(np.uint8), axis=-1).sum(axis=-1, dtype=np.uint8)
    return ones


def edges_of(frame: SeenFrame, step: int = 1) -> SeenFrame:
    known = frame.known & np.roll(frame.known, step)
    known.flat[:step] = False
    return SeenFrame(edges(frame.seen, step), known)


def _correlate(ours: NDArray[Any], theirs: NDArray[Any]) -> NDArray[np.floating[Any]]:
    spectrum = np.fft.fft(ours.ravel(), norm="ortho")
    other = spectrum if np.array_equal(ours, theirs) else np.fft.fft(theirs.ravel(), norm="ortho")
    return np.fft.ifft(spectrum * other.conj()).real


def _likeness(frame: SeenFrame, picture: Words) -> NDArray[np.floating[Any]]:
    """For each lag, how alike the colours are. Each stands for a point of its own on the unit circle."""
    circle = np.exp(2j * np.pi * np.arange(4096) / 4096).astype(np.complex64)
    return _correlate(
        circle.take(scramble(frame.seen) >> 20) * frame.known, circle.take(scramble(picture) >> 20)
    )


def _edge_likeness(frame: SeenFrame, picture: Words) -> NDArray[np.floating[Any]]:
    """For each lag, how alike the edges are: vertical ones are the real part, horizontal the imaginary."""

    def centred(changes: SeenFrame) -> NDArray[np.floating[Any]]:
        values: NDArray[np.float32] = (changes.seen * changes.known).astype(np.float32)
        values -= np.float32(values.sum() / max(1, count(changes.known))) * changes.known
        return values

    def both(of: SeenFrame) -> NDArray[Any]:
        values: NDArray[Any] = centred(edges_of(of)) + 1j * centred(edges_of(of, picture.shape[1]))
        return values

    return _correlate(both(frame), both(SeenFrame(picture, np.ones_like(frame.known))))


def _peaks(likeness: NDArray[np.floating[Any]], width: int, most: int = 4) -> list[int]:
    """The best lags. Of equals, as in a picture that repeats, the smallest offsets come first."""
    size = len(likeness)
    most, best = min(most, size), float(likeness.max())
    likeness = np.minimum(likeness, best - _ROUNDING * abs(best))
    indices = np.flatnonzero(likeness >= np.partition(likeness, -most)[-most])
    lags = (indices + size // 2) % size - size // 2
    dy = np.round(lags / width)
    order = np.lexsort((np.abs(dy) + np.abs(lags - dy * width), -likeness[indices]))
    return [int(lag) for lag in lags[order[:most]]]
