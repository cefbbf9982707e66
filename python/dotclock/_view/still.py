"""The picture that stands for the viewer in a saved notebook."""

from __future__ import annotations

from collections.abc import Sequence

from dotclock._present import html
from dotclock._present.diagram import Diagram
from dotclock._records.report import CheckRecord
from dotclock._view import pictures
from dotclock._view.session import Session

_LONGEST_SIDE = 320


def bundle(
    session: Session, diagrams: Sequence[tuple[CheckRecord, Diagram]], css_class: str
) -> dict[str, object]:
    """The selected frame and the first failure's waveform, by media type."""
    scene, selected = session.scene, session.selected
    position = scene.frames.first if selected.position is None else selected.position
    marked = scene.frames.at(position) if scene.frames.infos else None
    png = pictures.thumbnail(marked, _LONGEST_SIDE) if marked else None
    cell = html.render(
        "view/still.html",
        report=session.report,
        summary=scene.subject.summary,
        frame=marked and marked.frame,
        url=png and pictures.data_url(png),
        diagrams=diagrams,
        css_class=css_class,
    )
    return {"text/html": cell, **({"image/png": png} if png else {})}
