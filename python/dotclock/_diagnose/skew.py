"""`wire.skew`: some wires change at another time than the rest, or the whole bus sits badly to its clock."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dotclock._base.format import quantity
from dotclock._records.report import CheckRecord, Finding, ReportRecord
from dotclock._records.wiring import SYNCS

# A skew is named from a tenth of the clock cycle on, within these bounds. Good boards have 1 or 2 ns.
_LEAST_SKEW_NS = 4.0
_AMPLE_SKEW_NS = 10.0
# A host's outputs follow the edge that launches them within this share of a cycle.
_OUTPUT_DELAY = 1 / 6


class _Wire(NamedTuple):
    """When a wire changes on average, in ns after the latching edge."""

    name: str
    time: float
    uncertainty: float


class _Cycle(NamedTuple):
    """The clock's period in ns. Times that differ by a whole period look the same."""

    period: float

    @property
    def least_skew(self) -> float:
        return min(max(_LEAST_SKEW_NS, self.period / 10), _AMPLE_SKEW_NS)

    def lateness(self, time: float, reference: float) -> float:
        return (time - reference + self.period / 2) % self.period - self.period / 2

    def middle(self, wires: Sequence[_Wire]) -> _Wire:
        """The wire that is nearest to all others. Between the syncs and as many data wires, the data wins."""

        def distance(wire: _Wire) -> float:
            return wire.uncertainty + sum(
                abs(self.lateness(other.time, wire.time)) * (0.9 if other.name in SYNCS else 1)
                for other in wires
            )

        return min(wires, key=distance)


class _Split(NamedTuple):
    """The wires that surely change at another time than the `middle` one, and the rest."""

    middle: _Wire
    apart: list[_Wire]
    rest: list[_Wire]
    is_clear: bool
    """Whether a gap in time lies between `apart` and `rest`. Wires spread all over the cycle have none."""

    @staticmethod
    def around(middle: _Wire, wires: Sequence[_Wire], cycle: _Cycle) -> _Split:
        least = {
            wire: abs(cycle.lateness(wire.time, middle.time)) - wire.uncertainty - middle.uncertainty
            for wire in wires
        }
        apart = [wire for wire in wires if least[wire] > cycle.least_skew]
        rest = [wire for wire in wires if wire not in apart]
        nearest_apart = min((least[wire] for wire in apart), default=0)
        return _Split(middle, apart, rest, nearest_apart > 1.5 * max(least[wire] for wire in rest))

    @property
    def has_majority(self) -> bool:
        return len(self.rest) > len(self.apart) + 1


def findings(
    report: ReportRecord, broken: Sequence[CheckRecord], *, has_wrong_edge: bool
) -> Iterator[Finding]:
    """`broken` has the rows that say that some wire changes too near the latching edge."""
    if not report.mode.clock_hz or len(report.modes) > 1:
        return
    cycle = _Cycle(1e9 / report.mode.clock_hz)
    wires = list(_steady_wires(report, cycle))
    if not (report.frames or any(wire.name == "DE" for wire in wires)):
        # The data may all be noise in the blanking, which need not keep step with the syncs.
        wires = [wire for wire in wires if wire.name not in SYNCS] or wires
    if not wires:
        return
    split = _Split.around(cycle.middle(wires), wires, cycle)
    if not split.apart:
        is_launched_there = -1 < cycle.lateness(split.middle.time, 0) < _OUTPUT_DELAY * cycle.period
        if broken and not (has_wrong_edge and is_launched_there):
            yield from _off_centre(report, cycle, split.middle, wires)
        return
    if not split.has_majority:
        # A host changes its wires at the other clock edge, so the side that is nearer to it is in order.
        sides = [split.middle, cycle.middle(split.apart)]
        in_order = min(sides, key=lambda wire: abs(wire.time - cycle.period / 2))
        split = _Split.around(in_order, wires, cycle)
    if split.apart and split.is_clear and len(wires) > 2:
        yield _skewed(cycle, split)


