"""What happened in an incident. A row's note and a finding both start with these words."""

from __future__ import annotations

from dotclock._base.format import plural, seconds
from dotclock._engine.wording.table import Code, Table, words


def _offset(code: Code) -> str:
    parts = [
        f"{plural(abs(code[axis]), axis.removesuffix('s'))} {'before' if code[axis] < 0 else 'after'}"
        for axis in ("clocks", "lines")
        if code[axis]
    ]
    return f"the data changes up to {' and '.join(parts)} the window that the panel shows"


def _behaviour(code: Code) -> str:
    return " and ".join(f"{wire} behaves as {signal}" for wire, signal in code["behaves_as"].items())


_KINDS: Table = {
    "serial_rgb": "the bus looks like serial RGB, with {clocks} clocks for each pixel",
    "composite_sync": "the wire taken for {wires} carries composite sync: it is active during either sync",
    "interlaced": "the bus is interlaced: every second field starts in the middle of a line",
}
_SETTINGS: Table = {
    "strap": "a strap chooses another interface than the one that was checked{since}",
    "interface": "a register chooses another interface than the one that was checked",
    "height": "a register sets the panel to {lines} lines, which is not the height that was checked",
}
_TROUBLES: Table = {
    "bus_stopped": "the bus stops{at}, and the recording goes on{lasting}",
    "clock_stalled": "CK stalls{at}{lasting}",
    "sync_missing": "{wires} {does} not pulse{lasting}{since}",
    "sync_unclocked": "CK is off during {pulses} of {wires}{first}, so the panel cannot latch {them}",
    "in_reset": "the panel is in reset{lasting}{since}, while video is sent to it",
    "standby": "the panel is in standby{lasting}{since}, while video is sent to it",
    "set_otherwise": lambda code: words(_SETTINGS, {**code, "code": code["kind"]}),
    "unpowered": "VDD is down{lasting}{since}, while video is sent to the panel",
    "maybe_asleep": "{wires} is x or z{lasting}{since}, so the panel may not be awake for the video",
    "too_many_settings": "the panel's pins or registers change too often, so they are not followed{since}",
    "glitch": "{wires} has {pulses} between two latching edges{first}",
    "de_missing": "DE does not pulse on every line of the picture in the frame that starts{at}",
    "de_repeats": (
        "DE pulses more than once in the line that starts{at}, and the panel may restart the line's pixels "
        "at each pulse"
    ),
    "de_share": (
        "DE is active for {percent}% of the line that starts{at}, which does not fit the panel's width and "
        "line length"
    ),
    "illegal_line": "the line that starts{at} has {clocks} clocks, which the panel does not expect",
    "illegal_frame": "the frame that starts{at} has {lines} lines, which the panel does not expect",
    "uneven_lines": (
        "the line that starts{at} differs in length from the one before, which may move the picture"
    ),
    "uneven_frames": (
        "the frame that starts{at} differs in length from its neighbour, which may move the picture"
    ),
    "misplaced": _offset,
    "other_size": lambda code: (
        "the picture is not of the panel's size"
        if code["start_s"] is None
        else "the data changes over a larger area than the panel shows"
    ),
    "no_video": "the pulses of {wires} are far too many to be video, so the check stops{at}",
    "probes_mismatched": _behaviour,
    "other_kind": lambda code: words(_KINDS, {**code, "code": code["kind"]}),
}
INCIDENTS = tuple(_TROUBLES)


def incident(code: Code) -> str:
    start, end, pulses = code["start_s"], code["end_s"], code.get("pulses", 1)
    times = dict.fromkeys(("at", "since", "first", "lasting"), "")
    if start is not None and end is not None:
        moment = seconds(start, 5)
        times = {
            "at": f" at {moment}",
            "since": f" from {moment} on",
            "first": f", first at {moment}" if pulses > 1 else f", at {moment}",
            "lasting": f" for {seconds(end - start, 3)}",
        }
    counted = {"pulses": plural(pulses, "pulse"), "them": "them" if pulses > 1 else "it"}
    return words(_TROUBLES, {**code, **times, **counted})
