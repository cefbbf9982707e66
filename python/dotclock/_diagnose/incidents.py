"""Findings for a bus that stops, stalls or glitches, or whose picture the panel cannot show."""

from __future__ import annotations

from collections.abc import Iterator

from dotclock._engine import wording
from dotclock._records.panel import PanelRecord
from dotclock._records.plain import to_plain
from dotclock._records.report import Finding, Incident, ReportRecord

# The finding for each kind of incident, and what to look at. The other kinds have too many possible causes.
_CAUSES = {
    "bus_stopped": (
        "bus.stopped",
        "Look for a crash of the host, or for power management that stops the display controller. "
        "If the stop is intended, leave it out with --end.",
    ),
    "clock_stalled": (
        "clock.stalled",
        "Look for power management that gates the pixel clock, or for a controller that waits for its data.",
    ),
    "sync_missing": (
        "sync.missing",
        "Check the probe. Check that the pin is muxed to the display controller, and that the controller "
        "is enabled.{if_unused}",
    ),
    "sync_unclocked": ("sync.unclocked", "Keep the pixel clock running through the blanking."),
    "in_reset": (
        "panel.in_reset",
        "Release RESET before the video starts. If RESET is active at the other level, say so with "
        "--assume reset_active=LEVEL.",
    ),
    "standby": ("panel.standby", "The panel shows nothing in that time. {to_wake}"),
    "maybe_asleep": (
        "panel.maybe_asleep",
        "Drive it before the video starts. If that wire is not the panel's, say --map {wire}=none.",
    ),
    "set_otherwise": (
        "panel.set_otherwise",
        "Make the strap or the register agree with what the host sends, and check what --assume says.",
    ),
    "misplaced": (
        "picture.misplaced",
        "Without DE the panel takes a fixed window, so the host's sync width and back porch must add up to "
        "the start of that window. A host that only sets or clears its data in the blanking looks the same. "
        "To tell them apart, give the picture with --expect. To accept it, use --waive misplaced=REASON.",
    ),
    "glitch": ("wire.glitch", "Look for crosstalk, or for an output that is not registered. {effect}"),
}
_AFTER_A_REST = (
    "The pulses then come back. Look for what stops the display controller, such as the hand-over from a "
    "boot loader to the kernel. If the rest is intended, check each part with --start and --end."
)


def findings(report: ReportRecord, panel: PanelRecord) -> Iterator[Finding]:
    # A window that does not fit, or a late VSYNC, is the cause of a picture that seems out of place.
    has_other_cause = any(
        row.verdict == "fail" for row in report if row.id in ("line.active", "frame.active", "vsync.phase")
    )
    for incident in report.incidents:
        if incident.code in _CAUSES and not (has_other_cause and incident.code == "misplaced"):
            id, advice = _CAUSES[incident.code]
            evidence = to_plain(incident)
            if incident.code == "sync_missing" and _pulses_come_back(incident, report):
                advice = _AFTER_A_REST
            advice = advice.format(
                wire=",".join(incident.wires),
                if_unused=_if_unused(incident, panel),
                effect=_effect_of_glitch(incident),
                to_wake=_to_wake(report, panel),
            )
            happened = wording.incident(evidence)
            del evidence["code"]
            yield Finding(id, f"{happened}. {advice}", evidence)


def _pulses_come_back(incident: Incident, report: ReportRecord) -> bool:
    """Whether the wire pulses both before and after its silence."""
    start, duration, line_hz = report.capture.start_s, report.capture.duration_s, report.mode.line_hz
    if start is None or incident.start_s is None or not (incident.end_s and duration and line_hz):
        return False
    edges = {channel.name: channel.edges for channel in report.capture.channels}
    pulses = all((edges.get(report.wiring.get(wire, "")) or 0) > 4 for wire in incident.wires)
    return pulses and min(incident.start_s - start, start + duration - incident.end_s) * line_hz > 4


def _if_unused(incident: Incident, panel: PanelRecord) -> str:
    """Only a timing node leaves it open which of the syncs and DE its panel needs."""
    unused = ",".join(
        f"{wire}={panel.bus.unused_de_level if wire == 'DE' else 'none'}" for wire in incident.wires
    )
    return f" If the panel does not need those pulses, use --map {unused}." if "bits" in panel.assumed else ""


def _to_wake(report: ReportRecord, panel: PanelRecord) -> str:
    ways = [
        f"drive {name} {'high' if pin.when == 'low' else 'low'}"
        for name, pin in panel.controls.items()
        if pin.does == "standby"
    ]
    if report.serial and (report.serial.commands or not ways):
        ways.append("check the commands that it is sent")
    return f"To wake it, {', and '.join(ways)}."


def _effect_of_glitch(incident: Incident) -> str:
    if incident.near_edge:
        return "A pulse is so near a latching edge that the panel may have latched it."
    if incident.wires == ("DE",):
        return "The panel takes DE only at its latching edges, so the picture is not affected."
    return "A panel that reads its syncs without the clock would start a line or a frame there."
