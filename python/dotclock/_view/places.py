"""The selected place, which ties a time to a pixel and to a reading, and what is said of a place."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from msgspec import structs

from dotclock._base.errors import UsageError
from dotclock._base.format import printable, quantity, seconds
from dotclock._present import diagram, phrases
from dotclock._records.report import CheckRecord, Place
from dotclock._view.scene import Answer, Scene
from dotclock._view.violations import PICTURE_ROW, Key

_CLOCKS_SHOWN = 10
_SAMPLES_SHOWN = 40


@dataclass(frozen=True)
class Selected:
    capture: int
    time_s: float | None = None
    position: int | None = None
    """Of the frame to show."""
    pixel: tuple[int, int] | None = None
    wire: str | None = None
    """The lane that has an edge at that time."""
    span_s: tuple[float, float] | None = None
    """What the waveform should show."""
    length_s: float = 0.0
    """How long the selected thing lasts. It lies in the middle of that span."""
    text: str = ""
    reading: Answer | None = None
    key: Key | None = None
    """Where the reading stands among the violations, if it is one."""

    def answer(self) -> Answer:
        return {name: value for name, value in vars(self).items() if name != "key"}


def at_time(scene: Scene, time_s: float, wire: str | None = None) -> Selected:
    """An edge of `wire` belongs to the pixel that is latched next, and any other time to the nearest."""
    subject = scene.subject
    if not subject.start_s <= time_s <= subject.end_s:
        raise UsageError(
            f"{seconds(time_s)} is outside the capture. "
            f"Give a time in seconds, from {seconds(subject.start_s)} to {seconds(subject.end_s)}."
        )
    # A change at the very latching edge counts as after it.
    later = 0.0 if wire == "CK" else subject.time.seconds(1)
    cycle = _cycle(scene, time_s + later, "next") if wire else _cycle(scene, time_s, "nearest")
    text = " ".join(filter(None, [wire and f"{wire} at", subject.time_in_words(time_s)]))
    return _with_cycle(scene, Selected(scene.number, time_s, wire=wire, text=text), cycle)


def at_pixel(scene: Scene, position: int, x: int, y: int) -> Selected:
    marked = scene.frames.at(position)
    height, width, _ = marked.frame.shape
    if not (0 <= x < width and 0 <= y < height):
        raise UsageError(
            f"({x}, {y}) is outside the frame. Give (x, y) from (0, 0) to ({width - 1}, {height - 1})."
        )
    time_s = float(marked.frame.times_s[y, x])
    if math.isnan(time_s):
        raise UsageError(f"{marked.title}, x {x}, y {y}: this pixel was not captured.")
    text = _pixel_in_words(scene, position, x, y)
    wire = "CK" if "CK" in scene.subject.wires.masks else None
    return Selected(scene.number, time_s, position, (x, y), wire, _around(scene, time_s, time_s), text=text)


def at_frame(scene: Scene, position: int) -> Selected:
    info = scene.frames.infos[position]
    start_s, end_s = info.start_s or 0.0, info.end_s or 0.0
    text = f"{scene.frames.at(position).title} starts at {scene.subject.time_in_words(start_s)}"
    margin = (end_s - start_s) / 40
    span_s = start_s - margin, end_s + margin
    return Selected(scene.number, start_s, position, span_s=span_s, length_s=end_s - start_s, text=text)


def at_span(scene: Scene, start_s: float, end_s: float) -> Selected:
    return replace(at_time(scene, start_s), span_s=_around(scene, start_s, end_s), length_s=end_s - start_s)


def at_worst(scene: Scene, id: str) -> Selected:
    report = scene.subject.report
    row = report[id] if report and id in report else None
    if row is None or row.worst is None or row.worst.time_s is None:
        raise UsageError(f"{id} has no reading with a time in this capture.")
    tick = scene.subject.time.ticks(row.worst.time_s)
    masks = scene.subject.wires.masks
    keys = map(Key.of, scene.violations.starting(tick, tick + 1))
    own = [key for key in keys if scene.violations.rows[key.row].id == id]
    worst = next((key for key in own if key.wires & masks.get(row.worst.signal or "", key.wires)), None)
    return replace(_at_reading(scene, row, row.worst), key=worst)


def at_violation(scene: Scene, record: np.void) -> Selected:
    subject, key = scene.subject, Key.of(record)
    row = scene.violations.rows[key.row]
    place = Place(
        time_s=subject.time.seconds(key.tick),
        end_s=subject.time.seconds(key.end),
        signal=", ".join(subject.wires.names(key.wires)) or None,
        frame=int(record["frame"]) if record["frame"] >= 0 else None,
        line=int(record["line"]) if record["line"] >= 0 else None,
        value=float(record["value"]) if row.unit else None,
    )
    if row.id == PICTURE_ROW and (pixel := at_time(scene, place.time_s or 0.0).pixel):
        x, y = pixel
        place = structs.replace(place, pixel=x, line=y)
    row = structs.replace(row, uncertainty=float(record["uncertainty"]))
    return replace(_at_reading(scene, row, place), key=key)


def _at_reading(scene: Scene, row: CheckRecord, place: Place) -> Selected:
    subject, start_s = scene.subject, place.time_s or 0.0
    assert subject.report is not None
    dimensions = diagram.dimensions_of(subject.report, row, place)
    ends = [time for dimension in dimensions for time in dimension.span]
    labels = ", ".join(dimension.label for dimension in dimensions)
    selected = Selected(
        scene.number,
        start_s,
        span_s=_around(scene, min(ends), max(ends)),
        length_s=max(ends) - min(ends),
        text=printable(f"{row.id}: {labels}; {phrases.place(row.id, place)}"),
        reading={
            "row": row.id,
            "verdict": row.verdict,
            "wires": place.signal.split(", ") if place.signal else [],
            "dimensions": [dimension._asdict() for dimension in dimensions],
        },
    )
    # A setup time ends at its latching edge, and a hold time starts there.
    latch_s = (place.end_s or start_s) if row.id.endswith(("setup", "clock_phase")) else start_s
    return replace(_with_cycle(scene, selected, _cycle(scene, latch_s, "nearest")), text=selected.text)


def _around(scene: Scene, start_s: float, end_s: float) -> tuple[float, float]:
    subject = scene.subject
    step_s = subject.sample_s or subject.time.seconds(1)
    is_video = "CK" in subject.wires.masks or bool(scene.frames.infos)
    context = _CLOCKS_SHOWN * subject.clock_s(start_s) if is_video else 0.0
    half = max(1.5 * (end_s - start_s), context or _SAMPLES_SHOWN * step_s) / 2
    middle = (start_s + end_s) / 2
    return middle - half, middle + half


def _cycle(scene: Scene, time_s: float, which: Literal["next", "nearest"]) -> np.void | None:
    reach = 1.5 * scene.subject.clock_s(time_s)
    cycles = scene.subject.cycles(time_s - reach, time_s + reach) if reach else None
    if cycles is not None and which == "next":
        cycles = cycles[cycles["time_s"] > time_s - scene.subject.time.seconds(0.5)]
    if cycles is None or not len(cycles):
        return None
    cycle: np.void = cycles[np.argmin(abs(cycles["time_s"] - time_s))]
    return cycle


def _with_cycle(scene: Scene, selected: Selected, cycle: np.void | None) -> Selected:
    if cycle is None:
        return replace(selected, position=scene.frames.at_time(selected.time_s or 0.0))
    position = scene.frames.at_time(float(cycle["time_s"]))
    pixel = (int(cycle["x"]), int(cycle["y"])) if cycle["x"] >= 0 and position is not None else None
    facts = [f"{field} {cycle[field]}" for field in ("frame", "line", "clock", "x", "y") if cycle[field] >= 0]
    text = f"{selected.text}: {', '.join(facts)}" if facts else selected.text
    return replace(selected, position=position, pixel=pixel, text=text)


def _pixel_in_words(scene: Scene, position: int, x: int, y: int) -> str:
    marked, subject = scene.frames.at(position), scene.subject
    where = f"{marked.title}, x {x}, y {y}"
    time_s = float(marked.frame.times_s[y, x])
    codes = ", ".join(
        f"{colour} {code}" for colour, code in zip("RGB", marked.frame.codes[y, x], strict=True)
    )
    kinds = [kind for kind, pixels in marked.overlays.items() if pixels[y, x]]
    if marked.wrong_wires is not None and "wrong" in kinds:
        kinds[-1] = f"wrong on {', '.join(subject.wires.names(int(marked.wrong_wires[y, x])))}"
    return "; ".join([f"{where}: {codes}, latched at {subject.time_in_words(time_s)}", *kinds])


def interval_in_words(scene: Scene, times_s: tuple[float, float], on_one_wire: bool) -> str:
    """The time between two cursors, in ns and in clocks."""
    subject, time = scene.subject, scene.subject.time
    ticks = time.ticks(max(times_s)) - time.ticks(min(times_s))
    blur = (time.on_one_wire if on_one_wire else time.between_wires) + ticks * time.rate_error
    length_s, blur_s = time.seconds(ticks), time.seconds(blur)
    parts = [quantity(round(1e9 * length_s, 6), _rounded_up(1e9 * blur_s), "ns")]
    if clock_s := subject.clock_s(min(times_s)):
        parts.append(quantity(round(length_s / clock_s, 4), _rounded_up(blur_s / clock_s), "clocks"))
    return " = ".join(parts)


def _rounded_up(uncertainty: float) -> float:
    """To two digits, or to one if it starts with more than a 2."""
    if uncertainty <= 0:
        return 0.0
    step = 10.0 ** math.floor(math.log10(uncertainty / 3) + 1e-9)
    return math.ceil(uncertainty / step - 1e-6) * step
