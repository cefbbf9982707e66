"""A progress bar for long work at a terminal. The core calls `advance` while it reads."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

_SHOW_AFTER_S = 0.5
_listener: ContextVar[Callable[[float], None] | None] = ContextVar("progress", default=None)


def advance(share: float) -> None:
    if listener := _listener.get():
        listener(share)


@contextmanager
def bar(title: str) -> Iterator[None]:
    """Shows a bar on stderr, if that is a terminal, once the work has taken a while."""
    began = time.monotonic()
    update: Callable[[float], None] | None = None

    def listen(share: float) -> None:
        nonlocal update
        if update is None and time.monotonic() - began > _SHOW_AFTER_S:
            update = _start(title, stack)
        if update:
            update(share)

    with ExitStack() as stack:
        stack.callback(_listener.reset, _listener.set(listen if sys.stderr.isatty() else None))
        yield


def _start(title: str, stack: ExitStack) -> Callable[[float], None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    progress = stack.enter_context(Progress(*columns, console=Console(stderr=True), transient=True))
    task = progress.add_task(title, total=1.0)
    return lambda share: progress.update(task, completed=share)
