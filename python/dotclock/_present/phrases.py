"""Parts of a report in words, for the text, the HTML page and the JUnit file alike."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping

from msgspec import UNSET

from dotclock._base.format import distance, limit, number, plural, quantity, sample_rate, seconds, with_unit
from dotclock._engine.verdict import overall
from dotclock._records.report import CheckRecord, Place, ReportRecord
from dotclock._records.summary import CaptureInfo
from dotclock._records.wiring import is_data_wire

OPEN_CAPTURE = "capture = dotclock.open(FILE)"
"""What must come before `call_that_saves`."""
_ORIGINS = {"file": "from the file", "user": "as given", "grid": "inferred from the time stamps"}
_MOST_SAVED_CHANNELS = 64
_NOT_CHECKED = "not checked: "
# These rows count from VSYNC to a line, so the line of their place is at its end.
_ENDING_IN_THEIR_LINE = ("frame.start", "frame.back_porch")
_ORDER = ["fail", "inconclusive", "not_measured", "pass", "info", "not_applicable"]


def capture_names(report: ReportRecord) -> str:
    names = [entry.name for entry in report.captures] or [report.capture.name]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more captures"


def without_limits(report: ReportRecord) -> str:
    return " and ".join(row.removeprefix("data.") for row in report.without_limits)


def still_wires(report: ReportRecord, row: CheckRecord) -> list[str]:
    """The row's data wires that count as not probed, although they have a channel."""
    return [wire for wire in row.unprobed if is_data_wire(wire) and wire in report.wiring]


def has_still_wire(report: ReportRecord) -> bool:
    return any(still_wires(report, row) or "silent_probes" in row.reasons for row in report)


def unseen_wires(report: ReportRecord, rows: Collection[CheckRecord]) -> str:
    """Such as `DE not probed and R6 probed but never seen to change`."""
    still = [wire for row in rows for wire in still_wires(report, row)]
    unprobed = [wire for row in rows for wire in row.unprobed if wire not in still]
    said = {"not probed": unprobed, "probed but never seen to change": still}
    return " and ".join(f"{wires(names)} {what}" for what, names in said.items() if names)


def waived_incidents(report: ReportRecord) -> list[str]:
    return list(dict.fromkeys(f"{each.code}: {each.waiver}" for each in report.incidents if each.waiver))


def guard(check: CheckRecord) -> str:
    """Such as `the datasheet's ≥ 5 ns with a guard of 3 ns`. It is empty for a row without a guard."""
    if check.guard is UNSET or check.datasheet_limit is UNSET:
        return ""
    stated = limit(check.datasheet_limit, None, check.unit)
    return f"the datasheet's {stated} with a guard of {quantity(check.guard, None, check.unit)}"


def both_limits(check: CheckRecord) -> str:
    """Such as `≥ 8 ns, datasheet ≥ 5 ns`. A row without a guard has only the first."""
    judged = limit(check.limit, None, check.unit)
    return (
        f"{judged}, datasheet {limit(check.datasheet_limit, None, check.unit)}"
        if check.datasheet_limit
        else judged
    )


def guards(checks: Iterable[CheckRecord]) -> list[str]:
    """Both limits of each row that has a guard."""
    return [
        f"{check.id} is held to {limit(check.limit, None, check.unit)}, which is {guard(check)}"
        for check in checks
        if guard(check)
    ]


def qualifiers(report: ReportRecord) -> list[str]:
    """What must stand beside the verdict wherever that is shown."""
    is_plan = not report.capture.format
    waived = len([row for row in report if row.waiver])
    unlimited = without_limits(report)
    incidents = len(waived_incidents(report))
    guarded = len(guards(report))
    said = {
        "plan" if is_plan else "partial": is_plan or overall(report).is_partial,
        f"{plural(waived, 'row')} waived": waived > 0,
        f"{plural(incidents, 'incident')} waived": incidents > 0,
        f"{plural(guarded, 'row')} guarded": guarded > 0,
        f"no limits for {unlimited}": bool(unlimited) and not is_plan,
    }
    unchecked = dict.fromkeys(_NOT_CHECKED + each.subject for each in report.not_checked)
    return [*(words for words, holds in said.items() if holds), *unchecked]


def qualified(verdict: str, qualifiers: Collection[str]) -> str:
    """Such as `PASS (partial) [not checked: the wiring]`."""
    unchecked = [words.removeprefix(_NOT_CHECKED) for words in qualifiers if words.startswith(_NOT_CHECKED)]
    others = [words for words in qualifiers if not words.startswith(_NOT_CHECKED)]
    return (
        verdict.upper()
        + (f" ({', '.join(others)})" if others else "")
        + (f" [{_NOT_CHECKED}{', '.join(unchecked)}]" if unchecked else "")
    )


def measured(check: CheckRecord) -> str:
    """Such as `4 to 22 ± 2 ns`. Where one end is known far better than the other, each has its own ±."""
    if check.seen:
        return check.seen
    at_min, at_max = check.uncertainty_at_ends
    if max(at_min, at_max) <= 2 * min(at_min, at_max) or check.min == check.max:
        return quantity(check.min, max(at_min, at_max), check.unit, check.max)
    return f"{quantity(check.min, at_min, '')} to {quantity(check.max, at_max, check.unit)}"


