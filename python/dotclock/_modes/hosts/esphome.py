"""A display in an ESPHome configuration, whole or in part, with its substitutions."""

from __future__ import annotations

import re
from collections.abc import Iterator

import yaml

from dotclock._base.errors import UsageError
from dotclock._modes.hosts import forms
from dotclock._modes.hosts.form import Form
from dotclock._modes.hosts.place import Place, excerpt
from dotclock._modes.hosts.settings import Settings, read_one
from dotclock._modes.hosts.timing import Timing

_WITH_DEFAULTS = ("rpi_dpi_rgb", "st7701s")
_PLATFORMS = (*_WITH_DEFAULTS, "mipi_rgb")
_KEY = re.compile(
    rf"""(?m)^[ \t-]*+(?:platform *:[ \t"']*(?:{"|".join(_PLATFORMS)})\b"""
    r"|[hv]sync_(?:pulse_width|back_porch|front_porch) *:)"
)
_PREFIXES = {"": 1, "k": 1_000, "K": 1_000, "M": 1_000_000}


def recognizes(text: str) -> bool:
    return bool(_KEY.search(text))


def parse(text: str, source: str) -> Timing:
    root = _compose(text, source)
    substitutions = {name: _text(node) for name, node in _items(_items(root).get("substitutions")).items()}
    found, warnings = [], []
    for mapping in _mappings(root):
        items = _items(mapping)
        platform = _text(items.get("platform"))
        model = _substituted(_text(items["model"]), substitutions) if "model" in items else "CUSTOM"
        form = _form(platform, model.upper())
        is_display = platform in _PLATFORMS
        settings = Settings(form, Place(source, mapping.start_mark.line + 1), rank=1 if is_display else 0)
        for name, node in (items | _items(items.get("dimensions"))).items():
            place = Place(source, node.start_mark.line + 1)
            value = _substituted(_text(node), substitutions)
            if name == "dimensions" and (size := re.fullmatch(r"(\d+) *[xX] *(\d+)", value)):
                settings.add("width", place, _number(size[1]))
                settings.add("height", place, _number(size[2]))
            else:
                settings.add(name, place, _number(value))
        if is_display or settings.holds_a_mode():
            warnings += _left_to_model(settings, model) if platform == "mipi_rgb" else []
            found.append(settings)
    if not found:
        raise UsageError(f"{source} has no display with its timings. Give the whole entry under display:.")
    return read_one(found).with_warning(*warnings)


def _form(platform: str, model: str) -> Form:
    if platform in _WITH_DEFAULTS or (platform, model) == ("mipi_rgb", "ST7701S"):
        return forms.ESPHOME_WITH_DEFAULTS
    if platform == "mipi_rgb" and model in ("RPI", "CUSTOM"):
        return forms.ESPHOME_MIPI_RGB
    return forms.ESPHOME


def _left_to_model(settings: Settings, model: str) -> list[str]:
    """The warnings about a board's model, whose values only ESPHome knows."""
    if settings.form.defaults:
        return []
    unknown = f"dotclock does not know what the model {excerpt(model)} sets"
    if missing := [name for name in settings.form.counts() if name not in settings.values]:
        raise settings.place.error(f"{unknown}. Add {', '.join(missing)}; `esphome config` prints them.")
    missing = [name for name in ("pclk_frequency", "pclk_inverted") if name not in settings.values]
    return [f"{settings.place}: {unknown}, so {name} is unknown. Add it." for name in missing]


def _compose(text: str, source: str) -> yaml.Node | None:
    """YAML allows no tabs, so those that an editor put in are tried at the usual widths."""
    for width in (2, 4, 8) if "\t" in text else (8,):
        try:
            root: yaml.Node | None = yaml.compose(text.expandtabs(width), yaml.SafeLoader)
        except (yaml.YAMLError, RecursionError) as error:
            mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        else:
            return root
    place = Place(source, mark.line + 1 if mark else 1)
    raise place.error(f"this cannot be read as YAML{f' ({problem})' if problem else ''}. Check the indents.")


def _mappings(root: yaml.Node | None) -> Iterator[yaml.MappingNode]:
    """Each mapping once, however many aliases name it."""
    waiting, seen = [root], set()
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            if isinstance(node, yaml.MappingNode):
                yield node
                waiting += [value for _, value in reversed(node.value)]
            elif isinstance(node, yaml.SequenceNode):
                waiting += reversed(node.value)


def _items(node: yaml.Node | None) -> dict[str, yaml.Node]:
    """A mapping's entries, with those that `<<` merges in."""
    items: dict[str, yaml.Node] = {}
    waiting, seen = [node], set()
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            if isinstance(node, yaml.MappingNode):
                own = {_text(key): value for key, value in node.value}
                waiting.append(own.pop("<<", None))
                items = own | items
            elif isinstance(node, yaml.SequenceNode):
                waiting += reversed(node.value)
    return items


def _text(node: yaml.Node | None) -> str:
    if not isinstance(node, yaml.ScalarNode):
        return "..."
    return f"{node.tag}: {node.value}" if node.tag.startswith("!") else str(node.value).strip()


def _substituted(text: str, substitutions: dict[str, str]) -> str:
    # A substitution may name another.
    for _ in range(3):
        text = re.sub(r"\$\{? *(\w+) *\}?", lambda name: substitutions.get(name[1], name[1]), text[:200])
    return text


def _number(text: str) -> str:
    """A number such as 14.5MHz or 08, in C's grammar."""
    number = re.fullmatch(r"0*(\d[\d_]*(?:\.\d*)?) *([kKM]?)(?:[Hh][Zz])?", text)
    return f"{number[1].replace('_', '')} * {_PREFIXES[number[2]]}" if number else text
