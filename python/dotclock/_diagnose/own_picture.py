"""Causes of a wrong picture that the capture shows alone, without an expected picture.

The core notes the signs while it checks the timing. Frames are painted only where it points them out.
"""

from __future__ import annotations

from collections.abc import Iterator

from dotclock._base.format import plural
from dotclock._engine.core import SIGNALS
from dotclock._engine.recording import Recording
from dotclock._records.panel import PanelRecord
from dotclock._records.report import Finding, ReportRecord

# If one of these fails, the pixels that were latched are not those that the host sent.
_PIXEL_ROWS = ("data.", "de.", "clock.edge", "line.active", "frame.active")


def findings(report: ReportRecord, recording: Recording, panel: PanelRecord) -> Iterator[Finding]:
    signs = recording.picture_signs()
    yield from _still_top_bits(report, panel, signs.changing)
    if any(row.verdict == "fail" and row.id.startswith(_PIXEL_ROWS) for row in report):
        return
    # Data that changes at the latching edge may be latched a clock off.
    if signs.data_offset and not any("mixed_edges" in row.reasons for row in report):
        yield _data_beside_de(signs.data_offset)
    if signs.suspects:
        # These load NumPy, which a good bus does without.
        from dotclock._diagnose.pictures import succession
        from dotclock._engine.decoder import Decoder

        decoder = Decoder(recording, panel, after_check=True)
        yield from succession.findings(decoder, panel.bits, signs.suspects)


def _data_beside_de(clocks: int) -> Finding:
    early, pixels = clocks < 0, abs(clocks)
    message = (
        f"the picture is shifted {plural(pixels, 'pixel')} {'left' if early else 'right'}: in its lines, the "
        f"data starts {plural(pixels, 'clock')} {'before' if early else 'after'} DE, and ends as much "
        f"{'earlier' if early else 'later'}. Delay {'the data' if early else 'DE and the syncs'} by "
        f"{plural(pixels, 'clock')}, so that all pass through the same number of registers."
    )
    return Finding("picture.shifted", message, {"dx": clocks, "dy": 0, "wraps": False, "certain": True})


def _still_top_bits(report: ReportRecord, panel: PanelRecord, changing: int) -> Iterator[Finding]:
    """Wires without an edge, from a colour's top bit down, above bits that change within the picture."""
    edges = {channel.name: channel.edges for channel in report.capture.channels}
    changes = {wire for bit, wire in enumerate(SIGNALS) if changing >> bit & 1}
    without_edges = {wire for wire, channel in report.wiring.items() if edges.get(channel) == 0}
    colours = [[f"{colour}{bit}" for bit in reversed(range(panel.bits))] for colour in "RGB"]
    if not any(wires[0] in changes for wires in colours):
        return
    suspects = [wires for wires in colours if wires[0] in without_edges and changes.intersection(wires)]
    if not suspects:
        return
    tops = [wires[0] for wires in suspects]
    others = [wire for wires in suspects for wire in wires[1:] if wire in without_edges]
    question = f"is {tops[0]} stuck? It never changes"
    if len(tops) > 1:
        question = f"are {' and '.join(tops)} stuck? They never change"
    also = f" There is no edge on {', '.join(others)} either." if others else ""
    message = (
        f"{question}, although lower bits of the same colour and the top bit of another colour do.{also} "
        "Check the host's pin muxing, then look for an open or shorted wire or a loose probe. A screen "
        "whose colours do not need those bits looks the same. To be sure, show the picture from "
        "`dotclock pattern`, and check with --expect."
    )
    yield Finding("wires.stuck", message, {"wires": [*tops, *others], "certain": False})
