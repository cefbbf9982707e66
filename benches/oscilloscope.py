"""Times the check of an oscilloscope's CSV beside polars, and measures its memory."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import dotclock
import numpy as np
import polars as pl

PANEL = "TCG062HVLDA-G20"
PROBES = ["CK", "DE", "G5", "R5"]
POINTS_AT_ONCE = 1_000_000
STEP_V = 0.02

# Each runs in a process of its own, so that it has its own peak memory.
ALONE = """
import json, re, sys, time, {library}
path = sys.argv[1]
began = time.perf_counter()
result = {work}
seconds = time.perf_counter() - began
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
print(json.dumps([seconds, time.process_time(), peak, result]))
"""
CHECK = ALONE.format(
    library="dotclock", work=f"dotclock.check(path, {PANEL!r}, vdd=3.3)['data.hold'].verdict"
)
PARSE = ALONE.format(library="polars", work="polars.read_csv(path).height")


def write_record(path: Path, points: int) -> None:
    """Four wires of a bus that shows noise, at 1 GS/s in steps of 20 mV, as a Tektronix MSO prints them."""
    picture = np.random.default_rng(0).integers(0, 256, (240, 640, 3), np.uint8)
    record = dotclock.synthesize_analog(
        PANEL,
        picture,
        probes=PROBES,
        start_s=0,
        duration_s=points / 1e9,
        frames=2,
        noise_v=0.01,
        overshoot=0.04,
    )
    with path.open("wb") as file:
        for first in range(0, points, POINTS_AT_ONCE):
            part = record.window(first / 1e9, (first + POINTS_AT_ONCE) / 1e9)
            columns = {name: np.round(part.volts(name)[1].astype(float) / STEP_V) * STEP_V for name in PROBES}
            table = pl.DataFrame({"TIME": part.volts("CK")[0]} | columns)
            # polars writes an exponent without its plus sign and its leading zero.
            text = table.write_csv(include_header=first == 0, float_scientific=True, float_precision=8)
            file.write(text.replace("e-", "e-0").replace("e0", "e+00").encode())


def alone(program: str, path: Path) -> list:
    done = subprocess.run([sys.executable, "-c", program, path], check=True, capture_output=True, text=True)
    return json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=25_000_000, help="in each of the four channels")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record.csv"
        write_record(path, options.points)
        # They take turns, so that a busy spell of the machine hits both alike.
        rounds = [(alone(CHECK, path), alone(PARSE, path)) for _ in range(options.rounds)]
        size = path.stat().st_size
    checks, parses = zip(*rounds, strict=True)
    check, parse = min(checks), min(parses)
    if (check[3], parse[3]) != ("pass", options.points):
        raise SystemExit(f"the record was not read in full: data.hold is {check[3]}, with {parse[3]} rows.")
    print(f"\nAn oscilloscope's CSV: 4 channels of {options.points:,} points, {size / 1e6:,.0f} MB")
    print(f"  peak memory of the check: {max(run[2] for run in checks) / 1e6:.0f} MB (goal: under 256 MB)")
    print(f"  time of the check:        {check[0]:.2f} s ({check[1]:.2f} s of processor time)")
    print(f"  time of polars' parse:    {parse[0]:.2f} s ({parse[1]:.2f} s of processor time)")
    print(f"  ratio:                    {check[0] / parse[0]:.2f} (goal: at most 1)")


if __name__ == "__main__":
    main()
