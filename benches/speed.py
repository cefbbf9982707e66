"""Times dotclock beside other tools, and measures how it scales.

docs/development/performance.md has the method.
"""

from __future__ import annotations

import argparse
import importlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import dotclock
import numpy as np
import timed_buses
from timed_buses import PANEL, Array, bus

# The writers of other tools' formats are shared with the tests.
sys.path.append(str(Path(__file__).parents[1] / "tests"))
from exports import WRITERS, Recording, lost_in, reopen, sigrok

ROUNDS = 9
Row = Sequence[object]
Work = Callable[[], object]

# Checks a capture in a process of its own, so that it has its own threads and its own peak memory.
ALONE = """
import json, re, sys, time, numpy, dotclock
path, panel, options, rounds = json.loads(sys.argv[1])
source = numpy.load(path) if path.endswith(".npy") else path
make = dotclock.Capture.from_samples if path.endswith(".npy") else dotclock.open
times = []
for _ in range(rounds):
    began = time.perf_counter()
    report = dotclock.check(make(source, **options), panel)
    times.append(time.perf_counter() - began)
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
print(json.dumps({"seconds": min(times), "peak": peak, "frames": report.frames, "verdict": report.verdict}))
"""


def best(*works: Work, rounds: int = ROUNDS) -> list[float]:
    """The shortest time of each. They take turns, so that a busy spell of the machine hits them alike."""
    times = np.empty((rounds, len(works)))
    for turn, column in np.ndindex(times.shape):
        began = time.perf_counter()
        works[column]()
        times[turn, column] = time.perf_counter() - began
    return list(times.min(axis=0))


def checks(capture: Callable[[], dotclock.Capture]) -> Callable[[], None]:
    return lambda: dotclock.check(capture(), PANEL).assert_pass()


def alone(path: Path, options: dict[str, Any], threads: int = 2, rounds: int = 1) -> dict[str, Any]:
    command = [sys.executable, "-c", ALONE, json.dumps([str(path), PANEL, options, rounds])]
    return dict(
        json.loads(subprocess.check_output(command, env=os.environ | {"RAYON_NUM_THREADS": str(threads)}))
    )


def megabytes(path: Path) -> str:
    return (
        f"{sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path])) / 1e6:.1f} MB"
    )


