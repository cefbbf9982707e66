"""`dotclock info`"""

from __future__ import annotations

import argparse
import json
from dataclasses import replace
from typing import TYPE_CHECKING

from dotclock._base import progress
from dotclock._base.format import printable
from dotclock._cli import common

if TYPE_CHECKING:
    from dotclock._engine.recording import Recording
    from dotclock._records.summary import Summary


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "info", run, "show a capture's channels, wiring and video mode")
    parser.add_argument("capture", metavar="CAPTURE", help="the capture to describe")
    parser.add_argument("--json", metavar="F", help="write the same as JSON; - is stdout")
    parser.add_argument("--write-wiring", metavar="F", help="write a wiring file to edit")
    common.add_capture_options(parser)


def run(options: argparse.Namespace) -> int:
    from msgspec import structs

    from dotclock._api.capture import info_json
    from dotclock._diagnose import aliases
    from dotclock._present import text

    outputs = [options.json, options.write_wiring]
    recording = common.open_capture(options, outputs)._recording
    with progress.bar("reading"):
        summary = aliases.with_warnings(recording.summary())
        data = info_json(summary)
    if options.json:
        common.emit(options.json, json.dumps(data, indent=1) + "\n")
    if options.write_wiring:
        common.emit(options.write_wiring, _wiring_file(recording, summary))
    summary = structs.replace(summary, assumptions=(*summary.assumptions, *_top_bits(recording, summary)))
    common.show(text.info(summary, data["suits"], common.width()), outputs)
    return 0


def _top_bits(recording: Recording, summary: Summary) -> list[str]:
    """Says where a colour goes that the map gives whole, since only a panel can number its pins."""
    sentences = []
    for colour in "RGB":
        wired = [pin for bit in range(8) if (pin := f"{colour}{bit}") in summary.wiring]
        if wired and colour in map(str.upper, recording.setup.wiring.map):
            sentences.append(
                f"Without a panel, {colour} counts from {colour}0. A check takes {summary.wiring[wired[-1]]} "
                f"as the panel's top bit of {colour}, and the others follow it."
            )
    return sentences


def _wiring_file(recording: Recording, summary: Summary) -> str:
    """What was stated and what was found. A colour is written whole, to fit a panel of any depth."""
    from dotclock._present import text

    stated, found = recording.setup.wiring, dict(summary.wiring)
    for colour in "RGB":
        bits = [bit for bit in range(7, -1, -1) if f"{colour}{bit}" in found]
        are_adjacent = bool(bits) and bits[0] - bits[-1] == len(bits) - 1
        has_stated_bit = any(f"{colour}{bit}" in map(str.upper, stated.map) for bit in bits)
        if are_adjacent and not has_stated_bit:
            found[colour] = ":".join(found.pop(f"{colour}{bit}") for bit in bits)
    unwired = [channel for channel in summary.capture.channels if channel.name not in summary.wiring.values()]
    remarks = [f"{signal} is a guess from how {name} behaves" for signal, name in recording.guessed.items()]
    remarks += [
        f"not wired: {channel.name}, {text.activity(channel)}"
        for channel in unwired[:256]
        if channel.edges is not None
    ]
    return replace(stated, map=found)._with(stated.map)._text([printable(remark) for remark in remarks])
