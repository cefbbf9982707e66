"""A report's assumptions and warnings."""

from __future__ import annotations

from dotclock._base.format import number, plural, quantity, sample_rate, seconds, significant
from dotclock._engine.wording import volts
from dotclock._engine.wording.errors import wiring_problem
from dotclock._engine.wording.table import Code, Table, clocks, words

ADVICE_TO_TIE = " Declare tied pins with --map."


def _of_panel(code: Code) -> str:
    subject = code["key"] if code["value"] is None else f"{code['key']} = {code['value']}"
    return f"{subject}, as the user says." if code["evidence"] is None else f"{subject}: {code['evidence']}"


def _chosen(subject: str, code: Code, default: str) -> str:
    toggling = code.get("toggling", ())
    reasons = {
        "default": f": {default}",
        "wires": f", chosen by the wires that toggle: {', '.join(toggling)}.",
        "strap": ", as the panel's strap says.",
        "register": ", as the panel's register says.",
        "user": ", as the user says.",
    }
    return subject + reasons[code["by"]]


def _far_from_typical(code: Code) -> str:
    measured, typical = (
        quantity(float(f"{code[key]:.3g}"), None, code["unit"]) for key in ("measured", "typical")
    )
    frames = f" That gives {significant(code['frame_hz'], 3)} frames a second." if code["frame_hz"] else ""
    return (
        f"The {code['title']} of {measured} is far from the panel's typical {typical}.{frames} The panel "
        "gives no limit for it, so it is not judged, but the picture may flicker or fail. Check the host's "
        "pixel clock."
    )


def _window(width: int, height: int, clock: int, line: int) -> str:
    return f"{width}x{height} from clock {clock} of line {line}"


def _unknown_pixels(code: Code) -> str:
    within = "" if None in (code["frame"], code["line"]) else " (frame {frame}, line {line} from frame start)"
    template = "{wires} {is} x or z in {pixels} displayed pixels, first at {at}" + within
    return words({code["code"]: template + ". Frames show that as 0."}, code)


