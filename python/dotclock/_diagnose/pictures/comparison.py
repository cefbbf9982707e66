"""Every frame of a capture against one picture."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dotclock._diagnose.pictures import differences
from dotclock._diagnose.pictures.history import History
from dotclock._diagnose.pictures.pixels import DataWires, Image, SeenFrame, Words, count, pack, plane
from dotclock._records.pixel_flags import AT_RISK, PAINTED
from dotclock._records.report import Finding, PictureCounts

_WRONG_COLOUR, _UNSEEN_COLOUR = (255, 0, 255), (0, 96, 160)


class Mismatch(NamedTuple):
    frame: int | None
    line: int
    pixel: int
    signal: str


class Comparison:
    """Takes the decoder's frames in order, and keeps a few frames' worth of memory.

    `expected` is (height, width, 3). `probed` marks the wires to compare, as in the decoder's words.
    """

    def __init__(self, expected: Image, bits: int, probed: int) -> None:
        self.compared = 0
        self.mismatches = 0
        self.undecided = 0
        self._not_compared = 0
        self.first: Mismatch | None = None
        self._bus = DataWires.from_decoder(bits, probed)
        self._image = expected
        self._history = History(pack(expected), self._bus)
        self._picture = self._history.picture
        self._first_wrong: SeenFrame | None = None
        self._at_risk = 0
        self._ever_compared = np.zeros(self._picture.shape, bool)
        self._ever_wrong = np.zeros(self._picture.shape, bool)

    @property
    def wires(self) -> list[int]:
        return self._bus.probed_bits

    def add(self, index: int | None, words: Words) -> None:
        """A cut-off frame has no index."""
        frame = SeenFrame.from_decoder(words, self._bus, index)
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
                self._first_wrong = frame
        self._history.add(frame, judged=True)

    def wrong_wires(self, words: Words) -> Words:
        """For each pixel, the wires that `add` would find wrong, where a frame's codes have them."""
        frame = SeenFrame.from_decoder(words, self._bus)
        wrong: Words = np.where(frame.known, frame.seen ^ self._picture, 0) >> (8 - self._bus.depth)
        return wrong

    def add_unjudged(self, words: Words) -> None:
        """Takes a frame that is not to count towards the verdict."""
        frame = SeenFrame.from_decoder(words, self._bus)
        self._not_compared += count(words & PAINTED != 0)
        self._history.add(frame, judged=False)

    def counts(self, wiring_is_learnt: bool) -> PictureCounts:
        """What the core judges. Ask only after the last frame."""
        return PictureCounts(
            compared=self.compared,
            wrong=self.mismatches,
            unreadable=self.undecided,
            unseen=count(~self._ever_compared),
            not_compared=self._not_compared,
            is_in_place=any(finding.id.startswith("wires.") for finding in self.findings()),
            wiring_is_learnt=wiring_is_learnt,
        )

    def note_on_match(self) -> str | None:
        if self._tells_wires_apart():
            return None
        return (
            "this picture would hide some stuck or crossed wires. "
            "The picture from `dotclock pattern` would show them all"
        )

    def findings(self) -> list[Finding]:
        """Ask only after the last frame."""
        return self._history.findings()

    def difference(self) -> Image:
        """The picture in dim grey: magenta where any frame differed, and blue where none could be read."""
        image: Image = np.empty_like(self._image)
        grey = (self._image[..., 0].astype(np.uint16) + self._image[..., 1] + self._image[..., 2]) // 6
        image[..., 0] = image[..., 1] = image[..., 2] = grey.astype(np.uint8)
        for mask, colour in ((~self._ever_compared, _UNSEEN_COLOUR), (self._ever_wrong, _WRONG_COLOUR)):
            if mask.any():
                image[mask] = colour
        return image

    def note_on_failure(self) -> str | None:
        if self._at_risk == self.mismatches:
            return "every wrong pixel also breaks setup or hold"
        found = self.findings()
        if not (frame := self._history.unexplained or (None if found else self._first_wrong)):
            return None
        advice = "" if self._tells_wires_apart() else ". The picture from `dotclock pattern` would tell more"
        return differences.describe(frame, self._picture, self._bus) + advice

    def _tells_wires_apart(self) -> bool:
        """Whether each probed wire changes in the picture, and differs from every other somewhere."""
        # A few of the pixels are usually enough to show it.
        for pixels in (self._picture.ravel()[::61], self._picture):
            planes = {plane(pixels, wire) for wire in self._bus.probed_bits}
            if len(planes - {0, (1 << pixels.size) - 1}) == len(self._bus.probed_bits):
                return True
        return False
