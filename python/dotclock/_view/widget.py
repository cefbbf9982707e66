"""The viewer as a notebook's widget."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

import anywidget
import msgspec
import traitlets
from IPython.display import display

from dotclock._base import files
from dotclock._base.errors import UsageError
from dotclock._base.files import StrPath
from dotclock._base.numbers import as_number
from dotclock._present.diagram import Diagram
from dotclock._records.report import CheckRecord
from dotclock._view import page, places, requests, still, vcd
from dotclock._view.places import Selected
from dotclock._view.session import Session

_LINKED = ("time_s", "pixel", "frame")


class View(anywidget.AnyWidget):
    """A capture's frames, waveform and rows. docs/reference/viewer.md is the manual.

    `time_s`, `pixel` and `frame` say what is selected. Setting one moves the others, and the page.
    """

    _esm = page.script("notebook.js")
    _css = page.style()
    _still_class = traitlets.Unicode().tag(sync=True)

    time_s = traitlets.Any(None, help="The time of the first cursor, in seconds on the capture's axis.")
    pixel = traitlets.Any(None, help="The selected pixel as (x, y), or `None` outside the picture.")
    frame = traitlets.Any(None, help="The number of the selected frame, or `None` if it is not a whole one.")

    def __init__(
        self, session: Session, diagrams: Callable[[], Sequence[tuple[CheckRecord, Diagram]]] = list
    ) -> None:
        super().__init__()
        self._session, self._diagrams = session, diagrams
        self._still_class = f"dotclock-still-{self.model_id}"
        self._follow()
        self.on_msg(self._reply)

    def save_vcd(self, path: StrPath, start_s: float, end_s: float) -> None:
        """Writes a span as the page's button does."""
        scene = self._session.scene
        scene.subject.recording.files.refuse_as_output(path)
        files.write(path, vcd.text(scene, as_number("start_s", start_s), as_number("end_s", end_s)))

    def _reply(self, _widget: object, message: Any, _buffers: object) -> None:
        answer = requests.reply(self._session, message["request"])
        self.send({"id": message["id"]}, [answer])
        self._follow()

    def _follow(self) -> None:
        """Brings the traits up to date. Their observers are called once all three are."""
        selected, infos = self._session.selected, self._session.scene.frames.infos
        number = None if selected.position is None else infos[selected.position].number
        with self.hold_trait_notifications():
            for name, value in zip(_LINKED, (selected.time_s, selected.pixel, number), strict=True):
                self.set_trait(name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in _LINKED:
            super().__setattr__(name, value)
            return
        self._session.selected = self._place(name, value)
        self.send({"id": None}, [msgspec.json.encode(self._session.selected.answer())])
        self._follow()

    def _place(self, name: str, value: Any) -> Selected:
        scene, position = self._session.scene, self._session.selected.position
        if name == "time_s":
            time_s = as_number("time_s", value)
            return places.at_span(scene, time_s, time_s)
        if not scene.frames.infos:
            raise UsageError(f"{scene.frames.why_none} Set time_s instead.")
        if name == "frame":
            if not isinstance(value, Integral) or (position := scene.frames.with_number(int(value))) is None:
                count = scene.subject.summary.frames
                raise UsageError(f"there is no frame {value!r} among these {count}. They count from 0.")
            return places.at_frame(scene, position)
        match list(value) if isinstance(value, Sequence) or hasattr(value, "tolist") else None:
            case [Integral() as x, Integral() as y]:
                return places.at_pixel(
                    scene, scene.frames.first if position is None else position, int(x), int(y)
                )
        raise UsageError(f"pixel cannot be {value!r}. Give (x, y), such as (20, 10), after setting `frame`.")

    def _still(self) -> dict[str, object]:
        return still.bundle(self._session, self._diagrams(), self._still_class)

    def _repr_mimebundle_(self, **options: Any) -> Any:
        data, metadata = super()._repr_mimebundle_(**options) or ({}, {})
        return data | self._still(), metadata

    def _ipython_display_(self) -> None:
        """Without its kernel, JupyterLab shows a widget as an error, and none of its other forms.

        So the still picture is an output of its own, which the page hides while it runs.
        """
        data, metadata = super()._repr_mimebundle_() or ({}, {})
        display(data, metadata=metadata, raw=True)  # type: ignore[no-untyped-call]
        display(self._still(), raw=True)  # type: ignore[no-untyped-call]

    def __repr__(self) -> str:
        return f"<View {self._session.scene.subject.recording.name!r}>"
