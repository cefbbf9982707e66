"""Puts the wires on the channels of each step, so that few probes move from one step to the next."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from dotclock._modes.probes.choices import Choice
from dotclock._records.probe_plan import Step

SYNCS = ("HSYNC", "VSYNC", "DE")


def steps(
    chosen: Sequence[Choice], for_data: Sequence[Choice], data: Sequence[str], optional: Sequence[str]
) -> tuple[Step, ...]:
    """Each of the `data` wires goes into one step that is `for_data`. The `optional` wires get what is left.

    No data wire is in two steps. So no step can stand in for another, even on a bus that is better than
    the typical one.
    """
    chosen = sorted(chosen, key=lambda choice: (-len(choice.syncs), -choice.room, choice))
    shares = _share(data, [choice.room if choice in for_data else 0 for choice in chosen])
    uses = Counter(sync for choice in chosen for sync in choice.syncs)
    spare = [wire for wire in optional if wire not in uses and wire not in data]
    found: list[Step] = []
    for number, (choice, share) in enumerate(zip(chosen, shares, strict=True), 1):
        before = found[-1].wiring if found else {}
        # A probe on a sync may stay, unless some step is there for the syncs alone.
        staying = [sync for sync in SYNCS if sync in before and sync not in choice.syncs and all(shares)]
        usable = [wire for wire in spare if wire in SYNCS or share or not data]
        more = [*usable, *staying][: choice.room - len(share)]
        spare = [wire for wire in spare if wire not in more]
        wires = ["CK", *sorted(choice.syncs, key=lambda sync: -uses[sync]), *share, *more]
        about = "-".join(dict.fromkeys((share[0], share[-1]))) if share else "syncs"
        found.append(
            Step(
                name=f"{number:02}-{about}",
                sample_rate=choice.setting.sample_rate,
                time_s=choice.setting.time_s,
                wiring=_numbered(wires, before),
            )
        )
    return tuple(found)


def _share(wires: Sequence[str], rooms: Sequence[int]) -> list[Sequence[str]]:
    """Fills the early steps first, but keeps a wire for each later step that has room for one."""
    shares = []
    for index, room in enumerate(rooms):
        count = min(room, max(1, len(wires) - sum(map(bool, rooms[index + 1 :]))))
        shares.append(wires[:count])
        wires = wires[count:]
    return shares


def _numbered(wires: Sequence[str], before: Mapping[str, int]) -> dict[str, int]:
    """A wire keeps its channel, unless that would leave a gap."""
    kept = {before[wire]: wire for wire in wires if before.get(wire, len(wires)) < len(wires)}
    moved = (wire for wire in wires if wire not in kept.values())
    return {kept.get(channel) or next(moved): channel for channel in range(len(wires))}
