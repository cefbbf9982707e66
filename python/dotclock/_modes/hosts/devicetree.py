"""Devicetree timing nodes: Linux's `panel-timing` and `display-timings`, and `zephyr,panel-timing`."""

from __future__ import annotations

import re
from dataclasses import replace

from dotclock._base.errors import UsageError
from dotclock._modes.hosts import forms
from dotclock._modes.hosts.comments import blank_comments
from dotclock._modes.hosts.dts import Node, Tree
from dotclock._modes.hosts.place import excerpt
from dotclock._modes.hosts.preprocessor import Code, preprocess
from dotclock._modes.hosts.settings import Settings, misspelt, read
from dotclock._modes.hosts.timing import Timing

_NUMBERS = ("clock-frequency", *forms.LINUX.counts())
_FLAGS = tuple(flag.name for flag in forms.LINUX.flags)
# Zephyr keeps the size in the display controller's node.
_ZEPHYR_SIZE = {"hactive": "width", "vactive": "height"}
_TIMING_PROPERTY = r"[hv](?:active|front-porch|back-porch|sync-len)"
_UNSUPPORTED = ("interlaced", "doublescan", "doubleclk")
# An overlay's tables, whose properties have the names of other nodes' properties.
_TABLES = ("__overrides__", "__symbols__", "__fixups__", "__local_fixups__")


def recognizes(text: str) -> bool:
    pattern = rf"/dts-v1/|(?:panel-timing|display-timings)\s*\{{|\b{_TIMING_PROPERTY}\s*=\s*<"
    return bool(re.search(pattern, blank_comments(text)))


def parse(text: str, source: str) -> Timing:
    return preprocess(text, source, _read)


def _read(code: Code) -> Timing:
    tree = Tree(code)
    node = _timing_node(tree, code)
    for place, message in node.faults:
        raise place.error(message)
    for name in node.properties.keys() & _UNSUPPORTED:
        raise node.properties[name].place.error(f"{name} modes are not supported. Give a progressive mode.")
    timing = read(_settings(node))
    if _is_zephyr_on_stm32(node):
        timing = timing.with_warning(
            f"{node.place}: Zephyr's STM32 driver takes de-active and pixelclk-active the other way round "
            "from Linux, and so they are read here. This comes from its source, and was not measured."
        )
    if (parent := node.parent) and "native-mode" not in parent.properties:
        for name in misspelt(parent.properties, ["native-mode"]):
            place = parent.properties[name].place
            timing = timing.with_warning(
                f"{place}: {name} has no effect on the mode. Did you mean native-mode?"
            )
    for name, offset in code.unread.items():
        if not name.endswith(".h") and re.search(_TIMING_PROPERTY, code.text[:offset]):
            timing = timing.with_warning(f"{node.place}: {name} was not found, and could override this node.")
    return timing


def _settings(node: Node) -> Settings:
    form = replace(forms.LINUX, noun="timing node")
    if _is_zephyr_on_stm32(node):
        form = replace(form, flags=forms.ZEPHYR_STM32_FLAGS)
    holders = dict.fromkeys(node.properties, node)
    for name, zephyr in _ZEPHYR_SIZE.items():
        if name not in holders and (
            up := next((up for up in node.lineage() if zephyr in up.properties), None)
        ):
            holders[zephyr] = up
            form = replace(
                form, across=form.across.replace(name, zephyr), down=form.down.replace(name, zephyr)
            )
        elif name not in holders and _is_zephyr(node):
            raise node.place.error(f"the timing node has no {name}. Add {zephyr} to the node around it.")
    settings = Settings(form, node.place)
    for name, holder in holders.items():
        text, place = holder.properties[name]
        cells = holder.cells(name) if name in (*_NUMBERS, *_FLAGS, *form.counts()) else [0]
        if len(cells) != 1 and name in _FLAGS:
            raise place.error(f"{name} is {excerpt(text)}. Give <0> or <1>.")
        if len(cells) not in (1, 3) or cells != sorted(cells):
            raise place.error(
                f"{name} is {excerpt(text)}. Give one cell, or three in rising order: <min typ max>."
            )
        settings.add(name, place, *cells)
    return settings


def _is_zephyr(node: Node) -> bool:
    return "zephyr,panel-timing" in node.strings("compatible")


def _is_zephyr_on_stm32(node: Node) -> bool:
    """A board's file names the controller only by its label."""
    controller = node.parent
    if not controller or not (_is_zephyr(node) or "hactive" not in node.properties):
        return False
    names = [*controller.strings("compatible"), *controller.labels, controller.name]
    return any(re.fullmatch(r"st,stm32\w*-ltdc|&?ltdc", name) for name in names)


def _timing_node(tree: Tree, code: Code) -> Node:
    nodes = [
        node
        for node in tree.top.walk()
        if any(re.fullmatch(_TIMING_PROPERTY, name) for name in node.properties)
        and not any(up.name in _TABLES for up in node.lineage())
    ]
    if not nodes:
        missing = f", such as {excerpt(', '.join(code.unread))}, which was not found" if code.unread else ""
        raise UsageError(
            f"{tree.top.place.source} has no node with timings such as hsync-len. "
            f"Give the file that holds the node{missing}."
        )
    nodes = [node for node in nodes if _is_enabled(node)] or nodes
    first, *others = dict.fromkeys(_native(tree, node) for node in nodes)
    for other in others:
        raise other.place.error(
            f"a second timing node follows that of line {first.place.line}. Give only the one to use."
        )
    return first


def _native(tree: Tree, node: Node) -> Node:
    """Of the modes under `display-timings`, Linux takes the `native-mode`, or else the first."""
    parent = node.parent
    if not parent or (parent.name != "display-timings" and "native-mode" not in parent.properties):
        return node
    for place, message in parent.faults:
        raise place.error(message)
    modes = [child for child in parent.children.values() if not child.deleted]
    if "native-mode" not in parent.properties or len(modes) == 1:
        return modes[0]
    text, place = parent.properties["native-mode"]
    if reference := re.fullmatch(r"<\s*(&\S+)\s*>", text):
        named = [tree.find(reference[1])]
    else:
        # A decompiled tree has numbers where the labels were.
        handle = parent.cells("native-mode")
        names = ("phandle", "linux,phandle")
        named = [
            mode for mode in modes for name in names if name in mode.properties and mode.cells(name) == handle
        ]
    for mode in modes:
        if mode in named:
            return mode
    raise place.error(
        f"native-mode is {excerpt(text)}, which is none of the modes below it. Name one of them."
    )


def _is_enabled(node: Node) -> bool:
    return all(
        up.name != "__dormant__" and up.strings("status") in ([], ["okay"], ["ok"]) for up in node.lineage()
    )
