"""A capture's diagnoses in words: the evidence, and what to change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from dotclock._base.format import plural
from dotclock._diagnose.pictures import search
from dotclock._diagnose.pictures.history import Event, History
from dotclock._diagnose.pictures.pixels import Bus, Words
from dotclock._diagnose.pictures.placement import Offset, Shear
from dotclock._diagnose.pictures.readings import RGB565
from dotclock._diagnose.pictures.wiring import Fault, Wiring

_CONFIRM = "To be sure, show the picture from `dotclock pattern` and capture again."


class Finding(NamedTuple):
    id: str
    message: str
    evidence: dict[str, Any]


def find(history: History, picture: Words, bus: Bus, pixels: int) -> Iterator[Finding]:
    """The cause of each kind that covers the most of the capture's `pixels`."""
    width = picture.shape[1]
    causes = sorted(history.causes.items(), key=lambda item: item[1].pixels)
    for cause, tally in {type(cause): (cause, tally) for cause, tally in causes}.values():
        seen = {"first_frame": tally.first_frame, "frames": tally.frames}
        passing = tally.pixels < pixels / 2
        when = f" This shows in only {plural(tally.frames, 'frame')}, from {_frame(tally.first_frame)} on."
        match cause:
            # A fault of the board does not come and go, but hosts do blank the screen or change its colours.
            case Wiring() if (cause.blank and tally.pixels < pixels) or (cause.rivals and passing):
                continue
            case Wiring():
                found = list(_wiring(cause, bus))
            case Offset():
                found = [_hedged(_offset(cause, tally.diagnosis.wraps), tally.diagnosis.certain, picture)]
            case Shear():
                found = [_hedged(_shear(cause, width), tally.diagnosis.certain, picture)]
        for id, message, evidence in found:
            yield Finding(id, message + when * passing, evidence | seen)
    if history.slips:
        yield _hedged(_slip(history.slips, history.slip_count, width), history.slips[0].certain, picture)


def _hedged(finding: Finding, certain: bool, picture: Words) -> Finding:
    certain = certain and not search.repeats(picture)
    doubt = (
        "" if certain else f" This picture is too plain or too regular to rule out other figures. {_CONFIRM}"
    )
    return Finding(finding.id, finding.message + doubt, finding.evidence | {"certain": certain})


def _wiring(wiring: Wiring, bus: Bus) -> Iterator[Finding]:
    dead = [fault for fault in wiring.faults if fault.kind in ("stuck", "bridged")]
    moved = [fault for fault in wiring.faults if fault not in dead]
    if wiring.mistakes or moved:
        stuck = {fault.wire for fault in dead}
        wires = [wire for wire in bus.wires if wire not in stuck and _is_wrong(wiring, wire)]
        facts = [mistake.name for mistake in wiring.mistakes]
        remedies = [mistake.remedy for mistake in wiring.mistakes]
        if facts:
            facts[-1] += f" ({_listed([_carries(wiring, wire, bus) for wire in _highest_first(wires)], 3)})"
        if moved:
            facts += _moves(wiring, moved, bus)
            remedies.append("Check the order of the host's data pins, then the board and the probes.")
        known = [mistake.name for mistake in wiring.mistakes]
        yield _about("wires.permuted", wiring, wires, bus, facts, remedies, known=known)
    if dead:
        wires = [fault.wire for fault in dead]
        stuck_at = {bus.name(f.wire): f.reading.describe(bus) for f in dead if f.kind == "stuck"}
        bridges = {frozenset((f.wire, f.other)): f for f in dead if f.other is not None}
        facts = _levels(wiring, stuck_at) + [_bridge(fault, bus) for fault in bridges.values()]
        bridged = [sorted(map(bus.name, pair)) for pair in bridges]
        remedy = _dead_remedy(wiring, dead)
        yield _about("wires.stuck", wiring, wires, bus, facts, [remedy], stuck=stuck_at, bridged=bridged)


def _about(
    id: str,
    wiring: Wiring,
    wires: list[int],
    bus: Bus,
    facts: list[str],
    remedies: list[str],
    **evidence: Any,
) -> Finding:
    rivals = {wire: wiring.rivals[wire] for wire in _highest_first(wires) if wire in wiring.rivals}
    doubts = [
        f"{bus.name(wire)} could as well be {_listed([each.describe(bus) for each in others], 3, 'or')}"
        for wire, others in (rivals or wiring.rivals).items()
    ][:2]
    doubts += [f"it would look the same if {name}" for name in wiring.lookalikes[:1]]
    message = f"{'; '.join(facts)}. {' '.join(remedies)}"
    if doubts:
        message = f"most simply, {message} This picture cannot tell the wires apart: {'; '.join(doubts)}."
        message += f" {_CONFIRM}"
    evidence["carries"] = {bus.name(wire): wiring.carries[wire].describe(bus) for wire in wires}
    evidence["could_be"] = {
        bus.name(wire): [each.describe(bus) for each in others] for wire, others in rivals.items()
    }
    return Finding(id, message, evidence | {"certain": not doubts})


def _is_wrong(wiring: Wiring, wire: int) -> bool:
    return wiring.carries[wire].bits != (wire,) or wiring.carries[wire].inverted


def _highest_first(wires: Iterable[int]) -> list[int]:
    return sorted(wires, key=lambda wire: (-(wire % 8), wire))


