"""A video mode that can be read from a host's settings, and written for a host."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from dotclock._present import html
from dotclock._records import mode as records
from dotclock._records.mode import Host

if TYPE_CHECKING:
    from dotclock._modes.hosts.timing import Timing


class Mode(records.Mode):
    """The timing of a video signal. Its values read as attributes or as keys.

    Horizontal values count clocks and vertical ones count lines. Back porches exclude the sync pulse,
    whatever the panel counts from. `latch` is the clock edge on which the panel takes the data.
    A value that is not known is `None`. Totals and rates that are left out are derived from their parts.

    >>> mode = Mode(clock_hz=25.175e6, h_sync=96, h_back_porch=48, h_active=640, h_front_porch=16)
    >>> mode.h_total, mode["line_hz"]
    (800, 31468.75)
    """

    # What the panel needs besides these numbers. It is written into each export, and is no part of the value.
    _note: str | None = None
    # The settings that it was read from. An export keeps what they say beyond these values.
    _origin: Timing | None = None

    @staticmethod
    def parse(text: str) -> Mode:
        """Reads a host's settings: a devicetree, firmware source, a modeline or a tool's output.

        docs/reference/modes.md lists the forms. A range gives its typical value. A likely mistake, such as
        a misspelt name, gives a `UserWarning`.
        """
        from dotclock._modes import hosts

        timing = hosts.parse(text)
        _warn(timing.warnings)
        return Mode(**timing.mode)._with_origin(None, timing)

    def export(self, host: Host) -> str:
        """Returns the mode as source text for that host's driver.

        A value that the host cannot take, such as one too large for its register, gives a `UserWarning`.
        """
        text, problems = self._export(host)
        _warn(problems)
        return text

    def replace(self, **changes: Any) -> Self:
        """Returns a copy with these values, whose totals and rates follow from the new parts."""
        return super().replace(**changes)._with_origin(self._note, self._origin)

    def _export(self, host: Host) -> tuple[str, list[str]]:
        from dotclock._modes.hosts import writers

        return writers.export(self, host, self._note, self._origin)

    def _with_origin(self, note: str | None, origin: Timing | None) -> Self:
        object.__setattr__(self, "_origin", origin)
        object.__setattr__(self, "_note", note)
        return self

    def _repr_html_(self) -> str:
        return html.render("cells/mode.html", mode=self)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