def _steady_wires(report: ReportRecord, cycle: _Cycle) -> Iterator[_Wire]:
    """The wires that keep to one place in the cycle. The mean of any other says nothing."""
    blur = 1e9 * (report.capture.sample_period_s or 0)
    for name, figures in report.wires.items():
        time, uncertainty = figures.hold_mean, figures.hold_mean_uncertainty
        if time is None or uncertainty is None or figures.hold_min is None or figures.setup_min is None:
            continue
        # With an uneven clock, a wire that changes only in long cycles would seem late.
        own_cycle = time + (figures.setup_mean or 0.0)
        if abs(cycle.lateness(own_cycle, cycle.period)) > blur + cycle.least_skew / 2:
            continue
        spread = cycle.period - figures.hold_min - figures.setup_min
        mean_from_edge = abs(cycle.lateness(time, 0)) - blur
        straddles_edge = max(figures.hold_min, figures.setup_min, mean_from_edge) <= cycle.least_skew / 2
        if spread <= cycle.period / 4 + 2 * blur or straddles_edge:
            yield _Wire(name, time, uncertainty)


def _skewed(cycle: _Cycle, split: _Split) -> Finding:
    middle, apart, rest = split.middle, split.apart, split.rest
    lateness = {wire: cycle.lateness(wire.time, middle.time) for wire in apart}
    groups: list[list[_Wire]] = []
    for wire in sorted(apart, key=lateness.__getitem__):
        if not groups or lateness[wire] - lateness[groups[-1][0]] > cycle.least_skew + wire.uncertainty:
            groups.append([])
        groups[-1].append(wire)
    facts = []
    for group in groups:
        typical = cycle.middle(group)
        late, within_cycle = lateness[typical], typical.time - middle.time
        uncertainty = typical.uncertainty + middle.uncertainty
        names = ", ".join(wire.name for wire in apart if wire in group)
        verb = "changes" if len(group) == 1 else "change"
        fact = f"{names} {verb} {_later_or_earlier(late, uncertainty)} than the other wires"
        if late * within_cycle < 0:
            fact += f" (or {_later_or_earlier(within_cycle, uncertainty)}, which looks the same)"
        facts.append(fact)
    remedy = (
        "Compare the drive strength, the series resistor and the length of the trace with those of the "
        "other wires. To rule out the probes, exchange two of them."
    )
    is_half_cycle = all(abs(abs(late) - cycle.period / 2) < cycle.least_skew for late in lateness.values())
    if is_half_cycle and all(wire.name in SYNCS for wire in apart):
        remedy = "That is half a cycle, so check on which clock edge the host drives its syncs and DE."
    if not split.has_majority:
        remedy += f" It may as well be the others that are off: {', '.join(wire.name for wire in rest)}."
    evidence = {
        "certain": split.has_majority,
        "wires": [wire.name for wire in apart],
        "skew_ns": {wire.name: round(late, 2) for wire, late in lateness.items()},
        "uncertainty_ns": round(max(wire.uncertainty for wire in apart) + middle.uncertainty, 3),
        "others": [wire.name for wire in rest],
    }
    return Finding("wire.skew", f"{'; '.join(facts)}. {remedy}", evidence)


def _off_centre(
    report: ReportRecord, cycle: _Cycle, middle: _Wire, wires: Sequence[_Wire]
) -> Iterator[Finding]:
    """The best place for a change leaves setup and hold the same margin."""
    setup, hold = (
        (report[id].limit_min or 0.0) if id in report else 0.0 for id in ("data.setup", "data.hold")
    )
    best_margin = (cycle.period - setup - hold) / 2
    shift = middle.time - (hold + best_margin)
    if best_margin <= 0 or abs(shift) - middle.uncertainty < max(best_margin / 2, _LEAST_SKEW_NS):
        return
    side, distance = ("before", cycle.period - middle.time) if shift > 0 else ("after", middle.time)
    message = (
        f"the whole bus is off centre: its wires change {quantity(distance, middle.uncertainty, 'ns')} "
        f"{side} the latching edge. CK should come {_later_or_earlier(shift, middle.uncertainty)}. "
        "Use the host's clock delay or phase setting, or match CK's drive strength, series resistor and "
        "trace to the other wires."
    )
    evidence = {
        "wires": [wire.name for wire in wires],
        "clock_shift_ns": round(shift, 2),
        "uncertainty_ns": middle.uncertainty,
    }
    yield Finding("wire.skew", message, evidence)


def _later_or_earlier(late: float, uncertainty: float) -> str:
    return f"{quantity(abs(late), max(uncertainty, 0.1), 'ns')} {'later' if late > 0 else 'earlier'}"
