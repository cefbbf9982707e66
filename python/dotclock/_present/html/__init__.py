"""HTML: the report as one offline file, and what a notebook shows.

The templates lie beside this file. A whole page extends `page.html` and a notebook's cell `cell.html`;
`parts.html` and `results.html` have what they share. Every value is escaped, so users' text stays text.
"""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msgspec import structs

from dotclock._base import format as formatting
from dotclock._base.format import plural, printable, seconds
from dotclock._engine.core import VERSION
from dotclock._present import coverage, levels, margins, phrases, text

if TYPE_CHECKING:
    import jinja2
    import numpy as np
    from numpy.typing import NDArray

    from dotclock._records.frame import Frame


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        format=formatting,
        phrases=phrases,
        text=text,
        margins=margins,
        coverage=coverage,
        levels=levels,
        version=VERSION,
    )
    environment.filters.update(data_url=_data_url, caption=_caption, fields=structs.asdict)
    return environment


def _shown(value: object) -> object:
    """What is unknown is left blank. Markup, a subclass of `str`, has been through here already."""
    return "" if value is None else printable(value) if type(value) is str else value


def _data_url(pixels: NDArray[np.uint8]) -> str:
    import base64

    from markupsafe import Markup

    from dotclock._base.images import png

    return Markup(f"data:image/png;base64,{base64.b64encode(png(pixels)).decode()}")


def _caption(frame: Frame) -> str:
    height, width, _ = frame.shape
    facts = ["Cut-off frame" if frame.number is None else f"Frame {frame.number}", f"{width}×{height}"]
    if frame.start_s is not None:
        facts.append(f"from {seconds(frame.start_s, 5)}")
    flagged = {"at risk": frame.at_risk, "x or z": frame.unknown, "not latched": ~frame.captured}
    facts += [f"{plural(int(mask.sum()), 'pixel')} {what}" for what, mask in flagged.items() if mask.any()]
    return ", ".join(facts)
