"""Differences wire by wire: whether it toggles, its setup and hold, and its levels."""

from __future__ import annotations

from dotclock._compare.pair import Figure, Pair, blur, rounded
from dotclock._present import phrases
from dotclock._records.report import ReportRecord
from dotclock._records.summary import Channel
from dotclock._records.wiring import SETUP_AND_HOLD_ROWS, SYNCS, family_of, is_data_wire

_SIDES = ("setup", "hold")
_CONTROL = ("CK", *SYNCS)
_FEW_CHANGES = 16
_SUPPLIES = {"VDD": "supply.voltage", "VINB": "backlight.voltage"}
UNITS = (
    dict.fromkeys((*SETUP_AND_HOLD_ROWS, "input.rise_time", "input.fall_time"), "ns")
    | dict.fromkeys(("input.low", "input.high", *_SUPPLIES.values()), "V")
)  # fmt: skip
"""The ids that are compared here."""


def activity(pair: Pair) -> None:
    """Finds the wires that rest at other levels, or that toggle on one bus and rest on the other."""
    a, b = _channels(pair.a, pair.b), _channels(pair.b, pair.a)
    for wire in (wire for wire in a if wire in b):
        resting = [report for report, channel in ((pair.a, a[wire]), (pair.b, b[wire])) if not channel.edges]
        if len(resting) == 2:
            is_telling = bool(a[wire].starts and b[wire].starts) and _rests_for_good(wire, pair)
        else:
            is_telling = any(_would_have_toggled(wire, report, pair) for report in resting)
        if is_telling:
            pair.compare_words(
                f"{family_of(wire)}.level", _behaviour(a[wire]), _behaviour(b[wire]), signal=wire
            )
    pair.note_only_in_one("the wires {}", [*pair.a.wiring], [*pair.b.wiring])
    if others := _other_channels(pair):
        pair.not_compared.append(
            f"the channels {phrases.wires(others)}, which are no known wire. Name them with --map, "
            "or give a --panel that has them"
        )


def _other_channels(pair: Pair) -> list[str]:
    """Those of both captures that are wired in neither, unless they rest at one level."""
    wired = {*pair.a.wiring.values(), *pair.b.wiring.values()}
    a, b = ({each.name: each for each in report.capture.channels} for report in (pair.a, pair.b))
    return [
        name
        for name in a
        if name in b and name not in wired and a[name].edges is not None and b[name].edges is not None
        if a[name].edges or b[name].edges or a[name].starts != b[name].starts
    ]


def _channels(report: ReportRecord, other: ReportRecord) -> dict[str, Channel]:
    """Each wire's channel. A dead wire cannot be recognized, so the other capture's wiring may name it."""
    if len(report.captures) > 1:
        return {}  # It lists the channels of its first capture alone.
    unwired = {wire: name for wire, name in other.wiring.items() if name not in report.wiring.values()}
    channels = {channel.name: channel for channel in report.capture.channels if channel.edges is not None}
    wiring = {**unwired, **report.wiring}
    return {wire: channels[name] for wire, name in wiring.items() if name in channels}


def _would_have_toggled(wire: str, resting: ReportRecord, pair: Pair) -> bool:
    """Whether a capture is long enough to show that. A reset or a supply may switch once and never again."""
    other = pair.b if resting is pair.a else pair.a
    if wire not in _CONTROL and not is_data_wire(wire):
        return False
    hertz = {"CK": other.mode.clock_hz, "HSYNC": other.mode.line_hz}.get(wire, other.mode.frame_hz)
    periods = (resting.capture.duration_s or 0) * (hertz or 0)
    return resting.frames > 0 or periods > (100 if wire == "CK" else 1)


def _rests_for_good(wire: str, pair: Pair) -> bool:
    """Whether the level at which the wire rests means something.

    A video wire must rest for a whole frame. SDI rests at whichever bit was sent last.
    """
    if wire in _CONTROL or is_data_wire(wire):
        return all(report.frames > 0 for report in (pair.a, pair.b))
    return wire != "SDI"


def _behaviour(channel: Channel) -> str:
    if channel.edges:
        return "toggles"
    return f"stays {channel.starts}" if channel.starts else "rests"


