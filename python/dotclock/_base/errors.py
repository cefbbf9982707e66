"""The exceptions. Each message names the place, the cause and the way out."""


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
