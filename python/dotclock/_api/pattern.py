"""The picture that a host is asked to show."""

from __future__ import annotations

from dotclock._api.panel import Panel, PanelLike
from dotclock._diagnose.pictures import pattern
from dotclock._records.frame import Frame


def test_pattern(panel: PanelLike) -> Frame:
    """Returns a picture for the host to show. Every wire and pixel position can be recognized in it."""
    panel = Panel.load(panel)
    return pattern.draw(panel.width, panel.height, panel.bits).view(Frame)


# Or pytest would collect it from every test module that imports it.
test_pattern.__test__ = False  # type: ignore[attr-defined]
