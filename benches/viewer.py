"""How soon and how briefly the viewer answers on 60 VGA frames.

docs/development/performance.md has the method.
"""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dotclock
import numpy as np
from dotclock._api import explore
from dotclock._view import requests

PANEL = "TCG057VG1CA-H00"
WIDTH = 1600
MOST_MS, MOST_KB = 100, 200
LANES = ["CK", "HSYNC", "VSYNC", "DE", *"RGB", *(f"{colour}{bit}" for colour in "RGB" for bit in range(6))]
NOISE = np.random.default_rng(0).integers(0, 256, (480, 640, 3), np.uint8)
BUSES: dict[str, dict[str, Any]] = {
    "test pattern, passing": {},
    "test pattern, G3 early": {"faults": "early:G3=16"},
    "noise, G3 early": {"picture": NOISE, "faults": "early:G3=16"},
}


class Page:
    """Asks what the page asks, with every colour opened into its wires, and counts the bytes."""

    def __init__(self, report: dotclock.Report) -> None:
        self.session, self.bytes = explore.session_of_report(report), 0
        self.end_s, self.random = self.ask("Open")["end_s"], np.random.default_rng(1)
        self.frames = report.frames

    def ask(self, name: str, **arguments: object) -> Any:
        text = requests.reply(self.session, json.dumps({"ask": name, **arguments}))
        self.bytes += len(text)
        answer = json.loads(text)
        assert "error" not in answer, answer
        return answer

    def waves(self, start_s: float, end_s: float) -> None:
        self.ask("Waves", start_s=start_s, end_s=end_s, width=WIDTH, lanes=LANES)

    def picture(self, position: int, scale: float) -> None:
        crop = [0, 0, round(800 / scale), round(600 / scale)]
        self.ask("Picture", position=position, crop=crop, scale=scale, overlays=["at risk", "unknown"])

    def follow(self, selected: Any) -> None:
        self.waves(*selected["span_s"])
        self.picture(selected["position"], 1.25)

    def pan_or_zoom(self) -> None:
        length = self.end_s * 10 ** self.random.uniform(-8, 0)
        start = self.random.uniform(0, self.end_s - length)
        self.waves(start, start + length)

    def zoom_frame(self) -> None:
        self.picture(self.session.selected.position or 0, 2 ** self.random.uniform(0, 6))

    def jump_to_pixel(self) -> None:
        position, x, y = (int(self.random.integers(most)) for most in (self.frames, 640, 480))
        self.follow(self.ask("SelectPixel", position=position, x=x, y=y))

    def jump_to_violation(self) -> None:
        self.ask("SelectTime", time_s=self.random.uniform(0, 0.95 * self.end_s), lane=None, reach_s=0)
        self.follow(self.ask("SelectNextViolation", forward=True, row=None))

    def cost(self, action: Callable[[], None], rounds: int) -> tuple[float, float, float]:
        """The median and the longest time in ms, and the largest size in kB."""
        times, sizes = [], []
        for _ in range(rounds):
            self.bytes, began = 0, time.perf_counter()
            action()
            times.append(1e3 * (time.perf_counter() - began))
            sizes.append(self.bytes / 1e3)
        return float(np.median(times)), max(times), max(sizes)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=60)
    parser.add_argument("--rounds", type=int, default=40)
    options, is_met = parser.parse_args(), True
    print("| bus | action | median ms | longest ms | most kB |\n|---|---|---|---|---|")
    for name, arguments in BUSES.items():
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "bus.sr")
            dotclock.synthesize(PANEL, frames=options.frames, **arguments).save(path)
            report, began = dotclock.check(path, PANEL), time.perf_counter()
            page = Page(report)
            opening_ms = 1e3 * (time.perf_counter() - began)
            print(f"| {name} | open, once | {opening_ms:.0f} | | {page.bytes / 1e3:.0f} |")
            actions = [page.pan_or_zoom, page.zoom_frame, page.jump_to_pixel]
            for action in actions if report else [*actions, page.jump_to_violation]:
                median, longest, size = page.cost(action, options.rounds)
                print(
                    f"| | {action.__name__.replace('_', ' ')} | {median:.0f} | {longest:.0f} | {size:.0f} |"
                )
                is_met = is_met and longest < MOST_MS and size < MOST_KB
    print(f"The targets of {MOST_MS} ms and {MOST_KB} kB are {'met' if is_met else 'MISSED'}.")
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
