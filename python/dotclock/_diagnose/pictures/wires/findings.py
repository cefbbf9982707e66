"""Wire faults in words: what was seen, and what to change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from dotclock._diagnose.pictures.model import TRY_PATTERN, Explanation, listed
from dotclock._diagnose.pictures.pixels import DataWires
from dotclock._diagnose.pictures.wires.layouts import RGB565
from dotclock._diagnose.pictures.wires.solver import WireFault, WireModel


def explain(wiring: WireModel, bus: DataWires) -> Iterator[Explanation]:
    """One explanation for the wires that carry other bits, and one for those that are stuck or bridged."""
    dead = [fault for fault in wiring.faults if fault.kind in ("stuck", "bridged")]
    moved = [fault for fault in wiring.faults if fault not in dead]
    if wiring.mistakes or moved:
        stuck = {fault.wire for fault in dead}
        wires = [wire for wire in bus.probed_bits if wire not in stuck and _is_wrong(wiring, wire)]
        facts = [mistake.name for mistake in wiring.mistakes]
        remedies = [mistake.remedy for mistake in wiring.mistakes]
        if facts:
            facts[-1] += f" ({listed([_carries(wiring, wire, bus) for wire in _highest_first(wires)], 3)})"
        if moved:
            facts += _moves(wiring, moved, bus)
            remedies.append("Check the order of the host's data pins, then the board and the probes.")
        known = [mistake.name for mistake in wiring.mistakes]
        yield _about("wires.permuted", wiring, wires, bus, facts, remedies, known=known)
    if dead:
        wires = [fault.wire for fault in dead]
        stuck_at = {bus.name(f.wire): f.carried.describe(bus) for f in dead if f.kind == "stuck"}
        bridges = {frozenset((f.wire, f.other)): f for f in dead if f.other is not None}
        facts = _levels(wiring, stuck_at) + [_bridge(fault, bus) for fault in bridges.values()]
        bridged = [sorted(map(bus.name, pair)) for pair in bridges]
        remedy = _dead_remedy(wiring, dead)
        yield _about("wires.stuck", wiring, wires, bus, facts, [remedy], stuck=stuck_at, bridged=bridged)


def _about(
    id: str,
    wiring: WireModel,
    wires: list[int],
    bus: DataWires,
    facts: list[str],
    remedies: list[str],
    **evidence: Any,
) -> Explanation:
    rivals = {wire: wiring.rivals[wire] for wire in _highest_first(wires) if wire in wiring.rivals}
    doubts = [
        f"{bus.name(wire)} could as well be {listed([each.describe(bus) for each in others], 3, 'or')}"
        for wire, others in (rivals or wiring.rivals).items()
    ][:2]
    doubts += [f"it would look the same if {name}" for name in wiring.lookalikes[:1]]
    doubt = (
        f"This picture cannot tell the wires apart: {'; '.join(doubts)}. {TRY_PATTERN}" if doubts else None
    )
    evidence["carries"] = {bus.name(wire): wiring.carries[wire].describe(bus) for wire in wires}
    evidence["could_be"] = {
        bus.name(wire): [each.describe(bus) for each in others] for wire, others in rivals.items()
    }
    return Explanation(id, "; ".join(facts), " ".join(remedies), evidence, doubt)


def _is_wrong(wiring: WireModel, wire: int) -> bool:
    return wiring.carries[wire].bits != (wire,) or wiring.carries[wire].inverted


def _highest_first(wires: Iterable[int]) -> list[int]:
    return sorted(wires, key=lambda wire: (-(wire % 8), wire))


def _carries(wiring: WireModel, wire: int, bus: DataWires) -> str:
    carried = wiring.carries[wire]
    return f"{bus.name(wire)} {'carries' if carried.bits else 'is'} {carried.describe(bus)}"


def _moves(wiring: WireModel, faults: list[WireFault], bus: DataWires) -> list[str]:
    partners = {fault.wire: fault.other for fault in faults}
    facts = []
    for wire, kind, _, other in faults:
        if other is not None and partners.get(other) == wire:
            if wire < other:
                facts.append(f"{bus.name(wire)} and {bus.name(other)} are crossed")
        elif kind == "inverted":
            facts.append(f"{bus.name(wire)} is inverted")
        else:
            facts.append(_carries(wiring, wire, bus))
    return [", ".join(facts)]


def _levels(wiring: WireModel, stuck_at: dict[str, str]) -> list[str]:
    wires = defaultdict(list)
    for name, level in stuck_at.items():
        wires[level].append(name)
    if wiring.blank:
        return [f"every probed data wire stays {level}, though the picture is not blank" for level in wires]
    return [
        f"{listed(names, 24)} stay{'s' * (len(names) == 1)} {level} where the picture needs the other level"
        for level, names in wires.items()
    ]


def _bridge(fault: WireFault, bus: DataWires) -> str:
    assert fault.other is not None
    wires = " and ".join(map(bus.name, sorted((fault.wire, fault.other))))
    if bus.probed >> fault.other & 1:
        return f"{wires} are bridged: both carry {fault.carried.describe(bus)}"
    return f"{wires} are bridged: {bus.name(fault.wire)} carries {fault.carried.describe(bus)}"


def _dead_remedy(wiring: WireModel, faults: list[WireFault]) -> str:
    if wiring.blank:
        return "Check that the host draws the picture, and that its data pins are muxed to the display."
    if len(faults) > 1 and not any(fault.wire in RGB565 for fault in faults):
        return (
            "RGB565 has no bits for these wires. If the host is meant to send RGB565, leave them out of the "
            "wiring. If not, set the host's pixel format to RGB888."
        )
    if all(fault.kind == "bridged" for fault in faults):
        return "Look for a solder bridge, or for two probes that touch."
    return "Check the host's pin muxing, then look for an open or shorted wire or a loose probe."
