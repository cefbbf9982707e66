"""Fails if a module of the Rust core uses one that is not below it.

docs/development/architecture.md has the layers.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# Lowest first. Modules in one layer may not use each other.
LAYERS = [
    {"error", "reading"},
    {"job"},
    {"capture"},
    {"bus"},
    {"panel"},
    {"scan", "synth"},
    {"evidence"},
    {"measure", "judge"},
    {"report"},
    {"python"},
]
RANK = {module: rank for rank, layer in enumerate(LAYERS) for module in layer}
SOURCE = Path(__file__).parents[1] / "src"


def exported() -> dict[str, str]:
    """The module of each name that `lib.rs` makes available as `crate::Name`."""
    uses = re.findall(r"pub use (\w+)::([^;]+);", (SOURCE / "lib.rs").read_text("utf-8"))
    return {name: module for module, names in uses for name in re.findall(r"\w+", names)}


def problems(path: Path, homes: dict[str, str]) -> Iterator[str]:
    parts = path.relative_to(SOURCE).with_suffix("").parts
    if (own := parts[0]) not in RANK:
        yield f"{path}: the module {own} has no layer. Add it to {Path(__file__).name}."
        return
    to_root = "super::" * (len(parts) - (parts[-1] == "mod"))
    code = re.sub(r"//.*", "", path.read_text("utf-8").partition("#[cfg(test)]\nmod tests {")[0])
    for names in re.findall(rf"(?:\bcrate::|(?<![:\w]){to_root})(\{{[^;]*|\w+)", code):
        for name in re.findall(r"(?<![:\w])\w+", names):
            used = name if name in RANK else homes.get(name, own)
            if used != own and RANK[used] >= RANK[own]:
                yield f"{path}: {own} uses {used}, which is not below it."


if __name__ == "__main__":
    homes = exported()
    files = [path for path in sorted(SOURCE.rglob("*.rs")) if path != SOURCE / "lib.rs"]
    sys.exit("\n".join(problem for path in files for problem in problems(path, homes)) or None)
