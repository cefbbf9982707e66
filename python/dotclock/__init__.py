"""Decodes logic-analyzer captures of a parallel RGB bus, and checks them against a panel's datasheet.

>>> report = dotclock.check("boot.sr", "TCG057VG1CA-H00")  # doctest: +SKIP
>>> report.assert_pass()  # doctest: +SKIP

Each name is imported when it is first used, so `import dotclock` itself costs next to nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dotclock import plot as plot
    from dotclock._advice import check_mode as check_mode
    from dotclock._batch import Batch as Batch
    from dotclock._batch import batch as batch
    from dotclock._capture import Capture as Capture
    from dotclock._capture import open as open
    from dotclock._check import check as check
    from dotclock._errors import CaptureError as CaptureError
    from dotclock._errors import CaptureNotFoundError as CaptureNotFoundError
    from dotclock._errors import DotclockError as DotclockError
    from dotclock._errors import PanelError as PanelError
    from dotclock._errors import UsageError as UsageError
    from dotclock._errors import WiringError as WiringError
    from dotclock._expect import test_pattern as test_pattern
    from dotclock._frame import Frame as Frame
    from dotclock._mode import Mode as Mode
    from dotclock._panel import Panel as Panel
    from dotclock._report import Check as Check
    from dotclock._report import Finding as Finding
    from dotclock._report import Report as Report
    from dotclock._synth import synthesize as synthesize
    from dotclock._video import Video as Video
    from dotclock._video import decode as decode
    from dotclock._wiring import Wiring as Wiring

    __version__: str

_HOMES = {
    "Batch": "_batch",
    "Capture": "_capture",
    "CaptureError": "_errors",
    "CaptureNotFoundError": "_errors",
    "Check": "_report",
    "DotclockError": "_errors",
    "Finding": "_report",
    "Frame": "_frame",
    "Mode": "_mode",
    "Panel": "_panel",
    "PanelError": "_errors",
    "Report": "_report",
    "UsageError": "_errors",
    "Video": "_video",
    "Wiring": "_wiring",
    "WiringError": "_errors",
    "batch": "_batch",
    "check": "_check",
    "check_mode": "_advice",
    "decode": "_video",
    "open": "_capture",
    "synthesize": "_synth",
    "test_pattern": "_expect",
}
__all__ = [*_HOMES, "plot"]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("dotclock._core").VERSION
        if name == "plot":
            return import_module("dotclock.plot")
        if name not in _HOMES:
            raise AttributeError(f"module 'dotclock' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"dotclock.{_HOMES[name]}"), name)
        return value
