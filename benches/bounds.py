"""Measures the memory, the open files and the bytes that a check takes, also where the input is nonsense.

It reads Linux's /proc. docs/development/performance.md has the method.
"""

from __future__ import annotations

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import dotclock
import numpy as np
import timed_buses
from timed_buses import PANEL, RATE, bus

# The writers of other tools' formats are shared with the tests.
sys.path.append(str(Path(__file__).parents[1] / "tests"))
from exports import Recording, saleae_csv, sigrok, vcd

CROSSED = {"HSYNC": "B0", "VSYNC": "B1", "B0": "HSYNC", "B1": "VSYNC"}


def counter(file: str, name: str) -> int:
    found = re.search(rf"{name}:\s*(\d+)", Path("/proc/self", file).read_text())
    assert found
    return int(found[1])


def noise(folder: Path) -> dotclock.Report:
    names = bus(1).channels
    samples = np.random.default_rng(0).integers(0, 1 << len(names), 1_000_000, np.uint32)
    report = dotclock.check(dotclock.Capture.from_samples(samples, RATE, names), PANEL)
    report.to_html()
    return report


CASES: dict[str, Callable[[Path], dotclock.Report]] = {
    "60 frames": lambda folder: dotclock.check(folder / "long.sr", PANEL),
    "60 frames, with data probes on the sync pins": lambda folder: dotclock.check(
        folder / "long.sr", PANEL, wiring=CROSSED
    ),
    "a million random samples, with the HTML page": noise,
    "300 records of an oscilloscope, merged": lambda folder: dotclock.check(
        sorted(folder.glob("record-*.csv")), PANEL, partial=True, vdd=3.3
    ),
}


def run_here(case: str, folder: Path) -> None:
    report = CASES[case](folder)
    files = len(list(Path("/proc/self/fd").iterdir()))
    print(json.dumps([report.verdict, round(counter("status", "VmHWM") * 1024 / 1e6), files]))


def whole_processes(folder: Path) -> None:
    bus(60).save(folder / "long.sr")
    for number in range(300):
        record = dotclock.synthesize_analog(PANEL, probes=["CK", "HSYNC", "DE", "G3"], seed=number)
        record.save(folder / f"record-{number}.csv")
    print("| whole process | verdict | s | over the first | peak MB | open files |\n" + "|---" * 6 + "|")
    first = None
    for case in CASES:
        times = []
        for _ in range(3):
            began = time.perf_counter()
            output = subprocess.check_output([sys.executable, __file__, case, folder])
            times.append(time.perf_counter() - began)
        verdict, peak, files = json.loads(output)
        first = first or min(times)
        print(f"| {case} | {verdict} | {min(times):.2g} | {min(times) / first:.2g} | {peak} | {files} |")


def bytes_read(folder: Path) -> None:
    print("\n| bytes read for a check with `expect` and its page | over the file's size |\n|---|---|")
    picture = timed_buses.picture()
    for name, capture in {"good": bus(), "failing": timed_buses.failing().capture()}.items():
        for write in (sigrok, vcd, saleae_csv):
            path = write(Recording(capture), Path(tempfile.mkdtemp(dir=folder)))
            # The first time, Python also reads its own modules.
            for _ in range(2):
                before = counter("io", "rchar")
                dotclock.check(path, PANEL, expect=picture).to_html()
            times = (counter("io", "rchar") - before) / path.stat().st_size
            print(f"| a {name} bus as `{path.suffix}` | {times:.2f} |")


def main() -> None:
    if len(sys.argv) > 1:
        case, folder = sys.argv[1:]
        run_here(case, Path(folder))
        return
    with tempfile.TemporaryDirectory() as scratch:
        whole_processes(Path(scratch))
        bytes_read(Path(scratch))


if __name__ == "__main__":
    main()