def _carries(wiring: Wiring, wire: int, bus: Bus) -> str:
    reading = wiring.carries[wire]
    return f"{bus.name(wire)} {'carries' if reading.bits else 'is'} {reading.describe(bus)}"


def _moves(wiring: Wiring, faults: list[Fault], bus: Bus) -> list[str]:
    partners = {fault.wire: fault.other for fault in faults}
    facts = []
    for wire, kind, _, other in faults:
        if other is not None and partners.get(other) == wire:
            facts += [f"{bus.name(wire)} and {bus.name(other)} are crossed"] * (wire < other)
        elif kind == "inverted":
            facts.append(f"{bus.name(wire)} is inverted")
        else:
            facts.append(_carries(wiring, wire, bus))
    return [", ".join(facts)]


def _levels(wiring: Wiring, stuck_at: dict[str, str]) -> list[str]:
    wires = defaultdict(list)
    for name, level in stuck_at.items():
        wires[level].append(name)
    if wiring.blank:
        return [f"every probed data wire stays {level}, though the picture is not blank" for level in wires]
    return [
        f"{_listed(names, 24)} stay{'s' * (len(names) == 1)} {level} where the picture says otherwise"
        for level, names in wires.items()
    ]


def _bridge(fault: Fault, bus: Bus) -> str:
    assert fault.other is not None
    wires = " and ".join(map(bus.name, sorted((fault.wire, fault.other))))
    if bus.probed >> fault.other & 1:
        return f"{wires} are bridged: both carry {fault.reading.describe(bus)}"
    return f"{wires} are bridged: {bus.name(fault.wire)} carries {fault.reading.describe(bus)}"


def _dead_remedy(wiring: Wiring, faults: list[Fault]) -> str:
    if wiring.blank:
        return "Check that the host draws the picture, and that its data pins are muxed to the display."
    if len(faults) > 1 and not any(fault.wire in RGB565 for fault in faults):
        return (
            "RGB565 has no bits for these wires. If the host is meant to send it, leave them out of the "
            "wiring; if not, set its pixel format to RGB888."
        )
    if all(fault.kind == "bridged" for fault in faults):
        return "Look for a solder bridge, or for two probes that touch."
    return "Check the host's pin muxing, then look for an open or shorted wire or a loose probe."


def _offset(offset: Offset, wraps: bool) -> Finding:
    moves, changes = [], []
    for by, unit, ways, porch in (
        (offset.dx, "pixel", ("left", "right"), "hback-porch"),
        (offset.dy, "line", ("up", "down"), "vback-porch"),
    ):
        if by:
            moves.append(f"{plural(abs(by), unit)} {ways[by > 0]}")
            changes.append(f"{'shorten' if by > 0 else 'lengthen'} {porch} by {abs(by)}")
    message = f"the picture is shifted {' and '.join(moves)}. "
    if wraps:
        message += (
            "What leaves one edge comes back at the other, so the porches are not the cause. Check the frame "
            "buffer's start address, or look for a DMA underrun before the capture began."
        )
    else:
        message += f"If the panel places it by the syncs, {' and '.join(changes)}"
        message += "; if by DE, check the position of the host's layer."
    evidence = {"dx": offset.dx, "dy": offset.dy, "wraps": wraps}
    return Finding("picture.shifted", message, evidence)


def _shear(shear: Shear, width: int) -> Finding:
    step, more = abs(shear.step), "more" if shear.step < 0 else "fewer"
    message = (
        f"each line lies {plural(step, 'pixel')} {'right' if shear.step > 0 else 'left'} of the one above: "
        f"the host steps {step} {more} from line to line than the frame buffer has. "
        f"Set its line stride (pitch) to the frame buffer's, which is {width} pixels plus any padding."
    )
    return Finding("picture.shear", message, {"step": shear.step})


def _slip(events: list[Event], total: int, width: int) -> Finding:
    first = events[0]
    line, pixel = divmod(first.slip.start, width)
    message = (
        f"from {_frame(first.frame)}, line {line}, pixel {pixel} on, "
        f"the picture is {plural(first.slip.pixels, 'pixel')} late"
    )
    message += {True: ", and it stays so past VSYNC.", False: " until the next VSYNC.", None: "."}[
        first.lasting
    ]
    if first.slip.start - first.slip.earliest > 1:
        line, pixel = divmod(first.slip.earliest, width)
        message += (
            f" The picture is plain before that, so it may have begun from line {line}, pixel {pixel} on."
        )
    if total > 1:
        message += f" It slips {total:,} times in all."
    message += (
        " The host's DMA ran dry: lower the pixel clock, or give the display more memory bandwidth "
        "(DMA priority, bounce buffers, a frame buffer in faster RAM)."
    )
    if first.lasting:
        message += " Restarting the DMA at each VSYNC limits the damage to one frame."
    slips = [_slip_evidence(event, width) for event in events]
    return Finding("picture.slip", message, slips[0] | {"count": total, "slips": slips})


def _slip_evidence(event: Event, width: int) -> dict[str, Any]:
    line, pixel = divmod(event.slip.start, width)
    return {
        "frame": event.frame,
        "line": line,
        "pixel": pixel,
        "pixels": event.slip.pixels,
        "earlier_by_up_to": event.slip.start - event.slip.earliest,
        "lasting": event.lasting,
    }


def _frame(index: int | None) -> str:
    return "a cut-off frame" if index is None else f"frame {index}"


def _listed(items: list[str], most: int, word: str = "and") -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else items[0]
