"""A span as a VCD file: the wires, and beside them the pixel, the latched colour and the violations."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dotclock._base.errors import UsageError
from dotclock._base.format import seconds
from dotclock._engine.core import VERSION
from dotclock._view.scene import Scene

_MOST_TRANSITIONS = 1_500_000  # a little more than a VGA frame
_UNITS = ("fs", "ps", "ns", "us", "ms", "s")
_UNKNOWN = -1


class _Variable(NamedTuple):
    scope: str
    name: str
    bits: int
    ticks: NDArray[np.int64]
    """In order. The first is the start of the span."""
    values: NDArray[np.int64]


def text(scene: Scene, start_s: float, end_s: float) -> str:
    subject, time = scene.subject, scene.subject.time
    start, end = max(time.ticks(start_s), subject.start), min(time.ticks(end_s), subject.end)
    if start >= end:
        raise UsageError("the span holds no sample of the capture. Zoom out.")
    transitions = int(scene.overview.columns(subject.grid(start, end, 1024))["transitions"].sum())
    if transitions > _MOST_TRANSITIONS:
        raise UsageError(
            f"this span of {seconds(time.seconds(end - start), 3)} has about {transitions:,} transitions, "
            f"and at most {_MOST_TRANSITIONS:,} are saved. "
            "Zoom in, or use `capture.save` for the wires alone."
        )
    variables = [*_wires(scene, start, end), *_pixels(scene, start, end), *_violations(scene, start, end)]
    timescale, per_tick = _timescale(time.seconds(1))
    # A VCD file has no negative times.
    zero = min(start, 0)
    stamps, lines = [], []
    for number, variable in enumerate(variables):
        ticks, values = _changes(variable.ticks, variable.values)
        stamps.append(np.rint((ticks - zero) * per_tick).astype(np.int64))
        lines.append(_lines(values, variable.bits, _identifier(number)))
    moments = np.unique(np.concatenate([*stamps, [round((end - zero) * per_tick)]]))
    all_lines = np.concatenate([np.char.add("#", moments.astype(str)).astype(object), *lines])
    body = all_lines[np.argsort(np.concatenate([moments, *stamps]), kind="stable")]
    return "\n".join([*_header(scene, variables, timescale), *body.tolist(), ""])


def _wires(scene: Scene, start: int, end: int) -> Iterator[_Variable]:
    subject = scene.subject
    window = subject.recording.window(subject.time.seconds(start), subject.time.seconds(end))
    times_s, levels, unknown = window.waveform(list(subject.wires.masks), subject.panel)
    ticks = _ticks(scene, times_s[:-1])
    for wire in subject.wires.masks:
        yield _Variable("bus", wire, 1, ticks, np.where(unknown[wire], _UNKNOWN, levels[wire])[:-1])


def _pixels(scene: Scene, start: int, end: int) -> Iterator[_Variable]:
    """Each holds from its latching edge to the next, and is `x` outside the picture."""
    time, decoder = scene.subject.time, scene.subject.decoder
    cycles = scene.subject.cycles(time.seconds(start), time.seconds(end))
    if cycles is None or decoder is None:
        return
    ticks = np.append(start, _ticks(scene, cycles["time_s"]))
    for field in ("x", "y"):
        yield _Variable("pixel", field, 16, ticks, np.append(_UNKNOWN, cycles[field]))
    has_colour = (cycles["x"] >= 0) & ~cycles["unknown"]
    for field, bits in zip("rgb", decoder.index.depth, strict=True):
        codes = np.where(has_colour, cycles[field].astype(np.int64), _UNKNOWN)
        yield _Variable("pixel", field, max(bits, 1), ticks, np.append(_UNKNOWN, codes))


def _violations(scene: Scene, start: int, end: int) -> Iterator[_Variable]:
    """A wire for each failing row. It is high during each violation, and for at least one sample."""
    subject, violations = scene.subject, scene.violations
    records = np.concatenate([violations.lasting_into(start), violations.starting(start, end)])
    shortest = max(subject.time.ticks(subject.sample_s), 1)
    for number, row in enumerate(violations.rows):
        own = records[records["row"] == number]
        starts = own["tick"].clip(start)
        ends = np.sort(np.maximum(own["end"], own["tick"] + shortest))
        ticks = np.unique(np.concatenate([[start], starts, ends[ends < end]]))
        under_way = np.searchsorted(starts, ticks, "right") - np.searchsorted(ends, ticks, "right")
        yield _Variable("violations", row.id, 1, ticks, (under_way > 0).astype(np.int64))


def _ticks(scene: Scene, times_s: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.rint(times_s / scene.subject.time.seconds(1)).astype(np.int64)


def _changes(ticks: NDArray[np.int64], values: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Without the values that last no time, or that repeat the one before."""
    lasts = np.append(ticks[1:] > ticks[:-1], True)
    ticks, values = ticks[lasts], values[lasts]
    differs = np.append(True, values[1:] != values[:-1])
    return ticks[differs], values[differs]


def _lines(values: NDArray[np.int64], bits: int, identifier: str) -> NDArray[np.object_]:
    distinct, which = np.unique(values, return_inverse=True)
    digits = ("x" if value == _UNKNOWN else f"{value:b}" for value in distinct.tolist())
    lines = [f"{each}{identifier}" if bits == 1 else f"b{each} {identifier}" for each in digits]
    return np.array(lines, object)[which]


def _identifier(number: int) -> str:
    return f"v{number}"


def _timescale(tick_s: float) -> tuple[str, float]:
    """The coarsest unit in which a tick is whole, or else picoseconds; and how many of it make a tick."""
    # `power` counts powers of ten from a femtosecond, so 3 is a picosecond.
    counts = {power: tick_s / 10.0 ** (power - 15) for power in range(15, -1, -1)}
    whole = (
        power for power, count in counts.items() if count > 0.5 and abs(count / round(count) - 1) < 1e-12
    )
    power = next((power for power in whole if power >= 3 or tick_s < 1e-12), 3 if tick_s >= 1e-12 else 0)
    return f"{10 ** (power % 3)} {_UNITS[power // 3]}", float(f"{counts[power]:.14g}")


def _header(scene: Scene, variables: list[_Variable], timescale: str) -> Iterator[str]:
    yield f"$version dotclock {VERSION} $end"
    if rate := scene.subject.summary.capture.sample_rate:
        # By these words of libsigrok's, a reader knows that the times are not exact.
        yield f"$comment Acquisition with {len(variables)}/{len(variables)} channels at {rate:.15g} Hz $end"
    yield f"$timescale {timescale} $end"
    for scope in dict.fromkeys(variable.scope for variable in variables):
        yield f"$scope module {scope} $end"
        for number, variable in enumerate(variables):
            if variable.scope == scope:
                name = re.sub(r"\W", "_", variable.name, flags=re.ASCII)
                yield f"$var wire {variable.bits} {_identifier(number)} {name} $end"
        yield "$upscope $end"
    yield "$enddefinitions $end"
