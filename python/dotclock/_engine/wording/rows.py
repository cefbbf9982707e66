"""A row's note, and what it saw if it has no number."""

from __future__ import annotations

from dotclock._base.format import number, quantity, sample_rate, significant
from dotclock._engine.wording import volts
from dotclock._engine.wording.incidents import incident
from dotclock._engine.wording.table import Code, Table, clocks, words

_DOUBTS: Table = {
    **volts.DOUBTS,
    "unknown_order": "a wire changes so near the latching edge that either may have come first",
    "unknown_position": (
        "some readings break the limit, but they may be in the blanking, where that does no harm"
    ),
    "unknown_width": (
        "DE's pulse is not as long as the picture is wide. The panel allows that, but only HSYNC can show "
        "that the whole line fits; probe HSYNC too"
    ),
    "mixed_edges": (
        "most wires change at the right clock edge, but {wires} change{s} nearer the latching edge"
    ),
    "unknown_edge": "the capture does not show which clock edge some changes of {wires} are nearer to",
    "cut_blanking_too_long": (
        "the recording starts with more lines before the picture than the limit allows; if the host is "
        "starting up there, leave that time out with --start"
    ),
    "cut_pulse_too_long": (
        "the start or the end of the recording cuts off an instance on {wires}, but it already breaks the "
        "limit; to leave it out, use --start or --end"
    ),
    "rests_active": "{wires} stays at its active level for longer than from one pulse to the next",
    "may_be_overwritten": "a wrong value is written last, but starts with a byte that the panel may ignore",
    "serial_unsure": (
        "a write is not certain: its transfer is cut off or too long, starts with a byte that the panel "
        "may ignore, or has a bit that changes as it is sampled"
    ),
    "command_unsure": (
        "a command is not certain: its word is cut off or not recorded, or has a bit that changes as it is "
        "sampled"
    ),
    "no_commands": "the panel is reset, but no command follows; record until the host has set it up",
    "set_up_unseen": "the host may have set the panel up before the recording; record from its reset",
    "no_frame_rate": "the row counts in frames, so record two whole frames with VSYNC or DE too",
    "out_of_order": (
        "the recording starts after the second event, and the first never comes; record from power-up"
    ),
    "unknown_height": (
        "a register sets the panel's height; record the serial interface too, or give --assume height=LINES"
    ),
    "unknown_window": (
        "a register places the panel's window; record the serial interface too, or give --assume "
        "first_clock=N and --assume first_line=N"
    ),
    "wiped": "the panel is in reset during or after the last write, which clears its registers",
}


# These incidents last for the whole capture, so --start and --end cannot leave them out.
_LASTING = (
    "de_share",
    "sync_unclocked",
    "illegal_line",
    "illegal_frame",
    "probes_mismatched",
    "other_kind",
    "set_otherwise",
)
# No logic analyzer takes more samples in a second.
_FASTEST_ANALYZER = 10e9


def _sample_faster(code: Code) -> str:
    remedy = f"about {sample_rate(code['rate'])} {'would' if code['sure'] else 'may'} settle it"
    beyond = ", which takes an oscilloscope" if code["rate"] > _FASTEST_ANALYZER else ""
    return f"the limit is within the reading's uncertainty; {remedy}{beyond}"


def _near_limit(code: Code) -> str:
    row = code["check"]
    value = row["worst"]["value"] if row["worst"] else None
    limits = [limit for limit in (row["limit_min"], row["limit_max"]) if limit is not None]
    near = [
        limit for limit in limits if value is not None and abs(value - limit) <= (row["uncertainty"] or 0)
    ]
    if not near:
        return "a reading is within its uncertainty of the limit"
    reading = quantity(value, row["uncertainty"], row["unit"])
    return f"{reading} is too near the limit of {quantity(near[0], None, row['unit'])} to tell"


def _with_way_out(code: Code) -> str:
    happened, duration = code["incident"], code["duration_s"]
    if happened["code"] in ("misplaced", "other_size") and duration is not None:
        return f"{incident(happened)}; if that is meant, use --expect or --waive misplaced=REASON"
    is_temporary = (
        happened["code"] not in _LASTING
        and duration is not None
        and happened["end_s"] - happened["start_s"] < 0.9 * duration
    )
    if is_temporary:
        return f"{incident(happened)}; to judge only the time before or after, use --start and --end"
    return incident(happened)


def _silent_probes(code: Code) -> str:
    if code.get("is_stuck"):
        return words({"silent_probes": "{wires} never change{s} in the picture; see wires.stuck"}, code)
    tied = [f"{wire}=low" for wire in code["wires"]]
    return words(
        {
            "silent_probes": "{wires} never change{s} in the picture, as if not probed; "
            "show a picture with more detail, or declare tied pins with --map {tied}"
        },
        {**code, "tied": ",".join(tied if len(tied) <= 8 else [*tied[:2], "..."])},
    )


