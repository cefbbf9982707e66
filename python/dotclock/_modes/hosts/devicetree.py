"""Devicetree timing nodes: Linux's `panel-timing` and `display-timings`, and `zephyr,panel-timing`."""

from __future__ import annotations

import re
from typing import Any

from dotclock._base.errors import UsageError
from dotclock._modes.hosts.dts import Node, Tree, blank_comments
from dotclock._modes.hosts.timing import Timing, error_at
from dotclock._records.mode import Mode

PROPERTIES = {
    "clock_hz": "clock-frequency",
    "h_active": "hactive",
    "h_front_porch": "hfront-porch",
    "h_back_porch": "hback-porch",
    "h_sync": "hsync-len",
    "v_active": "vactive",
    "v_front_porch": "vfront-porch",
    "v_back_porch": "vback-porch",
    "v_sync": "vsync-len",
    "hsync_active": "hsync-active",
    "vsync_active": "vsync-active",
    "de_active": "de-active",
    "latch": "pixelclk-active",
}
# What <0> and <1> mean. pixelclk-active names the edge that drives, and the panel latches on the other.
_FLAGS = {
    "hsync_active": ("low", "high"),
    "vsync_active": ("low", "high"),
    "de_active": ("low", "high"),
    "latch": ("rising", "falling"),
}
# Zephyr keeps the size in the display controller's node.
_ZEPHYR_SIZE = {"h_active": "width", "v_active": "height"}
_TIMING_PROPERTY = r"[hv](?:active|front-porch|back-porch|sync-len)"
_UNSUPPORTED = ("interlaced", "doublescan", "doubleclk")


def recognizes(text: str) -> bool:
    pattern = rf"/dts-v1/|(?:panel-timing|display-timings)\s*\{{|\b{_TIMING_PROPERTY}\s*=\s*<"
    return bool(re.search(pattern, blank_comments(text)))


def parse(text: str, source: str) -> Timing:
    tree = Tree(text, source)
    node = _timing_node(tree)
    for name in _UNSUPPORTED:
        if value := node.properties.get(name):
            raise error_at(source, value.line, f"{name} modes are not supported. Give a progressive mode.")
    values: dict[str, Any] = {}
    ranges = {}
    for key, name in PROPERTIES.items():
        if key not in _FLAGS:
            least, values[key], most = _range(tree, *_holder(tree, node, key))
            if least < most:
                ranges[key] = (least, most)
        elif name in node.properties:
            values[key] = _FLAGS[key][_flag(tree, node, name)]
    return Timing(Mode(**values), ranges)


def _timing_node(tree: Tree) -> Node:
    nodes = [
        node for node in tree.nodes() if any(re.fullmatch(_TIMING_PROPERTY, name) for name in node.properties)
    ]
    if not nodes:
        raise UsageError(
            f"{tree.source} has no node with timings such as hsync-len. "
            "Included files are not read: give the one that holds the node."
        )
    chosen = [node for node in nodes if _is_native(tree, node)] or nodes
    chosen = [node for node in chosen if _is_enabled(node)] or chosen
    if len(chosen) > 1:
        first, second, *_ = chosen
        message = f"a second timing node follows that of line {first.line}. Give only the one to use."
        raise error_at(tree.source, second.line, message)
    return chosen[0]


def _is_native(tree: Tree, node: Node) -> bool:
    """Of the modes under `display-timings`, Linux takes the `native-mode`, or else the first."""
    parent = node.parent
    if not parent or parent.name != "display-timings":
        return True
    native = parent.properties.get("native-mode")
    if not native or len(parent.children) == 1:
        return node is next(iter(parent.children.values()))
    if label := re.search(r"&(\w+)", native.text):
        return node is tree.labels.get(label[1])
    # A decompiled tree has numbers where the labels were.
    return any(value.text == native.text for name, value in node.properties.items() if "phandle" in name)


def _is_enabled(node: Node) -> bool:
    statuses = (up.properties.get("status") for up in node.lineage())
    return not any(status and status.text == '"disabled"' for status in statuses)


def _holder(tree: Tree, node: Node, key: str) -> tuple[Node, str]:
    """The node and the property that give a value of the mode."""
    name = PROPERTIES[key]
    if name in node.properties:
        return node, name
    for up in node.lineage():
        if key in _ZEPHYR_SIZE and _ZEPHYR_SIZE[key] in up.properties:
            return up, _ZEPHYR_SIZE[key]
    for value in node.properties.values():
        if re.search(rf"\b{name}\s*=", value.text):
            raise error_at(tree.source, value.line, "this property has no ';' at its end. Add one.")
    zephyr = f", or Zephyr's {_ZEPHYR_SIZE[key]} in the node around it" if key in _ZEPHYR_SIZE else ""
    raise error_at(tree.source, node.line, f"the timing node has no {name}. Add it{zephyr}.")


def _range(tree: Tree, node: Node, name: str) -> tuple[int, int, int]:
    match tree.cells(node, name):
        case [typical]:
            return typical, typical, typical
        case [least, typical, most] if least <= typical <= most:
            return least, typical, most
    value = node.properties[name]
    message = f"{name} is {value.text}. Give one cell, or three that do not fall: <min typ max>."
    raise error_at(tree.source, value.line, message)


def _flag(tree: Tree, node: Node, name: str) -> int:
    cells, value = tree.cells(node, name), node.properties[name]
    if cells not in ([0], [1]):
        raise error_at(tree.source, value.line, f"{name} is {value.text}. Give <0> or <1>.")
    return cells[0]


def cell(key: str, value: Any) -> int:
    """A value of a mode as the number in its property."""
    return _FLAGS[key].index(value) if key in _FLAGS else round(float(value))


def write_linux(mode: Mode) -> str:
    return f"panel-timing {{\n{_properties(mode, PROPERTIES)}}};\n"


def write_zephyr(mode: Mode) -> str:
    timings = {key: name for key, name in PROPERTIES.items() if key not in _ZEPHYR_SIZE}
    return (
        f"{_properties(mode, _ZEPHYR_SIZE, indent='')}\n"
        f'display-timings {{\n\tcompatible = "zephyr,panel-timing";\n{_properties(mode, timings)}}};\n'
    )


def _properties(mode: Mode, names: dict[str, str], indent: str = "\t") -> str:
    known = ((name, cell(key, mode[key])) for key, name in names.items() if mode[key] is not None)
    return "".join(f"{indent}{name} = <{number}>;\n" for name, number in known)
