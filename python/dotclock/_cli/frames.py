"""`dotclock frames`"""

from __future__ import annotations

import argparse
from pathlib import Path

from dotclock._base import progress
from dotclock._base.errors import CaptureError, UsageError
from dotclock._base.format import plural, printable
from dotclock._cli import common


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "frames", run, "write a capture's frames as PNG files")
    parser.add_argument("capture", metavar="CAPTURE", help="the capture to decode")
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder for frame-0000.png and so on")
    parser.add_argument(
        "--cut-off", action="store_true", help="also write the cut-off frames, as cut-off-0000.png"
    )
    common.add_panel_options(parser, required=False)
    common.add_capture_options(parser)


def run(options: argparse.Namespace) -> int:
    from dotclock._api.video import decode

    if not options.panel and (options.latch or options.assume):
        raise UsageError("--latch and --assume change a panel. Give --panel too.")
    panel, capture = common.load_panel(options) if options.panel else None, common.open_capture(options)
    with progress.bar("decoding"):
        video = decode(capture, panel)
        # With no whole frame, the cut-off ones are all that there is to see.
        kinds = {"frame": video.frames} | (
            {"cut-off": video.cut_off} if options.cut_off or not video.frames else {}
        )
        if not any(kinds.values()):
            raise CaptureError(
                f"{options.capture}: no picture was found. `dotclock info` shows what the channels do."
            )
        for kind, frames in kinds.items():
            for number, frame in enumerate(frames):
                frame.save(Path(options.out, f"{kind}-{number:04}.png"))
                progress.advance((number + 1) / len(frames))
    counts = " and ".join(
        plural(len(frames), kind if kind == "frame" else "cut-off frame") for kind, frames in kinds.items()
    )
    remarks = [*video.warnings, *([] if panel else video.assumptions)]
    if (stale := Path(options.out, f"frame-{len(video.frames):04}.png")).exists():
        remarks.append(f"{stale} and later files are left from an earlier run.")
    common.show("\n".join(map(printable, [f"Wrote {counts} to {options.out}: {video.mode}", *remarks])))
    return 0
