"""`dotclock frames`"""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dotclock._base import progress
from dotclock._base.errors import CaptureError
from dotclock._base.format import plural, printable
from dotclock._cli import common

if TYPE_CHECKING:
    from dotclock._api.video import Video
    from dotclock._records.frame import Frame


def add(commands: common.Commands) -> None:
    parser = common.command(
        commands, "frames", run, "write a capture's frames as PNG files, or as an animation"
    )
    parser.add_argument("capture", metavar="CAPTURE", help="the capture to decode")
    parser.add_argument(
        "--out",
        required=True,
        metavar="DIR",
        help="the folder for frame-0000.png and so on, or a file NAME.gif",
    )
    parser.add_argument(
        "--cut-off", action="store_true", help="also write the cut-off frames, as cut-off-0000.png"
    )
    common.add_panel_options(parser, required=False)
    common.add_capture_options(parser)


def run(options: argparse.Namespace) -> int:
    from dotclock._api.video import decode

    is_animation = Path(options.out).suffix.lower() == ".gif" and not Path(options.out).is_dir()
    panel = common.load_panel_if_given(options)
    capture = common.open_capture(options, [options.out] if is_animation else [])
    with progress.bar("decoding"):
        video = decode(capture, panel)
        kinds = {"frame": video.frames}
        # With no whole frame, the cut-off ones are all that there is to see.
        if options.cut_off or not video.frames:
            kinds["cut-off"] = video.cut_off
        if not any(kinds.values()):
            raise CaptureError(
                f"{options.capture}: no picture was found. `dotclock info` shows what the channels do."
            )
        notes = _animate(video, kinds, options.out) if is_animation else _save_each(kinds, options.out)
    counts = " and ".join(
        plural(len(frames), kind if kind == "frame" else "cut-off frame") for kind, frames in kinds.items()
    )
    remarks = [*video.warnings, *([] if panel else video.assumptions), *notes]
    common.show("\n".join(map(printable, [f"Wrote {counts} to {options.out}: {video.mode}", *remarks])))
    return 0


def _save_each(kinds: Mapping[str, Sequence[Frame]], folder: str) -> list[str]:
    """Returns what the user must be told."""
    for kind, frames in kinds.items():
        for number, frame in enumerate(frames):
            frame.save(Path(folder, f"{kind}-{number:04}.png"))
            progress.advance((number + 1) / len(frames))
    stale = Path(folder, f"frame-{len(kinds['frame']):04}.png")
    return [f"{stale} and later files are left from an earlier run."] if stale.exists() else []


def _animate(video: Video, kinds: Mapping[str, Sequence[Frame]], path: str) -> list[str]:
    """Returns what the user must be told."""
    from dotclock._base import animation

    infos = [info for info in video._decoder.index.frames if info.number is not None or "cut-off" in kinds]
    size = max(1, *(info.width for info in infos)), max(1, *(info.height for info in infos))
    # A picture stays until the next one starts, so a pause of the bus shows.
    ends_s = [*(info.start_s for info in infos[1:]), infos[-1].end_s]
    whole, cut_off = iter(video.frames), iter(video.cut_off)

    def timed() -> Iterator[tuple[Frame, float]]:
        for done, (info, end_s) in enumerate(zip(infos, ends_s, strict=True)):
            progress.advance(done / len(infos))
            yield next(cut_off if info.number is None else whole), (end_s or 0.0) - (info.start_s or 0.0)

    if animation.write(path, size, timed()):
        return []
    return ["A GIF file holds 256 colours in each frame, so some were changed. PNG files keep them all."]
