"""What the page is made of: its script, its style and its fixed parts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from dotclock._base.format import printable
from dotclock._engine import wording
from dotclock._present import analog_traces, html
from dotclock._present.traces import Trace
from dotclock._records.plain import to_plain
from dotclock._records.report import ReportRecord
from dotclock._view import frames, lanes, pictures, waves
from dotclock._view.scene import Answer, Scene

_STATIC = Path(__file__).with_name("static")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)";\n', re.MULTILINE)
_MAP_COLUMNS = 1500


def script(entry: str) -> str:
    """A module with all that it imports, as one text: a widget has no address to load further files from.

    So no two modules may use the same name at their top level.
    """
    sources: dict[str, str] = {}

    def add(name: str) -> None:
        source = (_STATIC / name).read_text("utf-8")
        for imported in _IMPORT.findall(source):
            add(imported)
        sources.setdefault(name, _IMPORT.sub("", source))

    add(entry)
    return "\n".join(sources.values())


def style() -> str:
    return f"{html.render('style.css')}\n{(_STATIC / 'view.css').read_text('utf-8')}"


def opening(scene: Scene, report: ReportRecord | None, names: Sequence[str]) -> Answer:
    """All that does not change while one capture is shown. `names` are those of all the captures."""
    subject = scene.subject
    time = scene.subject.time
    logic = Trace.empty("", 0)
    incidents = [
        {
            "start_s": incident.start_s,
            "end_s": incident.start_s if incident.end_s is None else incident.end_s,
            "label": printable(wording.incident(to_plain(incident))),
        }
        for incident in (subject.report.incidents if subject.report else ())
        if incident.start_s is not None
    ]
    strip = [
        {
            "start_s": info.start_s,
            "end_s": info.end_s,
            "label": frames.title(info.number),
            "number": info.number,
            "width": info.width,
            "height": info.height,
            "fails": scene.violations.has_any(time.ticks(info.start_s or 0.0), time.ticks(info.end_s or 0.0)),
        }
        for info in scene.frames.infos
    ]
    body = html.render(
        "view/body.html",
        report=report,
        summary=subject.summary,
        names=names,
        shown=scene.number,
        frames=strip,
        why_no_frames=scene.frames.why_none,
        incidents=incidents,
        overlays=pictures.OVERLAY_COLOURS,
    )
    return {
        "html": body,
        "start_s": subject.start_s,
        "end_s": subject.end_s,
        "tick_s": time.seconds(1),
        "sample_s": subject.sample_s,
        "latch": subject.summary.mode.latch,
        "depth": subject.decoder.index.depth if subject.decoder else (8, 8, 8),
        "geometry": {"high": logic.high, "low": logic.low, "analog_lanes": analog_traces.LANES},
        "lanes": lanes.describe(subject),
        "frames": strip,
        "first_frame": scene.frames.first,
        "incidents": incidents,
        "marks": waves.marks(scene, subject.grid(subject.start, subject.end, _MAP_COLUMNS)),
    }
