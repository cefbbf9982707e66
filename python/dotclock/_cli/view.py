"""`dotclock view`"""

from __future__ import annotations

import argparse
import signal
import sys
from typing import TYPE_CHECKING

from dotclock._base import progress
from dotclock._base.errors import UsageError
from dotclock._cli import check, common, interrupts

if TYPE_CHECKING:
    from dotclock._view.session import Session


def add(commands: common.Commands) -> None:
    parser = common.command(
        commands, "view", run, "explore a capture's frames, waveform and rows in a browser"
    )
    check.add_options(parser, needs_panel=False)
    parser.add_argument("--port", type=int, default=0, help="the port on 127.0.0.1; default: any free one")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def run(options: argparse.Namespace) -> int:
    from dotclock._view.server import Server

    with Server(_session(options), options.port) as server:
        try:
            _announce(server.url, options)
            server.serve_forever()
        except KeyboardInterrupt as stop:
            # Ctrl-C is the way to end this command. Any other signal gives its usual status.
            if interrupts.signal_behind(stop) != signal.SIGINT:
                raise
    return 0


def _announce(url: str, options: argparse.Namespace) -> None:
    import threading
    import webbrowser

    common.show(f"The viewer is at {url}\nPress Ctrl-C to end it.", check.outputs_of(options))
    sys.stdout.flush()
    if not options.no_browser:
        # A browser that runs in the terminal returns only when it is closed.
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()


def _session(options: argparse.Namespace) -> Session:
    from dotclock._api import explore
    from dotclock._api.video import decode
    from dotclock._present import text

    if options.panel:
        report = check.checked(options)
        common.show(text.headline(report._record), check.outputs_of(options))
        with progress.bar("preparing"):
            return explore.session_of_report(report)
    _refuse_options_of_a_check(options)
    with progress.bar("decoding"):
        return explore.session_of_video(decode(common.open_capture(options, path=options.captures[0])))


def _refuse_options_of_a_check(options: argparse.Namespace) -> None:
    capture_parser = argparse.ArgumentParser()
    common.add_capture_options(capture_parser)
    usable = {*vars(capture_parser.parse_args([])), "captures", "port", "no_browser", "run"}
    if given := [name for name, value in vars(options).items() if value and name not in usable]:
        raise UsageError(f"--{given[0].replace('_', '-')} belongs to a check. Give --panel too.")
    if len(common.expanded(options.captures)) > 1:
        raise UsageError("only a check joins several captures. Give --panel too, or one capture.")
