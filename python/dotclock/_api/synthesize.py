"""Captures made from a picture, for a panel. docs/reference/synthesizer.md is the manual."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dotclock._api.capture import Capture
from dotclock._api.panel import Panel, PanelLike
from dotclock._base.numbers import Rate
from dotclock._synth import bus
from dotclock._synth.options import Options, Pictures


def synthesize(
    panel: PanelLike,
    picture: Pictures = None,
    *,
    mode: Mapping[str, Any] | None = None,
    frames: int = 1,
    faults: str | Iterable[str] = (),
    sample_rate: Rate | None = 500e6,
    sample_phase: float = 0.5,
    probes: Sequence[str] | Mapping[str, str] | None = None,
    duty: float = 50.0,
    delay_ns: float = 2.0,
    setup_ns: float | Mapping[str, float] | None = None,
    hold_ns: float | Mapping[str, float] | None = None,
    skew_ns: float | Mapping[str, float] = 0.0,
    jitter_ns: float = 0.0,
    vsync_lead: int = 0,
    seed: int = 0,
) -> Capture:
    """Makes a capture of a bus that shows `picture` on `panel`. By default, it passes on that panel.

    Nothing is generated until the capture is read, so it may last up to an hour.

    Args:
        picture: a file, a PIL image or an array, or a list of them for the frames to show in turn. One of
            another size is scaled. The default is the panel's test pattern.
        mode: a `Mode`, or some of its values. The others are those of the panel's recommended mode.
            A total such as `h_total` changes the porches, and a rate such as `frame_hz` the clock.
        frames: the number of whole frames. A few lines are recorded before and after them.
        faults: such as `"stuck:G3=1"`. `dotclock synth --list-faults` lists them.
        sample_rate: the analyzer's, or `None` for a simulator's exact times.
        sample_phase: when the first sample is taken, as a share of the sample period.
        probes: the wires to record, or a map from each to its channel's name. The default is all.
        duty: the percentage of a cycle for which CK is high.
        delay_ns: from the launching edge of CK to the change of every other wire.
        setup_ns: in place of that, how long before the latching edge the wires change. A map gives it for
            some wires only, such as `{"data": 5, "DE": 8}`.
        hold_ns: the same, after the latching edge. A wire with both rises at its hold and falls at its setup.
        skew_ns: an extra delay for each wire. One number spreads the data wires evenly from 0 to it.
        jitter_ns: each edge of each wire moves by up to this much either way.
        vsync_lead: the clocks by which VSYNC's edges come before HSYNC's leading edge.
        seed: decides the jitter, and the order in which the data wires are skewed.
    """
    options = Options(
        picture=picture,
        mode=mode,
        frames=frames,
        faults=faults,
        sample_rate=sample_rate,
        sample_phase=sample_phase,
        probes=probes,
        duty=duty,
        delay_ns=delay_ns,
        setup_ns=setup_ns,
        hold_ns=hold_ns,
        skew_ns=skew_ns,
        jitter_ns=jitter_ns,
        vsync_lead=vsync_lead,
        seed=seed,
    )
    return Capture(bus.synthesize(Panel.load(panel)._record, options))