def margin(check: CheckRecord) -> str:
    """Such as `13 ns`. A count that is exactly what it must be has none."""
    if check.margin is None or (check.margin == 0 and check.limit_min == check.limit_max):
        return ""
    return with_unit(distance(check.margin, check.uncertainty, check.min), check.unit)


def time_base(capture: CaptureInfo) -> str:
    """The sample rate and period, and where they came from."""
    rate = capture.sample_rate
    origin = _ORIGINS.get(capture.sample_rate_origin or "")
    if capture.one_sample_per_clock:
        return "one sample per clock" + (f", {sample_rate(rate)} {origin}" if rate else "")
    if not rate:
        return "exact times" if capture.sample_period_s == 0 else "unknown sample rate"
    skew = f", {number(capture.skew_ns)} ns of skew" if capture.skew_ns else ""
    return f"{sample_rate(rate)} {origin} (T = {seconds(1 / rate, 4)}{skew})"


def place(row: str, where: Place) -> str:
    """Such as `G3 at 1.302 ms (frame 0, line 34 from frame start)`. A pixel's line is the picture's."""
    line = "line {} of the picture" if isinstance(where.pixel, int) else "line {} from frame start"
    counts = {"frame {}": where.frame, line: where.line, "pixel {}": where.pixel}
    within = ", ".join(words.format(count) for words, count in counts.items() if isinstance(count, int))
    channel = f"(channel {where.channel})" if where.channel else ""
    capture = f"in {where.capture}" if where.capture else ""
    time_s = where.end_s if row in _ENDING_IN_THEIR_LINE and where.line is not None else where.time_s
    at = "" if time_s is None else f"at {seconds(time_s)}"
    return " ".join(filter(None, [where.signal, channel, at, within and f"({within})", capture]))


def call_that_saves(report: ReportRecord, check: CheckRecord) -> str:
    """The call that saves a failing row's worst instance for a waveform viewer, if it can be saved."""
    capture, worst = report.capture, check.worst
    writable = not capture.one_sample_per_clock and len(capture.channels) <= _MOST_SAVED_CHANNELS
    if check.verdict != "fail" or not writable or worst is None or worst.time_s is None:
        return ""
    start_us, end_us = sorted(1e6 * time for time in (worst.time_s, worst.end_s or worst.time_s))
    margin_us = max((end_us - start_us) / 4, 2.0, 4e6 * (capture.sample_period_s or 0.0))
    start = math.floor(start_us - margin_us) / 1e6
    if start_us >= 0 and (capture.start_s or 0) >= 0:
        start = max(start, 0.0)
    end = math.ceil(end_us + margin_us) / 1e6
    which = f"  # in {worst.capture}" if worst.capture else ""
    suffix = "csv" if report.volts and worst.signal in report.volts.wires else "vcd"
    return f'capture.window({start:.6f}, {end:.6f}).save("cut.{suffix}"){which}'


def details(check: CheckRecord) -> list[str]:
    """What is said of a row after its reading and its limit."""
    parts = []
    if margin(check):
        parts.append(f"margin {margin(check)}")
    if check.verdict == "info" and check.deviation:
        deviation = distance(check.deviation, check.uncertainty, check.min)
        parts.append(f"off by {with_unit(deviation, check.unit)}")
    if check.verdict == "fail" and check.worst:
        worst = place(check.id, check.worst)
        parts.append(f"{check.violations:,} of {plural(check.count, 'time')}, worst {worst}")
    if check.verdict == "inconclusive" and check.estimate:
        mean = quantity(check.estimate.mean, check.estimate.uncertainty, check.unit)
        parts.append(f"mean of {check.estimate.signal} {mean}")
    if guard(check):
        parts.append(f"the limit is {guard(check)}")
    return parts + list(filter(None, [check.note, check.waiver and f"WAIVED: {check.waiver}"]))


def worst_first(checks: Iterable[CheckRecord]) -> list[CheckRecord]:
    return sorted(checks, key=lambda check: _ORDER.index(check.verdict))


def wires(names: Iterable[str]) -> str:
    """With the wires of a colour together, as in `DE, G5..G0`."""
    return wiring({name: name for name in names})


def wiring(pairs: Mapping[str, str]) -> str:
    """The wiring in one line. Colours go together, MSB first, where no bit between is missing."""
    parts = []
    for colour in "RGB":
        bits = [bit for bit in range(7, -1, -1) if f"{colour}{bit}" in pairs]
        if len(bits) > 1 and bits[0] - bits[-1] == len(bits) - 1:
            signals = [f"{colour}{bit}" for bit in bits]
            channels = [pairs[signal] for signal in signals]
            span = f"{signals[0]}..{signals[-1]}"
            parts.append(span if channels == signals else f"{span}={':'.join(channels)}")
            pairs = {signal: name for signal, name in pairs.items() if signal not in signals}
    return ", ".join(
        [signal if signal == name else f"{signal}={name}" for signal, name in pairs.items()] + parts
    )