def inflate(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            archive.read(name)


def load_dump(path: Path) -> None:
    for variable in importlib.import_module("pywellen").Waveform(str(path)).all_vars():
        variable.signal  # noqa: B018 - loads it


def against_peers(recording: Recording, files: dict[str, Path], folder: Path) -> Iterator[Row]:
    yield "input", "peer", "peer, s", "dotclock, s", "ratio", "target"
    peers: dict[str, tuple[str, Callable[[Path], object], float]] = {
        ".sr": ("zipfile", inflate, 0.6),
        "VCD": ("pywellen", load_dump, 0.25),
        "Saleae CSV": ("polars", lambda path: importlib.import_module("polars").read_csv(path), 0.13),
    }
    samples = recording.samples
    peer, own = best(
        lambda: np.bitwise_or.reduce(samples),
        checks(lambda: dotclock.Capture.from_samples(samples, recording.rate, recording.names)),
        rounds=3 * ROUNDS,
    )
    yield f"array, {samples.nbytes / 1e6:.0f} MB", "NumPy", peer, own, own / peer, "≤ 2.5"
    for kind, (name, read, target) in peers.items():
        path = files[kind]
        try:
            peer, own = best(lambda: read(path), checks(lambda: dotclock.open(path)))  # noqa: B023
            yield f"{kind}, {megabytes(path)}", name, peer, own, own / peer, f"≤ {target}"
        except ModuleNotFoundError:
            yield kind, f"skipped: {name} is not installed", *"    "
    if not shutil.which("sigrok-cli"):
        yield ".sr of one frame", "skipped: sigrok-cli is not installed", *"    "
        return
    (folder := folder / "one").mkdir()
    one = str(sigrok(Recording(bus(1)), folder))
    wires = ":".join(f"d{bit}={name}" for bit, name in enumerate(recording.names[4:12]))
    commands = (
        ["sigrok-cli", "-i", one, "-P", f"parallel:clk=CK:clock_edge=falling:{wires}"],
        [sys.executable, "-m", "dotclock", "check", one, "--panel", PANEL],
    )
    # sigrok-cli 0.7.2 may abort as it shuts Python down, after its work is done.
    (peer,) = best(
        lambda: subprocess.run(commands[0], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), rounds=2
    )
    (own,) = best(lambda: subprocess.run(commands[1], stdout=subprocess.DEVNULL, check=True))
    yield ".sr of one frame, whole process", "sigrok-cli", peer, own, own / peer, "≤ 0.05"


def real_buses(recording: Recording, files: dict[str, Path], folder: Path) -> Iterator[Row]:
    yield "work", "beside", "that, s", "this, s", "ratio", "target"

    def compare(name: str, work: Work, beside: str, other: Work, target: str) -> Row:
        that, this = best(other, work)
        return name, beside, that, this, this / that, target

    def dump(name: str, **options: Any) -> Path:
        bus(sample_rate=None, **options).save(path := folder / name)
        return path

    exact, jittered = dump("exact.vcd", jitter_ns=0), dump("jittered.vcd")
    name, work = f"VCD with 100 ps of jitter, {megabytes(jittered)}", checks(lambda: dotclock.open(jittered))
    try:
        yield compare(name, work, "pywellen", lambda: load_dump(jittered), "≤ 0.4")
    except ModuleNotFoundError:
        yield name, "skipped: pywellen is not installed", *"    "
    yield compare(name, work, "the same without jitter", checks(lambda: dotclock.open(exact)), "≤ 1.3")

    plain, failing = Array(recording.samples, recording.names), timed_buses.failing()
    delayed = plain.opened_with(wiring=dotclock.Wiring(delay_ns={"CK": 1.5}))
    for name, array, target in (
        ("array, with a probe delay", delayed, "≤ 1.3"),
        ("array, with `glitch_ns`", plain.opened_with(glitch_ns=3), "≤ 1.5"),
        ("array, with a gated clock", timed_buses.with_gated_clock(plain), "≤ 1.5"),
        ("array, failing setup, hold and a porch", failing, "≤ 1.4"),
    ):
        yield compare(name, array.check, "the plain check", plain.check, target)
    (folder := folder / "failing").mkdir()
    path = sigrok(Recording(failing.capture()), folder)
    work, other = partial(dotclock.check, path, PANEL), partial(dotclock.check, files[".sr"], PANEL)
    yield compare("the same as `.sr`", work, "the plain `.sr`", other, "≤ 1.5")
    report = failing.check()
    yield compare("its HTML report", lambda: copy(report).to_html(), "its check", failing.check, "")
    expecting = partial(plain.check, expect=timed_buses.picture())
    yield compare("array, with `expect`", expecting, "the plain check", plain.check, "≤ 1.5")


def cliffs(recording: Recording, files: dict[str, Path], folder: Path) -> Iterator[Row]:
    yield "array", "transitions, M", "s", "time for each over the plain check's (target ≤ 2)"
    plain = Array(recording.samples, recording.names)

    def compare(name: str, work: Work, transitions: int) -> Row:
        that, this = best(plain.check, work)
        return name, transitions / 1e6, this, this / transitions / (that / len(recording.ticks))

    makers: dict[str, Callable[[], Array]] = {
        "a picture of pure noise": lambda: Array.of(noise=True),
        "28 wires": lambda: timed_buses.with_28_wires(folder),
        "VDD probed, with power rows": lambda: timed_buses.with_supply(
            Array.of(panel=timed_buses.POWER_PANEL)
        ),
        "500,000 glitches on the data": lambda: timed_buses.with_glitches(plain, plain.names[4:]),
        "the same, with `glitch_ns`": lambda: timed_buses.with_glitches(plain, plain.names[4:]).opened_with(
            glitch_ns=3
        ),
        "a start in the middle of a picture": lambda: replace(plain, samples=plain.samples[4_000_000:]),
    }
    for name, make in makers.items():
        array = make()
        yield compare(name, array.check, array.transitions())
    two = Array.of(2)
    yield compare(
        "twenty captures of two frames, merged",
        lambda: dotclock.check([two.capture() for _ in range(20)], PANEL).assert_pass(),
        20 * two.transitions(),
    )


def other_work(recording: Recording, files: dict[str, Path], folder: Path) -> Iterator[Row]:
    yield "work", "s", "ratio to checking the array", "ratio to real time"

    plain = Array(recording.samples, recording.names).capture
    works = {
        "check the array": checks(plain),
        "decode all frames of the array": lambda: list(dotclock.decode(plain(), PANEL).frames),
    } | {
        f"check {kind}, {megabytes(path)}": checks(partial(reopen, recording, path))
        for kind, path in files.items()
    }
    times = best(*works.values())
    for name, seconds in zip(works, times, strict=True):
        yield name, seconds, seconds / times[0], seconds * recording.rate / len(recording.samples)


def threads(recording: Recording, files: dict[str, Path], folder: Path) -> Iterator[Row]:
    yield "input", "one thread, s", "two threads, s", "speed-up (target ≥ 1.7)"
    np.save(array := folder / "bus.npy", recording.samples)
    inputs = {"array": (array, {"sample_rate": recording.rate, "channels": recording.names})}
    for kind, (path, options) in (
        inputs | {kind: (path, lost_in(recording, path)) for kind, path in files.items()}
    ).items():
        times = [[alone(path, options, count, 3)["seconds"] for count in (1, 2)] for _ in range(5)]
        one, two = np.min(times, axis=0)
        yield kind, one, two, one / two


def length(recording: Recording, files: dict[str, Path], folder: Path) -> Iterator[Row]:
    yield (
        "60 frames as",
        "time over 6 frames' (target ≤ 11)",
        "peak MB (target < 256)",
        "one frame from the middle, over a check",
        "peak MB if every edge violates",
    )
    good, bad = Recording(bus(60)), Recording(bus(60, faults="wrong-edge"))
    for kind, write in WRITERS.items():
        options = lost_in(recording, files[kind])
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            path = write(good, Path(scratch))
            short, long = alone(files[kind], options, rounds=5), alone(path, options, rounds=3)
            frames, size = dotclock.decode(reopen(good, path), PANEL).frames, megabytes(path)
            (fetch,) = best(lambda: frames[30], rounds=3)  # noqa: B023
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            broken = alone(write(bad, Path(scratch)), options)
        assert (long["verdict"], long["frames"], broken["verdict"]) == ("pass", 60, "fail")
        peaks = [round(run["peak"] / 1e6) for run in (long, broken)]
        yield (
            f"{kind}, {size}",
            long["seconds"] / short["seconds"],
            peaks[0],
            fetch / long["seconds"],
            peaks[1],
        )


def huge(recording: Recording, files: dict[str, Path], folder: Path) -> Iterator[Row]:
    yield ".sr", "samples", "frames", "verdict", "s", "peak MB"
    bus(520).save(path := folder / "huge.sr")
    run, capture = alone(path, {}), dotclock.open(path).info()["capture"]
    samples = round(capture["duration_s"] * capture["sample_rate"])
    yield (
        megabytes(path),
        f"{samples:,}",
        run["frames"],
        run["verdict"],
        run["seconds"],
        round(run["peak"] / 1e6),
    )


TABLES = {
    "peers": against_peers,
    "real": real_buses,
    "cliffs": cliffs,
    "other": other_work,
    "threads": threads,
    "length": length,
    "huge": huge,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--tables", nargs="+", choices=TABLES, default=["peers", "real", "cliffs", "other", "threads"]
    )
    tables = parser.parse_args().tables
    recording = Recording(bus())
    print(f"{len(recording.samples):,} samples, {len(recording.ticks):,} transitions")
    if "FST" not in WRITERS:
        print("FST is skipped: GTKWave's vcd2fst is not installed.")
    with tempfile.TemporaryDirectory() as scratch:
        files = {kind: write(recording, Path(scratch)) for kind, write in WRITERS.items()}
        for table in tables:
            print()
            for number, row in enumerate(TABLES[table](recording, files, Path(scratch))):
                cells = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row]
                print(
                    f"| {' | '.join(cells)} |" + ("" if number else "\n" + "|---" * len(row) + "|"),
                    flush=True,
                )


if __name__ == "__main__":
    main()
