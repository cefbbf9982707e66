"""Runs notebooks and stores their results in them: those given, or else every one in notebooks/."""

import base64
import io
import re
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

FOLDER = Path(__file__).parents[1] / "notebooks"
SCRATCH = re.compile(re.escape(tempfile.gettempdir()) + r"/tmp\w+")


def with_palette(png: str) -> str:
    """Makes a plot about a third of the size. PNG files are stored in a notebook as Base64."""
    with Image.open(io.BytesIO(base64.b64decode(png))) as image:
        image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(
            smaller := io.BytesIO(), "PNG", optimize=True
        )
    return base64.b64encode(smaller.getvalue()).decode()


def renew(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    # Without the timings and the Python version, a notebook changes only where a result does.
    NotebookClient(notebook, record_timing=False, resources={"metadata": {"path": path.parent}}).execute()
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        for data in (output.get("data", {}) for output in cell.get("outputs", ())):
            # Frames keep their exact colours.
            if "image/png" in data and data.get("text/plain", "").startswith("<Figure"):
                data["image/png"] = with_palette(data["image/png"])
    # A temporary folder has another name in each run.
    path.write_text(SCRATCH.sub("scratch", nbformat.writes(notebook)) + "\n", "utf-8")
    print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or sorted(FOLDER.glob("*.ipynb"))):
        renew(path)
