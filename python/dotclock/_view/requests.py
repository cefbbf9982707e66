"""All that a page may ask. A request is JSON, and its key `ask` has the name of one of these classes."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import Annotated

import msgspec

from dotclock._base.errors import UsageError, explain
from dotclock._view import lanes, page, pictures, places, vcd, waves
from dotclock._view.places import Selected
from dotclock._view.scene import Answer, Scene
from dotclock._view.session import Session

Index = Annotated[int, msgspec.Meta(ge=0, le=1 << 26)]
Seconds = Annotated[float, msgspec.Meta(ge=-1e12, le=1e12)]
_THUMBNAIL = 96


class _Request(msgspec.Struct, tag_field="ask", tag=True, kw_only=True, forbid_unknown_fields=True):
    capture: Index | None = None
    """Its place among the report's captures. The default is that of the selected place."""

    def answer(self, session: Session, scene: Scene) -> Answer:
        """Most requests select a place."""
        session.selected = self.select(session, scene)
        return session.selected.answer()

    def select(self, session: Session, scene: Scene) -> Selected:
        raise NotImplementedError


class Open(_Request):
    def answer(self, session: Session, scene: Scene) -> Answer:
        if scene is not session.scene:
            session.selected = Selected(scene.number)
        return page.opening(scene, session.report, session.names) | {"selected": session.selected.answer()}


class Waves(_Request):
    start_s: Seconds
    end_s: Seconds
    width: Annotated[int, msgspec.Meta(ge=16, le=4096)]
    lanes: Annotated[list[str], msgspec.Meta(max_length=64)]

    def answer(self, session: Session, scene: Scene) -> Answer:
        return waves.answer(scene, self.start_s, self.end_s, self.width, self.lanes)


class Picture(_Request):
    position: Index
    crop: tuple[Index, Index, Index, Index]
    scale: Annotated[float, msgspec.Meta(ge=1e-3, le=1e3)]
    overlays: list[str]

    def answer(self, session: Session, scene: Scene) -> Answer:
        marked = scene.frames.at(_position(scene, self.position))
        return pictures.answer(marked, pictures.Crop(*self.crop), self.scale, self.overlays)


class Thumbnail(_Request):
    position: Index

    def answer(self, session: Session, scene: Scene) -> Answer:
        marked = scene.frames.read(_position(scene, self.position))
        return {"url": pictures.data_url(pictures.thumbnail(marked, _THUMBNAIL))}


class SelectPixel(_Request):
    position: Index
    x: Index
    y: Index

    def select(self, session: Session, scene: Scene) -> Selected:
        return places.at_pixel(scene, _position(scene, self.position), self.x, self.y)


class DescribePixel(SelectPixel):
    def answer(self, session: Session, scene: Scene) -> Answer:
        return self.select(session, scene).answer()


class SelectTime(_Request):
    """The nearest edge of the lane if there is one within reach, and else the nearest sample."""

    time_s: Seconds
    lane: str | None
    reach_s: Seconds

    def select(self, session: Session, scene: Scene) -> Selected:
        subject, time = scene.subject, scene.subject.time
        tick = min(max(time.ticks(self.time_s), subject.start), subject.end)
        # A click outside every lane snaps to the clock's edges.
        lane = self.lane or "CK"
        edge = scene.overview.nearest_edge(lanes.mask_of(subject, lane), tick, time.ticks(self.reach_s))
        if edge is None:
            return places.at_time(scene, time.seconds(tick))
        return places.at_time(scene, time.seconds(edge), lane)


class DescribeTime(SelectTime):
    def answer(self, session: Session, scene: Scene) -> Answer:
        return self.select(session, scene).answer()


class SelectNextEdge(_Request):
    lane: str
    forward: bool

    def select(self, session: Session, scene: Scene) -> Selected:
        subject = scene.subject
        wires = lanes.mask_of(scene.subject, self.lane)
        time_s = session.selected.time_s
        tick = subject.start if time_s is None else subject.time.ticks(time_s)
        span = (tick + 1, subject.end) if self.forward else (subject.start, tick)
        if (edge := scene.overview.edge(wires, *span, last=not self.forward)) is None:
            raise UsageError(f"{self.lane} has no {'later' if self.forward else 'earlier'} edge.")
        return places.at_time(scene, subject.time.seconds(edge), self.lane)


class SelectFrame(_Request):
    position: Index

    def select(self, session: Session, scene: Scene) -> Selected:
        return places.at_frame(scene, _position(scene, self.position))


class SelectSpan(_Request):
    start_s: Seconds
    end_s: Seconds

    def select(self, session: Session, scene: Scene) -> Selected:
        return places.at_span(scene, self.start_s, self.end_s)


class SelectRow(_Request):
    row: str

    def select(self, session: Session, scene: Scene) -> Selected:
        return session.at_row(self.row)


class SelectNextViolation(_Request):
    forward: bool
    row: str | None

    def select(self, session: Session, scene: Scene) -> Selected:
        return session.at_next_violation(self.forward, self.row)


class Interval(_Request):
    times_s: tuple[Seconds, Seconds]
    wires: tuple[str | None, str | None]

    def answer(self, session: Session, scene: Scene) -> Answer:
        wire_a, wire_b = self.wires
        on_one_wire = wire_a == wire_b and wire_a in scene.subject.wires.masks
        return {"text": places.interval_in_words(scene, self.times_s, on_one_wire)}


class Vcd(_Request):
    start_s: Seconds
    end_s: Seconds

    def answer(self, session: Session, scene: Scene) -> Answer:
        stem = re.sub(r"[^\w.-]", "_", PurePath(scene.subject.recording.name).stem)
        name = f"{stem}-{1e6 * self.start_s:.0f}us.vcd"
        return {"name": name, "text": vcd.text(scene, self.start_s, self.end_s)}


_DECODER = msgspec.json.Decoder(
    Open
    | Waves
    | Picture
    | Thumbnail
    | SelectPixel
    | DescribePixel
    | SelectTime
    | DescribeTime
    | SelectNextEdge
    | SelectFrame
    | SelectSpan
    | SelectRow
    | SelectNextViolation
    | Interval
    | Vcd
)


def reply(session: Session, text: str | bytes) -> bytes:
    """As JSON. Whatever goes wrong is told under the key `error`, for the page to show."""
    try:
        request: _Request = _DECODER.decode(text)
        capture = session.selected.capture if request.capture is None else request.capture
        if capture >= len(session.names):
            raise UsageError(f"there is no capture {capture}. Reload the page.")
        return msgspec.json.encode(request.answer(session, session.scene_of(capture)))
    except (msgspec.DecodeError, UnicodeError) as problem:
        return msgspec.json.encode({"error": f"the request cannot be read ({problem}). Reload the page."})
    except KeyboardInterrupt:
        return msgspec.json.encode({"error": "The kernel was interrupted."})
    # The page waits for an answer, also after a panic in the core.
    except BaseException as problem:
        return msgspec.json.encode({"error": explain(problem).encode(errors="backslashreplace").decode()})


def _position(scene: Scene, position: int) -> int:
    if position >= len(scene.frames.infos):
        raise UsageError(f"there is no frame at position {position}. Reload the page.")
    return position
