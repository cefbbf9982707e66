"""The libraries that only some users install."""

from importlib import import_module
from typing import Any


def require(module: str, extra: str) -> Any:
    """Imports a module, or says which extra of dotclock brings it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as problem:
        library = module.partition(".")[0]
        raise ModuleNotFoundError(
            f"this needs {library}, from dotclock's extra `{extra}`. Run `pip install {library}`.",
            name=library,
        ) from problem
