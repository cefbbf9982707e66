"""Every frame of a capture against one picture."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from dotclock._base.format import plural
from dotclock._diagnose.pictures import findings
from dotclock._diagnose.pictures.history import History
from dotclock._diagnose.pictures.pixels import Bus, Frame, Image, Words, count, pack, plane
from dotclock._records.pixel_flags import AT_RISK, FLAG_BITS, PAINTED

_WRONG_COLOUR, _UNSEEN_COLOUR = (255, 0, 255), (0, 96, 160)


class Mismatch(NamedTuple):
    frame: int | None
    line: int
    pixel: int
    signal: str


class Comparison:
    """Takes the decoder's frames in order, and keeps a few frames' worth of memory.

    `expected` is (height, width, 3). `probed` marks the probed wires where the decoder's words have them.
    """

    def __init__(self, expected: Image, bits: int, probed: int) -> None:
        self.compared = 0
        self.mismatches = 0
        self.undecided = 0
        self.first: Mismatch | None = None
        wires = (1 << bits) - 1
        self._bus = Bus(bits, (probed >> FLAG_BITS & wires * 0x010101) << (8 - bits))
        self._image = expected
        self._picture = pack(expected) & self._bus.probed
        self._history = History(pack(expected), self._bus)
        self._at_risk = 0
        self._unjudged = 0
        self._ever_compared = np.zeros(self._picture.shape, bool)
        self._ever_wrong = np.zeros(self._picture.shape, bool)

    @property
    def wires(self) -> list[int]:
        return self._bus.wires

    def add(self, index: int | None, words: Words) -> None:
        """A cut-off frame has no index."""
        frame = Frame.from_decoder(words, self._bus)
        known = count(frame.known)
        self.undecided += count(words & PAINTED != 0) - known
        if not (known and self._bus.probed):
            return
        self.compared += known
        self._ever_compared |= frame.known
        wrong = frame.differs(self._picture)
        if mismatches := count(wrong):
            self.mismatches += mismatches
            self._at_risk += count(wrong & (words & AT_RISK != 0))
            self._ever_wrong |= wrong
            if not self.first:
                line, pixel = divmod(int(np.argmax(wrong)), wrong.shape[1])
                wire = int(frame.seen[line, pixel] ^ self._picture[line, pixel]).bit_length() - 1
                self.first = Mismatch(index, line, pixel, self._bus.name(wire))
        self._history.add(index, frame, matches=not mismatches)

    def glance(self, words: Words) -> None:
        """Takes a frame that is not to count towards the verdict."""
        frame = Frame.from_decoder(words, self._bus)
        self._unjudged += count(frame.differs(self._picture))
        self._history.glance(frame)

    def judge(self) -> tuple[Literal["pass", "fail", "inconclusive", "not_measured"], str | None]:
        """The verdict, and what the reader must know beside it."""
        if not self._bus.probed:
            return "not_measured", "no data wire was probed"
        if self.mismatches:
            return "fail", self._doubt_on_failure()
        if self.undecided:
            return "inconclusive", (
                f"{self.undecided:,} pixels cannot be read: a wire was x or z, "
                "or it changed too near the latching edge for this sample rate"
            )
        if not self.compared:
            return "not_measured", "the capture holds no pixel whose place in the frame is known"
        if unseen := count(~self._ever_compared):
            return (
                "inconclusive",
                f"{unseen:,} pixels of the picture were never captured; capture a whole frame",
            )
        if self._unjudged:
            return "pass", f"{plural(self._unjudged, 'pixel')} wrong in cut-off frames, which are not judged"
        if not self._tells_wires_apart():
            return (
                "pass",
                "this picture would hide some stuck or crossed wires; `dotclock pattern` hides none",
            )
        return "pass", None

    def findings(self) -> list[findings.Finding]:
        return list(findings.find(self._history, self._picture, self._bus, self.compared))

    def difference(self) -> Image:
        """The picture in dim grey: magenta where any frame differed, and blue where none could be read."""
        image: Image = (self._image.mean(axis=2, keepdims=True) / 2).astype(np.uint8).repeat(3, axis=2)
        image[~self._ever_compared] = _UNSEEN_COLOUR
        image[self._ever_wrong] = _WRONG_COLOUR
        return image

    def _doubt_on_failure(self) -> str | None:
        if self._at_risk == self.mismatches:
            return "every wrong pixel also breaks setup or hold"
        if self.findings():
            return None
        advice = "" if self._tells_wires_apart() else "; the picture from `dotclock pattern` tells more"
        return f"no wiring fault, offset, shear or slip explains the difference{advice}"

    def _tells_wires_apart(self) -> bool:
        planes = {plane(self._picture, wire) for wire in self._bus.wires}
        return len(planes - {0, (1 << self._picture.size) - 1}) == len(self._bus.wires)
