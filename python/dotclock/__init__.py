"""Decodes logic-analyzer captures of a parallel RGB bus, and checks them against a panel's datasheet.

>>> report = dotclock.check("boot.sr", "TCG057VG1CA-H00")  # doctest: +SKIP
>>> report.assert_pass()  # doctest: +SKIP

Each name is imported when it is first used, so `import dotclock` itself costs next to nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dotclock import plot as plot
    from dotclock._api.capture import Capture as Capture
    from dotclock._api.capture import open as open
    from dotclock._api.check import check as check
    from dotclock._api.check import check_mode as check_mode
    from dotclock._api.corners import Corners as Corners
    from dotclock._api.mode import Mode as Mode
    from dotclock._api.panel import Panel as Panel
    from dotclock._api.pattern import test_pattern as test_pattern
    from dotclock._api.report import Report as Report
    from dotclock._api.row import Check as Check
    from dotclock._api.synthesize import synthesize as synthesize
    from dotclock._api.synthesize_analog import synthesize_analog as synthesize_analog
    from dotclock._api.video import Video as Video
    from dotclock._api.video import decode as decode
    from dotclock._base.errors import CaptureError as CaptureError
    from dotclock._base.errors import CaptureNotFoundError as CaptureNotFoundError
    from dotclock._base.errors import DotclockError as DotclockError
    from dotclock._base.errors import PanelError as PanelError
    from dotclock._base.errors import UsageError as UsageError
    from dotclock._base.errors import WiringError as WiringError
    from dotclock._batch import Batch as Batch
    from dotclock._batch import batch as batch
    from dotclock._compare import Comparison as Comparison
    from dotclock._compare import compare as compare
    from dotclock._probes.record import record as record
    from dotclock._records.differences import Difference as Difference
    from dotclock._records.frame import Frame as Frame
    from dotclock._records.report import Finding as Finding
    from dotclock._records.wiring import Wiring as Wiring

    __version__: str

_HOMES = {
    "Batch": "_batch",
    "Capture": "_api.capture",
    "CaptureError": "_base.errors",
    "CaptureNotFoundError": "_base.errors",
    "Check": "_api.row",
    "Comparison": "_compare",
    "Corners": "_api.corners",
    "Difference": "_records.differences",
    "DotclockError": "_base.errors",
    "Finding": "_records.report",
    "Frame": "_records.frame",
    "Mode": "_api.mode",
    "Panel": "_api.panel",
    "PanelError": "_base.errors",
    "Report": "_api.report",
    "UsageError": "_base.errors",
    "Video": "_api.video",
    "Wiring": "_records.wiring",
    "WiringError": "_base.errors",
    "batch": "_batch",
    "check": "_api.check",
    "check_mode": "_api.check",
    "compare": "_compare",
    "decode": "_api.video",
    "open": "_api.capture",
    "record": "_probes.record",
    "synthesize": "_api.synthesize",
    "synthesize_analog": "_api.synthesize_analog",
    "test_pattern": "_api.pattern",
}
__all__ = [*_HOMES, "plot"]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("dotclock._engine.core").VERSION
        if name == "plot":
            return import_module("dotclock.plot")
        if name not in _HOMES:
            raise AttributeError(f"module 'dotclock' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"dotclock.{_HOMES[name]}"), name)
        return value
