"""What `dotclock.plot` draws, one plot to a file. Each `draw` takes records, and an Axes or `None`."""

from dotclock._present.plots import analog_eye, at_risk, edges, eye, margins, timing, violation, waveform

__all__ = ["analog_eye", "at_risk", "edges", "eye", "margins", "timing", "violation", "waveform"]
