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
modules = {name: pdoc.doc.Module.from_name(name) for name in ("dotclock", "dotclock.plot", "dotclock.cocotb")}

# A public class may inherit from a record. Its members are shown as its own, as the record has no page.
for cls in modules["dotclock"].classes:
    for member in cls.members.values():
        if member.taken_from[0].startswith("dotclock._records"):
            member.taken_from = cls.taken_from[0], f"{cls.taken_from[1]}.{member.name}"

for name, module in modules.items():
    page = Path(sys.argv[1], *name.split(".")).with_suffix(".html")
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(pdoc.render.html_module(module, modules), "utf-8")
    print(page)
