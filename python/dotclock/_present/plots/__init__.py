"""What `dotclock.plot` draws, one plot to a file. Each `draw` takes records, and an Axes or `None`."""

from dotclock._present.plots import at_risk, edges, eye, margins, timing, violation, waveform

__all__ = ["at_risk", "edges", "eye", "margins", "timing", "violation", "waveform"]
