"""`picture.torn`: the host exchanges the frame buffer while a frame is being sent."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np

from dotclock._diagnose.pictures.model import Explanation, Model, Observation, Prediction
from dotclock._diagnose.pictures.pixels import Mask, SeenFrame, Words, count, frame_name

# Each side of a tear must differ from the other picture in more pixels than a cursor has.
_LEAST_PIXELS = 64


@dataclass(frozen=True)
class Torn(Model):
    """The frame shows the old picture up to the index `start`, and the new one from there on."""

    confirmed: bool
    """Whether other frames show both pictures. If not, one side can only be copied from this frame."""
    start: int = field(compare=False)
    earliest: int = field(compare=False)
    """The two pictures are alike from here to `start`, so the tear may be anywhere between."""
    old: SeenFrame = field(compare=False)
    new: SeenFrame = field(compare=False)

    def predict(self, observed: Observation) -> Prediction:
        above = np.arange(observed.picture.size).reshape(observed.picture.shape) < self.start
        known = np.where(above, self.old.known, self.new.known)
        pixels = np.where(known, np.where(above, self.old.seen, self.new.seen), observed.frame.seen)
        return Prediction(pixels, 6 + count(observed.wrong & ~known) / 3)

    def claim(self, observed: Observation) -> Hashable:
        return "torn"

    def explain(self, observed: Observation) -> Explanation:
        line, earliest = self.start // observed.width, self.earliest // observed.width
        doubt = None
        if not self.confirmed:
            doubt = (
                "No other frame shows the second picture whole, so that part may be wrong for another "
                "reason. To be sure, capture the frames before and after this one."
            )
        elif line - earliest > 2:
            doubt = (
                f"The two pictures are alike from line {earliest} to line {line}, so the tear may be "
                "anywhere between. The host may also have redrawn the two parts one frame apart."
            )
        return Explanation(
            "picture.torn",
            f"{frame_name(observed.frame.number)} is torn at line {line} of the picture: it shows one "
            "picture above that line, and another from there on",
            "The host exchanged or redrew the frame buffer while it was being sent. Use two buffers, and "
            "exchange them only during vertical blanking (wait for the VSYNC interrupt).",
            {"frame": observed.frame.number, "line": line, "earliest_line": earliest},
            doubt,
        )


def propose(observed: Observation) -> Iterator[Torn]:
    # Two pictures differ on most wires. A difference on one or two is a bad contact that comes or goes.
    flipped = int(np.bitwise_or.reduce((observed.frame.seen ^ observed.picture)[observed.wrong]))
    if flipped.bit_count() <= 2 and len(observed.bus.probed_bits) > 4:
        return
    if confirmed := next(_between_frames(observed), None):
        yield confirmed
    else:
        yield from _with_one_side_unseen(observed)


def _between_frames(observed: Observation) -> Iterator[Torn]:
    """The tears between any two of the previous frame, the expected picture and the next frame."""
    frame, (expected, unseen) = observed.frame, _stand_ins(observed.picture)
    previous, following = observed.previous or unseen, observed.following or unseen
    for old, new in ((expected, following), (previous, expected), (previous, following)):
        not_old, not_new = frame.differs_from_frame(old).ravel(), frame.differs_from_frame(new).ravel()
        earliest, start = _best_split(not_old, not_new)
        shows_both = min(count(not_new[:start]), count(not_old[start:])) >= _LEAST_PIXELS
        if shows_both and _neighbours_allow_tear(observed, start):
            shown = np.concatenate([old.known.ravel()[:start], new.known.ravel()[start:]])
            if count(observed.wrong.ravel() & shown) > count(observed.wrong) / 2:
                yield Torn(True, start, earliest, old, new)


def _with_one_side_unseen(observed: Observation) -> Iterator[Torn]:
    """A frame that is right on one side of a line, and shows something else all over the other side."""
    frame, (expected, unseen) = observed.frame, _stand_ins(observed.picture)
    wrong = observed.wrong.ravel()
    right = (frame.known & ~observed.wrong).ravel()
    _, first_wrong = _best_split(wrong, right)
    first_right, _ = _best_split(right, wrong)
    for old, new, start, other_side in (
        (expected, unseen, first_wrong, slice(first_wrong, None)),
        (unseen, expected, first_right, slice(first_right)),
    ):
        differing, alike = count(wrong[other_side]), count(right[other_side])
        if min(differing, count(right) - alike) < 4 * observed.width or alike > differing / 3:
            continue
        # One plain colour is no second picture.
        has_several_colours = np.ptp(frame.seen.ravel()[other_side][wrong[other_side]]) > 0
        if has_several_colours and _neighbours_allow_tear(observed, start):
            yield Torn(False, start, start, old, new)


def _stand_ins(picture: Words) -> tuple[SeenFrame, SeenFrame]:
    """The picture as a frame, and a frame of which nothing is known."""
    return SeenFrame(picture, np.ones(picture.shape, bool)), SeenFrame(picture, np.zeros(picture.shape, bool))


def _best_split(not_old: Mask, not_new: Mask) -> tuple[int, int]:
    """The first and the last index at which a change from the old picture to the new one fits best."""
    misfits: Words = np.cumsum(np.concatenate([[0], not_old.view(np.int8) - not_new.view(np.int8)]))
    return int(np.argmin(misfits)), len(misfits) - 1 - int(np.argmin(misfits[::-1]))


def _neighbours_allow_tear(observed: Observation, start: int) -> bool:
    """Whether the part below has changed since the previous frame, and the part above changes in the next.

    A frame that is not in the capture, or that shows only lines that are right here, rules nothing out.
    """
    for other, part in ((observed.previous, slice(start, None)), (observed.following, slice(start))):
        if other and not observed.frame.differs_from_frame(other).ravel()[part].any():
            shared = (other.known & observed.frame.known).ravel()[part]
            if count(shared) > len(shared) / 2 or (shared & observed.wrong.ravel()[part]).any():
                return False
    return True
