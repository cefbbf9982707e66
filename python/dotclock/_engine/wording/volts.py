"""What is said of an oscilloscope's record. The other modules add these tables to their own."""

from __future__ import annotations

from dotclock._base.format import number
from dotclock._engine.wording.table import Code, Table

DOUBTS: Table = {
    "ac_coupled": "{wires} {is} AC-coupled, so the voltage levels cannot be judged; record with DC coupling",
    "clipped": (
        "{wires} {is} clipped at the edge of the oscilloscope's range, and may go further; "
        "record with more volts per division"
    ),
    "weak": (
        "{wires} show{s} a voltage that is too small to work, but is not ground; check the probe's factor "
        "and its contact"
    ),
    "cut_ramp": (
        "{wires} is still rising at the start of the record or falling at its end, which may be a switch or "
        "a fault; record the whole ramp, or leave it out with --start or --end"
    ),
    "coarse_step": (
        "the oscilloscope's voltage steps are more than a quarter of the limit, or VDD shows only one value; "
        "record VDD at 50 mV per division, with an offset or with AC coupling"
    ),
    "threshold_not_reached": (
        "CK or {wires} does not get past the panel's thresholds, so the time between them is unknown; "
        "see input.low and input.high, or use --assume timing=mid_level"
    ),
    "nominal_supply": (
        "the high level of {wires} is less than 5% above the stated VDD, and the real supply may be that "
        "high; record VDD as well, or give its measured value with --vdd"
    ),
}

REASONS: Table = {
    "needs_volts": lambda code: " of ".join(["needs an oscilloscope's record", *code["wires"]]),
    "needs_supply": lambda code: (
        "the limit depends on VDD; give --vdd (vdd=), or record VDD too"
        if code["supply"] == "VDD"
        else f"the limit depends on {code['supply']}; record that too"
    ),
    "needs_thresholds": (
        "the thresholds depend on VDD; give --vdd (vdd=), record VDD too, or use --assume timing=mid_level"
    ),
    "no_level": (
        "no wire could be measured at this level: each stays at the other level or at ground, or is sampled "
        "too slowly"
    ),
    "never_up": "{wires} is never seen to be up and settled; record it with DC coupling, and for longer",
    "near_limit_on_scope": (
        "the limit is within the reading's uncertainty; a higher sample rate or less noise may settle it"
    ),
    "within_clock_edge": (
        "{wires} meet{s} the limit at mid-level, but between the thresholds the edge of CK takes "
        "{ns:.1f} ns of the margin; record {wires} with the oscilloscope too"
    ),
    "measured_on": "measured on {wires}",
}


def _mid_level(code: Code) -> str:
    why = "as the panel file or the user says" if code["chosen"] else "since the panel has no input levels"
    return f"timing = mid_level: setup and hold run between the wires' crossings of half their swing, {why}."


def _accuracy(code: Code) -> str:
    origin = ", as the user says." if code["stated"] else ". State the oscilloscope's own with --accuracy."
    return f"A voltage is taken to be accurate to ± {number(code['volts'])} V{origin}"


REMARKS: Table = {
    "timed_at_thresholds": (
        "timing = thresholds: setup runs from the end of the data's edge to the start of the clock's, and "
        "hold from the end of the clock's edge to the start of the data's. An edge starts and ends at the "
        "thresholds, {low_v:.2f} V and {high_v:.2f} V. If the datasheet times them at half the swing, "
        "as all other rows are timed, use --assume timing=mid_level."
    ),
    "timed_at_mid_level": _mid_level,
    "supply": lambda code: (
        f"VDD is {code['volts']:.2f} V, as recorded."
        if code["recorded"]
        else f"VDD is {number(code['volts'])} V, as the user says."
    ),
    "accuracy": _accuracy,
    "ripple_bandwidth": lambda code: (
        f"Ripple is measured peak to peak in a bandwidth of {code['hz'] / 1e6:.4g} MHz."
    ),
    "ac_coupled": "{wires} {is} AC-coupled, so the voltage levels cannot be judged. Record with DC coupling.",
    "supply_at_ground": (
        "{wires} stay{s} at ground or {is} AC-coupled, so the voltage levels cannot be judged. It is taken "
        "to be on only if --vdd says so."
    ),
    "weak": (
        "{wires} show{s} a voltage that is too small to work, but is not ground. Check the probe's factor "
        "and its contact."
    ),
    "clipped": "{wires} {is} clipped at the edge of the oscilloscope's range. Use more volts per division.",
}
