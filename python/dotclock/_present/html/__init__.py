"""HTML: the report as one offline file, and what a notebook shows.

The templates lie beside this file. A whole page extends `page.html` and a notebook's cell `cell.html`;
`parts.html` and `results.html` have what they share. Every value is escaped, so users' text stays text.
"""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dotclock._words import printable

if TYPE_CHECKING:
    import jinja2
    import numpy as np
    from numpy.typing import NDArray


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    import jinja2

    from dotclock import _core, _margins, _text, _words
    from dotclock._html import exhibits

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        words=_words, text=_text, margins=_margins, exhibits=exhibits, zip=zip, version=_core.VERSION
    )
    environment.filters.update(data_url=_data_url)
    return environment


def _shown(value: object) -> object:
    """What is unknown is left blank. Markup, a subclass of `str`, has been through here already."""
    return "" if value is None else printable(value) if type(value) is str else value


def _data_url(pixels: NDArray[np.uint8]) -> str:
    import base64

    from markupsafe import Markup

    from dotclock._frame import png

    return Markup(f"data:image/png;base64,{base64.b64encode(png(pixels)).decode()}")
