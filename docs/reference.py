"""Builds the API reference from the docstrings, into the folder that is given. `make docs` runs this."""

import sys
from pathlib import Path

import dotclock
import pdoc.doc
import pdoc.render

# The package imports each name on its first use, and pdoc sees only what is there.
for name in dotclock.__all__:
    getattr(dotclock, name)

pdoc.render.configure(docformat="google", show_source=False, search=False)
modules = {name: pdoc.doc.Module.from_name(name) for name in ("dotclock", "dotclock.plot")}
for name, module in modules.items():
    page = Path(sys.argv[1], *name.split(".")).with_suffix(".html")
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(pdoc.render.html_module(module, modules), "utf-8")
    print(page)