def _other_edge(code: Code) -> str:
    problem = "at this polarity the panel counts from the end of the pulse on {wires}, and not from its start"
    if "HSYNC" in code["wires"]:
        way_out = "give --assume origin=hsync_trailing"
    else:
        way_out = (
            "dotclock cannot count from there, so make VSYNC active at its other level, or waive the row"
        )
    return words({"other_edge": f"{problem}; {way_out}"}, code)


_REASONS: Table = {
    **volts.REASONS,
    "not_needed": "{wires} not probed, and the panel does not need it",
    "not_judged": "not judged: {why}",
    "de_ignored": "the panel does not use DE",
    "de_tied": "DE does not toggle",
    "de_on_every_line": "DE pulses on every line",
    "needs_waveform": "needs a waveform",
    "not_probed": "{wires} not probed",
    "no_data_probed": "no data wire probed",
    "no_video_probed": "no video wire probed",
    "one_sample_per_clock": (
        "the capture has one sample per clock, so setup, hold and duty cannot be measured"
    ),
    "no_sample_rate": "the sample rate is unknown; give --sample-rate",
    "flat": "{wires} {does} not toggle",
    "floating": "{wires} {is} x or z",
    "no_data_changes": "no data wire changes at a displayed pixel; capture a picture with detail",
    "mode_does_not_say": "the mode does not give the values for this",
    "no_such_event": "the capture has no such event on {wires}",
    "no_whole_frame": "the capture is too short; record two frames",
    "no_such_edge": "the capture is too short, or has no such edge; record two frames",
    "never_happens": "the capture holds a whole frame, but no such event on {wires}",
    "undersampled": "the sample rate is too low to resolve {clock}",
    "single_sample_pulses": "{wires} pulse{s} for a single sample, so pulses may be missed; sample faster",
    "other_edge": _other_edge,
    "undriven": "{wires} {is} x or z at times",
    "doubt": lambda code: words(_DOUBTS, {**code, "code": code["doubt"]}),
    "incident": _with_way_out,
    "near_limit": _near_limit,
    "locked_clock": (
        "the clock is locked to the sample rate, so averaging does not help; sample faster, or at "
        "another rate"
    ),
    "within_skew": (
        "the reading is within the analyzer's skew of the limit; measure each probe's delay, enter it as "
        "delay_ns in the wiring file, and give a smaller skew"
    ),
    "sample_faster": _sample_faster,
    "needs_finer_samples": "sample faster",
    "needs_probes": "probe {wires} too",
    "cycle_too_short": lambda code: (
        f"{' and '.join(code['rows'])} need {number(code['needed_ns'])} ns together, "
        f"but a clock cycle lasts {significant(code['cycle_ns'], 4)} ns"
    ),
    "size_not_shown": lambda code: (
        f"the capture does not show the picture's {'width' if code['row'] == 'line.active' else 'height'}"
    ),
    "not_settled": (
        "another capture meets the limit, but speaks for this one only if it is sampled more finely and "
        "reads the same"
    ),
    "in_no_capture": "no capture shows {wires} changing",
    "data_not_probed": "{wires} not probed",
    "still": "{wires} never change{s} in the picture",
    "silent_probes": _silent_probes,
}


def _bound(row: Code) -> str:
    reading = quantity(row["worst"]["value"], row["uncertainty"], row["unit"])
    return f"{reading} {'or more' if row['bound'] == 'or_more' else 'or less'}"


_SEEN: Table = {
    "bound": _bound,
    "active": "active {level}",
    "toggles": "toggles",
    "stays": "stays {level}",
    "stays_for_lines": "toggles, but stays {level} for whole lines",
    "driven_on": "driven on the {edge} edge",
    "clocks": lambda code: clocks(*code["clocks"]),
    "registers": lambda code: _registers(code["listed"], code["serial"]),
    "commands": lambda code: "; ".join(map(_lacking, code["serial"]["lacking"])) or "all in force",
}


def reason(code: Code, duration_s: float | None = None) -> str:
    """The words for an incident need the length of the capture."""
    return words(_REASONS, {**code, "duration_s": duration_s})


def seen(code: Code, serial: Code | None) -> str:
    """`serial` is the report's log of the serial interface."""
    return words(_SEEN, {**code, "serial": serial})


def _registers(listed: int, log: Code) -> str:
    parts = [_wrong_register(problem) for problem in log["problems"]] or [f"all {listed} as listed"]
    if log["ignored"]:
        parts.append(f"{log['ignored']} of {log['transfers']} transfers ignored")
    return "; ".join(parts)


def _lacking(command: Code) -> str:
    why = {
        "never_sent": "is missing",
        "undone": f"is undone by {command.get('by', 0):02X}h",
        "reset": "is undone by a reset",
        "standby": "leaves the panel in standby",
    }
    return f"{command['code']:02X}h ({command['name']}) {why[command['why']]}"


def _wrong_register(problem: Code) -> str:
    name = f"R{problem['register']:02X}h"
    if problem["written"] is None:
        return f"{name} is missing"
    fields = ", ".join("{name} = {written}, not {expected}".format_map(each) for each in problem["fields"])
    wrong = f"{name} is {problem['written']:04X}, not {problem['expected']:04X}"
    return f"{wrong} ({fields})" if fields else wrong
