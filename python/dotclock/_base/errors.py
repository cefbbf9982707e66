"""The exceptions. Each message names the place, the cause and the way out."""

import os


class DotclockError(Exception):
    """Input that dotclock cannot use."""


class CaptureError(DotclockError):
    """A capture is damaged, empty or in a format that cannot be read."""


class CaptureNotFoundError(CaptureError, FileNotFoundError):
    """A capture's file or folder is not there."""


class WiringError(DotclockError):
    """The channels cannot be matched with the panel's signals."""


class PanelError(DotclockError):
    """A panel is unknown, or its file is wrong."""


class UsageError(DotclockError, ValueError):
    """An argument has a value that cannot be used."""


def is_bug(problem: BaseException) -> bool:
    """Whether neither the input nor the machine is to blame. A panic in the core is no `Exception`."""
    return not isinstance(problem, DotclockError | OSError | MemoryError)


def explain(problem: BaseException) -> str:
    """The message that takes the place of a traceback."""
    import traceback

    if isinstance(problem, MemoryError):
        return "the memory ran out. Close other programs, or work on a shorter capture."
    if not is_bug(problem):
        return str(problem)
    calls = traceback.extract_tb(problem.__traceback__)
    place = f", in {os.path.basename(calls[-1].filename)}:{calls[-1].lineno}" if calls else ""  # noqa: PTH119
    return (
        f"a bug in dotclock stopped the work, so there is no result ({problem!r}{place}). "
        "Please report it, with the input that shows it."
    )
