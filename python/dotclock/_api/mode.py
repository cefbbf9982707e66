"""A video mode that can be read from a host's settings, and written for a host."""

from __future__ import annotations

from dotclock._present import html
from dotclock._records import mode as records
from dotclock._records.mode import Host


class Mode(records.Mode):
    """The timing of a video signal. Its values read as attributes or as keys.

    Horizontal values count clocks and vertical ones count lines. Back porches exclude the sync pulse,
    whatever the panel counts from. `latch` is the clock edge on which the panel takes the data.
    A value that is not known is `None`. Totals and rates that are left out are derived from their parts.

    >>> mode = Mode(clock_hz=25.175e6, h_sync=96, h_back_porch=48, h_active=640, h_front_porch=16)
    >>> mode.h_total, mode["line_hz"]
    (800, 31468.75)
    """

    @staticmethod
    def parse(text: str) -> Mode:
        """Reads an X modeline, or a Linux or Zephyr timing node with or without a devicetree around it.

        Of `<min typ max>` cells, the typical one is taken.
        """
        from dotclock._modes import hosts

        return Mode(**hosts.parse(text).mode)

    def export(self, host: Host) -> str:
        """Returns the mode as source text for that host's driver."""
        from dotclock._modes import hosts

        return hosts.export(self, host)

    def _repr_html_(self) -> str:
        return html.render("cells/mode.html", mode=self)
