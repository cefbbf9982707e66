"""Makes `kill` and a closed terminal end a command as Ctrl-C does, so that it cleans up after itself."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# Only Windows has SIGBREAK, and it has no SIGHUP.
_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


class _Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        super().__init__()
        self.number = number


@contextmanager
def stopping_like_ctrl_c() -> Iterator[None]:
    """A signal that is ignored, as under `nohup`, or that the calling program handles, stays as it is."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                if signal.getsignal(number) == signal.SIG_DFL:
                    signal.signal(number, _stop)
                    stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


def signal_behind(problem: BaseException | None) -> int | None:
    """The signal that led to an exception. Cleaning up may raise another, as when the terminal is gone."""
    while problem is not None:
        if isinstance(problem, _Stopped):
            return problem.number
        if isinstance(problem, KeyboardInterrupt):
            return signal.SIGINT
        problem = problem.__context__
    return None


def _stop(number: int, _frame: object) -> None:
    # A closed terminal often sends two signals, and the second must not cut the cleaning up short.
    if signal_behind(sys.exception()) is None:
        raise _Stopped(number)
