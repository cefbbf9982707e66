"""Small pictures, and a way to compare frames with them without a capture."""

from functools import cache

import dotclock
import numpy as np
import painters
import pytest
from dotclock._diagnose import expected_picture
from dotclock._diagnose.pictures.comparison import Comparison
from model import Q57, TYPICAL
from pictures import place_of, wires, words

WIDTH, HEIGHT = 128, 80


def make(kind, seed=0):
    return getattr(painters, kind)(np.random.default_rng(seed), WIDTH, HEIGHT)


PHOTO = make("photo")
TOP_BITS = ["R5", "G5", "B5"]
KINDS = ["text", "photo", "pattern"]
any_picture = pytest.mark.parametrize("image", [make(kind) for kind in KINDS], ids=KINDS)


def compare(expected, *frames, bits=6, probed=None):
    """Each frame is an image, the levels of the wires, or the decoder's words."""
    comparison = Comparison(expected, bits, sum(1 << place_of(w) for w in probed or wires(expected, bits)))
    for index, frame in enumerate(frames):
        if np.ndim(frame) == 3:
            frame = wires(frame, bits)
        comparison.add(index, words(frame) if isinstance(frame, dict) else frame)
    return comparison


@cache
def _checked_bus():
    return dotclock.check(TYPICAL[Q57].but(lines=(20, 22)).exact(), Q57)


def judge(comparison):
    """The verdict and the note of `picture.match`, on a bus with all its wires."""
    report, counts = _checked_bus(), comparison.counts(wiring_is_learnt=False)
    _, judged = report._recording.renamed("copy").add_picture(report._panel, counts)
    return judged.verdict, expected_picture.note(judged, counts, comparison)


def only(id, comparison):
    assert judge(comparison)[0] == "fail"
    (finding,) = comparison.findings()
    assert finding.id == id
    return finding


def cut(image, lines):
    frame = np.zeros((HEIGHT, WIDTH), np.uint32)
    frame[lines] = words(wires(image))[lines]
    return frame


def checkers():
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    return np.dstack([(x // 8 + y // 8) % 2 * 255] * 3).astype(np.uint8)