def timing(pair: Pair) -> None:
    """The largest differences come first."""
    a, b = _timed(pair.a), _timed(pair.b)
    if not (a or b):
        pair.not_compared.append("setup and hold, which neither shows")
    elif a and b and pair.a.mode.latch != pair.b.mode.latch:
        pair.not_compared.append("setup and hold, which were measured at different edges of CK")
        return
    if pair.at_the_edge:
        pair.not_compared.append(
            f"what is latched from {phrases.wires(pair.at_the_edge)}, "
            "since the changes fall on the latching edge"
        )
    probed = pair.a.wiring.keys() & pair.b.wiring.keys()
    in_a, in_b = ([wire for wire in timed if wire in probed] for timed in (a, b))
    pair.note_only_in_one("setup and hold of {}", in_a, in_b)

    def certain_change(wire: str, side: str) -> float:
        return abs(a[wire][side].value - b[wire][side].value) - blur(a[wire][side], b[wire][side], "ns")

    common = [(wire, side) for wire in a if wire in b for side in _SIDES]
    for wire, side in sorted(common, key=lambda each: -certain_change(*each)):
        id = f"{family_of(wire)}.{side}"
        if not _straddles_the_edge(a[wire], b[wire]):
            pair.compare_numbers(id, a[wire][side], b[wire][side], "ns", signal=wire)
        if not pair.differs_in(id, signal=wire) and wire not in pair.at_the_edge:
            _compare_shortest(pair, id, wire, side)


def _timed(report: ReportRecord) -> dict[str, dict[str, Figure]]:
    """The mean setup and hold of each wire that has them."""
    found = {}
    for wire in report.wires:
        setup, hold = (_mean(report, wire, side) for side in _SIDES)
        if setup and hold:
            found[wire] = {"setup": setup, "hold": hold}
    return found


def _mean(report: ReportRecord, wire: str, side: str) -> Figure | None:
    mean, uncertainty, shortest = (
        getattr(report.wires[wire], f"{side}_{key}") for key in ("mean", "mean_uncertainty", "min")
    )
    if mean is None:
        return None
    channel = report.channel_of(wire)
    edges = channel.edges if channel else None
    if (edges or 0) < _FEW_CHANGES and shortest is not None and (edges or wire == "VSYNC"):
        # So few readings average out neither the sampling nor the jitter.
        uncertainty = max(uncertainty, rounded(1e9 * (report.capture.sample_period_s or 0) + mean - shortest))
    return Figure(mean, uncertainty)


def _straddles_the_edge(a: dict[str, Figure], b: dict[str, Figure]) -> bool:
    """A change at the latching edge may read as just before it on one bus, and just after on the other."""
    return any(
        before["setup"].value + after["hold"].value <= blur(before["setup"], after["hold"], "ns")
        for before, after in ((a, b), (b, a))
    )


def _compare_shortest(pair: Pair, id: str, wire: str, side: str) -> None:
    """A few bad edges do not move a mean, but the two buses then lie on either side of the limit."""
    if id not in pair.a or id not in pair.b or pair.a[id].limit != pair.b[id].limit:
        return
    verdicts = [report[id].wire_verdicts.get(wire) for report in (pair.a, pair.b)]
    if set(verdicts) != {"pass", "fail"}:
        return
    a, b = (
        Figure(getattr(report.wires[wire], f"{side}_min"), report[id].uncertainty or 0)
        for report in (pair.a, pair.b)
    )
    if abs(a.value - b.value) > pair.tolerance("ns", id):
        note = f"the shortest reading, which fails on {'AB'[verdicts.index('fail')]}; the means are alike"
        pair.add(id, a, b, "ns", signal=wire, note=note)


def levels(pair: Pair) -> None:
    """What an oscilloscope shows of each wire."""
    a, b = _levels(pair.a), _levels(pair.b)
    for wire in (wire for wire in a if wire in b):
        for id in (id for id in a[wire] if id in b[wire]):
            pair.compare_numbers(id, a[wire][id], b[wire][id], UNITS[id], signal=wire)
    pair.note_only_in_one("the volts of {}", list(a), list(b))


def _levels(report: ReportRecord) -> dict[str, dict[str, Figure]]:
    if not report.volts:
        return {}
    found = {}
    for wire, trace in report.volts.wires.items():
        if trace.ac_coupled or trace.clipped:
            continue
        blur_v = rounded(report.volts.accuracy_v + trace.noise_v)
        # An edge that is as short as a sample period may really be any shorter.
        blur_ns = rounded(1e9 * (report.capture.sample_period_s or 0) + 2 * (trace.uncertainty_ns or 0))
        figures = {
            "input.low": (trace.low_v, blur_v),
            "input.high": (trace.high_v, blur_v),
            "input.rise_time": (trace.rise_ns, blur_ns),
            "input.fall_time": (trace.fall_ns, blur_ns),
        }
        if wire in _SUPPLIES:
            figures = {_SUPPLIES[wire]: (trace.high_v, blur_v)}
        found[wire] = {id: Figure(value, most) for id, (value, most) in figures.items() if value is not None}
    return found
