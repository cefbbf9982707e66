"""The exceptions. Each message names the place, the cause and the way out."""

import os

# Windows also denies access to a folder that is opened as a file, and to a file that is in use.
_IF_DENIED = "Check that it is a file that you may use, and close any program that has it open."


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


def unreadable(path: str, problem: Exception) -> str:
    """The message for a file that does not open."""
    reason = getattr(problem, "strerror", None) or problem
    way_out = _IF_DENIED if isinstance(problem, PermissionError) else "Check the path and the file."
    return f"{path}: cannot be read ({reason}). {way_out}"


def explain(problem: BaseException) -> str:
    """The message that takes the place of a traceback."""
    import traceback

    if isinstance(problem, MemoryError):
        return "the memory ran out. Close other programs, or work on a shorter capture."
    if isinstance(problem, PermissionError) and problem.filename:
        return f"{problem.filename}: access is denied. {_IF_DENIED}"
    if not is_bug(problem):
        return str(problem)
    calls = traceback.extract_tb(problem.__traceback__)
    place = f", in {os.path.basename(calls[-1].filename)}:{calls[-1].lineno}" if calls else ""  # noqa: PTH119
    return (
        f"a bug in dotclock stopped the work, so there is no result ({problem!r}{place}). "
        "Please report it, with the input that shows it."
    )
