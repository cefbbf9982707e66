"""What one VGA frame's arrays cost, beside a check of that frame.

docs/development/performance.md has the method.
"""

from __future__ import annotations

import tempfile
import time
import tracemalloc
from collections.abc import Callable, Mapping
from pathlib import Path

import dotclock
from speed import PANEL, ROUNDS, bus

FRAME = 3


def processor_times(works: Mapping[str, Callable[[], object]]) -> dict[str, float]:
    """The least time of each, summed over all threads, so that other work on the machine does not count."""
    least = dict.fromkeys(works, float("inf"))
    for _ in range(ROUNDS):
        for name, work in works.items():
            began = time.process_time()
            work()
            least[name] = min(least[name], time.process_time() - began)
    return least


def row(name: str, capture: dotclock.Capture) -> str:
    video = dotclock.decode(capture, PANEL)
    frame = video.frames[FRAME]
    # With both of its VSYNC pulses in the window, the frame is checked in a single pass.
    margin_s = (frame.end_s - frame.start_s) / 100
    window = capture.window(frame.start_s - margin_s, frame.end_s + margin_s)
    times = processor_times(
        {
            "check": lambda: dotclock.check(window, PANEL).assert_pass(),
            "cycles": lambda: video.cycles(frame=FRAME),
            "changes": lambda: video.changes("G3", frame=FRAME),
        }
    )
    tracemalloc.start()
    size = video.cycles(frame=FRAME).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    check = times["check"]
    ratios = (times["cycles"] / check, times["changes"] / check, peak / size)
    return f"| {name} | {check:.3f} s | {' | '.join(f'{ratio:.2f}' for ratio in ratios)} |"


def main() -> None:
    print("| one frame of | check | `cycles` over it | `changes` over it | NumPy's peak over the result |")
    print("|---" * 5 + "|")
    capture = bus()
    print(row("array", dotclock.Capture.from_samples(capture.to_samples(), "500M", capture.channels)))
    with tempfile.TemporaryDirectory() as scratch:
        for suffix in (".sr", ".vcd"):
            capture.save(path := Path(scratch, f"bus{suffix}"))
            print(row(f"`{suffix}`", dotclock.open(path)))


if __name__ == "__main__":
    main()