_REMARKS: Table = {
    **volts.REMARKS,
    "file": "{text}",
    "panel": _of_panel,
    "interface": lambda code: _chosen(
        f"interface = {code['interface']}", code, "nothing chooses one, so the panel's first is taken."
    ),
    "height": lambda code: _chosen(
        f"height = {code['lines']}", code, "the register that sets it was not seen, so its default is taken."
    ),
    "far_from_typical": _far_from_typical,
    "unknown_names": lambda code: (
        f"The map's {', '.join(code['names'])} can be used only with a panel that has a wire of that name."
    ),
    "wiring": lambda code: wiring_problem(code["problem"]),
    "found_wiring": "The wiring comes from {file}, which lies beside the capture.",
    "guessed": lambda code: (
        f"The wiring {','.join(map('='.join, code['pairs']))} is a guess from how the channels behave. "
        "State it with --map."
    ),
    "aligned": (
        "{channel} is taken as the panel's {pin}, since a host's most significant bit is wired to the "
        "panel's. The other bits of that colour follow it. If that is wrong, give each pin with --map."
    ),
    "outer_ports": lambda code: (
        "Some wires have the same name in several scopes. They are taken as ports of a module, and the "
        f"ones {'in ' + code['scope'] if code['scope'] else 'at the top level'} are used."
    ),
    "packed": lambda code: (
        f"The bits up to {code['top']} are taken as RGB{''.join(map(str, code['widths']))}, with red in the "
        "highest bits and blue in the lowest. If that is wrong, give R, G and B with --map."
    ),
    "several_packed": (
        "Several buses could hold the pixels, so none is used. Their highest bits are {tops}. "
        "Give R, G and B with --map, as in R=rgb[23:16]."
    ),
    "rate_overridden": lambda code: (
        f"The file says {sample_rate(code['file_hz'])}, but the user's {sample_rate(code['user_hz'])} "
        "is used."
    ),
    "rate_from_stamps": lambda code: (
        f"The file states no sample rate; its time stamps suggest {sample_rate(code['hz'])}. "
        "State it with --sample-rate."
    ),
    "rough_rate": lambda code: (
        f"The file's times give its sample rate only to within {number(code['percent'])}%, which is part of "
        "every uncertainty. Export the times with more digits, or state the rate with --sample-rate."
    ),
    "rounded_times": lambda code: (
        f"The file prints its times only to {number(code['ns'])} ns, which is part of every uncertainty. "
        "Export them with more digits."
    ),
    "tied": "{wires} {is} {level}, as the user says.",
    "inverted": lambda code: f"The probes on {', '.join(code['channels'])} invert, as the user says.",
    "delays": lambda code: (
        "The user's probe delays are subtracted: "
        f"{', '.join(f'{channel} {number(ns)} ns' for channel, ns in code['delays_ns'])}."
    ),
    "pixel_clock": lambda code: (
        f"Pixels are sampled at {number(code['hz'] / 1e6)} MHz from each line's start, as the user says."
    ),
    "de_not_probed": (
        "DE is not probed, so frames are shown as if it were tied low. If it is, say --map DE=low."
    ),
    "frames_by_de": "Without both syncs, frames are shown where DE marks them.",
    "simultaneous_without_clock": (
        "Without a clock, sync edges count as simultaneous if they are within a sample, or about half a "
        "pixel, of each other."
    ),
    "glitch_filter": lambda code: (
        f"The glitch filter removed {plural(code['removed'], 'pulse')} shorter than {number(code['ns'])} ns."
    ),
    "no_data_wired": "No data wire has a channel, so the frames are black.",
    "free_channels": (
        "Channels without a signal: {channels}. If they carry wires of the bus, say so, as in --map "
        "R=D3:D2:D1."
    ),
    "syncs_exchanged": "VSYNC pulses far more often than HSYNC, so some probes may be exchanged.",
    "interlaced": "The bus is interlaced. Each field is shown as a frame of its own.",
    "short_vsync": lambda code: (
        f"VSYNC lasts only {clocks(*code['clocks'])}, which is less than a line. "
        "If the host counts its width in clocks, multiply the setting by the number of clocks in a line."
    ),
    "clock_spikes": (
        "CK has {pulses} pulses of a single sample. If they are the probe's ringing, --glitch removes them."
    ),
    "tied_but_changes": (
        "{wires} {is} said to be tied, but change{s} in the capture. Setup and hold are still judged. "
        "Frames show the level that was given."
    ),
    "silent_data": (
        "{wires} never change{s} in the picture, as if not probed. Check the probe and the wire, and show "
        "the test pattern." + ADVICE_TO_TIE
    ),
    "undriven": "{wires} {is} x or z, first at {at}. Nothing is measured in that time.",
    "gaps": lambda code: (
        f"The recording breaks off {plural(code['count'], 'time')}. Nothing is measured across a gap."
    ),
    "rests_while_off": (
        "The bus stands still while the panel is switched off, or runs on in its standby. No video row is "
        "measured in that time."
    ),
    "never_known": (
        "At every moment, one of CK, the syncs and DE is x or z, so nothing is measured. "
        "Leave that wire out with --map SIGNAL=none."
    ),
    "unknown_pixels": _unknown_pixels,
    "no_video": "Nothing after {at} was measured, because the pulses of {wires} are too many to be video.",
    "syncs_stop": "The syncs stop at {at}, long before the capture ends.",
    "floating": "{wires} {is} x or z throughout.",
    "other_window": lambda code: (
        f"The mode sends {_window(*code['sent'])}, but the panel shows {_window(*code['shown'])}."
    ),
    "other_size": "The mode sends {sent[0]}x{sent[1]}, but the panel shows {shown[0]}x{shown[1]}.",
}


def remark(code: Code) -> str:
    if at := code.get("at"):
        code = {**code, "at": f"sample {at['sample']}" if at["time_s"] is None else seconds(at["time_s"])}
    return words(_REMARKS, code)
